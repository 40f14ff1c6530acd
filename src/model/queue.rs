//! A station's settings: its servers, its waiting room, and how its jobs behave.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::choice::{choices, impl_choice};
use super::process::ZERO;
use super::syntax::{is_default, is_one, is_zero, keyed, one, zero};
use super::{ClassId, Discipline, Enabling, Expr, NodeId, PerClass, Process, Schedule};

#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    /// Not used if there are `server_types` or `shifts`, which give the numbers themselves.
    pub servers: Expr,
    /// Counts the jobs in service too.
    pub capacity: Option<Expr>,
    pub when_full: PerClass<WhenFull>,
    pub discipline: PerClass<Discipline>,
    /// Higher priorities go first, and the discipline orders the jobs of each.
    pub priority_first: bool,
    pub service: PerClass<Process>,
    /// From their number of jobs on, these take the place of `service`.
    pub service_by_load: PerClass<Vec<LoadRange>>,
    /// Load dependence: the work done per unit of time with 1, 2, ... jobs present. The last holds from there on.
    pub speeds: Vec<Expr>,
    /// Under discriminatory, generalised and head-of-line sharing. Under accumulating priority, the rate at which it grows.
    pub weight: PerClass<Expr>,
    /// Under sharing, the most jobs that are served at once. The others wait, first come.
    pub sharing_limit: Option<Expr>,
    /// Under sharing, the cost of switching between jobs.
    pub time_slice: Option<TimeSlice>,
    /// Under limited polling, the most jobs served in one visit to a class.
    pub polling_limit: Expr,
    pub balking: PerClass<Option<Balking>>,
    /// Reneging: a job leaves if its service has not begun within this time. Under sharing, if it has not ended.
    pub patience: PerClass<Option<Process>>,
    /// Where a job goes that is dropped, balks or reneges. With `None`, it leaves the network.
    pub on_drop: PerClass<Option<NodeId>>,
    pub on_balk: PerClass<Option<NodeId>>,
    pub on_renege: PerClass<Option<NodeId>>,
    /// A job that has waited long becomes another class.
    pub change: PerClass<Option<ClassChange>>,
    pub batch_service: Option<BatchService>,
    /// A visit is due to end this long after it begins.
    pub deadline: PerClass<Option<Expr>>,
    /// The servers that one job holds at once.
    pub servers_needed: PerClass<Expr>,
    pub server_types: Vec<ServerType>,
    pub assignment: Assignment,
    /// A server that has switched off takes this long to start up for a job.
    pub setup: PerClass<Option<Process>>,
    /// Where there is a set-up, a server switches off after being idle this long, by the class that it served last.
    pub switch_off: PerClass<Process>,
    /// Of several that match a change of class, the most specific applies.
    pub switchovers: Vec<Switchover>,
    pub breakdown: Option<Breakdown>,
    pub vacation: Option<Vacation>,
    pub enabling: Enabling,
    /// The servers on duty, which the `server_types` share by their numbers. One whose shift ends finishes its job first.
    pub shifts: Option<Schedule>,
    /// After its service, a job may leave the network for having been kept long.
    pub survival: PerClass<Option<Survival>>,
    /// Earned for each job that is served and stays.
    pub reward: PerClass<Expr>,
    /// Where the discipline uses weights, this changes them during the run.
    pub weight_control: Option<WeightControl>,
}

impl Default for Queue {
    fn default() -> Self {
        Self {
            servers: one(),
            capacity: None,
            when_full: PerClass::default(),
            discipline: PerClass::default(),
            priority_first: false,
            service: PerClass::default(),
            service_by_load: PerClass::default(),
            speeds: Vec::new(),
            weight: PerClass::new(one()),
            sharing_limit: None,
            time_slice: None,
            polling_limit: one(),
            balking: PerClass::default(),
            patience: PerClass::default(),
            on_drop: PerClass::default(),
            on_balk: PerClass::default(),
            on_renege: PerClass::default(),
            change: PerClass::default(),
            batch_service: None,
            deadline: PerClass::default(),
            servers_needed: PerClass::new(one()),
            server_types: Vec::new(),
            assignment: Assignment::default(),
            setup: PerClass::default(),
            switch_off: PerClass::new(Process::of(&ZERO, &[])),
            switchovers: Vec::new(),
            breakdown: None,
            vacation: None,
            enabling: Enabling::default(),
            shifts: None,
            survival: PerClass::default(),
            reward: PerClass::new(0.0.into()),
            weight_control: None,
        }
    }
}

impl Queue {
    pub fn route_of(&self, loss: Loss) -> &PerClass<Option<NodeId>> {
        [&self.on_drop, &self.on_balk, &self.on_renege][loss as usize]
    }

    /// In the order of `Loss::ALL`.
    pub fn loss_routes_mut(&mut self) -> [&mut PerClass<Option<NodeId>>; 3] {
        [&mut self.on_drop, &mut self.on_balk, &mut self.on_renege]
    }
}

/// How a station loses a job before its service has ended. A route for such jobs is a *diversion*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Drop,
    Balk,
    Renege,
}

impl Loss {
    pub const ALL: [Self; 3] = [Self::Drop, Self::Balk, Self::Renege];

    /// Describes the jobs.
    pub fn word(self) -> &'static str {
        ["dropped", "balked", "reneged"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassChange {
    pub to: ClassId,
    /// The wait in the present class.
    pub after: Process,
}

/// The general bulk service rule (Neuts, 1967). With `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BatchService<N = Expr> {
    /// A free server waits for this many jobs, and then takes up to `most`.
    pub least: N,
    pub most: N,
    /// Fewer will do once one of them has waited this long.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longest_wait: Option<N>,
    /// A batch has jobs of one class only. Otherwise the class of its first job gives its time.
    #[serde(default, skip_serializing_if = "is_default")]
    pub one_class: bool,
}

impl Default for BatchService {
    fn default() -> Self {
        Self { least: one(), most: 4.0.into(), longest_wait: None, one_class: false }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Delay {
    pub service: PerClass<Process>,
    pub service_by_load: PerClass<Vec<LoadRange>>,
    /// Whether time here is left out of `user_response_time`. By default it is, for a class whose reference this is.
    pub thinking: Option<bool>,
    pub enabling: Enabling,
}

/// What becomes of a job that finds a station full. With `Distribution` for `P`, as numbers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum WhenFull<P = Process> {
    #[default]
    Drop,
    Wait,
    Block,
    /// With the time between tries.
    Retry(P),
    PushOut,
}

impl<P> WhenFull<P> {
    /// Whether the job that comes can be dropped.
    pub fn drops(&self) -> bool {
        matches!(self, Self::Drop | Self::PushOut)
    }
}

impl_choice! {
    WhenFull {
        Drop: "Drop" ("loss"), "The job is lost.";
        Wait: "Wait outside", "The job waits for room in an unlimited line, and its sender carries on.";
        Block: "Block after service" ("BAS"), "The job waits for room, and holds the server that it has just left.";
        Retry(Process::default()): "Retry" ("retrial"), "The job goes into orbit, and tries again after a delay.";
        PushOut: "Push out", "The job takes the place of one of a lower priority, which is dropped. If there is none, it is lost.";
    }
}

/// The service time that is drawn if a service starts with `from` or more jobs at the station, this one included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoadRange {
    pub from: Expr,
    /// Its fields may use that number of jobs, as `n`.
    pub time: Process,
}

impl LoadRange {
    pub const JOBS: &str = "n";
}

impl Default for LoadRange {
    fn default() -> Self {
        Self { from: 2.0.into(), time: Process::default() }
    }
}

/// The chance that a job which would have to wait leaves at once. With `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Balking<N = Expr> {
    /// Each probability with the number of waiting jobs from which it holds, as (waiting, probability).
    pub steps: Vec<(N, N)>,
    /// Only waiting jobs of the same or a higher priority count.
    #[serde(default, skip_serializing_if = "is_default")]
    pub by_priority: bool,
}

impl Default for Balking {
    fn default() -> Self {
        Self { steps: vec![(5.0.into(), 0.5.into())], by_priority: false }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ServerType {
    pub name: String,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub servers: Expr,
    /// Service times are divided by this.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub speed: Expr,
    #[serde(default, skip_serializing_if = "is_default")]
    pub cannot_serve: Vec<ClassId>,
    /// Times of its own, in place of the station's.
    #[serde(default, skip_serializing_if = "is_default", with = "keyed")]
    pub class_service: BTreeMap<ClassId, Process>,
    /// Its own servers on duty, in place of `servers`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shifts: Option<Schedule>,
}

impl ServerType {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            servers: one(),
            speed: one(),
            cannot_serve: Vec::new(),
            class_service: BTreeMap::new(),
            shifts: None,
        }
    }
}

choices! {
    /// Which type of server takes a job, when several are free.
    Assignment {
        LongestIdle: "Longest idle" ("ALIS"), "The server that has been idle longest.";
        Fastest: "Fastest" ("FSF"), "The type with the shortest mean time for the job's class.";
        LeastFlexible: "Least flexible", "The type that can serve the fewest classes.";
        InOrder: "In order", "The first type in the list.";
        InTurn: "In turn", "The types take turns.";
        Random: "Random", "Each idle server is equally likely.";
    }
}

/// The time that a server takes to change class. Under polling, to move on to `to`, even if none of it waits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switchover {
    /// `None` for any class.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<ClassId>,
    #[serde(skip_serializing_if = "is_default")]
    pub to: Option<ClassId>,
    pub time: Process,
}

/// Servers fail whether they are busy or idle. With `Distribution` for `P`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Breakdown<P = Process> {
    /// From the end of a repair to the next failure.
    pub uptime: P,
    pub repair: P,
    /// All the servers fail and are repaired as one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub together: bool,
    /// An interrupted job starts again with a new service time, instead of resuming.
    #[serde(default, skip_serializing_if = "is_default")]
    pub restart: bool,
}

impl Default for Breakdown {
    fn default() -> Self {
        Self {
            uptime: Process::exponential_mean(100.0),
            repair: Process::exponential_mean(5.0),
            together: false,
            restart: false,
        }
    }
}

/// All the servers go away when the station empties.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Vacation {
    pub time: Process,
    /// They come back and wait for a job. Otherwise they leave again for as long as the station is empty.
    #[serde(default, skip_serializing_if = "is_default")]
    pub single: bool,
    /// The probability of leaving after a service too, if every server was busy: a Bernoulli schedule.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub after_service: Expr,
}

impl Default for Vacation {
    fn default() -> Self {
        Self { time: Process::default(), single: false, after_service: zero() }
    }
}

/// Quantum-based processor sharing (QBPS). With `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TimeSlice<N = Expr> {
    pub quantum: N,
    /// Added to a job's work for each quantum.
    pub overhead: N,
}

impl Default for TimeSlice {
    fn default() -> Self {
        Self { quantum: 0.1.into(), overhead: 0.01.into() }
    }
}

impl TimeSlice<f64> {
    /// As in JMT, work of several whole quanta pays for one more.
    pub fn lengthened(&self, work: f64) -> f64 {
        let switches = if work <= self.quantum { 1.0 } else { (work / self.quantum).floor() + 1.0 };
        work + self.overhead * switches
    }
}

/// A job stays with the probability `chance * exp(-impatience * the time of this visit)`. With `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Survival<N = Expr> {
    pub chance: N,
    pub impatience: N,
}

impl Default for Survival {
    fn default() -> Self {
        Self { chance: one(), impatience: 0.05.into() }
    }
}

/// After each period, the station takes the weights of the row nearest to the rate at which jobs left `watch` in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WeightControl {
    pub watch: NodeId,
    pub period: Expr,
    pub table: Vec<WeightRow>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WeightRow {
    pub rate: Expr,
    /// A class that is left out has its usual weight.
    #[serde(with = "keyed")]
    pub weights: Vec<(ClassId, Expr)>,
}
