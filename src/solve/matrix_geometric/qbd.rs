//! The long run of a quasi-birth-death process (Neuts, 1981).
//!
//! The repeating levels are solved by logarithmic reduction (Latouche and Ramaswami, 1993), and those below are
//! eliminated from the top down. No step subtracts (Grassmann, Taksar and Heyman, 1985; Ye, 2002), so rates of very
//! different sizes keep their digits. Only the sum over the levels does, and loses as many as the mean queue has.

use std::sync::atomic::AtomicBool;

use nalgebra::{DMatrix, DVector};
use petgraph::graph::DiGraph;

use crate::model::Note;
use crate::solve::check_cancel;

pub type Matrix = DMatrix<f64>;

/// Each doubles the levels that are looked at.
const MOST_REDUCTIONS: usize = 60;

/// The rates out of a level. The diagonal of `local` is not read.
pub struct Blocks {
    pub up: Matrix,
    pub local: Matrix,
    pub down: Matrix,
}

pub struct Solution {
    /// By level and phase, up to the first of the repeating levels.
    pub boundary: Vec<DVector<f64>>,
    /// R: each further level's probabilities are the last one's times this.
    pub ratio: Matrix,
    /// By phase, over all the repeating levels.
    pub repeating: DVector<f64>,
    /// The mean number of levels above the first of those.
    pub excess: f64,
    /// By phase: the probability of a repeating level and all above, for each unit of its own.
    pub onwards: DVector<f64>,
}

/// By state and state: the mean time in the second, from the first until an exit is taken.
pub fn sojourns(rates: &Matrix, exits: &DVector<f64>) -> Matrix {
    let size = exits.len();
    if size <= 1 {
        return Matrix::from_fn(size, size, |_, _| 1.0 / exits[0]);
    }
    let (head, tail) = (size / 2, size - size / 2);
    let part = |start, shape| rates.view(start, shape).into_owned();
    let (across, back) = (part((0, head), (head, tail)), part((head, 0), (tail, head)));
    let (head_exits, tail_exits) = (exits.rows(0, head).into_owned(), exits.rows(head, tail).into_owned());
    let first = sojourns(&part((0, 0), (head, head)), &(&head_exits + across.column_sum()));
    // The second half is solved as if the first took no time.
    let (entering, visiting) = (&first * &across, &back * &first);
    let second =
        sojourns(&(part((head, head), (tail, tail)) + &back * &entering), &(tail_exits + &visiting * head_exits));
    let returning = &second * &visiting;
    let mut whole = Matrix::zeros(size, size);
    whole.view_mut((0, 0), (head, head)).copy_from(&(first + &entering * &returning));
    whole.view_mut((0, head), (head, tail)).copy_from(&(&entering * &second));
    whole.view_mut((head, 0), (tail, head)).copy_from(&returning);
    whole.view_mut((head, head), (tail, tail)).copy_from(&second);
    whole
}

/// Of a chain with these rates, from the times in one cycle. It may have states that it leaves for good.
pub fn stationary(mut rates: Matrix) -> DVector<f64> {
    let size = rates.nrows();
    let pairs = (0..size).flat_map(|from| (0..size).map(move |to| (from, to)));
    let graph = DiGraph::<(), (), usize>::from_edges(pairs.filter(|&(from, to)| from == to || rates[(from, to)] > 0.0));
    // The first component leads to no other.
    let recurrent = petgraph::algo::kosaraju_scc(&graph)[0][0].index();
    let mut exits = rates.column(recurrent).into_owned();
    rates.column_mut(recurrent).fill(0.0);
    // Any return to it ends the cycle, also one without leaving. This one only keeps a lone state's time finite.
    exits[recurrent] = f64::from(rates.row(recurrent).sum() == 0.0);
    let times = sojourns(&rates, &exits).row(recurrent).transpose();
    &times / times.sum()
}

/// G: by phase, the chance of each phase in which the level below is first reached.
fn descent(blocks: &Blocks, cancel: &AtomicBool) -> Result<Matrix, Note> {
    let jumps = |local: &Matrix, up: &Matrix, down: &Matrix| {
        let stays = sojourns(local, &(up.column_sum() + down.column_sum()));
        (&stays * up, &stays * down)
    };
    let (mut up, mut down) = jumps(&blocks.local, &blocks.up, &blocks.down);
    let (mut descent, mut climbing) = (down.clone(), up.clone());
    for _ in 0..MOST_REDUCTIONS {
        check_cancel(cancel)?;
        if climbing.column_sum().max() < 1e-18 {
            break;
        }
        (up, down) = jumps(&(&up * &down + &down * &up), &(&up * &up), &(&down * &down));
        descent += &climbing * &down;
        climbing = &climbing * &up;
    }
    Ok(descent)
}

/// `blocks` gives each level up to `top`, and one more that stands for all above it. The process must be stable.
pub fn solve(blocks: &dyn Fn(usize) -> Blocks, top: usize, cancel: &AtomicBool) -> Result<Solution, Note> {
    let mut above = blocks(top + 1);
    // The rates within a level, with those by way of the levels above it.
    let mut local = &above.local + &above.up * descent(&above, cancel)?;
    let mut ratios = Vec::new();
    for level in (0..=top).rev().map(blocks) {
        check_cancel(cancel)?;
        let ratio = &level.up * sojourns(&local, &above.down.column_sum());
        local = &level.local + &ratio * &above.down;
        ratios.push(ratio);
        above = level;
    }
    // Each level is kept apart from the logarithm of its weight, which many servers would overflow.
    let mut levels = vec![(stationary(local), 0.0)];
    for ratio in ratios.drain(1..).rev() {
        let (last, weight) = &levels[levels.len() - 1];
        let next = ratio.tr_mul(last);
        levels.push((&next / next.sum(), weight + next.sum().ln()));
    }
    let (ratio, heaviest) = (ratios.remove(0), levels.iter().map(|(_, weight)| *weight).fold(f64::MIN, f64::max));
    let mut boundary: Vec<DVector<f64>> =
        levels.into_iter().map(|(level, weight)| level * (weight - heaviest).exp()).collect();

    let size = ratio.nrows();
    let sums = (Matrix::identity(size, size) - &ratio).try_inverse().unwrap_or_else(|| &ratio * f64::NAN);
    let (repeating, onwards) = (sums.tr_mul(&boundary[top]), sums.column_sum());
    let total = boundary[..top].iter().map(|level| level.sum()).sum::<f64>() + repeating.sum();
    boundary.iter_mut().for_each(|level| *level /= total);
    let repeating = repeating / total;
    Ok(Solution { boundary, excess: ratio.tr_mul(&repeating).dot(&onwards), ratio, repeating, onwards })
}

impl Solution {
    /// The probabilities of the repeating levels, one after the other.
    pub fn tail(&self) -> impl Iterator<Item = DVector<f64>> {
        std::iter::successors(self.boundary.last().cloned(), |level| Some(self.ratio.tr_mul(level)))
    }
}
