//! Compiles each kind of node.

use super::Compiler;
use crate::model::check::{
    self, ClassAtNode, FiringMode, ResolvedKind, ResolvedNode, TokenNeeds, Tokens, VacationRule,
};
use crate::model::{Breakdown, Discipline, Distribution};
use crate::sim::engine::{
    Cache, ClassChange, ClassQueue, Event, Fork, Gate, JobQueue, Mode, PlainSharing, PlainStation, Pool, Region,
    Requests, Role, ServerAvailability, SharingClass, Station, Vacations, WeightController, WeightedSharing,
};
use crate::sim::random::Purpose;
use crate::sorting::Order;

/// Adds an item to a list, and gives its position.
pub fn append<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    list.len() as u32 - 1
}

impl Compiler<'_> {
    pub(super) fn add_resources(&mut self) {
        let resources = &mut self.engine.resources;
        for (node, resolved) in self.plan.model.nodes.iter().enumerate() {
            if let ResolvedKind::Region(limits) = &resolved.kind {
                let node_class = |class| self.plan.node_classes_of(Some(node), Some(class)).next().unwrap_or(0) as u32;
                self.resource_numbers[node] = append(&mut resources.regions, Region::new(node, limits, node_class));
            } else if let ResolvedKind::Pool { capacity } = resolved.kind {
                let pool = Pool { node, capacity, free: capacity, queue: JobQueue::default() };
                self.resource_numbers[node] = append(&mut resources.pools, pool);
            }
        }
    }

    /// Returns the node's role. At a class switch or a place, each class later gets an index of its own.
    pub(super) fn add_node(&mut self, node: usize) -> Role {
        let fork_join = &mut self.engine.fork_join;
        let fork = |limit: Option<u32>| Fork { node, limit: limit.unwrap_or(u32::MAX), ..Fork::default() };
        // `add_modes`, `region_of` and `add_class_at_node` take the last three.
        let ResolvedNode { id: _, name: _, kind, token_needs: _, region: _, classes: _ } = &self.plan.model.nodes[node];
        use ResolvedKind as Kind;
        match kind {
            Kind::Source | Kind::Router | Kind::Logger { file: _ } | Kind::Transition(_) => Role::PassThrough,
            Kind::Sink => Role::Sink,
            Kind::Queue(station) => self.add_station(node, Some(station)),
            Kind::Delay => self.add_station(node, None),
            Kind::ClassSwitch => Role::Switch(0),
            Kind::Place { capacity: _ } => Role::Place(0),
            Kind::Fork { limit } => Role::Fork(append(&mut fork_join.forks, fork(*limit))),
            Kind::Join => Role::Join(None),
            Kind::Scaler => Role::Join(Some(append(&mut fork_join.forks, fork(None)))),
            Kind::Semaphore { thresholds } => Role::Semaphore(append(&mut fork_join.thresholds, thresholds.clone())),
            Kind::Acquire { pool, capacity: _ } => Role::Acquire(self.resource_numbers[*pool]),
            Kind::Release { pool } => Role::Release(self.resource_numbers[*pool]),
            Kind::Gate { rate, depth, room: _ } => {
                let timer = self.engine.add_timer(Event::Gate(self.engine.gates.len() as u32));
                Role::Gate(append(&mut self.engine.gates, Gate::new(timer, *rate, *depth)))
            }
            Kind::Cache(settings) => {
                let cache = self.cache(node, settings);
                Role::Cache(append(&mut self.engine.caches, cache))
            }
            Kind::Pool { .. } | Kind::Region(_) => Role::Resource,
        }
    }

    fn cache(&self, node: usize, settings: &check::CacheSettings) -> Cache {
        let model = self.plan.model;
        let requests = |(class, at_node): (usize, &ClassAtNode)| {
            let lookup = settings.lookups[class].as_ref().filter(|_| !at_node.becomes.is_empty())?;
            let node_classes = [lookup.on_hit, lookup.on_miss].map(|class| self.plan.node_class(node, class) as u32);
            let stream = self.stream(node, &model.classes[class].name, Purpose::Switch);
            Some(Requests::new(lookup.popularity.clone(), node_classes, stream))
        };
        let (requests, stream) = (model.nodes[node].classes().map(requests), self.stream(node, "", Purpose::Choice));
        Cache::new(settings.clone(), requests.collect(), model.settings.horizon.is_none(), stream)
    }

    /// The number of distinct priorities above the class's at a station, or 0 if the station ignores priorities.
    pub(super) fn rank(&self, node: usize, class: usize) -> u16 {
        let (model, node) = (self.plan.model, &self.plan.model.nodes[node]);
        if !node.by_priority() {
            return 0;
        }
        let priorities = node.classes().map(|(other, _)| model.classes[other].priority);
        let mut above: Vec<f64> = priorities.filter(|other| *other > model.classes[class].priority).collect();
        above.order_by(f64::total_cmp);
        above.dedup();
        above.len() as u16
    }

    fn add_station(&mut self, node: usize, settings: Option<&check::Station>) -> Role {
        let resolved = &self.plan.model.nodes[node];
        let discipline = resolved.classes().next().map(|(_, at_node)| at_node.discipline).unwrap_or_default();
        let timer = self.engine.events.len();
        let (role, event) = match (settings.filter(|_| discipline.shares()), self.plan.is_plain_station(node)) {
            (Some(settings), true) => {
                let index = append(&mut self.engine.sharing, PlainSharing::new(timer, settings.clone()));
                (Role::PlainSharing(index), Event::SharedServiceEnd(index))
            }
            (Some(settings), false) => {
                let shares = resolved.classes().map(|(class, it)| SharingClass::new(self.rank(node, class), it.weight));
                let mut station = WeightedSharing::new(node, timer, settings.clone(), discipline);
                station.classes = shares.collect();
                let index = append(&mut self.engine.weighted, station);
                (Role::Weighted(index), Event::Weighted(index))
            }
            (None, true) => {
                let queues = resolved.classes().map(|(class, _)| self.rank(node, class)).max().unwrap_or(0) + 1;
                let servers = PlainStation::new(timer, settings.map_or(u32::MAX, |it| it.servers), queues.into());
                let index = append(&mut self.engine.plain_stations, servers);
                (Role::PlainStation(index), Event::ServiceEnd(index))
            }
            (None, false) => {
                let queues = resolved.classes().map(|(class, it)| self.class_queue(node, class, it)).collect();
                let stream = self.stream(node, "", Purpose::Choice);
                let mut station = Station::new((node, timer), settings, discipline, queues, stream);
                station.may_be_blocked = self.plan.may_be_blocked(node);
                let index = append(&mut self.engine.stations, station);
                (Role::Station(index), Event::Station(index))
            }
        };
        self.engine.add_timer(event);
        settings.into_iter().for_each(|settings| self.add_server_features(node, role, settings));
        role
    }

    /// A field that plain stations don't implement must also make `Plan::is_plain_station` false.
    fn add_server_features(&mut self, node: usize, role: Role, settings: &check::Station) {
        // The stations read what is skipped from their own copy of the settings.
        use check::Station as Settings;
        check::take_apart!(let Settings { switchovers, weight_control, vacation, breakdown, shifts } = settings; skipping
            servers, capacity, speeds, priority_first, sharing_limit, time_slice, polling_limit, server_types, assignment,
            batch_service);
        if let Role::Station(station) = role {
            let sampler = |(index, (.., time)): (usize, &(_, _, _))| {
                self.sampler(time, node, &index.to_string(), Purpose::Switchover)
            };
            self.engine.stations[station as usize].switchovers = switchovers.iter().enumerate().map(sampler).collect();
        }
        if let (Role::Weighted(station), Some(table)) = (role, weight_control.clone()) {
            let timer = self.engine.add_timer(Event::Control(self.engine.controllers.len() as u32));
            self.engine.controllers.push(WeightController { station, timer, table, periods: 0, departed: 0.0 });
        }
        if let Some(VacationRule { ref time, single, after_service }) = *vacation {
            let timer = self.engine.add_timer(Event::VacationEnd { node: node as u32 });
            let time = self.sampler(time, node, "", Purpose::Vacation);
            self.engine.vacations[node] = Some(Vacations { timer, time, single, after_service, may_leave: !single });
        }
        if breakdown.is_some() || shifts.is_some() {
            let breakdowns = breakdown.as_ref().map(|&Breakdown { ref uptime, ref repair, together, restart }| {
                let uptime = self.sampler(uptime, node, "", Purpose::Uptime);
                Breakdown { uptime, repair: self.sampler(repair, node, "", Purpose::Repair), together, restart }
            });
            let timer = self.engine.add_timer(Event::Availability(self.engine.availabilities.len() as u32));
            let stream = self.stream(node, "", Purpose::Shift);
            self.engine.availabilities.push(ServerAvailability::new((node, timer), settings, breakdowns, stream));
        }
    }

    fn class_queue(&self, node: usize, class: usize, at_node: &ClassAtNode) -> ClassQueue {
        let (resolved, name) = (&self.plan.model.nodes[node], &self.plan.model.classes[class].name);
        let has_setup = resolved.classes().any(|(_, at_node)| at_node.setup.is_some());
        let own_time = |kind: &check::ServerKind| {
            let time = kind.own_times[class].as_ref()?;
            Some(self.sampler(time, node, &format!("{name}\n{}", kind.name), Purpose::Time))
        };
        let change = at_node.change.as_ref().map(|(to, after)| ClassChange {
            to: self.plan.node_class(node, *to) - self.plan.classes_at(node).start,
            after: self.sampler(after, node, name, Purpose::ClassChange),
            keeps_patience: resolved.class(*to).is_some_and(|new| new.patience == at_node.patience),
        });
        ClassQueue {
            class,
            units: at_node.units as usize,
            change,
            priority_rate: at_node.weight,
            discipline: if resolved.station().is_some() { at_node.discipline } else { Discipline::FirstCome },
            rank: self.rank(node, class) + 1,
            waiting: Default::default(),
            setup: at_node.setup.as_ref().map(|time| self.sampler(time, node, name, Purpose::Setup)),
            switch_off: has_setup.then(|| self.sampler(&at_node.switch_off, node, name, Purpose::SwitchOff)),
            own_times: resolved.server_types().iter().map(own_time).collect(),
            served: 0.0,
        }
    }

    pub(super) fn add_modes(&mut self) {
        let model = self.plan.model;
        let modes = self.plan.modes.iter().map(|&(node, mode)| (node, &model.nodes[node].modes()[mode]));
        let mut priorities: Vec<f64> = modes.clone().map(|(_, mode)| mode.priority).collect();
        priorities.order_by(|a, b| b.total_cmp(a));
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

    fn add_token_needs(&mut self, node: usize, TokenNeeds { inputs, resources, inhibitors }: &TokenNeeds) {
        self.engine.state.nodes[node].mode = Some(self.engine.net.modes.len() as u32);
        self.add_mode(Mode {
            node,
            is_station: true,
            region: self.region_of(node),
            servers: u32::MAX,
            inputs: self.places(inputs),
            resources: self.places(resources),
            inhibitors: self.places(inhibitors),
            ..Mode::default()
        });
    }

    fn node_class_of(&self, arc: &Tokens) -> Option<usize> {
        self.plan.node_classes_of(Some(arc.node), Some(arc.class)).next()
    }

    /// An inhibitor may name a class that never comes to its place.
    fn places(&self, arcs: &[Tokens]) -> Vec<(u32, u32)> {
        let place = |arc: &Tokens| match self.engine.state.node_classes[self.node_class_of(arc)?].role {
            Role::Place(place) => Some((place, arc.count)),
            _ => None,
        };
        arcs.iter().filter_map(place).collect()
    }

    fn mode(&self, node: usize, mode: &FiringMode, rank: u32) -> Mode {
        let FiringMode { name, time, servers, priority: _, weight, inputs, inhibitors, outputs, can_fire: _ } = mode;
        Mode {
            node,
            region: self.region_of(node),
            time: time.as_ref().map(|time| self.sampler(time, node, name, Purpose::Time)),
            can_tie: matches!(time, Some(Distribution::Deterministic(_) | Distribution::Trace { .. })),
            servers: servers.unwrap_or(u32::MAX),
            rank,
            weight: *weight,
            inputs: self.places(inputs),
            inhibitors: self.places(inhibitors),
            outputs: outputs.iter().filter_map(|arc| Some((self.node_class_of(arc)? as u32, arc.count))).collect(),
            ..Mode::default()
        }
    }
}
