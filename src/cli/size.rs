//! `kendall size`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::figure::PlotOptions;
use super::job::{self, Job};
use super::plan::{Findings, short, simulated_json};
use super::{Error, Outcome};
use crate::model::text::quote;
use crate::model::{LoadProfile, Network, Question, Tenancy};
use crate::study::sizing::{Allocation, Estimate, HotServers, Sizing, Tenant, Verdict, read_profiles};
use crate::workload::read::{Decimal, parse_number};

#[derive(Args)]
pub struct SizeOptions {
    /// The mean response time to meet [default: that in the model's form]
    #[arg(long, value_name = "TIME", value_parser = super::plan::positive)]
    target: Option<f64>,
    /// Compare shared and dedicated servers: an application's rate in each period; once for each application
    #[arg(long, value_name = "A,B,...", conflicts_with = "profile")]
    loads: Vec<String>,
    /// The same from a table, with a column for each application
    #[arg(long, value_name = "FILE.csv")]
    profile: Option<PathBuf>,
    /// The model of the second application, and so on [default: the same as the first]
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// Also give the response times if each application keeps this many servers all day; may be repeated
    #[arg(long, value_name = "A,B,...")]
    allocation: Vec<String>,
    #[command(flatten)]
    figure: PlotOptions,
}

fn verdict_json(verdict: &Verdict) -> Value {
    let estimate = |found: Option<Estimate>| {
        found.map(|e| json!({"response_time": e.response, "hold_time": e.hold, "hold_scv": e.scv}))
    };
    json!({"capacity": verdict.capacity, "locking": estimate(verdict.locking), "coupled_pools": estimate(verdict.coupled),
        "no_locking": estimate(verdict.no_locking)})
}

pub fn run(job: Job, options: &SizeOptions) -> Outcome {
    let (target, plot) = (options.target, Some(&options.figure));
    let allocations = job::parse_each("allocation", &options.allocation, Tenancy::allocation)?;
    let question = match profiles(options, &job.network)? {
        none if none.is_empty() && allocations.is_empty() => Question::Size { target },
        none if none.is_empty() => {
            return Err(Error::Usage("--allocation: Give the rates too, with --loads or --profile."));
        }
        applications => Question::HotServers(Tenancy { target, applications, allocations }),
    };
    job.answer(&job.request(question, plot)?, None, plot)
}

pub fn of_sizing(sizing: &Sizing, unit: &str) -> Findings {
    let needed = sizing.needed.as_ref().ok();
    let mut text = sizing.recommendation(unit) + "\n";
    if let Some((servers, verdict)) = needed {
        let [coupled, plain] =
            [verdict.coupled, verdict.no_locking].map(|found| found.map_or("none".to_owned(), |e| short(e.response)));
        text += &format!(
            "With {servers}, coupled pools give {coupled}, and no locking {plain}. They can carry {} /{unit} at most.\n",
            short(verdict.capacity)
        );
    }
    if sizing.ceiling > 0.0 {
        text += &format!("No number of servers meets the target beyond {} /{unit}.\n", short(sizing.ceiling));
    }
    let limits = sizing.limits.iter().map(|(servers, rate)| json!({"servers": servers, "rate": rate}));
    Findings {
        text,
        json: json!({
            "target": sizing.target, "rate": sizing.application.rate,
            "servers": sizing.servers(), "servers_by_method": needed.map(|(servers, _)| servers),
            "simulated": sizing.simulated().map(|check| json!({"response_time": simulated_json(&check.response)})),
            "unreachable": sizing.needed.as_ref().err().map(ToString::to_string),
            "with_those": needed.map(|(_, verdict)| verdict_json(verdict)), "as_it_stands": verdict_json(&sizing.verdict),
            "limits": limits.collect::<Value>(), "ceiling": sizing.ceiling,
        }),
        tables: vec![Findings::table(|number| sizing.limit_lines(number))],
        notes: needed.and_then(|(_, verdict)| verdict.warning.clone()).into_iter().collect(),
        is_answered: needed.is_some(),
    }
}

pub fn of_hot_servers(found: &HotServers) -> Findings {
    let tenant = |(index, tenant): (usize, &Tenant)| {
        json!({"name": tenant.name, "rates": tenant.rates, "servers": found.needed[index],
            "servers_by_method": found.by_method[index]})
    };
    let allocation = |it: &Allocation| json!({"name": it.name, "servers": it.servers, "response_times": it.responses});
    let responses = found
        .allocations
        .first()
        .map(|_| Findings::table(|number| Allocation::lines(&found.allocations, &found.tenants, number)));
    Findings {
        text: found.recommendation() + "\n",
        json: json!({"shared": found.shared, "hot": found.hot, "dedicated": found.dedicated,
            "applications": found.tenants.iter().enumerate().map(tenant).collect::<Value>(),
            "allocations": found.allocations.iter().map(allocation).collect::<Value>()}),
        tables: [Findings::table(|number| found.lines(number))].into_iter().chain(responses).collect(),
        notes: found.notes.clone(),
        is_answered: true,
    }
}

fn profiles(options: &SizeOptions, network: &Network) -> Outcome<Vec<LoadProfile>> {
    let typed = |(number, text): (usize, &String)| {
        let wrong = |cell: &str| Error::in_option("loads")(format!("{} is not a number.", quote(cell)));
        let rates = text.split(',').map(|cell| parse_number(cell.trim(), Decimal::Point).ok_or_else(|| wrong(cell)));
        Ok(LoadProfile { name: format!("Application {number}"), rates: rates.collect::<Outcome<_>>()?, model: None })
    };
    let mut profiles = match &options.profile {
        Some(path) => read_profiles(path, &network.time_unit).map_err(|why| Error::at(path, why))?,
        None => (1..).zip(&options.loads).map(typed).collect::<Outcome<_>>()?,
    };
    if !options.with.is_empty() && options.with.len() + 1 != profiles.len() {
        return Err(Error::Profiles(options.with.len() + 1));
    }
    for (profile, path) in profiles.iter_mut().skip(1).zip(&options.with) {
        profile.model = Some(job::open(path)?.network.into());
    }
    Ok(profiles)
}
