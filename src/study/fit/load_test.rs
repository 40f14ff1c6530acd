//! A closed model from a load test alone.

use std::sync::atomic::AtomicBool;

use super::{DIGITS, Data, Evaluator, FitError, Problem};
use crate::model::knob::Knob;
use crate::model::text::{round_to, rounded};
use crate::model::{Axis, Fitting, Measure, Network, Quantity, Question, Study, Sweep, Values, limits};
use crate::sorting::Order;
use crate::study::{Listener, Method, Probe, Refusal, check_cancelled};
use crate::workload::modelling::{USERS, Unmonitored, closed_model};

/// The sweep and the slider go to this many times the most users that were measured.
const REACH: f64 = 3.0;
const MOST_SWEEP_POINTS: f64 = 25.0;
const NO_THROUGHPUT: &str = "It has no throughput, so only the bend of the response time tells the thinking time.";

/// Each with the handicap that it must overcome, in twice the logarithm of the likelihood, and what to say of it. A
/// queue comes first: where the data can't tell, it gives the more cautious prediction.
const SHAPES: [(Unmonitored, f64, &str); 3] = [
    (
        Unmonitored::QUEUE,
        0.0,
        "The time that no measured utilisation explains is spent in one more queue, since a plain delay matches no better.",
    ),
    (
        Unmonitored { has_queue: false, has_delay: true },
        4.0,
        "The time that no measured utilisation explains doesn't grow with the load, so it is a plain delay.",
    ),
    (
        Unmonitored { has_queue: true, has_delay: true },
        10.0,
        "Only a part of the time that no measured utilisation explains grows with the load, so it is a queue and a delay.",
    ),
];

/// The model is fitted, and has the fit and a sweep of the users as its studies. `source` names the measurements.
pub fn model_of_load_test(source: &str, measured: &Fitting, cancel: &AtomicBool) -> Result<Network, Refusal> {
    let mut candidates = Vec::new();
    for (shape, handicap, remark) in SHAPES {
        let (network, fitting) = closed_model(measured, shape).map_err(FitError::from)?;
        let data = match Data::of(&fitting, &network) {
            Err(_) if !candidates.is_empty() => continue,
            data => data?,
        };
        let probe = Probe { network: &network, fixed: &[], method: Method::Reliable, cancel };
        let (evaluator, guesses) =
            (Evaluator::new(&fitting, &data, probe, Listener::until(cancel)), fitting.present_values(&network));
        let problem: &dyn Problem = &evaluator;
        let best = problem.at(&guesses).map(|start| problem.descend(start).0);
        check_cancelled(cancel)?;
        let best = best.ok_or_else(|| evaluator.failure(&guesses))?;
        // Errors far below any instrument's favour no shape.
        let count = best.residuals.len() as f64;
        // With no throughput, the simplest shape would give a thinking time that looks sure and is far off.
        let has_throughput = data.quantities().iter().any(|quantity| quantity.measure == Measure::Throughput);
        let (handicap, remark) = if has_throughput { (handicap, remark) } else { (-handicap, NO_THROUGHPUT) };
        let score = count * (best.cost() / count).max(1e-8).ln() + handicap;
        let values = Vec::from_iter(best.values.iter().map(|value| round_to(*value, DIGITS)));
        candidates.push((score, network.turned(&fitting.settings(&values))?, fitting, remark));
    }
    candidates.order_by(|a, b| a.0.total_cmp(&b.0));
    let (_, mut network, fitting, remark) = candidates.swap_remove(0);

    let (users, scope) = (Knob::Parameter(USERS.to_owned()), network.scope());
    let most = network.reading(&users).unwrap_or(1.0);
    let to = round_to(REACH * most, 2).min(limits::COUNT.into());
    for parameter in &mut network.parameters {
        let value = scope.number(&parameter.value).ok().filter(|value| *value > 0.0);
        parameter.range = if parameter.name == USERS {
            Some((1.0, to))
        } else {
            value.map(|value| (0.0, round_to(REACH * value, 2)))
        };
    }
    let mut round_steps = (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(power)));
    let step = round_steps.find(|step| step * MOST_SWEEP_POINTS >= to).unwrap_or(1.0);
    let points = (to / step).ceil();
    let over =
        vec![Axis { knob: users, values: Values::Range { from: step, to: step * points, points: points as usize } }];
    let plot = [Measure::UserResponseTime, Measure::Throughput]
        .map(|measure| Quantity::new(measure, None, None).into())
        .into();
    network.studies =
        vec![fitting.study(), Study::new("More users", Question::Sweep(Sweep { plot, ..Sweep::over(over) }))];
    network.name = source.to_owned();
    network.description =
        format!("Fitted to the load test {source}, which went up to {} users. {remark}", rounded(most, 9));
    crate::drawing::arrange::complete(&mut network);
    Ok(network)
}
