use kendall::Measure::*;
use kendall::{Kind, Model};
use proptest::prelude::*;

use crate::support::*;
use crate::table::{any_kind, tables};

fn cycle(jobs: u32, stations: &[&str]) -> Model {
    let node = |(index, fields): (usize, &&str)| {
        format!(r#"Queue(name: "S{index}", {fields}, to: ["S{}"]),"#, (index + 1) % stations.len())
    };
    model(
        &format!(r#"Closed(name: "Jobs", population: {jobs})"#),
        &stations.iter().enumerate().map(node).collect::<String>(),
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn it_equals_mva_on_product_form_models(table in tables(1..=3, 1..=3, 2..=4, any_kind(), Just(None).boxed())) {
        let (chain, mva) = (solve(&table.model(), "chain"), solve(&table.model(), "mva"));
        assert!(chain.rows().iter().all(|row| row.kind == Kind::Exact));
        assert_same(&chain, &mva, 1e-8);
        (0..table.stations.len()).for_each(|station| assert_same_counts(&chain, &mva, &format!("S{station}"), 1e-9));
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn its_cuts_hardly_matter_in_mixed_models(table in tables(1..=1, 1..=3, 2..=2, any_kind(), Just(Some(0.3)).boxed())) {
        let (chain, mva) = (solve(&table.model(), "chain"), solve(&table.model(), "mva"));
        assert!(chain.rows()[0].kind == Kind::Approximate && has_note(&chain, "approximate"));
        assert_same(&chain, &mva, 1e-5);
        assert_same_counts(&chain, &mva, "S0", 1e-6);
    }
}

/// Its band is too wide to eliminate, so this is solved by iteration.
#[test]
fn a_wide_chain_equals_mva() {
    let stations = [1.0, 0.9, 0.7, 1.1, 0.05, 0.8].map(|mean| format!("service: Exponential(mean: {mean})"));
    let model = cycle(16, &stations.each_ref().map(String::as_str));
    assert_same(&solve(&model, "chain"), &solve(&model, "mva"), 1e-8);
}

#[test]
fn first_come_classes_keep_their_order() {
    let model = model(
        r#"Closed(name: "A", population: 3), Closed(name: "B", population: 2)"#,
        r#"Delay(name: "D", service: Erlang(mean: 2, phases: 2), class_service: {"B": Exponential(mean: 5)}, to: ["Q"]),
           Queue(name: "Q", servers: 2, service: Exponential(mean: 1.5), to: ["D"])"#,
    );
    assert_same(&solve(&model, "chain"), &solve(&model, "mva"), 1e-9);
}

/// A GI/M/1 queue's response time is exponential with the rate μ(1 − σ), where σ = A*(μ(1 − σ)).
#[test]
fn round_robin_gives_erlang_arrivals() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 1))"#,
        r#"Source(name: "In", to: ["Q", "Away"], routing: RoundRobin), Sink(name: "Away"), Sink(name: "Out"),
           Queue(name: "Q", service: Exponential(mean: 1), to: ["Out"])"#,
    );
    let sigma = (3.0 - 5f64.sqrt()) / 2.0;
    assert_close(value(&solve(&model, "chain"), ResponseTime, "Q"), 1.0 / (1.0 - sigma), 1e-6);
}

/// With two equal servers and no room between them, the three states are equally likely.
#[test]
fn blocking_holds_the_senders_server() {
    let model =
        cycle(4, &["service: Exponential(mean: 1)", "capacity: 1, when_full: Block, service: Exponential(mean: 1)"]);
    let results = solve(&model, "chain");
    assert_close(value(&results, Throughput, ""), 2.0 / 3.0, 1e-12);
    assert_close(value(&results, Blocked, "S0"), 1.0 / 3.0, 1e-12);
    assert_close(value(&results, Jobs, "S1"), 1.0, 1e-12);
}

#[test]
fn a_region_around_one_queue_is_a_capacity() {
    let limited = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.9))"#,
        &(lone_queue("service: Exponential(mean: 1)")
            + r#", Region(name: "R", nodes: ["Q"], capacity: 4, drops: true)"#),
    );
    let (results, expected) =
        (solve(&limited, "chain"), single_queue(0.9, "capacity: 4, service: Exponential(mean: 1)").solve());
    assert_eq!(results.rows()[0].kind, Kind::Exact);
    for measure in [Jobs, ResponseTime, LossProbability, Throughput] {
        assert_close(value(&results, measure, "R"), value(&expected, measure, "Q"), 1e-12);
        assert_close(value(&results, measure, ""), value(&expected, measure, ""), 1e-12);
    }
}

#[test]
fn a_deadlock_is_named_and_gets_no_numbers() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 1))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Out"),
           Queue(name: "A", capacity: 1, when_full: Block, service: Exponential(mean: 1), to: ["A2"]),
           Queue(name: "A2", capacity: 1, when_full: Block, service: Exponential(mean: 1), to: ["A", "Out"])"#,
    );
    let results = model.solve();
    assert!(results.rows().is_empty() && has_note(&results, "deadlock"), "{:?}", results.notes());
}

#[test]
fn a_model_that_is_far_too_large_is_refused_from_its_estimate() {
    let results = cycle(50, &["service: Erlang(mean: 1, phases: 2)"; 10]).solve_with("chain").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, "too-large"));
}

#[test]
fn the_transient_of_a_delay_is_its_closed_form() {
    let model = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 3), initial: {"D": 10})"#,
        r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: Exponential(mean: 2), to: ["Out"]), Sink(name: "Out")"#,
    );
    let times = [0.0, 0.5, 2.0, 40.0];
    for (time, results) in times.iter().zip(model.solve_at(&times).unwrap()) {
        let jobs = 6.0 + 4.0 * f64::exp(-time / 2.0);
        assert_close(value(&results, Jobs, "D"), jobs, 1e-7);
        assert_close(value(&results, Throughput, ""), jobs / 2.0, 1e-7);
    }
    assert!(model.solve_at(&[2.0, 1.0]).is_err());
}

/// In the end the queue grows at the excess rate, from the idle time at the start: μ / (λ − μ) jobs' worth.
#[test]
fn an_overloaded_queue_has_a_transient() {
    let results = single_queue(2.0, "service: Exponential(mean: 1)").solve_at(&[100.0]).unwrap();
    assert_close(value(&results[0], Jobs, "Q"), 101.0, 1e-6);
}

/// The source keeps one arrival behind the one that is blocked, so there are four states, equally likely.
#[test]
fn a_blocked_source_stalls() {
    let results = solve(&single_queue(1.0, "capacity: 1, when_full: Block, service: Exponential(mean: 1)"), "chain");
    assert_close(value(&results, Throughput, ""), 0.75, 1e-12);
}

#[test]
#[ignore = "it takes a minute and a gigabyte"]
fn nearly_two_million_states_equal_mva() {
    let stations = [1.0, 0.9, 0.7, 1.1, 0.5, 0.8].map(|mean| format!("service: Exponential(mean: {mean})"));
    let model = cycle(44, &stations.each_ref().map(String::as_str));
    assert_same(&solve(&model, "chain"), &solve(&model, "mva"), 1e-8);
}

/// A job keeps its seat when it changes class, so the region is Erlang's loss system with one server, at two erlangs.
#[test]
fn a_region_counts_a_job_in_the_class_that_it_came_in_as() {
    let with = |limit: &str| {
        model(
            r#"Open(name: "A", arrivals: Exponential(rate: 1)), Open(name: "B", arrivals: Disabled)"#,
            &format!(
                r#"Source(name: "In", to: ["P"]), Sink(name: "Out"), Region(name: "R", nodes: ["P", "Q"], drops: true, {limit}),
                   Delay(name: "P", service: Exponential(mean: 1), routing: Switching([(to: "Q", class: "B", probability: 1)])),
                   Delay(name: "Q", service: Exponential(mean: 1), to: ["Out"])"#
            ),
        )
    };
    for limit in [r#"class_capacity: {"A": 1}"#, "capacity: 1"] {
        let results = solve(&with(limit), "chain");
        assert_close(value(&results, LossProbability, "R.A"), 2.0 / 3.0, 1e-12);
        assert_close(value(&results, ResponseTime, "R"), 2.0, 1e-12);
        assert_close(value(&results, ResponseTime, "R.A"), 2.0, 1e-12);
    }
}

/// A cycle with the `first` service, and then exponential ones.
fn cycle_from(jobs: u32, first: &str, means: &[f64]) -> Model {
    let others = means.iter().map(|mean| format!("service: Exponential(mean: {mean})"));
    let stations: Vec<String> = [format!("service: {first}")].into_iter().chain(others).collect();
    cycle(jobs, &stations.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The network settles in each phase, which lasts for so much of the station's busy time.
#[test]
fn phases_that_hardly_ever_change_get_their_shares_of_the_time() {
    let with = |first: &str| cycle_from(10, first, &[1.0, 0.9, 0.7, 1.1]);
    let (mut jobs, mut time) = (0.0, 0.0);
    for (rate, busy) in [(5.0, 3.0), (0.5, 1.0)] {
        let settled = solve(&with(&format!("Exponential(rate: {rate})")), "mva");
        let stay = busy / value(&settled, Utilization, "S0");
        (jobs, time) = (jobs + stay * value(&settled, Jobs, "S0"), time + stay);
    }
    let results = solve(&with("Mmpp(rates: [5, 0.5], leaving: [1e-14, 3e-14])"), "chain");
    assert_eq!(results.rows()[0].kind, Kind::Exact);
    assert_close(value(&results, Jobs, "S0"), jobs / time, 1e-9);
}

#[test]
fn such_phases_in_a_chain_too_wide_to_eliminate_are_not_called_exact() {
    let model = cycle_from(12, "Mmpp(rates: [5, 0.5], leaving: [1e-18, 3e-18])", &[1.0, 0.9, 0.7, 1.1, 0.8, 1.2, 0.6]);
    let results = solve(&model, "chain");
    assert!(results.rows().iter().all(|row| row.kind == Kind::Approximate) && has_note(&results, "approximate"));
}
