//! How columns move together, and with their own past.

use rayon::prelude::*;

use super::Log;
use super::sample::mean_and_variance;

/// Lagged correlations use the first this many records.
const LONGEST: usize = 1 << 20;
/// Between more columns than this, the correlations would swamp the rest of a summary.
const MOST_CORRELATED: usize = 12;

impl Log {
    /// Of each pair of its first columns that hold amounts, with their names.
    pub fn correlations(&self) -> Vec<(&str, &str, f64)> {
        let quantities = self.columns.iter().filter(|column| column.is_quantity()).take(MOST_CORRELATED);
        let columns: Vec<(&str, &[f64])> = quantities.filter_map(|c| Some((c.name.as_str(), c.numbers()?))).collect();
        let pairs = (0..columns.len()).flat_map(|first| (first + 1..columns.len()).map(move |second| (first, second)));
        pairs.map(|(a, b)| (columns[a].0, columns[b].0, correlation(columns[a].1, columns[b].1))).collect()
    }
}

/// Pearson's, over the records that have both. NaN if one doesn't vary.
pub fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let pairs = first.iter().zip(second).filter(|(a, b)| !a.is_nan() && !b.is_nan());
    let (mean_a, variance_a) = mean_and_variance(pairs.clone().map(|(a, _)| *a));
    let (mean_b, variance_b) = mean_and_variance(pairs.clone().map(|(_, b)| *b));
    let (count, sum) = pairs.fold((0.0, 0.0), |(count, sum), (a, b)| (count + 1.0, sum + (a - mean_a) * (b - mean_b)));
    (sum / (count - 1.0) / (variance_a * variance_b).sqrt()).clamp(-1.0, 1.0)
}

/// The correlation of `first` with `second` 0, 1, ... records later, up to `lags` or a quarter of the records.
pub fn lagged_correlations(first: &[f64], second: &[f64], lags: usize) -> Vec<f64> {
    let length = first.len().min(second.len()).min(LONGEST);
    let [first, second] = [first, second].map(|values| normalised(&values[..length]));
    (0..=lags.min(length / 4)).into_par_iter().map(|lag| product(&first, &second[lag..])).collect()
}

/// At one lag. NaN if no two records are so far apart.
pub fn autocorrelation(values: &[f64], lag: usize) -> f64 {
    let values = normalised(&values[..values.len().min(LONGEST.saturating_add(lag))]);
    if lag < values.len() { product(&values, &values[lag..]) } else { f64::NAN }
}

/// With a mean of 0, and squares that sum to 1.
fn normalised(values: &[f64]) -> Vec<f64> {
    let (mean, _) = mean_and_variance(values.iter().copied().filter(|value| !value.is_nan()));
    let centred = values.iter().map(|value| if value.is_nan() { 0.0 } else { value - mean });
    let norm = centred.clone().map(|value| value * value).sum::<f64>().sqrt();
    centred.map(|value| value / norm).collect()
}

fn product(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delayed_copy_correlates_at_its_delay() {
        let leader: Vec<f64> = (0..4000u64).map(|index| (index * index * 7919 % 10_007) as f64).collect();
        let follower = [&[0.0; 3], &leader[..]].concat();
        let correlations = lagged_correlations(&leader, &follower, 5);
        assert!(correlations[3] > 0.99 && correlations[2].abs() < 0.06, "{correlations:?}");
        assert!((correlation(&[1.0, 2.0, 3.0, f64::NAN], &[2.0, 1.0, 3.0, 9.0]) - 0.5).abs() < 1e-15);
    }
}
