use eframe::egui::vec2;

use super::user::User;
use crate::model::Measure;
use crate::results::StopReason;

fn simulated(user: &User, measure: Measure, node: &str) -> f64 {
    user.desk().answers.simulated.row(measure, Some(node), None).unwrap().value.unwrap()
}

#[test]
fn one_click_puts_the_simulation_beside_the_exact_answer() {
    let mut user = User::with_sample("single_queue");
    user.click("Simulate");
    user.wait_for_the_run();
    user.expect("Response time at Server: 5.000 s (exact)");
    user.expect("Simulation reached its precision");
    assert!(
        user.texts().iter().any(|text| text.starts_with("Response time at Server") && text.ends_with("s (simulated)"))
    );
    assert!((simulated(&user, Measure::ResponseTime, "Server") - 5.0).abs() < 0.3);
    let width = |snapshot: &crate::app::answers::Snapshot| snapshot.rows[0].map(|[_, low, high]| high - low);
    let widths: Vec<f64> = user.desk().answers.trail.iter().filter_map(width).collect();
    assert!(widths.len() > 1 && widths[widths.len() - 1] < widths[0], "{widths:?}");
}

#[test]
fn a_simulation_outlives_a_move_but_not_a_change_to_the_model() {
    let mut user = User::with_sample("single_queue");
    user.click("Simulate");
    user.wait_for_the_run();
    user.choose("Run", "Simulate after each change");
    user.drag_by("Node Server", vec2(0.0, 60.0));
    assert!(user.sees("(simulated)"));
    user.fill("Value of rate", "0.5");
    assert!(!user.sees("(simulated)"));
}

#[test]
fn after_simulate_the_estimates_follow_a_slider() {
    let mut user = User::with_sample("single_queue");
    user.click("Simulate");
    user.fill("Value of rate", "0.5");
    user.wait_for_the_run();
    assert!((simulated(&user, Measure::Utilization, "Server") - 0.5).abs() < 0.02);
}

#[test]
fn stop_keeps_the_estimates_so_far() {
    let mut user = User::with_sample("single_queue");
    user.click("Simulation");
    user.fill("Precision", "0.000001");
    user.click("Simulate");
    user.wait_until("first estimates", |user| user.sees("(simulated)"));
    user.click("Stop");
    user.wait_for_the_run();
    assert_eq!(user.desk().answers.simulated.results.run.as_ref().unwrap().stop, StopReason::Cancelled);
    user.expect("The simulation was stopped");
    assert!((simulated(&user, Measure::Utilization, "Server") - 0.8).abs() < 0.1);
}

#[test]
fn an_overload_is_named_and_leads_to_its_node() {
    let mut user = User::with_sample("single_queue");
    user.fill("Value of rate", "1.25");
    user.expect("Response time at Server: overloaded");
    user.expect("System; Jobs waiting; overloaded");
    user.click("Problems (1)");
    let message = user.texts().into_iter().find(|text| text.starts_with("\"Server\" is overloaded")).unwrap();
    user.click(&message);
    assert_eq!(user.desk().editor.selection.nodes, [user.network().node_named("Server").unwrap().id]);
}
