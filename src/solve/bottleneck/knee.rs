//! Where a closed model's two asymptotic bounds on throughput cross.

use crate::model::check::Resolved;
use crate::solve::product_form::Plan;

/// The station that would be busiest if no closed job ever waited, and the share of its spare capacity that they would
/// take. The knee is where that share is 1.
pub fn pressure(model: &Resolved) -> Option<(usize, f64)> {
    let plan = Plan::new(model);
    let demands: Vec<Vec<f64>> = (0..model.nodes.len()).map(|node| plan.demands(node)).collect();
    let speed_alone = |node: usize| model.nodes[node].station().map_or(1.0, |station| station.speed(1));
    let cycle = |chain: usize| {
        demands.iter().enumerate().map(|(node, demands)| demands[chain] / speed_alone(node)).sum::<f64>()
    };
    let rates: Vec<f64> =
        plan.populations().into_iter().enumerate().map(|(chain, jobs)| jobs as f64 / cycle(chain)).collect();
    let at = |node: usize| {
        let spare = model.nodes[node].station()?.top_speed() - plan.traffic.open_load(node);
        (spare > 0.0).then(|| (node, super::dot(&demands[node], &rates) / spare))
    };
    (0..model.nodes.len()).filter_map(at).max_by(|a, b| a.1.total_cmp(&b.1))
}
