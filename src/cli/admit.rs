//! `kendall admit`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::figure::PlotOptions;
use super::job::{Job, parse_each};
use super::plan::{Findings, as_csv, positive, simulated_json};
use super::{Error, Outcome};
use crate::files::{self, figure};
use crate::model::knob::split_assignment;
use crate::model::text::in_full;
use crate::model::{Axis, Code, Note, Question};
use crate::study::Answer;
use crate::study::admission::{Admission, Optimum, Row, Slope, Solution};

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
    /// Show how the reward and the delays change with each parameter, at the offered rate
    #[arg(long)]
    sensitivity: bool,
    /// Save the model with the best weights and the admission limit
    #[arg(long, value_name = "FILE.ron")]
    apply: Option<PathBuf>,
    /// In that model, switch the weights by the lookup table, at the rate measured over each period this long
    #[arg(long, value_name = "TIME", requires = "apply", value_parser = positive)]
    online: Option<f64>,
    #[command(flatten)]
    figure: PlotOptions,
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

fn bound(text: &str) -> Result<(Option<String>, f64), &'static str> {
    let (stage, time) = split_assignment(text).map_or((None, text), |(stage, time)| (Some(stage), time));
    Ok((stage.map(|stage| stage.trim_matches('"').to_owned()), positive(time)?))
}

pub fn run(job: Job, options: &AdmitOptions) -> Outcome {
    for (option, path, extension) in [("table", &options.table, "csv"), ("apply", &options.apply, "ron")] {
        if path.as_ref().is_some_and(|path| !files::has_extension(path, extension)) {
            return Err(Error::in_option(option)(format!("End the name with .{extension}.")));
        }
    }
    let (network, unit) = (&job.network, &job.network.time_unit);
    if options.apply.is_some() && (network.form.is_none() || network.has_left_form()) {
        return Err(Error::Usage("--apply: It needs a model that follows its form."));
    }
    let rates = options.rates.as_ref().map(|rates| Axis::parse(&format!("rate_scale={rates}"), network));
    let rates = rates.transpose().map_err(Error::in_option("rates"))?.map(|axis| axis.points(network));
    let question = Question::Admit {
        bounds: parse_each("bound", &options.bound, bound)?,
        rates,
        sensitivity: options.sensitivity,
        keeps_limit: false,
    };
    let request = job.request(question, Some(&options.figure))?;
    let Some(ref answer @ Answer::Admission(ref found)) = job.ask(&request)? else { return Ok(false) };
    let (policy, (limit, optimum)) =
        found.policy.as_ref().zip(found.advice.as_ref()).expect("the last answer is whole");
    let table = || as_csv(&policy.lines(&found.problem.site, in_full));
    options.table.iter().try_for_each(|path| files::write(path, &table()))?;
    options.figure.save(|| figure::plots(&request.question, answer, network))?;
    if let Some(path) = &options.apply {
        let mut network = network.clone();
        network.apply_policy(&optimum.weights, *limit, options.online.map(|period| (period, policy.switching_table())));
        files::save(&network, path)?;
    }
    findings(found, unit).print(job.format)
}

/// The first two tables are those of the advice and of the policy. The slopes, if any, take the place of the second.
pub fn findings(found: &Admission, unit: &str) -> Findings {
    let Admission { problem, slopes, policy: Some(policy), advice: Some((limit, optimum)), check: Some(check), .. } =
        found
    else {
        unreachable!("the last answer is whole")
    };
    let site = &problem.site;
    let delays: Value = check.delays.iter().map(|delay| delay.as_ref().map(simulated_json)).collect();
    let row = |row: &Row| json!({"rate": row.rate, "best": row.best.as_ref().map(optimum_json), "first_come": row.first_come.as_ref().map(solution_json)});
    let mut findings = Findings {
        text: format!("{}\n{}", policy.recommendation(unit), check.words(optimum, unit)),
        json: json!({
            "stages": site.stages.iter().map(|stage| &stage.name).collect::<Vec<_>>(), "limit": limit, "advice": optimum_json(optimum),
            "simulated": {"reward": simulated_json(&check.reward), "delays": delays},
            "peak": policy.peak.as_ref().map(|(rate, best)| json!({"rate": rate, "reward": best.solution.reward})),
            "first_come_peak": policy.first_come_peak.as_ref().map(|(rate, found)| json!({"rate": rate, "reward": found.reward})),
            "table": policy.table.iter().map(row).collect::<Value>(),
        }),
        tables: vec![
            Findings::table(|number| optimum.lines(site, number)),
            Findings::table(|number| policy.lines(site, number)),
        ],
        notes: problem.broken_bound(check).map(|why| Note::warning(Code::Goal, why)).into_iter().collect(),
        is_answered: true,
    };
    if !slopes.is_empty() || !found.slopes_by_rate.is_empty() {
        findings.json["sensitivity"] = json!(slopes);
        let at_rate = |(rate, slopes): &(f64, Vec<Slope>)| json!({"rate": rate, "sensitivity": slopes});
        findings.json["sensitivity_by_rate"] = found.slopes_by_rate.iter().map(at_rate).collect();
        findings.text += "\nThe tables give the advice, the reward's slopes in the transitions at each rate's best weights, and all the slopes now.";
        findings.tables[1] = Findings::table(|number| found.slope_lines(number));
        findings.tables.push(Findings::table(|number| Slope::lines(slopes, site, number)));
    }
    findings
}
