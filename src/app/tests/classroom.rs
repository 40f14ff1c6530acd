use eframe::egui::{Key, Modifiers, vec2};

use super::user::User;

fn in_the_classroom(sample: &str, page: &str) -> User {
    let mut user = User::with_sample(sample);
    user.click("Classroom");
    user.click(page);
    user
}

/// The observed and the exact probabilities under the chain.
fn bars(user: &User) -> [Vec<f64>; 2] {
    let sentence = user.texts().into_iter().find(|text| text.starts_with("The chain is in state")).unwrap();
    let (observed, exact) = sentence.split_once("Observed: ").unwrap().1.split_once(". Exact: ").unwrap();
    [observed, exact].map(|list| list.split(' ').filter_map(|share| share.parse().ok()).collect())
}

#[test]
fn the_queue_steps_one_event_at_a_time_and_lights_its_state() {
    let mut user = in_the_classroom("single_queue", "Queue and chain");
    user.expect("The chain is in state 0");
    user.click("One event");
    user.expect("The chain is in state 1");
    user.expect("0 waiting, 1 in service");
    user.expect("Mean jobs, exact: 2.33");
    user.click("Play");
    user.window.run_steps(100);
    user.click("Pause");
    let events = user.desk().classroom.queue.walk.events;
    user.window.run_steps(50);
    assert!(events > 5 && user.desk().classroom.queue.walk.events == events);
    user.click("Restart");
    user.expect("0 waiting, 0 in service");
}

#[test]
fn flat_out_the_observed_bars_of_each_queue_converge_to_the_exact_ones() {
    let mut user = in_the_classroom("single_queue", "Queue and chain");
    user.drag_by("Slider of Speed", vec2(200.0, 0.0));
    user.click("Play");
    for queue in ["M/M/1/K", "M/M/c", "M/M/c/K", "M/M/∞", "Finite source", "M/M/1"] {
        user.choose("Queue", queue);
        user.wait_until("many events", |user| user.desk().classroom.queue.walk.events > 300_000);
        let [observed, exact] = bars(&user);
        assert!((exact.iter().sum::<f64>() - 1.0).abs() < 0.01 && observed.len() == exact.len(), "{queue}");
        assert!(
            observed.iter().zip(&exact).all(|(seen, exact)| (seen - exact).abs() < 0.01),
            "{queue}: {observed:?} {exact:?}"
        );
    }
}

#[test]
fn a_slider_overloads_the_running_queue_and_the_overload_is_explained() {
    let mut user = in_the_classroom("single_queue", "Queue and chain");
    user.click("Play");
    user.drag_by("Slider of λ", vec2(200.0, 0.0));
    user.expect("Overloaded: 5 jobs arrive a second, and at most 1 can leave.");
    user.window.run_steps(100);
    assert!(user.desk().classroom.queue.walk.jobs() > 20);
    user.expect("Mean jobs, exact: –");
}

#[test]
fn a_job_is_followed_through_the_users_drawing() {
    let mut user = in_the_classroom("central_server", "Animate");
    user.expect("At Users: 50 jobs");
    user.click("One event");
    user.window.run_steps(10);
    user.expect("At CPU: 0 waiting · 1 in service");
    // The nodes are painted in order, and the disks are empty.
    let job = user.texts().into_iter().rfind(|text| text.starts_with("Job ")).unwrap();
    user.click(&job);
    user.expect(&format!("{job} of Requests is at CPU"));
    user.click("Play");
    user.wait_until("a finished visit", |user| {
        user.texts().iter().any(|text| text.starts_with("Visit to CPU") && text.ends_with("waiting"))
    });
    user.expect("Visit to Users");
}

#[test]
fn blocked_and_broken_servers_and_waiting_tasks_are_seen() {
    let mut user = User::with_text(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.6))], nodes: [
            Source(name: "In", to: ["Split"]), Fork(name: "Split", to: ["Saw", "Gather"]),
            Queue(name: "Saw", service: Exponential(mean: 0.5), to: ["Drill"]),
            Queue(name: "Drill", capacity: 1, when_full: Block, service: Exponential(mean: 0.5), to: ["Gather"],
                  breakdown: (uptime: Exponential(mean: 8), repair: Exponential(mean: 2))),
            Join(name: "Gather", to: ["Out"]), Sink(name: "Out")])"#,
    );
    user.click("Classroom");
    user.click("Animate");
    user.click("Play");
    for sight in ["1 blocked", "1 broken", "At Gather: 2 tasks waiting"] {
        user.wait_until(sight, |user| user.sees(sight));
    }
}

#[test]
fn the_chain_of_a_small_model_is_drawn_and_its_generator_copied() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.fill("Capacity", "2");
    user.click("Classroom");
    user.click("Markov chain");
    user.wait_until("the diagram", |user| user.sees("That is all of them"));
    user.expect("State 0. Empty. Probability 0.4098.");
    user.click("Export the generator");
    let text = user.copy_with("Copy the numbers");
    let rates: Vec<Vec<&str>> = text.lines().skip(1).map(|line| line.split('\t').skip(2).collect()).collect();
    assert_eq!(rates, [["-0.8", "0.8", "0"], ["1", "-1.8", "0.8"], ["0", "1", "-1"]]);

    user.click("Draw");
    user.choose("Distribution", "Pareto");
    user.click("Classroom");
    user.wait_until("the reason", |user| user.sees("no Markov chain that can be drawn"));
}

#[test]
fn a_nets_reachability_graph_names_its_markings_even_if_it_deadlocks() {
    let graph_of = |mend: &str| {
        let mut user = User::with_text(&format!(
            r#"(version: 1, classes: [Closed(name: "Token", population: 1, reference: "Up")], nodes: [
                Place(name: "Up", to: ["Fail"]), Place(name: "Down", to: ["Mend"]),
                Transition(name: "Fail", to: ["Down"], modes: [(name: "m", time: Exponential(mean: 9))]),
                Transition(name: "Mend", to: ["Up"], modes: [(name: "m", time: Exponential(mean: 1), {mend})])])"#
        ));
        user.click("Classroom");
        user.click("Markov chain");
        user.wait_until("the graph", |user| user.sees("2 markings"));
        user
    };
    graph_of("").expect("State Up. Up: 1 token. Probability 0.9000.");
    let mut stuck = graph_of(r#"inputs: [(node: "Down", tokens: 2)], outputs: [(node: "Up")]"#);
    stuck.expect("State Down. Down: 1 token.");
    assert!(stuck.sees("wait for ever") && !stuck.sees("Probability"));
}

#[test]
fn the_working_follows_a_slider_and_is_copied() {
    let mut user = in_the_classroom("single_queue", "Working");
    user.fill("Value of rate", "0.75");
    user.wait_until("the steps", |user| user.texts().iter().any(|text| text.contains('=') && text.contains("0.75")));
    assert!(user.copy_with("Copy as text").contains("0.75"));
    assert!(user.copy_with("Copy as LaTeX").contains("\\frac"));
}

#[test]
fn the_statistics_show_the_cut_after_the_backlog_and_a_narrowing_interval() {
    let mut user = in_the_classroom("lessons/warm_up", "Statistics");
    user.wait_until("the run", |user| user.sees("The estimate is"));
    let (discarded, estimates) = (user.plotted("Warm-up"), user.plotted("Estimate"));
    assert!(discarded.first().is_some_and(|(_, response, _)| *response > 30.0), "{discarded:?}");
    let widths: Vec<f64> = estimates.iter().map(|(.., width)| *width).filter(|width| *width > 0.0).collect();
    assert!(widths[widths.len() - 1] < widths[0] / 2.0, "{widths:?}");
}

#[test]
fn a_lesson_is_opened_from_the_gallery_and_presented_with_its_answers_hidden() {
    let mut user = User::at_gallery();
    user.click("Lessons");
    user.click("The utilisation knee");
    user.expect("What happens to the response time?");
    assert!(!user.sees("It doubles"));
    user.press(Modifiers::NONE, Key::F11);
    assert!(user.window.ctx.zoom_factor() > 1.3);
    assert!(!user.sees("(exact)") && !user.sees("Add Queue") && !user.sees("It doubles"));
    user.press(Modifiers::NONE, Key::F9);
    user.expect("Response time at Server: 2.000 s (exact)");
    user.expect("It doubles");
    user.expect("Slider of rate");
    user.press(Modifiers::NONE, Key::Escape);
    user.click("Show the answer");
    user.expect("It doubles");
}
