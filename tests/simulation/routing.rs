//! The routing rules, and changes of class.

use kendall::Measure::*;
use kendall::Results;

use crate::support::*;

/// A router before queues "S0", "S1" and so on, each with its own fields.
fn farm(rule: &str, servers: &[&str]) -> String {
    let names: Vec<String> = (0..servers.len()).map(|index| format!("S{index}")).collect();
    let queues =
        names.iter().zip(servers).map(|(name, fields)| format!(r#"Queue(name: "{name}", {fields}, to: ["Out"]),"#));
    let queues: String = queues.collect();
    format!(
        r#"Source(name: "In", to: ["R"]), Router(name: "R", to: {names:?}, routing: {rule}), {queues} Sink(name: "Out")"#
    )
}

fn shares(results: &Results, count: usize) -> Vec<f64> {
    (0..count)
        .map(|index| value(results, ArrivalRate, &format!("S{index}")) / value(results, ArrivalRate, ""))
        .collect()
}

#[test]
fn rules_that_find_an_idle_server_make_an_erlang_loss_system() {
    let rules = [
        "ShortestQueue",
        "PowerOfK(k: 9)",
        "LeastUtilization(Recent)",
        "ShortestResponse(Expected)",
        "ShortestResponse(Recent)",
        "FastestService(Recent)",
    ];
    for (rule, count) in rules.into_iter().map(|rule| (rule, 5)).chain([("ShortestQueue", 2)]) {
        let results =
            run(&poisson("Jobs", 4.0), &farm(rule, &vec!["capacity: 1, service: Exponential(mean: 1)"; count]));
        assert_holds(&results, LossProbability, "", birth_death(count, |_| 4.0, |jobs| jobs)[count]);
    }
}

#[test]
fn power_of_k_loses_a_job_only_if_all_k_are_busy() {
    let results =
        run(&poisson("Jobs", 3.0), &farm("PowerOfK(k: 2)", &["capacity: 1, service: Exponential(mean: 1)"; 4]));
    let both_busy = |busy: f64| busy * (busy - 1.0) / 12.0;
    assert_holds(
        &results,
        LossProbability,
        "",
        mean_of(&birth_death(4, |busy| 3.0 * (1.0 - both_busy(busy)), |busy| busy), both_busy),
    );
}

#[test]
fn memory_improves_on_one_random_choice() {
    let response = |rule: &str| {
        value(
            &run_with(&poisson("Jobs", 3.2), &farm(rule, &["service: Exponential(mean: 1)"; 4]), ""),
            ResponseTime,
            "",
        )
    };
    assert_close(response("PowerOfK(k: 1)"), 5.0, 0.05);
    assert!(response("PowerOfK(k: 1, memory: true)") < 3.5);
}

#[test]
fn ties_are_broken_at_random() {
    for count in [2, 6] {
        let nodes = farm("ShortestQueue", &vec!["service: Deterministic(mean: 0.5)"; count]);
        let results = run_between(&every("Jobs", 1.0), &nodes, 0.0, 60_000.0);
        shares(&results, count).into_iter().for_each(|share| assert_close(share, 1.0 / count as f64, 0.04));
    }
}

#[test]
fn round_robin_gives_each_queue_erlang_gaps() {
    let results = run(&poisson("Jobs", 1.0), &farm("RoundRobin", &["service: Exponential(mean: 1)"; 2]));
    let root = (0..500).fold(0.0, |root: f64, _| (1.0 / (2.0 - root)).powi(2));
    assert_holds(&results, ResponseTime, "", 1.0 / (1.0 - root));
}

#[test]
fn weighted_round_robin_interleaves_its_turns() {
    let nodes = farm(r#"WeightedRoundRobin({"S0": 3, "S1": 2})"#, &["service: Deterministic(mean: 0.5)"; 2]);
    let first = |jobs: f64| (shares(&run_between(&every("Jobs", 1.0), &nodes, 0.0, jobs + 0.9), 2)[0] * jobs).round();
    assert_eq!([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 500.0].map(first), [1.0, 1.0, 2.0, 2.0, 3.0, 4.0, 300.0]);
}

#[test]
fn expected_values_favour_the_faster_station() {
    let servers = ["service: Deterministic(mean: 0.2)", "service: Deterministic(mean: 0.6)"];
    let first = |rule: &str| shares(&run_between(&every("Jobs", 1.0), &farm(rule, &servers), 10.5, 4010.5), 2)[0];
    assert_eq!((first("FastestService(Expected)"), first("FastestService(Recent)")), (1.0, 1.0));
    assert_close(first("LeastUtilization(Expected)"), 0.75, 1e-3);
}

#[test]
fn expected_values_go_by_the_speeds_and_times_that_a_job_would_get() {
    // The first station has the shorter `service`, but a job takes 2 there.
    let slow = [
        r#"server_types: [(name: "Own", class_service: {"Jobs": Deterministic(mean: 2)})]"#,
        r#"server_types: [(name: "Able", speed: 0.25), (name: "Unable", speed: 9, cannot_serve: ["Jobs"])]"#,
        "discipline: Sharing, speeds: [0.25, 9]",
    ];
    for fields in slow {
        let first = format!("service: Deterministic(mean: 0.5), {fields}");
        for rule in ["FastestService(Expected)", "ShortestResponse(Expected)"] {
            let nodes = farm(rule, &[&first, "service: Deterministic(mean: 1)"]);
            assert_exactly(&run_between(&every("Jobs", 4.0), &nodes, 2.0, 42.0), ResponseTime, "", 1.0);
        }
    }
}

#[test]
fn routing_by_load_counts_the_job_that_leaves() {
    let nodes = r#"Source(name: "In", to: ["Q"]), Sink(name: "Alone"), Sink(name: "Crowded"),
        Queue(name: "Q", service: Exponential(mean: 1), routing: ByLoad([(from: 1, probabilities: {"Alone": 1}), (from: 2, probabilities: {"Crowded": 1})]))"#;
    assert_holds(&run(&poisson("Jobs", 0.6), nodes), Throughput, "Alone", 0.6 * 0.4);
}

#[test]
fn a_class_switch_and_a_switching_route_give_the_product_form() {
    let classes = poisson("New", 0.4) + r#"Open(name: "Again", arrivals: Disabled)"#;
    let queue = r#"Source(name: "In", to: ["Q"]), Sink(name: "Out"),
        Queue(name: "Q", discipline: Sharing, service: Exponential(mean: 1), class_service: {"Again": Deterministic(mean: 0.5)},"#;
    let ways = [
        r#"to: ["Out", "S"], class_routing: {"Again": Probabilities({"Out": 1})}), ClassSwitch(name: "S", becomes: {"Again": 1}, to: ["Q"])"#,
        r#"to: ["Out", "Q"], class_routing: {"Again": Probabilities({"Out": 1}), "New": Switching([(to: "Out", probability: 0.5), (to: "Q", class: "Again", probability: 0.5)])})"#,
    ];
    for way in ways {
        let results = run(&classes, &format!("{queue} {way}"));
        assert_holds(&results, Jobs, ".Again", 0.2);
        assert_holds(&results, ResidenceTime, "Q.Again", 0.5);
        assert_holds(&results, ResponseTime, "", 2.5);
        assert_holds(&results, Throughput, ".Again", 0.2);
    }
}
