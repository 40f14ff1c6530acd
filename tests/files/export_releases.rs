//! JMT's engines match a section to a constructor by its parameters, and each release has its own.

use kendall::JmtVersion::{self, Current, V1_2_1};
use kendall::Note;

use crate::support::*;

fn with(fields: &str) -> String {
    network(
        r#"Open(name: "A", arrivals: Exponential(rate: 0.3)), Open(name: "B", arrivals: Exponential(rate: 0.2))"#,
        &format!(
            r#"Source(name: "In", to: ["Q"]), Queue(name: "Q", {fields}, service: Exponential(rate: 1), to: ["Out"]), Sink(name: "Out")"#
        ),
    )
}

fn written(text: &str, name: &str, version: JmtVersion) -> Result<(String, Vec<Note>), String> {
    let (_folder, path) = file(name, "");
    let notes = model(text).export_jmt_for(&path, version).map_err(|error| error.to_string())?;
    Ok((std::fs::read_to_string(path).unwrap(), notes))
}

/// The names of the parameters of the queue's line and of its server.
fn parameters(xml: &str) -> [String; 2] {
    let node = xml.split("<node name=\"Q\">").nth(1).unwrap();
    [1, 2].map(|at| {
        let parameters = node.split("<section ").nth(at).unwrap().split("<parameter ").skip(1);
        let names: Vec<&str> =
            parameters.map(|tag| tag.split("name=\"").nth(1).unwrap().split('"').next().unwrap()).collect();
        names
            .join(" ")
            .replace("classParallelism serverNames serversPerServerType serverCompatibilities schedulingPolicy", "T")
    })
}

const LINE: &str = "size dropStrategies FCFSstrategy QueuePutStrategy";
const SERVER: &str = "maxJobs numberOfVisits ServiceStrategy";
const SETUP: &str = "setup: Exponential(rate: 1)";
const CHANGE: &str = r#"switchovers: [(from: "A", to: "B", time: Exponential(rate: 9))]"#;

#[test]
fn what_suits_both_releases_is_one_file() {
    for (fields, line) in [
        ("discipline: Sharing", LINE.to_owned()),
        ("patience: Exponential(rate: 1)", format!("{LINE} Impatience")),
        ("capacity: 1, when_full: Retry(Exponential(rate: 1))", LINE.replace("FCFS", "retrialDistributions FCFS")),
    ] {
        let (xml, notes) = written(&with(fields), "a.jsimg", Current).unwrap();
        assert_eq!(xml, written(&with(fields), "a.jsimg", V1_2_1).unwrap().0);
        assert!(parameters(&xml)[0] == line && notes.iter().all(|note| note.code() != "jmt-version"), "{fields}");
    }
}

#[test]
fn what_the_old_release_lacks_is_written_for_the_current_one_or_refused() {
    let sharing = "maxJobs maxRunning numberOfVisits ServiceStrategy PSPriorityUsed PSStrategy serviceWeights";
    let cases = [
        (SETUP.to_owned(), format!("{SERVER} delayOffTime setUpTime T")),
        (CHANGE.to_owned(), format!("{SERVER} SwitchoverStrategy T")),
        ("vacation: (time: Exponential(rate: 1))".to_owned(), format!("{SERVER} advancedFeatures")),
        ("discipline: PreemptivePriority".to_owned(), format!("{SERVER} PreemptiveStrategy")),
        (format!("discipline: ShortestRemaining, {SETUP}"), format!("{SERVER} advancedFeatures")),
        ("discipline: Sharing, sharing_limit: 2".to_owned(), format!("{sharing} T")),
        (
            "discipline: Sharing, vacation: (time: Exponential(rate: 1))".to_owned(),
            format!("{sharing} advancedFeatures"),
        ),
        ("deadline: 2".to_owned(), SERVER.to_owned()),
    ];
    for (fields, server) in cases {
        let (xml, notes) = written(&with(&fields), "a.jsimg", Current).unwrap();
        assert_eq!(parameters(&xml), [LINE, &server]);
        assert!(notes.iter().any(|note| note.code() == "jmt-version"), "{fields}");
        assert_has(&written(&with(&fields), "a.jsimg", V1_2_1).unwrap_err(), &["\"Q\" uses", "JMT 1.2.1"]);
        assert_alike(&logic(&model(&xml)), &logic(&model(&with(&fields))));
    }
    let both = with("capacity: 2, when_full: Retry(Exponential(rate: 1)), patience: Exponential(rate: 1)");
    assert_has(&written(&both, "a.jsimg", Current).unwrap_err(), &["write the file for JMT 1.2.1"]);
    assert!(written(&both, "a.jsimg", V1_2_1).is_ok());
}

#[test]
fn polling_and_preemption_have_a_form_for_each_release() {
    let polling =
        r#"discipline: LimitedPolling, polling_limit: 2, switchovers: [(to: "A", time: Exponential(rate: 9))]"#;
    for (fields, version, server) in [
        (polling, Current, "maxJobs numberOfVisits ServiceStrategy SwitchoverStrategy"),
        (polling, V1_2_1, "maxJobs numberOfVisits ServerStrategy switchoverStrategy pollingKValue"),
        ("discipline: PreemptiveLastCome", V1_2_1, SERVER),
    ] {
        let (xml, _) = written(&with(fields), "a.jsimg", version).unwrap();
        assert_eq!(parameters(&xml)[1], server);
        assert_eq!(xml.matches("\"switchoverStrategy\"").count(), 2 * usize::from(server.contains("pollingK")));
        assert_alike(&logic(&model(&xml)), &logic(&model(&with(fields))));
    }
}

#[test]
fn measures_have_the_names_of_their_release() {
    let text = edited(
        SINGLE,
        "version: 1,",
        r#"version: 1, simulation: (watch: ["Server.arrival_rate", "R.capacity_used"]),"#,
    );
    let text = edited(&text, "Sink(", r#"Region(name: "R", nodes: ["Server"], capacity: 3), Sink("#);
    assert_has(&written(&text, "a.jsimg", Current).unwrap().0, &["Arrival Rate", "FCR Capacity"]);
    let (xml, notes) = written(&text, "a.jsimg", V1_2_1).unwrap();
    assert!(
        xml.contains("FCR Total Weight")
            && !xml.contains("Arrival Rate")
            && notes[0].message().contains("arrival_rate")
    );
}

#[test]
fn a_class_that_routing_makes_has_no_source_and_a_sign_gets_brackets() {
    let text = with(
        r#"routing: Switching([(to: "Out", class: "B", probability: 1)]),
        service_by_load: [(from: 1, time: Exponential(mean: "n^-0.5 * -(-2) / 2^-n^-1 - -0.1"))]"#,
    );
    let (xml, _) = written(&edited(&text, "Exponential(rate: 0.2)", "Disabled"), "a.jsimg", Current).unwrap();
    assert_has(
        &xml,
        &[
            r#"name="B" priority="0" type="open" referenceSource="ClassSwitch""#,
            "n^(-0.5) * (-(-2)) / 2^(-n^(-1)) - (-0.1)",
        ],
    );
}

#[test]
fn studies_and_tables_are_those_that_jmt_can_run() {
    let closed = |study: &str| {
        format!(
            r#"(version: 1, classes: [Closed(name: "A", population: 2), Closed(name: "B", population: 2)], nodes: [
            Delay(name: "D", service: Exponential(mean: 1), to: ["Q"]), Queue(name: "Q", discipline: Sharing, speeds: [1, 2],
            service: Exponential(mean: 1), to: ["D"])], studies: [(name: "s", over: ["{study}"])])"#
        )
    };
    let mix = closed("A.share=0..1:5");
    assert_has(&written(&mix, "a.jmva", Current).unwrap().0, &[r#"values="0.25;0.5;0.75""#]);
    let drawn = written(&edited(&mix, "speeds: [1, 2],", ""), "a.jsimg", Current).unwrap().0;
    assert_has(&drawn, &[r#""From" value="0.25""#, r#""To" value="0.75""#, r#""Steps" value="3""#]);
    assert_has(&written(&closed("A.population=2..6:3"), "a.jmva", Current).unwrap().0, &[r#"type="Customer Numbers""#]);
    let mixed = network(
        r#"Open(name: "A", arrivals: Exponential(rate: 0.1)), Closed(name: "B", population: 2, reference: "Q")"#,
        r#"Source(name: "In", to: ["Q"]), Sink(name: "Out"), Queue(name: "Q", discipline: Sharing, speeds: [1, 2],
        service: Exponential(mean: 1), routing: Probabilities({"Out": 1}), class_routing: {"B": Probabilities({"Q": 1})})"#,
    );
    assert!(written(&mixed, "a.jmva", Current).unwrap().1.iter().any(|note| note.message().contains("NaN")));
}
