use indexmap::IndexSet;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::solve::normalised;

type State = [u32; 4];
type Moves = Vec<(State, f64)>;

static NEVER: AtomicBool = AtomicBool::new(false);

fn explore(start: State, mut moves: impl FnMut(State) -> Moves) -> (Generator, Vec<State>) {
    let (mut generator, mut states) = (Generator::default(), IndexSet::from([start]));
    while let Some(&state) = states.get_index(generator.states()) {
        let numbered = moves(state).into_iter().map(|(to, rate)| (states.insert_full(to).0 as u32, rate));
        generator.push(&mut numbered.collect());
    }
    (generator, Vec::from_iter(states))
}

/// A chain, and its probabilities from a closed form.
struct Case(Generator, Vec<f64>);

impl Case {
    fn new((generator, states): (Generator, Vec<State>), log_weight: impl Fn(State) -> f64) -> Self {
        let largest = states.iter().map(|state| log_weight(*state)).fold(f64::MIN, f64::max);
        Self(generator, normalised(states.iter().map(|state| (log_weight(*state) - largest).exp()).collect()))
    }

    /// A reversible walk from the origin to the corner `last`, whose steps along the first axis come at some `pace`.
    fn walk(last: State, pace: f64, log_weight: impl Fn(State) -> f64) -> Self {
        let moves = |state: State| {
            let mut moves = Moves::new();
            for (axis, pace) in [pace, 1.0, 1.0, 1.0].into_iter().enumerate() {
                let (mut up, mut down) = (state, state);
                (up[axis], down[axis]) = (last[axis].min(state[axis] + 1), state[axis].saturating_sub(1));
                moves.extend([(up, pace * (log_weight(up) - log_weight(state)).exp()), (down, pace)]);
            }
            moves
        };
        Self::new(explore([0; 4], moves), &log_weight)
    }

    fn queues(last: State, pace: f64, load: f64) -> Self {
        Self::walk(last, pace, |state| f64::from(state.iter().sum::<u32>()) * load.ln())
    }

    /// Likely at both ends of its first axis, with a valley between them that is some `digits` less likely.
    fn two_peaks(last: State, digits: f64) -> Self {
        Self::walk(last, 1.0, |[along, across @ ..]| {
            let share = f64::from(along) / f64::from(last[0]);
            share - 2.0 * share.min(1.0 - share) * digits * 10f64.ln() - 0.3 * f64::from(across.iter().sum::<u32>())
        })
    }

    /// Jobs that go round four queues, which is not reversible.
    fn cycle(jobs: u32, rates: [f64; 4]) -> Self {
        let serve = |mut state: State, queue: usize| {
            state[queue] = state[queue].checked_sub(1)?;
            state[(queue + 1) % 4] += 1;
            Some((state, rates[queue]))
        };
        let chain = explore([jobs, 0, 0, 0], |state| (0..4).filter_map(|queue| serve(state, queue)).collect());
        Self::new(chain, |state| state.iter().zip(rates).map(|(jobs, rate)| -f64::from(*jobs) * rate.ln()).sum())
    }

    fn eliminated(&self) -> Steady {
        let budget = &mut Budget { operations: 1e11, cancel: &NEVER };
        elimination::solve(&self.0, &Dissection::new(&self.0, budget).unwrap(), budget).unwrap()
    }

    fn iterated(&self) -> Steady {
        let mut iteration = Iteration::new(&self.0);
        iteration.settles(1e10, &mut Budget { operations: 1e10, cancel: &NEVER });
        iteration.steady().unwrap()
    }

    /// Each probability above the `least` is right to a relative `tolerance`.
    #[track_caller]
    fn assert_solved(&self, steady: Steady, tolerance: f64, least: f64) {
        assert!(!steady.is_rough);
        assert_eq!(steady.probabilities.len(), self.1.len());
        for (found, right) in steady.probabilities.iter().zip(&self.1) {
            assert!((found - right).abs() <= tolerance * (right + least), "{found:e} should be {right:e}");
        }
    }
}

#[test]
fn elimination_keeps_the_digits_of_tiny_probabilities() {
    for case in [
        Case::queues([1, 0, 0, 0], 1.0, 0.5),
        Case::queues([20_000, 0, 0, 0], 1.0, 0.5),
        Case::queues([2000, 0, 0, 0], 1.0, 3.0),
        Case::queues([120, 120, 0, 0], 1e-18, 0.001),
        Case::queues([9, 9, 9, 0], 1e9, 0.9),
        Case::cycle(20, [1.0, 1e-9, 1e9, 3.0]),
        Case::two_peaks([300, 5, 0, 0], 200.0),
        // The likeliest states are far from both ends.
        Case::walk([8000, 0, 0, 0], 1.0, |[jobs, ..]| -(f64::from(jobs) - 3000.0).powi(2) / 1024.0),
    ] {
        case.assert_solved(case.eliminated(), 1e-10, 1e-250);
    }
}

#[test]
fn iteration_settles_slow_and_stiff_chains_and_their_small_probabilities() {
    for case in [
        Case::queues([1, 0, 0, 0], 1.0, 0.5),
        Case::queues([8, 8, 8, 8], 1.0, 0.1),
        Case::queues([400, 5, 0, 0], 1.0, 0.999),
        Case::queues([12, 12, 12, 0], 1e-5, 0.9),
        Case::queues([12, 12, 12, 0], 1e-12, 0.9),
        Case::queues([30, 12, 12, 0], 1e-9, 0.3),
        Case::cycle(30, [1.0, 1.1, 1.2, 0.9]),
        Case::cycle(30, [1.0, 3.0, 9.0, 27.0]),
        Case::two_peaks([30, 6, 6, 0], 12.0),
    ] {
        case.assert_solved(case.iterated(), 1e-9, 1e-20);
    }
}

#[test]
fn two_peaks_are_weighed_rightly_or_else_called_rough() {
    let lengths = [9, 21, 60].into_iter();
    for (length, digits) in lengths.flat_map(|length| [18.0, 25.0, 40.0, 90.0, 200.0].map(|digits| (length, digits))) {
        let case = Case::two_peaks([length, 6, 6, 0], digits);
        match case.iterated() {
            steady if steady.is_rough => {}
            steady => case.assert_solved(steady, 1e-9, 1e-20),
        }
        case.assert_solved(solve(&case.0, &mut 1e9, &NEVER).unwrap(), 1e-10, 1e-250);
    }
    assert!(Case::two_peaks([2000, 0, 0, 0], 700.0).eliminated().is_rough);
}

#[test]
fn both_methods_agree_with_dense_elimination_on_random_chains() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for states in (2..40).chain([100, 200]) {
        let (more, reach) = (random.random_range(0..4), random.random_range(1..states));
        let (generator, _) = explore([0; 4], |[state, ..]| {
            let steps = Vec::from_iter((0..more).map(|_| random.random_range(0..=reach)).chain([1]));
            steps.iter().map(|step| ([(state + step) % states, 0, 0, 0], random.random_range(0.1..5.0))).collect()
        });
        let size = generator.states();
        let mut equations = nalgebra::DMatrix::zeros(size, size);
        (0..size).for_each(|from| generator.row(from).for_each(|(to, rate)| equations[(to, from)] = rate));
        equations.row_mut(0).fill(1.0);
        let right = equations.lu().solve(&nalgebra::DVector::identity(size)).unwrap();
        let case = Case(generator, right.as_slice().to_vec());
        case.assert_solved(case.eliminated(), 1e-11, 0.0);
        case.assert_solved(case.iterated(), 1e-9, 0.0);
    }
}

#[test]
fn a_wide_chain_is_solved_unless_the_work_runs_out_or_it_is_cancelled() {
    let case = Case::queues([12; 4], 1.0, 0.8);
    case.assert_solved(solve(&case.0, &mut 1e9, &NEVER).unwrap(), 1e-9, 0.0);
    assert_eq!(solve(&case.0, &mut 1e7, &NEVER).err().unwrap().code, Code::NotConverged);
    assert_eq!(solve(&case.0, &mut 1e9, &AtomicBool::new(true)).err().unwrap().code, Code::Cancelled);
}

#[test]
fn closed_sets_leave_out_the_states_that_are_passed_through() {
    let closed_sets = |rows: &[&[u32]]| {
        let mut generator = Generator::default();
        rows.iter().for_each(|row| generator.push(&mut row.iter().map(|to| (*to, 1.0)).collect()));
        generator.closed_sets()
    };
    assert_eq!(closed_sets(&[&[1], &[2], &[0]]), [[0, 1, 2]]);
    assert_eq!(closed_sets(&[&[1], &[2], &[1]]), [[1, 2]]);
    assert_eq!(closed_sets(&[&[1], &[0], &[0]]), [[0, 1]]);
    assert_eq!(closed_sets(&[&[1, 2], &[], &[3], &[2]]), [vec![1], vec![2, 3]]);
}
