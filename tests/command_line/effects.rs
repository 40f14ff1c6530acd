//! Sensitivity, and the difference between two models.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn sensitivity_turns_each_parameter_and_each_field_that_none_sets() {
    let answer = json(&["sensitivity", SINGLE]);
    let found = rows(&answer, "response_time", None);
    let points: Vec<&Value> = found.iter().map(|row| &row["point"]).collect();
    let expected =
        json!([{}, {"service": 0.9}, {"service": 1.1}, {"rate": 0.72}, {"rate": 0.88}, {"Server.servers": 2}]);
    assert_eq!(json!(points), expected);
    for row in found {
        let knob = |name: &str, usual: f64| row["point"][name].as_f64().unwrap_or(usual);
        let exact = mmc_response(knob("rate", 0.8), knob("service", 1.0), knob("Server.servers", 1.0) as u32);
        assert_near(&row["value"], exact, 1e-9);
    }
}

#[test]
fn a_turn_that_overloads_ranks_first() {
    let call = ["sensitivity", SINGLE, "--set=rate=0.95", "--vary=Server.servers", "--vary=rate", "--show=jobs"];
    // In an overload the formula gives rows with no value, and the chain gives no rows.
    for method in [&[][..], &["--method=chain"]] {
        let table = text(&[&call[..], method].concat());
        let first = table.lines().nth(3).unwrap();
        assert!(first.starts_with("rate") && first.contains("none") && table.contains("[unstable]"), "{table}");
        assert!(!table.contains(" at :"), "{table}");
    }
}

#[test]
fn an_exact_difference_is_a_subtraction() {
    let (_folder, faster) = edited("mean: \"service\"", "mean: 0.5");
    for change in [faster.as_str(), "--change=service=0.5"] {
        let answer = json(&["difference", SINGLE, change]);
        let row = rows(&answer, "response_time", None)[0];
        assert_near(&row["value"], 0.5 / 0.6 - 5.0, 1e-12);
        assert_eq!(row["kind"], "exact");
    }
}

#[test]
fn paired_runs_resolve_a_difference_that_separate_ones_could_not() {
    let exact = 0.99 / (1.0 - 0.3 * 0.99) - 1.0 / 0.7;
    let interval = |seed: u32| {
        let options =
            ["--set=rate=0.3", "--change=service=0.99", "--method=simulation", "--horizon=1000", "--warmup=50"];
        let answer = json(&[&["difference", SINGLE, "--seed", &seed.to_string()], &options[..]].concat());
        ["low", "high"].map(|end| rows(&answer, "response_time", None)[0][end].as_f64().unwrap())
    };
    let intervals: Vec<[f64; 2]> = (1..=20).map(interval).collect();
    // Either mean alone is known to about ±0.05 from these runs.
    assert!(intervals.iter().all(|[low, high]| *high < 0.0 && high - low < 0.01), "{intervals:?}");
    // Fewer than 16 of 20 would happen to 95% intervals 3 times in 1,000.
    assert!(intervals.iter().filter(|[low, high]| (*low..=*high).contains(&exact)).count() >= 16, "{intervals:?}");
}

#[test]
fn a_model_does_not_differ_from_itself() {
    let table = text(&["difference", SINGLE, SINGLE, "--set=rate=0.3", "--method=simulation", "--precision=0.1"]);
    assert!(table.contains("16 pairs") && table.contains(" no\n") && !table.contains("yes"), "{table}");
}

#[test]
fn the_losses_that_a_new_limit_brings_are_named() {
    // M/M/1/3 loses 0.2 × 0.8³ / (1 - 0.8⁴) of its arrivals.
    let table = text(&["difference", SINGLE, "--change=Server.capacity=3"]);
    assert!(table.contains("After: ") && table.contains("loss_probability is 0.1734"), "{table}");
    assert!(codes(&json(&["difference", SINGLE, "--change=rate=0.5"])).is_empty());
}
