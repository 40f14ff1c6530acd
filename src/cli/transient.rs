//! `kendall simulate --transient`.

use std::path::PathBuf;

use clap::Args;

use super::job::{Job, parse_shown, save_plots};
use super::{Outcome, table};
use crate::files::figure;
use crate::files::report::Report;
use crate::model::{Measure, Quantity, Question};
use crate::study::Answer;

#[derive(Args)]
#[command(next_help_heading = "Transient")]
pub struct TransientOptions {
    /// Give every measure against time, at this many points up to the horizon, over up to 1000 replications unless told
    #[arg(long, value_name = "POINTS", num_args = 0..=1, require_equals = true, default_missing_value = "50")]
    pub transient: Option<usize>,
    /// A measure for the table and the plot, such as CPU.jobs or '*.jobs'; may be repeated
    #[arg(long, value_name = "[NODE.][CLASS.]MEASURE", requires = "transient")]
    show: Vec<String>,
    /// Also draw them, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE", requires = "transient")]
    plot: Option<PathBuf>,
}

pub fn run(job: Job, points: usize, options: &TransientOptions) -> Outcome {
    let network = &job.network;
    let mut shown = parse_shown(&options.show, network)?;
    if shown.is_empty() {
        let measures = [Measure::Jobs, Measure::Throughput, Measure::ResponseTime];
        shown = measures.map(|measure| Quantity::new(measure, None, None)).into();
    }
    let request = job.request(Question::Transient { points }, options.plot.as_deref())?;
    let Some(ref answer @ Answer::Transient(ref found, _)) = job.ask(&request)? else { return Ok(false) };
    job.print(Report::of(&request.question, answer, network), |report| table::sweep(report, network, &shown, None))?;
    let draw = |path: &PathBuf| save_plots(&figure::transient::plots(&found.points, &shown, network), path);
    options.plot.iter().try_for_each(draw).map(|()| true)
}
