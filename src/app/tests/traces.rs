use std::fs;

use eframe::egui::Event;

use super::user::{DESK, User};

#[test]
fn a_trace_that_is_put_beside_the_model_is_read_on_coming_back_to_the_window() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.ron");
    fs::write(&path, DESK.replace("Deterministic(mean: 1)", r#"Trace(file: "C:/Users/Ada/times.txt")"#)).unwrap();
    let mut user = User::at_gallery();
    user.open(&path);
    user.wait_until("the model", |user| user.window.state().desk().is_some());
    assert!(user.network().resolve().is_err());

    fs::write(folder.path().join("times.txt"), "0.25\n0.75\n").unwrap();
    user.window.event(Event::WindowFocused(true));
    user.wait_until("the trace", |user| user.network().resolve().is_ok());
    assert_eq!(user.network().resolve().unwrap().nodes[1].class(0).unwrap().time.mean(), 0.5);
    assert!(!user.desk().document.can_undo());
}
