//! A state diagram as its generator or its transition matrix. Typing in an empty cell makes the arc.

use super::grid::{Cell, Column, Table};
use crate::app::widgets::{EntryError, Unit, unique_name};
use crate::drawing::arrange;
use crate::model::text::tidy;
use crate::model::{ChainKind, Expr, Network, Node, NodeKind, Place, State};

pub struct Matrix(pub ChainKind);

enum Field {
    Name,
    /// To the node in this position.
    Arc(usize),
    Reward,
    Start,
}

fn field(network: &Network, column: usize) -> Field {
    match column.checked_sub(1) {
        None => Field::Name,
        Some(to) if to < network.nodes.len() => Field::Arc(to),
        Some(to) if to == network.nodes.len() => Field::Reward,
        Some(_) => Field::Start,
    }
}

/// Minus the rate of leaving.
fn diagonal(network: &Network, node: &Node, state: &State) -> String {
    let scope = network.scope();
    let rates = state.arcs.iter().filter(|(to, _)| *to != node.id).map(|(_, rate)| scope.number(rate).ok());
    rates.sum::<Option<f64>>().map_or("?".to_owned(), |sum| Expr::from(tidy(0.0 - sum) + 0.0).to_string())
}

impl Table<Network> for Matrix {
    fn title(&self) -> &'static str {
        if self.0 == ChainKind::Continuous { "Generator" } else { "Transition matrix" }
    }

    fn columns(&self, network: &Network) -> Vec<Column> {
        let states = network.nodes.iter().map(|node| Column::new(&node.name, 92.0));
        let others = ["Reward", "Start"].map(|title| Column::new(title, 76.0));
        [Column::new("State", 150.0)].into_iter().chain(states).chain(others).collect()
    }

    fn rows(&self, network: &Network) -> usize {
        network.nodes.len()
    }

    fn cell(&self, network: &Network, row: usize, column: usize) -> Cell {
        let node = &network.nodes[row];
        let Some(state) = node.state() else { return Cell::Blank };
        let unless_zero = |field: &Expr| if field.is(0.0) { String::new() } else { field.to_string() };
        let text = match field(network, column) {
            Field::Name => node.name.clone(),
            Field::Arc(to) if to == row && self.0 == ChainKind::Continuous => diagonal(network, node, state),
            Field::Arc(to) if to == row && state.arcs.is_empty() => "1".to_owned(),
            Field::Arc(to) => state.arc(network.nodes[to].id).map(Expr::to_string).unwrap_or_default(),
            Field::Reward => unless_zero(&state.reward),
            Field::Start => unless_zero(&state.initial),
        };
        Cell::field(text, "", "")
    }

    fn set(&self, network: &mut Network, row: usize, column: usize, text: &str) -> Result<(), EntryError> {
        let (from, Some(state)) = (network.nodes[row].id, network.nodes[row].state()) else { return Ok(()) };
        let read = |unit: Unit| if text.is_empty() { Ok(0.0.into()) } else { unit.read(text, network) };
        match field(network, column) {
            Field::Name => {
                let others = network.nodes.iter().filter(|other| other.id != from);
                network.nodes[row].name = unique_name(text, others.map(|other| other.name.as_str()))?;
            }
            // It follows from the others. A pasted generator has one all the same.
            Field::Arc(to) if to == row && self.0 == ChainKind::Continuous => {
                if network.scope().number(&read(Unit::Plain)?).is_ok_and(|value| value > 0.0) {
                    return Err(EntryError::Refused(
                        "the diagonal is minus the sum of the row. Change the other cells.",
                    ));
                }
            }
            Field::Arc(to) => {
                let unit = if state.holding.is_some() { Unit::Probability } else { Unit::Rate };
                let (to, value) = (network.nodes[to].id, read(unit)?);
                if value.is(0.0) {
                    network.unlink(from, to);
                } else {
                    network.link(from, to);
                    network
                        .state_mut(from)
                        .and_then(|state| state.arc_mut(to))
                        .into_iter()
                        .for_each(|arc| arc.clone_from(&value));
                }
            }
            Field::Reward => {
                let reward = read(Unit::Plain)?;
                network.state_mut(from).into_iter().for_each(|state| state.reward = reward.clone());
            }
            Field::Start => {
                let chance = read(Unit::Probability)?;
                network.state_mut(from).into_iter().for_each(|state| state.initial = chance.clone());
            }
        }
        Ok(())
    }

    fn row_name(&self) -> Option<&'static str> {
        Some("State")
    }

    fn add_row(&self, network: &mut Network) {
        let state = network.add_node("State", NodeKind::State(State::default()), Place::default());
        network.layout.places.remove(&state);
        arrange::complete(network);
    }

    fn remove_row(&self, network: &mut Network, row: usize) {
        network.remove_node(network.nodes[row].id);
    }
}
