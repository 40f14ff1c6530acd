use serde_json::{Value, json};

use crate::support::*;

fn point(arguments: &[&str]) -> Value {
    json(&[&["seek"], arguments].concat())["rows"][0]["point"].clone()
}

#[test]
fn the_highest_rate_is_the_closed_form() {
    // 1 / (1 - rate) = 3. Neither end of the range has an answer.
    let answer = json(&["seek", SINGLE, "--vary", "rate=0..2", "--goal", "response_time<=3"]);
    let row = rows(&answer, "response_time", None)[0];
    assert_near(&row["point"]["rate"], 2.0 / 3.0, 1e-8);
    assert!((3.0 - 1e-6..=3.0).contains(&row["value"].as_f64().unwrap()));
    assert_eq!(
        point(&[SINGLE, "--vary", "rate=0.1..0.99", "--goal", "Server.utilization ≤ 0.75"]),
        json!({"rate": 0.75})
    );
}

#[test]
fn the_fewest_servers_are_those_of_erlang_c() {
    for (rate, target) in [(7.5, 1.1), (20.0, 1.5), (0.5, 1.01)] {
        let fewest = (1..).find(|servers| mmc_response(rate, 1.0, *servers) <= target).unwrap();
        let (rate, goal) = (format!("rate={rate}"), format!("response_time<={target}"));
        let found = point(&[SINGLE, "--set", &rate, "--vary", "Server.servers=1..60", "--goal", &goal]);
        assert_eq!(found, json!({"Server.servers": fewest}));
    }
}

#[test]
fn a_floor_is_met_without_an_overload() {
    assert_near(&point(&[SINGLE, "--vary", "rate=0.1..3", "--goal", "throughput>=0.4"])["rate"], 0.4, 1e-8);
}

#[test]
fn a_narrow_window_beside_an_overload_is_found_in_a_wide_range() {
    assert_near(&point(&[SINGLE, "--vary=rate=0..1000", "--goal=throughput>=0.5"])["rate"], 0.5, 1e-8);
    // Seven servers are overloaded, and eleven are 68% busy.
    let found = point(&[SINGLE, "--set=rate=7.5", "--vary=Server.servers=1..1000", "--goal=Server.utilization>=0.7"]);
    assert_eq!(found, json!({"Server.servers": 10}));
}

#[test]
fn a_goal_that_only_middling_shares_meet_is_found() {
    let model = "sample_models/two_services.ron";
    let sweep = json(&["sweep", model, "--set=population=20", "--over=WS1.share=0..1:21"]);
    let highest =
        rows(&sweep, "throughput", None).into_iter().rfind(|row| row["value"].as_f64().unwrap() >= 16.0).unwrap();
    assert_eq!(
        point(&[model, "--set=population=20", "--vary=WS1.share=0..1", "--goal=throughput>=16"]),
        highest["point"]
    );
}

#[test]
fn every_goal_must_be_met() {
    let found = point(&[SINGLE, "--vary", "rate=0.1..2", "--goal", "response_time<=10", "--goal", "jobs<=1"]);
    assert_near(&found["rate"], 0.5, 1e-8);
}

#[test]
fn a_goal_that_is_always_met_or_never_says_so() {
    let answer = json(&["seek", SINGLE, "--vary", "rate=0.1..0.5", "--goal", "response_time<=9"]);
    assert_eq!((&answer["rows"][0]["point"], codes(&answer)), (&json!({"rate": 0.5}), vec!["goal"]));
    let never = kendall(&["seek", SINGLE, "--vary", "rate=0.5..0.9", "--goal", "response_time<=1"]);
    assert!(
        never.status == 1 && never.out.contains("nearest is rate=0.5, where response_time is 2.000"),
        "{}",
        never.out
    );
}

#[test]
fn by_simulation_the_whole_interval_meets_the_goal() {
    let answer =
        json(&["seek", SINGLE, "--vary", "rate=0.1..0.8", "--goal", "response_time<=1.5", "--method", "simulation"]);
    let row = rows(&answer, "response_time", None)[0];
    assert!(row["kind"] == "simulated" && row["high"].as_f64().unwrap() <= 1.5, "{row}");
    assert_near(&row["point"]["rate"], 1.0 / 3.0, 0.12);
}

#[test]
fn a_percentile_is_sought_by_whichever_method_gives_it() {
    // The response time is exponential, with the rate 1 - rate.
    let found = point(&[SINGLE, "--vary", "rate=0.1..0.6", "--goal", "response_time_p90<=4"]);
    assert_near(&found["rate"], 1.0 - 10f64.ln() / 4.0, 0.1);
}

#[test]
fn a_loss_too_rare_for_the_run_to_see_is_not_vouched_for() {
    let search = ["--set=rate=0.3", "--vary=Server.capacity=2..30", "--goal=loss_probability<=1e-12"];
    let outcome = kendall(&[&["seek", SINGLE, "--method=simulation", "--horizon=2000"], &search[..]].concat());
    assert!(outcome.status == 1 && outcome.out.contains("too short to tell"), "{}", outcome.out);
}

/// M/M/1/K at a load of 0.5 loses 0.5^(K + 1) / (1 - 0.5^(K + 1)): 1.2e-4 with 12 places, and 6.1e-5 with 13.
#[test]
fn a_rare_loss_is_simulated_until_it_is_known_to_meet_its_goal() {
    let search = ["--set=rate=0.5", "--vary=Server.capacity=2..30", "--goal=loss_probability<=9e-5"];
    assert_eq!(point(&[&[SINGLE, "--method=simulation"], &search[..]].concat())["Server.capacity"], 13);
}

const LINE: &str = r#"(
    version: 1,
    classes: [Open(name: "Jobs", arrivals: Exponential(rate: 4))],
    nodes: [
        Source(name: "In", to: ["A"]),
        Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
        Queue(name: "B", service: Exponential(mean: 0.45), to: ["C"]),
        Queue(name: "C", service: Exponential(mean: 0.7), to: ["Out"]),
        Sink(name: "Out"),
    ],
)"#;

#[test]
fn the_cheapest_allocation_is_that_of_trying_them_all() {
    let (_folder, path) = file("line.ron", LINE);
    for (costs, target) in
        [([5.0, 1.0, 2.0], 2.5), ([1.0, 7.0, 3.0], 2.3), ([2.0, 2.5, 9.0], 3.4), ([1.0, 1.0, 1.0], 2.2)]
    {
        let cost = |servers: [u32; 3]| (0..3).map(|n| costs[n] * f64::from(servers[n])).sum::<f64>();
        let time = |servers: [u32; 3]| (0..3).map(|n| mmc_response(4.0, [1.0, 0.45, 0.7][n], servers[n])).sum::<f64>();
        let all = (0..12 * 12 * 12).map(|n| [n % 12 + 1, n / 12 % 12 + 1, n / 144 + 1]);
        let least = all.filter(|servers| time(*servers) <= target).map(cost).fold(f64::INFINITY, f64::min);

        let options = (0..3).flat_map(|n| {
            [
                format!("--vary={}.servers=1..12", ["A", "B", "C"][n]),
                format!("--cost={}={}", ["A", "B", "C"][n], costs[n]),
            ]
        });
        let options: Vec<String> = options.chain([path.clone(), format!("--goal=response_time<={target}")]).collect();
        let found = point(&options.iter().map(String::as_str).collect::<Vec<_>>());
        let servers = ["A", "B", "C"].map(|node| found[format!("{node}.servers")].as_u64().unwrap() as u32);
        assert!(cost(servers) == least && time(servers) <= target, "{found} against {least}");
    }
}

#[test]
fn a_wrong_search_is_refused() {
    let refused =
        |vary: &str, goal: &str, hint: &str| assert_refused(&["seek", SINGLE, "--vary", vary, "--goal", goal], hint);
    refused("rate=0.5", "response_time<=1", "LOW..HIGH");
    refused("rate=0.9..0.1", "response_time<=1", "low end first");
    refused("rate=0..1", "response_time=1", "<=");
    refused("rate=0..1", "respons_time<=1", "\"response_time\"");
    assert_refused(
        &["seek", SINGLE, "--vary=rate=0..1", "--vary=Server.servers=1..3", "--goal=jobs<=1"],
        "not a count",
    );
    assert_refused(&["seek", SINGLE, "--vary=rate=0..1", "--cost=Server=2", "--goal=jobs<=1"], "--vary Server.servers");
}

#[test]
fn a_simulation_finds_a_window_of_good_values_inside_the_range() {
    // Both queues are stable only for a share between 0.6 and 0.72.
    let (_folder, path) = file(
        "split.ron",
        r#"(version: 1, parameters: {"share": (value: 0.5)}, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 2.5))],
            nodes: [Source(name: "In", routing: Probabilities({"A": "share", "B": "1 - share"})), Sink(name: "Out"),
                Queue(name: "A", service: Exponential(rate: 1.8), to: ["Out"]), Queue(name: "B", service: Exponential(rate: 1), to: ["Out"])])"#,
    );
    let goal = ["--goal", "response_time<=10", "--method", "simulation", "--precision", "0.1"];
    let share = point(&[&[&path, "--vary", "share=0..1"], &goal[..]].concat())["share"].as_f64().unwrap();
    let time = share / (1.8 - 2.5 * share) + (1.0 - share) / (1.0 - 2.5 * (1.0 - share));
    assert!((0.6..0.72).contains(&share) && time <= 10.0, "{share}: {time}");
}
