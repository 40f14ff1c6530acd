//! Why `kendall workload` can't do what its options ask.

use crate::files::FileError;
use crate::model::text::{printable, quote};
use crate::workload::Error;
use crate::workload::read::ReadError;

#[derive(Debug, thiserror::Error)]
pub enum WorkloadError {
    /// With the file or the option that it is about.
    #[error("{}: {}", printable(.0), .1)]
    About(String, Box<Self>),
    #[error("{question} Add {}.", .options.join(" or "))]
    Ambiguous { question: String, options: Vec<String> },
    #[error("{0} Correct how it is read, or add --accept-bad-lines.")]
    BadLines(Error),
    #[error("There are no values in {0}.")]
    NoValues(String),
    #[error("The records make 2 to {0} clusters.")]
    ClusterCount(usize),
    #[error("Name three columns: --sessions VISITOR,STAGE,DELAY.")]
    SessionColumns,
    #[error("The headings don't say which column is which. Add --utilization and --throughput.")]
    CalibrationColumns,
    #[error("--plot: The log has no times. Add --column or --cluster.")]
    NothingToPlot,
    #[error("--model: End the name with .ron.")]
    ModelExtension,
    #[error("The unit of {} is unknown. Add --unit, such as ms.", quote(.0))]
    UnknownUnit(String),
    #[error("The log has no arrival times for --arrivals. Add --time or --gaps.")]
    NoArrivals,
    #[error("No column is chosen for --service. Add --column.")]
    NoService,
    #[error("Nothing fits the {role}. Add --{role} trace.")]
    NoFit { role: &'static str },
    #[error("Only arrivals can be fitted with bursts or noise.")]
    OnlyForArrivals,
    #[error("The arrivals are no burstier than Poisson ones. Use their fit.")]
    NoBursts,
    #[error(
        "So many gaps are zero that a fit to them would mislead. Leave --arrivals out, or add --spread if the arrivals are random."
    )]
    CoarseGaps,
    #[error("Its trace would replace the log {}. Give the model another name.", quote(.0))]
    TraceReplacesLog(String),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Analysis(#[from] Error),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Output(#[from] Box<crate::cli::Error>),
}
