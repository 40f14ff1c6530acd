//! What changes with the time: the rates of arrivals, and the servers on duty.
//!
//! Each move of the chain belongs to a *clock*. Clock 0 runs steadily. Each schedule has one that runs at its factor.
//! Each station with shifts has two that tick only at a change of shift, once for each server that goes or comes.

use super::state::State;
use crate::model::{Code, Function, Note, RateSchedule, Schedule};
use crate::solve::input::MarkovNetwork;

/// A formula is averaged over so many parts of its period; without one, of the time so far, or shorter ones.
const PARTS: f64 = 4096.0;
const MOST_PARTS: usize = 1_000_000;
/// Without a period, a part is halved while the factor changes by more than this within it.
const MOST_CHANGE: f64 = 1e-3;
const MOST_HALVINGS: usize = 12;
/// The most times that the longest period may have to pass before all of them end together.
const MOST_PERIODS: u32 = 64;

pub struct Timetable {
    /// By a source's stream.
    arrivals: Vec<(usize, Schedule<f64>)>,
    /// By node.
    shifts: Vec<(usize, Schedule<f64>)>,
    /// The clocks whose steps stand for a formula, with that and its period.
    formulas: Vec<(usize, Function, Option<f64>)>,
}

/// A time during which nothing changes.
pub struct Piece {
    pub end: f64,
    /// By clock, for those that run.
    pub factors: Vec<f64>,
    /// By station with shifts.
    pub on_duty: Vec<u32>,
}

/// Steps for a formula: over its period, or else up to the last of some `times`. `gap` is the mean between arrivals.
fn averaged(factor: &Function, period: Option<f64>, times: &[f64], gap: f64) -> Result<Vec<(f64, f64)>, Note> {
    let (end, first) = (period.or(times.last().copied()).unwrap_or(0.0), times.iter().find(|time| **time > 0.0));
    let at = |time: f64| {
        let fault = |why| Note::error(Code::InvalidValue, format!("has a schedule that {why}"));
        RateSchedule::checked(factor.at(time), time).map_err(fault)
    };
    // Gauss's rule of two points.
    let values = |start: f64, length: f64| {
        let [early, late] = [-1.0, 1.0].map(|side| start + (0.5 + side / 12f64.sqrt()) * length);
        Ok::<_, Note>((at(early)?, at(late)?))
    };
    let (mut steps, mut start) = (Vec::new(), 0.0f64);
    while steps.is_empty() || start < end * (1.0 - 1e-9) {
        let so_far = start.max(first.copied().unwrap_or(0.0));
        let mut length = period.map_or((so_far / PARTS).min(gap / 4.0).min(end - start), |period| period / PARTS);
        for _ in 0..if period.is_some() { 0 } else { MOST_HALVINGS } {
            let (early, late) = values(start, length)?;
            if (late - early).abs() <= MOST_CHANGE * early.max(1.0) {
                break;
            }
            length /= 2.0;
        }
        steps.push(values(start, length).map(|(early, late)| (start, (early + late) / 2.0))?);
        start += length;
        if steps.len() > MOST_PARTS {
            let reason = "has a formula that changes too often by then. Give it a period, or ask for earlier times.";
            return Err(Note::error(Code::TooLarge, reason));
        }
    }
    Ok(steps)
}

impl Timetable {
    /// Up to the last of some `times`, or else for the long run, in which a schedule with no period has its last value.
    pub fn new(net: &MarkovNetwork, times: Option<&[f64]>) -> Result<Self, Note> {
        let (traffic, horizon) = (&net.traffic, times.map(|times| times.last().copied().unwrap_or(0.0)));
        let steps = |schedule: &Schedule<f64>| match (schedule.period, horizon) {
            (None, None) => Schedule { steps: vec![(0.0, schedule.mean())], period: None },
            _ => schedule.clone(),
        };
        let mut timetable = Self { arrivals: Vec::new(), shifts: Vec::new(), formulas: Vec::new() };
        for (index, stream) in traffic.streams.iter().enumerate().filter(|(index, _)| net.gaps(*index).is_some()) {
            let class = &traffic.classes[stream.class];
            let schedule = match class.rate_schedule {
                None => continue,
                Some(RateSchedule::Steps(schedule)) => steps(schedule),
                Some(RateSchedule::Formula { factor, period }) => {
                    let reason = "has an arrival rate that follows a formula with no period, so it has no long run.";
                    period.or(horizon).ok_or_else(|| traffic.objection(stream.node, reason))?;
                    let gap = class.gaps.map_or(1.0, |gaps| gaps.mean());
                    timetable.formulas.push((1 + timetable.arrivals.len(), factor.clone(), *period));
                    let name = &traffic.nodes[stream.node].name;
                    let steps = averaged(factor, *period, times.unwrap_or_default(), gap);
                    Schedule { steps: steps.map_err(|why| why.about(name))?, period: *period }
                }
            };
            timetable.arrivals.push((index, schedule));
        }
        for node in (0..traffic.nodes.len()).filter(|node| !traffic.at(*node).is_empty()) {
            timetable.shifts.extend(net.station(node).and_then(|station| Some((node, steps(station.shifts?)))));
        }
        if horizon.is_none() && !timetable.is_constant() && timetable.period().is_none() {
            let message = "The periods of the schedules and shifts hardly ever end together, so the Markov chain has \
                           no cycle to settle into. Make each a simple fraction of the longest, or simulate.";
            return Err(crate::solve::not_applicable(message));
        }
        Ok(timetable)
    }

    fn schedules(&self) -> impl Iterator<Item = &Schedule<f64>> + Clone {
        self.arrivals.iter().chain(&self.shifts).map(|(_, schedule)| schedule)
    }

    pub fn is_constant(&self) -> bool {
        self.schedules().all(|schedule| schedule.steps.len() == 1)
    }

    /// After which all of it repeats.
    pub fn period(&self) -> Option<f64> {
        let periods =
            self.schedules().filter(|schedule| schedule.steps.len() > 1).filter_map(|schedule| schedule.period);
        let longest = periods.clone().reduce(f64::max)?;
        let is_whole = |times: f64| (times - times.round()).abs() <= 1e-12 * times;
        let mut multiples = (1..=MOST_PERIODS).map(|times| f64::from(times) * longest);
        multiples.find(|whole| periods.clone().all(|period| is_whole(whole / period)))
    }

    /// Those that run, and all of them.
    pub fn clocks(&self) -> (usize, usize) {
        let running = 1 + self.arrivals.len();
        if self.is_constant() { (1, 1) } else { (running, running + 2 * self.shifts.len()) }
    }

    /// The clock of a source's stream, and a factor on its rates.
    pub fn clock_of(&self, stream: usize) -> (usize, f64) {
        match self.arrivals.iter().position(|(its, _)| *its == stream) {
            None => (0, 1.0),
            Some(index) if self.is_constant() => (0, self.arrivals[index].1.steps[0].1),
            Some(index) => (1 + index, 1.0),
        }
    }

    /// For a station with shifts, by its place among them.
    pub fn clock_of_shifts(&self, station: usize, goes_off: bool) -> usize {
        1 + self.arrivals.len() + 2 * station + usize::from(goes_off)
    }

    pub fn first_on_duty(&self, node: usize) -> Option<u32> {
        self.shifts.iter().find(|(its, _)| *its == node).map(|(_, shifts)| shifts.steps[0].1 as u32)
    }

    /// The clocks that can tick in a state, each with its node and whether a server goes off duty.
    pub fn changes_of_staff(&self, net: &MarkovNetwork, state: &State) -> Vec<(usize, usize, bool)> {
        let mut changes = Vec::new();
        for (station, (node, shifts)) in self.shifts.iter().enumerate() {
            let on_duty = f64::from(state.count_at(*node, |job| net.has_server(job) && !job.server.is_off_duty));
            for goes_off in [false, true] {
                let is_asked = |(_, staff): &(f64, f64)| if goes_off { *staff < on_duty } else { *staff > on_duty };
                changes.extend(
                    shifts
                        .steps
                        .iter()
                        .any(is_asked)
                        .then(|| (self.clock_of_shifts(station, goes_off), *node, goes_off)),
                );
            }
        }
        changes
    }

    pub fn is_rounded(&self) -> bool {
        !self.formulas.is_empty()
    }

    /// At one instant of a piece, at which a formula has its own value and not its mean.
    pub fn factors_at(&self, piece: &Piece, time: f64) -> Vec<f64> {
        let mut factors = piece.factors.clone();
        for (clock, formula, period) in &self.formulas {
            let value = formula.at(period.map_or(time, |period| time % period)).max(0.0);
            factors.get_mut(*clock).into_iter().for_each(|factor| *factor = value);
        }
        factors
    }

    /// From time zero, without end.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        let mut steps = vec![0; self.schedules().count()];
        std::iter::repeat_with(move || {
            let step = |(schedule, step): (&Schedule<f64>, &u64)| match schedule.steps[..] {
                [(_, value)] => (value, f64::INFINITY),
                _ => schedule.step(*step),
            };
            let now: Vec<(f64, f64)> = self.schedules().zip(&steps).map(step).collect();
            let end = now.iter().map(|(_, end)| *end).fold(f64::INFINITY, f64::min);
            steps.iter_mut().zip(&now).for_each(|(step, (_, its_end))| *step += u64::from(*its_end == end));
            let (arrivals, shifts) = now.split_at(self.arrivals.len());
            let factors = std::iter::once(1.0).chain(arrivals.iter().map(|(factor, _)| *factor)).take(self.clocks().0);
            Piece { end, factors: factors.collect(), on_duty: shifts.iter().map(|(staff, _)| *staff as u32).collect() }
        })
    }
}
