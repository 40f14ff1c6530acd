//! Asking for a few measures at one setting of the knobs.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Control, Method, answer};
use crate::model::knob::Knob;
use crate::model::text::quote;
use crate::model::{Code, Network, Note, Quantity};
use crate::results::{Results, Row};

#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub network: &'a Network,
    /// Set together with whatever is turned.
    pub fixed: &'a [(Knob, f64)],
    pub method: Method,
    pub cancel: &'a AtomicBool,
}

impl Probe<'_> {
    pub fn at(&self, settings: &[(Knob, f64)], wanted: &[Quantity]) -> Results {
        let mut network = self.network.clone();
        if let Err(why) = network.turn_all(&[self.fixed, settings].concat()) {
            return Results::unanswered(vec![Note::error(Code::InvalidValue, why)]);
        }
        network.simulation.watch = wanted.to_vec();
        answer_with(&network, &[self.method], wanted, self.cancel)
    }

    pub fn row<'r>(&self, results: &'r Results, quantity: Quantity) -> Option<&'r Row> {
        results.rows.iter().find(|row| row.is_of(quantity, self.network))
    }

    /// Why there is no row for it.
    pub fn objections(&self, results: &Results, quantity: Quantity) -> Vec<Note> {
        let Some(other) = results.rows.first() else { return results.notes.clone() };
        let remedy = if results.run.is_some() { "Choose a measure that the model has" } else { "Simulate it" };
        let message = format!("There is no {} by {}. {remedy}.", quote(&quantity.text(self.network)), other.method);
        vec![Note::error(Code::NotApplicable, message)]
    }
}

pub fn check_cancelled(cancel: &AtomicBool) -> Result<(), Vec<Note>> {
    match cancel.load(Ordering::Relaxed) {
        true => Err(vec![Note::error(Code::Cancelled, "It was stopped before it had an answer.")]),
        false => Ok(()),
    }
}

/// If the choice of method is free, one that lacks a `wanted` measure, such as a percentile, gives way to simulation.
pub fn answer_with(network: &Network, methods: &[Method], wanted: &[Quantity], cancel: &AtomicBool) -> Results {
    let control = Control::until(cancel);
    // Thousands of points would fill the memory with distributions that nobody asked for.
    let lean = |Results { rows, notes, run, .. }| Results { rows, notes, run, ..Results::default() };
    let results = lean(answer(network, methods, control));
    let lacks = |quantity: &Quantity| !results.rows.iter().any(|row| row.is_of(*quantity, network));
    if matches!(methods, [Method::Best])
        && results.run.is_none()
        && !results.rows.is_empty()
        && wanted.iter().any(lacks)
    {
        return lean(answer(network, &[Method::Simulation], control));
    }
    results
}
