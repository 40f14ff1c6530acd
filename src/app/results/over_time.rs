//! Any measure against time from the start: simulated with a band, and exact where the Markov chain is small.

use eframe::egui::{Panel, Ui};

use crate::app::answers::Answers;
use crate::app::document::Document;
use crate::app::inquiry::Inquiry;
use crate::app::widgets::{self, Figure};
use crate::files::figure::{self, Dash, Ink, Plot, Series, Style};
use crate::model::{Measure, Network, Quantity, Question};
use crate::results::{Kind, Results, StopReason, words};
use crate::study::{Answer, Transient};

const POINTS: usize = 80;

pub struct OverTime {
    quantity: Quantity,
    pub inquiry: Inquiry,
}

impl Default for OverTime {
    fn default() -> Self {
        Self { quantity: Quantity::new(Measure::Jobs, None, None), inquiry: Inquiry::default() }
    }
}

impl OverTime {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, answers: &Answers) {
        self.inquiry.ask(ui.ctx(), document.request(Question::Transient { points: POINTS }));
        let found = if let Some(Answer::Transient(simulated, exact)) = self.inquiry.current() {
            Some((simulated, exact))
        } else {
            None
        };
        let network = &document.network;
        Panel::left("over time")
            .resizable(false)
            .exact_size(236.0)
            .frame(eframe::egui::Frame::NONE.inner_margin(eframe::egui::Margin { right: 10, ..Default::default() }))
            .show_separator_line(false)
            .show(ui, |ui| {
                if network.is_state_diagram() {
                    let measures = [Measure::Probability, Measure::RewardRate];
                    let measures = &measures[..1 + usize::from(network.has_rewards())];
                    let measure = &mut self.quantity.measure;
                    *measure = if measures.contains(measure) { *measure } else { Measure::Probability };
                    let options = measures.iter().map(|it| (*it, words::measure(*it, false), ""));
                    widgets::choice_row(ui, ("Measure", ""), measure, options);
                } else {
                    widgets::quantity(ui, network, answers, &mut self.quantity);
                }
                let runs = found.and_then(|(simulated, _)| simulated.run.as_ref()).map(|run| {
                    let state = if run.stop == StopReason::Cancelled { ", stopped early" } else { "" };
                    format!("The mean of {} runs from the start{state}. ", run.replications)
                });
                let text = match runs {
                    None if found.is_some() => {
                        "Exact, from the start. The model's Simulation settings give the horizon.".to_owned()
                    }
                    runs => runs.unwrap_or_default() + "The model's Simulation settings give the horizon and the runs.",
                };
                widgets::hint(ui, &text);
            });
        let notes = found.map_or(&self.inquiry.refusal, |(simulated, _)| &simulated.notes);
        notes.iter().filter(|note| note.is_error()).take(3).for_each(|why| widgets::complaint(ui, why.message()));
        if let Some((simulated, analytic)) = found.filter(|(simulated, _)| !simulated.points.is_empty()) {
            let unfinished = simulated.run.as_ref().filter(|run| run.stop != StopReason::Horizon);
            let partial = unfinished.map(|run| format!("Partial: only {} runs are finished.", run.replications));
            let plot = self.plot(simulated, analytic, network);
            let figure = Figure::new(&plot).partial(partial.as_deref());
            (if network.is_state_diagram() { figure } else { figure.without_legend() }).show(ui);
        }
    }

    /// The `analytic` values are at the same times.
    fn plot(&self, simulated: &Transient, analytic: &[Results], network: &Network) -> Plot {
        if network.is_state_diagram() {
            let quantities = match self.quantity.measure {
                Measure::RewardRate => vec![Quantity::new(Measure::RewardRate, None, None)],
                _ => figure::transient::usual(network),
            };
            return figure::transient::plots(&simulated.points, &quantities, network).swap_remove(0);
        }
        let mut plot = figure::transient::plots(&simulated.points, &[self.quantity], network).swap_remove(0);
        plot.series
            .iter_mut()
            .filter(|series| series.style != Style::Band)
            .for_each(|series| series.name = "Simulated".to_owned());
        if let Some(row) = analytic.first().and_then(|results| results.rows.first()) {
            let value = |results: &Results| results.find(self.quantity, network)?.value;
            let axis = figure::transient::TimeAxis::of(network);
            let points = simulated.points.iter().zip(analytic);
            let data = points.filter_map(|((time, _), results)| Some([axis.x(*time), value(results)?]));
            let name = format!("{} ({})", words::label(row.kind.name()), row.method);
            let dash = if row.kind == Kind::Exact { Dash::Solid } else { Dash::Dashed };
            plot.add(Series::new(&name, Ink::Accent, Style::Line(dash), data));
        }
        plot
    }
}
