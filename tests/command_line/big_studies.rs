use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::*;

/// It has exact and simulated points, overloaded ones, and ones with no answer.
const STUDY: [&str; 6] = [
    "sweep",
    SINGLE,
    "--over=rate=0.3,0.6,1.2",
    "--over=Server.servers=0,1,2",
    "--method=mva,simulation",
    "--horizon=300",
];

fn study(options: &[&str]) -> String {
    text(&[&STUDY, options].concat())
}

fn timeless(json: &str) -> Value {
    let mut answer: Value = serde_json::from_str(json).unwrap();
    answer["run"]["seconds"].take();
    answer["points"].as_array_mut().unwrap().iter_mut().for_each(|point| _ = point["run"]["seconds"].take());
    answer
}

fn shards(folder: &TempDir, count: usize) -> Vec<String> {
    let shard = |number: usize| {
        let path = within(folder, &format!("part{number}.json"));
        fs::write(&path, study(&["--shard", &format!("{number}/{count}")])).unwrap();
        path
    };
    (1..=count).map(shard).collect()
}

#[test]
fn merged_shards_are_the_whole_sweep_in_every_format() {
    let folder = TempDir::new().unwrap();
    // With 11, some shards have no points.
    for count in [4, 11] {
        let parts = shards(&folder, count);
        let merged = |format| text(&[vec!["merge", format], parts.iter().rev().map(String::as_str).collect()].concat());
        assert_eq!(timeless(&merged("--format=json")), timeless(&study(&["--format=json"])));
        assert_eq!(merged("--format=csv"), study(&["--format=csv"]));
        assert_eq!(merged("--format=table"), study(&[]));
    }
}

#[test]
fn points_that_share_a_recursion_are_the_same_to_the_last_digit_in_any_shard() {
    let folder = TempDir::new().unwrap();
    for model in ["sample_models/two_services.ron", "sample_models/repair_shop.ron"] {
        let sweep = ["sweep", model, "--over=population=1..60:6"];
        let shard = |number: usize| {
            let path = within(&folder, &format!("part{number}.json"));
            fs::write(&path, text(&[&sweep[..], &["--shard", &format!("{number}/4")]].concat())).unwrap();
            path
        };
        let [a, b, c, d] = [1, 2, 3, 4].map(shard);
        assert_eq!(text(&["merge", &a, &b, &c, &d, "--format=csv"]), text(&[&sweep[..], &["--format=csv"]].concat()));
    }
}

#[test]
fn a_missing_foreign_or_broken_shard_is_named() {
    let folder = TempDir::new().unwrap();
    let parts = shards(&folder, 4);
    assert_refused(&["merge", &parts[0], &parts[2], &parts[3]], "Shard 2/4 is missing");
    assert_refused(&["merge", &parts[0], &parts[0], &parts[2]], "Shards 2/4 and 4/4 are missing");
    fs::write(&parts[1], study(&["--shard=2/4", "--seed=5"])).unwrap();
    assert_refused(&["merge", &parts[0], &parts[1]], "different sweeps");
    fs::write(&parts[1], &fs::read(&parts[0]).unwrap()[..500]).unwrap();
    assert_refused(&["merge", &parts[0], &parts[1]], "cut short");
    assert_refused(&["merge", SINGLE], "not a sweep's JSON");
    assert_refused(&["sweep", SINGLE, "--shard=0/4"], "from 1 to N");
}

/// The file is all hole, so it takes no room.
#[cfg(target_os = "linux")]
#[test]
fn a_sweep_file_past_the_limit_or_the_memory_is_refused_with_that_cause() {
    for (gigabytes, cause) in [(5, "larger than 4096 MB"), (3, "not enough memory")] {
        let (_folder, path) = file("huge.json", "");
        fs::File::create(&path).unwrap().set_len(gigabytes << 30).unwrap();
        let output = Command::new("sh")
            .args(["-c", "ulimit -v 1000000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_kendall"), "merge", &path])
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{message}");
    }
}

#[test]
fn an_output_file_of_other_work_is_left_alone() {
    let (_folder, path) = file("out.json", "{\"mine\": 1}");
    assert_refused(&[&STUDY[..], &["--output", &path]].concat(), "delete it");
    assert_eq!(fs::read_to_string(&path).unwrap(), "{\"mine\": 1}");
    fs::write(&path, study(&["--format=json", "--seed=5"])).unwrap();
    assert_refused(&[&STUDY[..], &["--output", &path]].concat(), "another sweep");
}

#[test]
fn merge_replaces_only_the_same_sweep() {
    let (folder, path) = file("whole.json", "{\"mine\": 1}");
    let parts = shards(&folder, 2);
    let merge = ["merge", &parts[0], &parts[1], "--output", &path];
    assert_refused(&merge, "delete it");
    assert_eq!(fs::read_to_string(&path).unwrap(), "{\"mine\": 1}");
    fs::write(&path, study(&["--format=json", "--seed=5"])).unwrap();
    assert_refused(&merge, "another sweep");
    fs::write(&path, study(&["--format=json", "--show=jobs"])).unwrap();
    text(&merge);
    assert_eq!(text(&["merge", &path]), study(&[]));
}

#[test]
fn a_killed_sweep_resumes_with_the_points_that_it_had() {
    let folder = TempDir::new().unwrap();
    let path = within(&folder, "out.json");
    let sweep = ["sweep", SINGLE, "--over=seed=1..40:40", "--method=simulation", "--horizon=20000", "--threads=1"];
    let resumable = [&sweep[..], &["--output", &path]].concat();
    let points = || {
        fs::read_to_string(&path).map_or(Vec::new(), |text| {
            serde_json::from_str::<Value>(&text).unwrap()["points"].as_array().unwrap().clone()
        })
    };
    let mut child = Command::new(env!("CARGO_BIN_EXE_kendall")).args(&resumable).spawn().unwrap();
    while points().is_empty() {
        assert!(child.try_wait().unwrap().is_none() || !points().is_empty());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let kept = points();
    if kept.len() < 40 {
        assert_refused(&["merge", &path], &format!("lacks {} of its points", 40 - kept.len()));
    }
    text(&resumable);
    // A point that was run again would have taken another time on the clock.
    assert!(kept.iter().all(|point| points().contains(point)));
    assert_eq!(
        timeless(&fs::read_to_string(&path).unwrap()),
        timeless(&text(&[&sweep[..], &["--format=json"]].concat()))
    );
}

/// The JSON of a long call that gets Ctrl-C once it is at work.
#[cfg(target_os = "linux")]
fn interrupted(arguments: &[&str]) -> Value {
    let mut endless = Command::new(env!("CARGO_BIN_EXE_kendall"));
    let child = endless.args(arguments).arg("--format=json").stdout(std::process::Stdio::piped()).spawn().unwrap();
    let has_worked = || {
        let status = fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        let user_ticks = status.rsplit_once(") ").unwrap().1.split(' ').nth(11).unwrap();
        user_ticks.parse::<u32>().unwrap() > 30
    };
    while !has_worked() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_prints_the_estimates_so_far() {
    let answer = interrupted(&["simulate", SINGLE, "--precision=1e-6", "--max-seconds=60"]);
    assert_eq!(answer["run"]["stop"], "cancelled");
    assert_near(&rows(&answer, "utilization", Some("Server"))[0]["value"], 0.8, 0.1);
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_is_not_taken_for_a_fault_of_the_model() {
    assert_eq!(codes(&interrupted(&["admit", "sample_models/e_store.ron", "--rates=1..10:5000"])), ["cancelled"]);
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_runs_the_shards() {
    let folder = TempDir::new().unwrap();
    let mut parallel = Command::new("parallel");
    parallel.args(["--quote", env!("CARGO_BIN_EXE_kendall")]).args(STUDY).env("PARALLEL_HOME", folder.path());
    parallel.args(["--threads=1", "--shard={}/3", "--output", &within(&folder, "part{}.json"), ":::", "1", "2", "3"]);
    assert!(parallel.output().unwrap().status.success());
    let [one, two, three] = [1, 2, 3].map(|number| within(&folder, &format!("part{number}.json")));
    assert_eq!(text(&["merge", &one, &two, &three, "--format=csv"]), study(&["--format=csv"]));
}

#[test]
fn points_of_a_changed_trace_are_neither_resumed_nor_merged() {
    let (folder, model) = file(
        "replay.ron",
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.1))], nodes: [
        Source(name: "In", to: ["Server"]), Queue(name: "Server", service: Trace(file: "times.txt"), to: ["Out"]), Sink(name: "Out")])"#,
    );
    let (first, second) = (within(&folder, "1.json"), within(&folder, "2.json"));
    let sweep =
        |shard, output| ["sweep", &model, "--over=Jobs.rate=0.1,0.2", "--method=decomposition", shard, "-o", output];
    fs::write(within(&folder, "times.txt"), "1\n2\n3\n").unwrap();
    text(&sweep("--shard=1/2", &first));
    fs::write(within(&folder, "times.txt"), "1\n1\n1\n").unwrap();
    assert_refused(&sweep("--shard=1/2", &first), "a trace has changed");
    text(&sweep("--shard=2/2", &second));
    assert_refused(&["merge", &first, &second], "different sweeps");
}

#[test]
fn a_merged_sweep_finds_its_knee_by_the_trace_beside_it() {
    let (folder, model) = file(
        "replay.ron",
        r#"(version: 1, classes: [Closed(name: "Jobs", population: 3, reference: "Users")], nodes: [
        Delay(name: "Users", service: Exponential(mean: 10), to: ["Server"]),
        Queue(name: "Server", service: Trace(file: "times.txt"), to: ["Users"])])"#,
    );
    fs::write(within(&folder, "times.txt"), "1\n2\n3\n").unwrap();
    let (sweep, saved) = (["sweep", &model, "--over=population=1..10:3", "--horizon=500"], within(&folder, "all.json"));
    text(&[&sweep[..], &["--output", &saved]].concat());
    let merged = text(&["merge", &saved]);
    // (10 s of thinking + 2 s of service) / 2 s.
    assert!(merged.contains("knee is at population=6,"), "{merged}");
    assert_eq!(merged, text(&sweep));
}

#[test]
fn a_sweep_saved_by_the_first_release_still_opens_whole() {
    let saved: Value = serde_json::from_str(include_str!("../files/fixtures/sweep_1.json")).unwrap();
    let shown = json(&["merge", "tests/files/fixtures/sweep_1.json"]);
    assert!(!saved["rows"].as_array().unwrap().is_empty());
    assert_eq!((&shown["rows"], &shown["notes"]), (&saved["rows"], &saved["notes"]));
}
