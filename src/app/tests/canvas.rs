//! Groups on the canvas, the styles of links, the minimap, and the drawing's export.

use eframe::egui::{Event, Key, Modifiers, PointerButton, vec2};

use super::user::User;
use crate::model::LinkStyle;

/// Two M/M/1 queues in a row, with response times of 2 and 1.
const TANDEM: &str = r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.5))],
    nodes: [Source(name: "In", to: ["Saw"]), Queue(name: "Saw", service: Exponential(rate: 1), to: ["Drill"]),
            Queue(name: "Drill", service: Exponential(rate: 1.5), to: ["Out"]), Sink(name: "Out")])"#;

fn with_group() -> User {
    let mut user = User::with_text(TANDEM);
    user.click("Node Saw");
    let drill = user.place("Node Drill");
    user.click_at(drill, Modifiers::SHIFT);
    user.press(Modifiers::COMMAND, Key::G);
    user
}

fn group_of(user: &User, node: &str) -> Option<String> {
    let network = user.network();
    network.group_of(network.node_named(node).unwrap().id).map(|group| network.node_name(group).to_owned())
}

fn exported(user: &mut User, item: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    user.click("File");
    user.choose("Export the drawing", item);
    String::from_utf8(user.save_export(&folder.path().join("drawing.svg"))).unwrap()
}

#[test]
fn a_selection_becomes_a_box_with_its_own_answers_and_opens_by_a_double_click() {
    let mut user = with_group();
    user.expect("Response time at Group: 3.000 s (exact)");
    user.expect("Flow from In to Group: 0.5 /s (exact)");
    assert!(!user.sees("Node Saw"));

    user.double_click("Node Group");
    user.expect("Response time at Saw: 2.000 s (exact)");
    assert!(user.sees("In, outside the group") && user.sees("Out, outside the group") && !user.sees("Node In"));
    user.click("Node Drill");
    user.click("Add Delay");
    assert_eq!(group_of(&user, "Delay").as_deref(), Some("Group"));
    user.undo();

    user.click("Back to Whole model");
    user.click("Node Group");
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::G);
    user.expect("Response time at Drill: 1.000 s (exact)");
    assert_eq!(user.network().nodes.len(), 4);
}

#[test]
fn a_link_from_a_box_leaves_from_its_exit_and_a_node_dropped_on_it_joins_it() {
    let mut user = with_group();
    user.link("Group", "Group");
    assert_eq!(user.links("Drill"), ["Out", "Saw"]);
    user.undo();
    let target = user.place("Node Group");
    user.drag("Node Out", target);
    assert_eq!(group_of(&user, "Out").as_deref(), Some("Group"));
    user.expect("Response time at Group: 3.000 s (exact)");
}

#[test]
fn undoing_a_group_from_inside_it_leads_out() {
    let mut user = with_group();
    user.double_click("Node Group");
    user.undo();
    assert!(user.sees("Node In") && user.sees("Node Saw"));
}

#[test]
fn a_curved_link_is_dragged_through_a_point_and_saved() {
    let mut user = User::with_text(TANDEM);
    user.choose("Arrange", "Curved links");
    let grip = user.place("Link from Saw to Drill") + vec2(14.0, 0.0);
    user.drag_with(PointerButton::Primary, grip, grip - vec2(0.0, 90.0));
    assert!(user.place("Link from Saw to Drill").y < grip.y - 60.0);
    let saved = crate::files::parse(&crate::files::to_ron(user.network())).unwrap().network.layout;
    assert!(saved.links == LinkStyle::Curved && saved == user.network().layout);
}

#[test]
fn the_minimap_comes_when_a_large_drawing_is_out_of_sight_and_moves_the_view() {
    let queues: String = (1..40)
        .map(|n| format!(r#"Queue(name: "Q{n}", service: Exponential(mean: 1), to: ["Q{}"]),"#, n + 1))
        .collect();
    let places: String =
        (0..=40).map(|n| format!(r#""Q{n}": (x: {}, y: {}),"#, 200 * (n % 7), 200 * (n / 7))).collect();
    let mut user = User::with_text(&format!(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.5))],
        nodes: [Source(name: "Q0", to: ["Q1"]), {queues} Sink(name: "Q40")], layout: {{{places}}})"#
    ));
    // From afar, the utilisations are still written.
    user.expect("Utilization at Q20: 50% (exact)");
    assert!(!user.sees("Minimap") && !user.sees("Flow from"));
    let middle = user.place("Drawing");
    user.window.hover_at(middle);
    user.window.event(Event::Zoom(3.0));
    user.pause();
    assert!(!user.sees("Node Q35"));
    let map = user.rect("Minimap");
    user.click_at(map.left_bottom() + vec2(12.0, -16.0), Modifiers::NONE);
    assert!(user.sees("Node Q35"));
    user.press(Modifiers::NONE, Key::M);
    assert!(!user.sees("Minimap"));
}

#[test]
fn an_exported_drawing_has_the_answers_of_the_screen_or_none() {
    let mut user = User::with_sample("fork_join");
    user.wait_for_the_run();
    let on_screen = user.texts().into_iter().filter_map(|text| {
        let (subject, value) = text.rsplit_once(" (")?.0.split_once(": ")?;
        (subject.contains(" at ") || subject.starts_with("Flow from")).then(|| format!(">{value}</text>"))
    });
    let on_screen: Vec<String> = on_screen.collect();
    let with_answers = exported(&mut user, "Export the drawing as SVG…");
    assert!(
        on_screen.len() > 8 && on_screen.iter().all(|value| with_answers.contains(value)),
        "{on_screen:?}\n{with_answers}"
    );
    let bare = exported(&mut user, "Export the drawing without answers as SVG…");
    assert!(!bare.contains('±') && !bare.contains("%<"), "{bare}");

    let mut user = User::with_sample("central_server");
    user.window.state_mut().desk_mut().unwrap().answers.are_hidden = true;
    let hidden = exported(&mut user, "Export the drawing as SVG…");
    assert!(
        hidden.contains("Requests: 50 jobs") && !hidden.contains("%<") && !hidden.contains("Throughput"),
        "{hidden}"
    );
}

/// Each of three machines gets a third of the jobs. One CPU has two servers.
const MACHINES: &str = r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.9))],
    nodes: [Source(name: "In", to: ["CPU"]), Queue(name: "CPU", service: Exponential(mean: 1), to: ["Disk"]),
            Queue(name: "Disk", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out"),
            Group(name: "M", nodes: ["CPU", "Disk"], copies: 3)],
    copy_settings: {"CPU 3.servers": 2})"#;

#[test]
fn inside_a_copy_the_flows_are_one_copys_and_a_notation_holds_for_all() {
    let mut user = User::with_text(MACHINES);
    user.expect("Flow from In to M: 0.9 /s (exact)");
    user.double_click("Node M");
    for link in ["In to CPU", "CPU to Disk", "Disk to Out"] {
        user.expect(&format!("Flow from {link}: 0.3 /s (exact)"));
    }
    user.click("Node CPU");
    assert!(!user.sees("Kendall's notation"));
    user.click("Node Disk");
    user.expect("Kendall's notation: M/M/1");
}

#[test]
fn copies_are_not_lost_by_ungrouping_nor_their_settings_by_duplicating() {
    let mut user = User::with_text(MACHINES);
    let before = user.network().clone();
    user.click("Node M");
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::G);
    assert_eq!(*user.network(), before);
    user.press(Modifiers::COMMAND, Key::D);
    let settings = user.network().copy_settings.iter().map(|(knob, value)| (knob.text(user.network()), *value));
    let settings: Vec<(String, f64)> = settings.collect();
    assert!(matches!(&settings[..], [(old, 2.0), (new, 2.0)] if old != new && new.contains(" 3")), "{settings:?}");
}
