//! A heat map, its tiles, and its colour bar.

use super::frame::between;
use super::marks::cross;
use super::{Anchor, Frame, Ink, Outline, Ruler, Scale, Shape, Text, font, ticks};
use crate::model::text::rounded;

/// A value at each pair of an x and a y, shown as a colour.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Heat {
    pub shade: Ruler,
    /// Both rising.
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    /// By x, then y. `None` is yet to come, and NaN has no value.
    pub values: Vec<Option<f64>>,
}

impl Heat {
    /// The places of the borders between the tiles along x (0) or y (1).
    pub fn borders(&self, axis: usize, scale: Scale) -> Vec<f64> {
        let places: Vec<f64> =
            [&self.xs, &self.ys][axis].iter().map(|value| scale.place(*value).unwrap_or(0.0)).collect();
        let inner: Vec<f64> = places.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        match places[..] {
            [first, .., last] => {
                [&[2.0 * first - inner[0]], &inner[..], &[2.0 * last - inner[inner.len() - 1]]].concat()
            }
            [only] => vec![only - 0.5, only + 0.5],
            _ => vec![0.0, 1.0],
        }
    }

    /// The places of the ends of the colour scale.
    pub fn extent(&self) -> [f64; 2] {
        self.shade.extent(self.values.iter().flatten().copied(), 0.0)
    }
}

pub(super) fn tiles(heat: &Heat, frame: Frame) -> Vec<Shape> {
    let mut shapes = Vec::new();
    let [xs, ys] = [0, 1].map(|axis| {
        let borders = heat.borders(axis, frame.scales[axis]).into_iter();
        borders.map(|place| frame.within(axis, frame.of_place(axis, place))).collect::<Vec<_>>()
    });
    let [low, high] = heat.extent();
    for (index, value) in heat.values.iter().enumerate().filter_map(|(index, value)| Some((index, (*value)?))) {
        let (column, row) = (index / heat.ys.len(), index % heat.ys.len());
        let (one, other) = ([xs[column], ys[row + 1]], [xs[column + 1], ys[row]]);
        let (middle, [width, height]) = (between(one, other, 0.5), [0, 1].map(|axis| other[axis] - one[axis]));
        if width <= 0.0 || height <= 0.0 {
            continue;
        }
        let share = heat.shade.scale.place(value).map(|place| (place - low) / (high - low));
        // Each lies a little under the next, so that no seam shows between them.
        let tile =
            Outline::rectangle([one[0], frame.within(1, one[1] - 0.5)], [frame.within(0, other[0] + 0.5), other[1]]);
        shapes.push(Shape::Fill(tile, share.map_or(Ink::Grid, shade), 1.0));
        let ink = share.map_or(Ink::Text, |share| Ink::Rgb([if share > 0.6 { 0 } else { 255 }; 3]));
        let text = Text::new(middle, Anchor::Middle, &rounded(value, 3), 0.9 * frame.em, ink);
        if value.is_nan() && width.min(height) > 0.8 * frame.em {
            shapes.extend(cross(middle, Ink::Error, frame.em));
        } else if !value.is_nan() && height > 1.3 * frame.em && width > text.width().max(2.4 * frame.em) + 2.0 {
            shapes.push(Shape::Text(text));
        }
    }
    shapes
}

/// The colour at a share of the way along viridis, whose lightness rises evenly (van der Walt and Smith, 2015).
pub(super) fn shade(share: f64) -> Ink {
    const STOPS: [u32; 9] = [0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21908C, 0x27AD81, 0x5DC863, 0xAADC32, 0xFDE725];
    let along = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let (from, to) = (STOPS[along.floor() as usize].to_be_bytes(), STOPS[along.ceil() as usize].to_be_bytes());
    let blend = |part: usize| f64::from(from[part]) * (1.0 - along.fract()) + f64::from(to[part]) * along.fract();
    Ink::Rgb([1, 2, 3].map(|part| blend(part) as u8))
}

/// The width of a colour bar with its numbers and label, in ems.
pub const COLOR_BAR: f32 = 7.5;

/// A heat map's key, to the right of its frame.
pub fn color_bar(heat: &Heat, beside: Frame) -> Vec<Shape> {
    const STEPS: usize = 64;
    let (em, left) = (beside.em, beside.bottom_right[0] + beside.em);
    let (frame, [low, high]) = (Frame { extent: [heat.extent(); 2], ..beside }, heat.extent());
    let height = |share: f64| frame.of_place(1, low + share.min(1.0) * (high - low));
    let step = |step: usize| {
        let [from, middle, to] = [0.0, 0.5, 1.5].map(|part| (step as f64 + part) / STEPS as f64);
        Shape::Fill(Outline::rectangle([left, height(to)], [left + em, height(from)]), shade(middle), 1.0)
    };
    let room = height(0.0) - height(1.0);
    let ticks = ticks::along(&heat.shade, [low, high], room / (4.0 * em)).into_iter();
    let numbers = ticks.map(|tick| {
        Text::new([left + 1.4 * em, frame.of_place(1, tick.place)], Anchor::Start, &tick.label, em, Ink::Weak)
    });
    let numbers: Vec<Text> = numbers.collect();
    let at = [left + 2.6 * em + numbers.iter().map(Text::width).fold(0.0, f32::max).min(3.4 * em), height(0.5)];
    let label = Text::new(at, Anchor::Middle, &font::fitted(&heat.shade.label, 1.1 * em, room), 1.1 * em, Ink::Text);
    let texts = numbers.into_iter().chain([Text { is_turned: true, ..label }]);
    (0..STEPS).map(step).chain(texts.map(Shape::Text)).collect()
}
