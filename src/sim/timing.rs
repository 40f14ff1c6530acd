//! The length of a run's batches, chosen so that the first check of the stopping rule has seen all that the model does.

use super::engine::{Engine, NodeStat};
use super::history::BATCHES;
use super::plan::Plan;
use crate::model::check::{Population, Resolved};
use crate::model::{Distribution, RateSchedule, Schedule};

/// The pilot run measures this many batches, after as many that it discards.
const PILOT_BATCHES: u64 = 8;
/// For a slow process or a long period, a batch is lengthened by up to this factor.
const MOST_STRETCH: f64 = 300.0;
/// A period that is too long for one batch is cut into this many. The run stops only after whole periods.
const BATCHES_IN_PERIOD: f64 = 16.0;

#[derive(Clone, Copy)]
pub struct Timing {
    /// Where the first batch begins: the end of a fixed warm-up, or the last change in a schedule without a period.
    pub origin: f64,
    pub batch_length: f64,
    /// The longest period of a schedule, or of a trace of arrivals.
    pub period: Option<f64>,
}

impl Timing {
    pub fn new(plan: &Plan) -> Self {
        let (model, settings) = (plan.model, &plan.model.settings);
        if let Some(horizon) = settings.horizon {
            let origin = settings.warmup.unwrap_or(0.0);
            return Self { origin, batch_length: (horizon - origin) / BATCHES as f64, period: None };
        }
        let pilot = Pilot::run(plan);
        let times = model.all_times();
        let slowest = times.iter().map(|(_, time)| memory(time)).chain(slow_cycles(model)).fold(0.0, f64::max);
        let replays = times.iter().filter_map(|(node, time)| match time {
            Distribution::Trace { times, .. } => Some(times.values.len() as f64 / pilot.throughputs[*node]),
            _ => None,
        });
        let longest_replay = replays.filter(|time| time.is_finite()).fold(0.0, f64::max);
        let most = MOST_STRETCH * pilot.batch_length;
        let wanted = pilot.batch_length.max((slowest / 2.0).min(most)).max(longest_replay / 64.0);
        let period = period(model);
        let batch_length = match period {
            Some(period) if period > most => period / BATCHES_IN_PERIOD,
            Some(period) => period * (wanted / period).ceil(),
            None => wanted,
        };
        Self { origin: settings.warmup.unwrap_or_else(|| last_change(model)), batch_length, period }
    }
}

/// A default horizon: long enough for the start to be forgotten, or for the schedules to run their course.
pub fn usual_horizon(plan: &Plan) -> f64 {
    let scheduled = period(plan.model).map_or(0.0, |period| 2.0 * period).max(1.5 * last_change(plan.model));
    let jobs: f64 = plan.model.classes.iter().flat_map(|class| &class.initial).map(|(_, jobs)| f64::from(*jobs)).sum();
    let time = Pilot::run(plan).batch_length * (4.0 + jobs / 20.0).min(100.0);
    let unit = 10f64.powf(time.log10().floor());
    if scheduled > 0.0 { scheduled } else { crate::model::text::tidy((time / unit).ceil() * unit) }
}

/// About how many steps a replication takes up to a time, with the making of its noise.
pub fn steps_until(plan: &Plan, time: f64) -> f64 {
    let noise =
        |(_, time): (usize, &Distribution)| if let Distribution::Noise(noise) = time { noise.length } else { 0 };
    let making: usize = plan.model.all_times().into_iter().map(noise).sum();
    time / Pilot::run(plan).batch_length * steps_in_batch(plan) as f64 + 4.0 * making as f64
}

fn steps_in_batch(plan: &Plan) -> u64 {
    (4 * plan.node_classes.len() as u64).clamp(100, 2_000)
}

/// A short run that tells how fast things happen.
struct Pilot {
    /// Long enough for most node-class pairs to see some events.
    batch_length: f64,
    /// By node.
    throughputs: Vec<f64>,
}

impl Pilot {
    fn run(plan: &Plan) -> Self {
        let (mut engine, mut sums) = (Engine::new(plan, 0), Vec::new());
        let steps = PILOT_BATCHES * steps_in_batch(plan);
        let [middle, end] = [1, 2].map(|half| {
            while engine.steps < half * steps && engine.has_events() && engine.step() {}
            engine.take_sums(plan, &mut sums);
            engine.now()
        });
        let lengths = [(end - middle) / PILOT_BATCHES as f64, end / 100.0];
        let throughput = |node: usize| {
            plan.classes_at(node).map(|node_class| sums[plan.node_slot(node_class, NodeStat::Departures)]).sum::<f64>()
                / (end - middle)
        };
        Self {
            batch_length: lengths.into_iter().find(|length| length.is_normal()).unwrap_or(1.0),
            throughputs: (0..plan.model.nodes.len()).map(throughput).collect(),
        }
    }
}

/// The time that the longest trace of noise arrivals lasts, if there is one, rounded up to whole periods.
pub fn noise_duration(model: &Resolved) -> Option<f64> {
    let durations = model.classes.iter().filter_map(|class| match &class.population {
        Population::Open(gap @ Distribution::Noise(noise)) => Some(gap.mean() * noise.length as f64),
        _ => None,
    });
    let duration = durations.reduce(f64::max)?;
    Some(period(model).map_or(duration, |period| period * (duration / period).ceil()))
}

/// How long a process remembers.
fn memory(time: &Distribution) -> f64 {
    match time {
        Distribution::Map(chain) => chain.longest_stay(),
        Distribution::Burst(burst) => burst.lengths.iter().map(Distribution::mean).sum(),
        _ => 0.0,
    }
}

/// The mean cycle times of failures, of vacations, and of the items in caches.
fn slow_cycles(model: &Resolved) -> impl Iterator<Item = f64> {
    let stations = || model.nodes.iter().filter_map(|node| node.station());
    let breakdowns = stations().flat_map(|station| &station.breakdown);
    let vacations = stations().flat_map(|station| &station.vacation).map(|vacation| vacation.time.mean());
    let lives = model.nodes.iter().filter_map(|node| node.cache()?.time_to_live);
    breakdowns.map(|breakdown| breakdown.uptime.mean() + breakdown.repair.mean()).chain(vacations).chain(lives)
}

fn schedules(model: &Resolved) -> impl Iterator<Item = &Schedule<f64>> {
    let arrivals = model.classes.iter().filter_map(|class| match &class.rate_schedule {
        Some(RateSchedule::Steps(schedule)) => Some(schedule),
        _ => None,
    });
    arrivals.chain(model.nodes.iter().filter_map(|node| node.station()?.shifts.as_ref()))
}

pub fn follows_schedule(model: &Resolved) -> bool {
    schedules(model).next().is_some() || model.classes.iter().any(|class| class.rate_schedule.is_some())
}

fn period(model: &Resolved) -> Option<f64> {
    let of_arrivals = model.classes.iter().filter_map(|class| match (&class.rate_schedule, &class.population) {
        (Some(rate_schedule), _) => rate_schedule.period(),
        (None, Population::Open(gap @ Distribution::Trace { times, .. })) => {
            Some(gap.mean() * times.values.len() as f64)
        }
        _ => None,
    });
    of_arrivals.chain(schedules(model).filter_map(|schedule| schedule.period)).reduce(f64::max)
}

/// The time of the last step of any schedule that has no period.
pub fn last_change(model: &Resolved) -> f64 {
    let once = schedules(model).filter(|schedule| schedule.period.is_none());
    once.filter_map(|schedule| Some(schedule.steps.last()?.0)).fold(0.0, f64::max)
}
