//! `kendall sample`: draws times from a distribution.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Map, json};

use super::arguments::Format;
use super::figure::PlotOptions;
use super::plan::{Findings, short};
use super::{Error, Outcome};
use crate::files::{self, figure::workload as plots};
use crate::model::Scope;
use crate::model::text::in_full;
use crate::study::Drawn;

#[derive(Args)]
pub struct SampleOptions {
    /// As in a model's file, such as 'Erlang(mean: 2, phases: 3)'
    distribution: String,
    /// How many times to draw
    #[arg(long, default_value_t = 10_000)]
    count: usize,
    /// The same seed gives the same sample
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Save the times, one on each line
    #[arg(long, value_name = "FILE.csv")]
    out: Option<PathBuf>,
    #[command(flatten)]
    figure: PlotOptions,
    /// How to print the answers
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

pub fn run(options: &SampleOptions) -> Outcome {
    options.figure.check()?;
    let remedy = "Write it like 'Erlang(mean: 2, phases: 3)', with any formula in double quotes.";
    let unread =
        |why: ron::Error| Error::Distribution(format!("{}. {remedy}", why.to_string().trim_end_matches('.')).into());
    let mut process = files::read_process(&options.distribution).map_err(unread)?;
    files::trace::load_trace(&mut process, Path::new(""), &mut Default::default());
    let distribution =
        process.resolve(&Scope::default()).map_err(|why| Error::Distribution(format!("the time {why}").into()))?;
    let drawn = Drawn::new(distribution, options.count, options.seed).map_err(|why| Error::Distribution(why.into()))?;
    options.out.iter().try_for_each(|path| files::write(path, &drawn.csv()))?;
    options.figure.save(|| plots::against_theory(&drawn.sample, &drawn.distribution, "Time").into())?;
    let table = |spell: fn(f64) -> String| {
        let lines = drawn
            .statistics()
            .map(|(name, sample, theory)| vec![name.to_owned(), spell(sample), theory.map(spell).unwrap_or_default()]);
        [["statistic", "sample", "theory"].map(str::to_owned).to_vec()].into_iter().chain(lines).collect()
    };
    let theory = Map::from_iter(drawn.statistics().map(|(name, _, theory)| (name.to_owned(), json!(theory))));
    let findings = Findings {
        text: format!("{} times, with the seed {}.", options.count, options.seed),
        json: json!({"sample": drawn.sample.summary, "theory": theory}),
        tables: vec![[table(short), table(in_full)]],
        notes: Vec::new(),
        is_answered: true,
    };
    findings.print(options.format)
}
