//! Formula text to postfix steps, by recursive descent.

use std::cmp::Ordering;
use std::f64::consts;

use statrs::function::{erf, gamma};

use crate::model::limits;
use crate::model::text::{quote, suggestion};

/// Why a text is no formula. The message completes the sentence "In the formula, ...".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormulaError {
    #[error("it is longer than {} characters. Split it into parameters.", limits::EXPRESSION_CHARS)]
    TooLong,
    #[error("it is nested more than {} deep. Split it into parameters.", limits::NESTING)]
    TooDeep,
    #[error("{0} is missing at the end.")]
    MissingAtEnd(&'static str),
    #[error("{what} is missing before {}.", quote(.rest))]
    Missing { what: &'static str, rest: String },
    #[error("{} is not a function. {}", quote(.0), suggestion(.0, FUNCTIONS.map(|(function, _)| function)))]
    UnknownFunction(String),
    #[error("{typed} could mean {} or {}. Type one of those.", .typed.replace(',', ""), .typed.replace(',', "."))]
    AmbiguousComma { typed: String },
    #[error("{} is not a usable number.", quote(.0))]
    UnusableNumber(String),
    #[error("a comparison follows another. Write (a < b) * (b < c) for both.")]
    ChainedComparison,
    #[error("a single = compares nothing. Write ==, <= or >=.")]
    SingleEquals,
}

#[derive(Clone, Debug)]
pub enum Step {
    Number(f64),
    /// `at` is the name's byte offset in the text.
    Parameter {
        name: String,
        at: usize,
    },
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    If,
}

/// What a formula's names look like.
#[derive(Clone, Copy, PartialEq)]
pub enum Names {
    Plain,
    /// As knobs and measures have: with dots, spaces and quoted parts.
    Paths,
}

/// Its spellings, and its value.
type Comparison = (&'static [&'static str], fn(f64, f64) -> f64);

/// The longer spellings come first.
const COMPARISONS: [Comparison; 6] = [
    (&["<=", "≤"], |a, b| order(a, b).is_le().into()),
    (&[">=", "≥"], |a, b| order(a, b).is_ge().into()),
    (&["=="], |a, b| order(a, b).is_eq().into()),
    (&["!=", "≠"], |a, b| order(a, b).is_ne().into()),
    (&["<"], |a, b| order(a, b).is_lt().into()),
    (&[">"], |a, b| order(a, b).is_gt().into()),
];

/// Numbers that differ only by rounding are equal, as `0.1 + 0.2` and `0.3` are.
fn order(a: f64, b: f64) -> Ordering {
    if a == b || (a - b).abs() < 1e-14 * a.abs().min(b.abs()) { Ordering::Equal } else { a.total_cmp(&b) }
}

const CONSTANTS: [(&str, f64); 2] = [("pi", consts::PI), ("e", consts::E)];

const FUNCTIONS: [(&str, Step); 28] = [
    ("if", Step::If),
    ("sqrt", Step::Unary(f64::sqrt)),
    ("exp", Step::Unary(f64::exp)),
    ("ln", Step::Unary(f64::ln)),
    ("log2", Step::Unary(f64::log2)),
    ("log10", Step::Unary(f64::log10)),
    ("sin", Step::Unary(f64::sin)),
    ("cos", Step::Unary(f64::cos)),
    ("tan", Step::Unary(f64::tan)),
    ("asin", Step::Unary(f64::asin)),
    ("acos", Step::Unary(f64::acos)),
    ("atan", Step::Unary(f64::atan)),
    ("sinh", Step::Unary(f64::sinh)),
    ("cosh", Step::Unary(f64::cosh)),
    ("tanh", Step::Unary(f64::tanh)),
    ("asinh", Step::Unary(f64::asinh)),
    ("acosh", Step::Unary(f64::acosh)),
    ("atanh", Step::Unary(f64::atanh)),
    ("erf", Step::Unary(erf::erf)),
    ("erfc", Step::Unary(erf::erfc)),
    ("gamma", Step::Unary(gamma::gamma)),
    ("mod", Step::Binary(f64::rem_euclid)),
    ("abs", Step::Unary(f64::abs)),
    ("floor", Step::Unary(f64::floor)),
    ("ceil", Step::Unary(f64::ceil)),
    ("round", Step::Unary(f64::round)),
    ("min", Step::Binary(f64::min)),
    ("max", Step::Binary(f64::max)),
];

/// Functions are told apart by their bracket, so only the constants take a name away.
pub fn is_reserved(name: &str) -> bool {
    CONSTANTS.iter().any(|(constant, _)| *constant == name)
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether it ends a path, unless it is in quotes.
pub fn is_operator(c: char) -> bool {
    "+-−*×·/÷^(),<>=!≤≥≠".contains(c)
}

pub fn compile(text: &str, names: Names) -> Result<Vec<Step>, FormulaError> {
    if text.chars().count() > limits::EXPRESSION_CHARS {
        return Err(FormulaError::TooLong);
    }
    let mut parser = Parser { text, names, at: 0, depth: 0, open_calls: 0, steps: Vec::new() };
    parser.comparison()?;
    if parser.rest().is_empty() { Ok(parser.steps) } else { Err(parser.expected("an operator (+ - * / ^)")) }
}

/// Its symbols, and what it does.
type Operator = (&'static [char], fn(f64, f64) -> f64);
type Rule<P> = fn(&mut P) -> Result<(), FormulaError>;

struct Parser<'a> {
    text: &'a str,
    names: Names,
    at: usize,
    depth: usize,
    /// Inside a call a comma separates arguments, and among paths the items of a list. Elsewhere it is a decimal mark.
    open_calls: usize,
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbols: &[char]) -> bool {
        let found = self.rest().chars().next().filter(|c| symbols.contains(c));
        self.at += found.map_or(0, char::len_utf8);
        found.is_some()
    }

    fn expected(&mut self, what: &'static str) -> FormulaError {
        match self.rest() {
            "" => FormulaError::MissingAtEnd(what),
            rest => FormulaError::Missing { what, rest: rest.to_owned() },
        }
    }

    fn close_bracket(&mut self) -> Result<(), FormulaError> {
        if self.eat(&[')']) { Ok(()) } else { Err(self.expected("a \")\"")) }
    }

    fn comparison(&mut self) -> Result<(), FormulaError> {
        self.sum()?;
        if let Some(compare) = self.eat_comparison()? {
            self.sum()?;
            self.steps.push(compare);
        }
        self.eat_comparison()?.map_or(Ok(()), |_| Err(FormulaError::ChainedComparison))
    }

    fn eat_comparison(&mut self) -> Result<Option<Step>, FormulaError> {
        let rest = self.rest();
        for (signs, compare) in COMPARISONS {
            if let Some(sign) = signs.iter().find(|sign| rest.starts_with(**sign)) {
                self.at += sign.len();
                return Ok(Some(Step::Binary(compare)));
            }
        }
        if rest.starts_with('=') { Err(FormulaError::SingleEquals) } else { Ok(None) }
    }

    fn sum(&mut self) -> Result<(), FormulaError> {
        self.left_associative(Self::product, [(&['+'], |a, b| a + b), (&['-', '−'], |a, b| a - b)])
    }

    fn product(&mut self) -> Result<(), FormulaError> {
        self.left_associative(Self::signed, [(&['*', '×', '·'], |a, b| a * b), (&['/', '÷'], |a, b| a / b)])
    }

    fn left_associative(&mut self, operand: Rule<Self>, operators: [Operator; 2]) -> Result<(), FormulaError> {
        operand(self)?;
        while let Some((_, apply)) = operators.into_iter().find(|(symbols, _)| self.eat(symbols)) {
            operand(self)?;
            self.steps.push(Step::Binary(apply));
        }
        Ok(())
    }

    fn signed(&mut self) -> Result<(), FormulaError> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(FormulaError::TooDeep);
        }
        if self.eat(&['-', '−']) {
            self.signed()?;
            self.steps.push(Step::Unary(|a| -a));
        } else if self.eat(&['+']) {
            self.signed()?;
        } else {
            self.operand()?;
            if self.eat(&['^']) {
                self.signed()?;
                self.steps.push(Step::Binary(f64::powf));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<(), FormulaError> {
        if self.eat(&['(']) {
            self.comparison()?;
            return self.close_bracket();
        }
        let rest = self.rest();
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number(rest);
        }
        let mut quoted = false;
        let ends_path = |c: char| {
            quoted ^= c == '"';
            !quoted && is_operator(c)
        };
        let (end, expected) = match self.names {
            Names::Plain if !rest.starts_with(starts_name) => (Some(0), "a number or a parameter"),
            Names::Plain => (rest.find(|c| !continues_name(c)), ""),
            Names::Paths => (rest.find(ends_path), "a number, a measure or a knob"),
        };
        let name = rest[..end.unwrap_or(rest.len())].trim_end();
        if name.is_empty() {
            return Err(self.expected(expected));
        }
        let at = self.at;
        self.at += name.len();
        if self.eat(&['(']) {
            return self.call(name);
        }
        self.steps.push(match CONSTANTS.iter().find(|(constant, _)| *constant == name) {
            Some((_, value)) => Step::Number(*value),
            None => Step::Parameter { name: name.to_owned(), at },
        });
        Ok(())
    }

    fn call(&mut self, name: &str) -> Result<(), FormulaError> {
        let function = FUNCTIONS.into_iter().find(|(function, _)| *function == name);
        let (_, step) = function.ok_or_else(|| FormulaError::UnknownFunction(name.to_owned()))?;
        self.open_calls += 1;
        self.comparison()?;
        let further_arguments = match step {
            Step::If => 2,
            Step::Binary(_) => 1,
            _ => 0,
        };
        for _ in 0..further_arguments {
            self.eat(&[',']).then_some(()).ok_or_else(|| self.expected("a \",\""))?;
            self.comparison()?;
        }
        self.open_calls -= 1;
        self.steps.push(step);
        self.close_bracket()
    }

    fn number(&mut self, rest: &str) -> Result<(), FormulaError> {
        let digits_from = |from: usize| from + rest[from..].bytes().take_while(u8::is_ascii_digit).count();
        let whole = digits_from(0);
        let (mut end, takes_comma) = (whole, self.open_calls == 0 && self.names == Names::Plain);
        if rest[end..].starts_with('.') {
            end = digits_from(end + 1);
        } else if takes_comma && rest[end..].starts_with(',') && digits_from(end + 1) > end + 1 {
            end = digits_from(end + 1);
            if end - whole == 4 && whole <= 3 && !rest.starts_with('0') {
                return Err(FormulaError::AmbiguousComma { typed: rest[..end].to_owned() });
            }
        }
        if rest[end..].starts_with(['e', 'E']) {
            let exponent = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
            if digits_from(exponent) > exponent {
                end = digits_from(exponent);
            }
        }
        match rest[..end].replace(',', ".").parse::<f64>() {
            Ok(value) if value.is_finite() => self.steps.push(Step::Number(value)),
            _ => return Err(FormulaError::UnusableNumber(rest[..end].to_owned())),
        }
        self.at += end;
        Ok(())
    }
}
