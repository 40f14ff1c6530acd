//! Links, and what a tablet or a frame needs.

use eframe::egui::{Event, Key, Modifiers, Pos2, TouchDeviceId, TouchId, TouchPhase, vec2};

use super::user::{DESK, User};
use crate::app::desk::View;

fn link_from(user: &mut User) -> String {
    user.click("File");
    user.click("Copy link…");
    if user.sees("Give the address") {
        user.fill("Address", "https://example.org/kendall/");
    }
    user.copy_with("Copy link")
}

#[test]
fn a_link_carries_the_edited_model_and_its_page_and_the_address_is_remembered() {
    let mut lecturer = User::with_sample("central_server");
    lecturer.fill("Value of users", "7");
    lecturer.click("What-if");
    lecturer.click("Goal seek");
    let link = link_from(&mut lecturer);
    assert!(link.starts_with("https://example.org/kendall/#view=what-if&page=goal-seek&model="), "{link}");
    assert_eq!(lecturer.window.state().preferences.web_address.as_deref(), Some("https://example.org/kendall/"));

    let mut student = User::at_gallery();
    student.paste(&link);
    assert_eq!(student.network().parameters, lecturer.network().parameters);
    assert_eq!((student.desk().view, student.desk().page()), (View::WhatIf, Some("Goal seek")));
    assert!(!student.desk().document.is_modified());
}

#[test]
fn a_link_shows_the_sweep_that_was_on_the_screen() {
    let mut lecturer = User::with_sample("single_queue");
    lecturer.click("What-if");
    for (field, text) in [("From", "0.5"), ("To", "0.75"), ("Points", "2")] {
        lecturer.fill(field, text);
    }
    let link = link_from(&mut lecturer);
    assert!(!lecturer.desk().document.is_modified());
    let mut student = User::at_gallery();
    student.paste(&link);
    student.wait_for_the_run();
    let exact = student.plotted("Exact");
    assert_eq!([exact[0], exact[exact.len() - 1]], [(0.5, 2.0, 0.0), (0.75, 4.0, 0.0)]);
}

#[test]
fn a_model_s_name_stays_text_in_an_iframe() {
    let mut user = User::with_text(&DESK.replacen("version: 1,", r#"version: 1, name: "\"><script>","#, 1));
    link_from(&mut user);
    user.click("File");
    user.click("Copy link…");
    let html = user.copy_with("Copy as HTML");
    let html = roxmltree::Document::parse(&html).unwrap();
    assert_eq!(html.root_element().attribute("title"), Some("\"><script>"));
    user.paste(html.root_element().attribute("src").unwrap());
    assert_eq!(user.window.state().desks.len(), 2);
}

#[test]
fn a_faulty_link_says_what_is_wrong() {
    for (fragment, message, desks) in [
        ("model=eNrT", "damaged or cut short", 0),
        ("sample=centrl_server", "\"central_server\"", 0),
        ("sample=central_server&view=what", "draw, tables, what-if", 1),
    ] {
        let mut user = User::at_gallery();
        user.paste(&format!("https://example.org/#{fragment}"));
        user.expect(message);
        assert_eq!(user.window.state().desks.len(), desks);
    }
}

#[test]
fn a_model_without_its_trace_asks_for_the_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("other name.txt"), "0.25\n0.75\n").unwrap();
    let mut user = User::with_text(&DESK.replace("Deterministic(mean: 1)", r#"Trace(file: "times.txt")"#));
    user.expect("It replays the times in \"times.txt\"");
    user.click("Choose the file…");
    user.name_file(&folder.path().join("other name.txt"));
    user.wait_until("the trace", |user| user.network().resolve().is_ok());
    assert_eq!(user.network().resolve().unwrap().nodes[1].class(0).unwrap().time.mean(), 0.5);

    user.press(Modifiers::COMMAND, Key::S);
    user.name_file(&folder.path().join("model"));
    assert!(crate::files::open(&folder.path().join("model.ron")).unwrap().network.resolve().is_ok());
}

#[test]
fn two_fingers_pan_the_drawing_and_move_no_node() {
    let mut user = User::with_sample("single_queue");
    let (start, layout) = (user.place("Node Server"), user.network().layout.clone());
    let touch = |user: &mut User, phase, at: Pos2| {
        for (finger, pos) in [(0, at), (1, at + vec2(0.0, 80.0))] {
            user.window.input_mut().events.push(Event::Touch {
                device_id: TouchDeviceId(0),
                id: TouchId(finger),
                phase,
                pos,
                force: None,
            });
        }
        user.window.step();
    };
    user.window.hover_at(start);
    user.window.drag_at(start);
    user.window.step();
    touch(&mut user, TouchPhase::Start, start);
    for shift in [0.0, 20.0, 40.0, 60.0] {
        user.window.input_mut().events.push(Event::PointerMoved(start + vec2(shift, 0.0)));
        touch(&mut user, TouchPhase::Move, start + vec2(shift, 0.0));
    }
    touch(&mut user, TouchPhase::End, start + vec2(60.0, 0.0));
    user.window.drop_at(start + vec2(60.0, 0.0));
    user.pause();
    assert_eq!(user.network().layout, layout);
    assert!((user.place("Node Server") - start - vec2(60.0, 0.0)).length() < 1.0);
}
