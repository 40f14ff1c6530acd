//! The what-if view: sweep a knob, seek a goal, rank the knobs by their effects, or compare with a baseline.

mod baseline;
mod fit;
mod formula;
mod saved;
mod scenarios;
mod seek;
mod sensitivity;
mod staffing;
mod sweep;
mod threshold;
mod verdict;

use std::collections::BTreeMap;
use std::path::PathBuf;

use eframe::egui::{Align, Align2, Context, Label, Layout, RichText, Spinner, Ui};

use super::answers::IndexedResults;
use super::document::Document;
use super::inquiry::{Found, Inquiry};
use super::theme::{self, Tokens};
use super::widgets::{self, pickers};
use crate::files::figure::as_table;
use crate::files::report::{Report, delimited};
use crate::model::{DelayTarget, Fitting, Network, Question, Study, Sweep};
use crate::study::{Answer, Method, Point, Request};

#[derive(Default)]
pub struct WhatIf {
    mode: Mode,
    /// By mode: the study being shown. It is part of the model only once the user saves it.
    drafts: [Option<Study>; MODES.len()],
    /// The model's studies, as they were when the drafts were last shown.
    saved: Vec<Study>,
    /// By mode. A sweep gathers its points itself.
    inquiries: [Inquiry; MODES.len()],
    sweep: sweep::Sweeping,
    baseline: baseline::Baseline,
    planner: staffing::Planner,
    /// The threshold is sought in the next frame. Its four long simulations are not started unasked.
    is_threshold_due: bool,
    /// A file to fit the model to, which the desk is to have read.
    pub measurements: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Sweep,
    Seek,
    Sensitivity,
    Baseline,
    Scenarios,
    Staff,
    Fit,
    Threshold,
}

const MODES: [(Mode, &str, &str); 8] = [
    (Mode::Sweep, "Sweep", "Turn a knob or two through a range, and plot the curves: a parametric analysis."),
    (
        Mode::Seek,
        "Goal seek",
        "Find the fewest servers, or the highest rate, that meets a target, or the least cost: capacity planning.",
    ),
    (Mode::Sensitivity, "Sensitivity", "See which numbers matter most, in a tornado chart of elasticities."),
    (Mode::Baseline, "Baseline", "Pin the model, edit it, and see what has changed."),
    (Mode::Scenarios, "Scenarios", "Compare designs side by side, as bars or as curves."),
    (Mode::Staff, "Staff a day", "Find the servers that each period of a forecast needs: workforce planning."),
    (Mode::Fit, "Fit", "Find the knobs that best match measurements, such as a load test: calibration."),
    (Mode::Threshold, "Threshold", "Find the waiting room at the entry that meets a target delay."),
];

impl Mode {
    fn of(study: &Study) -> Option<Self> {
        match study.question {
            Question::Sweep(_) => Some(Self::Sweep),
            Question::Seek(_) => Some(Self::Seek),
            Question::Sensitivity(_) => Some(Self::Sensitivity),
            Question::Fit(_) => Some(Self::Fit),
            Question::Scenarios(_) => Some(Self::Scenarios),
            Question::Staff(_) => Some(Self::Staff),
            Question::Threshold(_) => Some(Self::Threshold),
            _ => None,
        }
    }

    fn likely_question(self, network: &Network, now: &IndexedResults) -> Question {
        match self {
            Self::Sweep => {
                Question::Sweep(Sweep::over(vec![pickers::likely_axis(pickers::first_knob(network), network)]))
            }
            Self::Seek => Question::Seek(seek::likely_search(network, now)),
            Self::Sensitivity => Question::Sensitivity(Default::default()),
            Self::Fit => Question::Fit(Fitting::default()),
            Self::Scenarios => Question::Scenarios(Default::default()),
            Self::Staff => Question::Staff(staffing::likely(network)),
            Self::Baseline => Question::Difference { method: None },
            Self::Threshold => Question::Threshold(DelayTarget { delay: 100.0, rooms: DelayTarget::usual_rooms() }),
        }
    }
}

impl WhatIf {
    /// On the model's first study.
    pub fn new(network: &Network) -> Self {
        Self { mode: network.studies.iter().find_map(Mode::of).unwrap_or_default(), ..Self::default() }
    }

    pub fn pages() -> Vec<(&'static str, &'static str)> {
        MODES.map(|(_, title, help)| (title, help)).into()
    }

    pub fn page(&self) -> usize {
        self.mode as usize
    }

    pub fn turn_to(&mut self, page: usize) {
        let left = std::mem::replace(&mut self.mode, MODES[page].0);
        // Work that nobody is looking at is dropped, unless it is as dear as a sweep's or a threshold's.
        if self.inquiries[left as usize].is_running() && ![self.mode, Mode::Threshold].contains(&left) {
            self.inquiries[left as usize].forget();
        }
    }

    fn inquiry(&self) -> &Inquiry {
        &self.inquiries[self.mode as usize]
    }

    pub fn is_running(&self) -> bool {
        if self.mode == Mode::Sweep { self.sweep.is_running() } else { self.inquiry().is_running() }
    }

    pub fn simulate(&mut self) {
        self.inquiries[self.mode as usize].forget();
        let simulation = Some(Method::Simulation.name().to_owned());
        match self.drafts[self.mode as usize].as_mut().map(|study| &mut study.question) {
            Some(Question::Sweep(sweep)) => self.sweep.simulate(sweep),
            Some(Question::Seek(search)) => search.method = simulation,
            Some(Question::Sensitivity(asked)) => asked.method = simulation,
            Some(Question::Fit(fitting)) => fitting.method = simulation,
            Some(Question::Scenarios(lineup)) => lineup.method = simulation,
            Some(Question::Staff(asked)) => asked.method = None,
            Some(Question::Difference { method }) => *method = simulation,
            _ => self.is_threshold_due = self.mode == Mode::Threshold,
        }
    }

    pub fn stop(&mut self) {
        self.sweep.stop();
        self.inquiries.iter().for_each(Inquiry::stop);
    }

    pub fn has_results(&self) -> bool {
        if self.mode == Mode::Sweep { self.sweep.has_results() } else { self.inquiry().current().is_some() }
    }

    pub fn as_csv(&self) -> String {
        match &self.inquiry().found {
            None => self.sweep.as_csv(),
            Some(Found { answer: Answer::Sensitivity(_) | Answer::Fit(_), plots, .. }) => {
                delimited(&as_table(plots), b',')
            }
            Some(Found { answer: Answer::Difference(found), .. }) => delimited(&baseline::lines(&found.changes), b','),
            Some(Found { request, answer, .. }) => Report::of(&request.question, answer, &request.network).csv(),
        }
    }

    /// Shows the points of the model's first study as they were read from a file, without computing any.
    pub fn show_saved(&mut self, context: &Context, document: &Document, points: BTreeMap<usize, Point>) {
        let Some(mut study) = document.network.studies.first().cloned() else { return };
        if let Question::Sweep(sweep) = &mut study.question {
            // Or it would be simulated unasked.
            sweep::name_methods(sweep, false);
        }
        self.sweep.show_saved(context, &document.request(study.question.clone()), points);
        (self.mode, self.drafts[Mode::Sweep as usize]) = (Mode::Sweep, Some(study));
    }

    pub fn show_fit(&mut self, fitting: Fitting) {
        (self.mode, self.drafts[Mode::Fit as usize]) = (Mode::Fit, Some(fitting.study()));
    }

    /// Brings the draft in line with edits to the model. At first it is the model's own study, or a likely one.
    fn draft<'a>(
        drafts: &'a mut [Option<Study>],
        mode: Mode,
        network: &Network,
        now: &IndexedResults,
    ) -> &'a mut Study {
        let draft = &mut drafts[mode as usize];
        draft.take_if(|study| !study.question.fit_to(network));
        draft.get_or_insert_with(|| {
            let saved = network.studies.iter().find(|study| Mode::of(study) == Some(mode));
            saved.cloned().unwrap_or_else(|| Study::new("", mode.likely_question(network, now)))
        })
    }

    /// A saved study that has not been edited here follows the model's, as through a deletion and its undo.
    fn follow_saved(&mut self, network: &Network) {
        if self.saved != network.studies {
            for draft in self.drafts.iter_mut().flatten().filter(|draft| self.saved.contains(draft)) {
                let is_same = |study: &&Study| study.name == draft.name && Mode::of(study) == Mode::of(draft);
                network.studies.iter().find(is_same).into_iter().for_each(|study| draft.clone_from(study));
            }
            self.saved.clone_from(&network.studies);
        }
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network, now: &IndexedResults) {
        self.follow_saved(network);
        let study = Self::draft(&mut self.drafts, self.mode, network, now);
        ui.push_id(self.mode as u8, |ui| {
            saved::choose(ui, network, study, |saved| Mode::of(saved) == Some(self.mode));
            let before = study.question.clone();
            match &mut study.question {
                Question::Sweep(sweep) => sweep::controls(ui, network, sweep),
                Question::Seek(search) => seek::controls(ui, network, now, search),
                Question::Sensitivity(asked) => sensitivity::controls(ui, network, asked),
                Question::Fit(fitting) if fitting.columns.is_empty() => return,
                Question::Fit(fitting) => fit::controls(ui, network, fitting),
                Question::Scenarios(lineup) => scenarios::controls(ui, network, lineup),
                Question::Staff(asked) if asked.forecast.periods() == 0 => return,
                Question::Staff(asked) => self.planner.controls(ui, network, now, asked),
                Question::Threshold(target) => threshold::controls(ui, network, target),
                Question::Difference { method } => self.baseline.controls(ui, network, method),
                _ => {}
            }
            study.figure.follow(&before, &study.question, network);
            if study.question.can_be_saved() {
                saved::save(ui, network, study);
            }
        });
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, now: &IndexedResults) {
        self.tabs(ui, &document.network);
        self.follow_saved(&document.network);
        let Study { question, mut figure, .. } =
            Self::draft(&mut self.drafts, self.mode, &document.network, now).clone();
        widgets::figure::kept_in(ui, &mut figure, |ui| self.answer(ui, document, question));
        self.drafts[self.mode as usize].iter_mut().for_each(|study| study.figure.clone_from(&figure));
    }

    /// For a class that is to guess the curve.
    pub fn show_axes(&mut self, ui: &mut Ui, document: &Document, now: &IndexedResults) {
        let middle = ui.max_rect().center();
        let Study { question, mut figure, .. } =
            Self::draft(&mut self.drafts, self.mode, &document.network, now).clone();
        if self.mode == Mode::Sweep {
            let request = Request { baseline: self.baseline.pinned.clone(), ..document.request(question) };
            widgets::figure::kept_in(ui, &mut figure, |ui| self.sweep.show_axes(ui, &request));
        }
        let (text, color) = ("What will the curve look like?", Tokens::of(ui).weak);
        ui.painter().text(middle, Align2::CENTER_CENTER, text, theme::regular(20.0), color);
    }

    fn answer(&mut self, ui: &mut Ui, document: &mut Document, question: Question) {
        let baseline = self.baseline.pinned.clone().filter(|_| matches!(self.mode, Mode::Sweep | Mode::Baseline));
        let request = Request { baseline, ..document.request(question) };
        let (inquiry, network) = (&mut self.inquiries[self.mode as usize], &mut document.network);
        let is_offered = match self.mode {
            Mode::Sweep => return self.sweep.show(ui, &request, network),
            Mode::Fit if matches!(&request.question, Question::Fit(fitting) if fitting.columns.is_empty()) => {
                self.measurements = fit::offer(ui);
                true
            }
            Mode::Scenarios if let Question::Scenarios(lineup) = &request.question => {
                scenarios::offer(ui, network, lineup)
            }
            Mode::Staff
                if let Some(Study { question: Question::Staff(asked), .. }) =
                    &mut self.drafts[Mode::Staff as usize]
                    && asked.forecast.periods() == 0 =>
            {
                self.planner.offer(ui, network, asked);
                true
            }
            Mode::Baseline => !inquiry.covers(&request) && self.baseline.offer(ui, &request),
            Mode::Threshold if !std::mem::take(&mut self.is_threshold_due) && !inquiry.covers(&request) => {
                self.is_threshold_due = threshold::offer(ui);
                true
            }
            Mode::Seek | Mode::Sensitivity | Mode::Scenarios | Mode::Staff | Mode::Fit | Mode::Threshold => false,
        };
        if is_offered {
            return inquiry.forget();
        }
        inquiry.ask(ui.ctx(), request);
        let Some(Found { request, answer, plots }) = inquiry.show(ui, "No answer") else { return };
        match (&request.question, answer) {
            (Question::Seek(search), Answer::Seek(solution)) => {
                seek::show(ui, network, (search, &solution.found), plots, !inquiry.is_outdated());
            }
            (_, Answer::Sensitivity(found)) => sensitivity::show(ui, &found.base.notes, &plots[0]),
            (Question::Fit(fitting), Answer::Fit(fitted)) => {
                fit::show(ui, network, (fitting, fitted), plots, !inquiry.is_outdated());
            }
            (Question::Scenarios(lineup), Answer::Scenarios(outcomes)) => {
                scenarios::show(ui, &request.network, (lineup, outcomes), plots);
            }
            (Question::Staff(asked), Answer::Staff(roster)) => {
                self.planner.show(ui, network, (asked, roster), plots, !inquiry.is_outdated());
            }
            (_, Answer::Difference(found)) => self.baseline.show(ui, network, found),
            (_, Answer::Threshold(found)) => threshold::show(ui, network, found, &plots[0]),
            _ => {}
        }
    }

    fn tabs(&mut self, ui: &mut Ui, network: &Network) {
        ui.horizontal(|ui| {
            let has_threshold = self.mode == Mode::Threshold
                || threshold::is_offered(network)
                || network.studies.iter().any(|study| Mode::of(study) == Some(Mode::Threshold));
            for (mode, label, help) in MODES.into_iter().filter(|(mode, ..)| has_threshold || *mode != Mode::Threshold)
            {
                if widgets::tab(ui, label, self.mode == mode).on_hover_text(help).clicked() && self.mode != mode {
                    self.turn_to(mode as usize);
                    ui.request_repaint();
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if self.mode == Mode::Sweep {
                    self.baseline.pin_button(ui, network);
                }
                if self.is_running() {
                    ui.add(Spinner::new().size(14.0));
                }
                let status = match (self.mode, &self.drafts[self.mode as usize]) {
                    (Mode::Sweep, _) => self.sweep.status(),
                    (_, Some(study)) if self.is_running() && self.inquiry().steps > 0 => {
                        format!("{} {}", self.inquiry().steps, study.question.steps())
                    }
                    _ => String::new(),
                };
                ui.add(Label::new(RichText::new(status).weak()).truncate());
            });
        });
        ui.separator();
    }
}
