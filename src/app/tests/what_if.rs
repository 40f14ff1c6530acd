use eframe::egui::{Key, Modifiers, PointerButton};

use super::user::User;
use crate::model::knob::Knob;
use crate::model::{Question, Sweep};
use crate::study::{self, Answer, Listener, Purpose, Shard};

fn reading(user: &User, knob: &str) -> f64 {
    user.network().reading(&Knob::parse(knob, user.network()).unwrap()).unwrap()
}

/// At the what-if view of a sample, with no simulation.
fn at_sweep(sample: &str) -> User {
    let mut user = User::with_sample(sample);
    user.click("What-if");
    user.click("Simulation");
    user.wait_for_the_run();
    user
}

#[test]
fn t3_a_population_is_swept_and_its_plot_saved_in_at_most_7_interactions() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("central_server");
    let network = &mut user.window.state_mut().desk_mut().unwrap().document.network;
    network.studies.clear();
    ["users", "think", "cpu_speed"].into_iter().for_each(|name| network.remove_parameter(name));
    network.simulation.precision = 0.2.into();

    user.click("What-if");
    user.fill("From", "1");
    user.fill("To", "100");
    user.wait_for_the_run();
    user.click("Export Response time, less thinking");
    user.click("Save as PNG…");
    assert!(user.save_export(&folder.path().join("sweep.png")).starts_with(b"\x89PNG"));
    assert!(user.interactions <= 7, "{}", user.interactions);

    // One user waits for nobody: 5 visits of 0.05 s and 4 of 0.08 s.
    assert_eq!((user.plotted_at("Exact", 1.0), user.plotted("Simulated").len()), (0.57, 10));
    user.expect("Knee at 42.3 (CPU)");
    user.expect("Show Bounds");
}

#[test]
fn overloaded_points_are_marked_and_the_rest_kept() {
    let mut user = at_sweep("single_queue");
    for (field, text) in [("Points", "3"), ("From", "0.25"), ("To", "1.25")] {
        user.fill(field, text);
    }
    user.wait_for_the_run();
    assert_eq!([0.25, 0.75].map(|rate| user.plotted_at("Exact", rate)), [1.3333, 4.0]);
    user.expect("No value: no value at 1.25");
    user.expect("At 1.25: \"Server\" is overloaded");
    user.fill("From", "1.1");
    user.wait_for_the_run();
    user.expect("At 1.1 (and 2 more): \"Server\" is overloaded: it is offered 110%");
}

#[test]
fn a_study_with_log_values_and_two_measures_is_saved_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = at_sweep("central_server");
    for (field, text) in [("From", "1"), ("Points", "3")] {
        user.fill(field, text);
    }
    user.choose("Spacing", "Logarithmic");
    user.click("+ Measure");
    user.choose("Plot 2 Where", "Each station");
    user.choose("Plot 2 Measure", "Utilization");
    user.choose("+ Method", "schweitzer");
    user.wait_for_the_run();
    // One user: 0.2 s at Disk A in a cycle of 10.57 s.
    assert_eq!(user.plotted_at("Disk A – Exact", 1.0), 0.018921);
    assert!(user.plotted_at("Approximate (schweitzer)", 10.0) != user.plotted_at("Exact", 10.0));

    user.click("Update study");
    let text = crate::files::to_ron(user.network());
    assert!(
        text.contains("users=1..100:3:log")
            && text.contains("Disk B.utilization")
            && text.contains("analytic, schweitzer"),
        "{text}"
    );
    assert_eq!(crate::files::parse(&text).unwrap().network.studies, user.network().studies);
    user.press(Modifiers::COMMAND, Key::E);
    assert!(
        String::from_utf8(user.save_export(&folder.path().join("sweep.csv"))).unwrap().contains("users=10,mva,exact")
    );
}

#[test]
fn a_second_knob_gives_a_family_and_a_heat_map_whose_tiles_set_the_model() {
    let mut user = at_sweep("single_queue");
    for (field, text) in [("Points", "2"), ("From", "0.25"), ("To", "0.5")] {
        user.fill(field, text);
    }
    user.click("+ Second knob");
    user.choose("Second Knob", "Server.servers");
    user.fill("Second To", "2");
    user.wait_for_the_run();
    assert_eq!([1, 2].map(|servers| user.plotted_at(&format!("Servers at Server = {servers}"), 0.5)), [2.0, 1.0667]);
    user.click("Show Servers at Server = 1");
    assert!(user.plotted("Servers at Server = 1").is_empty());

    user.click("Heat map");
    user.expect("1.0667 at 0.5, 2");
    user.click_at(user.on_plot("Response time", 0.25, 0.75), Modifiers::NONE);
    assert_eq!([reading(&user, "rate"), reading(&user, "Server.servers")], [0.25, 2.0]);
    user.undo();
    assert_eq!(reading(&user, "rate"), 0.8);
}

#[test]
fn a_share_and_a_population_are_swept_from_the_models_own_jobs() {
    let mut user = User::with_sample("two_services");
    let network = &mut user.window.state_mut().desk_mut().unwrap().document.network;
    let axes = ["WS1.share=0.2,0.5", "WS1.population=20"].map(|axis| crate::model::Axis::parse(axis, network).unwrap());
    network.studies[0].question =
        Question::Sweep(Sweep { over: axes.into(), ..network.studies[0].sweep().unwrap().clone() });
    user.click("What-if");
    user.wait_for_the_run();
    // The case study's 20 and 80 jobs. With 20 more in all, it would be 17.06.
    assert!((user.plotted_at("Exact (mva)", 0.2) - 17.047).abs() < 0.005);
}

#[test]
fn a_point_is_read_on_hover_and_loaded_by_a_click() {
    let mut user = at_sweep("single_queue");
    user.choose("Spacing", "Listed");
    user.fill("Values", "0,25; 1/2; 0.75");
    user.wait_for_the_run();
    // The axis reaches 6% above the highest value, 4.
    let middle = user.on_plot("Response time", 0.5, 2.0 / 4.24);
    user.window.hover_at(middle);
    user.wait_until("the read-out", |user| user.sees("Arrival rate (/s): 0.5"));
    user.click_at(middle, Modifiers::NONE);
    assert_eq!(reading(&user, "rate"), 0.5);
}

#[test]
fn an_export_has_the_zoom_and_the_curves_that_the_screen_has() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = at_sweep("central_server");
    let export = |user: &mut User, name: &str| {
        user.click("Export Response time, less thinking");
        user.click("Save as SVG…");
        String::from_utf8(user.save_export(&folder.path().join(name))).unwrap()
    };
    user.click("Show Bounds");
    let corners = [(0.0, 0.3), (0.3, 0.0)].map(|(across, up)| user.on_plot("Response time", across + 0.01, up + 0.01));
    user.drag_with(PointerButton::Secondary, corners[0], corners[1]);
    let zoomed = export(&mut user, "zoomed.svg");
    assert!(zoomed.contains(">25<") && !zoomed.contains(">100<") && !zoomed.contains("Bounds"), "{zoomed}");
    user.click("Show all");
    assert!(export(&mut user, "whole.svg").contains(">100<"));
}

#[test]
fn a_baseline_stays_on_the_plot_and_is_compared_after_an_edit() {
    let mut user = at_sweep("single_queue");
    user.click("Pin as baseline");
    user.fill("Value of service", "0.5");
    user.wait_for_the_run();
    assert_eq!((user.plotted_at("Exact", 0.05), user.plotted_at("Baseline", 0.05)), (0.51282, 1.0526));
    user.click("Baseline");
    user.wait_for_the_run();
    user.expect("System, Response time (s), 5.000, 0.8333, -4.167, -83.3%");

    user.window.state_mut().desk_mut().unwrap().document.network.simulation.precision = 0.2.into();
    user.click("Go back to it");
    user.fill("Value of rate", "0.3");
    user.click("Pin again");
    user.fill("Value of service", "0.98");
    user.wait_for_the_run();
    user.click("Simulate");
    user.wait_for_the_run();
    user.expect("16 pairs of runs");
    let line = user.texts().into_iter().find(|text| text.starts_with("System, Response time (s)")).unwrap();
    assert!(line.split(", ").nth(4).unwrap().starts_with("-0.04"), "{line}");
}

#[test]
fn a_baselines_curve_is_by_the_method_that_the_study_names() {
    let mut user = at_sweep("central_server");
    user.choose("+ Method", "schweitzer");
    user.click("Best analytic");
    user.wait_for_the_run();
    let before = user.plotted_at("Approximate (schweitzer)", 5.0);
    user.click("Pin as baseline");
    user.fill("Value of cpu_speed", "2");
    user.wait_for_the_run();
    assert_eq!(user.plotted_at("Baseline, approximate (schweitzer)", 5.0), before);
    assert!(user.plotted_at("Approximate (schweitzer)", 5.0) < before);
}

#[test]
fn a_new_description_is_no_change_from_the_baseline() {
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.click("Baseline");
    user.click("Pin as baseline");
    user.window.state_mut().desk_mut().unwrap().document.network.description = "Other words".to_owned();
    user.wait_for_the_run();
    user.expect("The model is its baseline");
}

#[test]
fn a_goal_is_sought_and_applied() {
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.click("Goal seek");
    user.fill("Target", "4");
    user.wait_for_the_run();
    user.expect("rate = 0.75");
    user.click("Set the model to this");
    assert_eq!(reading(&user, "rate"), 0.75);

    user.choose("Knob", "Server.servers");
    user.fill("Target", "1.05");
    user.wait_for_the_run();
    user.expect("Server.servers = 3");
    user.fill("Target", "0.9");
    user.wait_for_the_run();
    user.expect("No value tried meets response_time<=0.9");
}

#[test]
fn a_cost_is_plotted_and_its_minimum_is_found() {
    const COST: &str = "cost = 2 / service + 9 * jobs";
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.choose("Knob", "service");
    user.click("Simulation");
    user.fill("From", "0.25");
    user.fill("To", "1");
    user.click("+ Formula");
    user.fill("Plot 2 Formula", "cost = 2 / servce");
    user.expect("Did you mean \"service\"?");
    user.fill("Plot 2 Formula", COST);
    user.wait_for_the_run();
    user.expect("Plot of cost");
    user.click("Export cost");
    let numbers = user.copy_with("Copy the numbers");
    let costs = numbers.lines().skip_while(|line| !line.contains("\tcost\t")).filter(|line| line.starts_with("Exact"));
    let least = costs.filter_map(|line| line.split('\t').nth(2)?.parse().ok()).fold(f64::MAX, f64::min);
    // The square-root rule gives a service rate of 0.8 + √3.6, at a cost of 9.1895.
    assert!((9.1894..9.2).contains(&least) && !numbers.contains("Partial"), "{numbers}");

    user.click("Goal seek");
    user.choose("Knob", "service");
    user.choose("Find", "A minimum");
    user.fill("Objective", COST);
    user.wait_for_the_run();
    user.expect("cost: 9.189 (exact)");
    user.click("Set the model to this");
    assert!((reading(&user, "service") - 1.0 / (0.8 + 3.6f64.sqrt())).abs() < 1e-6);
    user.click("Save study");
    assert!(crate::files::to_ron(user.network()).contains(&format!("minimize: \"{COST}\"")));
}

#[test]
fn an_export_during_a_run_says_that_it_is_partial() {
    let folder = tempfile::tempdir().unwrap();
    let endless = crate::files::to_ron(User::with_sample("single_queue").network())
        .replace("studies: [", "simulation: (horizon: 1e10), studies: [");
    let mut user = User::with_text(&endless);
    user.click("What-if");
    user.wait_until("the exact curve", |user| !user.plotted("Exact").is_empty());
    let mut export = |name: &str, ask: &dyn Fn(&mut User)| {
        ask(&mut user);
        let text = String::from_utf8(user.save_export(&folder.path().join(name))).unwrap();
        assert!(text.contains("Partial: 0 of 19 points are finished."), "{text}");
    };
    export("figure.svg", &|user| user.choose("Export Response time", "Save as SVG…"));
    export("numbers.csv", &|user| user.choose("Export Response time", "Save the numbers as CSV…"));
    export("rows.csv", &|user| user.press(Modifiers::COMMAND, Key::E));
}

#[test]
fn a_goal_seek_and_a_sensitivity_are_saved_and_follow_a_rename() {
    let mut user = User::with_sample("single_queue");
    user.window.state_mut().desk_mut().unwrap().document.network.studies.clear();
    user.click("What-if");
    user.click("Goal seek");
    user.choose("Knob", "Server.servers");
    user.fill("Target", "1.05");
    user.click("Save study");
    user.click("Sensitivity");
    user.fill("Step", "5");
    user.click("Save study");
    user.click("Draw");
    user.click("Node Server");
    user.fill("Name", "Till");

    let mut user = User::with_text(&crate::files::to_ron(user.network()));
    user.click("What-if");
    user.wait_for_the_run();
    user.expect("Till.servers = 3");
    user.click("Sensitivity");
    user.wait_for_the_run();
    user.expect("6.25 at Arrival rate = 0.76 to 0.84/s");
}

#[test]
fn a_saved_study_comes_back_with_an_undo_and_is_not_replaced_by_another_kind() {
    let seek = r#"studies: [(name: "Both", ask: Seek(goals: ["user_response_time<=3"], vary: [
        (knob: "CPU.servers", low: 1, high: 4, cost: 10), (knob: "Disk A.servers", low: 1, high: 4)])),"#;
    let model = crate::files::to_ron(User::with_sample("central_server").network());
    let mut user = User::with_text(&model.replace("studies: [", seek));
    ["What-if", "Draw", "Node Disk A"].into_iter().for_each(|name| user.click(name));
    user.press(Modifiers::NONE, Key::Delete);
    user.click("What-if");
    assert!(!user.sees("Cost of Disk A.servers"));
    user.undo();
    user.wait_for_the_run();
    user.expect("CPU.servers = 1,  Disk A.servers = 2");

    let studies = user.network().studies.clone();
    user.fill("Study name", &studies[1].name);
    user.click("Save study");
    user.expect("Another kind of study has that name");
    assert_eq!(user.network().studies, studies);
}

#[test]
fn the_first_goal_is_one_that_the_model_meets() {
    // A call takes 4.47 min, of which 4 are its service, so no rate would give 4.
    let mut user = User::with_sample("call_centre");
    user.click("What-if");
    user.click("Goal seek");
    user.wait_for_the_run();
    user.expect("Response time: 5.000 min (exact)");
}

#[test]
fn a_target_is_read_as_a_percentage_or_in_another_unit() {
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.click("Goal seek");
    user.fill("Target", "4000 ms");
    user.wait_for_the_run();
    user.expect("rate = 0.75");
    user.choose("Where", "Server");
    user.choose("Measure", "Utilization");
    user.fill("Target", "55%");
    user.wait_for_the_run();
    user.click("Set the model to this");
    assert!((reading(&user, "rate") - 0.55).abs() < 1e-4);
}

#[test]
fn the_cheapest_servers_are_found() {
    let mut user = User::with_sample("central_server");
    user.click("What-if");
    user.click("Goal seek");
    user.choose("Knob", "CPU.servers");
    user.click("+ Servers");
    user.fill("Target", "3");
    user.fill("Cost of CPU.servers", "10");
    user.wait_for_the_run();
    user.expect("CPU.servers = 1,  Disk A.servers = 2");
    user.fill("Cost of CPU.servers", "0.5");
    user.wait_for_the_run();
    user.expect("CPU.servers = 2,  Disk A.servers = 1");
}

#[test]
fn the_tornado_shows_each_knobs_effect() {
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.click("Sensitivity");
    user.fill("Step", "5");
    user.wait_for_the_run();
    user.expect("6.25 at Arrival rate = 0.76 to 0.84/s");
    user.expect("3.9583 at Service time = 0.95 to 1.05 s");
}

#[test]
fn a_merged_sweep_opens_with_its_own_points() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("single_queue");
    let mut network = user.network().clone();
    let study = network.studies.remove(0);
    let (knobs, shard) = (vec!["rate".to_owned()], Shard::WHOLE);
    let mut file = crate::files::SweepFile {
        traces: Vec::new(),
        network,
        fixed: Vec::new(),
        sweep: study.sweep().unwrap().clone(),
        name: (study.name, study.comment),
        knobs,
        import_notes: Vec::new(),
        shard,
        points: Default::default(),
    };
    let answer = study::ask(&file.request(Purpose::Numbers).unwrap(), Listener::until(&false.into()));
    let Ok(Answer::Sweep(swept)) = answer else { panic!("it is a sweep") };
    file.points = swept.points;
    // A value that computing it again would not give.
    file.points.get_mut(&9).unwrap().results.rows.iter_mut().for_each(|row| row.value = Some(7.0));
    file.save(&folder.path().join("merged.json")).unwrap();

    user.open(&folder.path().join("merged.json"));
    user.wait_for_the_run();
    assert_eq!([0.5, 0.75].map(|rate| user.plotted_at("Exact", rate)), [7.0, 4.0]);
    assert!(user.plotted("Simulated").is_empty() && user.desk().document.path.is_none());
}

#[test]
fn a_threshold_is_found_and_applied() {
    let mut user = User::with_text(
        r#"(version: 1,
        classes: [Open(name: "Jobs", arrivals: CentredNoise(rate: 0.95, cv: 0.6, hurst: 0.8, length: 20000))],
        nodes: [Source(name: "In", to: ["Server"]), Queue(name: "Server", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")],
        simulation: (replications: 8))"#,
    );
    user.click("What-if");
    user.click("Threshold");
    for (field, text) in [("Target delay", "5000 ms"), ("Small room", "2"), ("Middle room", "30"), ("Large room", "12")]
    {
        user.fill(field, text);
    }
    user.click("Find the room");
    user.wait_for_the_run();
    let [(room, waiting, _)] = user.plotted("The check")[..] else { panic!("one room is checked") };
    assert!((4.0..5.0).contains(&waiting), "{waiting}");
    user.click("Set the model to this");
    assert_eq!(reading(&user, "Server.capacity"), room + 1.0);
    user.expect(&format!("Room for {room} jobs"));
    user.undo();
    user.expect(&format!("Room for {room} jobs"));

    user.fill("Target delay", "500");
    user.click("Find the room");
    user.wait_for_the_run();
    user.expect("on both sides of the target");
}
