//! A model's answers at each value of one knob or more, computed in parallel.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::{Control, Method, answer};
use crate::model::knob::Knob;
use crate::model::text::quote;
use crate::model::{Axis, Code, Network, Note, limits};
use crate::results::Results;

/// The answers at one value of each axis.
#[derive(Clone, Debug)]
pub struct Point {
    pub values: Vec<f64>,
    pub results: Results,
}

pub struct Sweep {
    network: Network,
    fixed: Vec<(Knob, f64)>,
    knobs: Vec<Knob>,
    /// Every combination of the axes' values, the last axis changing fastest.
    grid: Vec<Vec<f64>>,
}

impl Sweep {
    /// The `fixed` knobs are set at every point, together with the swept ones.
    pub fn new(network: Network, fixed: Vec<(Knob, f64)>, axes: &[Axis]) -> Result<Self, String> {
        let mut grid = vec![Vec::new()];
        let mut knobs: Vec<Knob> = Vec::new();
        for axis in axes {
            axis.values.check()?;
            if knobs.iter().chain(fixed.iter().map(|(knob, _)| knob)).any(|knob| *knob == axis.knob) {
                return Err(format!("{} is given twice. Sweep it or set it, once.", quote(&axis.knob.text(&network))));
            }
            let values = axis.points(&network);
            if grid.len() * values.len() > limits::SWEEP_POINTS {
                return Err(format!("The sweep has more than {} points. Use fewer.", limits::SWEEP_POINTS));
            }
            grid = grid
                .iter()
                .flat_map(|earlier| values.iter().map(move |value| [earlier, &[*value][..]].concat()))
                .collect();
            knobs.push(axis.knob.clone());
        }
        Ok(Self { network, fixed, knobs, grid })
    }

    pub fn points(&self) -> usize {
        self.grid.len()
    }

    /// Hands each point, with its number, to `finished` as soon as it is done. A point that fails spoils no other.
    pub fn run(&self, methods: &[Method], cancel: &AtomicBool, finished: impl Fn(usize, Point) + Sync) {
        let points = self.grid.par_iter().enumerate().with_max_len(1);
        points.filter(|_| !cancel.load(Ordering::Relaxed)).for_each(|(index, values)| {
            let mut network = self.network.clone();
            let settings: Vec<_> =
                self.fixed.iter().cloned().chain(self.knobs.iter().cloned().zip(values.iter().copied())).collect();
            let results = match network.turn_all(&settings) {
                Ok(()) => answer(&network, methods, Control { cancel, progress: None }),
                Err(why) => Results::unanswered(vec![Note::error(Code::InvalidValue, why)]),
            };
            finished(index, Point { values: values.clone(), results });
        });
    }

    /// All the points, in order.
    pub fn collect(&self, methods: &[Method], on_each: impl Fn() + Sync) -> Vec<Point> {
        let (sender, receiver) = std::sync::mpsc::channel();
        self.run(methods, &AtomicBool::new(false), |index, point| {
            sender.send((index, point)).expect("the receiver outlives the sweep");
            on_each();
        });
        let mut points: Vec<(usize, Point)> = receiver.try_iter().collect();
        points.sort_by_key(|(index, _)| *index);
        points.into_iter().map(|(_, point)| point).collect()
    }
}
