//! `kendall seek`.

use clap::Args;

use super::job::{Job, name_of, parse_each, typed_knobs};
use super::{Error, Outcome};
use crate::files::report::Report;
use crate::model::knob::{Knob, KnobError, split_assignment};
use crate::model::text::{printable, quote, rounded};
use crate::model::{Goal, Network, Question, Search, SearchRange, typed_number};
use crate::results::words;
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
    /// A knob and the range to search; given for several counts, the cheapest allocation is found
    #[arg(long, value_name = "KNOB=LOW..HIGH", required = true)]
    vary: Vec<String>,
    /// Such as 'response_time<=1' or 'CPU.throughput>=20'; if repeated, all must be met
    #[arg(long, value_name = "MEASURE<=TARGET", required = true)]
    goal: Vec<String>,
    /// The cost of one unit of a varied knob; a node's name stands for its servers [default: 1]
    #[arg(long, value_name = "KNOB=COST")]
    cost: Vec<String>,
    /// One of those that `check` lists [default: the best that applies and gives the measures]
    #[arg(long)]
    method: Option<Method>,
}

pub fn run(job: Job, options: &SeekOptions) -> Outcome {
    let network = &job.network;
    let mut vary = parse_each("vary", &options.vary, |text| SearchRange::parse(text, network))?;
    options.cost.iter().try_for_each(|text| set_cost(text, &mut vary, network)).map_err(Error::in_option("cost"))?;
    let goals = parse_each("goal", &options.goal, |text| Goal::parse(text, network))?;
    let request = job.request(Question::Seek(Search { vary, goals, method: name_of(options.method) }), None)?;
    job.answer(&request, Some(typed_knobs(&options.vary)), None)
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
    let point = &report.points[0];
    let reached = |goal: &Goal| {
        let value =
            point.results.find(goal.quantity, network).map(|row| words::value_with_unit(row, &network.time_unit));
        format!("{}, with {}", goal.text(network), value.unwrap_or_default())
    };
    let goals = search.goals.iter().map(reached).collect::<Vec<_>>().join(", and ");
    let is_costed = search.vary.len() > 1 || search.vary[0].cost != 1.0;
    let cost = if is_costed { format!(" It costs {}.", rounded(search.cost(&point.values), 9)) } else { String::new() };
    printable(&format!("{} meets {goals}.{cost}", report.label(point)))
}
