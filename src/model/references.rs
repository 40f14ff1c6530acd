//! Edits that must know every field: visiting all the expressions, and forgetting or renumbering classes and nodes.
//!
//! One walk serves them all. It takes every struct apart without `..`, so a new field can't be overlooked.

use std::collections::BTreeMap;

use super::process::Role;
use super::*;

/// Gets each field, and whether it must be a whole number.
type FieldVisitor<'a> = &'a mut dyn FnMut(&mut Expr, bool);

/// What a walk does on its way.
#[derive(Default)]
struct Walk<'a> {
    on_field: Option<FieldVisitor<'a>>,
    on_process: Option<&'a mut dyn FnMut(&mut Process)>,
    /// A parameter's name. The fields in which it means the load or the time are passed over.
    parameter: Option<&'a str>,
    /// What each reference becomes. With `None`, it is dropped.
    class: Option<&'a dyn Fn(ClassId) -> Option<ClassId>>,
    node: Option<&'a dyn Fn(NodeId) -> Option<NodeId>>,
}

impl Network {
    pub fn for_each_expr_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        Walk { on_field: Some(&mut |field, _| visit(field)), ..Walk::default() }.network(self);
    }

    /// The fields that use a parameter, less those where its name is a variable.
    pub(super) fn for_each_use_mut(&mut self, parameter: &str, mut visit: impl FnMut(&mut Expr)) {
        let mut on_field = |field: &mut Expr, _: bool| {
            if field.parameters().any(|name| name == parameter) {
                visit(field);
            }
        };
        Walk { on_field: Some(&mut on_field), parameter: Some(parameter), ..Walk::default() }.network(self);
    }

    /// The parts of a burst process are visited too, and so are the scenarios' designs.
    pub fn for_each_process_mut(&mut self, mut visit: impl FnMut(&mut Process)) {
        Walk { on_process: Some(&mut visit), ..Walk::default() }.network(self);
    }

    /// The fields that must be whole numbers.
    pub fn count_fields(&self) -> Vec<Expr> {
        let mut fields = Vec::new();
        let mut collect = |field: &mut Expr, is_count: bool| fields.extend(is_count.then(|| field.clone()));
        Walk { on_field: Some(&mut collect), ..Walk::default() }.network(&mut self.clone());
        fields
    }

    /// Removes a class, and every reference to it.
    pub fn forget_class(&mut self, class: ClassId) {
        // Arcs without a class mean the first, and must not pass to the next.
        if self.classes.first().is_some_and(|first| first.id == class) && self.classes.len() > 1 {
            for node in &mut self.nodes {
                node.arcs_from_places_mut().into_iter().for_each(|arcs| arcs.retain(|arc| arc.class.is_some()));
                if let NodeKind::Transition(Transition { modes }) = &mut node.kind {
                    modes.iter_mut().for_each(|mode| mode.outputs.retain(|arc| arc.class.is_some()));
                }
            }
        }
        self.renumber(Some, |other| (other != class).then_some(other));
    }

    /// Removes a node, and every reference to it.
    pub fn forget_node(&mut self, node: NodeId) {
        self.renumber(|other| (other != node).then_some(other), Some);
    }

    /// Gives each node and class a new id, or with `None` removes it and every reference to it.
    pub fn renumber(&mut self, node: impl Fn(NodeId) -> Option<NodeId>, class: impl Fn(ClassId) -> Option<ClassId>) {
        Walk { node: Some(&node), class: Some(&class), ..Walk::default() }.network(self);
        self.forget_dead_knobs();
    }

    /// Removes a link, with the probabilities, branches and arcs that use it.
    pub fn forget_link(&mut self, from: NodeId, to: NodeId) {
        self.layout.bends.remove(&(from, to));
        self.node_mut(from).into_iter().for_each(|node| node.retarget(|link| (link != to).then_some(link)));
        for arcs in self.node_mut(to).into_iter().flat_map(Node::arcs_from_places_mut) {
            arcs.retain(|arc| arc.node != from);
        }
        self.forget_dead_knobs();
    }

    /// A study loses the knobs that are gone, and goes if that leaves it nothing to ask.
    pub fn forget_dead_knobs(&mut self) {
        let mut studies = std::mem::take(&mut self.studies);
        studies.retain_mut(|study| study.question.fit_to(self));
        self.studies = studies;
        let mut lesson = self.lesson.take();
        lesson
            .iter_mut()
            .for_each(|it| it.retain(&mut |knob| knob.check(self).is_ok(), &mut |it| self.has_quantity(*it)));
        self.lesson = lesson;
        let mut scenarios = std::mem::take(&mut self.scenarios);
        scenarios.iter_mut().for_each(|scenario| scenario.set.retain(|(knob, _)| knob.check(self).is_ok()));
        self.scenarios = scenarios;
        let watch = self.simulation.watch.iter().copied();
        self.simulation.watch =
            watch.filter(|quantity| !quantity.copy.is_copy() || self.has_quantity(*quantity)).collect();
        let settings = self.copy_settings.iter().filter(|(knob, _)| knob.check(self).is_ok());
        self.copy_settings = settings.cloned().collect();
    }
}

impl Node {
    fn arcs_from_places_mut(&mut self) -> Vec<&mut Vec<TokenArc>> {
        use NodeKind::*;
        match &mut self.kind {
            Transition(transition) => {
                transition.modes.iter_mut().flat_map(|mode| [&mut mode.inputs, &mut mode.inhibitors]).collect()
            }
            Queue(super::Queue { enabling, .. }) | Delay(super::Delay { enabling, .. }) => {
                vec![&mut enabling.inputs, &mut enabling.resources, &mut enabling.inhibitors]
            }
            Source | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_) | Logger(_)
            | Place(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_) | Gate(_) | Cache(_) => {
                Vec::new()
            }
        }
    }

    /// Moves or drops every reference that it has to a node.
    pub(super) fn renumber(&mut self, node: impl Fn(NodeId) -> Option<NodeId>) {
        Walk { node: Some(&node), ..Walk::default() }.settings(self);
    }

    /// The nodes that it names other than as the ends of its links, such as its pool or its members.
    pub(super) fn named_nodes(&self) -> Vec<NodeId> {
        let (mut node, named) = (self.clone(), std::cell::RefCell::new(Vec::new()));
        node.retarget(|_| None);
        node.renumber(|id| {
            named.borrow_mut().push(id);
            Some(id)
        });
        named.into_inner()
    }

    /// Moves or drops its links and diversions, with the probabilities, branches and arcs that use them.
    pub fn retarget(&mut self, target: impl Fn(NodeId) -> Option<NodeId>) {
        use NodeKind::*;
        let mut walk = Walk { node: Some(&target), ..Walk::default() };
        self.links.retain_mut(|link| walk.keeps_node(link));
        walk.each(&mut self.routing, Walk::routing);
        match &mut self.kind {
            Fork(fork) => walk.each(&mut fork.split, Walk::split),
            Scaler(scaler) => walk.each(&mut scaler.split, Walk::split),
            Transition(transition) => transition.modes.iter_mut().for_each(|mode| walk.arcs(&mut mode.outputs)),
            Queue(queue) => queue.loss_routes_mut().into_iter().for_each(|route| walk.diversion(route)),
            State(state) => walk.state(state),
            Source | Delay(_) | Router | Sink | ClassSwitch(_) | Join(_) | Semaphore(_) | Logger(_) | Place(_)
            | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | Gate(_) | Cache(_) => {}
        }
    }
}

/// Applies `new` to a reference, and tells whether it is kept.
fn renumbered<Id: Copy>(id: Option<&mut Id>, new: Option<&dyn Fn(Id) -> Option<Id>>) -> bool {
    id.zip(new).is_none_or(|(id, new)| new(*id).map(|new| *id = new).is_some())
}

fn rekey<K: Ord, V>(map: &mut BTreeMap<K, V>, keeps: impl Fn(&mut K) -> bool) {
    let entries = std::mem::take(map).into_iter();
    map.extend(entries.filter_map(|(mut key, value)| keeps(&mut key).then_some((key, value))));
}

impl Walk<'_> {
    fn number(&mut self, field: &mut Expr) {
        self.on_field.iter_mut().for_each(|visit| visit(field, false));
    }

    fn whole(&mut self, field: &mut Expr) {
        self.on_field.iter_mut().for_each(|visit| visit(field, true));
    }

    fn numbers<'e>(&mut self, fields: impl IntoIterator<Item = &'e mut Expr>) {
        fields.into_iter().for_each(|field| self.number(field));
    }

    fn wholes<'e>(&mut self, fields: impl IntoIterator<Item = &'e mut Expr>) {
        fields.into_iter().for_each(|field| self.whole(field));
    }

    fn process(&mut self, process: &mut Process) {
        self.on_process.iter_mut().for_each(|visit| visit(process));
        for (field, entries) in process.fields().iter().zip(&mut process.arguments) {
            if field.role == Role::Count { self.wholes(entries) } else { self.numbers(entries) }
        }
        process.parts.iter_mut().for_each(|part| self.process(part));
    }

    fn each<T>(&mut self, setting: &mut PerClass<T>, visit: impl Fn(&mut Self, &mut T)) {
        rekey(&mut setting.own, |class| self.keeps_class(class));
        setting.values_mut().for_each(|value| visit(self, value));
    }

    fn keeps_class<'r>(&self, class: impl Into<Option<&'r mut ClassId>>) -> bool {
        renumbered(class.into(), self.class)
    }

    fn keeps_node<'r>(&self, node: impl Into<Option<&'r mut NodeId>>) -> bool {
        renumbered(node.into(), self.node)
    }

    fn by_node(&mut self, entries: &mut Vec<(NodeId, Expr)>, visit: fn(&mut Self, &mut Expr)) {
        entries.retain_mut(|(node, _)| self.keeps_node(node));
        entries.iter_mut().for_each(|(_, field)| visit(self, field));
    }

    fn by_class(&mut self, entries: &mut Vec<(ClassId, Expr)>, visit: fn(&mut Self, &mut Expr)) {
        entries.retain_mut(|(class, _)| self.keeps_class(class));
        entries.iter_mut().for_each(|(_, field)| visit(self, field));
    }

    fn chosen_node(&self, node: &mut Option<NodeId>) {
        node.take_if(|node| !self.keeps_node(node));
    }

    fn diversion(&mut self, route: &mut PerClass<Option<NodeId>>) {
        self.each(route, |walk, to| walk.chosen_node(to));
    }

    fn network(&mut self, network: &mut Network) {
        let Network {
            name: _,
            description: _,
            comment: _,
            time_unit: _,
            starts_at: _,
            method: _,
            lesson,
            parameters,
            form,
            classes,
            nodes,
            copy_settings: _,
            simulation,
            scenarios,
            studies,
            layout: Layout { places, colors, bends, annotations: _, links: _ },
        } = network;
        self.numbers(parameters.iter_mut().map(|Parameter { name: _, comment: _, value, range: _ }| value));
        for (field, is_count) in form.iter_mut().flat_map(form::Form::fields_mut) {
            if is_count { self.whole(field) } else { self.number(field) }
        }
        classes.retain_mut(|class| self.keeps_class(&mut class.id));
        classes.iter_mut().for_each(|class| self.job_class(class));
        nodes.retain_mut(|node| self.keeps_node(&mut node.id));
        nodes.iter_mut().for_each(|node| self.settings(node));
        let SimulationSettings {
            seed: _,
            precision,
            confidence,
            max_seconds,
            horizon,
            warmup,
            replications,
            response_limit,
            wait_limit,
            watch,
        } = simulation;
        self.numbers([precision, confidence]);
        self.numbers([max_seconds, horizon, warmup, response_limit, wait_limit].into_iter().flatten());
        self.wholes(replications);
        let is_kept = |Quantity { measure: _, node, class, part: _, copy: _ }: &mut Quantity| {
            self.keeps_node(node) && self.keeps_class(class)
        };
        watch.retain_mut(is_kept);
        studies.iter_mut().for_each(|study| study.question.retain_quantities(is_kept));
        lesson.iter_mut().for_each(|lesson| lesson.retain(&mut |_| true, &mut { is_kept }));
        let tasks = lesson.iter_mut().flat_map(|lesson| &mut lesson.questions);
        self.numbers(tasks.flat_map(|task| &mut task.set).map(|(_, value)| value));
        for Scenario { name: _, comment: _, set, design } in scenarios {
            self.numbers(set.iter_mut().map(|(_, value)| value));
            // A design has ids and parameters of its own, but its traces are read and moved with the model's.
            if let Some((design, visit)) = design.as_mut().zip(self.on_process.as_mut()) {
                Walk { on_process: Some(*visit), ..Walk::default() }.network(std::sync::Arc::make_mut(design));
            }
        }
        rekey(places, |node| self.keeps_node(node));
        rekey(bends, |(from, to)| self.keeps_node(from) && self.keeps_node(to));
        rekey(colors, |class| self.keeps_class(class));
    }

    fn settings(&mut self, Node { id: _, name: _, comment: _, kind, links, routing }: &mut Node) {
        self.kind(kind);
        links.retain_mut(|link| self.keeps_node(link));
        self.each(routing, Self::routing);
    }

    fn job_class(&mut self, class: &mut Class) {
        let Class { id: _, name: _, comment: _, kind, priority, initial, deadline, batch, schedule } = class;
        match kind {
            ClassKind::Open { arrivals, source } => {
                self.process(arrivals);
                self.chosen_node(source);
            }
            ClassKind::Closed { population, reference } => {
                self.whole(population);
                self.chosen_node(reference);
            }
        }
        self.numbers([priority].into_iter().chain(deadline));
        self.by_node(initial, Self::whole);
        self.count(batch);
        match schedule {
            Some(Profile::Formula { factor: _, period }) if self.parameter == Some(Profile::TIME) => {
                self.numbers(period)
            }
            _ => self.numbers(schedule.iter_mut().flat_map(Profile::fields_mut)),
        }
    }

    fn count(&mut self, count: &mut Count) {
        match count {
            Count::Fixed(count) => self.whole(count),
            Count::Geometric { mean } => self.number(mean),
            Count::Table(rows) => self.table(rows),
        }
    }

    fn table(&mut self, rows: &mut [(Expr, Expr)]) {
        for (count, probability) in rows {
            self.whole(count);
            self.number(probability);
        }
    }

    fn routing(&mut self, routing: &mut Routing) {
        match routing {
            Routing::Random | Routing::RoundRobin | Routing::ShortestQueue | Routing::Disabled => {}
            Routing::HitOrMiss => {}
            Routing::LeastUtilization(_) | Routing::ShortestResponse(_) | Routing::FastestService(_) => {}
            Routing::Probabilities(shares) | Routing::Weights(shares) => self.by_node(shares, Self::number),
            Routing::WeightedRoundRobin(turns) => self.by_node(turns, Self::whole),
            Routing::PowerOfK { k, memory: _ } => self.whole(k),
            Routing::ByLoad(ranges) => {
                for LoadRoute { from, probabilities } in ranges {
                    self.whole(from);
                    self.by_node(probabilities, Self::number);
                }
            }
            Routing::Switching(routes) => {
                routes.retain_mut(|route| self.keeps_node(&mut route.to) && self.keeps_class(&mut route.class));
                self.numbers(routes.iter_mut().map(|SwitchRoute { to: _, class: _, probability }| probability));
            }
        }
    }

    fn kind(&mut self, kind: &mut NodeKind) {
        match kind {
            NodeKind::Source | NodeKind::Router | NodeKind::Sink | NodeKind::Logger(Logger { file: _ }) => {}
            NodeKind::Queue(queue) => self.queue(queue),
            NodeKind::Delay(Delay { service, service_by_load, thinking: _, enabling }) => {
                self.service(service, service_by_load);
                self.enabling(enabling);
            }
            NodeKind::Cache(cache) => self.cache(cache),
            NodeKind::State(state) => self.state(state),
            NodeKind::ClassSwitch(ClassSwitch { becomes }) => {
                self.each(becomes, |walk, row| walk.by_class(row, Self::number))
            }
            NodeKind::Fork(Fork { split, limit }) => {
                self.each(split, Self::split);
                self.wholes(limit);
            }
            NodeKind::Join(Join { wait_for }) => self.each(wait_for, Self::join_rule),
            NodeKind::Scaler(Scaler { wait_for, split }) => {
                self.each(wait_for, Self::join_rule);
                self.each(split, Self::split);
            }
            NodeKind::Semaphore(Semaphore { threshold }) => self.each(threshold, Self::whole),
            NodeKind::Place(PetriPlace { capacity, capacity_each, when_full, discipline }) => {
                self.wholes(capacity);
                self.each(capacity_each, |walk, capacity| walk.wholes(capacity));
                self.each(when_full, Self::when_full);
                self.each(discipline, |_, _| {});
            }
            NodeKind::Transition(Transition { modes }) => {
                for Mode { name: _, time, servers, priority, weight, inputs, inhibitors, outputs } in modes {
                    self.process(time);
                    self.wholes(servers);
                    self.numbers([priority, weight]);
                    [inputs, inhibitors, outputs].into_iter().for_each(|arcs| self.arcs(arcs));
                }
            }
            NodeKind::Pool(Pool { capacity }) => self.whole(capacity),
            NodeKind::Acquire(Acquire { pool, units, capacity }) => {
                self.chosen_node(pool);
                self.each(units, Self::whole);
                self.wholes(capacity);
            }
            NodeKind::Release(Release { pool }) => self.chosen_node(pool),
            NodeKind::Region(region) => self.region(region),
            NodeKind::Group(Group { nodes, copies, balancing }) => {
                nodes.retain_mut(|node| self.keeps_node(node));
                self.wholes(copies);
                self.routing(balancing);
            }
            NodeKind::Gate(Gate { rate, depth, room }) => {
                self.numbers([rate, depth]);
                self.wholes(room);
            }
        }
    }

    fn service(&mut self, service: &mut PerClass<Process>, by_load: &mut PerClass<Vec<LoadRange>>) {
        self.each(service, Self::process);
        self.each(by_load, |walk, ranges| {
            for LoadRange { from, time } in ranges {
                walk.whole(from);
                if walk.parameter != Some(LoadRange::JOBS) {
                    walk.process(time);
                }
            }
        });
    }

    fn state(&mut self, State { holding, arcs, reward, arc_rewards, initial }: &mut State) {
        holding.iter_mut().for_each(|time| self.process(time));
        [arcs, arc_rewards].into_iter().for_each(|by_link| self.by_node(by_link, Self::number));
        self.numbers([reward, initial]);
    }

    fn enabling(&mut self, Enabling { inputs, resources, inhibitors }: &mut Enabling) {
        [inputs, resources, inhibitors].into_iter().for_each(|arcs| self.arcs(arcs));
    }

    fn cache(&mut self, cache: &mut Cache) {
        let Cache { items, capacity, upper_lists, moves, policy: _, time_to_live, popularity, on_hit, on_miss } = cache;
        self.wholes([items, capacity].into_iter().chain(upper_lists));
        self.numbers(moves.iter_mut().flatten().chain(time_to_live));
        self.each(popularity, |walk, popularity| match popularity {
            Some(Popularity::Zipf { exponent, last }) => {
                walk.number(exponent);
                walk.wholes(last);
            }
            Some(Popularity::Uniform { first, last }) => walk.wholes(first.iter_mut().chain(last)),
            None => {}
        });
        for outcome in [on_hit, on_miss] {
            self.each(outcome, |walk, class| _ = class.take_if(|class| !walk.keeps_class(class)));
        }
    }

    fn when_full(&mut self, rule: &mut WhenFull) {
        match rule {
            WhenFull::Drop | WhenFull::Wait | WhenFull::Block | WhenFull::PushOut => {}
            WhenFull::Retry(delay) => self.process(delay),
        }
    }

    fn queue(&mut self, queue: &mut Queue) {
        let Queue {
            servers,
            capacity,
            when_full,
            discipline,
            priority_first: _,
            service,
            service_by_load,
            speeds,
            weight,
            sharing_limit,
            time_slice,
            polling_limit,
            balking,
            patience,
            on_drop,
            on_balk,
            on_renege,
            change,
            batch_service,
            deadline,
            servers_needed,
            server_types,
            assignment: _,
            setup,
            switch_off,
            switchovers,
            breakdown,
            vacation,
            enabling,
            shifts,
            survival,
            reward,
            weight_control,
        } = queue;
        self.each(survival, |walk, survival| {
            survival.iter_mut().for_each(|Survival { chance, impatience }| walk.numbers([chance, impatience]))
        });
        self.each(reward, Self::number);
        [on_drop, on_balk, on_renege].into_iter().for_each(|route| self.diversion(route));
        self.each(change, |walk, change| {
            change.take_if(|change| !walk.keeps_class(&mut change.to));
            change.iter_mut().for_each(|ClassChange { to: _, after }| walk.process(after));
        });
        if let Some(BatchService { least, most, longest_wait, one_class: _ }) = batch_service {
            self.wholes([least, most]);
            self.numbers(longest_wait);
        }
        weight_control.take_if(|control| !self.keeps_node(&mut control.watch));
        if let Some(WeightControl { watch: _, period, table }) = weight_control {
            self.number(period);
            for WeightRow { rate, weights } in table {
                self.number(rate);
                self.by_class(weights, Self::number);
            }
        }
        self.wholes([servers, polling_limit].into_iter().chain(capacity).chain(sharing_limit));
        self.each(when_full, Self::when_full);
        self.each(discipline, |_, _| {});
        self.service(service, service_by_load);
        self.numbers(speeds);
        self.each(weight, Self::number);
        self.each(balking, |walk, balking| {
            balking.iter_mut().for_each(|Balking { steps, by_priority: _ }| walk.table(steps))
        });
        for time in [patience, setup] {
            self.each(time, |walk, time| time.iter_mut().for_each(|time| walk.process(time)));
        }
        self.each(deadline, |walk, deadline| walk.numbers(deadline));
        self.each(servers_needed, Self::whole);
        for ServerType { name: _, servers, speed, cannot_serve, class_service, shifts } in server_types {
            self.shifts(shifts);
            self.whole(servers);
            self.number(speed);
            cannot_serve.retain_mut(|class| self.keeps_class(class));
            rekey(class_service, |class| self.keeps_class(class));
            class_service.values_mut().for_each(|time| self.process(time));
        }
        self.each(switch_off, Self::process);
        switchovers.retain_mut(|change| self.keeps_class(&mut change.from) && self.keeps_class(&mut change.to));
        switchovers.iter_mut().for_each(|Switchover { from: _, to: _, time }| self.process(time));
        if let Some(Breakdown { uptime, repair, together: _, restart: _ }) = breakdown {
            self.process(uptime);
            self.process(repair);
        }
        if let Some(Vacation { time, single: _, after_service }) = vacation {
            self.process(time);
            self.number(after_service);
        }
        if let Some(TimeSlice { quantum, overhead }) = time_slice {
            self.numbers([quantum, overhead]);
        }
        self.enabling(enabling);
        self.shifts(shifts);
    }

    fn shifts(&mut self, shifts: &mut Option<Schedule>) {
        if let Some(Schedule { steps, period }) = shifts {
            self.numbers(period);
            for (time, servers) in steps {
                self.number(time);
                self.whole(servers);
            }
        }
    }

    fn split(&mut self, split: &mut Split) {
        match split {
            Split::EveryLink(tasks) => self.whole(tasks),
            Split::RandomLinks(links) => self.count(links),
            Split::Branches(branches) => {
                branches.retain_mut(|branch| self.keeps_node(&mut branch.to) && self.keeps_class(&mut branch.class));
                for Branch { to: _, class: _, probability, tasks } in branches {
                    self.number(probability);
                    self.count(tasks);
                }
            }
        }
    }

    fn join_rule(&mut self, rule: &mut JoinRule) {
        match rule {
            JoinRule::All => {}
            JoinRule::Quorum(tasks) => self.whole(tasks),
            JoinRule::Guard(tasks) => self.by_class(tasks, Self::whole),
        }
    }

    fn arcs(&mut self, arcs: &mut Vec<TokenArc>) {
        arcs.retain_mut(|arc| self.keeps_node(&mut arc.node) && self.keeps_class(&mut arc.class));
        self.wholes(arcs.iter_mut().map(|TokenArc { node: _, class: _, tokens }| tokens));
    }

    fn region(&mut self, region: &mut Region) {
        let Region { nodes, capacity, memory, capacity_each, memory_each, weight, size, drops, groups } = region;
        nodes.retain_mut(|node| self.keeps_node(node));
        self.wholes(capacity);
        self.numbers(memory);
        self.each(capacity_each, |walk, capacity| walk.wholes(capacity));
        self.each(memory_each, |walk, memory| walk.numbers(memory));
        self.each(weight, Self::number);
        self.each(size, Self::number);
        self.each(drops, |_, _| {});
        for ClassGroup { classes, capacity, memory } in groups {
            classes.retain_mut(|class| self.keeps_class(class));
            self.wholes(capacity);
            self.numbers(memory);
        }
    }
}
