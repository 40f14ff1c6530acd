//! Refuses a study that names a measure which the model can't have, and would otherwise leave a column empty.

use super::Refusal;
use crate::model::knob::Knob;
use crate::model::{Measure, Network, Quantity, Question};
use crate::results::{Cell, Sheet};

const NAME_A_QUEUE: &str =
    "Jobs can wait at several places, or change class. Name the queue, as in QUEUE.service_level.";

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
    let mut first = None;
    question.clone().retain_quantities(|quantity| {
        let refusal = |remedy| Refusal::NoMeasure { measure: quantity.text(network), remedy };
        let remedy =
            quantity.remedy(network, &settings).or_else(|| lacks_level(quantity, network).then_some(NAME_A_QUEUE));
        first = first.take().or(remedy.map(refusal));
        true
    });
    first.map_or(Ok(()), Err)
}

/// Whether it is a service level of the system, where jobs can wait more than once or change class.
fn lacks_level(quantity: &Quantity, network: &Network) -> bool {
    if (quantity.measure, quantity.node) != (Measure::ServiceLevel, None) {
        return false;
    }
    let mut limited = network.clone();
    limited.simulation.wait_limit = Some(0.0.into());
    limited.resolve().is_ok_and(|model| !Sheet::with_tails(&model).cells.contains(&Cell::of(*quantity, &model)))
}
