//! A page as SVG. Text stays text, so that it can be edited and searched.

use super::page::Segment;
use super::{Anchor, Ink, Outline, Page, Position, Shape, Text};
use crate::model::text::printable;

/// Text for XML or HTML, in an element or in a quoted attribute.
pub fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn number(value: f32) -> f32 {
    (value * 100.0).round() / 100.0 + 0.0
}

fn color(ink: Ink) -> String {
    let [red, green, blue] = ink.on_paper();
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn path(outline: &Outline) -> String {
    let spot = |[x, y]: Position| format!("{} {}", number(x), number(y));
    let segment = |segment: Segment| match segment {
        Segment::Move(to) => format!("M{}", spot(to)),
        Segment::Line(to) => format!("L{}", spot(to)),
        Segment::Curve(spots) => format!("C{}", spots.map(spot).join(" ")),
        Segment::Close => "Z".to_owned(),
    };
    outline.segments().into_iter().map(segment).collect()
}

fn text(text: &Text) -> String {
    let [x, y] = text.at.map(number);
    let anchor = match text.anchor {
        Anchor::Start => "",
        Anchor::Middle => r#" text-anchor="middle""#,
        Anchor::End => r#" text-anchor="end""#,
    };
    let weight = if text.is_bold { r#" font-weight="600""# } else { "" };
    let turn = if text.is_turned { format!(r#" transform="rotate(-90 {x} {y})""#) } else { String::new() };
    let (baseline, size) = (number(y + text.offset()[1]), number(text.size));
    let (fill, text) = (color(text.ink), escaped(&text.text));
    format!(r#"<text x="{x}" y="{baseline}" font-size="{size}" fill="{fill}"{anchor}{weight}{turn}>{text}</text>"#)
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Fill(outline, ink, opacity) => {
            let opacity = if *opacity < 1.0 { format!(r#" fill-opacity="{opacity}""#) } else { String::new() };
            format!(r#"<path d="{}" fill="{}"{opacity}/>"#, path(outline), color(*ink))
        }
        Shape::Stroke(outline, pen) => {
            let dashes =
                pen.pattern().map(|[on, off]| format!(r#" stroke-dasharray="{} {}""#, number(on), number(off)));
            let (stroke, width, dashes) = (color(pen.ink), number(pen.width), dashes.unwrap_or_default());
            format!(r#"<path d="{}" fill="none" stroke="{stroke}" stroke-width="{width}"{dashes}/>"#, path(outline))
        }
        Shape::Text(shown) => text(shown),
    }
}

impl Page {
    pub fn svg(&self) -> String {
        let [width, height] = self.size.map(number);
        let elements: String = self.shapes.iter().map(|shape| element(shape) + "\n").collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"Inter, Helvetica, Arial, sans-serif\" \
             stroke-linejoin=\"round\" role=\"img\">\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{elements}</svg>\n",
            escaped(&self.title)
        )
    }
}
