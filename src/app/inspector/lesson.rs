//! A model's lesson: read beside the drawing, or written there.

use eframe::egui::{Frame, Label, RichText, TextEdit, Ui};

use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::model::{Lesson, Network};

pub fn read(ui: &mut Ui, network: &Network) {
    let Some(lesson) = &network.lesson else { return };
    ui.add_space(6.0);
    ui.add(Label::new(RichText::new(&network.name).heading()).wrap());
    ui.add(Label::new(&lesson.text).wrap());
    if lesson.question.is_empty() {
        return;
    }
    let shown = ui.scope_id().with("answer");
    Frame::new().fill(Tokens::of(ui).selected).corner_radius(7).inner_margin(9).show(ui, |ui| {
        ui.take_available_width();
        ui.add(Label::new(RichText::new(&lesson.question).font(theme::bold(13.0))).wrap());
        if ui.data(|data| data.get_temp(shown).unwrap_or(false)) {
            ui.add(Label::new(&lesson.answer).wrap());
        } else if !lesson.answer.is_empty() && ui.button("Show the answer").clicked() {
            ui.data_mut(|data| data.insert_temp(shown, true));
        }
    });
    ui.add_space(4.0);
}

pub fn write(ui: &mut Ui, network: &mut Network) {
    widgets::hint(ui, "With a lesson, the model opens on this text, and a presentation shows the question.");
    let mut lesson = network.lesson.clone().unwrap_or_default();
    for (name, text) in [("Text", &mut lesson.text), ("Question", &mut lesson.question), ("Answer", &mut lesson.answer)]
    {
        let field = TextEdit::multiline(text).id_salt(name).hint_text(name).desired_rows(3);
        ui.add(field.desired_width(f32::INFINITY).margin(6)).accessible_name(format!("{name} of the lesson"));
    }
    network.lesson = Some(lesson).filter(|lesson| *lesson != Lesson::default());
}
