//! A page of shapes, in points (1/72 inch), and what its three formats share.

use std::collections::HashSet;

use emath::{Rect, Vec2};

use super::{Ink, Outline, Position, Shape};
use crate::model::{ClassId, Network, Quantity};

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub title: String,
    pub size: [f32; 2],
    pub shapes: Vec<Shape>,
}

pub enum Segment {
    Move(Position),
    Line(Position),
    Curve([Position; 3]),
    Close,
}

impl Ink {
    /// The colour that the model gives the class, or else the palette's.
    pub fn of_class(class: ClassId, network: &Network) -> Self {
        let position = || network.classes.iter().position(|other| other.id == class).unwrap_or(0);
        network.layout.colors.get(&class).map_or_else(|| Self::Class(position()), |color| Self::Rgb(color.0))
    }

    /// The colour of the class of one of some quantities, if each has a class of its own.
    pub(super) fn by_class(quantities: &[Quantity], index: usize, network: &Network) -> Option<Self> {
        let classes: HashSet<ClassId> = quantities.iter().filter_map(|quantity| quantity.class).collect();
        Some(Self::of_class(quantities[index].class.filter(|_| classes.len() == quantities.len())?, network))
    }

    /// The series are after Okabe and Ito.
    pub fn on_paper(self) -> [u8; 3] {
        const SERIES: [u32; 7] = [0x0072B2, 0xD55E00, 0x009E73, 0xB85C94, 0xC98A00, 0x3A9FD8, 0x555555];
        const CLASSES: [u32; 7] = [0x42A88C, 0x561C98, 0x969E14, 0x64033C, 0x71797F, 0xA31F43, 0x046163];
        let [_, rgb @ ..] = u32::to_be_bytes(match self {
            Self::Rgb(rgb) => return rgb,
            Self::Series(index) => SERIES[index % SERIES.len()],
            Self::Class(index) => CLASSES[index % CLASSES.len()],
            Self::Accent => 0x0A66C2,
            Self::Simulated => 0xB45309,
            Self::Text | Self::Symbol => 0x1B2330,
            Self::Weak | Self::Link => 0x5F6B7E,
            Self::Grid => 0xE1E5EB,
            Self::Paper | Self::Canvas => 0xFFFFFF,
            Self::Faint | Self::Selected => 0xBAD4EE,
            Self::Faded => 0xC5C8CD,
            Self::Good => 0x007A5A,
            Self::Warning => 0x9A6700,
            Self::Error => 0xC62A2A,
        });
        rgb
    }
}

impl Outline {
    pub fn segments(&self) -> Vec<Segment> {
        let through = |spots: &mut dyn Iterator<Item = Position>, is_closed: bool| {
            let Some(first) = spots.next().map(Segment::Move) else { return Vec::new() };
            [first].into_iter().chain(spots.map(Segment::Line)).chain(is_closed.then_some(Segment::Close)).collect()
        };
        match self {
            Self::Open(spots) => through(&mut spots.iter().copied(), false),
            Self::Closed(spots) => through(&mut spots.iter().copied(), true),
            Self::Ribbon(pairs) => {
                through(&mut pairs.iter().map(|pair| pair[0]).chain(pairs.iter().rev().map(|pair| pair[1])), true)
            }
            Self::Circle(centre, radius) => rounded(Rect::from_pos(centre.into()), *radius),
            Self::Rounded(rect, radius) => rounded(rect.shrink(*radius), *radius),
        }
    }
}

/// A quarter of a circle around each corner of `inner`.
fn rounded(inner: Rect, radius: f32) -> Vec<Segment> {
    // The handles of the Bézier curve that is nearest to a quarter of a circle.
    const HANDLE: f32 = 0.5523;
    let corners = [inner.right_bottom(), inner.left_bottom(), inner.left_top(), inner.right_top()];
    let mut segments = vec![Segment::Move([inner.right() + radius, inner.top()])];
    for (corner, way) in corners.into_iter().zip([Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT, Vec2::UP]) {
        let spot = |along: f32, across: f32| Position::from(corner + radius * (along * way - across * way.rot90()));
        segments.extend((inner.min != inner.max).then(|| Segment::Line(spot(1.0, 0.0))));
        segments.push(Segment::Curve([spot(1.0, HANDLE), spot(HANDLE, 1.0), spot(0.0, 1.0)]));
    }
    segments.into_iter().chain([Segment::Close]).collect()
}
