//! The input of the Markov chain: a network whose states are yet to be found, or a diagram that lists them.

use super::{Coverage, Input, MarkovNetwork, Traffic};
use crate::model::check::{Resolved, StateChain};
use crate::model::{Measure, Note};
use crate::results::{Kind, Results, Sheet};

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum ChainInput<'a> {
    Network(MarkovNetwork<'a>),
    States(States<'a>),
}

pub struct States<'a> {
    pub chain: &'a StateChain,
    sheet: Sheet<'a>,
}

impl<'a> Input<'a> for ChainInput<'a> {
    const COVERAGE: Coverage = MarkovNetwork::COVERAGE;

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        MarkovNetwork::new(traffic).map(Self::Network)
    }

    fn of(model: &'a Resolved, method: &str) -> Result<Self, Vec<Note>> {
        States::of(model).map_or_else(|| MarkovNetwork::of(model, method).map(Self::Network), |it| Ok(Self::States(it)))
    }
}

impl<'a> States<'a> {
    pub fn of(model: &'a Resolved) -> Option<Self> {
        Some(Self { chain: model.states.as_deref()?, sheet: Sheet::new(model) })
    }

    /// A row for each measure that has a `value`, at a state or for the whole chain.
    pub fn results(
        &self,
        (method, kind): (&'static str, Kind),
        value: &dyn Fn(Measure, Option<usize>) -> Option<f64>,
    ) -> Results {
        let cells = self.sheet.cells.iter().filter_map(|cell| Some((*cell, value(cell.measure, cell.node)?)));
        let rows = cells.map(|(cell, value)| self.sheet.row(cell, method, kind, Some(value))).collect();
        Results { rows, ..Results::default() }
    }
}
