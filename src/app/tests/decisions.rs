use super::user::User;
use crate::model::Measure;

/// M/M/1 at a load of 0.8, whose response time is 5.
const DESK: &str = r#"(version: 1, time_unit: "min", parameters: {"rate": (value: 0.8)},
    classes: [Open(name: "Jobs", arrivals: Exponential(rate: "rate"))],
    nodes: [Source(name: "In", to: ["Desk"]), Queue(name: "Desk", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")])"#;

fn on_page(page: &str) -> User {
    let mut user = User::with_text(DESK);
    user.click("What-if");
    user.click(page);
    user
}

#[test]
fn designs_that_differ_in_numbers_and_in_structure_are_compared() {
    let mut user = on_page("Scenarios");
    user.click("+ Numbers");
    user.fill("Name of scenario 1", "Two desks");
    user.choose("Knob 1 of scenario 1", "Desk.servers");
    user.fill("Value 1 of scenario 1", "2");
    // M/M/2 has 1 / (1 - 0.4²).
    user.wait_to_see("Two desks, 1.190, -3.810, -76.2%");

    user.click("+ This design");
    user.fill("Name of scenario 2", "Unlimited");
    let network = &mut user.window.state_mut().desk_mut().unwrap().document.network;
    let desk = network.node_named("Desk").unwrap().id;
    network.node_mut(desk).unwrap().set_capacity(1.0.into());
    user.wait_to_see("Unlimited, 5.000, 4.000, +400%");

    user.click("Draw it");
    user.wait_to_see("Earlier drawing, 1.000, -4.000, -80.0%");
    user.click("Over a knob");
    user.fill("From", "0.1");
    user.fill("To", "0.5");
    user.fill("Points", "2");
    user.wait_to_see("0.5, Unlimited, 2.000");
    user.click("Save study");

    let mut network = user.network().clone();
    network.rename_parameter("rate", "load").unwrap();
    let mut user = User::with_text(&crate::files::to_ron(&network));
    user.click("What-if");
    user.wait_to_see("0.5, Earlier drawing, 1.000, -1.000, -50.0%");
}

#[test]
fn a_forecast_leads_to_shifts() {
    let folder = tempfile::tempdir().unwrap();
    let (faulty, sound) = (folder.path().join("faulty.csv"), folder.path().join("day.csv"));
    std::fs::write(&faulty, "start,calls\n08:00,30\n08:30,many\n09:00,60\n").unwrap();
    std::fs::write(&sound, "start,calls\n08:00,3\n08:30,9\n09:00,6\n").unwrap();
    let mut user = on_page("Staff a day");
    user.click("Open a forecast…");
    user.name_file(&faulty);
    user.wait_to_see("faulty.csv: Line 3, column 2");
    user.click("Open a forecast…");
    user.name_file(&sound);
    user.wait_to_see("over 2000 simulated days");
    user.choose("Method", "Steady states");
    // By Erlang C, one server answers 1 - 0.3 exp(-0.7 / 3) = 76% of 9 calls within 20 s, and 85% of 6.
    user.wait_to_see("1 to 2 servers at Desk, with 2 hours on duty in all");
    user.wait_to_see("each taken as a steady state");
    user.click("Apply as shifts");
    let file = crate::files::to_ron(user.network());
    assert!(
        file.contains("shifts: (steps: [(0, 1), (30, 2), (60, 1)])") && file.contains("starts_at: \"08:00\""),
        "{file}"
    );
    user.undo();
    user.wait_for_answers();
    assert!((user.solved(Measure::ResponseTime, None) - 5.0).abs() < 1e-9);
}
