//! The tornado chart of each knob's effect on a measure.

use std::sync::atomic::AtomicBool;

use eframe::egui::Ui;

use super::pickers::{self, MethodChoice};
use super::{essence, found_or_said, remark};
use crate::app::task::Task;
use crate::app::widgets::{self, Entry, Figure};
use crate::files::figure::{Plot, as_table, tornado};
use crate::files::report::delimited;
use crate::model::{Network, Note, Quantity, Severity};
use crate::study::{Probe, Sensitivity};

const ROW: f32 = 46.0;

type Question = (Network, Quantity, f64, MethodChoice);
/// The chart, and the caveats on the model's own answer.
type Tornado = Result<(Plot, Vec<Note>), Vec<Note>>;

pub struct Ranking {
    quantity: Option<Quantity>,
    percent: f64,
    pub method: MethodChoice,
    pub task: Task<Question, Tornado>,
}

impl Default for Ranking {
    fn default() -> Self {
        Self { quantity: None, percent: 100.0 * Sensitivity::USUAL_STEP, method: None, task: Task::default() }
    }
}

impl Ranking {
    pub fn plot(&self) -> Option<&Plot> {
        self.task.latest()?.as_ref().ok()?.as_ref().ok().map(|(plot, _)| plot)
    }

    pub fn as_csv(&self) -> String {
        self.plot().map(|plot| delimited(&as_table(std::slice::from_ref(plot)), b',')).unwrap_or_default()
    }

    fn quantity(&mut self, network: &Network) -> &mut Quantity {
        self.quantity.take_if(|quantity| !network.has_quantity(*quantity));
        self.quantity.get_or_insert(Quantity::leading(network))
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &Network) {
        widgets::section(ui, "Follow");
        pickers::quantity(ui, "", network, self.quantity(network));
        widgets::section(ui, "Turn each knob");
        widgets::row(ui, "By", "Down and up, as a share of its value.", |ui| {
            let entry = Entry { name: "Step", hint: "", suffix: "%" };
            pickers::checked_number(
                ui,
                entry,
                &mut self.percent,
                |step| 0.0 < step && step < 100.0,
                "give more than 0 and less than 100.",
            );
        });
        pickers::method(ui, &mut self.method);
        widgets::hint(
            ui,
            "The knobs are the parameters, and the main fields that no parameter sets. A count moves by at least 1.",
        );
    }

    pub fn show(&mut self, ui: &mut Ui, network: &Network) {
        let question = (essence(network, []), *self.quantity(network), self.percent / 100.0, self.method);
        self.task.ask_in_steps(ui.ctx(), question, rank);
        ui.multiply_opacity(self.task.opacity());
        let Some((plot, notes)) = found_or_said(ui, self.task.latest()) else { return };
        let caveats: Vec<&Note> = notes.iter().filter(|note| note.severity != Severity::Info).take(2).collect();
        let room = ui.available_height() - 22.0 * caveats.len() as f32;
        Figure::new(plot).height(room.min(110.0 + ROW * plot.y.names.len() as f32)).show(ui);
        caveats.into_iter().for_each(|note| _ = remark(ui, note.severity, note.message()));
    }
}

fn rank((network, quantity, step, method): Question, cancel: &AtomicBool, on_each: &(dyn Fn() + Sync)) -> Tornado {
    let probe = Probe { network: &network, fixed: &[], method: pickers::method_of(method), cancel };
    let sensitivity = Sensitivity::of(probe, quantity, &Sensitivity::usual_knobs(&network), step, on_each)?;
    Ok((tornado::plot(&sensitivity, &network), sensitivity.base.notes))
}
