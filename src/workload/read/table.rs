//! Finding a table in a file: its separator, its header, and the title and units around that.

use super::field::{Shape, shape};
use super::number::{self, Decimal};
use super::syntax::{self, Cells, Syntax};
use super::{Answer, Options, ReadError};
use crate::model::text::quote;
use crate::workload::TimeUnit;

const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// The separator and the header are looked for in this many lines.
const LINES_TRIED: usize = 400;

pub struct Table {
    pub syntax: Syntax,
    pub format: String,
    /// Empty where the file gives none.
    pub names: Vec<String>,
    pub units: Vec<Option<TimeUnit>>,
    /// The lines above the header, and those above the records.
    pub title_lines: usize,
    pub skipped_lines: usize,
}

fn cells_of(line: &str, separator: Option<u8>) -> Cells<'_> {
    let mut cells = Vec::new();
    match separator {
        Some(b' ') => drop(syntax::delimited(line.trim(), b' ', &mut cells)),
        Some(separator) => drop(syntax::delimited(line, separator, &mut cells)),
        None => cells.push(syntax::unquoted(line).into()),
    }
    cells
}

/// The commonest number of cells in a line, and how many lines have it.
fn usual_width(lines: &[&str], separator: Option<u8>) -> (usize, usize) {
    let mut widths: Vec<usize> = lines.iter().map(|line| cells_of(line, separator).len()).collect();
    widths.sort_unstable();
    widths.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).max_by_key(|(_, count)| *count).unwrap_or((1, 0))
}

/// `None` for a file of one column.
fn separator(lines: &[&str], options: &Options) -> Result<Option<u8>, ReadError> {
    if let Some(separator) = options.separator.or_else(|| lines.first()?.strip_prefix("sep=")?.bytes().next()) {
        return Ok(Some(separator).filter(u8::is_ascii));
    }
    let is_value = |line: &&str| match shape(syntax::unquoted(line)) {
        Shape::Number => !syntax::unquoted(line).contains(' '),
        Shape::Stamp => !line.contains([',', ';']) || usual_width(lines, Some(b',')).1 < lines.len(),
        Shape::Duration => true,
        Shape::Missing | Shape::Text => false,
    };
    let values: Vec<&str> = lines.iter().copied().filter(is_value).collect();
    let below_title = lines.iter().position(is_value).unwrap_or(0);
    if 10 * values.len() > 8 * (lines.len() - below_title) && values.len() >= below_title.min(4) {
        let has_comma = |line: &&str| cells_of(line, Some(b',')).iter().filter(|cell| !cell.is_empty()).count() > 1;
        let is_fraction =
            |line: &&str| line.split_once(',').is_some_and(|(_, rest)| rest.len() > 1 && rest.starts_with('0'));
        let are_pairs = match below_title.checked_sub(1) {
            Some(header) => has_comma(&lines[header]) && values.iter().any(has_comma),
            None if !values.iter().all(has_comma) || options.decimal == Some(Decimal::Comma) => false,
            None if values.iter().any(|line| number::parse(line, Decimal::Comma).is_none()) => true,
            None if values.iter().any(is_fraction) => false,
            None => {
                let text = format!("Is {} one number with a decimal comma, or two numbers?", quote(values[0]));
                return Err(ReadError::ask(text, [Answer::Decimal(Decimal::Comma), Answer::Separator(b',')]));
            }
        };
        return Ok(are_pairs.then_some(b','));
    }
    let fits = SEPARATORS.map(|separator| (separator, usual_width(lines, Some(separator))));
    let fits = || fits.iter().filter(|(_, (width, _))| *width > 1);
    let most = fits().map(|(_, (_, count))| *count).max().unwrap_or(0);
    // Titles have spaces too, so the likelier separator wins unless it fits clearly fewer lines.
    Ok(fits().find(|(_, (_, count))| 2 * count >= most && 3 * count >= lines.len()).map(|(separator, _)| *separator))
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

impl Table {
    /// `lines` are the file's first, blank ones included.
    pub fn find(lines: &[&str], options: &Options) -> Result<Self, ReadError> {
        let is_content = |index: &usize| !syntax::is_blank(lines[*index]) && !syntax::is_comment(lines[*index]);
        let content: Vec<usize> = (0..lines.len()).filter(is_content).take(LINES_TRIED).collect();
        let texts: Vec<&str> = content.iter().map(|index| lines[*index]).collect();
        let separator = separator(&texts, options)?;
        let rows: Vec<Cells> = texts.iter().map(|line| cells_of(line, separator)).collect();
        let has_value = |row: &Cells| row.iter().any(|cell| Shape::VALUES.contains(&shape(cell)));
        let valued: Vec<&str> = texts.iter().zip(&rows).filter(|(_, row)| has_value(row)).map(|(l, _)| *l).collect();
        let (mut width, _) =
            usual_width(if valued.is_empty() { &texts } else { &valued[valued.len() / 2..] }, separator);

        // The columns that hold numbers or times in the later rows tell records from headings.
        let later: Vec<&Cells> = rows.iter().filter(|row| row.len() == width && has_value(row)).collect();
        let later = &later[later.len() / 2..];
        let typed = |column: usize| {
            let cells = later.iter().map(|row| &*row[column]);
            let (commonest, count) = Shape::commonest(cells.clone());
            (count > cells.filter(|cell| shape(cell) == Shape::Text).count()).then_some((column, commonest))
        };
        let typed: Vec<(usize, Shape)> = (0..width).filter_map(typed).collect();
        let fitting = |row: &Cells| typed.iter().filter(|(at, s)| row.get(*at).is_some_and(|c| s.fits(c))).count();
        let is_record = |row: &Cells| {
            let is_sound = |(at, wanted): &(usize, Shape)| wanted.fits(&row[*at]) || number::is_missing(&row[*at]);
            row.len() >= width && 2 * fitting(row) > typed.len() && typed.iter().all(is_sound)
        };
        let first_record = rows.iter().position(is_record).unwrap_or(1).min(rows.len());
        let filled = |row: &Cells| row.iter().filter(|cell| !number::is_missing(cell)).count();
        let is_heading = |row: &Cells| {
            let is_wide_enough = if separator == Some(b' ') { row.len() == width } else { 2 * filled(row) > width };
            is_wide_enough && row.len() + 1 >= width && fitting(row) == 0
        };
        let headings = (0..first_record).filter(|row| is_heading(&rows[*row]));
        // A damaged first record, such as "about 12", is the last resort.
        let is_value = |cell: &str| cell.rsplit(' ').next().is_some_and(|word| word.parse::<f64>().is_ok());
        let merit = |row: &Cells| (!is_units(row), filled(row).min(width), !row.iter().any(|cell| is_value(cell)));
        let header = headings.max_by_key(|row| merit(&rows[*row]));
        let units = header.map(|row| row + 1).filter(|row| *row < first_record && fitting(&rows[*row]) == 0);
        let units = units.filter(|row| is_units(&rows[*row]) || filled(&rows[*row]) <= typed.len() && width > 1);

        // The W3C format, gnuplot and NumPy give the header as a comment.
        let comments = lines[..content.first().copied().unwrap_or(0)].iter().rev();
        let commented = comments.filter_map(|line| line.strip_prefix('#'));
        let commented = commented.map(|line| match line.trim_start_matches("Fields:").trim() {
            // CloudFront has spaces between its names, and tabs between its values.
            names if line.starts_with("Fields:") && cells_of(names, separator).len() == 1 => {
                cells_of(names, Some(b' '))
            }
            names => cells_of(names, separator),
        });
        // The first heading may be the sign itself, over the records' numbers.
        let is_name = |(column, cell): (usize, &str)| {
            matches!(shape(cell), Shape::Text | Shape::Duration) || column == 0 && width > 1 && cell.is_empty()
        };
        let names = header.map(|row| rows[row].clone()).or_else(|| {
            commented.take(4).find(|row| row.len() == width && row.iter().map(|cell| &**cell).enumerate().all(is_name))
        });
        let mut names: Vec<String> = names.into_iter().flatten().map(Into::into).collect();
        if names.len() + 1 == width && header.is_some() && later.iter().any(|row| !row[width - 1].is_empty()) {
            // R leaves the column of row numbers without a name.
            let numbers = later.iter().map(|row| row[0].parse::<u64>().ok());
            if !numbers.clone().all(|number| number.is_some()) || !numbers.is_sorted_by(|a, b| a < b) {
                return Err(ReadError::from(format!(
                    "The header has {} names, but the records have {width} fields. Name each field. A time with a comma in it needs quotes.",
                    names.len()
                )));
            }
            names.insert(0, "row id".to_owned());
        }
        names.resize(width, String::new());
        while width > 1 && names[width - 1].is_empty() && later.iter().all(|row| row[width - 1].is_empty()) {
            width -= 1;
        }
        names.truncate(width);
        // A rate's unit is read from its heading.
        for (name, unit) in names.iter_mut().zip(units.into_iter().flat_map(|row| &rows[row])) {
            if !name.is_empty() && TimeUnit::of_rate(name).is_none() && TimeUnit::of_rate(unit).is_some() {
                *name += &format!(" ({})", unit.trim_matches(['(', ')', '[', ']']));
            }
        }
        let unit = |column: usize| TimeUnit::of_heading(&format!("in {}", rows[units?].get(column)?));
        Ok(Self {
            syntax: separator.map_or(Syntax::Whole, |separator| Syntax::Delimited { separator, width }),
            format: match separator {
                None => "single column".to_owned(),
                Some(b',') => "CSV".to_owned(),
                Some(b'\t') => "TSV".to_owned(),
                Some(b' ') => "columns between spaces".to_owned(),
                Some(other) => format!("CSV with \"{}\"", char::from(other)),
            },
            names,
            units: (0..width).map(unit).collect(),
            title_lines: header.filter(|row| *row > 0).map_or(0, |row| content[row]),
            skipped_lines: units.or(header).map_or(0, |row| content[row] + 1),
        })
    }
}
