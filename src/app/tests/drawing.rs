use eframe::egui::{Event, Key, Modifiers, PointerButton, vec2};

use super::user::User;

#[test]
fn mm1_is_drawn_read_saved_reopened_and_swept() {
    let mut user = User::with_empty_model();
    for (tool, x) in [("Add Source", 120.0), ("Add Queue", 350.0), ("Add Sink", 580.0)] {
        user.drag(tool, user.on_canvas(x, 200.0));
    }
    user.link("Source", "Queue");
    user.expect("\"Queue\" is a dead end");
    user.link("Queue", "Sink");
    user.click("Node Source");
    user.fill("Rate", "0.8");
    user.expect("Utilization at Queue: 80% (exact)");
    user.expect("Response time at Queue: 5.000 s (exact)");

    let folder = tempfile::tempdir().unwrap();
    let drawn = user.network().clone();
    user.press(Modifiers::COMMAND, Key::S);
    user.name_file(&folder.path().join("desk"));

    let mut user = User::at_gallery();
    user.open(&folder.path().join("desk.ron"));
    user.expect("Response time at Queue: 5.000 s (exact)");
    assert_eq!(user.network().layout, drawn.layout);

    user.click("What-if");
    user.expect("Jobs.rate");
    for (field, text) in [("From", "0.2"), ("To", "0.8"), ("Points", "4")] {
        user.fill(field, text);
    }
    user.wait_for_the_run();
    assert_eq!([0.2, 0.4, 0.6, 0.8].map(|rate| user.plotted_at("Exact", rate)), [1.25, 1.6667, 2.5, 5.0]);
    let simulated = user.plotted("Simulated");
    assert_eq!(simulated.len(), 4);
    for (rate, value, half_width) in simulated {
        assert!(half_width > 0.0 && (value - 1.0 / (1.0 - rate)).abs() < 2.0 * half_width, "{rate}: {value}");
    }
}

#[test]
fn mm1_takes_six_interactions() {
    let mut user = User::with_empty_model();
    user.click("Add Source");
    user.fill("Rate", "0,8");
    user.click("Add Queue");
    user.click("Add Sink");
    user.click("Simulate");
    user.expect("Response time at Queue: 5.000 s (exact)");
    assert_eq!(user.interactions, 6);
}

#[test]
fn the_central_server_model_takes_25_interactions() {
    let mut user = User::with_empty_model();
    for (tool, name, mean) in
        [("Add Delay", "Users", "10"), ("Add Queue", "CPU", "50 ms"), ("Add Queue", "Disk A", "0.08")]
    {
        user.click(tool);
        user.fill("Name", name);
        user.fill("Mean", mean);
    }
    user.click("Node CPU");
    user.click("Add Queue");
    user.fill("Name", "Disk B");
    user.fill("Mean", "0.08");
    for (from, to) in [("Disk A", "CPU"), ("Disk B", "CPU"), ("CPU", "Users")] {
        user.link(from, to);
    }
    user.click("Class Jobs");
    user.fill("Population", "50");
    user.click("Node CPU");
    user.choose("Rule", "Probabilities");
    for (link, probability) in [("To Disk A", "0.5"), ("To Disk B", "30%"), ("To Users", "1/5")] {
        user.fill(link, probability);
    }
    user.expect("Utilization at CPU: 95% (exact)");
    assert_eq!(user.interactions, 25);

    user.click_at(user.on_canvas(30.0, 90.0), Modifiers::NONE);
    user.expect("System; Throughput; 3.808 /s");
    user.expect("System; Response time, less thinking; 3.130 s");
}

#[test]
fn a_link_dropped_on_nothing_offers_a_node_and_a_node_dropped_on_a_link_joins_it() {
    let mut user = User::with_empty_model();
    user.drag("Add Source", user.on_canvas(100.0, 200.0));
    user.drag("Exit of Source", user.on_canvas(600.0, 200.0));
    user.click("Sink");
    assert_eq!(user.links("Source"), ["Sink"]);

    let middle = user.place("Link from Source to Sink");
    user.drag("Add Queue", middle);
    assert_eq!((user.links("Source"), user.links("Queue")), (vec!["Queue"], vec!["Sink"]));
    user.expect("Response time at Queue: 2.000 s (exact)");

    user.link("Queue", "Source");
    assert_eq!(user.links("Queue"), ["Sink"]);
}

#[test]
fn a_probability_typed_for_one_of_two_links_sets_the_other() {
    let mut user = User::with_sample("single_queue");
    user.link("Server", "Server");
    user.click("Link from Server to Server");
    user.fill("Probability", "0.1");
    // Each job now visits 1 / 0.9 times.
    user.expect("Utilization at Server: 89% (exact)");
    user.press(Modifiers::NONE, Key::Delete);
    user.expect("Utilization at Server: 80% (exact)");
}

#[test]
fn each_gesture_is_one_step_to_undo() {
    let mut user = User::with_sample("central_server");
    let mut states = vec![user.network().clone()];
    let steps: [fn(&mut User); 4] = [
        |user| user.drag_by("Node Disk B", vec2(-70.0, 30.0)),
        |user| user.fill("Mean", "0.125"),
        |user| user.drag_by("Slider of users", vec2(40.0, 0.0)),
        |user| user.press(Modifiers::NONE, Key::Delete),
    ];
    for step in steps {
        step(&mut user);
        assert!(user.network() != states.last().unwrap());
        states.push(user.network().clone());
    }
    for earlier in states.iter().rev().skip(1) {
        user.undo();
        assert!(user.network() == earlier);
    }
    assert!(!user.desk().document.is_modified());
    for later in &states[1..] {
        user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
        assert!(user.network() == later);
    }
}

#[test]
fn a_mistyped_number_is_named_and_leaves_none_of_itself_behind() {
    let mut user = User::with_sample("single_queue");
    let before = user.network().clone();
    user.click("Node Server");
    user.fill("Servers", "1,000");
    user.expect("1000 or 1.000");
    assert!(*user.network() == before);

    user.click("Mean");
    user.write("0.5");
    user.expect("Utilization at Server: 40% (exact)");
    user.press(Modifiers::NONE, Key::Escape);
    assert!(*user.network() == before);
    assert!(!user.desk().document.can_undo());
}

#[test]
fn a_field_becomes_a_slider_and_a_renamed_parameter_keeps_its_formulas_and_studies() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.click("Slider for Servers");
    user.fill("Value of server_servers", "2");
    user.expect("Utilization at Server: 40% (exact)");

    user.click("Settings of rate");
    user.fill("Parameter name", "lambda");
    user.expect("Utilization at Server: 40% (exact)");
    assert!(user.network().studies[0].sweep().unwrap().over[0].text(user.network()).starts_with("lambda="));

    user.click("Delete parameter");
    assert!(user.network().parameters.iter().all(|parameter| parameter.name != "lambda"));
    user.expect("Utilization at Server: 40% (exact)");
}

#[test]
fn several_nodes_are_boxed_and_edited_at_once() {
    let mut user = User::with_sample("central_server");
    let (a, b) = (user.rect("Node Disk A"), user.rect("Node Disk B"));
    user.drag_with(PointerButton::Primary, a.left_top() - vec2(20.0, -8.0), b.right_bottom());
    user.fill("Servers", "3");
    let servers = |name: &str| user.network().node_named(name).unwrap().queue().unwrap().servers.to_string();
    assert_eq!([servers("Disk A"), servers("Disk B"), servers("CPU")], ["3", "3", "1"]);
}

#[test]
fn the_drawing_pans_zooms_and_fits_without_changing_the_model() {
    let mut user = User::with_sample("single_queue");
    let fitted = user.rect("Node Server");
    let from = user.on_canvas(60.0, 330.0);
    user.drag_with(PointerButton::Middle, from, from + vec2(100.0, -50.0));
    let panned = user.rect("Node Server");
    assert!(panned.center().distance(fitted.center() + vec2(100.0, -50.0)) < 1.0);

    user.window.hover_at(panned.center());
    user.window.event(Event::Zoom(0.5));
    user.pause();
    let zoomed = user.rect("Node Server");
    assert!(zoomed.center().distance(panned.center()) < 1.0 && (zoomed.width() / panned.width() - 0.5).abs() < 0.01);

    user.press(Modifiers::COMMAND, Key::Num0);
    assert!(user.rect("Node Server").center().distance(fitted.center()) < 1.0);
    assert!(!user.desk().document.can_undo());
}

#[test]
fn every_sample_shows_each_node_class_and_view() {
    for (name, _) in crate::files::samples::SAMPLES {
        let mut user = User::with_sample(name);
        let before = user.network().clone();
        let (nodes, classes) = (before.nodes.iter().map(|node| node.id), before.classes.iter().map(|class| class.id));
        for selection in nodes
            .map(crate::app::selection::Selection::node)
            .chain(classes.map(crate::app::selection::Selection::class))
        {
            user.window.state_mut().desk_mut().unwrap().editor.selection = selection;
            user.window.run_steps(2);
        }
        for (_, view) in crate::app::desk::View::ALL {
            user.click(view);
        }
        assert!(*user.network() == before, "looking at {name} changed it");
    }
}

#[test]
fn a_last_digit_in_the_frame_of_its_enter_is_no_step_of_its_own() {
    let mut user = User::with_sample("central_server");
    user.click("Value of users");
    user.write("7");
    let enter =
        Event::Key { key: Key::Enter, physical_key: None, pressed: true, repeat: false, modifiers: Modifiers::NONE };
    user.window.input_mut().events.extend([Event::Text("5".to_owned()), enter]);
    user.pause();
    assert_eq!(user.network().parameters[0].value, 75.0.into());
    user.undo();
    assert!(!user.desk().document.is_modified());
}
