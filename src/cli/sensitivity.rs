//! `kendall sensitivity`.

use clap::Args;

use super::figure::PlotOptions;
use super::job::{Job, name_of, parse_each};
use super::{Error, Outcome, table};
use crate::model::knob::Knob;
use crate::model::text::{printable, rounded};
use crate::model::{Expr, Network, Perturbation, Quantity, Question};
use crate::study::{Effect, Method, Sensitivity, Side};

#[derive(Args)]
#[command(mut_arg("plot", |plot| plot.help("Also draw a tornado chart, in an .svg, .png or .pdf file")))]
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
    #[command(flatten)]
    figure: PlotOptions,
}

pub fn run(job: Job, options: &SensitivityOptions) -> Outcome {
    let (network, plot) = (&job.network, Some(&options.figure));
    let show = options.show.as_ref().map(|text| Quantity::parse(text, network).map_err(Error::in_option("show")));
    let by =
        options.by.as_ref().map_or(Perturbation::default().by, |by| network.scope().number(by).unwrap_or(f64::NAN));
    let mut asked = Perturbation { show: show.transpose()?, vary: Vec::new(), by, method: name_of(options.method) };
    for knob in parse_each("vary", &options.vary, |text| Knob::parse(text, network))? {
        asked.vary.extend((!asked.vary.contains(&knob)).then_some(knob));
    }
    job.answer(&job.request(Question::Sensitivity(asked), plot)?, None, plot)
}

pub fn as_table(sensitivity: &Sensitivity, network: &Network) -> String {
    let quantity = sensitivity.quantity;
    let base = sensitivity.base.find(quantity, network);
    let cells = |side: &Option<Side>| {
        let Some(side) = side else { return [const { String::new() }; 3] };
        let change = side.value.zip(base.and_then(|row| row.value)).map(|(value, base)| (value - base) / base.abs());
        let change = change.filter(|change| change.is_finite()).map(table::percentage);
        let value = side.results.find(quantity, network).map_or("none".to_owned(), |row| table::value(Some(row)));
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
