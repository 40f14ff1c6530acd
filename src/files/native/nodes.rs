//! Nodes as the file has them: one table declares each kind's fields, for reading and for writing.
//!
//! A setting that classes can have their own of is two fields, `x` and `class_x`. A field that has its usual value
//! is left out.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::schema::Keyed;
use crate::model::process::DISABLED;
use crate::model::syntax::is_default;
use crate::model::*;

/// The field itself, or of a setting by class, the shared value.
macro_rules! shared {
    ($field:expr) => {
        $field
    };
    ($field:expr, $own:ident) => {
        $field.shared
    };
}

macro_rules! entries {
    (
        bare: $($bare:ident),*;
        $($kind:ident($settings:ident = $usual:expr) { $($field:ident $(/ $own:ident)?: $type:ty),* $(,)? })*
    ) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        #[allow(clippy::large_enum_variant, reason = "entries live only while a file is read or written")]
        pub enum Entry {
            $($bare {
                name: String,
                #[serde(default, skip_serializing_if = "is_default")] to: Vec<NodeId>,
                #[serde(default, skip_serializing_if = "is_default")] routing: Routing,
                #[serde(default, skip_serializing_if = "is_default")] class_routing: Keyed<ClassId, Routing>,
            },)*
            $($kind {
                name: String,
                $(
                    #[serde(default, skip_serializing_if = "is_default")] $field: Option<$type>,
                    $(#[serde(default, skip_serializing_if = "is_default")] $own: Keyed<ClassId, $type>,)?
                )*
                #[serde(default, skip_serializing_if = "is_default")] to: Vec<NodeId>,
                #[serde(default, skip_serializing_if = "is_default")] routing: Routing,
                #[serde(default, skip_serializing_if = "is_default")] class_routing: Keyed<ClassId, Routing>,
            },)*
            State {
                name: String,
                #[serde(default, skip_serializing_if = "is_default")] holding: Option<Process>,
                #[serde(default, skip_serializing_if = "is_default")] rates: Keyed<NodeId, Expr>,
                #[serde(default, skip_serializing_if = "is_default")] probabilities: Option<Keyed<NodeId, Expr>>,
                #[serde(default, skip_serializing_if = "is_default")] reward: Option<Expr>,
                #[serde(default, skip_serializing_if = "is_default")] arc_rewards: Keyed<NodeId, Expr>,
                #[serde(default, skip_serializing_if = "is_default")] initial: Option<Expr>,
            },
        }

        impl Entry {
            pub fn name(&self) -> &String {
                match self {
                    $(Self::$bare { name, .. })|* $(| Self::$kind { name, .. })* | Self::State { name, .. } => name,
                }
            }

            fn spelt(node: &Node, to: Vec<NodeId>, rules: &PerClass<Routing>, network: &Network) -> Self {
                let (name, routing, class_routing) = (node.name.clone(), rules.shared.clone(), own(rules, network));
                match &node.kind {
                    $(NodeKind::$bare => Self::$bare { name, to, routing, class_routing },)*
                    NodeKind::State(State { holding, arcs, reward, arc_rewards, initial }) => Self::State {
                        name,
                        holding: holding.clone().filter(|time| *time != State::one_step()),
                        rates: Keyed(if holding.is_none() { arcs.clone() } else { Vec::new() }),
                        probabilities: holding.as_ref().map(|_| Keyed(arcs.clone())),
                        reward: unless(reward, &0.0.into()),
                        arc_rewards: Keyed(arc_rewards.clone()),
                        initial: unless(initial, &0.0.into()),
                    },
                    $(NodeKind::$kind($settings { $($field),* }) => {
                        let usual: $settings = $usual;
                        Self::$kind {
                            name,
                            $(
                                $field: unless(&shared!(*$field $(, $own)?), &shared!(usual.$field $(, $own)?)),
                                $($own: own($field, network),)?
                            )*
                            to,
                            routing,
                            class_routing,
                        }
                    })*
                }
            }

            fn unchecked(self, id: NodeId) -> Node {
                let (name, kind, links, shared, own) = match self {
                    $(Self::$bare { name, to, routing, class_routing } => (name, NodeKind::$bare, to, routing, class_routing),)*
                    Self::State { name, holding, rates, probabilities, reward, arc_rewards, initial } => {
                        let holding = holding.or(probabilities.as_ref().map(|_| State::one_step()));
                        let (arcs, arc_rewards) = (probabilities.unwrap_or(rates).0, arc_rewards.0);
                        let links = arcs.iter().map(|(to, _)| *to).collect();
                        let [reward, initial] = [reward, initial].map(|field| field.unwrap_or(0.0.into()));
                        let state = State { holding, arcs, reward, arc_rewards, initial };
                        (name, NodeKind::State(state), links, Routing::default(), Keyed::default())
                    }
                    $(Self::$kind { name, $($field, $($own,)?)* to, routing, class_routing } => {
                        let mut settings: $settings = $usual;
                        $(
                            if let Some(given) = $field {
                                shared!(settings.$field $(, $own)?) = given.into();
                            }
                            $(settings.$field.own = $own.0.into_iter().map(|(class, own)| (class, own.into())).collect();)?
                        )*
                        (name, NodeKind::$kind(settings), to, routing, class_routing)
                    })*
                };
                Node { links, routing: PerClass { shared, own: own.0.into_iter().collect() }, ..Node::new(id, name, kind) }
            }
        }
    };
}

entries! {
    bare: Source, Router, Sink;
    Queue(Queue = Queue { service: no_service(), ..Queue::default() }) {
        servers: Expr,
        capacity: Option<Expr>,
        when_full / class_when_full: WhenFull,
        discipline / class_discipline: Discipline,
        priority_first: bool,
        service / class_service: Process,
        service_by_load / class_service_by_load: Vec<LoadRange>,
        speeds: Vec<Expr>,
        weight / class_weight: Expr,
        sharing_limit: Option<Expr>,
        time_slice: Option<TimeSlice>,
        polling_limit: Expr,
        balking / class_balking: Option<Balking>,
        patience / class_patience: Option<Process>,
        on_drop / class_on_drop: Option<NodeId>,
        on_balk / class_on_balk: Option<NodeId>,
        on_renege / class_on_renege: Option<NodeId>,
        change / class_change: Option<ClassChange>,
        batch_service: Option<BatchService>,
        deadline / class_deadline: Option<Expr>,
        servers_needed / class_servers_needed: Expr,
        server_types: Vec<ServerType>,
        assignment: Assignment,
        setup / class_setup: Option<Process>,
        switch_off / class_switch_off: Process,
        switchovers: Vec<Switchover>,
        breakdown: Option<Breakdown>,
        vacation: Option<Vacation>,
        enabling: Enabling,
        shifts: Option<Schedule>,
        survival / class_survival: Option<Survival>,
        reward / class_reward: Expr,
        weight_control: Option<WeightControl>,
    }
    Delay(Delay = Delay { service: no_service(), ..Delay::default() }) {
        service / class_service: Process,
        service_by_load / class_service_by_load: Vec<LoadRange>,
        thinking: Option<bool>,
        enabling: Enabling,
    }
    ClassSwitch(ClassSwitch = ClassSwitch::default()) { becomes / class_becomes: Keyed<ClassId, Expr> }
    Fork(Fork = Fork::default()) { split / class_split: Split, limit: Option<Expr> }
    Join(Join = Join::default()) { wait_for / class_wait_for: JoinRule }
    Scaler(Scaler = Scaler::default()) { wait_for / class_wait_for: JoinRule, split / class_split: Split }
    Semaphore(Semaphore = Semaphore { threshold: PerClass::new(1.0.into()) }) { threshold / class_threshold: Expr }
    Logger(Logger = Logger::default()) { file: String }
    Place(PetriPlace = PetriPlace::default()) {
        capacity: Option<Expr>,
        capacity_each / class_capacity: Option<Expr>,
        when_full / class_when_full: WhenFull,
        discipline / class_discipline: Discipline,
    }
    Transition(Transition = Transition { modes: Vec::new() }) { modes: Vec<Mode> }
    Pool(Pool = Pool { capacity: 1.0.into() }) { capacity: Expr }
    Acquire(Acquire = Acquire::default()) { pool: Option<NodeId>, units / class_units: Expr, capacity: Option<Expr> }
    Release(Release = Release::default()) { pool: Option<NodeId> }
    Gate(Gate = Gate::default()) { rate: Expr, depth: Expr, room: Option<Expr> }
    Cache(Cache = Cache::default()) {
        items: Expr,
        capacity: Expr,
        upper_lists: Vec<Expr>,
        moves: Vec<Vec<Expr>>,
        policy: Replacement,
        time_to_live: Option<Expr>,
        popularity / class_popularity: Option<Popularity>,
        on_hit / class_on_hit: Option<ClassId>,
        on_miss / class_on_miss: Option<ClassId>,
    }
    Region(Region = Region::default()) {
        nodes: Vec<NodeId>,
        capacity: Option<Expr>,
        memory: Option<Expr>,
        capacity_each / class_capacity: Option<Expr>,
        memory_each / class_memory: Option<Expr>,
        weight / class_weight: Expr,
        size / class_size: Expr,
        drops / class_drops: bool,
        groups: Vec<ClassGroup>,
    }
    Group(Group = Group::default()) { nodes: Vec<NodeId>, copies: Option<Expr>, balancing: Routing }
}

fn no_service() -> PerClass<Process> {
    PerClass::new(Process::of(&DISABLED, &[]))
}

/// `S` is how the file spells the value.
fn unless<T: Clone + PartialEq, S: From<T>>(value: &T, usual: &T) -> Option<S> {
    (value != usual).then(|| value.clone().into())
}

fn own<T: Clone, S: From<T>>(setting: &PerClass<T>, network: &Network) -> Keyed<ClassId, S> {
    let own = |class: &Class| Some((class.id, setting.own.get(&class.id)?.clone().into()));
    Keyed(network.classes.iter().filter_map(own).collect())
}

/// Whether a queue or a delay has no time at all for any class.
fn lacks_times(node: &Node) -> bool {
    node.service().is_some_and(|service| *service == no_service())
        && node.service_by_load().is_some_and(is_default)
        && node.queue().is_none_or(|queue| queue.server_types.iter().all(|kind| kind.class_service.is_empty()))
}

impl Entry {
    pub fn of(node: &Node, network: &Network) -> Self {
        let unused = PerClass::default();
        let routing = if node.kind.routes() { &node.routing } else { &unused };
        let is_implied =
            routing.values().all(|routing| routing.shares().is_some()) && routing.named_links() == node.links;
        let has_none = is_implied || node.kind.is_resource() || node.kind == NodeKind::Sink;
        let mut entry = Self::spelt(node, if has_none { Vec::new() } else { node.links.clone() }, routing, network);
        if let (Self::Queue { service, .. } | Self::Delay { service, .. }, true) = (&mut entry, lacks_times(node)) {
            *service = Some(no_service().shared);
        }
        entry
    }

    pub fn node(self, id: NodeId) -> Result<Node, &'static str> {
        let omits_service = matches!(self, Self::Queue { service: None, .. } | Self::Delay { service: None, .. });
        if let Self::State { holding, rates, probabilities, .. } = &self
            && !rates.0.is_empty()
            && (holding.is_some() || probabilities.is_some())
        {
            return Err("A state has either rates, or probabilities and a holding time. Remove one or the other.");
        }
        let mut node = self.unchecked(id);
        let branches = node.split().into_iter().flat_map(PerClass::values).flat_map(|split| match split {
            Split::Branches(branches) => &branches[..],
            _ => &[],
        });
        let mut named = node.routing.named_links();
        let mut seen: HashSet<NodeId> = named.iter().copied().collect();
        named.extend(branches.map(|branch| branch.to).filter(|to| seen.insert(*to)));
        let distinct: HashSet<&NodeId> = node.links.iter().collect();
        let fault = if omits_service && lacks_times(&node) {
            "The service time is missing. Add one, as in service: Exponential(mean: 1)."
        } else if node.group().is_some() && !(is_default(&node.routing) && node.links.is_empty()) {
            "A group has no links or routing of its own. Link the nodes inside it, and write the rule for its copies as balancing."
        } else if node.state().is_some_and(|state| state.arc_rewards.iter().any(|(to, _)| !distinct.contains(to))) {
            "A reward is on an arc that the state doesn't have. Give that arc a rate or a probability."
        } else if !node.kind.routes() && !is_default(&node.routing) {
            "This kind of node has no routing. Remove that field."
        } else if (node.kind.is_resource() || node.kind == NodeKind::Sink) && !node.links.is_empty() {
            "No job leaves this kind of node. Remove \"to\"."
        } else if distinct.len() < node.links.len() {
            "A node is listed twice in \"to\". List it once, and use Weights to favour it."
        } else if node.links.is_empty() {
            node.links = named;
            return Ok(node);
        } else if named.iter().all(|node| distinct.contains(node)) {
            return Ok(node);
        } else {
            "The routing names a node that is not in \"to\". Add it there, or leave \"to\" out."
        };
        Err(fault)
    }
}
