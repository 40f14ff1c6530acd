//! Recognising a file from its first block.

use super::blocks::CELL_LINES;
use super::field::{Field, Fields, Reading};
use super::number::Decimal;
use super::stamp::DateOrder;
use super::syntax::{self, Cells, Syntax, Words};
use super::table::Table;
use super::{Options, ReadError, Source, access, jwat};
use crate::model::text::quote;
use crate::workload::{Remark, TimeUnit};

const MOST_COLUMNS: usize = 500;
/// The lines that decide which format a file has.
const LINES_TRIED: usize = 100;
/// The lines that decide what its columns hold.
const LINES_JUDGED: usize = 50_000;

pub struct Layout {
    pub syntax: Syntax,
    pub format: String,
    pub fields: Fields,
    /// The title, the header and the units.
    pub skipped_lines: usize,
}

fn split_all<'a>(lines: &[&'a str], mut split: impl FnMut(&'a str, &mut Cells<'a>) -> bool) -> Vec<Cells<'a>> {
    let row = |line: &&'a str| {
        let mut cells = Vec::new();
        (!syntax::is_blank(line) && !syntax::is_comment(line) && split(line, &mut cells)).then_some(cells)
    };
    lines.iter().filter_map(row).collect()
}

/// Where a quoted cell spans lines, makes the first the whole record and the others blank.
fn join_quoted<'a>(head: &'a str, lines: &mut [&'a str]) {
    let starts: Vec<usize> =
        [0].into_iter().chain(head.match_indices('\n').map(|(end, _)| end + 1)).chain([head.len()]).collect();
    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    for first in 0..lines.len() {
        let is_open = |separator: &u8| syntax::delimited(lines[first], *separator, &mut Vec::new()).is_none();
        if is_odd(lines[first])
            && b",;\t".iter().any(is_open)
            && let Some(last) = (first + 1..lines.len()).take(CELL_LINES).find(|line| is_odd(lines[*line]))
        {
            lines[first..=last].fill("");
            lines[first] = syntax::trimmed(&head[starts[first]..starts[last + 1]]);
        }
    }
}

fn field(cell: usize, name: &str, reading: Reading) -> Field {
    let is_percent = ["%", "percent", "pct"].iter().any(|mark| name.to_lowercase().contains(mark)).then_some(true);
    Field { name: name.to_owned(), cell, unit: TimeUnit::of_heading(name), is_percent, reading }
}

/// A format that the first lines were found to have.
struct Found {
    syntax: Syntax,
    format: String,
    list: Vec<Field>,
}

fn by_pattern(pattern: &str) -> Result<Found, String> {
    let pattern = syntax::compile(pattern)?;
    let named = pattern.capture_names().enumerate();
    let list: Vec<Field> = named.filter_map(|(cell, name)| Some(field(cell, name?, Reading::Unknown))).collect();
    if list.is_empty() {
        return Err(r"The pattern has no named group. Write each column as one, like (?<size>\d+).".to_owned());
    }
    Ok(Found { syntax: Syntax::Pattern(pattern), format: "text by a pattern".to_owned(), list })
}

fn by_jwat(path: &std::path::Path) -> Result<Found, String> {
    let described = jwat::read(path)?;
    let reading = |kind: jwat::Kind| match kind {
        jwat::Kind::Number => Reading::Number(Decimal::Point),
        jwat::Kind::Date => Reading::Stamp { order: DateOrder::DayFirst, clock: None },
        jwat::Kind::Text => Reading::Text,
    };
    let selected = described.iter().enumerate().filter(|(_, field)| field.is_selected);
    let list = selected.map(|(cell, described)| field(cell, &described.name, reading(described.kind))).collect();
    let format = format!("JWAT data, by {}", path.file_name().unwrap_or_default().to_string_lossy());
    Ok(Found { syntax: Syntax::Jwat(described), format, list })
}

fn as_access_log(lines: &[&str]) -> Found {
    let rows = split_all(lines, |line, cells| access::split(line, cells).is_some());
    let (format, names, keys) = access::describe(&rows);
    let describe = |(cell, name): (usize, Option<String>)| {
        let name = name?;
        let mut field =
            field(cell, &name, if access::TEXTS.contains(&&*name) { Reading::Text } else { Reading::Unknown });
        // nginx writes seconds with three decimals. Apache's whole numbers may be in any of three units.
        if matches!(&*name, "request_time" | "rt") && rows.iter().any(|r| r.get(cell).is_some_and(|c| c.contains('.')))
        {
            field.unit = Some(TimeUnit::SECOND);
        }
        Some(field)
    };
    let list = names.into_iter().enumerate().filter_map(describe).collect();
    Found { syntax: Syntax::Access(keys), format: format.to_owned(), list }
}

fn as_json(lines: &[&str]) -> Found {
    let mut keys = Words::default();
    for line in lines {
        // A line that fails is counted when the file is read.
        let _ = syntax::json_members(line, &mut |key, _| _ = keys.insert(key.into()));
    }
    let list = keys.iter().enumerate().map(|(cell, key)| field(cell, key, Reading::Unknown)).collect();
    Found { syntax: Syntax::Json(keys), format: "JSON Lines".to_owned(), list }
}

/// Any format but a table.
fn recognise(source: &Source, lines: &[&str], options: &Options) -> Result<Option<Found>, String> {
    let content = lines.iter().filter(|line| !syntax::is_blank(line) && !syntax::is_comment(line));
    let tried: Vec<&str> = content.take(LINES_TRIED).copied().collect();
    let fitting = |syntax: &Syntax| split_all(&tried, |line, cells| syntax.split(line, cells).is_ok()).len();
    let beside = if let Source::File(path) = source { jwat::beside(path) } else { None };
    Ok(if tried.is_empty() {
        return Err("The file is empty. Choose a log with a record on each line.".to_owned());
    } else if let Some(pattern) = &options.pattern {
        Some(by_pattern(pattern)?)
    } else if let Some(path) = &options.jwat_format {
        Some(by_jwat(path)?)
    } else if options.separator.is_some() {
        None
    } else if source.name().to_lowercase().ends_with(jwat::EXTENSION) {
        let names = jwat::parse(&lines.join("\n"))?.into_iter().map(|field| field.name);
        let names = crate::model::text::list(names);
        return Err(format!(
            "This describes logs with the fields {names}. Open such a log, with this as its JWAT format."
        ));
    } else if let Some(found) =
        beside.and_then(|path| by_jwat(&path).ok()).filter(|f| 2 * fitting(&f.syntax) > tried.len())
    {
        Some(found)
    } else if 3 * fitting(&Syntax::Access(Vec::new())) >= tried.len() {
        Some(as_access_log(lines))
    } else if 2 * fitting(&Syntax::Json(Words::default())) >= tried.len() {
        Some(as_json(lines))
    } else if tried[0].starts_with('{') || tried[0].starts_with("[{") {
        return Err("This JSON doesn't have one object on each line. Save it as JSON Lines.".to_owned());
    } else {
        None
    })
}

impl Layout {
    pub fn detect(source: &Source, head: &str, options: &Options) -> Result<Self, ReadError> {
        let mut lines: Vec<&str> = head.split('\n').take(LINES_JUDGED).map(syntax::trimmed).collect();
        let (mut title_lines, mut skipped_lines) = (0, 0);
        let Found { syntax, format, mut list } = match recognise(source, &lines, options)? {
            Some(found) => found,
            None => {
                join_quoted(head, &mut lines);
                let table = Table::find(&lines, options)?;
                (title_lines, skipped_lines) = (table.title_lines, table.skipped_lines);
                let column = |(cell, (name, unit)): (usize, (&String, Option<TimeUnit>))| {
                    let unnamed =
                        if table.names.len() == 1 { "value".to_owned() } else { format!("column{}", cell + 1) };
                    let field = field(cell, if name.is_empty() { &unnamed } else { name }, Reading::Unknown);
                    Field { unit: unit.or(field.unit), ..field }
                };
                let list = table.names.iter().zip(table.units).enumerate().map(column).collect();
                Found { syntax: table.syntax, format: table.format, list }
            }
        };
        if list.len() > MOST_COLUMNS {
            return Err(format!("It has {} columns. Keep at most {MOST_COLUMNS}.", list.len()).into());
        }
        for index in 1..list.len() {
            if list[..index].iter().any(|earlier| earlier.name == list[index].name) {
                list[index].name += &format!(" {}", index + 1);
            }
        }
        let rows = split_all(&lines[skipped_lines..], |line, cells| syntax.split(line, cells).is_ok());
        let mut fields =
            Fields::infer(list, &rows, matches!(syntax, Syntax::Delimited { separator: b';', .. }), options)?;
        if !rows.is_empty() && fields.list.iter().all(|field| field.reading == Reading::Text) {
            let example: String =
                lines[skipped_lines..].iter().find(|line| !line.is_empty()).unwrap_or(&"").chars().take(80).collect();
            return Err(format!(
                "No column of numbers or times was found in lines like {}. Describe them by a pattern with named groups.",
                quote(&example)
            )
            .into());
        }
        if title_lines > 0 {
            let message = format!("The header is on line {}. What is above it is taken as a title.", title_lines + 1);
            fields.remarks.push(Remark::new("title", message));
        }
        Ok(Self { syntax, format, fields, skipped_lines })
    }
}
