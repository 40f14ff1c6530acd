//! Breaks a line of RON that is too long at its brackets, the outermost first.

use super::outline::tokens;

const LINE_WIDTH: usize = 120;
pub const INDENT: &str = "    ";

/// For text that will stand `depth` indents in, with a comma after it.
pub fn wrapped(line: &str, depth: usize) -> String {
    let fits = |text: &str, depth: usize| depth * INDENT.len() + text.chars().count() < LINE_WIDTH;
    let Some((head, items, tail)) = parts(line).filter(|_| !fits(line, depth)) else { return line.to_owned() };
    match items[..] {
        // `Probabilities({` stays together.
        [only] if only.starts_with(['{', '[']) => {
            let inner = parts(only).map_or(Vec::new(), |(_, items, _)| items);
            format!("{head}{}\n{}{}{tail}", &only[..1], lines(&inner, depth), &only[only.len() - 1..])
        }
        _ => format!("{head}\n{}{tail}", lines(&items, depth)),
    }
}

/// One item a line, but plain numbers and names fill their lines.
fn lines(items: &[&str], depth: usize) -> String {
    let is_plain = items.iter().all(|item| tokens(item).all(|token| !matches!(token, ":" | "(" | "[" | "{")));
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(last) if is_plain && (depth + 1) * INDENT.len() + last.len() + item.len() + 3 <= LINE_WIDTH => {
                *last = format!("{last}, {item}");
            }
            _ => lines.push(wrapped(item, depth + 1)),
        }
    }
    indented(lines.into_iter())
}

pub fn indented(entries: impl Iterator<Item = String>) -> String {
    entries.map(|entry| format!("{INDENT}{},\n", entry.replace('\n', &format!("\n{INDENT}")))).collect()
}

/// The text up to its first bracket, the items within, and the rest.
fn parts(line: &str) -> Option<(&str, Vec<&str>, &str)> {
    let (mut at, mut depth, mut head, mut start, mut items) = (0, 0, 0, 0, Vec::new());
    for token in tokens(line) {
        match (token, depth) {
            ("(" | "[" | "{", 0) => (depth, head, start) = (1, at + 1, at + 1),
            ("(" | "[" | "{", _) => depth += 1,
            (",", 1) => items.push(line[std::mem::replace(&mut start, at + 1)..at].trim()),
            (")" | "]" | "}", 1) => {
                items.extend(Some(line[start..at].trim()).filter(|last| !last.is_empty()));
                return Some((&line[..head], items, &line[at..]));
            }
            (")" | "]" | "}", _) => depth -= 1,
            _ => {}
        }
        at += token.len();
    }
    None
}
