//! Kendall's own format.

use kendall::{Measure, Model};

use crate::support::*;

#[test]
fn version_1_files_with_every_feature_load_and_save_unchanged() {
    for name in ["version_1.ron", "decisions.ron", "course.ron"] {
        let path = in_project("tests/files/fixtures").join(name);
        let (model, text) = (Model::open(&path).unwrap(), std::fs::read_to_string(&path).unwrap());
        let errors: Vec<_> = model.check().into_iter().filter(|note| note.is_error()).collect();
        assert_eq!(errors, []);
        assert_eq!(squeezed(&model.to_ron()), squeezed(&text));
    }
}

#[test]
fn every_sample_is_sound_commented_and_stable_under_saving() {
    for (path, sample) in samples() {
        let text = sample.to_ron();
        assert!(!sample.check().iter().any(|note| note.is_error()), "{path:?}: {:?}", sample.check());
        assert!(text.starts_with("//") && text.contains("description:"), "{path:?}");
        assert_eq!(model(&text).to_ron(), text, "{path:?}");
        let typed = std::fs::read_to_string(&path).unwrap();
        for comment in typed.lines().map(str::trim).filter(|line| line.starts_with("//")) {
            assert!(text.contains(comment), "{path:?} loses {comment}");
        }
    }
    assert!(samples().count() >= 8);
}

#[test]
fn the_models_in_the_manual_are_sound() {
    let page = std::fs::read_to_string(in_project("docs/file-format.md")).unwrap().replace("\r\n", "\n");
    let blocks = page.split("```ron\n").skip(1).filter_map(|block| block.split("```").next());
    let models: Vec<Model> = blocks.filter(|block| block.contains("version:")).map(model).collect();
    assert_near(solved(&models[0], Measure::ResponseTime, None), 5.0);
    for model in models {
        assert_eq!(model.check(), []);
    }
}

#[test]
fn a_fault_is_named_with_its_line_and_remedy() {
    let cases = [
        ("service:", "servise:", &["line 6", "\"servise\"", "Did you mean \"service\"?"][..]),
        ("Exponential(mean", "Exponentail(mean", &["line 6", "Did you mean \"Exponential\"?"]),
        ("mean: 1", "mean: 1, cv: 2", &["line 6", "\"cv\"", "Exponential(mean: …)"]),
        ("Queue(", "Qeueu(", &["line 6", "Did you mean \"Queue\"?"]),
        ("[\"Out\"]", "[\"out\"]", &["line 6", "no node \"out\"", "Did you mean \"Out\"?"]),
        ("name: \"Out\"", "name: \"In\"", &["line 7", "already a node named \"In\""]),
        ("rate: 0.5", "rate: 0,5", &["line 3", "with a point"]),
        ("\"Jobs\"", "“Jobs”", &["line 3", "curly quotes"]),
        ("rate: 0.5", "rate: \"0.5 *\"", &["line 3", "missing at the end"]),
        ("rate: 0.5", "rate: ${RATE}", &["line 3", "placeholder"]),
        ("rate: 0.5", "rate: {{ rate }}", &["line 3", "placeholder"]),
        ("rate: 0.5", "rate: <rate>", &["line 3", "placeholder"]),
        ("rate: 0.5", "rate: \"${RATE}\"", &["line 3", "placeholder"]),
        ("rate: 0.5", "rate: %RATE%", &["line 3", "placeholder"]),
        ("rate: 0.5", "rate: TODO", &["line 3", "Expected a number", "a bare word"]),
        ("rate: 0.5", "rate: 50%", &["line 3", "as a fraction"]),
        ("\"Jobs\"", "\"Jobs", &["line 3", "quotes don't pair up"]),
        ("\"Jobs\"", "\"Jobs”", &["line 3", "curly quotes"]),
        ("\"Jobs\"", "‘Jobs’", &["line 3", "curly quotes"]),
        ("    nodes", "\u{a0}nodes", &["line 4", "special space"]),
        ("    nodes", "# The nodes\n    nodes", &["line 4", "comment with //"]),
        ("Exponential(mean: 1)", "1", &["line 6", "as in Exponential(mean: 1)"]),
        ("Exponential(mean: 1)", "Exponential(1)", &["line 6", "as in Exponential(mean: 1)"]),
        ("Exponential(mean: 1)", r#"Trace(file: "C:\Users\times.txt")"#, &["line 6", "backslash", "write /"]),
        ("rate: 0.5", "rate: inf", &["line 3", "finite"]),
        ("service: Exponential(mean: 1), ", "", &["line 6", "service time is missing"]),
        ("version: 1,", "", &["version is missing"]),
        ("version: 1,", "version: 2, teleport: [1 2 3],", &["line 2", "format version 2", "Update Kendall"]),
        ("version: 1,", "version: 1, colour: 3,", &["line 2", "\"colour\""]),
        ("    nodes: [", "<<<<<<< HEAD\n    nodes: [", &["line 4", "merge"]),
    ];
    for (old, new, parts) in cases {
        assert_has(&refusal(&edited(SINGLE, old, new)), parts);
    }
}

#[test]
fn a_file_cut_short_anywhere_says_so() {
    for end in 2..SINGLE.len() {
        assert_has(&refusal(&SINGLE[..end]), &["line", "cut short"]);
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let routers: String = (0..5_001).map(|index| format!("Router(name: \"{index}\"),")).collect();
    assert_has(&refusal(&network("", &routers)), &["more than 5000 nodes"]);
    let classes: String = (0..201).map(|index| format!("Closed(name: \"{index}\", population: 1),")).collect();
    assert_has(&refusal(&network(&classes, "")), &["more than 200 classes"]);
    assert_has(&refusal(&"(".repeat(100_000)), &["nested more than 64 deep"]);
    assert_has(&refusal(&edited(SINGLE, "0.5", &format!("\"{}1\"", "1+".repeat(600)))), &["longer than 1000"]);

    let (_folder, path) = file("huge.ron", "");
    std::fs::File::options().write(true).open(&path).unwrap().set_len(1 << 30).unwrap();
    assert_has(&Model::open(&path).unwrap_err().to_string(), &["huge.ron", "larger than 64 MB"]);
}

#[test]
fn the_samples_with_closed_forms_simulate_to_them() {
    // Nelson and Tantawi (1988); and M/M/1 with breakdowns, as in Avi-Itzhak and Naor (1963).
    for (name, expected) in [("fork_join", 2.875), ("breakdowns", (1.0 + 0.9 * 0.1 * 5.0) / (0.9 - 0.6))] {
        let results = Model::open(in_project(&format!("sample_models/{name}.ron"))).unwrap().simulate();
        let simulated = results.value(Measure::ResponseTime, None, None).unwrap();
        assert!((simulated / expected - 1.0).abs() < 0.05, "{name}: {simulated}, not {expected}");
    }
}
