//! The tables of each kind of node.

use super::Compiler;
use crate::model::check::{self, ClassAtNode, FiringMode, Service, Tokens};
use crate::model::{Discipline, Distribution};
use crate::sim::engine::Event;
use crate::sim::engine::cache::{Cache, Requests};
use crate::sim::engine::control::Controller;
use crate::sim::engine::crew::{Breakdowns, Crew};
use crate::sim::engine::families::Fork;
use crate::sim::engine::gate::Gate;
use crate::sim::engine::jobs::Line;
use crate::sim::engine::lane::Role;
use crate::sim::engine::petri::Mode;
use crate::sim::engine::resources::{Pool, Region};
use crate::sim::engine::servers::Servers;
use crate::sim::engine::sharing::Sharing;
use crate::sim::engine::station::{ClassLine, Station};
use crate::sim::engine::vacation::Vacations;
use crate::sim::engine::weighted::{Share, Weighted};
use crate::sim::random::Purpose;

/// Adds an item to a list, and gives its position.
pub fn append<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    list.len() as u32 - 1
}

impl Compiler<'_> {
    pub(super) fn add_resources(&mut self) {
        let resources = &mut self.engine.resources;
        for (node, resolved) in self.plan.model.nodes.iter().enumerate() {
            self.resource_numbers[node] = match resolved.service {
                Service::Region(ref limits) => {
                    let lane = |class: usize| self.plan.lanes_of(Some(node), Some(class)).next().unwrap_or(0) as u32;
                    append(&mut resources.regions, Region::new(node, limits, lane))
                }
                Service::Pool { capacity } => {
                    append(&mut resources.pools, Pool { node, capacity, free: capacity, line: Line::default() })
                }
                _ => continue,
            } as usize;
        }
    }

    /// The role of its lanes. At a class switch and a place, each lane then gets a number of its own.
    pub(super) fn add_node(&mut self, node: usize) -> Role {
        let families = &mut self.engine.families;
        let mut fork = |limit: Option<u32>| {
            append(&mut families.forks, Fork { node, limit: limit.unwrap_or(u32::MAX), open: 0, line: Line::default() })
        };
        match &self.plan.model.nodes[node].service {
            Service::Source | Service::Router | Service::Logger { .. } | Service::Transition(_) => Role::Passing,
            Service::Sink => Role::Leaving,
            Service::Queue(station) => self.add_station(node, Some(station)),
            Service::Delay => self.add_station(node, None),
            Service::ClassSwitch => Role::Switch(0),
            Service::Place { .. } => Role::Place(0),
            Service::Fork { limit } => Role::Fork(fork(*limit)),
            Service::Join => Role::Join { fork: None },
            Service::Scaler => Role::Join { fork: Some(fork(None)) },
            Service::Semaphore { thresholds } => Role::Semaphore(append(&mut families.thresholds, thresholds.clone())),
            Service::Acquire { pool, .. } => Role::Acquire(self.resource_numbers[*pool] as u32),
            Service::Release { pool } => Role::Release(self.resource_numbers[*pool] as u32),
            Service::Gate { rate, depth, .. } => {
                let timer = self.engine.add_timer(Event::Gate(self.engine.gates.len() as u32));
                Role::Gate(append(&mut self.engine.gates, Gate::new(timer, *rate, *depth)))
            }
            Service::Cache(settings) => {
                let cache = self.cache(node, settings);
                Role::Cache(append(&mut self.engine.caches, cache))
            }
            Service::Pool { .. } | Service::Region(_) => Role::Resource,
        }
    }

    fn cache(&self, node: usize, settings: &check::CacheSettings) -> Cache {
        let model = self.plan.model;
        let requests = |(class, stop): (usize, &ClassAtNode)| {
            let lookup = settings.lookups[class].as_ref().filter(|_| !stop.becomes.is_empty())?;
            let lanes = [lookup.on_hit, lookup.on_miss].map(|class| self.plan.lane(node, class) as u32);
            let stream = self.stream(node, &model.classes[class].name, Purpose::Switch);
            Some(Requests::new(lookup.popularity.clone(), lanes, stream))
        };
        let (requests, stream) = (model.nodes[node].classes().map(requests), self.stream(node, "", Purpose::Choice));
        Cache::new(settings.clone(), requests.collect(), model.settings.horizon.is_none(), stream)
    }

    /// From 0: how many of the priorities that a station tells apart are above a class's.
    pub(super) fn rank(&self, node: usize, class: usize) -> u16 {
        let (model, node) = (self.plan.model, &self.plan.model.nodes[node]);
        if !node.by_priority() {
            return 0;
        }
        let priorities = node.classes().map(|(other, _)| model.classes[other].priority);
        let mut above: Vec<f64> = priorities.filter(|other| *other > model.classes[class].priority).collect();
        above.sort_by(f64::total_cmp);
        above.dedup();
        above.len() as u16
    }

    fn add_station(&mut self, node: usize, settings: Option<&check::Station>) -> Role {
        let resolved = &self.plan.model.nodes[node];
        let discipline = resolved.classes().next().map(|(_, stop)| stop.discipline).unwrap_or_default();
        let timer = self.engine.events.len();
        let (role, event) = match (settings.filter(|_| discipline.shares()), self.plan.is_plain_station(node)) {
            (Some(settings), true) => {
                let index = append(&mut self.engine.sharing, Sharing::new(timer, settings.clone()));
                (Role::Shared(index), Event::SharedServiceEnd(index))
            }
            (Some(settings), false) => {
                let shares = resolved.classes().map(|(class, stop)| Share::new(self.rank(node, class), stop.weight));
                let station = Weighted::new(node, timer, settings.clone(), discipline, shares.collect());
                let index = append(&mut self.engine.weighted, station);
                (Role::Weighted(index), Event::Weighted(index))
            }
            (None, true) => {
                let lines = resolved.classes().map(|(class, _)| self.rank(node, class)).max().unwrap_or(0) + 1;
                let servers = Servers::new(timer, settings.map_or(u32::MAX, |station| station.servers), lines.into());
                let index = append(&mut self.engine.servers, servers);
                (Role::Served(index), Event::ServiceEnd(index))
            }
            (None, false) => {
                let lines = resolved.classes().map(|(class, stop)| self.class_line(node, class, stop)).collect();
                let switchovers = settings.iter().flat_map(|station| &station.switchovers).enumerate();
                let switchovers = switchovers
                    .map(|(index, (.., time))| self.sampler(time, node, &index.to_string(), Purpose::Switchover));
                let stream = self.stream(node, "", Purpose::Choice);
                let mut station =
                    Station::new((node, timer), settings, discipline, lines, switchovers.collect(), stream);
                station.may_be_held = self.plan.may_be_held(node);
                let index = append(&mut self.engine.stations, station);
                (Role::Station(index), Event::Station(index))
            }
        };
        self.engine.add_timer(event);
        if let (Role::Weighted(station), Some(table)) =
            (role, settings.and_then(|station| station.weight_control.clone()))
        {
            let timer = self.engine.add_timer(Event::Control(self.engine.controllers.len() as u32));
            self.engine.controllers.push(Controller {
                station: station as usize,
                timer,
                table,
                periods: 0,
                departed: 0.0,
            });
        }
        if let Some(rule) = settings.and_then(|station| station.vacation.as_ref()) {
            let index = self.engine.vacations.len();
            let timer = self.engine.add_timer(Event::VacationEnd(index as u32));
            let time = self.sampler(&rule.time, node, "", Purpose::Vacation);
            self.engine.vacations.push(Vacations::new(node, timer, rule, time));
            match role {
                Role::Weighted(station) => self.engine.weighted[station as usize].vacations = Some(index),
                Role::Station(station) => self.engine.stations[station as usize].vacations = Some(index),
                _ => unreachable!("a station with vacations is not a plain one"),
            }
        }
        if let Some(station) = settings.filter(|station| station.breakdown.is_some() || station.shifts.is_some()) {
            let breakdowns = station.breakdown.as_ref().map(|breakdown| Breakdowns {
                uptime: self.sampler(&breakdown.uptime, node, "", Purpose::Uptime),
                repair: self.sampler(&breakdown.repair, node, "", Purpose::Repair),
                together: breakdown.together,
            });
            let timer = self.engine.add_timer(Event::Crew(self.engine.crews.len() as u32));
            self.engine.crews.push(Crew::new(
                node,
                timer,
                station.servers as usize,
                breakdowns,
                station.shifts.clone(),
            ));
        }
        role
    }

    fn class_line(&self, node: usize, class: usize, stop: &ClassAtNode) -> ClassLine {
        let (resolved, name) = (&self.plan.model.nodes[node], &self.plan.model.classes[class].name);
        let has_setup = resolved.classes().any(|(_, stop)| stop.setup.is_some());
        let own_time = |kind: &check::ServerKind| {
            let time = kind.own_times[class].as_ref()?;
            Some(self.sampler(time, node, &format!("{name}\n{}", kind.name), Purpose::Time))
        };
        ClassLine {
            class,
            discipline: if resolved.station().is_some() { stop.discipline } else { Discipline::FirstCome },
            rank: self.rank(node, class) + 1,
            waiting: Default::default(),
            setup: stop.setup.as_ref().map(|time| self.sampler(time, node, name, Purpose::Setup)),
            switch_off: has_setup.then(|| self.sampler(&stop.switch_off, node, name, Purpose::SwitchOff)),
            own_times: resolved.server_types().iter().map(own_time).collect(),
            served: 0.0,
        }
    }

    pub(super) fn add_modes(&mut self) {
        let model = self.plan.model;
        let modes = self.plan.modes.iter().map(|&(node, mode)| (node, &model.nodes[node].modes()[mode]));
        let mut priorities: Vec<f64> = modes.clone().map(|(_, mode)| mode.priority).collect();
        priorities.sort_by(|a, b| b.total_cmp(a));
        for (node, mode) in modes {
            self.add_mode(self.mode(node, mode, priorities.partition_point(|other| *other > mode.priority) as u32));
        }
        for (node, at) in model.nodes.iter().enumerate().filter(|(_, at)| at.classes().next().is_some()) {
            at.token_needs.iter().for_each(|needs| self.add_token_needs(node, needs));
        }
        if !self.engine.net.modes.is_empty() {
            self.engine.net.timer = self.engine.add_timer(Event::Firing);
        }
    }

    fn add_mode(&mut self, mode: Mode) {
        let net = &mut self.engine.net;
        for (place, _) in mode.inputs.iter().chain(&mode.resources).chain(&mode.inhibitors) {
            net.places[*place as usize].readers.push(net.modes.len());
        }
        net.modes.push(mode);
    }

    fn add_token_needs(&mut self, node: usize, needs: &check::TokenNeeds) {
        let index = Some(self.engine.net.modes.len());
        match self.engine.floor.lanes_at(node)[0].role {
            Role::Station(station) => self.engine.stations[station as usize].mode = index,
            Role::Weighted(station) => self.engine.weighted[station as usize].mode = index,
            _ => unreachable!("a station that places feed is not a plain one"),
        }
        self.add_mode(Mode {
            node,
            is_station: true,
            region: self.region_of(node),
            servers: u32::MAX,
            inputs: self.places(&needs.inputs),
            resources: self.places(&needs.resources),
            inhibitors: self.places(&needs.inhibitors),
            ..Mode::default()
        });
    }

    fn lane_of(&self, arc: &Tokens) -> Option<usize> {
        self.plan.lanes_of(Some(arc.node), Some(arc.class)).next()
    }

    /// An inhibitor may name a class that never comes to its place.
    fn places(&self, arcs: &[Tokens]) -> Vec<(u32, u32)> {
        let place = |arc: &Tokens| match self.engine.floor.lanes[self.lane_of(arc)?].role {
            Role::Place(place) => Some((place, arc.count)),
            _ => None,
        };
        arcs.iter().filter_map(place).collect()
    }

    fn mode(&self, node: usize, mode: &FiringMode, rank: u32) -> Mode {
        Mode {
            node,
            is_station: false,
            resources: Vec::new(),
            region: self.region_of(node),
            time: mode.time.as_ref().map(|time| self.sampler(time, node, &mode.name, Purpose::Time)),
            can_tie: matches!(mode.time, Some(Distribution::Deterministic(_) | Distribution::Trace { .. })),
            servers: mode.servers.unwrap_or(u32::MAX),
            rank,
            weight: mode.weight,
            inputs: self.places(&mode.inputs),
            inhibitors: self.places(&mode.inhibitors),
            outputs: mode.outputs.iter().filter_map(|arc| Some((self.lane_of(arc)? as u32, arc.count))).collect(),
            under_way: Vec::new(),
            is_stale: false,
            firings: 0.0,
        }
    }
}
