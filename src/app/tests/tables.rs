use eframe::egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::user::{DESK, User};

#[test]
fn a_model_is_pasted_from_a_spreadsheet() {
    let mut user = User::with_empty_model();
    user.click("Tables");
    user.click("+ Class");
    user.fill("Classes: Jobs, Jobs or rate", "50");
    user.click("+ Station");
    user.click("Name of station 1");
    user.paste("Users\tdelay\t\t\t\t10\r\nCPU\tQueue\t1\t\tFirst come\t50 ms\r\nDisk A\tQueue\t1\t\tFirst come\t0,08\r\nDisk B\tQueue\t1\t\tFirst come\t0.08\r\n");
    user.click("Routing: Users, Users");
    user.paste("\t1\t\t\n0.2\t\t0.5\t0.3\n\t1\t\t\n\t1\t\t\n");
    user.expect("Throughput at System: 3.808 /s");
    assert_eq!(user.links("CPU"), ["Users", "Disk A", "Disk B"]);

    let before = user.network().clone();
    user.click("Stations: Users, Jobs");
    user.paste("5\nfast!\n");
    user.expect("Nothing was pasted. Line 2, under \"Jobs\"");
    assert!(*user.network() == before);

    user.click("Export Routing");
    let text = user.copy_with("Copy the numbers");
    assert!(text.contains("CPU\tProbabilities\t0.2\t\t0.5\t0.3"), "{text}");
}

#[test]
fn a_cell_changes_one_class_and_keeps_the_distributions_shape() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.choose("Distribution", "Deterministic");
    user.click("Tables");
    let class = user.network().classes[0].name.clone();
    user.fill(&format!("Stations: Server, {class}"), "0.5");
    user.click("Draw");
    user.expect("Density, mean 0.5 s, CV 0");
    user.click("Tables");
    user.fill("Stations: Server, Servers", "two?");
    user.expect("Stations: Server, Servers: not applied");
    user.click("Stations: Server, Servers");
    user.press(Modifiers::NONE, Key::Escape);
    assert!(!user.sees("not applied"));
}

#[test]
fn two_classes_at_three_stations_are_entered_and_their_mix_swept_in_15_interactions() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "8");
    user.click("+ Class");
    user.fill("Classes: Jobs 2, Jobs or rate", "12");
    user.click("3 Work");
    user.click("+ Station");
    for (station, demands) in [(1, ["60", "5"]), (2, ["15", "70"]), (3, ["40", "50"])] {
        for (class, demand) in ["Jobs", "Jobs 2"].into_iter().zip(demands) {
            user.fill(&format!("Demands: Station {station}, {class}"), demand);
        }
    }
    user.click("5 What-if");
    user.click("The mix of the classes");
    user.click("Finish");
    user.wait_until("the curve", |user| user.sees("Plot of") && user.plotted("Exact").len() == 19);
    assert!(user.interactions <= 15, "{}", user.interactions);
    assert_eq!(user.network().reading(&crate::model::knob::Knob::Population), Some(20.0));
}

#[test]
fn the_wizard_keeps_its_entries_checks_each_step_and_lays_out_a_drawing() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "2.5");
    user.click("Next");
    user.expect("The population of \"Jobs\"");
    user.choose("Classes: Jobs, Kind", "Open");
    user.click("Next");
    user.fill("Name of station 2", "Disk");
    user.click("Next");
    user.click("As connections and routing");
    user.fill("Routing: Disk, Disk", "0.2");
    user.expect("sum to 1.2");
    user.fill("Routing: Disk, Sink", "0.8");
    user.click("Back");
    user.press(Modifiers::NONE, Key::Escape);
    user.click("4 Measures");
    user.click("Response time at Disk");
    user.click("6 Review");
    user.click("Finish");
    user.expect("Flow from Disk to Disk: 0.125 /s (exact)");
    assert_eq!(user.network().simulation.watch.len(), 1);
    assert!(user.place("Node Source").x < user.place("Node Disk").x && user.desk().document.is_modified());
}

#[test]
fn a_drop_down_in_the_wizard_opens_again_after_a_click_on_empty_space() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    for kind in ["Open", "Closed", "Open"] {
        user.choose("Classes: Jobs, Kind", kind);
        let empty = user.place("Next") - eframe::egui::vec2(200.0, 60.0);
        user.click_at(empty, Modifiers::NONE);
        user.pause();
        assert_eq!(user.window.get_by_label("Classes: Jobs, Kind").value().as_deref(), Some(kind));
    }
}

#[test]
fn the_wizard_edits_the_open_model_as_one_step_and_times_and_visits_multiply() {
    let mut user = User::with_sample("central_server");
    let before = user.network().clone();
    user.choose("Edit", "Edit in the wizard…");
    user.click("6 Review");
    user.click("Finish");
    assert!(*user.network() == before);
    user.choose("Edit", "Edit in the wizard…");
    user.fill("Classes: Requests, Jobs or rate", "1");
    user.click("Finish");
    user.expect("System; Response time, less thinking; 0.5700 s");
    user.undo();
    assert!(*user.network() == before);

    user.choose("File", "New by wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "1");
    user.click("3 Work");
    user.click("As times and visits");
    user.fill("Service times: Station 1, Jobs", "0.5");
    user.fill("Visits: Station 1, Jobs", "6");
    user.click("Finish");
    user.expect("System; Throughput; 0.2500 /s");
}

#[test]
fn the_wizard_comes_back_after_one_of_its_tables_is_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "8");
    user.choose("Export Classes", "Save the numbers as CSV…");
    let text = String::from_utf8(user.save_export(&folder.path().join("classes.csv"))).unwrap();
    assert!(text.contains("Jobs,Closed,8"), "{text}");
    user.click("Finish");
    assert_eq!(user.network().reading(&crate::model::knob::Knob::Population), Some(8.0));
}

#[test]
fn a_station_renamed_in_the_wizard_keeps_its_study() {
    let mut user = User::with_text(DESK);
    let studies = user.network().studies.clone();
    user.choose("Edit", "Edit in the wizard…");
    user.click("2 Stations");
    user.fill("Name of station 1", "Till");
    user.click("Finish");
    assert!(user.network().node_named("Till").is_ok());
    assert_eq!(user.network().studies, studies);
}

#[test]
fn a_cell_that_is_emptied_on_the_way_to_a_new_mean_keeps_its_distribution() {
    let mut user = User::with_text(DESK);
    user.click("Tables");
    user.click("Stations: Desk, Jobs");
    user.press(Modifiers::NONE, Key::Backspace);
    user.write("0.5");
    user.press(Modifiers::NONE, Key::Enter);
    assert!(*user.network() == crate::files::parse(&DESK.replace("mean: 1", "mean: 0.5")).unwrap().network);
}

#[test]
fn escape_in_a_cell_restores_the_formula_behind_its_number() {
    let mut user = User::with_text(&DESK.replace("Deterministic(mean: 1)", r#"Exponential(rate: "2 * rate")"#));
    let before = user.network().clone();
    user.click("Tables");
    user.click("Stations: Desk, Jobs");
    user.write("0.25");
    assert!(*user.network() != before);
    user.press(Modifiers::NONE, Key::Escape);
    assert!(*user.network() == before);
}

#[test]
fn an_empty_cell_in_a_pasted_column_keeps_its_row() {
    let mut user = User::with_sample("central_server");
    user.click("Tables");
    user.click("Stations: CPU, Capacity");
    user.paste("60\r\n\r\n70\r\n");
    let capacity = |name: &str| user.network().node_named(name).unwrap().queue().unwrap().capacity.clone();
    assert_eq!(["CPU", "Disk A", "Disk B"].map(capacity), [Some(60.0.into()), None, Some(70.0.into())]);
}

#[test]
fn the_wizard_leaves_the_study_of_its_last_visit_alone() {
    let mut user = User::with_text(&DESK.replace("Staff", "What if"));
    let studies = user.network().studies.clone();
    user.choose("Edit", "Edit in the wizard…");
    for button in ["5 What-if", "The arrival rates", "Nothing", "Finish"] {
        user.click(button);
    }
    assert!(user.window.state().dialog.is_none());
    assert_eq!(user.network().studies, studies);
}

#[test]
fn a_new_station_in_the_wizard_has_not_the_visits_of_a_removed_one() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "1");
    user.click("3 Work");
    user.click("As times and visits");
    user.fill("Visits: Station 2, Jobs", "6");
    for button in ["Remove Station 2", "+ Station", "Finish"] {
        user.click(button);
    }
    // One job, and a second at each of two stations.
    user.expect("System; Throughput; 0.5000 /s");
}
