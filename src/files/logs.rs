//! The CSV files that a model's loggers write.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use super::report::inert;
use super::{Fault, FileError};
use crate::model::check::Resolved;
use crate::platform::disk::{self, Draft};
use crate::sim::{self, LogRecord};

const COLUMNS: [&str; 6] = ["logger", "time", "job", "class", "since_same_class", "since_any_class"];

/// Writes the jobs that pass the loggers in a simulation's first replication, up to a time. Gives the files.
///
/// Each is written apart and then renamed, which replaces a link of that name and never follows it out of the folder.
pub fn save_logs(model: &Resolved, until: f64, cancel: &AtomicBool, folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    // Some systems take names that differ only in case for one file.
    let mut files: BTreeMap<String, (PathBuf, csv::Writer<Draft>)> = BTreeMap::new();
    let mut write = |record: LogRecord| -> io::Result<()> {
        let (_, csv) = match files.entry(record.file.to_lowercase()) {
            Entry::Occupied(file) => file.into_mut(),
            Entry::Vacant(file) => {
                disk::create_folder(folder)?;
                let mut csv = csv::Writer::from_writer(Draft::new(folder)?);
                csv.write_record(COLUMNS)?;
                file.insert((folder.join(ordinary(record.file)), csv))
            }
        };
        let LogRecord { file: _, logger, time, job, class, since_same_class, since_any_class } = record;
        Ok(csv.serialize((inert(logger), time, job, inert(class), since_same_class, since_any_class))?)
    };
    let finish = |(path, csv): (PathBuf, csv::Writer<Draft>)| {
        csv.into_inner().map_err(csv::IntoInnerError::into_error)?.persist(&path)?;
        Ok(path)
    };
    let written = sim::write_logs(model, until, cancel, &mut write);
    written.and_then(|()| files.into_values().map(finish).collect()).map_err(|error| {
        Fault::whole(format!("The logs can't be written: {error}. Choose another folder.")).in_file(folder)
    })
}

/// Windows takes some names for devices, whatever their folder and extension.
fn ordinary(name: &str) -> String {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_lowercase();
    let is_device = matches!(
        stem.trim_end_matches(char::is_numeric),
        "con" | "prn" | "aux" | "nul" | "com" | "lpt" | "conin$" | "conout$"
    );
    format!("{}{name}", if is_device { "_" } else { "" })
}
