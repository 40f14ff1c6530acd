//! The library's public face. The model behind it is private, so that it can grow without breaking callers.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use crate::files::{self, FileError, JmtVersion, Opened};
use crate::model::knob::Knob;
use crate::model::{Network, Note};
use crate::results::Results;
use crate::study::{self, Control, Method};

/// A queueing network.
#[derive(Clone, Debug)]
pub struct Model {
    network: Network,
    import_notes: Vec<Note>,
}

/// A file or a knob that can't be used. Its message names the place and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn file_error(error: FileError) -> Error {
    Error(error.to_string())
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
        Knob::parse(knob, &changed).and_then(|knob| changed.turn(&knob, value)).map_err(Error)?;
        self.network = changed;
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
        self.answer(Method::Best)
    }

    /// The answer of a method named as on the command line, such as `mva`, or `analytic` for the best that
    /// takes no simulation.
    pub fn solve_with(&self, method: &str) -> Result<Results, Error> {
        method.parse().map(|method| self.answer(method)).map_err(Error)
    }

    /// The jobs, utilisations and rates at each of some rising times from the start, by the exact Markov chain.
    pub fn solve_at(&self, times: &[f64]) -> Result<Vec<Results>, Error> {
        study::answer_at_times(&self.network, times, &AtomicBool::new(false))
            .map_err(|notes| Error(notes.iter().map(Note::message).collect::<Vec<_>>().join(" ")))
    }

    /// A simulation with the model's own settings, on rayon's current thread pool.
    pub fn simulate(&self) -> Results {
        self.answer(Method::Simulation)
    }

    fn answer(&self, method: Method) -> Results {
        let mut results = study::answer(&self.network, &[method], Control::until(&AtomicBool::new(false)));
        results.notes.extend_from_slice(&self.import_notes);
        results
    }
}
