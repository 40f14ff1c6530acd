//! The table of stations and classes, and the words and colours of classes.

use eframe::egui::{Event, Key, Modifiers};

use super::user::User;
use crate::drawing::Ink;

/// Users think and visit the CPU four times. The batch job never thinks, and has a name that looks like a formula.
const TWO_CLASSES: &str = r#"(version: 1,
    classes: [Closed(name: "Users", population: 3, reference: "Think"), Closed(name: "=Batch", population: 1, reference: "Disk")],
    nodes: [
        Delay(name: "Think", service: Exponential(mean: 5), to: ["CPU"]),
        Queue(name: "CPU", discipline: Sharing, service: Exponential(mean: 0.25), to: ["Think", "Disk"],
              routing: Probabilities({"Think": 0.25, "Disk": 0.75}), class_routing: {"=Batch": Probabilities({"Disk": 1})}),
        Queue(name: "Disk", service: Exponential(mean: 0.5), to: ["CPU"])])"#;

#[test]
fn demands_are_listed_by_station_and_class_and_paste_into_a_spreadsheet() {
    let mut user = User::with_text(TWO_CLASSES);
    user.click("By class");
    user.expect("Utilization; Users; =Batch; All classes");
    user.choose("Measure of the table", "Visits");
    user.expect("CPU; 4.000; 1.000; ");
    user.choose("Measure of the table", "Service demand");
    user.expect("Think; 5.000; 0; ");
    user.expect("Total; 7.500; 0.7500; ");
    let copied = user.copy_with("Copy the table");
    let lines: Vec<Vec<&str>> = copied.lines().map(|line| line.split('\t').take(3).collect()).collect();
    let expected = [
        ["Service demand (s)", "Users", "'=Batch"],
        ["Think", "5", "0"],
        ["CPU", "1", "0.25"],
        ["Disk", "1.5", "0.5"],
        ["Total", "7.5", "0.75"],
    ];
    assert_eq!(lines, expected);
    user.choose("Measure of the table", "Jobs present");
    user.expect("System; 3.000; 1.000; 4.000");
}

#[test]
fn the_table_fills_the_window_and_keys_then_leave_the_drawing_alone() {
    let mut user = User::with_text(TWO_CLASSES);
    user.click("Node CPU");
    user.click("By class");
    user.click("Fill the window");
    assert!(!user.sees("Node CPU") && user.rect("Copy the table").right() > 1150.0);
    user.press(Modifiers::NONE, Key::Delete);
    assert_eq!(user.network().nodes.len(), 3);
    assert!(user.copied_by(|user| user.window.event(Event::Copy)).starts_with("Utilization\tUsers"));
    user.click("Simulate");
    user.wait_for_the_run();
    user.choose("Answer", "Simulated");
    assert!(user.texts().iter().any(|line| line.starts_with("CPU; 0.") && line.contains(" ± ")));
    user.press(Modifiers::NONE, Key::Escape);
    user.expect("Node CPU");
}

#[test]
fn only_a_class_that_thinks_has_a_response_time_less_thinking() {
    let mut user = User::with_text(TWO_CLASSES);
    user.expect("System; Response time, less thinking");
    let network = user.network();
    assert_eq!(Vec::from_iter(network.classes.iter().map(|class| network.may_think(class))), [true, false]);
    user.click("Node Think");
    user.choose("Thinking", "No");
    user.click_at(user.on_canvas(20.0, 120.0), Modifiers::NONE);
    user.expect("System; Response time; ");
    assert!(!user.sees("less thinking") && !user.sees("with thinking"), "{:#?}", user.texts());
}

#[test]
fn a_forks_time_has_the_textbooks_name() {
    let mut user = User::with_sample("fork_join");
    let fork = user.network().nodes.iter().find(|node| node.split().is_some()).unwrap().name.clone();
    user.click(&format!("Node {fork}"));
    user.click("Fill the window");
    user.expect("; Fork-join response time; ");
}

/// In OKLab, as seen with normal sight and without each kind of cone (Machado, Oliveira and Fernandes, 2009).
fn as_seen([red, green, blue, _]: [f32; 4]) -> [[f32; 3]; 4] {
    let times = |matrix: [[f32; 3]; 3], v: [f32; 3]| matrix.map(|row| row[0] * v[0] + row[1] * v[1] + row[2] * v[2]);
    let sights = [
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ];
    let cones = [[0.412, 0.536, 0.051], [0.212, 0.681, 0.107], [0.088, 0.282, 0.630]];
    let lab = [[0.210, 0.794, -0.004], [1.978, -2.429, 0.451], [0.026, 0.783, -0.809]];
    sights.map(|sight| {
        times(lab, times(cones, times(sight, [red, green, blue]).map(|it| it.clamp(0.0, 1.0))).map(f32::cbrt))
    })
}

#[test]
fn class_colours_differ_from_each_other_and_from_the_answers_for_every_eye() {
    use eframe::egui::{Color32, Context, Rgba, Theme};

    use crate::app::theme::Tokens;
    use crate::app::widgets::figure::paint::color;

    let inks = Vec::from_iter((0..7).map(Ink::Class).chain([Ink::Accent, Ink::Simulated]));
    let on_paper = |ink: &Ink| ink.on_paper();
    let mut palettes = vec![Vec::from_iter(inks.iter().map(on_paper).map(|[r, g, b]| Color32::from_rgb(r, g, b)))];
    for theme in [Theme::Light, Theme::Dark] {
        let context = Context::default();
        context.set_theme(theme);
        let frame = context.run_ui(Default::default(), |ui| {
            palettes.push(inks.iter().map(|ink| color(*ink, Tokens::of(ui))).collect())
        });
        frame.drop_without_applying_deltas();
    }
    for palette in palettes {
        let seen = Vec::from_iter(palette.iter().map(|color| as_seen(Rgba::from(*color).to_array())));
        for (one, other) in (0..seen.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            for (a, b) in seen[one].iter().zip(seen[other]) {
                // Differences of about 0.02 can just be noticed.
                let distance = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt();
                assert!(distance > 0.07, "{:?} is like {:?}", palette[one], palette[other]);
            }
        }
    }
}
