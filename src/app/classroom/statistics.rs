//! How a simulated value comes about: its series, where the warm-up was cut, and its interval narrowing.

use std::sync::atomic::AtomicBool;

use eframe::egui::Ui;

use super::refusal;
use crate::app::answers::Answers;
use crate::app::document::Document;
use crate::app::task::Task;
use crate::app::widgets::{self, Figure};
use crate::app::words;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::text::rounded;
use crate::model::{Measure, Network, Note, Quantity};
use crate::results::Row;
use crate::study::{self, Control};

type Followed = Result<(Quantity, study::Series), Vec<Note>>;

pub struct Statistics {
    quantity: Quantity,
    /// Added to the model's seed.
    reruns: u64,
    task: Task<(u64, Quantity, u64), Followed>,
}

impl Default for Statistics {
    fn default() -> Self {
        let quantity = Quantity::new(Measure::ResponseTime, None, None);
        Self { quantity, reruns: 0, task: Task::default() }
    }
}

impl Statistics {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, answers: &Answers) {
        let network = &document.network;
        ui.horizontal(|ui| {
            widgets::quantity(ui, network, answers, &mut self.quantity);
            self.reruns += u64::from(ui.button("Another seed").clicked());
            if self.task.is_running() {
                ui.spinner();
                if ui.button("Stop").clicked() {
                    self.task.stop();
                }
            }
        });
        let snapshot = document.snapshot();
        let work = move |(_, quantity, reruns): (u64, Quantity, u64), cancel: &AtomicBool| {
            let mut network = Network::clone(&snapshot);
            network.simulation.seed = network.simulation.seed.wrapping_add(reruns);
            Ok((quantity, study::series(&network, quantity, Control::until(cancel))?))
        };
        self.task.ask(ui.ctx(), (document.revision, self.quantity, self.reruns), work);
        ui.multiply_opacity(self.task.opacity());
        let (quantity, series) = match self.task.latest() {
            Some(Ok(Ok((_, series)))) if series.estimates.is_empty() => {
                return refusal(ui, "The simulation gave no value for this measure.", &series.results.notes);
            }
            Some(Ok(Ok((quantity, series)))) => (*quantity, series),
            Some(Ok(Err(notes))) => return refusal(ui, "This model can't be simulated yet.", notes),
            Some(Err(fault)) => return widgets::complaint(ui, fault),
            None => return,
        };
        let is_it = |row: &&Row| row.is_of(quantity, network);
        if let Some((row, run)) = series.results.rows.iter().find(is_it).zip(series.results.run.as_ref()) {
            ui.label(format!(
                "The estimate is {} with {}% confidence, from {} replications with seed {}. The simulation {}.",
                words::value_with_unit(row, &network.time_unit),
                rounded(100.0 * run.confidence, 6),
                run.replications,
                run.seed,
                run.stop.outcome(),
            ));
        }
        let analytic =
            answers.analytic.results.rows.iter().find(is_it).filter(|_| !answers.is_solving() && !answers.are_hidden);
        let plots = plots(network, quantity, series, analytic);
        let height = ui.available_height() / 2.0 - 3.0;
        plots.iter().for_each(|plot| _ = Figure::new(plot).panel_of(&plots).height(height).show(ui));
    }
}

fn plots(network: &Network, quantity: Quantity, series: &study::Series, analytic: Option<&Row>) -> [Plot; 2] {
    let time = || Ruler::with_zero(words::titled_unit("Simulated time", &network.time_unit));
    let (node, class) =
        (quantity.node.map(|id| network.node_name(id)), quantity.class.map(|id| network.class_name(id)));
    let name = words::measure(quantity.measure, words::is_whole_cycle(network, node, class));
    let value = || Ruler::new(words::titled_unit(&name, &quantity.measure.unit(&network.time_unit)));
    let mut batches = Plot::new("One replication, batch by batch", time(), value());
    let line = || series.batches.iter().map(|(time, mean)| [*time, *mean]);
    batches.add(Series::new("Batch means", Ink::Simulated, Style::Line(Dash::Solid), line()));
    batches.add(Series::new(
        "Warm-up, discarded",
        Ink::Weak,
        Style::Points(Marker::Dot),
        line().filter(|[time, _]| *time < series.warmup),
    ));
    let cut = Datum::at(series.warmup, f64::NAN).noted(format!("warm-up cut at {}", rounded(series.warmup, 3)));
    batches.add(Series::new("", Ink::Text, Style::Upright(Dash::Dotted), [cut]));

    let mut narrowing = Plot::new("The estimate and its interval, as the run goes on", time(), value());
    let estimates = series
        .estimates
        .iter()
        .map(|seen| Datum { span: seen.interval.map(Into::into), ..Datum::at(seen.time, seen.value) });
    narrowing.add(Series::new("Estimate", Ink::Simulated, Style::Line(Dash::Solid), estimates));
    for plot in [&mut batches, &mut narrowing] {
        plot.series.extend(analytic.and_then(crate::app::results::level));
    }
    [batches, narrowing]
}
