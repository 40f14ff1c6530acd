//! Arrivals in batches, in bursts, by a schedule and from a file.

use kendall::Measure::*;
use kendall::Model;

use crate::support::*;

fn arrivals(fields: &str) -> String {
    format!(r#"Open(name: "Jobs", {fields})"#)
}

#[test]
fn batches_follow_the_bulk_arrival_formula() {
    for (batch, second_moment) in [("Fixed(2)", 4.0), ("Geometric(mean: 2)", 6.0), ("Table([(0, 0.5), (4, 0.5)])", 8.0)]
    {
        let class = arrivals(&format!("arrivals: Exponential(rate: 0.25), batch: {batch}"));
        let results = run(&class, &lone_queue("service: Exponential(mean: 1)"));
        assert_holds(&results, Jobs, "Q", (second_moment / 2.0 + 1.0) / 2.0);
    }
}

#[test]
fn phase_type_service_has_the_pollaczek_khinchine_wait() {
    let results = queue(0.6, "service: PhaseType(initial: [1, 0], generator: [[-2, 2], [0, -2]])");
    assert_holds(&results, WaitTime, "Q", 0.6 * 1.5 / (2.0 * 0.4));
}

/// On and off for a mean time of 2 each, and a rate of 1 while on. The gaps then have the transform below.
#[test]
fn three_ways_to_write_an_interrupted_poisson_process_give_the_g_m_1_queue() {
    let transform = |s: f64| (s + 0.5) / ((s + 1.5) * (s + 0.5) - 0.25);
    let root = (0..500).fold(0.0, |root, _| transform(1.0 - root));
    let ways = [
        "Mmpp(rates: [1, 0], leaving: [0.5, 0.5])",
        "Map(d0: [[-1.5, 0.5], [0.5, -0.5]], d1: [[1, 0], [0, 0]])",
        "Alternating(length_a: Exponential(mean: 2), length_b: Exponential(mean: 2), time_a: Exponential(rate: 1), time_b: Disabled)",
    ];
    for way in ways {
        let results = run(&arrivals(&format!("arrivals: {way}")), &lone_queue("service: Exponential(mean: 1)"));
        assert_holds(&results, ResponseTime, "Q", 1.0 / (1.0 - root));
    }
}

#[test]
fn a_map_keeps_its_phase_from_one_time_to_the_next() {
    // The phases last so long that each has the losses of its own Poisson stream.
    let results = run_with(
        &arrivals("arrivals: Mmpp(rates: [0.9, 0.1], leaving: [0.001, 0.001])"),
        &lone_queue("capacity: 1, service: Exponential(mean: 1)"),
        "precision: 0.04, confidence: 0.9999, watch: [\"loss_probability\"]",
    );
    assert_holds(&results, LossProbability, "Q", 0.9 * (0.9 / 1.9) + 0.1 * (0.1 / 1.1));
}

const PASSING: &str = r#"Source(name: "In", to: ["Out"]), Sink(name: "Out")"#;

#[test]
fn a_schedule_multiplies_the_rate() {
    let class =
        arrivals("arrivals: Deterministic(mean: 1), schedule: Steps(steps: [(0, 4), (10, 0), (20, 1)], period: 30)");
    for (from, until, rate) in [(30.1, 39.1, 4.0), (40.1, 50.0, 0.0), (50.5, 59.5, 1.0), (0.1, 300.1, 5.0 / 3.0)] {
        assert_exactly(&run_between(&class, PASSING, from, until), Throughput, "", rate);
    }
}

#[test]
fn a_formula_brings_its_integral_of_arrivals() {
    for period in ["", ", period: 100"] {
        let class = arrivals(&format!(
            r#"arrivals: Deterministic(mean: 0.01), schedule: Formula(factor: "t * t / 100"{period})"#
        ));
        let exact = 100.0 * (60f64.powi(3) - 30f64.powi(3)) / 300.0 / 30.0;
        assert_close(value(&run_between(&class, PASSING, 30.0, 60.0), Throughput, ""), exact, 1e-4);
    }
}

#[test]
fn the_long_run_of_a_schedule_covers_whole_periods() {
    let class = arrivals(
        r#"arrivals: Exponential(rate: 2), schedule: Formula(factor: "1 + sin(2 * pi * t / 500)", period: 500)"#,
    );
    let nodes = r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: Exponential(mean: 3), to: ["Out"]), Sink(name: "Out")"#;
    assert_holds(&run(&class, nodes), Jobs, "D", 6.0);
}

#[test]
fn a_formula_with_no_period_needs_a_horizon() {
    let class = arrivals(r#"arrivals: Exponential(rate: 1), schedule: Formula(factor: "t")"#);
    assert!(message(&run_with(&class, PASSING, ""), "incomplete").contains("set a horizon"));
}

#[test]
fn a_trace_is_replayed_in_order_with_its_zeros() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("gaps.txt"), "7\n0\n1\n").unwrap();
    let (class, nodes) =
        (arrivals(r#"arrivals: Trace(file: "gaps.txt")"#), lone_queue("service: Deterministic(mean: 2)"));
    std::fs::write(folder.path().join("m.ron"), format!("(version: 1, classes: [{class}], nodes: [{nodes}])")).unwrap();
    let results = Model::open(folder.path().join("m.ron")).unwrap().simulate();
    assert_close(value(&results, WaitTime, "Q"), (0.0 + 2.0 + 3.0) / 3.0, 1e-3);
    assert!(has_note(&results, "trace"));
}

#[test]
fn a_trace_is_named_also_where_only_a_high_load_uses_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("times.txt"), "0.2\n0.7\n1\n").unwrap();
    let nodes =
        lone_queue(r#"service: Exponential(mean: 1), service_by_load: [(from: 2, time: Trace(file: "times.txt"))]"#);
    let model = format!("(version: 1, classes: [{}], nodes: [{nodes}])", poisson("Jobs", 0.5));
    std::fs::write(folder.path().join("m.ron"), model).unwrap();
    assert!(has_note(&Model::open(folder.path().join("m.ron")).unwrap().simulate(), "trace"));
}

/// Intervals of 10, with these times in turn.
fn alternating(time_a: &str, time_b: &str) -> String {
    let length = "Deterministic(mean: 10)";
    format!("Alternating(length_a: {length}, length_b: {length}, time_a: {time_a}, time_b: {time_b})")
}

#[test]
fn a_schedule_multiplies_the_rate_of_bursts() {
    let bursts = alternating("Deterministic(mean: 1)", "Disabled");
    for factor in [0.5, 1.0, 2.0] {
        let class = arrivals(&format!("arrivals: {bursts}, schedule: Steps(steps: [(0, {factor})])"));
        assert_exactly(&run_between(&class, PASSING, 0.25, 400.25), Throughput, "", 0.5 * factor);
    }
}

#[test]
fn a_service_that_overruns_its_interval_does_not_end_it_for_the_others() {
    let service = alternating("Deterministic(mean: 8)", "Deterministic(mean: 1)");
    let nodes = format!(
        r#"Source(name: "In", to: ["D"]), Delay(name: "D", service: {service}, to: ["Out"]), Sink(name: "Out")"#
    );
    // Of the 20 jobs in two intervals, three take 8, seven overrun and take 8, 7, ... 2, and ten take 1.
    assert_exactly(&run_between(&every("Jobs", 1.0), &nodes, 20.5, 220.5), ResponseTime, "D", 69.0 / 20.0);
}

#[test]
fn noise_covers_a_schedule_that_outlasts_its_trace() {
    for (period, rate) in [(", period: 3000", 1.0), ("", 1.8)] {
        let class = arrivals(&format!(
            "arrivals: Noise(rate: 1, cv: 0.3, hurst: 0.6, length: 1000),
             schedule: Steps(steps: [(0, 0.2), (1500, 1.8)]{period})"
        ));
        assert_holds(&run(&class, &lone_queue("service: Deterministic(mean: 0.1)")), Throughput, "", rate);
    }
}
