//! How well the measurements pin each knob down, from the Jacobian at the fit.
//!
//! The errors are taken to be independent, with a variance for each column: a response time is usually noisier than a
//! throughput. The covariance is then the sandwich (JᵀJ)⁻¹ JᵀΣJ (JᵀJ)⁻¹, with Satterthwaite's (1946) degrees of freedom.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::least_squares::{Slopes, Trial};

pub const CONFIDENCE: f64 = 0.95;
/// A column with fewer degrees of freedom gets the variance of all together.
const LEAST_FREEDOM: f64 = 2.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    /// `None` if the measurements can't tell the value, or are too few to tell their own noise.
    pub standard_error: Option<f64>,
    /// Within the knob's range.
    pub interval: Option<(f64, f64)>,
}

pub fn student(freedom: f64) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf((1.0 + CONFIDENCE) / 2.0))
}

/// `columns` are the residuals of each.
pub fn estimates(at: &Trial, slopes: &Slopes, columns: &[Range<usize>], ranges: &[[f64; 2]]) -> Vec<Estimate> {
    // By knob, then measurement: how far an error in the one moves the other.
    let influence = slopes.inverse(0.0) * slopes.scaled.transpose();
    let leverage =
        |row: usize| (0..ranges.len()).map(|knob| slopes.scaled[(row, knob)] * influence[(knob, row)]).sum::<f64>();
    let noise = |rows: Range<usize>| {
        // Nothing is learnt from the throughput of no users.
        let tells = |row: &usize| at.residuals[*row] != 0.0 || leverage(*row) != 0.0;
        let freedom: f64 = rows.clone().filter(tells).map(|row| 1.0 - leverage(row)).sum();
        (rows.map(|row| at.residuals[row].powi(2)).sum::<f64>() / freedom, freedom)
    };
    let (pooled, all_freedom) = noise(0..at.residuals.len());
    let own = |rows: &Range<usize>| Some(noise(rows.clone())).filter(|(_, freedom)| *freedom >= LEAST_FREEDOM);
    let noises = Vec::from_iter(columns.iter().map(|rows| own(rows).unwrap_or((pooled, all_freedom))));
    let estimate = |(knob, [low, high]): (usize, &[f64; 2])| {
        let parts = columns.iter().zip(&noises).map(|(rows, (variance, freedom))| {
            (variance * rows.clone().map(|row| influence[(knob, row)].powi(2)).sum::<f64>(), freedom)
        });
        let (variance, spread) =
            parts.fold((0.0, 0.0), |(sum, spread), (part, freedom)| (sum + part, spread + part * part / freedom));
        let is_known = !slopes.is_free[knob] && all_freedom > 0.5;
        let (value, standard_error) = (at.values[knob], is_known.then(|| variance.sqrt() / slopes.lengths[knob]));
        let half_width =
            standard_error.and_then(|error| Some(error * student((variance * variance / spread).min(all_freedom))?));
        let interval = half_width.map(|half| ((value - half).max(*low), (value + half).min(*high)));
        Estimate { value, standard_error, interval }
    };
    ranges.iter().enumerate().map(estimate).collect()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_distr::{Distribution, StandardNormal};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::least_squares::{Accuracy, Problem};
    use super::*;

    /// The thinking time, and the demands of a station that is monitored and of one that is not.
    const TRUTH: [f64; 3] = [1.0, 0.08, 0.03];
    const USERS: [u32; 8] = [1, 2, 4, 6, 9, 12, 16, 20];

    /// The logarithms of the throughputs, the response times and the utilisations, by mean value analysis.
    fn load_test(values: &[f64]) -> Vec<f64> {
        let (mut jobs, mut rows) = ([0.0; 2], Vec::new());
        for users in 1..=20 {
            let times = [0, 1].map(|station| values[1 + station] * (1.0 + jobs[station]));
            let rate = f64::from(users) / (values[0] + times[0] + times[1]);
            jobs = times.map(|time| time * rate);
            rows.extend(USERS.contains(&users).then_some([rate, times[0] + times[1], rate * values[1]]));
        }
        (0..3).flat_map(|column| rows.iter().map(move |row| row[column].ln())).collect()
    }

    struct Measured(Vec<f64>);

    impl Problem for Measured {
        fn residuals(&self, values: &[f64]) -> Option<Vec<f64>> {
            Some(load_test(values).iter().zip(&self.0).map(|(model, measured)| model - measured).collect())
        }

        fn ranges(&self) -> Vec<[f64; 2]> {
            vec![[0.0, 10.0]; 3]
        }

        fn accuracy(&self) -> Accuracy {
            Accuracy::SMOOTH
        }
    }

    /// In 1,000 runs, the share of 95% intervals that hold the truth has a standard deviation of 0.7%.
    #[test]
    fn the_intervals_hold_the_truth_whichever_column_is_noisy() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for noise in [[0.02, 0.02, 0.02], [0.005, 0.05, 0.02], [0.01, 0.01, 0.05]] {
            let mut held = [0; 3];
            for _ in 0..1_000 {
                let noisy = |(index, value): (usize, f64)| {
                    let normal: f64 = StandardNormal.sample(&mut random);
                    value + noise[index / USERS.len()] * normal
                };
                let problem: &dyn Problem = &Measured(load_test(&TRUTH).into_iter().enumerate().map(noisy).collect());
                let (best, _) = problem.descend(problem.at(&[1.2, 0.07, 0.04]).unwrap());
                let found =
                    estimates(&best, &problem.slopes(&best).unwrap(), &[0..8, 8..16, 16..24], &problem.ranges());
                for (knob, (low, high)) in found.iter().map(|estimate| estimate.interval.unwrap()).enumerate() {
                    held[knob] += u32::from((low..=high).contains(&TRUTH[knob]));
                }
            }
            println!("With the noise {noise:?}, they held it {held:?} times.");
            assert!(held.iter().all(|held| (925..=985).contains(held)), "{noise:?}: {held:?}");
        }
    }
}
