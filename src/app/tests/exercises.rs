//! Setting, answering, handing out and marking an exercise.

use eframe::egui::{Key, Modifiers};

use super::user::User;

#[test]
fn a_lecturer_sets_an_exercise_a_student_answers_it_and_the_class_is_marked() {
    let mut user = User::with_empty_model();
    user.click("Add Source");
    user.fill("Rate", "0.8");
    user.click("Slider for Rate");
    user.click("Add Queue");
    user.click("Add Sink");

    user.click("Exercise");
    user.click("Text of the lesson");
    user.write(r#"Jobs come at the "rate" $\lambda$ = {jobs_rate}."#);
    user.click("+ Question");
    user.click("Text of question 1");
    user.write("How long is a visit?");
    user.fill("Check of question 1", "response_time");
    user.click("Hint of question 1");
    user.write("Use Little's law.");
    user.expect(r#"Jobs come at the "rate" λ = 0.8."#);
    let saved = crate::files::parse(&crate::files::to_ron(user.network())).unwrap().network;
    assert_eq!(saved.lesson, user.network().lesson);

    user.fill("Answer 1", "4");
    user.wait_to_see("Not yet");
    user.click("Hint");
    user.press(Modifiers::NONE, Key::Tab);
    user.click("Answer 1");
    user.press(Modifiers::COMMAND, Key::A);
    user.write("5,02");
    user.click("Check answer 1");
    user.wait_to_see("✓ Right");

    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("roster.csv"), "id\ns1\ns2\n").unwrap();
    user.click("Hand out");
    user.click("Choose the roster…");
    user.name_file(&path("roster.csv"));
    user.wait_to_see("Write the sheets…");
    user.click("Write the sheets…");
    user.name_file(folder.path());
    user.wait_to_see("key.csv and moodle.xml are in");

    let key = std::fs::read_to_string(path("key.csv")).unwrap();
    let rate: f64 = key.lines().nth(1).unwrap().split(',').nth(1).unwrap().parse().unwrap();
    std::fs::write(path("answers.csv"), format!("id,Q1\ns1,{}\ns2,0.5\n", 1.0 / (1.0 - rate))).unwrap();
    user.click("Mark");
    user.click("Mark a table of answers…");
    user.name_file(&path("answers.csv"));
    user.wait_to_see(", not 0.5.");
    user.click("Export Marks");
    user.click("Save the numbers as CSV…");
    let marks = String::from_utf8(user.save_export(&path("marks.csv"))).unwrap();
    assert!(marks.contains("\ns1,1,1,") && marks.contains("\ns2,0,0,"), "{marks}");
}

#[test]
fn a_hidden_plot_keeps_its_axes_and_shows_no_curve() {
    let mut user = User::with_sample("single_queue");
    user.click("What-if");
    user.wait_for_the_run();
    assert!(!user.plotted("Exact").is_empty());
    user.press(Modifiers::NONE, Key::F11);
    assert!(user.sees("Response time") && user.plotted("Exact").is_empty());
    user.press(Modifiers::NONE, Key::F9);
    assert!(!user.plotted("Exact").is_empty());
}
