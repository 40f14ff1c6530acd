//! Samples, their moments and fits, and the operational laws.

use serde_json::{Value, json};

use crate::support::{self, *};

fn drawn(distribution: &str) -> (tempfile::TempDir, String, Value) {
    let (folder, path) = file("times.csv", "");
    let answer = support::json(&["sample", distribution, "--count", "20000", "--out", &path]);
    (folder, path, answer)
}

#[test]
fn a_saved_sample_has_the_theorys_moments_and_is_fitted_by_its_own_family() {
    for (distribution, family, parameters, second_moment) in [
        ("Uniform(min: 2, max: 5)", "uniform", [("min", 2.0), ("max", 5.0)], 13.0),
        ("Hypoexponential(rates: [5, 1])", "hypoexponential", [("rate1", 5.0), ("rate2", 1.0)], 1.04 + 1.44),
    ] {
        let (_folder, path, sample) = drawn(distribution);
        assert_near(&sample["sample"]["mean"], sample["theory"]["mean"].as_f64().unwrap(), 0.02);
        let column = &support::json(&["workload", &path])["column"];
        assert_near(&column["mean"], sample["sample"]["mean"].as_f64().unwrap(), 1e-12);
        assert_near(&column["raw_moments"][1], second_moment, 0.04);
        assert_eq!(column["fits"][0]["family"], family);
        parameters.iter().for_each(|(name, value)| assert_near(&column["fits"][0]["parameters"][name], *value, 0.08));

        let by_moments = &support::json(&["workload", &path, "--moments"])["column"]["fits"];
        assert_eq!(by_moments[0]["family"], family);
        assert_near(&by_moments[0]["scv"], column["scv"].as_f64().unwrap(), 1e-9);
    }
    assert_refused(&["sample", "Erlng(mean: 1)"], "Erlang");
    assert_refused(&["sample", "Exponential(mean: 1)", "--count", "2000000"], "1000000");
}

#[test]
fn the_autocorrelation_is_given_at_any_lag() {
    let (_folder, path) = file("turns.csv", &"1\n3\n".repeat(50));
    let lags = &support::json(&["workload", &path, "--lag", "1,60,100"])["column"]["lags"];
    assert_near(&lags[0]["autocorrelation"], -0.99, 1e-12);
    assert_near(&lags[1]["autocorrelation"], 0.4, 1e-12);
    assert!(lags[2]["autocorrelation"].is_null());
}

#[test]
fn the_operational_laws_match_a_hand_calculation_however_the_times_are_written() {
    let jobs = [(0, 3), (1, 4), (4, 5), (8, 10)];
    let spellings: [(_, fn(u32) -> _); 5] = [
        ("arrival,completion", |time| format!("{}", 100 + time)),
        ("arrival_ms,completion_ms", |time| format!("{}", 1_700_000_000_000 + 1_000 * u64::from(time))),
        ("start,end", |time| format!("2024-03-14 10:00:{time:02}")),
        ("Arrival time,Departure time", |time| {
            if time < 2 { format!("23:59:{}", 58 + time) } else { format!("00:00:{:02}", time - 2) }
        }),
        ("ArrivalTime,CompletionTime", |time| format!("{time}.5")),
    ];
    for (heading, spell) in spellings {
        let lines = jobs.map(|(start, end)| format!("{},{}\n", spell(start), spell(end)));
        let (_folder, path) = file("jobs.csv", &format!("{heading}\n{}", lines.concat()));
        let answer = support::json(&["workload", &path]);
        let found = &answer["operation"];
        assert_eq!(found["jobs_distribution"], json!([0.3, 0.5, 0.2]), "{heading}: {}", answer["notes"]);
        let laws = ["utilization", "throughput", "service_time", "response_time", "jobs"].map(|name| &found[name]);
        assert_eq!(laws, [0.7, 0.4, 1.75, 2.25, 0.9]);
        assert_eq!(
            [&found["busy_periods"]["max"], &found["busy_periods"]["min"], &found["idle_periods"]["mean"]],
            [5.0, 2.0, 3.0]
        );
        assert_eq!(support::json(&["workload", &path, "--servers", "2"])["operation"]["utilization"], 0.45);
    }
    let (_folder, path) = file("jobs.csv", "arrival,left\n1,2\n3,4\n5,4\n");
    assert_refused(&["workload", &path, "--completion", "left"], "arrives at 5");
}

#[test]
fn a_job_arrives_when_it_is_submitted_in_whatever_order_the_log_is() {
    let (_folder, path) = file("jobs.csv", "Start Time,Submit Time,End Time\n8,8,10\n4,4,5\n3,1,4\n0,0,3\n");
    assert_eq!(support::json(&["workload", &path])["operation"]["response_time"], 2.25);
}
