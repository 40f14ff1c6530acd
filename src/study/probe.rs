//! Asking for a few measures at one setting of the knobs.

use std::sync::atomic::AtomicBool;

use super::{Control, Method, answer};
use crate::model::knob::{Knob, Setting};
use crate::model::text::quote;
use crate::model::{Code, Metric, Network, Note, Quantity};
use crate::platform::is_cancelled;
use crate::results::{Results, Row};

#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub network: &'a Network,
    /// Set together with whatever is turned.
    pub fixed: &'a [Setting],
    pub method: Method,
    pub cancel: &'a AtomicBool,
}

impl Probe<'_> {
    pub fn at(&self, settings: &[(Knob, f64)], wanted: &[Quantity]) -> Results {
        let control = Control { wanted, ..Control::until(self.cancel) };
        self.turned(settings).map_or_else(Results::unanswered, |network| self.ask(&network, control))
    }

    pub fn turned(&self, settings: &[(Knob, f64)]) -> Result<Network, Vec<Note>> {
        let mut network = self.network.clone();
        network.set_all(self.fixed, settings).map_err(|why| vec![Note::error(Code::InvalidValue, why.to_string())])?;
        Ok(network)
    }

    pub fn ask(&self, network: &Network, control: Control) -> Results {
        answer(network, &[self.method], control).without_shapes()
    }

    pub fn row<'r>(&self, results: &'r Results, quantity: Quantity) -> Option<&'r Row> {
        results.rows.iter().find(|row| row.is_of(quantity, self.network))
    }

    /// Why there is no row for it.
    pub fn objections(&self, results: &Results, quantity: Quantity) -> Vec<Note> {
        let Some(other) = results.rows.first() else { return results.notes.clone() };
        let has_all = results.run.is_some() || matches!(self.method, Method::Best);
        let remedy = if has_all { "Choose a measure that the model has" } else { "Simulate it" };
        let message = format!("There is no {} by {}. {remedy}.", quote(&quantity.text(self.network)), other.method);
        vec![Note::error(Code::NotApplicable, message)]
    }
}

/// Adds the formulas' values to the `results` of a `network` whose `fixed` and `turned` knobs have been set.
pub fn work_out(
    results: &mut Results,
    metrics: &[Metric],
    network: &Network,
    fixed: &[Setting],
    turned: &[(Knob, f64)],
) {
    let scope = network.scope();
    let fixed = fixed.iter().filter_map(|(knob, value)| Some((knob.clone(), scope.number(value).ok()?)));
    results.work_out(metrics, network, &fixed.chain(turned.iter().cloned()).collect::<Vec<_>>());
}

pub fn check_cancelled(cancel: &AtomicBool) -> Result<(), Vec<Note>> {
    match is_cancelled(cancel) {
        true => Err(vec![Note::error(Code::Cancelled, "It was stopped before it had an answer.")]),
        false => Ok(()),
    }
}
