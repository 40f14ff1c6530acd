//! The service level on the command line: as a goal, against its limit, and through time.

use crate::support::*;

const CALLS: &str = r#"(version: 1, classes: [Open(name: "Calls", arrivals: Exponential(rate: "100/30"))],
    nodes: [Source(name: "In", to: ["Q"]), Queue(name: "Q", servers: 14, service: Exponential(mean: 3), to: ["Out"]), Sink(name: "Out")])"#;

/// By Erlang's C formula, for so many servers.
fn level(servers: u32, limit: f64) -> f64 {
    let drain = f64::from(servers) / 3.0 - 100.0 / 30.0;
    1.0 - (mmc_response(100.0 / 30.0, 3.0, servers) - 3.0) * drain * (-drain * limit).exp()
}

#[test]
fn the_limit_is_a_knob_to_set_sweep_and_seek() {
    let (_folder, path) = file("calls.ron", CALLS);
    let staffed =
        json(&["seek", &path, "--set=wait_limit=0.33", "--vary=Q.servers=1..30", "--goal=service_level>=0.8"]);
    let found = rows(&staffed, "service_level", None)[0];
    assert!(level(13, 0.33) < 0.8 && found["point"]["Q.servers"] == 14 && found["kind"] == "exact", "{found}");
    assert_near(&found["value"], level(14, 0.33), 1e-9);

    let swept = json(&["sweep", &path, "--over=wait_limit=0,1", "--show=Q.service_level"]);
    for limit in [0, 1] {
        assert_near(&rows(&swept, "service_level", Some("Q"))[limit]["value"], level(14, limit as f64), 1e-9);
    }
    let sought = json(&["seek", &path, "--vary=wait_limit=0..5", "--goal=Q.service_level>=0.95"]);
    assert_near(&rows(&sought, "service_level", None)[0]["point"]["wait_limit"], 0.935_842_68, 1e-4);
}

#[test]
fn a_parameter_of_that_name_is_the_limit_unless_the_model_sets_another() {
    let with = |more: &str| {
        CALLS.replace("version: 1,", &format!(r#"version: 1, parameters: {{"wait_limit": (value: 1)}}, {more}"#))
    };
    for (more, setting, limit) in [
        ("", "wait_limit=0.5", 0.5),
        (r#"simulation: (wait_limit: "wait_limit / 2"),"#, "wait_limit=0.5", 0.25),
        ("", "model:wait_limit=2", 2.0),
    ] {
        let (folder, path) = file("calls.ron", &with(more));
        let saved = within(&folder, "saved.ron");
        text(&["convert", &path, &saved, "--set", setting]);
        assert_near(&rows(&json(&["solve", &saved]), "service_level", Some("Q"))[0]["value"], level(14, limit), 1e-9);
    }
}

#[test]
fn whoever_asks_without_a_limit_is_told_how_to_set_it() {
    let (_folder, path) = file("calls.ron", CALLS);
    let hint = "--set wait_limit=";
    assert_refused(&["sweep", &path, "--over=Q.servers=12,13", "--show=service_level"], hint);
    assert_refused(&["seek", &path, "--vary=Q.servers=1..30", "--goal=Q.service_level>=0.8"], hint);
    let outcome = kendall(&["simulate", &path, "--transient=2", "--horizon=5", "--show=service_level"]);
    assert!((outcome.out + &outcome.err).contains(hint));
    let (_folder, path) =
        file("watched.ron", &CALLS.replace("version: 1,", r#"version: 1, simulation: (watch: ["service_level"]),"#));
    assert!(text(&["solve", &path]).contains(hint));
}

#[test]
fn a_type_of_server_is_refused_a_measure_that_it_lacks() {
    let (_folder, path) = file(
        "types.ron",
        &CALLS.replace("servers: 14", r#"server_types: [(name: "A", servers: 7), (name: "B", servers: 7)]"#),
    );
    assert_refused(&["sweep", &path, "--over=Calls.rate=1,2", "--show=Q.A.wait_time"], "only utilization");
}

#[test]
fn what_the_exact_method_lacks_is_simulated_for_whoever_names_it() {
    let users = r#"(version: 1, classes: [Closed(name: "Users", population: 8)], simulation: (wait_limit: 1), nodes: [
        Delay(name: "Think", service: Exponential(mean: 5), to: ["Q"]), Queue(name: "Q", service: Exponential(mean: 0.5), to: ["Think"])])"#;
    let (_folder, path) = file("users.ron", users);
    for (node, measure) in [(None, "user_response_time_p95"), (None, "response_time_sd"), (Some("Q"), "departure_scv")]
    {
        let name = node.map_or(measure.to_owned(), |node| format!("{node}.{measure}"));
        let swept = json(&["sweep", &path, "--over=population=8", "--show", &name]);
        assert!(rows(&swept, measure, node)[0]["value"].is_number(), "{name}");
    }
}

/// A job comes at 1, 2, 3, ... and takes 1.5, so the nth waits (n − 1) / 2. The seventh, at 7, is the last to start
/// within 3, and does so after the horizon.
#[test]
fn in_a_transient_a_job_counts_in_the_period_of_its_arrival() {
    let model = CALLS.replace(r#"Exponential(rate: "100/30")"#, "Deterministic(mean: 1)");
    let (_folder, path) = file(
        "rush.ron",
        &model.replace("servers: 14, service: Exponential(mean: 3)", "service: Deterministic(mean: 1.5)"),
    );
    let answer = json(&["simulate", &path, "--transient=4", "--horizon=8", "--replications=2", "--set=wait_limit=3"]);
    let levels = Vec::from_iter(rows(&answer, "service_level", Some("Q")).iter().map(|row| row["value"].as_f64()));
    assert_eq!(levels, [1.0, 1.0, 1.0, 0.5].map(Some));
}
