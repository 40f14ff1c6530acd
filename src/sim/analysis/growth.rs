//! Queues that keep growing, where the offered load alone proves nothing.

use statrs::statistics::{Data, Median, Statistics};

use super::spectral::SHORTEST_SERIES;
use crate::model::Measure;
use crate::model::check::{FiringMode, Overload, RegionLimits, Resolved, ResolvedKind, Station};
use crate::results::Cell;
use crate::sim::engine::{Meter, NodeStat};
use crate::sim::history::History;
use crate::sim::plan::Plan;

/// The queue must rise over this many stretches of the run, counted over all replications.
const STRETCHES: usize = 32;
/// A station with a load below 1 is almost surely just slow to settle, so its queue must be this many times longer.
const BENEFIT_OF_DOUBT: f64 = 50.0;

/// A random walk's batch means differ from their neighbours by less than this share of their variance. Independent
/// ones give 2 (von Neumann's ratio).
const MOST_ROUGHNESS: f64 = 0.4;
/// A random walk from empty is about 3.5 times as far out in the second half of a run as in the first eighth.
const LEAST_RISE: f64 = 1.5;
/// A node that is idle for less of the time than this is working flat out.
const MOST_IDLE: f64 = 0.05;

/// How an overload shows, and the length that its queue must reach.
#[derive(Clone, Copy)]
pub enum Sign {
    /// The queue has grown over every stretch of every replication.
    Growth(f64),
    /// It wanders like a random walk, and further as the run goes on. That is a load of about 1.
    Drift(f64),
}

/// Adds to the `overloads` the nodes whose queue shows this sign.
pub fn add_growing(overloads: &mut Vec<Overload>, plan: &Plan, histories: &[&History], sign: Sign) {
    let model = plan.model;
    // Each replication's mean number of jobs, in groups of batches.
    let lengths = |node: usize, class: Option<usize>, groups: Option<usize>| {
        let mut jobs = plan.of_nodes(NodeStat::JobTime, Some(node), class);
        jobs.extend(plan.of_meters(Meter::Orbit, Some(node), class));
        histories.iter().map(move |history| {
            let each = groups.map_or(1, |groups| history.batches / groups);
            let totals = |terms: &[(usize, f64)]| {
                let series = history.series(terms, 0..groups.map_or(history.batches, |groups| each * groups));
                series.chunks(each.max(1)).map(|group| group.iter().sum()).collect::<Vec<f64>>()
            };
            Vec::from_iter(totals(&jobs).into_iter().zip(totals(&plan.duration())).map(|(jobs, time)| jobs / time))
        })
    };
    let grows = |node: usize, class: Option<usize>, least: f64| match sign {
        Sign::Growth(_) => {
            let stretches = STRETCHES.div_ceil(histories.len()).max(8);
            lengths(node, class, Some(stretches)).all(|lengths| rises(&lengths, least))
        }
        Sign::Drift(_) => drifts(lengths(node, class, None).collect(), least),
    };
    // When a transition pairs off two streams, their places fill in turn, so neither grows steadily.
    let is_in_step = |node: usize, known: &[Overload], least: f64| {
        let feeds = |mode: &FiringMode, node: usize| mode.inputs.iter().any(|arc| arc.node == node);
        let mut modes = model.nodes.iter().flat_map(|at| at.modes()).filter(|mode| feeds(mode, node));
        modes.any(|mode| known.iter().any(|overload| feeds(mode, overload.node)))
            && lengths(node, None, Some(8)).flatten().any(|length| length >= least)
    };
    let suspect = |node: usize, known: &[Overload]| {
        let resolved = &model.nodes[node];
        let is_explained = Cell::new(Measure::Jobs, Some(node), None).is_unbounded(model, known);
        let can_pile_up = resolved.keeps_jobs()
            && !matches!(resolved.kind, ResolvedKind::Pool { .. })
            && (model.is_on_return_loop(node)
                || !resolved.is_free_delay() && model.visitors(node).any(|(_, at_node)| at_node.patience.is_none()));
        let is_light = |station: &Station| model.is_judged_by_load(node) && model.open_load(node) < station.top_speed();
        let least = match (sign, resolved.station().is_some_and(is_light)) {
            (Sign::Growth(least) | Sign::Drift(least), false) => least,
            (Sign::Growth(least), true) => BENEFIT_OF_DOUBT * least,
            (Sign::Drift(_), true) => return None,
        };
        let is_suspect = !histories.is_empty() && !is_explained && can_pile_up && model.max_jobs(node).is_none();
        let least = least + room(model, node);
        if !is_suspect || !(grows(node, None, least) || is_in_step(node, known, least)) {
            return None;
        }
        let priority = |class: usize| model.classes[class].priority;
        let growing: Vec<usize> =
            model.visitors(node).map(|(class, _)| class).filter(|class| grows(node, Some(*class), 1.0)).collect();
        let highest = growing.iter().map(|class| priority(*class)).reduce(f64::max).unwrap_or(f64::INFINITY);
        let is_starved = |class: &usize| match resolved.kind {
            ResolvedKind::Place { .. } | ResolvedKind::Region(_) if !growing.is_empty() => growing.contains(class),
            _ => !resolved.by_priority() || priority(*class) <= highest,
        };
        Some(Overload { node, starved: model.visitors(node).map(|(class, _)| class).filter(is_starved).collect() })
    };
    // Stations first, since their overload explains the growth at a join or a region.
    let (stations, others): (Vec<usize>, Vec<usize>) =
        (0..model.nodes.len()).partition(|node| model.nodes[*node].is_station());
    let places = others.iter().filter(|node| matches!(model.nodes[**node].kind, ResolvedKind::Place { .. }));
    for node in stations.iter().chain(&others).chain(places).copied() {
        let found = suspect(node, overloads);
        overloads.extend(found);
    }
}

/// Up to this many jobs, a queue may only be filling a limit of its own or of its region.
fn room(model: &Resolved, node: usize) -> f64 {
    let at = &model.nodes[node];
    let seats = |region: &RegionLimits| {
        let of_class = |class: usize| {
            region.limits.iter().map(|limit| limit.most / limit.costs[class]).fold(f64::INFINITY, f64::min)
        };
        Some(model.visitors(node).map(|(class, _)| of_class(class)).sum::<f64>()).filter(|seats| seats.is_finite())
    };
    let region = at.limits().or_else(|| model.nodes[at.region?].limits());
    at.capacity().map(f64::from).into_iter().chain(region.and_then(seats)).reduce(f64::min).unwrap_or(0.0)
}

fn rises(lengths: &[f64], least: f64) -> bool {
    let has_tripled = lengths.first().zip(lengths.last()).is_some_and(|(first, last)| *last >= least.max(3.0 * first));
    has_tripled && lengths.is_sorted_by(|earlier, later| earlier < later)
}

/// Whether the series drift like random walks. Medians ignore a few long excursions, as under a heavy tail.
fn drifts(runs: Vec<Vec<f64>>, least: f64) -> bool {
    let late = |run: &[f64]| run[run.len() / 2..].to_vec();
    let wanders = |run: &&Vec<f64>| {
        let late = late(run);
        let steps = late.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).mean();
        steps < MOST_ROUGHNESS * late.variance()
    };
    if runs.iter().any(|run| run.len() < SHORTEST_SERIES || run.iter().any(|length| length.is_nan())) {
        return false;
    }
    let level = |part: &dyn Fn(&[f64]) -> Vec<f64>| runs.iter().map(|run| Data::new(part(run)).median()).mean();
    let reached = level(&late);
    reached >= least
        && reached >= LEAST_RISE * level(&|run| run[..run.len() / 8].to_vec())
        && 2 * runs.iter().filter(wanders).count() > runs.len()
}

/// What is exhausted when the queue at a node grows: the last of the pools and stations that hold its jobs back and
/// work flat out, or else the node itself. `job_counts` gives the distribution of a node's jobs.
pub fn cause(model: &Resolved, node: usize, job_counts: impl Fn(usize) -> Option<Vec<f64>>) -> usize {
    let is_flat_out = |node: &usize| {
        let kind = &model.nodes[*node].kind;
        let servers = if let ResolvedKind::Acquire { .. } = kind { Some(1) } else { kind.traits().servers };
        let idle = |servers: u32| Some(job_counts(*node)?.iter().take(servers as usize).sum::<f64>());
        servers.and_then(idle).is_some_and(|idle| idle < MOST_IDLE)
    };
    let held = model.nodes_held_by(node);
    let last = model.flow_order.iter().copied().filter(|node| held.contains(node)).rfind(is_flat_out).unwrap_or(node);
    if let ResolvedKind::Acquire { pool, .. } = model.nodes[last].kind { pool } else { last }
}
