//! Any measure against time from the start: simulated with a band, and exact where the Markov chain is small.

use eframe::egui::{Panel, Ui};

use crate::app::answers::Answers;
use crate::app::document::Document;
use crate::app::widgets::{self, Figure};
use crate::app::words;
use crate::app::worker::Worker;
use crate::files::figure::{self, Dash, Ink, Plot, Series, Style};
use crate::model::{Measure, Network, Quantity};
use crate::results::{Results, StopReason};
use crate::study::{self, Transient};

const POINTS: usize = 80;

enum News {
    Simulated(Transient),
    Analytic(Vec<Results>),
}

pub struct OverTime {
    quantity: Quantity,
    revision: Option<u64>,
    worker: Option<Worker<News>>,
    simulated: Transient,
    /// At the same times.
    analytic: Vec<Results>,
    fault: Option<String>,
}

impl Default for OverTime {
    fn default() -> Self {
        let (quantity, simulated) = (Quantity::new(Measure::Jobs, None, None), Transient::default());
        Self { quantity, revision: None, worker: None, simulated, analytic: Vec::new(), fault: None }
    }
}

impl OverTime {
    pub fn is_running(&self) -> bool {
        self.worker.is_some()
    }

    pub fn stop(&self) {
        self.worker.iter().for_each(Worker::stop);
    }

    /// Ends any work, and starts afresh when it is next shown.
    pub fn forget(&mut self) {
        *self = Self { quantity: self.quantity, ..Self::default() };
    }

    fn update(&mut self, ui: &Ui, document: &Document) {
        if self.revision != Some(document.revision) {
            self.forget();
            let network = document.snapshot();
            self.revision = Some(document.revision);
            self.worker = Some(Worker::start(ui.ctx(), move |reporter| {
                let progress = |so_far: Transient| reporter.send(News::Simulated(so_far));
                let done = study::transient(&network, POINTS, &reporter.cancel, Some(&progress));
                let times: Vec<f64> = done.points.iter().map(|(time, _)| *time).collect();
                progress(done);
                let exact =
                    (!times.is_empty()).then(|| study::answer_at_times(&network, &times, &reporter.cancel).ok());
                reporter.send(News::Analytic(exact.flatten().unwrap_or_default()));
            }));
        }
        while let Some(report) = self.worker.as_mut().and_then(Worker::next) {
            match report {
                Ok(News::Simulated(simulated)) => self.simulated = simulated,
                Ok(News::Analytic(analytic)) => self.analytic = analytic,
                Err(fault) => self.fault = Some(fault),
            }
        }
        self.worker.take_if(|worker| worker.is_done());
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, answers: &Answers) {
        self.update(ui, document);
        let network = &document.network;
        Panel::left("over time")
            .resizable(false)
            .exact_size(216.0)
            .frame(eframe::egui::Frame::NONE)
            .show_separator_line(false)
            .show(ui, |ui| {
                widgets::quantity(ui, network, answers, &mut self.quantity);
                let runs = self.simulated.run.as_ref().map(|run| {
                    let state = if run.stop == StopReason::Cancelled { ", stopped early" } else { "" };
                    format!("The mean of {} runs from the start{state}. ", run.replications)
                });
                widgets::hint(
                    ui,
                    &format!(
                        "{}The model's Simulation settings give the horizon and the runs.",
                        runs.unwrap_or_default()
                    ),
                );
            });
        let objections = self.simulated.notes.iter().filter(|note| note.is_error()).map(|note| note.message());
        objections.chain(self.fault.as_deref()).take(3).for_each(|why| widgets::complaint(ui, why));
        if !self.simulated.points.is_empty() {
            Figure::new(&self.plot(network)).without_legend().show(ui);
        }
    }

    fn plot(&self, network: &Network) -> Plot {
        let mut plot = figure::transient::plots(&self.simulated.points, &[self.quantity], network).swap_remove(0);
        plot.series
            .iter_mut()
            .filter(|series| series.style != Style::Band)
            .for_each(|series| series.name = "Simulated".to_owned());
        plot.y.label = self.quantity.measure.unit(&network.time_unit);
        if let Some(row) = self.analytic.first().and_then(|results| results.rows.first()) {
            let value = |results: &Results| results.rows.iter().find(|row| row.is_of(self.quantity, network))?.value;
            let points = self.simulated.points.iter().zip(&self.analytic);
            let data = points.filter_map(|((time, _), results)| Some([*time, value(results)?]));
            let name = format!("{} ({})", words::label(row.kind.name()), row.method);
            plot.add(Series::new(&name, Ink::Accent, Style::Line(Dash::Dashed), data));
        }
        plot
    }
}
