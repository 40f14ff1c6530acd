use kendall::Measure::*;
use kendall::{Kind, Model};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;
use crate::table::{self, Station, Table, perhaps_open, rising_kind, tables};

const METHODS: [&str; 2] = ["schweitzer", "linearizer"];

#[test]
fn schweitzer_reaches_the_fixed_point_of_his_equations() {
    let (demands, think, jobs) = ([0.25, 0.2, 0.12], 10.0, 50.0);
    let (mut queues, mut throughput) = ([0.0; 3], 0.0);
    for _ in 0..10_000 {
        let times: [f64; 3] = std::array::from_fn(|k| demands[k] * (1.0 + queues[k] * (jobs - 1.0) / jobs));
        throughput = jobs / (think + times.iter().sum::<f64>());
        queues = times.map(|time| throughput * time);
    }
    let results = solve(&sample("central_server"), "schweitzer");
    assert!(results.rows().iter().all(|row| row.kind == Kind::Approximate));
    assert_close(value(&results, Throughput, ""), throughput, 1e-10);
    assert_close(value(&results, Jobs, "Disk A"), queues[1], 1e-10);
}

fn fifty_classes(servers: u32) -> Table {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut station = |index: u32| Station {
        kind: if index == 0 { table::Kind::Delay } else { table::Kind::Servers(1 + index % servers) },
        demands: (0..50).map(|_| random.random_range(0.01..1.0) * f64::from(1 + index % servers)).collect(),
        repeat: 0.0,
    };
    Table { populations: vec![1000; 50], rate: None, stations: (0..200).map(&mut station).collect() }
}

#[test]
fn fifty_classes_of_a_thousand_jobs_at_two_hundred_stations() {
    for servers in [1, 4] {
        let model = fifty_classes(servers).model();
        let [rough, fine] = METHODS.map(|method| solve(&model, method));
        for results in [&rough, &fine] {
            assert_close(value(results, Jobs, ".C7"), 1000.0, 1e-7);
            let busiest = (1..200).map(|k| value(results, Utilization, &format!("S{k}"))).fold(0.0, f64::max);
            assert!(busiest > 0.999, "{busiest}");
        }
        let (rough, fine) = (value(&rough, Throughput, ""), value(&fine, Throughput, ""));
        assert_close(rough, fine, 0.002);
        assert!(fine > rough, "the corrections must have been applied");
    }
}

#[test]
fn past_the_reach_of_mva_the_default_is_approximate() {
    assert_eq!(sample("web_shop").solve().rows()[0].method, "mva");
    let mut large = sample("web_shop");
    large.set("population", 500_000.0).unwrap();
    assert!(has_note(&large.solve_with("mva").unwrap(), "too-large"));
    let results = large.solve();
    assert_eq!((results.rows()[0].method, results.rows()[0].kind), ("linearizer", Kind::Approximate));
    assert_close(value(&results, Utilization, "Web"), 1.0, 1e-4);
}

pub fn two_priorities(discipline: &str, urgent: u32, routine: u32) -> Model {
    model(
        &format!(
            r#"Closed(name: "Urgent", population: {urgent}, priority: 1), Closed(name: "Routine", population: {routine})"#
        ),
        &format!(
            r#"Delay(name: "Think", service: Exponential(mean: 10), to: ["Q"]),
               Queue(name: "Q", discipline: {discipline}, service: Exponential(mean: 1),
                     class_service: {{"Urgent": Exponential(mean: 0.5)}}, to: ["Think"])"#
        ),
    )
}

#[test]
fn priorities_follow_the_simulation() {
    let model = two_priorities("Priority", 6, 6);
    let simulated = model.simulate();
    // Each is held to the 95th percentile of its error without priorities, rounded up.
    for (method, tolerance) in METHODS.into_iter().zip([0.2, 0.05]) {
        let results = solve(&model, method);
        assert!(!has_note(&results, "not-product-form"));
        for class in [".Urgent", ".Routine"] {
            assert_close(
                value(&results, UserResponseTime, class),
                value(&simulated, UserResponseTime, class),
                tolerance,
            );
        }
    }
}

#[test]
fn estimates_that_keep_a_station_over_fully_busy_come_with_a_warning() {
    let crowded = model(
        r#"Closed(name: "A", population: 1), Closed(name: "B", population: 1, priority: 1),
           Closed(name: "C", population: 2)"#,
        r#"Delay(name: "Think", service: Exponential(mean: 0.1), to: ["Q"]),
           Queue(name: "Q", discipline: Priority, service: Deterministic(mean: 0.2), to: ["Think"],
                 class_service: {"B": Exponential(mean: 0.2), "C": Deterministic(mean: 1)})"#,
    );
    for method in METHODS {
        let results = solve(&crowded, method);
        assert!(results.notes().iter().any(|note| note.nodes() == ["Q"] && note.message().contains("too high")));
        assert!(!has_note(&solve(&two_priorities("Priority", 6, 6), method), "approximate"));
    }
}

#[test]
fn at_a_first_come_queue_long_jobs_wait_no_longer_than_short_ones() {
    let store = model(
        r#"Closed(name: "Short", population: 80), Closed(name: "Long", population: 10)"#,
        r#"Delay(name: "Think", service: Exponential(mean: 10), class_service: {"Long": Exponential(mean: 500)}, to: ["Q"]),
           Queue(name: "Q", service: Exponential(mean: 4), class_service: {"Long": Exponential(mean: 40)}, to: ["Think"])"#,
    );
    for method in METHODS {
        let results = solve(&store, method);
        // By a long simulation. Under sharing it would be 3,463.
        assert_close(value(&results, ResponseTime, "Q.Long"), 539.0, 0.01);
        assert!(results.notes().is_empty(), "{:?}", results.notes());
    }
    assert_eq!(store.solve().rows()[0].method, "simulation");
}

#[test]
fn many_jobs_that_seldom_come_wait_as_pollaczek_and_khinchine_say() {
    for (service, scv) in [("Deterministic(mean: 1)", 0.0), ("Lognormal(mean: 1, cv: 3)", 9.0)] {
        let results = solve(&finite_source(700_000, 1e6, &format!("service: {service}")), "linearizer");
        assert_close(value(&results, WaitTime, "Q"), 0.7 / 0.3 * (1.0 + scv) / 2.0, 1e-3);
    }
}

#[test]
fn nearly_exponential_times_give_nearly_the_product_form_answer() {
    for (jobs, servers) in [(2, 1), (12, 1), (4, 3), (30, 3), (900, 200)] {
        let wait = |service: &str| {
            let model = finite_source(jobs, 4.0, &format!("servers: {servers}, service: {service}"));
            METHODS.map(|method| value(&solve(&model, method), ResponseTime, "Q"))
        };
        let pairs = wait("Gamma(mean: 1, cv: 1.00001)").into_iter().zip(wait("Exponential(mean: 1)"));
        pairs.for_each(|(near, exponential)| assert_close(near, exponential, 1e-4));
    }
}

#[test]
fn a_queue_that_jobs_never_leave_is_just_fully_busy() {
    for (service, method) in ["Erlang(mean: 2, phases: 50)", "Lognormal(mean: 2, cv: 5)"].into_iter().zip(METHODS) {
        for jobs in [1, 2, 7, 10_000] {
            let results = solve(&finite_source(jobs, 1e-9, &format!("service: {service}")), method);
            assert_close(value(&results, Throughput, ""), 0.5, 1e-6);
        }
    }
}

#[test]
fn an_open_class_waits_for_the_closed_jobs_that_it_finds() {
    let mixed = model(
        r#"Closed(name: "Users", population: 8), Open(name: "Jobs", arrivals: Exponential(rate: 2))"#,
        r#"Delay(name: "Think", service: Exponential(mean: 12), to: ["Q"]), Source(name: "In", to: ["Q"]), Sink(name: "Out"),
           Queue(name: "Q", servers: 2, service: Erlang(mean: 1.5, phases: 2), class_service: {"Jobs": Exponential(mean: 0.2)},
                 routing: Weights({"Think": 1}), class_routing: {"Jobs": Weights({"Out": 1})})"#,
    );
    let (results, simulated) = (solve(&mixed, "linearizer"), mixed.simulate());
    for class in ["Q.Users", "Q.Jobs"] {
        assert_close(value(&results, ResponseTime, class), value(&simulated, ResponseTime, class), 0.1);
    }
}

/// Jobs think, and fork with these fields into the `branches`, which end at "Join".
fn forked(jobs: u32, think: f64, fork: &str, branches: &str) -> Model {
    model(
        &format!(r#"Closed(name: "Users", population: {jobs})"#),
        &format!(
            r#"Delay(name: "Think", service: Exponential(mean: {think}), to: ["Fork"]), Fork(name: "Fork", {fork}),
               {branches}, Join(name: "Join", to: ["Think"])"#
        ),
    )
}

const TWO_QUEUES: &str = r#"Queue(name: "A", service: Exponential(mean: 1), to: ["Join"]),
                            Queue(name: "B", service: Exponential(mean: 1), to: ["Join"])"#;

#[test]
fn a_lone_forked_job_takes_as_long_as_its_slowest_task() {
    let shared =
        |servers: u32| format!(r#"Queue(name: "A", servers: {servers}, service: Exponential(mean: 1), to: ["Join"])"#);
    let cases = [
        (r#"to: ["A", "B"]"#, TWO_QUEUES.to_owned(), 1.5),
        (r#"split: EveryLink(3), to: ["A"]"#, shared(3), 1.0 + 1.0 / 2.0 + 1.0 / 3.0),
        (r#"split: EveryLink(3), to: ["A"]"#, shared(1), 3.0),
    ];
    for (fork, branches, span) in cases {
        for method in METHODS {
            let results = solve(&forked(1, 5.0, fork, &branches), method);
            assert_close(value(&results, SpanTime, "Fork"), span, 1e-4);
            assert_close(value(&results, Throughput, ""), 1.0 / (5.0 + span), 1e-4);
        }
    }
}

#[test]
fn a_closed_fork_has_the_usual_rows_near_the_simulation() {
    let nested = r#"Queue(name: "A", service: Erlang(mean: 0.8, phases: 2), to: ["Join"]), Fork(name: "Inner", to: ["B", "C"]),
                    Queue(name: "B", discipline: Sharing, service: Exponential(mean: 0.5), to: ["Meet"]),
                    Delay(name: "C", service: Exponential(mean: 1), to: ["Meet"]), Join(name: "Meet", to: ["Join"])"#;
    for model in [forked(3, 5.0, r#"to: ["A", "B"]"#, TWO_QUEUES), forked(3, 4.0, r#"to: ["A", "Inner"]"#, nested)] {
        let (results, simulated) = (solve(&model, "analytic"), model.simulate());
        let results = if results.rows()[0].kind == Kind::Exact { solve(&model, "linearizer") } else { results };
        assert_eq!(results.rows()[0].method, "linearizer");
        assert_close(value(&results, Jobs, ""), 3.0, 1e-6);
        for (measure, place) in [(Throughput, ""), (UserResponseTime, ""), (SpanTime, "Fork"), (SpanJobs, "Fork")] {
            assert_close(value(&results, measure, place), value(&simulated, measure, place), 0.05);
        }
        for (measure, place) in [(Jobs, "Join"), (ResponseTime, "Join"), (Throughput, "Join"), (Jobs, "A")] {
            assert_close(value(&results, measure, place), value(&simulated, measure, place), 0.1);
        }
        assert_ne!(model.solve().rows()[0].method, "linearizer");
    }
}

#[test]
fn a_crowd_of_forked_jobs_goes_at_the_pace_of_the_slowest_branch() {
    let branches = TWO_QUEUES.replacen("mean: 1", "mean: 2", 1);
    for (jobs, tasks) in [(200, 1), (100_000, 1), (200, 4)] {
        let model = forked(jobs, 5.0, &format!(r#"split: EveryLink({tasks}), to: ["A", "B"]"#), &branches);
        for method in METHODS {
            assert_close(value(&solve(&model, method), Throughput, ""), 0.5 / f64::from(tasks), 2e-3);
        }
    }
}

#[test]
fn unlike_classes_with_many_tasks_fill_their_one_queue() {
    let crowded = model(
        r#"Closed(name: "A", population: 1), Closed(name: "B", population: 30), Closed(name: "C", population: 5)"#,
        r#"Delay(name: "Think", service: Exponential(mean: 6), to: ["Fork"]), Join(name: "Join", to: ["Think"]),
           Fork(name: "Fork", split: EveryLink(10), to: ["Q"]),
           Queue(name: "Q", service: Exponential(mean: 1.7), to: ["Join"],
                 class_service: {"A": Deterministic(mean: 2.8), "C": Exponential(mean: 0.16)})"#,
    );
    // The jobs take turns, so a cycle is the work of all of them.
    for method in METHODS {
        assert_close(value(&solve(&crowded, method), ResponseTime, ".B"), 10.0 * (2.8 + 30.0 * 1.7 + 5.0 * 0.16), 0.03);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn one_job_is_solved_exactly(table in tables(1..=1, 1..=1, 1..=5, rising_kind(), perhaps_open())) {
        let model = table.model();
        for method in METHODS {
            assert_close(value(&solve(&model, method), Throughput, ".C0"), value(&solve(&model, "mva"), Throughput, ".C0"), 1e-9);
        }
    }

    #[test]
    fn both_stay_near_mva(table in tables(1..=3, 1..=15, 1..=6, rising_kind(), perhaps_open())) {
        let model = table.model();
        let exact = solve(&model, "mva");
        for (method, tolerance) in METHODS.into_iter().zip([0.15, 0.06]) {
            let results = solve(&model, method);
            for (class, jobs) in table.populations.iter().enumerate() {
                let class = format!(".C{class}");
                assert_close(value(&results, Jobs, &class), f64::from(*jobs), 1e-7);
                assert_close(value(&results, Throughput, &class), value(&exact, Throughput, &class), tolerance);
            }
        }
    }
}
