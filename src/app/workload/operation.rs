//! The operational laws, from the times of arrival and completion.

use eframe::egui::{DragValue, Ui};

use super::choices::pick;
use super::{Computed, Data, Page, PageState};
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self};
use crate::files::figure::{Plot, workload as plots};
use crate::workload::{Operation, Values};

#[derive(Default)]
pub struct Laws {
    completion: Option<String>,
    servers: Option<usize>,
    found: Computed<(Data, String, usize), (Operation, [Plot; 3])>,
}

impl Page for Laws {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let log = &state.data.log;
        let completion = self.completion.get_or_insert_with(|| log.likely_completion().unwrap_or_default().to_owned());
        let servers = self.servers.get_or_insert(1);
        ui.horizontal(|ui| {
            let arrival = log.time.map(|time| &log.columns[time].name);
            let names = log.names(|it| !matches!(it.values, Values::Texts { .. }) && Some(&it.name) != arrival);
            pick(ui, "Time of completion", 170.0, completion, names.into_iter().map(|name| (name.clone(), name)));
            let label = ui.weak("Servers");
            ui.add(DragValue::new(servers).range(1..=1_000_000)).labelled_by(label.id);
        });
        if completion.is_empty() {
            let text = "Choose the column that says when each job was completed. With the times of arrival, it gives the utilisation, the throughput, the busy periods and the jobs present.";
            return widgets::hint(ui, text);
        }
        let analyse = |(data, completion, servers): (Data, String, usize), _: &_| {
            let found = Operation::of(&data.log, &completion, servers)?;
            let plots = plots::operation(&found);
            Ok((found, plots))
        };
        let key = (state.data.clone(), completion.clone(), *servers);
        let Some((found, plots)) = self.found.show(ui, &key, analyse) else { return };
        let numbers = [
            ("Observed, T", found.seconds, " s", "From the first arrival to the last completion."),
            ("Busy, B", found.busy_time, " s", "Summed over the servers."),
            ("Utilisation", found.utilization, "", "B / T, for each server."),
            ("Throughput", found.throughput, " /s", "X = C / T, for C completions."),
            ("Service time", found.service_time, " s", "S = B / C."),
            ("Response time", found.response_time, " s", "R, the mean time from arrival to completion."),
            ("Jobs", found.jobs, "", "The mean number present. By Little's law, it is X × R."),
        ];
        tiles::tiles(ui, &numbers.map(|(name, value, unit, help)| (name, short(value) + unit, help)));
        found.remarks.iter().for_each(|remark| tiles::warning(ui, &remark.message, |_| ()));
        tiles::lines(ui, "durations", found.lines(short));
        tiles::plots(ui, &[&plots[..1], &plots[1..]]);
    }
}
