//! Closed networks with bursty service: the linear programmes' bounds, around the Markov chain's exact values.

use kendall::Measure::*;
use kendall::{Kind, Model, Results};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::error_study::{draw, summary};
use crate::support::*;

/// Stations S0, S1, ..., each given as its kind and fields up to the closing bracket, with the weights of their routes.
pub fn network(jobs: u64, stations: &[String], routing: &[Vec<f64>]) -> Model {
    let node = |(index, (station, weights)): (usize, (&String, &Vec<f64>))| {
        let links = weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        let links: String = links.map(|(to, weight)| format!(r#""S{to}": {weight},"#)).collect();
        format!(r#"{station}, name: "S{index}", routing: Weights({{{links}}})),"#)
    };
    let nodes: String = stations.iter().zip(routing).enumerate().map(node).collect();
    model(&format!(r#"Closed(name: "Jobs", population: {jobs}, reference: "S0")"#), &nodes)
}

#[track_caller]
pub fn assert_encloses(bounds: &Results, exact: &Results) {
    assert!(bounds.rows().len() >= 10);
    for row in bounds.rows() {
        let (low, high) = row.interval.unwrap();
        let exact = exact.value(row.measure, row.node.as_deref(), row.class.as_deref()).unwrap();
        assert!(row.kind == Kind::Bound && row.value.is_none());
        assert!(low <= exact * (1.0 + 1e-9) && exact <= high * (1.0 + 1e-9), "{row:?} against {exact}");
    }
}

pub fn interval(results: &Results, measure: kendall::Measure, node: Option<&str>) -> (f64, f64) {
    results.row(measure, node, None).unwrap().interval.unwrap()
}

fn single_server() -> impl Strategy<Value = String> {
    let service = (0.2..2.0, 0..4, 0.5..20.0, 1.0..15.0, -0.5..0.98).prop_map(
        |(mean, family, scv, skewness, decay)| match family {
            0 => format!("Exponential(mean: {mean})"),
            1 => format!("Erlang(mean: {mean}, phases: 3)"),
            _ => format!("Map2(mean: {mean}, scv: {scv}, skewness: {skewness}, decay: {decay})"),
        },
    );
    service.prop_map(|service| format!("Queue(service: {service}"))
}

fn any_station() -> impl Strategy<Value = String> {
    let kinds = ["Delay(", "Queue(servers: 2, ", "Queue(discipline: Sharing, speeds: [1, 1.7, 1.2], "];
    let exponential = (0..kinds.len(), 0.2..3.0)
        .prop_map(move |(kind, mean)| format!("{}service: Exponential(mean: {mean})", kinds[kind]));
    prop_oneof![single_server(), exponential]
}

fn routes() -> impl Strategy<Value = Vec<Vec<f64>>> {
    vec(vec(0.01..1.0, 3), 3)
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn the_linear_bounds_enclose_the_exact_values(jobs in 1..9u64, stations in vec(single_server(), 3), routing in routes()) {
        let model = network(jobs, &stations, &routing);
        assert_encloses(&solve(&model, "lr-bounds"), &solve(&model, "chain"));
    }

    #[test]
    fn the_quadratic_bounds_enclose_the_exact_values(jobs in 1..7u64, stations in vec(any_station(), 3), routing in routes()) {
        let model = network(jobs, &stations, &routing);
        assert_encloses(&solve(&model, "qr-bounds"), &solve(&model, "chain"));
    }
}

/// With two stations, one's jobs tell the other's, so the equations are the chain's own.
#[test]
fn two_stations_have_tight_bounds() {
    let stations =
        ["Queue(service: Exponential(mean: 1)", "Queue(service: Map2(mean: 0.8, scv: 9, skewness: 6, decay: 0.7)"];
    let model = network(10, &stations.map(String::from), &[vec![0.0, 1.0], vec![1.0, 0.0]]);
    let exact = model.solve();
    for method in ["lr-bounds", "qr-bounds"] {
        let (low, high) = interval(&solve(&model, method), Throughput, None);
        assert_close(low, value(&exact, Throughput, ""), 1e-5);
        assert_close(high, value(&exact, Throughput, ""), 1e-5);
    }
}

#[test]
fn bursts_keep_the_shop_from_the_load_that_mva_predicts() {
    let shop = sample("bursty_tpcw");
    let exact = shop.solve();
    assert_eq!((exact.rows()[0].method, exact.rows()[0].kind), ("chain", Kind::Exact));
    assert_close(value(&exact, Utilization, "Front server"), 0.822212, 2e-6);
    let by_means = solve(&shop, "mva");
    assert_close(value(&by_means, Utilization, "Front server"), 0.948169, 2e-6);
    assert!(by_means.notes().iter().any(|note| note.nodes() == ["Database"] && note.message().contains("bursts")));
    assert!(by_means.notes().iter().all(|note| !note.message().contains("processor sharing")));

    let refused = shop.solve_with("lr-bounds").unwrap();
    assert!(refused.rows().is_empty() && refused.notes()[0].nodes() == ["Browsers"]);
}

#[test]
fn an_infeasible_map_is_replaced_by_the_nearest_with_a_note() {
    let model = single_queue(0.5, "service: Map2(mean: 1, scv: 16, skewness: 8.58, decay: -0.5)");
    assert!(model.check().iter().any(|note| note.nodes() == ["Q"] && note.message().contains("decay -0.063715")));
}

/// Models as in the paper's Table III: two exponential queues and a MAP(2), each at its worst of three populations.
#[test]
#[ignore = "a study, which prints a table"]
fn random_models_study() {
    let map = (0.01..1.0, 0.5..10.0f64, 2.0..250.0, 0.0..0.99).prop_map(|(mean, cv, skewness, decay)| {
        format!("Queue(service: Map2(mean: {mean}, scv: {}, skewness: {skewness}, decay: {decay})", cv * cv)
    });
    let exponential = || (0.01..1.0).prop_map(|mean| format!("Queue(service: Exponential(mean: {mean})"));
    let models = ([exponential().boxed(), exponential().boxed(), map.boxed()], routes());
    let feasible =
        models.prop_filter("feasible", |(stations, routing)| network(10, stations, routing).check().is_empty());
    let (mut upper, mut lower) = (Vec::new(), Vec::new());
    for (stations, routing) in draw(150, feasible) {
        let errors = [10, 20, 50].map(|jobs| {
            let model = network(jobs, &stations, &routing);
            let (bounds, exact) = (solve(&model, "lr-bounds"), solve(&model, "chain"));
            assert_encloses(&bounds, &exact);
            let ((low, high), time) = (interval(&bounds, ResponseTime, None), value(&exact, ResponseTime, ""));
            (high / time - 1.0, 1.0 - low / time)
        });
        upper.push(errors.iter().map(|errors| errors.0).fold(0.0, f64::max));
        lower.push(errors.iter().map(|errors| errors.1).fold(0.0, f64::max));
    }
    println!("| upper | {} |\n| lower | {} |", summary(upper), summary(lower));
}

#[test]
#[ignore = "a benchmark, which prints a time"]
fn ten_maps_benchmark() {
    let station = |index: usize| {
        format!("Queue(service: Map2(mean: {}, scv: 16, skewness: 8.58, decay: 0.86)", 1.0 + 0.1 * index as f64)
    };
    let routing: Vec<Vec<f64>> =
        (0..10).map(|from| (0..10).map(|to| f64::from((from * 7 + to * 3) % 10 + 1)).collect()).collect();
    let model = network(50, &(0..10).map(station).collect::<Vec<_>>(), &routing);
    let start = std::time::Instant::now();
    let bounds = solve(&model, "lr-bounds");
    let each = start.elapsed().as_secs_f64() * rayon::current_num_threads() as f64 / 22.0;
    println!(
        "22 bounds, {each:.1} s each on one thread; utilisation of S9 {:?}",
        interval(&bounds, Utilization, Some("S9"))
    );
}
