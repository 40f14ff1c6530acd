//! The event engine. A model is compiled to flat tables; the loop then only follows indices.
//!
//! Every station and every open class has one timer in the calendar. What an event sets in motion beyond its own job
//! is left as chores, which are done before the next event. Nothing is allocated per event: the stores grow to their
//! peak and are then reused. Stations with none of the rarer features have kinds of their own, which check for none.
//!
//! Their path is inlined by force into the one loop. Left to itself, the compiler makes a call of each step.
//! What every event writes is aligned to cache lines, so that two replications on two cores never share one.

mod cache;
mod calendar;
mod compile;
mod control;
mod crew;
mod deadlock;
mod door;
mod families;
mod floor;
mod fork;
mod gate;
mod heap;
mod jobs;
mod lane;
mod movement;
mod observer;
mod pace;
mod petri;
mod ranking;
mod resources;
mod routing;
mod servers;
mod sharing;
mod snapshot;
mod source;
mod station;
mod sums;
mod vacation;
mod weighted;

use cache::Cache;
use control::Controller;
use crew::Crew;
pub use deadlock::Deadlock;
use families::Families;
use floor::{Chore, Floor, Sender};
use gate::Gate;
use jobs::JobId;
use lane::{Chances, Role};
pub use observer::{Happening, Move};
use petri::Net;
use resources::Resources;
use routing::Chooser;
use servers::Servers;
use sharing::Sharing;
pub use snapshot::{JobTag, NodeState, ServerState};
use source::Source;
use station::Station;
pub use sums::{CLASS_SUMS, ClassSum, LANE_SUMS, LaneSum, Meter, TYPE_SUMS, TypeSum};
use vacation::Vacations;
use weighted::Weighted;

use super::plan::Plan;
use super::tallies::{Tallies, TimeTally};

/// With more steps than this at one instant, the jobs are taken to be in a loop that takes no time.
pub const MOST_STEPS_IN_NO_TIME: u64 = 12_000_000;

/// What a timer's running out means. A number is a position in the list of that kind.
#[derive(Clone, Copy)]
enum Event {
    PlainArrival { lane: u32 },
    ServiceEnd(u32),
    SharedServiceEnd(u32),
    Arrival(u32),
    Station(u32),
    Weighted(u32),
    Crew(u32),
    VacationEnd(u32),
    Gate(u32),
    Control(u32),
    Firing,
    Alarm,
}

/// How a job or a task ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pause {
    Reached,
    StepsSpent,
    TooManyJobs,
    /// `why` completes the sentence "At the node, ...".
    Fault {
        node: usize,
        why: String,
    },
}

#[derive(Clone)]
#[repr(align(128))]
pub struct Engine {
    pub services: u64,
    /// Events and chores so far. It measures the work done, also where no time passes.
    pub steps: u64,
    floor: Floor,
    /// By timer.
    events: Vec<Event>,
    servers: Vec<Servers>,
    sharing: Vec<Sharing>,
    stations: Vec<Station>,
    weighted: Vec<Weighted>,
    crews: Vec<Crew>,
    sources: Vec<Source>,
    gates: Vec<Gate>,
    caches: Vec<Cache>,
    vacations: Vec<Vacations>,
    controllers: Vec<Controller>,
    choosers: Vec<Chooser>,
    switches: Vec<Chances>,
    families: Families,
    resources: Resources,
    net: Net,
    /// The steps when the tallies were last taken.
    tallied: u64,
}

impl Engine {
    pub fn now(&self) -> f64 {
        self.floor.now
    }

    /// Runs the events up to and including time `end`, pausing once `steps` more are done.
    pub fn run_until(&mut self, end: f64, steps: u64) -> Pause {
        self.floor.last_step = if self.floor.halt.is_some() { 0 } else { self.steps.saturating_add(steps) };
        while self.steps < self.floor.last_step {
            let (job, to) = match self.floor.chores.pop_front() {
                None => {
                    let (time, timer) = self.floor.calendar.next();
                    if time > end {
                        self.floor.now = end;
                        return Pause::Reached;
                    }
                    (self.floor.now, self.steps) = (time, self.steps + 1);
                    let Some(job) = self.ring(timer) else { continue };
                    (job, self.route(job))
                }
                Some(chore) => {
                    self.steps += 1;
                    let Chore::Go { job, to } = chore else {
                        self.do_chore(chore);
                        continue;
                    };
                    (job, to)
                }
            };
            self.move_to(job, to, None);
        }
        self.floor.halt.clone().unwrap_or(Pause::StepsSpent)
    }

    /// Runs the next event or chore, and gives whether the engine can go on.
    pub fn step(&mut self) -> bool {
        self.next_event().is_finite() && self.run_until(f64::MAX, 1) == Pause::StepsSpent
    }

    /// Runs this many steps, and then the chores that are left. Gives up on an endless instant.
    pub fn run_and_settle(&mut self, end: f64, steps: u64) -> Pause {
        let mut pause = self.run_until(end, steps);
        let last_step = self.steps + MOST_STEPS_IN_NO_TIME;
        while self.has_chores() && pause == Pause::StepsSpent && self.steps < last_step {
            pause = self.run_until(end, 1);
        }
        pause
    }

    /// Handles a timer. For the plain kinds, it gives the job that is then to move on.
    #[inline(always)]
    fn ring(&mut self, timer: usize) -> Option<JobId> {
        match self.events[timer] {
            Event::ServiceEnd(station) => {
                self.services += 1;
                Some(self.servers[station as usize].release(&mut self.floor))
            }
            Event::SharedServiceEnd(station) => {
                self.services += 1;
                Some(self.sharing[station as usize].release(&mut self.floor))
            }
            Event::PlainArrival { lane } => self.plain_arrival(lane, timer),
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
            Event::Station(station) => self.ring_station(station as usize),
            Event::Weighted(station) => self.ring_weighted(station as usize),
            Event::Crew(crew) => {
                let changed = self.crews[crew as usize].change(self.floor.now);
                self.staff(crew as usize, changed);
            }
            Event::VacationEnd(index) => self.end_vacation(index as usize),
            Event::Gate(gate) => self.gates[gate as usize].open(&mut self.floor),
            Event::Control(controller) => self.switch_weights(controller as usize),
            Event::Firing => self.fire_timed(),
            Event::Alarm => self.ring_alarm(),
            Event::PlainArrival { .. } | Event::ServiceEnd(_) | Event::SharedServiceEnd(_) => {}
        }
    }

    #[inline(never)]
    fn do_chore(&mut self, chore: Chore) {
        match chore {
            Chore::Go { job, to } => _ = self.hand_over(job, to, None),
            Chore::SendOn(job) => self.send_on(job),
            Chore::Start(job) => self.start_late(job),
            Chore::Resume { job, lane } => self.resume(job, lane),
            Chore::End(job, fate) => self.end(job, fate),
            Chore::Unblock(Sender::Source { node }) => self.unblock_source(node as usize),
            Chore::Unblock(Sender::Server { station, server }) => {
                self.unblock_server(station as usize, server as usize)
            }
            Chore::Review => self.review_net(),
        }
    }

    fn staff(&mut self, crew: usize, changed: std::ops::Range<usize>) {
        let (crew, floor) = (&self.crews[crew], &mut self.floor);
        floor.calendar.set(crew.timer, crew.next_change());
        match floor.lanes_at(crew.node)[0].role {
            Role::Station(station) => self.stations[station as usize].staff(crew, changed, floor),
            Role::Weighted(station) => self.weighted[station as usize].staff(crew, floor),
            _ => unreachable!("only those two kinds of station have a crew"),
        }
    }

    /// The sums up to now, in the order of the plan's slots but for the duration. They start again from zero.
    pub fn take_sums(&mut self, plan: &Plan, sums: &mut Vec<f64>) {
        let (now, floor) = (self.floor.now, &mut self.floor);
        sums.clear();
        for lane in &mut floor.lanes {
            if let Role::Shared(station) = lane.role {
                self.sharing[station as usize].catch_up(now, lane);
            }
            sums.extend(lane.take_sums(now));
            sums.extend(plan.meters(lane.node as usize).iter().map(|meter| lane.meter(*meter).take(now)));
            sums.extend(lane.extra.by_type.iter_mut().flatten().map(|gauge| gauge.take(now)));
        }
        for class in &mut floor.classes {
            class.sums[ClassSum::JobTime as usize] = class.population.take(now);
            sums.extend(std::mem::take(&mut class.sums));
        }
        sums.extend(self.net.modes[..plan.modes.len()].iter_mut().map(|mode| std::mem::take(&mut mode.firings)));
    }

    pub fn untallied_steps(&self) -> u64 {
        self.steps - self.tallied
    }

    /// The distributions since they were last taken.
    pub fn take_tallies(&mut self) -> Tallies {
        let floor = &mut self.floor;
        let of_lanes = floor.lanes.iter_mut().map(|lane| &mut lane.responses);
        let responses = of_lanes.chain(floor.classes.iter_mut().map(|class| &mut class.responses));
        floor.sites.iter_mut().for_each(|site| site.catch_up(floor.now));
        Tallies {
            responses: responses.map(TimeTally::take).collect(),
            jobs: floor.sites.iter_mut().map(|site| site.tally.take()).collect(),
            steps: self.steps - std::mem::replace(&mut self.tallied, self.steps),
        }
    }

    pub fn take_moves(&mut self) -> Vec<Move> {
        self.floor.observer.as_mut().map(|observer| std::mem::take(&mut observer.moves)).unwrap_or_default()
    }

    pub fn jobs_present(&self) -> usize {
        self.floor.jobs.count()
    }

    pub fn has_chores(&self) -> bool {
        !self.floor.chores.is_empty()
    }

    /// Infinite if there is none.
    pub fn next_event(&self) -> f64 {
        if self.has_chores() { self.floor.now } else { self.floor.calendar.next().0 }
    }

    /// Whether any job can still move or come. Servers that only fail and are repaired don't count.
    pub fn has_events(&self) -> bool {
        self.next_event().is_finite() && (self.jobs_present() > 0 || self.is_making_jobs())
    }

    fn is_making_jobs(&self) -> bool {
        self.events.iter().enumerate().any(|(timer, event)| {
            matches!(event, Event::PlainArrival { .. } | Event::Arrival(_) | Event::Firing)
                && self.floor.calendar.is_running(timer)
        })
    }

    /// The nodes that jobs pass in the next steps. If no time passes, they are the loop that takes none.
    pub fn busy_nodes(&self) -> Vec<usize> {
        let mut ahead = self.clone();
        ahead.run_until(f64::MAX, 10_000);
        let lanes = self.floor.lanes.iter().zip(&ahead.floor.lanes);
        let arrivals = LaneSum::Arrivals as usize;
        let entered =
            lanes.filter(|(now, then)| then.sums[arrivals] > now.sums[arrivals]).map(|(lane, _)| lane.node as usize);
        let modes = self.net.modes.iter().zip(&ahead.net.modes);
        let mut nodes: Vec<usize> =
            entered.chain(modes.filter(|(now, then)| then.firings > now.firings).map(|(mode, _)| mode.node)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}
