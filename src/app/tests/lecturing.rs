//! What a lecturer does on a projector's 1280 × 720.

use eframe::egui::{Key, Modifiers, Rect};
use egui_kittest::kittest::Queryable;

use super::user::{DESK, User};
use crate::app::desk::View;
use crate::app::document::Document;
use crate::model::{ClassKind, Measure, Network, NodeKind};

impl User {
    fn find(&mut self, words: &str) {
        self.press(Modifiers::COMMAND, Key::K);
        self.write(words);
        self.press(Modifiers::NONE, Key::Enter);
    }
}

#[test]
fn the_wizard_asks_for_the_unit_and_makes_a_model_of_the_stations_alone() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.fill("Time unit", "min");
    user.fill("Classes: Jobs, Jobs or rate", "2");
    user.click("3 Work");
    user.fill("Demands: Station 1, Jobs", "30 s");
    user.click("Finish");
    // The three states have the weights 1, 1/2 and 1/4, and the second station is idle in the last.
    user.expect("System; Throughput; 0.8571 /min");
    assert_eq!(user.network().nodes.len(), 2);
    assert_eq!([user.links("Station 1"), user.links("Station 2")], [["Station 2"], ["Station 1"]]);
    user.find("markov");
    user.wait_to_see("3 states");
}

#[test]
fn the_wizard_draws_a_central_server_where_the_visits_are_those_of_one() {
    let mut user = User::at_gallery();
    user.click("New by wizard…");
    user.click("2 Stations");
    user.click("+ Station");
    user.click("3 Work");
    user.click("As times and visits");
    user.fill("Visits: Station 2, Jobs", "5");
    user.fill("Visits: Station 3, Jobs", "4");
    user.click("Finish");
    assert_eq!(user.links("Station 2"), ["Station 3", "Station 1"]);
    assert!(user.network().nodes.iter().all(|node| node.kind != NodeKind::Router));
    assert_eq!(user.solved(Measure::Visits, Some("Station 3")), 4.0);
}

#[test]
fn a_class_of_tokens_starts_with_one_in_the_selected_place() {
    let mut user = User::with_text(
        r#"(version: 1, classes: [], nodes: [Place(name: "Idle", to: ["Start"]), Transition(name: "Start", modes: [(name: "M", time: Exponential(mean: 1))], to: ["Busy"]),
            Place(name: "Busy", to: ["End"]), Transition(name: "End", modes: [(name: "M", time: Exponential(mean: 1))], to: ["Idle"])])"#,
    );
    user.click("Node Busy");
    user.click("+ Class of tokens");
    let model = user.network().resolve().unwrap();
    assert_eq!((model.classes[0].jobs(), &model.classes[0].initial[..]), (Some(1), &[(2, 1)][..]));
    user.fill("Tokens", "3");
    assert_eq!(user.network().resolve().unwrap().classes[0].initial, [(2, 3)]);
}

#[test]
fn a_fit_from_a_log_goes_to_the_selected_station() {
    let mut user = User::with_sample("central_server");
    let mut expected = user.network().clone();
    for station in ["Disk B", "CPU"] {
        user.click(&format!("Node {station}"));
        user.click("Workload");
        if user.sees("Try a web shop's access log") {
            user.click("Try a web shop's access log");
            user.wait_to_see("Records: 2,997");
            user.click("Fits");
            user.choose("Variable", "request_time");
        }
        user.wait_to_see("Lognormal");
        user.click("Use");
        user.wait_until("the drawing", |user| user.desk().view == View::Draw);
        let changed = user.network().nodes.iter().zip(&expected.nodes).filter(|(now, before)| now != before);
        assert_eq!(Vec::from_iter(changed.map(|(node, _)| &node.name)), [station]);
        expected = user.network().clone();
    }
}

#[test]
fn the_tabs_of_eight_models_with_long_names_are_all_in_sight() {
    let mut user = User::at_gallery();
    let name = |number: usize| format!("Capacity of the central warehouse, scenario {number}");
    for count in 1..=8 {
        user.window.state_mut().add(Document::new(Network { name: name(count), ..Network::default() }));
        user.pause();
        let others = ["Help", "Workload", "Simulate", "Close model"].map(str::to_owned);
        let names = (1..=count).map(|number| format!("Model {}", name(number))).chain(others);
        let rects: Vec<Rect> = names.map(|name| user.rect(&name)).collect();
        for (index, rect) in rects.iter().enumerate() {
            assert!(rect.left() >= 0.0 && rect.right() <= 1280.0, "{count}: {rect:?}");
            assert!(rects[..index].iter().all(|other| !other.intersects(rect.shrink(0.5))), "{count}: {rects:?}");
        }
    }
    user.click(&format!("Model {}", name(1)));
    assert_eq!(user.network().name, name(1));
}

#[test]
fn the_palette_finds_pages_and_samples_by_the_textbooks_words() {
    let mut user = User::with_sample("central_server");
    user.find("working");
    user.wait_to_see("Traffic equations");
    user.find("transient");
    assert!(user.desk().view == View::Draw && user.desk().results.is_running());
    user.find("jsq");
    assert_eq!(user.network().nodes.last().unwrap().kind, NodeKind::Router);
    user.find("goal seek");
    assert_eq!(user.desk().view, View::WhatIf);
    let cases = [
        ("markov", "Show Markov chain"),
        ("ctmc", "Show Markov chain"),
        ("littles law", "Show Working"),
        ("mean value analysis", "Show Working"),
        ("k-means", "Show Clusters"),
        ("jmva", "Show By class"),
        ("convex hull", "Show Bottlenecks"),
        ("round robin", "Load balancer"),
        ("fcfs", "Single queue"),
        ("m/m/1", "Single queue"),
        ("petri", "Kanban"),
    ];
    let mut user = User::at_gallery();
    for (words, entry) in cases {
        user.press(Modifiers::COMMAND, Key::K);
        user.write(words);
        let is_listed =
            |text: &String| text.contains(entry) && ["Show ", "Open the "].iter().any(|it| text.starts_with(it));
        assert!(user.texts().iter().any(is_listed), "{words}: {:#?}", user.texts());
        user.press(Modifiers::NONE, Key::Escape);
    }
    user.find("birth-death");
    assert_eq!(user.desk().view, View::Classroom);
}

#[test]
fn the_lessons_form_stays_still_while_it_is_filled_in() {
    let mut user = User::with_text(DESK);
    user.click("Exercise");
    user.click("+ Question");
    let fields = ["Text of the lesson", "Text of question 1", "Answer of question 1"];
    for field in fields {
        user.click(field);
        let at = user.window.get_by_label(field).rect();
        user.write("Why does the queue grow so fast?");
        assert_eq!(user.window.get_by_label(field).rect(), at);
    }
    user.click("Draw");
    assert!(user.rect("Show the answer").top() < user.rect("Model name").top());
}

#[test]
fn a_rate_typed_by_the_hour_is_shown_so_also_after_saving() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("desk.ron");
    let mut user = User::with_text(DESK);
    user.click("Node In");
    user.fill("Rate", "3/h");
    let ClassKind::Open { arrivals, .. } = &user.network().classes[0].kind else { panic!() };
    assert!((arrivals.resolve(&user.network().scope()).unwrap().mean() - 1200.0).abs() < 1e-9);
    user.press(Modifiers::COMMAND, Key::S);
    user.name_file(&path);
    user.wait_until("the file", |_| path.exists());

    let mut user = User::at_gallery();
    user.open(&path);
    for control in ["Node In", "Tables"] {
        user.click(control);
        assert!(user.texts().contains(&"3/h".to_owned()) && !user.sees("0.00083333"), "{:#?}", user.texts());
    }
}
