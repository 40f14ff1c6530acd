//! The waiting room at the entry that meets a target delay, for a network with bursty arrivals.

use std::sync::atomic::AtomicBool;

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use super::{essence, found_or_said, pickers, turned_or_not};
use crate::app::task::Task;
use crate::app::widgets::{self, Entry, Figure, tiles};
use crate::files::figure::{Plot, threshold};
use crate::model::process::{CENTRED_NOISE, NOISE, TRACE};
use crate::model::text::quote;
use crate::model::{Class, ClassKind, Network, Note, limits};
use crate::study::Threshold;

type Question = (Network, f64, [u32; 3]);
type Found = Result<(Threshold, Plot), Vec<Note>>;

pub struct Limiting {
    delay: f64,
    rooms: [f64; 3],
    /// Four long simulations are not started unasked.
    asked: Option<Question>,
    pub task: Task<Question, Found>,
}

impl Default for Limiting {
    fn default() -> Self {
        Self { delay: 100.0, rooms: Threshold::USUAL_ROOMS.map(f64::from), asked: None, task: Task::default() }
    }
}

pub fn is_offered(network: &Network) -> bool {
    let is_bursty = |class: &Class| match &class.kind {
        ClassKind::Open { arrivals, .. } => {
            [NOISE.name, CENTRED_NOISE.name, TRACE.name].contains(&arrivals.family().name)
        }
        ClassKind::Closed { .. } => false,
    };
    network.classes.iter().any(is_bursty)
}

impl Limiting {
    pub fn found(&self) -> Option<&Threshold> {
        self.task.latest()?.as_ref().ok()?.as_ref().ok().map(|(found, _)| found)
    }

    pub fn as_csv(&self) -> String {
        let points = self.found().into_iter().flat_map(|found| &found.trials).map(|trial| trial.point.clone());
        crate::app::results::points_as_csv(vec!["room".to_owned()], points.collect())
    }

    fn question(&self, network: &Network) -> Question {
        let mut rooms = self.rooms.map(|room| room as u32);
        rooms.sort_unstable();
        (essence(network, []), self.delay, rooms)
    }

    pub fn start(&mut self, network: &Network) {
        self.task.forget();
        self.asked = Some(self.question(network));
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &Network) {
        widgets::section(ui, "Keep");
        widgets::row(ui, "Delay", "A job's waits in all, on average.", |ui| {
            let entry = Entry { name: "Target delay", hint: "", suffix: &network.time_unit };
            pickers::checked_number(ui, entry, &mut self.delay, |delay| delay > 0.0, "make it more than 0.");
        });
        widgets::section(ui, "Waiting rooms to try");
        for (label, room) in ["Small", "Middle", "Large"].into_iter().zip(&mut self.rooms) {
            widgets::row(ui, label, "The jobs that can wait at the entry.", |ui| {
                let entry = Entry { name: &format!("{label} room"), hint: "", suffix: "jobs" };
                let is_count = |room: f64| room.fract() == 0.0 && (0.0..=limits::COUNT.into()).contains(&room);
                pickers::checked_number(ui, entry, room, is_count, "give a whole number, from 0.");
            });
        }
        widgets::hint(ui, "A parabola through their simulations gives the room, which is then simulated as a check.");
    }

    pub fn show(&mut self, ui: &mut Ui, network: &mut Network) {
        let question = self.question(network);
        if self.asked.as_ref() != Some(&question) {
            self.asked = None;
            self.task.forget();
            ui.add_space(8.0);
            ui.heading("Turn a few jobs away in a burst, and the rest wait far less");
            ui.label("This finds the largest waiting room at the entry that keeps the delay within the target.");
            ui.add_space(8.0);
            if widgets::primary(ui, "Find the room").clicked() {
                self.start(network);
                ui.request_repaint();
            }
            return;
        }
        self.task.ask_in_steps(ui.ctx(), question, find);
        let Some((found, plot)) = found_or_said(ui, self.task.latest()) else { return };
        let chosen = found.chosen();
        let mut is_applied = false;
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                is_applied = widgets::primary(ui, "Set the model to this").clicked();
                let verdict = format!("Room for {} jobs to wait at {}", chosen.room(), quote(&found.node));
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(RichText::new(verdict).heading()).truncate())
                });
            });
        });
        found.warning().iter().for_each(|note| _ = super::remark(ui, note.severity, note.message()));
        let delay = format!("Delay ({})", network.time_unit);
        tiles::table(ui, "Rooms", ["Room", "Jobs waiting", &delay, "Turned away (%)"], |ui| {
            found.trials.iter().for_each(|trial| tiles::cells(ui, trial.texts()));
        });
        Figure::new(plot).height(ui.available_height()).show(ui);
        if is_applied {
            *network = turned_or_not(std::mem::take(network), std::slice::from_ref(&chosen.setting));
            // The study sets that capacity itself, so its answer still holds.
            let question = self.question(network);
            self.task.restate(question.clone());
            self.asked = Some(question);
        }
    }
}

fn find((network, delay, rooms): Question, cancel: &AtomicBool, on_each: &(dyn Fn() + Sync)) -> Found {
    let found = Threshold::find(&network, delay, rooms, cancel, on_each)?;
    let plot = threshold::plot(&found);
    Ok((found, plot))
}
