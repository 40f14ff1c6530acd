//! A sweep under way, with the points that have come.

use std::collections::{BTreeMap, BTreeSet};

use eframe::egui::Context;

use crate::app::pending::{Asked, Pending};
use crate::files::report::Report;
use crate::model::{Note, Quantity, Question, Sweep};
use crate::study::{Answer, Grid, Overlays, Point, Request};

pub struct Run {
    pub asked: Asked,
    pending: Option<Pending<Answer>>,
    pub points: BTreeMap<usize, Point>,
    /// The numbers of those that nothing will be added to.
    pub finished: BTreeSet<usize>,
    pub total: usize,
    /// The measures that its simulations wait for, or `None` for points from a file, which are shown as they are.
    waited_for: Option<Vec<Quantity>>,
    /// The sweep whose formulas the points have, and the one whose curves were last refined.
    shown: Sweep,
    refined: Sweep,
    /// Works out those formulas. `None` if the sweep is refused.
    grid: Option<Grid>,
    /// The last request has been answered to its end.
    is_answered: bool,
    /// They come after the analytic answers.
    pub overlays: Option<Overlays>,
    /// Why there is no sweep.
    pub refusal: Vec<Note>,
    /// Counts the changes to what is drawn.
    pub version: u64,
}

pub fn sweep_of(request: &Request) -> &Sweep {
    let Question::Sweep(sweep) = &request.question else { unreachable!("this page asks only for sweeps") };
    sweep
}

impl Run {
    /// With `saved` points, it only refines their curves.
    pub fn start(context: &Context, request: &Request, saved: Option<BTreeMap<usize, Point>>) -> Self {
        let sweep = sweep_of(request);
        let grid =
            Grid::new(request.network.clone(), Vec::new(), &sweep.over).ok().map(|grid| grid.showing(&sweep.plot));
        let total = grid.as_ref().map_or(0, Grid::points);
        let (waited_for, skipped) = match saved {
            Some(_) => (None, (0..total).collect()),
            None => (Some(sweep.needed(&request.network)), Vec::new()),
        };
        let points = saved.unwrap_or_default();
        Self {
            asked: Asked::new(request),
            pending: Some(Pending::start(context, Request { skipped, ..request.clone() }, |answer| answer)),
            finished: points.keys().copied().collect(),
            points,
            total,
            waited_for,
            shown: sweep.clone(),
            refined: sweep.clone(),
            grid,
            is_answered: false,
            overlays: None,
            refusal: Vec::new(),
            version: 0,
        }
    }

    /// Asks for the points that are not finished.
    pub fn resume(&mut self, context: &Context) {
        if self.finished.len() < self.total {
            self.waited_for = Some(sweep_of(&self.asked.request).needed(&self.asked.request.network));
            self.ask(context, self.finished.iter().copied().collect());
        }
    }

    fn ask(&mut self, context: &Context, skipped: Vec<usize>) {
        let request = Request { skipped, ..self.asked.request.clone() };
        (self.refined, self.is_answered) = (sweep_of(&request).clone(), false);
        self.pending = Some(Pending::start(context, request, |answer| answer));
    }

    /// When a measure is added to the plot, the points that lack it or didn't wait for it are asked for again. After any
    /// change to the plot, its curves are refined again.
    pub fn follow_plot(&mut self, context: &Context) {
        let (sweep, network) = (sweep_of(&self.asked.request), &self.asked.request.network);
        let needed = sweep.needed(network);
        let is_short = |waited: &&mut Vec<Quantity>| !needed.iter().all(|quantity| waited.contains(quantity));
        if let Some(waited) = self.waited_for.as_mut().filter(is_short) {
            self.finished.retain(|index| sweep.can_reuse(&self.points[index], waited, network));
            self.points.retain(|index, _| self.finished.contains(index));
            *waited = needed;
            self.resume(context);
        }
        if !self.is_going() && self.refined != *sweep_of(&self.asked.request) {
            self.ask(context, (0..self.total).collect());
        }
    }

    pub fn receive(&mut self) {
        let mut is_stale = self.shown.plot != sweep_of(&self.asked.request).plot;
        if is_stale {
            self.shown.clone_from(sweep_of(&self.asked.request));
            self.grid = self.grid.take().map(|grid| grid.showing(&self.shown.plot));
        }
        for answer in Pending::receive(&mut self.pending) {
            // The worker may still have the formulas of an earlier plot.
            is_stale |= self.refined.plot != self.shown.plot;
            match answer {
                Ok(Answer::Point { index, point, is_final }) => {
                    self.points.insert(index, point);
                    self.finished.extend(is_final.then_some(index));
                }
                Ok(Answer::Overlays(overlays)) => self.overlays = Some(overlays),
                Ok(_) => self.is_answered = true,
                Err(notes) => self.refusal = notes,
            }
            self.version += 1;
        }
        if let Some(grid) = self.grid.as_ref().filter(|_| is_stale) {
            let extra = self.overlays.iter_mut().flat_map(|overlays| &mut overlays.extra);
            self.points.values_mut().chain(extra).for_each(|point| grid.work_out(point));
        }
    }

    /// That some of its points are yet to come, if they are.
    pub fn partial(&self) -> Option<Note> {
        (self.finished.len() < self.total).then(|| Report::partial(self.finished.len(), self.total))
    }

    /// The same for its plots, which also wait for the points between.
    pub fn partial_plots(&self) -> Option<String> {
        let is_refined = self.is_answered && self.refined == *sweep_of(&self.asked.request);
        let coarse = (!is_refined).then(|| "Partial: the curves are not yet refined.".to_owned());
        self.partial().map(|note| note.message).or(coarse)
    }

    pub fn is_going(&self) -> bool {
        self.pending.is_some()
    }

    pub fn stop(&mut self) {
        self.pending = None;
    }
}
