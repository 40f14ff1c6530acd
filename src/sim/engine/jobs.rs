//! The jobs in the network, and the lines that they wait in.

use std::ops::{Index, IndexMut};

use super::heap::Handle;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobId(pub u32);

impl JobId {
    /// Enough for the limit on jobs, and few enough to share a word with a ticket.
    pub const BITS: u32 = 24;
}

/// A class and a region. A job that goes to a lane of another zone needs more than a plain hand-over.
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

/// What every visit touches comes first, and fills one cache line.
#[derive(Clone, Default)]
#[repr(C, align(64))]
pub struct Job {
    /// Where it is, and as which class.
    pub lane: u32,
    pub zone: Zone,
    /// The next job in its line, or the next free place in the store.
    behind: Option<JobId>,
    /// When it entered the network, or began its cycle.
    pub started: f64,
    /// Its thinking time in this cycle.
    pub thought: f64,
    /// When it came to its node; not a number while it waits for a seat to start at its reference node.
    pub arrived: f64,
    /// Its wait at its node. Under sharing, less the station's lag at the time that it leaves.
    pub waited: f64,
    /// If it is a task, its fork's record of it and its siblings.
    pub family: Option<u32>,
    /// The first of the things that it holds: a seat in a region, or units of a pool.
    pub holdings: Option<u32>,
    /// Its entries in its station's heap, and in the alarms.
    pub place: Handle,
    pub alarm: Option<Handle>,
    /// When it last joined a line.
    pub queued: f64,
    /// The service that it still needs, at a speed of 1; not a number until that is drawn.
    pub work: f64,
    /// Whether the cache that it is leaving lacked its item.
    pub has_missed: bool,
    /// Unlike its id, this is never used again.
    pub serial: u64,
}

impl Job {
    /// Begins a new cycle, and gives the length and the thinking time of the old one.
    #[inline(always)]
    pub fn restart(&mut self, now: f64) -> (f64, f64) {
        (now - std::mem::replace(&mut self.started, now), std::mem::take(&mut self.thought))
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
    pub fn create(&mut self, lane: u32, zone: Zone, now: f64) -> (JobId, &mut Job) {
        let id = self.free.unwrap_or_else(|| self.grow());
        let serial = self.made + 1;
        (self.made, self.count) = (serial, self.count + 1);
        // The other fields are set where they come into use, or are empty when a job ends.
        let job = &mut self.store[id.0 as usize];
        self.free = job.behind.take();
        (job.lane, job.zone, job.family, job.serial) = (lane, zone, None, serial);
        (job.started, job.thought, job.waited) = (now, 0.0, 0.0);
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
        self[id].behind = self.free.replace(id);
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

/// A waiting line, linked through the jobs themselves.
#[derive(Clone, Copy, Default)]
pub struct Line {
    /// The first and the last.
    ends: Option<(JobId, JobId)>,
}

impl Line {
    #[inline(always)]
    pub fn join(&mut self, job: JobId, at_front: bool, jobs: &mut Jobs) {
        self.ends = Some(match self.ends {
            None => (job, job),
            Some((first, last)) if at_front => {
                jobs[job].behind = Some(first);
                (job, last)
            }
            Some((first, last)) => {
                jobs[last].behind = Some(job);
                (first, job)
            }
        });
    }

    #[inline(always)]
    pub fn take_first(&mut self, jobs: &mut Jobs) -> Option<JobId> {
        self.take_first_job(jobs).map(|(first, _)| first)
    }

    #[inline(always)]
    pub fn take_first_job<'j>(&mut self, jobs: &'j mut Jobs) -> Option<(JobId, &'j mut Job)> {
        let (first, last) = self.ends?;
        let job = &mut jobs[first];
        self.ends = job.behind.take().map(|second| (second, last));
        Some((first, job))
    }

    #[inline(always)]
    pub fn first(&self) -> Option<JobId> {
        self.ends.map(|(first, _)| first)
    }

    pub fn jobs(self, jobs: &Jobs) -> impl Iterator<Item = JobId> {
        std::iter::successors(self.first(), |job| jobs[*job].behind)
    }
}
