//! Named numbers, and the values that fields take from them.

use std::collections::{BTreeSet, HashMap};

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Topo, Walker};

use super::expr::{is_name, is_reserved};
use super::text::suggestion;
use super::{Expr, FieldError, Function, NameError, limits};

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
    pub fn check_name(name: &str) -> Result<(), NameError> {
        if is_reserved(name) {
            Err(NameError::Reserved(name.to_owned()))
        } else if is_name(name) {
            Ok(())
        } else {
            Err(NameError::Malformed(name.to_owned()))
        }
    }
}

/// An edge leads from each name to each parameter whose formula uses it.
pub(super) fn dependency_graph(parameters: &[Parameter]) -> DiGraphMap<&str, ()> {
    let mut graph = DiGraphMap::new();
    for Parameter { name, value, .. } in parameters {
        let user = graph.add_node(name.as_str());
        graph.extend(value.parameters().map(|used| (used, user)));
    }
    graph
}

/// The parameters' values.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    values: HashMap<String, Result<f64, FieldError>>,
}

impl Scope {
    pub fn new(parameters: &[Parameter]) -> Self {
        let values = parameters.iter().map(|p| (p.name.clone(), Err(FieldError::Circular))).collect();
        let mut scope = Self { values };
        let formulas: HashMap<&str, &Expr> = parameters.iter().map(|p| (p.name.as_str(), &p.value)).collect();
        let graph = dependency_graph(parameters);
        // The topological order leaves out the parameters of a circle, and those that depend on them.
        for (name, value) in Topo::new(&graph).iter(&graph).filter_map(|name| formulas.get_key_value(name)) {
            scope.values.insert((*name).to_owned(), scope.number(value));
        }
        scope
    }

    /// A parameter's own value, or its own fault.
    pub fn parameter(&self, name: &str) -> Option<&Result<f64, FieldError>> {
        self.values.get(name)
    }

    pub fn number(&self, field: &Expr) -> Result<f64, FieldError> {
        field.evaluate(|name| self.value_of(name))
    }

    /// The field as a function of `variable`, which must not be taken for a parameter.
    pub fn function(&self, field: &Expr, variable: &str) -> Result<Function, FieldError> {
        self.check_variable(field, variable)?;
        field.bind(variable, |name| self.value_of(name))
    }

    pub fn check_variable(&self, field: &Expr, variable: &str) -> Result<(), FieldError> {
        if self.values.contains_key(variable) && field.parameters().any(|name| name == variable) {
            return Err(FieldError::ShadowedParameter(variable.to_owned()));
        }
        Ok(())
    }

    pub fn set(&mut self, variable: &str, value: f64) {
        self.values.insert(variable.to_owned(), Ok(value));
    }

    fn value_of(&self, name: &str) -> Result<f64, FieldError> {
        let remedy = match self.values.get(name) {
            Some(value) => return value.clone().map_err(|_| FieldError::FaultyParameter(name.to_owned())),
            None if self.values.is_empty() => "Add it to the parameters.".to_owned(),
            None => suggestion(name, self.values.keys().collect::<BTreeSet<_>>()),
        };
        Err(FieldError::UnknownParameter { name: name.to_owned(), remedy })
    }

    /// The field's value, if `holds` for it.
    pub fn checked(&self, field: &Expr, holds: &dyn Fn(f64) -> bool, remedy: &str) -> Result<f64, FieldError> {
        let value = self.number(field)?;
        if holds(value) { Ok(value) } else { Err(FieldError::OutOfRange { value, remedy: remedy.to_owned() }) }
    }

    pub fn at_least_zero(&self, field: &Expr) -> Result<f64, FieldError> {
        match self.number(field)? {
            value if value >= 0.0 => Ok(value.abs()),
            // `1 - 0.7 - 0.2 - 0.1` is meant as zero.
            value if value > -1e-14 && matches!(field, Expr::Formula(_)) => Ok(0.0),
            value => Err(FieldError::OutOfRange { value, remedy: "Make it 0 or more".to_owned() }),
        }
    }

    pub fn positive(&self, field: &Expr) -> Result<f64, FieldError> {
        self.checked(field, &|value| value > 0.0, "Make it more than 0")
    }

    pub fn probability(&self, field: &Expr) -> Result<f64, FieldError> {
        let is_probability = |value| (-1e-14..=1.0 + 1e-14).contains(&value);
        Ok(self.checked(field, &is_probability, "Make it a probability, from 0 to 1")?.clamp(0.0, 1.0))
    }

    pub fn count(&self, field: &Expr, least: u32) -> Result<u32, FieldError> {
        let value = self.number(field)?;
        let whole = value.round();
        if (value - whole).abs() < 1e-9 && (f64::from(least)..=f64::from(limits::COUNT)).contains(&whole) {
            Ok(whole as u32)
        } else {
            Err(FieldError::NotACount { value, least })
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
        let scope = scope(&[("a", "b"), ("b", "a"), ("c", "1"), ("d", "c + d")]);
        assert_eq!(["a", "d"].map(|name| scope.parameter(name)), [Some(&Err(FieldError::Circular)); 2]);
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
