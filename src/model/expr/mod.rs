//! The content of a numeric field: a number, or a formula over the model's parameters.

mod evaluate;
mod function;
mod parse;

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use evaluate::{Interval, run};
pub use function::Function;
pub use parse::FormulaError;
use parse::{Names, Step, compile};
pub(super) use parse::{is_name, is_operator, is_reserved};

use super::FieldError;
use super::text::quote;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(f64),
    Formula(Arc<Formula>),
}

/// The text as typed, and the same in postfix order.
#[derive(Debug)]
pub struct Formula {
    text: String,
    steps: Vec<Step>,
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Expr {
    /// The value, given each parameter's.
    pub fn evaluate<E: From<FieldError>>(&self, parameter: impl Fn(&str) -> Result<f64, E>) -> Result<f64, E> {
        let value = match self {
            Self::Number(value) => *value,
            Self::Formula(formula) => run(&formula.steps, parameter)?,
        };
        if value.is_finite() { Ok(value) } else { Err(FieldError::NotFinite(self.clone()).into()) }
    }

    /// The least and the most that it can be, given each parameter's. `None` if it needs one that has none, or has no
    /// limit.
    pub fn interval(&self, parameter: impl Fn(&str) -> Option<(f64, f64)>) -> Option<(f64, f64)> {
        let ends = |name: &str| Ok::<_, Infallible>(parameter(name).map_or(f64::NAN.into(), |(a, b)| Interval(a, b)));
        let Ok(Interval(low, high)) = match self {
            Self::Number(value) => Ok((*value).into()),
            Self::Formula(formula) => run(&formula.steps, ends),
        };
        (low.is_finite() && high.is_finite()).then_some((low, high))
    }

    /// Reads a formula whose names may be dotted, such as `2 * Disk A.jobs`.
    pub(super) fn over_paths(text: &str) -> Result<Self, FormulaError> {
        let text = text.trim();
        Ok(Self::Formula(Arc::new(Formula { text: text.to_owned(), steps: compile(text, Names::Paths)? })))
    }

    /// Its text, with each name replaced.
    pub(super) fn respelt(&self, spell: impl Fn(&str) -> String) -> String {
        let mut text = self.to_string();
        for (name, at) in self.mentions().rev() {
            text.replace_range(at..at + name.len(), &spell(name));
        }
        text
    }

    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.mentions().map(|(name, _)| name)
    }

    fn mentions(&self) -> impl DoubleEndedIterator<Item = (&str, usize)> {
        let steps = match self {
            Self::Number(_) => &[][..],
            Self::Formula(formula) => &formula.steps,
        };
        steps.iter().filter_map(|step| match step {
            Step::Parameter { name, at } => Some((name.as_str(), *at)),
            _ => None,
        })
    }

    pub fn rename_parameter(&mut self, old: &str, new: &str) -> Result<(), FormulaError> {
        *self = self.respelt(|name| if name == old { new } else { name }.to_owned()).parse()?;
        Ok(())
    }

    /// This field times `factor`. A formula keeps following its parameters.
    pub fn times(&self, factor: f64) -> Result<Self, FormulaError> {
        match self {
            Self::Number(value) => Ok(Self::Number(value * factor)),
            Self::Formula(_) => format!("({self}) * {factor:e}").parse(),
        }
    }

    pub fn plus(&self, term: f64) -> Result<Self, FormulaError> {
        match self {
            Self::Number(value) => Ok(Self::Number(value + term)),
            Self::Formula(_) => format!("({self}) + {term:e}").parse(),
        }
    }

    pub fn is(&self, value: f64) -> bool {
        *self == Self::Number(value)
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl FromStr for Expr {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, FormulaError> {
        let text = text.trim();
        let steps = compile(text, Names::Plain)?;
        Ok(match steps[..] {
            [Step::Number(value)] if !is_name(text) => Self::Number(value),
            [Step::Number(value), Step::Unary(_)] if text.parse() == Ok(-value) => Self::Number(-value),
            _ => Self::Formula(Arc::new(Formula { text: text.to_owned(), steps })),
        })
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) if *value != 0.0 && !(1e-6..1e15).contains(&value.abs()) => write!(f, "{value:e}"),
            Self::Number(value) => write!(f, "{value}"),
            Self::Formula(formula) => f.write_str(&formula.text),
        }
    }
}

impl Serialize for Expr {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
                serializer.serialize_i64(*value as i64)
            }
            Self::Number(value) => serializer.serialize_f64(*value),
            Self::Formula(formula) => serializer.serialize_str(&formula.text),
        }
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ExprVisitor)
    }
}

struct ExprVisitor;

impl de::Visitor<'_> for ExprVisitor {
    type Value = Expr;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a formula in double quotes such as \"2 * rate\",")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Expr, E> {
        Ok(Expr::Number(value as f64))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Expr, E> {
        Ok(Expr::Number(value as f64))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Expr, E> {
        if value.is_finite() { Ok(Expr::Number(value)) } else { Err(E::custom("a number must be finite")) }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Expr, E> {
        text.parse().map_err(|why| E::custom(format!("in the formula {}: {why}", quote(text))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Option<f64> {
        text.parse::<Expr>().ok()?.evaluate(|name| if name == "N" { Ok(4.0) } else { Err(FieldError::Circular) }).ok()
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        let cases = [
            ("1 + 2 * 3", 7.0),
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2^-1", 0.5),
            ("8 / 2 / 2", 2.0),
            ("10 - 3 - 2", 5.0),
            ("2 * (N - 1)", 6.0),
            ("min(N, 3) + max(1,2)", 5.0),
            ("sqrt(N) + ln(e)", 3.0),
            ("1.5e-3 * 2E3", 3.0),
            ("6 × 2 − .5", 11.5),
            ("-3", -3.0),
        ];
        for (text, expected) in cases {
            assert_eq!(value(text), Some(expected), "{text}");
        }
    }

    #[test]
    fn comparisons_give_one_or_zero_and_bind_last() {
        let cases = [
            ("N < 4", 0.0),
            ("N <= 4", 1.0),
            ("N>3", 1.0),
            ("N ≥ 5", 0.0),
            ("1 + 3 == N", 1.0),
            ("N != 2 * 2", 0.0),
            ("10 * (N > 1) * (N < 9)", 10.0),
            ("0.1 + 0.2 == 0.3", 1.0),
            ("0.1 + 0.2 > 0.3", 0.0),
            ("1e-300 > 0", 1.0),
            ("1 / 0 > 1e300", 1.0),
        ];
        for (text, expected) in cases {
            assert_eq!(value(text), Some(expected), "{text}");
        }
        assert_eq!("1 < N < 3".parse::<Expr>(), Err(FormulaError::ChainedComparison));
        assert_eq!("if(N = 3, 1, 2)".parse::<Expr>(), Err(FormulaError::SingleEquals));
    }

    #[test]
    fn the_branch_that_is_not_taken_may_have_no_value() {
        assert_eq!(value("if(N > 4, sqrt(-1), 7)"), Some(7.0));
        assert_eq!(value("if(N,2,1/0) + if(N < 2, 1, if(N < 5, 20, 300))"), Some(22.0));
        for text in ["if(N, sqrt(-1), 1)", "if(sqrt(-1) < 1, 1, 1)", "if(N, 1)", "if(N, 1, unknown)"] {
            assert_eq!(value(text), None, "{text}");
        }
        let function = "if(t > 0, ln(t), 5)".parse::<Expr>().unwrap().bind("t", |_| Ok(0.0)).unwrap();
        assert_eq!([-1.0, 1.0].map(|time| function.at(time)), [5.0, 0.0]);
        let deepest = format!("{}1{}", "if(1,1,1<1+1*".repeat(63), ")".repeat(63));
        assert_eq!(value(&deepest), Some(1.0));
    }

    #[test]
    fn an_interval_holds_every_value_that_the_formula_can_take() {
        let interval = |text: &str| text.parse::<Expr>().unwrap().interval(|name| (name == "x").then_some((1.0, 4.0)));
        assert_eq!(interval("10 - 2 * x"), Some((2.0, 8.0)));
        assert_eq!(interval("(x - 2.1)^2").unwrap().0, 0.0);
        assert_eq!(interval("if(x == 1.1, 50, 7)"), Some((7.0, 50.0)));
        assert_eq!(interval("if(x < 5, x, unknown)"), Some((1.0, 4.0)));
        assert_eq!([interval("1 / (x - 2.1)"), interval("if(x < 2, x, unknown)")], [None; 2]);
    }

    #[test]
    fn a_decimal_comma_is_read_unless_it_is_ambiguous() {
        assert_eq!(value("0,5"), Some(0.5));
        assert_eq!(value("0,125"), Some(0.125));
        assert_eq!(value("2,5 * N"), Some(10.0));
        assert!("1,000".parse::<Expr>().unwrap_err().to_string().contains("1000 or 1.000"));
    }

    #[test]
    fn faults_are_errors() {
        for text in
            ["", "1 +", "(1", "1)", "2 N", "foo(1)", "min(1)", "1/0", "sqrt(-1)", "max(sqrt(-1), 1)", "1e999", "$"]
        {
            assert!(value(text).is_none(), "{text}");
        }
        assert_eq!("(".repeat(900).parse::<Expr>(), Err(FormulaError::TooDeep));
        assert_eq!("-".repeat(900).parse::<Expr>(), Err(FormulaError::TooDeep));
    }

    #[test]
    fn renaming_touches_whole_names_only() {
        let mut expr: Expr = "N + N2 * min(N, 1)".parse().unwrap();
        expr.rename_parameter("N", "users").unwrap();
        assert_eq!(expr.to_string(), "users + N2 * min(users, 1)");
    }
}
