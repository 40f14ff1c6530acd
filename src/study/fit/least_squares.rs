//! Nonlinear least squares within a box, by Levenberg and Marquardt's method (Marquardt, 1963), from several starts.

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::sorting::Order;

/// How finely the residuals can be worked out.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// Of a difference quotient, as a share of the value.
    step: f64,
    /// The search ends when less than this share of the sum of squares is left to gain.
    tolerance: f64,
    /// Directions whose eigenvalue is smaller count as flat.
    flat: f64,
    most_steps: usize,
    /// Of one step, each with ten times the damping.
    most_tries: usize,
}

impl Accuracy {
    pub const SMOOTH: Self = Self { step: 1e-5, tolerance: 1e-6, flat: 1e-8, most_steps: 100, most_tries: 12 };
    /// Even with common random numbers, a simulated measure is rough at a small scale.
    pub const SIMULATED: Self = Self { step: 0.05, tolerance: 5e-3, flat: 3e-3, most_steps: 12, most_tries: 4 };
}

/// A sum of squares that is nothing but rounding.
const ROUNDING: f64 = 1e-11;
/// The least effect on the residuals, over a whole range, that is one.
const LEAST_EFFECT: f64 = 1e-6;
const SAMPLES_PER_UNKNOWN: usize = 10;
/// A range from 0 is sampled down to this share of its high end.
const LOWEST_SAMPLE: f64 = 1e-4;

#[derive(Clone)]
pub struct Trial {
    pub values: Vec<f64>,
    pub residuals: DVector<f64>,
}

impl Trial {
    pub fn cost(&self) -> f64 {
        self.residuals.norm_squared()
    }

    /// By more than the search can tell.
    pub fn beats(&self, other: &Self) -> bool {
        self.cost() < other.cost() * (1.0 - 10.0 * Accuracy::SMOOTH.tolerance) - 10.0 * ROUNDING
    }
}

pub trait Problem {
    /// `None` where there is no answer.
    fn residuals(&self, values: &[f64]) -> Option<Vec<f64>>;
    fn ranges(&self) -> Vec<[f64; 2]>;
    fn accuracy(&self) -> Accuracy;
}

/// The Jacobian with columns of length 1, and the eigenvectors of its Gram matrix.
pub struct Slopes {
    pub scaled: DMatrix<f64>,
    /// The columns' lengths before that. One that has no effect is 0.
    pub lengths: Vec<f64>,
    /// Those that are not flat, each with its eigenvalue.
    pub directions: Vec<(f64, DVector<f64>)>,
    /// Whether an unknown has a part in a flat direction.
    pub is_free: Vec<bool>,
}

impl Slopes {
    fn new(mut scaled: DMatrix<f64>, flat: f64) -> Self {
        let lengths = scaled.column_iter_mut().map(|mut column| column.try_normalize_mut(0.0).unwrap_or(0.0)).collect();
        let eigen = scaled.tr_mul(&scaled).symmetric_eigen();
        let all = eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter());
        let directions =
            Vec::from_iter(all.filter(|(value, _)| **value > flat).map(|(value, along)| (*value, along.into_owned())));
        let is_free = |unknown: usize| {
            let held: f64 = directions.iter().map(|(_, along): &(f64, DVector<f64>)| along[unknown].powi(2)).sum();
            1.0 - held > 10.0 * flat
        };
        Self { is_free: (0..scaled.ncols()).map(is_free).collect(), scaled, lengths, directions }
    }

    /// The damped inverse of the Gram matrix, in the directions that are not flat.
    pub fn inverse(&self, damping: f64) -> DMatrix<f64> {
        let size = self.lengths.len();
        let entry = |a: usize, b: usize| {
            self.directions.iter().map(|(value, along)| along[a] * along[b] / (value + damping)).sum()
        };
        DMatrix::from_fn(size, size, entry)
    }
}

impl dyn Problem + '_ {
    /// At the nearest values within the ranges.
    pub fn at(&self, values: &[f64]) -> Option<Trial> {
        let values =
            Vec::from_iter(values.iter().zip(self.ranges()).map(|(value, [low, high])| value.clamp(low, high)));
        let residuals = self.residuals(&values).filter(|all| all.iter().all(|residual| residual.is_finite()))?;
        Some(Trial { values, residuals: residuals.into() })
    }

    /// `first`, if it has an answer, and then the best few of a seeded sample of the box.
    pub fn starts(&self, first: &[f64], few: usize) -> Vec<Trial> {
        let (ranges, mut random) = (self.ranges(), Xoshiro256PlusPlus::seed_from_u64(1));
        let within = |[low, high]: [f64; 2], along: f64, is_even: bool| match is_even || low < 0.0 {
            true => low + (high - low) * along,
            false => high * (low / high).max(LOWEST_SAMPLE).powf(along),
        };
        // Near an end of the box, a model that is overloaded nearly everywhere may still cope.
        let corners = [0.0, 1.0].map(|along| Vec::from_iter(ranges.iter().map(|range| within(*range, along, false))));
        let samples = (0..SAMPLES_PER_UNKNOWN * ranges.len())
            .map(|index| Vec::from_iter(ranges.iter().map(|range| within(*range, random.random(), index % 3 == 0))));
        let all = samples.chain(corners).filter(|values| !values.is_empty());
        let mut trials: Vec<Trial> = all.filter_map(|values| self.at(&values)).collect();
        trials.order_by(|a, b| a.cost().total_cmp(&b.cost()));
        self.at(first).into_iter().chain(trials.into_iter().take(few)).collect()
    }

    /// Differences are central if `is_central`, and one-sided where the other side is out of range or has no answer.
    fn jacobian(&self, at: &Trial, is_central: bool) -> DMatrix<f64> {
        let mut jacobian = DMatrix::zeros(at.residuals.len(), at.values.len());
        for (index, [low, high]) in self.ranges().into_iter().enumerate() {
            let value = at.values[index];
            let step = self.accuracy().step
                * if value == 0.0 { 0.01 * (high - low) } else { value.abs().max(1e-6 * (high - low)) };
            let side = |sign: f64| {
                let mut values = at.values.clone();
                values[index] = (value + sign * step).clamp(low, high);
                (values != at.values).then(|| self.at(&values))?
            };
            let below = side(-1.0);
            let above = (is_central || below.is_none()).then(|| side(1.0)).flatten();
            let [below, above] = [&below, &above].map(|side| side.as_ref().unwrap_or(at));
            let slope = (&above.residuals - &below.residuals) / (above.values[index] - below.values[index]);
            if slope.norm() * (high - low) > LEAST_EFFECT {
                jacobian.set_column(index, &slope);
            }
        }
        jacobian
    }

    /// `None` with no unknowns.
    pub fn slopes(&self, at: &Trial) -> Option<Slopes> {
        (!at.values.is_empty()).then(|| Slopes::new(self.jacobian(at, true), self.accuracy().flat))
    }

    /// The local minimum below a start. Tells also whether the search ended by itself.
    pub fn descend(&self, mut at: Trial) -> (Trial, bool) {
        let (accuracy, mut damping) = (self.accuracy(), 1e-3);
        for _ in 0..if at.values.is_empty() { 0 } else { accuracy.most_steps } {
            let mut jacobian = self.jacobian(&at, false);
            for (index, [low, high]) in self.ranges().into_iter().enumerate() {
                let push = -jacobian.column(index).dot(&at.residuals);
                if at.values[index] == if push < 0.0 { low } else { high } {
                    jacobian.column_mut(index).fill(0.0);
                }
            }
            let slopes = Slopes::new(jacobian, accuracy.flat);
            let gradient = slopes.scaled.tr_mul(&at.residuals);
            if gradient.dot(&(slopes.inverse(0.0) * &gradient)) <= accuracy.tolerance * at.cost() + ROUNDING {
                return (at, true);
            }
            let better = (0..accuracy.most_tries).find_map(|_| {
                let step = slopes.inverse(damping) * &gradient;
                damping *= 10.0;
                let moved = |(index, length): (usize, &f64)| {
                    at.values[index] - if *length > 0.0 { step[index] / length } else { 0.0 }
                };
                self.at(&Vec::from_iter(slopes.lengths.iter().enumerate().map(moved)))
                    .filter(|next| next.cost() < at.cost())
            });
            let Some(better) = better else { return (at, true) };
            (at, damping) = (better, (damping / 100.0).max(1e-9));
        }
        let has_ended = at.values.is_empty();
        (at, has_ended)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rosenbrock's valley, which has no answer left of -1.5.
    struct Valley([f64; 2]);

    impl Problem for Valley {
        fn residuals(&self, values: &[f64]) -> Option<Vec<f64>> {
            (values[0] > -1.5).then(|| vec![10.0 * (values[1] - values[0].powi(2)), 1.0 - values[0]])
        }

        fn ranges(&self) -> Vec<[f64; 2]> {
            vec![self.0, [-2.0, 2.0]]
        }

        fn accuracy(&self) -> Accuracy {
            Accuracy::SMOOTH
        }
    }

    #[test]
    fn it_follows_a_curved_valley_to_its_floor_or_to_a_bound() {
        for (high, floor) in [(2.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let problem: &dyn Problem = &Valley([-2.0, high]);
            let (found, has_ended) = problem.descend(problem.at(&[-1.2, 1.0]).unwrap());
            assert!(
                has_ended && found.values.iter().zip(floor).all(|(a, b)| (a - b).abs() < 1e-4),
                "{:?}",
                found.values
            );
        }
    }
}
