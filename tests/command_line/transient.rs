//! `simulate --transient`.

use crate::support::*;

#[test]
fn a_transient_has_a_row_with_a_band_at_each_time_on_any_number_of_threads() {
    let call = ["simulate", SINGLE, "--transient=4", "--horizon", "40", "--replications", "300", "--threads"];
    let (answer, other) = (json(&[&call[..], &["1"]].concat()), json(&[&call[..], &["3"]].concat()));
    assert_eq!(answer["rows"], other["rows"]);
    let jobs = rows(&answer, "jobs", None);
    assert_eq!(
        jobs.iter().map(|row| row["point"]["time"].as_f64().unwrap()).collect::<Vec<_>>(),
        [5.0, 15.0, 25.0, 35.0]
    );
    assert!(jobs[0]["high"].as_f64().unwrap() < jobs[3]["low"].as_f64().unwrap(), "the queue fills from empty");
}

#[test]
fn a_transient_is_drawn_and_its_options_need_it() {
    let (_folder, plot) = file("start.svg", "");
    text(&["simulate", SINGLE, "--transient", "--replications", "20", "--show", "jobs", "--plot", &plot]);
    assert!(std::fs::read_to_string(&plot).unwrap().contains("<svg"));
    assert_refused(&["simulate", SINGLE, "--plot", &plot], "--transient");
    assert_eq!(kendall(&["simulate", SINGLE, "--transient=0"]).status, 1);
}
