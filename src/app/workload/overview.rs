//! The first page: the log's headline numbers, its rate over time, its first records and its bad lines.

use eframe::egui::{ScrollArea, Ui};

use super::{Computed, Data, Page, PageState};
use crate::app::widgets::tiles::{self, short};
use crate::app::widgets::{self, Figure, shortened};
use crate::files::figure::{Plot, workload as plots};
use crate::model::text::{grouped, printable, rounded};
use crate::sorting::Order;
use crate::workload::modelling::{self, Shape};
use crate::workload::{Column, Log, Values};

const RECORDS_SHOWN: usize = 50;
const COLUMNS_SHOWN: usize = 40;

#[derive(Default)]
pub struct Overview {
    rate: Computed<Data, Option<Plot>>,
    shows_bad_lines: bool,
}

pub fn records(ui: &mut Ui, log: &Log) {
    let cell = |column: &Column, row: usize| match &column.values {
        Values::Numbers(values) | Values::Times(values) if values[row].is_nan() => String::new(),
        Values::Numbers(values) => rounded(values[row], 8),
        Values::Times(times) => log.time_text(times[row]),
        Values::Texts { codes, words } => shortened(&printable(&words[codes[row] as usize]), 22),
    };
    let columns = || log.columns.iter().take(COLUMNS_SHOWN);
    ScrollArea::both().id_salt("records").auto_shrink(false).show(ui, |ui| {
        tiles::table(ui, "records", columns().map(|column| &column.name), |ui| {
            (0..log.records().min(RECORDS_SHOWN))
                .for_each(|row| tiles::cells(ui, columns().map(|column| cell(column, row))));
        });
    });
}

fn bad_lines(ui: &mut Ui, log: &Log) {
    if log.rejected > log.bad_lines.len() as u64 {
        widgets::hint(ui, &format!("These are the first {}.", grouped(log.bad_lines.len() as u64)));
    }
    ScrollArea::both().id_salt("bad lines").auto_shrink(false).show(ui, |ui| {
        tiles::table(ui, "bad lines", ["Line", "Why", "Text"], |ui| {
            let lines = log.bad_lines.iter().map(|bad| [grouped(bad.line), bad.reason.clone(), bad.text.clone()]);
            lines.for_each(|line| tiles::cells(ui, line));
        });
    });
}

impl Page for Overview {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        offer_model(ui, state);
        let (log, arrivals) = (&state.data.log, state.data.arrivals());
        let none = || "none".to_owned();
        let rate = arrivals.map_or_else(none, |arrivals| short(arrivals.rate) + " /s");
        let scv = arrivals.map_or_else(none, |arrivals| short(arrivals.scv));
        let hurst = arrivals.and_then(|arrivals| arrivals.hurst_estimates.as_ref()).map_or_else(none, hurst_text);
        let of_hurst = "0.5 without long memory, and towards 1 with it, or with a trend. \
                        A range shows that its estimates disagree. The Bursts page says more.";
        let numbers = [
            ("Records", grouped(log.records() as u64), "After the steps at the right."),
            ("Bad lines", grouped(log.rejected), "Lines that could not be read. They are listed below."),
            ("Rate", rate, "Arrivals a second, from the first to the last."),
            ("SCV of the gaps", scv, "Variance over squared mean: 1 for Poisson arrivals."),
            ("Hurst parameter", hurst, of_hurst),
        ];
        tiles::tiles(ui, &numbers);
        state.warn_of_arrivals(ui);
        let plot = |data: Data, _: &_| Ok(data.arrivals().map(|arrivals| plots::rate(&data.log, arrivals)));
        if let Err(why) = &state.data.arrivals {
            widgets::hint(ui, &format!("{why} If a column holds times or gaps, say so at the right."));
        } else if let Some(Some(plot)) = self.rate.show(ui, state.data, plot) {
            Figure::new(plot).height(0.52 * ui.available_height()).show(ui);
        }
        self.shows_bad_lines &= log.rejected > 0;
        ui.horizontal(|ui| {
            self.shows_bad_lines &= !widgets::tab(ui, "First records", !self.shows_bad_lines).clicked();
            let label = format!("Bad lines ({})", grouped(log.rejected));
            self.shows_bad_lines |= log.rejected > 0 && widgets::tab(ui, &label, self.shows_bad_lines).clicked();
        });
        if self.shows_bad_lines { bad_lines(ui, log) } else { records(ui, log) }
    }
}

fn offer_model(ui: &mut Ui, state: &mut PageState) {
    let service = state.data.log.likely_service();
    let text = match (state.data.arrivals.is_ok(), service) {
        (true, Some(column)) => format!("One queue, with these arrivals and with {} as its service.", column.name),
        (true, None) => "One queue, with these arrivals.".to_owned(),
        (false, Some(column)) => format!("One queue, with {} as its service.", column.name),
        (false, None) => return,
    };
    let data = state.data.clone();
    if state.model_bar.show(ui, |ui| (widgets::primary(ui, "Make a model"), ui.weak(text)).0.clicked()) {
        state.model_bar.make(ui.ctx(), move || {
            let arrivals = data.arrivals().map(|arrivals| Shape::of_arrivals(&data.log, arrivals));
            modelling::single_queue(&data.name, arrivals, Shape::of_service(&data.log))
        });
    }
}

fn hurst_text(hurst: &crate::workload::Hurst) -> String {
    let mut estimates = [hurst.whittle, hurst.variance_time, hurst.rescaled_range];
    estimates.order_by(f64::total_cmp);
    let [least, _, most] = estimates;
    if most - least > 0.15 { format!("{least:.2} to {most:.2}") } else { format!("{:.2}", hurst.whittle) }
}
