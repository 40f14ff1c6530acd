//! A figure's shapes in the theme's colours.

use eframe::egui::epaint::{Mesh, TextShape};
use eframe::egui::{self, Color32, Painter, Pos2, Stroke, vec2};

use crate::app::theme::{self, Tokens};
use crate::files::figure::{Anchor, Ink, Outline, Shape, Spot, Text};

pub fn color(ink: Ink, tokens: &Tokens) -> Color32 {
    match ink {
        Ink::Series(index) => tokens.nth(index),
        Ink::Accent => tokens.accent,
        Ink::Simulated => tokens.simulated,
        Ink::Text => tokens.text,
        Ink::Weak => tokens.weak,
        Ink::Grid => tokens.border,
        Ink::Paper => tokens.panel,
        Ink::Good => tokens.good,
        Ink::Warning => tokens.warning,
        Ink::Error => tokens.error,
        Ink::Rgb([red, green, blue]) => Color32::from_rgb(red, green, blue),
    }
}

pub fn shapes(painter: &Painter, tokens: &Tokens, shapes: Vec<Shape>) {
    for shape in shapes {
        match shape {
            Shape::Fill(outline, ink, opacity) => {
                _ = painter.add(filled(outline, color(ink, tokens).gamma_multiply(opacity)))
            }
            Shape::Stroke(outline, pen) => {
                let stroke = Stroke::new(pen.width, color(pen.ink, tokens));
                painter.add(match (outline, pen.pattern().map(|lengths| lengths.map(f32::ceil))) {
                    (Outline::Open(spots), Some([on, off])) => {
                        egui::Shape::dashed_line(&points(&spots), stroke, on, off).into()
                    }
                    (Outline::Open(spots), None) => egui::Shape::line(points(&spots), stroke),
                    (Outline::Closed(spots), _) => egui::Shape::closed_line(points(&spots), stroke),
                    (Outline::Circle(middle, radius), _) => egui::Shape::circle_stroke(middle.into(), radius, stroke),
                    (Outline::Ribbon(_), _) => egui::Shape::Noop,
                });
            }
            Shape::Text(text) => write(painter, &text, color(text.ink, tokens)),
        }
    }
}

fn points(spots: &[Spot]) -> Vec<Pos2> {
    spots.iter().map(Pos2::from).collect()
}

fn filled(outline: Outline, color: Color32) -> egui::Shape {
    // Meshes, since egui's smoothing of edges makes spikes of very thin polygons.
    let mut mesh = Mesh::default();
    match outline {
        Outline::Circle(middle, radius) => return egui::Shape::circle_filled(middle.into(), radius, color),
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

fn write(painter: &Painter, text: &Text, color: Color32) {
    let font = if text.is_bold { theme::bold(text.size) } else { theme::regular(text.size) };
    let galley = painter.layout_no_wrap(text.text.clone(), font, color);
    let before = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => galley.size().x / 2.0,
        Anchor::End => galley.size().x,
    };
    let (at, above) = (Pos2::from(text.at), galley.size().y / 2.0);
    painter.add(match text.is_turned {
        true => TextShape::new(at + vec2(-above, before), galley, color).with_angle(-std::f32::consts::FRAC_PI_2),
        false => TextShape::new(at - vec2(before, above), galley, color),
    });
}
