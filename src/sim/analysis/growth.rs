//! Queues that keep growing, where the offered load alone proves nothing.

use crate::model::Measure;
use crate::model::check::{Overload, Service, Station};
use crate::results::Cell;
use crate::sim::engine::{LaneSum, Meter};
use crate::sim::history::History;
use crate::sim::plan::Plan;

/// The queue must rise over this many stretches of the run, counted over all replications.
const STRETCHES: usize = 32;
/// A station that is offered less than it can do is almost surely just slow to settle.
const BENEFIT_OF_DOUBT: f64 = 50.0;

/// Adds to the `overloads` the nodes whose queue has grown over every stretch of every replication, to at least `least_jobs`.
pub fn add_growing(overloads: &mut Vec<Overload>, plan: &Plan, histories: &[&History], least_jobs: f64) {
    let model = plan.model;
    let stretches = STRETCHES.div_ceil(histories.len().max(1)).max(8);
    let lengths = |history: &History, node: usize, class: Option<usize>| -> Vec<f64> {
        let each = history.batches / stretches;
        let series = |blend: &[(usize, f64)]| history.series(blend, 0..each * stretches);
        let jobs =
            [plan.of_lanes(LaneSum::JobTime, Some(node), class), plan.of_meters(Meter::Orbit, Some(node), class)];
        let (waiting, time) = (series(&jobs.concat()), series(&plan.duration()));
        let totals =
            |series: &[f64]| series.chunks(each.max(1)).map(|stretch| stretch.iter().sum()).collect::<Vec<f64>>();
        totals(&waiting).into_iter().zip(totals(&time)).map(|(waiting, time)| waiting / time).collect()
    };
    let grows = |node: usize, class: Option<usize>, least: f64| {
        histories.iter().all(|history| {
            let lengths = lengths(history, node, class);
            let has_tripled =
                lengths.first().zip(lengths.last()).is_some_and(|(first, last)| *last >= least.max(3.0 * first));
            has_tripled && lengths.is_sorted_by(|earlier, later| earlier < later)
        })
    };
    let suspect = |node: usize, known: &[Overload]| {
        let resolved = &model.nodes[node];
        let is_explained =
            Cell { measure: Measure::Jobs, node: Some(node), class: None, mode: None }.is_unbounded(model, known);
        let can_pile_up = resolved.keeps_jobs() && !matches!(resolved.service, Service::Delay | Service::Pool { .. });
        let is_light = |station: &Station| model.is_judged_by_load(node) && model.open_load(node) < station.top_speed();
        let least = if resolved.station().is_some_and(is_light) { BENEFIT_OF_DOUBT * least_jobs } else { least_jobs };
        if histories.is_empty()
            || is_explained
            || !can_pile_up
            || model.crowd(node).is_some()
            || !grows(node, None, least)
        {
            return None;
        }
        let priority = |class: usize| model.classes[class].priority;
        let growing: Vec<usize> =
            model.visitors(node).map(|(class, _)| class).filter(|class| grows(node, Some(*class), 1.0)).collect();
        let highest = growing.iter().map(|class| priority(*class)).reduce(f64::max).unwrap_or(f64::INFINITY);
        let is_starved = |class: &usize| match resolved.service {
            Service::Place { .. } | Service::Region(_) if !growing.is_empty() => growing.contains(class),
            _ => !resolved.by_priority() || priority(*class) <= highest,
        };
        Some(Overload { node, starved: model.visitors(node).map(|(class, _)| class).filter(is_starved).collect() })
    };
    // Stations first, since their overload explains the growth at a join or a region.
    let (stations, others): (Vec<usize>, Vec<usize>) =
        (0..model.nodes.len()).partition(|node| model.nodes[*node].holds_jobs());
    for node in stations.into_iter().chain(others) {
        let found = suspect(node, overloads);
        overloads.extend(found);
    }
}
