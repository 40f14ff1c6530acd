//! The probability of waiting, and the percentiles of the wait.

use kendall::Measure::{self, *};

use crate::support::*;

const LEVELS: [(Measure, f64); 4] = [(WaitTimeP50, 0.5), (WaitTimeP90, 0.1), (WaitTimeP95, 0.05), (WaitTimeP99, 0.01)];
const FINE: &str = "precision: 0.03, confidence: 0.9999";

#[test]
fn waits_follow_erlang_c() {
    // Three servers at a load of 2/3: 4/9 of the jobs wait, for an exponential time of mean 1. A capacity that is never
    // reached brings in the other kind of station.
    for limit in ["", "capacity: 1000,"] {
        let nodes = lone_queue(&format!("servers: 3, {limit} service: Exponential(mean: 1)"));
        let results = run_with(&(poisson("A", 1.2) + &poisson("B", 0.8)), &nodes, FINE);
        for place in ["Q", "Q.A", "Q.B"] {
            assert_holds(&results, WaitProbability, place, 4.0 / 9.0);
            for (measure, beyond) in LEVELS {
                assert_holds(&results, measure, place, (4.0 / 9.0 / beyond).ln().max(0.0));
            }
        }
        assert!(results.row(WaitProbability, None, None).is_none());
        assert!(results.row(WaitTimeP95, Some("Out"), None).is_none());
    }
}

#[test]
fn under_sharing_a_job_waits_unless_it_is_alone_throughout() {
    // It finds the server free, and ends before the next job comes.
    let alone = (1.0 - 0.5) / (1.0 + 0.5);
    for limit in ["", "capacity: 1000,"] {
        let results = queue(0.5, &format!("discipline: Sharing, {limit} service: Exponential(mean: 1)"));
        assert_holds(&results, WaitProbability, "Q", 1.0 - alone);
    }
}

#[test]
fn only_completed_visits_count() {
    // One place to wait, at a load of 1: of the jobs that get in, half find the server busy.
    let results = queue(1.0, "capacity: 2, service: Exponential(mean: 1)");
    assert_holds(&results, WaitProbability, "Q", 0.5);
    assert_holds(&results, WaitTimeP95, "Q", 10f64.ln());
}

#[test]
fn a_wait_that_never_or_always_comes_has_a_narrow_interval() {
    let never = run_between(&every("Jobs", 0.1), &lone_queue("service: Deterministic(mean: 0.1)"), 0.0, 2000.0);
    let (low, high) = row(&never, WaitProbability, "Q").interval.unwrap();
    assert!(low == 0.0 && high > 0.0 && high < 0.01, "{low} to {high}");
    assert_eq!(row(&never, WaitTimeP99, "Q").interval, Some((0.0, 0.0)));

    let nodes = r#"Queue(name: "Q", service: Exponential(mean: 1), to: ["R"]), Router(name: "R", to: ["Q"])"#;
    let always =
        run_with(r#"Closed(name: "Jobs", population: 2, reference: "Q")"#, nodes, &format!("warmup: 100, {FINE}"));
    assert_holds(&always, WaitProbability, "Q", 1.0);
    assert_holds(&always, WaitTimeP90, "Q", 10f64.ln());
}

#[test]
fn a_median_on_the_brink_of_zero_does_not_hold_the_run() {
    let nodes = lone_queue("service: Exponential(mean: 1)");
    let results = run_with(&poisson("Jobs", 0.5), &nodes, r#"watch: ["Q.wait_time_p50"], confidence: 0.9999"#);
    let (low, high) = row(&results, WaitTimeP50, "Q").interval.unwrap();
    assert!(low == 0.0 && high < 0.1 && !has_note(&results, "precision-not-reached"), "{low} to {high}");
}

#[test]
fn a_large_model_has_them_where_they_are_asked_for() {
    let queue = |at: usize| format!(r#"Queue(name: "Q{at}", service: Exponential(mean: 1), to: ["Q{}"]),"#, at + 1);
    let nodes =
        format!(r#"Source(name: "In", to: ["Q0"]), {} Sink(name: "Q51")"#, String::from_iter((0..51).map(queue)));
    let results =
        run_with(&poisson("Jobs", 0.5), &nodes, r#"watch: ["Q7.wait_time_p95"], precision: 0.07, confidence: 0.9999"#);
    assert_holds(&results, WaitTimeP95, "Q7", 2.0 * 10f64.ln());
    assert_holds(&results, WaitProbability, "Q7", 0.5);
    assert!(results.row(WaitTimeP95, Some("Q8"), None).is_none());
}
