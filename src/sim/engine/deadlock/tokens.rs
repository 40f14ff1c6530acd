//! Which modes of a Petri net may still fire. In doubt, a mode is assumed to be able to.

use super::{StuckHoldings, Wait, Waiter};
use crate::model::check::ResolvedKind;
use crate::sim::engine::{Engine, Mode, Role, Sender};
use crate::sim::plan::Plan;

#[derive(Default)]
pub struct TokenOutlook {
    /// By place.
    pub may_gain: Vec<bool>,
    pub may_lose: Vec<bool>,
    /// The most tokens that the place could hold, beside the stuck tokens of other classes.
    room: Vec<u32>,
}

impl Engine {
    /// The modes that take tokens from a place, with their numbers.
    pub(super) fn takers(&self, place: usize) -> impl Iterator<Item = (usize, &Mode)> {
        let readers = self.net.places[place].readers.iter().map(|mode| (*mode, &self.net.modes[*mode]));
        readers.filter(move |(_, mode)| mode.inputs.iter().any(|(input, _)| *input as usize == place))
    }

    /// The places that will never have enough tokens for a mode.
    pub(super) fn lacking<'a>(&'a self, mode: &'a Mode, outlook: &'a TokenOutlook) -> impl Iterator<Item = usize> {
        let needs = mode.inputs.iter().chain(&mode.resources);
        let short = needs.filter(|(place, tokens)| self.net.tokens(*place) < *tokens);
        let stays_short = |place: usize, tokens: u32| !outlook.may_gain[place] || outlook.room[place] < tokens;
        short.filter_map(move |&(place, tokens)| stays_short(place as usize, tokens).then_some(place as usize))
    }

    /// The places that will always inhibit a mode.
    pub(super) fn inhibiting<'a>(&'a self, mode: &'a Mode, outlook: &'a TokenOutlook) -> impl Iterator<Item = usize> {
        let full = mode.inhibitors.iter().filter(|(place, tokens)| self.net.tokens(*place) >= *tokens);
        full.map(|(place, _)| *place as usize).filter(|place| !outlook.may_lose[*place])
    }

    pub(super) fn is_dead(&self, mode: &Mode, outlook: &TokenOutlook) -> bool {
        self.lacking(mode, outlook).chain(self.inhibiting(mode, outlook)).next().is_some()
    }

    /// By `node_class`: how many of these jobs wait to be admitted.
    pub(super) fn unadmitted(&self, waiters: &[Waiter]) -> Vec<u32> {
        let mut jobs = vec![0; self.state.node_classes.len()];
        for waiter in waiters.iter().filter(|waiter| waiter.wait.awaits_admission()) {
            jobs[self.state.jobs[waiter.job].node_class as usize] += 1;
        }
        jobs
    }

    /// By node: whether stuck jobs block it entirely, as a source or on all its servers.
    fn blocked_for_ever(&self, stuck: &[Waiter], held: &StuckHoldings) -> Vec<bool> {
        let mut is_held = vec![false; self.state.nodes.len()];
        for waiter in stuck {
            match waiter.wait {
                Wait::Room(Some(Sender::Source { node })) => is_held[node as usize] = true,
                Wait::Room(Some(Sender::Server { station, .. })) => {
                    let station = &self.stations[station as usize];
                    is_held[station.node] =
                        station.is_delay || held.sent[station.node] as usize >= station.servers.len();
                }
                _ => {}
            }
        }
        is_held
    }

    /// `unadmitted` counts all the waiting jobs, stuck or not.
    pub(super) fn outlook(
        &self,
        plan: &Plan,
        stuck: &[Waiter],
        unadmitted: &[u32],
        held: &StuckHoldings,
    ) -> TokenOutlook {
        let (state, places) = (&self.state, self.net.places.len());
        let room = |place: usize| {
            let node_class = &state.node_classes[self.net.places[place].node_class as usize];
            let others = held.room[node_class.node as usize] - held.tokens[place];
            state.nodes[node_class.node as usize].capacity.saturating_sub(others).min(node_class.extra.capacity)
        };
        let room = (0..places).map(room).collect();
        let mut outlook = TokenOutlook { may_gain: vec![false; places], may_lose: vec![false; places], room };
        if places == 0 {
            return outlook;
        }
        let mut moving: Vec<u32> = state.nodes.iter().map(|status| status.present).collect();
        let counted = stuck.iter().filter(|waiter| !matches!(waiter.wait, Wait::Tasks { .. } | Wait::Orbit));
        counted.for_each(|waiter| moving[waiter.node] -= 1);
        // No job gets past a node that is blocked for ever.
        let mut reached = self.blocked_for_ever(stuck, held);
        let shut_out = self.unadmitted(stuck);
        let gets_job = |it: &usize| unadmitted[*it] > shut_out[*it] || is_fed(plan, *it, &moving);
        let mut frontier: Vec<usize> = (0..state.node_classes.len()).filter(gets_job).collect();
        let mut waiting: Vec<&Mode> = self.net.modes.iter().collect();
        loop {
            while let Some(node_class) = frontier.pop() {
                let node = state.node_classes[node_class].node as usize;
                if let Role::Place(place) = state.node_classes[node_class].role {
                    outlook.may_gain[place as usize] = true;
                } else if !std::mem::replace(&mut reached[node], true) {
                    frontier
                        .extend(plan.model.nodes[node].ways_on().map(|exit| plan.node_class(exit.node, exit.class)));
                }
            }
            let before = waiting.len();
            waiting.retain(|mode| {
                let is_dead = self.is_dead(mode, &outlook);
                if !is_dead {
                    mode.inputs.iter().for_each(|(place, _)| outlook.may_lose[*place as usize] = true);
                    frontier.extend(mode.outputs.iter().map(|(node_class, _)| *node_class as usize));
                }
                is_dead
            });
            if waiting.len() == before {
                return outlook;
            }
        }
    }
}

/// Whether a class can leave a node without any transition firing. `moving` counts the unstuck jobs by node.
fn is_fed(plan: &Plan, node_class: usize, moving: &[u32]) -> bool {
    let (node, class) = plan.node_classes[node_class];
    let (kind, class) = (&plan.model.nodes[node].kind, &plan.model.classes[class]);
    if *kind == ResolvedKind::Source {
        return class.rate() > 0.0 || class.rate_schedule.is_some();
    }
    moving[node] > 0 && !kind.traits().ends_route
}
