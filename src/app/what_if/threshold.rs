//! The waiting room at the entry that meets a target delay, for a network with bursty arrivals.

use eframe::egui::Ui;

use super::verdict::{remark, verdict};
use crate::app::widgets::{self, Entry, Figure, pickers, tiles};
use crate::files::figure::Plot;
use crate::model::process::{CENTRED_NOISE, NOISE, TRACE};
use crate::model::text::quote;
use crate::model::{Class, ClassKind, DelayTarget, Network, limits};
use crate::study::Threshold;

pub fn is_offered(network: &Network) -> bool {
    let is_bursty = |class: &Class| match &class.kind {
        ClassKind::Open { arrivals, .. } => {
            [NOISE.name, CENTRED_NOISE.name, TRACE.name].contains(&arrivals.family().name)
        }
        ClassKind::Closed { .. } => false,
    };
    network.classes.iter().any(is_bursty)
}

pub fn controls(ui: &mut Ui, network: &Network, target: &mut DelayTarget) {
    widgets::section(ui, "Keep");
    widgets::row(ui, "Delay", "A job's waits in all, on average.", |ui| {
        pickers::duration(ui, "Target delay", network, &mut target.delay);
    });
    widgets::section(ui, "Waiting rooms to try");
    for (label, room) in ["Small", "Middle", "Large"].into_iter().zip(&mut target.rooms) {
        widgets::row(ui, label, "The jobs that can wait at the entry.", |ui| {
            Entry { name: &format!("{label} room"), hint: "", suffix: "jobs" }.whole(ui, room, 0..=limits::COUNT)
        });
    }
    widgets::hint(ui, "A parabola through their simulations gives the room, which is then simulated as a check.");
}

/// Tells whether the user asks for the search.
pub fn offer(ui: &mut Ui) -> bool {
    ui.add_space(8.0);
    ui.heading("Turn a few jobs away in a burst, and the rest wait far less");
    ui.label("This finds the largest waiting room at the entry that keeps the delay within the target.");
    ui.add_space(8.0);
    widgets::primary(ui, "Find the room").clicked()
}

pub fn show(ui: &mut Ui, network: &mut Network, found: &Threshold, plot: &Plot) {
    let chosen = found.chosen();
    let text = format!("Room for {} jobs to wait at {}", chosen.room(), quote(&found.node));
    verdict(ui, &text, network, std::slice::from_ref(&chosen.setting), true);
    found.warning().iter().for_each(|note| remark(ui, note.severity, note.message()));
    let delay = format!("Delay ({})", network.time_unit);
    tiles::table(ui, "Rooms", ["Room", "Jobs waiting", &delay, "Turned away (%)"], |ui| {
        found.trials.iter().for_each(|trial| tiles::cells(ui, trial.texts()));
    });
    Figure::new(plot).height(ui.available_height()).show(ui);
}
