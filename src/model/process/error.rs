//! What can be wrong with a process.

use super::Noise;
use crate::model::text::rounded;
use crate::model::{FieldError, FormulaError, Note, limits};

/// Why a process gives no distribution. The message completes the sentence "The time ...".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ProcessError {
    #[error(transparent)]
    Value(#[from] FieldError),
    /// Scaling has made a formula too long.
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error("has a field \"{name}\" that {fault}")]
    InField { name: &'static str, fault: FieldError },
    #[error("has a {name} that {fault}")]
    InPart { name: &'static str, fault: Box<Self> },
    #[error("has {count} {name}. Give at most {}.", limits::PHASES)]
    TooManyEntries { count: usize, name: &'static str },
    #[error("has a mean of {}. Keep it between {:e} and {:e}.", rounded(*.0, 3), limits::SHORTEST_TIME, limits::LONGEST_TIME)]
    ExtremeMean(f64),
    #[error("is zero or disabled, so it has no shape to keep. Give it a distribution first.")]
    NoShape,
    #[error("has a {0} of 0. Make it more than 0.")]
    ZeroField(&'static str),
    #[error("has its min above its max. Swap them.")]
    MinAboveMax,
    #[error("has a shape of 1 or less, so its mean is infinite. Make the shape more than 1.")]
    InfiniteMean,
    #[error("has a cv of {}, which this family can't have. Give {} to {}{}.", rounded(*.cv, 5), rounded(*.least, 5),
        rounded(*.most, 5), if *.is_gamma { "" } else { ", or choose Gamma" })]
    Cv { cv: f64, least: f64, most: f64, is_gamma: bool },
    #[error("has a cv of {}, which no whole number of phases gives. Give {}, or choose Gamma.", rounded(*.cv, 5), rounded(*.nearest, 4))]
    ErlangCv { cv: f64, nearest: f64 },
    #[error("has no rates. Give one for each phase.")]
    NoRates,
    #[error("has {rates} rates and {exits} exits. Give an exit for each phase but the last.")]
    ExitCount { rates: usize, exits: usize },
    #[error("has {probabilities} probabilities and {rates} rates. Give one of each per phase.")]
    RateCount { probabilities: usize, rates: usize },
    #[error("has {given} initial probabilities for {phases} phases. Give one for each.")]
    InitialCount { given: usize, phases: usize },
    #[error("has {entries} entries in {matrix}. Give a square matrix of 1 to {} rows.", limits::MATRIX_PHASES)]
    NotSquare { entries: usize, matrix: &'static str },
    #[error(
        "has an impossible row {row} in {matrix}. Make its diagonal negative, the rest 0 or more, and its sum 0 or less."
    )]
    ImpossibleRow { row: usize, matrix: &'static str },
    #[error("has a d1 that doesn't fit. Give it the size of d0, and entries of 0 or more.")]
    UnfitD1,
    #[error("has a row {row} of d0 + d1 that sums to {}. Make it sum to 0.", rounded(*.sum, 6))]
    UnbalancedRow { row: usize, sum: f64 },
    #[error("needs 2 to {} states. Give each a rate of 0 or more, and a rate of leaving.", limits::MATRIX_PHASES)]
    ModulatedStates,
    #[error("has phases from which it never ends. Give one of them a way out.")]
    Endless,
    #[error("has phases that never lead to each other, so it has no one long run. Connect them.")]
    Reducible,
    #[error("lacks its parts or its file. Give them.")]
    Incomplete,
    #[error("has a part that is zero, endless or a burst itself. Give each an ordinary distribution.")]
    UnusablePart,
    #[error("never fits into one of its intervals. Shorten the times, or lengthen the intervals.")]
    NeverFits,
    #[error("has a cv of {}. Give {} to {}.", rounded(*.0, 4), Noise::LEAST_CV, Noise::MOST_CV)]
    NoiseCv(f64),
    #[error("has a Hurst parameter of {}. Give one between 0 and 1, such as 0.7.", rounded(*.0, 4))]
    Hurst(f64),
    #[error("has a length of {0}. Give it at least 100 times.")]
    ShortNoise(usize),
    #[error("replays a file that can't be used. {}", .0.message)]
    UnusableTrace(Note),
    #[error("replays a file, but none has been read. Choose one.")]
    NoTrace,
}
