//! The texts of a drawing that is seen from far off. They keep a size that can be read, so only some have room: first
//! the names and utilisations of the busiest nodes, then of the others, and then their answers and the probabilities.

use emath::{Pos2, Rect, Vec2, pos2, vec2};

use super::display_list::Font;
use super::paint::load_ink;
use super::wrap::wrapped;
use super::{Anchor, Detail, DisplayList, Emphasis, Figure, Ink, Label, Outline, Reading, Shape, Style, Text, Wire};

/// On the screen, at any zoom.
const NAME: Font = Font { size: 10.0, is_bold: true, room: 110.0 };
const VALUE: Font = Font { size: 9.5, is_bold: false, ..NAME };
const LINE: f32 = 11.5;
const BAR_HEIGHT: f32 = 3.0;
/// The widths to which a name is wrapped if it has no room on one line.
const NARROWER: [f32; 2] = [70.0, 44.0];
/// Below this scale only names and utilisations are written.
const LEAST_FOR_VALUES: f32 = 0.4;

/// The parts of the screen that are written on or have a symbol, in small cells.
#[derive(Default)]
struct Taken(foldhash::HashMap<(i32, i32), u64>);

impl Taken {
    const CELL: f32 = 2.0;

    /// For each row of cells, the words of 64 cells that the rectangle is in, with its bits there.
    fn words(rect: Rect) -> impl Iterator<Item = ((i32, i32), u64)> {
        let ([left, top], [right, bottom]) =
            [rect.min, rect.max].map(|at| [at.x, at.y].map(|at| (at / Self::CELL).floor() as i32)).into();
        (left >> 6..=right >> 6).flat_map(move |word| {
            let bits = (u64::MAX << (left - 64 * word).max(0)) & (u64::MAX >> (64 * word + 63 - right).max(0));
            (top..bottom).map(move |row| ((word, row), bits))
        })
    }

    fn take(&mut self, rect: Rect) {
        Self::words(rect).for_each(|(word, bits)| *self.0.entry(word).or_default() |= bits);
    }

    fn take_if_free(&mut self, rect: Rect) -> bool {
        // Two texts that touch would be read as one.
        let is_free = Self::words(rect.expand2(vec2(Self::CELL, 0.0)))
            .all(|(word, bits)| self.0.get(&word).is_none_or(|taken| taken & bits == 0));
        if is_free {
            self.take(rect);
        }
        is_free
    }
}

fn size(lines: &[String], font: Font) -> Vec2 {
    vec2(lines.iter().map(|line| font.width(line)).fold(0.0, f32::max), LINE * lines.len() as f32)
}

fn below(rect: Rect, size: Vec2) -> Rect {
    Rect::from_min_size(pos2(rect.center().x - size.x / 2.0, rect.bottom()), size)
}

impl DisplayList {
    pub(super) fn overview(
        &mut self,
        figures: &[&Figure],
        wires: &[&Wire],
        style: Style,
        is_lit: &dyn Fn(&Figure) -> bool,
        name_ink: &dyn Fn(&Figure) -> Ink,
    ) {
        let mut taken = Taken::default();
        let readings = style.readings.filter(|_| style.detail == Detail::All);
        let mut nodes = Vec::new();
        for figure in figures {
            let load = readings
                .filter(|_| !figure.is_faded && !figure.is_outside)
                .and_then(|readings| readings.utilization(figure.id));
            let mut body = self.transform * figure.symbol_rect();
            if let Some((load, reading)) = &load {
                let track = below(body.expand(1.0), vec2(body.width(), BAR_HEIGHT));
                self.bar(self.transform.inverse() * track, *load, reading);
                body = body.union(track);
            }
            let body = if figure.frame.is_some() { Rect::from_pos(body.center_bottom()) } else { body };
            taken.take(body);
            nodes.push((*figure, body, load));
        }
        // In whole percents, so that estimates that are still moving don't make the names flicker.
        let percent = |load: &Option<(f64, Reading)>| load.as_ref().map_or(-1, |(load, _)| (100.0 * load) as i32);
        nodes.sort_by_cached_key(|(figure, _, load)| (!is_lit(figure), -percent(load)));

        for (figure, body, load) in &mut nodes {
            let symbol = *body;
            if let Some((load, reading)) = load.take() {
                let ink = if reading.emphasis == Emphasis::Faint { Ink::Faded } else { load_ink(load, &reading) };
                *body = self.value_below(&mut taken, *body, figure, reading, ink);
            }
            let lines =
                [NAME.room].into_iter().chain(NARROWER).map(|room| wrapped(&figure.name, Font { room, ..NAME }));
            // Words are not broken for lack of room.
            let mut lines =
                lines.filter(|lines| lines.len() <= figure.title.lines.len().max(figure.name.split(' ').count()));
            let spot = |lines: Vec<String>| {
                let size = size(&lines, NAME);
                let above = below(symbol, size).translate(vec2(0.0, -symbol.height() - size.y));
                let rect = [above, below(*body, size)].into_iter().find(|rect| taken.take_if_free(*rect))?;
                Some((lines, rect))
            };
            if let Some((lines, rect)) = lines.find_map(spot) {
                self.backed_text(&lines, rect, NAME, name_ink(figure));
                *body = body.with_max_y(body.bottom().max(rect.bottom()));
            }
        }
        if self.transform.scaling < LEAST_FOR_VALUES || style.detail < Detail::All {
            return;
        }
        for (figure, body, _) in nodes.into_iter().filter(|(figure, ..)| !figure.is_faded && !figure.is_outside) {
            let body = if figure.frame.is_some() {
                Rect::from_pos(self.transform * figure.answers.center_top())
            } else {
                body
            };
            readings.into_iter().flat_map(|readings| readings.at(figure.id)).fold(body, |body, reading| {
                let ink = reading.ink();
                self.value_below(&mut taken, body, figure, reading, ink)
            });
        }
        for wire in wires.iter().filter(|wire| !wire.is_faded) {
            let lines = [wire.label.clone()];
            // On the link itself, since it is too large for its spot.
            let rect =
                wire.label_spot.map(|spot| Rect::from_center_size(self.transform * spot.anchor, size(&lines, VALUE)));
            let rect = rect.filter(|rect| taken.take_if_free(*rect));
            rect.into_iter().for_each(|rect| self.backed_text(&lines, rect, VALUE, Ink::Text));
            self.add_grip(wire, rect);
        }
    }

    /// Writes it if there is room. Gives `body`, extended down over it.
    fn value_below(&mut self, taken: &mut Taken, body: Rect, figure: &Figure, reading: Reading, ink: Ink) -> Rect {
        let lines = std::slice::from_ref(&reading.text);
        let rect = below(body, size(lines, VALUE));
        if !taken.take_if_free(rect) {
            return body;
        }
        self.backed_text(lines, rect, VALUE, ink);
        self.labels.push((rect, Label::Node(figure.id, reading)));
        body.with_max_y(rect.bottom())
    }

    /// With any link behind it nearly hidden.
    fn backed_text(&mut self, lines: &[String], rect: Rect, font: Font, ink: Ink) {
        self.shapes.push(Shape::Fill(Outline::Rounded(rect, 0.0), Ink::Canvas, 0.85));
        for (index, line) in lines.iter().enumerate() {
            let at: Pos2 = rect.center_top() + vec2(0.0, (index as f32 + 0.5) * LINE);
            let text = Text::new(at.into(), Anchor::Middle, line, font.size, ink);
            self.shapes.push(Shape::Text(Text { is_bold: font.is_bold, ..text }));
        }
    }
}
