//! A congested start, for a model in which congestion can feed itself. A run from empty may never find that regime.

use crate::model::WhenFull;
use crate::model::check::{ClassAtNode, Resolved, ResolvedKind, RoutingRule};
use crate::sorting::Order;

/// A congested station starts with `MARGIN` times the jobs that set off its feedback, within the two limits below.
const MARGIN: f64 = 4.0;
const FEWEST_JOBS: f64 = 100.0;
const MOST_JOBS: f64 = 20_000.0;

/// By class: nodes, and the jobs at each. `None` if the model has no such feedback, or no jobs to congest it with.
pub fn start(model: &Resolved) -> Option<Vec<Vec<(usize, u32)>>> {
    let mut initial: Vec<Vec<(usize, u32)>> = model.classes.iter().map(|class| class.initial.clone()).collect();
    let mut node_classes: Vec<(usize, usize, &ClassAtNode, f64)> = Vec::new();
    for node in (0..model.nodes.len()).filter(|node| model.nodes[*node].is_station()) {
        let with_onset = |(class, at_node)| Some((node, class, at_node, onset(model, node, class, at_node)?));
        node_classes.extend(model.visitors(node).filter_map(with_onset));
    }
    // Retrial stations come last: a closed class may have too few jobs for all, and retrials alone slow nothing down.
    node_classes.order_by_key(|(.., at_node, _)| {
        matches!(at_node.when_full, WhenFull::Retry(_)) && at_node.times_by_load.is_none()
    });
    let mut is_congested = vec![false; model.nodes.len()];
    let mut has_moved = false;
    for (node, class, at_node, onset) in node_classes {
        is_congested[node] = true;
        let at =
            |placed: &[(usize, u32)]| placed.iter().filter(|(at, _)| *at == node).map(|(_, jobs)| jobs).sum::<u32>();
        let present: u32 = initial.iter().map(|placed| at(placed)).sum();
        let limit =
            model.nodes[node].capacity().filter(|_| at_node.when_full.drops() || at_node.when_full == WhenFull::Block);
        let wanted = ((MARGIN * onset).clamp(FEWEST_JOBS, MOST_JOBS) as u32).saturating_sub(at(&initial[class]));
        let mut jobs = wanted.min(limit.map_or(u32::MAX, |most| most.saturating_sub(present)));
        let chain = model.chain_of(class);
        if chain.jobs.is_some() {
            // A closed job that is placed on the route of a fork's tasks could leave by a sink.
            let downstream = model.downstream(class, [node]);
            let may_be_lost =
                (0..model.nodes.len()).any(|at| downstream[at] && model.nodes[at].kind == ResolvedKind::Sink);
            let mut taken = 0;
            for other in chain.classes.iter().filter(|other| !may_be_lost && (**other == class || !chain.multiplies)) {
                let elsewhere = initial[*other].iter_mut().filter(|(at, _)| !is_congested[*at]);
                for (_, there) in elsewhere.filter(|(at, _)| model.nodes[*at].is_station()) {
                    let moved = (jobs - taken).min(*there);
                    (*there, taken) = (*there - moved, taken + moved);
                }
            }
            jobs = taken;
        } else if chain.multiplies && model.classes[class].rate() == 0.0 {
            // A class that only tasks have could not leave the join.
            jobs = 0;
        }
        initial[class].push((node, jobs));
        has_moved |= jobs > 0;
    }
    has_moved.then_some(initial)
}

/// The number of jobs from which more jobs of a class make a station slower or busier. `None` if they never do.
fn onset(model: &Resolved, node: usize, class: usize, at_node: &ClassAtNode) -> Option<f64> {
    let station = model.nodes[node].station();
    let servers = station.map_or(1.0, |station| f64::from(station.servers));
    // The number of jobs that keeps the servers busy, if each retries or reneges after `time`.
    let filling = |time: f64| Some(servers * time / at_node.time.mean()).filter(|jobs| jobs.is_finite()).unwrap_or(0.0);
    let slowing = station.and_then(|station| station.speeds.windows(2).rposition(|pair| pair[1] < pair[0]));
    let by_load = at_node.times_by_load.as_ref().map(|times| {
        // A formula in the load has no last step, so look for the load at which the station can't keep up.
        let (last, flow) = (times.ranges[times.ranges.len() - 1].0, model.chain_of(class).rate * at_node.visits);
        let mut loads =
            std::iter::successors(Some(last), |jobs| Some(2 * jobs)).take_while(|jobs| f64::from(*jobs) < MOST_JOBS);
        let is_too_slow = |jobs: &u32| {
            times.at(*jobs).is_ok_and(|time| flow * time.mean() >= servers || time.mean() > 10.0 * at_node.time.mean())
        };
        f64::from(loads.find(is_too_slow).unwrap_or(last))
    });
    let retrying = match &at_node.when_full {
        WhenFull::Retry(delay) => model.nodes[node].capacity().map(|most| f64::from(most) + filling(delay.mean())),
        _ => None,
    };
    let rerouting = if let RoutingRule::ByLoad(ranges) = &at_node.routing.rule { ranges.last() } else { None };
    let rerouting = rerouting.map(|(from, _)| f64::from(*from));
    // Shared servers lose the work that they did for a job that gives up.
    let wasting =
        at_node.patience.as_ref().filter(|_| at_node.discipline.shares()).map(|patience| filling(patience.mean()));
    [slowing.map(|jobs| jobs as f64), by_load, retrying, rerouting, wasting].into_iter().flatten().reduce(f64::max)
}
