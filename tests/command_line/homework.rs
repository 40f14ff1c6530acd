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

/// The points and the remarks that one student gets for a model, on a lesson whose numbers don't vary.
fn marked(theirs: &str) -> (String, String) {
    let lesson = r#"(version: 1, time_unit: "min", parameters: {"desks": (value: 2), "talk": (value: 3)},
        lesson: (text: "", vary: ["talk=3,3"], questions: [
            (text: "", check: "Queue 1.utilization"), (text: "", check: "1 / talk"),
            (text: "", check: "Queue 1.response_time", set: {"desks": "desks + 1"})]),
        classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.25))],
        nodes: [Source(name: "In", to: ["Queue 1"]),
            Queue(name: "Queue 1", servers: "desks", service: Exponential(mean: "talk"), to: ["Queue 2"]),
            Queue(name: "Queue 2", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")])"#;
    let (folder, path) = file("lesson.ron", lesson);
    let (models, _) = file("s001.ron", theirs);
    fs::write(within(&folder, "roster.csv"), roster(1)).unwrap();
    let line = marks(&path, &within(&folder, "roster.csv"), models.path().to_str().unwrap()).remove(0);
    (line[2..5].join(" "), line.last().unwrap().clone())
}

#[test]
fn a_right_model_earns_all_in_any_unit_and_order_and_a_mistake_is_not_mended_by_the_lesson() {
    let tandem = |unit: &str, scale: f64, [first, second]: [&str; 2], servers: u32, talk: f64| {
        format!(
            r#"(version: 1, time_unit: "{unit}", classes: [Open(name: "C", arrivals: Exponential(mean: {}))], nodes: [
                Source(name: "S", to: ["{first}"]),
                Queue(name: "{first}", servers: {servers}, service: Exponential(mean: {}), to: ["{second}"]),
                Queue(name: "{second}", service: Exponential(mean: {scale}), to: ["E"]), Sink(name: "E")])"#,
            4.0 * scale,
            talk * scale
        )
    };
    let (named, swapped) = (["Queue 1", "Queue 2"], ["Queue 2", "Queue 1"]);
    for (unit, scale, names) in [("s", 1.0, named), ("s", 60.0, named), ("ms", 6e4, swapped), ("min", 1.0, swapped)] {
        assert_eq!(marked(&tandem(unit, scale, names, 2, 3.0)), ("1 1 1".to_owned(), String::new()), "{unit} {scale}");
    }
    assert_eq!(marked(&tandem("h", 1.0, named, 2, 3.0)).0, "1 0 0");
    assert_eq!(marked(&tandem("min", 1.0, named, 2, 2.0)).0, "0 0 0");
    assert_eq!(marked(&tandem("min", 1.0, named, 1, 3.0)).0, "0 1 0");
}

#[test]
fn answers_are_found_by_email_and_a_classmates_id_replaces_nobodys() {
    let (folder, path) = file("roster.csv", "name,id,email\nPoints Possible,,\nStudent 1,1,a@x\nStudent 2,2,b@x\n");
    let key = assign(QUEUE, &path)[0]["answers"][0]["value"].clone();
    for answers in [
        format!("Email address,1. Load?,2. Time?,3. Queue?,4. Later?\na@x,{key},,,\n"),
        format!("id,name,Q1,Q2,Q3,Q4\n1,Student 1,{key},,,\n1,Student 2,9,9,9,9\n"),
    ] {
        fs::write(within(&folder, "answers.csv"), &answers).unwrap();
        let firsts =
            Vec::from_iter(marks(QUEUE, &path, &within(&folder, "answers.csv")).into_iter().map(|it| it[2].clone()));
        assert_eq!(firsts, ["1", "0"], "{answers}");
    }
}
