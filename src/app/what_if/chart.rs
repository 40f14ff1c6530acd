//! A sweep's plot: lines for the analytic answers, and points with intervals for the simulated ones.

use eframe::egui::{Align, Color32, Label, Layout, RichText, Role, Ui, WidgetInfo};
use egui_plot::{Corner, Line, LineStyle, MarkerShape, PlotUi, Points, VLine};

use super::Spread;
use super::run::Run;
use crate::app::theme::Tokens;
use crate::app::widgets::plot::{self, Scale};
use crate::app::{widgets, words};
use crate::model::text::rounded;
use crate::model::{Network, Note, Quantity, Severity};
use crate::results::{Kind, Row};
use crate::study::Point;

const MOST_CURVES: usize = 14;
const NOTES_SHOWN: usize = 2;
/// How near a click must be to a point, on the screen.
const CLICK_TOLERANCE: f32 = 12.0;

pub struct Chart<'a> {
    pub network: &'a Network,
    pub run: &'a Run,
    pub plot: Quantity,
    pub spread: Spread,
    pub scale: Scale,
}

/// One quantity at one setting of the knobs after the first.
struct Curve<'a> {
    /// Empty if it is the only curve.
    name: String,
    quantity: Quantity,
    others: &'a [f64],
}

impl Chart<'_> {
    /// Gives the knobs' values at a point that was clicked.
    pub fn show(&self, ui: &mut Ui) -> Option<Vec<f64>> {
        let curves = self.curves();
        ui.horizontal(|ui| self.heading(ui));
        let (tokens, remarks) = (Tokens::of(ui), self.remarks(curves.len()));
        let knob = &self.run.request.axes[0].knob;
        let unit = self.plot.measure.unit(&self.network.time_unit);
        let y_label = if unit.is_empty() { self.measure_title() } else { format!("{} ({unit})", self.measure_title()) };
        let mut figure =
            plot::fixed(ui, "what if", (&words::knob(knob, self.network), Scale::Linear), (&y_label, self.scale));
        for x in self.run.request.axes[0].points(self.network) {
            figure = figure.include_x(x);
        }
        if self.scale == Scale::Linear {
            figure = figure.include_y(0.0);
        }
        let figure = figure
            .legend(plot::legend(self.emptier_corner(&curves)))
            .height(ui.available_height() - 21.0 * remarks.len() as f32 - 4.0);
        let shown = figure.show(ui, |plot| {
            let mut clicked = None;
            for (index, curve) in curves.iter().take(MOST_CURVES).enumerate() {
                let colors = if curves.len() == 1 {
                    (tokens.accent, tokens.simulated)
                } else {
                    (tokens.nth(index), tokens.nth(index))
                };
                self.analytic_line(plot, curve, colors.0);
                self.simulated_points(plot, curve, colors.1);
                clicked = clicked.or(self.clicked_point(plot, curve));
            }
            self.mark_failures(plot, tokens);
            let axis = self.run.request.axes[0].points(self.network);
            let is_in_range = |now: &f64| axis.iter().any(|x| x <= now) && axis.iter().any(|x| x >= now);
            if let Some(now) = self.network.reading(knob).filter(is_in_range) {
                plot.vline(VLine::new("The model now", now).color(tokens.link).style(LineStyle::dotted_dense()));
            }
            clicked
        });
        shown.response.widget_info(|| WidgetInfo::labeled(Role::Image, true, self.as_sentence(&curves)));
        for (severity, remark) in remarks {
            let (sign, color) = tokens.severity(severity);
            ui.add(Label::new(RichText::new(format!("{sign} {remark}")).small().color(color)).truncate());
        }
        shown.inner
    }

    fn measure_title(&self) -> String {
        let node = self.plot.node.map(|id| self.network.node_name(id));
        let class = self.plot.class.map(|id| self.network.class_name(id));
        words::measure(self.plot.measure, words::is_whole_cycle(self.network, node, class))
    }

    fn heading(&self, ui: &mut Ui) {
        let node = self
            .plot
            .node
            .filter(|_| self.spread != Spread::Stations)
            .map(|id| format!(" at {}", self.network.node_name(id)));
        let class = self.plot.class.map(|id| format!(" of {}", self.network.class_name(id)));
        let title = format!("{}{}{}", self.measure_title(), class.unwrap_or_default(), node.unwrap_or_default());
        ui.heading(widgets::shortened(&title, 60));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let (done, total) = self.run.progress();
            if self.run.is_going() {
                ui.spinner();
                ui.weak(format!("{done} of {total} points"));
            } else if self.run.is_stopped {
                ui.weak(format!("Stopped at {done} of {total} points"));
            } else if total > 0 {
                ui.weak("Click a point to set the model to it");
            }
        });
    }

    fn curves(&self) -> Vec<Curve<'_>> {
        let (network, plot) = (self.network, self.plot);
        let stations = network.nodes.iter().filter(|node| node.service().is_some());
        let quantities: Vec<(String, Quantity)> = match self.spread {
            Spread::One => vec![(String::new(), plot)],
            Spread::Stations => {
                stations.map(|node| (node.name.clone(), Quantity { node: Some(node.id), ..plot })).collect()
            }
            Spread::Classes => network
                .classes
                .iter()
                .map(|class| (class.name.clone(), Quantity { class: Some(class.id), ..plot }))
                .collect(),
        };
        let mut settings: Vec<&[f64]> = self.run.points().map(|point| &point.values[1..]).collect();
        settings.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        settings.dedup();
        let mut curves = Vec::new();
        for (name, quantity) in quantities {
            for others in settings.iter().copied() {
                let knobs = self.run.request.axes[1..].iter().zip(others);
                let parts = knobs.map(|(axis, value)| format!("{} = {}", axis.knob.text(network), rounded(*value, 5)));
                let name =
                    (!name.is_empty()).then(|| name.clone()).into_iter().chain(parts).collect::<Vec<_>>().join(", ");
                curves.push(Curve { name, quantity, others });
            }
        }
        curves
    }

    /// The curve's row at each of these points, in order.
    fn rows<'p>(&self, points: &'p [Point], curve: &Curve) -> Vec<(f64, Option<&'p Row>)> {
        let row = |point: &'p Point| point.results.rows.iter().find(|row| row.is_of(curve.quantity, self.network));
        points
            .iter()
            .filter(|point| point.values[1..] == *curve.others)
            .map(|point| (point.values[0], row(point)))
            .collect()
    }

    fn place(&self, x: f64, value: Option<f64>) -> Option<[f64; 2]> {
        Some([x, self.scale.place(value?)?])
    }

    fn analytic_line(&self, plot: &mut PlotUi, curve: &Curve, color: Color32) {
        let asked = self.rows(&self.run.analytic, curve);
        // Near an overload the extra points would go off towards infinity, and flatten the rest.
        let highest = asked.iter().filter_map(|(_, row)| (*row)?.value).fold(0.0, f64::max);
        let mut rows = self.rows(&self.run.smoothing, curve);
        rows.retain(|(_, row)| row.and_then(|row| row.value).is_none_or(|value| value <= 2.0 * highest));
        rows.extend(asked);
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The line breaks where there is no value, and where the method changes.
        let method = |(x, row): &(f64, Option<&Row>)| {
            row.filter(|row| self.place(*x, row.value).is_some()).map(|row| (row.kind, row.method))
        };
        for stretch in rows.chunk_by(|a, b| method(a) == method(b)) {
            let Some((kind, method)) = method(&stretch[0]) else { continue };
            let standing = format!("{} ({method})", words::label(kind.name()));
            let name = if curve.name.is_empty() {
                standing
            } else if kind == Kind::Exact {
                curve.name.clone()
            } else {
                format!("{}: {standing}", curve.name)
            };
            let points: Vec<[f64; 2]> = stretch.iter().filter_map(|(x, row)| self.place(*x, (*row)?.value)).collect();
            if points.len() == 1 {
                plot.points(Points::new(&name, points.clone()).color(color).shape(MarkerShape::Diamond).radius(4.0));
            }
            let style = if kind == Kind::Exact { LineStyle::Solid } else { LineStyle::dashed_loose() };
            plot.line(Line::new(name, points).color(color).width(2.0).style(style));
        }
    }

    fn simulated_points(&self, plot: &mut PlotUi, curve: &Curve, color: Color32) {
        let name = if curve.name.is_empty() { "Simulated, with its interval" } else { &curve.name };
        let rows = self.rows(&self.run.simulated, curve);
        let rows = || rows.iter().filter_map(|(x, row)| Some((*x, (*row)?)));
        let points: Vec<[f64; 2]> = rows().filter_map(|(x, row)| self.place(x, row.value)).collect();
        for (x, (low, high)) in rows().filter_map(|(x, row)| Some((x, row.interval?))) {
            let ends: Vec<[f64; 2]> = [low, high].into_iter().filter_map(|end| self.place(x, Some(end))).collect();
            plot.line(Line::new(name, ends).color(color).width(1.5).allow_hover(false));
        }
        if points.is_empty() {
            return;
        }
        if self.rows(&self.run.analytic, curve).iter().all(|(_, row)| row.is_none()) {
            plot.line(Line::new(name, points.clone()).color(color).width(1.0).allow_hover(false));
        }
        plot.points(Points::new(name, points).color(color).radius(3.2));
    }

    /// Shades the knob's values at which a point has no value to plot.
    fn mark_failures(&self, plot: &mut PlotUi, tokens: &Tokens) {
        let has_value = |point: &Point| {
            point.results.rows.iter().any(|row| row.is_of(self.plot, self.network) && row.value.is_some())
        };
        let is_answered =
            |values: &Vec<f64>| self.run.points().any(|point| point.values == *values && has_value(point));
        let decided = if self.run.simulated.is_empty() && self.run.is_going() {
            &[]
        } else if self.run.simulated.is_empty() {
            &self.run.analytic[..]
        } else {
            &self.run.simulated[..]
        };
        let floor = if self.scale == Scale::Linear { 0.0 } else { plot.plot_bounds().min()[1].ceil() };
        let failed: Vec<[f64; 2]> = decided
            .iter()
            .filter(|point| !has_value(point) && !is_answered(&point.values))
            .map(|point| [point.values[0], floor])
            .collect();
        if !failed.is_empty() {
            plot.points(Points::new("No value", failed).color(tokens.error).shape(MarkerShape::Cross).radius(5.0));
        }
    }

    fn clicked_point(&self, plot: &PlotUi, curve: &Curve) -> Option<Vec<f64>> {
        let pointer = plot.response().interact_pointer_pos().filter(|_| plot.response().clicked())?;
        let rows = [&self.run.analytic, &self.run.simulated].into_iter().flat_map(|points| self.rows(points, curve));
        let places = rows.filter_map(|(x, row)| self.place(x, row?.value));
        let distances = places.map(|place| (plot.screen_from_plot(place.into()).distance(pointer), place[0]));
        let (_, x) =
            distances.filter(|(distance, _)| *distance < CLICK_TOLERANCE).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some([&[x], curve.others].concat())
    }

    /// Where the legend hides least: above the low end of the first curve.
    fn emptier_corner(&self, curves: &[Curve]) -> Corner {
        let points = if self.run.analytic.iter().any(|point| !point.results.rows.is_empty()) {
            &self.run.analytic
        } else {
            &self.run.simulated
        };
        let rows = curves.first().map(|curve| self.rows(points, curve)).unwrap_or_default();
        let values: Vec<f64> = rows.into_iter().filter_map(|(_, row)| row?.value).collect();
        if values.first() > values.last() { Corner::RightTop } else { Corner::LeftTop }
    }

    /// What went wrong, each kind once, with the points that it concerns.
    fn remarks(&self, curves: usize) -> Vec<(Severity, String)> {
        let is_covered = |note: &Note| note.is_error() && self.run.request.is_simulated();
        let analytic = self.run.analytic.iter().flat_map(|point| {
            point.results.notes.iter().filter(|note| !is_covered(note)).map(move |note| (point, note))
        });
        let simulated =
            self.run.simulated.iter().flat_map(|point| point.results.notes.iter().map(move |note| (point, note)));
        let mut kinds: Vec<(&Note, Vec<String>)> = Vec::new();
        for (point, note) in analytic.chain(simulated).filter(|(_, note)| note.severity != Severity::Info) {
            let (place, known) =
                (rounded(point.values[0], 4), kinds.iter().position(|(first, _)| first.code == note.code));
            match known {
                Some(index) if kinds[index].1.contains(&place) => {}
                Some(index) => kinds[index].1.push(place),
                None => kinds.push((note, vec![place])),
            }
        }
        let describe = |(note, places): (&Note, Vec<String>)| {
            let more = if places.len() > 1 { format!(" (and {} more)", places.len() - 1) } else { String::new() };
            (note.severity, format!("At {}{more}: {}", places[0], note.message()))
        };
        let too_many = (curves > MOST_CURVES)
            .then(|| (Severity::Warning, format!("Only the first {MOST_CURVES} of {curves} curves are shown.")));
        let refusal = self.run.refusal.clone().map(|why| (Severity::Error, why));
        refusal.into_iter().chain(too_many).chain(kinds.into_iter().take(NOTES_SHOWN).map(describe)).collect()
    }

    /// The first curve, for a screen reader.
    fn as_sentence(&self, curves: &[Curve]) -> String {
        let rows = curves
            .iter()
            .take(1)
            .flat_map(|curve| [&self.run.analytic, &self.run.simulated].map(|points| self.rows(points, curve)));
        let said = rows.flatten().filter_map(|(x, row)| {
            row.map(|row| format!("{} at {} ({})", words::value(row), rounded(x, 6), row.kind.name()))
        });
        format!("Plot of {}: {}", self.measure_title(), said.take(60).collect::<Vec<_>>().join("; "))
    }
}
