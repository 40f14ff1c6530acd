//! State diagrams in the window.

use eframe::egui::{Key, Modifiers};

use super::user::User;

/// Two units fail and are mended independently, so the probabilities are products of their availabilities.
#[test]
fn a_four_state_availability_model_is_drawn_and_gives_its_exact_reward_rate() {
    let mut user = User::with_empty_model();
    for (name, reward, x, y) in [
        ("Both", "10", 120.0, 200.0),
        ("Only A", "6", 400.0, 90.0),
        ("Only B", "3", 400.0, 310.0),
        ("None", "0", 680.0, 200.0),
    ] {
        user.drag("Add State", user.on_canvas(x, y));
        user.fill("Name", name);
        user.fill("Reward", reward);
    }
    let (of_a, of_b) = (["0.1", "0.9"], ["0.5", "2"]);
    for (up, down, [failure, repair]) in
        [("Both", "Only B", of_a), ("Only A", "None", of_a), ("Both", "Only A", of_b), ("Only B", "None", of_b)]
    {
        for (from, to, rate) in [(up, down, failure), (down, up, repair)] {
            user.click(&format!("Node {from}"));
            user.link(from, to);
            user.write(rate);
            user.press(Modifiers::NONE, Key::Enter);
        }
    }
    // 10 × 0.9 × 0.8 + 6 × 0.9 × 0.2 + 3 × 0.1 × 0.8
    user.expect("System; Reward rate; 8.520 /s");
    user.expect("Where; Measure; Exact (chain)");
    user.expect("Probability at None: 0.02000 (exact)");

    user.click("Tables");
    user.expect("Generator");
    user.click("Classroom");
    user.click("Working");
    user.expect("balance");
}
