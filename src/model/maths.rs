//! Simple mathematics in a text, written between dollar signs as in LaTeX: Greek letters, signs, indices, powers,
//! fractions and roots.

use std::iter::Peekable;
use std::str::Chars;

use serde::{Deserialize, Serialize};

use super::limits;

/// A stretch of text in one style.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub text: String,
    pub level: Level,
    /// A variable is set in italics.
    pub is_variable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Level {
    Base,
    Index,
    Power,
}

/// Each command, and then its sign.
const SIGNS: &str = "alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ kappa κ lambda λ mu μ nu ν \
    xi ξ pi π rho ρ sigma σ tau τ phi φ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Pi Π Sigma Σ Phi Φ \
    Omega Ω sum Σ prod Π infty ∞ le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠ approx ≈ times × cdot · pm ± to → rightarrow → dots … \
    ldots … cdots …";

fn push(spans: &mut Vec<Span>, text: &str, level: Level, is_variable: bool) {
    match spans.last_mut().filter(|last| (last.level, last.is_variable) == (level, is_variable)) {
        Some(last) => last.text += text,
        None if text.is_empty() => {}
        None => spans.push(Span { text: text.to_owned(), level, is_variable }),
    }
}

/// Dollar signs that enclose nothing, as in "$5 and $6", stay. `\$`, `\{` and `\}` are those signs themselves.
pub fn typeset(text: &str) -> Vec<Span> {
    let (mut spans, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        let formula = (first == '$').then(|| rest.split_once('$')).flatten().filter(|(inner, after)| {
            !inner.is_empty()
                && inner.trim() == *inner
                && !inner.ends_with('\\')
                && !after.starts_with(|next: char| next.is_ascii_digit())
        });
        match formula {
            Some((inner, after)) => {
                let mut reader = Reader { letters: inner.chars().peekable(), depth: 0 };
                while reader.letters.peek().is_some() {
                    reader.item(&mut spans, Level::Base);
                }
                rest = after;
            }
            None if first == '\\' && rest.starts_with(['$', '{', '}']) => {
                push(&mut spans, &rest[..1], Level::Base, false);
                rest = &rest[1..];
            }
            None => push(&mut spans, first.encode_utf8(&mut [0; 4]), Level::Base, false),
        }
    }
    spans
}

/// Without the styles: an index follows `_`, and a power `^`.
#[cfg(test)]
pub fn plain(spans: &[Span]) -> String {
    let levels = spans.chunk_by(|a, b| a.level == b.level);
    let marked = |spans: &[Span]| {
        let mark = ["", "_", "^"][spans[0].level as usize];
        [mark].into_iter().chain(spans.iter().map(|span| &*span.text)).collect::<String>()
    };
    levels.map(marked).collect()
}

struct Reader<'a> {
    letters: Peekable<Chars<'a>>,
    depth: usize,
}

impl Reader<'_> {
    /// One letter, command or group.
    fn item(&mut self, spans: &mut Vec<Span>, level: Level) {
        let Some(letter) = self.letters.next() else { return };
        self.depth += 1;
        match letter {
            _ if self.depth > limits::NESTING => push(spans, &letter.to_string(), level, false),
            '{' => {
                while self.letters.next_if_eq(&'}').is_none() && self.letters.peek().is_some() {
                    self.item(spans, level);
                }
            }
            '_' => self.item(spans, Level::Index),
            '^' => self.item(spans, Level::Power),
            '\\' => self.command(spans, level),
            '-' => push(spans, "−", level, false),
            '*' => push(spans, "×", level, false),
            _ => push(spans, &letter.to_string(), level, letter.is_ascii_alphabetic()),
        }
        self.depth -= 1;
    }

    /// An item, in brackets if it has any of these signs.
    fn operand(&mut self, spans: &mut Vec<Span>, level: Level, loose: &[char]) {
        let mut inner = Vec::new();
        self.item(&mut inner, level);
        let is_loose = inner.iter().any(|span| span.level == level && span.text.contains(loose));
        let [open, close] = if is_loose { ["(", ")"] } else { ["", ""] };
        push(spans, open, level, false);
        inner.iter().for_each(|span| push(spans, &span.text, span.level, span.is_variable));
        push(spans, close, level, false);
    }

    fn command(&mut self, spans: &mut Vec<Span>, level: Level) {
        const LOOSE: [char; 6] = ['+', '−', '/', ' ', '×', '·'];
        let name = String::from_iter(std::iter::from_fn(|| self.letters.next_if(char::is_ascii_alphabetic)));
        let signs = Vec::from_iter(SIGNS.split_whitespace());
        match &*name {
            "" => match self.letters.next() {
                Some(',' | ';' | ' ') => push(spans, " ", level, false),
                other => push(spans, &String::from_iter(other), level, false),
            },
            "frac" => {
                self.operand(spans, level, &LOOSE[..3]);
                push(spans, "/", level, false);
                let mut bottom = Vec::new();
                self.item(&mut bottom, level);
                // `1/2μ` would be misread.
                let base = String::from_iter(bottom.iter().filter(|span| span.level == level).map(|span| &*span.text));
                let is_single = base.chars().count() < 2 || base.parse::<f64>().is_ok();
                push(spans, if is_single { "" } else { "(" }, level, false);
                bottom.iter().for_each(|span| push(spans, &span.text, span.level, span.is_variable));
                push(spans, if is_single { "" } else { ")" }, level, false);
            }
            "sqrt" => {
                push(spans, "√", level, false);
                self.operand(spans, level, &LOOSE);
            }
            "text" | "mathrm" => {
                self.letters.next_if_eq(&'{');
                push(
                    spans,
                    &String::from_iter(self.letters.by_ref().take_while(|letter| *letter != '}')),
                    level,
                    false,
                );
            }
            "left" | "right" => {}
            "min" | "max" | "log" | "ln" | "exp" => push(spans, &name, level, false),
            _ => match signs.chunks(2).find(|pair| pair[0] == name) {
                Some(pair) => push(spans, pair[1], level, false),
                None => push(spans, &format!("\\{name}"), level, false),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_set_and_prices_are_left_alone() {
        for (written, read) in [
            (r"so $\rho = \lambda/\mu$.", "so ρ = λ/μ."),
            (r"$W_q = \frac{\lambda E[S^2]}{2(1-\rho)}$", "W_q = λ E[S^2]/(2(1−ρ))"),
            (r"$\frac{1+c_s^{2}}{2}$ and $\frac{1}{2\mu}$", "(1+c_s^2)/2 and 1/(2μ)"),
            (r"$D_{\text{max}} \le \sqrt{N+1}$", "D_max ≤ √(N+1)"),
            (r"It costs $5, or $6 with \{tax\}. \$x\$", "It costs $5, or $6 with {tax}. $x$"),
            (r"$\unknown{$ é", r"\unknown é"),
        ] {
            assert_eq!(plain(&typeset(written)), read);
        }
        assert!(plain(&typeset(&format!("${}x$", "{".repeat(100_000)))).ends_with('x'));
    }
}
