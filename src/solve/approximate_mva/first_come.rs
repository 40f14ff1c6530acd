//! A first-come station whose classes differ in their mean times, or whose times are not exponential.
//!
//! An arriving job waits for the jobs that it finds, each by its own class's mean, and for the residual of those in
//! service (Reiser, 1979; Lazowska et al., 1984, chapter 11). With c servers, the work ahead clears c times as fast.
//!
//! The residual is that at a random moment, but a closed job that is seldom away comes back just as a service begins.
//! So the residual's excess over the mean counts only for the share of its time that the job spends elsewhere, much as
//! in Eager, Sorin and Vernon (2000). Without that, constant times would keep a bottleneck more than fully busy.

use super::station::{Entry, Load};
use super::stretch::Stretch;

pub struct FirstCome {
    pub servers: f64,
    /// Of the station with one exponential time.
    pub stretch: Stretch,
}

/// Sums over some entries.
#[derive(Clone, Copy, Default)]
struct Work {
    rate: f64,
    busy: f64,
    /// The busy servers, times the mean and times the residual of their jobs.
    means: f64,
    residuals: f64,
}

impl Work {
    fn of(entries: &[Entry], load: &Load) -> Self {
        entries.iter().fold(Self::default(), |sum, entry| {
            let rate = entry.rate(load.throughput);
            let busy = rate * entry.mean;
            Self {
                rate: sum.rate + rate,
                busy: sum.busy + busy,
                means: sum.means + busy * entry.mean,
                residuals: sum.residuals + busy * entry.residual,
            }
        })
    }
}

impl FirstCome {
    /// The chance of waiting with exponential times, if a job finds so many servers `busy`. Each job `more` that it
    /// finds is another service to wait for.
    fn services_ahead(&self, busy: f64, more: f64) -> f64 {
        // On the way to a solution, the load may pass the capacity. Every job then waits.
        let busy = busy.min(self.servers * (1.0 - 1e-7));
        (self.stretch.settle(busy, more).0 - 1.0) * (self.servers - busy)
    }

    /// As `Queue::jobs`. The entries of a chain are together, and the corrections are times.
    ///
    /// Each chain's wait is linear in the work that is queued, and that work in the waits, which gives both at once.
    pub fn jobs(&self, entries: &[Entry], load: &Load, corrections: &[f64], jobs: &mut [f64]) {
        let (all, servers) = (Work::of(entries, load), self.servers);
        let (mut chains, mut first) = (Vec::new(), 0);
        let (mut queued, mut feedback) = (0.0, 0.0);
        for chain in entries.chunk_by(|a, b| a.chain == b.chain) {
            let (own, share, range) = (Work::of(chain, load), chain[0].own_share(load), first..first + chain.len());
            first = range.end;
            let found = (all.busy - share * own.busy).max(0.0);
            let (mean, residual) = match found > 1e-9 * all.busy {
                true => ((all.means - share * own.means) / found, (all.residuals - share * own.residuals) / found),
                false => (own.means / own.busy, own.means / own.busy),
            };
            // For now, `jobs` holds the work in service that each entry waits for.
            let mut in_service = 0.0;
            for ((entry, correction), work) in
                chain.iter().zip(&corrections[range.clone()]).zip(&mut jobs[range.clone()])
            {
                *work = if mean > 0.0 { mean * self.services_ahead(found, correction / mean) } else { 0.0 };
                in_service += *work * entry.rate(load.throughput) * entry.mean / own.busy.max(f64::MIN_POSITIVE);
            }
            let excess = if mean > 0.0 { self.services_ahead(found, 0.0) * (residual - mean) } else { 0.0 };
            let per_task = share / chain[0].most_tasks;
            // The wait is (queued + ahead) / pace. The pace reaches its floor only if the chain has too many jobs here.
            let ahead = in_service + excess * (1.0 - per_task * own.busy);
            let pace = (servers + share * own.busy + excess * per_task * own.rate).max(servers / 2.0);
            (queued, feedback) = (queued + own.busy * ahead / pace, feedback + own.busy / pace);
            chains.push((range, in_service, ahead, pace));
        }
        if !(feedback < 1.0 && queued.is_finite()) {
            return jobs.fill(f64::INFINITY);
        }
        for (range, in_service, ahead, pace) in chains {
            for (entry, jobs) in entries[range.clone()].iter().zip(&mut jobs[range]) {
                let wait = (queued / (1.0 - feedback) + ahead) / pace + (*jobs - in_service) / servers;
                *jobs = entry.rate(load.throughput) * (entry.mean + wait.max(0.0));
            }
        }
    }
}
