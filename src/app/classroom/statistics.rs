//! How a simulated value comes about: its series, where the warm-up was cut, and its interval narrowing.

use eframe::egui::Ui;

use crate::app::answers::Answers;
use crate::app::document::Document;
use crate::app::inquiry::{Found, Inquiry, refusal};
use crate::app::widgets::{self, Figure};
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::text::rounded;
use crate::model::{Measure, Network, Quantity, Question};
use crate::results::{Row, words};
use crate::study::{self, Answer};

pub struct Statistics {
    quantity: Quantity,
    /// Added to the model's seed.
    reruns: u64,
    inquiry: Inquiry,
}

impl Default for Statistics {
    fn default() -> Self {
        let quantity = Quantity::new(Measure::ResponseTime, None, None);
        Self { quantity, reruns: 0, inquiry: Inquiry::default() }
    }
}

impl Statistics {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, answers: &Answers) {
        let network = &document.network;
        ui.horizontal(|ui| {
            widgets::quantity(ui, network, answers, &mut self.quantity);
            self.reruns += u64::from(ui.button("Another seed").clicked());
            if self.inquiry.is_running() {
                ui.spinner();
                if ui.button("Stop").clicked() {
                    self.inquiry.stop();
                }
            }
        });
        self.inquiry.ask(ui.ctx(), document.request(Question::Series { show: self.quantity, reruns: self.reruns }));
        let Some(Found { request, answer, .. }) = self.inquiry.show(ui, "This model can't be simulated yet.") else {
            return;
        };
        let (&Question::Series { show: quantity, .. }, Answer::Series(series)) = (&request.question, answer) else {
            return;
        };
        if series.estimates.is_empty() {
            return refusal(ui, "The simulation gave no value for this measure.", &series.results.notes);
        }
        let network = &*request.network;
        if let Some((row, run)) = series.results.find(quantity, network).zip(series.results.run.as_ref()) {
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
            answers.analytic.results.find(quantity, network).filter(|_| !answers.is_outdated() && !answers.are_hidden);
        let plots = plots(network, quantity, series, analytic);
        let height = ui.available_height() / 2.0 - 3.0;
        plots.iter().for_each(|plot| _ = Figure::new(plot).panel_of(&plots).height(height).show(ui));
    }
}

fn plots(network: &Network, quantity: Quantity, series: &study::Series, analytic: Option<&Row>) -> [Plot; 2] {
    let time = || Ruler::with_zero(words::titled_unit("Simulated time", &network.time_unit));
    let (node, class) = quantity.names(network);
    let name = words::measure(quantity.measure, words::is_whole_cycle(network, node, class));
    let value = || Ruler::new(words::titled_unit(&name, &quantity.measure.unit(&network.time_unit)));
    let mut batches = Plot::new("One replication, batch by batch", time(), value());
    let line = || series.batches.iter().map(|(time, mean)| [*time, *mean]);
    batches.add(Series::new("Batch means", Ink::Simulated, Style::Line(Dash::Solid), line()));
    let discarded = line().filter(|[time, _]| *time < series.warmup);
    batches.add(Series::new("Warm-up, discarded", Ink::Weak, Style::Points(Marker::Dot), discarded));
    let cut = Datum::at(series.warmup, f64::NAN).noted(format!("warm-up cut at {}", rounded(series.warmup, 3)));
    batches.add(Series::new("", Ink::Text, Style::Upright(Dash::Dotted), [cut]));

    let mut narrowing = Plot::new("The estimate and its interval, as the run goes on", time(), value());
    let estimates = series.estimates.iter();
    let estimates =
        estimates.map(|seen| Datum { span: seen.interval.map(Into::into), ..Datum::at(seen.time, seen.value) });
    narrowing.add(Series::new("Estimate", Ink::Simulated, Style::Line(Dash::Solid), estimates));
    for plot in [&mut batches, &mut narrowing] {
        plot.series.extend(analytic.and_then(Series::level_of));
    }
    [batches, narrowing]
}
