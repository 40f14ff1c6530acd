//! Working out a formula's steps, on numbers and on intervals.

use super::parse::Step;
use crate::model::limits;

/// Each level of nesting keeps at most two arguments, a comparison, a sum and a product waiting, or a power.
const DEEPEST_STACK: usize = 5 * limits::NESTING + 6;
/// The places within an interval at which a function is tried, since it may turn there as `sin` does.
const INNER_POINTS: u32 = 16;

/// What a formula is worked out on.
pub trait Operand: Copy + From<f64> {
    fn map(self, function: fn(f64) -> f64) -> Self;
    fn combine(self, right: Self, function: fn(f64, f64) -> f64) -> Self;
    fn choose(self, then: Self, otherwise: Self) -> Self;
}

/// It allocates nothing, since the simulator calls it.
pub fn run<T: Operand, E>(steps: &[Step], parameter: impl Fn(&str) -> Result<T, E>) -> Result<T, E> {
    let (mut stack, mut depth) = ([T::from(0.0); DEEPEST_STACK], 0);
    for step in steps {
        let (operands, value) = match step {
            Step::Number(value) => (0, T::from(*value)),
            Step::Parameter { name, .. } => (0, parameter(name)?),
            Step::Unary(function) => (1, stack[depth - 1].map(*function)),
            Step::Binary(function) => (2, stack[depth - 2].combine(stack[depth - 1], *function)),
            Step::If => (3, stack[depth - 3].choose(stack[depth - 2], stack[depth - 1])),
        };
        stack[depth - operands] = value;
        depth = depth - operands + 1;
    }
    Ok(stack[0])
}

/// NaN stands for no value. It is passed on by all but an `if` that doesn't take it, though `min` would hide it.
impl Operand for f64 {
    fn map(self, function: fn(f64) -> f64) -> Self {
        if self.is_nan() { self } else { function(self) }
    }

    fn combine(self, right: Self, function: fn(f64, f64) -> f64) -> Self {
        if self.is_nan() || right.is_nan() { Self::NAN } else { function(self, right) }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        match self {
            0.0 => otherwise,
            _ if self.is_nan() => self,
            _ => then,
        }
    }
}

/// The least and the most that a value may be (Moore, 1966). Both are NaN if nothing is known.
#[derive(Clone, Copy)]
pub struct Interval(pub f64, pub f64);

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self(value, value)
    }
}

impl Interval {
    /// Values outside a function's domain are left out.
    fn around(values: impl Iterator<Item = f64>) -> Self {
        values.fold(f64::NAN.into(), |Self(low, high), value| Self(low.min(value), high.max(value)))
    }

    /// Where a function may be at its least or most: the ends, 0, the ends of an `other` operand, and places between.
    fn places(self, other: Self) -> impl Iterator<Item = f64> {
        let Self(low, high) = self;
        let inner = (1..INNER_POINTS).map(move |step| low + (high - low) * f64::from(step) / f64::from(INNER_POINTS));
        [low, high].into_iter().chain(inner.chain([0.0, other.0, other.1]).filter(move |x| low < *x && *x < high))
    }
}

impl Operand for Interval {
    fn map(self, function: fn(f64) -> f64) -> Self {
        Self::around(self.places(self).map(|place| place.map(function)))
    }

    fn combine(self, right: Self, function: fn(f64, f64) -> f64) -> Self {
        let with = |left: f64| right.places(self).map(move |right| left.combine(right, function));
        Self::around(self.places(right).flat_map(with))
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        let ends = |condition: f64| [condition.choose(then.0, otherwise.0), condition.choose(then.1, otherwise.1)];
        let ends: Vec<f64> = self.places(self).flat_map(ends).collect();
        if ends.iter().any(|end| end.is_nan()) { f64::NAN.into() } else { Self::around(ends.into_iter()) }
    }
}
