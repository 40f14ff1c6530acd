//! The invariants that `check` prints, against known nets, a search through all small weights, and the simulator.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::{Command, Stdio};

use kendall::{Measure, Model};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::support::{each, model, model_with, sample, value};

fn check(model: &Model, format: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kendall"));
    command.args(["check", "-", "--format", format]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(model.to_ron().as_bytes()).unwrap();
    String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()
}

struct Found {
    places: Vec<String>,
    transitions: Vec<String>,
    uncovered: Vec<String>,
    is_complete: bool,
}

#[track_caller]
fn invariants(model: &Model) -> Found {
    let report: Value = serde_json::from_str(&check(model, "json")).unwrap();
    let found = report.get("invariants").unwrap_or_else(|| panic!("{}", report["notes"]));
    let lines = |key: &str| each(&found[key]).map(|line| line.as_str().unwrap().to_owned()).collect();
    let is_complete = found["is_complete"] == true;
    Found { places: lines("places"), transitions: lines("transitions"), uncovered: lines("uncovered"), is_complete }
}

fn terms(sum: &str) -> impl Iterator<Item = (&str, i64)> {
    sum.split(" + ")
        .map(|term| term.split_once(" × ").map_or((term, 1), |(times, name)| (name, times.parse().unwrap())))
}

/// The places with their tokens, and each transition's name, inputs and outputs, as in ("T", "A + 2 × B", "C").
fn net<S: AsRef<str>>(places: &[(S, u32)], transitions: &[(S, S, S)]) -> Model {
    let arcs = |sum: &S| {
        let arc = |(place, tokens)| format!(r#"(node: "{place}", tokens: {tokens}),"#);
        terms(sum.as_ref()).filter(|(place, _)| !place.is_empty()).map(arc).collect::<String>()
    };
    let (mut initial, mut nodes) = (String::new(), String::new());
    for (name, tokens) in places {
        initial += &format!(r#""{}": {tokens},"#, name.as_ref());
        nodes += &format!(r#"Place(name: "{}"),"#, name.as_ref());
    }
    for (name, inputs, outputs) in transitions {
        nodes += &transition(name.as_ref(), &arcs(inputs), &arcs(outputs));
    }
    let (all, first) = (places.iter().map(|(_, tokens)| tokens).sum::<u32>(), places[0].0.as_ref());
    model(
        &format!(r#"Closed(name: "Tokens", population: {all}, reference: "{first}", initial: {{{initial}}})"#),
        &nodes,
    )
}

fn transition(name: &str, inputs: &str, outputs: &str) -> String {
    let mode = format!(r#"(name: "Fire", time: Exponential(rate: 1), inputs: [{inputs}], outputs: [{outputs}])"#);
    format!(r#"Transition(name: "{name}", modes: [{mode}]),"#)
}

/// A sum that holds at every instant holds for the means of any run.
#[track_caller]
fn assert_simulation_keeps(model: &Model, sums: &[String]) {
    let run = model.simulate();
    for line in sums {
        let (sum, total) = line.split_once(" = ").or(line.split_once(" ≤ ")).unwrap();
        let mean: f64 = terms(sum).map(|(name, weight)| weight as f64 * value(&run, Measure::Jobs, name)).sum();
        let excess = mean - total.parse::<f64>().unwrap();
        assert!(excess < 1e-6 && (excess > -1e-6 || line.contains('≤')), "{line}, but the mean is {mean}");
    }
}

#[test]
fn readers_and_writers_share_their_permits() {
    let found = invariants(&net(
        &[("Idle", 5), ("Permits", 3), ("Reading", 0), ("Writing", 0)],
        &[
            ("Read", "Idle + Permits", "Reading"),
            ("Write", "Idle + 3 × Permits", "Writing"),
            ("End read", "Reading", "Idle + Permits"),
            ("End write", "Writing", "Idle + 3 × Permits"),
        ],
    ));
    assert_eq!(found.places, ["Idle + Reading + Writing = 5", "Permits + Reading + 3 × Writing = 3"]);
    assert_eq!(found.transitions, ["Read + End read", "Write + End write"]);
    assert!(found.uncovered.is_empty() && found.is_complete);
}

#[test]
fn each_philosopher_and_each_fork_is_an_invariant() {
    let (mut places, mut transitions) = (Vec::new(), Vec::new());
    for seat in 0..20 {
        places.extend([(format!("Thinks{seat}"), 1), (format!("Eats{seat}"), 0), (format!("Fork{seat}"), 1)]);
        let needs = format!("Thinks{seat} + Fork{seat} + Fork{}", (seat + 1) % 20);
        transitions.push((format!("Take{seat}"), needs.clone(), format!("Eats{seat}")));
        transitions.push((format!("Put{seat}"), format!("Eats{seat}"), needs));
    }
    let table = net(&places, &transitions);
    let found = invariants(&table);
    assert_eq!((found.places.len(), found.transitions.len()), (40, 20));
    for sum in ["Thinks7 + Eats7 = 1", "Eats6 + Eats7 + Fork7 = 1"] {
        assert!(found.places.iter().any(|line| line == sum));
    }
    assert!(check(&table, "table").contains("  and 28 more, which --format json lists\n"));
}

#[test]
fn the_manual_shows_what_check_prints() {
    let (printed, manual) = (check(&sample("kanban"), "table"), include_str!("../../docs/command-line.md"));
    let shown = manual[manual.find("Place invariants:").unwrap()..].split("```").next().unwrap();
    assert!(printed.contains(shown), "{printed}");
    assert!(!check(&sample("central_server"), "json").contains("invariants"));
}

/// Every vector of weights up to 6 that `is_invariant`, has no common factor, and whose support has no other's in it.
fn minimal_by_search(length: u32, is_invariant: impl Fn(&[i64]) -> bool) -> BTreeSet<Vec<i64>> {
    let digits = |code: i64| Vec::from_iter((0..length).map(|place| code / 7_i64.pow(place) % 7));
    let all = Vec::from_iter((1..7_i64.pow(length)).map(digits).filter(|weights| is_invariant(weights)));
    let is_within = |inner: &[i64], outer: &[i64]| inner.iter().zip(outer).all(|(a, b)| *a == 0 || *b > 0);
    let is_less = |other: &Vec<i64>, own: &Vec<i64>| is_within(other, own) && (!is_within(own, other) || other < own);
    all.iter().filter(|own| !all.iter().any(|other| is_less(other, own))).cloned().collect()
}

#[test]
fn random_nets_have_just_the_invariants_that_a_search_finds() {
    const SIZE: usize = 5;
    let (mut random, mut compared) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..60 {
        let (mut changes, mut transitions) = (vec![[0; SIZE]; random.random_range(2..=SIZE)], Vec::new());
        for (index, change) in changes.iter_mut().enumerate() {
            let [inputs, outputs] = [-1, 1].map(|sign| {
                let places = BTreeSet::from_iter((0..random.random_range(1..3)).map(|_| random.random_range(0..SIZE)));
                let arcs = places.into_iter().map(|place| {
                    let tokens = 1 + i64::from(random.random_bool(0.15));
                    change[place] += sign * tokens;
                    format!("{tokens} × P{place}")
                });
                arcs.collect::<Vec<_>>().join(" + ")
            });
            transitions.push((format!("T{index}"), inputs, outputs));
        }
        let found = invariants(&net(&Vec::from_iter((0..SIZE).map(|place| (format!("P{place}"), 2))), &transitions));
        let vector = |sum: &str, length: usize| {
            let mut weights = vec![0; length];
            terms(sum).for_each(|(name, weight)| weights[name[1..].parse::<usize>().unwrap()] = weight);
            weights
        };
        let of_places = Vec::from_iter(found.places.iter().map(|line| {
            let (sum, total) = line.split_once(" = ").unwrap();
            assert_eq!(total.parse(), Ok(2 * terms(sum).map(|(_, weight)| weight).sum::<i64>()));
            vector(sum, SIZE)
        }));
        let uncovered = (0..SIZE).filter(|place| of_places.iter().all(|weights| weights[*place] == 0));
        assert_eq!(found.uncovered, Vec::from_iter(uncovered.map(|place| format!("P{place}"))));
        let of_transitions = Vec::from_iter(found.transitions.iter().map(|sum| vector(sum, changes.len())));
        let by_place =
            Vec::from_iter((0..SIZE).map(|place| Vec::from_iter(changes.iter().map(|change| change[place]))));
        let by_transition = Vec::from_iter(changes.iter().map(|change| change.to_vec()));
        for (claimed, equations) in [(of_places, by_transition), (of_transitions, by_place)] {
            let holds = |weights: &[i64]| {
                equations.iter().all(|row| row.iter().zip(weights).map(|(a, b)| a * b).sum::<i64>() == 0)
            };
            assert!(claimed.iter().all(|weights| holds(weights)), "{transitions:?}");
            if claimed.iter().flatten().all(|weight| *weight <= 6) {
                compared += claimed.len();
                let searched = minimal_by_search(equations[0].len() as u32, holds);
                assert_eq!(BTreeSet::from_iter(claimed), searched, "{transitions:?}");
            }
        }
    }
    assert!(compared > 60);
}

/// Three tokens go from the place "Home" to the node "A", and whatever follows it leads them back.
fn round_trip(nodes: &str) -> Model {
    let classes = r#"Closed(name: "Red", population: 3, reference: "Home"), Closed(name: "Blue", population: 0, reference: "Home")"#;
    let nodes = format!(r#"Place(name: "Home"), {} {nodes}"#, transition("Go", r#"(node: "Home")"#, r#"(node: "A")"#));
    model_with(classes, &nodes, "simulation: (horizon: 20, warmup: 0, replications: 2)")
}

#[test]
fn other_nodes_carry_tokens_on_or_lose_them() {
    let queue = |fields: &str| format!(r#"Queue(name: "A", service: Exponential(mean: 1), to: ["Home"], {fields})"#);
    let delay =
        |name: &str, to: &str| format!(r#"Delay(name: "{name}", service: Exponential(mean: 1), to: ["{to}"]),"#);
    let place = |capacity: u32| {
        let back = transition("Back", r#"(node: "A")"#, r#"(node: "Home")"#);
        format!(r#"Place(name: "A", capacity: {capacity}, when_full: Drop), {back}"#)
    };
    let two_ways = |to: &str| delay("B", to) + &delay("C", to);
    let cases: [(String, &[&str]); 12] = [
        (queue(""), &["Home + A = 3"]),
        (queue("capacity: 1, when_full: Block"), &["Home + A = 3"]),
        (queue("capacity: 1, when_full: Drop"), &["Home + A ≤ 3"]),
        (queue("capacity: 1, when_full: Retry(Exponential(mean: 1))"), &["Home + A ≤ 3"]),
        (queue("patience: Exponential(mean: 5)"), &["Home + A ≤ 3"]),
        (queue("survival: (chance: 0.9, impatience: 0)"), &["Home + A ≤ 3"]),
        (place(3), &["Home + A = 3"]),
        (place(2), &["Home + A ≤ 3"]),
        (two_ways("Home") + r#"Router(name: "A", to: ["B", "C"], routing: ShortestQueue)"#, &["Home + B + C = 3"]),
        (two_ways("Home") + r#"Fork(name: "A", to: ["B", "C"])"#, &[]),
        (two_ways("J") + r#"Fork(name: "A", to: ["B", "C"]), Join(name: "J", to: ["Home"])"#, &[]),
        (
            format!(
                r#"ClassSwitch(name: "A", class_becomes: {{"Red": {{"Red": 0.5, "Blue": 0.5}}}}, to: ["Home"]), {}"#,
                transition("Paint", r#"(node: "Home", class: "Blue")"#, r#"(node: "Home")"#)
            ),
            &["Home.Red + Home.Blue = 3"],
        ),
    ];
    for (nodes, expected) in cases {
        let model = round_trip(&nodes);
        let found = invariants(&model);
        assert_eq!(found.places, expected, "{nodes}");
        assert_eq!(found.uncovered.is_empty(), !expected.is_empty());
        assert_eq!(found.transitions.is_empty(), expected.is_empty());
        if !expected.is_empty() {
            assert_simulation_keeps(&model, &found.places);
        }
    }
}

#[test]
fn a_station_uses_up_the_tokens_that_it_needs() {
    let model = model_with(
        r#"Closed(name: "Parts", population: 2, reference: "Shelf"), Open(name: "Orders", arrivals: Exponential(rate: 0.3))"#,
        &format!(
            r#"Source(name: "In", to: ["Fit"]), Place(name: "Shelf"), Place(name: "Done"), Sink(name: "Out"), {}
               Queue(name: "Fit", service: Exponential(mean: 1), enabling: (inputs: [(node: "Shelf")]), to: ["Done"])"#,
            transition(
                "Ship",
                r#"(node: "Done", class: "Orders")"#,
                r#"(node: "Shelf"), (node: "Out", class: "Orders")"#
            )
        ),
        "simulation: (horizon: 200, warmup: 0, replications: 2)",
    );
    let found = invariants(&model);
    assert_eq!(found.places, ["Shelf + Done = 2"]);
    assert_eq!(found.transitions, ["In + Ship + Fit"]);
    assert_simulation_keeps(&model, &found.places);
}

/// A ring of stages, in each of which a firing fills `width` places with so many `tokens` each.
fn ring(stages: usize, width: usize, tokens: u32) -> Model {
    let names = |stage: usize| (0..width).map(move |place| format!("P{}_{place}", stage % stages));
    let sum =
        |stage: usize, tokens: u32| Vec::from_iter(names(stage).map(|name| format!("{tokens} × {name}"))).join(" + ");
    let step = |stage: usize| (format!("T{stage}"), sum(stage, 1), sum(stage + 1, tokens));
    net(&Vec::from_iter((0..stages).flat_map(names).map(|name| (name, 1))), &Vec::from_iter((0..stages).map(step)))
}

#[test]
fn the_search_says_when_it_is_cut_short() {
    let (few, long) = (invariants(&ring(4, 3, 1)), invariants(&ring(2000, 1, 1)));
    assert!(few.is_complete && few.places.len() == 81);
    assert!(long.is_complete && long.places.len() == 1 && long.places[0].ends_with(" = 2000"));
    // One has 3³⁰ invariants, and the other's weights would reach 1000³⁰.
    for intricate in [ring(30, 3, 1), ring(30, 1, 1000)] {
        let found = invariants(&intricate);
        assert!(!found.is_complete && found.places.is_empty());
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_invariants_of_the_corpus_nets_hold_in_their_simulations() {
    let folder = std::env::var("KENDALL_SHARED").expect("KENDALL_SHARED names the folder of the outside test files");
    for name in ["classicgspn", "dining-philosophers", "fms", "gspn1", "marsan69", "m2-inhib-bas", "producer-consumer"]
    {
        let text = Model::open(format!("{folder}/cases/petri/{name}.pnml")).unwrap().to_ron();
        let settings = "simulation: (horizon: 500, warmup: 0, replications: 2), classes:";
        let model = Model::parse(&text.replacen("classes:", settings, 1)).unwrap();
        let found = invariants(&model);
        assert!(found.is_complete && !found.places.is_empty(), "{name}");
        assert_simulation_keeps(&model, &found.places);
    }
}
