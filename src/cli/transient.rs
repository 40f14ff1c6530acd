//! `kendall simulate --transient`.

use clap::Args;

use super::figure::PlotOptions;
use super::job::{Job, parse_shown};
use super::{Outcome, table};
use crate::files::figure;
use crate::files::report::Report;
use crate::model::{Metric, Question};
use crate::study::Answer;

#[derive(Args)]
#[command(next_help_heading = "Transient", mut_arg("plot", |plot| plot.requires("transient")))]
pub struct TransientOptions {
    /// Give every measure against time, at this many points up to the horizon, over up to 1000 replications unless told
    #[arg(long, value_name = "POINTS", num_args = 0..=1, require_equals = true, default_missing_value = "50")]
    pub transient: Option<usize>,
    /// A measure for the table and the plot, such as CPU.jobs or '*.jobs'; may be repeated
    #[arg(long, value_name = "[NODE.][CLASS.]MEASURE", requires = "transient")]
    show: Vec<String>,
    #[command(flatten)]
    figure: PlotOptions,
}

pub fn run(job: Job, points: usize, options: &TransientOptions) -> Outcome {
    let network = &job.network;
    let mut shown = parse_shown(&options.show, network)?;
    if shown.is_empty() {
        shown = figure::transient::usual(network);
    }
    let mut request = job.request(Question::Transient { points }, Some(&options.figure))?;
    // A large model has some measures only where it watches them.
    std::sync::Arc::make_mut(&mut request.network).simulation.watch.extend(&shown);
    let Some(ref answer @ Answer::Transient(ref found, _)) = job.ask(&request)? else { return Ok(false) };
    job.print(Report::of(&request.question, answer, network), |report| {
        table::sweep(report, network, &Vec::from_iter(shown.iter().copied().map(Metric::from)), None)
    })?;
    options.figure.save(|| figure::transient::plots(&found.points, &shown, network)).map(|()| true)
}
