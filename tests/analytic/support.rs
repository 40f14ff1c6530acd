//! Short ways to write a model and to read an answer.

use kendall::{Measure, Model, Results};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub fn model(classes: &str, nodes: &str) -> Model {
    model_with(classes, nodes, "")
}

/// `more` holds the file's other fields.
pub fn model_with(classes: &str, nodes: &str, more: &str) -> Model {
    let text = format!("(version: 1, classes: [{classes}], nodes: [{nodes}], {more})");
    Model::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Poisson arrivals at one queue, "Q", with these fields.
pub fn single_queue(rate: f64, fields: &str) -> Model {
    model(&format!(r#"Open(name: "Jobs", arrivals: Exponential(rate: {rate}))"#), &lone_queue(fields))
}

/// The same with these times between the arrivals.
pub fn fed_by(gaps: &str, fields: &str) -> Model {
    model(&format!(r#"Open(name: "Jobs", arrivals: {gaps})"#), &lone_queue(fields))
}

pub fn lone_queue(fields: &str) -> String {
    format!(r#"Source(name: "In", to: ["Q"]), Queue(name: "Q", {fields}, to: ["Out"]), Sink(name: "Out")"#)
}

/// A closed class that goes between a delay, "Think", and a queue, "Q", with these fields.
pub fn finite_source(jobs: u32, think: f64, fields: &str) -> Model {
    model(
        &format!(r#"Closed(name: "Jobs", population: {jobs})"#),
        &format!(
            r#"Delay(name: "Think", service: Exponential(mean: {think}), to: ["Q"]),
               Queue(name: "Q", {fields}, to: ["Think"])"#
        ),
    )
}

pub fn sample(name: &str) -> Model {
    Model::open(format!("{}/sample_models/{name}.ron", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
pub fn solve(model: &Model, method: &str) -> Results {
    let results = model.solve_with(method).unwrap();
    assert!(!results.rows().is_empty(), "{method} gave no answer: {:?}", results.notes());
    results
}

/// The value at `place`: "", "NODE", ".CLASS" or "NODE.CLASS".
#[track_caller]
pub fn value(results: &Results, measure: Measure, place: &str) -> f64 {
    let (node, class) = place.split_once('.').unwrap_or((place, ""));
    let name = |name| Some(name).filter(|name: &&str| !name.is_empty());
    let found = results.value(measure, name(node), name(class));
    found.unwrap_or_else(|| panic!("no {measure:?} at {place:?}: {:?}", results.notes()))
}

#[track_caller]
pub fn assert_close(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance * expected.abs() + 1e-13, "got {got}, expected {expected}");
}

pub fn has_note(results: &Results, code: &str) -> bool {
    results.notes().iter().any(|note| note.code() == code)
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Every value that both give agrees, and there are such values.
#[track_caller]
pub fn assert_same(got: &Results, expected: &Results, tolerance: f64) {
    let mut compared = 0;
    for row in got.rows() {
        let Some(other) = expected.row(row.measure, row.node.as_deref(), row.class.as_deref()) else { continue };
        let agree = match (row.value, other.value) {
            (Some(ours), Some(theirs)) => (ours - theirs).abs() <= tolerance * (theirs.abs() + 1e-3),
            (ours, theirs) => ours == theirs,
        };
        assert!(agree, "{row:?} against {other:?}");
        compared += 1;
    }
    assert!(compared >= 10);
}

#[track_caller]
pub fn assert_same_counts(got: &Results, expected: &Results, node: &str, tolerance: f64) {
    let (ours, theirs) = (got.job_counts(node).unwrap(), expected.job_counts(node).unwrap());
    for jobs in 0..ours.len().max(theirs.len()) {
        let [ours, theirs] = [ours, theirs].map(|counts| counts.get(jobs).copied().unwrap_or(0.0));
        assert!((ours - theirs).abs() <= tolerance, "{jobs} jobs at {node}: {ours} against {theirs}");
    }
}

/// A simulation to 1%, with a fixed seed.
pub fn simulated(model: &Model) -> Results {
    let text = model.to_ron().replacen("classes:", "simulation: (precision: 0.01, confidence: 0.99), classes:", 1);
    let results = Model::parse(&text).unwrap().simulate();
    assert!(!results.rows().is_empty(), "{:?}", results.notes());
    results
}

#[track_caller]
pub fn assert_simulation_agrees(model: &Model, exact: &Results) {
    assert_within_intervals(&simulated(model), exact);
}

/// The same for a run of a fixed length, which is quicker where some measures are slow to settle.
#[track_caller]
pub fn assert_short_run_agrees(model: &Model, exact: &Results) {
    let settings = "simulation: (horizon: 500000, warmup: 1000, confidence: 0.99), classes:";
    assert_within_intervals(
        &Model::parse(&model.to_ron().replacen("classes:", settings, 1)).unwrap().simulate(),
        exact,
    );
}

/// Every value is within twice the simulated half-width of the simulated one.
#[track_caller]
fn assert_within_intervals(simulation: &Results, exact: &Results) {
    let mut compared = 0;
    for row in exact.rows().iter().filter(|row| row.kind == exact.rows()[0].kind) {
        let Some(other) = simulation.row(row.measure, row.node.as_deref(), row.class.as_deref()) else { continue };
        let (Some(ours), Some(theirs), Some((low, high))) = (row.value, other.value, other.interval) else { continue };
        // The simulated percentiles come from a histogram, which is good to 1%.
        let slack = if row.measure.name().contains("_time_p") { 0.01 * ours } else { 1e-4 };
        assert!((ours - theirs).abs() <= high - low + slack, "{row:?} against {other:?}");
        compared += 1;
    }
    assert!(compared >= 10);
}

/// One of the outside reference files.
pub fn reference(name: &str) -> Value {
    let folder = std::env::var("KENDALL_SHARED").expect("KENDALL_SHARED names the folder of the outside test files");
    serde_json::from_str(&std::fs::read_to_string(format!("{folder}/reference/{name}.json")).unwrap()).unwrap()
}

pub fn each(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub fn numbers(list: &Value) -> Vec<f64> {
    each(list).map(number).collect()
}
