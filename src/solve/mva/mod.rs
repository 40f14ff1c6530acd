//! `mva`: the exact means of an open, closed or mixed product-form network.
//!
//! Assumes what `product_form` checks (Baskett, Chandy, Muntz and Palacios, 1975). The open classes are folded into
//! each station's speed (`open`), which leaves a closed network. With constant speeds, that is solved by mean value
//! analysis (Reiser and Lavenberg, 1980; `recursion`). The load-dependent form of that recursion subtracts nearly
//! equal probabilities and fails from a few dozen jobs on, so multi-server and load-dependent stations go through
//! normalising constants instead (Buzen, 1973; `convolution`), where every term is positive.
//!
//! The cost grows with the product of the closed populations. Past `MOST_OPERATIONS`, simulate.

mod closed;
mod convolution;
mod open;
mod product_form;
mod recursion;
mod wide;

use std::sync::atomic::AtomicBool;

use closed::{Center, ClosedNetwork};
use open::Speeds;

use super::Solver;
use super::flows::{Flows, Presence};
use crate::model::check::Resolved;
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

const MOST_OPERATIONS: f64 = 2e10;
const MOST_BYTES: f64 = 8e8;

pub struct Mva;

impl Solver for Mva {
    fn name(&self) -> &'static str {
        "mva"
    }

    fn objections(&self, model: &Resolved) -> Vec<Note> {
        let mut objections = product_form::objections(model);
        let (operations, bytes) = Plan::new(model).cost();
        if objections.is_empty() && (operations > MOST_OPERATIONS || bytes > MOST_BYTES) {
            let message = format!(
                "The exact solution would take {operations:.0e} operations and {:.0e} MB, past the limits of {MOST_OPERATIONS:e} and {} MB. \
                 Use fewer closed classes or smaller populations, or simulate.",
                bytes / 1e6,
                MOST_BYTES / 1e6
            );
            objections.push(Note::error(Code::TooLarge, message));
        }
        objections
    }

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Option<Results> {
        Some(Plan::new(model).flows(cancel)?.results(model, self.name(), Kind::Exact))
    }
}

/// The part of a model that has a long run, split into the closed classes and the nodes where jobs compete.
struct Plan<'a> {
    model: &'a Resolved,
    /// By node, then class.
    throttled: Vec<Vec<bool>>,
    /// By node: it is overloaded, or it is a queue downstream of one that is.
    spoilt: Vec<bool>,
    closed: Vec<usize>,
    contended: Vec<usize>,
}

impl<'a> Plan<'a> {
    fn new(model: &'a Resolved) -> Self {
        let nodes = 0..model.nodes.len();
        let is_contended: Vec<bool> = nodes.clone().map(|node| product_form::is_contended(model, node)).collect();
        let is_saturated = |node: usize| {
            model.nodes[node].station().is_some_and(|s| model.open_load(node) >= s.top_speed() * (1.0 - 1e-12))
        };
        let mut spoilt: Vec<bool> = nodes.clone().map(is_saturated).collect();
        let mut throttled = vec![vec![false; model.classes.len()]; model.nodes.len()];
        let mut spreading = spoilt.contains(&true);
        while std::mem::take(&mut spreading) {
            for class in (0..model.classes.len()).filter(|class| model.classes[*class].has_jobs()) {
                let past_spoilt = model.downstream(class, nodes.clone().filter(|node| spoilt[*node]));
                let past_saturated = model.downstream(class, nodes.clone().filter(|node| is_saturated(*node)));
                for node in nodes.clone().filter(|node| past_spoilt[*node]) {
                    // Any queue sets the pace of a closed class; only an overload cuts the rate of an open one.
                    throttled[node][class] = model.classes[class].is_closed() || past_saturated[node];
                    spreading |= is_contended[node] && !std::mem::replace(&mut spoilt[node], true);
                }
            }
        }
        let is_solvable = |class: &usize| {
            let class_itself = &model.classes[*class];
            class_itself.is_closed() && class_itself.has_jobs() && !throttled[class_itself.home][*class]
        };
        let closed = (0..model.classes.len()).filter(is_solvable).collect();
        let contended = nodes.filter(|node| is_contended[*node] && !spoilt[*node]).collect();
        Self { model, throttled, spoilt, closed, contended }
    }

    fn demands(&self, node: usize) -> Vec<f64> {
        self.closed.iter().map(|class| self.model.nodes[node].stop(*class).map_or(0.0, |stop| stop.demand())).collect()
    }

    /// The closed jobs that can be at a node.
    fn closed_jobs(&self, node: usize) -> u64 {
        let visitors = self.closed.iter().zip(self.demands(node)).filter(|(_, demand)| *demand > 0.0);
        visitors.filter_map(|(class, _)| self.model.classes[*class].jobs()).map(u64::from).sum()
    }

    fn populations(&self) -> Vec<usize> {
        self.closed.iter().filter_map(|class| self.model.classes[*class].jobs()).map(|jobs| jobs as usize).collect()
    }

    /// Estimated operations and bytes.
    fn cost(&self) -> (f64, f64) {
        let mut folding = 0.0;
        let mut steps = Vec::new();
        for (&node, station) in
            self.contended.iter().filter_map(|node| Some((node, self.model.nodes[*node].station()?)))
        {
            let changing = u64::from(station.steady_from()).min(self.closed_jobs(node));
            if self.model.open_load(node) > 0.0 {
                folding += 8.0 * f64::from(station.steady_from()) * (changing + 2) as f64;
            }
            steps.extend((changing > 0).then_some(changing as usize));
        }
        let (operations, bytes) = closed::cost(&self.populations(), &steps);
        (operations + folding, bytes)
    }

    fn flows(self, cancel: &AtomicBool) -> Option<Flows> {
        let model = self.model;
        let stations = self.contended.iter().filter_map(|node| Some((*node, model.nodes[*node].station()?)));
        let speeds =
            stations.map(|(node, station)| Speeds::new(station, model.open_load(node), self.closed_jobs(node), cancel));
        let speeds: Vec<Speeds> = speeds.collect::<Option<_>>()?;
        let mut think = vec![0.0; self.closed.len()];
        for node in (0..model.nodes.len()).filter(|node| self.contended.binary_search(node).is_err()) {
            think.iter_mut().zip(self.demands(node)).for_each(|(think, demand)| *think += demand);
        }
        let center = |(node, speeds): (&usize, &Speeds)| Center {
            demands: self.demands(*node),
            speeds: speeds.for_closed_jobs(),
        };
        let centers = self.contended.iter().zip(&speeds).map(center).collect();
        let solution = ClosedNetwork { populations: self.populations(), think, centers }.solve(cancel)?;

        let mut throughput: Vec<f64> = model.classes.iter().map(|class| class.rate()).collect();
        self.closed.iter().zip(&solution.throughput).for_each(|(class, cycles)| throughput[*class] = *cycles);
        let mut presence = vec![vec![Presence::default(); model.classes.len()]; model.nodes.len()];
        for (node, by_class) in presence.iter_mut().enumerate().filter(|(node, _)| model.nodes[*node].holds_jobs()) {
            for (class, stop) in model.visitors(node) {
                let work = throughput[class] * stop.demand();
                let is_known = !self.spoilt[node] && !self.throttled[node][class];
                by_class[class] = if is_known { Presence { jobs: work, busy: work } } else { Presence::UNKNOWN };
            }
        }
        for ((&node, speeds), occupancy) in self.contended.iter().zip(&speeds).zip(&solution.centers) {
            for (class, _) in model.visitors(node) {
                let work = presence[node][class].busy;
                presence[node][class] = match self.closed.binary_search(&class) {
                    Ok(position) => speeds.closed_presence(occupancy, position, work),
                    Err(_) => speeds.open_presence(occupancy, work),
                };
            }
        }
        Some(Flows { throughput, presence, throttled: self.throttled })
    }
}
