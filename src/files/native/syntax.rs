//! The RON parser's errors, in the words of someone who typed the file.

use ron::error::{Error, SpannedError};

use super::VERSION;
use super::outline::tokens;
use crate::model::text::{quote, suggestion};

const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];
const STRAIGHTEN: &str = "Replace the curly quotes with straight ones.";

/// The line, and the message.
pub fn explain(error: &SpannedError, text: &str, is_unclosed: bool) -> (usize, String) {
    let line = error.span.end.line;
    let text_of = |line: usize| text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    if let Some(start) = runaway_text(text, line) {
        let remedy = if text_of(start).contains(CURLY_QUOTES) { STRAIGHTEN } else { "Add the one that is missing." };
        return (start, format!("The double quotes don't pair up. {remedy}"));
    }
    let shown = text_of(line);
    let message = match &error.code {
        _ if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| shown.starts_with(marker)) => {
            "This line is left from a merge. Keep one side of the conflict, and remove its markers.".to_owned()
        }
        _ if has_placeholder(shown) => "A template's placeholder is left in this line. Fill it in.".to_owned(),
        _ if is_unclosed && line >= text.trim_end().lines().count() => {
            "The file ends in the middle of the model. It may have been cut short, or a bracket is not closed."
                .to_owned()
        }
        Error::NoSuchStructField { expected, found, .. } => {
            format!("There is no field {} here. {}", quote(found), suggestion(found, *expected))
        }
        Error::NoSuchEnumVariant { expected, found, .. } => {
            format!("{} is not known here. {}", quote(found), suggestion(found, *expected))
        }
        Error::MissingStructField { field: "version", .. } => {
            format!("The format version is missing. Start with version: {VERSION},")
        }
        Error::MissingStructField { field, .. } => format!("The field {} is missing. Add it.", quote(field)),
        Error::DuplicateStructField { field, .. } => format!("The field {} is given twice. Remove one.", quote(field)),
        Error::Message(message) => format!("{}.", capitalised(message.trim_end_matches('.'))),
        Error::ExpectedNamedStructLike("Network") | Error::ExpectedDifferentStructName { expected: "Network", .. } => {
            "This is not a model. Choose a .ron, .jsimg, .jsimw, .jsim, .jmva or .pnml file.".to_owned()
        }
        other => format!("{}, at column {}. {}", complaint(other), error.span.end.col, remedy(other, shown)),
    };
    (line, message)
}

/// A text without its closing quote runs on to the next text's opening one, so that a word follows it at once.
/// Gives the line where such a text starts, if it ends in the line `end`.
fn runaway_text(text: &str, end: usize) -> Option<usize> {
    let (mut line, mut tokens) = (1, tokens(text).peekable());
    while let Some(token) = tokens.next().filter(|_| line <= end) {
        let start = line;
        line += token.matches('\n').count();
        let runs_on =
            token.starts_with('"') && tokens.peek().is_some_and(|next| next.starts_with(char::is_alphanumeric));
        if line == end && runs_on {
            return Some(start);
        }
    }
    None
}

/// `${X}`, `{{x}}`, `<x>` or `%x%`. Within quotes only the first two count, since a name may look like the others.
fn has_placeholder(line: &str) -> bool {
    let code = line.split("//").next().unwrap_or_default();
    code.contains("${")
        || code.contains("{{")
        || tokens(line).any(|token| matches!(token, "<" | "$" | "@" | "?") || token == "%" && !has_percentage(line))
}

fn has_percentage(line: &str) -> bool {
    let marks = || tokens(line).filter(|token| !token.trim().is_empty());
    marks().zip(marks().skip(1)).any(|(token, next)| next == "%" && token.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The parser's own words, unless they are about Rust.
fn complaint(error: &Error) -> String {
    match error {
        Error::SuggestRawIdentifier(found) => format!("Expected a name, but found {found}"),
        Error::InvalidEscape(_) => "A backslash in a text starts an escape".to_owned(),
        other => other.to_string().replace("a unit value", "a bare word"),
    }
}

fn remedy(error: &Error, line: &str) -> &'static str {
    let is_digit = |c: Option<char>| c.is_some_and(|c| c.is_ascii_digit());
    let mut around_commas = line.split(',').zip(line.split(',').skip(1));
    let has_decimal_comma = around_commas.any(|(a, b)| is_digit(a.chars().last()) && is_digit(b.chars().next()));
    // Texts and comments are tokens of their own, and may hold anything.
    let has_mark = |is_mark: fn(char) -> bool| tokens(line).any(|token| token.starts_with(is_mark));
    match error {
        Error::InvalidEscape(_) => "In a path, write / between the folders.",
        _ if has_mark(|c| CURLY_QUOTES.contains(&c)) => STRAIGHTEN,
        _ if has_mark(|c| !c.is_ascii() && !c.is_alphanumeric()) => {
            "Type this line again: it has a special space or sign, as text copied from a document does."
        }
        _ if has_mark(|c| c == '#') => "Start a comment with //.",
        _ if has_percentage(line) => "Write a percentage as a fraction, as in 0.5.",
        _ if has_decimal_comma => "Write a decimal number with a point, as in 0.5.",
        Error::SuggestRawIdentifier(_) => "Name the distribution and its fields, as in Exponential(mean: 1).",
        Error::ExpectedString => "Put names in double quotes.",
        _ => "Check the commas and brackets there, and put a formula in double quotes.",
    }
}

fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}
