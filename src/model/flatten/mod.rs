//! From a network with groups to the same network without them, with every copy written out.

mod borders;
mod error;
mod hierarchy;

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use borders::Entry;
pub use error::GroupError;
pub use hierarchy::Hierarchy;
use indexmap::{IndexMap, IndexSet};

use super::knob::Knob;
use super::*;

pub struct Flat<'a> {
    pub network: Cow<'a, Network>,
    /// By position in that network.
    pub origins: Vec<Origin>,
    pub hierarchy: Hierarchy,
    /// By group with copies: the drawn node at which jobs enter.
    pub entries: HashMap<NodeId, NodeId>,
    pub warnings: Vec<Note>,
}

/// The drawn node that a flat one comes from. A router that shares jobs among a group's copies comes from the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub node: NodeId,
    pub copy: CopyPath,
}

impl Origin {
    fn drawn(node: NodeId) -> Self {
        Self { node, copy: CopyPath::default() }
    }
}

impl Network {
    /// A node that is in no group with copies keeps its id, its name and its place.
    pub fn flattened(&self) -> Result<Flat<'_>, Vec<Note>> {
        if self.groups().next().is_none() {
            let origins = self.nodes.iter().map(|node| Origin::drawn(node.id)).collect();
            let (hierarchy, entries, warnings) = Default::default();
            return Ok(Flat { network: Cow::Borrowed(self), origins, hierarchy, entries, warnings });
        }
        let mut drawn = self.clone();
        drawn.settle_pools();
        let (hierarchy, mut notes) = (Hierarchy::new(&drawn).map_err(|why| vec![why])?, Vec::new());
        let entries = borders::entries(&drawn, &hierarchy, &mut notes);
        check::stop_at_errors(&mut notes)?;

        let expansion = Expansion::new(&drawn, &hierarchy, &entries);
        let origins: Vec<Origin> = expansion.ids.keys().copied().collect();
        let nodes: Vec<Node> = origins.iter().filter_map(|origin| expansion.node(*origin)).collect();
        notes.extend(expansion.name_clash(&nodes));
        let classes = drawn.classes.iter().map(|class| expansion.class(class)).collect();
        let mut network = Self { nodes, classes, form: None, copy_settings: Vec::new(), ..drawn.clone() };
        for quantity in &mut network.simulation.watch {
            if let Some(id) = quantity.node.and_then(|node| expansion.ids.get(&Origin { node, copy: quantity.copy }))
                && quantity.copy.is_copy()
            {
                (quantity.node, quantity.copy) = (Some(*id), CopyPath::default());
            }
        }
        notes.extend(network.turn_copies(self));
        check::stop_at_errors(&mut notes)?;
        let entries = entries.iter().map(|(group, entry)| (*group, entry.node)).collect();
        Ok(Flat { network: Cow::Owned(network), origins, hierarchy, entries, warnings: notes })
    }

    /// The flattened model as one that stands by itself. If it had groups, it has no places yet, since each group's
    /// inside was a drawing of its own.
    pub fn without_groups(&self) -> Result<Cow<'_, Self>, Vec<Note>> {
        let mut flat = self.flattened()?.network;
        if let Cow::Owned(network) = &mut flat {
            // Some faults can't be seen once the copies are nodes like any other.
            if self.groups().any(|(_, group)| group.copies.is_some()) {
                self.resolve()?;
            }
            let ids: HashSet<NodeId> = network.nodes.iter().map(|node| node.id).collect();
            network.renumber(|id| ids.contains(&id).then_some(id), Some);
            (network.layout.places, network.layout.bends) = Default::default();
        }
        Ok(flat)
    }

    /// Sets the knobs of single copies. A sweep over the number of copies may have left some of those out.
    fn turn_copies(&mut self, drawn: &Self) -> Vec<Note> {
        let (mut settings, mut notes) = (Vec::new(), Vec::new());
        for (name, value) in drawn.copy_settings.iter().map(|(knob, value)| (knob.text(drawn), *value)) {
            match Knob::parse(&name, self) {
                Ok(knob) => settings.push((knob, value)),
                Err(_) => {
                    let message = format!("The setting of {name} does nothing, since there are too few copies.");
                    notes.push(Note::warning(Code::InvalidValue, message + " Add copies, or remove the setting."));
                }
            }
        }
        notes.extend(self.turn_all(&settings).err().map(|why| Note::error(Code::InvalidValue, why.to_string())));
        notes
    }
}

/// Writes out the copies of a network whose groups are sound.
struct Expansion<'a> {
    drawn: &'a Network,
    hierarchy: &'a Hierarchy,
    entries: &'a HashMap<NodeId, Entry>,
    /// The flat nodes, in order.
    ids: IndexMap<Origin, NodeId>,
}

/// By group with copies, or `None` for the top: the nodes that are in no further such group.
type Levels = HashMap<Option<NodeId>, IndexSet<NodeId>>;

impl<'a> Expansion<'a> {
    fn new(drawn: &'a Network, hierarchy: &'a Hierarchy, entries: &'a HashMap<NodeId, Entry>) -> Self {
        // A group's copies stand where its first member does.
        let mut levels = Levels::new();
        for node in drawn.nodes.iter().filter(|node| node.group().is_none()) {
            let mut level = None;
            for id in hierarchy.copied_around(node.id).iter().chain([&node.id]) {
                levels.entry(level.replace(*id)).or_default().insert(*id);
            }
        }
        let mut expansion = Self { drawn, hierarchy, entries, ids: IndexMap::new() };
        expansion.number(&levels, None, CopyPath::default(), drawn.next_node_id().0);
        expansion
    }

    fn number(&mut self, levels: &Levels, level: Option<NodeId>, copy: CopyPath, first_free: u32) {
        for &node in levels.get(&level).into_iter().flatten() {
            let new = NodeId(first_free + self.ids.len() as u32);
            if !self.hierarchy.has_copies(node) {
                self.ids.insert(Origin { node, copy }, if copy.is_copy() { new } else { node });
                continue;
            }
            if self.hierarchy.count(node) > 1 && !self.entries[&node].is_direct {
                self.ids.insert(Origin { node, copy }, new);
            }
            for inner in self.paths_in(&[node], copy) {
                self.number(levels, Some(node), inner, first_free);
            }
        }
    }

    /// Every way to go on from a copy into these groups, each within the one before.
    fn paths_in(&self, groups: &[NodeId], from: CopyPath) -> Vec<CopyPath> {
        groups.iter().fold(vec![from], |paths, group| {
            let numbers = 1..=self.hierarchy.count(*group) as u16;
            paths.into_iter().flat_map(|path| numbers.clone().map(move |number| path.then(number))).collect()
        })
    }

    /// The copies of a drawn node that lie within the same copies as `from`.
    fn all_of(&self, node: NodeId, from: Origin) -> impl Iterator<Item = NodeId> {
        let (shared, entered) = self.hierarchy.between(from.node, node);
        let paths = self.paths_in(entered, from.copy.first(shared.len()));
        paths.into_iter().filter_map(move |copy| self.ids.get(&Origin { node, copy }).copied())
    }

    /// Where a way to a drawn node leads that has yet to enter some groups: to the first of them that has a choice of
    /// copies, or else to the node.
    fn towards(&self, node: NodeId, entered: &[NodeId], copy: CopyPath) -> Origin {
        match entered {
            [] => Origin { node, copy },
            [group, ..] if self.hierarchy.count(*group) > 1 => Origin { node: *group, copy },
            [_, rest @ ..] => self.towards(node, rest, copy.then(1)),
        }
    }

    fn target(&self, from: Origin, to: NodeId) -> Origin {
        let (shared, entered) = self.hierarchy.between(from.node, to);
        self.towards(to, entered, from.copy.first(shared.len()))
    }

    /// Has a node choose among the copies of a group.
    fn balance(&self, mut node: Node, group: Origin) -> Option<Node> {
        let (entry, rule) = (self.entries[&group.node].node, &self.drawn.node(group.node)?.group()?.balancing);
        let inner = &self.hierarchy.between(group.node, entry).1[1..];
        let copies = self.paths_in(&[group.node], group.copy).into_iter();
        node.links = copies.map(|copy| self.ids[&self.towards(entry, inner, copy)]).collect();
        node.routing.values_mut().filter(|own| **own != Routing::Disabled).for_each(|own| own.clone_from(rule));
        Some(node)
    }

    fn node(&self, origin: Origin) -> Option<Node> {
        let (drawn, id) = (self.drawn.node(origin.node)?, self.ids[&origin]);
        if drawn.group().is_some() {
            let router = Node::new(id, format!("{} balancer{}", drawn.name, origin.copy), NodeKind::Router);
            return self.balance(router, origin);
        }
        let mut node = Node { id, name: format!("{}{}", drawn.name, origin.copy), ..drawn.clone() };
        node.renumber(|other| self.ids.get(&self.target(origin, other)).copied());
        if let (NodeKind::Region(region), Some(members)) = (&mut node.kind, drawn.region().map(|it| &it.nodes)) {
            // A job must not leave the region on its way from one member through a balancer to the next.
            let balancers = |member: &NodeId| {
                let entered = self.hierarchy.between(origin.node, *member).1.iter();
                entered.filter(|group| self.entries[*group].node == *member).collect::<Vec<_>>()
            };
            let all = members.iter().chain(members.iter().flat_map(balancers));
            region.nodes = all.flat_map(|member| self.all_of(*member, origin)).collect();
        }
        match drawn.links.first().map(|link| self.target(origin, *link)) {
            Some(group) if self.entries.get(&group.node).is_some_and(|entry| entry.is_direct) => {
                self.balance(node, group)
            }
            _ => Some(node),
        }
    }

    /// Each copy of a node starts with the jobs that the drawn one has.
    fn class(&self, class: &Class) -> Class {
        let copies = |node: NodeId| {
            let paths = self.paths_in(self.hierarchy.copied_around(node), CopyPath::default());
            paths.into_iter().filter_map(move |copy| self.ids.get(&Origin { node, copy }))
        };
        let initial = class.initial.iter().flat_map(|(node, jobs)| copies(*node).map(|id| (*id, jobs.clone())));
        Class { initial: initial.collect(), ..class.clone() }
    }

    /// The drawn nodes have rows too, so their names are taken.
    fn name_clash(&self, nodes: &[Node]) -> Option<Note> {
        let mut names: HashSet<&str> = self.drawn.nodes.iter().map(|node| &*node.name).collect();
        let made = nodes.iter().zip(self.ids.keys()).filter(|(node, origin)| node.id != origin.node);
        let (node, origin) = made.into_iter().find(|(node, _)| !names.insert(&node.name))?;
        let group = self.hierarchy.copied_around(origin.node).last().unwrap_or(&origin.node);
        Some(GroupError::NameClash(node.name.clone()).about(self.drawn.node_name(*group)))
    }
}
