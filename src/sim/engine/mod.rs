//! The discrete-event engine. A model is compiled to flat tables, so the event loop only follows indices.
//!
//! Each station and each open class has one timer in the calendar. What an event causes for other jobs is queued as
//! immediate events, which run before the clock advances. No event allocates, since all stores are reused.
//!
//! A `node_class` is one class at one node that it can reach: a `ClassAtNodeState`, or its index. A *plain* station has
//! none of the rarer features, and a faster implementation, which is forced inline into the loop. Data that every event
//! writes is aligned to cache lines, so that replications on different cores never share one.

mod admission;
mod arrival_schedule;
mod availability;
mod cache;
mod calendar;
mod class_at_node;
mod cohorts;
mod compile;
mod deadlock;
mod departure;
mod fork_join;
mod gate;
mod heap;
mod jobs;
mod movement;
mod observer;
mod petri;
mod plain_sharing;
mod plain_station;
mod ranking;
mod resources;
mod routing;
mod service_level;
mod snapshot;
mod source;
mod splitter;
mod state;
mod station;
mod statistics;
mod vacation;
mod weight_control;
mod weighted_sharing;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use admission::Admission;
use arrival_schedule::{ArrivalSchedule, Progress};
use availability::ServerAvailability;
use cache::{Cache, Requests};
use calendar::{Calendar, Completions, key, time_of};
use class_at_node::{ClassAtNodeState, Extra, RandomChoice, Role, Route};
use cohorts::{Cohorts, Counter, Outcome};
pub use deadlock::Deadlock;
use fork_join::{Fork, ForkJoin};
use gate::Gate;
use heap::{Handle, Heap};
use jobs::{Job, JobId, JobQueue, Jobs, Zone};
use observer::Observer;
pub use observer::{EventKind, TraceEvent};
use petri::{Mode, PetriNet, Place};
use plain_sharing::PlainSharing;
use plain_station::PlainStation;
use ranking::Ranking;
use resources::{Held, Pool, Region, RegionEntry, Resources};
use routing::Router;
use service_level::Arrival;
pub use snapshot::{JobTag, NodeState, ServerState};
use source::Source;
use splitter::Splitter;
use state::{ImmediateEvent, JobTimer, NodeStatus, Sender, SimulationState};
use station::{Activity, ClassChange, ClassQueue, Station};
pub use statistics::{CLASS_STATS, ClassStat, Meter, NODE_STATS, NodeStat, TYPE_STATS, TypeStat};
use statistics::{Gauge, METERS, against_deadline, exceeds};
use vacation::Vacations;
use weight_control::WeightController;
use weighted_sharing::{SharingClass, WeightedSharing};

use super::plan::Plan;
use super::tallies::{Tallies, TimeTally};
use crate::model::check::SettingError;

/// With more steps than this at one instant, the jobs are taken to be in a loop that takes no time.
pub const MOST_STEPS_IN_NO_TIME: u64 = 12_000_000;

/// What happens when a timer fires. A number is an index into the engine's list of that kind.
#[derive(Clone, Copy)]
enum Event {
    PlainArrival { node_class: u32 },
    ServiceEnd(u32),
    SharedServiceEnd(u32),
    Arrival(u32),
    Station(u32),
    Weighted(u32),
    Availability(u32),
    VacationEnd { node: u32 },
    Gate(u32),
    Control(u32),
    Firing,
    JobTimer,
}

/// How a job or a task ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JobOutcome {
    /// At a sink, or taken by a transition.
    Done,
    /// A task at its join.
    Merged,
    Dropped,
    Balked,
    Reneged,
    /// It left after a slow service.
    Discouraged,
}

/// Why `run_until` returned. After the last two, the engine can't go on.
#[derive(Clone, Debug)]
pub enum Pause {
    Reached,
    StepsSpent,
    TooManyJobs,
    /// A formula at this node gave an invalid value.
    Fault(usize, Arc<SettingError>),
}

/// What the engine needs of both `Station` and `WeightedSharing`, the kinds of station that have every feature.
trait FullStation {
    /// Takes in a job that has entered the node.
    fn accept(&mut self, job: JobId, state: &mut SimulationState);
    /// Removes a job that reneges or is pushed out. Returns the `node_class` that it was to be served as.
    fn withdraw(&mut self, job: JobId, state: &mut SimulationState) -> u32;
    /// The latest of the jobs of a class that can be pushed out. The class is by its position at the node.
    fn latest(&self, class: usize, state: &SimulationState) -> Option<JobId>;
    /// The waiting jobs of a class, by its position at the node.
    fn waiting(&self, class: usize, state: &SimulationState) -> f64;
    /// Whether the job could start service at once.
    fn has_server_for(&self, job: JobId, state: &SimulationState) -> bool;
    /// Starts every service that can start, and sets the station's timer.
    fn dispatch(&mut self, state: &mut SimulationState);
    /// The `changed` servers have failed, been repaired, or come on or gone off duty.
    fn on_servers_changed(&mut self, servers: &ServerAvailability, changed: Range<usize>, state: &mut SimulationState);
    /// A vacation has begun or ended.
    fn on_vacation_change(&mut self, state: &mut SimulationState);
}

#[inline(always)]
fn station_for<'a>(role: Role, queues: &'a mut [Station], ps: &'a mut [WeightedSharing]) -> &'a mut dyn FullStation {
    match role {
        Role::Station(station) => &mut queues[station as usize],
        Role::Weighted(station) => &mut ps[station as usize],
        _ => unreachable!("a plain station has none of the features that lead here"),
    }
}

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct Engine {
    pub services: u64,
    /// The timed and immediate events so far. Unlike the clock, it also grows in a loop that takes no time.
    pub steps: u64,
    state: SimulationState,
    /// By timer.
    events: Vec<Event>,
    plain_stations: Vec<PlainStation>,
    sharing: Vec<PlainSharing>,
    stations: Vec<Station>,
    weighted: Vec<WeightedSharing>,
    availabilities: Vec<ServerAvailability>,
    sources: Vec<Source>,
    gates: Vec<Gate>,
    caches: Vec<Cache>,
    /// By node.
    vacations: Vec<Option<Vacations>>,
    controllers: Vec<WeightController>,
    routers: Vec<Router>,
    switches: Vec<RandomChoice>,
    fork_join: ForkJoin,
    resources: Resources,
    net: PetriNet,
    /// The steps when the tallies were last taken.
    tallied: u64,
}

impl Engine {
    pub fn now(&self) -> f64 {
        self.state.now
    }

    /// Runs the events up to and including time `end`, pausing once `steps` more are done.
    pub fn run_until(&mut self, end: f64, steps: u64) -> Pause {
        self.state.last_step = if self.state.fatal.is_some() { 0 } else { self.steps.saturating_add(steps) };
        while self.steps < self.state.last_step {
            let (job, to) = match self.state.immediate_events.pop_front() {
                None => {
                    let (time, timer) = self.state.calendar.next();
                    if time > end {
                        self.state.now = end;
                        return Pause::Reached;
                    }
                    (self.state.now, self.steps) = (time, self.steps + 1);
                    let Some(job) = self.on_timer(timer) else { continue };
                    (job, self.route(job))
                }
                Some(immediate) => {
                    self.steps += 1;
                    let ImmediateEvent::MoveTo(job, to) = immediate else {
                        self.run_immediate(immediate);
                        continue;
                    };
                    (job, to)
                }
            };
            self.transfer_inline(job, to, None);
        }
        self.state.fatal.clone().unwrap_or(Pause::StepsSpent)
    }

    /// Runs the next timed or immediate event. Returns whether the engine can go on.
    pub fn step(&mut self) -> bool {
        self.next_event().is_finite() && matches!(self.run_until(f64::MAX, 1), Pause::StepsSpent)
    }

    /// Runs this many steps, and then the pending immediate events, unless they never end.
    pub fn run_and_settle(&mut self, end: f64, steps: u64) -> Pause {
        let mut pause = self.run_until(end, steps);
        let last_step = self.steps + MOST_STEPS_IN_NO_TIME;
        while self.has_immediate_events() && matches!(pause, Pause::StepsSpent) && self.steps < last_step {
            pause = self.run_until(end, 1);
        }
        pause
    }

    /// Handles a timer. A plain station or source returns the job that is to be routed next.
    #[inline(always)]
    fn on_timer(&mut self, timer: usize) -> Option<JobId> {
        match self.events[timer] {
            Event::ServiceEnd(station) => {
                self.services += 1;
                Some(self.plain_stations[station as usize].release(&mut self.state))
            }
            Event::SharedServiceEnd(station) => {
                self.services += 1;
                Some(self.sharing[station as usize].release(&mut self.state))
            }
            Event::PlainArrival { node_class } => self.plain_arrival(node_class, timer),
            event => {
                self.handle(event);
                None
            }
        }
    }

    #[inline(never)]
    fn handle(&mut self, event: Event) {
        match event {
            Event::Arrival(source) => self.arrival(source as usize),
            Event::Station(station) => self.on_station_timer(station),
            Event::Weighted(station) => self.on_sharing_timer(station),
            Event::Availability(availability) => {
                let changed = self.availabilities[availability as usize].change(self.state.now);
                self.apply_availability(availability as usize, changed);
            }
            Event::VacationEnd { node } => self.end_vacation(node as usize),
            Event::Gate(gate) => self.gates[gate as usize].open(&mut self.state),
            Event::Control(controller) => self.switch_weights(controller as usize),
            Event::Firing => self.fire_timed(),
            Event::JobTimer => self.on_job_timer(),
            Event::PlainArrival { .. } | Event::ServiceEnd(_) | Event::SharedServiceEnd(_) => {}
        }
    }

    #[inline(never)]
    fn run_immediate(&mut self, immediate: ImmediateEvent) {
        match immediate {
            ImmediateEvent::MoveTo(job, to) => _ = self.transfer(job, to, None),
            ImmediateEvent::RouteOn(job) => self.route_on(job),
            ImmediateEvent::Start(job) => self.start_late(job),
            ImmediateEvent::Resume(job, node_class) => self.resume(job, node_class),
            ImmediateEvent::End(job, outcome) => self.end(job, outcome),
            ImmediateEvent::Unblock(Sender::Source { node }) => self.unblock_source(node as usize),
            ImmediateEvent::Unblock(Sender::Server { station, server }) => self.unblock_server(station, server),
            ImmediateEvent::UpdateNet => self.update_net(),
        }
    }

    fn apply_availability(&mut self, availability: usize, changed: Range<usize>) {
        let (availability, state) = (&self.availabilities[availability], &mut self.state);
        state.calendar.set(availability.timer, availability.next_change());
        let station = station_for(state.role_of(availability.node), &mut self.stations, &mut self.weighted);
        station.on_servers_changed(availability, changed, state);
    }

    /// Writes the sums up to now, in the order of the plan's slots without the duration, and resets them.
    pub fn take_sums(&mut self, plan: &Plan, sums: &mut Vec<f64>) {
        let (now, state) = (self.state.now, &mut self.state);
        sums.clear();
        plan.with_waits.iter().map(|it| plan.node_classes[*it].0).for_each(|node| state.meter_gaps(node));
        for node_class in &mut state.node_classes {
            if let Role::PlainSharing(station) = node_class.role {
                self.sharing[station as usize].catch_up(now, node_class);
            }
            sums.extend(node_class.take_sums(now));
            sums.extend(plan.meters(node_class.node as usize).iter().map(|meter| node_class.meter(*meter).take(now)));
            sums.extend(node_class.extra.by_type.iter_mut().flatten().map(|gauge| gauge.take(now)));
        }
        for class in &mut state.classes {
            class.sums[ClassStat::JobTime as usize] = class.population.take(now);
            sums.extend(std::mem::take(&mut class.sums));
        }
        sums.extend(self.net.modes[..plan.modes.len()].iter_mut().map(|mode| std::mem::take(&mut mode.firings)));
    }

    pub fn untallied_steps(&self) -> u64 {
        self.steps - self.tallied
    }

    /// The distributions since they were last taken.
    pub fn take_tallies(&mut self) -> Tallies {
        let state = &mut self.state;
        let of_nodes = state.node_classes.iter_mut().map(|node_class| &mut node_class.responses);
        let responses = of_nodes.chain(state.classes.iter_mut().map(|class| &mut class.responses));
        state.nodes.iter_mut().for_each(|status| status.catch_up(state.now));
        let mut responses: Vec<_> = responses.map(TimeTally::take).collect();
        let of_users = state.classes.iter_mut().map(|class| class.user_responses.as_deref_mut());
        responses.extend(of_users.map(|tally| tally.unwrap_or(&mut TimeTally::default()).take()));
        let waits =
            state.node_classes.iter_mut().zip(&responses).filter(|(node_class, _)| node_class.least_wait == 0.0);
        Tallies {
            waits: waits.map(|(node_class, visits)| node_class.extra.waits.take().filled_up_to(visits)).collect(),
            responses,
            jobs: state.nodes.iter_mut().map(|status| status.tally.take()).collect(),
            steps: self.steps - std::mem::replace(&mut self.tallied, self.steps),
        }
    }

    pub fn take_moves(&mut self) -> Vec<TraceEvent> {
        self.state.observer.as_mut().map(|observer| std::mem::take(&mut observer.moves)).unwrap_or_default()
    }

    pub fn jobs_present(&self) -> usize {
        self.state.jobs.count()
    }

    pub fn has_immediate_events(&self) -> bool {
        !self.state.immediate_events.is_empty()
    }

    /// The time of the next event. Infinite if there is none.
    pub fn next_event(&self) -> f64 {
        if self.has_immediate_events() { self.state.now } else { self.state.calendar.next().0 }
    }

    /// Whether any job can still move or come. Servers that only fail and are repaired don't count.
    pub fn has_events(&self) -> bool {
        self.next_event().is_finite() && (self.jobs_present() > 0 || self.is_making_jobs())
    }

    fn is_making_jobs(&self) -> bool {
        self.events.iter().enumerate().any(|(timer, event)| {
            matches!(event, Event::PlainArrival { .. } | Event::Arrival(_) | Event::Firing)
                && self.state.calendar.is_running(timer)
        })
    }

    /// The nodes that jobs pass in the next steps. This names the nodes of a loop that takes no time.
    pub fn busy_nodes(&self) -> BTreeSet<usize> {
        let mut ahead = self.clone();
        ahead.run_until(f64::MAX, 10_000);
        let node_classes = self.state.node_classes.iter().zip(&ahead.state.node_classes);
        let arrivals = NodeStat::Arrivals as usize;
        let entered = node_classes.filter(|(now, then)| then.sums[arrivals] > now.sums[arrivals]);
        let modes = self.net.modes.iter().zip(&ahead.net.modes);
        let fired = modes.filter(|(now, then)| then.firings > now.firings).map(|(mode, _)| mode.node);
        entered.map(|(class, _)| class.node as usize).chain(fired).collect()
    }
}
