use eframe::egui::{Event, Key, Modifiers, PointerButton, vec2};

use super::user::{DESK, User};
use crate::app::selection::Selection;
use crate::model::{Choice, NodeKind};

#[test]
fn a_probability_is_typed_on_the_link_and_the_flows_follow() {
    let mut user = User::with_sample("single_queue");
    user.expect("Flow from Server to Done: 0.8 /s (exact)");
    user.link("Server", "Server");
    user.double_click("Link from Server to Server");
    user.write("0.1");
    user.press(Modifiers::NONE, Key::Enter);
    user.expect("Flow from Server to Server: 0.0889 /s (exact)");
    user.click("Link from Server to Server");
    user.write("15%");
    user.expect("Utilization at Server: 94% (exact)");
}

#[test]
fn dropped_jobs_are_given_a_route_which_is_drawn_and_deleted_as_a_link() {
    let mut user = User::with_text(
        r#"(version: 1, classes: [Open(name: "Calls", arrivals: Exponential(rate: 1))],
        nodes: [Source(name: "In", to: ["Desk"]), Queue(name: "Desk", capacity: 1, service: Exponential(mean: 1), to: ["Out"]),
            Delay(name: "Spare", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")])"#,
    );
    user.click("Node Desk");
    user.choose("If dropped", "Goes to Spare");
    user.expect("Flow from Desk to Spare: ≈0.5");
    user.click("Link from Desk to Spare");
    user.expect("The dropped jobs take it.");
    user.press(Modifiers::NONE, Key::Delete);
    assert!(user.network().node_named("Desk").unwrap().diversions().is_empty());
}

#[test]
fn a_link_is_bent_saved_moved_with_its_nodes_and_reset() {
    let mut user = User::with_sample("single_queue");
    let straight = user.place("Link from Arrivals to Server");
    user.drag_with(PointerButton::Primary, straight + vec2(14.0, 0.0), straight + vec2(14.0, -110.0));
    let bent = user.place("Link from Arrivals to Server");
    assert!((bent.y - (straight.y - 110.0)).abs() < 10.0, "{bent:?}");
    assert_eq!(
        crate::files::parse(&crate::files::to_ron(user.network())).unwrap().network.layout,
        user.network().layout
    );

    user.press(Modifiers::COMMAND, Key::A);
    user.press(Modifiers::NONE, Key::ArrowDown);
    assert!(user.place("Link from Arrivals to Server").y > bent.y + 5.0);
    user.click("Link from Arrivals to Server");
    user.choose("Arrange", "Reset the link's bends");
    assert!(user.network().layout.bends.is_empty());
}

#[test]
fn nodes_are_copied_to_another_model_through_the_clipboard() {
    let mut user = User::with_sample("central_server");
    user.press(Modifiers::COMMAND, Key::A);
    let text = user.copied_by(|user| user.window.event(Event::Copy));
    user.press(Modifiers::COMMAND, Key::N);
    user.paste(&text);
    user.expect("Utilization at CPU: 95% (exact)");
    user.paste("a shopping list");
    user.expect("The clipboard holds no nodes");
}

#[test]
fn a_node_is_repeated_in_parallel_and_in_series() {
    for (command, expected) in [
        ("Repeat in parallel…", "System; Response time; 1.250 s"),
        ("Repeat in series…", "System; Response time; 20.00 s"),
    ] {
        let mut user = User::with_sample("single_queue");
        user.click("Node Server");
        user.choose("Edit", command);
        user.write("4");
        user.press(Modifiers::NONE, Key::Enter);
        user.click_at(user.on_canvas(20.0, 70.0), Modifiers::NONE);
        user.expect(expected);
        assert_eq!(user.network().nodes.len(), 6);
    }
}

#[test]
fn a_region_is_drawn_around_the_selection_and_limits_its_jobs() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.click("Add Region");
    user.fill("Capacity", "2");
    user.choose("When full", "Is dropped");
    user.press(Modifiers::NONE, Key::F5);
    user.wait_for_the_run();
    // M/M/1/2 at load 0.8 is idle for 1 / (1 + 0.8 + 0.64) of the time.
    let busy = user.desk().answers.simulated.results.value(crate::Measure::Utilization, Some("Server"), None).unwrap();
    assert!((busy - (1.0 - 1.0 / 2.44)).abs() < 0.02, "{busy}");
    let before = user.place("Node Server");
    user.drag_by("Node Region", vec2(0.0, 40.0));
    assert!(user.place("Node Server").y > before.y + 25.0);
}

#[test]
fn a_node_is_rotated_and_renamed_and_a_note_is_written() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.press(Modifiers::NONE, Key::R);
    assert!(user.place("Exit of Server").y > user.rect("Node Server").center().y + 20.0);
    user.press(Modifiers::NONE, Key::F2);
    user.write("Desk");
    user.press(Modifiers::NONE, Key::Enter);
    user.expect("Utilization at Desk: 80% (exact)");

    user.press(Modifiers::NONE, Key::T);
    user.write("Rush hour");
    user.click_at(user.on_canvas(20.0, 70.0), Modifiers::NONE);
    let before = user.network().layout.annotations[0].clone();
    user.drag_by("Note: Rush hour", vec2(60.0, 0.0));
    assert!(user.network().layout.annotations[0].x > before.x);
    assert_eq!(
        crate::files::parse(&crate::files::to_ron(user.network())).unwrap().network.layout,
        user.network().layout
    );
}

#[test]
fn a_problem_is_mended_in_one_click() {
    let mut user = User::with_empty_model();
    user.click("Add Source");
    user.fill("Rate", "2.5");
    user.click("Add Queue");
    user.wait_for_answers();
    user.click("Add a sink");
    user.wait_for_answers();
    user.click("Problems (1)");
    user.click("Use 3 servers");
    user.expect("Utilization at Queue: 83% (exact)");
}

#[test]
fn a_model_is_built_with_the_keyboard_alone() {
    let mut user = User::at_gallery();
    user.press(Modifiers::COMMAND, Key::N);
    for query in ["add source", "add queue", "add sink", "go queue"] {
        user.press(Modifiers::COMMAND, Key::K);
        user.write(query);
        user.press(Modifiers::NONE, Key::Enter);
    }
    user.tab_to("Mean");
    user.write("1.5");
    user.press(Modifiers::COMMAND, Key::P);
    user.expect("Response time at Queue: 6.000 s (exact)");
    assert_eq!(user.network().parameters[0].name, "queue_mean");
    assert_eq!(user.interactions, 0);
}

#[test]
fn every_kind_of_node_and_every_feature_of_a_queue_has_a_page_that_changes_nothing_by_being_shown() {
    let mut user = User::with_sample("mixed_workload");
    for kind in NodeKind::all() {
        user.window.state_mut().desk_mut().unwrap().editor.selection = Selection::default();
        user.click(&format!("Add {}", kind.name()));
        let added = user.network().nodes.last().unwrap();
        assert_eq!(added.kind.name(), kind.name());
        assert!(matches!(kind, NodeKind::Region(_)) || added.kind == kind, "{}", kind.name());
        user.undo();
    }
    user.click("Add Queue");
    let features = [
        "Speed by load",
        "Time by load",
        "Balking",
        "Reneging",
        "Deadline",
        "Server types",
        "Set-up",
        "Switch-over",
        "Breakdowns",
        "Shifts",
    ];
    for feature in features {
        let before = user.network().clone();
        user.choose("+ Feature", feature);
        assert!(*user.network() != before, "{feature}");
        user.click(&format!("Remove {}", feature.to_lowercase()));
        assert!(*user.network() == before, "{feature}");
    }
}

#[test]
fn a_fork_and_join_is_drawn_and_gives_the_known_mean() {
    let mut user = User::with_empty_model();
    for tool in ["Add Source", "Add Fork", "Add Queue", "Node Fork", "Add Queue"] {
        user.click(tool);
    }
    let other = user.place("Node Queue");
    user.click_at(other, Modifiers::SHIFT);
    user.click("Add Join");
    user.click("Add Sink");
    user.press(Modifiers::NONE, Key::F5);
    user.wait_for_the_run();
    // Two M/M/1 branches at load 0.5 take (12 - 0.5) / 8 times as long as one (Nelson and Tantawi, 1988).
    let time = user.desk().answers.simulated.results.value(crate::Measure::ResponseTime, None, None).unwrap();
    assert!((time / 2.875 - 1.0).abs() < 0.05, "{time}");
}

#[test]
fn a_trace_is_chosen_and_replayed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("times.txt"), "0.25\n0.75\n").unwrap();
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.choose("Distribution", "Trace");
    user.click("Choose the trace file");
    user.name_file(&folder.path().join("times.txt"));
    user.wait_until("the trace's moments", |user| user.sees("Density, mean 0.5 s, CV 0.5"));
    user.wait_for_the_run();
    let busy = user.desk().answers.simulated.results.value(crate::Measure::Utilization, Some("Server"), None).unwrap();
    assert!((busy - 0.4).abs() < 0.02, "{busy}");
}

#[test]
fn unsaved_work_comes_back_after_a_kill_but_not_after_a_discard() {
    let folder = tempfile::tempdir().unwrap();
    let start = || {
        let mut user = User::at_gallery();
        user.window.state_mut().recover(folder.path());
        user.pause();
        user
    };
    let mut user = start();
    user.click("Central server");
    user.fill("Value of users", "7");
    user.window.run_steps(30);
    let edited = crate::files::to_ron(user.network());
    assert!(start().window.state().desks.is_empty(), "a running window's copies are its own");
    drop(user);

    drop(start());
    let mut user = start();
    user.expect("It has reopened \"Central server\"");
    user.click("Close");
    assert_eq!(crate::files::to_ron(user.network()), edited);
    user.press(Modifiers::COMMAND, Key::W);
    user.click("Don't save");
    drop(user);
    assert!(start().window.state().desks.is_empty());
}

#[test]
fn an_idle_window_asks_for_no_frames() {
    let mut user = User::with_sample("central_server");
    user.press(Modifiers::NONE, Key::F5);
    user.wait_for_the_run();
    user.window.run_steps(20);
    assert!(!user.window.ctx.has_requested_repaint());
}

#[test]
fn a_map_shows_its_autocorrelation_and_a_sample_path() {
    let mut user = User::with_sample("bursty_tpcw");
    user.click("Node Database");
    user.expect("Sample path");
    assert!(!user.sees("at lag 1: 0,") && user.sees("at lag 1: 0."));
    user.fill("Value of decay", "0");
    assert!(user.texts().iter().any(|text| text.ends_with("at lag 1: 0")));
}

#[test]
fn a_sliders_end_can_be_typed_through_a_number_beyond_its_other_end() {
    let mut user = User::with_sample("single_queue");
    user.click("Settings of rate");
    user.fill("Slider to", "0.9");
    assert_eq!(user.network().parameters[0].range, Some((0.05, 0.9)));
}

#[test]
fn the_jobs_at_the_start_are_retyped_and_removed() {
    let mut user = User::with_text(&DESK.replace(r#"name: "Jobs","#, r#"name: "Jobs", initial: {"Desk": 3},"#));
    user.click("Class Jobs");
    user.click("At Desk");
    user.press(Modifiers::NONE, Key::Backspace);
    user.write("5");
    user.press(Modifiers::NONE, Key::Enter);
    assert!(user.network().classes[0].initial[0].1.is(5.0));
    user.click("Remove the jobs at Desk");
    assert!(user.network().classes[0].initial.is_empty());
}

#[test]
fn the_share_that_keeps_its_class_can_be_typed_from_its_zero() {
    let mut user = User::with_sample("mixed_workload");
    user.click("Add Class switch");
    user.fill("To Batch", "0.7");
    let NodeKind::ClassSwitch(switch) = &user.network().nodes.last().unwrap().kind else { panic!("it is a switch") };
    let batch = user.network().classes[1].id;
    assert_eq!(*switch.becomes.of(batch), [(batch, 0.7.into())]);
}

#[test]
fn escape_and_a_mistyped_number_leave_each_selected_station_its_own_value() {
    let mut user = User::with_sample("central_server");
    let before = user.network().clone();
    let nodes = ["Disk A", "CPU"].map(|name| before.node_named(name).unwrap().id);
    user.window.state_mut().desk_mut().unwrap().editor.selection = Selection::nodes(nodes.into());
    user.pause();
    user.click("Mean");
    user.write("0.02");
    assert!(user.network().node_named("CPU").unwrap() != before.node_named("CPU").unwrap());
    user.press(Modifiers::NONE, Key::Escape);
    assert!(*user.network() == before && !user.desk().document.can_undo());

    user.fill("Mean", "0.02?");
    user.expect("Not applied");
    assert!(*user.network() == before);
}

#[test]
fn escape_in_a_probability_restores_the_random_rule() {
    let mut user = User::with_sample("single_queue");
    user.link("Server", "Server");
    let before = user.network().clone();
    user.double_click("Link from Server to Server");
    user.write("0.1");
    assert!(*user.network() != before);
    user.press(Modifiers::NONE, Key::Escape);
    assert!(*user.network() == before);
}

#[test]
fn escape_keeps_what_a_command_did_during_the_typing() {
    let mut user = User::with_sample("single_queue");
    user.drag_by("Node Server", vec2(0.0, 60.0));
    let moved = user.network().layout.clone();
    user.click("Mean");
    user.write("0.5");
    user.press(Modifiers::COMMAND, Key::L);
    let arranged = user.network().layout.clone();
    assert_ne!(arranged, moved);
    user.press(Modifiers::NONE, Key::Escape);
    assert_eq!(user.network().layout, arranged);
    user.expect("Utilization at Server: 80% (exact)");
}

#[test]
fn the_arrow_keys_move_nothing_behind_a_dialog() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.press(Modifiers::NONE, Key::F1);
    user.press(Modifiers::NONE, Key::ArrowDown);
    assert!(!user.desk().document.is_modified());
}

#[test]
fn escape_in_a_field_leaves_a_presentation_on() {
    let mut user = User::with_sample("single_queue");
    user.press(Modifiers::NONE, Key::F11);
    user.tab_to("Value of rate");
    user.write("0.5");
    user.press(Modifiers::NONE, Key::Escape);
    assert!(user.window.state().is_presenting && !user.desk().document.is_modified());
    user.press(Modifiers::NONE, Key::Escape);
    assert!(!user.window.state().is_presenting);
}

#[test]
fn a_cache_is_drawn_and_its_misses_take_the_second_link() {
    let mut user = User::with_text(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))], nodes: [
        Source(name: "In"), Queue(name: "Disk", service: Exponential(mean: 0.5), to: ["Out"]), Sink(name: "Out")],
        layout: {"In": (x: 0, y: 0), "Disk": (x: 400, y: 160), "Out": (x: 600, y: 0)})"#,
    );
    user.click("Node In");
    user.click("Add Cache");
    user.link("Cache", "Out");
    user.link("Cache", "Disk");
    user.click("Node Cache");
    user.choose("Popularity", "Uniform");
    user.fill("Capacity", "250");
    let simulated = |user: &mut User, measure, node| {
        user.press(Modifiers::NONE, Key::F5);
        user.wait_for_the_run();
        user.desk().answers.simulated.results.value(measure, Some(node), None).unwrap()
    };
    assert!((simulated(&mut user, crate::Measure::Throughput, "Disk") - 0.75).abs() < 0.04);
    assert!(user.sees("Hit ratio at Cache: 0.2") || user.sees("Hit ratio at Cache: 2"), "{:?}", user.texts());
    user.choose("Hits go to", "Disk");
    assert!((simulated(&mut user, crate::Measure::Throughput, "Disk") - 0.25).abs() < 0.02);
}

#[test]
fn a_queue_gets_vacations() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.choose("+ Feature", "Vacations");
    user.press(Modifiers::NONE, Key::F5);
    user.wait_for_the_run();
    // Exponential vacations add their mean, 1, to the 5 of M/M/1.
    let time = user.desk().answers.simulated.results.value(crate::Measure::ResponseTime, None, None).unwrap();
    assert!((time - 6.0).abs() < 0.35, "{time}");
}
