//! The what-if view: sweep a knob, seek a goal, rank the knobs by their effects, or compare with a baseline.

mod baseline;
pub mod pickers;
mod seek;
mod sensitivity;
mod sweep;
mod threshold;

use std::collections::BTreeMap;

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use super::answers::Answer;
use super::document::Document;
use super::theme::Tokens;
use super::widgets;
use crate::model::knob::Knob;
use crate::model::{Network, Note, Severity, Study};
use crate::study::Point;

#[derive(Default)]
pub struct WhatIf {
    mode: Mode,
    sweep: sweep::Sweeping,
    seek: seek::Seeking,
    sensitivity: sensitivity::Ranking,
    baseline: baseline::Baseline,
    threshold: threshold::Limiting,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Sweep,
    Seek,
    Sensitivity,
    Baseline,
    Threshold,
}

const MODES: [(Mode, &str, &str); 5] = [
    (Mode::Sweep, "Sweep", "Turn a knob or two through a range, and see the curves."),
    (Mode::Seek, "Goal seek", "Find the fewest servers, or the highest rate, that meets a target."),
    (Mode::Sensitivity, "Sensitivity", "See which numbers matter most."),
    (Mode::Baseline, "Baseline", "Pin the model, edit it, and see what has changed."),
    (Mode::Threshold, "Threshold", "Find the waiting room at the entry that meets a target delay."),
];

impl WhatIf {
    pub fn is_running(&self) -> bool {
        match self.mode {
            Mode::Sweep => self.sweep.is_running(),
            Mode::Seek => self.seek.task.is_running(),
            Mode::Sensitivity => self.sensitivity.task.is_running(),
            Mode::Baseline => self.baseline.task.is_running(),
            Mode::Threshold => self.threshold.task.is_running(),
        }
    }

    pub fn simulate(&mut self) {
        match self.mode {
            Mode::Sweep => self.sweep.simulate(),
            Mode::Seek => (self.seek.method, self.seek.task) = (pickers::SIMULATION, Default::default()),
            Mode::Sensitivity => {
                (self.sensitivity.method, self.sensitivity.task) = (pickers::SIMULATION, Default::default())
            }
            Mode::Baseline => (self.baseline.method, self.baseline.task) = (pickers::SIMULATION, Default::default()),
            Mode::Threshold => self.threshold.start(),
        }
    }

    pub fn stop(&mut self) {
        self.sweep.stop();
        self.seek.task.stop();
        self.sensitivity.task.stop();
        self.baseline.task.stop();
        self.threshold.task.stop();
    }

    pub fn has_results(&self) -> bool {
        match self.mode {
            Mode::Sweep => self.sweep.has_results(),
            _ if self.is_running() => false,
            Mode::Seek => self.seek.found().is_some(),
            Mode::Sensitivity => self.sensitivity.plot().is_some(),
            Mode::Baseline => self.baseline.difference().is_some(),
            Mode::Threshold => self.threshold.found().is_some(),
        }
    }

    pub fn as_csv(&self, network: &Network) -> String {
        match self.mode {
            Mode::Sweep => self.sweep.as_csv(network),
            Mode::Seek => self.seek.as_csv(network),
            Mode::Sensitivity => self.sensitivity.as_csv(),
            Mode::Baseline => self.baseline.as_csv(),
            Mode::Threshold => self.threshold.as_csv(),
        }
    }

    /// Shows the points of the model's first study as they were read from a file, without computing any.
    pub fn show_saved(&mut self, context: &eframe::egui::Context, network: &Network, points: BTreeMap<usize, Point>) {
        self.mode = Mode::Sweep;
        self.sweep.show_saved(context, network, points);
    }

    /// Shows a study with measured points over its first plot, until its knob or its measure is changed.
    pub fn show_measured(&mut self, study: Study, measured: Vec<(String, Vec<[f64; 2]>)>) {
        self.mode = Mode::Sweep;
        self.sweep.show_measured(study, measured);
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network, answer: &Answer) {
        ui.push_id(self.mode as u8, |ui| match self.mode {
            Mode::Sweep => self.sweep.controls(ui, network),
            Mode::Seek => self.seek.controls(ui, network, answer),
            Mode::Sensitivity => self.sensitivity.controls(ui, network),
            Mode::Baseline => self.baseline.controls(ui, network),
            Mode::Threshold => self.threshold.controls(ui, network),
        });
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, answer: &Answer) {
        let network = &mut document.network;
        ui.horizontal(|ui| {
            let has_threshold = self.mode == Mode::Threshold || threshold::is_offered(network);
            for (mode, label, help) in MODES.into_iter().filter(|(mode, ..)| has_threshold || *mode != Mode::Threshold)
            {
                if widgets::tab(ui, label, self.mode == mode).on_hover_text(help).clicked() && self.mode != mode {
                    self.switch_to(mode);
                    ui.request_repaint();
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if self.mode == Mode::Sweep {
                    self.baseline.pin_button(ui, network);
                }
                if self.is_running() {
                    ui.add(eframe::egui::Spinner::new().size(14.0));
                }
                let status = match self.mode {
                    Mode::Sweep => self.sweep.status(),
                    Mode::Seek if self.is_running() => format!("{} settings tried", self.seek.task.steps()),
                    Mode::Sensitivity if self.is_running() => format!("{} knobs turned", self.sensitivity.task.steps()),
                    Mode::Threshold if self.is_running() => format!("{} rooms simulated", self.threshold.task.steps()),
                    _ => String::new(),
                };
                ui.add(Label::new(RichText::new(status).weak()).truncate());
            });
        });
        ui.separator();
        match self.mode {
            Mode::Sweep => self.sweep.show(ui, network, self.baseline.pinned.as_ref()),
            Mode::Seek => self.seek.show(ui, network, answer),
            Mode::Sensitivity => self.sensitivity.show(ui, network),
            Mode::Baseline => self.baseline.show(ui, network),
            Mode::Threshold => self.threshold.show(ui, network),
        }
    }

    /// Work that nobody is looking at is dropped, and starts again on the way back. A sweep's points are too dear for that.
    fn switch_to(&mut self, mode: Mode) {
        match std::mem::replace(&mut self.mode, mode) {
            Mode::Seek if self.seek.task.is_running() => self.seek.task.forget(),
            Mode::Sensitivity if self.sensitivity.task.is_running() => self.sensitivity.task.forget(),
            Mode::Baseline if self.baseline.task.is_running() => self.baseline.task.forget(),
            _ => {}
        }
    }
}

/// The model less what can't alter the answers when these knobs are turned, so that changing it restarts nothing.
/// With knobs, it is only for comparing: they stand at made-up values.
fn essence<'k>(network: &Network, turned: impl IntoIterator<Item = &'k Knob>) -> Network {
    let (name, description, lesson, studies, layout) = Default::default();
    let mut essence = Network { name, description, lesson, studies, layout, ..network.clone() };
    let is_pair = network.classes.iter().filter(|class| class.is_closed()).count() == 2;
    let turned: Vec<&Knob> = turned.into_iter().collect();
    for knob in turned.iter().copied() {
        let stand = match knob {
            // Beside another knob, where these stand can matter.
            Knob::ClassShare(_) | Knob::ClassRate(_) | Knob::Service(..) if turned.len() > 1 => continue,
            Knob::Parameter(_) if !knob.counts(network) => 0.5,
            Knob::ClassShare(_) if is_pair => 0.0,
            Knob::Parameter(_) | Knob::Seed | Knob::ClassPopulation(_) | Knob::ClassRate(_) => 1.0,
            Knob::Servers(_) | Knob::Capacity(_) | Knob::Service(..) => 1.0,
            _ => continue,
        };
        essence = turned_or_not(essence, &[(knob.clone(), stand)]);
    }
    essence
}

/// All of the settings, or none.
fn turned_or_not(network: Network, settings: &[(Knob, f64)]) -> Network {
    let mut turned = network.clone();
    if turned.turn_all(settings).is_ok() { turned } else { network }
}

/// A study's conclusion, with the button that gives the model its `settings`. An outdated one can't be applied.
fn verdict(ui: &mut Ui, text: &str, network: &mut Network, settings: &[(Knob, f64)], is_current: bool) {
    let is_new = settings.iter().any(|(knob, value)| network.reading(knob) != Some(*value));
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui
                .add_enabled_ui(is_new && is_current, |ui| widgets::primary(ui, "Set the model to this"))
                .inner
                .clicked()
            {
                *network = turned_or_not(std::mem::take(network), settings);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(text).heading()).truncate())
            });
        });
    });
}

fn remark(ui: &mut Ui, severity: Severity, text: &str) -> eframe::egui::Response {
    let (sign, color) = Tokens::of(ui).severity(severity);
    ui.add(Label::new(RichText::new(format!("{sign} {text}")).size(12.0).color(color)).truncate())
}

/// What a task has found; or if it has nothing, says why.
fn found_or_said<'a, A>(ui: &mut Ui, latest: Option<&'a Result<Result<A, Vec<Note>>, String>>) -> Option<&'a A> {
    let reasons: Vec<&str> = match latest {
        Some(Ok(Ok(found))) => return Some(found),
        Some(Ok(Err(notes))) => {
            notes.iter().filter(|note| note.severity != Severity::Info).map(Note::message).collect()
        }
        Some(Err(fault)) => vec![fault],
        None => Vec::new(),
    };
    if latest.is_none() {
        ui.set_opacity(1.0);
    }
    ui.add_space(8.0);
    ui.heading(if latest.is_some() { "No answer" } else { "Working…" });
    reasons.into_iter().take(8).for_each(|reason| _ = ui.label(reason));
    None
}
