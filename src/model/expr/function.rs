//! A formula with one variable left open, which the simulator can evaluate without allocating.

use std::convert::Infallible;

use super::Expr;
use super::evaluate::run;
use super::parse::Step;
use crate::model::FieldError;

#[derive(Clone, Debug)]
pub struct Function(Vec<Step>);

impl Expr {
    /// The field as a function of `variable`, given the other parameters' values.
    pub fn bind(
        &self,
        variable: &str,
        parameter: impl Fn(&str) -> Result<f64, FieldError>,
    ) -> Result<Function, FieldError> {
        let bound = |step: &Step| match step {
            Step::Parameter { name, .. } if name != variable => parameter(name).map(Step::Number),
            other => Ok(other.clone()),
        };
        Ok(Function(match self {
            Self::Number(value) => vec![Step::Number(*value)],
            Self::Formula(formula) => formula.steps.iter().map(bound).collect::<Result<_, _>>()?,
        }))
    }
}

impl Function {
    /// NaN if it has no value.
    pub fn at(&self, variable: f64) -> f64 {
        let Ok(value) = run(&self.0, |_| Ok::<_, Infallible>(variable));
        value
    }
}
