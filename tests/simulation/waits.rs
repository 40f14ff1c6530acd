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

fn with_limit(classes: &str, fields: &str, limit: f64) -> kendall::Results {
    run_with(classes, &lone_queue(fields), &format!("wait_limit: {limit}, precision: 0.02, confidence: 0.9999"))
}

#[test]
fn those_who_are_lost_count_against_the_service_level() {
    // One place to wait, at a load of 1: a third start at once, a third wait for one service, and a third are lost.
    for loss in ["capacity: 2", "balking: (steps: [(1, 1)])"] {
        let results = with_limit(&poisson("Jobs", 1.0), &format!("{loss}, service: Exponential(mean: 1)"), 0.5);
        for place in ["", "Q", "Q.Jobs"] {
            assert_holds(&results, ServiceLevel, place, (2.0 - (-0.5f64).exp()) / 3.0);
        }
    }
}

#[test]
fn only_the_first_start_counts() {
    // The high class never waits. A low job starts at once if the station is empty, however often it is interrupted.
    let classes = poisson("Low", 0.3) + r#"Open(name: "High", arrivals: Exponential(rate: 0.2), priority: 1)"#;
    let results = with_limit(&classes, "discipline: PreemptivePriority, service: Exponential(mean: 1)", 0.0);
    assert_holds(&results, ServiceLevel, "Q.High", 0.8);
    assert_holds(&results, ServiceLevel, ".Low", 0.5);
    assert_holds(&results, ServiceLevel, "", 0.62);
}

#[test]
fn under_sharing_a_job_starts_when_it_first_gets_a_share() {
    let shared = |fields: &str| {
        with_limit(&poisson("Jobs", 0.5), &format!("discipline: Sharing, {fields} service: Exponential(mean: 1)"), 0.0)
    };
    assert_holds(&shared(""), ServiceLevel, "Q", 1.0);
    assert_holds(&shared("sharing_limit: 2,"), ServiceLevel, "Q", 0.75);
}

#[test]
fn the_time_outside_a_full_queue_is_part_of_the_wait() {
    // It is M/M/1, of which only two jobs are inside. A job that has to retry has found the server busy.
    let outside = with_limit(&poisson("Jobs", 0.5), "capacity: 2, when_full: Wait, service: Exponential(mean: 1)", 2.0);
    assert_holds(&outside, ServiceLevel, "Q", 1.0 - 0.5 * (-1.0f64).exp());
    let fields = "capacity: 1, when_full: Retry(Exponential(mean: 1)), service: Exponential(mean: 1)";
    assert_holds(&with_limit(&poisson("Jobs", 0.5), fields, 0.0), ServiceLevel, "Q", 0.5);
}

#[test]
fn a_system_of_queues_in_series_has_no_one_service_level() {
    let nodes = r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
        Queue(name: "B", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")"#;
    let results = run_with(&poisson("Jobs", 0.5), nodes, &format!("wait_limit: 0, {FINE}"));
    assert_holds(&results, ServiceLevel, "B", 0.5);
    assert!(results.row(ServiceLevel, None, None).is_none());
}

#[test]
fn the_spreads_of_md1_follow_takacs() {
    // At a load of a half the wait has a mean of 1/2 and a variance of 1/4 + 1/3, and the departures' SCV is 1 − 1/4.
    let settings = r#"horizon: 1e6, replications: 4, confidence: 0.9999, watch: ["Q.A.departure_scv"]"#;
    let results =
        run_with(&(poisson("A", 0.5) + &poisson("B", 1e-9)), &lone_queue("service: Deterministic(mean: 1)"), settings);
    for place in ["", "Q", "Q.A", "Out"] {
        assert_holds(&results, ResponseTimeSd, place, (7.0f64 / 12.0).sqrt());
    }
    assert_holds(&results, DepartureScv, "Q", 0.75);
    assert_holds(&results, DepartureScv, "Q.A", 0.75);

    let even = run_between(&every("Jobs", 0.3), &lone_queue("service: Deterministic(mean: 0.1)"), 10.0, 2000.0);
    assert_eq!([ResponseTimeSd, DepartureScv].map(|measure| row(&even, measure, "Q").interval), [Some((0.0, 0.0)); 2]);
}

#[test]
fn a_deviation_that_is_infinite_has_no_value() {
    let nodes = lone_queue("service: Pareto(shape: 2.5, minimum: 0.3)");
    let results = run_with(&poisson("Jobs", 0.5), &nodes, "horizon: 1e5");
    assert!(row(&results, ResponseTimeSd, "Q").value.is_none() && row(&results, ResponseTime, "Q").value.is_some());
}

#[test]
fn a_users_percentiles_leave_out_the_thinking() {
    // A lone user's response is one exponential service.
    let nodes = r#"Delay(name: "Think", service: Exponential(mean: 5), to: ["Q"]), Queue(name: "Q", service: Exponential(mean: 1), to: ["Think"])"#;
    let results =
        run_with(r#"Closed(name: "Users", population: 1)"#, nodes, "horizon: 2e6, replications: 4, confidence: 0.9999");
    assert_holds(&results, UserResponseTimeP50, "", 2f64.ln());
    assert_holds(&results, UserResponseTimeP99, ".Users", 100f64.ln());
}
