//! Small plots of a random time: its density, and where it has a memory, its autocorrelation and a sample path.

use eframe::egui::{Align2, Mesh, Pos2, Rect, Role, Sense, Stroke, Ui, UiBuilder, WidgetInfo, pos2, vec2};

use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::model::Distribution;
use crate::model::text::rounded;
use crate::study;
use crate::workload::shares_below;

const DENSITY_POINTS: usize = 90;
const LAGS: u32 = 30;
const SAMPLE_LENGTH: usize = 300;

pub fn show(ui: &mut Ui, time: &Distribution, unit: &str) {
    let is_asked = density(ui, time, unit);
    super::sample::dialog(ui, is_asked, time, unit);
    if let Distribution::Map(markov) = time {
        let lags: Vec<f64> = (1..=LAGS).map(|lag| markov.autocorrelation(lag)).collect();
        let caption = format!("autocorrelation\nat lag 1: {}", rounded((lags[0] * 1e3).round() / 1e3 + 0.0, 3));
        let plot =
            strip(ui, "Autocorrelation", &caption, &format!("Between times 1 to {LAGS} apart, from -0.5 to 0.5."));
        spikes(ui, plot, plot.center().y, &lags, 1.0);
        markov.remark.iter().for_each(|remark| widgets::complaint(ui, format!("The time {remark}")));
    }
    if matches!(time, Distribution::Map(_) | Distribution::Burst(_) | Distribution::Trace { .. }) {
        let times = study::sample(time, SAMPLE_LENGTH, 1);
        let plot =
            strip(ui, "Sample path", &format!("{SAMPLE_LENGTH} times\nin a row"), "A taller line is a longer time.");
        spikes(ui, plot, plot.bottom(), &times, times.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    }
}

/// A row with a caption. Gives the room beside that.
fn strip(ui: &mut Ui, name: &str, caption: &str, help: &str) -> Rect {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 36.0), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, format!("{name}, {}", caption.replace('\n', ", "))));
    response.on_hover_text(help);
    ui.painter().text(rect.left_center(), Align2::LEFT_CENTER, caption, theme::regular(11.0), Tokens::of(ui).weak);
    rect.with_min_x(rect.left() + 102.0).with_max_x(rect.right() - 28.0).shrink2(vec2(0.0, 2.0))
}

/// `span` is the value that takes the plot's whole height.
fn spikes(ui: &Ui, plot: Rect, base: f32, values: &[f64], span: f64) {
    let (tokens, pitch) = (Tokens::of(ui), plot.width() / values.len() as f32);
    ui.painter().hline(plot.x_range(), base, Stroke::new(1.0, tokens.border));
    let stroke = Stroke::new((0.6 * pitch).max(1.0), tokens.accent);
    for (index, value) in values.iter().enumerate() {
        let (x, top) = (plot.left() + (index as f32 + 0.5) * pitch, base - plot.height() * (value / span) as f32);
        ui.painter().line_segment([pos2(x, base), pos2(x, plot.y_range().clamp(top))], stroke);
    }
}

/// Tells whether a sample is asked for.
fn density(ui: &mut Ui, time: &Distribution, unit: &str) -> bool {
    let (tokens, mean, cv) = (Tokens::of(ui), time.mean(), time.cv());
    let spread = if cv.is_finite() { rounded(cv, 3) } else { "∞".to_owned() };
    let end = mean * (1.0 + 3.5 * cv.clamp(0.25, 1.0));
    let help = format!("The density from 0 to {} {unit}. The upright line is the mean.", rounded(end, 3));
    let plot = strip(ui, "Density", &format!("mean {} {unit}\nCV {spread}", rounded(mean, 4)), &help);
    let beside = Rect::from_center_size(plot.right_center() + vec2(16.0, 0.0), vec2(20.0, 20.0));
    let is_asked = widgets::icon(&mut ui.new_child(UiBuilder::new().max_rect(beside)), "↗", "Draw a sample…").clicked();
    let painter = ui.painter();
    let shares = shares_below(time, 0.0, end / DENSITY_POINTS as f64, DENSITY_POINTS);
    let shares = shares.filter(|_| cv > 0.0).unwrap_or_default();
    let heights = Vec::from_iter(shares.windows(2).map(|edges| edges[1] - edges[0]));
    // A density that has no bound at zero would flatten the rest.
    let tallest = heights.iter().skip(2).copied().fold(f64::MIN_POSITIVE, f64::max) * 1.1;
    let place = |(point, height): (usize, &f64)| {
        let along = (point as f32 + 0.5) / DENSITY_POINTS as f32;
        plot.lerp_inside(vec2(along, 1.0 - (height / tallest).clamp(0.0, 1.0) as f32))
    };
    let curve: Vec<Pos2> = heights.iter().enumerate().map(place).filter(|point| point.is_finite()).collect();
    let mut area = Mesh::default();
    for (index, point) in (0..).step_by(2).zip(&curve) {
        [*point, pos2(point.x, plot.bottom())].into_iter().for_each(|at| area.colored_vertex(at, tokens.selected));
        if index > 0 {
            area.add_triangle(index - 2, index - 1, index);
            area.add_triangle(index - 1, index, index + 1);
        }
    }
    painter.add(area);
    painter.hline(plot.x_range(), plot.bottom(), Stroke::new(1.0, tokens.border));
    let marker = if cv == 0.0 { Stroke::new(2.0, tokens.accent) } else { Stroke::new(1.0, tokens.link) };
    painter.vline(plot.left() + plot.width() * (mean / end) as f32, plot.y_range(), marker);
    painter.line(curve, Stroke::new(1.3, tokens.accent));
    is_asked
}
