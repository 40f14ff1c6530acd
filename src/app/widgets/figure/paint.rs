//! The shapes of a plot or a drawing, as egui's, in the theme's colours.

use eframe::egui::epaint::{Mesh, TextShape};
use eframe::egui::{self, Color32, Painter, Pos2, Stroke, StrokeKind, vec2};

use crate::app::theme::{self, Tokens};
use crate::drawing::{Anchor, Ink, Outline, Position, Shape, Text};

const FADED: f32 = 0.28;

pub fn color(ink: Ink, tokens: &Tokens) -> Color32 {
    match ink {
        Ink::Series(index) => tokens.nth(index),
        Ink::Class(index) => tokens.classes[index % tokens.classes.len()],
        Ink::Accent => tokens.accent,
        Ink::Simulated => tokens.simulated,
        Ink::Faint => tokens.accent.gamma_multiply(FADED),
        Ink::Text => tokens.text,
        Ink::Weak => tokens.weak,
        Ink::Grid => tokens.border,
        Ink::Paper => tokens.panel,
        Ink::Canvas => tokens.canvas,
        Ink::Symbol => tokens.symbol,
        Ink::Link => tokens.link,
        Ink::Selected => tokens.selected,
        Ink::Faded => tokens.symbol.gamma_multiply(FADED),
        Ink::Good => tokens.good,
        Ink::Warning => tokens.warning,
        Ink::Error => tokens.error,
        Ink::Rgb([red, green, blue]) => Color32::from_rgb(red, green, blue),
    }
}

pub fn shapes(painter: &Painter, tokens: &Tokens, shapes: Vec<Shape>) {
    let convert = |shape: Shape| match shape {
        Shape::Fill(outline, ink, opacity) => filled(outline, color(ink, tokens).gamma_multiply(opacity)),
        Shape::Stroke(outline, pen) => stroked(outline, Stroke::new(pen.width, color(pen.ink, tokens)), pen.pattern()),
        Shape::Text(text) => written(painter, text, tokens),
    };
    // Collected first, since laying out text takes the lock that `extend` holds.
    painter.extend(shapes.into_iter().map(convert).collect::<Vec<_>>());
}

fn points(spots: Vec<Position>) -> Vec<Pos2> {
    spots.into_iter().map(Pos2::from).collect()
}

fn stroked(outline: Outline, stroke: Stroke, dashes: Option<[f32; 2]>) -> egui::Shape {
    match (outline, dashes) {
        (Outline::Open(spots), Some([on, off])) => {
            egui::Shape::dashed_line(&points(spots), stroke, on.ceil(), off.ceil()).into()
        }
        (Outline::Open(spots), None) => egui::Shape::line(points(spots), stroke),
        (Outline::Closed(spots), _) => egui::Shape::closed_line(points(spots), stroke),
        // egui puts the line outside the radius.
        (Outline::Circle(at, radius), _) => egui::Shape::circle_stroke(at.into(), radius - stroke.width / 2.0, stroke),
        (Outline::Rounded(rect, radius), _) => egui::Shape::rect_stroke(rect, radius, stroke, StrokeKind::Middle),
        (Outline::Ribbon(_), _) => egui::Shape::Noop,
    }
}

fn filled(outline: Outline, color: Color32) -> egui::Shape {
    // Meshes, since egui's smoothing of edges makes spikes of very thin polygons. Arrowheads need it, and are not thin.
    let mut mesh = Mesh::default();
    match outline {
        Outline::Circle(middle, radius) => return egui::Shape::circle_filled(middle.into(), radius, color),
        Outline::Rounded(rect, radius) => return egui::Shape::rect_filled(rect, radius, color),
        Outline::Closed(head) if head.len() == 3 && color.is_opaque() => {
            return egui::Shape::convex_polygon(points(head), color, Stroke::NONE);
        }
        Outline::Open(spots) | Outline::Closed(spots) => {
            spots.iter().for_each(|spot| mesh.colored_vertex(spot.into(), color));
            (2..spots.len() as u32).for_each(|last| mesh.add_triangle(0, last - 1, last));
        }
        Outline::Ribbon(pairs) => {
            pairs.iter().flatten().for_each(|spot| mesh.colored_vertex(spot.into(), color));
            (2..2 * pairs.len() as u32).for_each(|last| mesh.add_triangle(last - 2, last - 1, last));
        }
    }
    mesh.into()
}

fn written(painter: &Painter, text: Text, tokens: &Tokens) -> egui::Shape {
    let font = if text.is_bold { theme::bold(text.size) } else { theme::regular(text.size) };
    let color = color(text.ink, tokens);
    let galley = painter.layout_no_wrap(text.text, font, color);
    let before = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => galley.size().x / 2.0,
        Anchor::End => galley.size().x,
    };
    let (at, above) = (Pos2::from(text.at), galley.size().y / 2.0);
    egui::Shape::Text(match text.is_turned {
        true => TextShape::new(at + vec2(-above, before), galley, color).with_angle(-std::f32::consts::FRAC_PI_2),
        false => TextShape::new(at - vec2(before, above), galley, color),
    })
}
