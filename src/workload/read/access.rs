//! Apache's and nginx's access logs: the common and combined formats, with a virtual host before or fields after.

use std::borrow::Cow;

use super::syntax::Cells;

const NAMES: [&str; 9] = ["client", "user", "time", "method", "path", "status", "bytes", "referrer", "agent"];
const COMMON_FIELDS: usize = 7;
/// The fields that are text even where they look like numbers.
pub const TEXTS: [&str; 6] = ["client", "user", "method", "path", "referrer", "agent"];

/// The text within the quotes that `text` begins with, and what follows.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let inner = text.strip_prefix('"')?;
    let is_escaped =
        |at: usize| inner.as_bytes()[..at].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 1;
    let end = memchr::memchr_iter(b'"', inner.as_bytes()).find(|at| !is_escaped(*at))?;
    Some((&inner[..end], inner[end + 1..].trim_ascii_start()))
}

fn word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.bytes().position(|byte| byte == b' ').unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

/// A word, or a key with its value in quotes, as in `via="a b"`.
fn further_field(text: &str) -> (&str, &str) {
    let (first, rest) = word(text);
    let whole = first.find("=\"").and_then(|sign| quoted(&text[sign + 1..]));
    whole.map_or((first, rest), |(_, rest)| (text[..text.len() - rest.len()].trim_ascii_end(), rest))
}

/// A path's query is left out. Further fields keep their keys, as in `rt=0.012`.
pub fn split<'a>(line: &'a str, cells: &mut Cells<'a>) -> Option<()> {
    let open = memchr::memchr(b'[', line.as_bytes())?;
    let close = open + memchr::memchr(b']', &line.as_bytes()[open..])?;
    let mut who = line[..open].split_ascii_whitespace().rev();
    let (user, client) = (who.next()?, who.nth(1)?);
    let (request, rest) = quoted(line[close + 1..].trim_ascii_start())?;
    let (method, target) = word(request);
    let path = &target[..memchr::memchr2(b'?', b' ', target.as_bytes()).unwrap_or(target.len())];
    let (status, rest) = word(rest);
    let (bytes, mut rest) = word(rest);
    if status.len() != 3 || bytes.is_empty() {
        return None;
    }
    let bytes = if bytes == "-" { "0" } else { bytes };
    cells.extend([client, user, &line[open + 1..close], method, path, status, bytes].into_iter().map(Into::into));
    if !rest.starts_with('"') {
        cells.extend(["-", "-"].map(Into::into));
    }
    while !rest.is_empty() {
        let cell;
        (cell, rest) = if rest.starts_with('"') { quoted(rest)? } else { further_field(rest) };
        cells.push(cell.into());
    }
    Some(())
}

fn key_and_value(cell: &str) -> Option<(&str, &str)> {
    let sign = cell.bytes().position(|byte| byte == b'=')?;
    Some((&cell[..sign], cell[sign + 1..].trim_matches('"')))
}

/// The key of each further field, if it has one.
pub type Keys = Vec<Option<String>>;

/// Puts each key's value in its own cell, wherever in the line it was. A line may lack some keys, or have others.
pub fn place_values(keys: &Keys, cells: &mut Cells) {
    if keys.iter().all(Option::is_none) {
        return;
    }
    let further = cells.split_off(NAMES.len().min(cells.len()));
    cells.resize(NAMES.len(), "-".into());
    for (place, key) in keys.iter().enumerate() {
        // The cell that is in the key's place goes first, as a key may come twice.
        let mut found = further.get(place).into_iter().chain(&further).filter_map(|cell| match cell {
            Cow::Borrowed(cell) => key_and_value(cell),
            Cow::Owned(_) => None,
        });
        let value = match key {
            Some(key) => found.find(|(own, _)| own == key).map(|(_, value)| value.into()),
            None => further.get(place).cloned(),
        };
        cells.push(value.unwrap_or_default());
    }
}

/// The format's name, a name for each cell of these rows, and the keys. The cells that the format lacks have no name.
pub fn describe(rows: &[Cells]) -> (&'static str, Vec<Option<String>>, Keys) {
    let is_combined = rows.iter().any(|row| row.iter().take(NAMES.len()).skip(COMMON_FIELDS).any(|cell| cell != "-"));
    let name = |(index, name): (usize, &str)| (is_combined || index < COMMON_FIELDS).then(|| name.to_owned());
    let mut names: Vec<Option<String>> = NAMES.into_iter().enumerate().map(name).collect();
    let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
    widths.sort_unstable();
    let usual = rows.iter().find(|row| row.len() == widths[widths.len() / 2]);
    let further = usual.and_then(|row| row.get(NAMES.len()..)).unwrap_or_default();
    let keys: Keys = further.iter().map(|cell| key_and_value(cell).map(|(key, _)| key.to_owned())).collect();
    // nginx's seconds have three decimals, and may follow the request's length.
    let numbers = || (0..further.len()).filter(|place| further[*place].parse::<f64>().is_ok());
    let has_millis = |place: &usize| further[*place].split_once('.').is_some_and(|(_, digits)| digits.len() == 3);
    let duration = numbers().find(has_millis).or_else(|| numbers().next());
    for (place, key) in keys.iter().enumerate() {
        let name = key.clone().or_else(|| (duration == Some(place)).then(|| "request_time".to_owned()));
        names.push(Some(name.unwrap_or_else(|| format!("field{}", NAMES.len() + place + 1))));
    }
    (if is_combined { "combined access log" } else { "common access log" }, names, keys)
}
