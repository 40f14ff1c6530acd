//! A node that lets jobs pass at no more than a rate.

use super::Expr;

/// A token bucket. Each job that passes takes a token. With a depth of 1 it shapes the flow to a constant rate, and
/// with no room it admits or rejects at once.
#[derive(Clone, Debug, PartialEq)]
pub struct Gate {
    /// The tokens added per unit of time.
    pub rate: Expr,
    /// The most tokens that it keeps, and so the longest burst. It starts full.
    pub depth: Expr,
    /// The most jobs that can wait for a token. One that would have to wait beyond that is dropped.
    pub room: Option<Expr>,
}

impl Default for Gate {
    fn default() -> Self {
        Self { rate: 1.0.into(), depth: 1.0.into(), room: None }
    }
}
