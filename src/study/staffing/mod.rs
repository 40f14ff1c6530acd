//! Staffing a day: the fewest servers in each period of a forecast that meet the goals.

mod day;
mod steady;

use super::request::method_named;
use super::{Listener, Method, Refusal};
use crate::model::knob::Knob;
use crate::model::text::{list, quote};
use crate::model::{Class, ClassId, Code, Goal, Network, Note, Quantity, Staffing, limits};
use crate::results::{Results, Run};

/// A value that is on the target but for rounding meets it.
const TIE: f64 = 1e-12;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Roster {
    pub periods: Vec<Period>,
    pub notes: Vec<Note>,
    /// Of the day's last simulation, unless each period was taken as a steady state.
    pub run: Option<Run>,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Period {
    pub count: u32,
    /// Beside a simulated day: what the formula for a steady state asks for, if there is one.
    pub steady_count: Option<u32>,
    pub meets_goals: bool,
    pub results: Results,
}

/// A question that has been checked.
struct Task<'a> {
    asked: &'a Staffing,
    network: &'a Network,
    factors: Vec<(ClassId, Vec<f64>)>,
    /// The ends of the range.
    low: u32,
    high: u32,
    listener: Listener<'a>,
}

impl<'a> Task<'a> {
    fn new(asked: &'a Staffing, network: &'a Network, listener: Listener<'a>) -> Result<Self, Refusal> {
        let Staffing { vary, goals, forecast, .. } = asked;
        Refusal::unless(!goals.is_empty(), "goal", "Give a goal, such as 'service_level>=0.8'.")?;
        forecast.check().map_err(|remedy| Refusal::Field { name: "forecast", remedy })?;
        let has_days = (Staffing::FEWEST_DAYS..=limits::REPLICATIONS_TO_HORIZON).contains(&asked.days());
        Refusal::unless(has_days, "replications", "Simulate the day from 16 to 10,000 times.")?;
        let (low, high) = (vary.low.ceil().max(0.0), vary.high.floor().min(limits::COUNT.into()));
        if !(vary.low <= vary.high && low <= high && high >= 1.0) {
            return Err(Refusal::EmptyRange(vary.knob.text(network)));
        }
        let remedy = "Vary a count, such as a queue's servers, or a parameter that sets them.";
        Refusal::unless(vary.knob.counts(network), "vary", remedy)?;
        let factors = forecast.factors(network);
        let is_forecast = |class: ClassId| factors.iter().filter(|(other, _)| *other == class).count();
        let remedy = "A forecast needs an open class whose arrivals have a rate above 0. It scales that rate.";
        let has_rates =
            !factors.is_empty() && forecast.volumes.iter().filter_map(|it| it.class).all(|it| is_forecast(it) > 0);
        if !has_rates {
            network.resolve()?;
        }
        Refusal::unless(has_rates, "forecast", remedy)?;
        let are_apart = factors.iter().all(|(class, _)| is_forecast(*class) == 1);
        Refusal::unless(are_apart, "forecast", "Give one list of volumes for each class, or one for all.")?;
        Ok(Self { asked, network, factors, low: low as u32, high: high as u32, listener })
    }

    fn periods(&self) -> std::ops::Range<usize> {
        0..self.asked.forecast.periods()
    }

    /// Whether no job at all arrives in it.
    fn is_closed(&self, period: usize) -> bool {
        let is_forecast = |class: &Class| self.factors.iter().any(|(forecast, _)| *forecast == class.id);
        self.asked.forecast.volume(period) == 0.0
            && self.network.classes.iter().all(|class| is_forecast(class) || !class.brings_jobs())
    }

    /// The fewest that a period may have.
    fn least(&self, period: usize) -> u32 {
        self.low.max(u32::from(!self.is_closed(period)))
    }

    fn wanted(&self) -> Vec<Quantity> {
        self.asked.goals.iter().flat_map(|goal| goal.metric.quantities()).collect()
    }

    /// Whether a period meets the goals, by the whole of each interval. `None` if one has no value there.
    fn meets_goals(&self, results: &mut Results, staffed: &Network) -> Option<bool> {
        let goals = &self.asked.goals;
        results.work_out(&Vec::from_iter(goals.iter().map(|goal| goal.metric.clone())), staffed, &[]);
        let is_met = |goal: &Goal| {
            let reading = results.reading(&goal.metric, self.network)?;
            let (low, high) = reading.interval.or(reading.value.zip(reading.value))?;
            Some(goal.excesses(low, high)[1] <= TIE)
        };
        let verdicts: Vec<Option<bool>> = goals.iter().map(is_met).collect();
        if verdicts.contains(&Some(false)) { Some(false) } else { verdicts.into_iter().min()? }
    }

    /// The goal's measure that a period's answer lacks, as an error.
    fn check_measures(&self, results: &Results) -> Result<(), Vec<Note>> {
        let Some(lacking) = self.wanted().into_iter().find(|it| results.find(*it, self.network).is_none()) else {
            return Ok(());
        };
        let method = results.rows.first().map_or("this method", |row| row.method);
        let message = format!(
            "There is no {} for a period by {method}. Choose a measure that the model has{}.",
            quote(&lacking.text(self.network)),
            if results.rows.iter().any(|row| row.interval.is_some()) { "" } else { ", or name no method" }
        );
        Err(results.notes.iter().cloned().chain([Note::error(Code::NotApplicable, message)]).collect())
    }

    fn shortfall(&self, periods: &[Period]) -> Option<Note> {
        let missed = self.periods().filter(|period| !periods[*period].meets_goals);
        let is_at_limit = missed.clone().any(|period| periods[period].count == self.high);
        let has_capacity = |station| self.network.reading(&Knob::Capacity(station)).is_some();
        let remedy = match (is_at_limit, self.asked.stations(self.network).into_iter().any(has_capacity)) {
            (true, false) => "Widen the range, or ease the goal",
            (true, true) => "Raise the queue's capacity, widen the range, or ease the goal",
            (false, false) => "More servers don't help, so ease the goal",
            (false, true) => "More servers don't help, so raise the queue's capacity, or ease the goal",
        };
        let starts: Vec<String> = missed.map(|period| self.asked.forecast.start_text(period)).collect();
        let message = format!("The goal is not met in the periods from {}. {remedy}.", list(&starts));
        (!starts.is_empty()).then(|| Note::warning(Code::Goal, message))
    }
}

impl Roster {
    pub(super) fn find(asked: &Staffing, network: &Network, listener: Listener) -> Result<Self, Refusal> {
        let task = Task::new(asked, network, listener)?;
        let mut roster = match method_named(&asked.method)? {
            Method::Best | Method::Simulation => day::staff(&task)?,
            method => Self { periods: steady::staff(&task, method)?, notes: Vec::new(), run: None },
        };
        roster.notes.splice(..0, task.shortfall(&roster.periods));
        Ok(roster)
    }

    pub fn counts(&self) -> Vec<u32> {
        self.periods.iter().map(|period| period.count).collect()
    }

    pub fn meets_goals(&self) -> bool {
        self.periods.iter().all(|period| period.meets_goals)
    }
}
