//! Refuses a study that names a measure which the model can't have, and would otherwise leave a column empty.

use std::cell::LazyCell;

use super::Refusal;
use crate::model::check::Resolved;
use crate::model::knob::Knob;
use crate::model::{Measure, Network, Quantity, Question};
use crate::results::{Cell, Sheet};

pub fn check(question: &Question, network: &Network) -> Result<(), Refusal> {
    let turns_limit = match question {
        Question::Sweep(sweep) => sweep.over.iter().any(|axis| axis.knob == Knob::WaitLimit),
        Question::Seek(search) => search.vary.iter().any(|range| range.knob == Knob::WaitLimit),
        Question::Sensitivity(_) | Question::Series { .. } | Question::Staff(_) => false,
        _ => return Ok(()),
    };
    // Faulty settings are reported with the model's other problems.
    let Ok(mut settings) = network.simulation.resolve(&network.scope()) else { return Ok(()) };
    settings.wait_limit = settings.wait_limit.or(turns_limit.then_some(0.0));
    let sheet = LazyCell::new(|| all_cells(network));
    let mut first = None;
    question.clone().retain_quantities(|quantity| {
        let refusal = |remedy| Refusal::NoMeasure { measure: quantity.text(network), remedy };
        let of_system = || {
            let (model, cells) = quantity.node.is_none().then(|| sheet.as_ref())??;
            name_a_node(quantity, network, |it| cells.contains(&Cell::of(*it, model)))
        };
        let remedy = quantity.remedy(network, &settings).map(str::to_owned).or_else(of_system);
        first = first.take().or(remedy.map(refusal));
        true
    });
    first.map_or(Ok(()), Err)
}

/// The model and its measures, with those that need a limit on the wait.
fn all_cells(network: &Network) -> Option<(Resolved, Vec<Cell>)> {
    let mut limited = network.clone();
    limited.simulation.wait_limit = Some(0.0.into());
    let model = limited.resolve().ok()?;
    let cells = Sheet::with_tails(&model).cells;
    Some((model, cells))
}

/// The remedy for a measure of the system that only the nodes have.
fn name_a_node(quantity: &Quantity, network: &Network, has: impl Fn(&Quantity) -> bool) -> Option<String> {
    // A knob can give a class the other measures, as by opening a route to a sink.
    let is_level = quantity.measure == Measure::ServiceLevel;
    if has(&Quantity { class: quantity.class.filter(|_| is_level), ..*quantity }) {
        return None;
    }
    let nodes = network.queues().chain(&network.nodes);
    let example = nodes.map(|node| Quantity { node: Some(node.id), ..*quantity }).find(has)?.text(network);
    let why = if is_level { "Jobs can wait at several queues, or change class" } else { "Only the nodes have it" };
    Some(format!("{why}. Name one, as in {example}."))
}
