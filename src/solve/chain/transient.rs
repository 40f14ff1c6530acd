//! The probabilities at given times, by uniformisation (Jensen, 1953): the chain steps at the ticks of a Poisson clock.

use std::sync::atomic::AtomicBool;

use super::space::Space;
use crate::model::{Code, Note};
use crate::solve::{check_cancel, poisson};

const MOST_OPERATIONS: f64 = 5e10;
const MOST_KEPT: f64 = 5e7;

/// For `times` in rising order. `at_cuts` is raised, by node, to the largest chance of being at its cut on the way.
pub fn solve(space: &Space, times: &[f64], at_cuts: &mut [f64], cancel: &AtomicBool) -> Result<Vec<Vec<f64>>, Note> {
    let (generator, states) = (&space.generator, space.generator.states());
    let clock = (0..states).map(|state| generator.leaving(state)).fold(f64::MIN_POSITIVE, f64::max);
    let ticks = clock * times.last().unwrap_or(&0.0) + 20.0 * times.len() as f64;
    if ticks * (generator.rates.len() + 20) as f64 > MOST_OPERATIONS || (times.len() * states) as f64 > MOST_KEPT {
        let message = "The transient would take too long. Ask for earlier or fewer times, or simulate it.";
        return Err(Note::error(Code::TooLarge, message));
    }
    let (mut now, mut probabilities) = (0.0, space.start.clone());
    probabilities.resize(states, 0.0);
    let (mut all, mut drift) = (Vec::new(), vec![0.0; states]);
    for &time in times {
        let (first, chances) = poisson::likely(clock * (time - now));
        let mut mixed = vec![0.0; states];
        for tick in 0..first + chances.len() {
            check_cancel(cancel)?;
            if let Some(chance) = tick.checked_sub(first).map(|index| chances[index]) {
                mixed.iter_mut().zip(&probabilities).for_each(|(sum, term)| *sum += chance * term);
            }
            space.note_cuts(&probabilities, at_cuts);
            generator.drift(&probabilities, &mut drift);
            for (chance, drift) in probabilities.iter_mut().zip(&drift) {
                // Subnormal numbers are very slow.
                *chance = Some(*chance + drift / clock).filter(|chance| *chance > 1e-200).unwrap_or(0.0);
            }
        }
        (now, probabilities) = (time, mixed.clone());
        all.push(mixed);
    }
    Ok(all)
}
