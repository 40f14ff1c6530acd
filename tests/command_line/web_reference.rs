//! Every case in the reference files of the two papers on web applications, which are kept outside the project.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::admission::reward;
use crate::sizing::of_requests;
use crate::support::*;

fn reference(paper: &str) -> Value {
    let path = format!("{}/reference/{paper}.json", std::env::var("KENDALL_SHARED").unwrap());
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn with(fields: &Value, changes: Value) -> Value {
    let mut fields = fields.as_object().unwrap().clone();
    fields.extend(changes.as_object().unwrap().clone());
    fields.into()
}

/// In milliseconds, as the reference has its times.
fn application(given: &Value) -> (TempDir, String) {
    let service = |(number, s): (usize, &Value)| {
        let [channels, time, app, background, success] = [
            "external_channels",
            "external_rate_per_s",
            "app_rate_per_s",
            "background_rate_per_s",
            "success_probability",
        ]
        .map(|name| &s[name]);
        format!(
            r#"(name: "S{number}", channels: {channels}, time: "1000/{time}", app_time: "1000/{app}", background: "{background}/1000", success: {success}),"#
        )
    };
    let or = |name: &str, usual: f64| given[name].as_f64().unwrap_or(usual);
    let form = format!(
        "rate: {}, app_servers: {}, channels: {}, preprocessing: {}, target: {}, services: [{}], route: {:?}",
        or("arrival_rate_per_s", 1.0) / 1e3,
        or("app_servers", 1.0),
        given["channels_per_app_server"],
        1e3 / or("preprocess_rate_per_s", f64::INFINITY),
        or("target_response_ms", 1e6),
        (1..).zip(items(&given["services"])).map(service).collect::<String>(),
        items(&given["route"]).iter().map(|step| format!("S{step}")).collect::<Vec<_>>(),
    );
    file("case.ron", &format!(r#"(version: 1, time_unit: "ms", form: TieredApplication(({form})))"#))
}

fn sized(given: &Value) -> Value {
    serde_json::from_str(&kendall(&["size", &application(given).1, "--format", "json"]).out).unwrap()
}

#[track_caller]
fn assert_matches(got: &Value, expected: &Value, tolerance: f64) {
    match expected.as_f64() {
        Some(expected) => assert_near(got, expected, tolerance),
        None => assert!(got.is_null(), "{got}"),
    }
}

#[test]
#[ignore = "needs the folder that KENDALL_SHARED names"]
fn the_locking_methods_match_the_reference() {
    for case in items(&reference("resource-locking")["cases"]) {
        let (given, expected, tolerance) =
            (&case["parameters"], &case["analytic"], number(&case["tolerance"]["analytic_relative"]));
        println!("{}", case["id"]);
        let check = |got: &Value, name: &str| assert_matches(got, &expected[name], tolerance);
        let capacity = |given: &Value| json!(1e3 * number(&sized(given)["as_it_stands"]["capacity"]));
        match case["kind"].as_str().unwrap() {
            "response_time" => {
                let found = &sized(given)["as_it_stands"];
                check(&found["locking"]["response_time"], "response_ms");
                check(&found["locking"]["hold_time"], "hold_ms");
                check(&found["locking"]["hold_scv"], "hold_scv");
                check(&found["no_locking"]["response_time"], "nla_response_ms");
                check(&found["coupled_pools"]["response_time"], "coupled_response_ms");
                check(&found["coupled_pools"]["hold_time"], "coupled_hold_ms");
                check(&capacity(given), "capacity_per_s");
            }
            "min_app_servers" => {
                assert_eq!(sized(given)["servers"], expected["min_app_servers"]);
                check(&sized(given)["with_those"]["locking"]["response_time"], "response_ms");
                check(
                    &capacity(&with(given, json!({"app_servers": number(&expected["min_app_servers"]) - 1.0}))),
                    "capacity_with_one_fewer_per_s",
                );
            }
            "max_arrival_rate" => check(
                &json!(1e3 * number(&sized(given)["limits"][number(&given["app_servers"]) as usize - 1]["rate"])),
                "max_arrival_rate_per_s",
            ),
            "capacity" => check(&capacity(given), "capacity_per_s"),
            "block_rates" => {
                for (requests, rate) in (1..).zip(items(&expected["throughput_per_s"])) {
                    assert_matches(
                        &capacity(&with(given, json!({"route": [1], "channels_per_app_server": requests}))),
                        rate,
                        tolerance,
                    );
                }
            }
            _ => {
                let [first, second] = [0, 1].map(|index| &given["applications"][index]);
                let loads = |of: &Value| {
                    items(&of["arrival_rate_by_period_per_s"])
                        .iter()
                        .map(|rate| format!("{}", number(rate) / 1e3))
                        .collect::<Vec<_>>()
                        .join(",")
                };
                let target = given["target_response_ms"].to_string();
                let options =
                    ["--target", &target, "--loads", &loads(first), "--loads", &loads(second), "--allocation=5,5"];
                let found =
                    json(&[&["size", &application(first).1, "--with", &application(second).1], &options[..]].concat());
                assert_eq!(
                    [&found["shared"], &found["dedicated"]],
                    [&expected["shared_total"], &expected["dedicated_total"]]
                );
                (0..2).for_each(|index| {
                    let with_hot = items(&found["allocations"][1]["response_times"][index]);
                    for (got, time) in with_hot.iter().zip(items(&expected["response_ms_by_period"][index])) {
                        assert_matches(got, time, tolerance);
                    }
                    assert_eq!(found["applications"][index]["servers"], expected["min_app_servers_by_period"][index])
                });
            }
        }
    }
}

/// A twentieth of the reference's run, for which it adds twice the run's own half-width to its tolerance.
#[test]
#[ignore = "needs the folder that KENDALL_SHARED names"]
fn simulated_applications_match_the_reference() {
    for case in items(&reference("resource-locking")["cases"]).iter().filter(|case| !case["simulated"].is_null()) {
        let (mut given, expected) = (case["parameters"].clone(), &case["simulated"]);
        println!("{}", case["id"]);
        if let Some(index) = expected["application"].as_u64() {
            given = given["applications"][index as usize - 1].clone();
            given["arrival_rate_per_s"] =
                given["arrival_rate_by_period_per_s"][number(&expected["period"]) as usize - 1].clone();
        } else if case["kind"] == "capacity" {
            given["arrival_rate_per_s"] = json!(200);
        }
        let horizon = 50.0 * number(&expected["run_length_s"]);
        let (horizon, warmup) = (horizon.to_string(), (horizon / 20.0).to_string());
        let answer = json(&[
            "simulate",
            &application(&with(&given, expected.clone())).1,
            "--horizon",
            &horizon,
            "--warmup",
            &warmup,
        ]);
        let check = |row: &Value, scale: f64, name: &str, tolerance: &str| {
            let own = (number(&row["high"]) - number(&row["low"])) / number(&row["value"]);
            assert_near(&row["value"], scale * number(&expected[name]), number(&case["tolerance"][tolerance]) + own);
        };
        if case["kind"] == "capacity" {
            check(
                rows(&answer, "throughput", Some("Preprocessing"))[0],
                1e-3,
                "throughput_per_s",
                "simulated_throughput_relative",
            );
            continue;
        }
        check(of_requests(&answer, "simulation"), 1.0, "response_ms", "simulated_response_relative");
        if case["kind"] == "response_time" {
            check(rows(&answer, "response_time", Some("Server 1"))[0], 1.0, "hold_ms", "simulated_hold_relative");
        }
    }
}

fn site(given: &Value) -> (TempDir, String) {
    let stage = |at: usize| {
        let [entry, work, reward, survival, impatience, next] = [
            "entry_probability",
            "mean_work",
            "reward",
            "survival_at_zero_delay",
            "impatience_per_s",
            "routing_from_row_to_column",
        ]
        .map(|name| &given[name][at]);
        let weight = given["weights"][at].as_f64().unwrap_or(1.0);
        format!(
            r#"(name: "S{at}", entry: {entry}, work: {work}, reward: {reward}, survival: {survival}, impatience: {impatience}, weight: {weight:e}, next: {next}),"#
        )
    };
    let bucket =
        given.get("token_bucket").map(|bucket| format!("limit: {}, burst: {}", bucket["rate_per_s"], bucket["depth"]));
    let form = format!(
        "rate: {}, capacity: {}, think: {}, first_come: {}, stages: [{}], {}",
        given["session_rate_per_s"].as_f64().unwrap_or(10.0),
        given["capacity_work_per_s"],
        given["mean_think_time_s"],
        u8::from(given["discipline"] == "fcfs"),
        (0..items(&given["reward"]).len()).map(stage).collect::<String>(),
        bucket.unwrap_or_default(),
    );
    file("case.ron", &format!("(version: 1, form: SessionAdmission(({form})))"))
}

fn check_site(answer: &Value, expected: &Value, [of_rates, of_delays]: [f64; 2]) {
    assert_matches(reward(answer), &expected["reward_rate_per_s"], of_rates);
    assert_matches(&rows(answer, "utilization", Some("Server"))[0]["value"], &expected["utilisation"], of_rates);
    for (measure, name, tolerance) in
        [("response_time", "mean_delay_s", of_delays), ("throughput", "request_rate_per_s", of_rates)]
    {
        for (stage, value) in items(&expected[name]).iter().enumerate() {
            let is_wanted = |row: &&Value| {
                row["measure"] == measure && row["node"] == "Server" && row["class"] == format!("S{stage}")
            };
            assert_matches(&items(&answer["rows"]).iter().find(is_wanted).unwrap()["value"], value, tolerance);
        }
    }
}

#[test]
#[ignore = "needs the folder that KENDALL_SHARED names"]
fn the_admission_method_and_its_optimum_match_the_reference() {
    let reference = reference("session-admission");
    for case in items(&reference["cases"]) {
        println!("{}", case["name"]);
        let answer = json(&["solve", &site(&case["parameters"]).1, "--method", "admission"]);
        check_site(&answer, &case["analytic"], [number(&case["tolerance"]["analytic_relative"]); 2]);
    }
    let (given, (_folder, store)) = (&reference["optimisation"], site(&reference["optimisation"]["parameters"]));
    let (free, bounded) = (json(&["admit", &store]), json(&["admit", &store, "--bound", "4"]));
    let at = |answer: &Value, rate: f64| answer["table"][(rate / 0.2).round() as usize - 1].clone();
    for row in items(&given["lookup_table"]) {
        let (rate, tolerance) = (number(&row["session_rate_per_s"]), number(&given["tolerance"]["reward_relative"]));
        println!("{rate}");
        assert_matches(&at(&free, rate)["best"]["reward"], &row["best_reward_rate_per_s"], tolerance);
        assert_matches(&at(&free, rate)["first_come"]["reward"], &row["fcfs_reward_rate_per_s"], tolerance);
        assert_matches(&at(&bounded, rate)["best"]["reward"], &row["bounded_reward_rate_per_s"], tolerance);
        assert!(
            (number(&at(&bounded, rate)["best"]["delays"][0]) - number(&row["bounded_stage_1_delay_s"])).abs() <= 0.02
        );
    }
    let binding = items(&free["table"]).iter().find(|row| number(&row["best"]["delays"][0]) > 4.0).unwrap();
    let at_best = site(&with(&given["parameters"], json!({"weights": at(&free, 10.0)["best"]["weights"]})));
    let slopes = json(&["admit", &at_best.1, "--rates", "1", "--sensitivity"]);
    let slope = items(&slopes["sensitivity"]).iter().find(|slope| slope["parameter"] == "S0: impatience").unwrap();
    let claims = [
        (0, number(&free["peak"]["rate"])),
        (2, number(&free["first_come_peak"]["rate"])),
        (3, 100.0 * (number(&free["peak"]["reward"]) / number(&free["first_come_peak"]["reward"]) - 1.0)),
        (4, number(&binding["rate"])),
        (5, 100.0 * (1.0 - number(&at(&bounded, 10.0)["best"]["reward"]) / number(&at(&free, 10.0)["best"]["reward"]))),
        (6, number(&slope["delays"][0])),
    ];
    for (claim, found) in claims.map(|(index, found)| (&reference["claims"][index], found)) {
        assert!((found - number(&claim["analytic"])).abs() <= number(&claim["tolerance_absolute"]), "{found}: {claim}");
    }
}

#[test]
#[ignore = "needs the folder that KENDALL_SHARED names"]
fn simulated_sites_match_the_reference() {
    for case in items(&reference("session-admission")["cases"]) {
        println!("{}", case["name"]);
        let horizon = (1e6 / number(&case["parameters"]["session_rate_per_s"]) + 3e3).to_string();
        let answer = json(&[
            "simulate",
            &site(&case["parameters"]).1,
            "--horizon",
            &horizon,
            "--warmup",
            "3000",
            "--replications",
            "2",
        ]);
        check_site(
            &answer,
            &case["simulated"],
            ["simulated_reward_and_rates_relative", "simulated_delay_relative"]
                .map(|name| number(&case["tolerance"][name])),
        );
    }
}
