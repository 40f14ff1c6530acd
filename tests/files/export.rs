//! Kendall's own models, written for JMT.

use kendall::{Measure, Model};

use crate::import_tables::TABLE;
use crate::support::*;

#[track_caller]
fn refused(text: &str, name: &str) -> String {
    let (_folder, path) = file(name, "old");
    let message = model(text).export_jmt(&path).unwrap_err().to_string();
    assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
    message
}

#[test]
fn the_samples_keep_their_answers_in_both_formats() {
    let mut compared = 0;
    for (path, sample) in samples() {
        let exact = sample.solve_with("mva").unwrap();
        let Some(throughput) = exact.value(Measure::Throughput, None, None) else { continue };
        for name in ["back.jsimg", "back.jmva"] {
            let (_folder, out) = file(name, "");
            if sample.export_jmt(&out).is_ok_and(|notes| notes.iter().all(|note| note.code() != "not-product-form")) {
                let back = Model::open(&out).unwrap().solve_with("mva").unwrap();
                for (measure, expected) in [
                    (Measure::Throughput, throughput),
                    (Measure::Jobs, exact.value(Measure::Jobs, None, None).unwrap()),
                ] {
                    let got = back.value(measure, None, None).unwrap();
                    assert!((got / expected - 1.0).abs() < 1e-9, "{path:?} as {name}: {got}, not {expected}");
                }
                compared += 1;
            }
        }
    }
    assert!(compared >= 12, "only {compared} were compared");
}

#[test]
fn all_that_jmt_lacks_is_listed_at_once_and_nothing_is_written() {
    let everything = include_str!("fixtures/version_1.ron").replace("Trace(file: \"times.txt\", scale: 0.5)", "Zero");
    let lacking = [
        "\"A\" uses batch arrivals",
        "\"B\" uses an arrival rate that changes",
        "\"Shifts\" uses breakdowns",
        "\"Shifts\" uses shifts",
        "\"Threads\" uses the kind of node \"Pool\"",
        "\"Speeds\" uses speeds that follow the load",
        "\"Types\" uses the routing \"Least utilisation\"",
        "\"Split\" uses a fork that leaves tasks to chance",
    ];
    assert_has(&refused(&everything, "all.jsimg"), &lacking);
    assert_has(&refused(&everything, "all.jmva"), &["\"Split\" uses a fork", "\"Blocker\" uses blocking"]);
}

#[test]
fn the_features_of_admission_control_are_refused_by_name() {
    let cases = [
        ("discipline: HeadOfLineSharing, service:", "Head-of-line sharing"),
        ("reward: 1, service:", "reward"),
        ("survival: (chance: 0.9, impatience: 0), service:", "leaving after service"),
    ];
    for (setting, name) in cases {
        assert_has(&refused(&edited(SINGLE, "service:", setting), "out.jsimg"), &["\"Server\" uses", name]);
    }
    let noise = edited(SINGLE, "Exponential(rate: 0.5)", "Noise(rate: 0.5, cv: 0.3, hurst: 0.8, length: 1024)");
    assert_has(&refused(&noise, "out.jsimg"), &["\"In\" uses a time of the kind Noise"]);
}

#[test]
fn what_changes_no_answer_is_named_and_left_out() {
    let extras = r#"version: 1, parameters: {"r": (value: 0.25)}, method: "chain",
        simulation: (watch: ["response_time_p95"], response_limit: 3), studies: [(name: "Sweep", over: ["r=0.1..0.2"])],"#;
    let text = edited(&edited(SINGLE, "version: 1,", extras), "rate: 0.5", "rate: \"2 * r\"");
    let (_folder, path) = file("out.jsimg", "");
    let notes: String = model(&text).export_jmt(&path).unwrap().iter().map(|note| note.message()).collect();
    assert_has(&notes, &["no parameters", "response_time_p95", "\"Sweep\"", "\"chain\"", "limit on the response time"]);
    assert_near(solved(&Model::open(&path).unwrap(), Measure::ResponseTime, None), 2.0);
    assert_has(&std::fs::read_to_string(path).unwrap(), &["type=\"System Response Time\""]);
}

#[test]
fn a_table_names_only_what_it_loses() {
    let (_folder, path) = file("out.jmva", "");
    assert_eq!(model(TABLE).export_jmt(&path).unwrap(), []);
    for (method, is_lost) in [("mva", false), ("linearizer", false), ("chain", true)] {
        let text = edited(SINGLE, "version: 1,", &format!("version: 1, method: {method:?},"));
        let notes = model(&text).export_jmt(&path).unwrap();
        assert_eq!(notes.iter().any(|note| note.message().contains(method)), is_lost, "{method}");
    }
}

#[test]
fn a_model_with_a_fault_is_written_with_a_warning() {
    let (_folder, path) = file("out.jsimg", "");
    let notes = model(&edited(SINGLE, r#", to: ["Out"]"#, "")).export_jmt(&path).unwrap();
    assert!(notes[0].code() == "dead-end" && !notes[0].is_error(), "{notes:?}");
}

#[test]
fn a_station_has_the_discipline_of_the_classes_that_come_to_it() {
    let text = network(
        r#"Open(name: "A", arrivals: Exponential(rate: 1)), Open(name: "B", arrivals: Exponential(rate: 0.5))"#,
        r#"Source(name: "In", routing: Probabilities({"Out": 1}), class_routing: {"B": Probabilities({"CPU": 1})}),
        Queue(name: "CPU", class_discipline: {"B": Sharing}, service: Deterministic(mean: 1), to: ["Out"]),
        Sink(name: "Out")"#,
    );
    // Shared, a job takes 1 / (1 - 0.5). First come, it would take 1.5.
    assert_near(solved(&through_jmt(&model(&text), "out.jsimg"), Measure::ResponseTime, Some("CPU")), 2.0);
}

#[test]
fn where_jmt_will_give_other_answers_the_export_says_so() {
    let (_folder, path) = file("out.jsimg", "");
    let impatient = edited(SINGLE, "service:", "patience: Exponential(mean: 1), service:");
    assert_eq!(model(&impatient).export_jmt(&path).unwrap()[0].code(), "differs-from-jmt");
}

#[test]
fn a_table_warns_where_means_and_visits_are_not_the_whole_story() {
    let (_folder, path) = file("out.JMVA", "");
    let notes = model(&edited(SINGLE, "Exponential(mean", "Deterministic(mean")).export_jmt(&path).unwrap();
    assert!(notes[0].code() == "not-product-form" && notes[0].nodes() == ["Server"]);
}

#[test]
fn distributions_that_jmt_lacks_become_phase_types() {
    let cases = [
        ("Hypoexponential(rates: [2, 4, 8])", "initial: [1, 0, 0], generator: [[-2, 2, 0], [0, -4, 4], [0, 0, -8]]"),
        (
            "Hyperexponential(probabilities: [0.5, 0.25, 0.25], rates: [1, 2, 3])",
            "[[-1, 0, 0], [0, -2, 0], [0, 0, -3]]",
        ),
    ];
    for (time, expected) in cases {
        assert_has(
            &through_jmt(&model(&edited(SINGLE, "Exponential(mean: 1)", time)), "out.jsimg").to_ron(),
            &[expected],
        );
    }
}

#[test]
fn a_load_dependent_formula_is_translated_or_else_tabulated() {
    let with = |mean: &str| {
        let by_load = format!("service_by_load: [(from: 2, time: Exponential(mean: \"{mean}\"))], to: [\"Out\"]");
        edited(
            &edited(SINGLE, "to: [\"Out\"]", &by_load),
            "version: 1,",
            "version: 1, parameters: {\"e2\": (value: 3)},",
        )
    };
    let cases = [
        ("1e-1 * e2 / log10(n)", r#"(from: 2, time: Exponential(mean: "0.1 * (3) / log10(n)"))]"#),
        (
            "1 / min(n, 4)",
            "(from: 3, time: Exponential(mean: 0.3333333333333333)), (from: 4, time: Exponential(mean: 0.25))]",
        ),
    ];
    for (mean, expected) in cases {
        assert_has(
            &through_jmt(&model(&with(mean)), "out.jsimg").to_ron(),
            &["[(from: 1, time: Exponential(mean: 1)),", expected],
        );
    }
    for unsettled in ["1 / ceil(n / 2)", "1 + mod(n, 2)"] {
        assert_has(&refused(&with(unsettled), "out.jsimg"), &["\"Server\" uses a load-dependent formula"]);
    }
}

#[test]
fn a_closed_class_is_preloaded_since_jmt_counts_nothing_else() {
    let (_folder, path) = file("out.jsimg", "");
    Model::open(in_project("sample_models/repair_shop.ron")).unwrap().export_jmt(&path).unwrap();
    let preload = r#"<stationPopulations stationName="Running"><classPopulation population="30" refClass="Machines"/>"#;
    assert_has(&std::fs::read_to_string(path).unwrap(), &[r#"customers="30" referenceSource="Running""#, preload]);
}

#[test]
fn names_stay_text() {
    for name in ["<script>", "=1+1", "a\"b,c", "&amp; ]]>", "Café 日本 🙂", "tab\tand\nline", " padded "] {
        let text = SINGLE.replace("\"Server\"", &format!("{name:?}")).replace("\"Jobs\"", &format!("{name:?}"));
        for format in ["out.jsimg", "out.jmva"] {
            assert_near(solved(&through_jmt(&model(&text), format), Measure::ResponseTime, Some(name)), 2.0);
        }
    }
    assert_has(&refused(&SINGLE.replace("Server", "bell\\u{7}"), "out.jsimg"), &["control character"]);
}

#[test]
fn a_mark_for_thinking_that_is_lost_is_named() {
    for (mark, is_lost) in [("thinking: true,", false), ("thinking: false,", true)] {
        let text = format!(
            r#"(version: 1, classes: [Closed(name: "Jobs", population: 3)], nodes: [
            Delay(name: "Away", {mark} service: Exponential(mean: 5), to: ["CPU"]),
            Queue(name: "CPU", service: Exponential(mean: 1), to: ["Away"])])"#
        );
        let (_folder, path) = file("out.jsimg", "");
        let notes = model(&text).export_jmt(path).unwrap();
        assert_eq!(notes.iter().any(|note| note.message().contains("thinking")), is_lost);
    }
}

#[test]
fn speeds_become_times_unless_the_discipline_goes_by_the_work() {
    let with = |discipline: &str, barred: &str| {
        network(
            r#"Open(name: "A", arrivals: Exponential(rate: 0.1)), Open(name: "B", arrivals: Exponential(rate: 0.1))"#,
            &format!(
                r#"Source(name: "In", to: ["CPU"]), Sink(name: "Out"),
                Queue(name: "CPU", discipline: {discipline}, service: Exponential(mean: 1), to: ["Out"],
                    server_types: [(name: "Fast", speed: 4, cannot_serve: [{barred}]), (name: "Slow")])"#
            ),
        )
    };
    for discipline in ["FirstCome", "ShortestExpected"] {
        assert_has(&through_jmt(&model(&with(discipline, "")), "out.jsimg").to_ron(), &["Exponential(rate: 4)"]);
    }
    for text in [with("PreemptivePriority", ""), with("ShortestJob", ""), with("ShortestExpected", "\"A\"")] {
        assert_has(&refused(&text, "out.jsimg"), &["\"CPU\" uses servers of different speeds"]);
    }
}

#[test]
fn a_class_that_gets_a_deadline_of_zero_is_named() {
    let cases = [
        ("deadline: 2,", "", Some("In the system, it is 0 for \"B\"")),
        ("", r#"class_deadline: {"B": 2},"#, Some("At \"CPU\", it is 0 for \"A\"")),
        ("", "deadline: 2,", None),
    ];
    for (of_class, of_station, expected) in cases {
        let text = network(
            &format!(r#"Closed(name: "A", {of_class} population: 1), Closed(name: "B", population: 1)"#),
            &format!(
                r#"Delay(name: "Away", service: Exponential(mean: 5), to: ["CPU"]),
                Queue(name: "CPU", {of_station} service: Exponential(mean: 1), to: ["Away"])"#
            ),
        );
        let (_folder, path) = file("out.jsimg", "");
        let notes = model(&text).export_jmt(path).unwrap();
        assert_eq!(notes.last().unwrap().code(), "jmt-version");
        assert_eq!(notes.len(), 1 + usize::from(expected.is_some()), "{notes:?}");
        assert!(expected.is_none_or(|part| notes[0].message().contains(part)), "{notes:?}");
    }
}
