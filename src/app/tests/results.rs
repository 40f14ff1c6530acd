use super::user::{DESK, User};

#[test]
fn one_click_compares_every_method_with_the_simulation() {
    let mut user = User::with_sample("central_server");
    user.click("Compare");
    assert_eq!(user.interactions, 1);
    user.wait_for_the_run();
    let line = |start: &str| user.texts().into_iter().find(|text| text.starts_with(start)).unwrap();
    let heading = line("Where; Measure");
    assert!(
        ["Exact (mva)", "≈ schweitzer", "≈ linearizer", "Bounds", "Simulated"]
            .iter()
            .all(|title| heading.contains(title)),
        "{heading}"
    );
    let throughput = line("System; Throughput");
    let simulated = throughput.rsplit("; ").nth(1).unwrap().trim_end_matches(" /s");
    let [value, half_width] =
        <[&str; 2]>::from(simulated.split_once(" ± ").unwrap()).map(|text| text.parse::<f64>().unwrap());
    let miss = (value - 3.8082).abs();
    assert!(throughput.contains("; 3.808 /s;") && throughput.contains("; +0.6%;") && miss < 0.04, "{throughput}");
    assert!(throughput.ends_with(if miss < half_width { "% ✓" } else { "% ✗" }), "{throughput}");
    user.click("Why these methods?");
    user.expect("formula");
}

#[test]
fn the_distributions_of_the_jobs_and_of_the_response_times_are_plotted() {
    let mut user = User::with_sample("single_queue");
    user.click("Node Server");
    user.expect("Plot of Jobs at Server");
    assert_eq!(user.plotted("Exact")[..3], [(0.0, 0.2, 0.0), (1.0, 0.16, 0.0), (2.0, 0.128, 0.0)]);
    user.click("Simulate");
    user.wait_for_the_run();
    assert!((user.plotted_at("Simulated", 1.0) - 0.16).abs() < 0.01);
    user.click("Response times");
    // The response time of M/M/1 is exponential, with a mean of 5.
    let bars = user.plotted("Simulated");
    let width = bars[1].0 - bars[0].0;
    for (time, share, _) in &bars[..10] {
        assert!((share / (width * (-time / 5.0).exp() / 5.0) - 1.0).abs() < 0.1, "{time}: {share}");
    }
}

#[test]
fn a_delay_fills_up_over_time_as_theory_says() {
    let mut user = User::with_text(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 4))], simulation: (horizon: 4, replications: 10000),
            nodes: [Source(name: "In", to: ["Trip"]), Delay(name: "Trip", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")])"#,
    );
    user.click("Over time");
    user.wait_for_the_run();
    let points = user.plotted("Simulated");
    assert!(points.len() > 20 && user.sees("(chain)"));
    for (time, jobs, _) in points {
        // The count is Poisson, so this is four standard errors: 0.08 at most.
        let mean = 4.0 * (1.0 - (-time).exp());
        assert!((jobs - mean).abs() < 4.0 * (mean / 10_000.0).sqrt(), "{time}: {jobs}");
    }
}

#[test]
fn a_model_without_a_product_form_is_simulated_and_has_no_problems() {
    let mut user = User::with_sample("central_server");
    user.click("Node Disk A");
    user.choose("Distribution", "Deterministic");
    user.wait_for_the_run();
    let notes = &user.desk().answers.notes;
    assert!(notes.is_empty(), "{notes:?}");
    assert!(user.sees("(simulated)") && !user.sees("(approximate)") && !user.sees("(exact)"), "{:#?}", user.texts());
}

#[test]
fn the_drawing_and_a_report_are_exported_from_the_file_menu() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("single_queue");
    for (item, file, start) in
        [("Export the drawing as SVG…", "a.svg", "<"), ("Export a report as HTML…", "a.html", "<!DOCTYPE html>")]
    {
        user.click("File");
        if file.ends_with("svg") {
            user.click("Export the drawing");
        }
        user.click(item);
        let text = String::from_utf8(user.save_export(&folder.path().join(file))).unwrap();
        assert!(text.starts_with(start) && text.contains("Server"), "{file}");
    }
}

#[test]
fn a_comparison_ends_when_the_model_no_longer_has_an_answer() {
    let mut user = User::with_text(&DESK.replace("version: 1,", "version: 1, simulation: (precision: 0.000001),"));
    user.click("Compare");
    assert!(user.desk().results.is_running());
    user.fill("Value of rate", "-1");
    user.wait_for_answers();
    assert!(!user.desk().results.is_running());
}

#[test]
fn a_wait_limit_brings_the_service_level() {
    let mut user = User::with_sample("single_queue");
    user.click("Simulation");
    user.fill("Wait limit", "5");
    user.click("Node Server");
    user.wait_for_answers();
    // In M/M/1 at a load of 0.8, that share waits for an exponential time of mean 5.
    let level = user.solved(crate::model::Measure::ServiceLevel, Some("Server"));
    assert!((level - (1.0 - 0.8 * (-1.0f64).exp())).abs() < 1e-9, "{level}");
}
