use eframe::egui::{Key, Modifiers};

use super::user::{DESK, User};

const DEMAND_TABLE: &str = r#"<model><parameters>
  <classes number="1"><closedclass name="Users" population="2"/></classes>
  <stations number="2">
    <listation name="Front"><servicetimes><servicetime customerclass="Users">1</servicetime></servicetimes>
      <visits><visit customerclass="Users">1</visit></visits></listation>
    <listation name="Back"><servicetimes><servicetime customerclass="Users">1</servicetime></servicetimes>
      <visits><visit customerclass="Users">1</visit></visits></listation>
  </stations></parameters></model>"#;

#[test]
fn the_gallery_opens_a_solved_sample() {
    let mut user = User::at_gallery();
    user.click("Central server");
    user.expect("Utilization at CPU: 95% (exact)");
}

#[test]
fn a_jmt_file_opens_solved_and_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("course.jmva");
    std::fs::write(&path, DEMAND_TABLE).unwrap();
    let mut user = User::at_gallery();
    user.open(&path);
    user.expect("Utilization at Front: 67% (exact)");

    user.press(Modifiers::COMMAND, Key::S);
    user.click("Save");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), DEMAND_TABLE);
    assert_eq!(
        crate::files::open(&folder.path().join("course.ron")).unwrap().network.nodes.len(),
        user.network().nodes.len()
    );
}

#[test]
fn a_broken_file_is_named_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("broken.ron");
    std::fs::write(&path, "(\n version: 1,\n nodez: [],\n)").unwrap();
    let mut user = User::at_gallery();
    user.open(&path);
    user.expect("broken.ron, line 3");
    user.click("Close");
    assert!(user.window.state().desks.is_empty() && user.window.state().dialog.is_none());
}

#[test]
fn changes_are_lost_only_when_the_user_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("single_queue");
    user.fill("Value of rate", "0.5");
    user.press(Modifiers::COMMAND, Key::Q);
    user.click("Cancel");
    assert!(!user.window.state().is_quitting);

    user.press(Modifiers::COMMAND, Key::W);
    user.click("Save");
    user.name_file(&folder.path().join("no such folder/model.ron"));
    user.expect("its folder doesn't exist");
    user.click("Close");
    user.expect("Utilization at Server: 50% (exact)");

    user.press(Modifiers::COMMAND, Key::W);
    user.click("Don't save");
    assert!(user.window.state().desks.is_empty());
}

#[test]
fn replacing_a_file_takes_a_click() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.ron");
    std::fs::write(&path, "precious").unwrap();
    let mut user = User::with_sample("single_queue");
    user.press(Modifiers::COMMAND, Key::S);
    user.name_file(&folder.path().join("other"));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "precious");
    user.click("Replace");
    assert!(crate::files::open(&path).is_ok());
}

#[test]
fn results_are_exported_as_csv() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("single_queue");
    user.press(Modifiers::COMMAND, Key::E);
    user.name_file(&folder.path().join("answers"));
    let text = std::fs::read_to_string(folder.path().join("answers.csv")).unwrap();
    assert!(text.contains("exact,utilization,Server,,0.8,"), "{text}");
}

#[test]
fn a_model_goes_back_to_jmt_or_what_jmt_lacks_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("central_server");
    user.choose("File", "Export for JMT's simulator (.jsimg)…");
    user.name_file(&folder.path().join("course"));
    let mut other = User::at_gallery();
    other.open(&folder.path().join("course.jsimg"));
    other.expect("Utilization at CPU: 95% (exact)");

    other.click("Node CPU");
    other.choose("+ Feature", "Breakdowns");
    other.choose("File", "Export for JMT's MVA (.jmva)…");
    other.name_file(&folder.path().join("course"));
    other.expect("Nothing was exported");
    assert!(!folder.path().join("course.jmva").exists());
}

#[test]
fn a_loggers_file_is_written_when_the_user_asks() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_text(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Deterministic(mean: 2))], simulation: (horizon: 21),
            nodes: [Source(name: "In", to: ["Desk"]), Delay(name: "Desk", service: Deterministic(mean: 0.5), to: ["Door"]),
                    Logger(name: "Door", to: ["Out"]), Sink(name: "Out")])"#,
    );
    user.click("Simulate");
    user.wait_for_the_run();
    user.choose("Run", "Write the loggers' files…");
    user.name_file(&folder.path().join("run"));
    user.wait_until("the files", |user| user.window.state().dialog.is_none());
    assert_eq!(std::fs::read_to_string(folder.path().join("run.logs/Door.csv")).unwrap().lines().count(), 11);
}

#[test]
fn a_model_can_be_read_again_after_an_edit_has_ended_a_studys_knob() {
    let mut user = User::with_text(DESK);
    user.click("Node Desk");
    user.choose("+ Feature", "Shifts");
    let reread = crate::files::parse(&crate::files::to_ron(user.network())).unwrap().network;
    assert!(reread.node_named("Desk").unwrap().queue().unwrap().shifts.is_some());
    user.undo();
    assert_eq!(user.network().studies.len(), 1);
}

#[test]
fn a_model_whose_file_is_replaced_from_another_tab_is_unsaved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("desk.ron");
    std::fs::write(&path, DESK).unwrap();
    let mut user = User::at_gallery();
    user.open(&path);
    user.press(Modifiers::COMMAND, Key::N);
    user.press(Modifiers::COMMAND, Key::S);
    user.name_file(&path);
    user.click("Replace");
    let [first, second] = [0, 1].map(|index| &user.window.state().desks[index].document);
    assert!(first.is_modified() && first.path.is_none());
    assert!(!second.is_modified() && second.path.is_some());
}

#[test]
fn closing_the_window_asks_about_a_filled_in_wizard() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "8");
    user.close_window();
    user.click("Go back");
    user.click("Finish");
    assert_eq!(user.network().reading(&crate::model::knob::Knob::Population), Some(8.0));

    user.choose("Edit", "Edit in the wizard…");
    user.fill("Classes: Jobs, Jobs or rate", "9");
    user.close_window();
    user.click("Quit");
    user.expect("Save the changes to");
    user.click("Cancel");
    assert!(user.window.state().dialog.is_none() && !user.window.state().is_quitting);
}

#[test]
fn closing_the_window_behind_a_notice_asks_about_the_changes() {
    let mut user = User::with_sample("single_queue");
    user.fill("Value of rate", "0.5");
    user.press(Modifiers::NONE, Key::F1);
    user.close_window();
    user.expect("Save the changes to");
}
