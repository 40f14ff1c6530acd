//! An estimate as the rows of its model.

use super::Estimate;
use super::recognise::Found;
use crate::model::Measure::*;
use crate::model::check::{Resolved, Service};
use crate::results::{Cell, Kind, Row, Sheet};

/// Without an estimate, the application is overloaded: requests flow at its `capacity`, and no wait has a value.
pub fn rows(
    model: &Resolved,
    found: &Found,
    estimate: Option<Estimate>,
    capacity: f64,
    method: &'static str,
) -> Vec<Row> {
    let application = &found.application;
    let (hold, response) = estimate.map_or((f64::NAN, f64::NAN), |estimate| (estimate.hold, estimate.response));
    let is_request = |class: usize| model.classes[class].chain == model.classes[found.requests].chain;
    let carried = if capacity > 0.0 { application.rate.min(capacity) } else { f64::NAN };

    // The methods give the waits' total only. It is shared out as among open queues.
    let open_waits: f64 = (0..found.services.len()).map(|s| application.visits(s) * application.open_wait(s)).sum();
    let easing = application
        .unlimited()
        .map_or(f64::NAN, |(open_hold, _)| 1.0 + (hold - open_hold) / open_waits.max(1e-9 * hold));
    let wait = |node: usize| match found.services.binary_search(&node) {
        Ok(service) => application.open_wait(service) * easing.clamp(0.0, f64::INFINITY),
        Err(_) if matches!(model.nodes[node].service, Service::Acquire { .. }) => response - hold,
        Err(_) => 0.0,
    };
    // A class's throughput at a node, its wait and its service there. A pool counts requests in the class that takes it.
    let at = |node: usize, class: usize| -> [f64; 3] {
        let rate = if is_request(class) { carried } else { model.classes[class].rate() };
        match (&model.nodes[node].service, model.nodes[node].class(class)) {
            (Service::Pool { .. }, _) if class == found.requests => {
                [carried / f64::from(application.servers), 0.0, hold]
            }
            (Service::Pool { .. }, _) | (_, None) => [0.0; 3],
            (Service::Source, Some(_)) => [model.classes[class].rate(), 0.0, 0.0],
            (_, Some(stop)) if stop.visits == 0.0 => [0.0; 3],
            (_, Some(stop)) => [rate * stop.visits, wait(node), stop.time.mean()],
        }
    };
    let stations = || (0..model.nodes.len()).filter(|node| !model.nodes[*node].is_resource());
    let jobs = |[flow, wait, time]: [f64; 3]| flow * (wait + time);
    let ending = |class: usize| match is_request(class) {
        true => (
            carried * found.endings.iter().filter(|(end, _)| *end == class).map(|(_, share)| share).sum::<f64>(),
            response,
        ),
        false => (
            model.classes[class].rate(),
            stations().map(|node| jobs(at(node, class))).sum::<f64>() / model.classes[class].rate(),
        ),
    };
    let value = |cell: &Cell| -> Option<f64> {
        let counts_as = |class: usize| if cell.node.is_none() { model.classes[class].counts_as } else { class };
        let classes =
            || (0..model.classes.len()).filter(move |class| cell.class.is_none_or(|of| of == counts_as(*class)));
        let nodes = || stations().filter(|_| cell.node.is_none()).chain(cell.node);
        let sum = |term: &dyn Fn([f64; 3]) -> f64| {
            nodes().flat_map(|n| classes().map(move |c| (n, c))).map(|(n, c)| term(at(n, c))).sum::<f64>()
        };
        let ended = || classes().map(ending).filter(|(flow, _)| *flow != 0.0);
        let end_to_end =
            || ended().map(|(flow, time)| flow * time).sum::<f64>() / ended().map(|(flow, _)| flow).sum::<f64>();
        let service = cell.node.map(|node| &model.nodes[node].service);
        Some(match (cell.measure, service) {
            (Jobs | CapacityUsed, _) => sum(&jobs),
            (QueueLength, _) => sum(&|[flow, wait, _]| flow * wait),
            (Throughput, None) => ended().map(|(flow, _)| flow).sum(),
            (ArrivalRate, None) => classes().map(|class| model.classes[class].rate()).sum(),
            (ResponseTime, None | Some(Service::Sink)) => end_to_end(),
            (Power, None) => ended().map(|(flow, _)| flow).sum::<f64>() / end_to_end(),
            (ArrivalRate, Some(Service::Acquire { .. })) => sum(&|[flow, ..]| flow) * application.rate / carried,
            (Throughput | ArrivalRate, Some(_)) => sum(&|[flow, ..]| flow),
            (ResponseTime, Some(_)) => sum(&jobs) / sum(&|[flow, ..]| flow),
            (WaitTime, Some(_)) => sum(&|[flow, wait, _]| flow * wait) / sum(&|[flow, ..]| flow),
            (ResidenceTime, Some(_)) => {
                sum(&jobs)
                    / cell
                        .class
                        .map_or(model.chains.iter().map(|chain| chain.rate).sum(), |class| model.chain_of(class).rate)
            }
            (Utilization, Some(Service::Pool { .. })) if application.rate >= capacity => {
                f64::from(classes().any(|class| class == found.requests))
            }
            (Utilization, Some(Service::Pool { capacity })) => sum(&jobs) / f64::from(*capacity),
            (Utilization, Some(Service::Queue(station))) => {
                sum(&|[flow, _, time]| flow * time) / f64::from(station.servers)
            }
            (Utilization, Some(_)) => sum(&jobs),
            _ => return None,
        })
    };
    // How a pool's use divides among the classes that its holders pass through is not estimated.
    let is_estimated =
        |cell: &&Cell| cell.class.is_none() || cell.node.is_none_or(|node| !model.nodes[node].is_resource());
    let sheet = Sheet::new(model);
    sheet
        .cells
        .iter()
        .filter(is_estimated)
        .filter_map(|cell| Some(sheet.row(*cell, method, Kind::Approximate, Some(value(cell)?))))
        .collect()
}
