//! `bounds`: intervals that are sure to hold a closed chain's throughput, in a product-form network of any size.
//!
//! A job meets at least no other and at most all the others, and no station works faster than its top speed
//! (asymptotic bounds: Denning and Buzen, 1978). With one chain and constant speeds, the balanced networks with the
//! mean and with the largest demand give tighter ones (Zahorjan, Sevcik, Eager and Galler, 1982).
//! They are widest near the knee, and need not hold without a product form, so such a model is refused.

use std::sync::atomic::AtomicBool;

use super::input::{ProductForm, Role, Stream, Traffic, caveats};
use super::product_form::{Center, ClosedNetwork};
use super::{Algorithm, Assessment, cancelled, not_applicable};
use crate::model::{Measure, Note, Severity};
use crate::results::{Cell, Kind, Results};

pub struct Bounds;

impl Algorithm for Bounds {
    type Input<'a> = ProductForm<'a>;
    const KIND: Kind = Kind::Bound;

    fn name(&self) -> &'static str {
        "bounds"
    }

    fn assess(&self, input: &ProductForm) -> Assessment {
        let breaks = caveats(&input.traffic, false).into_iter();
        let mut notes: Vec<Note> = breaks.map(|note| Note { severity: Severity::Error, ..note }).collect();
        if !input.traffic.has_closed_jobs() {
            notes = vec![not_applicable("The bounds are for closed classes, and the model has no closed jobs.")];
        } else if input.saturation.is_saturated.contains(&true) {
            notes.push(not_applicable("The bounds need a model with no overloaded station."));
        }
        Assessment { notes, operations: input.shape().0 + 10.0 * input.traffic.streams.len() as f64 }
    }

    fn solve(&self, input: ProductForm, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let traffic = &input.traffic;
        let network = input.fold(&[], cancel).ok_or_else(cancelled)?.network;
        // Every bounded measure moves one way with all the throughputs, so the two extremes give its interval.
        let mut ends = [vec![1.0; traffic.chains.len()], vec![1.0; traffic.chains.len()]];
        for (chain, (low, high)) in input.closed.iter().zip(throughputs(&network)) {
            (ends[0][*chain], ends[1][*chain]) = (low, high);
        }
        Ok(traffic.bounds(self.name(), |cell| {
            let (one, other) = (value(traffic, &ends[0], cell)?, value(traffic, &ends[1], cell)?);
            (one + other).is_finite().then_some((one.min(other), one.max(other)))
        }))
    }
}

/// A measure, given each chain's `pace`: its throughput, or 1 if it is open.
fn value(traffic: &Traffic, pace: &[f64], cell: &Cell) -> Option<f64> {
    let range = cell.node.map_or(0..traffic.streams.len(), |node| traffic.at(node));
    let is_counted = |stream: &&Stream| cell.class.is_none_or(|class| class == stream.class) && traffic.is_used(stream);
    let streams = || traffic.streams[range.clone()].iter().filter(is_counted);
    let rate = |stream: &Stream| pace[stream.chain] * stream.flow;
    let completions = || streams().filter(|stream| traffic.ends(stream)).map(rate).sum::<f64>();
    // Little's law needs all the jobs of the chains in question.
    let jobs = || match cell.class {
        None => traffic.chains.iter().map(|chain| chain.jobs).sum::<Option<u64>>(),
        Some(class) => traffic.chains.iter().find(|chain| chain.classes == [class])?.jobs,
    };
    let work = |stream: &Stream| rate(stream) * stream.mean;
    match (cell.node.map(|node| &traffic.nodes[node]), cell.measure) {
        (None, Measure::Throughput) => Some(completions()),
        (None, Measure::ResponseTime) => Some(jobs()? as f64 / completions()),
        (None, Measure::UserResponseTime) if cell.class.is_some() || traffic.chains.len() == 1 => {
            let thinking: f64 = streams().filter(|stream| stream.thinking).map(work).sum();
            Some((jobs()? as f64 - thinking).max(0.0) / completions())
        }
        (Some(node), _) if node.is_resource || node.role == Role::ClassSwitch => None,
        (Some(_), Measure::Throughput) => Some(streams().map(rate).sum()),
        (Some(node), Measure::Utilization) => match node.station() {
            Some(station) if !station.speeds.is_empty() => None,
            Some(station) => Some((streams().map(work).sum::<f64>() / f64::from(station.servers)).min(1.0)),
            None => node.is_station.then(|| streams().map(work).sum()),
        },
        _ => None,
    }
}

/// How a center stretches a job's demand when it finds n others there: by at least `least`, and by at most
/// `alone + n × each`.
struct Stretch {
    least: f64,
    alone: f64,
    each: f64,
}

impl Stretch {
    fn of(center: &Center) -> Self {
        let with = |others: usize| (others + 1) as f64 / center.speed(others + 1);
        let (alone, changing) = (with(0), center.speeds.len());
        let slopes = (1..changing).map(|others| (with(others) - alone) / others as f64);
        let least = (0..changing).map(with).fold(alone, f64::min);
        Self { least, alone, each: slopes.fold(1.0 / center.speed(changing), f64::max) }
    }
}

/// By chain: the least and the most throughput.
fn throughputs(network: &ClosedNetwork) -> Vec<(f64, f64)> {
    let stretches: Vec<Stretch> = network.centers.iter().map(Stretch::of).collect();
    let others = network.populations.iter().sum::<usize>() as f64 - 1.0;
    let stretched = |chain: usize, by: fn(&Stretch) -> f64| {
        network.centers.iter().zip(&stretches).map(move |(center, stretch)| center.demands[chain] * by(stretch))
    };
    let mut bounds = Vec::new();
    for (chain, (jobs, think)) in network.populations.iter().map(|jobs| *jobs as f64).zip(&network.think).enumerate() {
        let alone: f64 = stretched(chain, |stretch| stretch.alone).sum();
        let worst = stretched(chain, |stretch| stretch.each).fold(0.0, f64::max);
        let is_plain = network.populations.len() == 1 && network.centers.iter().all(|center| center.speeds.len() == 1);
        bounds.push(if is_plain && alone > 0.0 {
            let mean = alone / network.centers.iter().filter(|center| center.is_visited()).count() as f64;
            (
                jobs / (think + alone + others * worst / (1.0 + think / (jobs * alone))),
                jobs / (think + alone + others * mean / (1.0 + think / alone)),
            )
        } else {
            let least: f64 = stretched(chain, |stretch| stretch.least).sum();
            (jobs / (think + alone + others * worst), jobs / (think + least))
        });
    }
    for center in &network.centers {
        let fastest = center.speeds.iter().copied().fold(0.0, f64::max);
        let spare = fastest - center.demands.iter().zip(&bounds).map(|(demand, (low, _))| demand * low).sum::<f64>();
        for (demand, (low, high)) in center.demands.iter().zip(&mut bounds).filter(|(demand, _)| **demand > 0.0) {
            *high = high.min(*low + spare.max(0.0) / demand);
        }
    }
    bounds
}
