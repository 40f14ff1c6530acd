//! Named numbers, and the values that fields take from them.

use std::collections::HashMap;

use super::expr::{is_name, is_reserved};
use super::limits;
use super::text::{quote, rounded, suggestion};
use super::{Expr, Function};

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub comment: String,
    /// May be a formula over the other parameters.
    pub value: Expr,
    /// The ends of its slider.
    pub range: Option<(f64, f64)>,
}

impl Parameter {
    pub fn check_name(name: &str) -> Result<(), String> {
        if is_reserved(name) {
            Err(format!("{} is a mathematical constant. Choose another name for the parameter.", quote(name)))
        } else if is_name(name) {
            Ok(())
        } else {
            Err(format!("{} can't name a parameter. Start with a letter, and use letters, digits and _.", quote(name)))
        }
    }
}

/// The parameters' values. Its errors complete the sentence "The field ...".
#[derive(Clone, Debug, Default)]
pub struct Scope {
    values: HashMap<String, Result<f64, String>>,
}

impl Scope {
    pub fn new(parameters: &[Parameter]) -> Self {
        let circular = "depends on itself. Give one parameter of the circle a plain number.";
        let values = parameters.iter().map(|p| (p.name.clone(), Err(circular.to_owned()))).collect();
        let mut scope = Self { values };
        let mut waiting: HashMap<&str, &Expr> = parameters.iter().map(|p| (p.name.as_str(), &p.value)).collect();
        loop {
            let is_ready = |value: &Expr| value.parameters().all(|name| !waiting.contains_key(name));
            let ready: Vec<_> = waiting.iter().filter(|(_, value)| is_ready(value)).map(|(n, v)| (*n, *v)).collect();
            if ready.is_empty() {
                return scope;
            }
            for (name, value) in ready {
                waiting.remove(name);
                scope.values.insert(name.to_owned(), scope.number(value));
            }
        }
    }

    /// A parameter's own value, or its own fault.
    pub fn parameter(&self, name: &str) -> Option<&Result<f64, String>> {
        self.values.get(name)
    }

    pub fn number(&self, field: &Expr) -> Result<f64, String> {
        field.evaluate(|name| self.value_of(name))
    }

    /// The field as a function of `variable`, which must not be taken for a parameter.
    pub fn function(&self, field: &Expr, variable: &str) -> Result<Function, String> {
        self.check_variable(field, variable)?;
        field.bind(variable, |name| self.value_of(name))
    }

    pub fn check_variable(&self, field: &Expr, variable: &str) -> Result<(), String> {
        if self.values.contains_key(variable) && field.parameters().any(|name| name == variable) {
            return Err(format!(
                "uses {}, which has its own meaning here and is a parameter too. Rename the parameter.",
                quote(variable)
            ));
        }
        Ok(())
    }

    pub fn set(&mut self, variable: &str, value: f64) {
        self.values.insert(variable.to_owned(), Ok(value));
    }

    fn value_of(&self, name: &str) -> Result<f64, String> {
        match self.values.get(name) {
            Some(Ok(value)) => Ok(*value),
            Some(Err(_)) => Err(format!("uses the parameter {}, which has no value. Correct that first.", quote(name))),
            None if self.values.is_empty() => {
                Err(format!("uses {}, which is not a parameter. Add it to the parameters.", quote(name)))
            }
            None => {
                let mut known: Vec<&String> = self.values.keys().collect();
                known.sort();
                Err(format!("uses {}, which is not a parameter. {}", quote(name), suggestion(name, known)))
            }
        }
    }

    pub fn at_least_zero(&self, field: &Expr) -> Result<f64, String> {
        match self.number(field)? {
            value if value >= 0.0 => Ok(value.abs()),
            // `1 - 0.7 - 0.2 - 0.1` is meant as zero.
            value if value > -1e-14 && matches!(field, Expr::Formula(_)) => Ok(0.0),
            value => Err(format!("is {}. Make it 0 or more.", rounded(value, 6))),
        }
    }

    pub fn positive(&self, field: &Expr) -> Result<f64, String> {
        match self.number(field)? {
            value if value > 0.0 => Ok(value),
            value => Err(format!("is {}. Make it more than 0.", rounded(value, 6))),
        }
    }

    pub fn probability(&self, field: &Expr) -> Result<f64, String> {
        match self.number(field)? {
            value if (-1e-14..=1.0 + 1e-14).contains(&value) => Ok(value.clamp(0.0, 1.0)),
            value => Err(format!("is {}. Make it a probability, from 0 to 1.", rounded(value, 6))),
        }
    }

    pub fn count(&self, field: &Expr, least: u32) -> Result<u32, String> {
        let value = self.number(field)?;
        let whole = value.round();
        if (value - whole).abs() < 1e-9 && (f64::from(least)..=f64::from(limits::COUNT)).contains(&whole) {
            Ok(whole as u32)
        } else {
            Err(format!("is {}. Make it a whole number from {least} to {}.", rounded(value, 12), limits::COUNT))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scope(definitions: &[(&str, &str)]) -> Scope {
        let parameter = |(name, value): &(&str, &str)| Parameter {
            name: name.to_string(),
            comment: String::new(),
            value: value.parse().unwrap(),
            range: None,
        };
        Scope::new(&definitions.iter().map(parameter).collect::<Vec<_>>())
    }

    #[test]
    fn parameters_may_use_later_ones() {
        assert_eq!(scope(&[("a", "2 * b"), ("b", "c + 1"), ("c", "2")]).parameter("a"), Some(&Ok(6.0)));
    }

    #[test]
    fn a_circle_is_named() {
        let scope = scope(&[("a", "b"), ("b", "a"), ("c", "1")]);
        assert!(scope.parameter("a").unwrap().as_ref().unwrap_err().contains("itself"));
        assert_eq!(scope.parameter("c"), Some(&Ok(1.0)));
    }

    #[test]
    fn a_count_forgives_rounding_only() {
        let scope = scope(&[]);
        assert_eq!(scope.count(&"0.07 * 100".parse().unwrap(), 1), Ok(7));
        assert!(scope.count(&2.5.into(), 1).is_err());
        assert!(scope.count(&0.0.into(), 1).is_err());
    }
}
