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
