//! Choosing one of the model's studies, and saving the one that is shown.

use std::mem::discriminant;

use eframe::egui::{Button, Ui};

use crate::app::widgets::{self, Entry};
use crate::model::{Fitting, Network, Question, Study};

/// Among those that `suit` the page.
pub fn choose(ui: &mut Ui, network: &Network, study: &mut Study, suits: impl Fn(&Study) -> bool) {
    let offered: Vec<&Study> = network.studies.iter().filter(|saved| suits(saved)).collect();
    let mut chosen = offered.iter().position(|saved| saved.name == study.name);
    let options = offered.iter().enumerate().map(|(index, saved)| (Some(index), saved.name.clone(), ""));
    let options = options.chain(chosen.is_none().then(|| (None, "Not saved".to_owned(), "")));
    if !offered.is_empty() {
        ui.add_space(6.0);
        if widgets::choice_row(ui, ("Study", "The studies saved in this model."), &mut chosen, options) {
            chosen.into_iter().for_each(|index| study.clone_from(offered[index]));
        }
    }
}

fn usual_name(question: &Question, network: &Network) -> String {
    match question {
        Question::Sweep(sweep) => sweep.knob_names(network).join(" and "),
        Question::Seek(search) if let Some(objective) = search.objective() => {
            format!("{} {}", if search.minimize.is_some() { "Least" } else { "Greatest" }, objective.label(network))
        }
        Question::Seek(search) => search.goals.iter().map(|goal| goal.text(network)).collect::<Vec<_>>().join(" and "),
        Question::Fit(_) => Fitting::STUDY_NAME.to_owned(),
        Question::Scenarios(_) => "Scenarios".to_owned(),
        Question::Staff(_) => "Staff the day".to_owned(),
        Question::Threshold(_) => "Waiting room".to_owned(),
        _ => "Sensitivity".to_owned(),
    }
}

impl super::WhatIf {
    /// The model with the page's study as it stands, saved or not, so that it opens at that.
    pub fn with_study_first(&self, network: &Network) -> Option<Network> {
        let mut study = self.drafts[self.mode as usize].clone().filter(|study| study.question.can_be_saved())?;
        if study.name.is_empty() {
            study.name = usual_name(&study.question, network);
        }
        let mut network = network.clone();
        network.studies.retain(|other| other.name != study.name);
        network.studies.insert(0, study);
        // A study that is half filled in can't be read.
        crate::files::parse(&crate::files::to_ron(&network)).is_ok().then_some(network)
    }
}

/// In place of the study that has its name.
pub fn save(ui: &mut Ui, network: &mut Network, study: &mut Study) {
    let usual = usual_name(&study.question, network);
    let name = |study: &Study| if study.name.is_empty() { usual.clone() } else { study.name.clone() };
    let mut position = network.studies.iter().position(|saved| saved.name == name(study));
    let is_other_kind =
        |index: &mut usize| discriminant(&network.studies[*index].question) != discriminant(&study.question);
    let is_taken = position.take_if(is_other_kind).is_some();
    let is_removed = widgets::section_with(ui, "Save", |ui| {
        position.is_some() && ui.add(widgets::quiet(ui, "Remove from the model")).clicked()
    });
    let entry = Entry { name: "Study name", hint: &usual, suffix: "" };
    ui.horizontal_top(|ui| {
        widgets::narrow(ui, ui.available_width() - 112.0, |ui| entry.text(ui, &mut study.name));
        let is_sound = study.sweep().iter().flat_map(|sweep| &sweep.over).all(|axis| axis.values.check().is_ok());
        let is_new = position.is_none_or(|index| network.studies[index] != *study);
        let button = Button::new(if position.is_some() { "Update study" } else { "Save study" });
        let button = ui.add_enabled(is_sound && is_new && !is_taken, button);
        if button.on_hover_text("Keep it in the model's file, under this name.").clicked() {
            study.name = name(study);
            match position {
                Some(index) => network.studies[index] = study.clone(),
                None => network.studies.push(study.clone()),
            }
        }
    });
    if is_taken {
        widgets::complaint(ui, "Another kind of study has that name. Choose another.");
    }
    position.filter(|_| is_removed).into_iter().for_each(|index| _ = network.studies.remove(index));
}
