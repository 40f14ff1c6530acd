//! JMT's formulas in `n`, rewritten as Kendall's. They differ in `2n`, `%`, `log` and `cot`.

use crate::model::text::quote;
use crate::model::{Expr, FormulaError, limits};

/// The message completes the sentence "In the formula: ...".
#[derive(Debug, thiserror::Error)]
pub enum Untranslatable {
    #[error("it is longer than {} characters. Split it into ranges.", limits::EXPRESSION_CHARS)]
    TooLong,
    #[error("it is nested more than {} deep. Simplify it.", limits::NESTING)]
    TooDeep,
    #[error("it ends too soon. Complete it.")]
    Unfinished,
    #[error("it makes no sense from {} on. Use n, numbers with a point, + - * / ^ and brackets.", quote(.0))]
    Unexpected(String),
    #[error("rand has no counterpart in Kendall. Put the chance into the distribution.")]
    Random,
    #[error("{} is not known. The only variable is n.", quote(.0))]
    UnknownName(String),
    #[error(transparent)]
    Translation(#[from] FormulaError),
}

pub fn translate(text: &str) -> Result<Expr, Untranslatable> {
    if text.len() > limits::EXPRESSION_CHARS {
        return Err(Untranslatable::TooLong);
    }
    let text = text.to_lowercase();
    let mut parser = Parser { rest: &text, depth: 0 };
    let translated = parser.sum()?;
    if parser.rest.trim().is_empty() { Ok(translated.parse()?) } else { Err(parser.stuck()) }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn stuck(&self) -> Untranslatable {
        match self.rest.trim() {
            "" => Untranslatable::Unfinished,
            rest => Untranslatable::Unexpected(rest.to_owned()),
        }
    }

    fn eat(&mut self, symbols: &str) -> Option<char> {
        self.rest = self.rest.trim_start();
        let symbol = self.rest.chars().next().filter(|c| symbols.contains(*c))?;
        self.rest = &self.rest[1..];
        Some(symbol)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn sum(&mut self) -> Result<String, Untranslatable> {
        let mut text = self.remainder()?;
        loop {
            let symbol = self.eat("+-*/");
            let is_implied = self.rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '(');
            let Some(symbol) = symbol.or(is_implied.then_some('*')) else { return Ok(text) };
            text = format!("{text} {symbol} {}", self.remainder()?);
        }
    }

    fn remainder(&mut self) -> Result<String, Untranslatable> {
        let mut text = self.power()?;
        while self.eat("%").is_some() {
            text = format!("mod({text}, {})", self.power()?);
        }
        Ok(text)
    }

    fn power(&mut self) -> Result<String, Untranslatable> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(Untranslatable::TooDeep);
        }
        let text = match self.eat("+-") {
            Some(sign) => format!("{sign}{}", self.power()?),
            None => match (self.operand()?, self.eat("^")) {
                (base, Some(_)) => format!("{base}^{}", self.power()?),
                (operand, None) => operand,
            },
        };
        self.depth -= 1;
        Ok(text)
    }

    fn bracketed(&mut self) -> Result<String, Untranslatable> {
        self.eat("(").ok_or_else(|| self.stuck())?;
        let inner = self.sum()?;
        self.eat(")").map(|_| format!("({inner})")).ok_or_else(|| self.stuck())
    }

    fn operand(&mut self) -> Result<String, Untranslatable> {
        let run = |text: &str, belongs: fn(&u8) -> bool| text.bytes().take_while(belongs).count();
        let mut digits = run(self.rest, |byte| byte.is_ascii_digit() || *byte == b'.');
        if digits > 0 {
            let exponent =
                self.rest[digits..].strip_prefix('e').map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
            if let Some(exponent) = exponent.filter(|exponent| run(exponent, u8::is_ascii_digit) > 0) {
                digits = self.rest.len() - exponent.len() + run(exponent, u8::is_ascii_digit);
            }
            return Ok(self.take(digits).to_owned());
        }
        match self.take(run(self.rest, u8::is_ascii_alphanumeric)) {
            "" => self.bracketed(),
            name @ ("n" | "pi" | "e") => Ok(name.to_owned()),
            "log" => Ok(format!("log10{}", self.bracketed()?)),
            "cot" => Ok(format!("(1 / tan{})", self.bracketed()?)),
            "rand" => Err(Untranslatable::Random),
            name if self.rest.trim_start().starts_with('(') => Ok(format!("{name}{}", self.bracketed()?)),
            name => Err(Untranslatable::UnknownName(name.to_owned())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::FieldError;

    #[test]
    fn formulas_keep_their_value_at_n_equal_to_7() {
        let cases = [
            ("2n", 14.0),
            ("1/n", 1.0 / 7.0),
            ("3(n + 1)", 24.0),
            ("2 * n % 4", 6.0),
            ("12 / n%4", 4.0),
            ("-2^2 + 2^3^2", 508.0),
            ("log(100) + log2(8) + ln(e)", 6.0),
            ("cot(pi/4) * N", 7.0),
            ("1.0E-2", 0.01),
        ];
        for (text, expected) in cases {
            let value = translate(text).unwrap().evaluate(|_| Ok::<_, FieldError>(7.0)).unwrap();
            assert!((value - expected).abs() < 1e-12, "{text} gives {value}");
        }
    }

    #[test]
    fn what_jmt_would_skip_is_an_error() {
        for text in ["", "0,5", "1/x", "n +", "(n", "rand(1)", "2 $ n", "foo(n)", "é", &"(".repeat(900)] {
            assert!(translate(text).is_err(), "{text}");
        }
    }
}
