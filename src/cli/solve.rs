//! `solve`'s options: the working, and answers at given times.

use clap::{Args, ValueEnum};

use super::arguments::Format;
use super::figure::PlotOptions;
use super::job::{Job, name_of, parse_each};
use super::{Error, Outcome, complain, table, write_out};
use crate::files::report::Report;
use crate::model::{Question, Values};
use crate::study::{Answer, Method};

const PLOT: &str = "Also draw the distributions of the response time and the longest waits, or the answers --at the times, in an .svg, .png or .pdf file";

#[derive(Args)]
#[command(mut_arg("plot", |plot| plot.conflicts_with("explain").help(PLOT)))]
pub struct SolveOptions {
    /// One of those that `check` lists, or `analytic` for the best that takes no simulation [default: the most trustworthy]
    #[arg(long)]
    method: Option<Method>,
    /// Show the working, with the model's numbers filled in
    #[arg(long, value_name = "STYLE", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    explain: Option<Style>,
    /// Give the Markov chain's answers at these times from the start, in place of the long run: A,B,C or FROM..TO:POINTS
    #[arg(long, value_name = "TIMES", conflicts_with_all = ["method", "explain"])]
    at: Vec<String>,
    #[command(flatten)]
    figure: PlotOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    /// Followed by the answers
    Text,
    /// Alone, to go into a document
    Latex,
}

pub fn run(job: Job, options: &SolveOptions) -> Outcome {
    let method = name_of(options.method);
    let question = match options.explain {
        Some(_) if job.format != Format::Table => {
            return Err(Error::Usage("--explain prints text or LaTeX. Leave out --format."));
        }
        Some(_) => Question::Explain { method },
        None if options.at.is_empty() => Question::Solve { method },
        None => {
            let read = |text: &str| Values::parse(text, &job.network.scope()).map(|times| times.points(false));
            Question::At { times: parse_each("at", &options.at, read)?.concat() }
        }
    };
    let plot = Some(&options.figure);
    let request = job.request(question, plot)?;
    let Some(Style::Latex) = options.explain else { return job.answer(&request, None, plot) };
    let Some(Answer::Explained(results, working)) = job.ask(&request)? else { return Ok(false) };
    let report = Report { notes: job.import_notes, ..Report::of_results(results) };
    table::notes(&report).lines().for_each(complain);
    write_out(|out| out.write_all(working.latex().as_bytes())).map(|()| report.has_answers())
}
