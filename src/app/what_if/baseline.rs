//! A pinned copy of the model, and what the edits since have done to each measure.

use std::sync::Arc;

use eframe::egui::Ui;

use super::verdict::remark;
use crate::app::widgets::{self, Listing, pickers};
use crate::model::text::{in_full, rounded, significant};
use crate::model::{Code, Network, Severity};
use crate::results::words;
use crate::study::{Change, Difference, Request};

const PIN: &str = "Pin as baseline";

#[derive(Default)]
pub struct Baseline {
    pub pinned: Option<Arc<Network>>,
    shows_all: bool,
}

impl Baseline {
    pub fn pin_button(&mut self, ui: &mut Ui, network: &Network) {
        let button = ui.add(widgets::quiet(ui, if self.pinned.is_some() { "Unpin the baseline" } else { PIN }));
        if button.on_hover_text("A baseline's curves stay on the plot while you edit the model.").clicked() {
            self.pinned = self.pinned.is_none().then(|| network.clone().into());
        }
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network, method: &mut Option<String>) {
        widgets::section(ui, "Baseline");
        let Some(pinned) = self.pinned.clone() else { return widgets::hint(ui, "None is pinned.") };
        ui.horizontal_wrapped(|ui| {
            if ui.button("Pin again").on_hover_text("Make the model as it stands the baseline.").clicked() {
                self.pinned = Some(network.clone().into());
            }
            if ui
                .button("Go back to it")
                .on_hover_text("Make the model the baseline again. This can be undone.")
                .clicked()
            {
                let edited = std::mem::replace(network, Network::clone(&pinned));
                (network.studies, network.scenarios) = (edited.studies, edited.scenarios);
                network.forget_dead_knobs();
            }
            if ui.button("Unpin").clicked() {
                self.pinned = None;
            }
        });
        ui.add_space(4.0);
        pickers::method(ui, method);
        widgets::check(ui, ("Show the unchanged too", ""), &mut self.shows_all);
        widgets::hint(
            ui,
            "Two simulations are run in pairs with the same random numbers, so that even a small difference shows.",
        );
    }

    /// If there is nothing to compare, it says what to do instead, and tells so.
    pub fn offer(&mut self, ui: &mut Ui, request: &Request) -> bool {
        if request.differing_baseline().is_some() {
            return false;
        }
        ui.add_space(8.0);
        if self.pinned.is_some() {
            ui.heading("The model is its baseline");
            ui.label("Move a slider, or edit the drawing, to see what changes.");
        } else {
            ui.heading("Compare before and after");
            ui.label("Pin the model as it stands, then edit it. Each measure's change appears here, and a sweep shows both curves.");
            ui.add_space(6.0);
            self.pinned = widgets::primary(ui, PIN).clicked().then(|| request.network.clone());
        }
        true
    }

    pub fn show(&self, ui: &mut Ui, network: &Network, Difference { changes, notes, run }: &Difference) {
        if let Some(run) = run {
            let level = rounded(100.0 * run.confidence, 6);
            remark(
                ui,
                Severity::Info,
                &format!(
                    "Simulated: {} pairs of runs with common random numbers, and {level}% intervals.",
                    run.replications
                ),
            );
        }
        notes
            .iter()
            .filter(|note| note.severity != Severity::Info || note.code == Code::Trace)
            .take(3)
            .for_each(|note| remark(ui, note.severity, note.message()));
        let has_classes = network.classes.len() > 1;
        let shown = changes
            .iter()
            .filter(|change| (self.shows_all || change.is_real()) && (has_classes || change.after.class.is_none()));
        let line = |change: &Change| {
            let Change { before, after, difference } = change;
            let place = [after.node.as_deref().unwrap_or("System")]
                .into_iter()
                .chain(after.class.as_deref())
                .collect::<Vec<_>>()
                .join(", ");
            let title = words::titled_unit(&words::row_title(after, network), &after.measure.unit(&network.time_unit));
            let sign = if difference.value.is_some_and(|value| value > 0.0) { "+" } else { "" };
            let relative = match change.relative() {
                _ if difference.value.is_none() => String::new(),
                _ if !change.is_real() => if run.is_some() { "within chance" } else { "none" }.to_owned(),
                relative => {
                    relative.map(|share| format!("{sign}{}%", significant(100.0 * share, 3))).unwrap_or_default()
                }
            };
            let value = words::value(difference);
            let value = if value.starts_with('≈') { value } else { format!("{sign}{value}") };
            vec![place, title, words::value(before), words::value(after), value, relative]
        };
        let heading = ["Where", "Measure", "Baseline", "Now", "Difference", "Change"].map(str::to_owned).to_vec();
        let shown: Vec<Vec<String>> = [heading].into_iter().chain(shown.map(line)).collect();
        Listing { title: "Changes since the baseline", lines: &shown, text_columns: 2, marked: None }
            .show(ui, || lines(changes));
        if shown.len() == 1 {
            ui.weak("No measure has changed by more than chance or rounding explains.");
        }
    }
}

pub fn lines(changes: &[Change]) -> Vec<Vec<String>> {
    let line = |Change { before, after, difference }: &Change| {
        let names =
            [after.node.as_deref(), after.class.as_deref(), Some(after.measure.name()), Some(difference.kind.name())];
        let (low, high) = difference.interval.unzip();
        let numbers = [before.value, after.value, difference.value, low, high].map(|value| value.map(in_full));
        names.into_iter().map(|name| name.map(str::to_owned)).chain(numbers).map(Option::unwrap_or_default).collect()
    };
    let heading = ["node", "class", "measure", "kind", "baseline", "now", "difference", "low", "high"]
        .map(str::to_owned)
        .to_vec();
    [heading].into_iter().chain(changes.iter().map(line)).collect()
}
