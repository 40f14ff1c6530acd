//! All that a station must remember, but for its number of jobs and the phase of its arrivals.

/// Things in a row, where a run of equal ones is kept as one with its length.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row<T>(pub Vec<(T, usize)>);

impl<T: Copy + Ord> Row<T> {
    pub fn count(&self, counts: impl Fn(&T) -> bool) -> usize {
        self.0.iter().filter(|(item, _)| counts(item)).map(|(_, length)| length).sum()
    }

    /// The first such run.
    pub fn find(&self, is_wanted: impl Fn(&T) -> bool) -> Option<usize> {
        self.0.iter().position(|(item, _)| is_wanted(item))
    }

    pub fn push(&mut self, item: T) {
        self.0.push((item, 1));
    }

    pub fn take(&mut self, run: usize) -> T {
        self.0[run].1 -= 1;
        if self.0[run].1 == 0 { self.0.remove(run).0 } else { self.0[run].0 }
    }

    /// Changes one of a run.
    pub fn replace(&mut self, run: usize, item: T) {
        self.take(run);
        self.0.insert(run, (item, 1));
    }

    /// Those whose `place_matters` keep their order, and stay apart. The others are sorted and merged.
    pub fn tidy(&mut self, place_matters: impl Fn(&T) -> bool) {
        self.0.sort_by_key(|(item, _)| (!place_matters(item)).then_some(*item));
        self.0.dedup_by(|(item, length), (kept, total)| {
            let merges = item == kept && !place_matters(item);
            *total += if merges { *length } else { 0 };
            merges
        });
    }
}

/// The phase is that of the time to the next failure, or of the repair.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Health {
    pub is_broken: bool,
    pub phase: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mode {
    Off,
    /// With the phase of the time until it switches off.
    Idle(usize),
    Setup(usize),
    Serving,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Server {
    pub mode: Mode,
    pub health: Health,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Job {
    /// Of its service.
    pub phase: usize,
    /// `None` while it is interrupted.
    pub server: Option<Server>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// The jobs that have begun, the oldest first. They are no more than the servers.
    pub jobs: Row<Job>,
    /// The servers without a job, the longest idle first.
    pub idle: Row<Server>,
    /// Of servers that fail together.
    pub health: Health,
    /// Its phase.
    pub vacation: Option<usize>,
    /// The phase in which a MAP's last service ended, until the next begins.
    pub ended: usize,
}

impl State {
    pub fn begun(&self) -> usize {
        self.jobs.count(|_| true)
    }

    pub fn busy(&self) -> usize {
        self.jobs.count(|job| job.server.is_some())
    }

    pub fn setting_up(&self) -> usize {
        self.jobs.count(|job| job.server.is_some_and(|server| server.mode != Mode::Serving))
    }

    pub fn active(&self) -> usize {
        self.busy() + self.idle.count(|server| self.is_free(server) && server.mode != Mode::Off)
    }

    pub fn works(&self, server: &Server) -> bool {
        !(self.health.is_broken || server.health.is_broken)
    }

    /// Whether an idle server can take a job.
    pub fn is_free(&self, server: &Server) -> bool {
        self.works(server) && self.vacation.is_none()
    }

    /// The one that the next job gets. A server that is on is preferred.
    pub fn free_server(&self) -> Option<usize> {
        let on = self.idle.find(|server| self.is_free(server) && server.mode != Mode::Off);
        on.or_else(|| self.idle.find(|server| self.is_free(server)))
    }

    /// A station with nothing but this job and its server.
    pub fn alone(&self, job: Job) -> Self {
        Self { jobs: Row(vec![(job, 1)]), idle: Row(Vec::new()), health: self.health, vacation: None, ended: 0 }
    }

    pub fn size(&self) -> usize {
        1 + self.jobs.0.len() + self.idle.0.len()
    }
}
