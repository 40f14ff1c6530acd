//! The options of `kendall workload`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::cli::arguments::Format;
use crate::cli::figure::PlotOptions;
use crate::workload::cluster::{self, USUAL_FUZZINESS};
use crate::workload::read::{self, Answer, DateOrder, Decimal};
use crate::workload::{Step, TimeUnit};

#[derive(Args)]
pub struct WorkloadOptions {
    /// An access log, CSV, TSV, JSON Lines, JWAT data or a column of numbers; plain or gzip
    pub log: PathBuf,
    /// Describe and fit this column, or log(NAME), standard(NAME) or minmax(NAME) [default: the only one]
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Estimate the stages of a site's sessions from these three columns [default: by their headings]
    #[arg(long, value_name = "VISITOR,STAGE,DELAY", value_delimiter = ',', num_args = 0..=1, conflicts_with_all = ["cluster", "calibrate"])]
    pub sessions: Option<Vec<String>>,
    /// Also give the autocorrelation at these lags
    #[arg(long, value_name = "LAG,...", value_delimiter = ',')]
    pub lag: Vec<usize>,
    /// Apply the operational laws, with the times of completion in this column [default: by its heading]
    #[arg(long, value_name = "NAME")]
    pub completion: Option<String>,
    /// The servers of the station that those laws are applied to
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub servers: u32,
    /// Fit by the first two moments, not by maximum likelihood
    #[arg(long)]
    pub moments: bool,
    #[command(flatten)]
    pub figure: PlotOptions,
    /// How to print the answers
    #[arg(long, value_enum, default_value = "table")]
    pub format: Format,
    /// Fixes the random numbers of sampling, spreading and clustering
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    preparing: Preparing,
    #[command(flatten)]
    pub clustering: Clustering,
    #[command(flatten)]
    pub calibrating: Calibrating,
    #[command(flatten)]
    pub modelling: Modelling,
}

/// Each in the order of its enum.
const DATES: [(&str, DateOrder); 3] =
    [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst), ("year-first", DateOrder::YearFirst)];
const DECIMALS: [(&str, Decimal); 2] = [("point", Decimal::Point), ("comma", Decimal::Comma)];

#[derive(Args)]
#[command(next_help_heading = "Reading (by default detected)")]
pub struct Reading {
    /// A regular expression whose named groups are the columns, like '(?<time>\S+) took (?<ms>\d+)'
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pattern: Option<String>,
    /// JWAT's description of the log [default: the .jwatformat of the same name beside it]
    #[arg(long, value_name = "FILE", conflicts_with = "pattern")]
    jwat_format: Option<PathBuf>,
    /// Between the columns: one character, tab or space
    #[arg(long, value_parser = separator)]
    separator: Option<u8>,
    /// The decimal sign
    #[arg(long, value_parser = one_of(&DECIMALS))]
    decimal: Option<Decimal>,
    /// How to read 03/04/2024
    #[arg(long, value_parser = one_of(&DATES))]
    dates: Option<DateOrder>,
    /// The zone of times that give no offset, like Europe/Paris [default: UTC]
    #[arg(long)]
    zone: Option<String>,
    /// The column of arrival times
    #[arg(long, value_name = "NAME")]
    time: Option<String>,
    /// The column of times between arrivals
    #[arg(long, value_name = "NAME", conflicts_with = "time")]
    gaps: Option<String>,
    /// Of those times or gaps, if they are plain numbers: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// Give a rate and a model even if more than 3% of the lines can't be read
    #[arg(long)]
    accept_bad_lines: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Preparing (in this order)")]
struct Preparing {
    /// Move each time to a random place within its whole second
    #[arg(long)]
    spread: bool,
    /// Keep the records that meet this, like 'status<400' or 'path~^/api'; may be repeated
    #[arg(long, value_name = "CONDITION")]
    filter: Vec<String>,
    /// Keep these records, counted from 1
    #[arg(long, value_name = "FROM..TO", value_parser = interval)]
    records: Option<Step>,
    /// Drop this share of the records at each end of a column, like bytes=1%; may be repeated
    #[arg(long, value_name = "NAME=SHARE", value_parser = trim)]
    trim: Vec<Step>,
    /// Keep one record in this many
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    every: Option<u32>,
    /// Keep this many records, drawn at random
    #[arg(long, value_name = "COUNT")]
    sample: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Clustering")]
pub struct Clustering {
    /// Cluster the records by these columns [default: all that hold amounts]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', num_args = 0..=1)]
    pub cluster: Option<Vec<String>>,
    /// Try from 2 to this many clusters
    #[arg(long, value_name = "K", default_value_t = 8, requires = "cluster")]
    max_clusters: usize,
    /// Report this many clusters [default: the suggested number]
    #[arg(long, value_name = "K", requires = "cluster")]
    pub clusters: Option<usize>,
    /// Use fuzzy k-means [default fuzziness: 2]
    #[arg(long, value_name = "FUZZINESS", requires = "cluster")]
    fuzzy: Option<Option<f64>>,
    /// Don't divide each column by its deviation first
    #[arg(long, requires = "cluster")]
    unscaled: bool,
    /// The most passes from each start
    #[arg(long, default_value_t = 100, requires = "cluster", value_parser = clap::value_parser!(u16).range(1..))]
    iterations: u16,
}

#[derive(Args)]
#[command(next_help_heading = "Calibrating")]
pub struct Calibrating {
    /// Estimate service demands from a table of utilisations and throughputs
    #[arg(long, conflicts_with = "cluster")]
    pub calibrate: bool,
    /// The stations' columns [default: by their headings]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "calibrate")]
    pub utilization: Vec<String>,
    /// The classes' columns, per second [default: by their headings]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "calibrate")]
    pub throughput: Vec<String>,
    /// Allow each station a load of its own
    #[arg(long, requires = "calibrate")]
    pub background: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Timing {
    /// The bursts of arrivals if there are any; else the best fit if it is good; else the first two moments
    Usual,
    /// The best fit
    Fit,
    Exponential,
    /// A Poisson process that switches between two rates (arrivals only)
    Bursts,
    /// A MAP(2) with the moments and the autocorrelation
    Map,
    /// Fractional Gaussian noise with the SCV and the Hurst parameter (arrivals only)
    Noise,
    /// The times themselves, saved beside the model
    Trace,
}

#[derive(Args)]
#[command(next_help_heading = "Making a model")]
pub struct Modelling {
    /// Save a model: of the clusters, of the demands, of the sessions, or else of one queue that --column serves
    #[arg(long, value_name = "FILE.ron")]
    pub model: Option<PathBuf>,
    /// That queue's arrivals
    #[arg(long, value_enum, default_value = "usual", requires = "model", conflicts_with_all = ["cluster", "calibrate", "sessions"])]
    pub arrivals: Timing,
    /// That queue's service
    #[arg(long, value_enum, default_value = "usual", requires = "model", conflicts_with_all = ["cluster", "calibrate", "sessions"])]
    pub service: Timing,
    /// The columns that are the clusters' service demands [default: those whose headings give a unit of time]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires_all = ["model", "cluster"])]
    pub demands: Vec<String>,
    /// Of service times, demands and sessions' delays whose headings give none
    #[arg(long)]
    pub unit: Option<TimeUnit>,
}

fn one_of<T: Copy + Send + Sync>(words: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    let value =
        move |given: String| words.iter().find(|(word, _)| *word == given).expect("clap has checked the word").1;
    PossibleValuesParser::new(words.iter().map(|(word, _)| word)).map(value)
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        [byte] if !b"\"\n".contains(byte) => Ok(*byte),
        _ => Err("Give one plain character, tab or space."),
    }
}

fn interval(text: &str) -> Result<Step, &'static str> {
    let ends = text.split_once("..").and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()));
    ends.map(|(from, to)| Step::Interval { from, to }).ok_or("Write it like 1..5000.")
}

fn trim(text: &str) -> Result<Step, &'static str> {
    let parts =
        text.rsplit_once('=').and_then(|(name, share)| Some((name, read::parse_number(share, Decimal::Point)?)));
    parts.map(|(name, share)| Step::Trim { column: name.to_owned(), share }).ok_or("Write it like bytes=1%.")
}

/// The option that gives an answer.
pub fn option_for(answer: Answer) -> String {
    match answer {
        Answer::Dates(order) => format!("--dates {}", DATES[order as usize].0),
        Answer::Decimal(sign) => format!("--decimal {}", DECIMALS[sign as usize].0),
        Answer::Separator(separator) => format!("--separator {}", char::from(separator)),
        Answer::AcceptBadLines => "--accept-bad-lines".to_owned(),
        Answer::TimeUnit(unit) => format!("--time-unit {}", unit.sign),
    }
}

impl Reading {
    pub fn options(&self) -> read::Options {
        read::Options {
            pattern: self.pattern.clone(),
            jwat_format: self.jwat_format.clone(),
            separator: self.separator,
            decimal: self.decimal,
            dates: self.dates,
            zone: self.zone.clone(),
            time: self.time.clone(),
            time_unit: self.time_unit,
            accepts_bad_lines: self.accept_bad_lines,
            needs_every_cell: false,
        }
    }
}

impl WorkloadOptions {
    pub fn steps(&self) -> Vec<Step> {
        let (Self { seed, reading, .. }, with) = (self, &self.preparing);
        let gaps = reading.gaps.iter().map(|column| Step::Gaps { column: column.clone(), unit: reading.time_unit });
        gaps.chain(with.spread.then_some(Step::Spread { seed: *seed }))
            .chain(with.filter.iter().cloned().map(Step::Filter))
            .chain(with.records.iter().chain(&with.trim).cloned())
            .chain(with.every.map(|step| Step::Every(step as usize)))
            .chain(with.sample.map(|count| Step::Random { count, seed: *seed }))
            .collect()
    }

    pub fn cluster_request(&self, columns: Vec<String>) -> cluster::Request {
        let with = &self.clustering;
        cluster::Request {
            columns,
            most: with.max_clusters.max(with.clusters.unwrap_or(0)),
            fuzziness: with.fuzzy.map(|fuzziness| fuzziness.unwrap_or(USUAL_FUZZINESS)),
            is_scaled: !with.unscaled,
            iterations: usize::from(with.iterations),
            seed: self.seed,
        }
    }
}
