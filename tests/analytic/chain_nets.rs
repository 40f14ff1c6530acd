//! The Markov chains of Petri nets.

use kendall::Measure::*;
use kendall::{Kind, Model};

use crate::support::*;

/// A transition's name, the fields of its mode, and the places that it takes from and puts in.
type Transition<'a> = (&'a str, &'a str, &'a [&'a str], &'a [&'a str]);

/// The first place that has tokens is the reference node.
fn net(marking: &[(&str, u32)], transitions: &[Transition]) -> Model {
    let places: std::collections::BTreeSet<&str> =
        transitions.iter().flat_map(|it| it.2.iter().chain(it.3)).copied().collect();
    let place = |place: &&str| {
        let takers = Vec::from_iter(transitions.iter().filter(|it| it.2.contains(place)).map(|it| it.0));
        format!("Place(name: {place:?}, to: {takers:?}),")
    };
    let transition = |(name, mode, _, to): &Transition| {
        format!(r#"Transition(name: {name:?}, to: {to:?}, modes: [(name: "m", {mode})]),"#)
    };
    let initial: String = marking.iter().map(|(place, tokens)| format!("{place:?}: {tokens},")).collect();
    let (tokens, reference) = (marking.iter().map(|(_, tokens)| tokens).sum::<u32>(), marking[0].0);
    model(
        &format!(r#"Closed(name: "Tokens", population: {tokens}, reference: {reference:?}, initial: {{{initial}}})"#),
        &places.iter().map(place).chain(transitions.iter().map(transition)).collect::<String>(),
    )
}

const ONE: &str = "time: Exponential(mean: 1), servers: 1";

#[test]
fn a_small_net_is_exact_by_default_with_no_simulation() {
    let machine = net(
        &[("Up", 1)],
        &[("Fail", "time: Erlang(mean: 9, phases: 3)", &["Up"], &["Down"]), ("Mend", ONE, &["Down"], &["Up"])],
    );
    let results = machine.solve();
    assert!(results.run().is_none() && results.rows().iter().all(|row| row.kind == Kind::Exact));
    assert_close(value(&results, Jobs, "Up"), 0.9, 1e-12);
    assert_close(value(&results, ResponseTime, ""), 10.0, 1e-12);
    assert_close(value(&results, ResponseTimeP50, "Down"), 2f64.ln(), 1e-8);
}

#[test]
fn a_transition_with_many_servers_is_a_delay() {
    let repair = net(
        &[("Up", 5)],
        &[("Fail", "time: Exponential(mean: 4), servers: None", &["Up"], &["Down"]), ("Mend", ONE, &["Down"], &["Up"])],
    );
    let (results, expected) = (solve(&repair, "chain"), finite_source(5, 4.0, "service: Exponential(mean: 1)").solve());
    for measure in [Jobs, Throughput, ResponseTime, ResponseTimeP95] {
        assert_close(value(&results, measure, "Down"), value(&expected, measure, "Q"), 1e-8);
    }
}

/// From A, a token goes left with the chance 1/4. Otherwise it goes to B, and from there right or back to A.
#[test]
fn a_loop_of_immediate_transitions_is_eliminated() {
    let looping = net(
        &[("Start", 1)],
        &[
            ("Go", ONE, &["Start"], &["A"]),
            ("Left", "time: Zero, weight: 1", &["A"], &["Start"]),
            ("On", "time: Zero, weight: 3", &["A"], &["B"]),
            ("Back", "time: Zero", &["B"], &["A"]),
            ("Right", "time: Zero", &["B"], &["Start"]),
            ("Never", "time: Zero, priority: -1, weight: 100", &["B"], &["Start"]),
        ],
    );
    let results = solve(&looping, "chain");
    for (transition, rate) in [("Go", 1.0), ("Left", 0.4), ("On", 1.2), ("Back", 0.6), ("Right", 0.6), ("Never", 0.0)] {
        assert_close(value(&results, FiringRate, transition), rate, 1e-12);
    }
    assert_eq!(value(&results, Jobs, "A"), 0.0);
}

#[test]
fn a_loop_with_no_way_out_is_an_error_however_rarely_it_is_entered() {
    let trap = net(
        &[("Start", 1)],
        &[
            ("Again", ONE, &["Start"], &["Start"]),
            ("Slip", "time: Exponential(mean: 1e12)", &["Start"], &["A"]),
            ("There", "time: Zero", &["A"], &["B"]),
            ("Back", "time: Zero", &["B"], &["A"]),
        ],
    );
    let results = trap.solve();
    assert!(results.rows().is_empty() && has_note(&results, "zero-time-loop"), "{:?}", results.notes());
}

#[test]
fn a_deadlock_names_its_marking() {
    let dinner = net(
        &[("Ann", 1), ("Bob", 1), ("Fork", 1), ("Knife", 1)],
        &[
            ("Ann takes", ONE, &["Ann", "Fork"], &["Has fork"]),
            ("Ann eats", ONE, &["Has fork", "Knife"], &["Ann", "Fork", "Knife"]),
            ("Bob takes", ONE, &["Bob", "Knife"], &["Has knife"]),
            ("Bob eats", ONE, &["Has knife", "Fork"], &["Bob", "Fork", "Knife"]),
        ],
    );
    let results = dinner.solve();
    let note = results.notes().iter().find(|note| note.code() == "deadlock").unwrap();
    assert!(results.rows().is_empty() && note.message().contains("Has fork + Has knife"), "{note:?}");
}

#[test]
fn an_unbounded_place_is_named_whether_it_settles_or_not() {
    let with = |make: &str| {
        net(&[("Maker", 1)], &[("Make", make, &["Maker"], &["Maker", "Stock"]), ("Use", ONE, &["Stock"], &[])])
    };
    let is_named = |results: &kendall::Results| {
        results.notes().iter().any(|note| note.message().contains("unbounded") && note.message().contains("Stock"))
    };
    let stable = solve(&with("time: Exponential(rate: 0.8)"), "chain");
    assert!(stable.rows()[0].kind == Kind::Approximate && is_named(&stable), "{:?}", stable.notes());
    assert_close(value(&stable, Jobs, "Stock"), 4.0, 1e-6);
    let growing = with("time: Exponential(rate: 1.2)").solve_with("chain").unwrap();
    assert!(growing.rows().is_empty() && has_note(&growing, "unstable") && is_named(&growing), "{:?}", growing.notes());
}

/// If a cut lost one of the two tokens, the branches would be out of step for good. The time is Flatto and Hahn's (1984).
#[test]
fn a_cut_keeps_the_invariants_of_an_open_net() {
    let forked = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.3))"#,
        r#"Source(name: "In", to: ["New"]), Place(name: "New", to: ["Split"]), Sink(name: "Out"),
           Transition(name: "Split", to: ["A", "B"], modes: [(name: "m", time: Zero)]),
           Queue(name: "A", service: Exponential(mean: 1), to: ["After A"]), Place(name: "After A", to: ["Merge"]),
           Queue(name: "B", service: Exponential(mean: 1), to: ["After B"]), Place(name: "After B", to: ["Merge"]),
           Transition(name: "Merge", to: ["Out"], modes: [(name: "m", time: Zero)])"#,
    );
    assert_close(value(&solve(&forked, "chain"), ResponseTime, "After A"), ((12.0 - 0.3) / 8.0 - 1.0) / 0.7, 1e-4);
}

#[test]
fn tokens_of_one_class_are_not_cut_off_by_those_of_another() {
    let shared = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5)), Closed(name: "Server", population: 1, reference: "P")"#,
        r#"Source(name: "In", to: ["P"]), Place(name: "P"), Sink(name: "Out"),
           Transition(name: "Serve", modes: [(name: "m", time: Exponential(mean: 1),
               inputs: [(node: "P", class: "Jobs"), (node: "P", class: "Server")],
               outputs: [(node: "Out", class: "Jobs"), (node: "P", class: "Server")])])"#,
    );
    assert_close(value(&solve(&shared, "chain"), Jobs, "P.Jobs"), 1.0, 1e-6);
}

/// Ciardo and Tilgner (1996). The throughputs are those of the model checker Storm.
#[test]
fn the_kanban_net() {
    let rates = |rates: [f64; 4]| rates.map(|rate| format!("time: Exponential(rate: {rate}), servers: 1"));
    let [ends, redo, ok, again] =
        [[1.0, 0.4, 0.5, 0.9], [0.36, 0.42, 0.39, 0.33], [0.84, 0.98, 0.91, 0.77], [0.3; 4]].map(rates);
    let names =
        ["m", "back", "out", "redo", "ok", "again"].map(|kind| [1, 2, 3, 4].map(|cell| format!("{kind}{cell}")));
    let [m, back, out, redos, oks, agains] = names.each_ref().map(|names| names.each_ref().map(|name| [name.as_str()]));
    let mut transitions: Vec<Transition> = vec![
        ("enter", &ends[0], &["kan1"], &["m1"]),
        ("split", &ends[1], &["out1", "kan2", "kan3"], &["kan1", "m2", "m3"]),
        ("merge", &ends[2], &["out2", "out3", "kan4"], &["kan2", "kan3", "m4"]),
        ("leave", &ends[3], &["out4"], &["kan4"]),
    ];
    for cell in 0..4 {
        transitions.push((redos[cell][0], &redo[cell], &m[cell], &back[cell]));
        transitions.push((oks[cell][0], &ok[cell], &m[cell], &out[cell]));
        transitions.push((agains[cell][0], &again[cell], &back[cell], &m[cell]));
    }
    let results = net(&["kan1", "kan2", "kan3", "kan4"].map(|place| (place, 2)), &transitions).solve();
    assert!(results.run().is_none());
    assert_close(value(&results, FiringRate, "enter"), 0.17387171, 1e-6);
    // A firing hands its tokens on in the order of its arcs, so the two that go through m2 never get to the reference node.
    assert_close(value(&results, ResponseTime, ""), 6.0 / 0.17387171, 1e-6);
}
