use eframe::egui::{Key, Modifiers, PointerButton};

use super::user::User;

/// M/M/1, whose response time is 1 / (1 - rate).
fn at_a_curve() -> User {
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.click("Simulation");
    user.fill("From", "0.1");
    user.fill("To", "0.9");
    user.wait_for_the_run();
    user
}

#[test]
fn a_curve_is_read_at_a_target_retitled_and_exported_for_a_slide() {
    let (folder, mut user) = (tempfile::tempdir().unwrap(), at_a_curve());
    user.click("Edit Response time");
    user.fill("Target line", "4");
    user.fill("Title", "Where the desk tips over");
    user.fill("Horizontal axis", "Customers a second");
    user.click("Edit Response time");
    user.expect("Plot of Where the desk tips over");
    user.expect("Crossing – Exact (formula): 0.75.");

    user.choose("Export Response time", "Choose a size, with a preview…");
    user.choose("Size", "Slide, 16:9");
    user.fill("Type size", "24");
    user.expect("Preview of Where the desk tips over");
    user.click("Save as SVG…");
    let svg = String::from_utf8(user.save_export(&folder.path().join("slide.svg"))).unwrap();
    let parts =
        [r#"width="960pt" height="540pt""#, r#"font-size="24""#, ">Customers a second<", ">Target 4<", ">0.75<"];
    parts.into_iter().for_each(|part| assert!(svg.contains(part), "no {part} in {svg}"));

    user.click("Update study");
    let figure = &user.network().studies[0].figure;
    assert_eq!((figure.size.height, figure.plot(0).target), (Some(540.0), Some(4.0)));
}

#[test]
fn a_target_can_be_dragged_and_labels_go_with_their_knob() {
    let mut user = at_a_curve();
    user.click("Edit Response time");
    user.fill("Target line", "5.3");
    user.fill("Title", "By the rate");
    user.press(Modifiers::NONE, Key::Escape);
    // The axis ends at 10.6.
    let [from, to] = [0.5, 0.25].map(|up| user.on_plot("By the rate", 0.5, up));
    user.drag_with(PointerButton::Primary, from, to);
    user.expect("Target 2.6");

    user.choose("Knob", "Server.servers");
    user.wait_for_the_run();
    user.click("Edit Response time");
    user.click("Bars in place of curves");
    user.expect("Plot of Response time. Exact (formula): 5 at 1; 1.1905 at 2");
}
