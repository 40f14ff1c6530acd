//! A fixed share of a sweep's points, for one of several machines.

use std::fmt;
use std::str::FromStr;

use crate::model::limits;
use crate::model::text::quote;

/// The points are dealt out in turn, so that the slow end of a range is shared too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// From 1.
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// The one of `count` that a point falls to.
    pub fn of(point: usize, count: usize) -> Self {
        Self { number: point % count + 1, count }
    }

    pub fn holds(self, point: usize) -> bool {
        Self::of(point, self.count) == self
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{} is not a shard. Write K/N, with K from 1 to N, and N up to {}.", quote(text), limits::SWEEP_POINTS)]
pub struct ShardError {
    text: String,
}

impl FromStr for Shard {
    type Err = ShardError;

    fn from_str(text: &str) -> Result<Self, ShardError> {
        let read = |(number, count): (&str, &str)| {
            Some(Self { number: number.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        let is_sound = |shard: &Self| (1..=shard.count).contains(&shard.number) && shard.count <= limits::SWEEP_POINTS;
        text.split_once('/').and_then(read).filter(is_sound).ok_or_else(|| ShardError { text: text.to_owned() })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
