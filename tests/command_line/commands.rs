use serde_json::{Value, json};

use crate::support::*;

/// No exact method takes it.
const GAMMA: &str = r#"(version: 1, parameters: {"rate": (value: 0.5), "work": (value: 2)},
    classes: [Open(name: "Jobs", arrivals: Exponential(rate: "rate"))], nodes: [Source(name: "In", to: ["Q"]),
    Queue(name: "Q", servers: 2, service: Gamma(mean: "work", cv: 0.8), to: ["Out"]), Sink(name: "Out")])"#;

#[test]
fn check_says_which_methods_apply_and_why_not() {
    let answer = json(&["check", "sample_models/variability.ron"]);
    let verdict = |name: &str| answer["methods"].as_array().unwrap().iter().find(|m| m["method"] == name).unwrap();
    assert_eq!(verdict("simulation")["applies"], true);
    assert_eq!(verdict("bounds")["applies"], false);
    assert_eq!(verdict("mva")["reasons"][0]["code"], "not-product-form");
    assert_eq!(verdict("mva")["reasons"][0]["nodes"], json!(["Server"]));
    assert!(text(&["check", SINGLE]).contains("No problems."));
}

/// The first is too large only once its cuts are far enough out, and the second has no bound that a glance can tell.
#[test]
fn check_does_not_promise_a_chain_that_is_too_large() {
    let open = |nodes: &str| {
        format!(
            r#"(version: 1, classes: [Open(name: "A", arrivals: Exponential(rate: 1))], nodes: [
                Source(name: "In", to: ["P"]), {nodes}, Sink(name: "Out")])"#
        )
    };
    let place = |name: &str, to: &str| {
        format!(
            r#"Place(name: "{name}", to: ["T{name}"]),
               Transition(name: "T{name}", to: ["{to}"], modes: [(name: "m", servers: 1, time: Exponential(rate: 1.001))])"#
        )
    };
    let line =
        [("P", "Q"), ("Q", "R"), ("R", "S"), ("S", "T"), ("T", "U"), ("U", "Out")].map(|(name, to)| place(name, to));
    for nodes in [line[..2].join(", ").replace(r#"["R"]"#, r#"["Out"]"#), line.join(", ")] {
        let (_folder, path) = file("large.ron", &open(&nodes));
        let answer = json(&["check", &path]);
        let chain = answer["methods"].as_array().unwrap().iter().find(|it| it["method"] == "chain").unwrap();
        assert_eq!((&chain["applies"], &chain["reasons"][0]["code"]), (&json!(false), &json!("too-large")), "{chain}");
    }
}

#[test]
fn every_sample_is_sound() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/sample_models")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "ron") {
            let answer = json(&["check", path.to_str().unwrap()]);
            assert!(answer["notes"].as_array().unwrap().iter().all(|note| note["severity"] != "error"), "{path:?}");
        }
    }
}

#[test]
fn a_faulty_model_exits_with_1_and_still_prints_json() {
    let (_folder, path) = edited(r#", to: ["Done"]"#, "");
    for command in ["check", "solve", "simulate", "compare", "sweep"] {
        let outcome = kendall(&[command, &path, "--format", "json"]);
        let answer: Value = serde_json::from_str(&outcome.out).unwrap();
        assert_eq!((outcome.status, codes(&answer), &answer["rows"]), (1, vec!["dead-end"], &json!([])), "{command}");
        assert_eq!(answer["notes"][0]["nodes"], json!(["Server"]));
    }
}

#[test]
fn solve_takes_knobs() {
    let response = |settings: &[&str]| {
        let answer = json(&[&["solve", SINGLE], settings].concat());
        rows(&answer, "response_time", None)[0]["value"].clone()
    };
    assert_near(&response(&[]), 5.0, 1e-12);
    assert_near(&response(&["--set", "rate=0.5"]), 2.0, 1e-12);
    assert_near(&response(&["--set", "Jobs.rate=1", "--set", "Server.service=1/4"]), 1.0 / 3.0, 1e-12);
    assert_near(&response(&["--set", "Server.servers=2", "--method", "MVA"]), 1.0 / (1.0 - 0.16), 1e-12);
}

#[test]
fn an_overload_is_an_answer_with_a_note() {
    let answer = json(&["solve", SINGLE, "--set", "rate=1.1"]);
    assert_eq!(codes(&answer), ["unstable"]);
    assert!(rows(&answer, "response_time", None)[0]["value"].is_null());
    assert_near(&rows(&answer, "throughput", None)[0]["value"], 1.0, 1e-12);
}

#[test]
fn a_seed_fixes_a_simulation_whatever_the_threads() {
    let run = |seed, threads| json(&["simulate", SINGLE, "--set", "rate=0.5", "--seed", seed, "--threads", threads]);
    let first = run("7", "1");
    assert_eq!(first["rows"], run("7", "3")["rows"]);
    assert_ne!(first["rows"], run("8", "1")["rows"]);
    assert_eq!((&first["run"]["stop"], &first["run"]["seed"]), (&json!("precision"), &json!(7)));
    assert_near(&rows(&first, "response_time", None)[0]["value"], 2.0, 0.06);
}

#[test]
fn a_horizon_is_simulated_exactly() {
    let run = &json(&["simulate", SINGLE, "--horizon", "5000", "--replications", "2"])["run"];
    assert_eq!((&run["stop"], &run["replications"]), (&json!("horizon"), &json!(2)));
    assert_near(&run["time"], 5000.0, 1e-12);
    assert_near(&run["services"], 2.0 * 5000.0 * 0.8, 0.05);
}

#[test]
fn compare_sets_the_methods_side_by_side() {
    let answer = json(&["compare", "sample_models/central_server.ron"]);
    let by = |method: &str| rows(&answer, "throughput", None).into_iter().find(|row| row["method"] == method).unwrap();
    assert_near(&by("simulation")["value"], by("mva")["value"].as_f64().unwrap(), 0.03);
    let table = text(&["compare", "sample_models/central_server.ron"]);
    assert!(table.contains("covered") && table.contains("yes"), "{table}");
    assert!(!table.contains("-0.00%") && !table.contains("+0.00%"), "{table}");
}

#[test]
fn sweep_takes_every_combination() {
    let answer = json(&["sweep", SINGLE, "--over", "rate=0.2..0.6:3", "--over", "Server.service=0.5,1"]);
    let rows = rows(&answer, "response_time", None);
    assert_eq!(rows.len(), 6);
    for row in rows {
        let [rate, service] = ["rate", "Server.service"].map(|knob| row["point"][knob].as_f64().unwrap());
        assert_near(&row["value"], service / (1.0 - rate * service), 1e-12);
    }
}

#[test]
fn sweep_runs_the_saved_study_by_default() {
    assert_eq!(rows(&json(&["sweep", SINGLE]), "response_time", None).len(), 19);
}

#[test]
fn a_logarithmic_range_has_equal_ratios_and_is_saved() {
    let (_folder, path) = edited("rate=0.05..0.95:19", "rate=0.0005..0.5:4:log");
    text(&["convert", &path, &path]);
    let answer = json(&["sweep", &path, "--study", "The utilisation knee"]);
    let rates: Vec<_> = rows(&answer, "response_time", None).iter().map(|row| row["point"]["rate"].clone()).collect();
    assert_eq!(rates, [0.0005, 0.005, 0.05, 0.5]);
    assert_refused(&["sweep", SINGLE, "--over", "rate=0..1:5:log"], "more than 0");
    assert_refused(&["sweep", SINGLE, "--study", "The utilization knee"], "\"The utilisation knee\"");
}

#[test]
fn a_sweep_table_rounds_knobs_but_keeps_them_apart() {
    let table = text(&["sweep", SINGLE, "--over", "rate=0.6..0.8:4", "--show", "Server.jobs"]);
    assert!(table.contains("0.733333 ") && table.contains("Server.jobs"), "{table}");
    let table = text(&["sweep", SINGLE, "--over", "rate=0.50000001,0.50000002"]);
    assert!(table.contains("0.50000001") && table.contains("0.50000002"), "{table}");
}

#[test]
fn a_bad_point_spoils_no_other() {
    let answer = json(&["sweep", SINGLE, "--over", "Server.servers=0,1"]);
    assert_eq!(rows(&answer, "response_time", None).len(), 1);
    assert_eq!(answer["notes"][0]["point"], json!({"Server.servers": 0}));
}

#[test]
fn convert_saves_the_knobs_as_set() {
    let (_folder, path) = file("out.ron", "");
    text(&["convert", SINGLE, &path, "--set", "rate=0.75"]);
    assert_near(&rows(&json(&["solve", &path]), "response_time", None)[0]["value"], 4.0, 1e-12);
}

#[test]
fn a_population_sweep_names_its_knee() {
    // (10 s of thinking + 0.57 s of demands) / 0.25 s at the CPU.
    let table = text(&["sweep", "sample_models/central_server.ron", "--method", "mva,bounds"]);
    assert!(table.contains("knee is at users=42.28, where \"CPU\"") && table.contains(" to "), "{table}");
}

#[test]
fn converting_between_jmt_files_names_what_the_import_left_out() {
    let (folder, first) = file("first.jsimg", "");
    text(&["convert", SINGLE, &first]);
    let odd = std::fs::read_to_string(&first).unwrap().replacen("<userClass ", r#"<userClass flavour="mint" "#, 1);
    std::fs::write(&first, odd).unwrap();
    assert!(text(&["convert", &first, &within(&folder, "second.jsimg")]).contains("\"flavour\", so it is left out"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_flood_of_jobs_ends_the_run_within_a_gigabyte() {
    for replications in ["1", "2", "3", "4"] {
        let output = std::process::Command::new("sh")
            .args(["-c", "ulimit -v 1000000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_kendall"), "simulate", SINGLE])
            .args(["--set", "rate=100", "--horizon", "1e5", "--threads", "2", "--replications", replications])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("reached its limit of jobs"), "{output:?}");
    }
}

#[test]
fn a_formula_that_is_set_follows_the_knob_that_is_swept() {
    let (_folder, path) = file("gamma.ron", GAMMA);
    for setting in ["work=1-rate", "Q.service=1-rate"] {
        let answer = json(&["sweep", &path, "--set", setting, "--over", "rate=0.2,0.6", "--method", "decomposition"]);
        let busy = rows(&answer, "utilization", Some("Q"));
        assert_near(&busy[0]["value"], 0.2 * 0.8 / 2.0, 1e-9);
        assert_near(&busy[1]["value"], 0.6 * 0.4 / 2.0, 1e-9);
    }
}

#[test]
fn solve_takes_the_simulations_options_and_names_what_a_run_waits_for() {
    let (_folder, path) = file("gamma.ron", GAMMA);
    let answer = json(&["solve", &path, "--horizon", "500", "--seed", "3"]);
    assert_eq!(answer["rows"], json(&["simulate", &path, "--horizon", "500", "--seed", "3"])["rows"]);
    let cut_short = json(&["solve", &path, "--precision", "0.00001", "--max-seconds", "0.3"]);
    assert!(cut_short["run"]["waiting_for"].is_string(), "{}", cut_short["run"]);
}
