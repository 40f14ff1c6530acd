//! The stages of a site's sessions, estimated from its requests.

use eframe::egui::Ui;

use super::choices::{pick, pick_unit};
use super::{Computed, Data, Page, PageState};
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, Listing};
use crate::model::text::in_full;
use crate::workload::modelling;
use crate::workload::sessions::{Request, Sessions};

#[derive(Default)]
pub struct Stages {
    request: Option<Request>,
    found: Computed<(Data, Request), Sessions>,
}

impl Page for Stages {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let data = state.data.clone();
        let request = self.request.get_or_insert_with(|| Request::guess(&data.log));
        widgets::hint(
            ui,
            "With a record for each request to one server, the log shows how visitors move between stages, and how delay drives them away.",
        );
        let is_asked = ui.horizontal(|ui| {
            let columns =
                [("Visitor", &mut request.visitor), ("Stage", &mut request.stage), ("Delay", &mut request.delay)];
            let are_named = columns.map(|(label, name)| {
                pick(ui, label, 150.0, name, data.log.columns.iter().map(|column| (column.name.clone(), &column.name)));
                !name.is_empty()
            });
            if data.log.numbers(&request.delay).is_ok_and(|(column, _)| column.unit.is_none()) {
                pick_unit(ui, &mut request.unit);
            }
            are_named
        });
        if is_asked.inner.contains(&false) {
            return;
        }
        let estimate = |(data, request): (Data, Request), _: &_| Ok(Sessions::of(&data.log, &request)?);
        let Some(sessions) = self.found.show(ui, &(data.clone(), request.clone()), estimate) else { return };
        let text = "A site with these stages. The rarest earns the reward, until you say otherwise.";
        if state.model_bar.show(ui, |ui| (widgets::primary(ui, "Make a model"), ui.weak(text)).0.clicked()) {
            let network = modelling::from_sessions(&data.name, sessions);
            state.model_bar.make(ui.ctx(), || Ok(network));
        }
        let numbers = [
            ("Sessions", format!("{} /s", short(sessions.rate)), ""),
            ("Think time", format!("{} s", short(sessions.think)), ""),
        ];
        tiles::tiles(ui, &numbers);
        sessions.remarks.iter().for_each(|remark| tiles::warning(ui, &remark.message, |_| ()));
        let lines = &sessions.lines(short);
        Listing { title: "Stages", lines, text_columns: 1, marked: None }.show(ui, || sessions.lines(in_full));
    }
}
