//! Groups and their copies, against the same models drawn flat and against closed forms.

use kendall::Measure::{self, *};
use kendall::{Kind, Model, Results};

use crate::support::*;

const JOBS: &str = r#"Open(name: "Jobs", arrivals: Exponential(rate: 1))"#;

/// Jobs go from "In" to the node `first`, and leave at "Out".
fn open(first: &str, nodes: &str) -> Model {
    model(JOBS, &format!(r#"Source(name: "In", to: [{first}]), {nodes}, Sink(name: "Out")"#))
}

fn queue(name: &str, mean: f64, to: &str, more: &str) -> String {
    format!(r#"Queue(name: {name:?}, service: Exponential(mean: {mean}), to: [{to:?}], {more})"#)
}

/// The group "G" of a CPU and a disk in series, with more fields.
fn tandem(fields: &str) -> Model {
    let (cpu, disk) = (queue("CPU", 0.5, "Disk", ""), queue("Disk", 0.75, "Out", ""));
    open(r#""CPU""#, &format!(r#"{cpu}, {disk}, Group(name: "G", nodes: ["CPU", "Disk"], {fields})"#))
}

/// Every row of `flat` is in `grouped`, to the last bit.
#[track_caller]
fn assert_has_rows(grouped: &Results, flat: &Results) {
    assert!(flat.rows().len() > 10, "{:?}", flat.notes());
    for row in flat.rows() {
        assert_eq!(grouped.row(row.measure, row.node.as_deref(), row.class.as_deref()), Some(row));
    }
}

/// The simulated interval holds the value, and is narrow.
#[track_caller]
fn assert_covers(results: &Results, measure: Measure, node: &str, expected: f64) {
    let (low, high) = results.row(measure, Some(node), None).and_then(|row| row.interval).unwrap();
    assert!(low <= expected && expected <= high && high - low < 0.05 * expected, "{low} to {high}, not {expected}");
}

#[test]
fn a_group_changes_no_other_row() {
    let flat = open(r#""CPU""#, &[queue("CPU", 0.5, "Disk", ""), queue("Disk", 0.75, "Out", "")].join(","));
    for method in ["mva", "decomposition", "simulation"] {
        assert_has_rows(&solve(&tandem(""), method), &solve(&flat, method));
    }
}

#[test]
fn a_tandem_has_the_sums_of_its_queues() {
    let (exact, simulation) = (tandem("").solve(), simulated(&tandem("")));
    assert!(exact.run().is_none());
    for (measure, expected) in [(ResponseTime, 4.0), (Jobs, 4.0), (Throughput, 1.0), (Utilization, 0.75)] {
        assert_close(value(&exact, measure, "G"), expected, 1e-12);
        assert_eq!(exact.row(measure, Some("G"), None).unwrap().kind, Kind::Exact);
        assert_covers(&simulation, measure, "G", expected);
    }
}

#[test]
fn copies_equal_copies_drawn_by_hand() {
    let pair = |k: u32| {
        let disk = format!("Disk {k}");
        [queue(&format!("CPU {k}"), 0.5, &disk, ""), queue(&disk, 0.75, "Out", "")].join(",")
    };
    for rule in ["Random", "RoundRobin", "ShortestQueue", "PowerOfK(k: 2)", "ShortestResponse(Expected)"] {
        let source = format!(r#"Source(name: "In", to: ["CPU 1", "CPU 2", "CPU 3"], routing: {rule})"#);
        let by_hand = model(JOBS, &format!(r#"{source}, {}, Sink(name: "Out")"#, [1, 2, 3].map(pair).join(",")));
        assert_has_rows(&tandem(&format!("copies: 3, balancing: {rule}")).simulate(), &by_hand.simulate());
    }
}

#[test]
fn a_copied_node_has_the_mean_of_its_copies_and_its_group_their_total() {
    let copied = tandem("copies: 2");
    let (exact, simulation) = (copied.solve(), simulated(&copied));
    // Each copy gets a Poisson stream of rate 1/2.
    let (cpu, disk) = (0.5 / (1.0 - 0.25), 0.75 / (1.0 - 0.375));
    let expected = [
        (ResponseTime, "G", cpu + disk),
        (Jobs, "G", cpu + disk),
        (Throughput, "G", 1.0),
        (Utilization, "G", 0.375),
        (Throughput, "CPU", 0.5),
        (Jobs, "Disk", 0.5 * disk),
        (ResponseTime, "Disk", disk),
    ];
    for (measure, node, expected) in expected {
        assert_close(value(&exact, measure, node), expected, 1e-12);
        assert_covers(&simulation, measure, node, expected);
    }
    assert_close(value(&simulation, ResponseTimeP90, "Disk"), disk * 10f64.ln(), 0.03);
}

#[test]
fn nested_copies_bring_their_pools_and_regions() {
    let server = |k: &str, pool: &str, to: &str| queue(&format!("Q{k}"), 1.5, &format!("Give{pool}"), to);
    let rack = |k: &str, first: &str, queues: &str| {
        format!(
            r#"Acquire(name: "Take{k}", pool: "Pool{k}", to: [{first}]), {queues}, Release(name: "Give{k}", pool: "Pool{k}", to: ["Out"]),
               Pool(name: "Pool{k}", capacity: 3), Region(name: "Room{k}", nodes: [{first}], capacity: 2)"#
        )
    };
    let groups = r#"Group(name: "Servers", nodes: ["Q"], copies: 2),
        Group(name: "Racks", nodes: ["Take", "Give", "Pool", "Room", "Servers"], copies: 2)"#;
    let grouped = open(r#""Take""#, &format!("{}, {groups}", rack("", r#""Q""#, &server("", "", ""))));
    let by_hand = [" 1", " 2"].map(|k| {
        let queues = [1, 2].map(|j| server(&format!("{k} {j}"), k, "")).join(",");
        rack(k, &format!(r#""Q{k} 1", "Q{k} 2""#), &queues)
    });
    let results = grouped.simulate();
    assert_has_rows(&results, &open(r#""Take 1", "Take 2""#, &by_hand.join(",")).simulate());
    // The inner group is one of two, and the outer one is the whole system.
    assert_close(value(&results, Throughput, "Servers"), value(&results, Throughput, "") / 2.0, 1e-3);
    assert_close(value(&results, Jobs, "Racks"), value(&results, Jobs, ""), 1e-9);
    assert_close(value(&results, ResponseTime, "Racks"), value(&results, ResponseTime, ""), 1e-3);
}

#[test]
fn feeders_share_one_round_robin() {
    let nodes = format!(
        r#"Router(name: "A", to: ["Q"]), Router(name: "B", to: ["Q"]), {},
           Group(name: "G", nodes: ["Q"], copies: 2, balancing: RoundRobin)"#,
        queue("Q", 1.0, "Out", "")
    );
    // E2/M/1 at half load: the root of s = 1/(2 - s)² is (3 - √5)/2.
    let expected = 1.0 / (1.0 - (3.0 - 5f64.sqrt()) / 2.0);
    assert_covers(&simulated(&open(r#""A", "B""#, &nodes)), ResponseTime, "G", expected);
}

#[test]
fn a_loop_inside_is_one_passage_and_each_class_has_its_own() {
    let classes =
        r#"Open(name: "A", arrivals: Exponential(rate: 0.1)), Open(name: "B", arrivals: Exponential(rate: 0.2))"#;
    let nodes = r#"Source(name: "In", to: ["Q"]), Sink(name: "Out"), Group(name: "G", nodes: ["Q"]),
        Queue(name: "Q", service: Exponential(mean: 1), to: ["Q", "Out"], routing: Probabilities({"Out": 1}),
            class_routing: {"A": Probabilities({"Q": 0.75, "Out": 0.25})})"#;
    // A pays four visits, so the load is 0.6 and a visit takes 2.5.
    let results = model(classes, nodes).solve();
    for (place, time, flow) in [("G.A", 10.0, 0.1), ("G.B", 2.5, 0.2), ("G", 5.0, 0.3)] {
        assert_close(value(&results, ResponseTime, place), time, 1e-12);
        assert_close(value(&results, Throughput, place), flow, 1e-12);
    }
}

fn forked(group: &str) -> Model {
    let branches = [queue("A", 0.5, "Join", ""), queue("B", 0.5, "Join", "")].join(",");
    let nodes = format!(r#"Fork(name: "Fork", to: ["A", "B"]), {branches}, Join(name: "Join", to: ["Out"]), {group}"#);
    open(r#""Fork""#, &nodes)
}

#[test]
fn a_forked_job_counts_once() {
    let results = simulated(&forked(r#"Group(name: "G", nodes: ["Fork", "A", "B", "Join"])"#));
    // Nelson and Tantawi's exact time for two branches: (12 - ρ)/8 times that of one.
    assert_covers(&results, ResponseTime, "G", 11.5 / 8.0);
    assert_covers(&results, Jobs, "G", 11.5 / 8.0);
}

#[test]
fn a_value_that_would_be_wrong_is_not_given() {
    let has =
        |results: &Results| [ResponseTime, Jobs, Throughput].map(|it| results.value(it, Some("G"), None).is_some());
    let cut = forked(r#"Group(name: "G", nodes: ["Fork", "A"])"#).simulate();
    assert!(has(&cut) == [false; 3] && cut.notes().iter().any(|note| note.nodes() == ["G"]));
    let pair = |first: &str, second: &str| {
        let queues = [queue("A", 0.5, "B", first), queue("B", 0.5, "Out", second)].join(",");
        open(r#""A""#, &format!(r#"{queues}, Group(name: "G", nodes: ["A", "B"])"#)).solve()
    };
    assert_eq!(has(&pair("", "capacity: 1")), [false, true, true]);
    assert_eq!(has(&pair("patience: Exponential(mean: 1)", "")), [false, true, true]);
    // Those who are turned away at the entry have spent no time inside.
    let guarded = pair("capacity: 1", "");
    assert_close(value(&guarded, ResponseTime, "G"), value(&guarded, ResponseTime, ""), 1e-6);
    let mut overloaded = tandem("");
    overloaded.set("Disk.service", 2.0).unwrap();
    assert_eq!(has(&overloaded.solve()), [false, false, true]);
    let tiered = sample("tiered_application").solve_with("locking").unwrap();
    assert!(tiered.row(ResponseTime, Some("Application servers"), None).is_none());
    assert_close(value(&tiered, Utilization, "Application servers"), value(&tiered, Utilization, "Server 2"), 1e-12);
}

#[test]
fn bounds_on_a_group_hold_its_exact_values() {
    let nodes = format!(
        r#"Delay(name: "Think", service: Exponential(mean: 3), to: ["Q"]), {}, Group(name: "G", nodes: ["Q"], copies: 2)"#,
        queue("Q", 1.0, "Think", "")
    );
    let closed = model(r#"Closed(name: "Jobs", population: 6)"#, &nodes);
    let (exact, bounds) = (closed.solve(), solve(&closed, "bounds"));
    assert_close(value(&exact, ResponseTime, "G"), value(&exact, UserResponseTime, ""), 1e-12);
    for measure in [Throughput, Utilization] {
        let row = bounds.row(measure, Some("G"), None).unwrap();
        let (low, high) = row.interval.unwrap();
        assert!(row.kind == Kind::Bound && (low..=high).contains(&value(&exact, measure, "G")));
    }
}

#[test]
fn the_number_of_copies_is_swept_and_sought() {
    let time = |copies: f64| 0.5 / (1.0 - 0.5 / copies) + 0.75 / (1.0 - 0.75 / copies);
    let swept = tandem("copies: 1").sweep(&["G.copies=1..4"]).unwrap();
    assert_eq!(swept.points().len(), 4);
    for (point, copies) in swept.points().iter().zip(1..) {
        assert_close(value(&point.results, ResponseTime, "G"), time(copies.into()), 1e-12);
    }
    let sought = tandem("copies: 1").seek(&["G.copies=1..20"], &["G.response_time<=1.5"]).unwrap();
    assert!(time(4.0) <= 1.5 && time(3.0) > 1.5);
    assert_eq!(sought.points().last().unwrap().values, [4.0]);
}

#[test]
fn one_copy_can_be_set_apart_and_saved() {
    let mut uneven = tandem("copies: 2");
    uneven.set("Disk 2.service", 1.5).unwrap();
    let results = Model::parse(&uneven.to_ron()).unwrap().solve();
    assert_close(value(&results, ResponseTime, "Disk 1"), 1.2, 1e-12);
    assert_close(value(&results, ResponseTime, "Disk 2"), 6.0, 1e-12);
    assert_close(value(&results, ResponseTime, "Disk"), 3.6, 1e-12);
}

#[test]
fn a_tiered_file_that_names_single_servers_opens_whole() {
    let more = r#"studies: [(name: "Wider", over: ["Server 1.capacity=10..11"], plot: "Line 2.wait_time, Server 1.utilization"),
            (name: "Skewed", over: ["Arrivals.route.Line 1=0.1..0.2:2"], plot: "Requests.response_time")],
        layout: {"Server 1": (x: 5, y: 5), "Done": (x: 1500, y: 40)}, bends: [(from: "Arrivals", to: "Line 2", lane: 30)],"#;
    let text = include_str!("../../sample_models/tiered_application.ron");
    let saved = Model::parse(&format!("{}{more})", &text[..text.find("studies:").unwrap()])).unwrap().to_ron();
    for kept in ["TieredApplication", "Server 1.capacity=", "Line 2.wait_time", "Arrivals.route.Line 1=", "x: 1500"] {
        assert!(saved.contains(kept), "{kept}: {saved}");
    }
    let mut reopened = Model::parse(&saved).unwrap();
    reopened.set("Arrivals.route.Line 1", 0.6).unwrap();
    let results = reopened.solve_with("locking").unwrap();
    assert!(results.notes().iter().any(|note| note.message().contains("equally likely")), "{:?}", results.notes());
}

#[test]
fn a_fault_of_every_copy_is_told_once_of_the_drawn_node() {
    let mut overloaded = tandem("copies: 3");
    overloaded.set("Disk.service", 4.0).unwrap();
    let [note] = &overloaded.check()[..] else { panic!("{:?}", overloaded.check()) };
    assert!(note.nodes() == ["Disk"] && note.message().starts_with("\"Disk\" is overloaded"), "{note:?}");
}

#[test]
fn unsound_groups_are_refused_by_name() {
    let with = |more: &str| {
        let queues = [queue("A", 0.5, "B", ""), queue("B", 0.5, "Out", "")].join(",");
        open(r#""A""#, &format!("{queues}, {more}"))
    };
    let copied = |nodes: &str, more: &str| format!(r#"Group(name: "G", nodes: [{nodes}], copies: 2, {more})"#);
    let pool = r#"Pool(name: "P"), Release(name: "R", to: ["Out"])"#;
    let cases = [
        (with(r#"Group(name: "G", nodes: ["H"]), Group(name: "H", nodes: ["G", "A"])"#), "member of itself"),
        (with(r#"Group(name: "G", nodes: ["A"]), Group(name: "H", nodes: ["A"])"#), "is in both"),
        (with(r#"Group(name: "G", nodes: ["A"], copies: 1000000)"#), "would have 1000003 nodes"),
        (with(r#"Group(name: "G", nodes: ["A"], copies: 1.5)"#), "whole number"),
        (with(r#"Group(name: "G", nodes: ["A"]), Router(name: "R", to: ["G"])"#), "is a group"),
        (with(&format!(r#"Router(name: "A 2"), {}"#, copied(r#""A""#, ""))), "needs the name \"A 2\""),
        (with(&copied(r#""In", "A""#, "")), "one source only"),
        (with(&copied(r#""A""#, "balancing: HitOrMiss")), "treats them alike"),
        (with(&format!(r#"Region(name: "R", nodes: ["A", "B"]), {}"#, copied(r#""A", "R""#, ""))), "not its member"),
        (with(&format!("{pool}, {}", copied(r#""A", "P""#, ""))), "can't tell which \"P\""),
        (
            open(
                r#""A""#,
                &format!(
                    r#"Queue(name: "A", service: Exponential(mean: 1), to: ["B", "Out"]), {}, {}"#,
                    queue("B", 0.5, "Out", "capacity: 2, when_full: Block"),
                    copied(r#""B""#, "")
                ),
            ),
            "could not block \"A\"",
        ),
        (
            with(&format!(
                r#"{}, Group(name: "H", nodes: ["G"], copies: 2, balancing: ShortestQueue)"#,
                copied(r#""A""#, "")
            )),
            "begins with the copies of \"G\"",
        ),
        (forked(&copied(r#""A", "B""#, "")), "needs one entry"),
        (forked(&copied(r#""Join""#, "")), "but not its fork"),
        (forked(&copied(r#""Fork", "A""#, "")), "needs one exit"),
        (forked(&copied(r#""Fork", "A", "B", "Join""#, "balancing: ShortestQueue")), "not a single queue"),
    ];
    for (model, hint) in cases {
        let notes = model.check();
        assert!(notes.iter().any(|note| note.is_error() && note.message().contains(hint)), "{hint}: {notes:?}");
    }
}

#[test]
fn jmt_gets_every_copy() {
    let (folder, copied) = (tempfile::TempDir::new().unwrap(), tandem("copies: 2"));
    let path = folder.path().join("copies.jsimg");
    copied.export_jmt(&path).unwrap();
    let back = Model::open(&path).unwrap().solve();
    assert_same(&back, &copied.solve(), 1e-9);
    assert_close(value(&back, Utilization, "Disk 2"), 0.375, 1e-9);
}

#[test]
fn a_default_reference_node_with_copies_is_refused_and_not_replaced() {
    let users = |reference: &str| {
        let nodes = r#"Delay(name: "Think", service: Exponential(mean: 2), to: ["CPU"]),
            Queue(name: "CPU", service: Exponential(mean: 0.5), to: ["Think", "CPU"]),
            Group(name: "G", nodes: ["Think"], copies: 2)"#;
        model(&format!(r#"Closed(name: "Users", population: 1, {reference})"#), nodes).solve()
    };
    let refused = users("");
    assert!(refused.rows().is_empty() && refused.notes()[0].message().contains("Choose a reference node outside"));
    // A cycle is then one visit to the CPU, which half the time is followed by thinking.
    assert_close(users(r#"reference: "CPU""#).row(Throughput, None, None).unwrap().value.unwrap(), 1.0 / 1.5, 1e-9);
}

#[test]
fn a_copy_that_is_set_apart_gives_its_group_the_highest_utilisation() {
    let nodes = r#"Source(name: "In", to: ["CPU"]), Queue(name: "CPU", service: Exponential(mean: 0.3), to: ["Out"]),
        Sink(name: "Out"), Group(name: "G", nodes: ["CPU"], copies: 3)"#;
    let model = model_with(JOBS, nodes, r#"copy_settings: {"CPU 2.service": 2.4}"#);
    assert_close(model.solve().row(Utilization, Some("G"), None).unwrap().value.unwrap(), 0.8, 1e-9);
    assert_covers(&simulated(&model), Utilization, "G", 0.8);
}
