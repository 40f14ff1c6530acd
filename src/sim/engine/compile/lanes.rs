//! The tables of each class at each node, and of its way onwards.

use super::Compiler;
use super::nodes::append;
use crate::model::check::{ClassAtNode, Population, Quorum, Rule, ServerKind, Service};
use crate::model::{Basis, Distribution, WhenFull};
use crate::sim::engine::fork::Splitter;
use crate::sim::engine::jobs::Zone;
use crate::sim::engine::lane::{Chances, Extra, Lane, Role, Route};
use crate::sim::engine::petri::Place;
use crate::sim::engine::ranking::Ranking;
use crate::sim::engine::routing::Chooser;
use crate::sim::process::ByLoad;
use crate::sim::random::Purpose;

/// Up to this many queues, looking at each is quicker than keeping them in order.
const FEW_QUEUES: usize = 3;

impl Compiler<'_> {
    pub(super) fn add_lane(&mut self, node: usize, class: usize, role: Role) {
        let (resolved, of_class) = (&self.plan.model.nodes[node], &self.plan.model.classes[class]);
        let (stop, name) = (resolved.class(class).expect("a lane is a stop"), &of_class.name);
        let role = match role {
            Role::Switch(_) => {
                let becomes = stop.becomes.iter().map(|(class, chance)| (*chance, self.plan.lane(node, *class) as u32));
                let chances = Chances::new(becomes, self.stream(node, name, Purpose::Switch));
                Role::Switch(append(&mut self.engine.switches, chances))
            }
            Role::Place(_) => {
                let (lane, discipline) = (self.engine.floor.lanes.len() as u32, stop.discipline);
                let place = Place { lane, discipline, tokens: Default::default(), readers: Vec::new() };
                Role::Place(append(&mut self.engine.net.places, place))
            }
            other => other,
        };
        let time = match &of_class.population {
            Population::Open(gap) if resolved.service == Service::Source => gap,
            _ => &stop.time,
        };
        let ends_cycle = of_class.is_closed() && of_class.reference_node == node;
        let is_observed = self.engine.floor.observer.is_some();
        let may_refuse = resolved.can_be_full(class) || stop.balking.is_some();
        let lane = Lane {
            role,
            node: node as u32,
            zone: Zone { class: class as u16, region: self.region_of(node) },
            has_door: ends_cycle || is_observed || may_refuse,
            may_refuse,
            ends_cycle,
            thinking: stop.thinking,
            line: self.rank(node, class),
            at_front: stop.discipline.newest_first(),
            time: self.sampler(time, node, name, Purpose::Time),
            route: self.route(node, name, stop),
            present: 0.0,
            waiting: 0.0,
            since_lag: 0.0,
            sums: Default::default(),
            responses: Default::default(),
            last: (0.0, 0.0),
            extra: Box::new(self.extra(node, class, stop)),
        };
        self.engine.floor.lanes.push(lane);
        let splitter = self.splitter(node, name, stop);
        self.engine.families.splitters.push(splitter);
        self.engine.families.has_quorums |= stop.wait_for != Quorum::All;
        self.engine.families.quorums.push(stop.wait_for.clone());
    }

    fn extra(&self, node: usize, class: usize, stop: &ClassAtNode) -> Extra {
        let (resolved, name) = (&self.plan.model.nodes[node], &self.plan.model.classes[class].name);
        let types = resolved.server_types();
        let waiting_room = resolved.capacity().filter(|_| resolved.limits_waiting_only());
        Extra {
            meters: Default::default(),
            by_type: vec![Default::default(); types.len()].into(),
            when_full: match &stop.when_full {
                WhenFull::Drop => WhenFull::Drop,
                WhenFull::Wait => WhenFull::Wait,
                WhenFull::Block => WhenFull::Block,
                WhenFull::Retry(delay) => WhenFull::Retry(self.sampler(delay, node, name, Purpose::Retry)),
            },
            capacity: stop.capacity.or(waiting_room).unwrap_or(u32::MAX),
            balking: stop.balking.clone(),
            patience: stop.patience.as_ref().map(|time| self.sampler(time, node, name, Purpose::Patience)),
            by_load: stop.times_by_load.clone().map(ByLoad::new),
            mean_service: mean_service(types, class, stop.time.mean()),
            speeds: resolved.station().map(|station| station.speeds[..].into()).unwrap_or_default(),
            deadline: stop.deadline,
            survival: stop.survival.clone(),
            reward: stop.reward,
            departed: 0.0,
            units: stop.units,
            stream: self.stream(node, name, Purpose::Choice),
        }
    }

    fn exits(&self, stop: &ClassAtNode) -> Box<[u32]> {
        stop.routing.exits.iter().map(|exit| self.plan.lane(exit.node, exit.class) as u32).collect()
    }

    fn route(&mut self, node: usize, class: &str, stop: &ClassAtNode) -> Route {
        let (exits, stream) = (self.exits(stop), self.stream(node, class, Purpose::Route));
        let nodes: Vec<usize> = stop.routing.exits.iter().map(|exit| exit.node).collect();
        let ranking = match (&stop.routing.rule, &exits[..]) {
            // These are never asked.
            (Rule::Branches(_) | Rule::RandomLinks(_), _) | (_, []) => return Route::Fixed(0),
            (_, [only]) => return Route::Fixed(*only),
            (Rule::Chance, _) => {
                let shares = stop.routing.exits.iter().map(|exit| exit.share);
                return Route::Chance(Box::new(Chances::new(shares.zip(exits), stream)));
            }
            (Rule::ShortestQueue, _) if exits.len() > FEW_QUEUES => Some(self.ranking(nodes)),
            (Rule::LeastUtilization(Basis::Expected), _) => {
                nodes.into_iter().for_each(|node| _ = self.engine.floor.sites[node].watch.get_or_insert_default());
                None
            }
            _ => None,
        };
        Route::Chosen(append(
            &mut self.engine.choosers,
            Chooser::new(stop.routing.rule.clone(), exits, ranking, stream),
        ))
    }

    fn ranking(&mut self, nodes: Vec<usize>) -> u32 {
        let floor = &mut self.engine.floor;
        *self.rankings.entry(nodes).or_insert_with_key(|nodes| {
            let ranking = append(&mut floor.rankings, Ranking::new(nodes.len() as u32));
            for (node, member) in nodes.iter().zip(0..) {
                let site = &mut floor.sites[*node];
                match site.ranking {
                    None => site.ranking = Some((ranking, member)),
                    Some(_) => site.watch.get_or_insert_default().rankings.push((ranking, member)),
                }
            }
            ranking
        })
    }

    fn splitter(&self, node: usize, class: &str, stop: &ClassAtNode) -> Option<Box<Splitter>> {
        matches!(stop.routing.rule, Rule::Branches(_) | Rule::RandomLinks(_)).then(|| {
            let mut seen = std::collections::HashSet::new();
            let keep_apart = stop.routing.exits.iter().all(|exit| {
                let next = &self.plan.model.nodes[exit.node];
                next.holds_jobs() && next.region.is_none() && seen.insert(exit.node)
            });
            let stream = self.stream(node, class, Purpose::Route);
            Box::new(Splitter::new(stop.routing.rule.clone(), self.exits(stop), !keep_apart, stream))
        })
    }
}

/// The time that a class takes at the mean rate of the servers that can take it. `usual` is its time at a speed of 1.
fn mean_service(types: &[ServerKind], class: usize, usual: f64) -> f64 {
    let able = || types.iter().filter(|kind| kind.serves[class] && kind.servers > 0);
    let servers: f64 = able().map(|kind| f64::from(kind.servers)).sum();
    let work = |kind: &ServerKind| f64::from(kind.servers) * kind.speed;
    if able().any(|kind| kind.own_times[class].is_some()) {
        let mean = |kind: &ServerKind| kind.own_times[class].as_ref().map_or(usual, Distribution::mean);
        servers / able().map(|kind| work(kind) / mean(kind)).sum::<f64>()
    } else if servers > 0.0 {
        // Without the reciprocal, whose rounding would decide a tie with another station.
        usual / (able().map(work).sum::<f64>() / servers)
    } else {
        usual
    }
}
