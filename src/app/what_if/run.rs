//! A sweep under way: the analytic answers first, then the simulations, each point as it is done.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use eframe::egui::Context;

use crate::app::document::Document;
use crate::app::worker::{Reporter, Worker};
use crate::model::knob::Knob;
use crate::model::{Axis, Network, Values};
use crate::study::{Method, Point, Sweep};

/// If the asked points are solved this fast, the curve is smoothed with this many.
const QUICK: Duration = Duration::from_millis(150);
const SMOOTH_POINTS: usize = 121;

#[derive(Clone, PartialEq)]
pub struct Request {
    network: Network,
    pub axes: Vec<Axis>,
    simulates: bool,
}

impl Request {
    pub fn new(document: &Document, axes: Vec<Axis>, simulates: bool) -> Self {
        let mut network = Network { studies: Vec::new(), layout: Default::default(), ..document.network.clone() };
        // The sweep doesn't depend on where a swept parameter stands, so sliding that one must not restart it.
        for axis in axes.iter().filter(|axis| matches!(axis.knob, Knob::Parameter(_))) {
            let stand = if axis.knob.counts(&network) { 1.0 } else { 0.5 };
            network.turn(&axis.knob, stand).ok();
        }
        Self { network, axes, simulates }
    }

    pub fn is_simulated(&self) -> bool {
        self.simulates
    }
}

enum Report {
    Started(usize),
    Refused(String),
    Analytic(Point),
    Smoothing(Point),
    Simulated(Point),
}

pub struct Run {
    pub request: Request,
    worker: Worker<Report>,
    pub analytic: Vec<Point>,
    /// Further analytic points, only for the line.
    pub smoothing: Vec<Point>,
    pub simulated: Vec<Point>,
    /// Why there is no sweep.
    pub refusal: Option<String>,
    total: usize,
    pub is_stopped: bool,
}

impl Run {
    pub fn start(context: &Context, request: Request) -> Self {
        let asked = request.clone();
        let worker = Worker::start(context, move |reporter| {
            if let Err(why) = sweep(asked, reporter) {
                reporter.send(Report::Refused(why));
            }
        });
        let mut run = Self {
            request,
            worker,
            analytic: Vec::new(),
            smoothing: Vec::new(),
            simulated: Vec::new(),
            refusal: None,
            total: 0,
            is_stopped: false,
        };
        // A quick sweep is there in the same frame, so the curve follows a slider without blinking.
        let began = Instant::now();
        while began.elapsed() < Duration::from_millis(12)
            && run.simulated.is_empty()
            && run.receive(Duration::from_millis(3))
        {}
        run
    }

    pub fn collect(&mut self) {
        while self.receive(Duration::ZERO) {}
    }

    fn receive(&mut self, patience: Duration) -> bool {
        match self.worker.wait(patience) {
            None => return false,
            Some(Ok(Report::Started(total))) => self.total = total,
            Some(Ok(Report::Analytic(point))) => insert(&mut self.analytic, point),
            Some(Ok(Report::Smoothing(point))) => insert(&mut self.smoothing, point),
            Some(Ok(Report::Simulated(point))) => insert(&mut self.simulated, point),
            Some(Ok(Report::Refused(why)) | Err(why)) => self.refusal = Some(why),
        }
        true
    }

    pub fn is_going(&self) -> bool {
        !self.worker.is_done()
    }

    pub fn stop(&mut self) {
        self.worker.stop();
        self.is_stopped = true;
    }

    /// The points done, and the points asked for.
    pub fn progress(&self) -> (usize, usize) {
        (if self.request.simulates { self.simulated.len() } else { self.analytic.len() }, self.total)
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.analytic.iter().chain(&self.simulated)
    }
}

fn insert(points: &mut Vec<Point>, point: Point) {
    points.insert(points.partition_point(|other| other.values <= point.values), point);
}

fn sweep(Request { network, axes, simulates }: Request, reporter: &Reporter<Report>) -> Result<(), String> {
    let run = |sweep: &Sweep, method: Method, report: fn(Point) -> Report| {
        sweep.run(&Vec::from_iter(0..sweep.points()), &[method], &reporter.cancel, |_, point| {
            // A point that was cut short would pass for a finished one.
            if !reporter.cancel.load(Ordering::Relaxed) {
                reporter.send(report(point));
            }
        });
    };
    let asked = Sweep::new(network.clone(), Vec::new(), &axes)?;
    reporter.send(Report::Started(asked.points()));
    let began = Instant::now();
    run(&asked, Method::Analytic, Report::Analytic);
    let mut finer = axes;
    if let Values::Range { points, .. } = &mut finer[0].values
        && *points < SMOOTH_POINTS / 2
        && began.elapsed() < QUICK
    {
        *points = SMOOTH_POINTS;
        Sweep::new(network, Vec::new(), &finer)
            .iter()
            .for_each(|finer| run(finer, Method::Analytic, Report::Smoothing));
    }
    if simulates {
        run(&asked, Method::Simulation, Report::Simulated);
    }
    Ok(())
}
