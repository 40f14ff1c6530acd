//! A sweep's plots, which fill in as its points finish.

mod controls;
mod run;

use std::collections::BTreeMap;
use std::time::Instant;

use eframe::egui::{Context, ScrollArea, Ui};
use run::{Request, Run};

use super::{pickers, remark, turned_or_not};
use crate::app::task::outdated_opacity;
use crate::app::widgets::Figure;
use crate::files::figure::sweep::Chart;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Scale, Series, Style};
use crate::model::knob::Knob;
use crate::model::text::rounded;
use crate::model::{Network, Note, Quantity, Severity, Study};
use crate::study::Point;

const REMARKS_SHOWN: usize = 2;
const REMARK_LINE: f32 = 20.0;
const LEAST_PANEL: f32 = 190.0;

#[derive(Default)]
pub struct Sweeping {
    /// The study being shown. It is part of the model only once the user keeps it.
    study: Option<Study>,
    run: Option<Run>,
    picture: Picture,
    measured: Option<Measured>,
}

/// What is drawn, and what it was made from.
#[derive(Default)]
struct Picture {
    plots: Vec<Plot>,
    remarks: Vec<(Severity, String)>,
    /// The study, the run's version, and where the knobs stand. `None` while it is that of an earlier run.
    source: Option<(Study, u64, Vec<Option<f64>>)>,
    outdated_since: Option<Instant>,
}

struct Measured {
    axes: (Knob, Option<Quantity>),
    series: Vec<(String, Vec<[f64; 2]>)>,
}

fn axes_of(study: &Study) -> (Knob, Option<Quantity>) {
    (study.over.first().map_or(Knob::Seed, |axis| axis.knob.clone()), study.plot.first().copied())
}

impl Sweeping {
    pub fn is_running(&self) -> bool {
        self.run.as_ref().is_some_and(Run::is_going)
    }

    pub fn has_results(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.progress().0 > 0)
    }

    pub fn simulate(&mut self) {
        self.study.iter_mut().for_each(|study| controls::set_simulated(study, true));
        self.run.take_if(|run| !run.resume());
    }

    pub fn stop(&mut self) {
        self.run.iter_mut().for_each(Run::stop);
    }

    pub fn as_csv(&self, network: &Network) -> String {
        let Some(run) = &self.run else { return String::new() };
        let knobs = run.request.axes.iter().map(|axis| axis.knob.text(network)).collect();
        crate::app::results::points_as_csv(knobs, run.points(|_| true))
    }

    pub fn show_saved(&mut self, context: &Context, network: &Network, points: BTreeMap<usize, Point>) {
        self.study = network.studies.first().cloned();
        // Or it would be simulated unasked.
        controls::name_methods(self.study(network), false);
        let request = Request::new(network, self.study(network), None);
        self.run = Some(Run::saved(context, request, points));
    }

    pub fn show_measured(&mut self, study: Study, series: Vec<(String, Vec<[f64; 2]>)>) {
        self.measured = Some(Measured { axes: axes_of(&study), series });
        (self.study, self.picture.source) = (Some(study), None);
    }

    pub fn status(&self) -> String {
        let Some((run, (done, total))) = self.run.as_ref().map(|run| (run, run.progress())) else {
            return String::new();
        };
        match done {
            _ if run.is_going() => format!("{done} of {total} points"),
            _ if done < total => format!("Stopped at {done} of {total} points"),
            0 => String::new(),
            _ => "Click a point to set the model to it".to_owned(),
        }
    }

    /// The study, mended after edits to the model; at first, the model's own or a likely one.
    fn study(&mut self, network: &Network) -> &mut Study {
        let is_sound =
            |study: &Study| !study.over.is_empty() && study.over.iter().all(|axis| axis.knob.check(network).is_ok());
        let study = self
            .study
            .take()
            .filter(is_sound)
            .or_else(|| network.studies.iter().find(|study| is_sound(study)).cloned());
        let study = self.study.insert(study.unwrap_or_else(|| {
            let knob = Knob::all(network).into_iter().next().unwrap_or(Knob::Seed);
            Study::new("", vec![pickers::likely_axis(knob, network)])
        }));
        study.plot.retain(|quantity| network.has_quantity(*quantity));
        study
    }

    pub fn show(&mut self, ui: &mut Ui, network: &mut Network, baseline: Option<&Network>) {
        let study = self.study(network).clone();
        self.update(ui.ctx(), network, &study, baseline);
        let Picture { plots, remarks, outdated_since, .. } = &self.picture;
        let room = ui.available_height() - REMARK_LINE * remarks.len() as f32;
        let height = (room / plots.len().max(1) as f32 - ui.spacing().item_spacing.y).max(LEAST_PANEL);
        let mut clicked = None;
        ScrollArea::vertical().max_height(room).show(ui, |ui| {
            ui.multiply_opacity(outdated_since.map_or(1.0, outdated_opacity));
            for (index, plot) in plots.iter().enumerate() {
                let shown = ui.push_id(index, |ui| Figure::new(plot).panel_of(plots).height(height).show(ui)).inner;
                clicked = clicked.take().or(shown.clicked);
            }
        });
        remarks.iter().for_each(|(severity, text)| _ = remark(ui, *severity, text));
        if let Some(values) = clicked.filter(|_| outdated_since.is_none()) {
            let settings: Vec<(Knob, f64)> = study.over.into_iter().map(|axis| axis.knob).zip(values).collect();
            *network = turned_or_not(std::mem::take(network), &settings);
        }
    }

    fn update(&mut self, context: &Context, network: &Network, study: &Study, baseline: Option<&Network>) {
        let request = Request::new(network, study, baseline);
        if self.picture.source.as_ref().is_some_and(|(drawn, ..)| drawn.methods != study.methods) {
            self.run.take_if(|run| !run.resume());
        }
        if self.run.as_ref().is_none_or(|run| run.request != request) {
            self.run = Some(Run::start(context, request));
            self.picture.source = None;
            self.picture.outdated_since.get_or_insert_with(Instant::now);
        }
        let Some(run) = &mut self.run else { return };
        run.advance(context, network, study);
        self.measured.take_if(|measured| measured.axes != axes_of(study));
        let source =
            (study.clone(), run.version, study.over.iter().map(|axis| network.reading(&axis.knob)).collect::<Vec<_>>());
        // The last picture stands in for a moment, so that a quick sweep follows a slider without blinking.
        let stands_in = self.picture.outdated_since.is_some_and(|since| outdated_opacity(since) == 1.0);
        if stands_in && run.is_solving() {
            context.request_repaint();
        } else if self.picture.source.as_ref() != Some(&source) {
            let plotted = study.plotted(network);
            let points = run.points(|row| plotted.iter().any(|quantity| row.is_of(*quantity, network)));
            let [points, extra, baseline] = [&points, &run.extra, &run.baseline].map(Vec::from_iter);
            let chart =
                Chart { network, study, points: &points, extra: &extra, baseline: &baseline, knee: run.knee.as_ref() };
            // A sweep that was refused for its size would be too large to lay out as well.
            let mut plots = if run.refusal.is_none() { chart.plots() } else { Vec::new() };
            plots.iter_mut().for_each(|plot| mark_present(plot, &source.2));
            for (index, (name, points)) in self.measured.iter().flat_map(|measured| &measured.series).enumerate() {
                let series =
                    Series::new(name, Ink::Series(2 + index), Style::Points(Marker::Diamond), points.iter().copied());
                plots.first_mut().into_iter().for_each(|plot| plot.add(series.clone()));
            }
            let refusal = run.refusal.clone().map(|why| (Severity::Error, why));
            let remarks = refusal.into_iter().chain(remarks(&points)).collect();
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
    kinds.sort_by_key(|(note, _)| note.severity);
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
