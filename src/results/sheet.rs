//! Which rows a model has. Every method fills in the same sheet, so that their answers line up.

use super::{Key, Kind, Row};
use crate::model::Measure::{self, *};
use crate::model::check::{ClassAtNode, Overload, Resolved, ResolvedNode, Service};
use crate::model::{Quantity, WhenFull};

/// A measure at a node or for the system, of a class or of all, by position in the resolved model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub measure: Measure,
    pub node: Option<usize>,
    pub class: Option<usize>,
    /// One of a transition's modes, or of a queue's server types.
    pub part: Option<usize>,
}

pub struct Sheet<'a> {
    model: &'a Resolved,
    pub cells: Vec<Cell>,
}

impl<'a> Sheet<'a> {
    /// The means. A feature's own measures are there only if the model uses it.
    pub fn new(model: &'a Resolved) -> Self {
        let mut sheet = Self::with_tails(model);
        sheet.cells.retain(|cell| cell.measure.percentile().is_none() && cell.measure != ExceedProbability);
        sheet
    }

    /// The means, the percentiles, and the probability of exceeding the response limit if there is one.
    pub fn with_tails(model: &'a Resolved) -> Self {
        let mut cells = Vec::new();
        let blocks_at: Vec<bool> = (model.nodes.iter())
            .map(|node| node.classes().flat_map(|(_, stop)| &stop.routing.exits).any(|exit| model.blocks(exit)))
            .collect();
        let optional: Vec<Vec<Measure>> =
            model.nodes.iter().zip(blocks_at).map(|(node, blocks)| optional_at(node, blocks)).collect();
        let anywhere = |measure: Measure| optional.iter().any(|measures| measures.contains(&measure));
        let of_system: Vec<Measure> = Measure::ALL.into_iter().filter(|measure| anywhere(*measure)).collect();
        for node in each_and_all(model.nodes.len()) {
            if let Some(modes) = node.map(|node| model.nodes[node].modes().len()).filter(|modes| *modes > 0) {
                let [firings, tokens] = [FiringRate, Throughput].map(|measure| Cell::new(measure, node, None));
                cells.extend([firings, tokens]);
                cells.extend((0..modes).map(|mode| Cell { part: Some(mode), ..firings }));
                cells.extend((0..model.classes.len()).map(|class| Cell { class: Some(class), ..tokens }));
                continue;
            }
            for class in each_and_all(model.classes.len()) {
                let applies = |measure: &Measure| {
                    let follows_response = measure.percentile().is_some()
                        || (*measure == ExceedProbability && model.settings.response_limit.is_some());
                    let measure = if follows_response { ResponseTime } else { *measure };
                    match node {
                        None => applies_to_system(model, measure, class, &of_system),
                        Some(node) => applies_at(&model.nodes[node], measure, class, &optional[node]),
                    }
                };
                cells.extend(Measure::ALL.into_iter().filter(applies).map(|measure| Cell::new(measure, node, class)));
            }
            cells.extend(node.into_iter().flat_map(|node| of_server_types(model, node)));
        }
        Self { model, cells }
    }

    /// That of its row.
    pub fn key(&self, cell: Cell) -> Key<'a> {
        let model = self.model;
        let part = cell.node.zip(cell.part).map(|(node, part)| match model.nodes[node].modes().get(part) {
            Some(mode) => &*mode.name,
            None => &model.nodes[node].server_types()[part].row_labels[cell.class.map_or(0, |class| class + 1)],
        });
        let class = cell.class.map(|class| &*model.classes[class].name);
        (cell.measure, cell.node.map(|node| &*model.nodes[node].name), part.or(class))
    }

    /// An analytic method's value for a mean that is infinite is left out. The simulator has times with no long run too.
    pub fn row(&self, cell: Cell, method: &'static str, kind: Kind, value: Option<f64>) -> Row {
        let (measure, node, class) = self.key(cell);
        let exists = kind == Kind::Simulated || !cell.is_infinite(self.model, &self.model.infinite_means);
        Row {
            method,
            kind,
            measure,
            node: node.map(str::to_owned),
            class: class.map(str::to_owned),
            // Adding zero turns the -0 of an empty sum into 0.
            value: value.filter(|value| value.is_finite() && exists).map(|value| value + 0.0),
            interval: None,
        }
    }
}

/// For each type that has servers, of all classes together and of each that it serves.
fn of_server_types(model: &Resolved, node: usize) -> impl Iterator<Item = Cell> {
    let at = &model.nodes[node];
    at.server_types().iter().enumerate().filter(|(_, kind)| kind.servers > 0).flat_map(move |(part, kind)| {
        let served: Vec<usize> = at.classes().map(|(class, _)| class).filter(|class| kind.serves[*class]).collect();
        let classes = served.first().map(|_| None).into_iter().chain(served.into_iter().map(Some));
        classes.flat_map(move |class| {
            [Utilization, ResponseTime, Throughput].map(|measure| Cell {
                measure,
                node: Some(node),
                class,
                part: Some(part),
            })
        })
    })
}

/// The measures that a node has because of its settings.
fn optional_at(node: &ResolvedNode, blocks: bool) -> Vec<Measure> {
    let any = |holds: &dyn Fn(&ClassAtNode) -> bool| node.classes().any(|(_, stop)| holds(stop));
    let station = node.station();
    let drops = match &node.service {
        Service::Region(region) => node.classes().any(|(class, _)| region.drops[class]),
        Service::Fork { .. } | Service::Scaler => any(&|stop| stop.routing.rule.may_lose()),
        _ => node.capacity().is_some() || any(&|stop| stop.capacity.is_some()),
    };
    let has_setup = any(&|stop| stop.setup.is_some());
    let switches =
        station.is_some_and(|station| !station.switchovers.is_empty()) && !any(&|stop| stop.discipline.polls());
    let groups: [(bool, &[Measure]); 10] = [
        (drops, &[DropRate, LossProbability]),
        (blocks && station.is_some() && !any(&|stop| stop.discipline.shares()), &[Blocked]),
        (any(&ClassAtNode::can_abandon), &[AbandonRate, AbandonProbability]),
        (any(&|stop| stop.reward > 0.0), &[RewardRate]),
        (any(&|stop| stop.balking.is_some()), &[BalkRate]),
        (any(&|stop| stop.patience.is_some()), &[RenegeRate]),
        (any(&|stop| matches!(stop.when_full, WhenFull::Retry(_))), &[RetryRate, OrbitJobs, OrbitTime]),
        (has_setup || switches, &[EffectiveUtilization]),
        (
            has_setup
                || station.is_some_and(|station| {
                    station.breakdown.is_some() || station.shifts.is_some() || station.vacation.is_some()
                }),
            &[ActiveServers],
        ),
        (any(&|stop| stop.deadline.is_some()), &[Lateness, Tardiness, Earliness, MissProbability]),
    ];
    groups.into_iter().filter(|(has, _)| *has).flat_map(|(_, measures)| measures).copied().collect()
}

fn applies_to_system(model: &Resolved, measure: Measure, class: Option<usize>, optional: &[Measure]) -> bool {
    let mut chosen = class.map_or(0..model.classes.len(), |class| class..class + 1).map(|class| &model.classes[class]);
    match measure {
        _ if class.is_some_and(|class| model.classes[class].counts_as != class) => false,
        Throughput | Jobs => true,
        // The nodes count a forked job's tasks, and the system counts the job once.
        QueueLength => chosen.all(|class| !model.chains[class.chain].forks),
        // A class that only passes jobs on to others has no end-to-end time of its own.
        ResponseTime | Power => chosen.any(|class| class.completes || !class.has_jobs()),
        UserResponseTime => chosen.any(|class| class.is_closed() && (class.completes || !class.has_jobs())),
        ArrivalRate => chosen.any(|class| !class.is_closed()),
        DropRate | AbandonRate | BalkRate | RenegeRate | RetryRate | RewardRate => optional.contains(&measure),
        LossProbability | AbandonProbability => optional.contains(&measure) && chosen.any(|class| !class.is_closed()),
        Lateness | Tardiness | Earliness | MissProbability => {
            chosen.any(|class| class.deadline.is_some() && class.completes)
        }
        _ => false,
    }
}

fn applies_at(node: &ResolvedNode, measure: Measure, class: Option<usize>, optional: &[Measure]) -> bool {
    use Service as S;
    let any = |holds: fn(&ClassAtNode) -> bool| match class {
        Some(class) => node.class(class).is_some_and(holds),
        None => node.classes().any(|(_, stop)| holds(stop)),
    };
    let comes = || any(|_| true);
    match (measure, &node.service) {
        (Throughput, _) => true,
        (ResponseTime, S::Sink) => comes(),
        // A class that only leaves the cache becomes nothing there.
        (HitRatio, S::Cache(cache)) => node.classes().any(|(its, stop)| {
            class.is_none_or(|class| class == its) && cache.lookups[its].is_some() && !stop.becomes.is_empty()
        }),
        (
            DropRate | AbandonRate | BalkRate | RenegeRate | RetryRate | OrbitJobs | Blocked | EffectiveUtilization,
            _,
        ) => optional.contains(&measure),
        (RewardRate, _) => optional.contains(&measure),
        (LossProbability | AbandonProbability | OrbitTime, _) => optional.contains(&measure) && comes(),
        (Lateness | Tardiness | Earliness | MissProbability, _) => any(|stop| stop.deadline.is_some()),
        (ActiveServers, _) => optional.contains(&measure) && class.is_none(),
        (SpanTime, S::Fork { .. } | S::Scaler) => any(|stop| !stop.routing.exits.is_empty()),
        (SpanJobs, S::Fork { .. } | S::Scaler) => true,
        (CapacityUsed, S::Region(_) | S::Pool { .. }) | (MemoryUsed, S::Region(_)) => true,
        (Utilization, S::Queue(_) | S::Delay | S::Pool { .. }) => true,
        (Utilization, S::Join | S::Scaler) => class.is_none(),
        (Jobs | ResidenceTime | ArrivalRate, _) => node.keeps_jobs(),
        (ResponseTime, _) => node.keeps_jobs() && comes(),
        (QueueLength, S::Queue(_) | S::Delay | S::Region(_) | S::Acquire { .. } | S::Fork { .. } | S::Gate { .. }) => {
            true
        }
        (WaitTime, S::Queue(_) | S::Delay | S::Region(_) | S::Acquire { .. } | S::Fork { .. } | S::Gate { .. }) => {
            comes()
        }
        _ => false,
    }
}

impl Cell {
    /// Of all the node's parts together.
    pub fn new(measure: Measure, node: Option<usize>, class: Option<usize>) -> Self {
        Self { measure, node, class, part: None }
    }

    pub fn of(quantity: Quantity, model: &Resolved) -> Self {
        let (node, class) =
            (quantity.node.and_then(|id| model.node_index(id)), quantity.class.and_then(|id| model.class_index(id)));
        Self { measure: quantity.measure, node, class, part: quantity.part }
    }

    /// Whether the mean is infinite because a heavy tail backs up these queues. Their percentiles exist.
    pub fn is_infinite(&self, model: &Resolved, backlogs: &[Overload]) -> bool {
        self.measure.percentile().is_none() && self.measure != ExceedProbability && self.is_unbounded(model, backlogs)
    }

    /// Whether the mean has no long-run value because of these overloads.
    pub fn is_unbounded(&self, model: &Resolved, overloads: &[Overload]) -> bool {
        let measure = if self.measure.percentile().is_some() || self.measure == ExceedProbability {
            ResponseTime
        } else {
            self.measure
        };
        let is_span = matches!(measure, SpanTime | SpanJobs);
        let is_timed = matches!(
            measure,
            Jobs | QueueLength
                | WaitTime
                | ResponseTime
                | UserResponseTime
                | ResidenceTime
                | Power
                | Lateness
                | Tardiness
        );
        let grows = is_span || is_timed || matches!(measure, OrbitJobs | OrbitTime | RetryRate);
        overloads.iter().any(|overload| {
            let is_ours = |class: &&usize| {
                self.class.is_none_or(|ours| match self.node {
                    Some(node) if node == overload.node => ours == **class,
                    _ => model.classes[ours].chain == model.classes[**class].chain,
                })
            };
            overload.starved.iter().filter(is_ours).any(|class| {
                let is_closed = model.classes[*class].is_closed() && !model.chain_of(*class).multiplies;
                // A region has no links of its own.
                let within = |node: usize| model.nodes[node].limits().map_or(vec![node], |region| region.nodes.clone());
                let leads = |from: usize, to: usize| {
                    let reached = model.downstream(*class, within(from));
                    within(to).into_iter().any(|node| reached[node])
                };
                match self.node.map(|node| (node, &model.nodes[node].service)) {
                    // A closed class ends up waiting there for ever, so nothing about it settles anywhere.
                    _ if is_closed && self.class.is_some() => true,
                    _ if !grows => false,
                    None => is_timed,
                    Some((node, _)) if node == overload.node => true,
                    Some((node, _)) if is_span => leads(node, overload.node),
                    Some((node, Service::Sink)) => leads(overload.node, node),
                    Some((node, Service::Join | Service::Scaler | Service::Semaphore { .. })) => {
                        leads(overload.node, node) && is_within_fork(model, *class, overload.node)
                    }
                    Some((node, _)) => model.nodes[overload.node].region == Some(node),
                }
            })
        })
    }
}

fn is_within_fork(model: &Resolved, class: usize, node: usize) -> bool {
    let forks = (0..model.nodes.len())
        .filter(|fork| matches!(model.nodes[*fork].service, Service::Fork { .. } | Service::Scaler));
    model.downstream(class, forks)[node]
}

/// `None` for all together, then each index.
fn each_and_all(count: usize) -> impl Iterator<Item = Option<usize>> {
    std::iter::once(None).chain((0..count).map(Some))
}
