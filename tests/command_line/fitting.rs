use serde_json::Value;

use super::support::*;

const SAMPLE: &str = "sample_models/shop_load_test.csv";
const SHOP: &str = r#"(version: 1,
    parameters: {"N": (value: 10), "think": (value: 1), "app": (value: 0.1), "db": (value: 0.001), "spare": (value: 3)},
    classes: [Closed(name: "Shoppers", population: "N")],
    nodes: [Delay(name: "Users", service: Exponential(mean: "think"), to: ["App server"]),
        Queue(name: "App server", service: Exponential(mean: "app"), to: ["Database"]),
        Queue(name: "Database", service: Exponential(mean: "db"), to: ["Users"])])"#;
const ALL: [&str; 3] = ["--vary=think=0..100", "--vary=app=0..1", "--vary=db=0..1"];

/// The throughput and the response time of single servers and a plain `delay`, by Reiser and Lavenberg's recursion.
fn closed(users: u32, think: f64, demands: &[f64], delay: f64) -> (f64, f64) {
    let (mut jobs, mut last) = (vec![0.0; demands.len()], (0.0, 0.0));
    for count in 1..=users {
        let times: Vec<f64> = demands.iter().zip(&jobs).map(|(demand, jobs)| demand * (1.0 + jobs)).collect();
        let response = times.iter().sum::<f64>() + delay;
        last = (f64::from(count) / (think + response), response);
        jobs = times.iter().map(|time| time * last.0).collect();
    }
    last
}

/// Of users who think for 1 s, with the first station's utilisation.
fn load_test(header: &str, demands: &[f64], delay: f64) -> String {
    let line = |users: u32| {
        let (rate, time) = closed(users, 1.0, demands, delay);
        format!("{users},{},{},{}\n", 60.0 * rate, 1e3 * time, 100.0 * rate * demands[0])
    };
    format!("{header}\n{}", String::from_iter([1, 2, 4, 6, 9, 12, 16, 20].map(line)))
}

const HEADER: &str = "Virtual users,Requests per min,Avg latency (ms),App CPU %";

fn fit(model: &str, data: &str, options: &[&str]) -> Value {
    let ((_first, model), (_second, data)) = (file("model.ron", model), file("data.csv", data));
    json(&[&["fit", &model, &data], options].concat())
}

fn names(answer: &Value) -> Vec<&str> {
    answer["fit"]["columns"].as_array().unwrap().iter().map(|column| column["name"].as_str().unwrap_or("")).collect()
}

fn message<'a>(answer: &'a Value, code: &str) -> &'a str {
    let note = answer["notes"].as_array().unwrap().iter().find(|note| note["code"] == code);
    note.unwrap_or_else(|| panic!("no {code} in {}", answer["notes"]))["message"].as_str().unwrap()
}

#[test]
fn exact_points_give_the_knobs_back_from_a_far_start() {
    let answer = fit(SHOP, &load_test(HEADER, &[0.08, 0.03], 0.0), &ALL);
    for (knob, truth) in [("think", 1.0), ("app", 0.08), ("db", 0.03)] {
        assert_near(&answer["rows"][0]["point"][knob], truth, 1e-4);
    }
    assert_eq!(names(&answer), ["N", "throughput", "user_response_time", "App server.utilization"]);
    assert!(answer["fit"]["error"].as_f64().unwrap() < 1e-5 && codes(&answer).is_empty());
}

/// The sample was made from these values, with 1% to 2% of noise.
#[test]
fn the_samples_intervals_hold_its_truth() {
    let answer = json(&["fit", SAMPLE, "--set", "users=300"]);
    for (knob, truth) in answer["fit"]["knobs"].as_array().unwrap().iter().zip([5.0, 0.015, 0.025, 0.01]) {
        let [low, high, error] = ["low", "high", "standard_error"].map(|field| knob[field].as_f64().unwrap());
        assert!(low < truth && truth < high && error < 0.07 * truth, "{knob}");
    }
    assert_near(&rows(&answer, "user_response_time", None)[0]["value"], 2.5, 0.05);
}

#[test]
fn it_says_what_the_data_cant_tell() {
    let data = load_test(HEADER, &[0.08, 0.03], 0.0);
    let product = SHOP.replace("mean: \"db\"", "mean: \"db * spare\"");
    let answer = fit(&product, &data, &[&ALL[..], &["--vary=spare=1..5"]].concat());
    assert!(message(&answer, "not-identifiable").contains("can't tell \"db\" and \"spare\" apart"));
    let errors = Vec::from_iter((0..4).map(|knob| answer["fit"]["knobs"][knob]["standard_error"].is_null()));
    assert_eq!(errors, [false, false, true, true]);

    // With no utilisation, the two queues can change places.
    let answer = fit(SHOP, &data, &[&ALL[..], &["--column=App CPU %="]].concat());
    assert!(message(&answer, "not-identifiable").contains("can't tell \"app\" and \"db\" apart"));

    let answer = fit(SHOP, &data, &[&ALL[..], &["--vary=spare=1..5"]].concat());
    assert!(message(&answer, "not-identifiable").contains("No measured column depends on \"spare\""));
    assert_eq!(answer["rows"][0]["point"]["spare"], 3);

    // A row of zeros is no evidence.
    let answer = fit(SHOP, "N,throughput\n0,0\n5,2\n", &ALL[..1]);
    assert!(message(&answer, "not-identifiable").contains("as many knobs as measurements"));

    let answer = fit(SHOP, &data, &[ALL[0], "--vary=app=0..0.04", ALL[2]]);
    assert!(message(&answer, "at-bound").contains("\"app\" ends on the high end"));
    assert!(message(&answer, "poor-fit").contains("\"App CPU %\""));
}

#[test]
fn columns_are_paired_by_their_headings_and_never_by_position() {
    let cases = [
        ("Threads", "N"),
        ("DB CPU %", "Database.utilization"),
        ("App memory %", ""),
        ("Error %", ""),
        ("CPU %", ""),
        ("Max response time (s)", ""),
        ("Database response time (s)", "Database.response_time"),
        ("App server.jobs", "App server.jobs"),
        ("TPS", "throughput"),
        ("ResponseTime_s", "user_response_time"),
        ("think (ms)", "think"),
    ];
    let data = format!("{}\n3,{}1500\n", cases.map(|case| case.0).join(","), "0.5,".repeat(cases.len() - 2));
    let answer = fit(SHOP, &data, &[]);
    assert_eq!(names(&answer), cases.map(|case| case.1));
    assert_eq!(answer["fit"]["columns"][10]["values"][0], 1.5);
    assert!(message(&answer, "fit").contains("\"Error %\""));
    assert_eq!(names(&fit(SHOP, &data, &["--column", "CPU %=App server.utilization"]))[4], "App server.utilization");

    assert_eq!(names(&fit(SHOP, "VUs,Avg (ms),Max (ms)\n5,40,90\n", &[])), ["N", "user_response_time", ""]);

    // The exact name is the whole cycle, unless Little's law rules that out.
    assert_eq!(names(&fit(SHOP, "N,throughput,response_time\n5,4,1.25\n", &[]))[2], "response_time");
    assert_eq!(names(&fit(SHOP, "N,throughput,response_time\n5,4,0.25\n", &[]))[2], "user_response_time");
}

/// By Pollaczek and Khinchine, with a service time of 0.5 s and a variance of a quarter of its square.
#[test]
fn an_open_model_is_fitted_from_an_overloaded_start_by_formula_and_by_simulation() {
    let model = r#"(version: 1, parameters: {"work": (value: 3)}, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))],
        nodes: [Source(name: "In", to: ["Q"]), Queue(name: "Q", service: Erlang(mean: "work", phases: 4), to: ["Out"]), Sink(name: "Out")])"#;
    let line = |rate: f64| format!("{rate},{}\n", 0.5 + rate * 0.25 * 1.25 / (2.0 - rate));
    let data = format!("arrival rate,response time\n{}", String::from_iter([0.2, 0.5, 0.8, 1.1].map(line)));
    assert_near(&fit(model, &data, &["--vary=work=0..10"])["fit"]["knobs"][0]["value"], 0.5, 1e-5);
    let simulated = fit(model, &data, &["--vary=work=0..10", "--method=simulation"]);
    assert_near(&simulated["fit"]["knobs"][0]["value"], 0.5, 0.02);
    assert_eq!(simulated["fit"]["kind"], "simulated");

    let ((_first, model), (_second, data)) = (file("model.ron", model), file("data.csv", &data));
    let outcome = kendall(&["fit", &model, &data, "--vary=work=2..10"]);
    assert!(outcome.status == 1 && outcome.out.contains("Line 3: the model has no response_time"), "{}", outcome.out);
}

#[test]
fn a_load_test_alone_gives_a_model_that_predicts() {
    let (folder, _) = file("none", "");
    let model = within(&folder, "model.ron");
    let predicted = |data: &str, users: &str| {
        text(&["fit", data, "--out", &model]);
        rows(&json(&["solve", &model, "--set", users]), "user_response_time", None)[0]["value"].clone()
    };
    assert_near(&predicted(SAMPLE, "users=300"), closed(300, 5.0, &[0.015, 0.025, 0.01], 0.0).1, 0.05);
    assert!(
        text(&["study", &model]).contains("off the 36 measurements")
            && text(&["study", &model, "More users"]).contains("knee")
    );
    // A hidden bottleneck that the test saturates, a long way to the server, both, and neither.
    for (hidden, delay) in [(0.2, 0.0), (0.0, 0.3), (0.1, 0.3), (0.0, 0.0)] {
        let (_folder, data) = file("data.csv", &load_test(HEADER, &[0.05, hidden], delay));
        assert_near(&predicted(&data, "users=60"), closed(60, 1.0, &[0.05, hidden], delay).1, 1e-3);
    }
}

#[test]
fn bad_measurements_are_named_by_line_and_column() {
    let (_folder, model) = file("model.ron", SHOP);
    for (cells, hint) in [
        ("7,slow,30", "Line 5: \"slow\" in \"latency (ms)\" is not a number"),
        ("7,-4,30", "Line 5, column \"latency (ms)\""),
        ("7.5,40,30", "Line 5, column \"users\""),
        (",40,30", "Line 5, column \"users\": The cell is empty"),
        ("7,40,340", "Line 5, column \"App CPU %\""),
    ] {
        let (_folder, data) =
            file("data.csv", &format!("users,latency (ms),App CPU %\n1,30,5\n\n2,31,9\n{cells}\n9,50,35\n"));
        assert_refused(&["fit", &model, &data], hint);
        assert_refused(&["fit", &data], hint);
    }
    assert_refused(&["fit", &model, SAMPLE, "--vary=Database.servers=1..4"], "whole numbers");
    assert_refused(&["fit", &model, SAMPLE, "--column=userz=N"], "Did you mean \"users\"");
    assert_refused(&["fit", &model], "Give the measurements");
    let (_folder, data) = file("data.csv", "users,throughput,latency\n5,2.5,42\n10,4.8,43\n");
    assert_refused(&["fit", &data], "Little's law");
}

#[test]
fn a_rate_may_carry_its_unit_in_each_cell_and_a_hosts_memory_is_left_out() {
    let rows = |rates: [&str; 3]| {
        let [first, second, third] = rates;
        format!("users,throughput,latency (ms),Memory used %\n1,{first},60,40\n20,{second},65,41\n60,{third},100,45\n")
    };
    let fitted = |rates| json(&["fit", &file("data.csv", &rows(rates)).1])["fit"]["knobs"].clone();
    assert_eq!(fitted(["19.5/min", "6.5/sec", "19.4 req/s"]), fitted(["0.325", "6.5", "19.4"]));
    assert_refused(
        &["fit", &file("data.csv", &rows(["0.3/s", "6.5 kg", "19.4/s"])).1],
        "Line 3: \"6.5 kg\" in \"throughput\"",
    );
}
