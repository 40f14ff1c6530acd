//! Which stations can saturate at all, and the mix with the most throughput, by linear programming.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::{Scaled, TIE, dot};

/// The solver keeps its constraints to about this.
const LP_TIE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Role {
    /// It saturates at some mix.
    Potential,
    /// At every mix some other station is busier, though no single one always is.
    MaskedOff,
    /// One other station has at least its demand for every class.
    Dominated,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Potential => "potential",
            Self::MaskedOff => "masked-off",
            Self::Dominated => "dominated",
        }
    }
}

/// Equal stations don't dominate each other.
pub fn undominated(demands: &[Vec<f64>]) -> Vec<usize> {
    let dominates = |strong: &[f64], weak: &[f64]| {
        let pairs = || strong.iter().zip(weak);
        pairs().all(|(strong, weak)| *strong >= weak * (1.0 - TIE))
            && pairs().any(|(strong, weak)| *strong > weak * (1.0 + TIE))
    };
    (0..demands.len()).filter(|station| !demands.iter().any(|other| dominates(other, &demands[*station]))).collect()
}

/// The throughputs that the `stations` can bear with the largest weighted sum.
fn maximise(demands: &[Vec<f64>], stations: &[usize], weights: &[f64]) -> Option<Vec<f64>> {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let rates: Vec<_> = weights.iter().map(|weight| problem.add_var(*weight, (0.0, 1.0))).collect();
    for station in stations {
        let terms: Vec<_> =
            rates.iter().copied().zip(demands[*station].iter().copied()).filter(|(_, demand)| *demand > 0.0).collect();
        problem.add_constraint(&terms[..], ComparisonOp::Le, 1.0);
    }
    let solution = problem.solve().ok()?.into_solution().ok()?;
    Some(rates.into_iter().map(|rate| solution.var_value(rate).max(0.0)).collect())
}

fn saturated(demands: &[Vec<f64>], stations: &[usize], point: &[f64]) -> impl Iterator<Item = usize> {
    stations.iter().copied().filter(|station| dot(point, &demands[*station]) >= 1.0 - LP_TIE)
}

/// By station. One that the solver fails on is not ruled out.
pub fn can_saturate(demands: &[Vec<f64>], candidates: &[usize]) -> Vec<bool> {
    let mut is_potential = vec![false; demands.len()];
    for &station in candidates {
        if !is_potential[station] {
            match maximise(demands, candidates, &demands[station]) {
                Some(point) => saturated(demands, candidates, &point).for_each(|other| is_potential[other] = true),
                None => is_potential[station] = true,
            }
        }
    }
    is_potential
}

/// The middle of the mixes that give the most throughput.
pub fn best_mix(scaled: &Scaled, candidates: &[usize]) -> Option<Vec<f64>> {
    let least = scaled.units.iter().copied().fold(f64::INFINITY, f64::min);
    let weights: Vec<f64> = scaled.units.iter().map(|unit| least / unit).collect();
    let point = maximise(&scaled.demands, candidates, &weights)?;
    let mixes = Vec::from_iter(saturated(&scaled.demands, candidates, &point).map(|it| scaled.mix(&point, it)));
    let mean = |class: usize| mixes.iter().map(|mix| mix[class]).sum::<f64>() / mixes.len() as f64;
    (!mixes.is_empty()).then(|| (0..point.len()).map(mean).collect())
}
