//! One knob: the last value that meets the goals, by bisection between a value that does and one that doesn't.

use super::{Evaluator, Outcome, Trial};
use crate::model::SearchRange;
use crate::model::knob::Knob;
use crate::model::text::significant;

/// Relative to the value found.
const ANALYTIC_TOLERANCE: f64 = 1e-9;
const SIMULATED_TOLERANCE: f64 = 2e-3;
const MOST_STEPS: usize = 100;
/// If neither end meets the goals, the range is divided into this many steps, and then into more while no value
/// takes a simulation.
const SCANS: [usize; 2] = [8, 64];
/// If none of those does either, the steps beside the nearest are halved this often.
const ANALYTIC_HALVINGS: usize = 30;
const SIMULATED_HALVINGS: usize = 6;

/// With a remark, if the value is not simply where the goals start to fail.
pub fn find(evaluator: &Evaluator, range: &SearchRange) -> Outcome<(Trial, Option<String>)> {
    let counts = range.knob.counts(evaluator.probe.network);
    let (low, high) = if counts { (range.low.ceil(), range.high.floor()) } else { (range.low, range.high) };
    // An end such as a rate of 0 has no answer, but the value next to it has.
    let end = |at: f64, towards: f64| match evaluator.at(&[at])? {
        trial if trial.is_answered() || at == towards => Ok(trial),
        _ => evaluator.at(&[if counts { at + (towards - at).signum() } else { short(at, at + 2e-6 * (towards - at)) }]),
    };
    let (first, last) = (end(low, high)?, end(high, low)?);
    match (first.meets(), last.meets()) {
        (true, false) => Ok((bisect(evaluator, counts, first, last.value())?, None)),
        (false, true) => Ok((bisect(evaluator, counts, last, first.value())?, None)),
        (true, true) => {
            let takes_first =
                matches!(range.knob, Knob::Servers(_) | Knob::Copies(_)) || first.excess() >= last.excess();
            let remark =
                "The goal is met at both ends of the range, so this is not its limit. Widen the range to find that.";
            Ok((if takes_first { first } else { last }, Some(remark.to_owned())))
        }
        (false, false) => scan(evaluator, counts, first, last),
    }
}

fn scan(evaluator: &Evaluator, counts: bool, first: Trial, last: Trial) -> Outcome<(Trial, Option<String>)> {
    let (low, high) = (first.value(), last.value());
    let mut trials = vec![first, last];
    for steps in SCANS {
        let width = (high - low) / steps as f64;
        for value in (1..steps).map(|step| low + step as f64 * width) {
            if steps > SCANS[0] && trials.iter().any(Trial::is_simulated) {
                break;
            }
            let value = if counts { value.round() } else { short(value - width / 4.0, value + width / 4.0) };
            if let Err(place) = trials.binary_search_by(|trial| trial.value().total_cmp(&value)) {
                trials.insert(place, evaluator.at(&[value])?);
            }
        }
    }
    close_in(evaluator, counts, &mut trials)?;
    let Some((lowest, highest)) = trials.iter().position(Trial::meets).zip(trials.iter().rposition(Trial::meets))
    else {
        return Err(evaluator.failure(&trials[nearest(&trials)]));
    };
    // The side where a measure crosses its target is the one asked about, rather than an overload.
    let crosses = |side: &[Trial]| side.iter().any(|trial| trial.excess().is_finite());
    let (below, above) = (crosses(&trials[..lowest]), crosses(&trials[highest + 1..]));
    let takes_lowest = if below == above { counts } else { below };
    let (inside, outside) = if takes_lowest { (lowest, lowest - 1) } else { (highest, highest + 1) };
    let remark = format!(
        "The goal is met only in the middle of the range. This is the {} value found that meets it.",
        if takes_lowest { "lowest" } else { "highest" }
    );
    Ok((bisect(evaluator, counts, trials[inside].clone(), trials[outside].value())?, Some(remark)))
}

/// The position of the trial that misses by least.
fn nearest(trials: &[Trial]) -> usize {
    let order = |a: &Trial, b: &Trial| {
        let by_excess = b.is_answered().cmp(&a.is_answered()).then(a.excess().total_cmp(&b.excess()));
        by_excess.then(a.overload.total_cmp(&b.overload))
    };
    (0..trials.len()).min_by(|a, b| order(&trials[*a], &trials[*b])).unwrap_or(0)
}

/// Looks for a narrow window, such as that between too little load and an overload. The `trials` stay in order.
fn close_in(evaluator: &Evaluator, counts: bool, trials: &mut Vec<Trial>) -> Outcome<()> {
    for halvings in 0..ANALYTIC_HALVINGS {
        let best = nearest(trials);
        let is_spent = halvings >= SIMULATED_HALVINGS && trials.iter().any(Trial::is_simulated);
        if !trials[best].is_answered() || is_spent || trials.iter().any(Trial::meets) {
            break;
        }
        for above in [best + 1, best] {
            let Some([low, high]) = above.checked_sub(1).and_then(|below| trials.get(below..=above)) else { continue };
            let (low, high) = (low.value(), high.value());
            let value = between(low, high, counts);
            if low < value && value < high {
                trials.insert(above, evaluator.at(&[value])?);
            }
        }
    }
    Ok(())
}

fn between(one: f64, other: f64, counts: bool) -> f64 {
    if counts { ((one + other) / 2.0).floor() } else { short(one, other) }
}

fn bisect(evaluator: &Evaluator, counts: bool, mut met: Trial, mut missed: f64) -> Outcome<Trial> {
    for _ in 0..MOST_STEPS {
        let tolerance = if met.is_simulated() { SIMULATED_TOLERANCE } else { ANALYTIC_TOLERANCE };
        if (missed - met.value()).abs() <= if counts { 1.0 } else { tolerance * met.value().abs() } {
            break;
        }
        let middle = between(met.value(), missed, counts);
        match evaluator.at(&[middle])? {
            trial if trial.meets() => met = trial,
            _ => missed = middle,
        }
    }
    Ok(met)
}

/// The number with the fewest digits in the middle half of a range, so that what is found reads well.
fn short(one: f64, other: f64) -> f64 {
    let middle = (one + other) / 2.0;
    let mut roundings = (1..16).filter_map(|digits| significant(middle, digits).parse::<f64>().ok());
    roundings.find(|value| (value - middle).abs() <= (other - one).abs() / 4.0).unwrap_or(middle)
}
