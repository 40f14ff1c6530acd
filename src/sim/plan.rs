//! What the replications of a run share: the numbering of the sums, and the limits.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::congestion;
use super::engine::{CLASS_STATS, ClassStat, Meter, NODE_STATS, NodeStat, TYPE_STATS, TypeStat};
use super::history::BATCHES;
use crate::model::check::{CacheSettings, Feature, Resolved, ResolvedClass, ResolvedKind, Station};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Distribution, Measure, Note, Quantity, RateSchedule, WhenFull};
use crate::results::Cell;

/// From this many on, replications to a horizon are compared with each other and keep only their totals.
pub const MANY_REPLICATIONS: u32 = 5;
const MOST_BYTES: f64 = 8e8;
/// Over all replications in memory together: the limit on the initial jobs, and again on the jobs gained later.
const MOST_JOBS: usize = 4_000_000;
/// The limit on the jobs that one replication gains. Its store is copied when it doubles, which needs spare memory.
const MOST_GAINED_JOBS: usize = 1_000_000;
/// Over all replications, for a run to a precision that has no time limit.
pub const MOST_EVENTS: u64 = 300_000_000;
const MOST_EVENTS_TO_HORIZON: f64 = 1e12;
/// With more pairs of a queue and a class, the waits' tallies would crowd the processor's cache. They, and the gaps
/// between departures, are then kept only where they are asked for.
const MOST_WAIT_TALLIES: usize = 50;

/// A `node_class` numbers a class at a node that it can reach. They are in order of node, and then of class.
pub struct Plan<'a> {
    pub model: &'a Resolved,
    /// The node and the class of each.
    pub node_classes: Vec<(usize, usize)>,
    /// The modes that can fire: each one's node, and its number there.
    pub modes: Vec<(usize, usize)>,
    /// By node: its first `node_class`. A last entry holds the total.
    first_node_classes: Vec<usize>,
    /// By `node_class`: its first slot. A last entry holds the total.
    first_slots: Vec<usize>,
    /// By node.
    meters: Vec<Vec<Meter>>,
    /// Each `node_class` whose waits are tallied.
    pub with_waits: Vec<usize>,
    /// The queues of several classes at which one class's gaps between departures are asked for.
    with_class_gaps: Vec<usize>,
    /// The nodes that replay a trace.
    pub traced: Vec<usize>,
    pub can_deadlock: bool,
    pub has_tokens: bool,
    /// By class: the initial jobs of every other replication, if the model may have a congested regime.
    congested: Option<Vec<Vec<(usize, u32)>>>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        Self::wanting(model, &[])
    }

    /// It provides for the `wanted` measures, as well as for those that the model watches.
    pub fn wanting(model: &'a Resolved, wanted: &[Quantity]) -> Self {
        let queues = model.nodes.iter().filter(|node| node.station().is_some());
        let is_small = queues.flat_map(|queue| queue.classes()).count() <= MOST_WAIT_TALLIES;
        let of_waits = wanted.iter().chain(&model.settings.watch);
        let of_waits = of_waits.filter(|quantity| Self::needs_waits(quantity.measure));
        let traces = model.all_times().into_iter().filter(|(_, time)| matches!(time, Distribution::Trace { .. }));
        let can_deadlock = model.nodes.iter().any(|node| {
            let blocks = node.classes().any(|(_, at_node)| at_node.when_full == WhenFull::Block);
            let waits_for_jobs = node.station().is_some_and(|station| station.batch_service.is_some());
            blocks || waits_for_jobs || (node.is_used() && node.kind.traits().can_deadlock)
        });
        let mut plan = Self {
            model,
            node_classes: Vec::new(),
            modes: Vec::new(),
            first_node_classes: vec![0],
            first_slots: vec![0],
            meters: Vec::new(),
            with_waits: Vec::new(),
            with_class_gaps: Vec::new(),
            traced: traces.map(|(node, _)| node).collect(),
            can_deadlock,
            has_tokens: model.has_tokens(),
            congested: None,
        };
        // With a horizon or a trace, the answer depends on the start, so the start must not be changed.
        plan.congested =
            (model.settings.horizon.is_none() && plan.traced.is_empty()).then(|| congestion::start(model)).flatten();
        for (index, node) in model.nodes.iter().enumerate() {
            let has_waits =
                node.station().is_some() && (is_small || of_waits.clone().any(|asked| asked.node == Some(node.id)));
            let is_of_class = |asked: &Quantity| {
                (asked.measure, asked.node) == (Measure::DepartureScv, Some(node.id)) && asked.class.is_some()
            };
            let has_class_gaps = has_waits && node.classes().count() > 1 && of_waits.clone().any(is_of_class);
            plan.with_class_gaps.extend(has_class_gaps.then_some(index));
            plan.meters.push(plan.meters_for(index, has_waits));
            for (class, _) in node.classes() {
                plan.with_waits.extend(has_waits.then_some(plan.node_classes.len()));
                let slots = NODE_STATS + plan.meters[index].len() + TYPE_STATS * node.server_types().len();
                plan.first_slots.push(plan.first_slots[plan.node_classes.len()] + slots);
                plan.node_classes.push((index, class));
            }
            plan.first_node_classes.push(plan.node_classes.len());
            let modes = (0..node.modes().len()).filter(|mode| node.modes()[*mode].can_fire);
            plan.modes.extend(modes.map(|mode| (index, mode)));
        }
        plan
    }

    /// Whether only a queue that `tallies_waits` has a measure.
    fn needs_waits(measure: Measure) -> bool {
        let is_of_waits = measure.tail_of() == Some(Measure::WaitTime) && measure != Measure::ServiceLevel;
        is_of_waits || measure == Measure::DepartureScv
    }

    pub fn has_class_gaps(&self, node: usize) -> bool {
        self.with_class_gaps.contains(&node)
    }

    /// Whether the run keeps what a cell needs.
    pub fn provides(&self, cell: &Cell) -> bool {
        let has_gaps =
            |node: usize| cell.class.is_none() || self.classes_at(node).len() == 1 || self.has_class_gaps(node);
        let has_all =
            |node: usize| self.tallies_waits(node) && (cell.measure != Measure::DepartureScv || has_gaps(node));
        // A token's path shows these only from its start.
        let is_from_elsewhere = matches!(cell.measure, Measure::AbsorptionTime | Measure::TotalReward);
        (!Self::needs_waits(cell.measure) || cell.node.is_some_and(has_all))
            && !(is_from_elsewhere && cell.node.is_some())
    }

    pub fn has_service_level(&self, node: usize) -> bool {
        self.model.settings.wait_limit.is_some() && self.model.nodes[node].station().is_some()
    }

    /// Whether some of a class's response time can be thinking.
    pub fn may_think(&self, class: usize) -> bool {
        let thinks =
            |class: &usize| self.model.nodes.iter().any(|node| node.class(*class).is_some_and(|at| at.thinking));
        self.model.chain_of(class).classes.iter().any(thinks)
    }

    fn meters_for(&self, node: usize, has_waits: bool) -> Vec<Meter> {
        use {Meter::*, ResolvedKind::*};
        let of_kind: &[Meter] = match self.model.nodes[node].kind {
            Queue(_) if !self.is_plain_station(node) => &[
                Busy, Overhead, Blocked, Staffed, Active, Orbit, Balks, Reneges, Exits, Reward, Retries, Tardiness,
                Earliness, Misses,
            ],
            Cache(_) => &[Hits, Misses],
            Fork { .. } => &[Span, Spans, SpanTime],
            Join => &[Busy, Passed],
            Scaler => &[Busy, Passed, Span, Spans, SpanTime],
            Region(_) | Pool { .. } => &[Capacity, Memory],
            Source | Queue(_) | Delay | Router | Sink | ClassSwitch | Semaphore { .. } | Logger { .. } => &[],
            Gate { .. } | Place { .. } | Transition(_) | Acquire { .. } | Release { .. } => &[],
        };
        let of_waits = [Waited, Gaps, SquaredGaps].into_iter().filter(|_| has_waits);
        let of_classes = [ClassGaps, SquaredClassGaps].into_iter().filter(|_| self.has_class_gaps(node));
        of_kind
            .iter()
            .copied()
            .chain(of_waits)
            .chain(of_classes)
            .chain(self.has_service_level(node).then_some(Prompt))
            .collect()
    }

    pub fn meters(&self, node: usize) -> &[Meter] {
        &self.meters[node]
    }

    pub fn tallies_waits(&self, node: usize) -> bool {
        self.meters[node].contains(&Meter::Waited)
    }

    /// Whether a queue or a delay uses only features that `PlainStation` and `PlainSharing` implement.
    pub fn is_plain_station(&self, node: usize) -> bool {
        use Feature::*;
        let is_elsewhere = |feature: &Feature| {
            matches!(feature, WeightedRoundRobin | ShortestQueue | PowerOfK | JudgedRouting | RoutingByLoad)
                || matches!(feature, ClassSwitching | Map | Burst | Trace | Noise)
        };
        self.model.features_at(node).iter().all(is_elsewhere)
            && !self.may_be_blocked(node)
            && !self.has_service_level(node)
            && !self.has_class_gaps(node)
    }

    /// Whether a job that leaves a node can find the next one full, and block its sender.
    pub fn may_be_blocked(&self, node: usize) -> bool {
        let mut at_nodes = self.model.nodes[node].classes();
        at_nodes.any(|(_, at_node)| {
            !Discipline::shares(at_node.discipline) && at_node.routing.exits.iter().any(|exit| self.model.blocks(exit))
        })
    }

    pub fn classes_at(&self, node: usize) -> Range<usize> {
        self.first_node_classes[node]..self.first_node_classes[node + 1]
    }

    /// The node-class pairs with this node and this class. `None` matches any.
    pub fn node_classes_of(&self, node: Option<usize>, class: Option<usize>) -> impl Iterator<Item = usize> + Clone {
        let at_node = node.map_or(0..self.node_classes.len(), |node| self.classes_at(node));
        at_node.filter(move |node_class| class.is_none_or(|class| class == self.node_classes[*node_class].1))
    }

    pub fn node_class(&self, node: usize, class: usize) -> usize {
        self.node_classes_of(Some(node), Some(class)).next().expect("routes lead only to nodes that the class reaches")
    }

    /// A slot is a position in a batch's sums: those of the nodes, the classes and the modes, and then the duration.
    pub fn node_slot(&self, node_class: usize, sum: NodeStat) -> usize {
        self.first_slots[node_class] + sum as usize
    }

    pub fn meter_slot(&self, node_class: usize, meter: Meter) -> Option<usize> {
        let position = self.meters(self.node_classes[node_class].0).iter().position(|kept| *kept == meter)?;
        Some(self.first_slots[node_class] + NODE_STATS + position)
    }

    pub fn type_slot(&self, node_class: usize, kind: usize, sum: TypeStat) -> usize {
        let meters = self.meters(self.node_classes[node_class].0).len();
        self.first_slots[node_class] + NODE_STATS + meters + kind * TYPE_STATS + sum as usize
    }

    pub fn class_slot(&self, class: usize, sum: ClassStat) -> usize {
        self.first_slots[self.node_classes.len()] + class * CLASS_STATS + sum as usize
    }

    /// By its position in `modes`.
    pub fn mode_slot(&self, mode: usize) -> usize {
        self.first_slots[self.node_classes.len()] + self.model.classes.len() * CLASS_STATS + mode
    }

    pub fn duration_slot(&self) -> usize {
        self.mode_slot(self.modes.len())
    }

    pub fn slots(&self) -> usize {
        self.duration_slot() + 1
    }

    /// Replays of one trace are not independent, so a run to a precision has only one.
    pub fn replications(&self) -> u32 {
        let settings = &self.model.settings;
        let asked = if self.traced.is_empty() || settings.horizon.is_some() { settings.replications() } else { 1 };
        asked.max(1 + u32::from(self.congested.is_some()))
    }

    pub fn without_congestion(self) -> Self {
        Self { congested: None, ..self }
    }

    pub fn starts_congested(&self, replication: u32) -> bool {
        self.congested.is_some() && replication % 2 == 1
    }

    /// Nodes, and a class's jobs at each at time zero.
    pub fn initial(&self, class: usize, replication: u32) -> Vec<(usize, u32)> {
        if let Some(chain) = &self.model.states {
            let seed = self.model.settings.seed ^ (u64::from(replication) << 40);
            let mut left: f64 = Xoshiro256PlusPlus::seed_from_u64(seed).random();
            let start = chain.starts().find(|(_, chance)| (left -= chance, left < 0.0).1).or(chain.starts().last());
            return Vec::from_iter(start.map(|(state, _)| (state, 1)));
        }
        let congested = self.congested.as_ref().filter(|_| self.starts_congested(replication));
        congested.map_or(&self.model.classes[class].initial, |initial| &initial[class]).clone()
    }

    pub fn keeps_totals_only(&self) -> bool {
        self.model.settings.horizon.is_some() && self.replications() >= MANY_REPLICATIONS
    }

    /// The replications that are sure to be in memory together.
    fn concurrent_replications(&self) -> usize {
        (if self.keeps_totals_only() { MANY_REPLICATIONS - 1 } else { self.replications() }) as usize
    }

    fn initial_jobs(&self) -> usize {
        self.model.classes.iter().flat_map(|class| &class.initial).map(|(_, jobs)| *jobs as usize).sum()
    }

    pub fn job_limit(&self) -> usize {
        self.initial_jobs() + (MOST_JOBS / self.concurrent_replications()).min(MOST_GAINED_JOBS)
    }

    pub fn event_limit(&self) -> u64 {
        let settings = &self.model.settings;
        let has_own_limit = settings.horizon.is_some() || settings.max_seconds.is_some();
        if has_own_limit { u64::MAX } else { MOST_EVENTS / u64::from(self.replications()) }
    }

    /// An upper estimate of the visits that jobs make per unit of time.
    fn event_rate(&self) -> f64 {
        let model = self.model;
        let of_class = |(index, class): (usize, &ResolvedClass)| {
            let at_nodes = || model.nodes.iter().filter_map(|node| Some((node, node.class(index)?)));
            let cycles = class.jobs().filter(|jobs| *jobs > 0).map_or(class.rate(), |jobs| {
                let fastest = |station: &Station| station.speeds.iter().copied().fold(station.top_speed(), f64::max);
                let demands =
                    at_nodes().filter_map(|(node, at_node)| Some(at_node.demand() / fastest(node.station()?)));
                let bottleneck = demands.fold(0.0, f64::max);
                (f64::from(jobs) / at_nodes().map(|(_, at_node)| at_node.demand()).sum::<f64>()).min(1.0 / bottleneck)
            });
            let cycles =
                if cycles.is_finite() && model.chain_of(index).has_exact_visits { cycles } else { class.rate() };
            cycles * at_nodes().map(|(_, at_node)| at_node.visits).sum::<f64>()
        };
        model.classes.iter().enumerate().map(of_class).sum()
    }
}

fn cache_bytes(cache: &CacheSettings) -> f64 {
    let held = cache.lists.iter().copied().map(f64::from).sum::<f64>().min(cache.items.into());
    100.0 * held + 8.0 * f64::from(cache.items)
}

/// Why the model can't be simulated, if it can't.
pub fn objections(model: &Resolved) -> Vec<Note> {
    let has_no_period =
        |class: &&ResolvedClass| matches!(class.rate_schedule, Some(RateSchedule::Formula { period: None, .. }));
    if let Some(class) = model.classes.iter().find(has_no_period).filter(|_| model.settings.horizon.is_none()) {
        let message = format!(
            "The arrivals of {} follow a formula with no period, so there is no long run to estimate. Give it a period, or set a horizon.",
            quote(&class.name)
        );
        return vec![Note::error(Code::Incomplete, message).at(&model.nodes[class.reference_node].name)];
    }
    if let Some(why) = model.states.as_ref().and_then(|it| it.ambiguity()).filter(|_| model.settings.horizon.is_none())
    {
        return vec![why];
    }
    let plan = Plan::new(model);
    let settings = &model.settings;
    let replications = f64::from(plan.replications());
    let bytes = 8.0 * plan.slots() as f64 * ((BATCHES * plan.concurrent_replications()) as f64 + replications);
    let items: f64 = model.nodes.iter().filter_map(|node| node.cache()).map(cache_bytes).sum();
    let bytes = bytes + items * plan.concurrent_replications() as f64;
    let horizon = settings.horizon.filter(|_| settings.max_seconds.is_none());
    let events = horizon.map_or(0.0, |time| time * plan.event_rate() * replications);
    let message = if bytes > MOST_BYTES {
        let (size, limit) = (bytes / 1e6, MOST_BYTES / 1e6);
        format!("The simulation would take {size:.0} MB, past the limit of {limit}. Use fewer replications or classes.")
    } else if plan.initial_jobs() * plan.concurrent_replications() > MOST_JOBS {
        format!(
            "The replications would start with more than {MOST_JOBS} jobs between them. Use fewer replications or jobs."
        )
    } else if events > MOST_EVENTS_TO_HORIZON {
        format!(
            "The horizon is about {events:.0e} events away, past the limit of {MOST_EVENTS_TO_HORIZON:e}. Shorten it, or set a time limit."
        )
    } else {
        return Vec::new();
    };
    vec![Note::error(Code::TooLarge, message)]
}
