//! `kendall simulate`, with the loggers' files.

use std::path::Path;

use super::interrupt;
use super::job::Job;
use crate::files;
use crate::model::text::{list, quote};
use crate::model::{Code, Network, NodeKind, Note};
use crate::results::Run;
use crate::study::{self, Method};

/// The answers are printed even if the logs can't be written.
pub fn simulate(job: Job, folder: Option<&Path>) -> Result<bool, String> {
    let mut fault = None;
    let is_answered = job.answer(|network, control| {
        let mut results = study::answer(network, &[Method::Simulation], control);
        match results.run.as_ref().map_or(Ok(None), |run| save(network, run, folder)) {
            Ok(note) => results.notes.extend(note),
            Err(why) => fault = Some(why),
        }
        results
    })?;
    fault.map_or(Ok(is_answered), Err)
}

/// Writes the loggers' files if a folder is given. The note says what became of them.
fn save(network: &Network, run: &Run, folder: Option<&Path>) -> Result<Option<Note>, String> {
    let Some(folder) = folder else {
        let has_loggers = network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Logger(_)));
        let message = "The loggers wrote nothing. Add --logs FOLDER for their files.";
        return Ok(has_loggers.then(|| Note::info(Code::Log, message)));
    };
    let Ok(model) = network.resolve() else { return Ok(None) };
    let written = files::save_logs(&model, run.time, interrupt::flag(), folder).map_err(|error| error.to_string())?;
    Ok(Some(if interrupt::has_come() {
        Note::warning(Code::Log, "The run was stopped, so the logs are not whole.")
    } else if written.is_empty() {
        Note::warning(Code::Log, "No job passed a logger, so there are no logs.")
    } else {
        let names = list(written.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())));
        let folder = quote(&folder.to_string_lossy());
        Note::info(Code::Log, format!("The folder {folder} has the first replication's {names}."))
    }))
}
