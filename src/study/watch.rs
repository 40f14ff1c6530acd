//! Ways to look into a simulation, rather than only at its answer.

use crate::model::check::Resolved;
use crate::model::{Network, Note, Quantity};
use crate::sim::{self, Control, Live, Series};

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
