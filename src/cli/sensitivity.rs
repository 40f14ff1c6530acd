//! `kendall sensitivity`.

use std::path::PathBuf;

use clap::Args;

use super::job::{Job, check_figure_name, save_plots};
use super::{interrupt, print, progress, table};
use crate::files::figure::tornado;
use crate::files::report::Report;
use crate::model::knob::Knob;
use crate::model::text::{printable, rounded};
use crate::model::{Expr, Network, Quantity};
use crate::results::Results;
use crate::study::{Effect, Method, Point, Probe, Sensitivity, Side};

#[derive(Args)]
pub struct SensitivityOptions {
    /// The measure to follow [default: the system's response time]
    #[arg(long, value_name = "[NODE.][CLASS.]MEASURE")]
    show: Option<String>,
    /// A knob to turn; may be repeated [default: each parameter, and each main field that none sets]
    #[arg(long, value_name = "KNOB")]
    vary: Vec<String>,
    /// How far to turn each knob down and up, as a share of its value [default: 0.1]
    #[arg(long, value_name = "SHARE")]
    by: Option<Expr>,
    /// One of those that `check` lists [default: the best that applies and gives the measure]
    #[arg(long)]
    method: Option<Method>,
    /// Also draw a tornado chart, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

pub fn run(job: Job, options: &SensitivityOptions) -> Result<bool, String> {
    let network = &job.adjusted()?;
    let quantity =
        options.show.as_ref().map(|text| Quantity::parse(text, network).map_err(|why| format!("--show: {why}")));
    let quantity = quantity.transpose()?.unwrap_or(Quantity::leading(network));
    let mut knobs: Vec<Knob> = Vec::new();
    for text in &options.vary {
        let knob = Knob::parse(text, network).map_err(|why| format!("--vary: {why}"))?;
        knobs.extend((!knobs.contains(&knob)).then_some(knob));
    }
    let knobs = if knobs.is_empty() { Sensitivity::usual_knobs(network) } else { knobs };
    let step = options.by.as_ref().map_or(Ok(Sensitivity::USUAL_STEP), |by| network.scope().number(by));
    let step = step
        .ok()
        .filter(|step| 0.0 < *step && *step < 1.0)
        .ok_or("--by: Give a share below 1, such as 0.1 for 10%.")?;
    options.plot.as_deref().map_or(Ok(()), check_figure_name)?;

    let fixed = &job.followers();
    let probe = Probe { network, fixed, method: options.method.unwrap_or(Method::Best), cancel: interrupt::flag() };
    let bar = progress::bar(knobs.len());
    let found = Sensitivity::of(probe, quantity, &knobs, step, || bar.inc(1));
    bar.finish_and_clear();
    let sensitivity = match found {
        Ok(sensitivity) => sensitivity,
        Err(notes) => return job.unanswered(notes),
    };
    let names = sensitivity.effects.iter().map(|effect| effect.knob.text(network)).collect();
    let report = Report { knobs: names, points: points(&sensitivity, network), ..Report::of_notes(job.import_notes) };
    print(&report, job.format, || as_table(&sensitivity, probe))?;
    options.plot.iter().try_for_each(|path| save_plots(&[tornado::plot(&sensitivity, network)], path))?;
    Ok(true)
}

/// The model as it stands, then each knob turned. Each has the one measure.
fn points(sensitivity: &Sensitivity, network: &Network) -> Vec<Point> {
    let point = |results: &Results, turned: Option<(usize, f64)>| {
        let mut point = Point { values: vec![f64::NAN; sensitivity.effects.len()], results: results.clone() };
        point.results.rows.retain(|row| row.is_of(sensitivity.quantity, network));
        turned.into_iter().for_each(|(knob, setting)| point.values[knob] = setting);
        point
    };
    let effects = sensitivity.effects.iter().enumerate();
    let sides = effects.flat_map(|(knob, effect)| effect.sides.iter().flatten().map(move |side| (knob, side)));
    [point(&sensitivity.base, None)]
        .into_iter()
        .chain(sides.map(|(knob, side)| point(&side.results, Some((knob, side.setting)))))
        .collect()
}

fn as_table(sensitivity: &Sensitivity, probe: Probe) -> String {
    let (network, quantity) = (probe.network, sensitivity.quantity);
    let base = probe.row(&sensitivity.base, quantity);
    let cells = |side: &Option<Side>| {
        let Some(side) = side else { return [const { String::new() }; 3] };
        let change = side.value.zip(base.and_then(|row| row.value)).map(|(value, base)| (value - base) / base.abs());
        let change = change.filter(|change| change.is_finite()).map(table::percentage);
        let value = probe.row(&side.results, quantity).map_or("none".to_owned(), |row| table::value(Some(row)));
        [rounded(side.setting, 6), value, change.unwrap_or_default()]
    };
    let line = |effect: &Effect| {
        let now = network.reading(&effect.knob).map(|now| rounded(now, 6)).unwrap_or_default();
        [printable(&effect.knob.text(network)), now].into_iter().chain(effect.sides.iter().flat_map(cells)).collect()
    };
    let heading = ["knob", "now", "down to", "gives", "change", "up to", "gives", "change"].map(str::to_owned).to_vec();
    let lines: Vec<Vec<String>> = [heading].into_iter().chain(sensitivity.effects.iter().map(line)).collect();
    let value = crate::results::words::with_unit(&table::value(base), &quantity.measure.unit(&network.time_unit));
    let sentence = format!("{} is {value}, by {}.", quantity.text(network), base.map_or("", |row| row.method));
    format!("{}\n\n{}", printable(&sentence), table::aligned(&lines, 1))
}
