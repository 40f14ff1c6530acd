//! `kendall seek`.

use clap::Args;

use super::figure::PlotOptions;
use super::job::{Job, name_of, parse_each, typed_knobs};
use super::{Error, Outcome};
use crate::files::findings;
use crate::files::report::Report;
use crate::model::knob::{Knob, KnobError, split_assignment};
use crate::model::text::{printable, quote};
use crate::model::{Goal, Metric, Network, Question, Search, SearchRange, typed_number};
use crate::study::Method;

#[derive(Debug, thiserror::Error)]
enum CostError {
    #[error("{} has no value. Write KNOB=COST.", quote(.0))]
    NoValue(String),
    #[error("{0} is not varied. Add --vary {0}=LOW..HIGH.")]
    NotVaried(String),
    #[error(transparent)]
    Knob(#[from] KnobError),
}

#[derive(Args)]
pub struct SeekOptions {
    /// A knob and the range to search; may be repeated, for the cheapest allocation of counts or for the optimum of a formula
    #[arg(long, value_name = "KNOB=LOW..HIGH", required = true)]
    vary: Vec<String>,
    /// Such as 'response_time<=1' or 'CPU.throughput>=20', or a formula with its target; if repeated, all must be met
    #[arg(long, value_name = "MEASURE<=TARGET", required_unless_present_any = ["minimize", "maximize"])]
    goal: Vec<String>,
    /// Find where a measure or a formula is least, such as 'cost = 20 * CPU.servers + 100 * jobs'
    #[arg(long, alias = "minimise", value_name = "[NAME=]FORMULA", allow_hyphen_values = true)]
    minimize: Option<String>,
    /// Find where one is greatest
    #[arg(
        long,
        alias = "maximise",
        value_name = "[NAME=]FORMULA",
        allow_hyphen_values = true,
        conflicts_with = "minimize"
    )]
    maximize: Option<String>,
    /// The cost of one unit of a varied knob; a node's name stands for its servers [default: 1]
    #[arg(long, value_name = "KNOB=COST")]
    cost: Vec<String>,
    /// One of those that `check` lists [default: the best that applies and gives the measures]
    #[arg(long)]
    method: Option<Method>,
    #[command(flatten)]
    figure: PlotOptions,
}

pub fn run(job: Job, options: &SeekOptions) -> Outcome {
    let network = &job.network;
    let mut vary = parse_each("vary", &options.vary, |text| SearchRange::parse(text, network))?;
    options.cost.iter().try_for_each(|text| set_cost(text, &mut vary, network)).map_err(Error::in_option("cost"))?;
    let goals = parse_each("goal", &options.goal, |text| Goal::parse(text, network))?;
    let objective = |option: &'static str, text: &Option<String>| {
        text.as_ref().map(|text| Metric::parse(text, network)).transpose().map_err(Error::in_option(option))
    };
    let (minimize, maximize) = (objective("minimize", &options.minimize)?, objective("maximize", &options.maximize)?);
    let search = Search { vary, goals, minimize, maximize, method: name_of(options.method) };
    let request = job.request(Question::Seek(search), Some(&options.figure))?;
    job.answer(&request, Some(typed_knobs(&options.vary)), Some(&options.figure))
}

fn set_cost(text: &str, vary: &mut [SearchRange], network: &Network) -> Result<(), CostError> {
    let (name, cost) = split_assignment(text).ok_or_else(|| CostError::NoValue(text.to_owned()))?;
    let knob =
        Knob::parse(name, network).or_else(|why| Knob::parse(&format!("{name}.servers"), network).map_err(|_| why))?;
    let range = vary.iter_mut().find(|range| range.knob == knob);
    range.ok_or_else(|| CostError::NotVaried(printable(&knob.text(network))))?.cost =
        typed_number(cost, &network.scope())?;
    Ok(())
}

pub fn verdict(search: &Search, report: &Report, network: &Network) -> String {
    let found = &report.points[0];
    printable(&findings::seek::sentence(search, found, &report.label(found), network))
}
