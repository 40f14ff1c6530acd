//! What loggers write, and where.

use std::fs;
use std::path::Path;
use std::process::Output;

use crate::program::kendall;
use crate::support::*;

/// A job passes the logger at the times 2, 4, 6 and 8.
fn run(name: &str, log: &str, folder: &Path) -> Output {
    let nodes = format!(
        r#"Source(name: "In", to: [{name:?}]), Logger(name: {name:?}, file: {log:?}, to: ["Out"]), Sink(name: "Out")"#
    );
    let (_folder, path) = file("model.ron", network(r#"Open(name: "=1+1", arrivals: Deterministic(mean: 2))"#, &nodes));
    kendall(&[&"simulate", &path, &"--horizon=9", &"--logs", &folder])
}

#[test]
fn a_logger_writes_a_row_for_each_job_with_its_names_as_text() {
    let (folder, _) = file("unused", "");
    assert!(run("a\"b,c", "passing", &folder.path().join("new")).status.success());
    let text = fs::read_to_string(folder.path().join("new/passing.csv")).unwrap();
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(text.as_bytes()).records().map(Result::unwrap).collect();
    let last = rows.last().unwrap();
    assert!(rows.len() >= 4 && text.starts_with("logger,time,job,class,"), "{text}");
    assert_eq!([&last[0], &last[1], &last[3], &last[4]], ["a\"b,c", "8.0", "'=1+1", "2.0"]);
}

#[test]
fn a_model_cannot_write_outside_the_chosen_folder() {
    let (folder, outside) = file("outside.csv", "mine");
    let logs = folder.path().join("logs");
    for name in ["../outside.csv", "..\\outside.csv", outside.to_str().unwrap()] {
        assert_eq!(run("Log", name, &logs).status.code(), Some(1));
    }
    assert!(run("../outside", "", &logs).status.success());
    assert!(run("Log", "NUL", &logs).status.success());
    assert_eq!(files_in(logs.clone()), [logs.join(".._outside.csv"), logs.join("_NUL.csv")]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, logs.join("link.csv")).unwrap();
        assert!(run("Log", "link.csv", &logs).status.success());
    }
    assert_eq!(fs::read_to_string(outside).unwrap(), "mine");
}
