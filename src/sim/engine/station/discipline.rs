//! Queueing disciplines: which job is served next, and which is preempted.

use super::{Activity, ClassChange, Server, Station};
use crate::model::Discipline;
use crate::sim::engine::{Heap, JobId, SimulationState};
use crate::sim::random::Sampler;

/// A job's key is its rank, then the discipline's measure of it, then a sequence number, its ticket. The smallest key
/// is served first.
const TICKET_BITS: u32 = 48;
const RANK_SHIFT: u32 = TICKET_BITS + 64;
const TICKETS: u128 = (1 << TICKET_BITS) - 1;
/// Tickets count from the middle of their range, so that last-come jobs can count down and go before all others.
const MIDDLE: u64 = 1 << (TICKET_BITS - 1);

/// A floor on a total-bandwidth server's share. A share of 0 early in a run would make all later deadlines infinite.
const LEAST_BANDWIDTH: f64 = 0.01;

/// One class at a station.
#[derive(Clone)]
pub struct ClassQueue {
    pub class: usize,
    pub discipline: Discipline,
    /// From 1, by priority. Rank 0 is for jobs that a breakdown has interrupted.
    pub rank: u16,
    pub waiting: Heap<JobId>,
    /// The servers that a job needs.
    pub units: usize,
    pub change: Option<ClassChange>,
    /// Under accumulating priority.
    pub priority_rate: f64,
    pub setup: Option<Sampler>,
    /// `None` unless the station has set-ups.
    pub switch_off: Option<Sampler>,
    /// By type of server.
    pub own_times: Vec<Option<Sampler>>,
    /// The server time that it has had since the start of the run.
    pub served: f64,
}

impl ClassQueue {
    fn key(&self, id: JobId, ticket: u64, state: &SimulationState) -> u128 {
        let job = &state.jobs[id];
        let node_class = &state.node_classes[job.node_class as usize];
        let mean_service = || state.node_classes[job.served_as as usize].extra.mean_service;
        let measure = match self.discipline {
            Discipline::ShortestJob | Discipline::ShortestRemaining => job.work.to_bits(),
            Discipline::LongestJob => !job.work.to_bits(),
            Discipline::ShortestExpected => mean_service().to_bits(),
            Discipline::LongestExpected => !mean_service().to_bits(),
            discipline if discipline.by_deadline() => {
                let overall = state.classes[self.class].deadline.map(|deadline| job.started + deadline);
                let here = node_class.extra.deadline.map(|deadline| job.arrived + deadline);
                here.or(overall).unwrap_or(f64::INFINITY).to_bits()
            }
            _ => 0,
        };
        let ticket = if self.discipline.newest_first() { MIDDLE - ticket } else { MIDDLE + ticket };
        u128::from(self.rank) << RANK_SHIFT | u128::from(measure) << TICKET_BITS | u128::from(ticket)
    }
}

/// Whether a first-come job with this key came before that ticket was given out.
pub fn came_before(key: u128, ticket: u64) -> bool {
    key & TICKETS <= u128::from(MIDDLE + ticket)
}

/// `None` for a job that has been picked at random, and has given up its ticket.
pub fn ticket_of(key: u128) -> Option<u64> {
    Some((key & TICKETS) as u64).filter(|ticket| *ticket > 0).map(|ticket| ticket.abs_diff(MIDDLE))
}

/// Whether a waiting job has been in service, at a station that doesn't preempt.
pub fn is_interrupted(key: u128) -> bool {
    key >> RANK_SHIFT == 0
}

/// A key with another measure: the work that is left, or a deadline.
fn with_measure(key: u128, measure: f64) -> u128 {
    key & !(u128::from(u64::MAX) << TICKET_BITS) | u128::from(measure.to_bits()) << TICKET_BITS
}

impl Station {
    /// The key of an arriving job. Under a total-bandwidth server, its deadline is when the capacity left by higher
    /// priorities would finish it, after the previous job (Spuri and Buttazzo, 1996).
    pub(super) fn key(&mut self, queue: usize, job: JobId, ticket: u64, state: &SimulationState) -> u128 {
        let key = self.queues[queue].key(job, ticket, state);
        if self.queues[queue].discipline != Discipline::TotalBandwidth {
            return key;
        }
        let priority = |queue: &ClassQueue| state.classes[queue.class].priority;
        let higher = self.queues.iter().filter(|other| priority(other) > priority(&self.queues[queue]));
        let used = higher.map(|queue| queue.served).sum::<f64>() / (state.now * self.servers.len() as f64);
        let bandwidth = if used > 0.0 { (1.0 - used).max(LEAST_BANDWIDTH) } else { 1.0 };
        self.last_deadline = self.last_deadline.max(state.now) + state.jobs[job].work / bandwidth;
        with_measure(key, self.last_deadline)
    }

    /// Preempts the jobs with the largest keys, until no more are in service than the tokens allow.
    pub(super) fn interrupt_beyond_degree(&mut self, state: &mut SimulationState) {
        while self.at_work > state.nodes[self.node].enabling_degree {
            let at_work = (0..self.servers.len()).filter(|server| self.servers[*server].job().is_some());
            let last = at_work.max_by_key(|server| self.key_in_service(*server, state.now));
            self.interrupt(last.expect("a job is at work"), state);
        }
    }

    /// Moves a waiting job to another place in its queue.
    fn rekey(&mut self, job: JobId, change: impl FnOnce(u128) -> u128, state: &mut SimulationState) {
        let queue = self.queue_of(job, state);
        let waiting = &mut self.queues[queue].waiting;
        let (key, _) = waiting.remove(state.jobs[job].handle);
        state.jobs[job].handle = waiting.push(change(key), job);
    }

    /// Restarts an interrupted job with a new service time. The time is drawn now only if the job's key depends on it.
    pub(super) fn restart(&mut self, job: JobId, state: &mut SimulationState) {
        state.jobs[job].work = f64::NAN;
        if self.discipline == Discipline::ShortestRemaining {
            let work = Self::draw_work(job, state);
            state.jobs[job].work = work;
            self.rekey(job, |key| with_measure(key, work), state);
        }
    }

    #[inline(always)]
    fn idle_for(&self, queue: usize, state: &SimulationState) -> usize {
        let able =
            self.idle.iter().enumerate().filter(|(kind, idle)| !idle.is_empty() && self.is_ready(*kind, queue, state));
        if self.is_delay { usize::MAX } else { able.map(|(_, idle)| idle.len()).sum() }
    }

    /// Whether a job with this key is picked at random. An interrupted job, or one that was already picked, is not.
    fn is_in_random_order(&self, key: u128) -> bool {
        self.discipline == Discipline::RandomOrder && !is_interrupted(key) && key & TICKETS > 0
    }

    /// Whether a waiting job with this key keeps every job with a larger key from starting.
    pub fn holds_up_others(&self, queue: usize, key: u128) -> bool {
        let has_fixed_order = self.discipline != Discipline::AccumulatingPriority && !self.serves_batches();
        has_fixed_order && !self.is_in_random_order(key) && (0..self.idle.len()).all(|kind| self.can_serve(kind, queue))
    }

    /// The key of a queue's first job. Under accumulating priority, it has the priority that the job has gained by now
    /// (Kleinrock, 1964).
    #[inline(always)]
    fn first_key(&self, queue: usize, state: &SimulationState) -> Option<u128> {
        let ClassQueue { waiting, priority_rate, .. } = &self.queues[queue];
        let key = waiting.first_key()?;
        if self.discipline != Discipline::AccumulatingPriority || is_interrupted(key) {
            return Some(key);
        }
        let priority = priority_rate * (state.now - state.jobs[waiting.item_at(0)].queued);
        Some(with_measure(key, f64::from_bits(f64::INFINITY.to_bits() - priority.to_bits())))
    }

    /// The key, the queue and the position of the job whose turn it is, among the queues that `counts`.
    #[inline(always)]
    pub(super) fn first_in_line(
        &mut self,
        counts: impl Fn(&Self, usize) -> bool,
        state: &SimulationState,
    ) -> Option<(u128, usize, usize)> {
        let mut first: Option<(u128, usize)> = None;
        for queue in 0..self.queues.len() {
            let earlier = self.first_key(queue, state).filter(|key| first.is_none_or(|(least, _)| *key < least));
            if let Some(key) = earlier.filter(|_| counts(self, queue)) {
                first = Some((key, queue));
            }
        }
        let (key, mut queue) = first?;
        let mut position = 0;
        if self.is_in_random_order(key) {
            let equals = |queue: usize| match self.queues[queue].waiting.first_key().filter(|_| counts(self, queue)) {
                Some(other) if other >> RANK_SHIFT == key >> RANK_SHIFT => self.queues[queue].waiting.len(),
                _ => 0,
            };
            let mut stream = self.stream.clone();
            (queue, position) = (0, stream.below((0..self.queues.len()).map(equals).sum()));
            while position >= equals(queue) {
                (queue, position) = (queue + 1, position - equals(queue));
            }
            self.stream = stream;
        }
        Some((key, queue, position))
    }

    /// The queue and position of the job to start now. A job that waits for several servers is not overtaken.
    #[inline(always)]
    pub(super) fn next_to_serve(&mut self, state: &mut SimulationState) -> Option<(usize, usize)> {
        if (self.is_full() && !self.is_delay) || self.queues.iter().all(|queue| queue.waiting.is_empty()) {
            return None;
        }
        let (key, queue, position) = self.first_in_line(|station, queue| station.idle_for(queue, state) > 0, state)?;
        let units = self.queues[queue].units;
        let can_start = units == 1 || self.idle_for(queue, state) >= units;
        if !can_start && self.is_in_random_order(key) {
            // A ticket of zero keeps the picked job first in its rank.
            self.rekey(self.queues[queue].waiting.item_at(position), |key| key & !TICKETS, state);
        }
        can_start.then_some((queue, position))
    }

    /// The key that a server's job would wait with now.
    pub(super) fn key_in_service(&self, server: usize, now: f64) -> u128 {
        let server = &self.servers[server];
        let has_progressed = || matches!(server.activity, Activity::Serving(_)) && server.began < now;
        if self.discipline == Discipline::ShortestRemaining && has_progressed() {
            with_measure(server.key, (server.end - now) * self.settings.server_types[server.kind].speed)
        } else {
            server.key
        }
    }

    /// The key of an interrupted job. Without preemption, it resumes before any other job starts.
    pub(super) fn key_to_resume(&self, server: usize, now: f64) -> u128 {
        let key = self.key_in_service(server, now);
        if self.discipline.preempts() { key } else { key & ((1 << RANK_SHIFT) - 1) }
    }

    /// A server whose job a waiting job preempts. One that can't get enough servers even so preempts nothing, and
    /// neither do those behind it.
    pub(super) fn victim(&self, state: &SimulationState) -> Option<usize> {
        if !self.discipline.preempts() || state.nodes[self.node].is_on_vacation {
            return None;
        }
        let claim_of = |queue: usize, claim: u128| {
            let last = self.last_to_yield(queue, claim, 1, state);
            match self.queues[queue].units {
                1 => Some((claim, Some(last?))),
                units => {
                    let idle = self.idle_for(queue, state);
                    let victim = || self.last_to_yield(queue, claim, units.saturating_sub(idle), state);
                    (idle > 0 || last.is_some()).then(|| (claim, victim()))
                }
            }
        };
        let mut first: Option<(u128, Option<usize>)> = None;
        for (queue, of_class) in self.queues.iter().enumerate() {
            if let Some(claim) = of_class.waiting.first_key().filter(|key| first.is_none_or(|(least, _)| *key < least))
            {
                first = claim_of(queue, claim).or(first);
            }
        }
        first?.1
    }

    /// The jobs behind a `claim` give way from the last in line, until they have freed the `lacking` servers for a
    /// queue. Returns the server of the one that completes the number: with it gone, some of the others may be spared.
    /// A job that ends at this instant is never preempted.
    #[inline(always)]
    fn last_to_yield(&self, queue: usize, claim: u128, mut lacking: usize, state: &SimulationState) -> Option<usize> {
        let is_of_use = |server: &Server| server.is_on_duty && self.can_serve(server.kind, queue);
        let freed = |server: &Server| {
            usize::from(is_of_use(server)) + server.helpers.iter().filter(|it| is_of_use(&self.servers[**it])).count()
        };
        let mut bound = u128::MAX;
        loop {
            let (mut key, mut last) = (claim, None);
            for (index, server) in self.servers.iter().enumerate() {
                if server.job().is_some() && server.end > state.now {
                    let its = self.key_in_service(index, state.now);
                    if key < its && its < bound && freed(server) > 0 {
                        (key, last) = (its, Some(index));
                    }
                }
            }
            let server = last?;
            match lacking.checked_sub(freed(&self.servers[server])) {
                None | Some(0) => return Some(server),
                Some(left) => (lacking, bound) = (left, key),
            }
        }
    }
}
