//! Formulas over measures: in sweeps, in goals, and as what `seek` makes least or greatest.

use serde_json::{Value, json};

use crate::support::*;

/// M/M/1, with a service rate of 1 / service, at a price of 2 for each unit of it and of 9 for each job.
const COST: &str = "cost = 2 / service + 9 * jobs";

const TANDEM: &str = r#"(version: 1, parameters: {"a": (value: 3), "b": (value: 3), "c": (value: 3)},
    classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))],
    nodes: [Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(rate: "a"), to: ["B"]),
        Queue(name: "B", service: Exponential(rate: "b"), to: ["C"]),
        Queue(name: "C", service: Exponential(rate: "c"), to: ["Out"]), Sink(name: "Out")])"#;

fn sought(arguments: &[&str]) -> (Value, Value) {
    let answer = json(&[&["seek"], arguments].concat());
    (answer["rows"][0]["point"].clone(), answer)
}

#[test]
fn a_sweep_gives_a_formula_in_every_format() {
    let shown = "jobs, Cost ($/h) = 20 * Server.servers + if(jobs > 2, 100, 10) * jobs";
    let sweep = ["sweep", SINGLE, "--over", "rate=0.5,if(service>=1,0.75,9),1.5", "--show", shown];
    let answer = json(&sweep);
    let costs = rows(&answer, "Cost", None);
    assert_near(&costs[0]["value"], 30.0, 1e-12);
    assert_near(&costs[1]["value"], 320.0, 1e-12);
    assert!(costs[0]["kind"] == "exact" && costs.get(2).is_none_or(|overloaded| overloaded["value"].is_null()));
    assert!(text(&[&sweep[..], &["--format", "csv"]].concat()).contains(",exact,Cost,,,30,"));
    let table = text(&sweep);
    assert!(table.contains("$/h") && table.lines().any(|line| line.starts_with("0.75") && line.ends_with(" 320")));
}

#[test]
fn a_formula_sees_the_knobs_as_they_are_at_each_point() {
    let set = ["--set", "Server.servers=if(rate>=1,3,2)", "--set", "rate_scale=0.5"];
    let shown = "x = 100 * Server.servers + 10 * Server.service_scale + rate_scale";
    let over = ["--over", "rate=0.5,1", "--over", "Server.service_scale=2", "--show", shown];
    let answer = json(&[&["sweep", SINGLE], &set[..], &over].concat());
    assert_eq!(Vec::from_iter(rows(&answer, "x", None).iter().map(|row| row["value"].clone())), [220.5, 320.5]);
}

#[test]
fn a_simulated_formula_has_an_interval_that_holds_the_exact_value() {
    let shown = "x = 10 * jobs - response_time_p95";
    let answer = json(&["sweep", SINGLE, "--over=rate=0.5", "--method=simulation", "--show", shown]);
    let (row, exact) = (rows(&answer, "x", None)[0], 10.0 - 2.0 * 20f64.ln());
    let [low, high] = ["low", "high"].map(|end| row[end].as_f64().unwrap());
    assert!(row["kind"] == "simulated" && low < exact && exact < high && high - low < 2.0, "{row}");
}

#[test]
fn a_saved_sweep_shows_another_formula_and_a_part_of_one_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let [whole, plot] = ["whole.json", "part.svg"].map(|name| within(&folder, name));
    let sweep = ["sweep", SINGLE, "--over", "rate=0.25,0.5", "--show", COST];
    text(&[&sweep[..], &["--output", &whole]].concat());
    assert_near(&rows(&json(&["merge", &whole]), "cost", None)[1]["value"], 11.0, 1e-12);
    let other = json(&["merge", &whole, "--show", "twice = 2 * jobs"]);
    assert!(rows(&other, "cost", None).is_empty());
    assert_near(&rows(&other, "twice", None)[1]["value"], 2.0, 1e-12);

    text(&[&sweep[..], &["--shard", "1/2", "--plot", &plot]].concat());
    assert!(std::fs::read_to_string(plot).unwrap().contains("Partial: 1 of 2 points"));
}

#[test]
fn a_goal_may_be_on_a_formula() {
    let (point, _) = sought(&[SINGLE, "--vary", "rate=0.1..2", "--goal", "if(jobs < 1, 0, 5 * jobs) <= 15"]);
    assert_near(&point["rate"], 0.75, 1e-8);
}

#[test]
fn the_cheapest_service_rate_is_the_square_root_rule() {
    let rate = 0.8 + (0.8f64 * 9.0 / 2.0).sqrt();
    for range in ["service=0.01..5", "service=0..1000"] {
        let (point, answer) = sought(&[SINGLE, "--vary", range, "--minimise", COST]);
        assert_near(&point["service"], 1.0 / rate, 1e-6);
        assert_near(&rows(&answer, "cost", None)[0]["value"], 2.0 * rate + 9.0 * 0.8 / (rate - 0.8), 1e-12);
        assert!(codes(&answer).is_empty(), "{}", answer["notes"]);
    }
    // Kleinrock's power is greatest at a load of a half.
    assert_eq!(sought(&[SINGLE, "--vary", "rate=0..3", "--maximize", "power"]).0, json!({"rate": 0.5}));
}

#[test]
fn the_cheapest_servers_are_those_of_an_enumeration() {
    let cost = |servers: &u32| 20.0 * f64::from(*servers) + 100.0 * 7.5 * mmc_response(7.5, 1.0, *servers);
    let best = (1..=300).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap();
    let formula = "20 * Server.servers + 100 * Server.jobs";
    let (point, _) = sought(&[SINGLE, "--set", "rate=7.5", "--vary", "Server.servers=1..300", "--minimize", formula]);
    assert_eq!(point, json!({"Server.servers": best}));
}

#[test]
fn servers_are_traded_for_speed() {
    let cost =
        |servers: u32, time: f64| f64::from(servers) * (1.0 + time.powi(-2)) + 12.0 * mmc_response(3.0, time, servers);
    let all = (1..=12).flat_map(|servers| (100..3_000).map(move |time| (servers, f64::from(time) / 1e3)));
    let (servers, time) = all.min_by(|a, b| cost(a.0, a.1).total_cmp(&cost(b.0, b.1))).unwrap();
    let vary = ["--set=rate=3", "--vary=Server.servers=1..12", "--vary=service=0.1..3"];
    let (point, _) =
        sought(&[&[SINGLE], &vary[..], &["--minimize", "Server.servers * (1 + service^-2) + 4 * jobs"]].concat());
    assert_eq!(point["Server.servers"], servers);
    assert_near(&point["service"], time, 2e-3);
}

#[test]
fn capacities_under_a_limit_on_the_delay_are_kleinrocks() {
    // With prices of 1, 4 and 9, the spare rates are (1 + 2 + 3) / (T × the root of the price).
    let (_folder, path) = file("tandem.ron", TANDEM);
    let vary = ["--vary=a=0.5..20", "--vary=b=0.5..20", "--vary=c=0.5..20"];
    let aim = ["--minimize", "cost = a + 4 * b + 9 * c", "--goal", "response_time<=1.7"];
    let (point, answer) = sought(&[&[&path[..]], &vary[..], &aim].concat());
    for (knob, root) in [("a", 1.0), ("b", 2.0), ("c", 3.0)] {
        assert_near(&point[knob], 1.0 + 6.0 / (1.7 * root), 1e-4);
    }
    assert_near(&rows(&answer, "cost", None)[0]["value"], 14.0 + 36.0 / 1.7, 1e-8);
}

#[test]
fn a_local_minimum_does_not_hide_a_better_one() {
    let dips = "min(1 + (rate - 0.3)^2, 0.5 + 900 * (Server.utilization - 0.83)^2)";
    assert_eq!(sought(&[SINGLE, "--vary", "rate=0.01..2", "--minimize", dips]).0, json!({"rate": 0.83}));
}

#[test]
fn an_optimum_at_an_end_or_an_edge_is_named() {
    let said = |range: &str, aim: &str| text(&["seek", SINGLE, "--vary", range, aim]);
    assert!(said("rate=0.2..0.9", "--minimize=jobs").contains("rate is at the low end of its range"));
    assert!(said("rate=0.2..1.9", "--maximize=throughput").contains("edge of an overload"));
    let overloaded = kendall(&["seek", SINGLE, "--vary", "rate=2..3", "--minimize", "jobs"]);
    assert!(overloaded.status == 1 && (overloaded.out + &overloaded.err).contains("overloaded"));
}

#[test]
fn a_simulated_optimum_says_which_settings_may_be_as_good() {
    let (point, answer) =
        sought(&[SINGLE, "--vary=service=0.1..0.7", "--minimize", COST, "--method=simulation", "--horizon=4000"]);
    let (time, row) = (point["service"].as_f64().unwrap(), rows(&answer, "cost", None)[0]);
    let exact = |time: f64| 2.0 / time + 9.0 * 0.8 * time / (1.0 - 0.8 * time);
    assert!(row["kind"] == "simulated" && exact(time) < 1.01 * exact(0.3707), "{row}");
    assert!(answer["notes"].to_string().contains("Settings with service from"), "{}", answer["notes"]);
}

#[test]
fn a_saved_optimum_is_found_and_plotted() {
    let study =
        format!(r#"(name: "Best", ask: Seek(vary: [(knob: "service", low: 0.1, high: 2)], minimize: "{COST}")),"#);
    let (folder, path) = edited("studies: [", &format!("studies: [{study}"));
    let plot = within(&folder, "best.svg");
    assert!(text(&["study", &path, "Best", "--plot", &plot]).contains("gives the least cost: 9.189"));
    assert!(std::fs::read_to_string(plot).unwrap().contains("Found"));
}

#[test]
fn wrong_formulas_are_refused() {
    let refused = |more: &[&str], hint| assert_refused(&[&["seek", SINGLE, "--vary=rate=0..1"], more].concat(), hint);
    refused(&["--minimize", "2 * job"], "Did you mean \"jobs\"?");
    refused(&["--minimize", "jobs", "--maximize", "jobs"], "cannot be used with");
    refused(&["--minimize", "jobs", "--cost", "rate=2"], "into the formula");
    refused(&["--goal", "1<=jobs<=2"], "several comparisons");
}
