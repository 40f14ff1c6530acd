//! Plots on a page as wide as a paper's text: legend, axes and labels. The caption is left to the paper.

use super::{Anchor, Frame, Ink, Outline, Page, Pen, Plot, Shape, Text, font, heat, marks, ticks};

const WIDTH: f32 = 432.0;
const EM: f32 = 9.0;
const LABEL: f32 = 10.0;
const MARGIN: f32 = 6.0;
const LEGEND_LINE: f32 = 14.0;
const LONGEST_TICK: f32 = 175.0;

impl Page {
    /// One above another.
    pub fn of_plots(plots: &[Plot]) -> Self {
        let title = plots.iter().map(|plot| plot.title.as_str()).collect::<Vec<_>>().join("; ");
        let mut page = Self { title, size: [WIDTH, MARGIN], shapes: Vec::new() };
        let height = |plot: &Plot| match plot.y.names.len() {
            _ if plot.is_bare => 330.0,
            0 if plots.len() == 1 => 230.0,
            0 => 170.0,
            rows => 20.0 * rows as f32 + 10.0,
        };
        let y_ticks = |plot: &Plot| ticks::along(&plot.y, plot.extent()[1], height(plot) / 36.0);
        let widest = plots.iter().flat_map(y_ticks).map(|tick| font::width(&tick.label, EM, false)).fold(0.0, f32::max);
        let has_label = plots.iter().any(|plot| !plot.y.label.is_empty());
        let left = MARGIN + if has_label { 1.8 * LABEL } else { 0.0 } + widest.min(LONGEST_TICK) + 5.0;
        for plot in plots {
            let left = if plot.is_bare { MARGIN } else { left };
            let right = WIDTH - MARGIN - EM * if plot.heat.is_some() { heat::COLOR_BAR } else { 1.0 };
            let top = page.legend(plot, left) + 5.0;
            let (top_left, bottom_right) = ([left, top], [right, top + height(plot)]);
            let mut frame =
                Frame { top_left, bottom_right, extent: plot.extent(), scales: [plot.x.scale, plot.y.scale], em: EM };
            if plot.is_bare {
                frame.extent = equally_scaled(frame.extent, [right - left, height(plot)]);
            } else {
                page.axes(plot, frame, y_ticks(plot));
            }
            page.shapes.extend(marks::of_plot(plot, frame));
            page.shapes.extend(plot.heat.iter().flat_map(|map| heat::color_bar(map, frame)));
            page.size[1] = bottom_right[1] + MARGIN + if plot.is_bare { 0.0 } else { 34.0 };
        }
        page
    }

    /// Gives where it ends.
    fn legend(&mut self, plot: &Plot, left: f32) -> f32 {
        let (mut x, mut bottom) = (WIDTH, self.size[1]);
        for name in plot.legend() {
            let indent = (marks::SWATCH + 0.5) * EM;
            let text = font::fitted(name, EM, WIDTH - MARGIN - left - indent);
            let width = indent + font::width(&text, EM, false);
            if x + width > WIDTH - MARGIN {
                (x, bottom) = (left, bottom + LEGEND_LINE);
            }
            let middle = bottom - LEGEND_LINE / 2.0;
            self.shapes.extend(marks::swatch(plot, name, [x, middle], EM));
            self.shapes.push(Shape::Text(Text::new([x + indent, middle], Anchor::Start, &text, EM, Ink::Text)));
            x += width + 1.4 * EM;
        }
        bottom
    }

    fn axes(&mut self, plot: &Plot, frame: Frame, y_ticks: Vec<ticks::Tick>) {
        let [[left, top], [right, bottom]] = [frame.top_left, frame.bottom_right];
        let (grid, edge) = (Pen::new(Ink::Grid, 0.5), Pen::new(Ink::Weak, 0.6));
        let length = |tick: &ticks::Tick| if tick.label.is_empty() { 1.5 } else { 3.0 };
        let number = |at, anchor, text: &str| Shape::Text(Text::new(at, anchor, text, EM, Ink::Text));
        for tick in ticks::along(&plot.x, frame.extent[0], (right - left) / 55.0) {
            let x = frame.of_place(0, tick.place);
            self.shapes.push(Shape::line([x, bottom], [x, bottom + length(&tick)], edge));
            if !tick.label.is_empty() {
                self.shapes.push(Shape::line([x, top], [x, bottom], grid));
                self.shapes.push(number([x, bottom + 11.0], Anchor::Middle, &tick.label));
            }
        }
        for tick in y_ticks {
            let (y, label) = (frame.of_place(1, tick.place), font::fitted(&tick.label, EM, LONGEST_TICK));
            self.shapes.push(Shape::line([left - length(&tick), y], [left, y], edge));
            if !label.is_empty() {
                self.shapes.extend(plot.y.names.is_empty().then(|| Shape::line([left, y], [right, y], grid)));
                self.shapes.push(number([left - 5.0, y], Anchor::End, &label));
            }
        }
        self.shapes.push(Shape::Stroke(Outline::Open(vec![[left, top], [left, bottom], [right, bottom]]), edge));
        let label = |at, text: &str, room: f32| {
            let size = (LABEL * room / font::width(text, LABEL, false)).clamp(0.8 * LABEL, LABEL);
            Text::new(at, Anchor::Middle, &font::fitted(text, size, room + 1.0), size, Ink::Text)
        };
        let across = label([(left + right) / 2.0, bottom + 27.0], &plot.x.label, right - left);
        let up = label([MARGIN + LABEL / 2.0, (top + bottom) / 2.0], &plot.y.label, bottom - top + 16.0);
        let labels = [across, Text { is_turned: true, ..up }].into_iter().filter(|label| !label.text.is_empty());
        self.shapes.extend(labels.map(Shape::Text));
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
