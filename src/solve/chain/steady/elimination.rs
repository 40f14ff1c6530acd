//! Gaussian elimination with no subtraction (Grassmann, Taksar and Heyman, 1985), so that even the tiniest
//! probabilities are right to their last digits. It works on one dense front at a time (Duff and Reid, 1983).
//!
//! The numbers are those of the jump chain: the chance that a state's next move, among the states that are left, is
//! to each of them. None exceeds one, so none overflows.

use std::sync::atomic::AtomicBool;

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, Dyn, U1};

use super::dissection::{Dissection, Front};
use super::{Budget, Generator, Steady};
use crate::solve::wide::Wide;
use crate::solve::{add_scaled, check_cancel, dot, normalised};

/// The pivots whose effect on the rest of a front is one product of matrices.
const BLOCK: usize = 32;
/// A smaller chance may have lost digits to underflow.
const TINY: f64 = 1e-290;

/// For a front with so many states `around` its pivots.
pub fn operations(pivots: usize, around: usize) -> f64 {
    let (pivots, around, all) = (pivots as f64, around as f64, (pivots + around) as f64);
    0.06 * (all.powi(3) - around.powi(3)) / 3.0 + 12.0 * pivots * all + 3.0 * all * all + 500.0
}

pub fn solve(generator: &Generator, dissection: &Dissection, budget: &mut Budget) -> Option<Steady> {
    let cancel = budget.cancel;
    budget.spend(dissection.operations)?;
    let columns = factorise(generator, dissection, cancel)?;
    let probabilities = substitute(generator, &dissection.fronts, &columns, 0.0, cancel)?;
    // Underflow matters only if two sets of states hardly ever reach each other, and then this comes out otherwise.
    let check = substitute(generator, &dissection.fronts, &columns, TINY, cancel)?;
    let is_rough =
        probabilities.iter().zip(check).any(|(chance, check)| (chance - check).abs() > 1e-12 * check + 1e-30);
    Some(Steady { probabilities, is_rough })
}

/// For each pivot in turn: its chance of moving on, and then the chance that each later state of its front moves to it.
fn factorise(generator: &Generator, dissection: &Dissection, cancel: &AtomicBool) -> Option<Vec<f64>> {
    const OUTSIDE: usize = usize::MAX;
    let (mut columns, mut matrix, mut places) = (Vec::new(), Vec::new(), vec![OUTSIDE; generator.states()]);
    // For each part that is eliminated: the states around it, and their chances of reaching each other through it.
    let mut detours: Vec<(&[u32], Vec<f64>)> = Vec::new();
    for Front { states, pivots, parts } in dissection.fronts.iter().rev() {
        let (size, pivots) = (states.len(), *pivots);
        states.iter().enumerate().for_each(|(place, state)| places[*state as usize] = place);
        matrix.clear();
        matrix.resize(size * size, 0.0);
        for (place, state) in states[..pivots].iter().map(|state| *state as usize).enumerate() {
            for (to, rate) in generator.row(state).filter(|(to, _)| places[*to] != OUTSIDE && *to != state) {
                matrix[place * size + places[to]] = rate / generator.leaving(state);
            }
            for (from, rate) in
                dissection.incoming.row(state).filter(|(from, _)| (pivots..size).contains(&places[*from]))
            {
                matrix[places[from] * size + place] = rate / generator.leaving(from);
            }
        }
        for (around, chances) in detours.drain(detours.len() - parts..) {
            let around: Vec<usize> = around.iter().map(|state| places[*state as usize]).collect();
            for (from, chances) in around.iter().zip(chances.chunks_exact(around.len())) {
                let row = &mut matrix[from * size..][..size];
                around.iter().zip(chances).for_each(|(to, chance)| row[*to] += chance);
            }
        }
        for first in (0..pivots).step_by(BLOCK) {
            check_cancel(cancel).ok()?;
            eliminate_block(&mut matrix[first * size..], size, first, BLOCK.min(pivots - first), &mut columns);
        }
        let mut rest = Vec::with_capacity((size - pivots).pow(2));
        matrix.chunks_exact(size).skip(pivots).for_each(|row| rest.extend_from_slice(&row[pivots..]));
        detours.push((&states[pivots..], rest));
        states.iter().for_each(|state| places[*state as usize] = OUTSIDE);
    }
    Some(columns)
}

/// Eliminates `count` pivots from the `first` on. The `rows` of the front start at that one's.
fn eliminate_block(rows: &mut [f64], size: usize, first: usize, count: usize, columns: &mut Vec<f64>) {
    let ((block, later_rows), end) = (rows.split_at_mut(count * size), first + count);
    for index in 0..count {
        let (pivot, (done, below)) = (first + index, block.split_at_mut((index + 1) * size));
        let (moving_on, onwards) = done[index * size + pivot..].split_at_mut(1);
        moving_on[0] = onwards.iter().sum::<f64>().max(TINY);
        let scale = moving_on[0].recip();
        onwards.iter_mut().for_each(|chance| *chance *= scale);
        for row in below.chunks_exact_mut(size).filter(|row| row[pivot] > 0.0) {
            let share = row[pivot];
            add_scaled(&mut row[pivot + 1..], share, onwards);
        }
    }
    // The chance that each pivot leads to each later one, and so that each later state reaches each pivot.
    let later = size - end;
    let mut reaching = DMatrix::zeros(count, later);
    if later > 0 {
        let mut paths = vec![0.0; count * count];
        for from in (0..count).rev() {
            let (own, after) = paths[from * count..].split_at_mut(count);
            own[from] = 1.0;
            for (via, path) in (from + 1..).zip(after.chunks_exact(count)) {
                add_scaled(&mut own[via..], block[from * size + first + via], &path[via..]);
            }
        }
        reaching.gemm(
            1.0,
            &transpose(&paths, count, count, count),
            &transpose(&later_rows[first..], later, count, size),
            0.0,
        );
        let mut rest = DMatrixViewMut::from_slice_with_strides_generic(
            &mut later_rows[end..],
            Dyn(later),
            Dyn(later),
            U1,
            Dyn(size),
        );
        rest.gemm(1.0, &transpose(&block[end..], count, later, size), &reaching, 1.0);
    }
    for index in 0..count {
        columns.extend(block[index * size + first + index..].iter().step_by(size));
        columns.extend(reaching.as_slice().iter().skip(index).step_by(count));
    }
}

/// Our rows are nalgebra's columns. Its product of small matrices overruns a column that is not contiguous.
fn transpose(numbers: &[f64], rows: usize, columns: usize, row_length: usize) -> DMatrixView<'_, f64> {
    DMatrixView::from_slice_with_strides_generic(numbers, Dyn(columns), Dyn(rows), U1, Dyn(row_length))
}

/// The probabilities, if each state also gets a `leak` of the largest flow.
fn substitute(
    generator: &Generator,
    fronts: &[Front],
    mut columns: &[f64],
    leak: f64,
    cancel: &AtomicBool,
) -> Option<Vec<f64>> {
    let (mut flows, mut largest, mut shares) = (vec![Wide::ZERO; generator.states()], Wide::ONE, Vec::new());
    for Front { states, pivots, .. } in fronts {
        check_cancel(cancel).ok()?;
        shares.clear();
        shares.resize(*pivots, 0.0);
        shares.extend(states[*pivots..].iter().map(|state| flows[*state as usize] / largest));
        for pivot in (0..*pivots).rev() {
            let column;
            (columns, column) = columns.split_at(columns.len() - (states.len() - pivot));
            let is_last = column.len() == 1;
            let share = if is_last { 1.0 } else { (dot(&column[1..], &shares[pivot + 1..]) + leak) / column[0] };
            let flow = largest * (Wide::ONE * share);
            (shares[pivot], flows[states[pivot] as usize]) = (share, flow);
            if share > 1.0 {
                largest = flow;
                shares[pivot..].iter_mut().for_each(|other| *other /= share);
            }
        }
    }
    Some(normalised(flows.iter().enumerate().map(|(state, flow)| *flow / largest / generator.leaving(state)).collect()))
}
