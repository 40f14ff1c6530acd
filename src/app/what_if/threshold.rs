//! The waiting room at the entry that meets a target delay, for a network with bursty arrivals.

use std::sync::atomic::AtomicBool;

use eframe::egui::Ui;

use super::{essence, found_or_said, pickers, remark, verdict};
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
    /// It starts in the next frame. Four long simulations are not started unasked.
    is_due: bool,
    pub task: Task<Question, Found>,
}

impl Default for Limiting {
    fn default() -> Self {
        Self { delay: 100.0, rooms: Threshold::USUAL_ROOMS.map(f64::from), is_due: false, task: Task::default() }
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

    /// The study sets the entry's capacity itself, so its answer holds wherever that stands.
    fn was_asked(&self, (network, delay, rooms): &Question) -> bool {
        let entry = self.found().map(|found| &found.chosen().setting.0);
        self.task.question().is_some_and(|(asked, asked_delay, asked_rooms)| {
            (asked_delay, asked_rooms) == (delay, rooms) && essence(asked, entry) == essence(network, entry)
        })
    }

    pub fn start(&mut self) {
        self.task.forget();
        self.is_due = true;
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &Network) {
        widgets::section(ui, "Keep");
        widgets::row(ui, "Delay", "A job's waits in all, on average.", |ui| {
            pickers::duration(ui, "Target delay", network, &mut self.delay);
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
        if std::mem::take(&mut self.is_due) {
            self.task.ask_in_steps(ui.ctx(), question, find);
        } else if self.was_asked(&question) {
            self.task.poll();
        } else {
            self.task.forget();
            ui.add_space(8.0);
            ui.heading("Turn a few jobs away in a burst, and the rest wait far less");
            ui.label("This finds the largest waiting room at the entry that keeps the delay within the target.");
            ui.add_space(8.0);
            if widgets::primary(ui, "Find the room").clicked() {
                self.start();
                ui.request_repaint();
            }
            return;
        }
        let Some((found, plot)) = found_or_said(ui, self.task.latest()) else { return };
        let chosen = found.chosen();
        let text = format!("Room for {} jobs to wait at {}", chosen.room(), quote(&found.node));
        verdict(ui, &text, network, std::slice::from_ref(&chosen.setting), true);
        found.warning().iter().for_each(|note| _ = remark(ui, note.severity, note.message()));
        let delay = format!("Delay ({})", network.time_unit);
        tiles::table(ui, "Rooms", ["Room", "Jobs waiting", &delay, "Turned away (%)"], |ui| {
            found.trials.iter().for_each(|trial| tiles::cells(ui, trial.texts()));
        });
        Figure::new(plot).height(ui.available_height()).show(ui);
    }
}

fn find((network, delay, rooms): Question, cancel: &AtomicBool, on_each: &(dyn Fn() + Sync)) -> Found {
    let found = Threshold::find(&network, delay, rooms, cancel, on_each)?;
    let plot = threshold::plot(&found);
    Ok((found, plot))
}
