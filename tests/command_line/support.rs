use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const SINGLE: &str = "sample_models/single_queue.ron";

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn kendall(arguments: &[&str]) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kendall"));
    let output = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

/// The standard output of a call that must succeed.
#[track_caller]
pub fn text(arguments: &[&str]) -> String {
    let outcome = kendall(arguments);
    assert_eq!(outcome.status, 0, "{}{}", outcome.out, outcome.err);
    outcome.out
}

#[track_caller]
pub fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&text(&[arguments, &["--format", "json"]].concat())).unwrap()
}

/// The rows of a measure for all classes together, at a node or for the system.
pub fn rows<'a>(answer: &'a Value, measure: &str, node: Option<&str>) -> Vec<&'a Value> {
    let rows = answer["rows"].as_array().unwrap().iter();
    rows.filter(|row| row["measure"] == measure && row["node"].as_str() == node && row["class"].is_null()).collect()
}

pub fn codes(answer: &Value) -> Vec<&str> {
    answer["notes"].as_array().unwrap().iter().map(|note| note["code"].as_str().unwrap()).collect()
}

#[track_caller]
pub fn assert_near(got: &Value, expected: f64, tolerance: f64) {
    assert!((got.as_f64().unwrap() / expected - 1.0).abs() <= tolerance, "got {got}, expected {expected}");
}

/// A file that lasts as long as the folder does.
pub fn file(name: &str, content: &str) -> (TempDir, String) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    (folder, path.to_str().unwrap().to_owned())
}

/// The single queue, with one piece of its text replaced.
pub fn edited(old: &str, new: &str) -> (TempDir, String) {
    let text = include_str!("../../sample_models/single_queue.ron");
    assert!(text.contains(old));
    file("edited.ron", &text.replace(old, new))
}

#[track_caller]
pub fn assert_refused(arguments: &[&str], hint: &str) {
    let outcome = kendall(arguments);
    assert_eq!((outcome.status, outcome.out.as_str()), (2, ""), "{arguments:?}");
    assert!(outcome.err.contains(hint), "{arguments:?}: {}", outcome.err);
}

/// A name in a folder.
pub fn within(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).to_str().unwrap().to_owned()
}

/// The mean response time of M/M/c, from Erlang's formulas.
pub fn mmc_response(rate: f64, service: f64, servers: u32) -> f64 {
    let (load, count) = (rate * service, f64::from(servers));
    let lost = (1..=servers).fold(1.0, |lost, k| load * lost / (f64::from(k) + load * lost));
    let waits = lost / (1.0 - load / count * (1.0 - lost));
    if load < count { service + waits * service / (count - load) } else { f64::INFINITY }
}
