//! Each family's parameters, by maximum likelihood or by the first two moments.

use statrs::function::gamma::{digamma, ln_gamma};

use super::Estimator;
use super::density::log_density;
use crate::model::process::{
    ERLANG, EXPONENTIAL, Family, GAMMA, HYPEREXPONENTIAL, HYPOEXPONENTIAL, LOGNORMAL, PARETO, UNIFORM, WEIBULL,
};
use crate::model::{Distribution as D, Process, Scope};
use crate::solve::roots::bisect;
use crate::workload::sample::mean_and_variance;

const LEAST_CV: f64 = 0.001;

/// `values` are positive and in order, and `points` stand for them where a fit takes many passes. A member that is
/// also of a simpler family, such as the Erlang of one phase, is left out. `None` if the values hardly vary.
pub fn all(values: &[f64], points: &[f64], estimator: Estimator) -> Option<Vec<(&'static Family, D)>> {
    let (mean, variance) = mean_and_variance(values.iter().copied());
    let cv = Some(variance.sqrt() / mean).filter(|cv| *cv >= LEAST_CV && cv.is_finite())?;
    let gamma = |shape: f64| D::Gamma { shape, scale: mean / shape };
    let mut members = vec![(&EXPONENTIAL, D::Exponential { mean })];
    let phases = if estimator == Estimator::Moments {
        let matched = |family: &'static Family| {
            Some((family, Process::of(family, &[("mean", &[mean]), ("cv", &[cv])]).resolve(&Scope::new(&[])).ok()?))
        };
        members.extend(
            [&HYPEREXPONENTIAL, &GAMMA, &LOGNORMAL, &WEIBULL, &PARETO, &UNIFORM].into_iter().filter_map(matched),
        );
        members.extend(hypoexponential(mean, (1.0 - (2.0 * cv * cv - 1.0).sqrt()) / 2.0));
        cv.powi(-2).round()
    } else {
        let count = values.len() as f64;
        let logs = values.iter().map(|value| (value / mean).ln());
        let (sum, squares) = logs.fold((0.0, 0.0), |(sum, squares), log| (sum + log, squares + log * log));
        let shortfall = -sum / count;
        let (mu, sigma) = (mean.ln() - shortfall, (squares / count - shortfall * shortfall).sqrt());
        let shape = bisect(-12.0, 20.0, |log| log - digamma(log.exp()) > shortfall).exp();
        members.extend([
            (&GAMMA, gamma(shape)),
            (&LOGNORMAL, D::Lognormal { mu, sigma }),
            (&WEIBULL, weibull(points)),
            (&PARETO, D::Pareto { shape: 1.0 / (mu - values[0].ln()), minimum: values[0] }),
            (&UNIFORM, D::Uniform { min: values[0], max: values[values.len() - 1] }),
        ]);
        members
            .extend((cv < 1.0).then(|| likeliest_share(points, mean)).and_then(|share| hypoexponential(mean, share)));
        members.extend((cv > 1.0).then(|| (&HYPEREXPONENTIAL, hyperexponential(values, mean))));
        let likelihood = |phases: f64| phases * (phases.ln() - 1.0 - shortfall) - ln_gamma(phases);
        if shape >= 1.0 && likelihood(shape.floor()) > likelihood(shape.ceil()) { shape.floor() } else { shape.ceil() }
    };
    members.extend((phases >= 2.0).then(|| (&ERLANG, gamma(phases))));
    Some(members)
}

/// Two phases in series, the faster of which takes this `share` of the mean.
fn two_phases(mean: f64, share: f64) -> D {
    D::Coxian { rates: vec![1.0 / (share * mean), 1.0 / ((1.0 - share) * mean)], exits: vec![0.0, 1.0] }
}

/// `None` for the exponential and the Erlang.
fn hypoexponential(mean: f64, share: f64) -> Option<(&'static Family, D)> {
    (1e-4..0.499).contains(&share).then(|| (&HYPOEXPONENTIAL, two_phases(mean, share)))
}

/// The likeliest hypoexponential has the sample's mean, so only the share is sought.
fn likeliest_share(points: &[f64], mean: f64) -> f64 {
    let likelihood = |share: f64| {
        let member = two_phases(mean, share);
        points.iter().map(|value| log_density(&member, *value)).sum::<f64>()
    };
    bisect(1e-5, 0.4995, |share| likelihood(share * (1.0 + 1e-5)) > likelihood(share))
}

fn weibull(points: &[f64]) -> D {
    let largest = points[points.len() - 1];
    let logs: Vec<f64> = points.iter().map(|value| (value / largest).ln()).collect();
    let mean_log = logs.iter().sum::<f64>() / logs.len() as f64;
    let sums = |shape: f64| {
        let powers = logs.iter().map(|log| ((shape * log).exp(), log));
        powers.fold((0.0, 0.0), |(plain, weighted), (power, log)| (plain + power, weighted + power * log))
    };
    let is_below = |log: f64| {
        let (plain, weighted) = sums(log.exp());
        weighted / plain - mean_log < (-log).exp()
    };
    let shape = bisect(-6.0, 10.0, is_below).exp();
    D::Weibull { shape, scale: largest * (sums(shape).0 / logs.len() as f64).powf(1.0 / shape) }
}

/// Two phases, by expectation-maximisation on groups of values that are within 1% of each other.
fn hyperexponential(values: &[f64], mean: f64) -> D {
    let (mut groups, mut rest) = (Vec::new(), values);
    while let Some(first) = rest.first() {
        let (group, later) = rest.split_at(rest.partition_point(|value| *value <= (1.01 * first).max(1e-9 * mean)));
        groups.push((group.len() as f64 / values.len() as f64, group.iter().sum::<f64>() / group.len() as f64));
        rest = later;
    }
    let (mut fast, mut rates) = (0.7, [2.8 / mean, 0.4 / mean]);
    for _ in 0..2_000 {
        let odds = (1.0 - fast) * rates[1] / (fast * rates[0]);
        let (share, time) = groups.iter().fold((0.0, 0.0), |(share, time), (weight, value)| {
            let belief = weight / (1.0 + odds * ((rates[0] - rates[1]) * value).exp());
            (share + belief, time + belief * value)
        });
        let next = [share / time, (1.0 - share) / (mean - time)];
        if !next.iter().all(|rate| rate.is_normal() && *rate > 0.0) || (share - fast).abs() < 1e-11 {
            break;
        }
        (fast, rates) = (share, next);
    }
    D::Hyperexponential { probabilities: vec![fast, 1.0 - fast], rates: rates.to_vec() }
}
