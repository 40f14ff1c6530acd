//! An estimate as the rows of its model.

use super::Estimate;
use crate::model::Measure::*;
use crate::results::{Cell, Kind, Results};
use crate::solve::input::{Role, TieredApplication};

/// Without an estimate, the application is overloaded: requests flow at its `capacity`, and no wait has a value.
pub fn results(input: &TieredApplication, estimate: Option<Estimate>, capacity: f64, method: &'static str) -> Results {
    let (traffic, application) = (&input.traffic, &input.application);
    let (hold, response) = estimate.map_or((f64::NAN, f64::NAN), |estimate| (estimate.hold, estimate.response));
    let is_request = |class: usize| traffic.classes[class].chain == traffic.classes[input.requests].chain;
    let carried = if capacity > 0.0 { application.rate.min(capacity) } else { f64::NAN };

    // The methods give the waits' total only. It is shared out as among open queues.
    let open_waits: f64 = (0..input.services.len()).map(|s| application.visits(s) * application.open_wait(s)).sum();
    let easing = application
        .unlimited()
        .map_or(f64::NAN, |(open_hold, _)| 1.0 + (hold - open_hold) / open_waits.max(1e-9 * hold));
    let wait = |node: usize| match input.services.binary_search(&node) {
        Ok(service) => application.open_wait(service) * easing.clamp(0.0, f64::INFINITY),
        Err(_) if matches!(traffic.nodes[node].role, Role::Acquire(..)) => response - hold,
        Err(_) => 0.0,
    };
    // A class's throughput at a node, its wait and its service there. A pool counts requests in the class that takes it.
    let at = |node: usize, class: usize| -> [f64; 3] {
        let rate = if is_request(class) { carried } else { traffic.classes[class].rate };
        match (traffic.nodes[node].role, traffic.stream(node, class).map(|stream| &traffic[stream])) {
            (Role::Pool(_), _) if class == input.requests => [carried / f64::from(application.servers), 0.0, hold],
            (Role::Pool(_), _) | (_, None) => [0.0; 3],
            (Role::Source, Some(_)) => [traffic.classes[class].rate, 0.0, 0.0],
            (_, Some(stream)) if stream.visits == 0.0 => [0.0; 3],
            (_, Some(stream)) => [rate * stream.visits, wait(node), stream.mean],
        }
    };
    let stations = || (0..traffic.nodes.len()).filter(|node| !traffic.nodes[*node].is_resource);
    let jobs = |[flow, wait, time]: [f64; 3]| flow * (wait + time);
    let ending = |class: usize| {
        let (rate, shares) = (traffic.classes[class].rate, input.endings.iter().filter(|(end, _)| *end == class));
        match is_request(class) {
            true => (carried * shares.map(|(_, share)| share).sum::<f64>(), response),
            false => (rate, stations().map(|node| jobs(at(node, class))).sum::<f64>() / rate),
        }
    };
    let value = |cell: &Cell| -> Option<f64> {
        let counts_as = |class: usize| if cell.node.is_none() { traffic.classes[class].counts_as } else { class };
        let classes =
            || (0..traffic.classes.len()).filter(move |class| cell.class.is_none_or(|of| of == counts_as(*class)));
        let nodes = || stations().filter(|_| cell.node.is_none()).chain(cell.node);
        let sum = |term: &dyn Fn([f64; 3]) -> f64| {
            nodes().flat_map(|n| classes().map(move |c| (n, c))).map(|(n, c)| term(at(n, c))).sum::<f64>()
        };
        let ended = || classes().map(ending).filter(|(flow, _)| *flow != 0.0);
        let end_to_end =
            || ended().map(|(flow, time)| flow * time).sum::<f64>() / ended().map(|(flow, _)| flow).sum::<f64>();
        let role = cell.node.map(|node| traffic.nodes[node].role);
        Some(match (cell.measure, role) {
            (Jobs | CapacityUsed, _) => sum(&jobs),
            (QueueLength, _) => sum(&|[flow, wait, _]| flow * wait),
            (Throughput, None) => ended().map(|(flow, _)| flow).sum(),
            (ArrivalRate, None) => classes().map(|class| traffic.classes[class].rate).sum(),
            (ResponseTime, None | Some(Role::Sink)) => end_to_end(),
            (Power, None) => ended().map(|(flow, _)| flow).sum::<f64>() / end_to_end(),
            (ArrivalRate, Some(Role::Acquire(..))) => sum(&|[flow, ..]| flow) * application.rate / carried,
            (Throughput | ArrivalRate, Some(_)) => sum(&|[flow, ..]| flow),
            (ResponseTime, Some(_)) => sum(&jobs) / sum(&|[flow, ..]| flow),
            (WaitTime, Some(_)) => sum(&|[flow, wait, _]| flow * wait) / sum(&|[flow, ..]| flow),
            (ResidenceTime, Some(_)) => {
                let all = traffic.chains.iter().map(|chain| chain.rate).sum();
                sum(&jobs) / cell.class.map_or(all, |class| traffic.chain_of(class).rate)
            }
            (Utilization, Some(Role::Pool(_))) if application.rate >= capacity => {
                f64::from(classes().any(|class| class == input.requests))
            }
            (Utilization, Some(Role::Pool(capacity))) => sum(&jobs) / f64::from(capacity),
            (Utilization, Some(Role::Queue(station))) => {
                sum(&|[flow, _, time]| flow * time) / f64::from(station.servers)
            }
            (Utilization, Some(_)) => sum(&jobs),
            _ => return None,
        })
    };
    // How a pool's use divides among the classes that its holders pass through is not estimated.
    let is_estimated =
        |cell: &Cell| cell.class.is_none() || cell.node.is_none_or(|node| !traffic.nodes[node].is_resource);
    traffic.results(method, Kind::Approximate, |cell| is_estimated(cell).then(|| value(cell))?)
}
