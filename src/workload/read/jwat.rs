//! JWAT's description of a log: a count, then eight lines for each field. The fields are searched for in turn.

use std::path::{Path, PathBuf};

use regex::Regex;

use super::blocks::{Blocks, Source};
use super::field::Reading;
use super::syntax::Cells;
use super::{DateOrder, Decimal, LineError, ReadError, Stamp};

pub const EXTENSION: &str = "jwatformat";

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub reading: Reading,
    pub is_selected: bool,
    delimiters: Option<(char, char)>,
    pattern: Regex,
    default: String,
    /// From a Perl substitution, `s/old/new/`: the pattern, its replacement, and how often (0 for everywhere).
    substitution: Option<(Regex, String, usize)>,
}

/// The format file beside a data file: `a.jwatformat` for `a.jwat`, `a-b.jwat` or `a.log.gz`.
pub fn beside(data: &Path) -> Option<PathBuf> {
    let name = data.file_name()?.to_str()?;
    let stems = name.rmatch_indices(['.', '-']).map(|(end, _)| &name[..end]);
    stems
        .map(|stem| data.with_file_name(format!("{stem}.{EXTENSION}")))
        .find(|path| crate::platform::disk::is_file(path))
}

pub fn read(path: &Path) -> Result<Vec<Field>, ReadError> {
    let bytes = Blocks::open(&Source::File(path.to_owned())).and_then(|mut blocks| blocks.next());
    let fields = bytes.and_then(|bytes| parse(&crate::decode::text(&bytes.unwrap_or_default())));
    fields.map_err(|cause| ReadError::FormatFile { path: path.to_owned(), cause: Box::new(cause) })
}

fn parse(text: &str) -> Result<Vec<Field>, ReadError> {
    let lines: Vec<&str> = text.lines().collect();
    let count = lines.first().and_then(|line| line.trim().parse::<usize>().ok()).filter(|count| *count > 0);
    let count = count.ok_or(ReadError::FieldCount)?;
    let field = |start: usize| {
        // Editors drop the blank lines at the end.
        let line = |offset: usize| lines.get(start + offset).map_or("", |line| line.trim_end());
        let at = |offset: usize, rule| ReadError::FormatLine { line: start + offset + 1, rule };
        let bad_pattern = |offset: usize, cause| ReadError::FormatPattern { line: start + offset + 1, cause };
        let compile = |offset, pattern: &str| Regex::new(pattern).map_err(|cause| bad_pattern(offset, cause.into()));
        let reading = match line(1).trim() {
            "0" => Reading::Number(Decimal::Point),
            "1" => Reading::Text,
            "2" => Reading::Stamp { order: DateOrder::DayFirst, clock: None },
            _ => return Err(at(1, "A field's type must be 0, 1 or 2. Give each field eight lines, blank ones too.")),
        };
        if line(5).is_empty() {
            return Err(at(5, "The field has no regular expression. Give it one."));
        }
        // JWAT's own pattern for numbers would stop short of an exponent, and so reject 1.5E-4.
        let pattern = if line(1).trim() == "0" { format!(r"(?:{})(?:[eE][+-]?\d+)?", line(5)) } else { line(5).into() };
        let substitution = match line(7).split('/').collect::<Vec<_>>()[..] {
            [""] => None,
            ["s", old, new, flags @ ("" | "g")] => {
                Some((compile(7, old)?, new.to_owned(), usize::from(flags.is_empty())))
            }
            _ => return Err(at(7, "Kendall can't honour this replacement. Write it as s/old/new/, or remove it.")),
        };
        Ok(Field {
            name: line(0).trim().to_owned(),
            reading,
            is_selected: line(2).trim() != "0",
            delimiters: line(4).chars().next().zip(line(4).chars().last()),
            pattern: compile(5, &pattern)?,
            default: line(6).to_owned(),
            substitution,
        })
    };
    (0..count).map(|index| field(1 + 8 * index)).collect()
}

impl Field {
    /// Its text, and what follows.
    fn find<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let Some((open, close)) = self.delimiters else {
            return self.pattern.find(line).map(|found| (found.as_str(), &line[found.end()..]));
        };
        let (inner, rest) = line.split_once(open)?.1.split_once(close)?;
        let found = self.pattern.find(inner)?.as_str();
        // The pattern for dates leaves out the zone, which matters where the clocks change.
        let is_whole =
            matches!(self.reading, Reading::Stamp { .. }) && Stamp::parse(inner, DateOrder::DayFirst).is_some();
        Some((if is_whole { inner } else { found }, rest))
    }
}

pub fn split<'a>(fields: &[Field], mut line: &'a str, cells: &mut Cells<'a>) -> Result<(), LineError> {
    for field in fields {
        match field.find(line) {
            Some((cell, rest)) => {
                let substitute = |(old, new, limit): &(Regex, String, usize)| old.replacen(cell, *limit, new.as_str());
                cells.push(field.substitution.as_ref().map_or(cell.into(), substitute));
                line = rest;
            }
            None if field.default.is_empty() => return Err(LineError::MissingField(field.name.clone())),
            None => cells.push(field.default.clone().into()),
        }
    }
    if line.trim().is_empty() { Ok(()) } else { Err(LineError::Unexpected("text after its last field")) }
}
