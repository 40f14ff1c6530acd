//! What the replications of a run share: the numbering of the sums, the pace, and the limits.

use super::engine::{CLASS_SUMS, ClassSum, LANE_SUMS, LaneSum};
use super::history::BATCHES;
use crate::model::check::Resolved;
use crate::model::{Code, Note};

/// From this many on, replications to a horizon are compared with each other and keep only their totals.
const MANY_REPLICATIONS: u32 = 5;
const MOST_BYTES: f64 = 8e8;
/// Over all the replications that are in memory together: at the start, and again on top of those.
const MOST_JOBS: usize = 4_000_000;
/// Over all replications, for a run to a precision that has no time limit.
const MOST_EVENTS: u64 = 300_000_000;
const MOST_EVENTS_TO_HORIZON: f64 = 1e12;

/// A lane is a class at a node that it can reach. Lanes are numbered by node, then class.
pub struct Plan<'a> {
    pub model: &'a Resolved,
    /// Each lane's node and class.
    pub lanes: Vec<(usize, usize)>,
    /// By node, and one more: the number of its first lane.
    first_lanes: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        let (mut lanes, mut first_lanes) = (Vec::new(), vec![0]);
        for (index, node) in model.nodes.iter().enumerate() {
            lanes.extend(node.stops().map(|(class, _)| (index, class)));
            first_lanes.push(lanes.len());
        }
        Self { model, lanes, first_lanes }
    }

    /// The lanes of a node or of all, and of a class or of all.
    pub fn lanes_of(&self, node: Option<usize>, class: Option<usize>) -> impl Iterator<Item = usize> {
        let at_node = node.map_or(0..self.lanes.len(), |node| self.first_lanes[node]..self.first_lanes[node + 1]);
        at_node.filter(move |lane| class.is_none_or(|class| class == self.lanes[*lane].1))
    }

    pub fn lane(&self, node: usize, class: usize) -> usize {
        self.lanes_of(Some(node), Some(class)).next().expect("routes lead only to nodes that the class reaches")
    }

    /// The sums of a batch stand in this order: the lanes', the classes', and the batch's duration.
    pub fn lane_slot(&self, lane: usize, sum: LaneSum) -> usize {
        lane * LANE_SUMS + sum as usize
    }

    pub fn class_slot(&self, class: usize, sum: ClassSum) -> usize {
        self.lanes.len() * LANE_SUMS + class * CLASS_SUMS + sum as usize
    }

    pub fn duration_slot(&self) -> usize {
        self.lanes.len() * LANE_SUMS + self.model.classes.len() * CLASS_SUMS
    }

    pub fn slots(&self) -> usize {
        self.duration_slot() + 1
    }

    pub fn keeps_totals_only(&self) -> bool {
        self.model.settings.horizon.is_some() && self.model.settings.replications() >= MANY_REPLICATIONS
    }

    /// The replications that are sure to be in memory together.
    fn side_by_side(&self) -> usize {
        (if self.keeps_totals_only() { MANY_REPLICATIONS - 1 } else { self.model.settings.replications() }) as usize
    }

    fn initial_jobs(&self) -> usize {
        self.model.classes.iter().flat_map(|class| &class.initial).map(|(_, jobs)| *jobs as usize).sum()
    }

    pub fn job_limit(&self) -> usize {
        self.initial_jobs() + MOST_JOBS / self.side_by_side()
    }

    pub fn event_limit(&self) -> u64 {
        let settings = &self.model.settings;
        let has_own_limit = settings.horizon.is_some() || settings.max_seconds.is_some();
        if has_own_limit { u64::MAX } else { MOST_EVENTS / u64::from(settings.replications()) }
    }

    /// The length of a batch at the start of a run to a precision: long enough for most lanes to see some events.
    pub fn first_batch_length(&self) -> f64 {
        let events = (4 * self.lanes.len()).clamp(100, 2_000) as f64;
        Some(events / self.event_rate()).filter(|length| length.is_finite()).unwrap_or(1.0)
    }

    /// An upper estimate of the visits that jobs make per unit of time.
    fn event_rate(&self) -> f64 {
        let model = self.model;
        let of_class = |(index, class): (usize, &crate::model::check::ResolvedClass)| {
            let stops = || model.nodes.iter().filter_map(|node| Some((node, node.stop(index)?)));
            let cycles = class.jobs().filter(|jobs| *jobs > 0).map_or(class.rate(), |jobs| {
                let fastest = |station: &crate::model::check::Station| {
                    station.speeds.iter().copied().fold(station.top_speed(), f64::max)
                };
                let bottleneck = stops()
                    .filter_map(|(node, stop)| Some(stop.demand() / fastest(node.station()?)))
                    .fold(0.0, f64::max);
                (f64::from(jobs) / stops().map(|(_, stop)| stop.demand()).sum::<f64>()).min(1.0 / bottleneck)
            });
            cycles * stops().map(|(_, stop)| stop.visits).sum::<f64>()
        };
        model.classes.iter().enumerate().map(of_class).sum()
    }
}

/// Why the model is too large to simulate, if it is.
pub fn objections(model: &Resolved) -> Vec<Note> {
    let unknown = model.unsupported("simulation", Code::Unsupported, |_| false);
    let is_phased = model.all_times().iter().any(|(_, time)| matches!(time, crate::model::Distribution::PhaseType(_)));
    if is_phased {
        return vec![Note::error(Code::Unsupported, "Simulation doesn't cover phase-type times.")];
    } else if !unknown.is_empty() {
        return unknown;
    }
    let plan = Plan::new(model);
    let settings = &model.settings;
    let replications = f64::from(settings.replications());
    let bytes = 8.0 * plan.slots() as f64 * ((BATCHES * plan.side_by_side()) as f64 + replications);
    let events = settings
        .horizon
        .filter(|_| settings.max_seconds.is_none())
        .map_or(0.0, |time| time * plan.event_rate() * replications);
    let message = if bytes > MOST_BYTES {
        format!(
            "The statistics would take {:.0} MB, past the limit of {}. Use fewer replications or classes.",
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
