//! Short ways to write a model, simulate it and judge the answer.

use kendall::{Measure, Results, Row};

#[allow(dead_code, reason = "the analytic tests use the rest")]
#[path = "../analytic/support.rs"]
mod common;
pub use common::{assert_close, has_note, lone_queue, model_with, sample, seeded, value};

/// So sure that a whole suite of checks passes, and so narrow that a wrong rule fails.
const CAREFUL: &str = "precision: 0.04, confidence: 0.9999";

pub fn run_with(classes: &str, nodes: &str, settings: &str) -> Results {
    model_with(classes, nodes, &format!("simulation: ({settings})")).simulate()
}

#[track_caller]
pub fn run(classes: &str, nodes: &str) -> Results {
    let results = run_with(classes, nodes, CAREFUL);
    assert!(!results.rows().is_empty() && !has_note(&results, "precision-not-reached"), "{:?}", results.notes());
    results
}

/// For models in which nothing is left to chance.
pub fn run_between(classes: &str, nodes: &str, from: f64, until: f64) -> Results {
    run_with(classes, nodes, &format!("warmup: {from}, horizon: {until}"))
}

pub fn poisson(name: &str, rate: f64) -> String {
    format!(r#"Open(name: "{name}", arrivals: Exponential(rate: {rate})),"#)
}

pub fn every(name: &str, gap: f64) -> String {
    format!(r#"Open(name: "{name}", arrivals: Deterministic(mean: {gap})),"#)
}

/// Poisson arrivals at one queue, "Q", with these fields.
#[track_caller]
pub fn queue(rate: f64, fields: &str) -> Results {
    run(&poisson("Jobs", rate), &lone_queue(fields))
}

#[track_caller]
pub fn row<'a>(results: &'a Results, measure: Measure, place: &str) -> &'a Row {
    let (node, class) = place.split_once('.').unwrap_or((place, ""));
    let name = |name| Some(name).filter(|name: &&str| !name.is_empty());
    let found = results.row(measure, name(node), name(class));
    found.unwrap_or_else(|| panic!("no {measure:?} at {place:?}: {:?}", results.notes()))
}

/// The interval holds the exact value, and is narrow enough to mean something.
#[track_caller]
pub fn assert_holds(results: &Results, measure: Measure, place: &str, exact: f64) {
    let row = row(results, measure, place);
    let (low, high) = row.interval.unwrap_or_else(|| panic!("no interval: {row:?}"));
    let slack = 1e-9 * exact.abs();
    assert!(low - slack <= exact && exact <= high + slack, "expected {exact}: {row:?}");
    assert!(high - low <= 0.16 * exact.abs(), "too wide to test {exact}: {row:?}");
}

#[track_caller]
pub fn assert_exactly(results: &Results, measure: Measure, place: &str, exact: f64) {
    assert_close(value(results, measure, place), exact, 1e-9);
}

/// The long-run probabilities of a birth-death chain, cut off at `most` jobs.
pub fn birth_death(most: usize, up: impl Fn(f64) -> f64, down: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut weights = vec![1.0];
    (0..most).for_each(|jobs| weights.push(weights[jobs] * up(jobs as f64) / down(jobs as f64 + 1.0)));
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

pub fn mean_of(probabilities: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    probabilities.iter().enumerate().map(|(jobs, probability)| probability * of(jobs as f64)).sum()
}

/// By Simpson's rule.
pub fn integral(from: f64, to: f64, of: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / 400.0;
    let part = |start: f64| (of(start) + 4.0 * of(start + step / 2.0) + of(start + step)) * step / 6.0;
    (0..400).map(|index| part(from + f64::from(index) * step)).sum()
}

pub fn message<'a>(results: &'a Results, code: &str) -> &'a str {
    let found = results.notes().iter().find(|note| note.code() == code);
    found.unwrap_or_else(|| panic!("no note {code}: {:?}", results.notes())).message()
}
