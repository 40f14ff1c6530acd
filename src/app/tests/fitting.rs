use eframe::egui::{Key, Modifiers};

use super::user::User;
use crate::app::desk::View;
use crate::model::knob::Knob;

const LOAD_TEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sample_models/shop_load_test.csv");

fn parameter(user: &User, name: &str) -> f64 {
    user.network().reading(&Knob::Parameter(name.to_owned())).unwrap()
}

/// The sample comes from 5 s of thinking and a largest demand of 25 ms, so 300 users wait 300 × 0.025 − 5 s.
#[test]
fn one_click_makes_a_model_of_a_load_test_that_predicts_more_users() {
    let mut user = User::at_gallery();
    user.press(Modifiers::COMMAND, Key::O);
    user.name_file(LOAD_TEST.as_ref());
    user.wait_to_see("Utilization at Database CPU");
    user.click("Make a model");
    user.wait_to_see("off the measurements");
    assert_eq!(user.desk().view, View::WhatIf);
    assert!((parameter(&user, "think_time") / 5.0 - 1.0).abs() < 0.02);
    assert!((parameter(&user, "unmonitored_demand") / 0.01 - 1.0).abs() < 0.15);
    assert!(user.plotted("Measured").len() >= 9 && !user.sees("can't tell"));
    user.click("Sweep");
    user.wait_for_the_run();
    let predicted = crate::study::solved(
        &user.network().turned(&[(Knob::Parameter("users".to_owned()), 300.0)]).unwrap(),
        crate::study::Method::Best,
    );
    let time = predicted.value(crate::Measure::UserResponseTime, None, None).unwrap();
    assert!((time / 2.5 - 1.0).abs() < 0.05, "{time}");
}

/// An M/M/1 queue with a service time of 0.5 s, measured in other units than the model's.
#[test]
fn the_open_model_is_fitted_and_set_in_one_step() {
    let file = tempfile::NamedTempFile::with_suffix(".csv").unwrap();
    std::fs::write(&file, "CPU %,Requests per min,latency_ms,Heap\n20,24,625,7\n50,60,1000,8\n75,90,2000,9\n").unwrap();
    let mut user = User::with_text(
        r#"(version: 1, parameters: {"work": (value: 0.2)}, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))],
        nodes: [Source(name: "In", to: ["Web"]), Queue(name: "Web", service: Exponential(mean: "work"), to: ["Out"]), Sink(name: "Out")])"#,
    );
    user.click("What-if");
    user.click("Fit");
    user.click("Open measurements…");
    user.name_file(file.path());
    user.wait_to_see("Fit the open model");
    user.click("Fit the open model");
    user.wait_to_see("The fit is typically 0% off");
    user.expect("no knob or measure: \"Heap\"");
    user.click("Set the model to this");
    assert!((parameter(&user, "work") - 0.5).abs() < 1e-5);
    user.undo();
    assert_eq!(parameter(&user, "work"), 0.2);

    user.click("Don't fit work");
    user.wait_to_see("The model is typically");
    user.expect("The model misses \"CPU %\"");
    user.choose("Column CPU %", "Left out");
    user.wait_to_see("The model misses \"latency_ms\"");
    assert_eq!([0.4, 1.0, 1.5].map(|rate| user.plotted_at("Measured", rate)), [0.625, 1.0, 2.0]);
    user.click("Save study");
    assert!(crate::files::to_ron(user.network()).contains("values: [625"));
}
