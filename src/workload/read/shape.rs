//! What one cell looks like.

use super::number::{self, Decimal};
use super::{DateOrder, Stamp, TimeUnit, duration};

/// The seconds since 1970 that are taken for dates: 1990 to 2100.
pub const EPOCHS: std::ops::Range<f64> = 6.3e8..4.1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Missing,
    Number,
    /// Or a duration with colons, which looks like one.
    Stamp,
    /// With its unit, as in `12ms`.
    Duration,
    Text,
}

impl Shape {
    pub const VALUES: [Self; 3] = [Self::Number, Self::Stamp, Self::Duration];

    /// Zero is a duration without a unit.
    pub fn fits(self, cell: &str) -> bool {
        shape(cell) == self || self == Self::Duration && cell == "0"
    }

    /// The shape of values that most of these cells have, and how many do.
    pub fn commonest<'a>(cells: impl Iterator<Item = &'a str>) -> (Self, usize) {
        let shapes: Vec<(Self, bool)> = cells.map(|cell| (shape(cell), cell == "0")).collect();
        let count = |wanted: Self| {
            shapes.iter().filter(|(own, is_zero)| *own == wanted || *is_zero && wanted == Self::Duration).count()
        };
        let counts = Self::VALUES.map(|wanted| (wanted, count(wanted)));
        counts.into_iter().fold(counts[0], |best, next| if next.1 > best.1 { next } else { best })
    }
}

pub fn shape(cell: &str) -> Shape {
    if number::is_missing(cell) {
        Shape::Missing
    } else if cell.len() >= 14 && Stamp::parse(cell, DateOrder::DayFirst).is_some() {
        // Even if it is all digits.
        Shape::Stamp
    } else if [Decimal::Point, Decimal::Comma].into_iter().any(|decimal| number::parse(cell, decimal).is_some()) {
        Shape::Number
    } else if DateOrder::ALL.into_iter().any(|o| Stamp::parse(cell, o).is_some())
        || duration::with_colons(cell, false).is_some()
    {
        Shape::Stamp
    } else if [Decimal::Point, Decimal::Comma].into_iter().any(|sign| duration::with_units(cell, sign).is_some()) {
        Shape::Duration
    } else {
        Shape::Text
    }
}

/// Whether a cell has a time of day, or counts the time since 1970.
pub fn is_instant(cell: &str) -> bool {
    let has_clock = |order| Stamp::parse(cell, order).is_some_and(|stamp| stamp.clock.is_some());
    DateOrder::ALL.into_iter().any(has_clock) || cell.parse().ok().and_then(epoch_unit).is_some()
}

/// The unit in which a number is a likely time since 1970.
pub fn epoch_unit(value: f64) -> Option<TimeUnit> {
    TimeUnit::ALL.into_iter().take(4).find(|unit| EPOCHS.contains(&(value * unit.seconds)))
}
