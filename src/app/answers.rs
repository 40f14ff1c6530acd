//! The answers to the model as it stands, kept up to date by workers.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::time::Duration;

use eframe::egui::Context;

use super::document::Document;
use super::task::PATIENCE;
use super::words;
use super::worker::Worker;
use crate::model::check::Resolved;
use crate::model::edit::Remedy;
use crate::model::{Code, Measure, Network, Note, Severity};
use crate::results::{Kind, Results, Row};
use crate::study::{self, Choice, Control, LinkFlows, Method};

const TRAIL_LENGTH: usize = 128;

/// One method's results, quick to look up.
#[derive(Default)]
pub struct Answer {
    pub results: Results,
    pub flows: LinkFlows,
    system: Vec<usize>,
    at_nodes: BTreeSet<Measure>,
    by_node: HashMap<String, Vec<usize>>,
}

impl Answer {
    pub fn new(results: Results, model: Option<&Resolved>) -> Self {
        let flows = model.map(|model| study::link_flows(model, &results)).unwrap_or_default();
        let at_nodes = results.rows.iter().filter(|row| row.node.is_some()).map(|row| row.measure).collect();
        let mut answer = Self { flows, at_nodes, ..Self::default() };
        for (index, row) in results.rows.iter().enumerate() {
            match &row.node {
                Some(node) => answer.by_node.entry(node.clone()).or_default().push(index),
                None => answer.system.push(index),
            }
        }
        Self { results, ..answer }
    }

    pub fn position(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Option<usize> {
        let candidates = node.map_or(Some(&self.system), |node| self.by_node.get(node))?;
        candidates.iter().copied().find(|index| {
            let row = &self.results.rows[*index];
            row.measure == measure && row.class.as_deref() == class
        })
    }

    pub fn row(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Option<&Row> {
        self.position(measure, node, class).map(|index| &self.results.rows[index])
    }

    pub fn is_empty(&self) -> bool {
        self.results.rows.is_empty()
    }

    pub fn kind(&self) -> Option<Kind> {
        self.results.rows.first().map(|row| row.kind)
    }

    pub fn has_at_nodes(&self, measure: Measure) -> bool {
        self.at_nodes.contains(&measure)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Emphasis {
    /// The value to trust, in bold.
    Headline,
    Plain,
    /// A preview, or the answer to the model as it was a moment ago.
    Faint,
}

/// A simulation's estimates at one moment: each row's value, with its interval's ends.
pub struct Snapshot {
    pub services: u64,
    pub rows: Vec<Option<[f64; 3]>>,
}

#[derive(Default)]
pub struct Answers {
    revision: Option<u64>,
    solver: Option<Worker<(Answer, bool)>>,
    previewer: Option<Worker<Answer>>,
    simulator: Option<Worker<Answer>>,
    /// The analytic values that can be trusted. While `is_solving`, they are those of an earlier model.
    pub analytic: Answer,
    /// An approximation that may be far off, where there are none of those.
    pub preview: Answer,
    pub simulated: Answer,
    /// How the simulated estimates have converged.
    pub trail: Vec<Snapshot>,
    /// The problems of the model as it stands and the caveats on its answers, the gravest first.
    pub notes: Vec<Note>,
    /// For each note.
    pub remedies: Vec<Option<Remedy>>,
    /// In a presentation, they are kept from view until they are asked for.
    pub are_hidden: bool,
    /// Simulate after each change, even if there is an exact answer.
    pub follows: bool,
}

impl Answers {
    /// Whether the analytic answer is still on its way.
    pub fn is_solving(&self) -> bool {
        self.solver.is_some()
    }

    pub fn is_simulating(&self) -> bool {
        self.simulator.is_some()
    }

    /// The answer to put first: the analytic one, if there is one that can be trusted.
    pub fn leading(&self) -> &Answer {
        if self.analytic.is_empty() { &self.simulated } else { &self.analytic }
    }

    /// A measure's values, the most trustworthy first. A preview is there only until the first estimates come.
    pub fn values(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Vec<(&Row, Emphasis)> {
        let analytic = self.analytic.row(measure, node, class);
        let simulated = self.simulated.row(measure, node, class);
        let awaits_estimates = self.simulated.is_empty() && self.is_simulating();
        let preview = self.preview.row(measure, node, class).filter(|_| awaits_estimates);
        let mut values: Vec<(&Row, Emphasis)> = [
            analytic.map(|row| (row, if self.is_solving() { Emphasis::Faint } else { Emphasis::Headline })),
            simulated.map(|row| (row, if analytic.is_some() { Emphasis::Plain } else { Emphasis::Headline })),
            preview.map(|row| (row, Emphasis::Faint)),
        ]
        .into_iter()
        .flatten()
        .collect();
        values.dedup_by(|(a, _), (b, _)| !a.has_number() && !b.has_number());
        values
    }

    pub fn each(&self) -> impl Iterator<Item = &Answer> {
        [&self.analytic, &self.simulated].into_iter().filter(|answer| !answer.is_empty())
    }

    /// Those of the model as it stands.
    pub fn current(&self) -> impl Iterator<Item = &Answer> {
        self.each().filter(|answer| answer.kind() == Some(Kind::Simulated) || !self.is_solving())
    }

    /// A row's value. Where a mean has none, "none" could be taken for no delay.
    pub fn spell(&self, row: &Row, network: &Network) -> String {
        // An outdated row is explained by the notes that came with it.
        let earlier = self.analytic.results.notes.iter().filter(|_| row.kind != Kind::Simulated);
        let reason = self.notes.iter().chain(earlier).find_map(|note| match (note.code, note.severity) {
            _ if row.has_number() => None,
            (Code::Unstable, _) => Some("overloaded"),
            (Code::Metastable, _) => Some("two regimes"),
            (Code::HeavyTail, Severity::Warning) => Some("infinite"),
            _ => None,
        });
        reason.map_or_else(|| words::value_with_unit(row, &network.time_unit), str::to_owned)
    }

    pub fn update(&mut self, context: &Context, document: &Document) {
        let is_changed = self.revision.replace(document.revision) != Some(document.revision);
        if is_changed {
            self.solve(context, document.network.clone());
        }
        let (patience, mut has_news) = (if is_changed { PATIENCE } else { Duration::ZERO }, is_changed);
        if let Some(report) = self.solver.as_mut().and_then(|solver| solver.wait(patience)) {
            let (answer, needs_simulation) = report.unwrap_or_else(|fault| (failure(fault), false));
            (self.analytic, self.solver, has_news) = (answer, None, true);
            if needs_simulation && self.analytic.is_empty() {
                self.approximate(context, document.network.clone());
            }
            if needs_simulation && !self.is_simulating() && self.simulated.is_empty() {
                self.simulate(context, document.network.clone());
            }
        }
        if let Some(report) = self.previewer.as_mut().and_then(|previewer| previewer.wait(patience)) {
            (self.preview, self.previewer) = (report.unwrap_or_default(), None);
        }
        while let Some(report) = self.simulator.as_mut().and_then(Worker::next) {
            self.simulated = report.unwrap_or_else(failure);
            self.extend_trail();
            has_news = true;
        }
        self.simulator.take_if(|simulator| simulator.is_done());
        if has_news {
            self.gather_notes(&document.import_notes);
            self.remedies = Remedy::for_notes(&self.notes, &document.network);
        }
    }

    fn solve(&mut self, context: &Context, network: Network) {
        self.forget_simulation();
        (self.previewer, self.preview) = (None, Answer::default());
        if self.follows {
            self.simulate(context, network.clone());
        }
        self.solver = Some(Worker::start(context, move |reporter| {
            let Choice { results, needs_simulation } = study::choose(&network, Control::until(&reporter.cancel));
            reporter.send((Answer::new(results, network.resolve().ok().as_ref()), needs_simulation));
        }));
    }

    fn approximate(&mut self, context: &Context, network: Network) {
        self.previewer = Some(Worker::start(context, move |reporter| {
            let results = network.resolve().map(|model| study::preview(&model, Control::until(&reporter.cancel)));
            reporter.send(Answer::new(results.unwrap_or_default(), None));
        }));
    }

    pub fn simulate(&mut self, context: &Context, network: Network) {
        self.forget_simulation();
        self.simulator = Some(Worker::start(context, move |reporter| {
            let model = network.resolve().ok();
            let progress = |results: Results| reporter.send(Answer::new(results, model.as_ref()));
            let control = Control { progress: Some(&progress), ..Control::until(&reporter.cancel) };
            progress(study::answer(&network, &[Method::Simulation], control));
        }));
    }

    fn forget_simulation(&mut self) {
        (self.simulator, self.simulated) = (None, Answer::default());
        self.trail.clear();
    }

    /// Ends the simulation, keeping its estimates so far.
    pub fn stop(&mut self) {
        self.simulator.iter().for_each(Worker::stop);
        self.follows = false;
    }

    fn extend_trail(&mut self) {
        let Some(run) = &self.simulated.results.run else { return };
        if self.simulated.results.notes.iter().any(|note| note.code == Code::Metastable) {
            // The earlier estimates pooled the two regimes.
            return self.trail.clear();
        }
        if self.trail.len() == TRAIL_LENGTH {
            self.trail = std::mem::take(&mut self.trail).into_iter().step_by(2).collect();
        }
        let estimate = |row: &Row| row.value.zip(row.interval).map(|(value, (low, high))| [value, low, high]);
        self.trail.push(Snapshot {
            services: run.services,
            rows: self.simulated.results.rows.iter().map(estimate).collect(),
        });
    }

    fn gather_notes(&mut self, import_notes: &[Note]) {
        let analytic = if self.is_solving() { &[] } else { &self.analytic.results.notes[..] };
        // While the simulation answers, a method that doesn't apply is no fault of the model.
        let is_answered = !self.leading().is_empty() || self.is_simulating();
        let (all, mut said) =
            (analytic.iter().chain(&self.simulated.results.notes).chain(import_notes), HashSet::new());
        let mut notes: Vec<Note> = all.filter(|note| said.insert(note.message())).cloned().collect();
        let objects = |note: &&mut Note| note.is_error() && is_answered && !self.simulated.results.notes.contains(note);
        notes.iter_mut().filter(objects).for_each(|note| note.severity = Severity::Info);
        notes.sort_by_key(|note| note.severity);
        self.notes = notes;
    }
}

fn failure(fault: String) -> Answer {
    Answer::new(Results::unanswered(vec![Note::error(Code::Cancelled, fault)]), None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_problem_goes_with_its_model_and_not_when_the_next_is_solved() {
        // It takes longer to solve than a frame waits.
        let model = r#"(version: 1, classes: [Closed(name: "A", population: 999), Closed(name: "B", population: 999)],
            nodes: [Queue(name: "P", service: Exponential(mean: 1), to: ["Q"]),
                    Queue(name: "Q", service: Exponential(mean: 2), to: ["P"])])"#;
        let outdated = Note::error(Code::Unstable, "Of the model before.".to_owned());
        let mut answers = Answers { notes: vec![outdated.clone()], ..Answers::default() };
        answers.update(&Context::default(), &Document::new(crate::files::parse(model).unwrap().network));
        assert!(!answers.notes.contains(&outdated));
    }
}
