//! `kendall size`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::interrupt;
use super::job::{Job, check_figure_name, save_plots};
use super::plan::{Findings, short, simulated_json};
use crate::files::{self, figure::sizing as figures};
use crate::model::Network;
use crate::model::text::{printable, quote};
use crate::study::check_cancelled;
use crate::study::sizing::{Application, Estimate, HotServers, Simulator, Sizing, Tenant, Verdict, read_profiles};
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
    /// Also draw the plots, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

fn verdict_json(verdict: &Verdict) -> Value {
    let estimate = |found: Option<Estimate>| {
        found.map(|e| json!({"response_time": e.response, "hold_time": e.hold, "hold_scv": e.scv}))
    };
    json!({"capacity": verdict.capacity, "locking": estimate(verdict.locking), "coupled_pools": estimate(verdict.coupled),
        "no_locking": estimate(verdict.no_locking)})
}

pub fn run(job: Job, options: &SizeOptions) -> Result<bool, String> {
    options.plot.as_deref().map_or(Ok(()), check_figure_name)?;
    let network = job.adjusted()?;
    let application = match Application::in_network(&network) {
        Ok(application) => application,
        Err(notes) => return job.unanswered(notes),
    };
    let target =
        options.target.map(Ok).or(network.target()).ok_or("Add --target, with the response time to meet.")??;
    let tenants = tenants(options, &application, &network)?;
    let simulator = Simulator { network: &network, cancel: interrupt::flag() };
    let (findings, plots) = if tenants.is_empty() {
        let sizing = Sizing::of(application, target).checked(simulator);
        (of_sizing(&sizing, &network.time_unit), figures::plots(&sizing, &network.time_unit).to_vec())
    } else {
        match HotServers::of(tenants, target, simulator) {
            Ok(found) => (of_hot_servers(&found), vec![figures::hot_servers(&found)]),
            Err(why) => return job.unanswered(vec![crate::model::Note::error(crate::model::Code::Goal, why)]),
        }
    };
    if let Err(notes) = check_cancelled(simulator.cancel) {
        return job.unanswered(notes);
    }
    options.plot.iter().try_for_each(|path| save_plots(&plots, path))?;
    findings.print(job.format)
}

fn of_sizing(sizing: &Sizing, unit: &str) -> Findings {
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
            "unreachable": sizing.needed.as_ref().err(),
            "with_those": needed.map(|(_, verdict)| verdict_json(verdict)), "as_it_stands": verdict_json(&sizing.verdict),
            "limits": limits.collect::<Value>(), "ceiling": sizing.ceiling,
        }),
        tables: vec![Findings::table(|number| sizing.limit_lines(number))],
        notes: needed.and_then(|(_, verdict)| verdict.warning.clone()).into_iter().collect(),
        is_answered: needed.is_some(),
    }
}

fn of_hot_servers(found: &HotServers) -> Findings {
    let tenant = |(index, tenant): (usize, &Tenant)| {
        json!({"name": tenant.name, "rates": tenant.rates, "servers": found.needed[index],
            "servers_by_method": found.by_method[index]})
    };
    Findings {
        text: found.recommendation() + "\n",
        json: json!({"shared": found.shared, "hot": found.hot, "dedicated": found.dedicated,
            "applications": found.tenants.iter().enumerate().map(tenant).collect::<Value>()}),
        tables: vec![Findings::table(|number| found.lines(number))],
        notes: found.notes.clone(),
        is_answered: true,
    }
}

fn tenants(options: &SizeOptions, first: &Application, network: &Network) -> Result<Vec<Tenant>, String> {
    let typed = |(number, text): (usize, &String)| {
        let rate = |cell: &str| {
            parse_number(cell.trim(), Decimal::Point)
                .ok_or_else(|| format!("--loads: {} is not a number.", quote(cell)))
        };
        Ok((format!("Application {number}"), text.split(',').map(rate).collect::<Result<_, String>>()?))
    };
    let profiles = match &options.profile {
        Some(path) => read_profiles(path, &network.time_unit)
            .map_err(|why| format!("{}: {why}", printable(&path.to_string_lossy())))?,
        None => (1..).zip(&options.loads).map(typed).collect::<Result<Vec<_>, String>>()?,
    };
    if !options.with.is_empty() && options.with.len() + 1 != profiles.len() {
        return Err(format!(
            "There are {} models. Give as many profiles, with --loads or --profile.",
            options.with.len() + 1
        ));
    }
    let tenant = |(index, (name, rates)): (usize, (String, Vec<f64>))| {
        let application = match index.checked_sub(1).and_then(|other| options.with.get(other)) {
            Some(path) => Application::beside(network, &files::open(path).map_err(|error| error.to_string())?.network)?,
            None => first.clone(),
        };
        Ok(Tenant { name, application, rates })
    };
    profiles.into_iter().enumerate().map(tenant).collect()
}
