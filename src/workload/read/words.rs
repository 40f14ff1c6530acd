//! Lines of words, as servers write them. A word may be in quotes or brackets.

use super::shape::{Shape, is_instant, shape};
use super::syntax::Cells;

/// Read from a text with a name for each word, where `-` is for one that is not kept.
///
/// A name is in the quotes or brackets that its word has, or follows `#` for a number, `%` for a whole number, `~` for
/// a duration with its unit, or `...` for the rest of the line. `time*3` takes three words, and `=time` one with a key. A line may end at `|`.
#[derive(Clone, Debug)]
pub struct Pattern {
    parts: Vec<Part>,
    required: usize,
    /// Of each word that follows those: its key, as in `rt=0.012`, if it has one.
    pub keys: Vec<Option<String>>,
}

#[derive(Clone, Debug)]
struct Part {
    name: String,
    mark: u8,
    /// Of a time that has no brackets; otherwise 0.
    plain_words: usize,
}

fn plain_end(text: &str) -> usize {
    text.bytes().position(|byte| byte == b' ' || byte == b'\t').unwrap_or(text.len())
}

/// Without its quotes or brackets, and what follows. `None` if those are not closed.
fn word(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let is_escaped = |at: &usize| bytes[..*at].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 1;
    let close = match bytes.first()? {
        b'"' => memchr::memchr_iter(b'"', bytes).skip(1).find(|at| !is_escaped(at))?,
        b'[' => memchr::memchr(b']', bytes)?,
        b'<' => memchr::memchr(b'>', bytes)?,
        _ => {
            // nginx lists the values of several upstream servers, as in `0.1, 0.2 : 0.3`.
            let (mut end, is_value) = (plain_end(text), |c: char| c.is_ascii_digit() || c == '-');
            while end < text.len()
                && ((text[..end].ends_with(',') || text[..end].ends_with(" :"))
                    && text[end + 1..].starts_with(is_value)
                    || text[end..].starts_with(" : "))
            {
                end += 1 + plain_end(&text[end + 1..]);
            }
            return Some((&text[..end], text[end..].trim_ascii_start()));
        }
    };
    Some((&text[1..close], text[close + 1..].trim_ascii_start()))
}

/// Each word, with its key if it has one.
pub fn keyed(mut rest: &str) -> impl Iterator<Item = (Option<&str>, &str)> {
    std::iter::from_fn(move || {
        let start = rest.bytes().position(|byte| !byte.is_ascii_alphanumeric() && !b"_-.".contains(&byte));
        let key = start.filter(|at| *at > 0 && rest[*at..].starts_with('=')).map(|at| &rest[..at]);
        let value;
        (value, rest) = word(&rest[key.map_or(0, |key| key.len() + 1)..])?;
        Some((key, value))
    })
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        let part = |word: &str| {
            let (name, count) =
                word.split_once('*').map_or((word, 1), |(name, count)| (name, count.parse().unwrap_or(1)));
            let mark = if word.ends_with(':') { b':' } else { word.as_bytes()[0] };
            let plain_words = if name == "time" { count } else { 0 };
            Part { name: name.trim_matches(|c| "\"[]<>#%~.:=".contains(c)).replace('$', "-"), mark, plain_words }
        };
        let parts: Vec<Part> = text.split_whitespace().filter(|word| *word != "|").map(part).collect();
        let required = text.split_whitespace().position(|word| word == "|").unwrap_or(parts.len());
        Self { parts, required, keys: Vec::new() }
    }

    /// Whether a line carries on the message above it, as a stack trace does: it has no time of day.
    pub fn is_carried_on_by(&self, line: &str) -> bool {
        let has_clock =
            line.as_bytes().windows(6).any(|its| its[1] == b':' && its[4] == b':' && its[5].is_ascii_digit());
        self.parts.last().is_some_and(|part| part.name == "message") && !has_clock
    }

    /// Of its cells, each with whether it is text whatever it looks like.
    pub fn names(&self) -> Vec<(&str, bool)> {
        let names = self.parts.iter().flat_map(|part| match &*part.name {
            "-" => vec![],
            "request" => vec![("method", true), ("path", true)],
            name => vec![(name, !b"#%~".contains(&part.mark) && !name.ends_with("time"))],
        });
        names.collect()
    }

    /// Gives what follows the named words. If `is_strict`, they must all be there and look as they should.
    pub fn named<'a>(&self, mut rest: &'a str, cells: &mut Cells<'a>, is_strict: bool) -> Option<&'a str> {
        for (index, part) in self.parts.iter().enumerate() {
            let (opening, mut cell) = (rest.bytes().next(), "");
            match part.mark {
                b'$' if is_strict && !rest.is_empty() => return None,
                b'$' => {}
                b'.' => cell = std::mem::take(&mut rest),
                _ if rest.is_empty() && index >= self.required && !is_strict => {}
                b'"' | b'[' | b'<' if opening != Some(part.mark) && (is_strict || index < self.required) => {
                    return None;
                }
                b'=' => (cell, rest) = word(rest.split_once('=').filter(|(key, _)| !key.contains(' '))?.1)?,
                _ if part.plain_words > 0 && part.mark != b'[' => {
                    let after = (0..part.plain_words).fold(rest, |rest, _| rest[plain_end(rest)..].trim_ascii_start());
                    let time = rest[..rest.len() - after.len()].split(']').next()?;
                    (cell, rest) = (time.trim_matches([' ', '\t', ':', ',', ';', '[']), after);
                }
                // A user's name may have spaces.
                _ if part.name == "user" && !is_strict => {
                    (cell, rest) = rest.split_at(memchr::memchr(b'[', rest.as_bytes())?)
                }
                _ => (cell, rest) = word(rest)?,
            }
            match &*part.name {
                _ if is_strict && !part.fits(cell) => return None,
                "-" => {}
                "request" => {
                    let (method, target) = cell.split_once(' ').unwrap_or((cell, ""));
                    let end = memchr::memchr2(b'?', b' ', target.as_bytes()).unwrap_or(target.len());
                    cells.extend([method.into(), target[..end].into()]);
                }
                "bytes" if cell == "-" => cells.push("0".into()),
                _ => cells.push(cell.trim_ascii_end().into()),
            }
        }
        Some(rest)
    }

    /// A key's value goes in its own cell, wherever in the line it is.
    pub fn split<'a>(&self, line: &'a str, cells: &mut Cells<'a>) -> Option<()> {
        let (rest, named) = (self.named(line, cells, false)?, cells.len());
        cells.resize(named + self.keys.len(), "".into());
        for (place, (key, value)) in keyed(rest).enumerate() {
            // Its own place goes first, as a key may come twice.
            let mut places = [place].into_iter().chain((0..self.keys.len()).filter(|_| key.is_some()));
            if let Some(place) = places.find(|place| self.keys.get(*place).is_some_and(|own| own.as_deref() == key)) {
                cells[named + place] = value.into();
            }
        }
        Some(())
    }
}

impl Part {
    fn fits(&self, cell: &str) -> bool {
        match self.mark {
            b'#' => cell == "-" || shape(cell) == Shape::Number || super::number::list(cell).is_some(),
            b'%' => cell.parse::<u64>().is_ok(),
            b'~' => shape(cell) == Shape::Duration,
            b':' => cell.ends_with(':'),
            _ => !self.name.ends_with("time") || is_instant(cell),
        }
    }
}
