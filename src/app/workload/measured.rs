//! A table of measured points, such as a load test's: a model is made for it, or the open one is fitted to it.

use std::sync::atomic::AtomicBool;

use eframe::egui::{ScrollArea, Ui};

use super::model_bar::Outcome;
use super::{Data, Page, PageState};
use crate::app::widgets::{self, tiles};
use crate::files::figure::fit as plots;
use crate::model::{Fitting, MeasuredColumn, Network};
use crate::study::fit::model_of_load_test;
use crate::workload::modelling::{Unmonitored, closed_model};
use crate::workload::{Error, measurements};

const MOST_PLOTS: usize = 4;

#[derive(Default)]
pub struct Measured {
    paired: Option<Paired>,
}

struct Paired {
    /// What it was made from.
    source: (Data, Network),
    /// With the open model.
    fitting: Result<Fitting, Error>,
    /// The model that would be made, before it is fitted.
    made: Result<(Network, Fitting), Error>,
}

impl Paired {
    fn new(data: &Data, network: &Network) -> Self {
        let mut fitting = measurements::from_log(&data.log);
        fitting.iter_mut().for_each(|fitting| measurements::pair(&mut fitting.columns, network));
        let made = measurements::from_log(&data.log).and_then(|measured| closed_model(&measured, Unmonitored::QUEUE));
        Self { source: (data.clone(), network.clone()), fitting, made }
    }
}

impl Page for Measured {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let (data, network) = (state.data, state.network);
        self.paired.take_if(|paired| paired.source.0 != *data || paired.source.1 != *network);
        let Paired { fitting, made, .. } = self.paired.get_or_insert_with(|| Paired::new(data, network));
        let has_model = !network.nodes.is_empty();
        let fitting = match (fitting, &*made) {
            (Err(why), _) => return widgets::complaint(ui, why),
            (_, Err(why)) if !has_model => return widgets::complaint(ui, why),
            (Ok(fitting), _) => fitting,
        };
        let (is_fitted, is_made) = state.model_bar.show(ui, |ui| {
            let is_fitted = has_model && widgets::primary(ui, "Fit the open model").clicked();
            let button =
                |ui: &mut Ui| if has_model { ui.button("Make a model") } else { widgets::primary(ui, "Make a model") };
            (is_fitted, made.is_ok() && button(ui).clicked())
        });
        if is_fitted {
            let fitting = fitting.clone().with_likely_knobs(network);
            state.model_bar.start(ui.ctx(), || Ok(Outcome::Fit(fitting)));
        } else if is_made {
            let (name, measured) = (data.name.clone(), fitting.clone());
            let make =
                move || Ok(Outcome::Model(Box::new(model_of_load_test(&name, &measured, &AtomicBool::new(false))?)));
            state.model_bar.start(ui.ctx(), make);
        }
        let area = ScrollArea::vertical().max_height(0.4 * ui.available_height());
        let shown = match &*made {
            Ok((model, made)) if !has_model => {
                let text = "This is a load test. Its model will have users who think, a station for each utilisation, \
                            and one for the time that those don't explain.";
                widgets::hint(ui, text);
                let line = |column: &MeasuredColumn| {
                    [column.heading.clone(), widgets::role_label(column.role.as_ref(), model)]
                };
                let lines = |ui: &mut Ui| made.columns.iter().for_each(|column| tiles::cells(ui, line(column)));
                area.show(ui, |ui| tiles::table(ui, "columns", ["Column", "Stands for"], lines));
                made
            }
            _ => {
                widgets::hint(
                    ui,
                    "The columns are paired with the open model by their headings. Change any that is wrong.",
                );
                area.show(ui, |ui| {
                    widgets::narrow(ui, 520.0, |ui| widgets::pairing(ui, network, &mut fitting.columns))
                });
                &*fitting
            }
        };
        let Some(across) = shown.columns.iter().find(|column| column.knob().is_some()) else { return };
        let measures = shown.columns.iter().filter(|column| column.quantity().is_some());
        let plots = Vec::from_iter(measures.take(MOST_PLOTS).map(|up| plots::measured(across, up)));
        ui.add_space(8.0);
        tiles::plots(ui, &Vec::from_iter(plots.chunks(2)));
    }
}
