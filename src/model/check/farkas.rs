//! The minimal semiflows of a matrix: the non-negative whole weights of its rows that sum to zero in every column, and
//! use as few rows as they can. Farkas's algorithm clears one column at a time (Martínez and Silva, 1982).

use crate::sorting::Order;

/// About a fifth of a second. A net can have exponentially many semiflows.
const MOST_WORK: usize = 100_000_000;

/// The entries that are not zero, in the order of their indices.
pub type Sparse = Vec<(usize, i64)>;

pub struct Semiflows {
    pub weights: Vec<Sparse>,
    /// If not, the work ran out or the weights grew too large, and there may be more.
    pub is_complete: bool,
}

/// A weighted sum of the matrix's rows.
struct Row {
    weights: Sparse,
    sum: Sparse,
}

impl Row {
    fn at(&self, column: usize) -> i64 {
        self.sum.binary_search_by_key(&column, |(index, _)| *index).map_or(0, |place| self.sum[place].1)
    }
}

pub fn semiflows(matrix: Vec<Sparse>, columns: usize) -> Semiflows {
    let mut rows = Vec::from_iter(matrix.into_iter().zip(0..).map(|(sum, row)| Row { weights: vec![(row, 1)], sum }));
    let is_complete = clear_columns(&mut rows, columns).is_some();
    let mut weights = Vec::from_iter(rows.into_iter().filter(|row| row.sum.is_empty()).map(|row| row.weights));
    weights.sort_unstable();
    Semiflows { weights, is_complete }
}

fn clear_columns(rows: &mut Vec<Row>, columns: usize) -> Option<()> {
    // By column: how many rows are negative there, and how many positive.
    let mut signs = vec![[0; 2]; columns];
    let count = |signs: &mut [[i64; 2]], row: &Row, change: i64| {
        row.sum.iter().for_each(|(column, entry)| signs[*column][usize::from(*entry > 0)] += change);
    };
    rows.iter().for_each(|row| count(&mut signs, row, 1));
    let (mut open, mut is_used, mut work) = (Vec::from_iter(0..columns), vec![false; rows.len()], MOST_WORK);
    let growth = |[negative, positive]: [i64; 2]| negative * positive - negative - positive;
    while let Some(next) = (0..open.len()).min_by_key(|place| growth(signs[open[*place]])) {
        let (column, mut sums) = (open.swap_remove(next), Vec::new());
        work = work.checked_sub(open.len() + 2 * rows.len())?;
        let (positive, negative): (Vec<_>, Vec<_>) =
            rows.iter().filter(|row| row.at(column) != 0).partition(|row| row.at(column) > 0);
        for (one, other) in positive.iter().flat_map(|one| negative.iter().map(move |other| (*one, *other))) {
            let used = one.weights.iter().chain(&other.weights);
            used.clone().for_each(|(index, _)| is_used[*index] = true);
            // Their sum is minimal unless some third row needs no more than the two of them use.
            let mut looked_at = used.clone().count();
            let is_within = |row: &&Row| row.weights.iter().inspect(|_| looked_at += 1).all(|(at, _)| is_used[*at]);
            if rows.iter().filter(is_within).nth(2).is_none() {
                sums.push(cancelled(one, other, column)?);
                looked_at += 4 * (used.clone().count() + one.sum.len() + other.sum.len());
            }
            used.for_each(|(index, _)| is_used[*index] = false);
            work = work.checked_sub(looked_at)?;
        }
        rows.extract_if(.., |row| row.at(column) != 0).for_each(|row| count(&mut signs, &row, -1));
        sums.iter().for_each(|row| count(&mut signs, row, 1));
        rows.extend(sums);
    }
    Some(())
}

/// The least sum of a row that is positive in a `column` and one that is negative there, which is zero there.
fn cancelled(positive: &Row, negative: &Row, column: usize) -> Option<Row> {
    let factors = [negative.at(column).checked_neg()?, positive.at(column)];
    let mut weights = combined([&positive.weights, &negative.weights], factors)?;
    let mut sum = combined([&positive.sum, &negative.sum], factors)?;
    let common = weights.iter().fold(0, |common, (_, weight)| greatest_common_divisor(*weight, common));
    weights.iter_mut().chain(&mut sum).for_each(|(_, entry)| *entry /= common);
    Some(Row { weights, sum })
}

fn combined(vectors: [&Sparse; 2], factors: [i64; 2]) -> Option<Sparse> {
    let terms = vectors.into_iter().zip(factors).flat_map(|(vector, factor)| {
        vector.iter().map(move |(index, entry)| Some((*index, entry.checked_mul(factor)?)))
    });
    summed(terms.collect::<Option<_>>()?)
}

/// The vector that has the sum of the `terms` at each index. `None` if that overflows.
pub fn summed(mut terms: Vec<(usize, i64)>) -> Option<Sparse> {
    terms.order_by_key(|(index, _)| *index);
    let mut sums = Sparse::with_capacity(terms.len());
    for like in terms.chunk_by(|a, b| a.0 == b.0) {
        let sum = like.iter().try_fold(0, |sum: i64, (_, term)| sum.checked_add(*term))?;
        sums.extend((sum != 0).then_some((like[0].0, sum)));
    }
    Some(sums)
}

fn greatest_common_divisor(one: i64, other: i64) -> i64 {
    if other == 0 { one } else { greatest_common_divisor(other, one % other) }
}
