//! A time that a table spreads over several columns, or packs into digits.

use super::field::{Field, Shape, shape};
use super::heading;
use super::stamp::{DateOrder, Stamp};
use super::syntax::Cells;

/// Each cell with the text that goes before it, and the text for the end. The whole time replaces the first cell.
#[derive(Clone, Debug)]
pub struct DateParts(Vec<(&'static str, usize)>, &'static str);

impl DateParts {
    fn text(&self, cells: &Cells) -> String {
        let parts = self.0.iter().flat_map(|(before, cell)| [*before, cells.get(*cell).map_or("", |cell| cell)]);
        parts.chain([self.1]).collect()
    }

    pub fn join(&self, cells: &mut Cells) {
        cells[self.0[0].1] = self.text(cells).into();
    }

    /// Takes a way of joining that gives nearly every row a date, and leaves one field for it.
    pub fn find(list: &mut Vec<Field>, rows: &[Cells]) -> Option<Self> {
        let rows = &rows[..rows.len().min(200)];
        let is = |field: &Field, wanted| {
            rows.last().and_then(|row| row.get(field.cell)).is_some_and(|cell| shape(cell) == wanted)
        };
        let headed = |names: &[&str]| {
            list.iter().find(|field| names.contains(&&*field.name.to_lowercase())).map(|field| field.cell)
        };
        let [year, month, day, time, hour, minute, second] =
            [&["year"][..], &["month"], &["day", "date"], &["time"], &["hour"], &["minute", "min"], &["second", "sec"]]
                .map(headed);
        let clock = [(" ", hour.or(time)), (":", hour.and(minute)), (":", hour.and(minute).and(second))];
        let dates = [
            [("", year), ("-", month), ("-", day)],
            [("", None), ("", month), (" ", day)],
            [("", None), ("1972-", month), ("-", day)],
        ];
        let by_headings = dates.into_iter().filter(|_| month.and(day).is_some()).map(|date| {
            let parts = date.into_iter().chain(clock).filter_map(|(before, cell)| Some((before, cell?)));
            Self(parts.collect(), if hour.is_some() && minute.is_none() { ":00" } else { "" })
        });
        // Digits are a time of day only if the heading allows it. A date that is one already is joined later.
        let neighbours = (2..=4).rev().flat_map(|count| list.windows(count)).filter(|run| match run {
            [.., last] if is(last, Shape::Number) => {
                run.len() == 2 && (heading::timeliness(&last.name) > 0 || last.name.starts_with("column"))
            }
            [first, .., last] => is(last, Shape::Stamp) && !is(first, Shape::Stamp),
            _ => false,
        });
        let neighbours = neighbours.map(|run| {
            Self(run.iter().enumerate().map(|(at, field)| (if at == 0 { "" } else { " " }, field.cell)).collect(), "")
        });
        let packed = list.iter().filter(|field| heading::names_date(&field.name) && is(field, Shape::Number));
        let packed = packed.map(|field| Self(vec![("", field.cell)], " 00:00"));
        // A column that is no part of the date would spread it over many years.
        let years = |parts: &Self, order| {
            let dates: Vec<_> = rows.iter().filter_map(|row| Stamp::parse(&parts.text(row), order)?.date).collect();
            (10 * dates.len() > 8 * rows.len()).then(|| dates.chunk_by(|a, b| a.year() == b.year()).count())
        };
        let rated =
            |parts: Self| Some((DateOrder::ALL.into_iter().filter_map(|order| years(&parts, order)).min()?, parts));
        let fewest = |ways: &mut dyn Iterator<Item = Self>| ways.filter_map(rated).min_by_key(|(years, _)| *years);
        let (_, parts) =
            fewest(&mut { by_headings }).or_else(|| fewest(&mut { neighbours })).or_else(|| fewest(&mut { packed }))?;
        list.retain(|field| parts.0[1..].iter().all(|(_, cell)| *cell != field.cell));
        list.iter_mut()
            .filter(|field| field.cell == parts.0[0].1 && parts.0.len() > 1)
            .for_each(|field| field.name = "time".to_owned());
        Some(parts)
    }
}
