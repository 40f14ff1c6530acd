use std::path::{Path, PathBuf};

use kendall::{Measure, Model};
use tempfile::TempDir;

/// M/M/1 with load 0.5, so a response time of 2.
pub const SINGLE: &str = r#"(
    version: 1,
    classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.5))],
    nodes: [
        Source(name: "In", to: ["Server"]),
        Queue(name: "Server", service: Exponential(mean: 1), to: ["Out"]),
        Sink(name: "Out"),
    ],
)"#;

#[track_caller]
pub fn model(text: &str) -> Model {
    Model::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The message for a text that must be refused.
#[track_caller]
pub fn refusal(text: &str) -> String {
    Model::parse(text).map(|model| model.to_ron()).unwrap_err().to_string()
}

#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "there is no {old}");
    text.replacen(old, new, 1)
}

pub fn network(classes: &str, nodes: &str) -> String {
    format!("(version: 1, classes: [{classes}], nodes: [{nodes}])")
}

#[track_caller]
pub fn solved(model: &Model, measure: Measure, node: Option<&str>) -> f64 {
    let results = model.solve();
    results.value(measure, node, None).unwrap_or_else(|| panic!("no {measure:?}: {:?}", model.check()))
}

#[track_caller]
pub fn assert_near(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-9 * expected.abs(), "got {got}, expected {expected}");
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(squeezed(text).contains(&squeezed(part)), "{part}\nis not in\n{text}");
    }
}

/// Without what depends on where the lines break.
pub fn squeezed(text: &str) -> String {
    let text: String = text.split_whitespace().collect();
    text.replace(",)", ")").replace(",]", "]").replace(",}", "}")
}

/// The classes and nodes of a model's file.
pub fn logic(model: &Model) -> String {
    let text = model.to_ron();
    let (start, nodes) = (text.find("\n    classes:").unwrap(), text.find("\n    nodes:").unwrap());
    text[start..nodes + text[nodes..].find("\n    ],").unwrap()].to_owned()
}

/// The same but for the line breaks, and for rounding in the numbers' last digits.
#[track_caller]
pub fn assert_alike(got: &str, expected: &str) {
    let words = |text: &str| squeezed(text).split(|c| "()[]{},:=\"".contains(c)).map(str::to_owned).collect::<Vec<_>>();
    let agree = |(a, b): (&String, &String)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= 1e-11 * b.abs(),
        _ => a == b,
    };
    let (ours, theirs) = (words(got), words(expected));
    let first = ours.iter().zip(&theirs).find(|pair| !agree(*pair));
    assert!(ours.len() == theirs.len() && first.is_none(), "{first:?} differ in\n{got}\nand\n{expected}");
}

/// A file that lasts as long as the folder does.
pub fn file(name: &str, content: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    (folder, path)
}

/// Written for JMT under this name, and read again.
#[track_caller]
pub fn through_jmt(model: &Model, name: &str) -> Model {
    let (_folder, path) = file(name, "");
    model.export_jmt(&path).unwrap_or_else(|error| panic!("{error}\n{}", model.to_ron()));
    Model::open(&path).unwrap()
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn files_in(folder: PathBuf) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

pub fn samples() -> impl Iterator<Item = (PathBuf, Model)> {
    let files = files_in(in_project("sample_models")).into_iter();
    files.filter(|path| path.extension().is_some_and(|its| its == "ron")).map(|path| {
        let model = Model::open(&path).unwrap();
        (path, model)
    })
}
