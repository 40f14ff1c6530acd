//! The fields of a state, and of an arc between states.

use eframe::egui::{Response, Ui};

use super::process;
use super::routing::{complain_of_sum, edit_share};
use crate::app::widgets::{self, Entry, Form, Unit};
use crate::model::{Expr, Network, NodeId, State};

fn unit(state: &State) -> Unit {
    if state.holding.is_some() { Unit::Probability } else { Unit::Rate }
}

pub fn show(ui: &mut Ui, form: &mut Form, state: &mut State, links: &[NodeId]) {
    let help =
        "Earned per unit of time in this state. With 1 in the working states, the reward rate is the availability.";
    form.number(ui, ("Reward", help), &mut state.reward, Unit::Plain);
    let help = "The probability of starting here. If no state has one, the first state that can be left is the start.";
    form.number(ui, ("Start", help), &mut state.initial, Unit::Probability);
    let unit = unit(state);
    if !links.is_empty() {
        widgets::section(ui, if unit == Unit::Rate { "Rates" } else { "Probabilities" });
    }
    for to in links {
        let label = format!("To {}", form.network.node_name(*to));
        edit_share(&mut state.arcs, links, *to, unit, |field| form.number(ui, (&label, ""), field, unit));
    }
    if let Some(holding) = &mut state.holding {
        if !links.is_empty() {
            complain_of_sum(ui, form, state.arcs.iter().map(|(_, chance)| chance));
        }
        widgets::section(ui, "Holding time");
        process::show(ui, form, holding);
    }
}

pub fn arc(ui: &mut Ui, form: &mut Form, state: &mut State, links: &[NodeId], to: NodeId) {
    let unit = unit(state);
    let label = if unit == Unit::Rate { "Rate" } else { "Probability" };
    edit_share(&mut state.arcs, links, to, unit, |field| form.number(ui, (label, ""), field, unit));
    if unit == Unit::Probability {
        complain_of_sum(ui, form, state.arcs.iter().map(|(_, chance)| chance));
    }
    let mut reward = state.arc_reward(to).cloned().unwrap_or(0.0.into());
    form.number(
        ui,
        ("Reward", "Earned each time that this arc is taken. A cost is negative."),
        &mut reward,
        Unit::Plain,
    );
    state.set_arc_reward(to, reward);
}

/// A bare field for an arc's rate or probability, with its text.
pub fn on_arc(ui: &mut Ui, network: &mut Network, (from, to): (NodeId, NodeId)) -> Option<(Response, String)> {
    let (mut state, links) = (network.state(from)?.clone(), &network.node(from)?.links);
    let unit = unit(&state);
    let outcome = edit_share(&mut state.arcs, links, to, unit, |field| {
        let entry = Entry::named(if unit == Unit::Rate { "Rate on the arc" } else { "Probability on the arc" });
        (entry.show(ui, field, Expr::to_string, |text| unit.read(text, network)), field.to_string())
    });
    *network.state_mut(from)? = state;
    Some(outcome)
}
