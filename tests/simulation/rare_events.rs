//! Losses too rare for a run to see well.

use kendall::Measure::*;

use crate::support::*;

fn loss(room: usize, settings: &str) -> (kendall::Row, f64) {
    let nodes = lone_queue(&format!("service: Exponential(mean: 1), capacity: {room}"));
    let results = run_with(&poisson("Jobs", 0.5), &nodes, settings);
    (row(&results, LossProbability, "Q").clone(), birth_death(room, |_| 0.5, |_| 1.0)[room])
}

#[test]
fn a_loss_that_was_never_seen_has_an_upper_bound() {
    let (row, truth) = loss(30, "");
    let (low, high) = row.interval.unwrap();
    assert!(row.value == Some(0.0) && low == 0.0 && truth < high && high < 1e-3, "{row:?}");
}

#[test]
fn the_interval_of_a_loss_seen_a_few_times_holds_the_truth() {
    let holds = |seed: &u32| {
        let (row, truth) = loss(12, &format!("seed: {seed}, warmup: 100, horizon: 20000"));
        row.interval.is_some_and(|(low, high)| (low..=high).contains(&truth))
    };
    assert!((1..=100).filter(holds).count() >= 92);
}

#[track_caller]
fn assert_spans(results: &kendall::Results, measure: kendall::Measure, place: &str, truth: f64) {
    let row = row(results, measure, place);
    assert!(
        row.interval.is_some_and(|(low, high)| low <= truth && truth <= high && high < 4.0 * truth),
        "{truth}: {row:?}"
    );
}

/// The mean is that of White and Christie (1958).
#[test]
fn a_failure_that_no_run_meets_leaves_only_an_interval() {
    let (uptime, repair) = (3e7, 3e3);
    let fields = format!(
        "service: Exponential(mean: 0.01), breakdown: (uptime: Exponential(mean: {uptime}), repair: Exponential(mean: {repair}))"
    );
    let results = run_with(&poisson("Jobs", 50.0), &lone_queue(&fields), "");
    let up = uptime / (uptime + repair);
    assert_spans(&results, ResponseTime, "", (1.0 + 100.0 * up * (1.0 - up) * repair) / (100.0 * up - 50.0));
    assert!(row(&results, ResponseTime, "").value.is_none() && has_note(&results, "heavy-tail"));
    assert_holds(&results, Throughput, "", 50.0);
}

#[test]
fn a_slow_branch_that_hardly_any_job_takes_is_allowed_for() {
    let nodes = r#"Source(name: "In", to: ["Q"]), Sink(name: "Out"), Delay(name: "Slow", service: Exponential(mean: 1e8), to: ["Out"]),
        Queue(name: "Q", service: Exponential(mean: 1), routing: Weights({"Out": 1e8, "Slow": 1}))"#;
    let results = run_with(&poisson("Jobs", 0.5), nodes, "");
    assert_spans(&results, ResponseTime, "", 3.0);
    assert_spans(&results, Jobs, "Slow", 0.5);
    assert_close(value(&results, ResponseTime, "Q"), 2.0, 0.03);
}

/// A surge of mean length T = 1e5 brings 1 too many for each unit of time, which drain at 0.5: 3T² of waiting in 1e10.
#[test]
fn a_surge_of_arrivals_that_no_run_meets_is_allowed_for() {
    let class = r#"Open(name: "Jobs", arrivals: Mmpp(rates: [0.5, 2], leaving: [1e-10, 1e-5]))"#;
    assert_spans(&run_with(class, &lone_queue("service: Exponential(mean: 1)"), ""), Jobs, "Q", 1.0 + 3.0);
}
