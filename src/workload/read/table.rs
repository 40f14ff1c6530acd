//! A file read as a table with a given separator: its header, and the title and units around that.

use super::field::{Field, Reading};
use super::shape::{Shape, shape};
use super::syntax::{self, Cells, Syntax};
use super::{Layout, ReadError, layout::LINES_TRIED, number};
use crate::workload::{Remark, TimeUnit};

fn cells_of(line: &str, separator: Option<u8>) -> Cells<'_> {
    let mut cells = Vec::new();
    match separator {
        Some(b' ') => drop(syntax::delimited(line.trim(), b' ', &mut cells)),
        Some(separator) => drop(syntax::delimited(line, separator, &mut cells)),
        None => cells.push(syntax::unquoted(line).into()),
    }
    cells
}

/// Whether a row gives units, as in `,ms,(bytes)`.
fn is_units(row: &Cells) -> bool {
    let is_unit = |cell: &str| {
        cell.starts_with(['(', '['])
            || cell.parse::<TimeUnit>().is_ok()
            || cell.contains(['/', '%'])
            || ["b", "kb", "mb", "gb", "-"].contains(&cell.to_lowercase().as_str())
    };
    2 * row.iter().filter(|cell| cell.is_empty() || is_unit(cell)).count() >= row.len()
}

/// The W3C format, gnuplot and NumPy give the header as one of the last `comments` before the records.
fn commented_header<'a>(comments: &[&'a str], separator: Option<u8>, width: usize) -> Option<Cells<'a>> {
    let rows = comments.iter().rev().filter_map(|line| line.strip_prefix('#')).map(|line| {
        match line.strip_prefix("Fields:") {
            // CloudFront has spaces between its names, and tabs between its values.
            Some(names) if cells_of(names.trim(), separator).len() == 1 => cells_of(names, Some(b' ')),
            names => cells_of(names.unwrap_or(line).trim(), separator),
        }
    });
    // The first heading may be the sign itself, over the records' numbers.
    let is_name = |(column, cell): (usize, &str)| {
        matches!(shape(cell), Shape::Text | Shape::Duration) || column == 0 && width > 1 && cell.is_empty()
    };
    rows.take(4).find(|row| row.len() == width && row.iter().map(|cell| &**cell).enumerate().all(is_name))
}

/// `lines` are the file's first, blank ones included. Without a separator, each is one cell.
pub fn read(lines: &[&str], separator: Option<u8>) -> Layout {
    let is_content = |index: &usize| !syntax::is_blank(lines[*index]) && !syntax::is_comment(lines[*index]);
    let content: Vec<usize> = (0..lines.len()).filter(is_content).take(LINES_TRIED).collect();
    let rows: Vec<Cells> = content.iter().map(|index| cells_of(lines[*index], separator)).collect();
    // The later rows show the width, and which columns hold numbers or times. Those tell records from headings.
    let mut later: Vec<&Cells> =
        rows.iter().filter(|row| row.iter().any(|cell| Shape::VALUES.contains(&shape(cell)))).collect();
    later.drain(..if later.len() > 2 { later.len() / 2 } else { 0 });
    let mut widths: Vec<usize> = later.iter().map(|row| row.len()).collect();
    widths.extend(rows.iter().map(Vec::len).filter(|_| later.is_empty()));
    widths.sort_unstable();
    let commonest = widths.chunk_by(|a, b| a == b).max_by_key(|run| (run.len(), run[0] == rows[0].len()));
    let mut width = commonest.map_or(1, |run| run[0].max(1));
    later.retain(|row| row.len() == width);
    let typed = |column: usize| {
        let cells = later.iter().map(|row| &*row[column]);
        let (commonest, count) = Shape::commonest(cells.clone());
        (count > cells.filter(|cell| shape(cell) == Shape::Text).count()).then_some((column, commonest))
    };
    let typed: Vec<(usize, Shape)> = (0..width).filter_map(typed).collect();
    // Over plain numbers, `95%` is a heading.
    let fits = |cell: &str, at: usize, wanted: Shape| {
        wanted.fits(cell) && (!cell.ends_with('%') || later.iter().any(|row| row[at].ends_with('%')))
    };
    let fitting =
        |row: &Cells| typed.iter().filter(|(at, its)| row.get(*at).is_some_and(|cell| fits(cell, *at, *its))).count();
    let missing =
        |row: &Cells| typed.iter().filter(|(at, _)| row.get(*at).is_none_or(|cell| number::is_missing(cell))).count();
    let is_record = |row: &&Cells| {
        let is_whole = row.get(width..).is_some_and(|extra| extra.iter().all(|cell| cell.is_empty()));
        is_whole && fitting(row) > 0 && fitting(row) + missing(row) == typed.len()
    };
    let first_record = rows.iter().position(|row| is_record(&row)).unwrap_or(1).min(rows.len());
    let filled = |row: &Cells| row.iter().filter(|cell| !number::is_missing(cell)).count();
    let is_heading = |row: &Cells| {
        let is_wide_enough = if separator == Some(b' ') { row.len() == width } else { 2 * filled(row) > width };
        is_wide_enough
            && row.len() + 1 >= width
            && (fitting(row) == 0 || fitting(row) + missing(row) + 2 <= typed.len())
    };
    // A damaged first record, such as "about 12", is the last resort.
    let is_value = |cell: &str| cell.rsplit(' ').next().is_some_and(|word| word.parse::<f64>().is_ok());
    let merit = |row: &Cells| (!is_units(row), filled(row).min(width), !row.iter().any(|cell| is_value(cell)));
    let commented = commented_header(&lines[..content.first().copied().unwrap_or(0)], separator, width);
    let header = (0..first_record).filter(|row| is_heading(&rows[*row])).max_by_key(|row| merit(&rows[*row]));
    let units = header.map(|row| row + 1).filter(|row| *row < first_record && fitting(&rows[*row]) == 0);
    let units = units.filter(|row| is_units(&rows[*row]) || filled(&rows[*row]) <= typed.len() && width > 1);

    let names = header.map(|row| rows[row].clone()).or(commented).into_iter().flatten();
    let (mut names, mut fault): (Vec<String>, _) = (names.map(Into::into).collect(), None);
    let written = names.clone();
    if names.len() + 1 == width && header.is_some() && later.iter().any(|row| !row[width - 1].is_empty()) {
        // R leaves the column of row numbers without a name.
        let numbers = later.iter().map(|row| row[0].parse::<u64>().ok());
        fault = (!numbers.clone().all(|number| number.is_some()) || !numbers.is_sorted_by(|a, b| a < b))
            .then_some(ReadError::ShortHeader(names.len(), width));
        names.insert(0, "row id".to_owned());
    }
    let records = rows.iter().filter(is_record).count();
    names.resize(width, String::new());
    while width > 1 && names[width - 1].is_empty() && later.iter().all(|row| row[width - 1].is_empty()) {
        width -= 1;
    }
    let field = |(cell, mut name): (usize, String)| {
        let unit = units.and_then(|row| rows[row].get(cell)).map_or("", |unit| unit);
        if name.is_empty() {
            name = if width == 1 { "value".to_owned() } else { format!("column{}", cell + 1) };
        } else if TimeUnit::of_rate(&name).is_none() && TimeUnit::of_rate(unit).is_some() {
            // A rate's unit is read from its heading.
            name += &format!(" ({})", unit.trim_matches(['(', ')', '[', ']']));
        }
        let field = Field::new(cell, &name, Reading::Unknown);
        Field { unit: TimeUnit::of_heading(&format!("in {unit}")).or(field.unit), ..field }
    };
    let format = match separator {
        None => "single column".to_owned(),
        Some(b',') => "CSV".to_owned(),
        Some(b'\t') => "TSV".to_owned(),
        Some(b' ') => "columns between spaces".to_owned(),
        Some(other) => format!("CSV with \"{}\"", char::from(other)),
    };
    let syntax = separator.map_or(Syntax::Whole, |separator| Syntax::Delimited { separator, width });
    let mut layout = Layout::new(syntax, &format, names.into_iter().take(width).enumerate().map(field).collect());
    // A date and a time of day are one value. Two values, and a header, make a reading likelier.
    let stamps = typed.iter().filter(|(_, its)| *its == Shape::Stamp).count();
    layout.merit =
        (records * (10 + (typed.len() - stamps + stamps.min(1)).min(2) + 3 * usize::from(!written.is_empty()))) as f64;
    layout.header = written;
    (layout.fault, layout.skipped_lines) = (fault, units.or(header).map_or(0, |row| content[row] + 1));
    if let Some(line) = header.filter(|row| *row > 0).map(|row| content[row] + 1) {
        let message = format!("The header is on line {line}. What is above it is taken as a title.");
        layout.fields.remarks.push(Remark::new("title", message));
    }
    layout
}
