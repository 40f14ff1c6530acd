//! What the RON parser doesn't keep: the line of each entry, and the comments, so that saving doesn't lose them.

use std::collections::HashMap;

use crate::files::Fault;
use crate::model::limits::NESTING;

/// The sections whose entries carry their own comments. Other comments join the one at the top.
const COMMENTED: [&str; 5] = ["parameters", "classes", "nodes", "scenarios", "studies"];

#[derive(Default)]
pub struct Outline<'a> {
    pub comment: String,
    /// Found without parsing, since a newer file may not parse.
    pub version: Option<u64>,
    pub is_unclosed: bool,
    sections: HashMap<&'a str, Section>,
}

#[derive(Default)]
struct Section {
    line: usize,
    entries: Vec<Entry>,
}

#[derive(Clone, Default)]
pub struct Entry {
    pub line: usize,
    pub comment: String,
}

impl<'a> Outline<'a> {
    pub fn of(text: &'a str) -> Result<Self, Fault> {
        let mut outline = Self::default();
        let (mut line, mut last_line, mut depth) = (1, 0, 0usize);
        let (mut section, mut in_value, mut in_entry) = ("", false, false);
        let (mut pending, mut is_in_design) = (String::new(), false);
        for token in tokens(text) {
            let entries = &mut outline.sections.entry(section).or_default().entries;
            if let Some(comment) = comment_text(token) {
                let belongs_to_last = depth > 1 && COMMENTED.contains(&section) && (in_entry || line == last_line);
                match entries.last_mut().filter(|_| belongs_to_last) {
                    // A scenario's design keeps its own.
                    Some(_) if section == "scenarios" && depth > 3 && is_in_design => {}
                    Some(entry) => append(&mut entry.comment, comment),
                    None => append(if depth == 0 { &mut outline.comment } else { &mut pending }, comment),
                }
            } else if !token.trim().is_empty() {
                match (depth, token) {
                    (1, ",") => in_value = false,
                    (1, ":") => in_value = true,
                    (1, name) if !in_value && name != ")" => {
                        section = name;
                        outline.sections.entry(name).or_default().line = line;
                    }
                    (1, number) if section == "version" => outline.version = outline.version.or(number.parse().ok()),
                    (2, "," | ")" | "]" | "}") => in_entry = false,
                    (2, _) if !in_entry => {
                        in_entry = true;
                        let comment =
                            if COMMENTED.contains(&section) { std::mem::take(&mut pending) } else { String::new() };
                        entries.push(Entry { line, comment });
                    }
                    (3, "model" | ",") => is_in_design = token == "model",
                    _ => {}
                }
                if !pending.is_empty() && depth == 1 && token == "," {
                    append(&mut outline.comment, &std::mem::take(&mut pending));
                }
                depth = (depth + usize::from(matches!(token, "(" | "[" | "{")))
                    .saturating_sub(usize::from(matches!(token, ")" | "]" | "}")));
                if depth > NESTING {
                    let message = format!("Brackets are nested more than {NESTING} deep. Look for unclosed ones.");
                    return Err(Fault::at(line, message));
                }
                last_line = line;
            }
            line += token.matches('\n').count();
        }
        if !pending.is_empty() {
            append(&mut outline.comment, &pending);
        }
        Ok(Self { is_unclosed: depth > 0, ..outline })
    }

    pub fn line(&self, section: &str) -> usize {
        self.sections.get(section).map_or(1, |section| section.line)
    }

    pub fn entries(&self, section: &str) -> usize {
        self.sections.get(section).map_or(0, |section| section.entries.len())
    }

    pub fn entry(&self, section: &str, index: usize) -> Entry {
        let entry = self.sections.get(section).and_then(|section| section.entries.get(index));
        entry.cloned().unwrap_or(Entry { line: self.line(section), comment: String::new() })
    }
}

fn comment_text(token: &str) -> Option<&str> {
    let block = || token.strip_prefix("/*").map(|text| text.trim_end_matches("*/").trim());
    token.strip_prefix("//").map(|text| text.strip_prefix(' ').unwrap_or(text).trim_end()).or_else(block)
}

fn append(comment: &mut String, more: &str) {
    if !comment.is_empty() {
        comment.push('\n');
    }
    comment.push_str(more);
}

/// Comments, strings and words whole, and every other character alone.
pub fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let after_hashes =
            rest.strip_prefix('r').map(|rest| rest.trim_start_matches('#')).filter(|rest| rest.starts_with('"'));
        let length = if rest.starts_with("//") {
            rest.find('\n')
        } else if rest.starts_with("/*") {
            block_comment_length(rest)
        } else if let Some(body) = after_hashes {
            let opening = rest.len() - body.len();
            let closing = format!("\"{}", &rest[1..opening]);
            body[1..].find(&closing).map(|end| opening + 1 + end + closing.len())
        } else if first == '"' {
            let mut escaped = false;
            let closes = |c: char| {
                let was_escaped = escaped;
                escaped = !was_escaped && c == '\\';
                !was_escaped && c == '"'
            };
            rest[1..].find(closes).map(|end| end + 2)
        } else if first.is_alphanumeric() {
            rest.find(|c: char| !c.is_alphanumeric() && c != '_')
        } else {
            Some(first.len_utf8())
        };
        let token;
        (token, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(token)
    })
}

fn block_comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 0);
    loop {
        match text.as_bytes().get(at..at + 2)? {
            b"/*" => (at, depth) = (at + 2, depth + 1),
            b"*/" if depth == 1 => return Some(at + 2),
            b"*/" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
}
