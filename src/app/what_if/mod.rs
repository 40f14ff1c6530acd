//! The what-if view: turn a knob through a range, and see a measure's curve.

mod chart;
mod controls;
mod run;

use eframe::egui::Ui;
use run::{Request, Run};

use super::answers::Answer;
use super::document::Document;
use super::widgets::plot::Scale;
use crate::model::knob::Knob;
use crate::model::text::rounded;
use crate::model::{Axis, Measure, Network, Quantity, Study, Values};

const DEFAULT_POINTS: usize = 10;

#[derive(Default)]
pub struct WhatIf {
    /// The study being shown. It is part of the model only once the user keeps it.
    study: Option<Study>,
    /// Plot every class, or every station, instead of the one that the study names.
    spread: Spread,
    scale: Scale,
    /// Leave out the simulation.
    is_analytic_only: bool,
    run: Option<Run>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Spread {
    #[default]
    One,
    Stations,
    Classes,
}

impl WhatIf {
    pub fn is_running(&self) -> bool {
        self.run.as_ref().is_some_and(Run::is_going)
    }

    pub fn has_results(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.points().next().is_some())
    }

    pub fn simulate(&mut self) {
        (self.is_analytic_only, self.run) = (false, None);
    }

    pub fn stop(&mut self) {
        self.run.iter_mut().for_each(Run::stop);
    }

    pub fn as_csv(&self, network: &Network) -> String {
        let Some(run) = &self.run else { return String::new() };
        let knobs = run.request.axes.iter().map(|axis| axis.knob.text(network)).collect();
        super::results::points_as_csv(knobs, run.points().cloned().collect())
    }

    /// The study, mended after edits to the model; at first, the model's own or a likely one.
    fn study(&mut self, network: &Network, answer: &Answer) -> &mut Study {
        let is_sound =
            |study: &Study| !study.over.is_empty() && study.over.iter().all(|axis| axis.knob.check(network).is_ok());
        let study = self
            .study
            .take()
            .filter(is_sound)
            .or_else(|| network.studies.iter().find(|study| is_sound(study)).cloned());
        let study = self.study.insert(study.unwrap_or_else(|| {
            let knob = Knob::all(network).into_iter().next().unwrap_or(Knob::Seed);
            Study::new("", vec![likely_axis(knob, network)])
        }));
        study.plot = study
            .plot
            .first()
            .copied()
            .filter(|plot| network.has_quantity(*plot))
            .or_else(|| {
                let measures = [Measure::UserResponseTime, Measure::ResponseTime, Measure::Throughput];
                let measure = measures.into_iter().find(|measure| answer.row(*measure, None, None).is_some())?;
                Some(Quantity { measure, node: None, class: None })
            })
            .into_iter()
            .collect();
        study
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, answer: &Answer) {
        let study = self.study(&document.network, answer).clone();
        let request = Request::new(document, study.over.clone(), !self.is_analytic_only);
        if self.run.as_ref().is_none_or(|run| run.request != request) {
            self.run = Some(Run::start(ui.ctx(), request));
        }
        let Some(run) = &mut self.run else { return };
        run.collect();
        let plot =
            study.plot.first().copied().unwrap_or(Quantity { measure: Measure::ResponseTime, node: None, class: None });
        let chart = chart::Chart { network: &document.network, run, plot, spread: self.spread, scale: self.scale };
        if let Some(values) = chart.show(ui) {
            let settings: Vec<(Knob, f64)> = study.over.into_iter().map(|axis| axis.knob).zip(values).collect();
            let mut turned = document.network.clone();
            if turned.turn_all(&settings).is_ok() {
                document.network = turned;
            }
        }
    }
}

/// A range around where the knob stands.
fn likely_axis(knob: Knob, network: &Network) -> Axis {
    let now = network.reading(&knob).filter(|now| *now > 0.0);
    let round = |value: f64| rounded(value, 3).parse().unwrap_or(value);
    let slider = network.parameters.iter().find(|p| knob == Knob::Parameter(p.name.clone())).and_then(|p| p.range);
    let (from, to, points) = match (&knob, slider) {
        (_, Some((from, to))) => (from, to, DEFAULT_POINTS),
        (Knob::ClassShare(_) | Knob::Route(..), _) => (0.0, 1.0, DEFAULT_POINTS + 1),
        (Knob::Seed, _) => (1.0, 10.0, DEFAULT_POINTS),
        _ if knob.counts(network) => (1.0, (2.0 * now.unwrap_or(10.0)).max(4.0), DEFAULT_POINTS),
        _ => (round(now.unwrap_or(1.0) * 0.12), round(now.unwrap_or(1.0) * 1.2), DEFAULT_POINTS),
    };
    Axis { knob, values: Values::Range { from, to, points } }
}
