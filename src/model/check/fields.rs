//! The nodes' own fields, which don't depend on the classes that come there.

use std::collections::{HashMap, HashSet};

use super::context::{Context, Named};
use super::{
    FiringMode, Limit, RegionLimits, ResolvedNode, ServerKind, Service, Station, TokenNeeds, Tokens, VacationRule,
    WeightTable,
};
use crate::model::text::{list, quote};
use crate::model::*;

pub fn nodes(context: &Context, notes: &mut Vec<Note>) -> Vec<ResolvedNode> {
    let network = context.network;
    let resolve = |node: &Node| {
        let mut object = |why: String| {
            notes.push(Note::error(Code::InvalidValue, format!("At {}, {why}", quote(&node.name))).at(&node.name));
        };
        let token_needs = context.token_needs(node).map_err(&mut object).unwrap_or_default();
        let service = context.service(node).unwrap_or_else(|why| {
            object(why);
            match node.kind {
                NodeKind::Place(_) => Service::Place { capacity: None },
                NodeKind::Transition(_) => Service::Transition(Vec::new()),
                _ => Service::Router,
            }
        });
        let classes = vec![None; network.classes.len()];
        ResolvedNode { id: node.id, name: node.name.clone(), service, token_needs, region: None, classes }
    };
    let mut nodes: Vec<ResolvedNode> = network.nodes.iter().map(resolve).collect();
    for region in 0..nodes.len() {
        for member in nodes[region].limits().map(|limits| limits.nodes.clone()).unwrap_or_default() {
            if let Some(other) = nodes[member].region.replace(region).filter(|other| *other != region) {
                let (name, both) = (&nodes[member].name, list([&nodes[other].name, &nodes[region].name]));
                let message =
                    format!("{} is in both {both}. Take it out of one, or make one of them a pool.", quote(name));
                notes.push(Note::error(Code::InvalidValue, message).at(name));
            }
        }
    }
    nodes
}

impl Context<'_> {
    /// An error completes the sentence "At the node, ...".
    fn service(&self, node: &Node) -> Result<Service, String> {
        Ok(match &node.kind {
            NodeKind::Source => Service::Source,
            NodeKind::Router => Service::Router,
            NodeKind::Sink => Service::Sink,
            NodeKind::Delay(_) => Service::Delay,
            NodeKind::Queue(queue) => Service::Queue(self.station(queue, self.network.part_names(node))?),
            NodeKind::Cache(cache) => Service::Cache(self.cache(cache)?),
            NodeKind::ClassSwitch(_) => Service::ClassSwitch,
            NodeKind::Fork(fork) => Service::Fork { limit: self.limit(&fork.limit, 1).of("the limit")? },
            NodeKind::Join(_) => Service::Join,
            NodeKind::Scaler(_) => Service::Scaler,
            NodeKind::Semaphore(semaphore) => Service::Semaphore {
                thresholds: self
                    .by_class(&semaphore.threshold, |tasks| self.scope.count(tasks, 1))
                    .of("the threshold")?,
            },
            NodeKind::Logger(logger) => Service::Logger { file: log_file(&logger.file, &node.name)? },
            NodeKind::Place(place) => Service::Place { capacity: self.limit(&place.capacity, 1).of("the capacity")? },
            NodeKind::Transition(transition) => Service::Transition(self.modes(transition, node)?),
            NodeKind::Pool(pool) => Service::Pool { capacity: self.scope.count(&pool.capacity, 1).of("the capacity")? },
            NodeKind::Acquire(acquire) => Service::Acquire {
                pool: self.pool(acquire.pool)?,
                capacity: self.limit(&acquire.capacity, 0).of("the capacity")?,
            },
            NodeKind::Release(release) => Service::Release { pool: self.pool(release.pool)? },
            NodeKind::Gate(Gate { rate, depth, room }) => Service::Gate {
                rate: self.speed(rate).of("the rate")?,
                depth: match self.scope.positive(depth).of("the depth")? {
                    ..1.0 => {
                        return Err(
                            "the depth is less than one token, so no job could pass. Give 1 or more.".to_owned()
                        );
                    }
                    depth => depth,
                },
                room: self.limit(room, 0).of("the room")?,
            },
            NodeKind::Region(region) => Service::Region(self.region(region)?),
        })
    }

    fn by_class<T, U>(
        &self,
        setting: &PerClass<T>,
        resolve: impl Fn(&T) -> Result<U, String>,
    ) -> Result<Vec<U>, String> {
        self.network.classes.iter().map(|class| resolve(setting.of(class.id))).collect()
    }

    fn speed(&self, field: &Expr) -> Result<f64, String> {
        match self.scope.positive(field)? {
            speed @ limits::SHORTEST_TIME..=limits::LONGEST_TIME => Ok(speed),
            speed => Err(format!(
                "is {speed:e}. Keep it between {:e} and {:e}.",
                limits::SHORTEST_TIME,
                limits::LONGEST_TIME
            )),
        }
    }

    fn station(&self, queue: &Queue, type_labels: Vec<String>) -> Result<Station, String> {
        let scope = &self.scope;
        let types =
            queue.server_types.iter().zip(type_labels).map(|(kind, label)| {
                self.server_kind(kind, &label).of(&format!("for the type {},", quote(&kind.name)))
            });
        let server_types = types.collect::<Result<Vec<_>, _>>()?;
        let shifts =
            queue.shifts.as_ref().map(|shifts| shifts.resolve(scope, |servers| scope.count(servers, 0).map(f64::from)));
        let shifts = shifts.transpose().of("the schedule of shifts")?;
        let servers = match (&shifts, &server_types[..]) {
            (None, []) => queue.servers.clone(),
            (Some(shifts), []) => shifts.most().into(),
            (None, types) => types.iter().map(|kind| f64::from(kind.servers)).sum::<f64>().into(),
            (Some(_), _) => return Err("shifts and server types don't go together. Remove one of them.".to_owned()),
        };
        let speeds =
            queue.speeds.iter().zip(1..).map(|(speed, jobs)| self.speed(speed).of(&format!("speed number {jobs}")));
        let switchovers = queue.switchovers.iter().map(|Switchover { from, to, time }| {
            let position = |class: &Option<ClassId>| class.and_then(|class| self.class_position(class));
            Ok((position(from), position(to), self.time(time).of("a switch-over time")?))
        });
        let breakdown = queue.breakdown.as_ref().map(|Breakdown { uptime, repair, together, restart }| {
            let (uptime, repair) =
                (self.gap(uptime).of("the time to a failure")?, self.time(repair).of("the repair time")?);
            Ok::<_, String>(Breakdown { uptime, repair, together: *together, restart: *restart })
        });
        let vacation = queue.vacation.as_ref().map(|Vacation { time, single, after_service }| {
            Ok::<_, String>(VacationRule {
                time: self.time(time).and_then(|_| self.gap(time)).of("the length of a vacation")?,
                single: *single,
                after_service: scope.probability(after_service).of("the probability of a vacation after a service")?,
            })
        });
        let time_slice = queue.time_slice.as_ref().map(|TimeSlice { quantum, overhead }| {
            let quantum = self.speed(quantum).of("the quantum")?;
            Ok::<_, String>(TimeSlice {
                quantum,
                overhead: scope.at_least_zero(overhead).of("the overhead of a quantum")?,
            })
        });
        let shares = queue.discipline.values().any(|discipline| discipline.shares());
        Ok(Station {
            vacation: vacation.transpose()?,
            time_slice: time_slice.transpose()?.filter(|slice| shares && slice.overhead > 0.0),
            servers: scope.count(&servers, 1).of("the number of servers")?,
            capacity: self.limit(&queue.capacity, 1).of("the capacity")?,
            speeds: speeds.collect::<Result<_, _>>()?,
            priority_first: queue.priority_first,
            sharing_limit: self.limit(&queue.sharing_limit, 1).of("the sharing limit")?.filter(|_| shares),
            polling_limit: scope.count(&queue.polling_limit, 1).of("the polling limit")?,
            server_types,
            assignment: queue.assignment,
            switchovers: switchovers.collect::<Result<_, String>>()?,
            breakdown: breakdown.transpose()?.filter(|breakdown| breakdown.uptime != Distribution::Never),
            shifts,
            weight_control: self.weight_table(queue).of("in the weight control,")?,
        })
    }

    fn weight_table(&self, queue: &Queue) -> Result<Option<WeightTable>, String> {
        let Some(WeightControl { watch, period, table }) = &queue.weight_control else { return Ok(None) };
        let watch = self.position(*watch).filter(|node| self.network.nodes[*node].kind.counts_departures());
        let watch =
            watch.ok_or("the node to watch has no rate of jobs leaving it. Choose a source, a gate or a station.")?;
        if table.is_empty() || !queue.discipline.values().any(|discipline| discipline.uses_weights()) {
            return Err("there is nothing to switch. Give it rows, and a discipline that uses weights.".to_owned());
        }
        let row = |WeightRow { rate, weights }: &WeightRow| {
            let weight = |class: &Class| {
                let own = weights.iter().find(|(listed, _)| *listed == class.id);
                self.speed(own.map_or(queue.weight.of(class.id), |(_, weight)| weight)).of("a weight")
            };
            let weights = self.network.classes.iter().map(weight).collect::<Result<_, _>>()?;
            Ok((self.scope.at_least_zero(rate).of("a rate")?, weights))
        };
        let rows = table.iter().map(row).collect::<Result<_, String>>()?;
        Ok(Some(WeightTable { watch, period: self.speed(period).of("the period")?, rows }))
    }

    fn server_kind(&self, kind: &ServerType, label: &str) -> Result<ServerKind, String> {
        let classes = || self.network.classes.iter();
        let own_times =
            classes().map(|class| kind.class_service.get(&class.id).map(|time| self.time(time)).transpose());
        Ok(ServerKind {
            name: kind.name.clone(),
            row_labels: [None]
                .into_iter()
                .chain(classes().map(|class| Some(&*class.name)))
                .map(|class| part_label(label, class))
                .collect(),
            servers: self.scope.count(&kind.servers, 0).of("the number of servers")?,
            speed: self.speed(&kind.speed).of("the speed")?,
            serves: classes().map(|class| !kind.cannot_serve.contains(&class.id)).collect(),
            own_times: own_times.collect::<Result<_, _>>().of("a service time")?,
        })
    }

    fn pool(&self, chosen: Option<NodeId>) -> Result<usize, String> {
        let (nodes, pools) = (&self.network.nodes, &self.pools);
        match (chosen.and_then(|id| self.position(id)), &pools[..]) {
            (Some(chosen), _) if pools.contains(&chosen) => Ok(chosen),
            (None, [only]) => Ok(*only),
            (_, []) => Err("there is no pool to use. Add one.".to_owned()),
            _ => Err(format!(
                "the pool is not chosen. Choose among {}.",
                list(pools.iter().map(|pool| &nodes[*pool].name))
            )),
        }
    }

    fn region(&self, region: &Region) -> Result<RegionLimits, String> {
        let (network, scope) = (self.network, &self.scope);
        let mut nodes: Vec<usize> = region.nodes.iter().filter_map(|id| self.position(*id)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        if let Some(unfit) = nodes.iter().map(|node| &network.nodes[*node]).find(|node| !node.fits_in_region()) {
            return Err(format!("{} can't be in a region, since no job stays there. Take it out.", quote(&unfit.name)));
        }
        let weights = self.by_class(&region.weight, |weight| scope.at_least_zero(weight)).of("a weight")?;
        let sizes = self.by_class(&region.size, |size| scope.at_least_zero(size)).of("a size")?;
        let mut limits = Vec::new();
        let mut bound = |capacity: &Option<Expr>, memory: &Option<Expr>, counts: &dyn Fn(ClassId) -> bool| {
            for (field, costs, name) in [(capacity, &weights, "a capacity"), (memory, &sizes, "a memory limit")] {
                let costs =
                    network.classes.iter().zip(costs).map(|(class, cost)| if counts(class.id) { *cost } else { 0.0 });
                limits.extend(self.amount(field).of(name)?.map(|most| Limit { costs: costs.collect(), most }));
            }
            Ok::<_, String>(())
        };
        bound(&region.capacity, &region.memory, &|_| true)?;
        for class in &network.classes {
            bound(region.capacity_each.of(class.id), region.memory_each.of(class.id), &|other| other == class.id)?;
        }
        for group in &region.groups {
            bound(&group.capacity, &group.memory, &|class| group.classes.contains(&class))?;
        }
        Ok(RegionLimits { nodes, limits, weights, sizes, drops: self.by_class(&region.drops, |drops| Ok(*drops))? })
    }

    fn modes(&self, transition: &Transition, node: &Node) -> Result<Vec<FiringMode>, String> {
        let mut names = HashSet::new();
        if transition.modes.is_empty()
            || !transition.modes.iter().all(|mode| !mode.name.is_empty() && names.insert(&mode.name))
        {
            return Err("the modes are missing or alike. Give it at least one, and each a name of its own.".to_owned());
        }
        transition
            .modes
            .iter()
            .map(|mode| self.mode(mode, node).of(&format!("in the mode {},", quote(&mode.name))))
            .collect()
    }

    fn mode(&self, mode: &Mode, node: &Node) -> Result<FiringMode, String> {
        let (inputs, outputs) =
            if mode.has_arcs() { (mode.inputs.clone(), mode.outputs.clone()) } else { self.drawn_arcs.of(node) };
        let time = mode.time.resolve(&self.scope).of("the time")?;
        let mode = FiringMode {
            name: mode.name.clone(),
            time: Some(time).filter(|time| time.mean() > 0.0),
            servers: self.limit(&mode.servers, 1).of("the number of servers")?,
            priority: self.scope.number(&mode.priority).of("the priority")?,
            weight: self.scope.at_least_zero(&mode.weight).of("the weight")?,
            inputs: self.tokens(&inputs, has_tokens, |a, b| a + b)?,
            inhibitors: self.tokens(&mode.inhibitors, has_tokens, u32::min)?,
            outputs: self.tokens(&outputs, |next| node.kind.may_feed(next), |a, b| a + b)?,
            can_fire: false,
        };
        if mode.time.is_none() && mode.inputs.is_empty() && mode.inhibitors.is_empty() {
            return Err("nothing stops it from firing endlessly in no time. Give it an input or a time.".to_owned());
        }
        Ok(mode)
    }

    fn token_needs(&self, node: &Node) -> Result<Option<TokenNeeds>, String> {
        let Some(Enabling { inputs, resources, inhibitors }) = self.drawn_arcs.enabling(node) else { return Ok(None) };
        let needs = TokenNeeds {
            inputs: self.tokens(&inputs, has_tokens, |a, b| a + b)?,
            resources: self.tokens(&resources, has_tokens, |a, b| a + b)?,
            inhibitors: self.tokens(&inhibitors, has_tokens, u32::min)?,
        };
        Ok(Some(needs).filter(|needs| needs.inputs.len() + needs.resources.len() + needs.inhibitors.len() > 0))
    }

    /// Arcs to the same node and class are merged.
    fn tokens(
        &self,
        arcs: &[TokenArc],
        allows: impl Fn(&NodeKind) -> Result<(), &'static str>,
        merge: fn(u32, u32) -> u32,
    ) -> Result<Vec<Tokens>, String> {
        let mut all: Vec<Tokens> = Vec::new();
        let mut positions: HashMap<(usize, usize), usize> = HashMap::new();
        for (node, arc) in arcs.iter().filter_map(|arc| Some((self.position(arc.node)?, arc))) {
            let other = &self.network.nodes[node];
            allows(&other.kind).map_err(|why| format!("the arc with {} is not possible. {why}", quote(&other.name)))?;
            let class = arc.class.and_then(|class| self.class_position(class)).unwrap_or(0);
            let count =
                self.scope.count(&arc.tokens, 0).of(&format!("the number of tokens for {}", quote(&other.name)))?;
            if count == 0 {
                continue;
            }
            let position = *positions.entry((node, class)).or_insert(all.len());
            match all.get_mut(position) {
                Some(known) => known.count = merge(known.count, count).min(limits::COUNT),
                None => all.push(Tokens { node, class, count }),
            }
        }
        Ok(all)
    }
}

fn has_tokens(kind: &NodeKind) -> Result<(), &'static str> {
    if matches!(kind, NodeKind::Place(_)) {
        Ok(())
    } else {
        Err("Tokens are taken from places only. Put one between them.")
    }
}

/// A model from elsewhere must not choose where on the disk a run writes.
fn log_file(file: &str, node: &str) -> Result<String, String> {
    let is_unsafe = |c: char| c.is_control() || "/\\:*?\"<>|".contains(c);
    if file.contains(is_unsafe) {
        return Err(format!(
            "the file {} is not a plain name. Leave out its folder and any of : * ? \" < > |.",
            quote(file)
        ));
    }
    let name = if file.trim().is_empty() { node.replace(is_unsafe, "_") } else { file.trim().to_owned() };
    Ok(if name.to_lowercase().ends_with(".csv") { name } else { format!("{name}.csv") })
}
