//! `kendall scenarios`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::arguments::{Input, RunOptions};
use super::figure::PlotOptions;
use super::job::{self, Job, name_of, parse_each};
use super::{Error, Outcome};
use crate::model::{Axis, Lineup, Metric, Network, Question, Scenario, unused_name};
use crate::study::Method;

#[derive(Args)]
pub struct ScenarioOptions {
    /// Further models to compare with FILE, in place of its saved scenarios
    others: Vec<PathBuf>,
    /// Only these scenarios, with the differences from the first; Base is the model as it stands [default: all]
    #[arg(long, value_name = "NAME", conflicts_with = "others")]
    only: Vec<String>,
    /// Measures or formulas, with commas between [default: the response time and the throughput]
    #[arg(long, value_name = "MEASURE")]
    show: Vec<String>,
    /// Compare them at each value of a knob
    #[arg(long, value_name = "KNOB=FROM..TO:POINTS")]
    over: Option<String>,
    /// One of those that `check` lists [default: the best that applies to each]
    #[arg(long)]
    method: Option<Method>,
    #[command(flatten)]
    plot: PlotOptions,
}

pub fn run(mut job: Job, options: &ScenarioOptions, input: &Input, run: &RunOptions) -> Outcome {
    let among = match &options.others[..] {
        [] => options.only.clone(),
        others => with_files(&mut job, others, input, run)?,
    };
    let network = &job.network;
    let show = parse_each("show", &options.show, |text| Metric::parse_list(text, network))?.concat();
    let over = parse_each("over", options.over.as_slice(), |text| Axis::parse(text, network))?.pop();
    let question = Question::Scenarios(Lineup { among, show, over, method: name_of(options.method) });
    job.answer(&job.request(question, Some(&options.plot))?, None, Some(&options.plot))
}

/// Makes each file a scenario of the first, and gives their names.
fn with_files(job: &mut Job, others: &[PathBuf], input: &Input, run: &RunOptions) -> Outcome<Vec<String>> {
    let paths: Vec<&Path> = [&input.file].into_iter().chain(others).map(PathBuf::as_path).collect();
    let mut scenarios: Vec<Scenario> = Vec::new();
    for path in &paths {
        let is_clear = paths.iter().all(|other| other == path || other.file_stem() != path.file_stem());
        let name = path.file_stem().filter(|_| is_clear).unwrap_or(path.as_os_str()).to_string_lossy();
        let name = unused_name(&name, " ", scenarios.iter().map(|scenario| &*scenario.name));
        if **path == input.file {
            scenarios.push(Scenario::named(&name));
            continue;
        }
        let mut opened = job::open(path).map_err(Error::from)?;
        run.apply(&mut opened.network.simulation);
        job.import_notes.extend(opened.notes);
        scenarios.push(Scenario::of_design(&name, &opened.network, &job.original));
    }
    job.original = Arc::new(Network { scenarios, ..Network::clone(&job.original) });
    Ok(job.original.scenarios.iter().map(|scenario| scenario.name.clone()).collect())
}
