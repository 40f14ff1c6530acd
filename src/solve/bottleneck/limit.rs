//! The throughputs at one mix as the population grows, for any number of classes.
//!
//! If the stations hold the shares q of the jobs, then X = β / (q·D), and q is zero wherever there is slack. That is
//! solved by following the path on which every q × slack is the same, and shrinks: a primal-dual interior-point method.

use nalgebra::{DMatrix, DVector};

use super::{Demands, MixPoint};

const MOST_STEPS: usize = 200;
const LAST_GAP: f64 = 1e-15;

impl Demands {
    /// `mix` has a share for each class, in any unit.
    pub fn limit(&self, mix: &[f64]) -> MixPoint {
        let scaled = self.scaled();
        let total: f64 = mix.iter().sum();
        let mix: Vec<f64> = mix.iter().map(|share| share / total).collect();
        let needs_a_station = |class: usize| scaled.demands.iter().any(|demands| demands[class] > 0.0);
        let present: Vec<usize> = (0..mix.len()).filter(|class| mix[*class] > 0.0 && needs_a_station(*class)).collect();
        let demands = DMatrix::from_fn(self.stations.len(), present.len(), |station, class| {
            scaled.demands[station][present[class]]
        });
        let shares = DVector::from_iterator(present.len(), present.iter().map(|class| mix[*class]));
        let mut point = vec![0.0; mix.len()];
        present.iter().zip(&fair_point(&demands, &shares)).for_each(|(class, rate)| point[*class] = *rate);
        self.point(mix, scaled.throughputs(&point))
    }
}

/// The X with `demands`·X ≤ 1 that maximises Σ `shares` ln X.
fn fair_point(demands: &DMatrix<f64>, shares: &DVector<f64>) -> DVector<f64> {
    let stations = demands.nrows();
    let mut rates = shares / 2.0;
    let mut slack = (-(demands * &rates)).add_scalar(1.0);
    let mut queues = DVector::from_element(stations, 1.0 / stations as f64);
    for _ in 0..if shares.is_empty() { 0 } else { MOST_STEPS } {
        let times = demands.tr_mul(&queues);
        let misfit = times.component_mul(&rates).component_div(shares).add_scalar(-1.0).amax();
        let gap = queues.dot(&slack) / stations as f64;
        if gap < LAST_GAP && misfit < 1e-9 {
            break;
        }
        let target = slack.map(|slack| gap * misfit.clamp(0.1, 0.9) / slack);
        let stiffness = queues.component_div(&slack);
        let weighted =
            DMatrix::from_fn(stations, shares.len(), |station, class| stiffness[station] * demands[(station, class)]);
        let system = demands.tr_mul(&weighted) + DMatrix::from_diagonal(&times.component_div(&rates));
        let Some(rates_step) = system.lu().solve(&(shares.component_div(&rates) - demands.tr_mul(&target))) else {
            break;
        };
        let slack_step = -(demands * &rates_step);
        let queues_step = target - &queues - stiffness.component_mul(&slack_step);
        let pairs = [(&rates, &rates_step), (&slack, &slack_step), (&queues, &queues_step)];
        let falls =
            pairs.into_iter().flat_map(|(values, steps)| values.iter().zip(steps).map(|(value, step)| -step / value));
        let length = 1.0 / falls.map(|fall| fall / 0.95).fold(1.0, f64::max);
        if !rates_step.iter().all(|step| step.is_finite()) {
            break;
        }
        rates += rates_step * length;
        slack += slack_step * length;
        queues += queues_step * length;
    }
    rates
}
