//! Plots on a page: the title, the legend, the axes and their labels. Every length is a multiple of the type's size.

use super::{
    Anchor, Frame, Ink, Legends, Names, Outline, Page, Pen, Plot, Shape, Text, font, heat, marks, presented, ticks,
};
use crate::drawing::{Font, wrapped};
use crate::model::FigureSettings;

// In ems.
const LABEL: f32 = 10.0 / 9.0;
const TITLE: f32 = 1.3;
const MARGIN: f32 = 2.0 / 3.0;
const LEGEND_LINE: f32 = 14.0 / 9.0;
const LONGEST_TICK: f32 = 24.0;
const LEAST_FRAME: [f32; 2] = [8.0, 4.5];

/// The shape that plots are given as nearly as can be, where they have to share a page of a fixed height.
const ASPECT: f32 = 1.4;

/// A page that is being filled, from the top down.
struct Sheet {
    shapes: Vec<Shape>,
    em: f32,
    /// Whether a plot has been left too little room.
    is_cramped: bool,
}

/// The left and the right end of some room.
type Between = [f32; 2];

impl Page {
    /// As wide as a paper's text, one above another. The caption is left to the paper.
    pub fn of_plots(plots: &[Plot]) -> Self {
        Self::of_figure(plots, &FigureSettings::default())
    }

    /// The type is smaller than the settings say only if the plots would not fit otherwise.
    pub fn of_figure(plain: &[Plot], settings: &FigureSettings) -> Self {
        let present = |(index, plot): (usize, &Plot)| presented(plot.clone(), index, &plain[0], settings);
        let plots: Vec<Plot> = plain.iter().enumerate().map(present).collect();
        let mut titles: Vec<String> = (0..plots.len()).map(|index| settings.plot(index).title).collect();
        let is_first_alone = titles.iter().skip(1).all(String::is_empty);
        let heading = titles.first_mut().filter(|_| is_first_alone).map(std::mem::take).unwrap_or_default();
        // Among several plots, one that its axis doesn't name needs its title.
        for (title, plot) in titles.iter_mut().zip(plain).filter(|_| plots.len() > 1) {
            if title.is_empty() && !plot.y.label.starts_with(&plot.title) && plot.heat.is_none() {
                title.clone_from(&plot.title);
            }
        }
        let mut em = settings.font(plots.len());
        loop {
            let mut sheet = Sheet { shapes: Vec::new(), em, is_cramped: false };
            let height = sheet.fill(&plots, &heading, &titles, settings);
            if !sheet.is_cramped || em < 1.0 {
                let all = || plots.iter().map(|plot| plot.title.as_str()).collect::<Vec<_>>().join("; ");
                let title = if heading.is_empty() { all() } else { heading };
                return Self { title, size: [settings.size.width, height], shapes: sheet.shapes };
            }
            em *= 0.92;
        }
    }
}

impl Sheet {
    /// Gives the page's height.
    fn fill(&mut self, plots: &[Plot], heading: &str, titles: &[String], settings: &FigureSettings) -> f32 {
        let (em, width, count) = (self.em, settings.size.width, plots.len().max(1));
        let columns = settings.size.height.map_or(1, |height| {
            let misfit = |columns: &usize| {
                let rows = count.div_ceil(*columns);
                let aspect = (width / *columns as f32) / (height / rows as f32);
                (aspect / ASPECT).ln().abs() + 0.3 * (rows * columns - count) as f32
            };
            (1..=count).min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(1)
        });
        // A slide's edge may be cut off by the screen, while a paper has margins of its own.
        let margin = em * MARGIN * if settings.size.height.is_some() { 1.5 } else { 1.0 };
        let (rows, cell) = (count.div_ceil(columns), (width - 2.0 * margin + em) / columns as f32);
        let usual_height = |plot: &Plot| match plot.y.names.len() {
            _ if plot.is_bare => width * 330.0 / 432.0,
            0 => (width * if count == 1 { 230.0 } else { 170.0 } / 432.0).max(12.0 * em),
            rows => em * (20.0 * rows as f32 + 10.0) / 9.0,
        };
        // The frames of a column line up, whatever their numbers.
        let indent = |column: usize| {
            let own = || plots.iter().skip(column).step_by(columns);
            let ticks =
                own().flat_map(|plot| [3.0, 6.0, 9.0].map(|wanted| ticks::along(&plot.y, plot.extent()[1], wanted)));
            let widest = ticks.flatten().map(|tick| font::width(&tick.label, em, false)).fold(0.0, f32::max);
            let label = if own().any(|plot| !plot.y.label.is_empty()) { 1.8 * LABEL * em } else { 0.0 };
            label + widest.min(LONGEST_TICK * em).min(0.48 * cell) + 0.56 * em
        };
        let indents: Vec<f32> = (0..columns).map(indent).collect();
        let legends = Legends::of(plots);
        let across = [margin + if plots.iter().all(|plot| plot.is_bare) { 0.0 } else { indents[0] }, width - margin];
        let mut top = self.title(heading, TITLE, [margin, width - margin], margin);
        top = self.legend(&legends.shared, across, top);
        top += if top > margin && titles.iter().any(|title| !title.is_empty()) { 0.5 * em } else { 0.0 };
        for (row, members) in plots.chunks(columns).enumerate() {
            let room = |column: usize| {
                let (plot, start) = (&members[column], margin + cell * column as f32);
                let end = start + cell - em - em * if plot.heat.is_some() { heat::COLOR_BAR } else { 1.0 };
                [start + if plot.is_bare { 0.0 } else { indents[column] }, end]
            };
            let (mut frame_top, mut below) = (top, 0f32);
            for (column, plot) in members.iter().enumerate() {
                let ([left, right], index) = (room(column), row * columns + column);
                let is_long = font::width(&titles[index], LABEL * em, true) > right - left;
                let start = if is_long { margin + cell * column as f32 } else { left };
                let after_title = self.title(&titles[index], LABEL, [start, right], top);
                frame_top = frame_top.max(self.legend(&legends.own[index], [left, right + em], after_title));
                below = below.max(self.below(plot, right - left));
            }
            frame_top += 0.56 * em;
            let frame_bottom = match settings.size.height {
                Some(height) => top + (height - margin + MARGIN * em - top) / (rows - row) as f32 - MARGIN * em - below,
                None => frame_top + usual_height(&members[0]),
            };
            for (column, plot) in members.iter().enumerate() {
                let [left, right] = room(column);
                let names = if plot.y.names.iter().any(|name| !name.is_empty()) { plot.y.names.len() } else { 0 };
                let least_height = if plot.y.names.is_empty() { LEAST_FRAME[1] } else { 1.15 * names.max(1) as f32 };
                self.is_cramped |= right - left < LEAST_FRAME[0] * em || frame_bottom - frame_top < least_height * em;
                let corners = [[left, frame_top], [right.max(left + em), frame_bottom.max(frame_top + em)]];
                self.plot(plot, corners, margin + cell * column as f32);
            }
            top = frame_bottom + below + MARGIN * em;
        }
        settings.size.height.unwrap_or(top)
    }

    /// Centred. It gives where it ends.
    fn title(&mut self, title: &str, ems: f32, [left, right]: Between, mut top: f32) -> f32 {
        let font = Font { size: ems * self.em, is_bold: true, room: (right - left).max(self.em) };
        for line in wrapped(title, font) {
            let text =
                Text::new([left.midpoint(right), top + 0.6 * font.size], Anchor::Middle, &line, font.size, Ink::Text);
            self.shapes.push(Shape::Text(Text { is_bold: true, ..text }));
            top += 1.35 * font.size;
        }
        top
    }

    /// Gives where it ends.
    fn legend(&mut self, entries: &[(&Plot, &str)], [left, right]: Between, top: f32) -> f32 {
        let (em, mut x, mut bottom) = (self.em, f32::INFINITY, top);
        for (plot, name) in entries {
            let indent = (marks::SWATCH + 0.5) * em;
            let text = font::fitted(name, em, right - left - indent);
            let width = indent + font::width(&text, em, false);
            if x + width > right {
                (x, bottom) = (left, bottom + LEGEND_LINE * em);
            }
            let middle = bottom - LEGEND_LINE * em / 2.0;
            self.shapes.extend(marks::swatch(plot, name, [x, middle], em));
            self.shapes.push(Shape::Text(Text::new([x + indent, middle], Anchor::Start, &text, em, Ink::Text)));
            x += width + 1.4 * em;
        }
        bottom
    }

    /// The height of the numbers and the label under a frame that is so wide.
    fn below(&self, plot: &Plot, width: f32) -> f32 {
        let label = if plot.x.label.is_empty() { 0.0 } else { 1.9 * self.em };
        if plot.is_bare { 0.0 } else { 0.68 * self.em + Names::new(&plot.x.names, width, self.em).height + label }
    }

    /// Its label starts at `edge`.
    fn plot(&mut self, plot: &Plot, [top_left, bottom_right]: [[f32; 2]; 2], edge: f32) {
        let (extent, scales) = (plot.extent(), [plot.x.scale, plot.y.scale]);
        let mut frame = Frame { top_left, bottom_right, extent, scales, em: self.em };
        if plot.is_bare {
            frame.extent = equally_scaled(extent, [0, 1].map(|axis| bottom_right[axis] - top_left[axis]));
        } else {
            self.axes(plot, frame, edge);
            self.labels(plot, frame, edge);
        }
        self.shapes.extend(marks::of_plot(plot, frame));
        self.shapes.extend(plot.heat.iter().flat_map(|map| heat::color_bar(map, frame)));
    }

    fn axes(&mut self, plot: &Plot, frame: Frame, edge: f32) {
        let ([[left, top], [right, bottom]], em) = ([frame.top_left, frame.bottom_right], self.em);
        let (grid, axis) = (Pen::new(Ink::Grid, em / 18.0), Pen::new(Ink::Weak, em / 15.0));
        let length = |tick: &ticks::Tick| em / if tick.label.is_empty() { 6.0 } else { 3.0 };
        let number = |at, anchor, text: &str| Shape::Text(Text::new(at, anchor, text, em, Ink::Text));
        let x_ticks = ticks::along(&plot.x, frame.extent[0], ((right - left) / (6.1 * em)).max(4.0));
        for tick in x_ticks.into_iter().filter(|_| plot.x.names.is_empty()) {
            let x = frame.of_place(0, tick.place);
            self.shapes.push(Shape::line([x, bottom], [x, bottom + length(&tick)], axis));
            if !tick.label.is_empty() {
                self.shapes.push(Shape::line([x, top], [x, bottom], grid));
                self.shapes.push(number([x, bottom + 1.22 * em], Anchor::Middle, &tick.label));
            }
        }
        self.shapes.extend(Names::new(&plot.x.names, right - left, em).shapes(frame, Ink::Text));
        for tick in ticks::along(&plot.y, frame.extent[1], ((bottom - top) / (3.6 * em)).clamp(3.0, 9.0)) {
            let (y, label) = (frame.of_place(1, tick.place), font::fitted(&tick.label, em, left - edge - 0.5 * em));
            self.shapes.push(Shape::line([left - length(&tick), y], [left, y], axis));
            if !label.is_empty() {
                self.shapes.extend(plot.y.names.is_empty().then(|| Shape::line([left, y], [right, y], grid)));
                self.shapes.push(number([left - 0.56 * em, y], Anchor::End, &label));
            }
        }
        self.shapes.push(Shape::Stroke(Outline::Open(vec![[left, top], [left, bottom], [right, bottom]]), axis));
    }

    /// A label that is too long is set smaller, and the upright one then in two lines.
    fn labels(&mut self, plot: &Plot, frame: Frame, edge: f32) {
        let ([[left, top], [right, bottom]], usual) = ([frame.top_left, frame.bottom_right], LABEL * self.em);
        let size = |text: &str, room: f32| (usual * room / font::width(text, usual, false)).clamp(0.8 * usual, usual);
        let label = |at, text: &str, size: f32, room: f32| {
            Text::new(at, Anchor::Middle, &font::fitted(text, size, room + 1.0), size, Ink::Text)
        };
        let (at, room) = ([left.midpoint(right), bottom + self.below(plot, right - left) - 0.7 * usual], right - left);
        let mut labels = vec![label(at, &plot.x.label, size(&plot.x.label, room), room)];
        let room = bottom - top + 1.8 * self.em;
        let size = size(&plot.y.label, room);
        let mut lines = wrapped(&plot.y.label, Font { size, is_bold: false, room: room + 1.0 });
        let rest = lines.split_off(lines.len().min(1)).join(" ");
        let first = edge + usual * if rest.is_empty() { 0.5 } else { 0.2 };
        for (x, line) in [(first, lines.concat()), (first + 1.1 * size, rest)] {
            labels.push(Text { is_turned: true, ..label([x, top.midpoint(bottom)], &line, size, room) });
        }
        self.shapes.extend(labels.into_iter().filter(|label| !label.text.is_empty()).map(Shape::Text));
    }
}

/// Widens one axis about its middle, so that a unit is as long on both.
pub fn equally_scaled(extent: [[f64; 2]; 2], size: [f32; 2]) -> [[f64; 2]; 2] {
    let per_point = |axis: usize| (extent[axis][1] - extent[axis][0]) / f64::from(size[axis]);
    [0, 1].map(|axis| {
        let (middle, reach) =
            ((extent[axis][0] + extent[axis][1]) / 2.0, per_point(0).max(per_point(1)) * f64::from(size[axis]) / 2.0);
        [middle - reach, middle + reach]
    })
}
