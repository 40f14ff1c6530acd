//! Queues that keep growing, where the offered load alone proves nothing.

use crate::model::check::Overload;
use crate::sim::engine::LaneSum;
use crate::sim::history::History;
use crate::sim::plan::Plan;

/// The queue must rise over this many stretches of the run, counted over all replications.
const STRETCHES: usize = 32;
/// A station that is offered less than it can do is almost surely just slow to settle.
const BENEFIT_OF_DOUBT: f64 = 50.0;

/// The stations whose queue has grown over every stretch of every replication, to at least `least_jobs`.
pub fn growing(plan: &Plan, histories: &[&History], least_jobs: f64) -> Vec<Overload> {
    let model = plan.model;
    let stretches = STRETCHES.div_ceil(histories.len().max(1)).max(8);
    let lengths = |history: &History, node: usize, class: Option<usize>| -> Vec<f64> {
        let each = history.batches / stretches;
        let series = |blend: &[(usize, f64)]| history.series(blend, 0..each * stretches);
        let (waiting, time) =
            (series(&plan.of_lanes(LaneSum::WaitingTime, Some(node), class)), series(&plan.duration()));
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
    let suspect = |node: usize| {
        let station =
            model.nodes[node].station().filter(|station| station.capacity.is_none() && model.crowd(node).is_none())?;
        let least =
            if model.open_load(node) < station.top_speed() { BENEFIT_OF_DOUBT * least_jobs } else { least_jobs };
        if histories.is_empty() || model.overloads.iter().any(|known| known.node == node) || !grows(node, None, least) {
            return None;
        }
        let priority = |class: usize| model.classes[class].priority;
        let growing = model.visitors(node).filter(|(class, _)| grows(node, Some(*class), 1.0));
        let highest = growing.map(|(class, _)| priority(class)).reduce(f64::max).unwrap_or(f64::INFINITY);
        let starved =
            model.visitors(node).filter(|(class, stop)| !stop.discipline.by_priority() || priority(*class) <= highest);
        Some(Overload { node, starved: starved.map(|(class, _)| class).collect() })
    };
    (0..model.nodes.len()).filter_map(suspect).collect()
}
