//! `kendall simulate --transient`.

use std::path::PathBuf;

use clap::Args;

use super::job::{Job, check_figure_name, parse_shown, save_plots};
use super::{interrupt, print, progress, table};
use crate::files::figure;
use crate::files::report::Report;
use crate::model::{Measure, Quantity};
use crate::results::Results;
use crate::study::{self, Point, Transient};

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

pub fn run(job: Job, points: usize, options: &TransientOptions) -> Result<bool, String> {
    let network = job.adjusted()?;
    let mut shown = parse_shown(&options.show, &network)?;
    if shown.is_empty() {
        let measures = [Measure::Jobs, Measure::Throughput, Measure::ResponseTime];
        shown = measures.map(|measure| Quantity::new(measure, None, None)).into();
    }
    options.plot.as_deref().map_or(Ok(()), check_figure_name)?;
    let spinner = progress::Spinner::new();
    let show = |so_far: Transient| {
        spinner.say(format!("simulating: {} replications", so_far.run.map_or(0, |run| run.replications)))
    };
    let Transient { mut points, notes, run } =
        study::transient(&network, points, interrupt::flag(), spinner.is_visible().then_some(&show));
    drop(spinner);
    let Some((_, last)) = points.last_mut() else { return job.unanswered(notes) };
    last.run = run;
    let plots = figure::transient::plots(&points, &shown, &network);
    let point = |(time, results): (f64, Results)| Point { values: vec![time], results };
    let report = Report {
        knobs: vec!["time".to_owned()],
        points: points.into_iter().map(point).collect(),
        ..Report::of_notes([job.import_notes, notes].concat())
    };
    print(&report, job.format, || table::sweep(&report, &network, &shown, None))?;
    options.plot.iter().try_for_each(|path| save_plots(&plots, path)).map(|()| true)
}
