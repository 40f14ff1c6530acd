//! The tiered application's form, the `locking` methods and `kendall size`.

use serde_json::Value;

use crate::support::*;

const SAMPLE: &str = "sample_models/tiered_application.ron";

pub fn of_requests<'a>(answer: &'a Value, method: &str) -> &'a Value {
    let is_wanted = |row: &&Value| {
        row["method"] == method
            && row["measure"] == "response_time"
            && row["node"].is_null()
            && row["class"] == "Requests"
    };
    answer["rows"].as_array().unwrap().iter().find(is_wanted).unwrap_or_else(|| panic!("{}", answer["notes"]))
}

fn form(fields: &str) -> (tempfile::TempDir, String) {
    file("form.ron", &format!("(version: 1, form: TieredApplication(({fields})))"))
}

#[test]
fn the_sample_needs_five_servers() {
    assert_near(&of_requests(&json(&["solve", SAMPLE]), "locking")["value"], 0.928895, 1e-6);
    let fewer = json(&["solve", SAMPLE, "--set", "app_servers=4", "--method=locking"]);
    assert!(codes(&fewer).contains(&"unstable") && of_requests(&fewer, "locking")["value"].is_null());
    let sized = json(&["size", SAMPLE, "--set", "app_servers=4"]);
    assert_eq!(sized["servers"], 5);
    assert_near(&sized["as_it_stands"]["capacity"], 55.45846, 1e-6);
    let limit = &sized["limits"][3]["rate"];
    assert_near(
        &of_requests(
            &json(&["solve", SAMPLE, "--set", "app_servers=4", "--set", &format!("rate={limit}"), "--method=locking"]),
            "locking",
        )["value"],
        1.0,
        1e-9,
    );
}

#[test]
fn one_channel_is_pollaczek_and_khinchines_queue() {
    // Three exponential phases of 0.1: a mean of 0.3 and a second moment of 0.12.
    let (_folder, path) = form(
        r#"rate: 2, app_servers: 1, channels: 1, preprocessing: 0.1, services: [(name: "S", channels: 1, time: 0.1, app_time: 0.1)], route: ["S"]"#,
    );
    for method in ["locking", "coupled-pools"] {
        let hold =
            &rows(&json(&["solve", &path, "--method", method]), "response_time", Some("Server 1"))[0]["value"].clone();
        assert_near(hold, 0.3, 1e-9);
    }
    let response = 0.3 + 2.0 * 0.12 / (2.0 * 0.4);
    assert_near(&of_requests(&json(&["solve", &path, "--method", "locking"]), "locking")["value"], response, 1e-9);
    assert_near(&of_requests(&json(&["solve", &path]), "chain")["value"], response, 1e-6);
}

#[test]
fn with_channels_to_spare_every_row_is_that_of_jacksons_network() {
    let services = r#"[(name: "S", channels: 1, time: 0.1, background: 4, success: 0.5)]"#;
    let (_folder, path) =
        form(&format!(r#"rate: 2, app_servers: 1, channels: 80, services: {services}, route: ["S", "S"]"#));
    let answer = json(&["solve", &path]);
    assert_near(&json(&["size", &path])["as_it_stands"]["coupled_pools"]["response_time"], 0.5, 1e-6);
    // 1.5 visits a request, to an M/M/1 queue with 7 arrivals a second.
    assert_near(&of_requests(&answer, "locking")["value"], 1.5 / 3.0, 1e-6);
    assert_near(&rows(&answer, "jobs", Some("S"))[0]["value"], 7.0 / 3.0, 1e-6);
    assert_near(&rows(&answer, "response_time", None)[0]["value"], 7.0 / 3.0 / 6.0, 1e-6);
}

#[test]
fn the_simulator_agrees_where_requests_fail_and_come_back() {
    let services = r#"[(name: "A", channels: 3, time: 0.02, app_time: 0.01, background: 30, success: 0.8), (name: "B", channels: 4, time: 0.03)]"#;
    let (_folder, path) = form(&format!(
        r#"rate: 40, app_servers: 2, channels: 3, preprocessing: 0.02, services: {services}, route: ["A", "B", "A"]"#
    ));
    let (solved, simulated) = (json(&["solve", &path]), json(&["simulate", &path, "--horizon", "4000"]));
    assert_near(
        &of_requests(&simulated, "simulation")["value"],
        of_requests(&solved, "locking")["value"].as_f64().unwrap(),
        0.04,
    );
    for (measure, node) in
        [("utilization", Some("Server 2")), ("utilization", Some("A")), ("jobs", None), ("throughput", Some("Done"))]
    {
        assert_near(
            &rows(&simulated, measure, node)[0]["value"],
            rows(&solved, measure, node)[0]["value"].as_f64().unwrap(),
            0.04,
        );
    }
}

#[test]
fn a_target_that_no_servers_meet_is_unreachable_with_its_reason() {
    for (options, reason) in [(["--target", "0.5"], "Even with no wait"), (["--set", "rate=100"], "would be offered")] {
        let outcome = kendall(&[&["size", SAMPLE], &options[..]].concat());
        assert!(
            outcome.status == 1 && outcome.out.contains("unreachable") && outcome.out.contains(reason),
            "{}",
            outcome.out
        );
    }
    assert!(text(&["size", SAMPLE, "--set", "rate=75"]).contains("Trust a simulation."));
}

#[test]
fn peaks_at_different_times_share_servers() {
    let (_folder, profile) = file("day.csv", "hour;Shop;Bank\n1;60;10,5\n2;10,5;60\n");
    let shared = json(&["size", SAMPLE, "--profile", &profile]);
    assert_eq!([&shared["shared"], &shared["hot"], &shared["dedicated"]], [6, 4, 10]);
    assert_eq!(json(&["size", SAMPLE, "--loads", "60,10.5", "--loads", "10.5,60", "--with", SAMPLE])["shared"], 6);
}

#[test]
fn a_form_is_saved_until_a_knob_changes_its_drawing() {
    let (_folder, out) = file("out.ron", "");
    text(&["convert", SAMPLE, &out, "--set", "app_servers=6"]);
    assert!(!std::fs::read_to_string(&out).unwrap().contains("nodes:"));
    text(&["convert", SAMPLE, &out, "--set", "app_servers=4", "--set", "Requests.rate=50"]);
    assert!(!std::fs::read_to_string(&out).unwrap().contains("form:"));
    let same = json(&["solve", SAMPLE, "--set", "app_servers=4", "--set", "rate=50"]);
    assert_eq!(of_requests(&json(&["solve", &out]), "locking"), of_requests(&same, "locking"));
    assert!(kendall(&["solve", SAMPLE, "--set", "app_servers=2.5"]).out.contains("number of application servers"));
}

#[test]
fn a_profile_is_simulated_and_leaves_out_its_periods() {
    let (_folder, profile) = file("day.csv", "Slot no.;shop;mail\n8;64;10\n12;10;64\n");
    let found = json(&["size", "sample_models/tiered_application.ron", "--target=3", "--profile", &profile]);
    assert_eq!(found["applications"].as_array().unwrap().len(), 2);
    assert_eq!(codes(&found), ["goal"; 2]);
    assert!(found["notes"][0]["message"].as_str().unwrap().contains("A simulation"));
}

#[test]
fn a_bad_cell_of_a_profile_is_named_with_its_line_and_column() {
    for cell in ["", "n/a", "lots", "-1"] {
        let (_folder, profile) = file("day.csv", &format!("hour,shop,billing\n1,60,10.2\n2,10.5,{cell}\n"));
        let outcome = kendall(&["size", SAMPLE, "--profile", &profile]);
        assert!(
            outcome.status == 2 && outcome.err.contains("Line 3") && outcome.err.contains("\"billing\""),
            "{}",
            outcome.err
        );
    }
}

#[test]
fn a_profile_is_converted_to_the_unit_of_the_model() {
    let periods = "1,3600,10\n2,600,60\n";
    for heading in ["hour,Shop (req/min),Bank (req/s)", "hour,Shop,Bank\n,req/min,req/s"] {
        let (_folder, profile) = file("day.csv", &format!("{heading}\n{periods}"));
        let found = json(&["size", SAMPLE, "--profile", &profile]);
        assert_eq!([&found["shared"], &found["hot"], &found["dedicated"]], [6, 4, 10]);
        assert_eq!(found["applications"][0]["name"], "Shop (req/min) as /s");
        assert_eq!(found["applications"][0]["rates"], serde_json::json!([60.0, 10.0]));
        assert_eq!(found["applications"][1]["name"], "Bank (req/s)");
    }
}

#[test]
fn a_profile_with_a_unit_is_refused_if_that_of_the_model_is_unknown() {
    let fields =
        r#"rate: 2, app_servers: 1, channels: 1, services: [(name: "S", channels: 1, time: 0.1)], route: ["S"]"#;
    let (_folder, model) =
        file("form.ron", &format!(r#"(version: 1, time_unit: "ticks", form: TieredApplication(({fields})))"#));
    let (_folder, profile) = file("day.csv", "hour,Shop (req/min)\n1,2\n2,1\n");
    assert_refused(&["size", &model, "--profile", &profile], "\"ticks\" can't be converted");
}

#[test]
fn a_simulation_confirms_the_servers() {
    let sized = json(&["size", SAMPLE]);
    assert_eq!((&sized["servers"], &sized["servers_by_method"]), (&5.into(), &5.into()));
    assert_near(&sized["simulated"]["response_time"]["value"], 0.929, 0.05);
    assert!(text(&["size", SAMPLE]).contains("A simulation gives"));
}

/// With one server the method gives 0.719, and a long simulation 0.759.
#[test]
fn a_simulation_corrects_a_number_of_servers_that_misses_the_target() {
    let (_folder, path) = form(
        r#"rate: 8.5, app_servers: 1, channels: 3, services: [(name: "S", channels: 1, time: 0.1, app_time: 0.05)], route: ["S"]"#,
    );
    let sized = json(&["size", &path, "--target", "0.73"]);
    assert_eq!((&sized["servers"], &sized["servers_by_method"]), (&2.into(), &1.into()));
}

#[test]
fn the_saved_allocations_miss_the_target_that_hot_servers_meet() {
    let (_folder, plot) = file("hot.svg", "");
    let found = json(&["study", SAMPLE, "Hot servers", "--plot", &plot]);
    assert_eq!([&found["shared"], &found["hot"], &found["dedicated"]], [8, 4, 11]);
    let time = |allocation: usize, period: usize| &found["allocations"][allocation]["response_times"][0][period];
    let solved = json(&["solve", SAMPLE, "--set=app_servers=5", "--set=rate=64", "--method=locking"]);
    assert_near(time(1, 3), of_requests(&solved, "locking")["value"].as_f64().unwrap(), 1e-9);
    // Four servers carry 55.46 a second at most.
    assert!(time(0, 3).is_null() && time(1, 3).as_f64() > Some(1.0));
    assert!((0..6).all(|period| time(2, period).as_f64().unwrap() <= 1.0));
    assert!(std::fs::read_to_string(plot).unwrap().contains("With 5 + 3"));
    assert_refused(
        &["size", SAMPLE, "--loads=1,2", "--loads=2,1", "--allocation=3"],
        "one number for each application",
    );
}
