//! Two columns of measurements, to be laid over the what-if curve of a knob and a measure.

use eframe::egui::Ui;

use super::usage::Outcome;
use super::{Bench, numeric_names, pick_column};
use crate::app::what_if::pickers;
use crate::app::widgets::{self, Figure};
use crate::files::figure::workload as plots;
use crate::model::knob::Knob;
use crate::model::{Axis, Quantity, Study, Values};
use crate::workload::calibrate::measured_points;

#[derive(Default)]
pub struct Measured {
    /// Of the knob, and of the measure.
    columns: [String; 2],
    knob: Option<Knob>,
    quantity: Option<Quantity>,
}

impl Measured {
    pub(super) fn show(&mut self, ui: &mut Ui, bench: &mut Bench) {
        let (log, network) = (&bench.data.log, bench.network);
        let knob =
            self.knob.take().filter(|knob| knob.check(network).is_ok()).or(Knob::all(network).into_iter().next());
        let Some(knob) = knob.filter(|_| !network.nodes.is_empty() && numeric_names(log).len() > 1) else {
            ui.weak("With a model open, two columns of numbers can be laid over its what-if curves here.");
            return;
        };
        let knob = self.knob.insert(knob);
        self.quantity.take_if(|quantity| !network.has_quantity(*quantity));
        let quantity = self.quantity.get_or_insert_with(|| Quantity::leading(network));
        let is_clicked = bench.usage.bar(ui, |ui| widgets::primary(ui, "Show in What-if").clicked());
        widgets::hint(ui, "Choose two columns, and say which knob and which measure of the model they stand for.");
        widgets::tiles::halves(ui, |left, right| {
            left.horizontal(|ui| pick_column(ui, "Across", log, &mut self.columns[0], 0));
            widgets::narrow(left, 320.0, |ui| pickers::knob(ui, "Knob", network, knob, &[]));
            right.horizontal(|ui| pick_column(ui, "Up", log, &mut self.columns[1], usize::MAX));
            widgets::narrow(right, 320.0, |ui| pickers::quantity(ui, "Measured", network, quantity));
        });
        let [x, y] = &self.columns;
        if let (Ok(across), Ok(up)) = (log.find(x), log.find(y)) {
            Figure::new(&plots::scatter(log, [across, up])).show(ui);
        }
        if is_clicked {
            let outcome = measured_points(log, x, y).map(|points| {
                let places = || points.iter().map(|point| point[0]);
                let values = Values::Range {
                    from: places().fold(f64::MAX, f64::min),
                    to: places().fold(f64::MIN, f64::max),
                    points: 21,
                };
                let study = Study {
                    plot: vec![*quantity],
                    ..Study::new("Against measurements", vec![Axis { knob: knob.clone(), values }])
                };
                Outcome::Points(study, format!("Measured {y}"), points)
            });
            bench.usage.start(ui.ctx(), || outcome);
        }
    }
}
