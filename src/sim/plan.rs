//! What the replications of a run share: the numbering of the sums, and the limits.

use std::ops::Range;

use super::congestion;
use super::engine::{CLASS_SUMS, ClassSum, LANE_SUMS, LaneSum, Meter, TYPE_SUMS, TypeSum};
use super::history::BATCHES;
use crate::model::check::{CacheSettings, Feature, Resolved, Service};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Distribution, Note, Pace};

/// From this many on, replications to a horizon are compared with each other and keep only their totals.
pub const MANY_REPLICATIONS: u32 = 5;
const MOST_BYTES: f64 = 8e8;
/// Over all the replications that are in memory together: at the start, and again on top of those.
const MOST_JOBS: usize = 4_000_000;
/// In one replication. Its store is copied as it doubles, so a larger one would need more memory than it holds.
const MOST_GAINED_JOBS: usize = 1_000_000;
/// Over all replications, for a run to a precision that has no time limit.
pub const MOST_EVENTS: u64 = 300_000_000;
const MOST_EVENTS_TO_HORIZON: f64 = 1e12;

/// A lane is a class at a node that it can reach. Lanes are numbered by node, then class.
pub struct Plan<'a> {
    pub model: &'a Resolved,
    /// Each lane's node and class.
    pub lanes: Vec<(usize, usize)>,
    /// The modes that can fire: each one's node, and its number there.
    pub modes: Vec<(usize, usize)>,
    /// By node, and one more: the number of its first lane.
    first_lanes: Vec<usize>,
    /// By lane, and one more: its first slot.
    first_slots: Vec<usize>,
    /// By node.
    meters: Vec<&'static [Meter]>,
    /// The nodes that replay a trace.
    pub traced: Vec<usize>,
    pub can_deadlock: bool,
    pub has_tokens: bool,
    /// By class: the initial jobs of every other replication, if the model may have a congested regime.
    congested: Option<Vec<Vec<(usize, u32)>>>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        let traces = model.all_times().into_iter().filter(|(_, time)| matches!(time, Distribution::Trace { .. }));
        let can_deadlock = model.features().iter().any(|(feature, _)| {
            use Feature::*;
            matches!(feature, Blocking | Petri | Pool | Region | Fork)
        });
        let mut plan = Self {
            model,
            lanes: Vec::new(),
            modes: Vec::new(),
            first_lanes: vec![0],
            first_slots: vec![0],
            meters: Vec::new(),
            traced: traces.map(|(node, _)| node).collect(),
            can_deadlock,
            has_tokens: model.has_tokens(),
            congested: None,
        };
        // Up to a horizon, and with a trace, the start is part of the question.
        plan.congested =
            (model.settings.horizon.is_none() && plan.traced.is_empty()).then(|| congestion::start(model)).flatten();
        for (index, node) in model.nodes.iter().enumerate() {
            plan.meters.push(plan.meters_for(index));
            for (class, _) in node.classes() {
                let slots = LANE_SUMS + plan.meters[index].len() + TYPE_SUMS * node.server_types().len();
                plan.first_slots.push(plan.first_slots[plan.lanes.len()] + slots);
                plan.lanes.push((index, class));
            }
            plan.first_lanes.push(plan.lanes.len());
            plan.modes
                .extend((0..node.modes().len()).filter(|mode| node.modes()[*mode].can_fire).map(|mode| (index, mode)));
        }
        plan
    }

    fn meters_for(&self, node: usize) -> &'static [Meter] {
        use Meter::*;
        match self.model.nodes[node].service {
            Service::Queue(_) if !self.is_plain_station(node) => &[
                Busy, Overhead, Blocked, Staffed, Active, Orbit, Balks, Reneges, Exits, Reward, Retries, Tardiness,
                Earliness, Misses,
            ],
            Service::Cache(_) => &[Hits, Misses],
            Service::Fork { .. } => &[Span, Spans, SpanTime],
            Service::Join => &[Busy, Passed],
            Service::Scaler => &[Busy, Passed, Span, Spans, SpanTime],
            Service::Region(_) | Service::Pool { .. } => &[Capacity, Memory],
            _ => &[],
        }
    }

    pub fn meters(&self, node: usize) -> &'static [Meter] {
        self.meters[node]
    }

    /// Whether a queue or a delay can do with one of the engine's quick kinds of station.
    pub fn is_plain_station(&self, node: usize) -> bool {
        use Feature::*;
        let is_elsewhere = |feature: &Feature| {
            let is_routing =
                matches!(feature, WeightedRoundRobin | ShortestQueue | PowerOfK | JudgedRouting | RoutingByLoad);
            is_routing || matches!(feature, ClassSwitching | Map | Burst | Trace | Noise)
        };
        self.model.features_at(node).iter().all(is_elsewhere) && !self.may_be_held(node)
    }

    /// Whether a job that leaves a node can find the next one full, and hold it up.
    pub fn may_be_held(&self, node: usize) -> bool {
        let mut stops = self.model.nodes[node].classes();
        stops.any(|(_, stop)| {
            !Discipline::shares(stop.discipline) && stop.routing.exits.iter().any(|exit| self.model.blocks(exit))
        })
    }

    pub fn lanes_at(&self, node: usize) -> Range<usize> {
        self.first_lanes[node]..self.first_lanes[node + 1]
    }

    /// The lanes of a node or of all, and of a class or of all.
    pub fn lanes_of(&self, node: Option<usize>, class: Option<usize>) -> impl Iterator<Item = usize> + Clone {
        let at_node = node.map_or(0..self.lanes.len(), |node| self.lanes_at(node));
        at_node.filter(move |lane| class.is_none_or(|class| class == self.lanes[*lane].1))
    }

    pub fn lane(&self, node: usize, class: usize) -> usize {
        self.lanes_of(Some(node), Some(class)).next().expect("routes lead only to nodes that the class reaches")
    }

    /// The sums of a batch stand in this order: the lanes' with their meters and types, the classes', the modes', the duration.
    pub fn lane_slot(&self, lane: usize, sum: LaneSum) -> usize {
        self.first_slots[lane] + sum as usize
    }

    pub fn meter_slot(&self, lane: usize, meter: Meter) -> Option<usize> {
        let position = self.meters(self.lanes[lane].0).iter().position(|kept| *kept == meter)?;
        Some(self.first_slots[lane] + LANE_SUMS + position)
    }

    pub fn type_slot(&self, lane: usize, kind: usize, sum: TypeSum) -> usize {
        self.first_slots[lane] + LANE_SUMS + self.meters(self.lanes[lane].0).len() + kind * TYPE_SUMS + sum as usize
    }

    pub fn class_slot(&self, class: usize, sum: ClassSum) -> usize {
        self.first_slots[self.lanes.len()] + class * CLASS_SUMS + sum as usize
    }

    /// By its position in `modes`.
    pub fn mode_slot(&self, mode: usize) -> usize {
        self.first_slots[self.lanes.len()] + self.model.classes.len() * CLASS_SUMS + mode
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
    pub fn initial(&self, class: usize, replication: u32) -> &[(usize, u32)] {
        let congested = self.congested.as_ref().filter(|_| self.starts_congested(replication));
        congested.map_or(&self.model.classes[class].initial, |initial| &initial[class])
    }

    pub fn keeps_totals_only(&self) -> bool {
        self.model.settings.horizon.is_some() && self.replications() >= MANY_REPLICATIONS
    }

    /// The replications that are sure to be in memory together.
    fn side_by_side(&self) -> usize {
        (if self.keeps_totals_only() { MANY_REPLICATIONS - 1 } else { self.replications() }) as usize
    }

    fn initial_jobs(&self) -> usize {
        self.model.classes.iter().flat_map(|class| &class.initial).map(|(_, jobs)| *jobs as usize).sum()
    }

    pub fn job_limit(&self) -> usize {
        self.initial_jobs() + (MOST_JOBS / self.side_by_side()).min(MOST_GAINED_JOBS)
    }

    pub fn event_limit(&self) -> u64 {
        let settings = &self.model.settings;
        let has_own_limit = settings.horizon.is_some() || settings.max_seconds.is_some();
        if has_own_limit { u64::MAX } else { MOST_EVENTS / u64::from(self.replications()) }
    }

    /// An upper estimate of the visits that jobs make per unit of time.
    fn event_rate(&self) -> f64 {
        let model = self.model;
        let of_class = |(index, class): (usize, &crate::model::check::ResolvedClass)| {
            let stops = || model.nodes.iter().filter_map(|node| Some((node, node.class(index)?)));
            let cycles = class.jobs().filter(|jobs| *jobs > 0).map_or(class.rate(), |jobs| {
                let fastest = |station: &crate::model::check::Station| {
                    station.speeds.iter().copied().fold(station.top_speed(), f64::max)
                };
                let bottleneck = stops()
                    .filter_map(|(node, stop)| Some(stop.demand() / fastest(node.station()?)))
                    .fold(0.0, f64::max);
                (f64::from(jobs) / stops().map(|(_, stop)| stop.demand()).sum::<f64>()).min(1.0 / bottleneck)
            });
            let cycles =
                if cycles.is_finite() && model.chain_of(index).has_exact_visits { cycles } else { class.rate() };
            cycles * stops().map(|(_, stop)| stop.visits).sum::<f64>()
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
        |class: &&crate::model::check::ResolvedClass| matches!(class.pace, Some(Pace::Formula { period: None, .. }));
    if let Some(class) = model.classes.iter().find(has_no_period).filter(|_| model.settings.horizon.is_none()) {
        let message = format!(
            "The arrivals of {} follow a formula with no period, so there is no long run to estimate. Give it a period, or set a horizon.",
            quote(&class.name)
        );
        return vec![Note::error(Code::Incomplete, message).at(&model.nodes[class.reference_node].name)];
    }
    let plan = Plan::new(model);
    let settings = &model.settings;
    let replications = f64::from(plan.replications());
    let bytes = 8.0 * plan.slots() as f64 * ((BATCHES * plan.side_by_side()) as f64 + replications);
    let items: f64 = model.nodes.iter().filter_map(|node| node.cache()).map(cache_bytes).sum();
    let bytes = bytes + items * plan.side_by_side() as f64;
    let events = settings
        .horizon
        .filter(|_| settings.max_seconds.is_none())
        .map_or(0.0, |time| time * plan.event_rate() * replications);
    let message = if bytes > MOST_BYTES {
        format!(
            "The simulation would take {:.0} MB, past the limit of {}. Use fewer replications or classes.",
            bytes / 1e6,
            MOST_BYTES / 1e6
        )
    } else if plan.initial_jobs() * plan.side_by_side() > MOST_JOBS {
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
