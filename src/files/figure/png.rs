//! A page as pixels, at 300 to the inch.

use tiny_skia::{Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::page::Segment;
use super::{Ink, Outline, Page, Shape, Text, font};

const PIXELS_PER_POINT: f32 = 300.0 / 72.0;
/// A larger page gets fewer pixels to the inch.
const MOST_PIXELS: f32 = 4e7;
const LONGEST_SIDE: f32 = 16_000.0;
const POINTS_PER_METRE: f32 = 72.0 / 0.0254;

impl Page {
    fn pixels_per_point(&self) -> f32 {
        let [width, height] = self.size;
        PIXELS_PER_POINT.min((MOST_PIXELS / (width * height)).sqrt()).min(LONGEST_SIDE / width.max(height))
    }

    /// Opaque, on white.
    pub fn pixels(&self) -> Pixmap {
        self.pixels_at(self.pixels_per_point())
    }

    /// With so many pixels to the point.
    pub fn pixels_at(&self, scale: f32) -> Pixmap {
        let [width, height] = self.size.map(|side| ((side * scale).round() as u32).max(1));
        let mut pixels = Pixmap::new(width, height).expect("the size is within limits");
        pixels.fill(Color::WHITE);
        let zoom = Transform::from_scale(scale, scale);
        for shape in &self.shapes {
            match shape {
                Shape::Fill(outline, ink, opacity) if let Some(path) = path(outline) => {
                    pixels.fill_path(&path, &paint(*ink, *opacity), FillRule::Winding, zoom, None);
                }
                Shape::Stroke(outline, pen) if let Some(path) = path(outline) => {
                    let dash = pen.pattern().and_then(|pattern| StrokeDash::new(pattern.to_vec(), 0.0));
                    let stroke = Stroke { width: pen.width, line_join: LineJoin::Round, dash, ..Stroke::default() };
                    pixels.stroke_path(&path, &paint(pen.ink, 1.0), &stroke, zoom, None);
                }
                Shape::Fill(..) | Shape::Stroke(..) => {}
                Shape::Text(text) => write(&mut pixels, text, zoom),
            }
        }
        pixels
    }

    pub fn png(&self) -> Vec<u8> {
        let pixels = self.pixels();
        let rgb: Vec<u8> = pixels.data().chunks_exact(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
        let density = (self.pixels_per_point() * POINTS_PER_METRE).round() as u32;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: density, yppu: density, unit: png::Unit::Meter }));
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&rgb));
        written.expect("writing to memory can't fail");
        bytes
    }
}

fn paint(ink: Ink, opacity: f32) -> Paint<'static> {
    let [red, green, blue] = ink.on_paper();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
    paint
}

fn path(outline: &Outline) -> Option<Path> {
    let mut path = PathBuilder::new();
    for segment in outline.segments() {
        match segment {
            Segment::Move([x, y]) => path.move_to(x, y),
            Segment::Line([x, y]) => path.line_to(x, y),
            Segment::Curve([[x1, y1], [x2, y2], [x, y]]) => path.cubic_to(x1, y1, x2, y2, x, y),
            Segment::Close => path.close(),
        }
    }
    path.finish()
}

fn write(pixels: &mut Pixmap, text: &Text, zoom: Transform) {
    let origin = zoom.pre_translate(text.at[0], text.at[1]).pre_rotate(if text.is_turned { -90.0 } else { 0.0 });
    let [mut along, down] = text.offset();
    for font::Glyph { font, id, width } in text.text.chars().map(|letter| font::glyph(letter, text.is_bold)) {
        let mut outline = Glyph(PathBuilder::new());
        font.face.outline_glyph(id, &mut outline);
        if let Some(path) = outline.0.finish() {
            let scale = font.scaled(text.size);
            let place = origin.pre_translate(along, down).pre_scale(scale, -scale);
            pixels.fill_path(&path, &paint(text.ink, 1.0), FillRule::Winding, place, None);
        }
        along += width * text.size;
    }
}

struct Glyph(PathBuilder);

impl ttf_parser::OutlineBuilder for Glyph {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
