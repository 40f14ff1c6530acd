//! A model's problems name the node and the remedy.

use kendall::Measure;

use crate::support::*;

const CLOSED: &str = r#"Closed(name: "Users", population: 3)"#;

/// The one note with that code: whether it is an error, its nodes, and its message.
#[track_caller]
fn note(text: &str, code: &str) -> (bool, Vec<String>, String) {
    let notes = model(text).check();
    let found: Vec<_> = notes.iter().filter(|note| note.code() == code).collect();
    assert_eq!(found.len(), 1, "{notes:?}");
    (found[0].is_error(), found[0].nodes().to_vec(), found[0].message().to_owned())
}

fn three_ways(shares: [f64; 3]) -> String {
    let [a, b, c] = shares;
    let routing = format!(r#"routing: Probabilities({{"A": {a}, "B": {b}, "Out": {c}}})"#);
    let sinks = r#"Sink(name: "Out"), Sink(name: "A"), Sink(name: "B")"#;
    edited(&edited(SINGLE, r#"to: ["Out"]"#, &routing), r#"Sink(name: "Out")"#, sinks)
}

#[test]
fn a_sound_model_has_no_notes() {
    assert_eq!(model(SINGLE).check(), []);
}

#[test]
fn a_dead_end_is_an_error() {
    let (is_error, nodes, message) = note(&edited(SINGLE, r#", to: ["Out"]"#, ""), "dead-end");
    assert!(is_error && nodes == ["Server"] && message.contains("Link it to"), "{message}");
}

#[test]
fn a_loop_with_no_way_out_is_a_dead_end() {
    let (is_error, nodes, _) = note(&edited(SINGLE, r#"to: ["Out"]"#, r#"to: ["Server"]"#), "dead-end");
    assert!(is_error && nodes == ["Server"]);
}

#[test]
fn an_unreachable_node_is_a_warning_and_the_model_still_runs() {
    let text = edited(SINGLE, "Sink(", r#"Delay(name: "Spare", service: Zero, to: ["Out"]), Sink("#);
    let (is_error, nodes, message) = note(&text, "unreachable");
    assert!(!is_error && nodes == ["Spare"] && message.contains("delete it"), "{message}");
    assert_near(solved(&model(&text), Measure::ResponseTime, None), 2.0);
}

#[test]
fn a_closed_class_may_not_be_sent_to_a_sink() {
    let nodes = r#"Queue(name: "CPU", service: Exponential(mean: 1), ROUTE), Sink(name: "Out")"#;
    let sent = network(CLOSED, &nodes.replace("ROUTE", r#"routing: Probabilities({"CPU": 0.9, "Out": 0.1})"#));
    let (is_error, at, message) = note(&sent, "closed-class-to-sink");
    assert!(is_error && at == ["CPU"] && message.contains("\"Users\""), "{message}");

    let kept_out = network(CLOSED, &nodes.replace("ROUTE", r#"to: ["CPU", "Out"]"#));
    assert_near(solved(&model(&kept_out), Measure::Jobs, Some("CPU")), 3.0);
}

#[test]
fn probabilities_must_sum_to_one_up_to_rounding() {
    assert_eq!(model(&three_ways([0.7, 0.2, 0.1])).check(), []);
    assert_eq!(model(&three_ways([0.3333333; 3])).check(), []);
    let (is_error, nodes, message) = note(&three_ways([0.7, 0.2, 0.09]), "probability-sum");
    assert!(is_error && nodes == ["Server"] && message.contains("0.99"), "{message}");
}

#[test]
fn an_overloaded_station_is_named_unless_it_drops_jobs() {
    for rate in ["rate: 1", "rate: 1.5"] {
        let (is_error, nodes, _) = note(&edited(SINGLE, "rate: 0.5", rate), "unstable");
        assert!(!is_error && nodes == ["Server"]);
    }
    let finite = edited(&edited(SINGLE, "rate: 0.5", "rate: 1.5"), "service:", "capacity: 5, service:");
    assert_eq!(model(&finite).check(), []);
}

#[test]
fn a_closed_class_that_could_be_dropped_is_a_warning() {
    let cycle = |capacity: u32| {
        let think = r#"Delay(name: "Think", service: Exponential(mean: 1), to: ["CPU"])"#;
        let cpu = format!(r#"Queue(name: "CPU", capacity: {capacity}, service: Exponential(mean: 1), to: ["Think"])"#);
        network(CLOSED, &format!("{think}, {cpu}"))
    };
    let (is_error, nodes, _) = note(&cycle(2), "closed-class-may-drop");
    assert!(!is_error && nodes == ["CPU"]);
    assert_eq!(model(&cycle(3)).check(), []);
}

#[test]
fn a_loop_that_takes_no_time_is_an_error() {
    let routers = network(CLOSED, r#"Router(name: "A", to: ["B"]), Router(name: "B", to: ["A"])"#);
    assert!(note(&routers, "zero-time-loop").0);
    assert_eq!(model(&edited(&routers, r#"Router(name: "A","#, r#"Gate(name: "A", rate: 2,"#)).check(), []);
}

#[test]
fn a_bad_value_names_its_field() {
    let cases = [
        ("service:", "servers: 1.5, service:", &["\"Server\"", "number of servers", "whole number"][..]),
        ("mean: 1", "mean: -1", &["\"Server\"", "service time", "0 or more"]),
        ("mean: 1", "mean: \"1 / speed\"", &["\"speed\"", "not a parameter"]),
        ("mean: 1", "mean: \"1 / 0\"", &["division by zero"]),
        ("Exponential(mean: 1)", "Uniform(min: 2, max: 1)", &["Swap them"]),
        ("Exponential(rate: 0.5)", "Zero", &["\"Jobs\"", "endless"]),
    ];
    for (old, new, parts) in cases {
        let (is_error, _, message) = note(&edited(SINGLE, old, new), "invalid-value");
        assert!(is_error);
        assert_has(&message, parts);
    }
}

#[test]
fn a_station_is_not_overloaded_by_a_class_that_is_starved_before_it() {
    let classes = r#"Open(name: "High", arrivals: Exponential(rate: 0.9), priority: 1),
        Open(name: "Low", arrivals: Exponential(rate: 0.4))"#;
    let nodes = r#"Source(name: "In", to: ["A"]), Sink(name: "Out"),
        Queue(name: "A", discipline: Priority, service: Exponential(mean: 1),
            routing: Probabilities({"Out": 1}), class_routing: {"Low": Probabilities({"B": 1})}),
        Queue(name: "B", service: Exponential(mean: 4), to: ["Out"])"#;
    // "B" is offered 1.6. By priority it gets the 0.1 that "High" leaves, a load of 0.4; first come, 1.6 / 1.3.
    let text = network(classes, nodes);
    assert_eq!(note(&text, "unstable").1, ["A"]);
    let first_come = model(&edited(&text, "Priority", "FirstCome")).check();
    assert_eq!(first_come.iter().filter(|note| note.code() == "unstable").count(), 2);
}

#[test]
fn a_link_whose_turns_round_to_none_is_never_taken() {
    let rule = r#"WeightedRoundRobin({"A": "0.1 + 0.2 - 0.3", "B": 1, "Out": 2})"#;
    let text = edited(&three_ways([0.0; 3]), r#"Probabilities({"A": 0, "B": 0, "Out": 0})"#, rule);
    assert_eq!(note(&text, "unreachable").1, ["A"]);
}

#[test]
fn a_class_whose_schedule_ends_lacks_jobs_only_in_the_long_run() {
    let text = edited(SINGLE, "arrivals:", "schedule: Steps(steps: [(0, 1), (100, 0)]), arrivals:");
    assert_has(&note(&text, "no-jobs").2, &["no jobs in the long run"]);
}

/// The stations that the checks call overloaded.
fn overloaded(classes: &str, nodes: &str) -> Vec<String> {
    let notes = model(&network(classes, &format!(r#"{nodes}, Sink(name: "Out")"#))).check();
    assert!(!notes.iter().any(|note| note.is_error()), "{notes:?}");
    notes.iter().filter(|note| note.code() == "unstable").map(|note| note.nodes()[0].clone()).collect()
}

#[test]
fn a_station_is_not_overloaded_by_a_class_that_two_others_cut_down() {
    let classes = r#"Open(name: "X", arrivals: Exponential(rate: 0.4)),
        Open(name: "Y", arrivals: Exponential(rate: 1.1)),
        Open(name: "Z", arrivals: Exponential(rate: 0.9))"#;
    let nodes = r#"Source(name: "In", routing: Probabilities({"A": 1}), class_routing: {"Z": Probabilities({"B": 1})}),
        Queue(name: "A", service: Exponential(mean: 1),
            routing: Probabilities({"Out": 1}), class_routing: {"X": Probabilities({"B": 1})}),
        Queue(name: "B", service: Exponential(mean: 1),
            routing: Probabilities({"Out": 1}), class_routing: {"X": Probabilities({"C": 1})}),
        Queue(name: "C", service: Exponential(mean: 4), to: ["Out"])"#;
    // "C" is offered 1.6. "A" divides that by 1.5 and "B" by 0.9 + 0.4 / 1.5, which leaves 0.914.
    assert_eq!(overloaded(classes, nodes), ["A"]);
}

#[test]
fn a_station_is_judged_by_the_jobs_that_get_through_the_one_before() {
    let classes = r#"Open(name: "Jobs", arrivals: Exponential(rate: 1))"#;
    let nodes = r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Deterministic(mean: 1.5), to: ["B"]),
        Queue(name: "B", service: Exponential(mean: 1.6), to: ["Out"])"#;
    assert_eq!(overloaded(classes, nodes), ["A", "B"]);
    // Shared, "A" finishes the share s = exp(-1.5 (1 - s)) = 0.417 of its jobs, so "B" has a load of 0.67.
    assert_eq!(overloaded(classes, &edited(nodes, "service:", "discipline: Sharing, service:")), ["A"]);
}

#[test]
fn a_station_is_not_overloaded_by_a_class_that_a_closed_one_shuts_out() {
    let classes = r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5)),
        Closed(name: "Users", population: 2, reference: "A", priority: 1)"#;
    let nodes = r#"Source(name: "In", to: ["A"]),
        Queue(name: "A", discipline: Priority, service: Exponential(mean: 1),
            routing: Probabilities({"B": 1}), class_routing: {"Users": Probabilities({"A": 1})}),
        Queue(name: "B", service: Exponential(mean: 3), to: ["Out"])"#;
    assert!(overloaded(classes, nodes).is_empty());
}

#[test]
fn of_an_overloaded_loop_that_classes_share_the_worst_station_is_named() {
    let classes = r#"Open(name: "X", arrivals: Exponential(rate: 0.25)),
        Open(name: "Y", arrivals: Exponential(rate: 0.25))"#;
    let nodes = r#"Source(name: "In", to: ["CPU"]),
        Queue(name: "CPU", service: Exponential(mean: 1.2), to: ["Disk", "Out"]),
        Queue(name: "Disk", service: Exponential(mean: 3), to: ["CPU"])"#;
    assert_eq!(overloaded(classes, nodes), ["Disk"]);
}

#[test]
fn a_loop_whose_milder_station_grows_has_that_one_named_too() {
    // The first station passes on so little that the second keeps up.
    let classes =
        r#"Open(name: "X", arrivals: Exponential(rate: 0.3)), Open(name: "Y", arrivals: Exponential(rate: 1))"#;
    let nodes = r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(mean: 2), to: ["B"]),
        Queue(name: "B", service: Exponential(mean: 2.4), class_service: {"X": Exponential(mean: 0.25)},
            class_routing: {"X": Probabilities({"Out": 1}), "Y": Probabilities({"Out": 0.75, "A": 0.25})}),
        Sink(name: "Out")"#;
    let (.., message) = note(&network(classes, nodes), "unstable");
    assert_has(&message, &["\"B\" is overloaded", "unless \"A\", which"]);
}

#[test]
fn a_join_is_no_reference_node() {
    let nodes = r#"Delay(name: "D", service: Exponential(mean: 1), to: ["F"]), Fork(name: "F", to: ["Q"]),
        Queue(name: "Q", service: Exponential(mean: 1), to: ["J"]), Join(name: "J", to: ["D"])"#;
    let (_, at, message) = note(&network(r#"Closed(name: "Users", population: 3, reference: "J")"#, nodes), "dead-end");
    assert_eq!(at, ["J"]);
    assert_has(&message, &["before the fork or after the join"]);
}

#[test]
fn a_misspelt_method_is_named_beside_the_answer() {
    let results = model(&edited(SINGLE, "version: 1,", r#"version: 1, method: "mvaa","#)).solve();
    assert!(!results.rows().is_empty());
    assert_has(results.notes()[0].message(), &["\"mvaa\" is not a method", "\"mva\""]);
}
