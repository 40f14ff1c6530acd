//! Counts what becomes of a job in the period in which it arrived. A job that outlasts its period has its outcome set
//! aside, to be added to that period's sums afterwards.

use super::{Engine, JobId, JobOutcome, Meter, NodeStat, SimulationState, TypeStat};

/// One of the sums of a class at a node.
#[derive(Clone, Copy)]
pub enum Counter {
    Node(NodeStat),
    Meter(Meter),
    OfType(usize, TypeStat),
}

#[derive(Clone, Copy)]
pub enum Outcome {
    Count { node_class: u32, counter: Counter, amount: f64 },
    Visit { node_class: u32, response: f64, waited: f64 },
    End { class: u16, outcome: JobOutcome, response: f64, thinking: f64 },
}

/// By default there are no periods, and nothing is set aside.
#[derive(Clone, Default)]
pub struct Cohorts {
    /// The start of a job that arrived before this time is set aside.
    starts_before: f64,
    /// The same for all else that becomes of it.
    pub before: f64,
    /// Each with the time of its job's arrival.
    set_aside: Vec<(f64, Outcome)>,
    /// The jobs from before the present period that have left the network in it.
    left: u64,
}

impl Cohorts {
    #[cold]
    pub fn set_aside(&mut self, arrived: f64, outcome: Outcome) {
        self.set_aside.push((arrived, outcome));
    }
}

impl SimulationState {
    /// Adds to a sum, for a job that arrived at the given time.
    #[inline(always)]
    pub fn count(&mut self, arrived: f64, node_class: u32, counter: Counter, amount: f64) {
        let is_start = matches!(counter, Counter::Meter(Meter::Prompt));
        if arrived < if is_start { self.cohorts.starts_before } else { self.cohorts.before } {
            self.cohorts.set_aside(arrived, Outcome::Count { node_class, counter, amount });
        } else {
            self.count_now(node_class, counter, amount);
        }
    }

    /// The same, for a job at its node.
    #[inline(always)]
    pub fn count_for(&mut self, job: JobId, counter: Counter, amount: f64) {
        self.count(self.jobs[job].arrived, self.jobs[job].node_class, counter, amount);
    }

    #[inline(always)]
    fn count_now(&mut self, node_class: u32, counter: Counter, amount: f64) {
        let node_class = &mut self.node_classes[node_class as usize];
        match counter {
            Counter::Node(sum) => node_class.add(sum, amount),
            Counter::Meter(meter) => node_class.meter(meter).sum += amount,
            Counter::OfType(kind, sum) => node_class.of_type(kind, sum).into_iter().for_each(|it| it.sum += amount),
        }
    }

    /// Counts the end of a whole job, or of a closed job's cycle.
    #[inline(always)]
    pub fn count_end(&mut self, job: JobId, outcome: JobOutcome) {
        let job = &mut self.jobs[job];
        let (class, started, (response, thinking)) = (job.zone.class, job.started, job.restart(self.now));
        if started < self.cohorts.before {
            self.cohorts.set_aside(started, Outcome::End { class, outcome, response, thinking });
        } else {
            self.classes[class as usize].record(outcome, response, thinking, self.response_limit, self.now);
        }
    }

    /// Counts a whole job out of the network.
    pub fn count_exit(&mut self, job: JobId, outcome: JobOutcome) {
        self.classes[self.jobs[job].zone.class as usize].population.shift(-1.0, self.now);
        self.cohorts.left += u64::from(self.jobs[job].started < self.cohorts.before);
        self.count_end(job, outcome);
    }
}

impl Engine {
    /// Of the jobs so far, it sets aside the starts of service from now on, or with `is_whole` all that becomes of them.
    pub fn begin_period(&mut self, is_whole: bool) {
        let (cohorts, start) = (&mut self.state.cohorts, self.state.now.next_up());
        (cohorts.starts_before, cohorts.before, cohorts.left) = (start, if is_whole { start } else { 0.0 }, 0);
    }

    /// How many jobs from before the present period have left the network in it.
    pub fn earlier_jobs_left(&self) -> u64 {
        self.state.cohorts.left
    }

    pub fn population(&self, class: usize) -> f64 {
        self.state.classes[class].population.level
    }

    /// Counts what was set aside, for one of the periods with these `ends` at a time. `take` is given each such period,
    /// and finds its part in the engine's sums. Those must have been taken just before.
    pub fn count_earlier(&mut self, ends: &[f64], mut take: impl FnMut(&mut Self, usize)) {
        let mut outcomes = std::mem::take(&mut self.state.cohorts.set_aside);
        let period = |arrived: f64| ends.partition_point(|end| *end < arrived);
        outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
        for cohort in outcomes.chunk_by(|a, b| period(a.0) == period(b.0)) {
            let (limit, now, state) = (self.state.response_limit, self.state.now, &mut self.state);
            for (_, outcome) in cohort {
                match *outcome {
                    Outcome::Count { node_class, counter, amount } => state.count_now(node_class, counter, amount),
                    Outcome::Visit { node_class, response, waited } => {
                        let node_class = &mut state.node_classes[node_class as usize];
                        node_class.record(response, waited, limit, now);
                        // It was counted there when it left.
                        node_class.extra.departed -= 1.0;
                    }
                    Outcome::End { class, outcome, response, thinking } => {
                        state.classes[class as usize].record(outcome, response, thinking, limit, now)
                    }
                }
            }
            take(self, period(cohort[0].0));
        }
    }
}
