use serde_json::Value;

use crate::support::*;

const OPTIONS: &str = "sample_models/upgrade_options.ron";

fn of<'a>(rows: &'a Value, scenario: &str, measure: &str) -> Vec<&'a Value> {
    let is_meant = |row: &&Value| row["point"]["scenario"] == scenario && row["measure"] == measure;
    rows.as_array()
        .unwrap()
        .iter()
        .filter(is_meant)
        .filter(|row| row["node"].is_null() && row["class"].is_null())
        .collect()
}

/// By Jackson's theorem, in the sample's order.
fn response_times(rate: f64) -> [(&'static str, f64); 4] {
    let web = mmc_response(rate, 0.018, 2);
    [
        ("Base", web + mmc_response(rate, 0.02, 1)),
        ("Faster database", web + mmc_response(rate, 0.014, 1)),
        ("Two databases", web + mmc_response(rate, 0.02, 2)),
        ("With a cache", web + mmc_response(rate, 0.002, 1) + 0.55 * mmc_response(0.55 * rate, 0.02, 1)),
    ]
}

/// M/G/1 at a load of 0.7, whose wait is 0.7 × 0.7 × (1 + cv²) / (2 × 0.3).
fn general(cv: f64) -> String {
    format!(
        r#"(version: 1, parameters: {{"rate": (value: 1)}}, classes: [Open(name: "Jobs", arrivals: Exponential(rate: "rate"))],
        nodes: [Source(name: "In", to: ["Q"]), Queue(name: "Q", service: Lognormal(mean: 0.7, cv: {cv}), to: ["Out"]), Sink(name: "Out")])"#
    )
}

#[test]
fn numbers_and_designs_follow_the_models_parameters() {
    let answer = json(&["scenarios", OPTIONS, "--set", "rate=30"]);
    let expected = response_times(30.0);
    for (name, time) in expected {
        assert_near(&of(&answer["rows"], name, "response_time")[0]["value"], time, 1e-9);
    }
    for (name, time) in &expected[1..] {
        let difference = of(&answer["differences"], name, "response_time")[0];
        assert_near(&difference["value"], time - expected[0].1, 1e-9);
        assert!(difference["kind"] == "exact" && difference["low"].is_null());
    }
    let alone = json(&["solve", OPTIONS, "--scenario", "With a cache", "--set", "rate=30"]);
    assert_near(&rows(&alone, "response_time", None)[0]["value"], expected[3].1, 1e-9);
}

#[test]
fn each_has_a_curve_which_ends_where_it_is_overloaded() {
    let (folder, _) = file("unused", "");
    let plot = within(&folder, "curves.svg");
    let answer = json(&["scenarios", OPTIONS, "--over", "rate=20,60", "--plot", &plot]);
    for (index, rate) in [20.0, 60.0].into_iter().enumerate() {
        for (name, time) in response_times(rate) {
            let row = of(&answer["rows"], name, "response_time")[index];
            assert_eq!(row["point"]["rate"], rate);
            if time.is_finite() { assert_near(&row["value"], time, 1e-9) } else { assert!(row["value"].is_null()) }
        }
    }
    let figure = std::fs::read_to_string(plot).unwrap();
    assert!(response_times(1.0).iter().all(|(name, _)| figure.matches(name).count() == 1), "one legend");
}

#[test]
fn a_formula_is_worked_out_in_each_scenario() {
    let cost = "cost = 10 * Database.servers + 100 * response_time";
    let answer = json(&["scenarios", OPTIONS, "--only", "Two databases", "--only", "Base", "--show", cost]);
    let [base, _, two, _] = response_times(40.0).map(|(_, time)| 100.0 * time);
    assert_near(&of(&answer["differences"], "Base", "cost")[0]["value"], base - two - 10.0, 1e-9);
}

#[test]
fn simulated_files_get_a_paired_interval() {
    let ((_first, steady), (_second, varied)) = (file("steady.ron", &general(0.5)), file("varied.ron", &general(0.6)));
    let answer =
        json(&["scenarios", &steady, &varied, "--method", "simulation", "--confidence", "0.999", "--precision", "0.1"]);
    let ends = |row: &Value| ["low", "high"].map(|end| row[end].as_f64().unwrap());
    let [low, high] = ends(of(&answer["differences"], "varied", "response_time")[0]);
    let [own_low, own_high] = ends(of(&answer["rows"], "varied", "response_time")[0]);
    let exact = 0.49 * (0.36 - 0.25) / 0.6;
    assert!(0.0 < low && low < exact && exact < high, "{low}..{high}");
    assert!(high - low < 0.5 * (own_high - own_low), "the pairs cancel most of the noise");
}

#[test]
fn an_exact_scenario_stays_exact_beside_a_simulated_one() {
    let two = general(0.5).replace(r#"name: "Q","#, r#"name: "Q", servers: 2, patience: Lognormal(mean: 9, cv: 1),"#);
    let ((_first, one), (_second, two)) = (file("one.ron", &general(0.5)), file("two.ron", &two));
    let answer = json(&["scenarios", &one, &two]);
    let [one, two, difference] = [("rows", "one"), ("rows", "two"), ("differences", "two")]
        .map(|(list, name)| of(&answer[list], name, "response_time")[0]);
    assert_eq!([&one["kind"], &two["kind"], &difference["kind"]], ["exact", "simulated", "simulated"]);
    assert_near(&difference["high"], two["high"].as_f64().unwrap() - one["value"].as_f64().unwrap(), 1e-9);
}

#[test]
fn a_file_keeps_its_own_parameters_unless_they_are_set() {
    let slower = general(1.0).replace("(value: 1)", "(value: 0.5)");
    let ((_first, busy), (_second, quiet)) = (file("busy.ron", &general(1.0)), file("quiet.ron", &slower));
    for (set, rate) in [("seed=1", 0.5), ("rate=0.8", 0.8)] {
        let answer = json(&["scenarios", &busy, &quiet, "--set", set]);
        assert_near(&of(&answer["rows"], "quiet", "throughput")[0]["value"], rate, 1e-9);
    }
}

#[test]
fn saving_keeps_the_scenarios_as_they_were() {
    let (folder, _) = file("unused", "");
    let (once, twice) = (within(&folder, "once.ron"), within(&folder, "twice.ron"));
    text(&["convert", OPTIONS, &once]);
    text(&["convert", &once, &twice]);
    assert_eq!(std::fs::read_to_string(&once).unwrap(), std::fs::read_to_string(&twice).unwrap());
    assert_eq!(json(&["scenarios", &twice, "--set", "rate=9"]), json(&["scenarios", OPTIONS, "--set", "rate=9"]));
}

#[test]
fn a_fault_names_its_line_or_its_remedy() {
    let sample = include_str!("../../sample_models/upgrade_options.ron");
    for (old, new, hint) in [
        ("\"Database.servers\"", "\"Database.server\"", "Did you mean"),
        ("name: \"Two databases\"", "name: \"Base\"", "already a scenario"),
        ("to: [\"Cache\"]", "to: [\"Cash\"]", "There is no node"),
    ] {
        let (_folder, path) = file("faulty.ron", &sample.replace(old, new));
        let line = sample[..sample.find(old).unwrap()].lines().count();
        assert_refused(&["scenarios", &path], hint);
        assert_refused(&["scenarios", &path], &format!("line {line}"));
    }
    assert_refused(&["scenarios", SINGLE], "nothing to compare");
    assert_refused(&["scenarios", OPTIONS, "--only", "Base", "--only", "Two database"], "Did you mean");
}
