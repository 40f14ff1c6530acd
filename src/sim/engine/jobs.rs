//! The jobs in the network, and the queues that they wait in.

use std::ops::{Index, IndexMut};

use super::{Arrival, Handle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobId(pub u32);

impl JobId {
    /// Enough for the limit on jobs, and few enough to share a word with a ticket.
    pub const BITS: u32 = 24;
}

/// A class and a region. A move that changes either needs `check_arrival`.
#[derive(Clone, Copy, Default)]
#[repr(C, align(4))]
pub struct Zone {
    pub class: u16,
    /// Its number among the regions, or `OUTSIDE`.
    pub region: u16,
}

impl Zone {
    pub const OUTSIDE: u16 = u16::MAX;

    /// Both as one number, so that one comparison tells two zones apart.
    #[inline(always)]
    pub fn code(self) -> u32 {
        u32::from(self.class) | u32::from(self.region) << 16
    }
}

/// The fields that every visit uses come first, and fill one cache line.
#[derive(Clone, Default)]
#[repr(C, align(64))]
pub struct Job {
    /// The job's node and class, as an index into `SimulationState::node_classes`.
    pub node_class: u32,
    pub zone: Zone,
    /// The next job in its queue, or the next free place in the store.
    next: Option<JobId>,
    /// When it entered the network, or began its cycle.
    pub started: f64,
    /// Its thinking time in this cycle.
    pub think_time: f64,
    /// When it arrived at its node. NaN while an initial job waits to enter the region of its reference node.
    pub arrived: f64,
    /// Its waiting time at its node. Under plain sharing, the station's `lag` is added when it leaves.
    pub waited: f64,
    /// For a task, its `TaskGroup`.
    pub group: Option<u32>,
    /// The head of the list of what it holds: a seat in a region, and units of pools.
    pub holdings: Option<u32>,
    /// Its entries in its station's heap, and in `job_timers`.
    pub handle: Handle,
    pub timer: Option<Handle>,
    /// At a `Station`: the `node_class` that it is served as, and the timer of its next change of class.
    pub served_as: u32,
    pub change_timer: Option<Handle>,
    /// When it last joined a queue.
    pub queued: f64,
    /// Its remaining service time at a speed of 1. NaN until that is drawn.
    pub work: f64,
    /// Whether the cache that it is leaving lacked its item.
    pub has_missed: bool,
    /// A number that, unlike a `JobId`, is never reused.
    pub serial: u64,
    /// At a queue that has a service level, until it first gets a server.
    pub unstarted: Option<Arrival>,
}

// The limit on jobs is set for this size.
const _: () = assert!(size_of::<Job>() <= 128);

impl Job {
    /// Begins a new cycle, and returns the length and the thinking time of the old one.
    #[inline(always)]
    pub fn restart(&mut self, now: f64) -> (f64, f64) {
        (now - std::mem::replace(&mut self.started, now), std::mem::take(&mut self.think_time))
    }
}

#[derive(Clone, Default)]
pub struct Jobs {
    store: Vec<Job>,
    free: Option<JobId>,
    count: usize,
    made: u64,
}

impl Jobs {
    #[inline(always)]
    pub fn create(&mut self, node_class: u32, zone: Zone, now: f64) -> (JobId, &mut Job) {
        let id = self.free.unwrap_or_else(|| self.grow());
        let serial = self.made + 1;
        (self.made, self.count) = (serial, self.count + 1);
        // The other fields are set where they come into use, or are empty when a job ends.
        let job = &mut self.store[id.0 as usize];
        self.free = job.next.take();
        (job.node_class, job.zone, job.group, job.serial) = (node_class, zone, None, serial);
        (job.started, job.think_time, job.waited) = (now, 0.0, 0.0);
        (id, job)
    }

    #[cold]
    fn grow(&mut self) -> JobId {
        self.store.push(Job::default());
        JobId(self.store.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn remove(&mut self, id: JobId) {
        self.count -= 1;
        self[id].next = self.free.replace(id);
    }

    /// The last of these to come to its node. Of those that came together, the last that was made.
    pub fn latest(&self, among: impl Iterator<Item = JobId>) -> Option<JobId> {
        among.max_by_key(|job| (self[*job].arrived.to_bits(), self[*job].serial))
    }

    pub fn count(&self) -> usize {
        self.count
    }
}

impl Index<JobId> for Jobs {
    type Output = Job;

    #[inline(always)]
    fn index(&self, id: JobId) -> &Job {
        &self.store[id.0 as usize]
    }
}

impl IndexMut<JobId> for Jobs {
    #[inline(always)]
    fn index_mut(&mut self, id: JobId) -> &mut Job {
        &mut self.store[id.0 as usize]
    }
}

/// A queue of jobs, as a linked list through `Job::next`.
#[derive(Clone, Copy, Default)]
pub struct JobQueue {
    /// The first and the last.
    ends: Option<(JobId, JobId)>,
}

impl JobQueue {
    #[inline(always)]
    pub fn push(&mut self, job: JobId, at_front: bool, jobs: &mut Jobs) {
        self.ends = Some(match self.ends {
            None => (job, job),
            Some((first, last)) if at_front => {
                jobs[job].next = Some(first);
                (job, last)
            }
            Some((first, last)) => {
                jobs[last].next = Some(job);
                (first, job)
            }
        });
    }

    #[inline(always)]
    pub fn pop(&mut self, jobs: &mut Jobs) -> Option<JobId> {
        self.pop_job(jobs).map(|(first, _)| first)
    }

    #[inline(always)]
    pub fn pop_job<'j>(&mut self, jobs: &'j mut Jobs) -> Option<(JobId, &'j mut Job)> {
        let (first, last) = self.ends?;
        let job = &mut jobs[first];
        self.ends = job.next.take().map(|second| (second, last));
        Some((first, job))
    }

    #[inline(always)]
    pub fn first(&self) -> Option<JobId> {
        self.ends.map(|(first, _)| first)
    }

    pub fn jobs(self, jobs: &Jobs) -> impl Iterator<Item = JobId> {
        std::iter::successors(self.first(), |job| jobs[*job].next)
    }
}
