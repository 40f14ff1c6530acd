//! State diagrams against closed forms.

use serde_json::Value;

use crate::support::*;

fn diagram(states: &str) -> (tempfile::TempDir, String) {
    file("states.ron", &format!("(version: 1, nodes: [{states}])"))
}

#[track_caller]
fn assert_exact(answer: &Value, measure: &str, node: Option<&str>, expected: f64) {
    let row = rows(answer, measure, node)[0];
    assert_eq!(row["kind"], "exact");
    assert_near(&row["value"], expected, 1e-9);
}

#[test]
fn a_stiff_birth_and_death_chain_keeps_the_digits_of_its_rarest_state() {
    let state = |k: i32| {
        let arcs =
            [(k < 5).then(|| format!(r#""S{}": 0.000001"#, k + 1)), (k > 0).then(|| format!(r#""S{}": 100"#, k - 1))];
        format!(r#"State(name: "S{k}", rates: {{{}}})"#, Vec::from_iter(arcs.into_iter().flatten()).join(", "))
    };
    let (_folder, path) = diagram(&Vec::from_iter((0..6).map(state)).join(", "));
    let answer = json(&["solve", &path]);
    (0..6).for_each(|k| assert_exact(&answer, "probability", Some(&format!("S{k}")), 1e-8f64.powi(k) * (1.0 - 1e-8)));
}

#[test]
fn a_state_machine_needs_only_the_mean_holding_times_and_earns_on_states_and_arcs() {
    let (_folder, path) = diagram(
        r#"State(name: "Up", probabilities: {"Down": 1}, holding: Weibull(mean: 9, cv: 0.5), reward: 3, arc_rewards: {"Down": -5}),
           State(name: "Down", probabilities: {"Up": 1}, holding: Deterministic(mean: 1), reward: -1)"#,
    );
    let answer = json(&["solve", &path]);
    assert_exact(&answer, "probability", Some("Up"), 0.9);
    assert_exact(&answer, "reward_rate", None, (27.0 - 5.0 - 1.0) / 10.0);
}

#[test]
fn the_gamblers_ruin_has_fellers_probabilities_and_duration() {
    let (answer, ratio) = (json(&["solve", "sample_models/gamblers_ruin.ron"]), 0.55f64 / 0.45);
    let wins = (1.0 - ratio.powi(2)) / (1.0 - ratio.powi(4));
    assert_exact(&answer, "probability", Some("Goal"), wins);
    assert_exact(&answer, "absorption_time", None, (2.0 - 4.0 * wins) / 0.1);
}

#[test]
fn two_states_approach_their_limit_exponentially_and_a_discrete_chain_by_steps() {
    let (_folder, path) = diagram(r#"State(name: "A", rates: {"B": 1}), State(name: "B", rates: {"A": 3})"#);
    let at = |path: &str, time: &str| {
        let answer = json(&["solve", path, "--at", time]);
        rows(&answer, "probability", Some("B"))[0]["value"].clone()
    };
    assert_near(&at(&path, "0.4"), 0.25 * (1.0 - (-1.6f64).exp()), 1e-9);
    let (_folder, path) = file("weather.csv", ",A,B\nA,0.9,0.1\nB,0.5,0.5\n");
    assert_near(&at(&path, "3"), (1.0 - 0.4f64.powi(3)) / 6.0, 1e-9);
}

#[test]
fn a_generator_and_a_transition_matrix_open_as_spreadsheets_save_them() {
    for matrix in [",Up,Down\ndown,0.5,-0.5\nUP,-0.1,0.1\n", "\u{feff}Up;Down\r\n0,9;0,1\r\n0,5;0,5\r\n"] {
        let (_folder, path) = file("matrix.csv", matrix);
        assert_exact(&json(&["solve", &path]), "probability", Some("Down"), 1.0 / 6.0);
    }
}

#[test]
fn a_row_with_a_wrong_sum_and_several_closed_classes_are_named() {
    let said = |matrix: &str| {
        let (_folder, path) = file("matrix.csv", matrix);
        let outcome = kendall(&["solve", &path]);
        assert_ne!(outcome.status, 0);
        outcome.out + &outcome.err
    };
    let message = said(",Sun,Rain\nSun,0.9,0.1\nRain,0.5,0.6\n");
    assert!(message.contains("Rain") && message.contains("1.1") && !message.contains("Sun"), "{message}");
    let message = said(",Aa,Bb,Cc,Dd\nAa,-1,1,0,0\nBb,1,-1,0,0\nCc,0,0,-2,2\nDd,0,0,1,-1\n");
    assert!(["closed-classes", "Aa", "Bb", "Cc", "Dd"].iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn a_sensitivity_turns_the_rates_of_a_diagram_with_no_parameters() {
    let (_folder, path) = diagram(r#"State(name: "A", rates: {"B": 1}, reward: 1), State(name: "B", rates: {"A": 3})"#);
    let table = text(&["sensitivity", &path, "--show", "reward_rate"]);
    assert!(["A.rate.B", "B.rate.A", "A.reward"].iter().all(|knob| table.contains(knob)), "{table}");
}
