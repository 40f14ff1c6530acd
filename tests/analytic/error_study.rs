//! The errors that `docs/methods.md` reports. Run with `cargo test --test analytic -- --ignored --nocapture`.

use kendall::Measure::*;
use kendall::{Measure, Results};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::map_networks::network;
use crate::support::*;
use crate::table::{Kind, tables};

pub fn draw<T: std::fmt::Debug>(count: usize, strategy: impl Strategy<Value = T>) -> Vec<T> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

/// The largest relative error of a measure among the classes: at the stations, or for the system.
fn worst(results: &Results, exact: &Results, measure: Measure, at_stations: bool) -> f64 {
    let rows = results.rows().iter().filter(|row| row.measure == measure && row.node.is_some() == at_stations);
    let error = |row: &kendall::Row| {
        let exact = exact.value(measure, row.node.as_deref(), row.class.as_deref()).filter(|exact| *exact > 0.0)?;
        Some((row.value? / exact - 1.0).abs())
    };
    rows.filter_map(error).fold(0.0, f64::max)
}

/// The mean, the 95th percentile and the largest.
pub fn summary(mut errors: Vec<f64>) -> String {
    errors.sort_by(f64::total_cmp);
    let figures =
        [errors.iter().sum::<f64>() / errors.len() as f64, errors[errors.len() * 95 / 100], errors[errors.len() - 1]];
    figures.map(|error| format!("{:.2}%", 100.0 * error)).join(" / ")
}

#[test]
#[ignore = "a study, which prints a table"]
fn closed_methods_against_mva() {
    let kinds = |most: u32| prop_oneof![1 => Just(Kind::Delay), 4 => (1..=most).prop_map(Kind::Servers)].boxed();
    let groups = [
        ("single servers", kinds(1), Just(None).boxed()),
        ("1 to 8 servers", kinds(8), Just(None).boxed()),
        ("1 to 8 servers, an open class", kinds(8), (0.1..0.7).prop_map(Some).boxed()),
    ];
    for (title, kinds, rate) in groups {
        let models: Vec<_> =
            draw(1000, tables(1..=4, 1..=15, 2..=12, kinds, rate)).iter().map(|table| table.model()).collect();
        let exact: Vec<Results> = models.iter().map(|model| solve(model, "mva")).collect();
        for method in ["schweitzer", "linearizer"] {
            let results: Vec<Results> = models.iter().map(|model| solve(model, method)).collect();
            let errors = |measure, at_stations| {
                summary(results.iter().zip(&exact).map(|(r, e)| worst(r, e, measure, at_stations)).collect())
            };
            println!("| {title} | `{method}` | {} | {} |", errors(Throughput, false), errors(ResponseTime, true));
        }
    }
}

/// A mean and a coefficient of variation.
fn times() -> impl Strategy<Value = (f64, f64)> {
    (0.2..0.85, 0.3..2.0)
}

/// Arrivals at the rate 1, and queues S0, S1, ... with these loads per server. Each sends a tenth of its jobs back.
fn line(
    arrival_cv: f64,
    stations: &[((f64, f64), u32)],
    room: Option<u32>,
    before: &str,
    after: &str,
) -> (String, String) {
    let node = |(index, ((load, cv), servers)): (usize, &((f64, f64), u32))| {
        let next = if index + 1 == stations.len() { after.to_owned() } else { format!("S{}", index + 1) };
        let back = if index + 1 == stations.len() && index > 0 { r#""S0": 0.1,"# } else { "" };
        let capacity = room.map(|room| format!("capacity: {},", servers + room)).unwrap_or_default();
        format!(
            r#"Queue(name: "S{index}", servers: {servers}, {capacity} service: Gamma(mean: {}, cv: {cv}), routing: Weights({{{back} "{next}": 0.9}})),"#,
            0.9 * load * f64::from(*servers)
        )
    };
    let nodes: String = stations.iter().enumerate().map(node).collect();
    (
        format!(r#"Open(name: "Jobs", arrivals: Gamma(mean: 1, cv: {arrival_cv}))"#),
        format!(r#"Source(name: "In", to: ["{before}"]), Sink(name: "Out"), {nodes}"#),
    )
}

#[test]
#[ignore = "a study, which prints a table"]
fn decomposition_against_simulation() {
    let drawn = draw(40, (0.3..2.0, proptest::collection::vec((times(), 1..=4u32), 2..=5), 1..=10u32));
    type Build = fn(f64, &[((f64, f64), u32)], u32) -> (String, String);
    let groups: [(&str, Build); 5] = [
        ("unlimited queues", |cv, stations, _| line(cv, stations, None, "S0", "Out")),
        ("1 to 10 places to wait", |cv, stations, room| line(cv, stations, Some(room), "S0", "Out")),
        ("a region that drops", |cv, stations, room| {
            let ((classes, nodes), names) =
                (line(cv, stations, None, "S0", "Out"), (0..stations.len()).map(|index| format!("S{index}")));
            (
                classes,
                format!(
                    r#"{nodes} Region(name: "R", nodes: {:?}, drops: true, capacity: {})"#,
                    names.collect::<Vec<_>>(),
                    room + 4
                ),
            )
        }),
        ("a pool that jobs wait for", |cv, stations, room| {
            let (classes, nodes) = line(cv, stations, None, "Get", "Out");
            let capacity = room + stations.iter().map(|(_, servers)| 2 * servers).sum::<u32>();
            (classes, format!(r#"{nodes} Pool(name: "P", capacity: {capacity}), Acquire(name: "Get", to: ["S0"])"#))
        }),
        ("2 to 5 queues between a fork and a join", |cv, stations, _| {
            let branch = |(index, ((load, cv), servers)): (usize, &((f64, f64), u32))| {
                let mean = load * f64::from(*servers);
                format!(
                    r#"Queue(name: "S{index}", servers: {servers}, service: Gamma(mean: {mean}, cv: {cv}), to: ["Join"]),"#
                )
            };
            let ((classes, ends), names) =
                (line(cv, &[], None, "Fork", ""), (0..stations.len()).map(|index| format!("S{index}")));
            let branches: String = stations.iter().enumerate().map(branch).collect();
            (
                classes,
                format!(
                    r#"{ends} {branches} Fork(name: "Fork", to: {:?}), Join(name: "Join", to: ["Out"])"#,
                    names.collect::<Vec<_>>()
                ),
            )
        }),
    ];
    for (title, build) in groups {
        let models = drawn.iter().map(|(cv, stations, room)| build(*cv, stations, *room));
        let models = models
            .map(|(classes, nodes)| model_with(&classes, &nodes, "simulation: (horizon: 400000, warmup: 10000),"));
        let pairs: Vec<_> =
            models.map(|model| (model.solve_with("decomposition").unwrap(), model.simulate())).collect();
        // A pool can be too small for its load.
        let pairs: Vec<_> = pairs.into_iter().filter(|(results, _)| !results.rows().is_empty()).collect();
        let errors =
            |measure| summary(pairs.iter().map(|(results, truth)| worst(results, truth, measure, false)).collect());
        println!("| {} with {title} | {} | {} |", pairs.len(), errors(Throughput), errors(ResponseTime));
    }
}

#[test]
#[ignore = "a study, which prints a table"]
fn closest_product_form_against_chain() {
    let pairs =
        draw(200, (2..=12u64, proptest::collection::vec((0.2..1.0, 0.5..3.0), 3))).into_iter().map(|(jobs, times)| {
            let stations: Vec<String> =
                times.iter().map(|(mean, cv)| format!("Queue(service: Coxian(mean: {mean}, cv: {cv})")).collect();
            let model = network(jobs, &stations, &[vec![0.0, 0.5, 0.5], vec![1.0], vec![1.0]]);
            (solve(&model, "mva"), solve(&model, "chain"))
        });
    let pairs: Vec<_> = pairs.collect();
    let errors = |measure, at_stations| summary(pairs.iter().map(|(r, e)| worst(r, e, measure, at_stations)).collect());
    println!("| three first-come queues | {} | {} |", errors(Throughput, false), errors(ResponseTime, true));
}
