//! Plain shapes on a page, in points (1/72 inch), with y downwards.

pub type Spot = [f32; 2];

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub title: String,
    pub size: [f32; 2],
    pub shapes: Vec<Shape>,
}

/// A colour by its purpose, so that each theme of the window can give its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    /// The nth of a palette that colour-blind eyes can tell apart.
    Series(usize),
    /// Analytic answers.
    Accent,
    Simulated,
    Text,
    Weak,
    Grid,
    Paper,
    Good,
    Warning,
    Error,
    Rgb([u8; 3]),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dash {
    #[default]
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub ink: Ink,
    pub width: f32,
    pub dash: Dash,
}

#[derive(Clone, Debug)]
pub enum Outline {
    Open(Vec<Spot>),
    /// Convex, if the window is to fill it.
    Closed(Vec<Spot>),
    Circle(Spot, f32),
    /// The area between two lines, given as pairs of their points.
    Ribbon(Vec<[Spot; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// One line of text.
#[derive(Clone, Debug)]
pub struct Text {
    /// Half-way up its capitals.
    pub at: Spot,
    pub anchor: Anchor,
    pub text: String,
    pub size: f32,
    pub ink: Ink,
    pub is_bold: bool,
    /// It reads from the bottom up.
    pub is_turned: bool,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// With an opacity from 0 to 1.
    Fill(Outline, Ink, f32),
    Stroke(Outline, Pen),
    Text(Text),
}

pub enum Segment {
    Move(Spot),
    Line(Spot),
    Curve([Spot; 3]),
    Close,
}

impl Ink {
    /// The series are after Okabe and Ito.
    pub fn on_paper(self) -> [u8; 3] {
        const SERIES: [u32; 7] = [0x0072B2, 0xD55E00, 0x009E73, 0xB85C94, 0xC98A00, 0x3A9FD8, 0x555555];
        let [_, rgb @ ..] = u32::to_be_bytes(match self {
            Self::Rgb(rgb) => return rgb,
            Self::Series(index) => SERIES[index % SERIES.len()],
            Self::Accent => 0x0A66C2,
            Self::Simulated => 0xB45309,
            Self::Text => 0x1B2330,
            Self::Weak => 0x5F6B7E,
            Self::Grid => 0xE1E5EB,
            Self::Paper => 0xFFFFFF,
            Self::Good => 0x007A5A,
            Self::Warning => 0x9A6700,
            Self::Error => 0xC62A2A,
        });
        rgb
    }
}

impl Pen {
    pub fn new(ink: Ink, width: f32) -> Self {
        Self { ink, width, dash: Dash::Solid }
    }

    /// The lengths of a dash and of a gap.
    pub fn pattern(self) -> Option<[f32; 2]> {
        let unit = self.width.max(1.0);
        match self.dash {
            Dash::Solid => None,
            Dash::Dashed => Some([4.0 * unit, 2.5 * unit]),
            Dash::Dotted => Some([1.2 * unit, 2.0 * unit]),
        }
    }
}

impl Outline {
    pub fn rectangle([left, top]: Spot, [right, bottom]: Spot) -> Self {
        Self::Closed(vec![[left, top], [right, top], [right, bottom], [left, bottom]])
    }

    pub fn segments(&self) -> Vec<Segment> {
        let through = |spots: &mut dyn Iterator<Item = Spot>, is_closed: bool| {
            let lines =
                spots.enumerate().map(|(n, spot)| if n == 0 { Segment::Move(spot) } else { Segment::Line(spot) });
            let mut segments: Vec<Segment> = lines.collect();
            segments.extend((is_closed && !segments.is_empty()).then_some(Segment::Close));
            segments
        };
        match self {
            Self::Open(spots) => through(&mut spots.iter().copied(), false),
            Self::Closed(spots) => through(&mut spots.iter().copied(), true),
            Self::Ribbon(pairs) => {
                through(&mut pairs.iter().map(|pair| pair[0]).chain(pairs.iter().rev().map(|pair| pair[1])), true)
            }
            Self::Circle([x, y], radius) => {
                // The handles of the Bézier curve that is nearest to a quarter of a circle.
                const HANDLE: f32 = 0.5523;
                let quarter = |[dx, dy]: Spot| {
                    let spot = |along: f32, across: f32| {
                        [x + radius * (along * dx - across * dy), y + radius * (along * dy + across * dx)]
                    };
                    Segment::Curve([spot(1.0, HANDLE), spot(HANDLE, 1.0), spot(0.0, 1.0)])
                };
                let quarters = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].map(quarter);
                [Segment::Move([x + radius, *y])].into_iter().chain(quarters).chain([Segment::Close]).collect()
            }
        }
    }
}

impl Text {
    pub fn new(at: Spot, anchor: Anchor, text: &str, size: f32, ink: Ink) -> Self {
        let text = crate::model::text::printable(text);
        Self { at, anchor, text, size, ink, is_bold: false, is_turned: false }
    }

    pub fn width(&self) -> f32 {
        super::font::width(&self.text, self.size, self.is_bold)
    }

    /// From `at` to the start of its baseline, along and across the text.
    pub fn offset(&self) -> Spot {
        let before = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        [-before * self.width(), super::font::CAPITALS * self.size / 2.0]
    }
}

impl Shape {
    pub fn line(from: Spot, to: Spot, pen: Pen) -> Self {
        Self::Stroke(Outline::Open(vec![from, to]), pen)
    }
}
