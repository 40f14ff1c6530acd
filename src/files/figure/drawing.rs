//! A network's drawing on a page, with the window's own symbols and routes.

use emath::{Align, Pos2, Rect, vec2};

use super::{Anchor, Dash, Ink, Outline, Page, Pen, Shape, Spot, Text, font};
use crate::drawing::{ANSWER_LINE, Arrow, Figure, Mark, NOTE_LINE, Scene, TEXT_WIDTH, Wire};
use crate::model::{Measure, Network};
use crate::results::{Results, words};

/// From the window's points to the page's, which makes a name about 10 points high.
const ZOOM: f32 = 0.75;
const MARGIN: f32 = 8.0;
const LINE: f32 = 1.5;

/// The shapes so far, in the drawing's own points, and the room that they take.
struct Sketch {
    shapes: Vec<Shape>,
    bounds: Rect,
}

impl Page {
    /// With `answers`, each station's utilisation and response time stand below it.
    pub fn of_network(network: &Network, answers: Option<&Results>) -> Self {
        let scene = Scene::new(network, None);
        let mut sketch = Sketch { shapes: Vec::new(), bounds: Rect::NOTHING };
        for frame in scene.figures.iter().filter_map(|figure| figure.frame) {
            let outline = Outline::rectangle(frame.min.into(), frame.max.into());
            sketch.bounds |= frame;
            sketch.shapes.push(Shape::Fill(outline.clone(), Ink::Weak, 0.06));
            sketch.shapes.push(Shape::Stroke(outline, Pen { ink: Ink::Weak, width: 1.2, dash: Dash::Dashed }));
        }
        scene.wires.iter().for_each(|wire| sketch.wire(wire));
        scene.wires.iter().for_each(|wire| sketch.label(wire));
        for figure in &scene.figures {
            sketch.figure(figure);
            answers.into_iter().for_each(|results| sketch.answers(figure, results, network));
        }
        for note in &scene.notes {
            for (index, line) in note.lines.iter().enumerate() {
                let at = note.rect.min + vec2(0.0, (index as f32 + 0.5) * NOTE_LINE);
                sketch.write(Text::new(at.into(), Anchor::Start, line.trim_end(), 13.0, Ink::Weak));
            }
        }
        let bounds = if sketch.bounds.is_finite() { sketch.bounds } else { Rect::ZERO }.expand(MARGIN);
        let place = |[x, y]: Spot| [(x - bounds.left()) * ZOOM, (y - bounds.top()) * ZOOM];
        let shapes = sketch.shapes.into_iter().map(|shape| moved(shape, &place)).collect();
        Self { title: network.name.clone(), size: (bounds.size() * ZOOM).into(), shapes }
    }
}

fn moved(shape: Shape, place: &dyn Fn(Spot) -> Spot) -> Shape {
    let outline = |outline: Outline| match outline {
        Outline::Open(spots) => Outline::Open(spots.into_iter().map(place).collect()),
        Outline::Closed(spots) => Outline::Closed(spots.into_iter().map(place).collect()),
        Outline::Circle(middle, radius) => Outline::Circle(place(middle), radius * ZOOM),
        Outline::Ribbon(pairs) => Outline::Ribbon(pairs.into_iter().map(|pair| pair.map(place)).collect()),
    };
    match shape {
        Shape::Fill(area, ink, opacity) => Shape::Fill(outline(area), ink, opacity),
        Shape::Stroke(line, pen) => Shape::Stroke(outline(line), Pen { width: pen.width * ZOOM, ..pen }),
        Shape::Text(text) => Shape::Text(Text { at: place(text.at), size: text.size * ZOOM, ..text }),
    }
}

impl Sketch {
    fn write(&mut self, text: Text) {
        if !text.text.is_empty() {
            let corner = Pos2::from(text.at) + vec2(text.offset()[0], -0.6 * text.size);
            self.bounds |= Rect::from_min_size(corner, vec2(text.width(), 1.2 * text.size));
            self.shapes.push(Shape::Text(text));
        }
    }

    fn hollow(&mut self, outline: Outline, ink: Ink) {
        self.shapes
            .extend([Shape::Fill(outline.clone(), Ink::Paper, 1.0), Shape::Stroke(outline, Pen::new(ink, LINE))]);
    }

    fn wire(&mut self, wire: &Wire) {
        let Some(arrow) = Arrow::along(&wire.path, 1.0) else { return };
        self.bounds |= wire.bounds;
        self.shapes
            .push(Shape::Stroke(Outline::Open(arrow.line.iter().map(Spot::from).collect()), Pen::new(Ink::Weak, 1.3)));
        if wire.inhibits {
            let (middle, radius) = arrow.ring();
            self.hollow(Outline::Circle(middle.into(), radius - LINE / 2.0), Ink::Weak);
        } else {
            self.shapes.push(Shape::Fill(Outline::Closed(arrow.head.map(Spot::from).into()), Ink::Weak, 1.0));
        }
    }

    /// With the link hidden behind it.
    fn label(&mut self, wire: &Wire) {
        let text = Text::new(
            wire.label_at.into(),
            Anchor::Middle,
            &font::fitted(&wire.label, 11.5, TEXT_WIDTH),
            11.5,
            Ink::Text,
        );
        let backing = Rect::from_center_size(wire.label_at, vec2(text.width() + 6.0, 14.0));
        let backing = Shape::Fill(Outline::rectangle(backing.min.into(), backing.max.into()), Ink::Paper, 1.0);
        self.shapes.extend((!wire.label.is_empty()).then_some(backing));
        self.write(text);
    }

    fn figure(&mut self, figure: &Figure) {
        let place = |point: &Pos2| Spot::from(figure.centre + point.to_vec2());
        let all = |points: &[Pos2]| points.iter().map(place).collect::<Vec<Spot>>();
        self.bounds |= Rect::from_center_size(figure.centre, 2.0 * figure.symbol.reach);
        for mark in &figure.symbol.marks {
            match mark {
                Mark::Body(corners) => self.hollow(Outline::Closed(all(corners)), Ink::Text),
                Mark::Ring(at, radius) => self.hollow(Outline::Circle(place(at), radius - LINE / 2.0), Ink::Text),
                Mark::Solid(corners) => self.shapes.push(Shape::Fill(Outline::Closed(all(corners)), Ink::Text, 1.0)),
                Mark::Dot(at, radius) => {
                    self.shapes.push(Shape::Fill(Outline::Circle(place(at), *radius), Ink::Text, 1.0))
                }
                Mark::Line(points) => {
                    self.shapes.push(Shape::Stroke(Outline::Open(all(points)), Pen::new(Ink::Text, LINE)))
                }
                Mark::Text(at, text) => {
                    let size = if text.len() > 4 { 10.0 } else { 12.0 };
                    self.write(Text { is_bold: true, ..Text::new(place(at), Anchor::Middle, text, size, Ink::Text) });
                }
            }
        }
        self.write(Text { is_bold: true, ..beside(figure, figure.name_at, &figure.name, 13.0, Ink::Text) });
        self.write(beside(figure, figure.caption_at, &figure.caption, 11.5, Ink::Weak));
    }

    fn answers(&mut self, figure: &Figure, results: &Results, network: &Network) {
        let Some(mut at) = figure.answers_at else { return };
        let is_queue = network.node(figure.id).is_some_and(|node| node.queue().is_some());
        for (sign, measure) in
            [("U", Measure::Utilization), ("R", Measure::ResponseTime)].into_iter().skip(usize::from(!is_queue))
        {
            if let Some(row) = results.row(measure, Some(&figure.name), None) {
                let text = format!("{sign}: {}", words::value_with_unit(row, &network.time_unit));
                self.write(beside(figure, at, &text, 11.5, Ink::Accent));
                at.y += ANSWER_LINE;
            }
        }
    }
}

fn beside(figure: &Figure, at: Pos2, text: &str, size: f32, ink: Ink) -> Text {
    let anchor = if figure.align == Align::Center { Anchor::Middle } else { Anchor::Start };
    Text::new(at.into(), anchor, &font::fitted(text, size, TEXT_WIDTH + 16.0), size, ink)
}
