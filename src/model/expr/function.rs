//! A formula with one variable left open, which the simulator can evaluate without allocating.

use super::Expr;
use super::parse::Step;
use crate::model::{FieldError, limits};

/// Each level of nesting keeps at most a sum, a product and a power or an argument waiting.
const DEEPEST_STACK: usize = 3 * limits::NESTING + 4;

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
    /// NaN if any step has no value.
    pub fn at(&self, variable: f64) -> f64 {
        let (mut stack, mut depth) = ([0.0; DEEPEST_STACK], 0);
        for step in &self.0 {
            let (operands, value) = match step {
                Step::Number(value) => (0, *value),
                Step::Parameter { .. } => (0, variable),
                Step::Unary(apply) => (1, apply(stack[depth - 1])),
                Step::Binary(apply) => (2, apply(stack[depth - 2], stack[depth - 1])),
            };
            if value.is_nan() {
                return value;
            }
            stack[depth - operands] = value;
            depth = depth - operands + 1;
        }
        stack[0]
    }
}
