//! From a checked model to the engine's tables, with the initial jobs in place.

mod classes;
mod nodes;

use std::collections::HashMap;

use super::{
    ArrivalSchedule, Calendar, ClassAtNodeState, ClassStat, Engine, Event, EventKind, FullStation, ImmediateEvent,
    NodeStatus, Pause, RegionEntry, Role, SimulationState, Source, Zone,
};
use crate::model::check::{ResolvedClass, ResolvedNode, take_apart};
use crate::model::{Count, Distribution, WhenFull};
use crate::sim::plan::Plan;
use crate::sim::random::{Purpose, Sampler, Stream};

struct Compiler<'a> {
    plan: &'a Plan<'a>,
    replication: u32,
    engine: Engine,
    /// By node: its position among the regions, or among the pools.
    resource_numbers: Vec<u32>,
    /// The ranking of each list of nodes. All shortest-queue routes to the same list share it.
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
        self.state.calendar = Calendar::new(self.events.len(), self.events.iter().filter(is_arrival).count());
        for station in &mut self.stations {
            (0..station.servers.len()).for_each(|server| station.refresh(server, &mut self.state));
            station.dispatch(&mut self.state);
        }
        self.weighted.iter_mut().for_each(|station| station.dispatch(&mut self.state));
        (0..self.availabilities.len()).for_each(|availability| {
            self.apply_availability(availability, 0..self.availabilities[availability].is_broken.len())
        });
        (0..self.vacations.len()).for_each(|node| self.start_vacation_if_empty(node));
        self.controllers.iter().for_each(|it| self.state.calendar.set(it.timer, it.table.period));
        (0..self.sources.len()).for_each(|source| self.schedule_arrival(source));
        for (timer, event) in self.events.iter().enumerate() {
            if let Event::PlainArrival { node_class } = event {
                self.state.calendar.set(timer, self.state.node_classes[*node_class as usize].time.draw(0.0));
            }
        }
        (0..self.net.modes.len()).for_each(|mode| self.net.mark_stale(mode, &mut self.state));
        for index in 0..plan.model.classes.len() {
            for &(node, jobs) in plan.initial(index, replication).iter().filter(|(_, jobs)| *jobs > 0) {
                (0..jobs).for_each(|_| self.place_job(node, plan.node_class(node, index) as u32));
            }
            self.state.classes[index].sums[ClassStat::Arrivals as usize] = 0.0;
        }
    }

    /// Places an initial job. It waits outside if its region is full, or, after a congested start, its node.
    fn place_job(&mut self, node: usize, node_class: u32) {
        let state = &mut self.state;
        let (job, role) = (state.create(node_class), state.node_classes[node_class as usize].role);
        state.observe(job, node, EventKind::Born);
        let is_free = state.node_classes[node_class as usize].zone.region == Zone::OUTSIDE;
        if is_free || self.resources.enter_region(job, false, &self.fork_join, state) == RegionEntry::Inside {
            if self.is_full(node_class) {
                self.state.immediate_events.push_back(ImmediateEvent::Start(job));
            } else if self.arrive(job, role) {
                self.state.immediate_events.push_back(ImmediateEvent::RouteOn(job));
            }
        } else if state.node_classes[node_class as usize].ends_cycle {
            state.jobs[job].arrived = f64::NAN;
        }
    }
}

impl<'a> Compiler<'a> {
    fn new(plan: &'a Plan, replication: u32, is_observed: bool) -> Self {
        let model = plan.model;
        let status = |(index, node): (usize, &ResolvedNode)| {
            let mut status = NodeStatus::default();
            status.node_classes = plan.classes_at(index).start as u32..plan.classes_at(index).end as u32;
            status.capacity = node.capacity().filter(|_| !node.limits_waiting_only()).unwrap_or(u32::MAX);
            status.servers = node.station().map_or(u32::MAX, |station| station.servers);
            status.enabling_degree = u32::MAX;
            status.shares = node.classes().any(|(_, at_node)| at_node.discipline.shares());
            status
        };
        let state = SimulationState {
            wait_limit: model.settings.wait_limit.unwrap_or_default(),
            nodes: model.nodes.iter().enumerate().map(status).collect(),
            classes: vec![Default::default(); model.classes.len()],
            response_limit: model.settings.response_limit.unwrap_or(f64::INFINITY),
            job_limit: plan.job_limit(),
            observer: is_observed.then(Default::default),
            ..SimulationState::default()
        };
        let mut engine = Engine { state, vacations: vec![None; model.nodes.len()], ..Engine::default() };
        engine.net.stream = Stream::new(model.settings.seed, replication, "", "", Purpose::Choice);
        Self { plan, replication, engine, resource_numbers: vec![0; model.nodes.len()], rankings: HashMap::new() }
    }

    /// Simultaneous events fire in the order of their timers: stations from downstream to upstream, then transitions,
    /// then job timers, then arrivals. So a departure makes room for an arrival at the same instant.
    fn finish(mut self) -> Engine {
        let model = self.plan.model;
        self.add_resources();
        let mut roles = vec![Role::PassThrough; model.nodes.len()];
        for &node in model.flow_order.iter().rev().filter(|node| !self.plan.classes_at(**node).is_empty()) {
            roles[node] = self.add_node(node);
        }
        for &(node, class) in &self.plan.node_classes {
            self.add_class_at_node(node, class, roles[node]);
        }
        self.add_modes();
        let has_job_timers =
            |it: &ClassAtNodeState| it.extra.patience.is_some() || matches!(it.extra.when_full, WhenFull::Retry(_));
        if self.engine.state.node_classes.iter().any(has_job_timers) {
            self.engine.state.job_timer_slot = self.engine.add_timer(Event::JobTimer);
        }
        (0..model.classes.len()).for_each(|class| self.add_class(class));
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

    fn add_class(&mut self, index: usize) {
        // `Plan::initial` has the initial jobs, and only the analysis of the output uses the rest that is skipped.
        let class = &self.plan.model.classes[index];
        take_apart!(let ResolvedClass { name, priority, population, reference_node, deadline, batch, rate_schedule } = class;
            skipping initial, id, chain, completes, counts_as, takes_others, has_jobs);
        let (totals, node) = (&mut self.engine.state.classes[index], *reference_node);
        (totals.priority, totals.deadline) = (*priority, *deadline);
        totals.user_responses = self.plan.may_think(index).then(Default::default);
        let Some(mean_gap) = population.gaps().map(Distribution::mean).filter(|gap| !gap.is_infinite()) else { return };
        let node_class = self.plan.node_class(node, index) as u32;
        let is_plain = *batch == Count::Fixed(1.0) && rate_schedule.is_none() && !self.plan.may_be_blocked(node);
        if is_plain && self.engine.state.observer.is_none() {
            self.engine.add_timer(Event::PlainArrival { node_class });
            return;
        }
        let timer = self.engine.add_timer(Event::Arrival(self.engine.sources.len() as u32));
        let mut source = Source::new(node, timer, node_class, batch.clone(), self.stream(node, name, Purpose::Batch));
        let horizon = self.plan.model.settings.horizon.unwrap_or(f64::INFINITY);
        match rate_schedule
            .as_ref()
            .map(|rate_schedule| ArrivalSchedule::new(rate_schedule, mean_gap, horizon))
            .transpose()
        {
            Ok(schedule) => source.schedule = schedule,
            Err(error) => self.engine.state.stop(Pause::Fault(node, error.into())),
        }
        self.engine.sources.push(source);
    }
}
