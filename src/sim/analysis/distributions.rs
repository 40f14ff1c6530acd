//! Percentiles, histograms and distributions of jobs, from the tallies of several stretches.

use super::pool::{Estimate, student};
use crate::model::Measure;
use crate::results::{Bin, Cell, Histogram, JobCounts, Key, Kind};
use crate::sim::METHOD;
use crate::sim::plan::Plan;
use crate::sim::tallies::{BINS_PER_OCTAVE, JobTally, PackedTimes, Tallies, TimeTally, bin_of, start_of};

/// With fewer times than this on either side of it, a percentile gets no interval.
const FEWEST_BEYOND: f64 = 10.0;
/// A histogram for drawing has this many of the tally's bins in one, and no bins below this share of the times.
const BINS_IN_BAR: usize = BINS_PER_OCTAVE / 8;
const LEAST_SHARE: f64 = 1e-3;
const ROUNDING: f64 = 1e-6;
/// A run that misses the longest busy periods has too low a deviation, and also too low an error. In M/M/1 at a load of
/// 0.8, a symmetric interval then misses one time in six. So the upper end lies this many times as far out.
const UPPER_REACH: f64 = 2.25;

/// The response times or the waits at a node or for the system, of a class or of all.
pub struct Times<'a> {
    /// By stretch.
    parts: Vec<Vec<&'a PackedTimes>>,
    all: TimeTally<u64>,
    /// By bin of `all`: the times up to its end, zeros included.
    totals: Vec<u64>,
    count: f64,
}

impl<'a> Times<'a> {
    /// Those that a cell is of, if it `needs_histogram`.
    pub fn new(plan: &Plan, tallies: &[&'a Tallies], cell: Cell) -> Self {
        let classes = cell.class.map_or(0..plan.model.classes.len(), |class| class..class + 1);
        let chosen: Vec<usize> = match cell.node {
            Some(_) => {
                cell.copies(plan.model).iter().flat_map(|copy| plan.node_classes_of(copy.node, copy.class)).collect()
            }
            None => {
                let is_user =
                    |class| cell.measure.tail_of() == Some(Measure::UserResponseTime) && plan.may_think(class);
                let first = |class| plan.node_classes.len() + usize::from(is_user(class)) * plan.model.classes.len();
                classes.map(|class| first(class) + class).collect()
            }
        };
        let tally = |tallies: &'a Tallies, index: usize| match cell.measure.tail_of() {
            Some(Measure::WaitTime) => &tallies.waits[plan.with_waits.partition_point(|other| *other < index)],
            _ => &tallies.responses[index],
        };
        let part = |tallies: &&'a Tallies| chosen.iter().map(|index| tally(tallies, *index)).collect();
        let parts: Vec<Vec<&PackedTimes>> = tallies.iter().map(part).collect();
        let mut all = TimeTally::default();
        parts.iter().flatten().for_each(|part| all.absorb(part));
        let mut total = all.zeros;
        let add = |count: &u64| {
            total += count;
            total
        };
        let totals = all.bins.iter().map(add).collect();
        Self { parts, count: total as f64, totals, all }
    }

    fn count_below(&self, bin: usize) -> u64 {
        let before = bin.saturating_sub(self.all.first).min(self.totals.len());
        self.totals[..before].last().copied().unwrap_or(self.all.zeros)
    }

    fn quantile(&self, level: f64) -> f64 {
        let (all, rank) = (&self.all, (level * self.count).ceil().clamp(1.0, self.count) as u64);
        if rank <= all.zeros {
            return 0.0;
        }
        let index = self.totals.partition_point(|total| *total < rank);
        let bin = all.first + index;
        let (low, high) = (start_of(bin).max(all.least), start_of(bin + 1).min(all.most));
        low + (high - low) * ((rank - self.count_below(bin)) as f64 - 0.5) / all.bins[index] as f64
    }

    /// The error of a value in a bin that is much fuller than its neighbours. Such a bin holds one repeated time, whose
    /// position within the bin is unknown.
    fn blur(&self, value: f64) -> f64 {
        let (all, bin) = (&self.all, bin_of(value));
        let count = |bin: usize| all.bins.get(bin.wrapping_sub(all.first)).copied().unwrap_or(0);
        let stands_out = count(bin) > 2 * count(bin - 1).min(count(bin + 1));
        if stands_out {
            (value - start_of(bin).max(all.least)).max(start_of(bin + 1).min(all.most) - value)
        } else {
            0.0
        }
    }

    pub fn estimate(&self, measure: Measure, quantiles: &Quantiles) -> Estimate {
        match measure.percentile() {
            _ if self.count == 0.0 => Estimate::default(),
            Some(level) => self.percentile(level, quantiles),
            None => self.deviation(quantiles),
        }
    }

    /// The standard deviation. Its interval comes from how the stretches' mean squares differ, and allows for the width
    /// of the bins.
    fn deviation(&self, quantiles: &Quantiles) -> Estimate {
        let all = &self.all;
        let ends = |bin: usize| (start_of(bin).max(all.least), start_of(bin + 1).min(all.most));
        let middle = |bin: usize| (ends(bin).0 + ends(bin).1) / 2.0;
        let mean_of = |term: &dyn Fn(usize) -> f64| {
            let used = (all.first..).zip(&all.bins).filter(|(_, count)| **count > 0);
            used.map(|(bin, count)| *count as f64 * term(bin)).sum::<f64>() / self.count
        };
        let mean = mean_of(&middle);
        let square = |bin: usize| (middle(bin) - mean).powi(2);
        let variance = mean_of(&square) + all.zeros as f64 / self.count * mean * mean;
        let estimate = Estimate { value: Some(variance.sqrt()), observations: self.count, ..Estimate::default() };
        // Times that differ only by the rounding of the clock are all one.
        if all.most == 0.0 || (all.zeros == 0 && all.most - all.least <= ROUNDING * all.most) {
            return Estimate { value: Some(0.0), precision: (self.count >= FEWEST_BEYOND).then_some(0.0), ..estimate };
        }
        let by_bin = Vec::from_iter((all.first..all.first + all.bins.len()).map(square));
        let of_part = |part: &Vec<&PackedTimes>| {
            let count = part.iter().map(|tally| tally.count_below(usize::MAX)).sum::<u64>() as f64;
            let total: f64 = part.iter().map(|tally| tally.sum(mean * mean, all.first, &by_bin)).sum();
            (count > 0.0).then(|| (total - variance * count).powi(2) / count)
        };
        let squares: Vec<f64> = self.parts.iter().filter_map(of_part).collect();
        let Some(quantile) = quantiles.of(squares.len() - 1).filter(|_| self.count >= FEWEST_BEYOND) else {
            return estimate;
        };
        let by_chance = quantile * (squares.iter().sum::<f64>() / (squares.len() - 1) as f64 / self.count).sqrt();
        let by_bins = mean_of(&|bin| {
            2.0 * square(bin).sqrt() * self.blur(middle(bin)) + (ends(bin).1 - ends(bin).0).powi(2) / 4.0
        });
        let (value, low) = (variance.sqrt(), (variance - by_chance - by_bins).max(0.0).sqrt());
        let high = value + UPPER_REACH * ((variance + by_chance + by_bins).sqrt() - value);
        if value == 0.0 {
            return Estimate { ends: Some((0.0, high)), ..estimate };
        }
        Estimate { precision: Some((high - value).max(value - low) / value), ends: Some((low, high)), ..estimate }
    }

    /// The interval is Woodruff's (1952): one for the share of the times below the percentile, mapped back to times.
    /// That share's variance comes from how the stretches differ. `quantiles` has Student's t by degrees of freedom.
    fn percentile(&self, level: f64, quantiles: &Quantiles) -> Estimate {
        let value = self.quantile(level);
        let (bin, below) = (bin_of(value), self.count_below(bin_of(value)) as f64 / self.count);
        let counted =
            |part: &Vec<&PackedTimes>, bin: usize| part.iter().map(|tally| tally.count_below(bin)).sum::<u64>() as f64;
        let counts = self.parts.iter().map(|part| (counted(part, bin), counted(part, usize::MAX)));
        let squares: Vec<f64> =
            counts.filter(|(_, all)| *all > 0.0).map(|(some, all)| (some - below * all).powi(2) / all).collect();
        let observations = self.count * level.min(1.0 - level);
        let estimate = Estimate { value: Some(value), observations, ..Estimate::default() };
        let Some(quantile) = quantiles.of(squares.len() - 1).filter(|_| observations >= FEWEST_BEYOND) else {
            return estimate;
        };
        let half_width = quantile * (squares.iter().sum::<f64>() / (squares.len() - 1) as f64 / self.count).sqrt();
        let (low, high) = (self.quantile(level - half_width), self.quantile(level + half_width));
        if value == 0.0 {
            return Estimate { precision: (high == 0.0).then_some(0.0), ends: Some((0.0, high)), ..estimate };
        }
        Estimate { precision: Some((high - value).max(value - low).max(self.blur(value)) / value), ..estimate }
    }

    /// The key is that of the mean.
    pub fn histogram(&self, (time, node, class): Key) -> Option<Histogram> {
        let all = &self.all;
        let mut bins =
            Vec::from_iter((all.zeros > 0).then(|| Bin { low: 0.0, high: 0.0, share: all.zeros as f64 / self.count }));
        let (mut low, mut share, mut is_first) = (all.least, 0.0, true);
        for (first, counts) in (all.first..).step_by(BINS_IN_BAR).zip(all.bins.chunks(BINS_IN_BAR)) {
            let high = start_of(first + BINS_IN_BAR);
            share += counts.iter().sum::<u64>() as f64 / self.count;
            if is_first && share < LEAST_SHARE * (1.0 - all.zeros as f64 / self.count) && high <= all.most {
                continue;
            } else if share > 0.0 {
                // A constant time still needs a width to be drawn with.
                bins.push(Bin { low: if is_first { low.min(start_of(first)) } else { low }, high, share });
            }
            (low, share, is_first) = (high, 0.0, false);
        }
        // No bar reaches past the longest time. One that would be left as a sliver joins the bar before it.
        if let [.., before, last] = &mut bins[..]
            && before.high > 0.0
        {
            let is_sliver = all.most < last.low.midpoint(last.high);
            last.high = all.most;
            if is_sliver && before.high == last.low {
                (before.high, before.share) = (last.high, before.share + last.share);
                bins.pop();
            } else if is_sliver {
                last.low = last.low.min(start_of(bin_of(all.most).saturating_sub(BINS_IN_BAR)));
            }
        }
        let (node, class) = (node.map(str::to_owned), class.map(str::to_owned));
        (!bins.is_empty()).then_some(Histogram { method: METHOD, kind: Kind::Simulated, time, node, class, bins })
    }
}

/// Student's t by degrees of freedom, each worked out once.
pub struct Quantiles(Vec<std::sync::OnceLock<Option<f64>>>, f64);

impl Quantiles {
    pub fn new(most_freedom: usize, confidence: f64) -> Self {
        Self(vec![Default::default(); most_freedom + 1], confidence)
    }

    pub fn of(&self, freedom: usize) -> Option<f64> {
        *self.0[freedom].get_or_init(|| student(freedom as f64, self.1))
    }
}

pub fn job_counts(plan: &Plan, tallies: &[&Tallies], node: usize) -> Option<JobCounts> {
    let mut all = JobTally::default();
    tallies.iter().for_each(|tallies| all.absorb(&tallies.jobs[node]));
    let total: f64 = all.times.iter().sum();
    let seen = all.times.iter().rposition(|time| *time > 0.0)? + 1;
    let probabilities = all.times[..seen.min(JobTally::LONGEST - 1)].iter().map(|time| time / total).collect();
    Some(JobCounts { method: METHOD, kind: Kind::Simulated, node: plan.model.nodes[node].name.clone(), probabilities })
}
