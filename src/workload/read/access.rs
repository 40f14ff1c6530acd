//! Apache's and nginx's access logs: the common and combined formats, with a virtual host before or fields after.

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
        (cell, rest) = if rest.starts_with('"') { quoted(rest)? } else { word(rest) };
        cells.push(cell.into());
    }
    Some(())
}

pub fn key_and_value(cell: &str) -> Option<(&str, &str)> {
    let sign = cell.bytes().position(|byte| byte == b'=')?;
    Some((&cell[..sign], cell[sign + 1..].trim_matches('"')))
}

/// The format's name, and a name for each cell of these rows. The cells that the format lacks have none.
pub fn describe(rows: &[Cells]) -> (&'static str, Vec<Option<String>>) {
    let is_combined = rows.iter().any(|row| row.iter().take(NAMES.len()).skip(COMMON_FIELDS).any(|cell| cell != "-"));
    let name = |(index, name): (usize, &str)| (is_combined || index < COMMON_FIELDS).then(|| name.to_owned());
    let mut names: Vec<Option<String>> = NAMES.into_iter().enumerate().map(name).collect();
    let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
    widths.sort_unstable();
    let usual = rows.iter().find(|row| row.len() == widths[widths.len() / 2]);
    let mut duration = Some("request_time".to_owned());
    for (index, cell) in usual.into_iter().flatten().enumerate().skip(NAMES.len()) {
        let key = key_and_value(cell).map(|(key, _)| key.to_owned());
        let name = key.or_else(|| duration.take_if(|_| cell.parse::<f64>().is_ok()));
        names.push(Some(name.unwrap_or_else(|| format!("field{}", index + 1))));
    }
    (if is_combined { "combined access log" } else { "common access log" }, names)
}
