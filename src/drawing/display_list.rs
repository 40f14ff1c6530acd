//! The shapes of one view of a drawing. They come in the drawing's points, and are kept in the screen's or page's.

use emath::{Pos2, Rect, TSTransform};

use super::{Anchor, Ink, Label, Outline, Pen, Position, Shape, Text, font};

/// Smaller text can't be read, and is left out.
const LEAST_TEXT: f32 = 6.0;

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f32,
    pub is_bold: bool,
    /// Wider text is broken into lines, or where there is one line for it, made smaller. It is never cut.
    pub room: f32,
}

impl Font {
    pub fn width(self, text: &str) -> f32 {
        font::width(text, self.size, self.is_bold)
    }
}

pub struct DisplayList {
    /// From the bottom up.
    pub shapes: Vec<Shape>,
    /// The texts that can be pointed at.
    pub labels: Vec<(Rect, Label)>,
    pub(super) transform: TSTransform,
    /// Nodes and links outside this part of the drawing are left out.
    pub(super) visible: Rect,
}

impl DisplayList {
    pub fn new(transform: TSTransform, visible: Rect) -> Self {
        Self { shapes: Vec::new(), labels: Vec::new(), transform, visible }
    }

    pub(super) fn spots(&self, points: impl IntoIterator<Item = Pos2>) -> Vec<Position> {
        points.into_iter().map(|point| (self.transform * point).into()).collect()
    }

    pub(super) fn circle(&self, centre: Pos2, radius: f32) -> Outline {
        Outline::Circle((self.transform * centre).into(), radius * self.transform.scaling)
    }

    /// No line gets thinner than one point.
    pub(super) fn pen(&self, ink: Ink, width: f32) -> Pen {
        Pen::new(ink, (width * self.transform.scaling).max(1.0))
    }

    pub(super) fn fill(&mut self, outline: Outline, ink: Ink) {
        self.shapes.push(Shape::Fill(outline, ink, 1.0));
    }

    pub(super) fn outlined(&mut self, outline: Outline, fill: Ink, pen: Pen) {
        self.shapes.extend([Shape::Fill(outline.clone(), fill, 1.0), Shape::Stroke(outline, pen)]);
    }

    pub(super) fn rounded(&mut self, rect: Rect, radius: f32, ink: Ink, opacity: f32) {
        let rect = self.transform * rect;
        let radius = (radius * self.transform.scaling).min(rect.size().min_elem() / 2.0);
        self.shapes.push(Shape::Fill(Outline::Rounded(rect, radius), ink, opacity));
    }

    /// In steps of half a point, so that zooming doesn't fill the window's font atlas. `None` if it is too small.
    pub(super) fn text_size(&self, font: Font) -> Option<f32> {
        Some((font.size * self.transform.scaling * 2.0).floor() / 2.0).filter(|size| *size >= LEAST_TEXT)
    }

    /// Gives the room that it takes on the screen or page, if it is shown.
    pub fn text(&mut self, at: Pos2, anchor: Anchor, text: &str, font: Font, ink: Ink) -> Option<Rect> {
        let size = self.text_size(font).filter(|_| !text.is_empty())?;
        let size =
            size.min((font.size * self.transform.scaling * font.room / font.width(text) * 4.0).floor() / 4.0).max(1.0);
        let text = Text::new((self.transform * at).into(), anchor, text, size, ink);
        let text = Text { is_bold: font.is_bold, ..text };
        let rect = text.rect();
        self.shapes.push(Shape::Text(text));
        Some(rect)
    }
}
