//! The nodes' own fields, which don't depend on the classes that come there.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexMap;

use super::error::Cause;
use super::{
    Context, FiringMode, Limit, Named, RegionLimits, ResolvedKind, ResolvedNode, ServerKind, SettingError, Station,
    TokenNeeds, Tokens, VacationRule, WeightTable, invalid_at, take_apart,
};
use crate::model::text::{list, quote};
use crate::model::*;
use crate::sorting::Order;

pub fn nodes(context: &Context, notes: &mut Vec<Note>) -> Vec<ResolvedNode> {
    let network = context.network;
    let resolve = |(node, origin): (&Node, &flatten::Origin)| {
        let Node { id: _, name, kind, comment: _, links: _, routing: _ } = node;
        let mut object = |error: SettingError| notes.push(invalid_at(name, error));
        let token_needs = context.token_needs(node).map_err(&mut object).unwrap_or_default();
        // The search for routes goes on with a stand-in, so that it finds the other errors too.
        let kind = context.kind(node).map_err(object).unwrap_or_else(|()| stand_in(kind));
        let classes = vec![None; network.classes.len()];
        ResolvedNode { id: origin.node, name: name.clone(), kind, token_needs, region: None, classes }
    };
    let mut nodes: Vec<ResolvedNode> = network.nodes.iter().zip(context.origins).map(resolve).collect();
    for region in 0..nodes.len() {
        for member in nodes[region].limits().map(|limits| limits.nodes.clone()).unwrap_or_default() {
            if let Some(other) = nodes[member].region.replace(region).filter(|other| *other != region) {
                let both = list([&nodes[other].name, &nodes[region].name]);
                let message = format!("is in both {both}. Take it out of one, or make one of them a pool.");
                notes.push(Note::error(Code::InvalidValue, message).about(&nodes[member].name));
            }
        }
    }
    nodes
}

/// For a node whose fields are invalid: a kind that jobs pass in the same way.
fn stand_in(kind: &NodeKind) -> ResolvedKind {
    use NodeKind::*;
    match kind {
        Place(_) => ResolvedKind::Place { capacity: None },
        Transition(_) => ResolvedKind::Transition(Vec::new()),
        Fork(_) => ResolvedKind::Fork { limit: None },
        Join(_) => ResolvedKind::Join,
        Scaler(_) => ResolvedKind::Scaler,
        Sink => ResolvedKind::Sink,
        Source | Queue(_) | Delay(_) | Router | ClassSwitch(_) | Semaphore(_) | Logger(_) => ResolvedKind::Router,
        Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_) | Gate(_) | Cache(_) => {
            ResolvedKind::Router
        }
    }
}

impl Context<'_> {
    /// The fields that are ignored here are by class: see `class_at_node`, `routing`, `becomes` and `token_needs`.
    fn kind(&self, node: &Node) -> Result<ResolvedKind, SettingError> {
        let capacity = |field, least: u32| self.limit(field, least).of("the capacity");
        Ok(match &node.kind {
            NodeKind::Source => ResolvedKind::Source,
            NodeKind::Router => ResolvedKind::Router,
            NodeKind::Sink => ResolvedKind::Sink,
            NodeKind::Delay(Delay { service: _, service_by_load: _, thinking: _, enabling: _ }) => ResolvedKind::Delay,
            NodeKind::Queue(queue) => ResolvedKind::Queue(self.station(queue, self.network.part_names(node))?),
            NodeKind::Cache(cache) => ResolvedKind::Cache(self.cache(cache)?),
            NodeKind::ClassSwitch(ClassSwitch { becomes: _ }) => ResolvedKind::ClassSwitch,
            NodeKind::Fork(Fork { limit, split: _ }) => {
                ResolvedKind::Fork { limit: self.limit(limit, 1).of("the limit")? }
            }
            NodeKind::Join(Join { wait_for: _ }) => ResolvedKind::Join,
            NodeKind::Scaler(Scaler { wait_for: _, split: _ }) => ResolvedKind::Scaler,
            NodeKind::Semaphore(Semaphore { threshold }) => ResolvedKind::Semaphore {
                thresholds: self.by_class(threshold, |tasks| self.scope.count(tasks, 1)).of("the threshold")?,
            },
            NodeKind::Logger(Logger { file }) => ResolvedKind::Logger { file: log_file(file, &node.name)? },
            NodeKind::Place(PetriPlace { capacity: most, capacity_each: _, when_full: _, discipline: _ }) => {
                ResolvedKind::Place { capacity: capacity(most, 1)? }
            }
            NodeKind::Transition(Transition { modes }) => ResolvedKind::Transition(self.modes(modes, node)?),
            NodeKind::Pool(Pool { capacity }) => {
                ResolvedKind::Pool { capacity: self.scope.count(capacity, 1).of("the capacity")? }
            }
            NodeKind::Acquire(Acquire { pool, capacity: most, units: _ }) => {
                ResolvedKind::Acquire { pool: self.pool(*pool)?, capacity: capacity(most, 0)? }
            }
            NodeKind::Release(Release { pool }) => ResolvedKind::Release { pool: self.pool(*pool)? },
            NodeKind::Gate(Gate { rate, depth, room }) => {
                match (self.speed(rate).of("the rate")?, self.scope.positive(depth).of("the depth")?) {
                    (_, ..1.0) => return Err(SettingError::ShallowBucket),
                    (rate, depth) => ResolvedKind::Gate { rate, depth, room: self.limit(room, 0).of("the room")? },
                }
            }
            NodeKind::Region(region) => ResolvedKind::Region(self.region(region)?),
            NodeKind::Group(_) => unreachable!("groups are flattened first"),
            NodeKind::State(_) => unreachable!("a state diagram is resolved by itself"),
        })
    }

    fn by_class<T, U, E>(&self, setting: &PerClass<T>, resolve: impl Fn(&T) -> Result<U, E>) -> Result<Vec<U>, E> {
        self.network.classes.iter().map(|class| resolve(setting.of(class.id))).collect()
    }

    fn speed(&self, field: &Expr) -> Result<f64, Cause> {
        match self.scope.positive(field)? {
            speed @ limits::SHORTEST_TIME..=limits::LONGEST_TIME => Ok(speed),
            speed => Err(SettingError::OutOfRange(speed).into()),
        }
    }

    fn station(&self, queue: &Queue, type_labels: Vec<String>) -> Result<Station, SettingError> {
        // `shifts`, `weight_table` and `token_needs` take the first three that are skipped, and `class_at_node` the rest.
        take_apart!(let Queue { servers, capacity, discipline, priority_first, speeds, sharing_limit, time_slice,
            polling_limit, server_types, assignment, switchovers, breakdown, vacation, batch_service } = queue;
            skipping shifts, weight_control, enabling, when_full, service, service_by_load, weight, balking, patience, deadline,
            servers_needed, setup, switch_off, survival, reward, on_drop, on_balk, on_renege, change);
        let (scope, types) = (&self.scope, server_types.iter().zip(type_labels));
        let types =
            types.map(|(it, label)| self.server_kind(it, &label).of(&format!("for the type {},", quote(&it.name))));
        let mut server_types = types.collect::<Result<Vec<_>, _>>()?;
        let shifts = self.shifts(queue, &mut server_types)?;
        let servers = match (&shifts, &server_types[..]) {
            (None, []) => servers.clone(),
            (Some(shifts), []) => shifts.most().into(),
            (_, types) => types.iter().map(|kind| f64::from(kind.servers)).sum::<f64>().into(),
        };
        let speeds = speeds.iter().zip(1..).map(|(speed, jobs)| self.speed(speed).of(&format!("speed number {jobs}")));
        let switchovers = switchovers.iter().map(|Switchover { from, to, time }| {
            let position = |class: &Option<ClassId>| class.and_then(|class| self.class_position(class));
            Ok((position(from), position(to), self.time(time).of("a switch-over time")?))
        });
        let breakdown = breakdown.as_ref().map(|&Breakdown { ref uptime, ref repair, together, restart }| {
            let uptime = self.gap(uptime).of("the time to a failure")?;
            Ok(Breakdown { uptime, repair: self.time(repair).of("the repair time")?, together, restart })
        });
        let vacation = vacation.as_ref().map(|Vacation { time, single, after_service }| {
            let time = self.time(time).and_then(|_| self.gap(time)).of("the length of a vacation")?;
            let after_service = scope.probability(after_service).of("the probability of a vacation after a service")?;
            Ok(VacationRule { time, single: *single, after_service })
        });
        let time_slice = time_slice.as_ref().map(|TimeSlice { quantum, overhead }| {
            let quantum = self.speed(quantum).of("the quantum")?;
            Ok(TimeSlice { quantum, overhead: scope.at_least_zero(overhead).of("the overhead of a quantum")? })
        });
        let shares = discipline.values().any(|discipline| discipline.shares());
        let batch_service = batch_service.as_ref().map(|rule| self.batch_service(rule)).transpose()?;
        Ok(Station {
            batch_service: batch_service.filter(|rule| rule.most > 1.0),
            vacation: vacation.transpose()?,
            time_slice: time_slice.transpose()?.filter(|slice| shares && slice.overhead > 0.0),
            servers: scope.count(&servers, 1).of("the number of servers")?,
            capacity: self.limit(capacity, 1).of("the capacity")?,
            speeds: speeds.collect::<Result<_, _>>()?,
            priority_first: *priority_first,
            sharing_limit: self.limit(sharing_limit, 1).of("the sharing limit")?.filter(|_| shares),
            polling_limit: scope.count(polling_limit, 1).of("the polling limit")?,
            server_types,
            assignment: *assignment,
            switchovers: switchovers.collect::<Result<_, _>>()?,
            breakdown: breakdown.transpose()?.filter(|breakdown| breakdown.uptime != Distribution::Never),
            shifts,
            weight_control: self.weight_table(queue).of("in the weight control,")?,
        })
    }

    fn batch_service(&self, rule: &BatchService) -> Result<BatchService<f64>, SettingError> {
        let BatchService { least, most, longest_wait, one_class } = rule;
        let least = self.scope.count(least, 1).of("the least size of a batch")?;
        let most = self.scope.count(most, 1).of("the greatest size of a batch")?;
        let longest_wait = self.amount(longest_wait).of("the longest wait for a batch")?;
        let rule = BatchService { least: least.into(), most: most.into(), longest_wait, one_class: *one_class };
        if least > most { Err(SettingError::BatchSizes(least, most)) } else { Ok(rule) }
    }

    /// The servers on duty in all. Each of the `kinds` is given its part of them.
    fn shifts(&self, queue: &Queue, kinds: &mut [ServerKind]) -> Result<Option<Schedule<f64>>, SettingError> {
        let resolve = |shifts: &Option<Schedule>, name: &str| {
            let on_duty = |servers: &Expr| self.scope.count(servers, 0).map(f64::from);
            shifts.as_ref().map(|shifts| shifts.resolve(&self.scope, on_duty)).transpose().of(name)
        };
        let of_type = |kind: &ServerType| {
            resolve(&kind.shifts, &format!("for the type {}, the schedule of shifts", quote(&kind.name)))
        };
        let own = queue.server_types.iter().map(of_type).collect::<Result<Vec<_>, _>>()?;
        let (rows, period): (Vec<(f64, Vec<u32>)>, _) =
            match (resolve(&queue.shifts, "the schedule of shifts")?, own.iter().flatten().next()) {
                (Some(_), Some(_)) => return Err(SettingError::ShiftsTwice),
                (None, None) => return Ok(None),
                (total, None) if kinds.is_empty() => return Ok(total),
                (Some(_), None) if kinds.iter().all(|kind| kind.servers == 0) => {
                    return Err(SettingError::NoProportions);
                }
                (Some(Schedule { steps, period }), None) => {
                    let shares = queue.apportionment(self.network).of("the number of servers")?;
                    (steps.into_iter().map(|(time, total)| (time, shares.of(total as u32))).collect(), period)
                }
                (None, Some(first)) if own.iter().flatten().any(|other| other.period != first.period) => {
                    return Err(SettingError::ShiftPeriods);
                }
                (None, Some(first)) => {
                    let mut times: Vec<f64> = own.iter().flatten().flat_map(|it| &it.steps).map(|it| it.0).collect();
                    times.order_by(f64::total_cmp);
                    times.dedup();
                    let row = |time: f64| {
                        let both = own.iter().zip(&*kinds);
                        both.map(|(own, kind)| own.as_ref().map_or(kind.servers, |own| own.at(time) as u32)).collect()
                    };
                    (times.into_iter().map(|time| (time, row(time))).collect(), first.period)
                }
            };
        for (index, kind) in kinds.iter_mut().enumerate() {
            kind.on_duty = rows.iter().map(|(_, row)| row[index]).collect();
            kind.servers = kind.on_duty.iter().copied().max().unwrap_or(0);
        }
        let steps = rows.into_iter().map(|(time, row)| (time, row.into_iter().map(f64::from).sum()));
        Ok(Some(Schedule { steps: steps.collect(), period }))
    }

    fn weight_table(&self, queue: &Queue) -> Result<Option<WeightTable>, SettingError> {
        let Some(WeightControl { watch, period, table }) = &queue.weight_control else { return Ok(None) };
        let watch = self.position(*watch).filter(|node| self.network.nodes[*node].kind.counts_departures());
        let watch = watch.ok_or(SettingError::NothingToWatch)?;
        if table.is_empty() || !queue.discipline.values().any(|discipline| discipline.uses_weights()) {
            return Err(SettingError::NothingToSwitch);
        }
        let row = |WeightRow { rate, weights }: &WeightRow| {
            let weight = |class: &Class| {
                let own = weights.iter().find(|(listed, _)| *listed == class.id);
                self.speed(own.map_or(queue.weight.of(class.id), |(_, weight)| weight)).of("a weight")
            };
            let weights = self.network.classes.iter().map(weight).collect::<Result<_, _>>()?;
            Ok((self.scope.at_least_zero(rate).of("a rate")?, weights))
        };
        let rows = table.iter().map(row).collect::<Result<_, SettingError>>()?;
        Ok(Some(WeightTable { watch, period: self.speed(period).of("the period")?, rows }))
    }

    fn server_kind(&self, kind: &ServerType, label: &str) -> Result<ServerKind, SettingError> {
        let ServerType { name, servers, speed, cannot_serve, class_service, shifts: _ } = kind;
        let classes = || self.network.classes.iter();
        let own_times = classes().map(|class| class_service.get(&class.id).map(|time| self.time(time)).transpose());
        let class_labels = classes().map(|class| part_label(label, Some(&class.name)));
        Ok(ServerKind {
            name: name.clone(),
            row_labels: std::iter::once(part_label(label, None)).chain(class_labels).collect(),
            servers: self.scope.count(servers, 0).of("the number of servers")?,
            on_duty: Vec::new(),
            speed: self.speed(speed).of("the speed")?,
            serves: classes().map(|class| !cannot_serve.contains(&class.id)).collect(),
            own_times: own_times.collect::<Result<_, _>>().of("a service time")?,
        })
    }

    fn pool(&self, chosen: Option<NodeId>) -> Result<usize, SettingError> {
        let (nodes, pools) = (&self.network.nodes, &self.pools);
        match (chosen.and_then(|id| self.position(id)), &pools[..]) {
            (Some(chosen), _) if pools.contains(&chosen) => Ok(chosen),
            (None, [only]) => Ok(*only),
            (_, []) => Err(SettingError::NoPool),
            _ => Err(SettingError::AmbiguousPool(pools.iter().map(|pool| nodes[*pool].name.clone()).collect())),
        }
    }

    fn region(&self, region: &Region) -> Result<RegionLimits, SettingError> {
        let Region { nodes, capacity, memory, capacity_each, memory_each, weight, size, drops, groups } = region;
        let classes = &self.network.classes;
        let nodes = Vec::from_iter(nodes.iter().filter_map(|id| self.position(*id)).collect::<BTreeSet<_>>());
        if let Some(unfit) = nodes.iter().map(|node| &self.network.nodes[*node]).find(|node| !node.fits_in_region()) {
            return Err(SettingError::UnfitForRegion { node: unfit.name.clone() });
        }
        let weights = self.by_class(weight, |weight| self.scope.at_least_zero(weight)).of("a weight")?;
        let sizes = self.by_class(size, |size| self.scope.at_least_zero(size)).of("a size")?;
        let mut limits = Vec::new();
        let mut bound = |capacity: &Option<Expr>, memory: &Option<Expr>, counts: &dyn Fn(ClassId) -> bool| {
            for (field, costs, name) in [(capacity, &weights, "a capacity"), (memory, &sizes, "a memory limit")] {
                let costs = classes.iter().zip(costs).map(|(class, cost)| if counts(class.id) { *cost } else { 0.0 });
                limits.extend(self.amount(field).of(name)?.map(|most| Limit { costs: costs.collect(), most }));
            }
            Ok(())
        };
        bound(capacity, memory, &|_| true)?;
        for class in classes {
            bound(capacity_each.of(class.id), memory_each.of(class.id), &|other| other == class.id)?;
        }
        for ClassGroup { classes, capacity, memory } in groups {
            bound(capacity, memory, &|class| classes.contains(&class))?;
        }
        Ok(RegionLimits { nodes, limits, weights, sizes, drops: classes.iter().map(|it| *drops.of(it.id)).collect() })
    }

    fn modes(&self, modes: &[Mode], node: &Node) -> Result<Vec<FiringMode>, SettingError> {
        let mut names = HashSet::new();
        if modes.is_empty() || !modes.iter().all(|mode| !mode.name.is_empty() && names.insert(&mode.name)) {
            return Err(SettingError::ModeNames);
        }
        modes.iter().map(|mode| self.mode(mode, node).of(&format!("in the mode {},", quote(&mode.name)))).collect()
    }

    fn mode(&self, mode: &Mode, node: &Node) -> Result<FiringMode, SettingError> {
        let Mode { name, time, servers, priority, weight, inhibitors, inputs: _, outputs: _ } = mode;
        let (inputs, outputs) = self.drawn_arcs.of_mode(node, mode);
        let mode = FiringMode {
            name: name.clone(),
            time: Some(time.resolve(&self.scope).of("the time")?).filter(|time| time.mean() > 0.0),
            servers: self.limit(servers, 1).of("the number of servers")?,
            priority: self.scope.number(priority).of("the priority")?,
            weight: self.scope.at_least_zero(weight).of("the weight")?,
            inputs: self.tokens(&inputs, has_tokens, |a, b| a + b)?,
            inhibitors: self.tokens(inhibitors, has_tokens, u32::min)?,
            outputs: self.tokens(&outputs, |next| node.kind.may_feed(next), |a, b| a + b)?,
            can_fire: false,
        };
        let is_endless = mode.time.is_none() && mode.inputs.is_empty() && mode.inhibitors.is_empty();
        if is_endless { Err(SettingError::EndlessFiring) } else { Ok(mode) }
    }

    fn token_needs(&self, node: &Node) -> Result<Option<TokenNeeds>, SettingError> {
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
    ) -> Result<Vec<Tokens>, SettingError> {
        let mut counts: IndexMap<(usize, usize), u32> = IndexMap::new();
        for TokenArc { node, class, tokens } in arcs {
            let Some(node) = self.position(*node) else { continue };
            let Node { name, kind, .. } = &self.network.nodes[node];
            allows(kind).map_err(|remedy| SettingError::ImpossibleArc { node: name.clone(), remedy })?;
            let class = class.and_then(|class| self.class_position(class)).unwrap_or(0);
            let count = self.scope.count(tokens, 0).of(&format!("the number of tokens for {}", quote(name)))?;
            if count > 0 {
                let known = counts.entry((node, class));
                known.and_modify(|known| *known = merge(*known, count).min(limits::COUNT)).or_insert(count);
            }
        }
        Ok(counts.into_iter().map(|((node, class), count)| Tokens { node, class, count }).collect())
    }
}

fn has_tokens(kind: &NodeKind) -> Result<(), &'static str> {
    let NodeKind::Place(_) = kind else { return Err("Tokens are taken from places only. Put one between them.") };
    Ok(())
}

/// A model from elsewhere must not choose where on the disk a run writes.
fn log_file(file: &str, node: &str) -> Result<String, SettingError> {
    let is_unsafe = |c: char| c.is_control() || "/\\:*?\"<>|".contains(c);
    if file.contains(is_unsafe) {
        return Err(SettingError::UnsafeFile(file.to_owned()));
    }
    let name = if file.trim().is_empty() { node.replace(is_unsafe, "_") } else { file.trim().to_owned() };
    Ok(if name.to_lowercase().ends_with(".csv") { name } else { format!("{name}.csv") })
}
