//! How a multi-server or load-dependent center stretches a demand, given only the mean number that a job finds there.
//!
//! The number is taken to be distributed as it would be under Poisson arrivals at the rate that gives that mean. That
//! is exact when the rest of the network acts as one plain queue.

use crate::solve::normalised;
use crate::solve::product_form::Center;
use crate::solve::roots::bisect;

/// The logarithm of the arrival rate ranges this far beyond those of the speeds.
const MARGIN: f64 = 16.0;
const TOLERANCE: f64 = 1e-4;

pub struct Stretch {
    /// The mean number found and the stretch, rising, to be joined by straight lines.
    points: Vec<(f64, f64)>,
    last_speed: f64,
}

/// The center alone, with room for as many jobs as make a difference.
struct Isolated<'a> {
    center: &'a Center,
    /// By number of jobs: the logarithm of the product of the speeds so far.
    logs: Vec<f64>,
}

impl<'a> Isolated<'a> {
    fn new(center: &'a Center, most: usize) -> Self {
        let mut logs = vec![0.0];
        (1..=most.min(4 * center.speeds.len() + 200))
            .for_each(|jobs| logs.push(logs[jobs - 1] + center.speed(jobs).ln()));
        Self { center, logs }
    }

    fn log_rates(&self) -> (f64, f64) {
        (self.center.speed(1).ln() - MARGIN, self.center.speed(self.center.speeds.len()).ln() + MARGIN)
    }

    fn probabilities(&self, log_rate: f64) -> Vec<f64> {
        let logs = || self.logs.iter().enumerate().map(|(jobs, log)| jobs as f64 * log_rate - log);
        let peak = logs().fold(f64::MIN, f64::max);
        normalised(logs().map(|log| (log - peak).exp()).collect())
    }

    fn point(&self, log_rate: f64) -> (f64, f64) {
        self.probabilities(log_rate).into_iter().enumerate().fold((0.0, 0.0), |(mean, stretch), (jobs, chance)| {
            (mean + chance * jobs as f64, stretch + chance * (jobs + 1) as f64 / self.center.speed(jobs + 1))
        })
    }

    /// Adds the points after the last one, up to that of the rate `high`.
    fn refine(&self, low: f64, high: f64, end: (f64, f64), points: &mut Vec<(f64, f64)>) {
        let (start, middle) = (points[points.len() - 1], (low + high) / 2.0);
        let inner = self.point(middle);
        let on_line = start.1 + (end.1 - start.1) * (inner.0 - start.0) / (end.0 - start.0);
        let is_rough = end.0 > 1.5 * start.0 + 0.25 || (on_line - inner.1).abs() > TOLERANCE * inner.1;
        if is_rough && high - low > 1e-9 {
            self.refine(low, middle, inner, points);
            self.refine(middle, high, end, points);
        } else if end.0 > start.0 {
            points.push(end);
        }
    }
}

impl Stretch {
    /// A job finds at `most` this many others.
    pub fn new(center: &Center, most: usize) -> Self {
        let isolated = Isolated::new(center, most);
        let (low, high) = isolated.log_rates();
        let mut points = vec![(0.0, 1.0 / center.speed(1))];
        isolated.refine(low, high, isolated.point(high), &mut points);
        Self { points, last_speed: center.speed(center.speeds.len()) }
    }

    /// The stretch at which a job finds `work × stretch + more` others, and what each of them adds to it.
    pub fn settle(&self, work: f64, more: f64) -> (f64, f64) {
        let shortfall = |(found, stretch): (f64, f64)| work * stretch + more - found;
        let next = self.points.partition_point(|point| shortfall(*point) > 0.0);
        let Some(&start) = next.checked_sub(1).map(|index| &self.points[index]) else { return (self.points[0].1, 0.0) };
        let slope = self.points.get(next).map_or(1.0 / self.last_speed, |end| (end.1 - start.1) / (end.0 - start.0));
        if work * slope >= 1.0 {
            return (f64::INFINITY, 0.0);
        }
        let further = shortfall(start) / (1.0 - work * slope);
        let stretch = start.1 + slope * further;
        (stretch, (stretch - self.points[0].1) / (start.0 + further))
    }
}

/// Numbers of jobs up to `most`, with probabilities that give this `mean`.
pub fn likely_totals(center: &Center, most: usize, mean: f64) -> Vec<(usize, f64)> {
    let isolated = Isolated::new(center, most);
    let room = isolated.logs.len() - 1;
    let shift = if room < most { (mean - 0.75 * room as f64).max(0.0) as usize } else { 0 };
    let (low, high) = isolated.log_rates();
    let log_rate = bisect(low - 2.0 * MARGIN, high, |log_rate| isolated.point(log_rate).0 < mean - shift as f64);
    (shift..).zip(isolated.probabilities(log_rate)).collect()
}
