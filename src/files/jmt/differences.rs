//! Where JMT is wrong about a model, and so Kendall's answers will differ from its.

use crate::model::process::{GAMMA, LOGNORMAL, WEIBULL};
use crate::model::text::quote;
use crate::model::*;

pub fn notes(network: &Network) -> Vec<Note> {
    let mut notes = Vec::new();
    let last_region = network.nodes.iter().filter_map(Node::region).next_back();
    for node in &network.nodes {
        use NodeKind::*;
        let mut differences = of_any(node);
        match &node.kind {
            Queue(queue) => differences.extend(of_queue(queue)),
            Region(region) => differences.extend(of_region(region, last_region.unwrap_or(region), network)),
            Cache(cache) => differences.push((
                cache.policy == Replacement::Fifo && cache.time_to_live.is_none(),
                "a hit leaves the order of a FIFO cache alone. The current JMT moves the item, which makes it LRU",
            )),
            Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
            | Logger(_) | Place(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Gate(_) | Group(_)
            | State(_) => {}
        }
        for (_, difference) in differences.into_iter().filter(|(applies, _)| *applies) {
            let message = format!("At {}, {difference}.", quote(&node.name));
            notes.push(Note::info(Code::DiffersFromJmt, message).at(&node.name));
        }
    }
    let has_bandwidth = |queue: &&Queue| queue.discipline.values().any(|order| *order == Discipline::TotalBandwidth);
    if network.nodes.iter().filter_map(Node::queue).filter(has_bandwidth).count() > 1 {
        let message = "Each total-bandwidth server has its own last deadline. JMT keeps one for all of them.";
        notes.push(Note::info(Code::DiffersFromJmt, message));
    }
    let is_class_power = |quantity: &Quantity| quantity.measure == Measure::Power && quantity.class.is_some();
    if network.classes.len() > 1 && network.simulation.watch.iter().any(is_class_power) {
        let message =
            "A class's power is its throughput over its own response time. JMT divides by that of all classes.";
        notes.push(Note::info(Code::DiffersFromJmt, message));
    }
    notes
}

/// Each with whether it applies.
type Differences = Vec<(bool, &'static str)>;

fn of_any(node: &Node) -> Differences {
    let samples = |rule: &Routing| matches!(rule, Routing::PowerOfK { k: Expr::Number(k), memory: false } if *k < node.links.len() as f64);
    let mut by_load = node.service_by_load().into_iter().flat_map(PerClass::values).flatten();
    vec![
        (node.routing.values().any(samples), "Kendall looks at k stations. JMT ignores k, and looks at all"),
        (
            by_load.any(|range| range.time.is(&WEIBULL) || range.time.is(&LOGNORMAL)),
            "a load-dependent Weibull or lognormal time has the mean that its formula gives. JMT scales it wrongly",
        ),
    ]
}

fn of_queue(queue: &Queue) -> Differences {
    let any = |holds: fn(Discipline) -> bool| queue.discipline.values().copied().any(holds);
    let has_odd_mean = queue.service.values().any(|time| time.is(&GAMMA))
        || queue.service_by_load.values().any(|ranges| !ranges.is_empty());
    let overflows = queue.when_full.values().any(|rule| matches!(rule, WhenFull::Wait | WhenFull::Block));
    vec![
        (
            has_odd_mean && any(|order| matches!(order, Discipline::ShortestExpected | Discipline::LongestExpected)),
            "classes are ordered by their true means. JMT's mean of a gamma or load-dependent time is wrong",
        ),
        (
            overflows && any(Discipline::shares),
            "a job that waits for room gets in when another leaves. JMT leaves it outside a sharing station",
        ),
        (any(Discipline::preempts), "the wait is that of a whole visit. JMT averages its spells between interruptions"),
        (queue.patience.values().any(Option::is_some), "JMT's number of jobs is too high, because of reneging"),
        (
            queue.when_full.values().any(|rule| matches!(rule, WhenFull::Retry(_))),
            "jobs in orbit count as in the system, and only for their time in orbit. JMT miscounts both",
        ),
    ]
}

fn of_region(region: &Region, last: &Region, network: &Network) -> Differences {
    let costs_differ = !(region.weight.own.is_empty() && region.size.own.is_empty());
    let counts_classes = region.capacity_each.values().chain(region.memory_each.values()).any(Option::is_some)
        || !region.groups.is_empty();
    vec![
        (
            costs_differ && region.drops.values().any(|drops| !drops),
            "every waiting job that fits gets in when one leaves. JMT admits only one",
        ),
        (
            (&region.weight, &region.size) != (&last.weight, &last.size),
            "the region's own weights and sizes apply. JMT takes those of the last region for all",
        ),
        (
            (costs_differ || counts_classes)
                && region.nodes.iter().filter_map(|id| network.node(*id)).any(Node::may_switch_class),
            "each class's share stays right when jobs change class inside. JMT loses count",
        ),
    ]
}
