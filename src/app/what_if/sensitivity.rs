//! The tornado chart of each knob's effect on a measure.

use eframe::egui::Ui;

use super::verdict::remark;
use crate::app::widgets::{self, Entry, Figure, pickers};
use crate::files::figure::Plot;
use crate::model::text::tidy;
use crate::model::{Network, Note, Perturbation, Quantity, Severity};

const ROW: f32 = 46.0;

pub fn controls(ui: &mut Ui, network: &Network, asked: &mut Perturbation) {
    widgets::section(ui, "Follow");
    let mut quantity = asked.show.unwrap_or(Quantity::leading(network));
    pickers::quantity(ui, "", network, &mut quantity);
    asked.show = Some(quantity).filter(|chosen| asked.show.is_some() || *chosen != Quantity::leading(network));
    widgets::section(ui, "Turn each knob");
    widgets::row(ui, "By", "Down and up, as a share of its value.", |ui| {
        let (entry, mut percent) = (Entry { name: "Step", hint: "", suffix: "%" }, tidy(100.0 * asked.by));
        let remedy = "give more than 0 and less than 100.";
        pickers::checked_number(ui, entry, &mut percent, |step| 0.0 < step && step < 100.0, remedy);
        asked.by = tidy(percent / 100.0);
    });
    pickers::method(ui, &mut asked.method);
    let names: Vec<String> = asked.vary.iter().map(|knob| knob.text(network)).collect();
    let usual = "the parameters, and the main fields that no parameter sets".to_owned();
    let knobs = if names.is_empty() { usual } else { names.join(", ") };
    widgets::hint(ui, &format!("The knobs are {knobs}. A count moves by at least 1."));
}

/// With the caveats among the `notes` on the model's own answer.
pub fn show(ui: &mut Ui, notes: &[Note], plot: &Plot) {
    let caveats: Vec<&Note> = notes.iter().filter(|note| note.severity != Severity::Info).take(2).collect();
    let room = ui.available_height() - 22.0 * caveats.len() as f32;
    Figure::new(plot).height(room.min(110.0 + ROW * plot.y.names.len() as f32)).show(ui);
    caveats.into_iter().for_each(|note| remark(ui, note.severity, note.message()));
}
