//! Ways to look into a simulation, rather than only at its answer.

use std::sync::atomic::AtomicBool;

use crate::model::check::Resolved;
use crate::model::{Network, Note, Quantity};
use crate::sim::{self, Control, Live, Series, Transient};

fn simulable(network: &Network) -> Result<Resolved, Vec<Note>> {
    let model = network.resolve()?;
    Some(sim::objections(&model)).filter(|objections| !objections.is_empty()).map_or(Ok(model), Err)
}

pub fn live(network: &Network) -> Result<Live, Vec<Note>> {
    Ok(Live::new(&simulable(network)?))
}

pub fn series(network: &Network, quantity: Quantity, control: Control) -> Result<Series, Vec<Note>> {
    Ok(sim::series(&simulable(network)?, quantity, control))
}

/// With no points in the answer, its notes say why.
pub fn transient(
    network: &Network,
    points: usize,
    cancel: &AtomicBool,
    progress: Option<&dyn Fn(Transient)>,
) -> Transient {
    match network.resolve() {
        Ok(model) => sim::transient(&model, points, cancel, progress),
        Err(notes) => Transient { notes, ..Transient::default() },
    }
}
