//! A sweep's plots, which fill in as its points finish.

mod controls;
mod run;

use std::collections::BTreeMap;

pub use controls::{axis, controls, metrics, name_methods};
use eframe::egui::{Context, ScrollArea, Ui};
use run::{Run, sweep_of};

use super::verdict::remark;
use crate::app::pending::opacity;
use crate::app::widgets::Figure;
use crate::files::figure::{self, Dash, Datum, Ink, Plot, Scale, Series, Style};
use crate::files::report::Report;
use crate::model::knob::Knob;
use crate::model::text::rounded;
use crate::model::{Network, Note, Severity, Sweep};
use crate::platform::Instant;
use crate::sorting::Order;
use crate::study::{Point, Request};

const REMARKS_SHOWN: usize = 2;
const REMARK_LINE: f32 = 20.0;
const LEAST_PANEL: f32 = 190.0;

#[derive(Default)]
pub struct Sweeping {
    run: Option<Run>,
    /// A run that was stopped goes on in the next frame.
    is_resumed: bool,
    picture: Picture,
}

/// What is drawn, and what it was made from.
#[derive(Default)]
struct Picture {
    plots: Vec<Plot>,
    remarks: Vec<(Severity, String)>,
    /// The sweep, the run's version, and where the knobs stand. `None` while it is that of an earlier run.
    source: Option<(Sweep, u64, Vec<Option<f64>>)>,
    outdated_since: Option<Instant>,
}

impl Sweeping {
    pub fn is_running(&self) -> bool {
        self.run.as_ref().is_some_and(Run::is_going)
    }

    pub fn has_results(&self) -> bool {
        self.run.as_ref().is_some_and(|run| !run.points.is_empty())
    }

    pub fn simulate(&mut self, sweep: &mut Sweep) {
        if !self.run.as_ref().is_some_and(|run| sweep.is_simulated(&run.asked.request.network)) {
            controls::set_simulated(sweep, true);
        }
        self.is_resumed = true;
    }

    pub fn stop(&mut self) {
        self.run.iter_mut().for_each(Run::stop);
    }

    pub fn as_csv(&self) -> String {
        let Some(run @ Run { asked, points, .. }) = &self.run else { return String::new() };
        let knobs = sweep_of(&asked.request).knob_names(&asked.request.network);
        let report = Report::of_points(knobs, points.values().cloned().collect());
        Report { notes: Vec::from_iter(run.partial()), ..report }.csv()
    }

    pub fn show_saved(&mut self, context: &Context, request: &Request, points: BTreeMap<usize, Point>) {
        self.run = Some(Run::start(context, request, Some(points)));
    }

    pub fn status(&self) -> String {
        let Some(run) = &self.run else { return String::new() };
        let (done, total) = (run.finished.len(), run.total);
        match done {
            _ if run.is_going() => format!("{done} of {total} points"),
            _ if done < total => format!("Stopped at {done} of {total} points"),
            0 => String::new(),
            _ => "Click a point to set the model to it".to_owned(),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, request: &Request, network: &mut Network) {
        self.update(ui.ctx(), request);
        let Picture { plots, remarks, outdated_since, .. } = &self.picture;
        let room = ui.available_height() - REMARK_LINE * remarks.len() as f32;
        let height = (room / plots.len().max(1) as f32 - ui.spacing().item_spacing.y).max(LEAST_PANEL);
        let earlier = outdated_since.map(|_| "Partial: the study or the model has changed since.".to_owned());
        let partial = earlier.or_else(|| self.run.as_ref()?.partial_plots());
        let mut clicked = None;
        ScrollArea::vertical().max_height(room).show(ui, |ui| {
            ui.multiply_opacity(opacity(*outdated_since));
            for (index, plot) in plots.iter().enumerate() {
                let figure = Figure::new(plot).panel_of(plots).partial(partial.as_deref()).height(height);
                let shown = ui.push_id(index, |ui| figure.show(ui)).inner;
                clicked = clicked.take().or(shown.clicked);
            }
        });
        remarks.iter().for_each(|(severity, text)| remark(ui, *severity, text));
        if let Some(values) = clicked.filter(|_| outdated_since.is_none()) {
            let settings: Vec<(Knob, f64)> =
                sweep_of(request).over.iter().map(|axis| axis.knob.clone()).zip(values).collect();
            network.turned(&settings).into_iter().for_each(|turned| *network = turned);
        }
    }

    /// The plots with nothing between their axes.
    pub fn show_axes(&mut self, ui: &mut Ui, request: &Request) {
        self.update(ui.ctx(), request);
        let plots = &self.picture.plots;
        let height = ui.available_height() / plots.len().max(1) as f32 - ui.spacing().item_spacing.y;
        for (index, plot) in plots.iter().enumerate() {
            ui.push_id(index, |ui| Figure::new(&plot.blank()).fixed().without_read_out().height(height).show(ui));
        }
    }

    fn update(&mut self, context: &Context, request: &Request) {
        let is_resumed = std::mem::take(&mut self.is_resumed);
        let is_covered = self.run.as_mut().is_some_and(|run| run.asked.covers(request));
        // During a drag the run before is drawn first, so that a quick sweep follows a slider.
        self.redraw(context);
        match &mut self.run {
            Some(run) if is_covered && is_resumed => run.resume(context),
            Some(run) if is_covered => run.follow_plot(context),
            // One that may be about to finish gets a moment to do so.
            Some(_) if self.picture.source.is_none() && opacity(self.picture.outdated_since) == 1.0 => {}
            _ => {
                (self.run, self.picture.source) = (Some(Run::start(context, request, None)), None);
                self.picture.outdated_since.get_or_insert_with(Instant::now);
            }
        }
    }

    fn redraw(&mut self, context: &Context) {
        let Some(run) = &mut self.run else { return };
        run.receive();
        let (sweep, network) = (sweep_of(&run.asked.request), &*run.asked.request.network);
        let source =
            (sweep.clone(), run.version, Vec::from_iter(sweep.over.iter().map(|axis| network.reading(&axis.knob))));
        // The last picture stands in for a moment, so that it doesn't blink.
        let stands_in = self.picture.outdated_since.is_some() && opacity(self.picture.outdated_since) == 1.0;
        if stands_in && run.is_going() && run.overlays.is_none() {
            context.request_repaint();
        } else if self.picture.source.as_ref() != Some(&source) {
            let (points, none) = (Vec::from_iter(run.points.values()), Default::default());
            let draw = || figure::sweep::plots(network, sweep, points.clone(), run.overlays.as_ref().unwrap_or(&none));
            // A sweep that was refused for its size would be too large to lay out as well.
            let mut plots = if run.total > 0 { draw() } else { Vec::new() };
            plots.iter_mut().for_each(|plot| mark_present(plot, &source.2));
            let refusal = run.refusal.iter().map(|why| (why.severity, why.message.clone()));
            let remarks = refusal.chain(remarks(&points)).collect();
            self.picture = Picture { plots, remarks, source: Some(source), outdated_since: None };
        }
    }
}

/// Where the model's own knobs stand, if that is on the plot: a line, or a frame around a heat map's tile.
fn mark_present(plot: &mut Plot, readings: &[Option<f64>]) {
    const NAME: &str = "The model now";
    let ends = &plot.x.includes;
    let series = match (readings, &plot.heat) {
        ([Some(x), Some(y)], Some(heat)) => {
            let sides = |axis: usize, scale: Scale, value: f64| {
                let (borders, place) = (heat.borders(axis, scale), scale.place(value)?);
                let pair = borders.windows(2).find(|pair| (pair[0]..=pair[1]).contains(&place))?;
                Some([pair[0], pair[1]].map(|place| scale.value(place)))
            };
            let Some(([left, right], [low, high])) = sides(0, plot.x.scale, *x).zip(sides(1, plot.y.scale, *y)) else {
                return;
            };
            let corners = [[left, low], [right, low], [right, high], [left, high], [left, low]];
            Series::new(NAME, Ink::Series(1), Style::Line(Dash::Solid), corners)
        }
        ([Some(x), ..], None) if ends.iter().any(|end| end <= x) && ends.iter().any(|end| end >= x) => {
            Series::new(NAME, Ink::Weak, Style::Upright(Dash::Dotted), [Datum::at(*x, f64::NAN)])
        }
        _ => return,
    };
    plot.add(series.backdrop());
}

/// What went wrong, each kind once, with the points that it concerns.
fn remarks(points: &[&Point]) -> Vec<(Severity, String)> {
    let mut kinds: Vec<(&Note, Vec<&[f64]>)> = Vec::new();
    for point in points {
        for note in point.results.notes.iter().filter(|note| note.severity != Severity::Info) {
            match kinds.iter_mut().find(|(first, _)| first.code == note.code) {
                Some((_, places)) if places.last() == Some(&&point.values[..]) => {}
                Some((_, places)) => places.push(&point.values),
                None => kinds.push((note, vec![&point.values])),
            }
        }
    }
    kinds.order_by_key(|(note, _)| note.severity);
    let describe = |(note, places): (&Note, Vec<&[f64]>)| {
        let first = places[0].iter().map(|value| rounded(*value, 4)).collect::<Vec<_>>().join(", ");
        // A message may hold numbers of its own point.
        let says_it = |point: &&Point| point.results.notes.iter().any(|other| other.message() == note.message());
        let place = match places.len() {
            1 => format!("At {first}: "),
            _ if points.iter().all(says_it) => String::new(),
            several => format!("At {first} (and {} more): ", several - 1),
        };
        (note.severity, place + note.message())
    };
    kinds.into_iter().take(REMARKS_SHOWN).map(describe).collect()
}
