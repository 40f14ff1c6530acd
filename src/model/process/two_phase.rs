//! The MAP with two phases that has a given mean, squared coefficient of variation (SCV), skewness and decay.
//!
//! Its autocorrelation at lag k is decayᵏ × (1 − 1/SCV) / 2. The formulas are for a mean of 1. The phases' means are
//! the roots of z² − sz + p, where s and p follow from the second and third moments (Casale, Zhang and Smirni, 2008).

use super::{Markov, ProcessError};
use crate::model::text::rounded;

const LARGEST_SCV: f64 = 1e6;
const SLOWEST_DECAY: f64 = 0.999_999;
/// The limits on the product of the phases' means, where the SCV is above 1. Near 0, the fast phase takes no time.
const LEAST_PRODUCT: f64 = 1e-9;
const NEAREST_PRODUCT: f64 = 0.01;
const LARGEST_PRODUCT: f64 = 1e12;

/// If there is no such MAP, the nearest: the SCV is made feasible first, then the skewness, and then the decay.
pub fn fit(mean: f64, asked: [f64; 3]) -> Result<Markov, ProcessError> {
    let scv = asked[0].clamp(0.5, LARGEST_SCV);
    let (second, excess) = ((1.0 + scv) / 2.0, (scv - 1.0) / 2.0);
    let (d0, d1, got) = if excess.abs() < 1e-6 {
        (vec![-1.0], vec![1.0], [1.0, 2.0, 0.0])
    } else {
        let third = (asked[1] * scv.powf(1.5) + 3.0 * scv + 1.0) / 6.0;
        let product = match (third - second * second) / excess {
            product if excess < 0.0 => product.min((1.0 - (-excess).sqrt()).powi(2)).max(-excess),
            product if product < LEAST_PRODUCT => NEAREST_PRODUCT,
            product => product.min(LARGEST_PRODUCT),
        };
        let skewness = (6.0 * (product * excess + second * second) - 3.0 * scv - 1.0) / scv.powf(1.5);
        let sum = second + product;
        let slow = (sum + (sum * sum - 4.0 * product).max(0.0).sqrt()) / 2.0;
        let fast = product / slow;
        let least = if sum <= 2.0 { 1.0 - sum } else { -excess / (slow - 1.0).powi(2) };
        let most = if excess > 0.0 { SLOWEST_DECAY } else { (product.sqrt() - (-excess).sqrt()).powi(2) };
        let decay = asked[2].min(most).max(least);
        let (d0, d1) = diagonal(slow, fast, excess, decay).unwrap_or_else(|| triangular(slow, fast, decay));
        (d0, d1, [scv, skewness, decay])
    };
    let scaled = |rates: Vec<f64>| rates.into_iter().map(|rate| rate / mean).collect::<Vec<_>>();
    let mut markov = Markov::map(&scaled(d0), &scaled(d1))?;
    if asked.iter().zip(got).any(|(asked, got)| (asked - got).abs() > 1e-5 * asked.abs().max(1.0)) {
        let [scv, skewness, decay] = got.map(|value| rounded(value, 5));
        markov.remark = Some(format!(
            "asks for moments that no MAP of two phases has. The nearest is used, with scv {scv}, skewness {skewness} and decay {decay}."
        ));
    }
    Ok(markov)
}

/// D0 and D1 with no change of phase within a time, if there are such.
fn diagonal(slow: f64, fast: f64, excess: f64, decay: f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let share = excess / (slow - 1.0) / (slow - fast);
    let (to_slow, to_fast) = ((1.0 - decay) * share, (1.0 - decay) * (1.0 - share));
    let d1 = vec![(decay + to_slow) / slow, to_fast / slow, to_slow / fast, (decay + to_fast) / fast];
    (excess > 0.0 && d1.iter().all(|rate| *rate >= 0.0)).then(|| (vec![-1.0 / slow, 0.0, 0.0, -1.0 / fast], d1))
}

fn triangular(slow: f64, fast: f64, decay: f64) -> (Vec<f64>, Vec<f64>) {
    let chance = |value: f64| value.clamp(0.0, 1.0);
    let (ends, d1) = if decay >= 0.0 {
        let middle = slow + fast - 1.0 + decay;
        let spread = (middle * middle - 4.0 * decay * slow * fast).max(0.0).sqrt();
        let (ends, stays) = (chance((middle - spread) / (2.0 * fast)), chance((middle + spread) / (2.0 * slow)));
        (ends, vec![ends / slow, 0.0, (1.0 - stays) / fast, stays / fast])
    } else {
        let returns = chance((1.0 - fast - decay) / slow);
        let ends = chance(-decay / returns);
        (ends, vec![0.0, ends / slow, returns / fast, (1.0 - returns) / fast])
    };
    (vec![-1.0 / slow, (1.0 - ends) / slow, 0.0, -1.0 / fast], d1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn moments(markov: &Markov) -> [f64; 3] {
        let decay = markov.autocorrelation(2) / markov.autocorrelation(1);
        [markov.scv, markov.skewness(), if markov.autocorrelation(1).abs() < 1e-9 { 0.0 } else { decay }]
    }

    #[test]
    fn a_feasible_request_is_met_exactly() {
        for asked in [[16.0, 8.58, 0.86], [4.0, 5.0, 0.0], [2.0, 2.4, -0.585], [0.75, 1.7, 0.03], [0.75, 1.7, -0.15]] {
            let markov = fit(3.26, asked).unwrap();
            assert!(markov.remark.is_none() && (markov.mean - 3.26).abs() < 1e-10);
            assert!(moments(&markov).iter().zip(asked).all(|(got, asked)| (got - asked).abs() < 1e-8), "{asked:?}");
        }
    }

    #[test]
    fn too_little_spread_gives_the_erlang_and_says_so() {
        let markov = fit(1.0, [0.4, 1.3, 0.2]).unwrap();
        assert!(markov.remark.unwrap().contains("scv 0.5, skewness 1.4142 and decay 0"));
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_nearest_is_feasible(scv in prop_oneof![0.0..1.0, 1.1..100.0], skewness in 0.0..50.0, decay in -1.5..0.999) {
            let markov = fit(1.0, [scv, skewness, decay]).unwrap();
            assert!((markov.mean - 1.0).abs() < 1e-7 && (markov.scv / scv.max(0.5) - 1.0).abs() < 1e-6);
            assert_eq!(fit(1.0, moments(&markov)).unwrap().remark, None);
        }
    }

    #[test]
    #[ignore = "needs the reference files, in the folder that KENDALL_SHARED names"]
    fn the_reference_fits_hold() {
        let path = format!("{}/reference/map-networks.json", std::env::var("KENDALL_SHARED").unwrap());
        let reference: serde_json::Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        for case in reference["map2_fits"].as_array().unwrap() {
            let [mean, asked @ ..] = ["mean", "scv", "skewness", "decay"].map(|field| case[field].as_f64().unwrap());
            let markov = fit(mean, asked).unwrap();
            assert_eq!(markov.remark.is_none(), case["feasible"] == true, "{case}");
            for (field, matrix) in
                [("D0", &markov.hidden), ("D1", &markov.ending)].into_iter().filter(|_| markov.remark.is_none())
            {
                let expected: Vec<Vec<f64>> = serde_json::from_value(case[field].clone()).unwrap();
                let is_near = |(got, expected): (&f64, f64)| (got - expected).abs() <= 1e-9 + 1e-7 * expected.abs();
                assert!(matrix.concat().iter().zip(expected.concat()).all(is_near), "{case}");
            }
        }
    }
}
