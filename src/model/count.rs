//! A whole number that may be left to chance: the size of a batch, or the tasks of a fork.

use serde::{Deserialize, Serialize};

use super::choice::impl_choice;
use super::{Expr, FieldError, Scope, limits};

/// As the model holds it, or with `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Count<N = Expr> {
    Fixed(N),
    /// From 1 up.
    Geometric {
        mean: N,
    },
    /// Each number with its probability.
    Table(Vec<(N, N)>),
}

impl Default for Count {
    fn default() -> Self {
        Self::Fixed(1.0.into())
    }
}

impl_choice! {
    Count {
        Fixed(1.0.into()): "Fixed", "Always the same number.";
        Geometric { mean: 2.0.into() }: "Geometric", "One or more: each further one comes with the same probability.";
        Table(vec![(1.0.into(), 0.5.into()), (2.0.into(), 0.5.into())]):
            "Table", "Each number with its own probability.";
    }
}

impl Count {
    pub fn resolve(&self, scope: &Scope) -> Result<Count<f64>, FieldError> {
        let whole = |field: &Expr| scope.count(field, 0).map(f64::from);
        Ok(match self {
            Self::Fixed(count) => Count::Fixed(whole(count)?),
            Self::Geometric { mean } => match scope.number(mean)? {
                mean if (1.0..=limits::GEOMETRIC_MEAN).contains(&mean) => Count::Geometric { mean },
                mean => return Err(FieldError::GeometricMean(mean)),
            },
            Self::Table(rows) => {
                let rows = rows.iter().map(|(count, probability)| Ok((whole(count)?, scope.probability(probability)?)));
                let mut rows = rows.collect::<Result<Vec<_>, FieldError>>().map_err(|why| why.in_part("an entry"))?;
                normalise(rows.iter_mut().map(|(_, probability)| probability).collect())?;
                rows.retain(|(_, probability)| *probability > 0.0);
                Count::Table(rows)
            }
        })
    }
}

impl Count<f64> {
    pub fn mean(&self) -> f64 {
        match self {
            Self::Fixed(mean) | Self::Geometric { mean } => *mean,
            Self::Table(rows) => rows.iter().map(|(count, probability)| count * probability).sum(),
        }
    }

    pub fn most(&self) -> f64 {
        match self {
            Self::Fixed(count) => *count,
            Self::Geometric { .. } => f64::INFINITY,
            Self::Table(rows) => rows.iter().map(|(count, _)| *count).fold(0.0, f64::max),
        }
    }

    pub fn chance_of_none(&self) -> f64 {
        match self {
            Self::Fixed(count) => f64::from(*count == 0.0),
            Self::Geometric { .. } => 0.0,
            Self::Table(rows) => rows.iter().filter(|(count, _)| *count == 0.0).map(|(_, chance)| chance).sum(),
        }
    }
}

/// Makes probabilities that sum to 1 up to rounding do so exactly.
pub(super) fn normalise(probabilities: Vec<&mut f64>) -> Result<(), FieldError> {
    let total = probabilities.iter().fold(0.0, |total, probability| total + **probability);
    if (total - 1.0).abs() > limits::SUM_TOLERANCE {
        return Err(FieldError::ProbabilitySum(total));
    }
    probabilities.into_iter().for_each(|probability| *probability /= total);
    Ok(())
}
