//! Breaking a text into lines, at the places that matter least to its meaning.

use super::display_list::Font;

/// Where a line may end, the best first. A word that is too long even so is broken between any two letters.
const BREAKS: [&str; 6] = [", ", " | ", " ", "_", "-", ""];

pub fn wrapped(text: &str, font: Font) -> Vec<String> {
    let mut lines = Vec::new();
    add_lines(text, font, &BREAKS, &mut lines);
    lines.into_iter().map(|line| line.trim_end().to_owned()).collect()
}

fn add_lines(text: &str, font: Font, breaks: &[&str], lines: &mut Vec<String>) {
    let fits = |line: &str| font.width(line.trim_end()) <= font.room;
    let Some((mark, worse)) = breaks.split_first().filter(|_| !fits(text)) else {
        return lines.extend((!text.is_empty()).then(|| text.to_owned()));
    };
    let first = lines.len();
    for part in text.split_inclusive(mark) {
        match lines[first..].last_mut() {
            Some(line) if fits(&format!("{line}{part}")) => line.push_str(part),
            _ => add_lines(part, font, worse, lines),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_broken_between_its_parts_first_and_nothing_is_lost() {
        let lines = |text: &str| wrapped(text, Font { size: 11.5, is_bold: false, room: 130.0 });
        assert_eq!(lines("M/M/1/10, mean 4 d (Erlang), blocks"), ["M/M/1/10,", "mean 4 d (Erlang),", "blocks"]);
        assert_eq!(lines("application_server_of_the_north"), ["application_server_of_", "the_north"]);
        assert!(lines(&"W".repeat(40)).len() > 2 && lines(&"W".repeat(40)).concat().len() == 40);
        assert!(lines("").is_empty());
    }
}
