//! Files in and out: Kendall's own format, JMT's, and results as JSON and CSV.

mod disk;
pub mod figure;
pub mod findings;
pub mod forecast;
pub mod homework;
pub mod html;
mod jmt;
pub mod job;
pub mod link;
mod logs;
mod matrix;
mod native;
pub mod report;
pub mod samples;
mod sweep_file;
mod table;
pub mod trace;

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

pub use jmt::JmtVersion;
pub use logs::save_logs;
pub use native::{EntryError, read_process, read_study, write as to_ron};
pub use sweep_file::{SweepFile, SweepFileError};
pub use trace::load_traces;

use crate::drawing::arrange;
use crate::model::text::printable;
use crate::model::{Code, Network, Note, limits};
use crate::platform;
use crate::results::{Cell, Sheet};

/// Of the files that hold nothing but models.
pub const MODEL_EXTENSIONS: [&str; 7] = ["ron", "jsimg", "jsimw", "jsim", "jmva", "jaba", "pnml"];

/// The remedy for a model's file that is too large.
const WITHOUT_RESULTS: &str = "If it is from JMT, save it without its results.";

/// A model as read from a file.
#[derive(Clone, Debug)]
pub struct Opened {
    pub network: Network,
    /// What an import has to say.
    pub notes: Vec<Note>,
    /// It came from another program's format, so saving must not overwrite the file.
    pub is_imported: bool,
    /// From a sweep's JSON: the points of the model's first study, by number.
    pub swept: Option<std::collections::BTreeMap<usize, crate::study::Point>>,
}

/// Why a file could not be read or written.
#[derive(Debug)]
pub struct FileError {
    pub path: Option<PathBuf>,
    pub fault: Fault,
}

#[derive(Debug)]
pub enum Fault {
    Malformed {
        line: Option<usize>,
        message: String,
    },
    /// The file is sound, but uses these features, which Kendall can't honour.
    Unsupported(Vec<Note>),
    /// The model has these features or faults, which the other program's file can't hold.
    Inexpressible(Vec<Note>),
}

impl Fault {
    fn at(line: usize, message: impl ToString) -> Self {
        Self::Malformed { line: Some(line), message: message.to_string() }
    }

    fn whole(message: impl ToString) -> Self {
        Self::Malformed { line: None, message: message.to_string() }
    }

    fn in_file(self, path: &Path) -> FileError {
        FileError { path: Some(path.to_owned()), fault: self }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = if let Fault::Malformed { line, .. } = &self.fault { *line } else { None };
        let path = self.path.iter().map(|path| printable(&platform::disk::shown(path).to_string_lossy()));
        let place: Vec<String> = path.chain(line.map(|line| format!("line {line}"))).collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        match &self.fault {
            Fault::Malformed { message, .. } => f.write_str(message),
            Fault::Unsupported(notes) | Fault::Inexpressible(notes) => {
                f.write_str(match self.fault {
                    Fault::Unsupported(_) => "Kendall can't honour this model yet.",
                    _ => "The model can't be written in this format, and nothing was saved.",
                })?;
                notes.iter().try_for_each(|note| write!(f, "\n{}", note.message))
            }
        }
    }
}

impl std::error::Error for FileError {}

/// Reads a model in any format, going by its content rather than its extension.
pub fn open(path: &Path) -> Result<Opened, FileError> {
    if has_extension(path, "json") {
        return SweepFile::open(path)?.into_model(path);
    }
    let mut opened = read_model(path).map_err(|fault| fault.in_file(path))?;
    if opened.is_imported {
        opened.network.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    Ok(opened.with_traces(folder_of(path)))
}

/// The same from standard input. Its traces are named from the current folder.
pub fn open_standard_input() -> Result<Opened, FileError> {
    let name = Path::new("standard input");
    let text = disk::read_from(Ok((0, std::io::stdin())), limits::FILE_BYTES, "model", WITHOUT_RESULTS);
    match text.map_err(|fault| fault.in_file(name))? {
        json if json.trim_start().starts_with('{') => {
            SweepFile::parse(&json).map_err(|why| why.in_file(name))?.into_model(name)
        }
        table if matrix::is_one(&table) => parse_matrix(&table).map_err(|fault| fault.in_file(name)),
        text => Ok(parse(&text).map_err(|error| error.fault.in_file(name))?.with_traces(folder_of(name))),
    }
}

/// Without its traces.
fn read_model(path: &Path) -> Result<Opened, Fault> {
    let text = disk::read(path, limits::FILE_BYTES, "model", WITHOUT_RESULTS)?;
    if is_table(path) { parse_matrix(&text) } else { parse(&text).map_err(|error| error.fault) }
}

fn is_table(path: &Path) -> bool {
    has_extension(path, "csv") || has_extension(path, "tsv")
}

/// Whether a file is a table that holds a generator or a transition matrix, and not a log.
pub fn holds_matrix(path: &Path) -> bool {
    const MOST_BYTES: u64 = 8 << 20;
    is_table(path) && disk::read(path, MOST_BYTES, "matrix", "").is_ok_and(|text| matrix::is_one(&text))
}

fn parse_matrix(text: &str) -> Result<Opened, Fault> {
    let mut network = matrix::read(text)?;
    arrange::complete(&mut network);
    Ok(Opened { network, notes: Vec::new(), is_imported: true, swept: None })
}

impl Opened {
    /// Reads the traces. Only then can a model be checked, and an import name the measures that will have no value.
    pub fn with_traces(mut self, folder: &Path) -> Self {
        load_traces(&mut self.network, folder);
        let asked = &self.network.simulation.watch;
        if let Some(Ok(model)) = (self.is_imported && !asked.is_empty()).then(|| self.network.resolve()) {
            let cells: HashSet<Cell> = Sheet::new(&model).cells.into_iter().collect();
            let absent = asked.iter().filter(|quantity| !cells.contains(&Cell::of(**quantity, &model)));
            let names: Vec<String> = absent.map(|quantity| quantity.text(&self.network)).collect();
            self.notes.extend((!names.is_empty()).then(|| {
                let message = format!(
                    "These measures, which the file asks for, get no row: {}. Either Kendall doesn't collect them at \
                     that place, or they have no value in this model.",
                    names.join(", ")
                );
                Note::info(Code::Unsupported, message)
            }));
        }
        self
    }
}

/// The folder that a model's traces are named from.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Leaves the traces for `with_traces`.
pub fn parse(text: &str) -> Result<Opened, FileError> {
    let has_too_many = |marks: [u8; 2]| text.bytes().filter(|byte| marks.contains(byte)).count() > limits::FILE_ITEMS;
    let opened = match text.trim_start().chars().next() {
        Some(first) if has_too_many(if first == '<' { *b"<=" } else { *b",\n" }) => Err(Fault::whole(format!(
            "The file has more than {} items, the limit for a model. {WITHOUT_RESULTS}",
            limits::FILE_ITEMS
        ))),
        None => Err(Fault::whole("The file is empty. Choose a .ron, .jsimg, .jsimw, .jsim, .jmva or .pnml model.")),
        Some('<') => jmt::read(text).map(|(network, notes)| Opened { network, notes, is_imported: true, swept: None }),
        Some(_) => {
            native::read(text).map(|network| Opened { network, notes: Vec::new(), is_imported: false, swept: None })
        }
    };
    let mut opened = opened.map_err(|fault| FileError { path: None, fault })?;
    match opened.is_imported {
        true => arrange::adopt(&mut opened.network),
        false => arrange::complete(&mut opened.network),
    }
    Ok(opened)
}

/// Writes Kendall's own format. If that fails, the file that was there is left whole.
pub fn save(network: &Network, path: &Path) -> Result<(), FileError> {
    let mut network = network.clone();
    trace::anchor_traces(&mut network, folder_of(path));
    write(path, to_ron(&network).as_bytes())
}

/// The extensions of the files that `export_jmt` writes.
pub const JMT_EXTENSIONS: [&str; 4] = ["jsimg", "jsimw", "jmva", "pnml"];

/// Writes a file for JMT: a demand table if the name ends in `.jmva`, and a Petri net if in `.pnml`. The notes name
/// what was left out.
pub fn export_jmt(network: &Network, path: &Path, version: JmtVersion) -> Result<Vec<Note>, FileError> {
    let written = if network.is_state_diagram() {
        let message = "JMT's files can't hold a state diagram. Save it as .ron, or export its matrix from Tables.";
        Err(Fault::Inexpressible(vec![Note::error(Code::Unsupported, message)]))
    } else if has_extension(path, "jmva") {
        jmt::write_demand_table(network, version)
    } else if has_extension(path, "pnml") {
        jmt::write_pnml(network)
    } else {
        jmt::write_simulation(network, &path.file_name().unwrap_or_default().to_string_lossy(), version)
    };
    let (text, notes) = written.map_err(|fault| fault.in_file(path))?;
    write(path, text.as_bytes()).map(|()| notes)
}

/// Writes any file, all or nothing.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    disk::write_atomically(path, bytes).map_err(|fault| fault.in_file(path))
}

pub fn has_native_extension(path: &Path) -> bool {
    has_extension(path, "ron")
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
