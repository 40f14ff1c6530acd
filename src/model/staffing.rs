//! Staffing a day: the forecast of its arrivals, and how counts for its periods become shifts.

use serde::{Deserialize, Serialize};

use super::knob::{Knob, KnobError};
use super::syntax::is_default;
use super::text::{quote, rounded, tidy};
use super::{
    Class, ClassId, ClassKind, Code, Expr, Goal, Measure, Network, NodeId, NodeKind, Note, Profile, Quantity, Queue,
    Schedule, Scope, SearchRange, TimeOfDay, limits,
};

/// The fewest servers in each period that meet all the goals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Staffing {
    pub vary: SearchRange,
    pub goals: Vec<Goal>,
    /// An analytic method, which takes each period as a steady state. By default the whole day is simulated.
    #[serde(skip_serializing_if = "is_default")]
    pub method: Option<String>,
    /// How many times the day is simulated.
    #[serde(skip_serializing_if = "is_default")]
    pub days: Option<u32>,
    pub forecast: Forecast,
}

/// Its times are in the model's unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Forecast {
    /// Each period lasts until the next starts.
    pub starts: Vec<f64>,
    /// Of the last period.
    pub end: f64,
    /// If the times count from midnight: the length of a day.
    #[serde(default, skip_serializing_if = "is_default")]
    pub day: Option<f64>,
    pub volumes: Vec<Volumes>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Volumes {
    /// By default all the open classes, in the proportions of their rates.
    #[serde(default, skip_serializing_if = "is_default")]
    pub class: Option<ClassId>,
    /// The arrivals that are expected in each period.
    pub arrivals: Vec<f64>,
}

impl Forecast {
    /// The rest of its methods rely on this.
    pub fn check(&self) -> Result<(), &'static str> {
        let is_whole = |Volumes { arrivals, .. }: &Volumes| {
            arrivals.len() == self.periods() && arrivals.iter().all(|volume| (0.0..1e15).contains(volume))
        };
        let is_time = |time: f64| (limits::SHORTEST_TIME..=limits::LONGEST_TIME).contains(&time);
        if !(1..=limits::PERIODS).contains(&self.periods()) {
            Err("Give a forecast of 1 to 1,000 periods.")
        } else if !(0..self.periods()).map(|period| self.length(period)).chain(self.day).all(is_time) {
            Err("Give the periods' starts in rising order, an end after the last, and a day longer than 0.")
        } else if self.volumes.is_empty() || !self.volumes.iter().all(is_whole) {
            Err("Give a volume of 0 or more for each period.")
        } else {
            Ok(())
        }
    }

    pub fn periods(&self) -> usize {
        self.starts.len()
    }

    pub fn end_of(&self, period: usize) -> f64 {
        self.starts.get(period + 1).copied().unwrap_or(self.end)
    }

    pub fn length(&self, period: usize) -> f64 {
        self.end_of(period) - self.starts[period]
    }

    /// Of all the classes together.
    pub fn volume(&self, period: usize) -> f64 {
        self.volumes.iter().map(|volumes| volumes.arrivals[period]).sum()
    }

    /// Whether it covers whole days, so that its first period follows its last.
    pub fn repeats(&self) -> bool {
        self.day.is_some_and(|day| tidy((self.end - self.starts[0]) / day).fract() == 0.0)
    }

    /// As `08:30`, with the day's number if there are several days.
    pub fn start_text(&self, period: usize) -> String {
        let start = self.starts[period];
        let Some(day) = self.day else { return rounded(start, 9) };
        let clock = TimeOfDay::at(start / day * TimeOfDay::DAY);
        let has_days = tidy((self.end - self.starts[0]) / day) > 1.0;
        if has_days { format!("Day {}, {clock}", tidy(start / day).floor() + 1.0) } else { clock.to_string() }
    }

    /// For each class that it forecasts, and each period: what the class's own rate must be multiplied by.
    /// A class with no rate of its own is left out.
    pub fn factors(&self, network: &Network) -> Vec<(ClassId, Vec<f64>)> {
        let rate = |class: &Class| {
            let ClassKind::Open { .. } = class.kind else { return None };
            let batch = class.batch.resolve(&network.scope()).ok()?.mean();
            Some(network.reading(&Knob::ClassRate(class.id))? * batch).filter(|rate| *rate > 0.0)
        };
        let mut factors = Vec::new();
        for Volumes { class, arrivals } in &self.volumes {
            let meant = network.classes.iter().filter(|other| class.is_none_or(|class| class == other.id));
            let rates: Vec<(ClassId, f64)> = meant.filter_map(|class| Some((class.id, rate(class)?))).collect();
            let own: f64 = rates.iter().map(|(_, rate)| rate).sum();
            let by_period = arrivals.iter().zip(0..).map(|(volume, period)| tidy(volume / self.length(period) / own));
            factors.extend(rates.iter().map(|(class, _)| (*class, by_period.clone().collect())));
        }
        factors
    }

    /// A value for each period, from time 0 on.
    fn schedule(&self, values: impl IntoIterator<Item = f64>) -> Schedule {
        let mut steps: Vec<(f64, f64)> =
            self.starts.iter().map(|start| tidy(start - self.starts[0])).zip(values).collect();
        steps.dedup_by_key(|(_, value)| *value);
        Schedule {
            steps: steps.into_iter().map(|(time, value)| (time.into(), value.into())).collect(),
            period: self.repeats().then(|| tidy(self.end - self.starts[0]).into()),
        }
    }
}

impl Queue {
    pub fn clear_shifts(&mut self) {
        self.shifts = None;
        self.server_types.iter_mut().for_each(|kind| kind.shifts = None);
    }

    /// Its numbers of servers, by type if it has types, each with the shifts that would take its place.
    pub(super) fn rosters_mut(&mut self) -> Vec<(&mut Expr, &mut Option<Schedule>)> {
        match &mut self.server_types[..] {
            [] => vec![(&mut self.servers, &mut self.shifts)],
            types => types.iter_mut().map(|kind| (&mut kind.servers, &mut kind.shifts)).collect(),
        }
    }
}

impl Network {
    /// A note for each queue whose shifts take the place of a parameter, which would seem to do nothing.
    pub(super) fn overridden_parameters(&self) -> impl Iterator<Item = Note> {
        self.queues().filter_map(|node| {
            let queue = node.queue()?;
            let own = Some(&queue.servers).filter(|_| queue.shifts.is_some() && queue.server_types.is_empty());
            let of_types = queue.server_types.iter().filter(|kind| kind.shifts.is_some()).map(|kind| &kind.servers);
            let shifts = queue.shifts.iter().chain(queue.server_types.iter().flat_map(|kind| &kind.shifts));
            let counts = shifts.flat_map(|shifts| &shifts.steps).map(|(_, count)| count);
            let is_unused = |name: &&str| counts.clone().all(|count| count.parameters().all(|used| used != *name));
            let parameter = own.into_iter().chain(of_types).flat_map(Expr::parameters).find(is_unused)?;
            let message = format!("follows its shifts, so {} does not change its servers.", quote(parameter));
            Some(Note::info(Code::InvalidValue, message).about(&node.name))
        })
    }
}

impl Staffing {
    pub const FEWEST_DAYS: u32 = 16;

    /// At all the stations that it staffs, with the knob at this count.
    pub fn servers_at(&self, network: &Network, count: u32) -> f64 {
        let staffed = self.at_count(network, count, &[]).ok();
        let servers = |station: NodeId| staffed.as_ref()?.reading(&Knob::Servers(station));
        let all = self.stations(network).into_iter().map(servers).reduce(|a, b| Some(a? + b?));
        all.flatten().unwrap_or(count.into())
    }

    /// Lets `knob` and `quantity` change each that it names. Without its knob it keeps no goal, and so asks nothing.
    pub(super) fn retain(
        &mut self,
        knob: &mut dyn FnMut(&mut Knob) -> bool,
        quantity: &mut dyn FnMut(&mut Quantity) -> bool,
    ) {
        let has_knob = knob(&mut self.vary.knob);
        self.goals.retain_mut(|goal| has_knob && goal.metric.retain(knob, quantity));
        self.forecast.volumes.retain_mut(|Volumes { class, .. }| {
            let mut arrivals = Quantity::new(Measure::ArrivalRate, None, *class);
            (quantity(&mut arrivals), *class = arrivals.class).0
        });
        if self.forecast.volumes.is_empty() {
            self.forecast = Forecast::default();
        }
    }

    /// The model with this count all day, and with no shifts at the stations that it staffs.
    pub fn at_count(&self, network: &Network, count: u32, others: &[(Knob, f64)]) -> Result<Network, KnobError> {
        let mut turned = network.turned(&[&[(self.vary.knob.clone(), f64::from(count))], others].concat())?;
        for station in self.stations(network) {
            turned.queue_mut(station).into_iter().for_each(Queue::clear_shifts);
        }
        Ok(turned)
    }

    /// The queues whose servers the knob sets.
    pub fn stations(&self, network: &Network) -> Vec<NodeId> {
        let Knob::Parameter(name) = &self.vary.knob else {
            return if let Knob::Servers(node) = self.vary.knob { vec![node] } else { Vec::new() };
        };
        let following = super::knob::followers(name, network);
        let follows = |mut queue: Queue| {
            queue
                .rosters_mut()
                .iter()
                .flat_map(|(servers, _)| servers.parameters())
                .any(|used| following.contains(used))
        };
        let staffed = network.queues().filter(|node| node.queue().cloned().is_some_and(follows));
        staffed.map(|node| node.id).collect()
    }

    /// Whether the knob also sets a number that can't change during a run, such as a capacity.
    pub fn sets_more_than_servers(&self, network: &Network) -> bool {
        let Knob::Parameter(name) = &self.vary.knob else { return false };
        let (following, mut rest) = (super::knob::followers(name, network), network.without_annotations());
        rest.parameters.clear();
        for node in &mut rest.nodes {
            if let NodeKind::Queue(queue) = &mut node.kind {
                queue.rosters_mut().into_iter().for_each(|(servers, _)| *servers = 1.0.into());
            }
        }
        let mut is_used = false;
        rest.for_each_expr_mut(|field| is_used |= field.parameters().any(|used| following.contains(used)));
        is_used
    }

    /// The model with the forecast as its arrivals' schedule, and a count for each period as shifts. Its time 0 is the
    /// start of the first period.
    pub fn applied(&self, network: &Network, counts: &[u32]) -> Result<Network, KnobError> {
        let (forecast, knob) = (&self.forecast, &self.vary.knob);
        let peak = counts.iter().copied().max().unwrap_or(0).max(1);
        let mut applied =
            if let Knob::Servers(_) = knob { network.clone() } else { self.at_count(network, peak, &[])? };
        let scope_at = |count: &u32| {
            let mut parameters = network.parameters.clone();
            let varied = parameters
                .iter_mut()
                .filter(|parameter| matches!(knob, Knob::Parameter(name) if *name == parameter.name));
            varied.for_each(|parameter| parameter.value = f64::from(*count).into());
            Scope::new(&parameters)
        };
        for station in self.stations(network) {
            let Some(queue) = applied.queue_mut(station) else { continue };
            queue.clear_shifts();
            if let Knob::Servers(_) = knob {
                queue.shifts = Some(forecast.schedule(counts.iter().copied().map(f64::from)));
                continue;
            }
            let scopes: Vec<Scope> = counts.iter().map(scope_at).collect();
            for (servers, shifts) in queue.rosters_mut() {
                let numbers = scopes.iter().map(|scope| scope.number(servers).map_err(|why| why.named("The servers")));
                *shifts = Some(forecast.schedule(numbers.collect::<Result<Vec<_>, _>>()?));
            }
        }
        for (class, factors) in forecast.factors(&applied) {
            let Schedule { steps, period } = forecast.schedule(factors);
            applied.class_mut(class).into_iter().for_each(|class| {
                class.schedule = Some(Profile::Steps { steps: steps.clone(), period: period.clone() });
            });
        }
        applied.starts_at = forecast.day.map(|day| TimeOfDay::at(forecast.starts[0] / day * TimeOfDay::DAY));
        // A day that repeats has a long run. Any other starts empty, and is simulated from opening to closing.
        let (settings, is_once) = (&mut applied.simulation, !forecast.repeats());
        settings.horizon = is_once.then(|| tidy(forecast.end - forecast.starts[0]).into());
        settings.warmup = is_once.then(|| 0.0.into());
        settings.replications = is_once.then(|| f64::from(self.days()).into());
        Ok(applied)
    }

    /// By default, enough for about a million arrivals.
    pub fn days(&self) -> u32 {
        let volume: f64 = (0..self.forecast.periods()).map(|period| self.forecast.volume(period)).sum();
        self.days.unwrap_or((1e6 / volume).clamp(Self::FEWEST_DAYS.into(), 2_000.0) as u32)
    }
}
