//! Every network of the outside reference file on MAP networks.

use kendall::Measure::*;
use kendall::{Model, Results};
use serde_json::Value;

use crate::map_networks::{assert_encloses, interval, network};
use crate::support::*;

fn station(station: &Value) -> String {
    let kind = if station["type"] == "delay" {
        "Delay(".to_owned()
    } else {
        format!("Queue(servers: {}, ", station["servers"].as_u64().unwrap_or(1))
    };
    match station["rate"].as_f64() {
        Some(rate) => format!("{kind}service: Exponential(rate: {rate})"),
        None => format!("{kind}service: Map(d0: {}, d1: {})", station["D0"], station["D1"]),
    }
}

fn model_of(case: &Value) -> Model {
    let stations: Vec<String> = each(&case["stations"]).map(station).collect();
    network(case["population"].as_u64().unwrap(), &stations, &each(&case["routing"]).map(numbers).collect::<Vec<_>>())
}

fn check_exact(case: &Value, exact: &Results) {
    for (index, node) in (0..each(&case["stations"]).count()).map(|index| (index, format!("S{index}"))) {
        let expected = |field: &str| number(&case["exact"][field][index]);
        assert_close(1.0 - exact.job_counts(&node).unwrap()[0], expected("utilization"), 1e-6);
        assert_close(value(exact, Throughput, &node), expected("throughput"), 1e-6);
        assert_close(value(exact, Jobs, &node), expected("queue_length"), 1e-6);
    }
    assert_close(value(exact, ResponseTime, ""), number(&case["exact"]["cycle_time"]), 1e-6);
}

/// An interval may be narrower than the file's, but no wider.
fn check_bounds(case: &Value, expected: &Value, bounds: &Results) {
    for (index, station) in each(&case["stations"]).enumerate() {
        let (node, name) = (format!("S{index}"), station["name"].as_str().unwrap());
        // The file's utilisation is the share of time not empty, which is Kendall's at a single server only.
        let is_single = station["type"] == "queue" && station["servers"].is_null();
        let measures = [(Throughput, "throughput"), (Jobs, "queue_length")].into_iter();
        for (measure, field) in measures.chain(is_single.then_some((Utilization, "utilization"))) {
            let Some(ends) = expected[field].get(name).map(numbers) else { continue };
            let absolute = expected["tolerance"][format!("{field}_absolute")].as_f64();
            let slack = absolute.unwrap_or_else(|| ends[1] * number(&expected["tolerance"]["throughput_relative"]));
            let (low, high) = interval(bounds, measure, Some(&node));
            assert!(
                low >= ends[0] - slack && high <= ends[1] + slack,
                "{} {field} at {name}: {low} to {high}, not {ends:?}",
                case["id"]
            );
        }
    }
}

#[test]
#[ignore = "needs the reference files, in the folder that KENDALL_SHARED names"]
fn the_reference_networks_hold() {
    for case in each(&reference("map-networks")["models"]) {
        let (model, exact) = (model_of(case), solve(&model_of(case), "chain"));
        check_exact(case, &exact);
        for (field, method) in
            [("LR", "lr-bounds"), ("QR", "qr-bounds")].into_iter().filter(|(field, _)| case[field].is_object())
        {
            let bounds = solve(&model, method);
            assert_encloses(&bounds, &exact);
            check_bounds(case, &case[field], &bounds);
        }
    }
}

#[test]
#[ignore = "needs the reference files, in the folder that KENDALL_SHARED names"]
fn the_reference_tables_hold() {
    let file = reference("map-networks");
    for row in each(&file["paper_tables"]["table_VII"]["rows"]) {
        let utilization = |decay: f64, method: &str| {
            let mut shop = sample("bursty_tpcw");
            for (knob, field) in [("browsers", "N"), ("front_time", "front_mean_ms"), ("database_time", "db_mean_ms")] {
                shop.set(knob, number(&row[field])).unwrap();
            }
            shop.set("decay", decay).unwrap();
            value(&solve(&shop, method), Utilization, "Front server")
        };
        let (printed, tuned) = (&row["computed_from_printed_parameters"], &row["computed_with_tuned_decay"]);
        for (got, expected, tolerance) in [
            (utilization(0.86, "chain"), &printed["exact"], 2e-6),
            (utilization(0.0, "chain"), &printed["gi"], 2e-6),
            (utilization(0.86, "mva"), &printed["mva"], 2e-6),
            (utilization(0.86, "mva"), &row["paper"]["mva"], 2e-3),
            (utilization(number(&tuned["decay"]), "chain"), &row["paper"]["exact"], 2e-4),
        ] {
            assert!((got - number(expected)).abs() <= tolerance, "{got} against {expected}, with {} jobs", row["N"]);
        }
    }
    let balbo = each(&file["models"]).find(|case| case["id"] == "balbo-delay-10").unwrap();
    let disk = value(&solve(&model_of(balbo), "chain"), Utilization, "S2") / number(&balbo["exact"]["throughput"][2]);
    for row in each(&file["paper_tables"]["table_V"]["rows"]) {
        for (jobs, gap) in [10.0, 25.0].into_iter().zip(numbers(&row["computed_gap_N10_25"])) {
            let mut model = model_of(balbo);
            model.set("Jobs.population", jobs).unwrap();
            model.set("S3.service", disk * number(&row["Z_over_mean3"])).unwrap();
            let (low, high) = interval(&solve(&model, "qr-bounds"), Throughput, None);
            assert!((100.0 * (high / low - 1.0) - gap).abs() <= 0.05, "{low} to {high} against {gap}%");
        }
    }
}

/// The paper's column for mean value analysis, and the exact values that follow from its printed parameters.
#[test]
fn the_shops_study_uses_each_rows_demands() {
    let answer = sample("bursty_tpcw").study("The measured demands").unwrap();
    let rows = [(0.2727, 0.266717), (0.4875, 0.465204), (0.7194, 0.640268), (0.9479, 0.822212), (0.9997, 0.836436)];
    assert_eq!(answer.points().len(), rows.len());
    for (point, (mva, exact)) in answer.points().iter().zip(rows) {
        let by = |method: &str| {
            let is_wanted = |row: &&kendall::Row| {
                row.method == method && row.measure == Utilization && row.node.as_deref() == Some("Front server")
            };
            point.results.rows().iter().find(is_wanted).unwrap().value.unwrap()
        };
        assert!((by("mva") - mva).abs() <= 2e-3 && (by("chain") - exact).abs() <= 2e-6, "{:?}", point.values);
    }
}
