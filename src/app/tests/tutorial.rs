//! The steps of `docs/tutorial.md`, with what it says that they show.

use eframe::egui::{Key, Modifiers};

use super::user::User;

#[test]
fn a_queue_is_drawn_simulated_slid_and_swept() {
    let mut user = User::with_empty_model();
    user.click("Add Source");
    user.fill("Rate", "0.8");
    user.click("Add Queue");
    user.click("Add Sink");
    user.expect("Utilization at Queue: 80% (exact)");
    user.expect("Response time at Queue: 5.000 s (exact)");

    user.click("Node Queue");
    user.choose("Distribution", "Deterministic");
    user.expect("Response time at Queue: 3.000 s (exact)");
    user.undo();

    user.click("Node Source");
    user.click("Slider for Rate");
    user.fill("Value of jobs_rate", "1.3");
    user.expect("is overloaded");
    user.fill("Value of jobs_rate", "0.8");

    user.click("What-if");
    user.wait_for_the_run();
    assert_eq!((user.plotted_at("Exact", 0.75), user.plotted_at("Exact", 0.95)), (4.0, 20.0));
    assert!(user.plotted("Simulated").len() == 10 && !user.sees("No value"));

    // At a rate of 0 another method answers, but with no response time to draw.
    user.fill("From", "0");
    user.wait_for_the_run();
    assert!(user.sees("Exact (formula)") && !user.sees("Exact (mva)") && !user.sees("warm-up"));
}

#[test]
fn a_closed_system_is_sized() {
    let mut user = User::with_sample("central_server");
    user.expect("3.130 s");
    user.expect("Bottleneck: CPU");
    user.fill("Value of cpu_speed", "2");
    user.expect("Bottleneck: Disk A");

    user.click("Node Disk A");
    user.click("Edit");
    user.click("Repeat in parallel…");
    user.press(Modifiers::NONE, Key::Enter);
    user.expect("Utilization at Disk A 2: 46% (exact)");

    user.click("Compare");
    assert!(user.desk().results.is_running() && user.sees("Exact (mva)"));
}
