use serde_json::json;

use crate::support::*;

const COLUMNS: [&str; 9] = ["point", "method", "kind", "measure", "node", "class", "value", "low", "high"];

fn records(arguments: &[&str]) -> Vec<Vec<String>> {
    let out = text(&[arguments, &["--format", "csv"]].concat());
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(out.as_bytes());
    reader.records().map(|record| record.unwrap().iter().map(str::to_owned).collect()).collect()
}

#[test]
fn a_json_row_has_its_nine_fields() {
    let answer = json(&["solve", SINGLE, "--method", "mva"]);
    let expected = json!({"point": {}, "method": "mva", "kind": "exact", "measure": "utilization",
        "node": "Server", "class": null, "value": 0.8, "low": null, "high": null});
    assert_eq!(rows(&answer, "utilization", Some("Server")), [&expected]);
    assert!(answer["rows"].as_array().unwrap().iter().any(|row| row["class"] == "Jobs"));
    assert_eq!((&answer["notes"], &answer["run"]), (&json!([]), &json!(null)));
}

#[test]
fn a_simulated_row_lies_in_its_interval() {
    let answer = json(&["simulate", SINGLE, "--set", "rate=0.5"]);
    let row = rows(&answer, "jobs", Some("Server"))[0];
    let [low, value, high] = ["low", "value", "high"].map(|field| row[field].as_f64().unwrap());
    assert!(low < value && value < high && row["kind"] == "simulated");
}

#[test]
fn csv_has_the_rows_of_json_to_the_last_digit() {
    let call = ["sweep", SINGLE, "--over", "rate=0.3,0.7"];
    let (records, answer) = (records(&call), json(&call));
    assert_eq!(records[0], [&COLUMNS[..], &["rate"]].concat());
    assert_eq!(records.len() - 1, answer["rows"].as_array().unwrap().len());
    for (record, row) in records[1..].iter().zip(answer["rows"].as_array().unwrap()) {
        assert_eq!(record[3], row["measure"]);
        assert_eq!(record[6].parse().ok(), row["value"].as_f64());
        assert_eq!(record[9].parse().ok(), row["point"]["rate"].as_f64());
    }
}

#[test]
fn with_csv_the_notes_go_to_standard_error() {
    let outcome = kendall(&["solve", SINGLE, "--set", "rate=2", "--format", "csv"]);
    assert!(outcome.err.contains("[unstable]") && !outcome.out.contains("unstable"));
}

#[test]
fn a_name_stays_text_in_csv() {
    for (typed, cell) in [("=1+1", "'=1+1"), ("@sum", "'@sum"), ("-2", "'-2"), (r#"a,\"b\"\nc"#, "a,\"b\"\nc")] {
        let (_folder, path) = edited(r#""Server""#, &format!("\"{typed}\""));
        assert!(records(&["solve", &path]).iter().any(|record| record[4] == cell), "{typed}");
    }
}

#[test]
fn a_name_cannot_disturb_the_terminal() {
    let (_folder, path) = edited(r#""Server""#, r#""\u{1b}[2J""#);
    for call in [&["solve"][..], &["compare"], &["bottlenecks"], &["sweep", "--over", "rate=0.5"]] {
        let table = text(&[call, &[&path]].concat());
        assert!(!table.contains('\u{1b}') && table.contains("[2J"), "{call:?}");
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    // Each prints more than a buffer holds.
    for call in [["workload", "sample_models/shop_access.log"], ["sweep", SINGLE]] {
        for format in ["--format=csv", "--format=json"] {
            let (reader, writer) = std::io::pipe().unwrap();
            drop(reader);
            let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_kendall"));
            let output = command.args(call).arg(format).stdout(writer).output().unwrap();
            let complaints = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() && !complaints.contains("pipe"), "{call:?} {format}: {complaints}");
        }
    }
}

#[test]
fn with_latex_the_notes_go_to_standard_error() {
    let outcome = kendall(&["solve", SINGLE, "--set", "rate=2", "--explain=latex"]);
    assert!(outcome.err.contains("[unstable]") && !outcome.out.contains("[unstable]"));
}
