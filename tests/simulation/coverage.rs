//! How often the 95% intervals of the automatic stop hold the true value. `docs/statistics.md` has the table.

use kendall::Measure::{self, *};
use kendall::Model;
use rayon::prelude::*;

use crate::support::*;

const SEEDS: u32 = 400;

struct Case {
    name: &'static str,
    model: Model,
    truths: Vec<(Measure, &'static str, f64)>,
}

fn single(name: &'static str, rate: f64, fields: &str, jobs: f64, throughput: f64, servers: f64) -> Case {
    let truths = vec![
        (ResponseTime, "Q", jobs / throughput),
        (Jobs, "Q", jobs),
        (Utilization, "Q", throughput / servers),
        (Throughput, "", throughput),
    ];
    Case { name, model: model_with(&poisson("Jobs", rate), &lone_queue(fields), ""), truths }
}

fn cases() -> Vec<Case> {
    let exponential = "service: Exponential(mean: 1)";
    let finite = birth_death(10, |_| 4.5, |jobs| jobs.min(5.0));
    let (finite_jobs, finite_throughput) = (mean_of(&finite, |jobs| jobs), 4.5 * (1.0 - finite[10]));
    // All 200 jobs start at the fast station, though in the long run nearly all are at the slow one.
    let nodes = r#"Queue(name: "Fast", service: Exponential(mean: 0.8), to: ["Q"]), Queue(name: "Q", service: Exponential(mean: 1), to: ["Fast"])"#;
    let at_fast = mean_of(&birth_death(200, |_| 1.0, |_| 1.25), |jobs| jobs);
    let mut light = single("M/M/1, load 0.5", 0.5, exponential, 1.0, 0.5, 1.0);
    light.truths.push((ResponseTimeP95, "Q", -2.0 * 0.05f64.ln()));
    vec![
        light,
        single("M/M/1, load 0.9", 0.9, exponential, 9.0, 0.9, 1.0),
        single(
            "M/H2/1, SCV 16, load 0.8",
            0.8,
            "service: Hyperexponential(mean: 1, cv: 4)",
            0.8 + 0.64 * 17.0 / 0.4,
            0.8,
            1.0,
        ),
        single(
            "M/M/5/10, load 0.9",
            4.5,
            &format!("servers: 5, capacity: 10, {exponential}"),
            finite_jobs,
            finite_throughput,
            5.0,
        ),
        Case {
            name: "Closed, far from balance",
            model: model_with(r#"Closed(name: "Jobs", population: 200, reference: "Fast")"#, nodes, ""),
            truths: vec![
                (ResponseTime, "Fast", at_fast),
                (Jobs, "Fast", at_fast),
                (Utilization, "Fast", 0.8),
                (Throughput, "", 1.0),
            ],
        },
    ]
}

#[test]
fn a_light_loads_intervals_hold_the_truth_in_at_least_92_of_100_runs() {
    check(cases().into_iter().take(1));
}

#[test]
#[ignore = "simulates billions of services: run it with --release"]
fn intervals_hold_the_truth_in_at_least_92_of_100_runs() {
    check(cases().into_iter());
}

fn check(cases: impl Iterator<Item = Case>) {
    let mut lowest: f64 = 1.0;
    for Case { name, model, truths } in cases {
        let hits = |seed: u32| -> Vec<bool> {
            let mut model = model.clone();
            model.set("seed", seed.into()).unwrap();
            let results = model.simulate();
            let holds = |&(measure, place, truth): &(Measure, &str, f64)| {
                row(&results, measure, place).interval.is_some_and(|(low, high)| (low..=high).contains(&truth))
            };
            truths.iter().map(holds).collect()
        };
        let runs: Vec<Vec<bool>> = (1..=SEEDS).into_par_iter().map(hits).collect();
        print!("{name}:");
        for (index, (measure, ..)) in truths.iter().enumerate() {
            let share = runs.iter().filter(|hits| hits[index]).count() as f64 / f64::from(SEEDS);
            print!("  {} {:.2}%", measure.name(), 100.0 * share);
            lowest = lowest.min(share);
        }
        println!();
    }
    assert!(lowest >= 0.92, "the lowest coverage is {lowest}");
}
