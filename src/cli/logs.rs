//! `kendall simulate`, with the loggers' files.

use std::path::Path;

use super::job::{Job, name_of};
use super::{Outcome, interrupt, table};
use crate::files::report::Report;
use crate::files::{self, FileError};
use crate::model::text::{list, quote};
use crate::model::{Code, Network, NodeKind, Note, Question};
use crate::results::Run;
use crate::study::{Answer, Method};

/// The answers are printed even if the logs can't be written.
pub fn simulate(job: Job, folder: Option<&Path>) -> Outcome {
    let request = job.request(Question::Solve { method: name_of(Some(Method::Simulation)) }, None)?;
    let Some(Answer::Results(mut results)) = job.ask(&request)? else { return Ok(false) };
    let saved = results.run.as_ref().map_or(Ok(None), |run| save(&job.network, run, folder));
    results.notes.extend(saved.iter().flatten().cloned());
    let is_answered =
        job.print(Report::of_results(results), |all| table::answers(&all.points[0].results, &job.network))?;
    saved?;
    Ok(is_answered)
}

/// Writes the loggers' files if a folder is given. The note says what became of them.
fn save(network: &Network, run: &Run, folder: Option<&Path>) -> Result<Option<Note>, FileError> {
    let Some(folder) = folder else {
        let has_loggers = network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Logger(_)));
        let message = "The loggers wrote nothing. Add --logs FOLDER for their files.";
        return Ok(has_loggers.then(|| Note::info(Code::Log, message)));
    };
    let Ok(model) = network.resolve() else { return Ok(None) };
    let written = files::save_logs(&model, run.time, interrupt::flag(), folder)?;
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
