//! The models that are made from logs give back what the logs show.

use serde_json::Value;

use crate::support::*;

fn value<'a>(answer: &'a Value, measure: &str, node: Option<&str>, class: Option<&str>) -> &'a Value {
    let is_wanted =
        |row: &&Value| row["measure"] == measure && row["node"].as_str() == node && row["class"].as_str() == class;
    &answer["rows"].as_array().unwrap().iter().find(is_wanted).unwrap_or_else(|| panic!("{answer}"))["value"]
}

#[test]
fn a_queue_made_from_a_log_has_its_rate_and_its_load() {
    let folder = Folder::with(std::fs::read(SHOP).unwrap());
    folder.assert_refused(&["--arrivals", "fit", "--model", "shop.ron"], "--spread");
    folder.assert_refused(&["--spread", "--column", "bytes", "--model", "shop.ron"], "--unit");
    for (arrivals, service) in [("fit", "usual"), ("usual", "exponential"), ("trace", "trace")] {
        let options = ["--spread", "--column", "request_time", "--arrivals", arrivals, "--service", service];
        let log = folder.analyse(&[&options[..], &["--model", "shop.ron"]].concat());
        let (rate, time) = (log["arrivals"]["rate"].as_f64().unwrap(), log["column"]["mean"].as_f64().unwrap());
        let simulated = folder.json(&["simulate", "shop.ron", "--horizon", "100000"]);
        assert_near(value(&simulated, "throughput", None, None), rate, 0.03);
        assert_near(value(&simulated, "utilization", Some("Server"), None), rate * time, 0.03);
    }
}

#[test]
fn clusters_become_classes_with_their_rates_and_demands() {
    let folder = Folder::with(std::fs::read(SHOP).unwrap());
    let log =
        folder.analyse(&["--cluster", "log(request_time),log(bytes)", "--column", "request_time", "--model", "m.ron"]);
    assert_eq!(log["clustering"]["suggested"], 3);
    let (rate, time) = (log["arrivals"]["rate"].as_f64().unwrap(), log["column"]["mean"].as_f64().unwrap());
    let solved = folder.json(&["solve", "m.ron"]);
    // The sample's three kinds of request have these shares.
    for (class, share) in [("Cluster 1", 0.55), ("Cluster 2", 0.35), ("Cluster 3", 0.1)] {
        assert_near(value(&solved, "throughput", None, Some(class)), share * rate, 0.1);
    }
    assert_near(value(&solved, "utilization", Some("request_time"), None), rate * time, 1e-5);
}

#[test]
fn demands_are_recovered_from_utilisations_and_never_negative() {
    let row =
        |(a, b): (f64, f64)| format!("{a},{b},{},{}\n", 100.0 * (0.05 + 0.01 * a + 0.04 * b), 0.02 * a - 0.001 * b);
    let rows = [(10.0, 1.0), (20.0, 5.0), (5.0, 8.0), (30.0, 2.0)].map(row).concat();
    let folder = Folder::with(format!("Browse rate,Buy rate,CPU busy %,disk_util\n{rows}"));
    let found = &folder.analyse(&["--calibrate", "--background", "--model", "m.ron"])["calibration"]["stations"];
    assert_near(&found[0]["demands"][0], 0.01, 1e-9);
    assert_near(&found[0]["demands"][1], 0.04, 1e-9);
    assert_near(&found[0]["background"], 0.05, 1e-9);
    assert_eq!(found[1]["demands"][1], 0.0);
    assert_near(value(&folder.json(&["solve", "m.ron"]), "utilization", Some("CPU"), None), 0.05 + 0.1625 + 0.16, 1e-6);

    let one_mix = Folder::with("a rate,b rate,util\n1,2,0.1\n2,4,0.2\n3,6,0.3\n");
    one_mix.assert_refused(&["--calibrate"], "can't be told apart");
}

#[test]
fn a_map_fitted_to_a_trace_has_the_decay_that_made_it() {
    use rand::RngExt;
    // After each time, the phase is drawn afresh with the chance 0.1, so the autocorrelation decays by 0.9.
    let (mut random, mut mean) = (random(5), 1.0);
    let times = (0..20_000).map(|_| {
        if random.random_bool(0.1) {
            mean = if random.random_bool(0.2) { 10.0 } else { 1.0 };
        }
        mean * random.sample::<f64, _>(rand_distr::Exp1)
    });
    let folder = Folder::with(column(times));
    folder.analyse(&["--service", "map", "--unit", "s", "--model", "m.ron"]);
    let model = std::fs::read_to_string(folder.0.path().join("m.ron")).unwrap();
    let decay = model.split("decay: ").nth(1).and_then(|rest| rest.split(')').next()?.parse::<f64>().ok());
    assert_near(&decay.into(), 0.9, 0.02);
}

#[test]
fn calibration_heeds_the_units_in_its_headings() {
    // A request takes 0.01 s of the CPU and 0.0001 s of the disk.
    for (heading, rate, sign) in [
        ("Browse rate,CPU busy %,Disk busy %", 1.0, ""),
        ("Browse per min,CPU busy,Disk busy", 60.0, ""),
        ("Browse rate (1/h),CPU busy %,Disk busy %", 3600.0, "%"),
    ] {
        let rows = [10.0, 25.0, 60.0].map(|x: f64| format!("{},{x}{sign},{}{sign}\n", x * rate, x / 100.0)).concat();
        let found = &Folder::with(format!("{heading}\n{rows}")).analyse(&["--calibrate"])["calibration"];
        assert_eq!(found["classes"][0], "Browse", "{heading}");
        assert_near(&found["stations"][0]["demands"][0], 0.01, 1e-9);
        assert_near(&found["stations"][1]["demands"][0], 0.0001, 1e-9);
    }
}

#[test]
fn calibration_takes_no_duration_or_period_for_a_class_or_a_station() {
    for heading in ["hour,CPU busy,Browse,Response time (s)", "hour,CPU,Browse rate,latency_ms"] {
        let folder = Folder::with(format!("{heading}\n8,0.1,10,0.5\n12,0.6,60,2.5\n16,0.25,25,0.75\n"));
        let found = &folder.analyse(&["--calibrate"])["calibration"];
        assert_eq!(found["classes"], serde_json::json!(["Browse"]), "{heading}");
        assert_eq!(found["stations"].as_array().unwrap().len(), 1, "{heading}");
        assert_near(&found["stations"][0]["demands"][0], 0.01, 1e-9);
    }
    Folder::with("util,a rate,b rate\n0.1,1,0\n0.3,3,0\n").assert_refused(&["--calibrate"], "\"b\" is always 0");
}

#[test]
fn trimming_keeps_the_rate_and_a_trace_never_replaces_its_log() {
    let folder = Folder::with(std::fs::read(SHOP).unwrap());
    let rate = folder.analyse(&[])["arrivals"]["rate"].as_f64().unwrap();
    assert_near(&folder.analyse(&["--trim", "request_time=5%"])["arrivals"]["rate"], rate, 0.005);

    folder.add("m-service.txt", "1\n2\n3\n");
    let options = ["--unit", "s", "--records", "1..2", "--service", "trace", "--model", "m.ron"];
    assert_eq!(folder.run(&[&["workload", "m-service.txt"], &options[..]].concat()).status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(folder.0.path().join("m-service.txt")).unwrap(), "1\n2\n3\n");
}

#[test]
fn paths_are_grouped_into_stages_and_a_filter_within_sessions_is_flagged() {
    let visit = |n: u32| format!("{0},v{n},/product/{n},0.{1}\n{2},v{n},/cart,0.1\n", 10 * n, 1 + n % 9, 10 * n + 4);
    let folder = Folder::with(format!("time,visitor,path,delay_s\n{}", (0..200).map(visit).collect::<String>()));
    let found = folder.analyse(&["--sessions", "--filter", "delay_s<0.85"]);
    let stages = found["sessions"]["stages"].as_array().unwrap();
    assert_eq!(stages.iter().map(|stage| &stage["name"]).collect::<Vec<_>>(), ["/product", "/cart"]);
    assert!(found["notes"].as_array().unwrap().iter().any(|note| note["code"] == "filtered"));
}

#[test]
fn a_choice_of_process_that_would_go_unused_is_refused() {
    let values = Folder::with("wait_s\n3\n1\n2\n");
    values.assert_refused(&["--arrivals", "trace", "--model", "m.ron"], "Add --time or --gaps");
    let times = Folder::with("timestamp,size\n1,7\n2,8\n4,9\n");
    times.assert_refused(&["--service", "fit", "--model", "m.ron"], "Add --column");
    times.assert_refused(&["--service", "fit", "--sessions", "--model", "m.ron"], "cannot be used with");
}
