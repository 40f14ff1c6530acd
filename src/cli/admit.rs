//! `kendall admit`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::interrupt;
use super::job::{Job, check_figure_name, save_plots};
use super::plan::{Findings, as_csv, positive, simulated_json};
use crate::files::{self, figure::admission as figures};
use crate::model::knob::split_assignment;
use crate::model::text::{quote, suggestion};
use crate::model::{Axis, Code, Note};
use crate::study::admission::{Optimum, Problem, Row, Slope, Solution};
use crate::study::check_cancelled;

#[derive(Args)]
pub struct AdmitOptions {
    /// The longest mean delay of a stage, or with no name of all; may be repeated [default: those in the model's form]
    #[arg(long, value_name = "[STAGE=]TIME")]
    bound: Vec<String>,
    /// The lookup table's rates [default: 50, to well past saturation]
    #[arg(long, value_name = "FROM..TO:POINTS|A,B,C")]
    rates: Option<String>,
    /// Save the lookup table as CSV
    #[arg(long, value_name = "FILE.csv")]
    table: Option<PathBuf>,
    /// Show how the reward and the delays change with each parameter, in the model as it stands
    #[arg(long)]
    sensitivity: bool,
    /// Save the model with the best weights and the admission limit
    #[arg(long, value_name = "FILE.ron")]
    apply: Option<PathBuf>,
    /// In that model, switch the weights by the lookup table, at the rate measured over each period this long
    #[arg(long, value_name = "TIME", requires = "apply", value_parser = positive)]
    online: Option<f64>,
    /// Also draw the plots, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

fn solution_json(solution: &Solution) -> Value {
    json!({"reward": solution.reward, "utilization": solution.utilization, "delays": solution.delays, "rates": solution.rates,
        "survivals": solution.survivals})
}

fn optimum_json(optimum: &Optimum) -> Value {
    let mut fields = solution_json(&optimum.solution);
    fields["weights"] = json!(optimum.weights);
    fields
}

fn set_bound(problem: &mut Problem, text: &str) -> Result<(), String> {
    let (stage, time) =
        split_assignment(text).map_or((None, text), |(stage, time)| (Some(stage.trim_matches('"')), time));
    let (time, names) = (Some(positive(time)?), || problem.site.stages.iter().map(|stage| &stage.name));
    match stage.map(|stage| (stage, names().position(|name| name == stage))) {
        None => problem.bounds.fill(time),
        Some((_, Some(index))) => problem.bounds[index] = time,
        Some((stage, None)) => {
            return Err(format!("There is no stage {}. {}", quote(stage), suggestion(stage, names())));
        }
    }
    Ok(())
}

pub fn run(job: Job, options: &AdmitOptions) -> Result<bool, String> {
    options.plot.as_deref().map_or(Ok(()), check_figure_name)?;
    for (option, path, extension) in [("--table", &options.table, "csv"), ("--apply", &options.apply, "ron")] {
        if path.as_ref().is_some_and(|path| !files::has_extension(path, extension)) {
            return Err(format!("{option}: End the name with .{extension}."));
        }
    }
    let (mut network, cancel) = (job.adjusted()?, interrupt::flag());
    if options.apply.is_some() && (network.form.is_none() || network.has_left_form()) {
        return Err("--apply: It needs a model that follows its form.".to_owned());
    }
    let mut problem = match Problem::of(&network) {
        Ok(problem) => problem,
        Err(notes) => return job.unanswered(notes),
    };
    options.bound.iter().try_for_each(|text| set_bound(&mut problem, text)).map_err(|why| format!("--bound: {why}"))?;
    let typed = options.rates.as_ref().map(|rates| Axis::parse(&format!("rate_scale={rates}"), &network));
    let typed = typed.transpose().map_err(|why| format!("--rates: {why}"))?;
    let rates = typed.map_or_else(|| problem.usual_rates(), |axis| axis.points(&network));
    if !rates.is_sorted_by(|a, b| a < b) || rates.first().is_none_or(|first| *first <= 0.0) {
        return Err("--rates: Give rising rates above 0.".to_owned());
    }
    let (policy, site, unit) = (problem.policy(&rates, cancel), &problem.site, network.time_unit.clone());
    let advice = policy.advice(&problem, cancel);
    let check = advice.as_ref().map(|advice| problem.check(&network, advice, cancel));
    if let Err(notes) = check_cancelled(cancel) {
        return job.unanswered(notes);
    }
    let (Some((limit, optimum)), Some(check)) = (advice, check) else {
        return job.unanswered(vec![Note::error(
            Code::NotConverged,
            "No weights with a steady state were found. Lower the rate.",
        )]);
    };
    let check = match check {
        Ok(check) => check,
        Err(notes) => return job.unanswered(notes),
    };

    let delays: Value = check.delays.iter().map(|delay| delay.as_ref().map(simulated_json)).collect();
    let row = |row: &Row| json!({"rate": row.rate, "best": row.best.as_ref().map(optimum_json), "first_come": row.first_come.as_ref().map(solution_json)});
    let mut findings = Findings {
        text: format!("{}\n{}", policy.recommendation(&unit), check.words(&optimum, &unit)),
        json: json!({
            "stages": site.stages.iter().map(|stage| &stage.name).collect::<Vec<_>>(), "limit": limit, "advice": optimum_json(&optimum),
            "simulated": {"reward": simulated_json(&check.reward), "delays": delays},
            "peak": policy.peak.as_ref().map(|(rate, best)| json!({"rate": rate, "reward": best.solution.reward})),
            "first_come_peak": policy.first_come_peak.as_ref().map(|(rate, found)| json!({"rate": rate, "reward": found.reward})),
            "table": policy.table.iter().map(row).collect::<Value>(),
        }),
        tables: vec![
            Findings::table(|number| optimum.lines(site, number)),
            Findings::table(|number| policy.lines(site, number)),
        ],
        notes: problem.broken_bound(&check).map(|why| Note::warning(Code::Goal, why)).into_iter().collect(),
        is_answered: true,
    };
    options
        .table
        .iter()
        .try_for_each(|path| files::write(path, &as_csv(&findings.tables[1][1])))
        .map_err(|error| error.to_string())?;
    let mut plots = figures::plots(&policy, site, &unit).to_vec();
    if options.sensitivity {
        let slopes = Slope::all(site);
        let slope = |slope: &Slope| json!({"parameter": slope.parameter, "value": slope.value, "reward": slope.reward, "delays": slope.delays});
        findings.json["sensitivity"] = slopes.iter().map(slope).collect();
        findings.tables[1] = Findings::table(|number| Slope::lines(&slopes, site, number));
        plots.extend(site.solve().map(|solution| figures::slopes(&slopes, solution.reward)));
    }
    options.plot.iter().try_for_each(|path| save_plots(&plots, path))?;
    if let Some(path) = &options.apply {
        network.apply_policy(&optimum.weights, limit, options.online.map(|period| (period, policy.switching_table())));
        files::save(&network, path).map_err(|error| error.to_string())?;
    }
    findings.print(job.format)
}
