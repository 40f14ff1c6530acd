use serde_json::Value;

use crate::support::*;

/// Erlang C, in minutes. `agents` is a parameter, and `Desk.servers` a knob of the queue itself.
const DESK: &str = r#"(version: 1, time_unit: "min", parameters: {"agents": (value: 5), "talk": (value: 3)},
    classes: [Open(name: "Calls", arrivals: Exponential(rate: 1))],
    nodes: [Source(name: "In", to: ["Desk"]), Queue(name: "Desk", servers: "agents", service: Exponential(mean: "talk"), to: ["Out"]),
            Sink(name: "Out")],
    simulation: (wait_limit: 0.5))"#;
const GOAL: &str = "Desk.service_level>=0.8";
const FORECAST: &str = "start,volume\n08:00,30\n08:30,100\n09:00,0\n09:30,1250\n";

fn staffed(model: &str, forecast: &str, more: &[&str]) -> Outcome {
    let ((_first, model), (_second, forecast)) = (file("desk.ron", model), file("day.csv", forecast));
    let usual = [("--vary", "agents=0..200"), ("--goal", GOAL), ("--format", "json")];
    let usual = usual.into_iter().filter(|(option, _)| !more.contains(option)).flat_map(<[&str; 2]>::from);
    kendall(
        &["staff", &model, "--forecast", &forecast].into_iter().chain(usual).chain(more.to_vec()).collect::<Vec<_>>(),
    )
}

/// By period.
#[track_caller]
fn counts(outcome: &Outcome, knob: &str) -> Vec<u64> {
    assert_eq!(outcome.status, 0, "{}{}", outcome.out, outcome.err);
    let answer: Value = serde_json::from_str(&outcome.out).unwrap();
    rows(&answer, "arrival_rate", None).iter().map(|row| row["point"][knob].as_u64().unwrap()).collect()
}

fn by_erlang_c(rate: f64, talk: f64) -> u64 {
    let level = |servers: u32| {
        let spare = f64::from(servers) / talk - rate;
        1.0 - (mmc_response(rate, talk, servers) - talk) * spare * (-spare * 0.5).exp()
    };
    (1..).find(|servers| f64::from(*servers) > rate * talk && level(*servers) >= 0.8).unwrap().into()
}

#[test]
fn the_formula_gives_erlang_cs_counts_however_the_forecast_is_written() {
    let expected = [by_erlang_c(1.0, 3.0), by_erlang_c(100.0 / 30.0, 3.0), 0, by_erlang_c(1250.0 / 30.0, 3.0)];
    for forecast in [
        FORECAST,
        "08:00,30\n08:30,100\n09:00,0\n09:30,1250",
        "\u{feff}Zeit;Anrufe\r\n8:00;30,0\r\n8:30;100\r\n9:00;0\r\n9:30;1.250,0\r\n;\r\nTotal;1380\r\n",
        "Calls offered\tAHT\tInterval\n30\t180\t8:00 AM\n100\t180\t8:30 AM\n0\t0\t9:00 AM\n1250\t180\t9:30 AM\n",
        "interval,volume\n08:00-08:30,30\n08:30-09:00,100\n09:30-10:00,1250\n",
        "from,to,volume\n08:00,08:29,30\n08:30,08:59,100\n09:30,09:59,1250\n",
        "date,time,volume\n03/04/2027,23:00,30\n03/04/2027,23:30,100\n03/05/2027,00:00,0\n03/05/2027,00:30,1250\n",
        "start,volume\n2027-03-04T08:00:00Z,30\n2027-03-04T08:30:00Z,100\n2027-03-04T09:00:00Z,0\n2027-03-04T09:30:00Z,1250\n",
        "start,volume\n23:00,30\n23:30,100\n00:00,0\n00:30,1250\n",
        "period,start,volume\n1,0,30\n2,30,100\n3,60,0\n4,90,1250\n",
        "0,30\n30,100\n60,0\n90,1250\n",
        "time,calls\n8am,30\n8:30am,100\n9 AM,0\n9:30 AM,1250\n",
        "start,volume\n0800,30\n0830,100\n0900,0\n0930,1250\n",
        "hour,calls per hour\n8,60\n8.5,200\n9,0\n9.5,2500\n",
    ] {
        assert_eq!(counts(&staffed(DESK, forecast, &["--method", "formula"]), "agents"), expected, "{forecast}");
    }
}

#[test]
fn each_class_may_have_its_own_volumes_and_the_periods_their_own_lengths() {
    let model = DESK.replace("classes: [", r#"classes: [Open(name: "Chats", arrivals: Exponential(rate: 7)), "#);
    let forecast = "start,calls,chats\n0,10,50\n60,45,0\n75,0,30\n";
    let outcome = staffed(&model, forecast, &["--method", "analytic", "--vary", "Desk.servers=1..50"]);
    assert_eq!(counts(&outcome, "Desk.servers"), [1.0, 3.0, 2.0].map(|rate| by_erlang_c(rate, 3.0)));
}

#[test]
fn a_bad_forecast_names_its_line_and_column() {
    for (old, new, hint) in [
        ("100", "many", "Line 3, column 2 (\"volume\"): \"many\" is not a volume"),
        ("100", "-4", "Line 3, column 2"),
        (",0", ",", "Line 4, column 2"),
        ("09:00", "9 o'clock", "Line 4, column 1 (\"start\")"),
        ("09:00", "08:30", "Line 4, column 1"),
        ("09:30", "07:30", "Line 5, column 1"),
        ("08:30,100", "08:30,100,7", "Line 3"),
        (FORECAST, "period,volume\n1,30\n2,100\n3,5\n", "only numbers the periods"),
        (FORECAST, "start,north,south\n0,30,1\n30,100,2\n60,5,3\n", "may be the volume"),
        (FORECAST, "start,volume\n08:00,30\n", "two periods or more"),
    ] {
        let outcome = staffed(DESK, &FORECAST.replace(old, new), &["--method", "formula"]);
        assert!(outcome.status == 2 && outcome.err.contains(hint), "{new}: {}", outcome.err);
    }
}

#[test]
fn a_goal_beyond_the_range_is_not_passed_off_as_met() {
    for method in ["formula", "simulation"] {
        let outcome =
            staffed(DESK, "start,volume\n08:00,3000\n08:30,30\n", &["--method", method, "--vary", "agents=1..9"]);
        assert!(
            outcome.status == 1 && outcome.out.contains("not met in the periods from \\\"08:00"),
            "{}",
            outcome.out
        );
    }
}

/// With 20-minute calls, the peak's callers are still there in the next half hour, which its own volume doesn't show.
#[test]
fn the_simulated_day_allows_for_the_queue_that_is_carried_over() {
    let (model, volumes) = (DESK.replace("(value: 3)", "(value: 20)"), [15.0, 90.0, 15.0, 15.0]);
    let (folder, _) = file("unused", "");
    let out = within(&folder, "staffed.ron");
    let found =
        counts(&staffed(&model, "start,volume\n08:00,15\n08:30,90\n09:00,15\n09:30,15\n", &["--out", &out]), "agents");
    let steady = volumes.map(|volume| by_erlang_c(volume / 30.0, 20.0));
    assert!(found[1] < steady[1] && found[2] > steady[2] + 5, "{found:?} against {steady:?}");

    let levels = |path: &str| -> Vec<f64> {
        let day = json(&["simulate", path, "--transient=4", "--seed", "77", "--replications", "4000"]);
        rows(&day, "service_level", Some("Desk")).iter().map(|row| row["value"].as_f64().unwrap()).collect()
    };
    assert!(levels(&out).iter().all(|level| *level >= 0.8), "{:?}", levels(&out));
    let saved = std::fs::read_to_string(&out).unwrap();
    for (start, count) in [(0, found[0]), (30, found[1])] {
        let (_folder, fewer) =
            file("fewer.ron", &saved.replace(&format!("({start}, {count})"), &format!("({start}, {})", count - 2)));
        assert!(levels(&fewer).iter().any(|level| *level < 0.8), "two could be spared from {start}");
    }
}

/// Calls that last three periods never reach a steady state, so the search starts far too high.
#[test]
fn a_wider_range_does_not_leave_servers_to_spare() {
    let model = DESK.replace("(value: 3)", "(value: 90)");
    let forecast = "start,calls\n08:00,10\n08:30,90\n09:00,2\n09:30,0\n10:00,30\n10:30,15\n";
    let total = |range: &str| -> u64 {
        counts(&staffed(&model, forecast, &["--vary", range, "--replications", "400"]), "agents").iter().sum()
    };
    let [narrow, wide] = ["agents=1..90", "agents=1..1000"].map(total);
    // A separate simulation met the goal with 253 in all.
    assert!(narrow.max(wide) <= 262, "{narrow} and {wide}");
}

#[test]
fn a_goal_below_the_service_time_is_not_blamed_on_the_range() {
    let options = ["--goal", "response_time<=2", "--replications", "100"];
    let outcome = staffed(DESK, "start,calls\n08:00,30\n08:30,15\n", &options);
    assert!(outcome.status == 1 && outcome.out.contains("More servers don't help"), "{}", outcome.out);
}

/// The peak's callers leave in the quiet period, which must not be staffed for their waits.
#[test]
fn a_quiet_period_after_a_peak_is_judged_by_its_own_callers() {
    let (model, forecast) =
        (DESK.replace("(value: 3)", "(value: 4)"), "start,calls\n08:00,60\n08:30,150\n09:00,4\n09:30,40\n");
    let found = |goal: &str| counts(&staffed(&model, forecast, &["--goal", goal, "--replications", "400"]), "agents");
    let [loose, strict] = ["Desk.wait_time<=1", "Desk.wait_time<=0.3"].map(found);
    assert!(loose[2] < 10 && loose.iter().sum::<u64>() < strict.iter().sum(), "{loose:?} and {strict:?}");
    // Steady states need 23 for the peak.
    assert!(found("response_time<=5").iter().all(|count| *count <= 25));
}

#[test]
fn the_summary_counts_servers_and_days_and_the_staffed_model_names_its_idle_parameter() {
    let model = DESK.replace(r#"servers: "agents""#, r#"servers: "2 * agents""#);
    let (folder, _) = file("unused", "");
    let out = within(&folder, "staffed.ron");
    let options = [
        "--format",
        "table",
        "--vary",
        "agents=9..9",
        "--goal",
        "service_level>=80%",
        "--replications",
        "100",
        "--out",
        &out,
    ];
    let said = staffed(&model, "start,calls\n08:00,30\n08:30,30\n", &options).out;
    assert!(said.contains("with 18 hours on duty") && said.contains("over 100 simulated days"), "{said}");
    assert!(text(&["check", &out]).contains("follows its shifts, so \"agents\" does not change its servers"));
}

#[test]
fn servers_that_a_capacity_leaves_idle_are_not_added() {
    let model = DESK.replace(r#"servers: "agents""#, r#"servers: "agents", capacity: 6"#);
    let outcome = staffed(&model, "start,calls\n08:00,90\n08:30,90\n", &["--replications", "100"]);
    let answer: Value = serde_json::from_str(&outcome.out).unwrap();
    assert!(outcome.status == 1 && outcome.out.contains("raise the queue's capacity"), "{}", answer["notes"]);
    assert_eq!(rows(&answer, "arrival_rate", None)[0]["point"]["agents"], 6);
}

#[test]
fn a_service_level_of_the_system_needs_one_wait() {
    let second = r#"to: ["Next"]), Queue(name: "Next", service: Exponential(mean: 0.1), to: ["Out"])"#;
    let (_folder, path) = file("two.ron", &DESK.replace(r#"to: ["Out"])"#, second));
    assert_refused(&["sweep", &path, "--over", "agents=4,5", "--show", "service_level"], "several queues");
}

#[test]
fn a_measure_that_only_nodes_have_is_refused_for_the_system() {
    let (_folder, path) = file("desk.ron", DESK);
    assert_refused(&["seek", &path, "--vary", "agents=1..20", "--goal", "wait_time<=1"], "as in Desk.wait_time");
    assert_refused(&["sweep", &path, "--over", "agents=4,5", "--show", "2 * utilization"], "as in Desk.utilization");
}

/// Its first period follows its last, so it is no easier than the others.
#[test]
fn a_level_day_that_repeats_needs_the_steady_count_throughout() {
    let forecast: String = (0..24).map(|hour| format!("{hour}:00,60\n")).collect();
    let model = DESK.replace("(value: 3)", "(value: 20)");
    let found = counts(&staffed(&model, &forecast, &[]), "agents");
    let (steady, mean) = (by_erlang_c(1.0, 20.0), found.iter().sum::<u64>() as f64 / 24.0);
    assert!(found.iter().all(|count| count.abs_diff(steady) <= 1) && (mean - steady as f64).abs() < 0.7, "{found:?}");
}

#[test]
fn the_samples_study_holds_its_forecast_and_meets_its_goal() {
    let (sample, forecast) = ("sample_models/contact_centre.ron", "sample_models/contact_centre_forecast.csv");
    let answer = json(&["study", sample]);
    let levels = rows(&answer, "service_level", Some("Agents"));
    assert!(levels.len() == 48 && levels.iter().all(|row| row["low"].as_f64().unwrap() >= 0.8));
    let volumes = std::fs::read_to_string(forecast).unwrap();
    for (row, line) in rows(&answer, "arrival_rate", None).iter().zip(volumes.lines().skip(1)) {
        let volume: f64 = line[6..].parse().unwrap();
        assert_near(&row["value"], volume / 1800.0, 0.3 / volume.sqrt());
    }
}
