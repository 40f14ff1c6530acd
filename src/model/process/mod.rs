//! Random times, for arrivals and service alike: a family, and the fields that pick one of its members.

mod burst;
mod distribution;
mod error;
mod families;
mod fit;
mod markov;
mod noise;
mod noise_gaps;
mod syntax;
mod tail;
mod trace;
mod two_phase;

use std::sync::Arc;

pub use burst::Burst;
pub use distribution::Distribution;
pub use error::ProcessError;
pub use families::*;
pub use markov::{Markov, dense, in_series};
pub use noise::fractional_noise;
pub use noise_gaps::Noise;
pub use trace::{Times, TraceFile};

use super::text::{round_to, tidy};
use super::{Expr, FormulaError, Scope, limits};
use crate::sorting::Order;

/// A family of distributions, such as the gamma.
#[derive(Debug)]
pub struct Family {
    pub name: &'static str,
    /// The ways to enter it. The first is the default.
    pub forms: &'static [Form],
}

#[derive(Debug)]
pub struct Form {
    pub fields: &'static [Field],
    /// Gets each field's checked values.
    build: fn(&[Vec<f64>]) -> Result<Distribution, ProcessError>,
    /// Each field's values for a member of the family; the inverse of `build`.
    describe: fn(&Distribution) -> Option<Vec<Vec<f64>>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    pub name: &'static str,
    pub role: Role,
    pub is_list: bool,
    /// A list that is a square matrix, row after row.
    pub is_matrix: bool,
}

/// What a field's number is. It sets the allowed values, the unit, and how the field follows a change of scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Time,
    LogTime,
    Rate,
    /// An entry of a generator, which may be zero or negative.
    SignedRate,
    Shape,
    /// A pure number, which may be negative.
    SignedShape,
    Count,
    Probability,
}

#[derive(Clone, Debug)]
pub struct Process {
    family: &'static Family,
    form: usize,
    /// For each field of the form, its entries: one, unless it is a list.
    pub arguments: Vec<Vec<Expr>>,
    /// The processes within it, one for each of `Family::parts`.
    pub parts: Vec<Process>,
    /// Only a `TRACE` has one.
    pub trace: Option<TraceFile>,
}

impl Family {
    /// The names of the processes within one of this family.
    pub fn parts(&self) -> &'static [&'static str] {
        if self.name == BURST.name || self.name == ALTERNATING.name { &BURST_PARTS } else { &[] }
    }
}

impl PartialEq for Process {
    fn eq(&self, other: &Self) -> bool {
        self.is(other.family)
            && self.form == other.form
            && self.arguments == other.arguments
            && self.parts == other.parts
            && self.trace == other.trace
    }
}

impl Default for Process {
    fn default() -> Self {
        Self::exponential_mean(1.0)
    }
}

impl Process {
    /// The member of `family` with these fields, in any order, if they make up one of its forms.
    pub fn with_fields(family: &'static Family, mut given: Vec<(&str, Vec<Expr>)>) -> Option<Self> {
        let position = |form: &Form, name: &str| form.fields.iter().position(|field| field.name == name);
        let is_given = |field: &Field| given.iter().any(|(name, _)| *name == field.name);
        let form = family
            .forms
            .iter()
            .position(|form| form.fields.len() == given.len() && form.fields.iter().all(is_given))?;
        given.order_by_key(|(name, _)| position(&family.forms[form], name));
        Some(Self::new(family, form, given.into_iter().map(|(_, entries)| entries).collect(), 1.0))
    }

    /// A burst process starts with this `mean`, and a trace without a file.
    fn new(family: &'static Family, form: usize, arguments: Vec<Vec<Expr>>, mean: f64) -> Self {
        let parts = [20.0, 20.0, 0.625, 2.5].into_iter().take(family.parts().len());
        let parts = parts.map(|share| Self::exponential_mean(tidy(share * mean))).collect();
        Self { family, form, arguments, parts, trace: (family.name == TRACE.name).then(TraceFile::default) }
    }

    /// For fields that the program itself names.
    pub fn of(family: &'static Family, fields: &[(&str, &[f64])]) -> Self {
        let given = fields.iter().map(|(name, values)| (*name, values.iter().copied().map(Expr::from).collect()));
        Self::with_fields(family, given.collect()).expect("the fields are those of a form")
    }

    pub fn exponential_mean(mean: f64) -> Self {
        Self::of(&EXPONENTIAL, &[("mean", &[mean])])
    }

    pub fn exponential_rate(rate: f64) -> Self {
        Self::of(&EXPONENTIAL, &[("rate", &[rate])])
    }

    pub fn family(&self) -> &'static Family {
        self.family
    }

    pub fn is(&self, family: &Family) -> bool {
        self.family.name == family.name
    }

    pub fn fields(&self) -> &'static [Field] {
        self.family.forms[self.form].fields
    }

    /// Whether its first field has this name, such as `mean` or `rate`.
    pub fn leads_with(&self, name: &str) -> bool {
        self.fields().first().is_some_and(|field| field.name == name)
    }

    /// The numbers behind the fields.
    pub fn resolve(&self, scope: &Scope) -> Result<Distribution, ProcessError> {
        let values = self.fields().iter().zip(&self.arguments).map(|(field, entries)| field.values(entries, scope));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let distribution = if let Some(file) = &self.trace {
            Distribution::Trace { times: Arc::clone(file.times()?), scale: values[0][0] }
        } else if self.parts.is_empty() {
            (self.family.forms[self.form].build)(&values)?
        } else {
            let part = |(part, name): (&Self, _)| {
                part.resolve(scope).map_err(|fault| ProcessError::InPart { name, fault: Box::new(fault) })
            };
            let parts = self.parts.iter().zip(BURST_PARTS).map(part).collect::<Result<_, _>>()?;
            Distribution::Burst(Arc::new(Burst::new(values.first().map(|probability| probability[0]), parts)?))
        };
        match distribution.mean() {
            _ if distribution == Distribution::Never => Ok(distribution),
            0.0 => Ok(Distribution::Deterministic(0.0)),
            mean if (limits::SHORTEST_TIME..=limits::LONGEST_TIME).contains(&mean) => Ok(distribution),
            mean => Err(ProcessError::ExtremeMean(mean)),
        }
    }

    /// Stretches every time by `factor`, keeping the shape.
    pub fn scale(&mut self, factor: f64) -> Result<(), FormulaError> {
        if factor == 0.0 || factor.is_infinite() {
            *self = if factor == 0.0 { Self::of(&ZERO, &[]) } else { Self::exponential_rate(0.0) };
            return Ok(());
        }
        for (field, entries) in self.fields().iter().zip(&mut self.arguments) {
            for entry in entries {
                match field.role {
                    Role::Time => *entry = entry.times(factor)?,
                    Role::LogTime => *entry = entry.plus(factor.ln())?,
                    Role::Rate | Role::SignedRate => *entry = entry.times(1.0 / factor)?,
                    Role::Shape | Role::SignedShape | Role::Count | Role::Probability => {}
                }
            }
        }
        self.parts.iter_mut().try_for_each(|part| part.scale(factor))
    }

    /// Its own fields, and those of its parts.
    pub fn all_fields(&self) -> Vec<&Expr> {
        self.arguments.iter().flatten().chain(self.parts.iter().flat_map(Self::all_fields)).collect()
    }

    /// Gives it this mean, keeping the shape.
    pub fn set_mean(&mut self, mean: f64, scope: &Scope) -> Result<(), ProcessError> {
        match self.fields().first().map(|field| field.name) {
            Some("mean") if mean.is_finite() => self.arguments[0] = vec![mean.into()],
            Some("rate") if mean > 0.0 => self.arguments[0] = vec![tidy(1.0 / mean).into()],
            _ => match self.resolve(scope)?.mean() {
                old if old == mean => {}
                old if old > 0.0 && old.is_finite() => self.scale(mean / old)?,
                _ => return Err(ProcessError::NoShape),
            },
        }
        Ok(())
    }

    pub fn form(&self) -> usize {
        self.form
    }

    /// The nearest thing in another family or form: the same mean, and the same spread where it can be had.
    pub fn converted(&self, family: &'static Family, form: usize, scope: &Scope) -> Self {
        let old = self.resolve(scope).ok().filter(|old| old.mean() > 0.0 && old.mean().is_finite());
        let old = old.unwrap_or(Distribution::Exponential { mean: 1.0 });
        let target = &family.forms[form];
        let by_moments = family.forms.iter().find(|form| form.fields.iter().map(|f| f.name).eq(["mean", "cv"]));
        let refitted = || {
            let fit = |cv: f64| (by_moments?.build)(&[vec![old.mean()], vec![cv]]).ok();
            [old.cv(), 0.5, 2.0].into_iter().filter(|cv| cv.is_finite() && *cv > 0.0).find_map(fit)
        };
        let member = if self.is(family) { Some(old.clone()) } else { refitted() };
        let values = member.and_then(|member| (target.describe)(&member)).or_else(|| (target.describe)(&old));
        let values = values.unwrap_or_else(|| vec![vec![1.0]; target.fields.len()]);
        let entry = |value: f64| Expr::from(round_to(value, 10));
        let mut arguments: Vec<Vec<Expr>> =
            values.into_iter().map(|list| list.into_iter().map(entry).collect()).collect();
        // A mean that follows a parameter goes on doing so.
        if let ([ours, ..], [theirs, ..]) = (self.fields(), target.fields)
            && ours == theirs
            && matches!(ours.name, "mean" | "rate")
        {
            arguments[0].clone_from(&self.arguments[0]);
        }
        let fresh = Self::new(family, form, arguments, old.mean());
        if fresh.parts.len() == self.parts.len() { Self { parts: self.parts.clone(), ..fresh } } else { fresh }
    }
}

impl Field {
    fn values(&self, entries: &[Expr], scope: &Scope) -> Result<Vec<f64>, ProcessError> {
        if entries.len() > limits::PHASES as usize {
            return Err(ProcessError::TooManyEntries { count: entries.len(), name: self.name });
        }
        let value = |entry: &Expr| match self.role {
            Role::Rate if self.is_list => scope.positive(entry),
            Role::Time | Role::Rate | Role::Shape => scope.at_least_zero(entry),
            Role::LogTime | Role::SignedRate | Role::SignedShape => scope.number(entry),
            Role::Count => scope.count(entry, 1).map(f64::from),
            Role::Probability => scope.probability(entry),
        };
        let values: Result<_, _> = entries.iter().map(value).collect();
        values.map_err(|fault| ProcessError::InField { name: self.name, fault })
    }
}

#[cfg(test)]
mod tests;
