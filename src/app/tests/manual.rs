//! The manual in the window.

use eframe::egui::{Key, Modifiers};

use super::user::User;

impl User {
    /// Whether the manual has been scrolled to this heading.
    fn is_at(&mut self, heading: &str) -> bool {
        (0.0..80.0).contains(&(self.rect(heading).top() - self.rect("Search the manual").bottom()))
    }
}

/// A letter that the fonts lack would end the test.
#[test]
fn every_page_can_be_shown() {
    let mut user = User::at_gallery();
    for (page, _) in crate::app::manual::PAGES {
        user.window.ctx.data_mut(|data| data.insert_temp(eframe::egui::Id::unique("help"), *page));
        user.pause();
        user.expect("Search the manual");
    }
}

#[test]
fn f1_and_the_question_marks_open_the_section_on_what_is_shown() {
    let mut user = User::with_sample("single_queue");
    user.click("Help on parameters");
    assert!(user.is_at("Parameters and sliders"));
    user.press(Modifiers::NONE, Key::Escape);
    user.click("What-if");
    user.press(Modifiers::NONE, Key::F1);
    assert!(user.is_at("Sweeps"));

    user.fill("Search the manual", "hand it out");
    let found = user.texts().into_iter().find(|text| text.starts_with("Hand it out · ")).unwrap();
    user.click(&found);
    assert!(user.is_at("Hand it out"));
    user.click("← Back");
    assert!(user.is_at("Sweeps"));
}
