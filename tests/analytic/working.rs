//! `solve --explain`: the steps have the model's own numbers, as a textbook would work them out.

use std::path::Path;
use std::process::Command;

use crate::support::*;

/// Of a sample, or of a file.
fn explain(sample: &str, options: &[&str]) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("sample_models").join(sample).with_extension("ron");
    let output = Command::new(env!("CARGO_BIN_EXE_kendall")).arg("solve").arg(path).args(options).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_shows(sample: &str, options: &[&str], lines: &[&str]) {
    let text = explain(sample, &[&["--explain"], options].concat());
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    lines.iter().for_each(|line| assert!(text.contains(line), "{line} is not in {text}"));
}

#[test]
fn an_open_network_has_its_traffic_equations_and_each_stations_formula() {
    let lines = [
        "λ[Rework] = 0.2 × λ[Inspection] = 0.125",
        "Inspection 1.25 1.2 1.5",
        "N[Inspection] = 0.75 / (1 − 0.75) = 3",
        "U[Inspection] = X × S = 0.625 × 1.2 = 0.75",
        "R[Inspection] = N / X = 3 / 0.625 = 4.8",
        "X[max] = c / D[Inspection] = 1 / 1.5 = 0.66667",
    ];
    assert_shows("rework_line", &[], &lines);
}

#[test]
fn a_single_station_has_its_formula() {
    assert_shows("variability", &[], &["W = W[0] / (1 − ρ) = 1.75 / (1 − 0.7) = 5.8333"]);
    assert_shows("priorities", &[], &["Cobham", "Urgent 6.7083 0 0.3 9.5833", "Routine 6.7083 0.3 0.8 47.917"]);
    assert_shows("call_centre", &[], &["birth-death", "15 0 2.5"]);
}

/// The routine cases get the 0.4 of the time that is left, and 9.4167 / (1 − 0.6) is the urgent ones' wait.
#[test]
fn under_overload_only_the_jobs_that_are_served_hold_up_the_others() {
    let lines = ["(0.04 × 15² × (1 + 0.5) + 0.04 × 10² × (1 + 0.33333)) / 2 = 9.4167", "Urgent 9.4167 0 0.6 23.542"];
    assert_shows("priorities", &["--set", "rate_scale=2"], &lines);
}

/// With one job there is no wait. The second finds the first at the workshop 4/14 of the time.
#[test]
fn mean_value_analysis_is_a_table_by_population() {
    let lines = ["1 4 0.071429 0.28571", "R[Workshop] = 4 × (1 + 0.28571) = 5.1429", "X = 2 / (10 + 5.1429) = 0.13208"];
    assert_shows("repair_shop", &["--method", "mva", "--set", "machines=2", "--set", "mechanics=1"], &lines);
}

#[test]
fn every_method_has_a_step_of_its_own() {
    assert_shows("web_shop", &["--method", "linearizer"], &["Approximate mean value analysis"]);
    assert_shows("load_balancer", &["--method", "decomposition"], &["Server 1 0.8 0.33333 1"]);
    assert_shows("bursty_tpcw", &["--set", "browsers=2"], &["The network has 12 states"]);
    assert_shows("bursty_tpcw", &["--method", "mva"], &["No product form"]);
}

#[test]
fn the_latex_is_plain_ascii_with_matching_braces() {
    for sample in ["rework_line", "priorities", "call_centre", "web_shop", "mixed_workload"] {
        let latex = explain(sample, &["--explain=latex"]);
        assert!(latex.is_ascii() && latex.contains(r"\frac{"), "{latex}");
        assert_eq!(latex.matches('{').count(), latex.matches('}').count());
    }
}

#[test]
fn the_command_line_gives_the_chain_at_given_times() {
    let csv = explain("call_centre", &["--at", "0,1000", "--format", "csv"]);
    assert!(csv.lines().any(|line| line.contains("jobs,Agents,,0,") || line.contains("jobs,Agents,,0.0,")), "{csv}");
}

#[test]
fn each_queue_without_a_limit_has_its_working() {
    let with = |fields: &str| single_queue(0.5, &format!("service: Exponential(mean: 1), {fields}"));
    let line = r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
                  Queue(name: "B", service: Exponential(mean: 0.4), to: ["Out"]), Sink(name: "Out")"#;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.ron");
    for (model, shown) in [
        (fed_by("Deterministic(mean: 1)", "service: Exponential(mean: 0.6)"), "C = σ = 0.32424"),
        (fed_by("Deterministic(mean: 1)", "servers: 2, service: Exponential(mean: 1.2)"), "In the sum"),
        (single_queue(3.2, "servers: 4, service: Deterministic(mean: 1)"), "N = a + Q = 3.2 + 1.2355 = 4.4355"),
        (with("capacity: 1, when_full: Retry(Exponential(mean: 2))"), "= 1 + 0.5 × 2 / (1 − 0.5) = 3"),
        (with("setup: Exponential(mean: 2)"), "R = W + Y + S = 1 + 2 + 1 = 4"),
        (with("vacation: (time: Deterministic(mean: 3))"), "Y = L = 1.5"),
        (with("vacation: (time: Exponential(mean: 2), single: true)"), "0.5 / (0.5 + 0.5 × 2) = 0.33333"),
        (with("breakdown: (uptime: Exponential(mean: 4), repair: Exponential(mean: 1))"), "0.5 / 0.8 = 0.625"),
        (model(r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5))"#, line), "R[A - B - Out] = 2 + 0.5 = 2.5"),
    ] {
        std::fs::write(&path, model.to_ron()).unwrap();
        assert_shows(path.to_str().unwrap(), &[], &[shown]);
        assert!(explain(path.to_str().unwrap(), &["--explain=latex"]).is_ascii(), "{shown}");
    }
}
