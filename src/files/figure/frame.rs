//! From a plot's values to places on the page or the screen.

use super::{Datum, Outline, Position, Scale};
use crate::sorting::Order;

/// Where a plot's data go.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub top_left: Position,
    pub bottom_right: Position,
    /// The places at the ends of each axis.
    pub extent: [[f64; 2]; 2],
    pub scales: [Scale; 2],
    /// The size of small text, which every other size follows.
    pub em: f32,
}

impl Frame {
    fn edges(&self, axis: usize) -> [f32; 2] {
        [[self.top_left[0], self.bottom_right[0]], [self.bottom_right[1], self.top_left[1]]][axis]
    }

    pub fn of_place(&self, axis: usize, place: f64) -> f32 {
        let ([low, high], [start, end]) = (self.extent[axis], self.edges(axis));
        start + (end - start) * ((place - low) / (high - low)).clamp(-1e4, 1e4) as f32
    }

    pub(super) fn along(&self, axis: usize, value: f64) -> Option<f32> {
        self.scales[axis].place(value).map(|place| self.of_place(axis, place))
    }

    /// The same, but zero lies far down a logarithmic axis.
    pub(super) fn towards(&self, axis: usize, value: f64) -> f32 {
        self.of_place(axis, self.scales[axis].place(value).unwrap_or(if value > 0.0 { f64::MAX } else { f64::MIN }))
    }

    pub(super) fn within(&self, axis: usize, position: f32) -> f32 {
        position.max(self.top_left[axis]).min(self.bottom_right[axis])
    }

    pub(super) fn nearest(&self, x: f64, y: f64) -> Position {
        [self.within(0, self.towards(0, x)), self.within(1, self.towards(1, y))]
    }

    pub fn spot(&self, x: f64, y: f64) -> Option<Position> {
        Some([self.along(0, x)?, self.along(1, y)?])
    }

    pub fn holds(&self, spot: Position) -> bool {
        (0..2).all(|axis| (self.within(axis, spot[axis]) - spot[axis]).abs() < 0.5)
    }

    /// The parts of a line that are inside, by Liang and Barsky's (1984) clipping.
    pub(super) fn clipped(&self, spots: &[Position]) -> Vec<Vec<Position>> {
        let mut parts: Vec<Vec<Position>> = Vec::new();
        for pair in spots.windows(2) {
            let (mut enters, mut leaves) = (0f32, 1f32);
            for (axis, (from, to)) in pair[0].into_iter().zip(pair[1]).enumerate() {
                let [one, other] = [self.top_left[axis] - 0.01, self.bottom_right[axis] + 0.01]
                    .map(|edge| (edge - from) / (to - from));
                (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
            }
            let [start, end] = [enters, leaves].map(|share| between(pair[0], pair[1], share));
            match parts.last_mut() {
                _ if enters > leaves => {}
                Some(part) if part.last() == Some(&start) => part.push(end),
                _ => parts.push(vec![start, end]),
            }
        }
        parts
    }

    /// The band of the spans, cut at the top and the bottom.
    pub(super) fn ribbon(&self, data: &[Datum]) -> Outline {
        let ends =
            |datum: &Datum| datum.span.map(|span| span.map(|end| [self.towards(0, datum.x), self.towards(1, end)]));
        let pairs: Vec<[Position; 2]> = data.iter().filter_map(ends).collect();
        let mut cut = pairs[..pairs.len().min(1)].to_vec();
        for step in pairs.windows(2) {
            let crossing = |side: usize| {
                self.edges(1).map(|edge| (edge - step[0][side][1]) / (step[1][side][1] - step[0][side][1]))
            };
            let mut shares: Vec<f32> =
                [0, 1].into_iter().flat_map(crossing).filter(|share| 0.0 < *share && *share < 1.0).collect();
            shares.order_by(f32::total_cmp);
            shares.push(1.0);
            cut.extend(shares.iter().map(|share| [0, 1].map(|side| between(step[0][side], step[1][side], *share))));
        }
        Outline::Ribbon(cut.into_iter().map(|pair| pair.map(|[x, y]| [x, self.within(1, y)])).collect())
    }
}

pub(super) fn between(from: Position, to: Position, share: f32) -> Position {
    [0, 1].map(|axis| from[axis] * (1.0 - share) + to[axis] * share)
}
