//! Gates, head-of-line sharing, jobs that leave after a slow service, rewards, and long-range-dependent arrivals.

use kendall::Measure::*;

use crate::support::*;

fn gate(fields: &str) -> String {
    format!(r#"Source(name: "In", to: ["G"]), Gate(name: "G", {fields}, to: ["Out"]), Sink(name: "Out")"#)
}

#[test]
fn a_gate_of_depth_one_has_the_waits_of_a_constant_server() {
    assert_holds(&run(&poisson("Jobs", 1.2), &gate("rate: 2")), QueueLength, "G", 0.36 / (2.0 * 0.4));
    assert_holds(&run(&poisson("Jobs", 1.2), &gate("rate: 2, room: 0")), LossProbability, "G", 0.6 / 1.6);
}

#[test]
fn a_gate_lets_a_burst_of_its_depth_through_and_keeps_as_many_as_it_has_room_for() {
    let class = r#"Open(name: "Jobs", arrivals: Deterministic(mean: 20), batch: Fixed(10))"#;
    let results = run_between(class, &gate("rate: 0.5, depth: 4, room: 2"), 10.0, 210.0);
    assert_exactly(&results, LossProbability, "", 0.4);
    assert_exactly(&results, WaitTime, "G", (2.0 + 4.0) / 6.0);
    assert_exactly(&run_between(&every("Jobs", 0.1), &gate("rate: 10, room: 0"), 0.05, 1000.05), DropRate, "G", 0.0);
}

#[test]
fn a_gate_that_is_too_slow_is_overloaded() {
    assert!(message(&run_with(&poisson("Jobs", 1.2), &gate("rate: 1"), ""), "unstable").contains(r#""G""#));
}

#[test]
fn head_of_line_sharing_serves_each_class_first_come() {
    let results = queue(0.6, "discipline: HeadOfLineSharing, service: Deterministic(mean: 1)");
    assert_holds(&results, WaitTime, "Q", 0.6 / (2.0 * 0.4));
}

#[test]
fn a_huge_weight_is_a_preemptive_priority() {
    let fields = r#"discipline: HeadOfLineSharing, class_weight: {"A": 1e14}, service: Exponential(mean: 1)"#;
    let results = run(&(poisson("A", 0.3) + &poisson("B", 0.3)), &lone_queue(fields));
    assert_holds(&results, ResponseTime, "Q.A", 1.0 / 0.7);
    assert_holds(&results, ResponseTime, "Q.B", 1.0 / 0.7 / 0.4);
}

#[test]
fn only_jobs_that_stay_earn_the_reward() {
    let results = queue(0.5, "service: Exponential(mean: 1), survival: (chance: 0.9, impatience: 0.25), reward: 3");
    let staying = 0.9 / (1.0 + 0.25 * 2.0);
    assert_holds(&results, RewardRate, "", 3.0 * 0.5 * staying);
    assert_holds(&results, Throughput, "", 0.5 * staying);
    assert_holds(&results, Throughput, "Q", 0.5);
    assert_holds(&results, AbandonProbability, "Q", 1.0 - staying);
}

#[test]
fn weights_follow_the_measured_rate() {
    let classes = r#"Closed(name: "A", population: 1, reference: "Q"), Closed(name: "B", population: 1, reference: "Q"),
        Open(name: "Load", arrivals: Deterministic(mean: 1), schedule: Steps(steps: [(0, 1), (100, 5)]))"#;
    let nodes = r#"Source(name: "In", to: ["Out"]), Sink(name: "Out"),
        Queue(name: "Q", discipline: HeadOfLineSharing, service: Exponential(mean: 1), to: ["Q"], weight_control: (
            watch: "In", period: 10, table: [(rate: 1, weights: {"A": 3}), (rate: 4, weights: {"B": 9})]))"#;
    for (from, until, share) in [(0.0, 10.0, 0.5), (10.0, 110.0, 0.75), (110.0, 200.0, 0.1)] {
        assert_exactly(&run_between(classes, nodes, from, until), Utilization, "Q.A", share);
    }
}

fn noise(family: &str, hurst: f64) -> kendall::Results {
    let class = format!(r#"Open(name: "Jobs", arrivals: {family}(rate: 0.7, cv: 0.6, hurst: {hurst}, length: 4000))"#);
    run_with(&class, &lone_queue("service: Deterministic(mean: 1)"), "replications: 60, confidence: 0.9999")
}

#[test]
fn noise_has_its_rate_and_queues_more_the_longer_it_remembers() {
    let (short, long) = (noise("Noise", 0.5), noise("Noise", 0.8));
    assert_holds(&short, ArrivalRate, "", 0.7);
    assert_holds(&long, ArrivalRate, "", 0.7);
    assert!(value(&long, QueueLength, "Q") > 4.0 * value(&short, QueueLength, "Q"));
}

#[test]
fn the_interval_under_noise_is_that_of_independent_traces() {
    let half_width = |family: &str| {
        row(&noise(family, 0.8), ArrivalRate, "").interval.map(|(low, high)| (high - low) / 2.0).unwrap()
    };
    // The mean of n values of the noise varies by n^(H - 1). Student's t for this confidence is 4.18.
    let exact = 4.18 * 0.7 * 0.6 * 4000f64.powf(-0.2) / 60f64.sqrt();
    assert_close(half_width("Noise"), exact, 0.3);
    assert!(half_width("CentredNoise") < exact / 4.0);
}
