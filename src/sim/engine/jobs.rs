//! The jobs in the network, and the lines that they wait in.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobId(pub u32);

impl JobId {
    /// Enough for the limit on jobs, and few enough to share a word with a ticket.
    pub const BITS: u32 = 24;
}

pub struct Job {
    /// Where it is, and as which class.
    pub lane: u32,
    /// The next job in its line, or the next free place in the store.
    behind: Option<JobId>,
    /// When it entered the network, or began its cycle.
    pub started: f64,
    /// Its thinking time in this cycle.
    pub thought: f64,
    /// When it came to its station.
    pub arrived: f64,
    /// Its wait at its station. Under sharing, less the station's lag at the time that it leaves.
    pub waited: f64,
}

impl Job {
    /// Begins a new cycle, and gives the length and the thinking time of the old one.
    #[inline]
    pub fn restart(&mut self, now: f64) -> (f64, f64) {
        (now - std::mem::replace(&mut self.started, now), std::mem::take(&mut self.thought))
    }
}

#[derive(Default)]
pub struct Jobs {
    store: Vec<Job>,
    free: Option<JobId>,
    count: usize,
}

impl Jobs {
    #[inline]
    pub fn create(&mut self, lane: u32, now: f64) -> JobId {
        let job = Job { lane, behind: None, started: now, thought: 0.0, arrived: now, waited: 0.0 };
        self.count += 1;
        match self.free {
            Some(id) => {
                self.free = std::mem::replace(&mut self[id], job).behind;
                id
            }
            None => {
                self.store.push(job);
                JobId(self.store.len() as u32 - 1)
            }
        }
    }

    #[inline]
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

    #[inline]
    fn index(&self, id: JobId) -> &Job {
        &self.store[id.0 as usize]
    }
}

impl IndexMut<JobId> for Jobs {
    #[inline]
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
    #[inline]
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

    #[inline]
    pub fn take_first(&mut self, jobs: &mut Jobs) -> Option<JobId> {
        let (first, last) = self.ends?;
        self.ends = jobs[first].behind.take().map(|second| (second, last));
        Some(first)
    }
}
