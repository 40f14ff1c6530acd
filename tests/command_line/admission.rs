//! The site's form, the `admission` method and `kendall admit`.

use serde_json::Value;

use crate::support::*;

const STORE: &str = "sample_models/e_store.ron";

pub fn reward(answer: &Value) -> &Value {
    &rows(answer, "reward_rate", None).first().unwrap_or_else(|| panic!("{}", answer["notes"]))["value"]
}

#[test]
fn one_stage_is_an_mm1_queue_under_either_discipline() {
    for first_come in [0, 1] {
        let stage = r#"(name: "S", entry: 1, work: 100, reward: 2, survival: 0.9, impatience: 0.5, next: [0])"#;
        let form = format!("rate: 8, capacity: 1000, think: 1, first_come: {first_come}, stages: [{stage}]");
        let (_folder, path) = file("one.ron", &format!("(version: 1, form: SessionAdmission(({form})))"));
        let answer = json(&["solve", &path, "--method", "admission"]);
        assert_near(&rows(&answer, "response_time", Some("Server"))[0]["value"], 0.5, 1e-9);
        assert_near(reward(&answer), 2.0 * 8.0 * 0.9 / 1.25, 1e-9);
    }
}

#[test]
fn the_simulator_agrees_under_a_light_load() {
    let (solved, simulated) = (
        json(&["solve", STORE, "--set", "session_rate=3"]),
        json(&["simulate", STORE, "--set", "session_rate=3", "--horizon", "15000"]),
    );
    let measures = [
        ("reward_rate", None),
        ("throughput", None),
        ("abandon_rate", None),
        ("jobs", None),
        ("utilization", Some("Server")),
    ];
    for (measure, node) in measures {
        assert_near(
            &rows(&simulated, measure, node)[0]["value"],
            rows(&solved, measure, node)[0]["value"].as_f64().unwrap(),
            0.03,
        );
    }
}

#[test]
fn the_stores_reward_peaks_at_the_papers_rate() {
    let swept = json(&["sweep", STORE, "--over", "session_rate=5..10:26", "--method", "admission"]);
    let points = rows(&swept, "reward_rate", None);
    let peak = points.iter().max_by(|a, b| a["value"].as_f64().partial_cmp(&b["value"].as_f64()).unwrap()).unwrap();
    assert_near(&peak["point"]["session_rate"], 6.8, 1e-9);
    let advice = json(&["admit", STORE, "--rates", "6,7,8"]);
    assert_near(&advice["limit"], 6.76, 0.005);
    for (row, point) in advice["table"].as_array().unwrap().iter().zip([5, 10, 15]) {
        assert_near(&row["best"]["reward"], points[point]["value"].as_f64().unwrap(), 0.001);
    }
}

#[test]
fn the_applied_policy_holds_the_reward_up_under_overload() {
    let (folder, out) = file("applied.ron", "");
    let table = folder.path().join("table.csv");
    let options = ["admit", STORE, "--set", "session_rate=10", "--rates", "3,6,7,8", "--apply", &out];
    let advice = json(&[&options[..], &["--table", table.to_str().unwrap()]].concat());
    assert!(std::fs::read_to_string(table).unwrap().starts_with("Rate,Welcome weight,"));
    assert_near(
        reward(&json(&["solve", &out, "--method=admission"])),
        advice["peak"]["reward"].as_f64().unwrap(),
        1e-9,
    );

    text(&[&options[..], &["--online", "60"]].concat());
    let simulated = json(&["simulate", &out, "--horizon", "8000", "--warmup", "1000"]);
    assert_near(&rows(&simulated, "throughput", Some("Admission"))[0]["value"], 6.76, 0.01);
    assert_near(reward(&simulated), 2.3, 0.04);
    assert_eq!(kendall(&["solve", &out, "--method", "admission"]).status, 1);
}

#[test]
fn a_delay_bound_binds_and_costs_reward() {
    let best = |bound: &str| json(&["admit", STORE, "--rates", "10", "--bound", bound])["table"][0]["best"].clone();
    assert_near(&best("4")["delays"][0], 4.0, 0.005);
    assert_near(&best("4")["reward"], 0.952 * best("Checkout=100")["reward"].as_f64().unwrap(), 0.002);
}

#[test]
fn a_slope_is_that_of_solving_again() {
    let slopes = json(&["admit", STORE, "--rates", "1", "--sensitivity"]);
    let slope = slopes["sensitivity"]
        .as_array()
        .unwrap()
        .iter()
        .find(|slope| slope["parameter"] == "Browse: impatience")
        .unwrap();
    let at = |value: &str| {
        reward(&json(&["solve", STORE, "--method=admission", "--set", &format!("impatience2={value}")]))
            .as_f64()
            .unwrap()
    };
    assert_near(&slope["reward"], (at("0.0463") - at("0.0461")) / 0.0002, 1e-3);
}

#[test]
fn visitors_who_never_leave_can_overload_the_server() {
    let patient = (1..=4).flat_map(|stage| ["--set".to_owned(), format!("impatience{stage}=0")]).collect::<Vec<_>>();
    let answer =
        json(&[vec!["solve", STORE, "--method", "admission"], patient.iter().map(String::as_str).collect()].concat());
    assert!(codes(&answer).contains(&"unstable") && reward(&answer).is_null());
}

#[test]
fn the_table_is_never_written_over_a_model() {
    let (_folder, other) = file("model.ron", "kept");
    assert_refused(&["admit", "sample_models/e_store.ron", "--table", &other], ".csv");
}

#[test]
fn the_advice_is_simulated_for_a_form_and_for_a_plain_drawing_alike() {
    let store = ["admit", "sample_models/e_store.ron", "--set", "session_rate=10", "--rates", "6,7,8"];
    // A knob of a node makes it a plain drawing.
    for answer in [json(&store), json(&[&store[..], &["--set", "Thinking.service=31"]].concat())] {
        assert_near(&answer["simulated"]["reward"]["value"], answer["advice"]["reward"].as_f64().unwrap(), 0.08);
    }
}

#[test]
fn the_limit_is_lowered_until_the_bounds_can_be_kept() {
    let answer = json(&["admit", STORE, "--bound", "0.2", "--rates", "1..8:8"]);
    assert!(answer["limit"].as_f64().unwrap() < 6.5, "{}", answer["limit"]);
    assert!(answer["advice"]["delays"].as_array().unwrap().iter().all(|delay| delay.as_f64().unwrap() <= 0.205));
}

#[test]
fn the_slopes_are_at_the_offered_rate_whatever_the_limit() {
    let (_folder, limited) = file("limited.ron", "");
    let options = ["--set=session_rate=9", "--rates=5..9:5", "--precision=0.2", "--sensitivity"];
    let before = json(&[&["admit", STORE, "--apply", &limited], &options[..]].concat());
    let after = json(&[&["admit", &limited], &options[..]].concat());
    assert!(before["limit"].as_f64().unwrap() < 7.0 && after["sensitivity"][0]["value"] == 9.0, "{after}");
}

/// The paper's Figures 8 and 9: the reward's slopes stay bounded, while those of the delay grow with the rate.
#[test]
fn the_saved_study_has_readable_weights_and_the_slopes_at_each_rate() {
    let (_folder, plot) = file("slopes.svg", "");
    let found = json(&["study", STORE, "Sensitivities by the rate", "--precision=0.1", "--plot", &plot]);
    assert!(std::fs::read_to_string(plot).unwrap().contains("Sensitivity of the reward"));
    let weights =
        |row: &Value| Vec::from_iter(row["best"]["weights"].as_array().unwrap().iter().map(|it| it.as_f64().unwrap()));
    for pair in found["table"].as_array().unwrap().windows(2) {
        for (before, after) in weights(&pair[0]).into_iter().zip(weights(&pair[1])) {
            assert!(after < 1000.0 && (after / before).ln().abs() < 1.0, "{pair:?}");
        }
    }
    let largest = |rate: f64, of: fn(&Value) -> &Value| {
        let row = found["sensitivity_by_rate"].as_array().unwrap().iter().find(|row| row["rate"] == rate).unwrap();
        let transitions = row["sensitivity"].as_array().unwrap().iter().filter(|slope| slope["is_transition"] == true);
        transitions.map(|slope| of(slope).as_f64().unwrap().abs()).fold(0.0, f64::max)
    };
    assert!([5.0, 7.0, 10.0].into_iter().all(|rate| largest(rate, |slope| &slope["reward"]) < 25.0));
    assert!(largest(10.0, |slope| &slope["delays"][0]) > 30.0 * largest(5.0, |slope| &slope["delays"][0]));
}
