//! What one very long time does to the queues.
//!
//! While a server is stuck for a time S, about S jobs gather, and each waits about S. So the mean wait follows the
//! second moment of S, and is infinite for a Pareto shape of 2 or less. With c servers of which k are needed, c − k
//! must be stuck at once, and the moment is of order 1 + 1/(c − k) (Scheller-Wolf and Vesilo, 2006).

use super::{Overload, Resolved, ResolvedKind};
use crate::model::text::{list, quote};
use crate::model::{Code, Discipline, Distribution, Note};
use crate::sorting::Order;

/// A time for which a server takes no other job.
pub struct Stoppage<'a> {
    pub node: usize,
    /// Whose service or set-up it is.
    pub class: Option<usize>,
    pub time: &'a Distribution,
    /// The mean time between stoppages, if they recur with time and not with the jobs served.
    pub cycle: Option<f64>,
    /// The order of the moment of `time` that the mean wait depends on.
    pub order: f64,
    /// The usual load on the resource that it occupies: servers, a region or a pool.
    pub load: f64,
}

/// The order of the moment that the mean wait depends on, when `work` is offered to `servers`.
fn order(servers: f64, work: f64) -> f64 {
    1.0 + 1.0 / (servers - work.floor()).max(1.0)
}

pub fn check(model: &mut Resolved, notes: &mut Vec<Note>) {
    let mut backlogs: Vec<Overload> = Vec::new();
    for stoppage in model.stoppages().iter().filter(|stoppage| !stoppage.time.has_moment(stoppage.order)) {
        let is_known =
            |known: &Overload| known.node == stoppage.node && known.starved.len() == model.visitors(known.node).count();
        let own = if backlogs.iter().any(is_known) { Vec::new() } else { model.backlogs(stoppage) };
        let (name, places) = (&model.nodes[stoppage.node].name, own.iter().map(|at| &model.nodes[at.node].name));
        let message = format!(
            "A time at {} has so heavy a tail that the mean wait at {} is infinite. The percentiles exist, and a \
             Pareto shape above 2 gives a finite mean.",
            quote(name),
            list(places)
        );
        notes.extend((!own.is_empty()).then(|| Note::warning(Code::HeavyTail, message).at(name)));
        backlogs.extend(own);
    }
    model.infinite_means = backlogs;
}

impl Resolved {
    /// The share of a station's top speed that the open classes ask for; 0 at any other node.
    pub fn load(&self, node: usize) -> f64 {
        self.nodes[node].station().map_or(0.0, |station| self.open_load(node) / station.top_speed())
    }

    /// The stoppage of one of a station's servers, which affects all classes.
    pub fn stoppage<'a>(&self, node: usize, time: &'a Distribution) -> Stoppage<'a> {
        let servers = self.nodes[node].station().map_or(f64::INFINITY, |station| f64::from(station.servers));
        let order = order(servers, self.open_load(node));
        Stoppage { node, class: None, time, cycle: None, order, load: self.load(node) }
    }

    /// The stoppages whose time has a long tail. A slow job also ties up the region or pool that it holds.
    pub fn stoppages(&self) -> Vec<Stoppage<'_>> {
        let mut all = Vec::new();
        for (node, at) in self.nodes.iter().enumerate().filter(|(_, at)| at.is_station()) {
            let station = at.station();
            for (class, at_node) in self.visitors(node) {
                let own = |time| Stoppage { class: Some(class), ..self.stoppage(node, time) };
                let gives_way =
                    matches!(at_node.discipline, Discipline::PreemptiveLastCome | Discipline::ShortestRemaining)
                        || (at_node.discipline.shares() && at_node.discipline != Discipline::HeadOfLineSharing);
                let keeps_server = station.is_some_and(|station| !gives_way || station.sharing_limit.is_some());
                let by_load = at_node.times_by_load.iter().flat_map(|times| &times.later_times);
                let by_type = at.server_types().iter().flat_map(|kind| &kind.own_times[class]);
                for time in [&at_node.time].into_iter().chain(by_load).chain(by_type).filter(|it| it.has_long_tail()) {
                    let seats = self.holders_of(node).iter().filter_map(|holder| self.seats(*holder, class));
                    let of_seats =
                        |(seats, work)| Stoppage { order: order(seats, work), load: work / seats, ..own(time) };
                    let kept = seats.map(of_seats).chain(keeps_server.then(|| own(time)));
                    all.extend(kept.max_by(|a, b| a.order.total_cmp(&b.order)));
                }
                all.extend(at_node.setup.as_ref().map(own));
            }
            let Some(station) = station else { continue };
            all.extend(station.switchovers.iter().map(|(.., time)| self.stoppage(node, time)));
            // All the servers are away at once.
            all.extend(station.vacation.iter().map(|vacation| {
                let stoppage = self.stoppage(node, &vacation.time);
                let cycle = (!vacation.single).then(|| vacation.time.mean() / (1.0 - stoppage.load).max(0.01));
                Stoppage { order: 2.0, cycle, ..stoppage }
            }));
            all.extend(station.breakdown.iter().map(|breakdown| Stoppage {
                cycle: Some(breakdown.uptime.mean() + breakdown.repair.mean()),
                ..self.stoppage(node, &breakdown.repair)
            }));
        }
        all.retain(|stoppage| stoppage.time.has_long_tail());
        all
    }

    /// How many jobs of a class a region or a pool admits, and a lower bound on the mean number that it holds.
    fn seats(&self, holder: usize, class: usize) -> Option<(f64, f64)> {
        let at = &self.nodes[holder];
        let seats = if let ResolvedKind::Acquire { pool, .. } = at.kind {
            let ResolvedKind::Pool { capacity } = self.nodes[pool].kind else { return None };
            f64::from(capacity / at.class(class).map_or(1, |at_node| at_node.units.max(1)))
        } else {
            at.limits()?.limits.iter().map(|limit| (limit.most / limit.costs[class]).floor()).reduce(f64::min)?
        };
        let held = self.nodes_held_by(holder);
        Some((seats, (0..self.nodes.len()).filter(|node| held.contains(node)).map(|node| self.open_load(node)).sum()))
    }

    /// Where open jobs gather without limit during a stoppage, and during the rush that follows it.
    pub fn backlogs(&self, stoppage: &Stoppage) -> Vec<Overload> {
        let (node, priority) = (stoppage.node, |class: usize| self.classes[class].priority);
        let is_delayed = |class: &usize| {
            let discipline = self.nodes[node].class(*class).map(|at_node| at_node.discipline);
            stoppage.class.is_none_or(|stuck| match discipline {
                Some(Discipline::PreemptivePriority) => priority(*class) <= priority(stuck),
                Some(Discipline::HeadOfLineSharing) => *class == stuck,
                _ => true,
            })
        };
        let Some(first) = self.backlog_behind(node, &is_delayed) else { return Vec::new() };

        // In the rush the station works flat out, which overloads those after it that are at least as busy.
        let mut is_after = vec![false; self.nodes.len()];
        first.starved.iter().for_each(|class| self.mark_downstream(self.chain_of(*class), [node], &mut is_after));
        let flooded = (0..self.nodes.len()).filter(|later| is_after[*later] && self.load(*later) >= stoppage.load);
        let mut backlogs = vec![first];
        backlogs.extend(flooded.filter_map(|later| self.backlog_behind(later, &|_| true)));
        backlogs.order_by_key(|backlog| backlog.node);
        backlogs.dedup_by_key(|backlog| backlog.node);
        backlogs
    }

    /// Where the backlog of a stopped node forms: there, or at the outermost node that it holds up. `None` if jobs are
    /// lost.
    fn backlog_behind(&self, node: usize, is_delayed: &dyn Fn(&usize) -> bool) -> Option<Overload> {
        let gathering = |node: usize| {
            let at = &self.nodes[node];
            let stays = move |(class, at_node): &(usize, &super::ClassAtNode)| {
                let drops = at.capacity().is_some() && at_node.when_full.drops();
                let is_dropped = at.limits().map_or(drops, |region| region.drops[*class]);
                let all_balk =
                    at_node.balking.as_ref().and_then(|balking| balking.steps.last()).is_some_and(|step| step.1 >= 1.0);
                let is_open = self.chain_of(*class).jobs.is_none() && at.kind != ResolvedKind::Source;
                is_open && !is_dropped && !all_balk && at_node.patience.is_none() && at_node.change.is_none()
            };
            self.visitors(node).filter(stays).map(|(class, _)| class)
        };
        let (mut place, mut passed) =
            (Overload { node, starved: gathering(node).filter(is_delayed).collect() }, vec![node]);
        while !place.starved.is_empty() {
            let holder = self.holders_of(place.node).iter().copied().find(|holder| !passed.contains(holder));
            let Some(holder) = holder else { return Some(place) };
            passed.push(holder);
            place = Overload { node: holder, starved: gathering(holder).collect() };
        }
        None
    }
}
