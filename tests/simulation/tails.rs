//! Heavy tails: means that are infinite, and intervals that must allow for times that no run has drawn.

use kendall::Measure::*;
use rayon::prelude::*;

use crate::support::*;

/// Of M/G/1 at a load of 0.5, with a mean service of 1: in how many seeds the interval holds the true time.
fn covered(fields: &str, truth: f64, settings: &str, seeds: u32) -> usize {
    let holds = |seed: &u32| {
        let results = run_with(&poisson("Jobs", 0.5), &lone_queue(fields), &format!("seed: {seed}, {settings}"));
        row(&results, ResponseTime, "Q").interval.is_some_and(|(low, high)| (low..=high).contains(&truth))
    };
    (1..=seeds).into_par_iter().filter(holds).count()
}

/// Its fields, and its response time by Pollaczek and Khinchine's formula.
fn pareto(shape: f64) -> (String, f64) {
    let minimum = (shape - 1.0) / shape;
    (
        format!("service: Pareto(shape: {shape}, minimum: {minimum})"),
        1.0 + 0.5 * shape * minimum * minimum / (shape - 2.0),
    )
}

#[test]
fn short_runs_allow_for_the_times_that_they_miss() {
    let (fields, truth) = pareto(2.5);
    assert!(covered(&fields, truth, "warmup: 1000, horizon: 50000", 100) >= 90);
}

#[test]
#[ignore = "simulates billions of services"]
fn the_automatic_stop_holds_the_truth_in_at_least_90_of_100_runs() {
    let lognormal = |cv: f64| (format!("service: Lognormal(mean: 1, cv: {cv})"), 1.0 + 0.5 * (1.0 + cv * cv));
    let shared = (pareto(1.5).0 + ", discipline: Sharing", 2.0);
    let cases = [pareto(2.2), pareto(2.5), pareto(3.0), pareto(3.5), lognormal(4.0), shared];
    let counts = cases.map(|(fields, truth)| (covered(&fields, truth, "", 100), fields));
    println!("{counts:#?}");
    assert!(counts.iter().all(|(count, _)| *count >= 90));
}

#[test]
fn an_infinite_mean_is_null_by_every_method() {
    let model = model_with(&poisson("Jobs", 0.5), &lone_queue(&pareto(1.9).0), "");
    for method in ["formula", "decomposition", "mva", "analytic", "simulation"] {
        let results = model.solve_with(method).unwrap();
        for (measure, place) in [(WaitTime, "Q"), (Jobs, "Q"), (ResponseTime, "")] {
            assert_eq!(results.value(measure, Some(place).filter(|node| !node.is_empty()), None), None, "{method}");
        }
        assert!(has_note(&results, "heavy-tail"));
    }
    for results in [model.solve(), model.simulate()] {
        assert_eq!(row(&results, WaitTime, "Q").value, None);
        assert_close(value(&results, Utilization, "Q"), 0.5, 0.05);
    }
}

/// Either is M/G/1, first come.
#[test]
fn the_wait_for_a_lone_seat_or_unit_is_infinite_too() {
    let time = pareto(1.8).0;
    let region =
        lone_queue(&format!("discipline: Sharing, {time}")) + r#", Region(name: "R", nodes: ["Q"], capacity: 1)"#;
    let pool = |units: u32| {
        format!(
            r#"Source(name: "In", to: ["Take"]), Pool(name: "P", capacity: {units}), Acquire(name: "Take", to: ["D"]),
               Delay(name: "D", {time}, to: ["Out"]), Sink(name: "Out")"#
        )
    };
    let time = |nodes: &str| row(&run_with(&poisson("Jobs", 0.5), nodes, "horizon: 1000"), ResponseTime, "").value;
    assert!(time(&region).is_none() && time(&pool(1)).is_none() && time(&pool(5)).is_some());
}
