//! Long-range-dependent arrivals: the burst correction, and the choice of a threshold.

use std::process::Command;

use kendall::Measure::*;
use kendall::{Kind, Model};

use crate::support::*;

/// First-come stations S0, S1, ... in a row.
#[derive(Clone, Default)]
pub struct Tandem {
    /// Each with its servers, and the rate of one.
    pub stations: Vec<(u32, f64)>,
    /// The rate of a gate in front.
    pub shaper: Option<f64>,
    /// The jobs that can wait at the gate, or else at the first station.
    pub room: Option<u32>,
}

pub fn noise(hurst: f64, length: u32) -> String {
    format!("CentredNoise(rate: 0.9754886, cv: 0.6433173, hurst: {hurst}, length: {length})")
}

impl Tandem {
    pub fn of(stations: &[(u32, f64)]) -> Self {
        Self { stations: stations.to_vec(), ..Self::default() }
    }

    /// `simulation` holds the fields of its settings.
    pub fn model(&self, arrivals: &str, simulation: &str) -> Model {
        let limit = |field: &str, servers: u32| {
            self.room.map(|room| format!("{field}: {},", room + servers)).unwrap_or_default()
        };
        let mut nodes = match self.shaper {
            Some(rate) => format!(
                r#"Source(name: "In", to: ["Shaper"]), Gate(name: "Shaper", rate: {rate}, {} to: ["S0"]),"#,
                limit("room", 0)
            ),
            None => r#"Source(name: "In", to: ["S0"]),"#.to_owned(),
        };
        for (index, (servers, rate)) in self.stations.iter().enumerate() {
            let capacity =
                if index == 0 && self.shaper.is_none() { limit("capacity", *servers) } else { String::new() };
            nodes += &format!(
                r#"Queue(name: "S{index}", servers: {servers}, {capacity} service: Exponential(rate: {rate}), to: ["S{}"]),"#,
                index + 1
            );
        }
        nodes += &format!(r#"Sink(name: "S{}")"#, self.stations.len());
        model_with(
            &format!(r#"Open(name: "Jobs", arrivals: {arrivals})"#),
            &nodes,
            &format!("simulation: ({simulation}),"),
        )
    }
}

fn moderate() -> Tandem {
    Tandem::of(&[(1, 1.3013), (1, 1.167), (1, 1.4)])
}

#[test]
fn the_correction_recovers_the_queue_that_decomposition_misses() {
    let model = moderate().model(&noise(0.7, 50_000), "replications: 16");
    let (corrected, truth) = (solve(&model, "analytic"), value(&model.simulate(), QueueLength, ""));
    assert!(corrected.rows().iter().all(|row| row.method == "burst-corrected" && row.kind == Kind::Approximate));
    assert_close(value(&corrected, QueueLength, ""), truth, 0.15);
    assert_close(value(&corrected, ResponseTime, "") * 0.9754886, value(&corrected, Jobs, ""), 1e-9);

    let plain = solve(&model, "decomposition");
    assert!(value(&plain, QueueLength, "") < 0.6 * truth && has_note(&plain, "approximate"));
}

/// The probe is the gate itself, and the station behind it is so quick that hardly any job waits there.
#[test]
fn a_slow_gate_with_a_waiting_room_is_the_probe() {
    let tandem = Tandem { shaper: Some(1.0), room: Some(10), ..Tandem::of(&[(1, 100.0)]) };
    let model = tandem.model(&noise(0.7, 50_000), "replications: 16");
    let (corrected, truth) = (solve(&model, "burst-corrected"), model.simulate());
    assert_close(value(&corrected, QueueLength, ""), value(&truth, QueueLength, ""), 0.02);
    assert_close(value(&corrected, LossProbability, "Shaper"), value(&truth, LossProbability, ""), 0.05);
}

/// Jobs come in threes every 6 units. The probe takes 1/0.995 for each, so they wait 0, 1 and 2 times that.
#[test]
fn a_replayed_trace_is_probed_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("gaps.txt");
    std::fs::write(&path, "6\n0\n0\n".repeat(100)).unwrap();
    let model = Tandem::of(&[(1, 1.0)]).model(&format!("Trace(file: {:?})", path.to_str().unwrap()), "");
    let results = solve(&model, "burst-corrected");
    assert!(results.notes().iter().any(|note| note.message().contains("the 0.5025 jobs")), "{:?}", results.notes());
}

#[test]
fn arrivals_as_fast_as_the_probe_need_a_threshold() {
    let full = Tandem::of(&[(1, 0.978)]);
    let results = full.model(&noise(0.7, 1000), "").solve_with("burst-corrected").unwrap();
    assert!(results.rows().is_empty() && results.notes()[0].message().contains("99.5%"));
    solve(&Tandem { room: Some(20), shaper: Some(0.97), ..full }.model(&noise(0.7, 1000), ""), "burst-corrected");
}

#[test]
fn a_limit_that_the_probe_cannot_stand_for_is_refused() {
    let limited = |station, room, shaper| Tandem { room: Some(room), shaper, ..Tandem::of(&[station]) };
    for (tandem, reason) in [
        (limited((20, 0.1), 0, None), "too small a waiting room"),
        (limited((20, 0.1), 30, None), "too small a waiting room"),
        (limited((1, 0.8), 10, None), "keep up"),
        (limited((1, 0.8), 20, Some(2.0)), "keep up"),
        (limited((1, 0.98), 10, None), "more jobs there than it holds"),
    ] {
        let results = tandem.model(&noise(0.5, 20_000), "").solve_with("burst-corrected").unwrap();
        assert!(
            results.rows().is_empty() && results.notes().iter().any(|note| note.message().contains(reason)),
            "{reason}"
        );
    }
}

#[test]
fn the_threshold_meets_its_delay() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tandem.ron");
    Tandem::of(&[(2, 0.51), (1, 1.1)]).model(&noise(0.7, 20_000), "replications: 8").save(&path).unwrap();
    let run = |delay: &str| {
        let options = ["--rooms", "5,20,40", "--delay", delay, "--format", "json"];
        let output =
            Command::new(env!("CARGO_BIN_EXE_kendall")).arg("threshold").arg(&path).args(options).output().unwrap();
        (output.status.code(), serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap())
    };
    let (status, report) = run("12");
    let chosen = |measure: &str| {
        number(
            &each(&report["rows"]).filter(|row| row["measure"] == measure && row["node"].is_null()).last().unwrap()["value"],
        )
    };
    assert_eq!(status, Some(0));
    assert_close(chosen("queue_length") / chosen("throughput"), 12.0, 0.06);
    assert_eq!(run("500").0, Some(1));
}

#[test]
fn a_room_that_fails_its_check_is_made_smaller() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("single.ron");
    Tandem::of(&[(1, 1.0)]).model("Exponential(rate: 0.95)", "").save(&path).unwrap();
    let options = ["--delay", "12", "--rooms", "5,85,150", "--format", "json"];
    let output =
        Command::new(env!("CARGO_BIN_EXE_kendall")).arg("threshold").arg(&path).args(options).output().unwrap();
    let report = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap();
    // By M/M/1/K, 33 is the largest room with a wait of 12 or less. The parabola alone gives over 40.
    let room = number(&each(&report["rows"]).last().unwrap()["point"]["room"]);
    assert!((32.0..=35.0).contains(&room), "{room}");
}

/// The paper's Tables 3 to 6, 9 and 10, with the jobs that wait in all.
#[test]
#[ignore = "a study, which prints a table"]
fn the_papers_tables_study() {
    let single = |first: [f64; 3]| {
        Tandem::of(&first.into_iter().chain([1.02, 1.05, 1.09, 1.03, 1.4]).map(|rate| (1, rate)).collect::<Vec<_>>())
    };
    let main = single([1.0167, 1.0813, 1.00167]);
    let spread = |servers: [u32; 8]| {
        Tandem::of(
            &main
                .stations
                .iter()
                .zip(servers)
                .map(|((_, rate), servers)| (servers, rate / f64::from(servers)))
                .collect::<Vec<_>>(),
        )
    };
    let mixed = spread([5, 7, 3, 2, 1, 3, 5, 3]);
    let firsts = [
        [1.3013; 3],
        [1.0167, 1.00167, 1.3013],
        [1.0167, 1.3013, 1.3013],
        [1.0167, 1.3013, 1.00167],
        [1.0167, 1.0813, 1.00167],
    ];
    let mut cases: Vec<_> =
        (1..).zip(firsts).map(|(index, first)| (format!("index {index}"), single(first), 0.7)).collect();
    cases.extend([0.5, 0.9].map(|hurst| (format!("Hurst {hurst}"), main.clone(), hurst)));
    cases
        .extend([("5 servers each".to_owned(), spread([5; 8]), 0.7), ("mixed servers".to_owned(), mixed.clone(), 0.7)]);
    let shaped = |rate: f64| Tandem { shaper: Some(rate), ..mixed.clone() };
    cases.extend([1.00167, 1.0167, 1.167].map(|rate| (format!("shaper at {rate}"), shaped(rate), 0.7)));
    for (name, tandem) in [("index 5", &main), ("mixed servers", &mixed), ("shaper", &shaped(1.00167))] {
        cases.extend(
            [150, 85, 15]
                .map(|room| (format!("{name}, room {room}"), Tandem { room: Some(room), ..tandem.clone() }, 0.7)),
        );
    }
    for (name, tandem, hurst) in cases {
        let traditional =
            value(&Tandem::of(&tandem.stations).model("Exponential(rate: 0.976)", "").solve(), QueueLength, "");
        let model = tandem.model(&noise(hurst, 1_000_000), "replications: 16");
        let (corrected, truth) =
            (value(&solve(&model, "burst-corrected"), QueueLength, ""), value(&model.simulate(), QueueLength, ""));
        let with_error = |value: f64| format!("{value:.0} ({:+.0}%)", 100.0 * (value / truth - 1.0));
        println!("| {name} | {} | {} | {truth:.0} |", with_error(traditional), with_error(corrected));
    }
}
