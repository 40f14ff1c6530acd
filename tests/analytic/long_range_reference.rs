//! Every case of the outside reference file on long-range dependence.

use kendall::Measure::*;
use serde_json::Value;

use crate::long_range::{Tandem, noise};
use crate::support::*;

fn tandem(parameters: &Value) -> Tandem {
    let servers = each(&parameters["servers"]).map(|servers| number(servers) as u32);
    Tandem {
        stations: servers.zip(numbers(&parameters["service_rate_per_server"])).collect(),
        shaper: parameters["shaper_rate"].as_f64(),
        room: parameters["entry_waiting_room"].as_f64().map(|room| room as u32),
    }
}

fn arrivals(case: &Value) -> String {
    let arrivals = &case["parameters"]["arrivals"];
    match arrivals["hurst"].as_f64() {
        Some(hurst) => noise(hurst, number(&arrivals["arrivals_per_trace"]) as u32),
        None => format!("Exponential(rate: {})", arrivals["rate"]),
    }
}

#[test]
#[ignore = "needs the reference files, in the folder that KENDALL_SHARED names"]
fn the_reference_formulas_hold() {
    let file = reference("long-range-dependence");
    for case in each(&file["exact_cases"]).filter(|case| case["parameters"]["service_scv"].is_array()) {
        let (parameters, mut nodes) = (&case["parameters"], r#"Source(name: "In", to: ["S0"]),"#.to_owned());
        let stations = tandem(parameters).stations;
        for (index, ((servers, rate), scv)) in stations.iter().zip(numbers(&parameters["service_scv"])).enumerate() {
            let service = format!("Gamma(mean: {}, cv: {})", 1.0 / rate, scv.sqrt());
            nodes +=
                &format!(r#"Queue(name: "S{index}", servers: {servers}, service: {service}, to: ["S{}"]),"#, index + 1);
        }
        let gaps = format!(
            "Gamma(mean: {}, cv: {})",
            1.0 / number(&parameters["arrival_rate"]),
            number(&parameters["gap_scv"]).sqrt()
        );
        let model = model(
            &format!(r#"Open(name: "Jobs", arrivals: {gaps})"#),
            &format!(r#"{nodes} Sink(name: "S{}")"#, stations.len()),
        );
        let results = solve(&model, "decomposition");
        match case["analytic"]["total_waiting"].as_f64() {
            Some(total) => assert_close(value(&results, QueueLength, ""), total, 1e-6),
            None => {
                (0..).zip(numbers(&case["analytic"]["waiting_by_station"])).for_each(|(index, waiting): (u32, f64)| {
                    assert_close(value(&results, QueueLength, &format!("S{index}")), waiting, 1e-6);
                })
            }
        }
    }
    for case in each(&file["cases"]) {
        let (plain, expected) = (Tandem::of(&tandem(&case["parameters"]).stations), &case["analytic"]);
        let poisson = format!("Exponential(rate: {})", expected["arrival_rate"]);
        for (arrivals, field) in [(poisson, "waiting_jackson"), (arrivals(case), "waiting_decomposition")] {
            assert_close(
                value(&solve(&plain.model(&arrivals, ""), "decomposition"), QueueLength, ""),
                number(&expected[field]),
                1e-5,
            );
        }
    }
}

/// The settings for so many traces. More than 64 replications need a horizon, which is one trace's duration.
fn traces(count: f64) -> String {
    format!("replications: {count}, {}", if count > 64.0 { "horizon: 1025127, warmup: 0" } else { "" })
}

/// Each with the file's own number of traces. Gives the corrected and the simulated value of those in the paper's tables.
fn check_cases(is_chosen: fn(&str) -> bool) -> Vec<(String, f64, f64)> {
    let (file, mut faults, mut pairs) = (reference("long-range-dependence"), Vec::new(), Vec::new());
    for case in each(&file["cases"]).filter(|case| is_chosen(case["name"].as_str().unwrap())) {
        let (name, tolerance) = (case["name"].as_str().unwrap(), &case["tolerance"]);
        let with_traces = |part: &str| match case["parameters"]["arrivals"]["kind"] == "poisson" {
            true => tandem(&case["parameters"]).model(&arrivals(case), "precision: 0.005"),
            false => tandem(&case["parameters"]).model(&arrivals(case), &traces(number(&case[part]["traces"]))),
        };
        let mut check = |what: &str, got: f64, expected: &Value| {
            let (error, allowed) = (got / number(expected) - 1.0, number(&tolerance[format!("{what}_relative")]));
            println!("{name} {what}: {got:.5} against {expected}, {:+.1}% of ±{:.1}%", 100.0 * error, 100.0 * allowed);
            faults.extend((error.abs() > allowed).then(|| format!("{name} {what}")));
            got
        };
        let simulation = with_traces("simulated").simulate();
        let truth = check("total_waiting", value(&simulation, QueueLength, ""), &case["simulated"]["total_waiting"]);
        if case["simulated"]["loss_fraction"].is_number() {
            check("loss_fraction", value(&simulation, LossProbability, ""), &case["simulated"]["loss_fraction"]);
        }
        if case["burst_correction"].is_object() {
            let corrected = value(&solve(&with_traces("burst_correction"), "burst-corrected"), QueueLength, "");
            check("burst_correction", corrected, &case["burst_correction"]["total_waiting"]);
            pairs.extend(case["paper"]["burst_corrected"].is_number().then(|| (name.to_owned(), corrected, truth)));
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
    pairs
}

#[test]
#[ignore = "needs the reference files, in the folder that KENDALL_SHARED names"]
fn the_reference_cases_that_are_short_hold() {
    assert_eq!(check_cases(|name| ["moderate-h0.7-shaper", "table10-1-k15"].contains(&name)).len(), 1);
}

#[test]
#[ignore = "needs the reference files, in the folder that KENDALL_SHARED names, and half an hour of one core"]
fn all_the_papers_cases_and_claims_hold() {
    let (file, pairs) = (reference("long-range-dependence"), check_cases(|_| true));
    let jackson = |name: &str| {
        number(&each(&file["cases"]).find(|case| case["name"] == name).unwrap()["analytic"]["waiting_jackson"])
    };
    let corrected = pairs.iter().map(|(_, corrected, truth)| corrected / truth);
    let traditional =
        pairs.iter().filter(|(name, ..)| name.starts_with("table5")).map(|(name, _, truth)| jackson(name) / truth);
    for (ratios, claim) in [corrected.collect::<Vec<_>>(), traditional.collect()].into_iter().zip(each(&file["claims"]))
    {
        let error = 100.0 * ratios.iter().map(|ratio| (ratio - 1.0).abs()).sum::<f64>() / ratios.len() as f64;
        println!("{}: {error:.1}", claim["name"]);
        assert!((error - number(&claim["simulated"])).abs() <= number(&claim["tolerance_absolute"]));
    }
}

#[test]
#[ignore = "needs the reference files, in the folder that KENDALL_SHARED names, and minutes of one core"]
fn the_samples_studies_hold() {
    let file = reference("long-range-dependence");
    for (model, study, cases) in [
        ("long_range_tandem", "A longer memory", "table4-h0.5,,table5-5,,table4-h0.9"),
        ("long_range_tandem", "The waiting room", "table10-1-k15,table10-1-k85,table10-1-k150"),
        ("long_range_shaper", "The waiting room", "table10-3-k15,threshold-k40,table10-3-k85,table10-3-k150"),
        ("long_range_shaper", "Shaping alone", "table9-1.00167,table9-1.0167,table9-1.167"),
    ] {
        let answer = sample(model).study(study).unwrap();
        for (point, name) in answer.points().iter().zip(cases.split(',')).filter(|(_, name)| !name.is_empty()) {
            let case = each(&file["cases"]).find(|case| case["name"] == name).unwrap();
            let is_total =
                |row: &&kendall::Row| row.method == "simulation" && row.measure == QueueLength && row.node.is_none();
            let (low, high) = point.results.rows().iter().find(is_total).unwrap().interval.unwrap();
            let expected = number(&case["simulated"]["total_waiting"]);
            let slack = expected * number(&case["tolerance"]["total_waiting_relative"]);
            assert!(low - slack <= expected && expected <= high + slack, "{name}: {low} to {high}, not {expected}");
        }
    }
}

/// The paper finds a room of 40 at the shaper, where 97.6 jobs wait.
#[test]
fn the_shapers_sample_has_the_papers_queue() {
    assert_close(value(&sample("long_range_shaper").simulate(), QueueLength, ""), 97.6, 0.05);
}
