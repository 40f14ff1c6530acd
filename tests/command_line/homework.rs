//! `assign` and `mark`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::*;

const QUEUE: &str = "sample_models/exercises/single_queue.ron";
const NETWORK: &str = "sample_models/exercises/open_network.ron";

fn roster(count: usize) -> String {
    (1..=count).fold("id,name\n".to_owned(), |text, number| text + &format!("s{number:03},Student {number}\n"))
}

/// Into the folder `out` beside the roster.
fn assign(model: &str, roster: &str) -> Vec<Value> {
    let out = Path::new(roster).with_file_name("out");
    json(&["assign", model, "--roster", roster, "--out", out.to_str().unwrap()])["students"].as_array().unwrap().clone()
}

fn marks(model: &str, roster: &str, answers: &str) -> Vec<Vec<String>> {
    let table = text(&["mark", model, answers, "--roster", roster, "--format", "csv"]);
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    reader.records().map(|line| line.unwrap().iter().map(str::to_owned).collect()).collect()
}

#[test]
fn each_student_gets_a_stable_queue_of_their_own_whose_key_is_the_textbooks() {
    let (folder, path) = file("roster.csv", &roster(80));
    let students = assign(QUEUE, &path);
    for student in &students {
        let [rate, service, growth] =
            ["rate", "service", "growth"].map(|knob| student["point"][knob].as_f64().unwrap());
        let load = rate * service;
        assert!(load * growth < 1.0 && (0.4..=0.75).contains(&load));
        let right = [load, service / (1.0 - load), load * load / (1.0 - load), service / (1.0 - load * growth)];
        (0..4).for_each(|question| assert_near(&student["answers"][question]["value"], right[question], 1e-9));
    }
    let points: std::collections::HashSet<String> = students.iter().map(|it| it["point"].to_string()).collect();
    assert_eq!((points.len(), fs::read_dir(within(&folder, "out/sheets")).unwrap().count()), (80, 80));

    // A student's numbers stay when the others change.
    let (_other, path) = file("roster.csv", "id,name\nnew,Newcomer\ns007,Student 7\n");
    assert_eq!(assign(QUEUE, &path)[1], students[6]);
}

#[test]
fn every_shipped_exercise_has_exact_keys_and_its_own_key_gets_full_marks() {
    for model in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/sample_models/exercises")).unwrap() {
        let (model, (folder, path)) = (model.unwrap().path().display().to_string(), file("roster.csv", &roster(6)));
        let mut answers = String::new();
        for student in assign(&model, &path) {
            let keys = student["answers"].as_array().unwrap();
            assert!(keys.len() >= 3 && keys.iter().all(|key| key["kind"] == "exact"), "{model}: {keys:?}");
            let typed = Vec::from_iter(keys.iter().map(|key| format!("{:.3e}", key["value"].as_f64().unwrap())));
            answers += &format!("{},{}\n", student["id"].as_str().unwrap(), typed.join(","));
        }
        fs::write(within(&folder, "answers.csv"), answers).unwrap();
        let marks = marks(&model, &path, &within(&folder, "answers.csv"));
        assert!(marks.len() == 6 && marks.iter().all(|line| line.last().unwrap().is_empty()), "{model}: {marks:?}");
    }
}

#[test]
fn a_sheet_has_the_numbers_and_the_drawing_but_no_answer_and_moodle_gets_each_key() {
    let (folder, path) = file("roster.csv", &roster(1));
    let student = &assign(QUEUE, &path)[0];
    let sheet = fs::read_dir(within(&folder, "out/sheets")).unwrap().next().unwrap().unwrap().path();
    let (sheet, quiz) =
        (fs::read_to_string(sheet).unwrap(), fs::read_to_string(within(&folder, "out/moodle.xml")).unwrap());
    assert!(sheet.contains(&format!("{} a second", student["point"]["rate"])) && sheet.contains("<svg"));
    let words = regex::Regex::new("(?s)<style.*?</style>|<[^>]*>").unwrap().replace_all(&sheet, " ");
    let quiz = roxmltree::Document::parse(&quiz).unwrap();
    let cloze = quiz.descendants().find(|node| node.attribute("type") == Some("cloze")).unwrap();
    let question: String = cloze.descendants().filter(|node| node.is_text()).filter_map(|node| node.text()).collect();
    let gaps = regex::Regex::new(r"\{\d+:NUMERICAL:=([^:]+):([^}#~]+)").unwrap();
    let gaps =
        Vec::from_iter(gaps.captures_iter(&question).map(|gap| [1, 2].map(|part| gap[part].parse::<f64>().unwrap())));
    assert_eq!(gaps.len(), 4);
    for (key, [value, tolerance]) in student["answers"].as_array().unwrap().iter().zip(gaps) {
        assert_near(&key["value"], value, 1e-6);
        assert_near(&key["tolerance"], tolerance, 1e-4);
        assert!(!words.contains(&format!("{value:.2}")), "{value} is in {words}");
    }
}

#[test]
fn names_stay_text_and_choose_no_path() {
    let (folder, path) =
        file("roster.csv", "name\n../../escape\n=1+1\n<script>alert(1)</script>\n/tmp/absolute\nCON\n");
    assign(QUEUE, &path);
    let sheets =
        Vec::from_iter(fs::read_dir(within(&folder, "out/sheets")).unwrap().map(|entry| entry.unwrap().path()));
    assert_eq!((sheets.len(), fs::read_dir(folder.path()).unwrap().count()), (5, 2));
    assert!(sheets.iter().all(|sheet| !fs::read_to_string(sheet).unwrap().contains("<script>")));
    assert!(fs::read_to_string(within(&folder, "out/key.csv")).unwrap().contains("'=1+1"));
}

#[test]
fn a_folder_of_models_is_marked_with_what_differs_and_a_bad_file_spoils_only_its_row() {
    let (folder, path) = file("roster.csv", &roster(5));
    let students = assign(NETWORK, &path);
    fs::create_dir(within(&folder, "models")).unwrap();
    let hand_in = |student: usize, name: &str, slip: f64| {
        let mut arguments = ["convert", NETWORK, &within(&folder, name)].map(str::to_owned).to_vec();
        for (knob, value) in students[student]["point"].as_object().unwrap() {
            let value = value.as_f64().unwrap() * if knob == "disk" { slip } else { 1.0 };
            arguments.extend(["--set".to_owned(), format!("{knob}={value}")]);
        }
        text(&Vec::from_iter(arguments.iter().map(String::as_str)));
    };
    hand_in(0, "models/s001.ron", 1.0);
    hand_in(1, "models/Student 2 homework.jsimg", 1.0);
    hand_in(2, "models/s003.jsimg", 0.5);
    fs::write(within(&folder, "models/s004.ron"), "(version: 1, nodes: [").unwrap();
    let marks = marks(NETWORK, &path, &within(&folder, "models"));
    let remarks = Vec::from_iter(marks.iter().map(|line| line.last().unwrap()));
    assert_eq!(remarks[..2], ["", ""]);
    let disk = students[2]["point"]["disk"].as_f64().unwrap();
    assert!(remarks[2].starts_with(&format!("Disk has mean {}, not {disk}", disk / 2.0)), "{}", remarks[2]);
    assert!(remarks[3].contains("s004.ron") && remarks[4].contains("no file"), "{remarks:?}");
    let points = |student: usize| marks[student][2..6].join(" ");
    assert_eq!([0, 1, 3, 4].map(points), ["1 1 2 1", "1 1 2 1", "0 0 0 0", "0 0 0 0"]);
    assert!(points(2).starts_with("1 0 0"));
}

#[test]
fn ranges_with_no_stable_model_are_refused_and_nothing_is_written() {
    let model = fs::read_to_string(format!("{}/{QUEUE}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (folder, path) = file("overloaded.ron", &model.replace("rate=0.2..0.9", "rate=3..4"));
    fs::write(within(&folder, "roster.csv"), roster(2)).unwrap();
    let outcome =
        kendall(&["assign", &path, "--roster", &within(&folder, "roster.csv"), "--out", &within(&folder, "out")]);
    assert!(outcome.status != 0 && (outcome.out + &outcome.err).contains("overloaded"));
    assert!(!Path::new(&within(&folder, "out")).exists());
}
