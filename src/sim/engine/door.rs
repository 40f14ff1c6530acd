//! What can happen to a job between two nodes: a new class, a region's border, a full node, a loss of patience.

use super::floor::{Alarm, Chore, Sender};
use super::jobs::{JobId, Zone};
use super::lane::Role;
use super::observer::Happening;
use super::resources::Entry;
use super::station::Task;
use super::sums::{LaneSum, Meter, TypeSum};
use super::{Engine, Fate};
use crate::model::WhenFull;

/// A node's answer to the offer of a job.
#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Accepted,
    /// It is lost, or waits outside.
    TurnedAway,
    SenderHeld,
}

impl Engine {
    #[inline(never)]
    pub(super) fn pass_door(&mut self, job: JobId, to: u32, sender: Option<Sender>) -> Answer {
        let floor = &mut self.floor;
        let (zone, node) = (floor.lanes[to as usize].zone, floor.lanes[to as usize].node as usize);
        let entry = &mut floor.jobs[job];
        let (is_whole, was) = (entry.family.is_none(), entry.zone);
        entry.zone.class = zone.class;
        if is_whole && was.class != zone.class {
            floor.classes[was.class as usize].population.shift(-1.0, floor.now);
            floor.classes[zone.class as usize].population.shift(1.0, floor.now);
        }
        if floor.observer.is_some() {
            // A job that a region lets in has already come along its link.
            let was_outside = floor.jobs[job].lane == to && floor.jobs[job].waited.is_nan();
            let waited = std::mem::take(&mut floor.jobs[job].waited);
            floor.observe(job, node, if was_outside { Happening::Admitted } else { Happening::Arrived { waited } });
        }
        floor.jobs[job].lane = to;
        if was.region != zone.region {
            self.resources.leave_region(job, floor);
            match (zone.region != Zone::OUTSIDE).then(|| self.resources.enter_region(job, true, &self.families, floor))
            {
                None | Some(Entry::Inside) => {}
                Some(Entry::Waiting) => return Answer::TurnedAway,
                Some(Entry::Refused) => {
                    self.end(job, Fate::Dropped);
                    return Answer::TurnedAway;
                }
            }
        }
        let lane = &mut floor.lanes[to as usize];
        lane.add(LaneSum::Arrivals, 1.0);
        let may_refuse = lane.may_refuse;
        if lane.ends_cycle && is_whole {
            floor.end_cycle(job);
        }
        if may_refuse { self.knock(job, sender) } else { Answer::Accepted }
    }

    /// A job's first arrival at its reference node ends no cycle.
    pub(super) fn start_late(&mut self, job: JobId) {
        let floor = &mut self.floor;
        (floor.jobs[job].arrived, floor.jobs[job].waited) = (floor.now, 0.0);
        floor.observe(job, floor.node_of(job), Happening::Admitted);
        let lane = floor.lane_of(job);
        lane.add(LaneSum::Arrivals, 1.0);
        let role = lane.role;
        if (!lane.may_refuse || self.knock(job, None) == Answer::Accepted) && self.admit(job, role) {
            self.send_on(job);
        }
    }

    /// Whether the node of a lane has no room for a job of that lane. A blocked job keeps its room.
    pub(super) fn is_full(&self, lane: u32) -> bool {
        let lane = &self.floor.lanes[lane as usize];
        let site = &self.floor.sites[lane.node as usize];
        let is_class_full = matches!(lane.role, Role::Place(place) if self.net.tokens(place) >= lane.extra.capacity);
        is_class_full || site.inside() + site.blocked >= site.capacity
    }

    fn knock(&mut self, job: JobId, sender: Option<Sender>) -> Answer {
        let index = self.floor.jobs[job].lane;
        if self.is_full(index) {
            self.turn_away(job, sender)
        } else if self.floor.lanes[index as usize].extra.balking.is_some() && self.balks(job) {
            self.floor.lane_of(job).meter(Meter::Balks).sum += 1.0;
            self.end(job, Fate::Balked);
            Answer::TurnedAway
        } else {
            Answer::Accepted
        }
    }

    fn turn_away(&mut self, job: JobId, sender: Option<Sender>) -> Answer {
        let (now, floor) = (self.now(), &mut self.floor);
        let (node, lane) = (floor.node_of(job), floor.lane_of(job));
        match &mut lane.extra.when_full {
            WhenFull::Drop => {
                lane.add(LaneSum::Drops, 1.0);
                self.end(job, Fate::Dropped);
            }
            WhenFull::Retry(delay) => {
                let time = now + delay.draw(now);
                lane.meter(Meter::Orbit).shift(1.0, now);
                floor.set_alarm(job, time, Alarm::Retry);
                floor.observe(job, node, Happening::Orbits);
            }
            rule => {
                let sender = sender.filter(|_| matches!(rule, WhenFull::Block));
                floor.enter(job);
                floor.sites[node].outside.push_back((job, sender));
                floor.observe(job, node, Happening::WaitsOutside);
                if sender.is_some() {
                    return Answer::SenderHeld;
                }
            }
        }
        Answer::TurnedAway
    }

    fn balks(&mut self, job: JobId) -> bool {
        let (index, floor) = (self.floor.jobs[job].lane as usize, &mut self.floor);
        let lane = &floor.lanes[index];
        let Some(balking) = &lane.extra.balking else { return false };
        let priority = |class: u16| floor.classes[class as usize].priority;
        let in_sight = floor.lanes_at(lane.node as usize).iter();
        let in_sight =
            in_sight.filter(|other| !balking.by_priority || priority(other.zone.class) >= priority(lane.zone.class));
        let waiting = in_sight.map(|other| other.waiting).sum::<f64>().round();
        let site = &floor.sites[lane.node as usize];
        let has_server = || match lane.role {
            Role::Station(station) => self.stations[station as usize].has_servers_for(job, floor),
            Role::Weighted(station) => self.weighted[station as usize].has_server_for(job, floor),
            _ => unreachable!("jobs balk only at those two kinds of station"),
        };
        let must_wait = waiting > 0.0 || site.inside() + site.blocked >= site.servers || !has_server();
        let step = balking.steps.iter().rfind(|(from, _)| must_wait && *from <= waiting).copied();
        step.is_some_and(|(_, chance)| floor.lanes[index].extra.stream.uniform() < chance)
    }

    /// Lets in the jobs outside a node that now fit, the oldest first.
    pub(super) fn let_in(&mut self, node: usize) {
        loop {
            let site = &self.floor.sites[node];
            if site.outside.is_empty() || site.inside() + site.blocked >= site.capacity {
                return;
            }
            let fitting = site.outside.iter().position(|(job, _)| !self.is_full(self.floor.jobs[*job].lane));
            let Some((job, sender)) = fitting.and_then(|at| self.floor.sites[node].outside.remove(at)) else { return };
            self.floor.chores.extend(sender.map(Chore::Unblock));
            self.floor.observe(job, node, Happening::Admitted);
            self.accept(job);
        }
    }

    /// Does the unblocking among the chores from this position on, and all that follows from it. A job that moved on
    /// before that could be turned away by the room of one that has already gone.
    pub(super) fn unblock_senders(&mut self, mut position: usize) {
        while let Some(&chore) = self.floor.chores.get(position) {
            if let Chore::Unblock(_) = chore {
                self.floor.chores.remove(position);
                self.steps += 1;
                self.do_chore(chore);
            } else {
                position += 1;
            }
        }
    }

    /// For a job that has been served, and whose room is already given to the next.
    fn move_on(&mut self, job: JobId, stays: bool) {
        self.unblock_senders(0);
        if stays { self.send_on(job) } else { self.end(job, Fate::Discouraged) }
    }

    pub(super) fn ring_alarm(&mut self) {
        let (now, floor) = (self.now(), &mut self.floor);
        let (_, (job, alarm)) = floor.alarms.remove_at(0);
        floor.calendar.set(floor.alarm_timer, floor.alarms.earliest());
        floor.jobs[job].alarm = None;
        let (node, lane) = (floor.node_of(job), floor.lane_of(job));
        let role = lane.role;
        if let Alarm::Retry = alarm {
            lane.meter(Meter::Orbit).shift(-1.0, now);
            lane.meter(Meter::Retries).sum += 1.0;
            if self.knock(job, None) == Answer::Accepted {
                self.floor.observe(job, node, Happening::Admitted);
                self.admit(job, role);
            }
            return;
        }
        lane.meter(Meter::Reneges).sum += 1.0;
        floor.count_out(floor.jobs[job].lane);
        match role {
            Role::Station(station) => {
                self.stations[station as usize].withdraw(job, floor);
                self.refill(station as usize);
            }
            Role::Weighted(station) => {
                self.weighted[station as usize].withdraw(job, floor);
                self.refill_weighted(station as usize, node);
            }
            _ => unreachable!("jobs lose patience only at those two kinds of station"),
        }
        self.end(job, Fate::Reneged);
    }

    /// Lets jobs in before the next is chosen for service.
    fn refill(&mut self, station: usize) {
        self.stations[station].is_paused = true;
        self.let_in(self.stations[station].node);
        self.stations[station].is_paused = false;
        self.stations[station].dispatch(&mut self.floor);
        self.stations[station].vacations.into_iter().for_each(|index| self.leave_if_empty(index));
    }

    /// The same under sharing.
    fn refill_weighted(&mut self, station: usize, node: usize) {
        self.let_in(node);
        self.weighted[station].reschedule(&mut self.floor);
        self.weighted[station].vacations.into_iter().for_each(|index| self.leave_if_empty(index));
    }

    pub(super) fn ring_station(&mut self, index: usize) {
        let station = &mut self.stations[index];
        let Some(server) = station.ring(&mut self.floor) else { return station.dispatch(&mut self.floor) };
        self.services += 1;
        let (mode, vacations, was_full) = (station.mode, station.vacations, station.is_full());
        mode.into_iter().for_each(|mode| self.use_up_tokens(mode));
        vacations.into_iter().for_each(|vacations| self.consider_vacation(vacations, was_full));
        let station = &mut self.stations[index];
        if station.is_delay && self.floor.sites[station.node].blocked > 0 {
            station.finished.push_back(server);
            station.dispatch(&mut self.floor);
        } else {
            self.dismiss(index, server);
        }
    }

    /// Sends a server's finished job on. If nothing can block it, the next service starts first.
    fn dismiss(&mut self, index: usize, server: usize) {
        let station = &mut self.stations[index];
        let Task::Finished(job) = station.servers[server].task else { return };
        let lane = self.floor.jobs[job].lane;
        let stays = self.floor.finish_service(job);
        let (of_class, kind) = (&mut self.floor.lanes[lane as usize], station.servers[server].kind);
        for (sum, amount) in [(TypeSum::Departures, 1.0), (TypeSum::Response, of_class.last.0)] {
            of_class.of_type(kind, sum).into_iter().for_each(|gauge| gauge.sum += amount);
        }
        if !(stays && station.may_be_held) {
            station.free(server, &mut self.floor);
            self.refill(index);
            return self.move_on(job, stays);
        }
        station.is_paused = true;
        let to = self.route(job);
        if self.hand_over(job, to, Some(Sender::Server { station: index as u32, server: server as u32 })) {
            self.stations[index].hold(server, lane, &mut self.floor);
        } else {
            self.stations[index].free(server, &mut self.floor);
        }
        self.refill(index);
    }

    pub(super) fn unblock_server(&mut self, index: usize, server: usize) {
        self.stations[index].free(server, &mut self.floor);
        self.refill(index);
        while self.floor.sites[self.stations[index].node].blocked == 0 {
            let Some(server) = self.stations[index].finished.pop_front() else { break };
            self.dismiss(index, server);
        }
    }

    pub(super) fn ring_weighted(&mut self, index: usize) {
        self.services += 1;
        let station = &mut self.weighted[index];
        let (mode, vacations, was_full) = (station.mode, station.vacations, station.is_full());
        let job = station.release(&mut self.floor);
        let stays = self.floor.finish_service(job);
        mode.into_iter().for_each(|mode| self.use_up_tokens(mode));
        vacations.into_iter().for_each(|vacations| self.consider_vacation(vacations, was_full));
        self.refill_weighted(index, self.floor.node_of(job));
        self.move_on(job, stays);
    }
}
