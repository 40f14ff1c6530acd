//! `solve`'s options: the working, and answers at given times.

use clap::{Args, ValueEnum};

use super::arguments::Format;
use super::job::Job;
use super::{complain, interrupt, print, table, write_out};
use crate::files::report::Report;
use crate::study::{self, Control, Method, Point, Working};

#[derive(Args)]
pub struct SolveOptions {
    /// One of those that `check` lists, or `analytic` for the best that takes no simulation [default: the most trustworthy]
    #[arg(long)]
    method: Option<Method>,
    /// Show the working, with the model's numbers filled in
    #[arg(long, value_name = "STYLE", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    explain: Option<Style>,
    /// Give the Markov chain's answers at these times from the start, in place of the long run
    #[arg(long, value_name = "TIME,...", value_delimiter = ',', conflicts_with_all = ["method", "explain"])]
    at: Vec<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    /// Followed by the answers
    Text,
    /// Alone, to go into a document
    Latex,
}

pub fn run(job: Job, options: &SolveOptions) -> Result<bool, String> {
    if options.explain.is_some() && job.format != Format::Table {
        return Err("--explain prints text or LaTeX. Leave out --format.".to_owned());
    } else if !options.at.is_empty() {
        return at_times(job, &options.at);
    }
    let (network, methods) = (job.adjusted()?, [options.method.unwrap_or(Method::Best)]);
    let Some(style) = options.explain else {
        return job.answer(|network, control| study::answer(network, &methods, control));
    };
    let results = study::answer(&network, &methods, Control::until(interrupt::flag()));
    let working = Working::of(&network, &results, interrupt::flag());
    let report = Report { points: vec![Point { values: Vec::new(), results }], ..Report::of_notes(job.import_notes) };
    match style {
        Style::Text => {
            print(&report, job.format, || working.text() + &table::answers(&report.points[0].results, &network))?
        }
        Style::Latex => {
            table::notes(&report).lines().for_each(complain);
            write_out(|out| out.write_all(working.latex().as_bytes()))?;
        }
    }
    Ok(report.has_answers())
}

fn at_times(job: Job, times: &[f64]) -> Result<bool, String> {
    study::check_times(times).map_err(|why| format!("--at: {why}"))?;
    let (network, mut report) = (job.adjusted()?, Report::of_notes(job.import_notes));
    match study::answer_at_times(&network, times, interrupt::flag()) {
        Ok(all) => {
            report.points.extend(times.iter().zip(all).map(|(time, results)| Point { values: vec![*time], results }))
        }
        Err(notes) => report.notes.extend(notes),
    }
    report.knobs.push("time".to_owned());
    let section = |point: &Point| format!("{}\n{}", report.label(point), table::answers(&point.results, &network));
    print(&report, job.format, || report.points.iter().map(section).collect::<Vec<_>>().join("\n"))?;
    Ok(report.has_answers())
}
