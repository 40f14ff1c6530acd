//! The content of a numeric field: a number, or a formula over the model's parameters.

mod function;
mod parse;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub use function::Function;
pub use parse::FormulaError;
use parse::{Step, compile};
pub(super) use parse::{is_name, is_reserved};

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
            Self::Formula(formula) => {
                let mut stack: Vec<f64> = Vec::new();
                for step in &formula.steps {
                    let mut pop = || stack.pop().expect("the parser emits operands first");
                    let value = match step {
                        Step::Number(value) => *value,
                        Step::Parameter { name, .. } => parameter(name)?,
                        Step::Unary(apply) => apply(pop()),
                        Step::Binary(apply) => {
                            let right = pop();
                            apply(pop(), right)
                        }
                    };
                    // Checked at each step, since `min` and `max` would hide a NaN.
                    if value.is_nan() {
                        stack = vec![value];
                        break;
                    }
                    stack.push(value);
                }
                stack[0]
            }
        };
        if value.is_finite() { Ok(value) } else { Err(FieldError::NotFinite(self.clone()).into()) }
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
        let mut text = self.to_string();
        for (_, at) in self.mentions().rev().filter(|(name, _)| *name == old) {
            text.replace_range(at..at + old.len(), new);
        }
        *self = text.parse()?;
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
        let steps = compile(text)?;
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
