//! Where the warm-up of a series ends.
//!
//! Rule R5 (Fishman, 1973) says that it is over once the series has crossed its mean several times. Up to that point,
//! MSER-5 (White, Cobb and Spratt, 2000) picks the cut that leaves the smallest squared standard error, over means of
//! five values. R5 keeps MSER-5 from cutting a late excursion that belongs to the steady state.

const CROSSINGS: usize = 7;
const GROUP: usize = 5;
/// A value this near the mean counts as a crossing: a constant series has no warm-up.
const NEGLIGIBLE: f64 = 1e-3;

/// How many values to discard, if the warm-up ends within the first `most`.
pub fn cut(series: &[f64], most: usize) -> Option<usize> {
    let over_by = last_crossing(series).filter(|crossing| *crossing <= most)?;
    Some(least_error(series, (over_by + GROUP - 1).min(most)))
}

fn last_crossing(series: &[f64]) -> Option<usize> {
    // A large transient would pull the mean of the whole series off to one side.
    let late = &series[series.len() / 2..];
    let mean = late.iter().sum::<f64>() / late.len() as f64;
    let crosses =
        |at: &usize| (series[*at] - mean).abs() <= NEGLIGIBLE * mean || (series[at - 1] < mean) != (series[*at] < mean);
    (1..series.len()).filter(crosses).nth(CROSSINGS - 1)
}

fn least_error(series: &[f64], most: usize) -> usize {
    let groups: Vec<f64> = series.chunks_exact(GROUP).map(|group| group.iter().sum()).collect();
    let error = |first: usize| {
        let (kept, count) = (&groups[first..], (groups.len() - first) as f64);
        let mean = kept.iter().sum::<f64>() / count;
        // Without the floor, rounding noise would choose the cut of a constant series.
        (kept.iter().map(|group| (group - mean).powi(2)).sum::<f64>() + 1e-18 * mean * mean) / (count * count)
    };
    let best = (0..=most / GROUP).map(|first| (error(first), first)).min_by(|a, b| a.0.total_cmp(&b.0));
    GROUP * best.map_or(0, |(_, first)| first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::{Purpose, Stream};

    fn noisy(level: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut stream = Stream::new(5, 0, "", "", Purpose::Time);
        (0..200).map(|at| level(at as f64) + stream.uniform()).collect()
    }

    #[test]
    fn a_draining_start_is_cut_where_it_ends() {
        // Past the end of the drain at 40, the noise decides between neighbouring groups.
        let cut = cut(&noisy(|at| 10.0 + (40.0 - at).max(0.0) * 5.0), 100).unwrap();
        assert!((40..=40 + 2 * GROUP).contains(&cut), "{cut}");
    }

    #[test]
    fn a_trend_never_settles() {
        assert_eq!(cut(&noisy(|at| at), 100), None);
    }

    #[test]
    fn a_constant_series_is_kept_whole() {
        assert_eq!(cut(&[3.0; 200], 100), Some(0));
        assert_eq!(cut(&[0.0; 200], 100), Some(0));
    }
}
