//! Models that can stay congested once they are.

use kendall::Measure::*;

use crate::support::*;

/// It shares its processor, which slows to `slow` from 25 jobs on.
fn thrashing(slow: f64) -> String {
    let speeds = [vec![1.0; 24], vec![slow]].concat();
    lone_queue(&format!("discipline: Sharing, service: Exponential(mean: 1), capacity: 90, speeds: {speeds:?}"))
}

fn true_jobs(slow: f64) -> f64 {
    mean_of(&birth_death(90, |_| 0.5, |jobs| if jobs < 25.0 { 1.0 } else { slow }), |jobs| jobs)
}

#[test]
fn two_regimes_are_both_given_and_there_is_no_mean() {
    let results = run_with(&poisson("Jobs", 0.5), &thrashing(0.25), "");
    let (jobs, (low, high)) = (row(&results, Jobs, "Q").value, row(&results, Jobs, "Q").interval.unwrap());
    assert!(has_note(&results, "metastable") && jobs.is_none(), "{:?}", results.notes());
    assert!((0.8..1.0).contains(&low) && (true_jobs(0.25)..90.0).contains(&high), "{low} to {high}");
}

#[test]
fn the_default_is_still_the_exact_mean_of_both() {
    let results = model_with(&poisson("Jobs", 0.5), &thrashing(0.25), "").solve();
    assert_close(value(&results, Jobs, "Q"), true_jobs(0.25), 1e-6);
}

#[test]
fn a_slowdown_that_clears_has_one_regime() {
    let results = run(&poisson("Jobs", 0.5), &thrashing(0.7));
    assert!(!has_note(&results, "metastable"));
    assert_holds(&results, Jobs, "Q", true_jobs(0.7));
}

#[test]
fn a_storm_of_retries_that_slow_the_server_is_a_second_regime() {
    let nodes = r#"Delay(name: "Think", service: Exponential(mean: 500), to: ["Q"]),
        Queue(name: "Q", service: Exponential(mean: 1), service_by_load: [(from: 22, time: Exponential(mean: 5))],
              capacity: 25, when_full: Retry(Exponential(mean: 10)), to: ["Think"])"#;
    let results = run_with(r#"Closed(name: "Users", population: 220, reference: "Think")"#, nodes, "");
    assert!(has_note(&results, "metastable") && row(&results, OrbitJobs, "Q").value.is_none(), "{:?}", results.notes());
}
