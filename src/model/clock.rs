//! Times of day.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::text::quote;

#[derive(Debug, thiserror::Error)]
#[error("{} is not a time of day. Write hours and minutes, from 00:00 to 23:59.", quote(.0))]
pub struct NoTimeOfDay(String);

/// To the second.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct TimeOfDay(u32);

impl TimeOfDay {
    /// In seconds.
    pub const DAY: f64 = 86_400.0;

    /// So many seconds after some midnight.
    pub fn at(seconds: f64) -> Self {
        Self(seconds.round().rem_euclid(Self::DAY) as u32)
    }

    pub fn seconds(self) -> f64 {
        self.0.into()
    }
}

/// As in `08:30`, or `08:30:15`.
impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 3_600, self.0 / 60 % 60)?;
        if self.0.is_multiple_of(60) { Ok(()) } else { write!(f, ":{:02}", self.0 % 60) }
    }
}

impl FromStr for TimeOfDay {
    type Err = NoTimeOfDay;

    fn from_str(text: &str) -> Result<Self, NoTimeOfDay> {
        let parts: Option<Vec<u32>> = text.trim().split(':').map(|part| part.parse().ok()).chain([Some(0)]).collect();
        match parts.as_deref() {
            Some(
                &[hours @ ..24, minutes @ ..60, seconds @ ..60] | &[hours @ ..24, minutes @ ..60, seconds @ ..60, _],
            ) => Ok(Self(3_600 * hours + 60 * minutes + seconds)),
            _ => Err(NoTimeOfDay(text.to_owned())),
        }
    }
}

impl TryFrom<String> for TimeOfDay {
    type Error = NoTimeOfDay;

    fn try_from(text: String) -> Result<Self, NoTimeOfDay> {
        text.parse()
    }
}

impl From<TimeOfDay> for String {
    fn from(time: TimeOfDay) -> Self {
        time.to_string()
    }
}
