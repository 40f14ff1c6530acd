use kendall::Measure::*;
use kendall::{Kind, Model};

use crate::support::*;

fn open(rate: f64, nodes: &str) -> Model {
    model(
        &format!(r#"Open(name: "Jobs", arrivals: Exponential(rate: {rate}))"#),
        &format!(r#"Sink(name: "Out"), {nodes}"#),
    )
}

fn fork(rate: f64, branches: usize, node: &str) -> Model {
    let names: Vec<String> = (0..branches).map(|branch| format!("B{branch}")).collect();
    let each: String = names.iter().map(|name| format!(r#"{node}, name: "{name}", to: ["Join"]),"#)).collect();
    open(
        rate,
        &format!(
            r#"Source(name: "In", to: ["Fork"]), Fork(name: "Fork", to: {names:?}), {each} Join(name: "Join", to: ["Out"])"#
        ),
    )
}

#[test]
fn it_is_exact_where_there_is_a_formula() {
    for name in ["rework_line", "variability", "priorities", "call_centre"] {
        let results = solve(&sample(name), "decomposition");
        assert!(results.rows().iter().all(|row| row.kind == Kind::Approximate));
        assert_same(&results, &sample(name).solve(), 1e-9);
    }
}

/// The reference values are from an independent program for the same formulas.
#[test]
fn a_tandem_passes_its_variability_on() {
    let queue = |name: &str, rate: f64, to: &str| {
        format!(r#"Queue(name: "{name}", service: Exponential(rate: {rate}), to: ["{to}"]),"#)
    };
    let model = model(
        &format!(r#"Open(name: "Jobs", arrivals: Gamma(mean: {}, cv: {}))"#, 1.0 / 0.9754886, 0.4138571f64.sqrt()),
        &[
            r#"Source(name: "In", to: ["A"]), Sink(name: "Out"),"#,
            &queue("A", 1.3013, "B"),
            &queue("B", 1.167, "C"),
            &queue("C", 1.4, "Out"),
        ]
        .concat(),
    );
    assert_close(value(&solve(&model, "decomposition"), QueueLength, ""), 6.814926, 1e-5);
}

#[test]
fn round_robin_and_small_rooms_are_near_the_simulation() {
    let lossy = open(
        0.9,
        r#"Source(name: "In", to: ["A"]),
           Queue(name: "A", capacity: 8, service: Erlang(mean: 1, phases: 2), to: ["B"]),
           Queue(name: "B", servers: 2, capacity: 6, service: Gamma(mean: 1.2, cv: 1.2), routing: Probabilities({"A": 0.1, "Out": 0.9}))"#,
    );
    for model in [sample("load_balancer"), lossy] {
        let (results, truth) = (solve(&model, "decomposition"), simulated(&model));
        assert_close(value(&results, Jobs, ""), value(&truth, Jobs, ""), 0.1);
        assert_close(value(&results, Throughput, ""), value(&truth, Throughput, ""), 0.02);
    }
}

/// Flatto and Hahn (1984): two exponential queues take (12 − ρ) / 8 times as long as one.
#[test]
fn a_fork_of_two_queues_has_its_exact_span() {
    let results = solve(&fork(0.6, 2, "Queue(service: Exponential(mean: 1)"), "decomposition");
    let span = 11.4 / 8.0 * 2.5;
    assert_close(value(&results, SpanTime, "Fork"), span, 1e-4);
    assert_close(value(&results, ResponseTime, ""), span, 1e-4);
    assert_close(value(&results, Jobs, ""), 0.6 * span, 1e-4);
    assert_close(value(&results, ResponseTime, "Join"), span - 2.5, 1e-3);
    assert_close(value(&results, Throughput, "Join"), 0.6, 1e-12);
}

#[test]
fn a_fork_of_delays_takes_the_longest_of_their_times() {
    let results = solve(&fork(1.0, 4, "Delay(service: Exponential(mean: 1)"), "decomposition");
    assert_close(value(&results, ResponseTime, "Out"), 25.0 / 12.0, 1e-4);
}

#[test]
fn a_pool_around_a_delay_is_a_station_with_as_many_servers() {
    let pooled = open(
        2.0,
        r#"Source(name: "In", to: ["Get"]), Pool(name: "Pool", capacity: 3), Acquire(name: "Get", to: ["D"]),
           Delay(name: "D", service: Exponential(mean: 1), to: ["Put"]), Release(name: "Put", to: ["Out"])"#,
    );
    let (results, expected) =
        (solve(&pooled, "decomposition"), single_queue(2.0, "servers: 3, service: Exponential(mean: 1)").solve());
    assert_close(value(&results, ResponseTime, ""), value(&expected, ResponseTime, ""), 1e-10);
    assert_close(value(&results, WaitTime, "Get"), value(&expected, WaitTime, "Q"), 1e-10);
    assert_close(value(&results, Utilization, "Pool"), 2.0 / 3.0, 1e-10);

    let mut overloaded = pooled.clone();
    overloaded.set("Jobs.rate", 3.5).unwrap();
    let results = overloaded.solve_with("decomposition").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, "unstable"), "{:?}", results.notes());
}

#[test]
fn a_product_form_region_that_drops_is_exact() {
    for limits in ["capacity: 4", r#"capacity: 5, class_capacity: {"A": 2}"#] {
        let model = model(
            r#"Open(name: "A", arrivals: Exponential(rate: 0.7)), Open(name: "B", arrivals: Exponential(rate: 0.5))"#,
            &format!(
                r#"Source(name: "In", to: ["P"]), Sink(name: "Out"), Region(name: "R", nodes: ["P", "Q"], drops: true, {limits}),
                   Queue(name: "P", discipline: Sharing, service: Exponential(mean: 1), class_service: {{"B": Exponential(mean: 0.4)}}, to: ["Q"]),
                   Queue(name: "Q", servers: 2, service: Exponential(mean: 1.5), to: ["Out"])"#
            ),
        );
        assert_same(&solve(&model, "decomposition"), &solve(&model, "chain"), 1e-8);
    }
}

#[test]
fn an_overloaded_station_passes_on_what_it_can() {
    let results = solve(&single_queue(1.25, "servers: 2, service: Deterministic(mean: 2)"), "analytic");
    assert!(has_note(&results, "unstable") && results.rows()[0].method == "decomposition");
    assert_eq!(results.value(Jobs, Some("Q"), None), None);
    assert_close(value(&results, Throughput, ""), 1.0, 1e-12);
    assert_close(value(&results, Utilization, "Q"), 1.0, 1e-12);
}

/// A job waits (b + cv²) ρ / (2 (1 − ρ)) services for the earlier batches, and (b − 1) / 2 for its own.
#[test]
fn poisson_batches_at_one_server_are_exact() {
    let batches = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.1), batch: Fixed(5))"#,
        &lone_queue("service: Erlang(mean: 1, phases: 2)"),
    );
    assert_close(value(&solve(&batches, "decomposition"), WaitTime, "Q"), 2.75 + 2.0, 1e-12);
}

#[test]
fn many_tasks_on_one_link_wait_for_each_other() {
    for (tasks, servers, rate) in [(3, 1, 0.15), (40, 3, 0.02)] {
        let model = open(
            rate,
            &format!(
                r#"Source(name: "In", to: ["Fork"]), Fork(name: "Fork", split: EveryLink({tasks}), to: ["Q"]),
                   Queue(name: "Q", servers: {servers}, service: Exponential(mean: 1), to: ["Join"]), Join(name: "Join", to: ["Out"])"#
            ),
        );
        assert_close(
            value(&solve(&model, "decomposition"), ResponseTime, ""),
            value(&simulated(&model), ResponseTime, ""),
            0.15,
        );
    }
}

#[test]
fn constant_times_bear_a_full_load() {
    let results = model(
        r#"Open(name: "Jobs", arrivals: Deterministic(mean: 1))"#,
        &lone_queue("service: Deterministic(mean: 1)"),
    )
    .solve();
    assert!(!has_note(&results, "unstable"));
    assert_close(value(&results, ResponseTime, ""), 1.0, 1e-12);
}

/// Its limits add up to 100, and the paper's simulation gives 6.026 s.
#[test]
fn a_crowded_region_holds_no_more_than_its_limits() {
    let results = solve(&sample("admission_control"), "decomposition");
    assert!(value(&results, Jobs, "") <= 100.0);
    assert_close(value(&results, ResponseTime, ""), 6.026, 0.05);
}

#[test]
fn wildly_varying_arrivals_get_a_warning() {
    let with = |cv: f64| {
        model(
            &format!(r#"Open(name: "Jobs", arrivals: Lognormal(mean: 2, cv: {cv}))"#),
            &lone_queue("service: Exponential(mean: 1)"),
        )
    };
    assert!([5.0, 2.0].map(|cv| has_note(&solve(&with(cv), "decomposition"), "approximate")) == [true, false]);
}

#[test]
fn rounding_makes_no_loss_negative() {
    let tandem = open(
        0.2,
        r#"Source(name: "In", to: ["A"]),
           Queue(name: "A", capacity: 11, service: Erlang(mean: 0.25, phases: 3), to: ["B"]),
           Queue(name: "B", capacity: 1, service: Exponential(mean: 1), to: ["Out"])"#,
    );
    assert!((0.0..1e-12).contains(&value(&solve(&tandem, "decomposition"), DropRate, "A")));
}
