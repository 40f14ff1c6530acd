use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::*;

const STUDIES: &str = "tests/files/fixtures/studies.ron";
const TEXT: &str = include_str!("../files/fixtures/studies.ron");

fn piped(input: &str, arguments: &[&str]) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kendall"));
    let command = command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

#[test]
fn a_saved_study_prints_what_its_command_does() {
    for (name, command) in [
        ("Load", "seek --vary rate=0..1 --goal response_time<=4"),
        ("Desks", "seek --vary Desk.servers=1..9 --cost Desk=5 --goal Desk.wait_time<=0.01"),
        ("Curve", "sweep"),
        ("Effects", "sensitivity --show Desk.utilization --vary rate --by 0.2"),
        ("Room", "threshold --delay 0.8 --rooms 1,3,9"),
    ] {
        let typed: Vec<&str> = command.split(' ').chain([STUDIES]).collect();
        assert_eq!(text(&["study", STUDIES, name]), text(&typed), "{name}");
    }
    // M/M/1 takes 1 / (1 − rate).
    assert!(text(&["study", STUDIES]).starts_with("rate=0.75 meets"));
    assert_refused(&["study", STUDIES, "Desk"], "\"Desks\"");
    assert_refused(&["sweep", STUDIES, "--study", "Load"], "kendall study");
}

#[test]
fn studies_survive_saving_and_are_in_the_report() {
    let (folder, first) = file("first.ron", "");
    let (second, report) = (within(&folder, "second.ron"), within(&folder, "report.html"));
    for (from, to) in [(STUDIES, &first), (&first, &second), (&second, &report)] {
        text(&["convert", from, to]);
    }
    let [first, second, report] = [first, second, report].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(
        first == second
            && first.contains("// A desk costs five.")
            && first.matches("ask: ").count() == 5
            && !first.contains("Some"),
        "{first}"
    );
    // The values are those of M/M/1 and M/M/3.
    let (summary, rest) = report.split_once("<h2>Drawing</h2>").unwrap();
    for finding in [
        "The response time is 2.000 s and the throughput is 0.5000 /s. These values are exact",
        "Desk has a utilisation of 50%.",
        "Load</a>: rate = 0.75 meets",
        "Desks</a>: Desk.servers = 3 meets Desk.wait_time&lt;=0.01, with 0.006061 s. It costs 15.",
        "Curve</a>: Response time rises from 1.333 s at rate = 0.25 to 4.000 s at rate = 0.75 (exact).",
        "Effects</a>: Utilization at Desk depends most on rate: it is 0.4000 at 0.4 and 0.6000 at 0.6.",
        "Room</a>: With room for",
        "Shared</a>: ",
    ] {
        assert!(summary.contains(finding), "no {finding} in {}", summary.split_once("<body>").unwrap().1);
    }
    let beside = rest.split("<div class=\"beside\">").skip(1).map(|rest| rest.split("</section>").next().unwrap());
    assert_eq!(beside.filter(|study| study.contains("<svg") && study.contains("<table")).count(), 5);
}

#[test]
fn a_faulty_study_is_named_with_its_line() {
    for (old, new, hint) in [
        ("knob: \"rate\"", "knob: \"rat\"", "line 16: \"rat\" is not a knob"),
        ("Sensitivity(show", "Sensitivity(shown", "line 20: There is no field \"shown\""),
        ("Threshold(delay: 0.8, rooms: [1, 3, 9])", "Compare", "line 21: This can't be a study"),
        ("\"Room\", ask", "\"Room\", over: [\"rate=1,2\"], ask", "line 21: The study has both"),
    ] {
        let (_folder, path) = file("faulty.ron", &TEXT.replace(old, new));
        assert_refused(&["check", &path], hint);
    }
    let (_folder, path) = file("endless.ron", &TEXT.replace("high: 1)", "high: inf)"));
    assert_refused(&["study", &path], "In the study \"Load\": The range of \"rate\"");
    let (_folder, path) = file("still.ron", &TEXT.replace("by: 0.2", "by: 0"));
    assert_refused(&["study", &path, "Effects"], "In the study \"Effects\": by: Give a share");
}

#[test]
fn a_model_or_a_sweep_is_read_from_standard_input() {
    let solved = piped(TEXT, &["solve", "-", "--set", "rate=0.75", "--format", "json"]);
    let answer: Value = serde_json::from_str(&solved.out).unwrap();
    assert_near(&rows(&answer, "response_time", None)[0]["value"], 4.0, 1e-12);
    let change = ["--change", "rate=0.75"];
    assert_eq!(
        piped(TEXT, &[&["difference", "-"], &change[..]].concat()).out,
        text(&[&["difference", STUDIES], &change[..]].concat())
    );
    assert_eq!(piped(&text(&["sweep", STUDIES, "--format", "json"]), &["solve", "-"]).out, text(&["solve", STUDIES]));
    let faulty = piped(&TEXT.replace("Queue(", "Qeue("), &["check", "-"]);
    assert!(faulty.status == 2 && faulty.err.contains("standard input, line 12"), "{}", faulty.err);
}
