//! The answers to the model as it stands, kept up to date by workers.

use std::collections::{BTreeSet, HashMap, HashSet};

use eframe::egui::Context;

use super::document::Document;
use super::pending::{GRACE, Pending};
use super::remedy::Remedy;
pub use crate::drawing::Emphasis;
use crate::drawing::{Link, Values};
use crate::model::{ClassId, Code, Measure, Network, Note, Question, Severity};
use crate::platform::Instant;
use crate::results::{Kind, Results, Row, words};
use crate::sorting::Order;
use crate::study::{self, LinkFlows, Method};

const TRAIL_LENGTH: usize = 128;

/// One method's results, quick to look up.
#[derive(Default)]
pub struct IndexedResults {
    pub results: Results,
    pub flows: LinkFlows,
    system: Vec<usize>,
    at_nodes: BTreeSet<Measure>,
    by_node: HashMap<String, Vec<usize>>,
}

impl IndexedResults {
    pub fn new(results: Results) -> Self {
        let at_nodes = results.rows.iter().filter(|row| row.node.is_some()).map(|row| row.measure).collect();
        let mut answer = Self { at_nodes, ..Self::default() };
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

/// A simulation's estimates at one moment: each row's value, with its interval's ends.
pub struct Snapshot {
    pub services: u64,
    pub rows: Vec<Option<[f64; 3]>>,
}

#[derive(Default)]
pub struct Answers {
    revision: Option<u64>,
    /// It gives the analytic answer with whether a simulation is needed, and then the preview.
    solver: Option<Pending<(IndexedResults, Option<bool>)>>,
    simulator: Option<Pending<(IndexedResults, Option<bool>)>>,
    solving_since: Option<Instant>,
    /// Whether the analytic answer is that of the model as it stands, or was so a moment ago.
    is_fresh: bool,
    /// The analytic values that can be trusted. While `is_solving`, they are those of an earlier model.
    pub analytic: IndexedResults,
    /// An approximation that may be far off, where there are none of those.
    pub preview: IndexedResults,
    pub simulated: IndexedResults,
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
        self.solving_since.is_some()
    }

    /// Whether it has been on its way for so long that the last one must not pass for it.
    pub fn is_outdated(&self) -> bool {
        !self.is_fresh
    }

    pub fn is_simulating(&self) -> bool {
        self.simulator.is_some()
    }

    /// The answer to put first: the analytic one, if there is one that can be trusted.
    pub fn leading(&self) -> &IndexedResults {
        if self.analytic.is_empty() { &self.simulated } else { &self.analytic }
    }

    /// A measure's values, the most trustworthy first. A preview is there only until the first estimates come.
    pub fn values(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Vec<(&Row, Emphasis)> {
        let analytic = self.analytic.row(measure, node, class);
        let simulated = self.simulated.row(measure, node, class);
        let awaits_estimates = self.simulated.is_empty() && self.is_simulating();
        let preview = self.preview.row(measure, node, class).filter(|_| awaits_estimates);
        let mut values: Vec<(&Row, Emphasis)> = [
            analytic.map(|row| (row, if self.is_outdated() { Emphasis::Faint } else { Emphasis::Headline })),
            simulated.map(|row| (row, if analytic.is_some() { Emphasis::Plain } else { Emphasis::Headline })),
            preview.map(|row| (row, Emphasis::Faint)),
        ]
        .into_iter()
        .flatten()
        .collect();
        values.dedup_by(|(a, _), (b, _)| !a.has_number() && !b.has_number());
        values
    }

    pub fn each(&self) -> impl Iterator<Item = &IndexedResults> {
        [&self.analytic, &self.simulated].into_iter().filter(|answer| !answer.is_empty())
    }

    /// Those of the model as it stands.
    pub fn current(&self) -> impl Iterator<Item = &IndexedResults> {
        self.each().filter(|answer| answer.kind() == Some(Kind::Simulated) || !self.is_outdated())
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
        let mut has_news = is_changed;
        // During a drag these are the answers to the frame before, which is as near as they can follow.
        for report in Pending::receive(&mut self.solver) {
            match report.unwrap_or_else(|notes| (unanswered(notes), self.is_solving().then_some(false))) {
                (preview, None) => self.preview = preview,
                (analytic, Some(needs_simulation)) => {
                    (self.analytic, self.solving_since, self.is_fresh, has_news) = (analytic, None, true, true);
                    if needs_simulation && !is_changed && !self.is_simulating() && self.simulated.is_empty() {
                        self.simulate(context, document);
                    }
                }
            }
        }
        if is_changed {
            self.forget_simulation();
            (self.solver, self.preview) =
                (Some(start(context, document, Question::Preview)), IndexedResults::default());
            self.solving_since.get_or_insert_with(Instant::now);
            if self.follows {
                self.simulate(context, document);
            }
        }
        for report in Pending::receive(&mut self.simulator) {
            (self.simulated, has_news) = (report.map_or_else(unanswered, |(estimates, _)| estimates), true);
            self.extend_trail();
        }
        if self.is_fresh && self.solving_since.is_some_and(|since| since.elapsed() >= GRACE) {
            (self.is_fresh, has_news) = (false, true);
        }
        if has_news {
            self.gather_notes(&document.import_notes);
            self.remedies = Remedy::for_notes(&self.notes, &document.network);
        }
    }

    pub fn simulate(&mut self, context: &Context, document: &Document) {
        self.forget_simulation();
        let method = Some(Method::Simulation.name().to_owned());
        self.simulator = Some(start(context, document, Question::Solve { method }));
    }

    fn forget_simulation(&mut self) {
        (self.simulator, self.simulated) = (None, IndexedResults::default());
        self.trail.clear();
    }

    /// Ends the simulation, keeping its estimates so far.
    pub fn stop(&mut self) {
        self.simulator.iter().for_each(Pending::stop);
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
        let analytic = if self.is_outdated() { &[] } else { &self.analytic.results.notes[..] };
        // While the simulation answers, a method that doesn't apply is no fault of the model.
        let is_answered = !self.leading().is_empty() || self.is_simulating();
        let (all, mut said) =
            (analytic.iter().chain(&self.simulated.results.notes).chain(import_notes), HashSet::new());
        let mut notes: Vec<Note> = all.filter(|note| said.insert(note.message())).cloned().collect();
        let objects = |note: &&mut Note| note.is_error() && is_answered && !self.simulated.results.notes.contains(note);
        notes.iter_mut().filter(objects).for_each(|note| note.severity = Severity::Info);
        notes.order_by_key(|note| note.severity);
        self.notes = notes;
    }
}

impl Values for Answers {
    fn values(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Vec<(&Row, Emphasis)> {
        self.values(measure, node, class)
    }

    fn spell(&self, row: &Row, network: &Network) -> String {
        self.spell(row, network)
    }

    fn flow(&self, (from, to): Link, class: Option<ClassId>) -> Option<(f64, Kind)> {
        self.current().find_map(|answer| answer.flows.get(&(from, to, class)).copied())
    }
}

fn start(context: &Context, document: &Document, question: Question) -> Pending<(IndexedResults, Option<bool>)> {
    let (network, model) = (document.snapshot(), std::sync::OnceLock::new());
    Pending::start(context, document.request(question), move |answer| {
        let (results, needs_simulation) = match answer {
            study::Answer::Choice(choice) => (choice.results, Some(choice.needs_simulation)),
            study::Answer::Results(results) => (results, None),
            _ => Default::default(),
        };
        let flows = model.get_or_init(|| network.resolve()).as_ref().map(|model| study::link_flows(model, &results));
        (IndexedResults { flows: flows.unwrap_or_default(), ..IndexedResults::new(results) }, needs_simulation)
    })
}

fn unanswered(notes: Vec<Note>) -> IndexedResults {
    IndexedResults::new(Results::unanswered(notes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_problem_goes_with_its_model_and_not_when_the_next_is_solved() {
        let model = crate::files::parse(crate::files::samples::SAMPLES[0].1).unwrap().network;
        let outdated = Note::error(Code::Unstable, "Of the model before.".to_owned());
        let solving_since = Instant::now().checked_sub(GRACE);
        let mut answers =
            Answers { analytic: unanswered(vec![outdated]), is_fresh: true, solving_since, ..Answers::default() };
        answers.update(&Context::default(), &Document::new(model));
        assert!(answers.is_solving() && answers.is_outdated() && answers.notes.is_empty());
    }
}
