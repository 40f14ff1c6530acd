//! What one very long time does to the queues.
//!
//! While a server is stuck for a time S, about S jobs gather, and each waits about S. So the mean wait follows the
//! second moment of S, and is infinite for a Pareto shape of 2 or less. With c servers of which k are needed, c − k
//! must be stuck at once, and the moment is of order 1 + 1/(c − k) (Scheller-Wolf and Vesilo, 2006).

use std::cell::LazyCell;

use super::{Overload, Resolved, Service};
use crate::model::text::{list, quote};
use crate::model::{Code, Discipline, Distribution, Note, WhenFull};

/// A time for which a server takes no other job.
pub struct Stoppage<'a> {
    pub node: usize,
    /// Whose service or set-up it is.
    pub class: Option<usize>,
    pub time: &'a Distribution,
    /// The mean time from one to the next, if it comes by the clock and not with the jobs.
    pub cycle: Option<f64>,
    /// Of the moment that the mean wait follows.
    pub order: f64,
    /// The usual load on the servers, the seats or the units that it takes one of.
    pub load: f64,
}

/// Of the moment that the mean wait follows, where this much work is offered to so many servers.
fn order(servers: f64, work: f64) -> f64 {
    1.0 + 1.0 / (servers - work.floor()).max(1.0)
}

pub fn check(model: &mut Resolved, notes: &mut Vec<Note>) {
    let mut backlogs: Vec<Overload> = Vec::new();
    let holders = LazyCell::new(|| model.holders());
    for stoppage in model.stoppages().iter().filter(|stoppage| !stoppage.time.has_moment(stoppage.order)) {
        let is_known =
            |known: &Overload| known.node == stoppage.node && known.starved.len() == model.visitors(known.node).count();
        let own = if backlogs.iter().any(is_known) { Vec::new() } else { model.backlogs(stoppage, &holders) };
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

    /// Of one of a station's servers, for all classes.
    pub fn stoppage<'a>(&self, node: usize, time: &'a Distribution) -> Stoppage<'a> {
        let servers = self.nodes[node].station().map_or(f64::INFINITY, |station| f64::from(station.servers));
        Stoppage {
            node,
            class: None,
            time,
            cycle: None,
            order: order(servers, self.open_load(node)),
            load: self.load(node),
        }
    }

    /// Those whose time has a long tail. A job also keeps the seat of a region, or the units of a pool, that it holds.
    pub fn stoppages(&self) -> Vec<Stoppage<'_>> {
        let (mut all, holders) = (Vec::new(), LazyCell::new(|| self.holders()));
        for (node, at) in self.nodes.iter().enumerate().filter(|(_, at)| at.holds_jobs()) {
            let station = at.station();
            for (class, stop) in self.visitors(node) {
                let own = |time| Stoppage { class: Some(class), ..self.stoppage(node, time) };
                let gives_way =
                    matches!(stop.discipline, Discipline::PreemptiveLastCome | Discipline::ShortestRemaining)
                        || (stop.discipline.shares() && stop.discipline != Discipline::HeadOfLineSharing);
                let keeps_server = station.is_some_and(|station| !gives_way || station.sharing_limit.is_some());
                let by_load = stop.times_by_load.iter().flat_map(|times| &times.later_times);
                let by_type = station
                    .into_iter()
                    .flat_map(|station| &station.server_types)
                    .flat_map(|kind| &kind.own_times[class]);
                for time in [&stop.time].into_iter().chain(by_load).chain(by_type).filter(|time| time.has_long_tail()) {
                    let seats = holders[node].iter().filter_map(|holder| self.seats(*holder, class));
                    let of_seats = seats.map(|(seats, work)| Stoppage {
                        order: order(seats, work),
                        load: work / seats,
                        ..own(time)
                    });
                    all.extend(
                        of_seats.chain(keeps_server.then(|| own(time))).max_by(|a, b| a.order.total_cmp(&b.order)),
                    );
                }
                all.extend(stop.setup.as_ref().map(own));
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

    /// How many jobs of a class a region or a pool lets in, and the fewest that it holds on average.
    fn seats(&self, holder: usize, class: usize) -> Option<(f64, f64)> {
        let seats = match &self.nodes[holder].service {
            Service::Acquire { pool, .. } => match self.nodes[*pool].service {
                Service::Pool { capacity } => {
                    f64::from(capacity / self.nodes[holder].class(class).map_or(1, |stop| stop.units.max(1)))
                }
                _ => return None,
            },
            Service::Region(region) => {
                region.limits.iter().map(|limit| (limit.most / limit.costs[class]).floor()).reduce(f64::min)?
            }
            _ => return None,
        };
        let held = self.nodes_held_by(holder);
        Some((seats, (0..self.nodes.len()).filter(|node| held.contains(node)).map(|node| self.open_load(node)).sum()))
    }

    /// Where open jobs gather without limit during a stoppage, and during the rush that follows it.
    pub fn backlogs(&self, stoppage: &Stoppage, holders: &[Vec<usize>]) -> Vec<Overload> {
        let (node, priority) = (stoppage.node, |class: usize| self.classes[class].priority);
        let is_delayed = |class: &usize| {
            let discipline = self.nodes[node].class(*class).map(|stop| stop.discipline);
            stoppage.class.is_none_or(|stuck| match discipline {
                Some(Discipline::PreemptivePriority) => priority(*class) <= priority(stuck),
                Some(Discipline::HeadOfLineSharing) => *class == stuck,
                _ => true,
            })
        };
        let Some(first) = self.backlog_behind(node, &is_delayed, holders) else { return Vec::new() };

        // In the rush the station works flat out, which overloads those after it that are at least as busy.
        let mut is_after = vec![false; self.nodes.len()];
        first.starved.iter().for_each(|class| self.mark_downstream(self.chain_of(*class), [node], &mut is_after));
        let flooded = (0..self.nodes.len()).filter(|later| is_after[*later] && self.load(*later) >= stoppage.load);
        let mut backlogs = vec![first];
        backlogs.extend(flooded.filter_map(|later| self.backlog_behind(later, &|_| true, holders)));
        backlogs.sort_by_key(|backlog| backlog.node);
        backlogs.dedup_by_key(|backlog| backlog.node);
        backlogs
    }

    /// At a node that stands still, or at the outermost one that it holds up. `None` if the jobs are turned away.
    fn backlog_behind(
        &self,
        node: usize,
        is_delayed: &dyn Fn(&usize) -> bool,
        holders: &[Vec<usize>],
    ) -> Option<Overload> {
        let gathering = |node: usize| {
            let at = &self.nodes[node];
            let stays = move |(class, stop): &(usize, &super::ClassAtNode)| {
                let is_dropped = at
                    .limits()
                    .map_or(at.capacity().is_some() && stop.when_full == WhenFull::Drop, |region| region.drops[*class]);
                let all_balk =
                    stop.balking.as_ref().and_then(|balking| balking.steps.last()).is_some_and(|step| step.1 >= 1.0);
                let is_open = self.chain_of(*class).jobs.is_none() && at.service != Service::Source;
                is_open && !is_dropped && !all_balk && stop.patience.is_none()
            };
            self.visitors(node).filter(stays).map(|(class, _)| class)
        };
        let (mut place, mut passed) =
            (Overload { node, starved: gathering(node).filter(is_delayed).collect() }, vec![node]);
        while !place.starved.is_empty() {
            let holder = holders[place.node].iter().copied().find(|holder| !passed.contains(holder));
            let Some(holder) = holder else { return Some(place) };
            passed.push(holder);
            place = Overload { node: holder, starved: gathering(holder).collect() };
        }
        None
    }
}
