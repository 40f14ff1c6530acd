//! The measures of a state diagram, from its token's stays at each delay.

use super::formula::{Formula, times};
use super::pool::{Estimate, PooledBatches};
use super::rare;
use crate::model::Measure::*;
use crate::model::check::StateChain;
use crate::model::text::list;
use crate::model::{Code, Note};
use crate::results::Cell;
use crate::sim::engine::NodeStat;
use crate::sim::history::WeightedSum;
use crate::sim::plan::Plan;

/// With fewer stays than this in some state, the run may not have seen all that the chain does.
const FEWEST_STAYS: f64 = 30.0;

impl Plan<'_> {
    pub fn state_formula(&self, chain: &StateChain, cell: Cell) -> Formula {
        let states = &chain.states;
        let stays = |state: usize| self.of_nodes(NodeStat::Departures, Some(state), None);
        let time = |state: usize| self.of_nodes(NodeStat::JobTime, Some(state), None);
        let earned =
            |at: usize| [times(time(at), states[at].reward), times(stays(at), states[at].jump_reward)].concat();
        // Over the cell's states. Where the token restarts: over those that end a life, or else over the others.
        let total = |ends: bool, of: &dyn Fn(usize) -> WeightedSum| -> WeightedSum {
            let ours = cell.nodes(self.model).filter(|state| !chain.restarts || states[*state].is_absorbing() == ends);
            ours.flat_map(of).filter(|(_, weight)| *weight != 0.0).collect()
        };
        let numerator = match (cell.measure, chain.restarts) {
            (Probability, true) => total(true, &stays),
            (RewardRate, true) => total(true, &|state| times(stays(state), states[state].reward)),
            (Probability | ResidenceTime | AbsorptionTime, _) => total(false, &time),
            (Throughput | Visits, _) => total(false, &stays),
            (RewardRate | TotalReward, _) => total(false, &earned),
            _ => unreachable!("the sheet has no such row for a state diagram"),
        };
        let lives: WeightedSum = (0..states.len()).filter(|it| states[*it].is_absorbing()).flat_map(stays).collect();
        let formula = match (chain.restarts, cell.node) {
            (true, None) => Formula::per(numerator, lives),
            (true, Some(state)) => Formula::ratio(numerator, lives, stays(state)),
            (false, _) => Formula::ratio(numerator, self.duration(), total(false, &stays)),
        };
        let ends = self.node_classes.iter().filter(|(state, _)| states[*state].is_absorbing()).count();
        let is_sure = cell.measure == Visits || (ends == 1 && matches!(cell.measure, Probability | RewardRate));
        Formula { may_be_constant: chain.restarts && is_sure, ..formula }
    }

    /// Gives a state's measure its interval if the run has hardly been there.
    pub fn refine_state(&self, chain: &StateChain, cell: Cell, estimate: Estimate, pool: &PooledBatches) -> Estimate {
        let Some(state) = cell.node.filter(|state| self.is_rare(*state, pool)) else { return estimate };
        let formula = self.formula(cell);
        let each_stay = match (cell.measure, chain.restarts) {
            _ if formula.factors[0].0.is_empty() => return estimate,
            (Probability, true) | (Throughput | Visits, _) => 1.0,
            (Probability | ResidenceTime, _) => chain.states[state].holding.mean(),
            _ => return Estimate { precision: None, ..estimate },
        };
        rare::refine(Estimate { precision: None, ..estimate }, &formula, pool, || rare::LEAST_CLUSTER * each_stay)
    }

    fn is_rare(&self, state: usize, pool: &PooledBatches) -> bool {
        let stays = self.of_nodes(NodeStat::Departures, Some(state), None);
        !stays.is_empty() && pool.total(&stays) < FEWEST_STAYS
    }

    /// A warning that names the states which the token can reach in the long run, and has hardly been in.
    pub fn rare_states(&self, pool: &PooledBatches) -> Option<Note> {
        let chain =
            self.model.states.as_ref().filter(|chain| chain.restarts || self.model.settings.horizon.is_none())?;
        let rare = (0..chain.states.len()).filter(|state| self.is_rare(*state, pool));
        let names = Vec::from_iter(rare.map(|state| &chain.states[state].name));
        let message = format!(
            "The run was seldom or never in {}. If the token stays long there, or they earn much, the other values may \
             be outside their intervals. The method chain gives them exactly.",
            list(&names)
        );
        (!names.is_empty()).then(|| Note::warning(Code::NoObservations, message).at_all(names))
    }
}
