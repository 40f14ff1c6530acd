//! A table of measurements, and the demands that explain its utilisations.

use eframe::egui::{ScrollArea, Ui};

use super::choices::{numeric_names, toggles};
use super::usage::Outcome;
use super::{Bench, Data};
use crate::app::task::Computed;
use crate::app::widgets::Figure;
use crate::app::widgets::{self, tiles};
use crate::files::figure::workload as plots;
use crate::model::text::with_interval;
use crate::workload::calibrate::{Calibration, Request};
use crate::workload::modelling;

#[derive(Default)]
pub struct Calibrate {
    request: Option<Request>,
    found: Computed<(Data, Request), Calibration>,
}

impl Calibrate {
    pub(super) fn show(&mut self, ui: &mut Ui, bench: &mut Bench) {
        let data = bench.data.clone();
        let names = numeric_names(&data.log);
        let request = self.request.get_or_insert_with(|| Request::guess(&data.log));
        widgets::hint(
            ui,
            "With a record for each period of measurement, the utilisations and throughputs give the service demands.",
        );
        ui.horizontal_wrapped(|ui| toggles(ui, "Utilisations", &names, &mut request.utilizations));
        ui.horizontal_wrapped(|ui| toggles(ui, "Throughputs", &names, &mut request.throughputs));
        widgets::check(
            ui,
            ("Allow a background load", "A station may be busy with no throughput at all."),
            &mut request.has_background,
        );
        let is_asked = !request.utilizations.is_empty() && !request.throughputs.is_empty();
        let calibrate = |(data, request): (Data, Request), _: &_| Calibration::of(&data.log, &request);
        let found = if is_asked { self.found.show(ui, &(data.clone(), request.clone()), calibrate) } else { None };
        let has_nodes = !bench.network.nodes.is_empty();
        let Some(calibration) = found else { return };
        let outcome = bench.usage.bar(ui, |ui| {
            let is_new = widgets::primary(ui, "Make a model").clicked();
            let help = "In the open model, at the stations and classes of the same names.";
            if has_nodes && ui.button("Set the demands").on_hover_text(help).clicked() {
                let changed = modelling::with_demands(bench.network, calibration);
                return Some(changed.map(|changed| Outcome::edited(bench.network.clone(), changed)));
            }
            is_new.then(|| Ok(Outcome::model(modelling::from_calibration(&data.name, calibration))))
        });
        outcome.into_iter().for_each(|outcome| bench.usage.start(ui.ctx(), || outcome));
        calibration.remarks.iter().for_each(|remark| tiles::warning(ui, &remark.message, |_| ()));
        widgets::section(ui, "Demands in seconds, with their standard errors");
        let classes = calibration.classes.iter().map(String::as_str);
        ScrollArea::both().max_height(160.0).show(ui, |ui| {
            tiles::table(
                ui,
                "demands",
                ["Station"].into_iter().chain(classes).chain(["Background load", "R²"]),
                |ui| {
                    for station in &calibration.stations {
                        let demands = station.intervals().map(|(demand, interval)| with_interval(demand, interval));
                        let rest = [station.background, station.r_squared].map(tiles::short);
                        tiles::cells(ui, [station.name.clone()].into_iter().chain(demands).chain(rest));
                    }
                },
            );
        });
        ui.add_space(6.0);
        Figure::new(&plots::calibration(calibration)).show(ui);
    }
}
