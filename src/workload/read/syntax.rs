//! How a line falls into cells.

use std::borrow::Cow;
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use regex::Regex;
use serde_json::Value;

use super::blocks::CELL_LINES;
use super::words::Pattern;
use super::{LineError, jwat};

pub type Cells<'a> = Vec<Cow<'a, str>>;
pub type Words = IndexSet<Box<str>, RandomState>;

#[derive(Clone, Debug, Default)]
pub enum Syntax {
    Words(Pattern),
    /// A space stands for any run of white space. `width` is the number of cells in a line.
    Delimited {
        separator: u8,
        width: usize,
    },
    #[default]
    Whole,
    /// With the keys that are read. Those of inner objects are joined by points.
    Json(Words),
    Pattern(Regex),
    Jwat(Vec<jwat::Field>),
}

impl Syntax {
    pub fn split<'a>(&self, line: &'a str, cells: &mut Cells<'a>) -> Result<(), LineError> {
        cells.clear();
        match self {
            Self::Words(pattern) => {
                pattern.split(line, cells).ok_or(LineError::Expected("a whole line of such a log"))?
            }
            Self::Delimited { separator, width } => {
                delimited(line, *separator, cells).ok_or(LineError::Unexpected("a quote that is never closed"))?;
                if cells.get(*width..).is_none_or(|extra| extra.iter().any(|cell| !cell.is_empty())) {
                    return Err(LineError::Width { found: cells.len(), width: *width });
                }
            }
            Self::Whole => cells.push(unquoted(line).into()),
            Self::Json(keys) => {
                cells.resize(keys.len(), "".into());
                json_members(line, &mut |key, cell| {
                    if let Some(index) = keys.get_index_of(key) {
                        cells[index] = cell.into();
                    }
                })?;
            }
            Self::Pattern(pattern) => {
                let found = pattern.captures(line).ok_or(LineError::NoMatch)?;
                cells.extend(found.iter().map(|group| group.map_or("", |group| group.as_str().trim()).into()));
            }
            Self::Jwat(fields) => jwat::split(fields, line, cells)?,
        }
        Ok(())
    }
}

/// The lines of a text. In a table, a record whose quoted cell spans lines stands for the first, and the others are
/// blank. `is_record` tells whether a text is a whole one.
pub fn records<'a>(text: &'a str, is_record: Option<&dyn Fn(&str) -> bool>) -> Vec<&'a str> {
    let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
    let Some(is_record) = is_record else { return lines };
    let (is_odd, mut start) = (|line: &str| memchr::memchr_iter(b'"', line.as_bytes()).count() % 2 == 1, 0);
    for first in 0..lines.len() {
        if is_odd(lines[first])
            && !is_record(trimmed(lines[first]))
            && let Some(last) = (first + 1..lines.len()).take(CELL_LINES).find(|line| is_odd(lines[*line]))
            && let whole = &text[start..][..lines[first..=last].iter().map(|line| line.len()).sum()]
            && is_record(trimmed(whole))
        {
            lines[first..=last].fill("");
            lines[first] = whole;
        }
        start += lines[first].len();
    }
    lines
}

/// A line that is one cell, without its quotes or the empty cells after it.
pub fn unquoted(line: &str) -> &str {
    let line = line.trim_end_matches([',', ';', '\t', ' ']);
    let inner = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(line).trim()
}

/// Unlike a strict reader, it allows spaces around quotes, and an open quote spoils one line only. `None` if one is open.
pub fn delimited<'a>(mut rest: &'a str, separator: u8, cells: &mut Cells<'a>) -> Option<()> {
    let is_separator = |byte: u8| byte == separator || (separator == b' ' && byte == b'\t');
    loop {
        rest = if separator == b'\t' { rest.trim_start_matches(' ') } else { rest.trim_ascii_start() };
        let mut start = 0;
        if rest.starts_with('"') {
            while rest.as_bytes().get(start) == Some(&b'"') {
                start += 2 + memchr::memchr(b'"', &rest.as_bytes()[start + 1..])?;
            }
        } else if separator == b' ' && rest.starts_with('[') {
            start = rest.find(']').unwrap_or(0);
        }
        let end = rest.as_bytes()[start..].iter().position(|byte| is_separator(*byte)).map(|end| start + end);
        let cell = rest[..end.unwrap_or(rest.len())].trim();
        cells.push(match cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')) {
            Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
            inner => inner.map_or(cell, str::trim).into(),
        });
        let Some(end) = end else { return Some(()) };
        rest = &rest[end + 1..];
    }
}

/// A line may be an item of an array that has one a line.
pub fn json_members(line: &str, visit: &mut dyn FnMut(&str, String)) -> Result<(), LineError> {
    fn walk(key: &str, value: Value, visit: &mut dyn FnMut(&str, String)) {
        match value {
            Value::Object(members) if key.is_empty() => members.into_iter().for_each(|(k, v)| walk(&k, v, visit)),
            Value::Object(members) => members.into_iter().for_each(|(k, v)| walk(&format!("{key}.{k}"), v, visit)),
            Value::String(text) => visit(key, text.trim().to_owned()),
            Value::Null | Value::Array(_) => {}
            other => visit(key, other.to_string()),
        }
    }
    // Python's `json` writes a missing number as a bare NaN, which JSON lacks. Losing those lines would lower the rate.
    static TEXT_OR_NAN: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#""(\\.|[^"\\])*"|NaN"#).expect("it is valid"));
    let as_null = |token: &regex::Captures| (if &token[0] == "NaN" { "null" } else { &token[0] }).to_owned();
    let line = if line.contains("NaN") { TEXT_OR_NAN.replace_all(line, as_null) } else { line.into() };
    let value: Value = serde_json::from_str(line.trim_start_matches(['[', ' ']).trim_end_matches([',', ']', ' ']))?;
    value.is_object().then(|| walk("", value, visit)).ok_or(LineError::Expected("a JSON object"))
}

/// A remark, a code fence or the bracket of a JSON array, as opposed to a record that is damaged.
pub fn is_comment(line: &str) -> bool {
    let is_error = |rest: &str| ["N/A", "DIV/0", "VALUE", "REF", "NUM", "NAME"].iter().any(|e| rest.starts_with(e));
    line.strip_prefix('#').is_some_and(|rest| !is_error(rest))
        || ["//", "```"].iter().any(|start| line.starts_with(start))
        || matches!(line, "[" | "]")
}

/// Whether a line has nothing but separators and empty quotes.
pub fn is_blank(line: &str) -> bool {
    !line.starts_with(|c: char| c.is_ascii_alphanumeric())
        && line.chars().all(|c| c.is_whitespace() || ",;|\"\0\u{1a}".contains(c))
}

/// Tabs may be empty cells.
pub fn trimmed(line: &str) -> &str {
    line.trim_matches(['\n', ' '])
}
