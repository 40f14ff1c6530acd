//! `kendall simulate --logs`.

use std::path::Path;

use super::interrupt;
use crate::files;
use crate::model::text::{list, quote};
use crate::model::{Code, Network, NodeKind, Note};
use crate::results::Results;

/// Writes the loggers' files if a folder is given, and adds a note that says what became of them.
pub fn save(network: &Network, mut results: Results, folder: Option<&Path>) -> Results {
    let has_loggers = network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Logger(_)));
    let note = match (folder, &results.run) {
        (None, Some(_)) if has_loggers => {
            Note::info(Code::Log, "The loggers wrote nothing. Add --logs FOLDER for their files.")
        }
        (Some(folder), Some(run)) => {
            let Ok(model) = network.resolve() else { return results };
            match files::save_logs(&model, run.time, interrupt::flag(), folder) {
                Err(error) => Note::error(Code::Log, error.to_string()),
                Ok(_) if interrupt::has_come() => {
                    Note::warning(Code::Log, "The run was stopped, so the logs are not whole.")
                }
                Ok(files) if files.is_empty() => {
                    Note::warning(Code::Log, "No job passed a logger, so there are no logs.")
                }
                Ok(files) => {
                    let names = list(files.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())));
                    Note::info(
                        Code::Log,
                        format!("The folder {} has the first replication's {names}.", quote(&folder.to_string_lossy())),
                    )
                }
            }
        }
        _ => return results,
    };
    results.notes.push(note);
    results
}
