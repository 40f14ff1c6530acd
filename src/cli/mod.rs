//! The command line. `docs/command-line.md` is its manual.

mod admit;
mod arguments;
mod bottlenecks;
mod commands;
mod difference;
mod error;
mod figure;
mod fit;
mod homework;
mod interrupt;
mod job;
mod logs;
mod manual;
mod plan;
mod progress;
mod sample;
mod scenarios;
mod seek;
mod sensitivity;
mod size;
mod solve;
mod staff;
mod sweep;
mod table;
mod transient;
mod workload;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Format};
use error::{Error, Outcome};

use crate::files::report::Report;

const UNANSWERED: u8 = 1;
const WRONG_CALL: u8 = 2;

/// Opens the window, on a file if one is given. An error says why there is no window.
pub type Window = fn(Option<PathBuf>) -> Result<(), Box<dyn std::error::Error + Send + Sync>>;

pub fn main(window: Window) -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        Some(command) => commands::run(command),
        None if let Some(shell) = arguments.completions => manual::print_completions(shell),
        None if let Some(folder) = &arguments.man_pages => manual::write_pages(folder),
        None => arguments
            .file
            .as_deref()
            .map_or(Ok(()), arguments::check_window_file)
            .and_then(|()| window(arguments.file).map_err(Error::Window))
            .map(|()| true),
    };
    match outcome {
        Ok(_) if interrupt::has_come() => ExitCode::from(interrupt::STATUS),
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(UNANSWERED),
        Err(message) => {
            complain(&format!("error: {message}"));
            ExitCode::from(WRONG_CALL)
        }
    }
}

/// Writes to standard error, where a failure can't be reported anyway.
fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// `table` gives the answers for the default format. The notes follow it; with CSV they go to standard error.
fn print(report: &Report, format: Format, table: impl FnOnce() -> String) -> Outcome<()> {
    write_out(|mut out| match format {
        Format::Json => report.write_json(&mut out),
        Format::Csv => {
            table::notes(report).lines().for_each(complain);
            report.write_csv(&mut out)
        }
        Format::Table => {
            let parts: Vec<String> =
                [table(), table::notes(report)].into_iter().filter(|part| !part.is_empty()).collect();
            out.write_all(parts.join("\n").as_bytes())
        }
    })
}

fn write_out(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
        _ => Ok(()),
    }
}
