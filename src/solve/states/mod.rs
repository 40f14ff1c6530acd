//! `chain` for a state diagram. The long run follows from the embedded chain of its jumps and the mean holding times,
//! so it is exact whatever the times' distributions are (Çinlar, 1975).

mod fundamental;
mod transient;

use std::sync::atomic::AtomicBool;

use fundamental::Fundamental;
pub use transient::at_times;

use super::chain::{Generator, steady};
use super::input::States;
use super::{dot, normalised};
use crate::model::check::{ChainState, StateChain};
use crate::model::text::tidy;
use crate::model::{Code, Measure, Note};
use crate::results::{Kind, Results};

const METHOD: &str = "chain";

/// Of a chain with one closed class. The lists are by state.
pub struct Stationary {
    /// The share of the jumps that leave each.
    pub embedded: Vec<f64>,
    pub probabilities: Vec<f64>,
    pub throughputs: Vec<f64>,
    is_rough: bool,
}

/// Of a chain whose closed classes are absorbing states. The lists are by state.
pub struct Absorption {
    pub fundamental: Fundamental,
    /// From the start.
    pub visits: Vec<f64>,
    pub probabilities: Vec<f64>,
    /// From each transient state. For an absorbing one, from the start, among the lives that end there.
    pub times: Vec<f64>,
    /// From each transient state.
    pub rewards: Vec<f64>,
}

/// By state, and 0 for an absorbing one.
fn of_stays(chain: &StateChain, value: fn(&ChainState) -> f64) -> Vec<f64> {
    chain.states.iter().map(|state| if state.is_absorbing() { 0.0 } else { value(state) }).collect()
}

fn mean_stays(chain: &StateChain) -> Vec<f64> {
    of_stays(chain, |state| state.holding.mean())
}

fn initial(chain: &StateChain) -> Vec<f64> {
    chain.states.iter().map(|state| state.initial).collect()
}

fn products(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left * right).collect()
}

impl Stationary {
    pub fn of(chain: &StateChain, cancel: &AtomicBool) -> Result<Self, Note> {
        let (set, mut jumps) = (&chain.closed[0], Generator::default());
        for state in &chain.states {
            jumps.push(&mut state.jumps.iter().map(|(to, chance)| (*to as u32, *chance)).collect());
        }
        let steady = steady::solve(&jumps.among(set), &mut 1e11, cancel)?;
        let mut embedded = vec![0.0; chain.states.len()];
        set.iter().zip(steady.probabilities).for_each(|(state, share)| embedded[*state] = share);
        let stays = mean_stays(chain);
        let mean_stay = dot(&embedded, &stays);
        Ok(Self {
            probabilities: normalised(products(&embedded, &stays)),
            throughputs: embedded.iter().map(|share| share / mean_stay).collect(),
            embedded,
            is_rough: steady.is_rough,
        })
    }
}

impl Absorption {
    pub fn of(chain: &StateChain) -> Result<Self, Note> {
        let fundamental = Fundamental::new(chain, &|state| chain.states[state].is_absorbing());
        let (stays, start) = (mean_stays(chain), initial(chain));
        // What flows into each absorbing state, given how often each transient one is left.
        let absorbed = |leavings: &[f64], mut flows: Vec<f64>| {
            for (state, leavings) in chain.states.iter().zip(leavings) {
                state.jumps.iter().for_each(|(to, chance)| flows[*to] += leavings * chance);
            }
            flows.iter_mut().zip(&chain.states).filter(|(_, it)| !it.is_absorbing()).for_each(|(flow, _)| *flow = 0.0);
            flows
        };
        let visits = fundamental.visits_from(&start);
        let probabilities = normalised(absorbed(&visits, start));
        let time_before = absorbed(&fundamental.visits_from(&products(&visits, &stays)), vec![0.0; stays.len()]);
        let mut times = fundamental.totals_of(&stays);
        if !times.iter().chain(&time_before).all(|time| time.is_finite()) {
            let message =
                "Absorption takes longer than a number can hold. Make the way to an absorbing state likelier.";
            return Err(Note::error(Code::TooLarge, message));
        }
        for state in (0..times.len()).filter(|state| chain.states[*state].is_absorbing()) {
            times[state] = time_before[state] / probabilities[state];
        }
        let rewards = fundamental.totals_of(&of_stays(chain, ChainState::stay_reward));
        Ok(Self { fundamental, visits, probabilities, times, rewards })
    }
}

pub fn long_run(input: &States, cancel: &AtomicBool) -> Result<Results, Note> {
    use Measure::*;
    let (chain, states) = (input.chain, &input.chain.states);
    if !chain.is_absorbing() {
        let Stationary { probabilities, throughputs, is_rough, .. } = Stationary::of(chain, cancel)?;
        let earned = |at: usize| probabilities[at] * states[at].reward + throughputs[at] * states[at].jump_reward;
        let kind = if is_rough { Kind::Approximate } else { Kind::Exact };
        return Ok(input.results((METHOD, kind), &|measure, state| match (measure, state) {
            (Probability, Some(state)) => Some(probabilities[state]),
            (Throughput, Some(state)) => Some(throughputs[state]),
            (RewardRate, Some(state)) => Some(earned(state)),
            (RewardRate, None) => Some((0..states.len()).map(earned).sum()),
            _ => None,
        }));
    }
    let Absorption { visits, probabilities, times, rewards, .. } = Absorption::of(chain)?;
    let (stays, earned) = (mean_stays(chain), |state: usize| probabilities[state] * states[state].reward);
    Ok(input.results((METHOD, Kind::Exact), &|measure, state| match (measure, state) {
        (Probability, Some(state)) => Some(probabilities[state]),
        (Visits, Some(state)) => Some(visits[state]),
        (ResidenceTime, Some(state)) => Some(visits[state] * stays[state]),
        (AbsorptionTime, Some(state)) => Some(times[state]),
        (AbsorptionTime, None) => Some(dot(&visits, &stays)),
        (TotalReward, Some(state)) => Some(rewards[state]),
        (TotalReward, None) => Some(dot(&initial(chain), &rewards)),
        (RewardRate, None) => Some((0..states.len()).map(earned).sum()),
        _ => None,
    }))
}

/// A round time by which the probabilities have mostly settled: a few times the mean time that it takes to be absorbed,
/// or else to reach the likeliest state of each closed class.
pub fn settling_time(chain: &StateChain, cancel: &AtomicBool) -> Result<f64, Note> {
    const MEANS: f64 = 4.0;
    const FEWEST_STEPS: f64 = 10.0;
    let (mut weights, mut targets) = (initial(chain), Vec::new());
    for set in &chain.closed {
        let mut likeliest = set[0];
        if set.len() > 1 {
            let alone = StateChain { closed: vec![set.clone()], ..chain.clone() };
            let Stationary { probabilities, .. } = Stationary::of(&alone, cancel)?;
            likeliest = set.iter().copied().max_by(|a, b| probabilities[*a].total_cmp(&probabilities[*b])).unwrap_or(0);
            super::add_scaled(&mut weights, 1.0, &probabilities);
        }
        targets.push(likeliest);
    }
    targets.iter().for_each(|state| weights[*state] = 0.0);
    let times = Fundamental::new(chain, &|state| targets.contains(&state)).totals_of(&mean_stays(chain));
    let longest_stay = mean_stays(chain).into_iter().fold(0.0, f64::max);
    let mean = Some(dot(&normalised(weights), &times)).filter(|mean| mean.is_normal()).unwrap_or(longest_stay);
    let time = (MEANS * mean).max(FEWEST_STEPS * chain.step().unwrap_or(0.0)).min(crate::model::limits::LONGEST_TIME);
    let unit = 10f64.powf(time.log10().floor());
    Ok(tidy((time / unit).ceil() * unit))
}
