//! A time that a table spreads over several columns, or packs into digits.

use super::field::Field;
use super::shape::{Shape, shape};
use super::syntax::Cells;
use super::{DateOrder, Stamp, heading};

/// Of times that are all digits. A date and a time of day in 14 digits need none.
const PACKED: &str =
    "######## ##:##:##.######,######## ##:##:##.###,######## ##:##,###### ##:##:##,######## ##:00,###### ##:##";
const PACKED_DATES: &str = "######## 00:00,###### 00:00";
/// Ten digits below this are seconds since 1970, up to 2033.
const LEAST_PACKED: f64 = 2e9;

/// In the mask, `@` stands for the next cell, and `#` for a digit of the first. The whole time replaces the first cell.
#[derive(Clone, Debug)]
pub struct DateParts(String, Vec<usize>);

impl DateParts {
    /// A cell with another number of digits than the mask's is left as it is. Only a leading zero may be lost.
    fn text(&self, row: &Cells) -> String {
        let mut cells = self.1.iter().map(|cell| row[*cell].trim_end_matches(".0"));
        let (first, wanted) = (row[self.1[0]].trim_end_matches(".0"), self.0.matches('#').count());
        let padded = format!("{first:0>wanted$}");
        let mut digits = padded.split_inclusive(|_| true);
        if wanted > 0 && !(wanted - 1..=wanted).contains(&first.len()) {
            return first.to_owned();
        }
        let piece = |mark| match mark {
            "@" => cells.next(),
            "#" => digits.next(),
            _ => Some(mark),
        };
        self.0.split_inclusive(|_| true).filter_map(piece).collect()
    }

    pub fn join(&self, cells: &mut Cells) {
        cells[self.1[0]] = self.text(cells).into();
    }

    /// Takes a way of joining that gives nearly every row a time, and leaves one field for it.
    pub fn find(list: &mut Vec<Field>, rows: &[Cells]) -> Option<Self> {
        let (rows, last) = (&rows[..rows.len().min(200)], rows.last()?);
        let is = |field: &Field, wanted| shape(&last[field.cell]) == wanted;
        let headed = |names: &str| list.iter().find(|its| names.split(' ').any(|name| name == its.name.to_lowercase()));
        let [year, month, day, time, hour, minute, second] =
            ["year", "month", "day date", "time", "hour", "minute min", "second sec"].map(headed);
        let clock: Vec<&Field> =
            [hour.or(time), hour.and(minute), hour.and(minute).and(second)].into_iter().flatten().collect();
        let of_clock = ["", if hour.is_some() { " @:00" } else { " @" }, " @:@", " @:@:@"][clock.len()];
        let cells: Vec<usize> = [year, month, day].into_iter().flatten().chain(clock).map(|field| field.cell).collect();
        let dates = if year.is_some() { &["@-@-@"][..] } else { &["@ @", "1972-@-@"] };
        let dates = dates.iter().filter(|_| month.and(day).is_some());
        let by_headings = dates.map(|date| Self(format!("{date}{of_clock}"), cells.clone()));
        // Digits are a time of day only if the heading allows it. A date that is one already is joined later.
        let may_be_time = |field: &Field| heading::timeliness(&field.name) > 0 && field.unit.is_none();
        let neighbours = (2..=4).rev().flat_map(|count| list.windows(count)).filter(|run| match run {
            [_, last] if is(last, Shape::Number) => may_be_time(last) || last.name.starts_with("column"),
            _ => is(&run[run.len() - 1], Shape::Stamp) && !is(&run[0], Shape::Stamp),
        });
        let neighbours =
            neighbours.map(|run| Self(vec!["@"; run.len()].join(" "), run.iter().map(|its| its.cell).collect()));
        let packed = list.iter().filter_map(|field| {
            let masks = match last[field.cell].parse::<f64>().ok().filter(|_| !heading::names_label(&field.name))? {
                LEAST_PACKED.. if may_be_time(field) || last[field.cell].len() > 10 => PACKED,
                _ if heading::names_date(&field.name) => PACKED_DATES,
                _ if may_be_time(field) && rows.iter().any(|row| !row[field.cell].ends_with("000")) => "##:##:##",
                _ => return None,
            };
            Some(masks.split(',').map(|mask| Self(mask.to_owned(), vec![field.cell])))
        });
        // A column that is no part of the date would spread it over many years.
        let years = |parts: &Self, order| {
            let years =
                rows.iter().filter_map(|row| Some(Stamp::parse(&parts.text(row), order)?.date.map(|date| date.year())));
            let years: Vec<_> = years.filter(|year| year.is_some() || parts.1.len() == 1).collect();
            (20 * years.len() > 19 * rows.len()).then(|| years.chunk_by(|a, b| a == b).count())
        };
        let rated =
            |parts: Self| Some((DateOrder::ALL.into_iter().filter_map(|order| years(&parts, order)).min()?, parts));
        let ways: [Vec<Self>; 3] = [by_headings.collect(), neighbours.collect(), packed.flatten().collect()];
        let (_, parts) =
            ways.into_iter().find_map(|ways| ways.into_iter().filter_map(rated).min_by_key(|its| its.0))?;
        list.retain(|field| !parts.1[1..].contains(&field.cell));
        let joined = list.iter_mut().filter(|field| field.cell == parts.1[0] && parts.1.len() > 1);
        joined.for_each(|field| field.name = "time".to_owned());
        Some(parts)
    }
}
