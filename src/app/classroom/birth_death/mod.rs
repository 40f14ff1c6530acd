//! The textbook queues whose state is just the number of jobs: their exact law, and a walk through their states that
//! can be watched and changed as it goes.

mod walk;

pub use walk::{EventKind, Walk};

/// Of servers, places or customers. The probabilities past it fall geometrically, or are negligible.
pub const MOST: usize = 60;
const LISTED_STATES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BirthDeath {
    /// With a finite source, of each customer who is away.
    pub arrival_rate: f64,
    pub service_rate: f64,
    /// `None` for a server for every job.
    pub servers: Option<usize>,
    pub room: Room,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Room {
    Unlimited,
    /// Arrivals that find this many jobs are lost.
    Places(usize),
    /// There are only this many customers.
    Customers(usize),
}

/// Long-run values, or the averages of a walk so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Averages {
    /// By the number of jobs. What they lack of 1 lies beyond the last.
    pub probabilities: Vec<f64>,
    pub jobs: f64,
    pub busy_servers: f64,
    pub throughput: f64,
    pub response_time: f64,
    pub loss_probability: f64,
}

impl BirthDeath {
    /// The rate of arrivals in a state, lost ones included.
    pub fn offered(&self, jobs: usize) -> f64 {
        match self.room {
            Room::Customers(customers) => self.arrival_rate * customers.saturating_sub(jobs) as f64,
            _ => self.arrival_rate,
        }
    }

    pub fn last_state(&self) -> Option<usize> {
        if let Room::Places(last) | Room::Customers(last) = self.room { Some(last) } else { None }
    }

    pub fn birth_rate(&self, jobs: usize) -> f64 {
        if self.last_state().is_some_and(|last| jobs >= last) { 0.0 } else { self.offered(jobs) }
    }

    pub fn in_service(&self, jobs: usize) -> usize {
        jobs.min(self.servers.unwrap_or(jobs))
    }

    pub fn death_rate(&self, jobs: usize) -> f64 {
        self.service_rate * self.in_service(jobs) as f64
    }

    /// Where the line can grow without limit, the arrival rate over the most that the servers can do.
    pub fn load(&self) -> Option<f64> {
        let servers = self.servers.filter(|_| self.room == Room::Unlimited)?;
        Some(self.arrival_rate / (self.service_rate * servers as f64))
    }

    /// From the balance of each pair of neighbouring states. An overloaded queue has none.
    pub fn exact(&self) -> Option<Averages> {
        let ratio = Some(self.load().unwrap_or(0.0)).filter(|load| *load < 1.0 - 1e-9)?;
        let last = self.last_state().unwrap_or(LISTED_STATES);
        // In logarithms, since the weights of 60 customers span hundreds of powers of ten.
        let mut logs = vec![0.0];
        (0..last).for_each(|jobs| logs.push(logs[jobs] + (self.birth_rate(jobs) / self.death_rate(jobs + 1)).ln()));
        let peak = logs.iter().copied().fold(0.0, f64::max);
        let weights: Vec<f64> = logs.into_iter().map(|log| (log - peak).exp()).collect();
        let tail = weights[last] * ratio / (1.0 - ratio);
        let total = weights.iter().sum::<f64>() + tail;
        let mean = |of: &dyn Fn(usize) -> f64, in_tail: f64| {
            (weights.iter().enumerate().map(|(jobs, weight)| weight * of(jobs)).sum::<f64>() + tail * in_tail) / total
        };
        let jobs = mean(&|jobs| jobs as f64, last as f64 + 1.0 / (1.0 - ratio));
        let throughput = mean(&|jobs| self.death_rate(jobs), self.death_rate(last));
        Some(Averages {
            jobs,
            throughput,
            busy_servers: throughput / self.service_rate,
            response_time: jobs / throughput,
            loss_probability: if matches!(self.room, Room::Places(_)) { weights[last] / total } else { 0.0 },
            probabilities: weights.into_iter().map(|weight| weight / total).collect(),
        })
    }
}

#[cfg(test)]
mod tests;
