//! The Markov chain and the simulator share no code beyond the model, so each checks the other's rules.

use kendall::Model;

use crate::support::*;

const ONE: &str = "service: Exponential(mean: 1)";
const TWO_CLASSES: &str = r#"Open(name: "A", arrivals: Exponential(rate: 0.6), priority: 1), Open(name: "B", arrivals: Erlang(mean: 2, phases: 2))"#;
const OWN_TIMES: &str = r#"service: Erlang(mean: 1, phases: 2), class_service: {"A": Exponential(mean: 0.7)}"#;

#[track_caller]
fn check(model: &Model) {
    assert_simulation_agrees(model, &solve(model, "chain"));
}

#[test]
fn blocking_in_a_closed_network() {
    check(&model(
        r#"Closed(name: "Jobs", population: 6)"#,
        r#"Delay(name: "Think", service: Exponential(mean: 2), to: ["A"]),
           Queue(name: "A", servers: 2, capacity: 3, when_full: Block, service: Erlang(mean: 1, phases: 2), to: ["B"]),
           Queue(name: "B", capacity: 2, when_full: Block, service: Hyperexponential(mean: 0.6, cv: 1.5), to: ["Think"])"#,
    ));
}

#[test]
fn blocking_back_to_the_source() {
    check(&model(
        TWO_CLASSES,
        &format!(
            r#"Source(name: "In", to: ["P"]), Sink(name: "Out"),
               Queue(name: "P", capacity: 2, when_full: Block, {ONE}, to: ["Q"]),
               Queue(name: "Q", capacity: 1, when_full: Block, {OWN_TIMES}, to: ["Out"])"#
        ),
    ));
}

#[test]
fn waiting_outside_a_full_station() {
    check(&finite_source(5, 3.0, "capacity: 2, when_full: Wait, service: Erlang(mean: 0.8, phases: 2)"));
}

#[test]
fn each_discipline_in_a_small_room() {
    for discipline in [
        "FirstCome",
        "LastCome",
        "RandomOrder",
        "Priority",
        "PreemptivePriority",
        "PreemptiveLastCome",
        "LongestExpected",
    ] {
        check(&model(TWO_CLASSES, &lone_queue(&format!("discipline: {discipline}, capacity: 4, {OWN_TIMES}"))));
    }
    for discipline in ["DiscriminatorySharing", "GeneralizedSharing"] {
        let fields = format!(
            r#"discipline: {discipline}, servers: 2, capacity: 4, class_weight: {{"A": 4}}, service: Exponential(mean: 2)"#
        );
        check(&model(TWO_CLASSES, &lone_queue(&fields)));
    }
}

#[test]
fn routing_by_queue_length() {
    for routing in ["ShortestQueue", "PowerOfK(k: 2)"] {
        let queue = |name: &str, mean: f64| {
            format!(r#"Queue(name: "{name}", capacity: 4, service: Exponential(mean: {mean}), to: ["Out"]),"#)
        };
        let head = format!(r#"Source(name: "In", to: ["P", "Q", "R"], routing: {routing}), Sink(name: "Out"),"#);
        let nodes = [head, queue("P", 1.0), queue("Q", 1.5), queue("R", 2.0)].concat();
        check(&model(r#"Open(name: "Jobs", arrivals: Exponential(rate: 1.8))"#, &nodes));
    }
}

#[test]
fn a_region_that_holds_jobs_outside() {
    check(&model(
        r#"Closed(name: "A", population: 3, priority: 1), Closed(name: "B", population: 3)"#,
        &format!(
            r#"Delay(name: "Think", service: Exponential(mean: 5), to: ["P"]), Region(name: "R", nodes: ["P", "Q"], capacity: 3, class_weight: {{"B": 2}}),
               Queue(name: "P", {OWN_TIMES}, to: ["Q"]), Queue(name: "Q", discipline: Sharing, {ONE}, to: ["Think"])"#
        ),
    ));
}

#[test]
fn bursts_batches_and_impatience() {
    let bursty = r#"Open(name: "Jobs", arrivals: Mmpp(rates: [1.2, 0.2], leaving: [0.2, 0.1]), batch: Table([(1, 0.5), (3, 0.5)]))"#;
    check(&model(bursty, &lone_queue("capacity: 8, service: Map2(mean: 0.7, scv: 3, skewness: 4, decay: 0.5)")));
    let impatient = format!(
        "servers: 2, capacity: 8, {ONE}, patience: Exponential(mean: 2), balking: (steps: [(0, 0.1), (3, 0.5)])"
    );
    check(&model(bursty, &lone_queue(&impatient)));
    let erlang_a = single_queue(2.5, &impatient);
    assert_simulation_agrees(&erlang_a, &solve(&erlang_a, "formula"));
}
