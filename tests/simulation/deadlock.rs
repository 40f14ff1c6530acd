//! Deadlocks are found, with their time and their cycle, and nothing else is taken for one.

use kendall::Results;

use crate::support::*;

#[track_caller]
fn assert_deadlock(results: &Results, time: &str, nodes: &[&str]) {
    let text = message(results, "deadlock");
    let note = results.notes().iter().find(|note| note.code() == "deadlock").unwrap();
    let mut named: Vec<&str> = note.nodes().iter().map(String::as_str).collect();
    named.sort_unstable();
    assert!(results.rows().is_empty() && text.starts_with(&format!("At time {time}")) && named == nodes, "{text}");
}

const FACING: &str = r#"Queue(name: "A", capacity: 2, when_full: Block, service: Deterministic(mean: 2), to: ["B"]),
                        Queue(name: "B", capacity: 1, when_full: Block, service: Deterministic(mean: 5), to: ["A"])"#;

#[test]
fn full_stations_that_block_each_other() {
    assert_deadlock(&run_with(r#"Closed(name: "Jobs", population: 3)"#, FACING, ""), "5 ", &["A", "B"]);
    assert!(!has_note(&run_with(r#"Closed(name: "Jobs", population: 2)"#, FACING, ""), "deadlock"));
}

#[test]
fn a_deadlock_in_one_part_stops_the_run_while_the_rest_goes_on() {
    let classes = r#"Closed(name: "Stuck", population: 3, reference: "A"),"#.to_owned() + &poisson("Jobs", 0.5);
    for settings in ["", "horizon: 1000", "horizon: 100, replications: 20"] {
        let results =
            run_with(&classes, &format!("{FACING}, {}", lone_queue("service: Exponential(mean: 1)")), settings);
        assert_deadlock(&results, "5 ", &["A", "B"]);
    }
}

#[test]
fn jobs_behind_one_that_can_never_have_its_servers() {
    let classes = r#"Closed(name: "First", population: 1, reference: "A"), Closed(name: "Wide", population: 1, reference: "A"),
        Closed(name: "Last", population: 2, reference: "A", initial: {"B": 1})"#;
    for discipline in ["FirstCome", "RandomOrder"] {
        let nodes = format!(
            r#"Queue(name: "A", discipline: {discipline}, servers: 2, class_servers_needed: {{"Wide": 2}}, capacity: 3, when_full: Block,
                   service: Deterministic(mean: 1), to: ["B"]),
               Queue(name: "B", capacity: 1, when_full: Block, service: Deterministic(mean: 2), to: ["A"])"#
        );
        assert_deadlock(&run_with(classes, &nodes, ""), "2 ", &["A", "B"]);
    }
}

fn two_locks(second: [&str; 2]) -> Results {
    let path = |class: &str, [first, then]: [&str; 2]| {
        format!(
            r#"Source(name: "{class} in", to: ["{class} 1"]), Acquire(name: "{class} 1", pool: "{first}", to: ["{class} work"]),
               Delay(name: "{class} work", service: Deterministic(mean: 1), to: ["{class} 2"]), Acquire(name: "{class} 2", pool: "{then}", to: ["Out"]),"#
        )
    };
    let classes = r#"Open(name: "A", source: "A in", arrivals: Deterministic(mean: 7)), Open(name: "B", source: "B in", arrivals: Deterministic(mean: 10.25))"#;
    let nodes = path("A", ["X", "Y"]) + &path("B", second) + r#"Pool(name: "X"), Pool(name: "Y"), Sink(name: "Out")"#;
    run_with(classes, &nodes, "")
}

#[test]
fn locks_taken_in_opposite_orders() {
    // B takes its first lock at 20.5, and A at 21.
    assert_deadlock(&two_locks(["Y", "X"]), "22 ", &["A 2", "B 2", "X", "Y"]);
    assert!(!has_note(&two_locks(["X", "Y"]), "deadlock"));
}

#[test]
fn tasks_that_fill_a_region_and_wait_for_a_sibling_outside() {
    let nodes = r#"Source(name: "In", to: ["F"]), Fork(name: "F", split: EveryLink(3), to: ["D"]),
        Delay(name: "D", service: Deterministic(mean: 1), to: ["J"]), Join(name: "J", to: ["Out"]), Sink(name: "Out"),
        Region(name: "R", nodes: ["D", "J"], capacity: 2)"#;
    assert_deadlock(&run_with(&every("Jobs", 4.0), nodes, ""), "5 ", &["F", "J", "R"]);
}

#[test]
fn two_diners_who_each_hold_one_stick() {
    let diner = |name: &str, left: &str, right: &str| {
        format!(
            r#"Place(name: "{name} thinks"), Place(name: "{name} holds"), Place(name: "{left}"),
               Transition(name: "{name} takes", modes: [(name: "M", time: Exponential(mean: 1), inputs: [(node: "{name} thinks"), (node: "{left}")], outputs: [(node: "{name} holds")])]),
               Transition(name: "{name} eats", modes: [(name: "M", time: Exponential(mean: 0.01), inputs: [(node: "{name} holds"), (node: "{right}")],
                   outputs: [(node: "{name} thinks"), (node: "{left}"), (node: "{right}")])]),"#
        )
    };
    let classes = r#"Closed(name: "Tokens", population: 4, reference: "X", initial: {"A thinks": 1, "B thinks": 1, "X": 1, "Y": 1}),"#;
    let nodes = diner("A", "X", "Y") + &diner("B", "Y", "X") + &lone_queue("service: Exponential(mean: 1)");
    let results = run_with(&(classes.to_owned() + &poisson("Jobs", 0.5)), &nodes, "");
    assert!(message(&results, "deadlock").contains("eats"));
}

#[test]
fn a_token_that_is_needed_waits_outside_or_in_orbit() {
    let classes =
        r#"Closed(name: "Jobs", population: 3, reference: "D"), Closed(name: "Key", population: 1, reference: "E")"#;
    // From when the second job blocks A, the key can never pass it.
    for (rule, time) in [("Wait", "1.5 "), ("Retry(Deterministic(mean: 1))", "2.25 ")] {
        let nodes = format!(
            r#"Delay(name: "D", service: Deterministic(mean: 1), to: ["A"]), Delay(name: "E", service: Deterministic(mean: 10), to: ["A"]),
               Queue(name: "A", capacity: 1, when_full: {rule}, service: Deterministic(mean: 0.25),
                   routing: Probabilities({{"P": 1}}), class_routing: {{"Key": Probabilities({{"Q": 1}})}}),
               Place(name: "P", capacity: 1, when_full: Block), Place(name: "Q"),
               Transition(name: "T", modes: [(name: "M", time: Deterministic(mean: 1), inputs: [(node: "P"), (node: "Q", class: "Key")],
                   outputs: [(node: "D"), (node: "E", class: "Key")])])"#
        );
        assert_deadlock(&run_with(classes, &nodes, ""), time, &["A", "P", "Q", "T"]);
    }
}

#[test]
fn a_transition_needs_more_tokens_than_can_get_into_its_place() {
    let run = |place: &str| {
        let nodes = format!(
            r#"Delay(name: "D", service: Deterministic(mean: 1), to: ["P"]), {place},
               Transition(name: "T", modes: [(name: "M", time: Deterministic(mean: 1), inputs: [(node: "P", tokens: 2)],
                   outputs: [(node: "D", tokens: 2)])])"#
        );
        run_with(r#"Closed(name: "Jobs", population: 2, reference: "D")"#, &nodes, "horizon: 100")
    };
    let region = |seats: u32| run(&format!(r#"Place(name: "P"), Region(name: "R", nodes: ["P"], capacity: {seats})"#));
    assert_deadlock(&region(1), "1 ", &["P", "R", "T"]);
    assert!(!has_note(&region(2), "deadlock"));
    assert!(has_note(&run(r#"Place(name: "P", capacity: 1, when_full: Wait)"#), "deadlock"));
}

#[test]
fn a_source_that_a_full_place_blocks_starves_the_transitions_other_place() {
    let nodes = r#"Source(name: "In", to: ["Left", "Right"]), Sink(name: "Out"),
        Place(name: "Left", capacity: 2, when_full: Block), Place(name: "Right", capacity: 2, when_full: Block),
        Transition(name: "Pair", modes: [(name: "M", time: Exponential(mean: 0.1),
            inputs: [(node: "Left"), (node: "Right")], outputs: [(node: "Out")])])"#;
    assert!(message(&run_with(&poisson("Jobs", 1.0), nodes, ""), "deadlock").contains("Pair"));
}

#[test]
fn a_transition_that_needs_more_tokens_than_its_place_holds_is_named() {
    let nodes = r#"Source(name: "In", to: ["Tray"]), Sink(name: "Out"), Place(name: "Tray", capacity: 2),
        Transition(name: "Bake", modes: [(name: "M", time: Exponential(mean: 1), inputs: [(node: "Tray", tokens: 3)],
            outputs: [(node: "Out")])])"#;
    let problems = model_with(&poisson("Jobs", 1.0), nodes, "").check();
    assert!(
        problems.iter().any(|note| note.message().contains(r#""Bake""#) && note.message().contains("never")),
        "{problems:?}"
    );
}

/// Three jobs would fill both stations, but the pool lets in two. Times by the load make some runs start congested.
#[test]
fn a_congested_start_is_not_taken_for_a_deadlock_that_a_pool_prevents() {
    let nodes = r#"Delay(name: "Think", service: Exponential(mean: 3), to: ["Take"]), Pool(name: "Pool", capacity: 2),
        Acquire(name: "Take", to: ["A"]), Release(name: "Give", to: ["Think"]),
        Queue(name: "A", capacity: 2, when_full: Block, service: Exponential(mean: 1),
              service_by_load: [(from: 2, time: Exponential(mean: 1.2))], to: ["B"]),
        Queue(name: "B", capacity: 1, when_full: Block, service: Exponential(mean: 1),
              service_by_load: [(from: 2, time: Exponential(mean: 1.2))], routing: Probabilities({"A": 0.9, "Give": 0.1}))"#;
    let results = run_with(r#"Closed(name: "Jobs", population: 6, reference: "Think")"#, nodes, "");
    assert!(value(&results, kendall::Measure::Throughput, "") > 0.03, "{:?}", results.notes());
    assert!(message(&results, "deadlock").contains("if it is ever congested"));
}

#[test]
fn a_job_that_can_take_a_whole_pool_is_a_deadlock_however_rare() {
    let with = |back: &str, settings: &str| {
        let nodes = format!(
            r#"Source(name: "In", to: ["Take"]), Acquire(name: "Take", to: ["Q"]), Pool(name: "Pool", capacity: 30),
            Queue(name: "Q", service: Exponential(mean: 0.2), routing: Probabilities({{"{back}": 0.1, "Give": 0.9}})),
            Release(name: "Give", to: ["Out"]), Sink(name: "Out")"#
        );
        run_with(&poisson("Jobs", 1.0), &nodes, settings)
    };
    let results = with("Take", "");
    assert!(results.rows().is_empty() && message(&results, "deadlock").contains("come back to \"Take\""));
    assert!(!has_note(&with("Q", ""), "deadlock") && !has_note(&with("Take", "horizon: 100"), "deadlock"));
}
