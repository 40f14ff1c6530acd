//! `kendall staff`.

use std::path::PathBuf;

use clap::Args;

use super::figure::PlotOptions;
use super::job::{Job, name_of, parse_each, typed_knobs};
use super::{Error, Outcome};
use crate::files::{self, forecast};
use crate::model::{Expr, Goal, Question, SearchRange, Staffing};
use crate::study::{Answer, Method};

#[derive(Args)]
pub struct StaffOptions {
    /// A table with each period's start and its volume
    #[arg(long, value_name = "FILE.csv")]
    forecast: PathBuf,
    /// The servers, or a parameter that sets them, with the fewest and the most that a period may have
    #[arg(long, value_name = "KNOB=LOW..HIGH")]
    vary: String,
    /// Such as 'Agents.service_level>=0.8', for each period; if repeated, all must be met
    #[arg(long, value_name = "MEASURE>=TARGET", required = true)]
    goal: Vec<String>,
    /// formula, or another analytic method, takes each period as a steady state [default: simulate the whole day]
    #[arg(long)]
    method: Option<Method>,
    /// Save the model with the forecast as its arrivals, and the counts as its shifts
    #[arg(long, value_name = "FILE.ron")]
    out: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotOptions,
    /// What `--replications` gave.
    #[arg(skip)]
    pub days: Option<Expr>,
}

pub fn run(mut job: Job, options: &StaffOptions) -> Outcome {
    let (network, typed) = (&job.network, std::slice::from_ref(&options.vary));
    let vary = SearchRange::parse(&options.vary, network).map_err(Error::in_option("vary"))?;
    let goals = parse_each("goal", &options.goal, |text| Goal::parse(text, network))?;
    if let Some(out) = &options.out {
        let is_sound = files::has_native_extension(out);
        is_sound.then_some(()).ok_or_else(|| Error::at(out, "End a model's name with .ron."))?;
    }
    let (forecast, notes) =
        forecast::read(&options.forecast, network).map_err(|why| Error::at(&options.forecast, why))?;
    job.import_notes.extend(notes);
    let days = options.days.as_ref().map(|days| network.scope().count(days, 1).map_err(|why| why.named("It")));
    let days = days.transpose().map_err(Error::in_option("replications"))?;
    let asked = Staffing { vary, goals, method: name_of(options.method), days, forecast };
    let request = job.request(Question::Staff(asked.clone()), Some(&options.plot))?;
    let Some(answer) = job.ask(&request)? else { return Ok(false) };
    let knobs = ["period".to_owned()].into_iter().chain(typed_knobs(typed)).collect();
    let is_met = job.show(&request.question, &answer, Some(knobs), Some(&options.plot))?;
    if let (Some(out), Answer::Staff(roster)) = (&options.out, &answer) {
        files::save(&asked.applied(&job.network, &roster.counts()).map_err(Error::in_option("out"))?, out)?;
    }
    Ok(is_met)
}
