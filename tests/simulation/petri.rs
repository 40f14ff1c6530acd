//! Places and transitions.

use kendall::Measure::*;

use crate::support::*;

fn transition(name: &str, from: &str, to: &str, fields: &str) -> String {
    format!(
        r#"Transition(name: "{name}", modes: [(name: "M", {fields}, inputs: [(node: "{from}")], outputs: [(node: "{to}")])]),"#
    )
}

fn tokens(count: u32) -> String {
    format!(r#"Closed(name: "Tokens", population: {count}, reference: "A")"#)
}

#[test]
fn a_cycle_of_two_transitions_is_the_machine_repair_model() {
    let nodes = [
        r#"Place(name: "A"), Place(name: "B"),"#.to_owned(),
        transition("Fail", "A", "B", "time: Exponential(rate: 0.3), servers: None"),
        transition("Mend", "B", "A", "time: Exponential(rate: 0.5), servers: 2"),
    ];
    let results = run(&tokens(5), &nodes.concat());
    let broken =
        mean_of(&birth_death(5, |broken| 0.3 * (5.0 - broken), |broken| 0.5 * broken.min(2.0)), |broken| broken);
    assert_holds(&results, Jobs, "B", broken);
    assert_holds(&results, FiringRate, "Fail.M", 0.3 * (5.0 - broken));
    assert_holds(&results, ResponseTime, "", 5.0 / (0.3 * (5.0 - broken)));
}

#[test]
fn simultaneous_firings_go_by_priority_and_then_by_weight() {
    for (time, cycle) in [("Zero", 1.0), ("Deterministic(mean: 1)", 2.0)] {
        let nodes = [
            r#"Place(name: "A"), Place(name: "B"),"#.to_owned(),
            transition("Light", "A", "B", &format!("time: {time}, priority: 1")),
            transition("Heavy", "A", "B", &format!("time: {time}, priority: 1, weight: 3")),
            transition("Low", "A", "B", &format!("time: {time}, weight: 100")),
            transition("Back", "B", "A", "time: Deterministic(mean: 1)"),
        ];
        let results = run(&tokens(1), &nodes.concat());
        assert_holds(&results, FiringRate, "Heavy", 0.75 / cycle);
        assert_eq!(value(&results, FiringRate, "Low"), 0.0);
    }
}

#[test]
fn an_inhibitor_limits_a_place_and_new_tokens_are_arrivals() {
    let nodes = r#"Place(name: "A"),
        Transition(name: "Come", modes: [(name: "M", time: Exponential(rate: 0.8), inhibitors: [(node: "A", tokens: 3)], outputs: [(node: "A")])]),
        Transition(name: "Go", modes: [(name: "M", time: Exponential(rate: 1), inputs: [(node: "A")])])"#;
    let (results, chances) =
        (run(r#"Open(name: "Jobs", arrivals: Disabled)"#, nodes), birth_death(3, |_| 0.8, |_| 1.0));
    assert_holds(&results, Jobs, "A", mean_of(&chances, |jobs| jobs));
    assert_holds(&results, Throughput, "", 1.0 - chances[0]);
    assert_holds(&results, ResponseTime, "", mean_of(&chances, |jobs| jobs) / (1.0 - chances[0]));
}

#[test]
fn tokens_as_a_resource_round_a_delay_give_erlang_c() {
    let classes = poisson("Jobs", 2.0) + r#"Closed(name: "Keys", population: 3, reference: "Free")"#;
    let nodes = r#"Source(name: "In", to: ["Line"]), Place(name: "Line"), Place(name: "Free"), Place(name: "Done"), Sink(name: "Out"),
        Transition(name: "Start", modes: [(name: "M", time: Zero, inputs: [(node: "Line"), (node: "Free", class: "Keys")], outputs: [(node: "D")])]),
        Delay(name: "D", service: Exponential(mean: 1), to: ["Done"]),
        Transition(name: "End", modes: [(name: "M", time: Zero, inputs: [(node: "Done")], outputs: [(node: "Out"), (node: "Free", class: "Keys")])])"#;
    let results = run(&classes, nodes);
    assert_holds(&results, ResponseTime, ".Jobs", 13.0 / 9.0);
    assert_holds(&results, Jobs, "Free", 1.0);
}

#[test]
fn a_full_place_drops_or_keeps_tokens_outside() {
    let nodes = |rule: &str| {
        let serve = transition("Serve", "A", "Out", "time: Exponential(rate: 1)");
        format!(
            r#"Source(name: "In", to: ["A"]), Place(name: "A", capacity_each: 2, when_full: {rule}), {serve} Sink(name: "Out")"#
        )
    };
    assert_holds(&run(&poisson("Jobs", 0.5), &nodes("Drop")), LossProbability, "A", 1.0 / 7.0);
    assert_holds(&run(&poisson("Jobs", 0.5), &nodes("Wait")), Jobs, "A", 1.0);
}

#[test]
fn a_timer_runs_on_while_its_mode_stays_enabled() {
    let nodes = [
        r#"Place(name: "A"),"#.to_owned(),
        transition("Quick", "A", "A", "time: Deterministic(mean: 1)"),
        transition("Slow", "A", "A", "time: Deterministic(mean: 2.5)"),
    ];
    assert_exactly(&run_between(&tokens(1), &nodes.concat(), 0.25, 100.25), FiringRate, "Slow", 0.4);
}

#[test]
fn a_loop_that_takes_no_time_is_an_error() {
    let nodes = [
        r#"Place(name: "A"), Place(name: "B"),"#.to_owned(),
        transition("There", "A", "B", "time: Zero"),
        transition("Back", "B", "A", "time: Zero"),
    ];
    let results = run_with(&tokens(1), &nodes.concat(), "replications: 1");
    assert!(results.rows().is_empty() && message(&results, "zero-time-loop").contains("There"));
    let nodes = r#"Source(name: "In", to: ["R"]), Router(name: "R", to: ["R", "Q"], routing: FastestService(Expected)),
        Queue(name: "Q", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")"#;
    assert!(message(&run_with(&poisson("Jobs", 0.5), nodes, ""), "zero-time-loop").contains(r#""R""#));
}

/// The difference between the two streams is a random walk.
#[test]
fn two_equal_streams_that_are_paired_off_have_no_mean_in_either_place() {
    let nodes = r#"Source(name: "In", to: ["A", "B"]), Place(name: "A"), Place(name: "B"), Sink(name: "Out"),
        Transition(name: "T", modes: [(name: "M", time: Zero, inputs: [(node: "A"), (node: "B")], outputs: [(node: "Out")])])"#;
    let results = run_with(&poisson("Jobs", 2.0), nodes, "");
    assert!(["A", "B"].iter().all(|place| row(&results, Jobs, place).value.is_none()), "{:?}", results.notes());
}

#[test]
fn a_station_serves_as_many_jobs_as_its_places_allow() {
    let classes = poisson("Jobs", 1.0) + r#"Closed(name: "Key", population: 2, reference: "Keys")"#;
    let needs = r#"service: Exponential(mean: 1), enabling: (resources: [(node: "Keys", class: "Key")]), to: ["Out"]"#;
    for station in [r#"Delay(name: "Q""#, r#"Queue(name: "Q", servers: 5"#] {
        let nodes =
            format!(r#"Source(name: "In", to: ["Q"]), {station}, {needs}), Place(name: "Keys"), Sink(name: "Out")"#);
        // M/M/2.
        let results = run(&classes, &nodes);
        assert_holds(&results, ResponseTime, "Q.Jobs", 4.0 / 3.0);
        assert_holds(&results, Jobs, "Keys", 2.0);
    }
}

#[test]
fn a_station_takes_its_tokens_when_a_service_ends() {
    // One job is always waiting, so the tokens queue as in M/M/1.
    let classes = poisson("Parts", 0.5) + r#"Closed(name: "Worker", population: 1, reference: "Q")"#;
    let nodes = r#"Source(name: "In", to: ["Store"]), Place(name: "Store", to: ["Q"]),
        Queue(name: "Q", service: Exponential(mean: 1), to: ["Q"])"#;
    let results = run(&classes, nodes);
    assert_holds(&results, Jobs, "Store", 1.0);
    assert_holds(&results, Throughput, "Q", 0.5);
}

#[test]
fn an_inhibitor_interrupts_a_station_as_a_breakdown_does() {
    let classes = r#"Closed(name: "State", population: 1, reference: "Up"),"#.to_owned() + &poisson("Jobs", 0.4);
    let nodes = r#"Place(name: "Up", to: ["Fail"]), Transition(name: "Fail", to: ["Down"], modes: [(name: "m", time: Exponential(rate: 0.1))]),
        Place(name: "Down", to: ["Mend"]), Transition(name: "Mend", to: ["Up"], modes: [(name: "m", time: Exponential(rate: 0.5))]),
        Source(name: "In", to: ["Q"]), Sink(name: "Out"),
        Queue(name: "Q", service: Exponential(mean: 1), enabling: (inhibitors: [(node: "Down")]), to: ["Out"])"#;
    let results = run(&classes, nodes);
    assert_holds(&results, Jobs, "Q", (0.4 + 0.4 * 0.1 / 0.36) / (0.5 / 0.6 - 0.4));
    assert_holds(&results, Throughput, "Fail.State", 1.0 / 12.0);
    assert_exactly(&results, Throughput, "Fail.Jobs", 0.0);
}
