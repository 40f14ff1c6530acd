//! Compiles each class at each node, with its routing.

use super::Compiler;
use super::nodes::append;
use crate::model::check::{ClassAtNode, Quorum, ResolvedKind, ResolvedRouting, RoutingRule, ServerKind, take_apart};
use crate::model::{Basis, Distribution, Loss, WhenFull};
use crate::sim::engine::{ClassAtNodeState, Extra, Place, RandomChoice, Ranking, Role, Route, Router, Splitter, Zone};
use crate::sim::process::ByLoad;
use crate::sim::random::{Purpose, Stream};

/// Up to this many queues, looking at each is quicker than keeping them in order.
const FEW_QUEUES: usize = 3;

impl Compiler<'_> {
    pub(super) fn add_class_at_node(&mut self, node: usize, class: usize, role: Role) {
        let (resolved, of_class) = (&self.plan.model.nodes[node], &self.plan.model.classes[class]);
        let name = &of_class.name;
        // A field that plain stations don't implement must also make `Plan::is_plain_station` false.
        // `add_station` takes the first four that are skipped, and those after `diversions` follow from `routing`.
        let at_node = resolved.class(class).expect("the plan lists only classes that reach the node");
        take_apart!(let ClassAtNode { time, discipline, thinking, routing, becomes, when_full, capacity, times_by_load,
            balking, patience, deadline, units, wait_for, survival, reward } = at_node;
            skipping weight, setup, switch_off, change, diversions, route, is_round_robin, visits, hops);
        let role = match role {
            Role::Switch(_) => {
                let becomes = becomes.iter().map(|(to, chance)| (*chance, self.plan.node_class(node, *to) as u32));
                let choice = RandomChoice::new(becomes, self.stream(node, name, Purpose::Switch));
                Role::Switch(append(&mut self.engine.switches, choice))
            }
            Role::Place(_) => {
                let node_class = self.plan.node_class(node, class) as u32;
                let place = Place { node_class, discipline: *discipline, ..Place::default() };
                Role::Place(append(&mut self.engine.net.places, place))
            }
            other => other,
        };
        let has_service_level = self.plan.has_service_level(node);
        let extra = Box::new(Extra {
            waits: Default::default(),
            meters: Default::default(),
            by_type: vec![Default::default(); resolved.server_types().len()].into(),
            when_full: match when_full {
                WhenFull::Drop => WhenFull::Drop,
                WhenFull::Wait => WhenFull::Wait,
                WhenFull::Block => WhenFull::Block,
                WhenFull::PushOut => WhenFull::PushOut,
                WhenFull::Retry(delay) => WhenFull::Retry(self.sampler(delay, node, name, Purpose::Retry)),
            },
            capacity: capacity.or(resolved.capacity().filter(|_| resolved.limits_waiting_only())).unwrap_or(u32::MAX),
            balking: balking.clone(),
            patience: patience.as_ref().map(|time| self.sampler(time, node, name, Purpose::Patience)),
            diversions: Loss::ALL
                .map(|loss| at_node.diversion(loss).map(|to| self.plan.node_class(to.node, class) as u32)),
            by_load: times_by_load.clone().map(ByLoad::new),
            mean_service: mean_service(resolved.server_types(), class, time.mean()),
            speeds: resolved.station().map(|station| station.speeds[..].into()).unwrap_or_default(),
            deadline: *deadline,
            survival: survival.clone(),
            reward: *reward,
            departed: 0.0,
            last_departure: 0.0,
            units: *units,
            stream: self.stream(node, name, Purpose::Choice),
        });
        let time = of_class.population.gaps().filter(|_| resolved.kind == ResolvedKind::Source).unwrap_or(time);
        let ends_cycle = of_class.is_closed() && of_class.reference_node == node;
        let may_refuse = resolved.can_be_full(class) || balking.is_some();
        let node_class = ClassAtNodeState {
            role,
            node: node as u32,
            zone: Zone { class: class as u16, region: self.region_of(node) },
            needs_check: ends_cycle || may_refuse || has_service_level || self.engine.state.observer.is_some(),
            may_refuse,
            ends_cycle,
            thinking: *thinking,
            has_service_level,
            least_wait: if self.plan.tallies_waits(node) { 0.0 } else { f64::INFINITY },
            queue: self.rank(node, class),
            at_front: discipline.newest_first(),
            time: self.sampler(time, node, name, Purpose::Time),
            route: self.route(routing, self.stream(node, name, Purpose::Route)),
            present: 0.0,
            waiting: 0.0,
            since_lag: 0.0,
            sums: Default::default(),
            responses: Default::default(),
            last: (0.0, 0.0),
            extra,
        };
        self.engine.state.node_classes.push(node_class);
        self.engine.fork_join.has_quorums |= *wait_for != Quorum::All;
        self.engine.fork_join.quorums.push(wait_for.clone());
    }

    /// Also adds the entry in the list of splitters, which only a fork's routing fills.
    fn route(&mut self, ResolvedRouting { exits: hops, rule }: &ResolvedRouting, stream: Stream) -> Route {
        let exits: Box<[u32]> = hops.iter().map(|hop| self.plan.node_class(hop.node, hop.class) as u32).collect();
        let (nodes, model): (Vec<usize>, _) = (hops.iter().map(|hop| hop.node).collect(), self.plan.model);
        let splitter = matches!(rule, RoutingRule::Branches(_) | RoutingRule::RandomLinks(_)).then(|| {
            let mut seen = std::collections::HashSet::new();
            let keeps_apart =
                |to: &usize| model.nodes[*to].is_station() && model.nodes[*to].region.is_none() && seen.insert(*to);
            Box::new(Splitter::new(rule.clone(), exits.clone(), !nodes.iter().all(keeps_apart), stream.clone()))
        });
        self.engine.fork_join.splitters.push(splitter);
        let ranking = match (rule, &exits[..]) {
            // No job is ever routed by these.
            (RoutingRule::Branches(_) | RoutingRule::RandomLinks(_), _) | (_, []) => return Route::Fixed(0),
            (_, [only]) => return Route::Fixed(*only),
            (RoutingRule::Probabilistic, _) => {
                return Route::Chance(RandomChoice::new(hops.iter().map(|hop| hop.share).zip(exits), stream).into());
            }
            (RoutingRule::ShortestQueue, _) if exits.len() > FEW_QUEUES => Some(self.ranking(nodes)),
            (RoutingRule::LeastUtilization(Basis::Expected), _) => {
                nodes.iter().for_each(|to| _ = self.engine.state.nodes[*to].routing_stats.get_or_insert_default());
                None
            }
            _ => None,
        };
        Route::ByRouter(append(&mut self.engine.routers, Router::new(rule.clone(), exits, ranking, stream)))
    }

    fn ranking(&mut self, nodes: Vec<usize>) -> u32 {
        let state = &mut self.engine.state;
        *self.rankings.entry(nodes).or_insert_with_key(|nodes| {
            let ranking = append(&mut state.rankings, Ranking::new(nodes.len() as u32));
            for (node, member) in nodes.iter().zip(0..) {
                let status = &mut state.nodes[*node];
                match status.ranking {
                    None => status.ranking = Some((ranking, member)),
                    Some(_) => status.routing_stats.get_or_insert_default().rankings.push((ranking, member)),
                }
            }
            ranking
        })
    }
}

/// A class's mean service time at the mean rate of the servers that can take it. `usual` is its mean at a speed of 1.
fn mean_service(types: &[ServerKind], class: usize, usual: f64) -> f64 {
    let able = || types.iter().filter(|kind| kind.serves[class] && kind.servers > 0);
    let servers: f64 = able().map(|kind| f64::from(kind.servers)).sum();
    let work = |kind: &ServerKind| f64::from(kind.servers) * kind.speed;
    if able().any(|kind| kind.own_times[class].is_some()) {
        let mean = |kind: &ServerKind| kind.own_times[class].as_ref().map_or(usual, Distribution::mean);
        servers / able().map(|kind| work(kind) / mean(kind)).sum::<f64>()
    } else if servers > 0.0 {
        // This avoids a reciprocal, whose rounding could break a tie with another station.
        usual / (able().map(work).sum::<f64>() / servers)
    } else {
        usual
    }
}
