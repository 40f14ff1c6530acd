//! `kendall sensitivity`.

use clap::Args;

use super::figure::PlotOptions;
use super::job::{Job, name_of, parse_each};
use super::{Error, Outcome, table};
use crate::files::findings;
use crate::model::knob::Knob;
use crate::model::text::printable;
use crate::model::{Expr, Network, Perturbation, Quantity, Question};
use crate::study::{Method, Sensitivity};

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
    let lines = findings::sensitivity::table(sensitivity, network, |row| table::value(Some(row))).lines;
    let value = crate::results::words::with_unit(&table::value(base), &quantity.measure.unit(&network.time_unit));
    let sentence = format!("{} is {value}, by {}.", quantity.text(network), base.map_or("", |row| row.method));
    format!("{}\n\n{}", printable(&sentence), table::aligned_printable(&lines, 1))
}
