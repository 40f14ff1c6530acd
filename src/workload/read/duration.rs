//! Durations that carry their own units: `0:04:12`, `4:12`, `12ms` and `1m30s`.

use super::number::{self, Decimal};
use crate::workload::TimeUnit;

/// In seconds. `has_hours` makes `4:12` hours and minutes.
pub fn parse(cell: &str, decimal: Decimal, has_hours: bool) -> Option<f64> {
    if cell.contains(':') { with_colons(cell, has_hours) } else { with_units(cell, decimal) }
}

/// The first part may be of any size, as in `75:30`.
pub fn with_colons(cell: &str, has_hours: bool) -> Option<f64> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, "0"));
    let digits = |part: &str| number::parse(part, Decimal::Point).filter(|_| part.bytes().all(|b| b.is_ascii_digit()));
    let sixtieths = |part: &str| digits(part).filter(|value| part.len() == 2 && *value < 60.0);
    let mut parts = whole.split(':');
    let pair = 60.0 * digits(parts.next()?)? + sixtieths(parts.next()?)?;
    let fraction = digits(fraction)? / 10f64.powi(fraction.len() as i32);
    match (parts.next(), parts.next()) {
        (None, _) => Some((pair + fraction) * if has_hours { 60.0 } else { 1.0 }),
        (Some(seconds), None) => Some(60.0 * pair + sixtieths(seconds)? + fraction),
        _ => None,
    }
}

pub fn with_units(mut rest: &str, decimal: Decimal) -> Option<f64> {
    let mut seconds = 0.0;
    loop {
        let (amount, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')?);
        let (amount, after) = (number::parse(amount, decimal)?, after.trim_start());
        let (word, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let unit = match word {
            "m" => TimeUnit::MINUTE,
            "hr" | "hrs" => TimeUnit::HOUR,
            "msec" => TimeUnit::MILLISECOND,
            _ => word.parse().ok()?,
        };
        seconds += amount * unit.seconds;
        rest = after.trim_start();
        if rest.is_empty() {
            return Some(seconds).filter(|seconds| seconds.is_finite());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_misses_are_not_durations() {
        for cell in ["", "12", "ms", "12 MB", "1 200ms", "1m30", "16:9", "80:80", "1:02:03:04", "4:12 PM", "-0:30"] {
            assert_eq!(parse(cell, Decimal::Point, false), None, "{cell}");
        }
    }
}
