//! `kendall difference`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Input, RunOptions};
use super::job::{self, Job, name_of, parse_settings};
use super::{Error, Outcome, table};
use crate::files::findings::percentage;
use crate::model::text::rounded;
use crate::model::{Network, Question};
use crate::study::{Change, Difference, Method, Purpose, Request};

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

pub fn run(mut job: Job, options: &DifferenceOptions, input: &Input, run: &RunOptions) -> Outcome {
    let mut other = match options.other.as_ref().filter(|path| **path != input.file) {
        Some(path) => Job::new(job::open(path)?, input, run)?,
        None => Job { import_notes: Vec::new(), ..job.clone() },
    };
    let question = Question::Difference { method: name_of(options.method) };
    let changes = parse_settings("change", &options.change, &other.network)?;
    let settings = [other.request(question.clone(), None)?.followers(), changes].concat();
    other.network.set_all(&settings, &[]).map_err(Error::in_option("change"))?;
    job.import_notes.extend(other.import_notes);
    let before = std::mem::replace(&mut job.network, other.network.clone());
    let request = Request { baseline: Some(before.into()), ..Request::new(other.network, question, Purpose::Numbers) };
    job.answer(&request, None, None)
}

pub fn as_table(Difference { changes, run, .. }: &Difference, network: &Network) -> String {
    let summary = run.as_ref().map(|run| {
        let (pairs, seed, level) = (run.replications, run.seed, rounded(100.0 * run.confidence, 6));
        format!("\nFrom {pairs} pairs of runs with common random numbers. Seed {seed}; {level}% intervals.\n")
    });
    let mut heading = table::place_heading(network);
    let text_columns = heading.len() + 2;
    heading.extend(["measure", "unit", "before", "after", "difference", "change", "differs"].map(str::to_owned));
    let line = |change: &Change| {
        let Change { before, after, difference } = change;
        let mut cells = table::place(after, network);
        cells.extend([after.measure.name().to_owned(), table::unit(after.measure, network)]);
        cells.extend([before, after, difference].map(|row| table::value(Some(row))));
        cells.push(change.relative().map(percentage).unwrap_or_default());
        cells.push(if change.is_real() { "yes" } else { "no" }.to_owned());
        cells
    };
    let shown = changes.iter().filter(|change| table::is_listed(&change.after, network));
    table::aligned(&[heading].into_iter().chain(shown.map(line)).collect::<Vec<_>>(), text_columns)
        + &summary.unwrap_or_default()
}
