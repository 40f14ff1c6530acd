//! A sweep under way, with the points that have come.

use std::collections::{BTreeMap, BTreeSet};

use eframe::egui::Context;

use crate::app::pending::{Asked, Pending};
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
    /// With `saved` points, it computes none.
    pub fn start(context: &Context, request: &Request, saved: Option<BTreeMap<usize, Point>>) -> Self {
        let sweep = sweep_of(request);
        let total = Grid::new(request.network.clone(), Vec::new(), &sweep.over).map_or(0, |grid| grid.points());
        let (waited_for, skipped) = match saved {
            Some(_) => (None, (0..total).collect()),
            None => (Some(sweep.plotted(&request.network)), Vec::new()),
        };
        let points = saved.unwrap_or_default();
        Self {
            asked: Asked::new(request),
            pending: Some(Pending::start(context, Request { skipped, ..request.clone() }, |answer| answer)),
            finished: points.keys().copied().collect(),
            points,
            total,
            waited_for,
            overlays: None,
            refusal: Vec::new(),
            version: 0,
        }
    }

    /// Asks for the points that are not finished.
    pub fn resume(&mut self, context: &Context) {
        let request = Request { skipped: self.finished.iter().copied().collect(), ..self.asked.request.clone() };
        if self.finished.len() < self.total {
            self.waited_for = Some(sweep_of(&request).plotted(&request.network));
            self.pending = Some(Pending::start(context, request, |answer| answer));
        }
    }

    /// When a measure is added to the plot, the points that lack it or didn't wait for it are asked for again.
    pub fn follow_plot(&mut self, context: &Context) {
        let (sweep, network) = (sweep_of(&self.asked.request), &self.asked.request.network);
        let plotted = sweep.plotted(network);
        let is_short = |waited: &&mut Vec<Quantity>| !plotted.iter().all(|quantity| waited.contains(quantity));
        let Some(waited) = self.waited_for.as_mut().filter(is_short) else { return };
        self.finished.retain(|index| sweep.can_reuse(&self.points[index], waited, network));
        self.points.retain(|index, _| self.finished.contains(index));
        *waited = plotted;
        self.resume(context);
    }

    pub fn receive(&mut self) {
        for answer in Pending::receive(&mut self.pending) {
            match answer {
                Ok(Answer::Point { index, point, is_final }) => {
                    self.points.insert(index, point);
                    self.finished.extend(is_final.then_some(index));
                }
                Ok(Answer::Overlays(overlays)) => self.overlays = Some(overlays),
                Ok(_) => {}
                Err(notes) => self.refusal = notes,
            }
            self.version += 1;
        }
    }

    pub fn is_going(&self) -> bool {
        self.pending.is_some()
    }

    pub fn stop(&mut self) {
        self.pending = None;
    }
}
