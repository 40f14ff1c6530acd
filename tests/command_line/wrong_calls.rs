use crate::support::*;

#[test]
fn a_misspelling_gets_a_suggestion() {
    assert_refused(&["solv"], "\"solve\"");
    assert_refused(&["solve", SINGLE, "--method", "mvaa"], "\"mva\"");
    assert_refused(&["solve", SINGLE, "--set", "rat=1"], "\"rate\"");
    assert_refused(&["solve", SINGLE, "--set", "Servr.servers=1"], "\"Server\"");
    assert_refused(&["sweep", SINGLE, "--show", "thruput"], "\"throughput\"");
}

#[test]
fn a_bad_option_is_named() {
    assert_refused(&["solve"], "<FILE>");
    assert_refused(&["solve", SINGLE, "--format", "xml"], "--format");
    assert_refused(&["solve", SINGLE, "--set", "rate"], "KNOB=VALUE");
    assert_refused(&["solve", SINGLE, "--set", "Server.servers=1.5"], "Server.servers");
    assert_refused(&["solve", SINGLE, "--at=2,1"], "--at: The times must be 0 or more, and in rising order.");
    assert_refused(&["simulate", SINGLE, "--precision", "3"], "0.03");
    assert_refused(&["simulate", SINGLE, "--horizon", "-1"], "horizon");
    assert_refused(&["simulate", SINGLE, "--threads", "0"], "--threads");
    for rooms in ["--rooms=5,20", "--rooms=5,5,20"] {
        assert_refused(&["threshold", SINGLE, "--delay=3", rooms], "--rooms: Give three different rooms");
    }
}

#[test]
fn a_bad_sweep_is_refused_before_it_starts() {
    assert_refused(&["sweep", SINGLE, "--over", "rate"], "FROM..TO:POINTS");
    assert_refused(&["sweep", SINGLE, "--over", "rate=0..1:1e9"], "10000");
    assert_refused(&["sweep", SINGLE, "--over", "rate=0..1:200", "--over", "service=0..1:200"], "10000");
    assert_refused(&["sweep", SINGLE, "--over", "rate=0.1,0.2", "--set", "rate=0.3"], "twice");
}

#[test]
fn an_unreadable_file_is_named_with_its_line() {
    assert_refused(&["solve", "missing.ron"], "missing.ron");
    assert_refused(&["missing.ron"], "missing.ron");
    assert_refused(&["solve", "sample_models"], "sample_models");
    let (_folder, path) = file("empty.ron", "");
    assert_refused(&["check", &path], "empty");
    let (_folder, path) = edited("Queue(name", "Qeue(name");
    assert_refused(&["check", &path], "edited.ron, line 17");
}

#[test]
fn convert_leaves_a_file_of_an_unknown_kind_alone() {
    let (_folder, path) = file("notes.txt", "mine");
    assert_refused(&["convert", SINGLE, &path], ".ron");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "mine");
}

#[test]
fn logs_that_cannot_be_written_fail_the_call_but_not_the_answers() {
    let (_folder, path) = file(
        "logged.ron",
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Deterministic(mean: 2))], nodes: [
        Source(name: "In", to: ["Log"]), Logger(name: "Log", file: "log", to: ["Out"]), Sink(name: "Out")])"#,
    );
    let Outcome { status, out, err } = kendall(&["simulate", &path, "--horizon=9", "--logs", &path]);
    assert!(status == 2 && out.contains("throughput") && err.contains("can't be written"), "{out}{err}");
}
