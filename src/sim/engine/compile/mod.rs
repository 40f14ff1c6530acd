//! From a checked model to the engine's tables, with the initial jobs in place.

mod lanes;
mod nodes;

use std::collections::HashMap;

use super::calendar::Calendar;
use super::floor::{Chore, ClassTotals, Floor, Site};
use super::jobs::Zone;
use super::lane::Role;
use super::observer::Happening;
use super::pace::Pacer;
use super::petri::Net;
use super::resources::Entry;
use super::source::Source;
use super::sums::ClassSum;
use super::{Engine, Event, Pause};
use crate::model::check::Population;
use crate::model::{Count, Distribution};
use crate::sim::plan::Plan;
use crate::sim::random::{Purpose, Sampler, Stream};

struct Compiler<'a> {
    plan: &'a Plan<'a>,
    replication: u32,
    engine: Engine,
    /// By node: its position among the regions, or among the pools.
    resource_numbers: Vec<usize>,
    /// The ranking of each list of nodes, which all the routes to them share.
    rankings: HashMap<Vec<usize>, u32>,
}

impl Engine {
    pub fn new(plan: &Plan, replication: u32) -> Self {
        Compiler::new(plan, replication, false).finish()
    }

    /// The same run, with a record of the jobs' moves.
    pub fn observed(plan: &Plan, replication: u32) -> Self {
        Compiler::new(plan, replication, true).finish()
    }

    fn add_timer(&mut self, event: Event) -> usize {
        self.events.push(event);
        self.events.len() - 1
    }

    fn start(&mut self, plan: &Plan, replication: u32) {
        let is_arrival = |event: &&Event| matches!(event, Event::PlainArrival { .. } | Event::Arrival(_));
        self.floor.calendar = Calendar::new(self.events.len(), self.events.iter().filter(is_arrival).count());
        for station in &mut self.stations {
            (0..station.servers.len()).for_each(|server| station.review(server, &mut self.floor));
            station.dispatch(&mut self.floor);
        }
        self.weighted.iter_mut().for_each(|station| station.reschedule(&mut self.floor));
        (0..self.crews.len()).for_each(|crew| self.staff(crew, 0..self.crews[crew].is_broken.len()));
        (0..self.vacations.len()).for_each(|index| self.leave_if_empty(index));
        self.controllers
            .iter()
            .for_each(|controller| self.floor.calendar.set(controller.timer, controller.table.period));
        (0..self.sources.len()).for_each(|source| self.schedule_arrival(source));
        for (timer, event) in self.events.iter().enumerate() {
            if let Event::PlainArrival { lane } = event {
                self.floor.calendar.set(timer, self.floor.lanes[*lane as usize].time.draw(0.0));
            }
        }
        (0..self.net.modes.len()).for_each(|mode| self.net.touch(mode, &mut self.floor));
        for index in 0..plan.model.classes.len() {
            for &(node, jobs) in plan.initial(index, replication).iter().filter(|(_, jobs)| *jobs > 0) {
                (0..jobs).for_each(|_| self.place_job(node, plan.lane(node, index) as u32));
            }
            self.floor.classes[index].sums[ClassSum::Arrivals as usize] = 0.0;
        }
    }

    /// If its region has no room, it waits outside. Only a congested start has more jobs than fit at a node.
    fn place_job(&mut self, node: usize, lane: u32) {
        let floor = &mut self.floor;
        let (job, role) = (floor.create(lane), floor.lanes[lane as usize].role);
        floor.observe(job, node, Happening::Born);
        let is_free = floor.lanes[lane as usize].zone.region == Zone::OUTSIDE;
        if is_free || self.resources.enter_region(job, false, &self.families, floor) == Entry::Inside {
            if self.is_full(lane) {
                self.floor.chores.push_back(Chore::Start(job));
            } else if self.admit(job, role) {
                self.floor.chores.push_back(Chore::SendOn(job));
            }
        } else if floor.lanes[lane as usize].ends_cycle {
            floor.jobs[job].arrived = f64::NAN;
        }
    }
}

impl<'a> Compiler<'a> {
    fn new(plan: &'a Plan, replication: u32, is_observed: bool) -> Self {
        let model = plan.model;
        let site = |(index, node): (usize, &crate::model::check::ResolvedNode)| {
            let mut site = Site::default();
            site.lanes = plan.lanes_at(index).start as u32..plan.lanes_at(index).end as u32;
            site.capacity = node.capacity().filter(|_| !node.limits_waiting_only()).unwrap_or(u32::MAX);
            site.servers = node.station().map_or(u32::MAX, |station| station.servers);
            site.enabling_degree = u32::MAX;
            site.shares = node.classes().any(|(_, stop)| stop.discipline.shares());
            site
        };
        let totals = model.classes.iter().map(|class| ClassTotals {
            deadline: class.deadline,
            priority: class.priority,
            ..ClassTotals::default()
        });
        let floor = Floor {
            now: 0.0,
            calendar: Calendar::new(0, 0),
            jobs: Default::default(),
            lanes: Vec::new(),
            sites: model.nodes.iter().enumerate().map(site).collect(),
            classes: totals.collect(),
            rankings: Vec::new(),
            chores: Default::default(),
            alarms: Default::default(),
            alarm_timer: 0,
            response_limit: model.settings.response_limit.unwrap_or(f64::INFINITY),
            job_limit: plan.job_limit(),
            last_step: 0,
            halt: None,
            observer: is_observed.then(Default::default),
        };
        let engine = Engine {
            services: 0,
            steps: 0,
            floor,
            events: Vec::new(),
            servers: Vec::new(),
            sharing: Vec::new(),
            stations: Vec::new(),
            weighted: Vec::new(),
            crews: Vec::new(),
            sources: Vec::new(),
            gates: Vec::new(),
            caches: Vec::new(),
            vacations: Vec::new(),
            controllers: Vec::new(),
            choosers: Vec::new(),
            switches: Vec::new(),
            families: Default::default(),
            resources: Default::default(),
            net: Net::new(0, Stream::new(model.settings.seed, replication, "", "", Purpose::Choice)),
            tallied: 0,
        };
        Self { plan, replication, engine, resource_numbers: vec![0; model.nodes.len()], rankings: HashMap::new() }
    }

    /// Simultaneous events run in the order of their timers: stations against the flow, then transitions, then the
    /// jobs' alarms, then arrivals. So a job that leaves makes room for one that comes at the same instant.
    fn finish(mut self) -> Engine {
        let model = self.plan.model;
        self.add_resources();
        let mut roles = vec![Role::Passing; model.nodes.len()];
        for &node in model.flow_order.iter().rev().filter(|node| !self.plan.lanes_at(**node).is_empty()) {
            roles[node] = self.add_node(node);
        }
        for &(node, class) in &self.plan.lanes {
            self.add_lane(node, class, roles[node]);
        }
        self.add_modes();
        let has_alarms = |lane: &super::lane::Lane| {
            lane.extra.patience.is_some() || matches!(lane.extra.when_full, crate::model::WhenFull::Retry(_))
        };
        if self.engine.floor.lanes.iter().any(has_alarms) {
            self.engine.floor.alarm_timer = self.engine.add_timer(Event::Alarm);
        }
        (0..model.classes.len()).for_each(|class| self.add_arrivals(class));
        self.engine.start(self.plan, self.replication);
        self.engine
    }

    fn stream(&self, node: usize, part: &str, purpose: Purpose) -> Stream {
        let model = self.plan.model;
        Stream::new(model.settings.seed, self.replication, &model.nodes[node].name, part, purpose)
    }

    fn sampler(&self, time: &Distribution, node: usize, part: &str, purpose: Purpose) -> Sampler {
        Sampler::new(time, self.stream(node, part, purpose))
    }

    fn region_of(&self, node: usize) -> u16 {
        self.plan.model.nodes[node].region.map_or(Zone::OUTSIDE, |region| self.resource_numbers[region] as u16)
    }

    fn add_arrivals(&mut self, index: usize) {
        let (model, class) = (self.plan.model, &self.plan.model.classes[index]);
        let (node, horizon) = (class.reference_node, model.settings.horizon);
        let Population::Open(gap) = &class.population else { return };
        if gap.mean().is_infinite() {
            return;
        }
        let lane = self.plan.lane(node, index) as u32;
        let is_plain = class.batch == Count::Fixed(1.0) && class.pace.is_none() && !self.plan.may_be_held(node);
        if is_plain && self.engine.floor.observer.is_none() {
            self.engine.add_timer(Event::PlainArrival { lane });
            return;
        }
        let pacer = class.pace.as_ref().map(|pace| Pacer::new(pace, gap.mean(), horizon)).transpose();
        let pacer = pacer.unwrap_or_else(|why| {
            self.engine.floor.stop(Pause::Fault { node, why: format!("the schedule {why}") });
            None
        });
        let timer = self.engine.add_timer(Event::Arrival(self.engine.sources.len() as u32));
        let stream = self.stream(node, &class.name, Purpose::Batch);
        self.engine.sources.push(Source::new((node, timer, lane), class.batch.clone(), pacer, horizon, stream));
    }
}
