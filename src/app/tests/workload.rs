use eframe::egui::{Key, Modifiers};

use super::user::User;
use crate::app::desk::View;
use crate::model::Measure;
use crate::study::{self, Method};

/// The sample log's 2,996 gaps span 680 whole seconds.
const RATE: f64 = 2_996.0 / 680.0;

impl User {
    #[track_caller]
    pub fn wait_to_see(&mut self, text: &str) {
        self.wait_until(text, |user| user.sees(text));
    }

    fn try_the_shop(mut self) -> Self {
        self.click("Workload");
        self.click("Try a web shop's access log");
        self.wait_to_see("Records: 2,997");
        self
    }

    fn make(&mut self, button: &str) {
        self.click(button);
        self.wait_until("the drawing", |user| user.desk().view == View::Draw);
        self.wait_for_answers();
    }

    /// By the best analytic method, so that it doesn't depend on how far a simulation has got.
    pub fn solved(&self, measure: Measure, node: Option<&str>) -> f64 {
        study::solved(self.network(), Method::Analytic).value(measure, node, None).unwrap()
    }
}

#[test]
fn an_access_log_becomes_a_simulated_model_with_its_arrival_rate() {
    let mut user = User::at_gallery();
    user.click("Analyse a log…");
    user.name_file(concat!(env!("CARGO_MANIFEST_DIR"), "/sample_models/shop_access.log").as_ref());
    user.wait_to_see("Rate: 4.406 /s");
    user.click("Bad lines (3)");
    assert!(user.sees("701") && user.sees("not a whole line"));
    user.make("Make a model");
    user.press(Modifiers::NONE, Key::F5);
    let known = |user: &User| {
        let row = user.desk().answers.simulated.row(Measure::Throughput, None, None)?;
        row.value.filter(|value| row.interval.is_some_and(|(low, high)| high - low < 0.04 * value))
    };
    user.wait_until("the throughput to 2%", |user| known(user).is_some());
    let throughput = user.desk().answers.simulated.row(Measure::Throughput, None, None).unwrap().value.unwrap();
    assert!((throughput / RATE - 1.0).abs() < 0.03, "{throughput}");
    assert_eq!(user.interactions, 3);
}

#[test]
fn steps_change_the_findings_and_can_be_undone() {
    let mut user = User::with_empty_model().try_the_shop();
    user.click("Spread the arrivals");
    user.wait_to_see("SCV of the gaps: 2.3");
    user.fill("Condition", "method=POST");
    user.wait_to_see("Records: 329");
    user.fill("Condition", "metod=GET");
    user.wait_to_see("Did you mean \"method\"?");
    user.click("Undo: Keep method=POST");
    user.wait_to_see("Records: 2,997");
    user.undo();
    user.wait_to_see("Records: 329");
}

#[test]
fn every_page_shows_its_findings() {
    let mut user = User::with_empty_model().try_the_shop();
    for (page, finding) in [("Distribution", "Mean: 0.227"), ("Fits", "would mislead"), ("Bursts", "In a burst: 12")] {
        user.click(page);
        user.wait_to_see(finding);
    }
    user.click("Relations");
    user.wait_to_see("Correlation of bytes with request_time: -0.59");
}

#[test]
fn clusters_become_classes() {
    let mut user = User::with_empty_model().try_the_shop();
    user.click("Clusters");
    user.click("Use their logarithms");
    user.wait_to_see("1,678");
    user.make("Make a model");
    assert_eq!(user.network().classes.len(), 3);
    assert!((user.solved(Measure::Throughput, None) / RATE - 1.0).abs() < 1e-6);
}

#[test]
fn a_fit_and_a_trace_go_into_the_open_model_in_its_own_unit() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_sample("single_queue").try_the_shop();
    user.window.state_mut().desk_mut().unwrap().document.network.time_unit = "ms".to_owned();
    user.click("Fits");
    user.choose("Variable", "request_time");
    user.wait_to_see("Lognormal");
    user.click("Lognormal");
    user.make("Use");
    user.click("Workload");
    user.click("Bursts");
    user.choose("Variable", "Gap between arrivals (s)");
    user.choose("What to use", "The trace itself");
    user.click("Save and use…");
    user.name_file(&folder.path().join("gaps"));
    user.wait_until("the drawing", |user| user.desk().view == View::Draw);
    assert_eq!(std::fs::read_to_string(folder.path().join("gaps.txt")).unwrap().lines().count(), 2_996);
    let model = user.network().resolve().unwrap();
    assert!((model.classes[0].rate() * 1e3 / RATE - 1.0).abs() < 1e-6);
    assert!((model.nodes[1].class(0).unwrap().time.mean() - 107.99).abs() < 0.01);
}

/// The sample `single_queue`, in days, with this log open.
fn in_days(log: &str) -> (User, tempfile::NamedTempFile) {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, log).unwrap();
    let mut user = User::with_sample("single_queue");
    user.window.state_mut().desk_mut().unwrap().document.network.time_unit = "d".to_owned();
    user.press(Modifiers::COMMAND, Key::O);
    user.name_file(file.path());
    (user, file)
}

#[test]
fn numbers_without_a_unit_are_in_the_models() {
    let record = |index: u32| {
        format!("{},{}\n", 10.5 * f64::from(index) + 0.37 * f64::from(index % 5), 7.0 + f64::from(index % 5) / 4.0)
    };
    let (mut user, _file) = in_days(&format!("arrival,stay\n{}", (0..=500).map(record).collect::<String>()));
    for variable in ["stay", "Gap between arrivals"] {
        user.click("Workload");
        user.wait_to_see("Fits");
        user.click("Fits");
        user.choose("Variable", variable);
        user.wait_to_see("the model's unit");
        user.make("Use");
    }
    let model = user.network().resolve().unwrap();
    assert!((model.nodes[1].class(0).unwrap().time.mean() - 7.499).abs() < 1e-3);
    assert!((1.0 / model.classes[0].rate() - 10.5).abs() < 0.03);
}

#[test]
fn an_ambiguous_date_is_asked_about() {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, "time,size\n03/04/2024 10:00,1\n04/04/2024 10:00,2\n").unwrap();
    let mut user = User::at_gallery();
    user.press(Modifiers::COMMAND, Key::O);
    user.name_file(file.path());
    user.wait_to_see("What does the date");
    user.click("The month is first");
    user.wait_to_see("2024-03-04 10:00:00");
}

#[test]
fn measurements_give_demands() {
    let mut user = User::with_empty_model();
    user.click("Workload");
    user.click("Try a table of utilisations");
    user.wait_to_see("0.01223 ± 0.00015");
    user.make("Make a model");
    let busy = user.solved(Measure::Utilization, Some("CPU"));
    user.click("Workload");
    user.make("Set the demands");
    assert!((user.solved(Measure::Utilization, Some("CPU")) - busy).abs() < 1e-6);
}

#[test]
fn a_call_centres_service_is_its_talk_time_and_not_its_wait() {
    let folder = tempfile::tempdir().unwrap();
    let call = |index: u32| format!("2024-03-04 09:{index:02}:00,0:00:{:02},0:00:{}\n", index % 7, 20 + index % 2 * 20);
    let calls: String = (0..60).map(call).collect();
    std::fs::write(folder.path().join("calls.csv"), format!("Timestamp,Queue time,Talk time\n{calls}")).unwrap();
    let mut user = User::at_gallery();
    user.click("Analyse a log…");
    user.name_file(&folder.path().join("calls.csv"));
    user.wait_to_see("with Talk time as its service");
    user.make("Make a model");
    assert!((user.solved(Measure::Utilization, Some("Server")) - 0.5).abs() < 1e-3);
}

#[test]
fn a_log_with_many_bad_lines_is_used_only_when_the_user_says_so() {
    let file = tempfile::NamedTempFile::with_suffix(".csv").unwrap();
    let line = |row: u32| if row % 5 == 2 { "lost\n".to_owned() } else { format!("{},7\n", 1_710_410_400 + row) };
    std::fs::write(file.path(), "ts,size\n".to_owned() + &(0..100).map(line).collect::<String>()).unwrap();
    let mut user = User::at_gallery();
    user.click("Analyse a log…");
    user.name_file(file.path());
    user.wait_to_see("20 lines can't be read");
    assert!(!user.sees("Make a model"));
    user.click("Use the rest anyway");
    user.wait_to_see("Records: 80");
}

#[test]
fn a_drawn_sample_is_saved_and_a_log_of_completions_gives_the_operational_laws() {
    let (mut user, folder) = (User::with_sample("single_queue"), tempfile::tempdir().unwrap());
    user.click("Node Server");
    user.click("Draw a sample…");
    user.expect(", in theory 1");
    user.click("Save the times…");
    assert_eq!(
        user.save_export(&folder.path().join("times.csv")).iter().filter(|byte| **byte == b'\n').count(),
        10_000
    );

    let log = folder.path().join("jobs.csv");
    std::fs::write(&log, "arrival,completion\n0,3\n1,4\n4,5\n8,10\n").unwrap();
    user.open(&log);
    user.wait_to_see("Records: 4");
    user.click("Laws");
    user.wait_to_see("Utilisation: 0.7");
    user.expect("Jobs: 0.9");
}
