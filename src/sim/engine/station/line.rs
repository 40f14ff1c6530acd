//! The order of a station's jobs: which is served next, and which gives way.

use super::{Station, Task};
use crate::model::Discipline;
use crate::sim::engine::floor::Floor;
use crate::sim::engine::heap::Heap;
use crate::sim::engine::jobs::JobId;
use crate::sim::random::Sampler;

/// A key holds a rank, then the discipline's own measure of the job, then a ticket. The smallest is served first.
const TICKET_BITS: u32 = 48;
const RANK_SHIFT: u32 = TICKET_BITS + 64;
const TICKETS: u128 = (1 << TICKET_BITS) - 1;

/// Early in a run the higher priorities may have had all the time so far, and one endless deadline would put off all later ones.
const LEAST_BANDWIDTH: f64 = 0.01;

/// One class at a station.
#[derive(Clone)]
pub struct ClassLine {
    pub class: usize,
    pub discipline: Discipline,
    /// From 1, by priority. Rank 0 is for jobs that a breakdown has interrupted.
    pub rank: u16,
    pub waiting: Heap<JobId>,
    pub setup: Option<Sampler>,
    /// `None` unless the station has set-ups.
    pub switch_off: Option<Sampler>,
    /// By type of server.
    pub own_times: Vec<Option<Sampler>>,
    /// The server time that it has had since the start of the run.
    pub served: f64,
}

impl ClassLine {
    fn key(&self, id: JobId, ticket: u64, floor: &Floor) -> u128 {
        let job = &floor.jobs[id];
        let lane = &floor.lanes[job.lane as usize];
        let measure = match self.discipline {
            Discipline::ShortestJob | Discipline::ShortestRemaining => job.work.to_bits(),
            Discipline::LongestJob => !job.work.to_bits(),
            Discipline::ShortestExpected => lane.extra.mean_service.to_bits(),
            Discipline::LongestExpected => !lane.extra.mean_service.to_bits(),
            discipline if discipline.by_deadline() => {
                let overall = floor.classes[self.class].deadline.map(|deadline| job.started + deadline);
                let here = lane.extra.deadline.map(|deadline| job.arrived + deadline);
                here.or(overall).unwrap_or(f64::INFINITY).to_bits()
            }
            _ => 0,
        };
        // Counted from the middle, so that a class that joins at the front goes before all the others.
        let middle = 1 << (TICKET_BITS - 1);
        let ticket = if self.discipline.newest_first() { middle - ticket } else { middle + ticket };
        u128::from(self.rank) << RANK_SHIFT | u128::from(measure) << TICKET_BITS | u128::from(ticket)
    }
}

/// Whether a first-come job with this key came before that ticket was given out.
pub fn came_before(key: u128, ticket: u64) -> bool {
    key & TICKETS <= (1 << (TICKET_BITS - 1)) + u128::from(ticket)
}

/// A key with another measure: the work that is left, or a deadline.
fn with_measure(key: u128, measure: f64) -> u128 {
    key & !(u128::from(u64::MAX) << TICKET_BITS) | u128::from(measure.to_bits()) << TICKET_BITS
}

impl Station {
    /// For a job that has just come. A total-bandwidth server's job is due when the capacity that the higher priorities
    /// have left so far would finish it, after the one before (Spuri and Buttazzo, 1996).
    pub(super) fn key(&mut self, line: usize, job: JobId, floor: &Floor) -> u128 {
        let key = self.lines[line].key(job, self.tickets, floor);
        if self.lines[line].discipline != Discipline::TotalBandwidth {
            return key;
        }
        let priority = |line: &ClassLine| floor.classes[line.class].priority;
        let higher = self.lines.iter().filter(|other| priority(other) > priority(&self.lines[line]));
        let used = higher.map(|line| line.served).sum::<f64>() / (floor.now * self.servers.len() as f64);
        let bandwidth = if used > 0.0 { (1.0 - used).max(LEAST_BANDWIDTH) } else { 1.0 };
        self.last_deadline = self.last_deadline.max(floor.now) + floor.jobs[job].work / bandwidth;
        with_measure(key, self.last_deadline)
    }

    /// When the tokens of its places allow fewer jobs than are in service, those that come last in the order give way.
    pub(super) fn interrupt_beyond_degree(&mut self, floor: &mut Floor) {
        while self.at_work > floor.sites[self.node].enabling_degree {
            let is_at_work =
                |server: &usize| matches!(self.servers[*server].task, Task::Preparing(_) | Task::Serving(_));
            let last =
                (0..self.servers.len()).filter(is_at_work).max_by_key(|server| self.key_in_service(*server, floor.now));
            self.interrupt(last.expect("a job is at work"), floor);
        }
    }

    /// Moves a waiting job to another place in its line.
    fn rekey(&mut self, job: JobId, change: impl FnOnce(u128) -> u128, floor: &mut Floor) {
        let line = self.line_of(job, floor);
        let waiting = &mut self.lines[line].waiting;
        let (key, _) = waiting.remove(floor.jobs[job].place);
        floor.jobs[job].place = waiting.push(change(key), job);
    }

    /// Has an interrupted job start again with a new time. That is drawn now if its place in the line depends on it.
    pub(super) fn restart(&mut self, job: JobId, floor: &mut Floor) {
        floor.jobs[job].work = f64::NAN;
        if self.discipline == Discipline::ShortestRemaining {
            let work = floor.draw_work(job);
            floor.jobs[job].work = work;
            self.rekey(job, |key| with_measure(key, work), floor);
        }
    }

    fn idle_for(&self, line: usize) -> usize {
        let able = self.idle.iter().enumerate().filter(|(kind, _)| self.can_serve(*kind, line));
        if self.is_delay { usize::MAX } else { able.map(|(_, idle)| idle.len()).sum() }
    }

    /// Whether enough servers that can take a job are free. One that comes straight back is about to free its own.
    pub fn has_servers_for(&self, job: JobId, floor: &Floor) -> bool {
        let line = self.line_of(job, floor);
        !self.is_away && self.has_tokens_for_more(floor) && (self.is_paused || self.can_start(line, floor))
    }

    fn can_start(&self, line: usize, floor: &Floor) -> bool {
        self.idle_for(line) >= floor.lanes_at(self.node)[line].extra.units as usize
    }

    /// Whether a job with this key is served by lot. One that is interrupted, or has been drawn already, is not.
    fn goes_by_lot(&self, key: u128) -> bool {
        self.discipline == Discipline::RandomOrder && key >> RANK_SHIFT > 0 && key & TICKETS > 0
    }

    /// Whether no job with a later key can start while this one of this line waits.
    pub fn holds_up_others(&self, line: usize, key: u128) -> bool {
        !self.goes_by_lot(key) && (0..self.idle.len()).all(|kind| self.can_serve(kind, line))
    }

    /// The line and the position in it of the job to start now. One that needs more servers is not overtaken.
    pub(super) fn next_in_line(&mut self, floor: &mut Floor) -> Option<(usize, usize)> {
        let first_key = |line: usize| self.lines[line].waiting.first_key().filter(|_| self.idle_for(line) > 0);
        let candidates = (0..self.lines.len()).filter_map(|line| Some((first_key(line)?, line)));
        let (key, mut line) = candidates.clone().min()?;
        let mut position = 0;
        if self.goes_by_lot(key) {
            let equals = |line: usize| match first_key(line) {
                Some(other) if other >> RANK_SHIFT == key >> RANK_SHIFT => self.lines[line].waiting.len(),
                _ => 0,
            };
            let mut stream = self.stream.clone();
            (line, position) = (0, stream.below((0..self.lines.len()).map(equals).sum()));
            while position >= equals(line) {
                (line, position) = (line + 1, position - equals(line));
            }
            self.stream = stream;
        }
        let can_start = self.can_start(line, floor);
        if !can_start && self.goes_by_lot(key) {
            // With a ticket of zero, it stays the first of its rank.
            self.rekey(self.lines[line].waiting.item_at(position), |key| key & !TICKETS, floor);
        }
        can_start.then_some((line, position))
    }

    /// The key that a server's job would wait with now.
    pub(super) fn key_in_service(&self, server: usize, now: f64) -> u128 {
        let server = &self.servers[server];
        if self.discipline == Discipline::ShortestRemaining
            && matches!(server.task, Task::Serving(_))
            && server.began < now
        {
            with_measure(server.key, (server.end - now) * self.settings.server_types[server.kind].speed)
        } else {
            server.key
        }
    }

    /// The same for a job that is interrupted. Where nothing preempts, it goes on before any other starts.
    pub(super) fn key_to_resume(&self, server: usize, now: f64) -> u128 {
        let key = self.key_in_service(server, now);
        if self.discipline.preempts() { key } else { key & ((1 << RANK_SHIFT) - 1) }
    }

    /// A server whose job must give way to one that waits. A job that ends at this instant is left to do so.
    pub(super) fn victim(&self, floor: &Floor) -> Option<usize> {
        if !self.discipline.preempts() || self.is_away {
            return None;
        }
        let victim_of = |line: usize| {
            let claim = self.lines[line].waiting.first_key()?;
            let can_yield = |(_, server): &(usize, &super::Server)| {
                let is_at_work = matches!(server.task, Task::Preparing(_) | Task::Serving(_));
                is_at_work && server.end > floor.now && server.is_on_duty && self.can_serve(server.kind, line)
            };
            let yielding = self.servers.iter().enumerate().filter(can_yield);
            let (key, server) = yielding.map(|(server, _)| (self.key_in_service(server, floor.now), server)).max()?;
            (claim < key).then_some((claim, server))
        };
        (0..self.lines.len()).filter_map(victim_of).min().map(|(_, server)| server)
    }
}
