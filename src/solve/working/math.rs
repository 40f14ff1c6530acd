//! A piece of mathematics, written once for plain text and for LaTeX.

use crate::model::text::{printable, rounded};

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Math {
    pub text: String,
    /// For maths mode.
    pub latex: String,
}

const SYMBOLS: [(char, &str); 16] = [
    ('λ', r"\lambda "),
    ('μ', r"\mu "),
    ('ρ', r"\rho "),
    ('θ', r"\theta "),
    ('σ', r"\sigma "),
    ('Π', r"\prod "),
    ('π', r"\pi "),
    ('Σ', r"\sum "),
    ('×', r"\times "),
    ('−', "-"),
    ('≤', r"\le "),
    ('≥', r"\ge "),
    ('≈', r"\approx "),
    ('²', "^2"),
    ('…', r"\dots "),
    ('∞', r"\infty "),
];

fn in_maths(text: &str) -> String {
    let spelt =
        |c: char| SYMBOLS.iter().find(|(symbol, _)| *symbol == c).map_or(c.to_string(), |(_, latex)| (*latex).into());
    let latex: String = text.chars().map(spelt).collect();
    latex.replace("min(", r"\min(").replace("max(", r"\max(").replace("exp(", r"\exp(").replace(", ", r",\; ")
}

/// Prose or a name, for LaTeX's text mode.
pub fn escaped(text: &str) -> String {
    let spelt = |c: char| match c {
        '\\' => r"\textbackslash{}".to_owned(),
        '~' | '^' => format!(r"\{c}{{}}"),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!(r"\{c}"),
        '<' | '>' | '|' => format!("${c}$"),
        '[' | ']' | '*' => format!("{{{c}}}"),
        _ if SYMBOLS.iter().any(|(symbol, _)| *symbol == c) => format!("${}$", in_maths(&c.to_string()).trim()),
        _ => c.to_string(),
    };
    printable(text).chars().map(spelt).collect()
}

/// Each `{}` of the template takes the next of the `parts`.
pub fn math(template: &str, parts: impl IntoIterator<Item = Math>) -> Math {
    let (mut whole, mut parts) = (Math::default(), parts.into_iter());
    for piece in template.split("{}") {
        let part = parts.next().unwrap_or_default();
        whole.text += &(piece.to_owned() + &part.text);
        whole.latex += &(in_maths(piece) + &part.latex);
    }
    whole
}

pub fn plain(text: &str) -> Math {
    math(text, [])
}

pub fn number(value: f64) -> Math {
    let text = rounded(value, 5);
    let latex = text
        .split_once('e')
        .map_or_else(|| in_maths(&text), |(digits, power)| format!(r"{digits} \cdot 10^{{{power}}}"));
    Math { text, latex }
}

/// A template whose parts are all numbers.
pub fn filled<const N: usize>(template: &str, values: [f64; N]) -> Math {
    math(template, values.map(number))
}

/// A symbol with a name below it.
pub fn of(symbol: &str, name: &str) -> Math {
    Math {
        text: format!("{symbol}[{}]", printable(name)),
        latex: format!(r"{}_{{\text{{{}}}}}", in_maths(symbol).trim(), escaped(name)),
    }
}

pub fn over(top: Math, bottom: Math) -> Math {
    let grouped = |part: &Math, loose: &[char]| {
        let mut depth = 0;
        let is_loose = part.text.chars().any(|c| {
            depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
            depth == 0 && loose.contains(&c)
        });
        if is_loose { format!("({})", part.text) } else { part.text.clone() }
    };
    let text = format!("{} / {}", grouped(&top, &['+', '−']), grouped(&bottom, &[' ']));
    Math { text, latex: format!(r"\frac{{{}}}{{{}}}", top.latex, bottom.latex) }
}

/// A fraction of two pieces of plain text.
pub fn fraction(top: &str, bottom: &str) -> Math {
    over(plain(top), plain(bottom))
}

fn joined(separator: &str, parts: impl IntoIterator<Item = Math>) -> Math {
    let parts: Vec<Math> = parts.into_iter().collect();
    math(&vec!["{}"; parts.len()].join(separator), parts)
}

/// Things that are equal.
pub fn equal(parts: impl IntoIterator<Item = Math>) -> Math {
    joined(" = ", parts)
}

/// A symbol, its formula, that with the numbers filled in, and its value.
pub fn worked(symbol: &str, formula: Math, numbers: Math, value: f64) -> Math {
    equal([plain(symbol), formula, numbers, number(value)])
}

/// A long sum is cut short.
pub fn sum(terms: impl IntoIterator<Item = Math>) -> Math {
    const SHOWN: usize = 8;
    let mut terms = terms.into_iter().fuse();
    let shown: Vec<Math> = terms.by_ref().take(SHOWN).collect();
    joined(" + ", shown.into_iter().chain(terms.next().map(|_| plain("…"))))
}
