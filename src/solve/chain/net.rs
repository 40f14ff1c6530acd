//! What follows from a state without any move.

use super::state::{Job, Line, Server, State};
use crate::model::Discipline;
use crate::solve::input::{MarkovNetwork, Role};
use crate::solve::phases::Phases;

impl MarkovNetwork<'_> {
    /// The stream in whose measures a job counts. One that waits outside a region has that of its destination.
    pub fn counted_in(&self, job: &Job) -> usize {
        let is_at_gate = job.line == Line::Outside && self.node(job.stream) != job.node;
        is_at_gate
            .then(|| self.traffic.stream(job.node, self.traffic[job.stream].class))
            .flatten()
            .unwrap_or(job.stream)
    }

    /// The node in whose lines the jobs of another are.
    pub fn home(&self, node: usize) -> usize {
        if let Role::Acquire(pool, _) = self.traffic.nodes[node].role { pool } else { node }
    }

    /// The jobs at a node that are `counted`, with those that wait for room in it.
    pub fn jobs(&self, state: &State, node: usize, counted: impl Fn(&Job) -> bool) -> u32 {
        state.count_at(self.home(node), |job| job.is_present() && self.node(job.stream) == node && counted(job))
    }

    pub fn is_ordered(&self, job: &Job) -> bool {
        match job.line {
            Line::Waiting => self.servers[job.node].discipline != Discipline::RandomOrder,
            Line::Idle => self.servers[job.node].idle_in_order,
            line => matches!(line, Line::Passing | Line::Outside | Line::Blocked | Line::Stalled | Line::Cached),
        }
    }

    /// Whether its `server` stands for one of the station's.
    pub fn has_server(&self, job: &Job) -> bool {
        let servers = &self.servers[job.node];
        let is_engaged = job.line == Line::Blocked || (job.is_at_work() && !servers.discipline.shares());
        servers.are_told_apart && (job.line == Line::Idle || is_engaged)
    }

    /// Whether a job of a stream would find no room. A blocked job still takes up room at its own node.
    pub fn is_full(&self, state: &State, stream: usize) -> bool {
        let node = self.node(stream);
        let capacity = match self.traffic.nodes[node].role {
            Role::Queue(station) => station.capacity,
            Role::Place(_) if self.traffic[stream].capacity.is_some_and(|most| self.tokens(state, stream) >= most) => {
                return true;
            }
            Role::Place(capacity) => capacity,
            _ => None,
        };
        let inside = |job: &Job| job.line <= Line::Waiting || job.line == Line::Blocked;
        capacity.is_some_and(|most| state.count_at(node, inside) >= most)
    }

    pub fn tokens(&self, state: &State, stream: usize) -> u32 {
        let tokens = state.line(self.node(stream), Line::Waiting).iter();
        tokens.filter(|(token, _)| token.stream == stream).map(|(_, count)| count).sum()
    }

    pub fn is_on_vacation(&self, state: &State, node: usize) -> bool {
        self.servers[node].vacation.is_some() && state.count(node, Line::Vacation) > 0
    }

    /// The servers of a sharing station that are on duty and not broken.
    pub fn working(&self, state: &State, node: usize) -> u32 {
        match self.servers[node].are_told_apart {
            true => state.count_at(node, |job| job.line == Line::Idle && job.server.is_available()),
            false => self.station(node).map_or(0, |station| station.servers),
        }
    }

    /// The time that an idle server stays on. `None` if it is off or stays on, and `Some(None)` if it goes off at once.
    pub fn switch_off(&self, node: usize, server: Server) -> Option<&Option<Phases>> {
        let last = usize::from(server.last).checked_sub(1).and_then(|class| self.traffic.stream(node, class));
        let is_timed = self.servers[node].have_setups && !server.is_off;
        is_timed.then(|| &self.times[last.unwrap_or(self.traffic.at(node).start)].switch_off)
    }

    /// The time that runs in a job's `phase`, if any.
    pub fn running(&self, job: &Job) -> Option<&Phases> {
        match job.line {
            Line::Served => self.times[job.stream].service(job.server.kind).as_ref(),
            Line::Gap => self.times[job.stream].main.as_ref(),
            Line::SettingUp => self.times[job.stream].setup.as_ref(),
            Line::Switching => self.switchover(usize::from(job.server.last).checked_sub(1), job.stream),
            Line::Walk => self.switchover(Some(self.traffic[job.mark].class), job.stream),
            Line::Orbit => self.times[job.stream].retry.as_ref(),
            Line::Idle => self.switch_off(job.node, job.server)?.as_ref(),
            Line::Vacation => self.servers[job.node].vacation.as_ref(),
            Line::Firing => self.modes[job.mark].time.as_ref(),
            _ => None,
        }
    }

    /// The time that runs in the `wear` of a job's server, if any.
    pub fn wearing(&self, job: &Job) -> Option<&Phases> {
        let servers = &self.servers[job.node];
        let time = if job.server.is_broken { &servers.repair } else { &servers.uptime }.as_ref()?;
        let is_own =
            if self.station(job.node)?.breakdown?.together { job.line == Line::Health } else { self.has_server(job) };
        is_own.then_some(time)
    }

    /// For one of the jobs in service: how fast it is served, and the share of a server that it takes up.
    pub fn pace(&self, state: &State, job: &Job) -> (f64, f64) {
        let Some(station) = self.station(job.node) else { return (1.0, 1.0) };
        let discipline = self.traffic[job.stream].discipline;
        if !discipline.shares() {
            return (station.server_types.get(usize::from(job.server.kind)).map_or(1.0, |kind| kind.speed), 1.0);
        }
        let servers = if self.is_on_vacation(state, job.node) { 0 } else { self.working(state, job.node) };
        let (runs, jobs) = (state.line(job.node, Line::Served), state.count(job.node, Line::Served));
        if !discipline.uses_weights() {
            let share = f64::from(servers.min(jobs)) / f64::from(jobs);
            return (if station.speeds.is_empty() { share } else { share * station.speed(jobs) }, share);
        }
        let weight = |stream: usize| {
            let of_class: u32 = runs.iter().filter(|(job, _)| job.stream == stream).map(|(_, count)| count).sum();
            let among = if discipline == Discipline::GeneralizedSharing { f64::from(of_class) } else { 1.0 };
            self.traffic[stream].weight / among
        };
        // No job gets more than a server, so the heaviest are capped until the others can share the rest.
        let mut level: f64 = 0.0;
        for _ in 0..=runs.len() {
            let (mut left, mut weights) = (f64::from(servers), 0.0);
            for (weight, count) in runs.iter().map(|(job, count)| (weight(job.stream), f64::from(*count))) {
                if weight * level >= 1.0 { left -= count } else { weights += weight * count }
            }
            level = if weights > 0.0 { level.max(left / weights) } else { level };
        }
        let pace = (weight(job.stream) * level).min(1.0);
        (pace, pace)
    }

    /// The pool's or region's stream that counts one of the `holdings`, with the units that it takes.
    pub fn held(&self, holding: usize) -> Job {
        let giver = &self.traffic[self.holdings[holding]];
        let node = self.home(giver.node);
        let stream = self.traffic.stream(node, giver.class).expect("a pool has a stream for each class that uses it");
        Job { mark: giver.units as usize, ..Job::new(node, Line::Held, stream) }
    }

    /// Those of a job, the last in the flow first.
    pub fn holdings_of(&self, job: &Job) -> impl Iterator<Item = usize> + use<> {
        let holds = job.holds;
        (0..(u64::BITS - holds.leading_zeros()) as usize).rev().filter(move |holding| holds >> holding & 1 == 1)
    }
}

impl Server {
    pub fn is_available(self) -> bool {
        !self.is_broken && !self.is_off_duty
    }
}
