//! The commands and their options.

use std::path::{Path, PathBuf};

use clap::builder::ArgPredicate;
use clap::builder::PossibleValue;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use super::difference::DifferenceOptions;
use super::figure::PlotOptions;
use super::seek::SeekOptions;
use super::sensitivity::SensitivityOptions;
use super::sweep::{OutputOptions, SweepOptions};
use super::{Error, Outcome};
use crate::files::JmtVersion;
use crate::model::text::suggestion;
use crate::model::{DelayTarget, Expr, SimulationSettings};

const KNOBS: &str = "\
A KNOB is a parameter's name, or one of:
  CLASS.population  CLASS.rate  CLASS.share  population  rate_scale  seed  wait_limit
  NODE.servers  NODE.capacity  NODE.service  NODE.CLASS.service  NODE.service_scale
  NODE.CLASS.demand  NODE.route.TARGET  STATE.rate.TARGET  STATE.holding  STATE.reward
A name with . , = or : in it goes in double quotes.

Exit status: 0 with answers, 1 if the model can't be answered, 2 for a wrong call or an unreadable file.";

/// A workbench for queueing networks. With no command, it opens its window.
#[derive(Parser)]
#[command(name = "kendall", version, args_conflicts_with_subcommands = true, after_help = KNOBS)]
pub struct Arguments {
    /// A model to open in the window
    pub file: Option<PathBuf>,
    /// Print a shell's completion script
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,
    /// Write the man pages into a folder
    #[arg(long, value_name = "FOLDER", exclusive = true)]
    pub man_pages: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// List a model's problems, and which methods apply (or why not)
    #[command(after_help = KNOBS)]
    Check {
        #[command(flatten)]
        input: Input,
    },
    /// Give the answer: exact where that is affordable, and simulated where no method can be trusted
    #[command(after_help = KNOBS)]
    Solve {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: super::solve::SolveOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Simulate to a precision, or to a horizon
    #[command(after_help = KNOBS)]
    Simulate {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        run: RunOptions,
        /// Write the loggers' CSV files into this folder
        #[arg(long, value_name = "FOLDER", conflicts_with = "transient")]
        logs: Option<PathBuf>,
        #[command(flatten)]
        over_time: super::transient::TransientOptions,
    },
    /// Show every method that applies beside the simulation
    #[command(after_help = KNOBS)]
    Compare {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Give the answers at each value of a knob
    #[command(after_help = KNOBS)]
    #[command(mut_arg("format", |format| format.default_value_if("shard", ArgPredicate::IsPresent, "json")))]
    Sweep {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: SweepOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Run one of the model's saved studies, such as a sweep, a goal seek or a comparison of scenarios
    #[command(after_help = KNOBS)]
    Study {
        #[command(flatten)]
        input: Input,
        /// Its name [default: the first]
        name: Option<String>,
        #[command(flatten)]
        figure: PlotOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Join the shards of a sweep, or show a saved sweep again
    Merge {
        /// The JSON of each shard
        #[arg(required = true, value_name = "FILE.json")]
        parts: Vec<PathBuf>,
        /// How to print the answers
        #[arg(long, value_enum, default_value = "table")]
        format: Format,
        #[command(flatten)]
        options: OutputOptions,
    },
    /// Find the fewest servers, the highest rate or the cheapest allocation that meets a goal, or the optimum of a formula
    #[command(after_help = KNOBS)]
    Seek {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: SeekOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Rank the knobs by their effect on a measure
    #[command(after_help = KNOBS)]
    Sensitivity {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: SensitivityOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Find the knobs that best match measured points, or make a model for a load test
    #[command(after_help = KNOBS)]
    Fit {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: super::fit::FitOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Find the waiting room at the entry that meets a target delay
    #[command(after_help = KNOBS)]
    Threshold {
        #[command(flatten)]
        input: Input,
        /// The target for a job's waits in all
        #[arg(long, value_name = "TIME")]
        delay: f64,
        /// The three waiting rooms to fit a parabola to
        #[arg(long, value_name = "A,B,C", value_delimiter = ',', default_values_t = DelayTarget::usual_rooms())]
        rooms: Vec<u32>,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Show what a change does to each measure; two simulations give a paired interval
    #[command(after_help = KNOBS)]
    Difference {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: DifferenceOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Set the model's scenarios, or several models, side by side
    #[command(after_help = KNOBS)]
    Scenarios {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: super::scenarios::ScenarioOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Find the servers that each period of a forecast needs for a goal
    #[command(after_help = KNOBS)]
    Staff {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: super::staff::StaffOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Show which stations saturate at each mix of the classes
    #[command(after_help = KNOBS)]
    Bottlenecks {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        mix: super::bottlenecks::MixOptions,
    },
    /// Find the application servers that a tiered application needs
    #[command(after_help = KNOBS)]
    Size {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: super::size::SizeOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Find how many sessions a site should admit, and the best weights of its stages
    #[command(after_help = KNOBS)]
    Admit {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: super::admit::AdmitOptions,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Give each student their own numbers for the model's lesson: a sheet each, key.csv and moodle.xml
    Assign {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        class: super::homework::Class,
        /// The folder to write into
        #[arg(long, value_name = "FOLDER")]
        out: PathBuf,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Mark the students' answers to the model's lesson, or their models
    Mark {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        class: super::homework::Class,
        /// A CSV file with a line for each student and the columns Q1, Q2, ..., or a folder of models named after the students
        answers: PathBuf,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Give a log's statistics, clusters, fits and burstiness, and make a model of it
    Workload(Box<super::workload::WorkloadOptions>),
    /// Draw a sample from a distribution, plot it against the theory, and save it
    Sample(super::sample::SampleOptions),
    /// Save a model in another format, as a drawing, or as a report
    #[command(after_help = KNOBS)]
    Convert {
        #[command(flatten)]
        input: Input,
        /// The file to write: a model (.ron, .jsimg, .jmva, .pnml), its drawing (.svg, .png, .pdf) or a report (.html)
        out: PathBuf,
        /// Write the default answers on the drawing
        #[arg(long)]
        answers: bool,
        /// Draw the inside of this group
        #[arg(long, value_name = "NAME")]
        group: Option<String>,
        /// The release of JMT to write for, where no one file suits both
        #[arg(long, value_enum, default_value = "current", value_name = "RELEASE")]
        jmt_version: JmtVersion,
        #[command(flatten)]
        run: RunOptions,
    },
}

#[derive(Args)]
pub struct Input {
    /// A .ron, .jsimg, .jsimw, .jsim, .jmva, .jaba or .pnml model, a Markov chain's matrix in .csv, or - for standard input
    pub file: PathBuf,
    /// Override a knob; may be repeated
    #[arg(long, value_name = "KNOB=VALUE")]
    pub set: Vec<String>,
    /// Work in one of the model's scenarios
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
    /// How to print the answers
    #[arg(long, value_enum, default_value = "table")]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

/// Each overrides the model's own setting.
#[derive(Args, Default)]
#[command(next_help_heading = "Simulation", allow_negative_numbers = true)]
pub struct RunOptions {
    /// Fixes the random numbers, and so the result [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// Stop when the intervals' half-widths are within this share of their values [default: 0.03]
    #[arg(long, value_name = "SHARE")]
    precision: Option<Expr>,
    /// The confidence level of the intervals [default: 0.95]
    #[arg(long, value_name = "SHARE")]
    confidence: Option<Expr>,
    /// Stop after this long on the clock
    #[arg(long, value_name = "SECONDS")]
    max_seconds: Option<Expr>,
    /// Simulate exactly this long in each replication, warm-up included, with no early stop
    #[arg(long, value_name = "TIME")]
    horizon: Option<Expr>,
    /// Discard this much time at the start [default: detected]
    #[arg(long, value_name = "TIME")]
    warmup: Option<Expr>,
    /// Independent runs to pool [default: 4, or 1 with a horizon]
    #[arg(long, value_name = "COUNT")]
    pub replications: Option<Expr>,
    /// Worker threads; the result doesn't depend on them [default: one for each core]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl RunOptions {
    pub fn apply(&self, settings: &mut SimulationSettings) {
        let numbers =
            [&self.precision, &self.confidence, &self.max_seconds, &self.horizon, &self.warmup, &self.replications];
        settings.override_with(self.seed, numbers.map(Clone::clone));
    }
}

impl ValueEnum for JmtVersion {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Current, Self::V1_2_1]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Current => PossibleValue::new("current").aliases(["1.5", "1.5.0"]).help("JMT 1.5 and later"),
            Self::V1_2_1 => PossibleValue::new("1.2.1").help("JMT 1.2.1. What it lacks is refused"),
        })
    }
}

/// A misspelt command would otherwise be taken for a file, and open a window.
pub fn check_window_file(path: &Path) -> Outcome<()> {
    let name = path.to_string_lossy();
    if path.exists() {
        Ok(())
    } else if path.extension().is_some() {
        Err(Error::at(path, "There is no such file. Check its name and folder."))
    } else {
        let command = Arguments::command();
        let suggestion = suggestion(&name, command.get_subcommands().map(|c| c.get_name()));
        Err(Error::NoCommand { name: name.into_owned(), suggestion })
    }
}
