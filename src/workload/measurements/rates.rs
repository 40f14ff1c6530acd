//! A measured column whose cells carry a rate's unit, such as JMeter's `3.2/sec` and `30.5/min`.

use super::headings::meanings;
use crate::model::MeasuredColumn;
use crate::model::text::{quote, tidy};
use crate::workload::read::{Decimal, Evidence, is_missing, parse_number};
use crate::workload::{BadLine, Column, Error, Log, TimeUnit, Values};

/// `None` for a column of labels. One whose heading names a measure, and whose cells start as numbers do, is read or
/// refused, and never passed over.
pub fn from_texts(column: &Column, log: &Log) -> Option<Result<MeasuredColumn, Error>> {
    let Values::Texts { codes, words } = &column.values else { return None };
    let cells: Vec<&str> = codes.iter().map(|code| &*words[*code as usize]).collect();
    let figures = cells.iter().filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit())).count();
    if 2 * figures <= cells.len() || meanings(&column.name).is_empty() {
        return None;
    }
    let evidence = Evidence::of(cells.iter().map(|cell| split(cell).0));
    let is_doubtful = |amount: &str| evidence.verdict().is_none() && amount.contains(',');
    let rate = |(row, cell): (usize, &&str)| {
        let (amount, unit) = split(cell);
        let per = TimeUnit::of_rate(unit).map(|(unit, _)| unit);
        let fault = match parse_number(amount, evidence.verdict().unwrap_or(Decimal::Point)).zip(per) {
            _ if is_missing(cell) => return Ok(None),
            _ if is_doubtful(amount) => "may be over a thousand, or a decimal fraction",
            Some((amount, per)) => return Ok(Some(tidy(amount / per.seconds))),
            None => "is no number, and no rate such as 3.2/s",
        };
        let reason = format!("{} in {} {fault}.", quote(cell), quote(&column.name));
        let line = log.lines.get(row).copied().unwrap_or_default();
        Err(Error::BadMeasurement(BadLine { line, reason, text: (*cell).to_owned() }))
    };
    let values = cells.iter().enumerate().map(rate).collect::<Result<_, _>>();
    Some(values.map(|values| MeasuredColumn {
        heading: column.name.clone(),
        role: None,
        unit: "/s".to_owned(),
        values,
    }))
}

/// Into its amount and its unit.
fn split(cell: &str) -> (&str, &str) {
    let (amount, unit) = cell.split_at(cell.find(|c: char| c.is_alphabetic() || c == '/').unwrap_or(cell.len()));
    (amount.trim_end(), unit)
}
