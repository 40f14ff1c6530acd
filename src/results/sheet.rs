//! Which rows a model has. Every method fills in the same sheet, so that their answers line up.

use super::{Key, Kind, Row};
use crate::model::Measure::{self, *};
use crate::model::check::{ClassAtNode, Overload, Resolved, ResolvedKind, ResolvedNode, StateChain};
use crate::model::{Distribution, Quantity, WhenFull};

/// A measure at a node or for the system, of a class or of all, by position in the resolved model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub measure: Measure,
    pub node: Option<usize>,
    pub class: Option<usize>,
    /// One of a transition's modes, or of a queue's server types.
    pub part: Option<usize>,
    /// A group, which then has no `node`; or the mean over a node's copies, whose first is the `node`.
    pub aggregate: Option<usize>,
}

pub struct Sheet<'a> {
    pub(super) model: &'a Resolved,
    pub cells: Vec<Cell>,
}

impl<'a> Sheet<'a> {
    /// The means. A feature's own measures are there only if the model uses it.
    pub fn new(model: &'a Resolved) -> Self {
        let mut sheet = Self::with_tails(model);
        sheet.cells.retain(|cell| !cell.is_tail());
        sheet
    }

    /// The means, and the measures of the times' distributions. Those about a limit are there only if it is set.
    pub fn with_tails(model: &'a Resolved) -> Self {
        if let Some(chain) = &model.states {
            return Self { model, cells: of_states(chain) };
        }
        let mut cells = Vec::new();
        let optional: Vec<Vec<Measure>> = model.nodes.iter().map(|node| optional_at(model, node)).collect();
        let of_system = Vec::from_iter(Measure::ALL.into_iter().filter(|it| optional.iter().any(|at| at.contains(it))));
        let has_one_wait = model.settings.wait_limit.is_some() && has_one_wait(model);
        for node in each_and_all(model.nodes.len()) {
            if let Some(modes) = node.map(|node| model.nodes[node].modes().len()).filter(|modes| *modes > 0) {
                let [firings, tokens] = [FiringRate, Throughput].map(|measure| Cell::new(measure, node, None));
                cells.extend([firings, tokens]);
                cells.extend((0..modes).map(|mode| Cell { part: Some(mode), ..firings }));
                cells.extend((0..model.classes.len()).map(|class| Cell { class: Some(class), ..tokens }));
                continue;
            }
            let queue = node.map(|node| &model.nodes[node]).filter(|node| node.station().is_some());
            for class in each_and_all(model.classes.len()) {
                let applies = |measure: &Measure| {
                    let measure = match measure.tail_of() {
                        _ if *measure == ExceedProbability && model.settings.response_limit.is_none() => return false,
                        _ if *measure == ServiceLevel && model.settings.wait_limit.is_none() => return false,
                        _ if *measure == ServiceLevel && node.is_none() => {
                            let is_own = class.is_none_or(|class| model.chain_of(class).classes.len() == 1);
                            return has_one_wait
                                && is_own
                                && !Cell::new(*measure, None, class).queues(model).is_empty();
                        }
                        _ if *measure == DepartureScv => {
                            return queue.is_some_and(|queue| applies_at(queue, WaitTime, class, &[]));
                        }
                        Some(WaitTime) if queue.is_none() => return false,
                        time => time.unwrap_or(*measure),
                    };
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
        let aggregate = cell.aggregate.map(|aggregate| &*model.grouping.aggregates[aggregate].name);
        (cell.measure, aggregate.or(cell.node.map(|node| &*model.nodes[node].name)), part.or(class))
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

fn of_states(chain: &StateChain) -> Vec<Cell> {
    let is_absorbing = chain.is_absorbing();
    let cells = each_and_all(chain.states.len()).flat_map(|node| {
        let measures: &[Measure] = match (is_absorbing, node.map(|state| chain.states[state].is_absorbing())) {
            (false, None) => &[RewardRate],
            (false, Some(_)) => &[Probability, Throughput, RewardRate],
            (true, None) => &[AbsorptionTime, TotalReward, RewardRate],
            (true, Some(true)) => &[Probability, AbsorptionTime],
            (true, Some(false)) => &[Probability, AbsorptionTime, TotalReward, ResidenceTime, Visits],
        };
        measures.iter().map(move |measure| Cell::new(*measure, node, None))
    });
    cells.filter(|cell| chain.has_rewards || !matches!(cell.measure, RewardRate | TotalReward)).collect()
}

/// Whether the system has a service level: jobs wait only at queues, and there is one queue, or none leads to another.
fn has_one_wait(model: &Resolved) -> bool {
    use ResolvedKind::*;
    let is_simple = |node: &ResolvedNode| {
        matches!(node.kind, Source | Queue(_) | Delay | Router | Sink | ClassSwitch | Cache(_) | Logger { .. })
    };
    let queues = Cell::new(ServiceLevel, None, None).queues(model);
    let waits_again = |class: usize| {
        let reached = model.downstream(class, queues.iter().copied());
        queues.iter().any(|queue| reached[*queue])
    };
    model.nodes.iter().all(is_simple) && (queues.len() == 1 || !(0..model.classes.len()).any(waits_again))
}

/// For each type that has servers, of all classes together and of each that it serves.
fn of_server_types(model: &Resolved, node: usize) -> impl Iterator<Item = Cell> {
    let at = &model.nodes[node];
    at.server_types().iter().enumerate().filter(|(_, kind)| kind.servers > 0).flat_map(move |(part, kind)| {
        let served: Vec<usize> = at.classes().map(|(class, _)| class).filter(|class| kind.serves[*class]).collect();
        let classes = served.first().map(|_| None).into_iter().chain(served.into_iter().map(Some));
        let cell = move |measure, class| Cell { part: Some(part), ..Cell::new(measure, Some(node), class) };
        classes.flat_map(move |class| Measure::OF_SERVER_TYPES.map(|measure| cell(measure, class)))
    })
}

/// The measures that a node has because of its kind, besides its throughput and those of any node that keeps jobs.
fn of_kind(node: &ResolvedNode) -> &'static [Measure] {
    use ResolvedKind as S;
    match node.kind {
        S::Queue(_) | S::Delay => &[Utilization, QueueLength, WaitTime, Visits, Demand],
        S::Acquire { .. } | S::Gate { .. } => &[QueueLength, WaitTime],
        S::Region(_) => &[CapacityUsed, MemoryUsed, QueueLength, WaitTime],
        S::Pool { .. } => &[CapacityUsed, Utilization],
        S::Fork { .. } => &[SpanTime, SpanJobs, QueueLength, WaitTime],
        S::Scaler => &[SpanTime, SpanJobs, Utilization],
        S::Join => &[Utilization],
        S::Sink => &[ResponseTime],
        S::Source | S::Router | S::ClassSwitch | S::Cache(_) | S::Logger { .. } => &[],
        S::Semaphore { .. } | S::Place { .. } | S::Transition(_) | S::Release { .. } => &[],
    }
}

/// The measures that a node has because of its settings.
fn optional_at(model: &Resolved, node: &ResolvedNode) -> Vec<Measure> {
    let any = |holds: &dyn Fn(&ClassAtNode) -> bool| node.classes().any(|(_, at)| holds(at));
    let station = node.station();
    let drops = match node.limits() {
        Some(region) => node.classes().any(|(class, _)| region.drops[class]),
        None if node.kind.traits().forks => any(&|at| at.routing.rule.may_lose()),
        None => node.capacity().is_some() || any(&|at| at.capacity.is_some()),
    };
    let has_setup = any(&|at| at.setup.is_some());
    let switches = station.is_some_and(|station| !station.switchovers.is_empty()) && !any(&|at| at.discipline.polls());
    let blocks = node.exits().any(|exit| model.blocks(exit));
    let can_be_away = station.is_some_and(|it| it.breakdown.is_some() || it.shifts.is_some() || it.vacation.is_some());
    let groups: [(bool, &[Measure]); 10] = [
        (drops, &[DropRate, LossProbability]),
        (blocks && station.is_some() && !any(&|at| at.discipline.shares()), &[Blocked]),
        (any(&ClassAtNode::can_abandon), &[AbandonRate, AbandonProbability]),
        (any(&|at| at.reward > 0.0), &[RewardRate]),
        (any(&|at| at.balking.is_some()), &[BalkRate]),
        (any(&|at| at.patience.is_some()), &[RenegeRate]),
        (any(&|at| matches!(at.when_full, WhenFull::Retry(_))), &[RetryRate, OrbitJobs, OrbitTime]),
        (has_setup || switches, &[EffectiveUtilization]),
        (has_setup || can_be_away, &[ActiveServers]),
        (any(&|at| at.deadline.is_some()), &[Lateness, Tardiness, Earliness, MissProbability]),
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
    let any = |holds: fn(&ClassAtNode) -> bool| match class {
        Some(class) => node.class(class).is_some_and(holds),
        None => node.classes().any(|(_, at)| holds(at)),
    };
    let (comes, is_of_kind) = (|| any(|_| true), of_kind(node).contains(&measure));
    match measure {
        Throughput => true,
        // A class that only leaves the cache becomes nothing there.
        HitRatio => node.classes().any(|(its, at)| {
            let looks_up = node.cache().is_some_and(|cache| cache.lookups[its].is_some());
            class.is_none_or(|class| class == its) && looks_up && !at.becomes.is_empty()
        }),
        LossProbability | AbandonProbability | OrbitTime => optional.contains(&measure) && comes(),
        Lateness | Tardiness | Earliness | MissProbability => any(|at| at.deadline.is_some()),
        ActiveServers => optional.contains(&measure) && class.is_none(),
        SpanTime => is_of_kind && any(|at| !at.routing.exits.is_empty()),
        Utilization => is_of_kind && (class.is_none() || !node.synchronises()),
        Jobs | ResidenceTime | ArrivalRate => node.keeps_jobs(),
        ResponseTime => (is_of_kind || node.keeps_jobs()) && comes(),
        WaitTime => is_of_kind && comes(),
        _ => is_of_kind || optional.contains(&measure),
    }
}

impl Cell {
    /// Of all the node's parts together.
    pub fn new(measure: Measure, node: Option<usize>, class: Option<usize>) -> Self {
        Self { measure, node, class, part: None, aggregate: None }
    }

    /// That of a copy which the model lacks is in no sheet.
    pub fn of(quantity: Quantity, model: &Resolved) -> Self {
        let class = quantity.class.and_then(|id| model.class_index(id));
        let cell = Self { part: quantity.part, ..Self::new(quantity.measure, None, class) };
        let Some(id) = quantity.node else { return cell };
        let aggregate = model.grouping.aggregate_of(id).filter(|_| !quantity.copy.is_copy());
        match (Self { aggregate, ..cell }, model.grouping.position(id, quantity.copy)) {
            (group, _) if group.group_sums(model).is_some() => group,
            (mean, _) if aggregate.is_some() => Self { node: model.node_index(id), ..mean },
            (_, Some(node)) => Self { node: Some(node), ..cell },
            (_, None) => Self { part: Some(usize::MAX), ..cell },
        }
    }

    /// Its node, or for the system all of them.
    pub fn nodes(&self, model: &Resolved) -> std::ops::Range<usize> {
        self.node.map_or(0..model.nodes.len(), |node| node..node + 1)
    }

    /// The queues among its nodes that its class comes to.
    pub fn queues(&self, model: &Resolved) -> Vec<usize> {
        let comes = |node: usize| model.visitors(node).any(|(class, _)| self.class.is_none_or(|ours| ours == class));
        self.nodes(model).filter(|node| model.nodes[*node].station().is_some() && comes(*node)).collect()
    }

    /// Its node, unless the measures of that span other nodes.
    pub fn own_node(&self, model: &Resolved) -> Option<usize> {
        self.node.filter(|node| !model.nodes[*node].kind.traits().spans_nodes)
    }

    pub fn is_tail(&self) -> bool {
        self.measure.is_tail()
    }

    /// Whether the mean is infinite because a heavy tail backs up these queues. Their percentiles exist.
    pub fn is_infinite(&self, model: &Resolved, backlogs: &[Overload]) -> bool {
        let is_moment = !self.is_tail() || self.measure == ResponseTimeSd;
        let is_too_spread = || self.spread_by(model).iter().any(|(_, time, order)| !time.has_moment(*order));
        (is_moment && !self.measure.is_work_per_job() && self.is_unbounded(model, backlogs)) || is_too_spread()
    }

    /// For a measure of spread: the long-tailed times that it may depend on, each with its node and the order of the
    /// moment that matters.
    pub fn spread_by<'a>(&self, model: &'a Resolved) -> Vec<(usize, &'a Distribution, f64)> {
        if !matches!(self.measure, ResponseTimeSd | DepartureScv) {
            return Vec::new();
        }
        let own = self.own_node(model).filter(|node| model.nodes[*node].kind != ResolvedKind::Sink);
        let matters = |node: usize| match self.measure {
            ResponseTimeSd => model.nodes[node].kind != ResolvedKind::Source && own.is_none_or(|own| own == node),
            // A long gap anywhere upstream can leave the queue empty for as long.
            _ => own.is_none_or(|own| {
                own == node || model.visitors(node).any(|(class, _)| model.downstream(class, [node])[own])
            }),
        };
        let times = model.all_times().into_iter().filter(|(node, time)| time.has_long_tail() && matters(*node));
        let mut all = Vec::from_iter(times.map(|(node, time)| (node, time, 2.0)));
        if self.measure == ResponseTimeSd {
            let stoppages = model.stoppages().into_iter().filter(|it| self.is_unbounded(model, &model.backlogs(it)));
            // The wait's variance is the mean of a square, so each server that must be stuck adds twice the order.
            all.extend(stoppages.map(|stoppage| (stoppage.node, stoppage.time, 2.0 * stoppage.order - 1.0)));
        }
        all
    }

    /// Whether the mean has no long-run value because of these overloads.
    pub fn is_unbounded(&self, model: &Resolved, overloads: &[Overload]) -> bool {
        let measure = self.measure.tail_of().unwrap_or(self.measure);
        let is_span = matches!(measure, SpanTime | SpanJobs);
        let is_stay = matches!(measure, WaitTime | ResponseTime | UserResponseTime | ResidenceTime);
        let is_timed = is_stay || matches!(measure, Jobs | QueueLength | Power | Lateness | Tardiness);
        let grows = is_span || is_timed || matches!(measure, OrbitJobs | OrbitTime | RetryRate);
        // A queue serves no more than it can, however often the jobs that it turns away come back.
        let counts_rounds = |node: usize| {
            matches!(measure, ArrivalRate | DropRate | BalkRate | RenegeRate | AbandonRate)
                || model.nodes[node].station().is_none()
        };
        if self.aggregate.is_some() && !overloads.is_empty() {
            return self.rests_on(model).iter().any(|cell| cell.is_unbounded(model, overloads));
        }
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
                match self.node {
                    // A closed class ends up waiting there for ever, so nothing about it settles anywhere.
                    _ if is_closed && self.class.is_some() => true,
                    // Fewer jobs complete than come, so the work for each completion would be no job's own.
                    _ if measure.is_work_per_job() => true,
                    Some(node) if model.circulates_ever_faster(overload.node, node) && counts_rounds(node) => true,
                    _ if !grows => false,
                    None => is_timed,
                    Some(node) if node == overload.node => true,
                    Some(node) if is_span => leads(node, overload.node),
                    Some(node) if model.nodes[node].kind == ResolvedKind::Sink => leads(overload.node, node),
                    Some(node) if model.nodes[node].synchronises() => {
                        leads(overload.node, node) && is_within_fork(model, *class, overload.node)
                    }
                    Some(node) => model.nodes[overload.node].region == Some(node),
                }
            })
        })
    }
}

fn is_within_fork(model: &Resolved, class: usize, node: usize) -> bool {
    model.downstream(class, (0..model.nodes.len()).filter(|fork| model.nodes[*fork].kind.traits().forks))[node]
}

/// `None` for all together, then each index.
fn each_and_all(count: usize) -> impl Iterator<Item = Option<usize>> {
    std::iter::once(None).chain((0..count).map(Some))
}
