//! The distribution of some numbers: their moments and percentiles.

use rayon::prelude::*;
use serde::Serialize;

/// At least one number, in order.
pub struct Sample {
    pub sorted: Vec<f64>,
    pub summary: Summary,
}

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub count: usize,
    pub missing: usize,
    pub mean: f64,
    /// With n - 1 below the line.
    pub deviation: f64,
    pub scv: f64,
    pub skewness: f64,
    /// 0 for the normal distribution.
    pub excess_kurtosis: f64,
    /// Of the orders 1 to 4, with n below the line.
    pub raw_moments: [f64; 4],
    pub central_moments: [f64; 4],
    pub min: f64,
    pub p25: f64,
    pub median: f64,
    pub p75: f64,
    pub p90: f64,
    pub p95: f64,
    pub p99: f64,
    pub max: f64,
}

/// The mean, and the variance with n - 1 below the line.
pub fn mean_and_variance(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let (count, sum) = values.clone().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    let mean = sum / count;
    (mean, values.map(|value| (value - mean).powi(2)).sum::<f64>() / f64::max(count - 1.0, 1.0))
}

/// Interpolated between neighbours, as spreadsheets and NumPy do.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + (above - below) * place.fract()
}

/// All the values, or the middles of `most` equal shares of them.
pub fn thinned(sorted: &[f64], most: usize) -> Vec<f64> {
    let count = sorted.len().min(most);
    (0..count).map(|index| sorted[(2 * index + 1) * sorted.len() / (2 * count)]).collect()
}

impl Summary {
    /// A table of the moments, with its heading.
    pub fn moment_lines(&self, spell: fn(f64) -> String) -> Vec<Vec<String>> {
        let line = |name: &str, values: [f64; 4]| [name.to_owned()].into_iter().chain(values.map(spell)).collect();
        let heading = ["moments", "first", "second", "third", "fourth"].map(str::to_owned).into();
        vec![heading, line("raw", self.raw_moments), line("central", self.central_moments)]
    }
}

impl Sample {
    /// `None` if all are missing.
    pub fn new(mut sorted: Vec<f64>) -> Option<Self> {
        let given = sorted.len();
        sorted.retain(|value| !value.is_nan());
        sorted.par_sort_unstable_by(f64::total_cmp);
        let (min, max, count) = (*sorted.first()?, *sorted.last()?, sorted.len() as f64);
        let (mean, variance) = if min == max { (min, 0.0) } else { mean_and_variance(sorted.iter().copied()) };
        let spread = (variance * (count - 1.0) / count).sqrt();
        let moments = |centre: f64, scale: f64| {
            let powers =
                sorted.iter().map(|value| (value - centre) / scale).map(|x| [x, x * x, x * x * x, (x * x) * (x * x)]);
            powers.fold([0.0; 4], |sums, powers| [0, 1, 2, 3].map(|at| sums[at] + powers[at])).map(|sum| sum / count)
        };
        let ([_, _, skewness, kurtosis], [_, second, third, fourth]) = (moments(mean, spread), moments(mean, 1.0));
        let [p25, median, p75, p90, p95, p99] =
            [0.25, 0.5, 0.75, 0.9, 0.95, 0.99].map(|share| quantile(&sorted, share));
        let summary = Summary {
            count: sorted.len(),
            missing: given - sorted.len(),
            mean,
            deviation: variance.sqrt(),
            scv: variance / (mean * mean),
            skewness,
            excess_kurtosis: kurtosis - 3.0,
            raw_moments: moments(0.0, 1.0),
            central_moments: [0.0, second, third, fourth],
            min,
            p25,
            median,
            p75,
            p90,
            p95,
            p99,
            max,
        };
        Some(Self { sorted, summary })
    }

    /// Each bar's left edge, right edge and share of the values. A far tail is left out.
    pub fn histogram(&self) -> Vec<[f64; 3]> {
        let Summary { count, min, p25, p75, max, .. } = self.summary;
        let reach = |share: f64| quantile(&self.sorted, share);
        let (low, high) =
            (min.max(reach(0.01).min(p25 - 3.0 * (p75 - p25))), max.min(reach(0.99).max(p75 + 3.0 * (p75 - p25))));
        // The width is Freedman and Diaconis's, within what a plot can show.
        let bars = ((high - low) * (count as f64).cbrt() / (2.0 * (p75 - p25))).clamp(10.0, 60.0);
        let width = if high > low { (high - low) / bars.ceil() } else { 1.0 };
        let is_whole = thinned(&self.sorted, 1_000).iter().all(|value| value.fract() == 0.0);
        let (low, width) = if is_whole || high == low { (low - 0.5, width.ceil()) } else { (low, width) };
        let below = |edge: f64| self.sorted.partition_point(|value| *value < edge) as f64;
        let bar = |index: usize| {
            let (left, right) = (low + width * index as f64, low + width * (index + 1) as f64);
            [left, right, (below(right) - below(left)) / count as f64]
        };
        (0..=((high - low) / width) as usize).map(bar).collect()
    }

    /// Values with the share that is no larger, spaced to show the tail too.
    pub fn distribution(&self) -> Vec<[f64; 2]> {
        let count = self.sorted.len();
        let tail = (1..200).map(|step| count - (count as f64).powf(f64::from(step) / 200.0) as usize);
        let mut ranks: Vec<usize> = (0..300).map(|step| step * count / 300).chain(tail).collect();
        ranks.sort_unstable();
        let point = |rank: usize| {
            let value = self.sorted[rank];
            [value, self.sorted.partition_point(|other| *other <= value) as f64 / count as f64]
        };
        let mut points: Vec<[f64; 2]> = ranks.into_iter().map(point).collect();
        points.dedup();
        points
    }

    /// The furthest values within 1.5 times the box's length of it, and some of those beyond, the extremes included.
    pub fn whiskers(&self) -> ([f64; 2], Vec<f64>) {
        let Summary { p25, p75, min, max, .. } = self.summary;
        let first = self.sorted.partition_point(|value| *value < p25 - 1.5 * (p75 - p25));
        let end = self.sorted.partition_point(|value| *value <= p75 + 1.5 * (p75 - p25));
        let whiskers = [self.sorted[first], self.sorted[end - 1]];
        let beyond = [thinned(&self.sorted[..first], 200), thinned(&self.sorted[end..], 200), vec![min, max]].concat();
        (whiskers, beyond.into_iter().filter(|value| !(whiskers[0]..=whiskers[1]).contains(value)).collect())
    }

    /// Against the normal distribution of the same mean and deviation.
    pub fn normal_quantiles(&self) -> Vec<[f64; 2]> {
        use statrs::distribution::{ContinuousCDF, Normal};
        let Summary { mean, deviation, .. } = self.summary;
        quantile_pairs(&self.sorted, |share| mean + deviation * Normal::standard().inverse_cdf(share))
    }
}

/// The points of a QQ plot: a distribution's quantile, and the data's.
pub fn quantile_pairs(sorted: &[f64], expected: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    let values = thinned(sorted, 200);
    let pair = |(rank, value): (usize, &f64)| [expected((rank as f64 + 0.5) / values.len() as f64), *value];
    values.iter().enumerate().map(pair).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_match_a_hand_calculation() {
        let summary = Sample::new(vec![9.0, 2.0, f64::NAN, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0]).unwrap().summary;
        assert_eq!((summary.count, summary.missing, summary.mean, summary.median), (8, 1, 5.0, 4.5));
        assert!((summary.scv - 32.0 / 7.0 / 25.0).abs() < 1e-15);
        assert!((summary.skewness - 42.0 / 64.0).abs() < 1e-14);
        assert!((summary.excess_kurtosis - (356.0 / 128.0 - 3.0)).abs() < 1e-14);
        assert_eq!(
            (summary.raw_moments, summary.central_moments),
            ([5.0, 29.0, 190.25, 1374.5], [0.0, 4.0, 5.25, 44.5])
        );
        assert!(Sample::new(vec![f64::NAN]).is_none());
    }
}
