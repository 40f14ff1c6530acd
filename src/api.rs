//! The library's public face. The model behind it is private, so that it can grow without breaking callers.

use std::path::Path;
use std::sync::Arc;

use crate::files::report::Report;
use crate::files::{self, EntryError, FileError, JmtVersion, Opened};
use crate::model::knob::Knob;
use crate::model::{Axis, Expr, Goal, NameError, Network, Note, Perturbation, Quantity, Question, RangeError};
use crate::model::{Search, SearchRange, Sweep};
use crate::results::Results;
use crate::study::{self, Listener, Method, Point, Purpose, Refusal, Request};

/// A queueing network.
#[derive(Clone, Debug)]
pub struct Model {
    network: Network,
    import_notes: Vec<Note>,
}

/// A file, a knob or a question that can't be used. Its message names the place and the remedy.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Cause>);

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
enum Cause {
    File(FileError),
    Entry(EntryError),
    Question(Refusal),
}

impl Error {
    /// Why the model has no answer, if that is the error.
    pub fn notes(&self) -> &[Note] {
        if let Cause::Question(Refusal::Unanswered(notes)) = &*self.0 { notes } else { &[] }
    }
}

fn file_error(error: FileError) -> Error {
    Error(Cause::File(error).into())
}

fn question_error(error: Refusal) -> Error {
    Error(Cause::Question(error).into())
}

fn entry_error(error: impl Into<EntryError>) -> Error {
    Error(Cause::Entry(error.into()).into())
}

/// How long and how carefully to simulate. Each is as the command line's option, and `None` keeps the model's own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// Fixes the random numbers, and so the result.
    pub seed: Option<u64>,
    /// Stop when the intervals' half-widths are within this share of their values.
    pub precision: Option<f64>,
    /// The level of the intervals.
    pub confidence: Option<f64>,
    /// Stop after this long on the clock.
    pub max_seconds: Option<f64>,
    /// Simulate exactly this long in each replication, with no early stop.
    pub horizon: Option<f64>,
    /// Discard this much time at the start.
    pub warmup: Option<f64>,
    /// Independent runs to pool.
    pub replications: Option<u32>,
}

/// What a study has found: the model's answers at some values of its knobs.
#[derive(Debug)]
pub struct Answer(Report);

impl Answer {
    /// The knobs that were turned, in the order of each point's values.
    pub fn knobs(&self) -> &[String] {
        &self.0.knobs
    }

    /// A sweep's points, or the one that a goal seek found. They are those of the command's JSON.
    pub fn points(&self) -> &[Point] {
        &self.0.points
    }

    /// The scenarios that were compared, if any. Each point's first value is then a position among them.
    pub fn scenarios(&self) -> &[String] {
        &self.0.scenarios
    }

    /// The notes on the study as a whole. Each point has its own too.
    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }

    /// As `--format csv` prints it.
    pub fn to_csv(&self) -> String {
        self.0.csv()
    }
}

impl Model {
    /// Reads a `.ron`, `.jsimg`, `.jsimw`, `.jsim`, `.jmva`, `.jaba` or `.pnml` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        files::open(path.as_ref()).map(Self::opened).map_err(file_error)
    }

    /// Reads the text of such a file. Its traces are named from the current folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let opened = files::parse(&crate::decode::text(text.as_bytes())).map_err(file_error)?;
        Ok(Self::opened(opened.with_traces(Path::new("."))))
    }

    fn opened(opened: Opened) -> Self {
        Self { network: opened.network, import_notes: opened.notes }
    }

    /// Writes Kendall's own format. If that fails, the file that was there is left whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::save(&self.network, path.as_ref()).map_err(file_error)
    }

    /// Writes a JMT file: a demand table if the name ends in `.jmva`, a Petri net if in `.pnml`, or else a `.jsimg` model.
    ///
    /// The notes name what was left out. What would change the answers is an error, and nothing is written.
    pub fn export_jmt(&self, path: impl AsRef<Path>) -> Result<Vec<Note>, Error> {
        self.export_jmt_for(path, JmtVersion::Current)
    }

    /// The same, for a given release of JMT.
    pub fn export_jmt_for(&self, path: impl AsRef<Path>, version: JmtVersion) -> Result<Vec<Note>, Error> {
        files::export_jmt(&self.network, path.as_ref(), version).map_err(file_error)
    }

    /// The text that [`save`](Self::save) writes.
    pub fn to_ron(&self) -> String {
        files::to_ron(&self.network)
    }

    /// Sets a knob, named as on the command line: a parameter, `CPU.servers`, `seed` and so on.
    pub fn set(&mut self, knob: &str, value: f64) -> Result<(), Error> {
        let mut changed = self.network.clone();
        Knob::parse(knob, &changed).and_then(|knob| changed.turn(&knob, value)).map_err(entry_error)?;
        self.network = changed;
        Ok(())
    }

    /// Changes the settings of every simulation from now on. If one is not allowed, none is changed.
    pub fn set_simulation(&mut self, settings: Settings) -> Result<(), Error> {
        let Settings { seed, precision, confidence, max_seconds, horizon, warmup, replications } = settings;
        let numbers = [precision, confidence, max_seconds, horizon, warmup, replications.map(f64::from)];
        let mut changed = self.network.simulation.clone();
        changed.override_with(seed, numbers.map(|number| number.map(Expr::from)));
        changed.resolve(&self.network.scope()).map_err(entry_error)?;
        self.network.simulation = changed;
        Ok(())
    }

    /// The model's problems: errors, which prevent an answer, and then warnings.
    pub fn check(&self) -> Vec<Note> {
        let mut notes = self.network.resolve().map_or_else(|problems| problems, |model| model.warnings);
        notes.extend_from_slice(&self.import_notes);
        notes
    }

    /// The default answer: exact if that is affordable, or else an approximation whose measured error is small, or
    /// else simulated. If there are no rows, the notes say why.
    pub fn solve(&self) -> Results {
        self.results(None)
    }

    /// The answer of a method named as on the command line, such as `mva`, or `analytic` for the best that
    /// takes no simulation.
    pub fn solve_with(&self, method: &str) -> Result<Results, Error> {
        let method = method.parse().map_err(|why| question_error(Refusal::Method(why)))?;
        Ok(self.results(Some(method)))
    }

    /// The jobs, utilisations and rates at each of some rising times from the start, by the exact Markov chain.
    pub fn solve_at(&self, times: &[f64]) -> Result<Vec<Results>, Error> {
        let answer = self.put(Question::At { times: times.to_vec() }, None)?;
        Ok(answer.0.points.into_iter().map(|point| point.results).collect())
    }

    /// A simulation with the model's own settings, on rayon's current thread pool.
    pub fn simulate(&self) -> Results {
        self.results(Some(Method::Simulation))
    }

    /// The default answer at each value of a knob, as in `["users=1..100:12"]`. Several give every combination.
    pub fn sweep(&self, over: &[&str]) -> Result<Answer, Error> {
        self.put(Question::Sweep(Sweep::over(self.parse_each(over, Axis::parse)?)), None)
    }

    /// The last value in a range, as in `["agents=1..30"]`, that meets goals such as `["loss_probability<=0.01"]`.
    /// With several counts, it is the smallest allocation. If there is none, the error's notes say why.
    pub fn seek(&self, vary: &[&str], goals: &[&str]) -> Result<Answer, Error> {
        let (vary, goals) = (self.parse_each(vary, SearchRange::parse)?, self.parse_each(goals, Goal::parse)?);
        self.put(Question::Seek(Search { vary, goals, ..Search::default() }), None)
    }

    /// A measure such as `CPU.utilization` as it stands, and then with each knob 10% down and up, largest effect first.
    pub fn sensitivity(&self, measure: &str) -> Result<Answer, Error> {
        let show = Some(Quantity::parse(measure, &self.network).map_err(entry_error)?);
        self.put(Question::Sensitivity(Perturbation { show, ..Perturbation::default() }), None)
    }

    /// Each measure of this model, less that of the model `before`. Two simulations give a paired interval.
    pub fn difference(&self, before: &Self) -> Result<Results, Error> {
        let mut answer = self.put(Question::Difference { method: None }, Some(before.network.clone().into()))?;
        Ok(answer.0.points.swap_remove(0).results)
    }

    /// The names of the saved studies.
    pub fn studies(&self) -> impl Iterator<Item = &str> {
        self.network.studies.iter().map(|study| study.name.as_str())
    }

    /// Runs a saved study.
    pub fn study(&self, name: &str) -> Result<Answer, Error> {
        let study = self.network.studies.iter().find(|study| study.name == name);
        let study = study.ok_or_else(|| entry_error(NameError::unknown("study", name, self.studies())))?;
        self.put(study.question.clone(), None)
    }

    /// Runs a study with all its options, written as the `ask` of a model's file:
    /// `Sweep(over: ["rate=0.1,0.5"], methods: ["simulation"])`.
    pub fn ask(&self, question: &str) -> Result<Answer, Error> {
        self.put(files::read_study(question, &self.network).map_err(entry_error)?, None)
    }

    fn parse_each<T>(
        &self,
        texts: &[&str],
        parse: fn(&str, &Network) -> Result<T, RangeError>,
    ) -> Result<Vec<T>, Error> {
        texts.iter().map(|text| parse(text, &self.network).map_err(entry_error)).collect()
    }

    fn put(&self, question: Question, baseline: Option<Arc<Network>>) -> Result<Answer, Error> {
        let request = Request { baseline, ..Request::new(self.network.clone(), question, Purpose::Numbers) };
        let answer = study::ask(&request, Listener::until(&false.into())).map_err(question_error)?;
        let mut report = Report::of(&request.question, &answer, &self.network);
        report.notes.extend_from_slice(&self.import_notes);
        Ok(Answer(report))
    }

    fn results(&self, method: Option<Method>) -> Results {
        let question = Question::Solve { method: method.map(|method| method.name().to_owned()) };
        let mut results = match self.put(question, None) {
            Ok(mut answer) => answer.0.points.swap_remove(0).results,
            Err(error) => Results::unanswered(error.notes().to_vec()),
        };
        results.notes.extend_from_slice(&self.import_notes);
        results
    }
}
