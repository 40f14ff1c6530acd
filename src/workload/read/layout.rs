//! Recognising a file: the few plausible readings of its first lines are made, and the one that explains most is taken.

use super::date_parts::DateParts;
use super::field::{Field, Fields, Reading};
use super::formats::{FORMATS, Format, UNKNOWN};
use super::number::{self, Decimal};
use super::syntax::{self, Cells, Syntax, Words};
use super::words::{Pattern, keyed};
use super::{Answer, LineError, Options, ReadError, Source, jwat, table};
use crate::model::text::quote;
use crate::sorting::Order;
use crate::workload::{Error, TimeUnit};

pub const MOST_COLUMNS: usize = 500;
/// The lines that decide which format a file has.
pub const LINES_TRIED: usize = 400;
/// The lines that decide what its columns hold.
const LINES_JUDGED: usize = 50_000;
/// Before a format's own, such as a virtual host's name or a syslog's stamp; and within a time.
const MOST_WORDS: usize = 6;
/// What a line that is explained counts for, by how much the reading knows of it. A table's is between these.
const FREE_TEXT: f64 = 11.0;
const KNOWN: f64 = 16.0;

/// One reading of a file.
#[derive(Default)]
pub struct Layout {
    pub syntax: Syntax,
    pub format: String,
    pub fields: Fields,
    /// The title, the header and the units.
    pub skipped_lines: usize,
    pub header: Vec<String>,
    /// The lines that it explains, each by what it counts for.
    pub merit: f64,
    /// Why it can't be used, though it fits the lines.
    pub fault: Option<ReadError>,
    known: Format,
    /// The cells that a line must have to be a request.
    only: Vec<(usize, &'static str)>,
    date_parts: Option<DateParts>,
}

fn by_pattern(pattern: &str) -> Result<Layout, ReadError> {
    let pattern = regex::Regex::new(pattern).map_err(Error::from)?;
    let named = pattern.capture_names().enumerate();
    let list: Vec<Field> = named.filter_map(|(cell, name)| Some(Field::new(cell, name?, Reading::Unknown))).collect();
    if list.is_empty() {
        return Err(ReadError::NoGroups);
    }
    Ok(Layout::new(Syntax::Pattern(pattern), "text by a pattern", list))
}

fn by_jwat(path: &std::path::Path) -> Result<Layout, ReadError> {
    let described = jwat::read(path)?;
    let selected = described.iter().enumerate().filter(|(_, field)| field.is_selected);
    let list = selected.map(|(cell, described)| Field::new(cell, &described.name, described.reading)).collect();
    let format = format!("JWAT data, by {}", path.file_name().unwrap_or_default().to_string_lossy());
    Ok(Layout::new(Syntax::Jwat(described), &format, list))
}

fn as_words(known: Format, words: &str, tried: &[&str]) -> Option<Layout> {
    let mut pattern = Pattern::new(words);
    let rests = tried.iter().filter_map(|line| pattern.named(line, &mut Vec::new(), true));
    let mut further: Vec<Vec<_>> = rests.map(|rest| keyed(rest).collect()).collect();
    further.order_by_key(Vec::len);
    let usual = further.get(further.len() / 2)?;
    let named =
        |(cell, (name, is_text))| Field::new(cell, name, if is_text { Reading::Text } else { Reading::Unknown });
    let mut list: Vec<Field> = pattern.names().into_iter().enumerate().map(named).collect();
    let weight = if known.words.is_empty() { FREE_TEXT } else { KNOWN + list.len() as f64 / 4.0 };
    // nginx's seconds have three decimals. Apache's whole number is a duration only if no other might be.
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let is_only = usual.iter().filter(|(_, word)| is_number(word)).count() == 1;
    let mut durations = ["request_time", "upstream_time"].into_iter();
    for (key, word) in usual {
        let first = word.split([',', ' ']).next().unwrap_or_default();
        let has_millis = is_number(first) && first.find('.').is_some_and(|at| at + 4 == first.len());
        let name = key.or_else(|| (has_millis || is_only && is_number(word)).then(|| durations.next()).flatten());
        list.push(Field::new(list.len(), name.unwrap_or(&format!("field{}", list.len() + 1)), Reading::Unknown));
    }
    pattern.keys = usual.iter().map(|(key, _)| key.map(str::to_owned)).collect();
    let merit = weight * further.len() as f64;
    Some(Layout { merit, known, ..Layout::new(Syntax::Words(pattern), known.name, list) })
}

fn as_json(lines: &[&str]) -> Layout {
    let mut keys = Words::default();
    for line in lines.iter().filter(|line| line.contains('{')) {
        // A line that fails is counted when the file is read.
        let _ = syntax::json_members(line, &mut |key, _| _ = keys.insert(key.into()));
    }
    let list = keys.iter().enumerate().map(|(cell, key)| Field::new(cell, key, Reading::Unknown)).collect();
    Layout::new(Syntax::Json(keys), "JSON Lines", list)
}

/// `joined` are the `lines` as a table has them.
fn best_reading(source: &Source, lines: &[&str], joined: &[&str], options: &Options) -> Result<Layout, ReadError> {
    let content = lines.iter().filter(|line| !syntax::is_blank(line) && !syntax::is_comment(line));
    let tried: Vec<&str> = content.take(LINES_TRIED).copied().collect();
    if tried.is_empty() {
        return Err(ReadError::Empty);
    } else if let Some(pattern) = &options.pattern {
        return by_pattern(pattern);
    } else if let Some(path) = &options.jwat_format {
        return by_jwat(path);
    } else if options.separator.is_some() {
        return Ok(table::read(joined, options.separator));
    } else if source.name().to_lowercase().ends_with(jwat::EXTENSION) {
        return Err(ReadError::IsFormatFile);
    }
    // Of equal readings, the first is taken.
    let separators = [Some(b'\t'), Some(b';'), Some(b','), Some(b'|'), None, Some(b' ')];
    let mut readings = Vec::from(separators.map(|separator| table::read(joined, separator)));
    readings.retain(|table| matches!(table.syntax, Syntax::Whole) || table.fields.list.len() > 1);
    let beside = if let Source::File(path) = source { jwat::beside(path) } else { None };
    for mut reading in beside.and_then(|path| by_jwat(&path).ok()).into_iter().chain([as_json(lines)]) {
        reading.merit = 2.0 * KNOWN * reading.rows(&tried).len() as f64;
        readings.push(reading);
    }
    let known = FORMATS.into_iter().filter(|known| !known.words.is_empty()).map(|known| (known, known.words.join(" ")));
    let free_text = Format { name: "times with free text", ..UNKNOWN };
    let formats = known.chain((1..=MOST_WORDS).rev().map(|count| (free_text, format!("time*{count} ...message"))));
    for leading in (0..=MOST_WORDS).map(|count| "- ".repeat(count)) {
        readings
            .extend(formats.clone().flat_map(|(known, words)| as_words(known, &(leading.clone() + &words), &tried)));
    }
    let best = (0..readings.len()).rev().max_by(|a, b| readings[*a].merit.total_cmp(&readings[*b].merit)).unwrap_or(0);
    let is_one_number = |line: &&str| line.contains(',') && number::parse(line, Decimal::Comma).is_some();
    let is_fraction =
        |line: &&str| line.split_once(',').is_some_and(|(_, rest)| rest.len() > 1 && rest.starts_with('0'));
    match &readings[best].syntax {
        Syntax::Delimited { separator: b',', .. } if tried.iter().all(is_one_number) => {
            let text = format!("Is {} one number with a decimal comma, or two numbers?", quote(tried[0]));
            let answers = vec![Answer::Decimal(Decimal::Comma), Answer::Separator(b',')];
            let is_settled = options.decimal == Some(Decimal::Comma) || tried.iter().any(is_fraction);
            is_settled.then(|| table::read(joined, None)).ok_or(ReadError::Question { text, answers })
        }
        Syntax::Delimited { .. } | Syntax::Whole if tried[0].trim_start_matches('[').starts_with('{') => {
            Err(ReadError::NotJsonLines)
        }
        _ => Ok(readings.swap_remove(best)),
    }
}

impl Layout {
    pub fn new(syntax: Syntax, format: &str, list: Vec<Field>) -> Self {
        Self { syntax, format: format.to_owned(), fields: Fields { list, ..Fields::default() }, ..Self::default() }
    }

    /// Whether the line is a record.
    pub fn split<'a>(&self, line: &'a str, cells: &mut Cells<'a>) -> Result<bool, LineError> {
        self.syntax.split(line, cells)?;
        self.date_parts.iter().for_each(|parts| parts.join(cells));
        Ok(self.only.iter().all(|(cell, wanted)| cells[*cell] == *wanted))
    }

    fn rows<'a>(&self, lines: &[&'a str]) -> Vec<Cells<'a>> {
        let row = |line: &&'a str| {
            let mut cells = Vec::new();
            let is_odd =
                matches!(&self.syntax, Syntax::Words(words) if words.named(line, &mut Vec::new(), true).is_none());
            let is_other = is_odd || syntax::is_blank(line) || syntax::is_comment(line);
            (!is_other && self.split(line, &mut cells).unwrap_or(false)).then_some(cells)
        };
        lines.iter().skip(self.skipped_lines).filter_map(row).collect()
    }

    /// Takes a table or JSON for a known format, if it has that format's mark and one of its columns.
    fn recognise(&mut self, start: &str) {
        let list = &mut self.fields.list;
        for known in FORMATS.into_iter().filter(|known| known.marks.iter().any(|mark| start.contains(mark))) {
            let lacks_header = self.skipped_lines == 0 && matches!(self.syntax, Syntax::Delimited { .. });
            let headings = known.headings.split_terminator(',').filter(|_| lacks_header);
            list.iter_mut().zip(headings).for_each(|(field, name)| name.clone_into(&mut field.name));
            let cell = |name: &str| list.iter().find(|field| field.name == name).map(|field| field.cell);
            if known.durations.split(',').any(|name| cell(name).is_some()) {
                self.only = known.only.iter().filter_map(|(name, wanted)| Some((cell(name)?, *wanted))).collect();
                (self.known, self.format) = (known, known.name.to_owned());
                return;
            }
        }
    }

    pub fn detect(source: &Source, head: &str, options: &Options) -> Result<Self, ReadError> {
        let lines: Vec<&str> = head.split('\n').take(LINES_JUDGED).map(syntax::trimmed).collect();
        let is_closed =
            |record: &str| b",;\t".iter().all(|its| syntax::delimited(record, *its, &mut Vec::new()).is_some());
        let joined: Vec<&str> =
            syntax::records(head, Some(&is_closed)).into_iter().take(LINES_JUDGED).map(syntax::trimmed).collect();
        let mut layout = best_reading(source, &lines, &joined, options)?;
        let lines = if matches!(layout.syntax, Syntax::Delimited { .. } | Syntax::Whole) { joined } else { lines };
        if let Some(fault) = layout.fault {
            return Err(fault);
        } else if layout.fields.list.len() > MOST_COLUMNS {
            return Err(ReadError::TooManyColumns(layout.fields.list.len()));
        }
        layout.recognise(&(source.name().to_lowercase() + &lines[..lines.len().min(10)].join("\n")));
        let mut rows = layout.rows(&lines);
        let Fields { mut list, remarks, .. } = std::mem::take(&mut layout.fields);
        layout.date_parts = options.time_unit.is_none().then(|| DateParts::find(&mut list, &rows)).flatten();
        layout.date_parts.iter().for_each(|parts| rows.iter_mut().for_each(|row| parts.join(row)));
        for index in 1..list.len() {
            if list[..index].iter().any(|earlier| earlier.name == list[index].name) {
                list[index].name += &format!(" {}", index + 1);
            }
        }
        let mut is_first = true;
        for name in layout.known.durations.split(',') {
            let Some(field) = list.iter_mut().find(|field| field.name == name) else { continue };
            // Seconds come with decimals. Whole numbers in their place may be in any unit.
            let is_stated =
                layout.known.unit != Some(TimeUnit::SECOND) || rows.iter().any(|row| row[field.cell].contains('.'));
            (field.unit, field.is_percent) = (layout.known.unit.filter(|_| is_stated), None);
            field.is_request_time = std::mem::take(&mut is_first);
        }
        let options =
            Options { time: options.time.clone().or(layout.known.time.map(str::to_owned)), ..options.clone() };
        layout.fields = Fields::infer(list, &rows, &layout.syntax, &options)?;
        layout.fields.remarks.extend(remarks);
        if !rows.is_empty() && layout.fields.list.iter().all(|field| field.reading == Reading::Text) {
            let example = lines[layout.skipped_lines..].iter().find(|line| !line.is_empty()).unwrap_or(&"");
            return Err(ReadError::OnlyText(example.chars().take(80).collect()));
        }
        Ok(layout)
    }
}
