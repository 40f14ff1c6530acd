//! `kendall difference`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Input, RunOptions};
use super::job::{Job, parse_settings};
use super::{interrupt, print, table};
use crate::files;
use crate::files::report::Report;
use crate::model::Network;
use crate::results::Results;
use crate::study::{Change, Difference, Method, Point};

#[derive(Args)]
pub struct DifferenceOptions {
    /// The model after the change [default: FILE]
    #[arg(required_unless_present = "change")]
    other: Option<PathBuf>,
    /// A knob that is set in the second model only; may be repeated
    #[arg(long, value_name = "KNOB=VALUE")]
    change: Vec<String>,
    /// One of those that `check` lists [default: the best that applies to both]
    #[arg(long)]
    method: Option<Method>,
}

pub fn run(job: Job, options: &DifferenceOptions, input: &Input, run: &RunOptions) -> Result<bool, String> {
    let opened = files::open(options.other.as_ref().unwrap_or(&input.file)).map_err(|error| error.to_string())?;
    let other = Job::new(opened, input, run)?;
    let (before, mut after) = (job.adjusted()?, other.adjusted()?);
    let changes = parse_settings("--change", &options.change, &after)?;
    after.set_all(&[other.followers(), changes].concat(), &[]).map_err(|why| format!("--change: {why}"))?;
    let method = options.method.unwrap_or(Method::Best);
    let Difference { changes, notes, run } = match Difference::between([&before, &after], method, interrupt::flag()) {
        Ok(difference) => difference,
        Err(notes) => return job.unanswered(notes),
    };
    let rows = changes.iter().map(|change| change.difference.clone()).collect();
    let point = Point { values: Vec::new(), results: Results { rows, notes, run, ..Results::default() } };
    let mut import_notes = job.import_notes;
    import_notes.extend(other.import_notes.into_iter().filter(|_| options.other.is_some()));
    let report = Report { points: vec![point], ..Report::of_notes(import_notes) };
    let summary = report.points[0].results.run.as_ref().map(|run| {
        let level = crate::model::text::rounded(100.0 * run.confidence, 6);
        format!(
            "\nFrom {} pairs of runs with common random numbers. Seed {}; {level}% intervals.\n",
            run.replications, run.seed
        )
    });
    print(&report, job.format, || as_table(&changes, &after) + &summary.unwrap_or_default())?;
    Ok(report.has_answers())
}

fn as_table(changes: &[Change], network: &Network) -> String {
    let mut heading = table::place_heading(network);
    let text_columns = heading.len() + 2;
    heading.extend(["measure", "unit", "before", "after", "difference", "change", "differs"].map(str::to_owned));
    let line = |change: &Change| {
        let Change { before, after, difference } = change;
        let mut cells = table::place(after, network);
        cells.extend([after.measure.name().to_owned(), table::unit(after.measure, network)]);
        cells.extend([before, after, difference].map(|row| table::value(Some(row))));
        cells.push(change.relative().map(table::percentage).unwrap_or_default());
        cells.push(if change.is_real() { "yes" } else { "no" }.to_owned());
        cells
    };
    let shown = changes.iter().filter(|change| table::is_listed(&change.after, network));
    table::aligned(&[heading].into_iter().chain(shown.map(line)).collect::<Vec<_>>(), text_columns)
}
