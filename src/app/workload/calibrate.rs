//! A table of measurements, and the demands that explain its utilisations.

use eframe::egui::{ScrollArea, Ui};

use super::choices::{numeric_names, toggles};
use super::model_bar::Outcome;
use super::{Computed, Data, Page, PageState};
use crate::app::widgets::{self, Figure, tiles};
use crate::files::figure::workload as plots;
use crate::workload::calibrate::{Calibration, Request};
use crate::workload::modelling;

#[derive(Default)]
pub struct Calibrate {
    request: Option<Request>,
    found: Computed<(Data, Request), Calibration>,
}

impl Page for Calibrate {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let data = state.data.clone();
        let names = numeric_names(&data.log);
        let request = self.request.get_or_insert_with(|| Request::guess(&data.log));
        widgets::hint(
            ui,
            "With a record for each period of measurement, the utilisations and throughputs give the service demands.",
        );
        ui.horizontal_wrapped(|ui| toggles(ui, "Utilisations", &names, &mut request.utilizations));
        ui.horizontal_wrapped(|ui| toggles(ui, "Throughputs", &names, &mut request.throughputs));
        let background = ("Allow a background load", "A station may be busy with no throughput at all.");
        widgets::check(ui, background, &mut request.has_background);
        let is_asked = !request.utilizations.is_empty() && !request.throughputs.is_empty();
        let calibrate = |(data, request): (Data, Request), _: &_| Ok(Calibration::of(&data.log, &request)?);
        let found = if is_asked { self.found.show(ui, &(data.clone(), request.clone()), calibrate) } else { None };
        let has_nodes = !state.network.nodes.is_empty();
        let Some(calibration) = found else { return };
        let outcome = state.model_bar.show(ui, |ui| {
            let is_new = widgets::primary(ui, "Make a model").clicked();
            let help = "In the open model, at the stations and classes of the same names.";
            if has_nodes && ui.button("Set the demands").on_hover_text(help).clicked() {
                let changed = modelling::with_demands(state.network, calibration);
                return Some(changed.map(|changed| Outcome::Edited(Box::new([state.network.clone(), changed]))));
            }
            is_new.then(|| Ok(Outcome::Model(Box::new(modelling::from_calibration(&data.name, calibration)))))
        });
        outcome.into_iter().for_each(|outcome| state.model_bar.start(ui.ctx(), || Ok(outcome?)));
        calibration.remarks.iter().for_each(|remark| tiles::warning(ui, &remark.message, |_| ()));
        widgets::section(ui, "Demands in seconds, with their standard errors");
        let classes = calibration.classes.iter().map(String::as_str);
        let headings = ["Station"].into_iter().chain(classes).chain(["Background load", "R²"]);
        let rows = |ui: &mut Ui| calibration.stations.iter().for_each(|it| tiles::cells(ui, it.cells(tiles::short)));
        ScrollArea::both().max_height(160.0).show(ui, |ui| tiles::table(ui, "demands", headings, rows));
        ui.add_space(6.0);
        Figure::new(&plots::calibration(calibration)).show(ui);
    }
}
