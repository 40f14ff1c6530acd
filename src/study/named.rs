//! Refuses a study that names a measure which the model can't have, and would otherwise leave a column empty.

use super::Refusal;
use crate::model::knob::Knob;
use crate::model::{Network, Question};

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
        first = first.take().or(quantity.remedy(network, &settings).map(refusal));
        true
    });
    first.map_or(Ok(()), Err)
}
