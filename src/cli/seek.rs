//! `kendall seek`.

use clap::Args;

use super::job::Job;
use super::{interrupt, print, progress, table};
use crate::files::report::Report;
use crate::model::knob::{Knob, split_assignment};
use crate::model::text::{printable, quote, rounded};
use crate::model::{Goal, Network, typed_number};
use crate::results::words;
use crate::study::{Lever, Method, Probe, Search};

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

pub fn run(job: Job, options: &SeekOptions) -> Result<bool, String> {
    let network = job.adjusted()?;
    let (search, knobs) = options.search(&network)?;
    if let Some(lever) = search.levers.iter().find(|lever| job.settings.iter().any(|(knob, _)| *knob == lever.knob)) {
        return Err(format!("{} is given twice. Vary it or set it, once.", quote(&lever.knob.text(&network))));
    }
    let method = options.method.unwrap_or(Method::Best);
    let probe = Probe { network: &job.network, fixed: &job.settings, method, cancel: interrupt::flag() };
    let spinner = progress::Spinner::new();
    let found = search.run(probe, &|point| spinner.say(format!("trying {:?}", point.values)));
    drop(spinner);
    let point = match found {
        Ok(point) => point,
        Err(notes) => return job.unanswered(notes),
    };
    let reached = |goal: &Goal| {
        let value = probe.row(&point.results, goal.quantity).map(|row| words::value_with_unit(row, &network.time_unit));
        format!("{}, with {}", goal.text(&network), value.unwrap_or_default())
    };
    let goals = search.goals.iter().map(reached).collect::<Vec<_>>().join(", and ");
    let is_costed = search.levers.len() > 1 || !options.cost.is_empty();
    let cost = if is_costed { format!(" It costs {}.", rounded(search.cost(&point.values), 9)) } else { String::new() };
    let report = Report { knobs, points: vec![point], ..Report::of_notes(job.import_notes) };
    let verdict = printable(&format!("{} meets {goals}.{cost}", report.label(&report.points[0])));
    print(&report, job.format, || format!("{verdict}\n\n{}", table::answers(&report.points[0].results, &network)))?;
    Ok(true)
}

impl SeekOptions {
    /// With its knobs as they were typed.
    fn search(&self, network: &Network) -> Result<(Search, Vec<String>), String> {
        let levers = self.vary.iter().map(|text| lever(text, network).map_err(|why| format!("--vary: {why}")));
        let (mut levers, typed): (Vec<Lever>, Vec<String>) = levers.collect::<Result<_, _>>()?;
        for text in &self.cost {
            set_cost(text, &mut levers, network).map_err(|why| format!("--cost: {why}"))?;
        }
        let goals = self.goal.iter().map(|text| Goal::parse(text, network).map_err(|why| format!("--goal: {why}")));
        let search = Search { levers, goals: goals.collect::<Result<_, _>>()? };
        search.check(network)?;
        Ok((search, typed))
    }
}

fn lever(text: &str, network: &Network) -> Result<(Lever, String), String> {
    let parts = split_assignment(text).and_then(|(knob, range)| Some((knob, range.split_once("..")?)));
    let Some((knob, (low, high))) = parts.filter(|(_, (_, high))| !high.starts_with('.') && !high.contains(':')) else {
        return Err(format!("{} is not a range. Write KNOB=LOW..HIGH, as in rate=0.5..2.", quote(text)));
    };
    let [low, high] = [low, high].map(|end| typed_number(end, &network.scope()));
    Ok((Lever { knob: Knob::parse(knob, network)?, low: low?, high: high?, cost: 1.0 }, knob.to_owned()))
}

fn set_cost(text: &str, levers: &mut [Lever], network: &Network) -> Result<(), String> {
    let (name, cost) =
        split_assignment(text).ok_or_else(|| format!("{} has no value. Write KNOB=COST.", quote(text)))?;
    let knob =
        Knob::parse(name, network).or_else(|why| Knob::parse(&format!("{name}.servers"), network).map_err(|_| why))?;
    let lever = levers.iter_mut().find(|lever| lever.knob == knob);
    let lever =
        lever.ok_or_else(|| format!("{0} is not varied. Add --vary {0}=LOW..HIGH.", printable(&knob.text(network))))?;
    lever.cost = typed_number(cost, &network.scope())?;
    Ok(())
}
