//! Copies of nodes: for the clipboard, beside the originals, in parallel and in series.

use std::collections::{HashMap, HashSet};

use petgraph::visit::{Dfs, Reversed, Walker};

use super::links::part_of;
use crate::model::knob::Knob;
use crate::model::network::unused_name;
use crate::model::parameter::dependency_graph;
use crate::model::process::DISABLED;
use crate::model::*;
use crate::sorting::Order;

/// The room that a node takes with its text.
const WIDTH: i32 = 200;
const HEIGHT: i32 = 160;

/// From each original to its copy.
type Copies = HashMap<NodeId, NodeId>;

impl Network {
    /// A model of these nodes alone, with every class and the parameters that are used.
    pub fn fragment(&self, nodes: &[NodeId]) -> Self {
        let mut part = Self {
            time_unit: self.time_unit.clone(),
            classes: self.classes.clone(),
            nodes: self.nodes.clone(),
            copy_settings: self.copy_settings.clone(),
            layout: Layout { annotations: Vec::new(), ..self.layout.clone() },
            ..Self::default()
        };
        part.settle_sources(self.next_node_id());
        part.renumber(|node| nodes.contains(&node).then_some(node), Some);
        part.nodes.iter_mut().for_each(Node::forget_needless_shares);
        if part.sources().next().is_some() {
            // The jobs of a source that stays behind must not come from one that is taken along.
            for class in &mut part.classes {
                if let ClassKind::Open { arrivals, source: None } = &mut class.kind {
                    *arrivals = Process::of(&DISABLED, &[]);
                }
            }
        }
        let mut used = HashSet::new();
        part.for_each_expr_mut(|field| used.extend(field.parameters().map(str::to_owned)));
        let graph = dependency_graph(&self.parameters);
        let search = Dfs { stack: used.iter().map(String::as_str).collect(), ..Dfs::empty(&graph) };
        let needed: HashSet<&str> = search.iter(Reversed(&graph)).collect();
        Self { parameters: self.parameters.iter().filter(|p| needed.contains(&*p.name)).cloned().collect(), ..part }
    }

    /// Adds another model's nodes, and gives their ids. Classes and parameters are matched by name, and added if
    /// they are missing and needed.
    pub fn paste(&mut self, mut part: Self) -> Vec<NodeId> {
        let (first_node, first_class) = (self.next_node_id().0, self.next_class_id().0);
        let (part_is_whole, brings_source) = (self.classes.is_empty(), part.sources().next().is_some());
        let class_ids: HashMap<ClassId, ClassId> = (part.classes.iter().zip(first_class..))
            .filter_map(|(class, new)| match (self.class_named(&class.name), &class.kind) {
                (Ok(ours), _) => Some((class.id, ours.id)),
                (_, ClassKind::Open { source: Some(_), .. } | ClassKind::Closed { reference: Some(_), .. }) => {
                    Some((class.id, ClassId(new)))
                }
                (_, ClassKind::Open { .. }) => brings_source.then_some((class.id, ClassId(new))),
                (_, ClassKind::Closed { .. }) => part_is_whole.then_some((class.id, ClassId(new))),
            })
            .collect();
        let mut free_class = first_class + part.classes.len() as u32;
        let first_here = self.classes.first().map(|class| class.id);
        if let Some(first) = part.classes.first().map(|class| class.id)
            && class_ids.get(&first).zip(first_here).is_some_and(|(theirs, ours)| *theirs != ours)
        {
            part.name_class_of_arcs(first);
        }
        part.settle_sources(part.next_node_id());
        part.settle_pools();
        let node_ids: Copies = part.nodes.iter().zip(first_node..).map(|(node, new)| (node.id, NodeId(new))).collect();
        let original = part.clone();
        part.renumber(|node| node_ids.get(&node).copied(), |class| class_ids.get(&class).copied());

        let is_new = |parameter: &Parameter| self.parameters.iter().all(|ours| ours.name != parameter.name);
        self.parameters
            .extend(part.parameters.iter().filter(|parameter| is_new(parameter)).cloned().collect::<Vec<_>>());
        if let Some(source) = part.sources().next() {
            self.settle_sources(source);
        }
        self.settle_pools();
        let their_names: Vec<String> = part.classes.iter().map(|class| class.name.clone()).collect();
        for class in std::mem::take(&mut part.classes) {
            let has_own_source =
                matches!(&class.kind, ClassKind::Open { source: Some(_), arrivals } if !arrivals.is(&DISABLED));
            match self.class(class.id).map(|ours| &ours.kind) {
                None => {
                    self.layout.colors.extend(part.layout.colors.get(&class.id).map(|color| (class.id, *color)));
                    self.classes.push(class);
                }
                // A class enters at one source only, so a second source gets a class of its own.
                Some(ClassKind::Open { source: Some(source), .. }) if has_own_source && source.0 < first_node => {
                    let (old, id) = (class.id, ClassId(free_class));
                    free_class += 1;
                    part.renumber(Some, |other| Some(if other == old { id } else { other }));
                    let used = self.classes.iter().map(|class| &class.name).chain(&their_names);
                    let name = unused_name(&class.name, " ", used.map(String::as_str));
                    self.classes.push(Class { id, name, ..class });
                }
                Some(_) => {}
            }
        }
        let ids = self.adopt(part);
        self.adopt_copy_settings(original, &node_ids);
        ids
    }

    /// Gives the nodes that were made from those of another model the settings that single copies have there.
    fn adopt_copy_settings(&mut self, mut original: Self, made: &Copies) {
        // A knob goes by names, so it is spelled with the new ones.
        for (old, new) in made {
            original.node_mut(*old).into_iter().for_each(|node| node.name = self.node_name(*new).to_owned());
        }
        let theirs =
            original.copy_settings.iter().filter(|(knob, _)| knob.nodes().any(|(_, node)| made.contains_key(&node)));
        let ours: Vec<_> =
            theirs.filter_map(|(knob, value)| Some((Knob::parse(&knob.text(&original), self).ok()?, *value))).collect();
        self.copy_settings.extend(ours);
    }

    /// Spells out the defaults that go by the order of the nodes and the classes, so that those can be reordered.
    pub fn settle_order(&mut self) {
        let Ok(model) = self.resolve() else { return };
        self.classes.first().map(|class| class.id).into_iter().for_each(|first| self.name_class_of_arcs(first));
        for (class, resolved) in self.classes.iter_mut().zip(&model.classes) {
            if let ClassKind::Closed { reference, .. } = &mut class.kind {
                *reference = Some(model.nodes[resolved.reference_node].id);
            }
        }
        for (start, chance) in model.states.iter().flat_map(|chain| chain.starts()) {
            self.state_mut(model.nodes[start].id).into_iter().for_each(|state| state.initial = chance.into());
        }
    }

    /// For the arcs that rely on `first` being the model's first class, the drawn ones included.
    fn name_class_of_arcs(&mut self, first: ClassId) {
        let drawn = DrawnArcs::new(self);
        for node in &mut self.nodes {
            let arcs = drawn.of(node);
            let NodeKind::Transition(Transition { modes }) = &mut node.kind else { continue };
            for mode in modes {
                if !mode.has_arcs() {
                    (mode.inputs, mode.outputs) = arcs.clone();
                }
                for arc in mode.inputs.iter_mut().chain(&mut mode.inhibitors).chain(&mut mode.outputs) {
                    arc.class = arc.class.or(Some(first));
                }
            }
        }
    }

    /// Takes in nodes whose ids are new here, renaming those whose names are not.
    fn adopt(&mut self, part: Self) -> Vec<NodeId> {
        let ids: Vec<NodeId> = part.nodes.iter().map(|node| node.id).collect();
        let mut used: HashSet<String> = self.nodes.iter().map(|node| node.name.clone()).collect();
        for node in part.nodes {
            let numbered = node.name.rsplit_once(' ').filter(|(_, number)| number.parse::<u32>().is_ok());
            let stem = numbered.map_or(&*node.name, |(stem, _)| stem);
            let mut names = std::iter::once(node.name.clone()).chain((2..).map(|number| format!("{stem} {number}")));
            let name = names.find(|name| used.insert(name.clone())).unwrap_or_default();
            self.nodes.push(Node { name, ..node });
        }
        self.layout.places.extend(part.layout.places);
        self.layout.bends.extend(part.layout.bends);
        self.avoid_names_of_copies(&ids);
        ids
    }

    /// Copies that send their jobs where the originals do, and are in the same region and group.
    fn twins(&mut self, nodes: &[NodeId], right: i32, down: i32) -> Copies {
        if self.pools().any(|pool| nodes.contains(&pool)) {
            self.settle_pools();
        }
        let first = self.next_node_id().0;
        let copies: Copies = nodes.iter().zip(first..).map(|(node, new)| (*node, NodeId(new))).collect();
        let mut part = Self { nodes: self.nodes.clone(), layout: self.layout.clone(), ..Self::default() };
        part.nodes.retain(|node| copies.contains_key(&node.id));
        part.layout.places.retain(|node, _| copies.contains_key(node));
        part.layout.bends.retain(|(from, to), _| copies.contains_key(from) && copies.contains_key(to));
        part.move_nodes(nodes, right, down);
        // The twins share a source or a sink, which stays in the original's group.
        for node in nodes {
            part.group_mut(*node).into_iter().for_each(|group| group.nodes.retain(|id| copies.contains_key(id)));
        }
        part.renumber(|node| Some(*copies.get(&node).unwrap_or(&node)), Some);
        self.adopt(part);
        for node in nodes {
            if let Some(region) = self.region_of(*node).filter(|region| !copies.contains_key(region)) {
                self.put_in_region(copies[node], region);
            }
            if let Some(group) = self.group_of(*node).filter(|group| !copies.contains_key(group)) {
                self.move_to_group(&[copies[node]], Some(group));
            }
        }
        if !self.copy_settings.is_empty() {
            self.adopt_copy_settings(self.clone(), &copies);
        }
        copies
    }

    /// The nodes that can be repeated within a flow, with their extent as (right edge, width, height).
    fn repeatable(&self, nodes: &[NodeId]) -> (Vec<NodeId>, (i32, i32, i32)) {
        let fits = |id: &NodeId| self.node(*id).is_some_and(|node| node.fits_in_region() || node.kind.is_resource());
        let mut nodes: Vec<NodeId> = self.with_members(nodes).into_iter().filter(fits).collect();
        let place = |node: &NodeId| self.layout.places.get(node).copied().unwrap_or_default();
        nodes.order_by_key(|node| (place(node).x, place(node).y));
        let shown = self.outermost(&nodes);
        let (xs, ys) = (shown.iter().map(|node| place(node).x), shown.iter().map(|node| place(node).y));
        let (right, bottom) = (xs.clone().max().unwrap_or(0), ys.clone().max().unwrap_or(0));
        let extent = (right, right - xs.min().unwrap_or(0) + WIDTH, bottom - ys.min().unwrap_or(0) + HEIGHT);
        (nodes, extent)
    }

    /// The nodes that are drawn at the same level as these, in a place that is `in_the_way`, with their groups' members.
    fn neighbours(&self, nodes: &[NodeId], in_the_way: impl Fn(&Place) -> bool) -> Vec<NodeId> {
        let level = self.outermost(nodes).first().and_then(|node| self.group_of(*node));
        let placed = self.layout.places.iter().filter(|(_, place)| in_the_way(place)).map(|(id, _)| *id);
        let beside: HashSet<NodeId> = placed.filter(|id| self.group_of(*id) == level).collect();
        let moves =
            |id: &NodeId| beside.contains(id) || self.groups_around(*id).iter().any(|group| beside.contains(group));
        self.nodes.iter().map(|node| node.id).filter(moves).collect()
    }

    /// Makes it `count` of each node, one below another, which share the jobs that came to the original equally.
    /// Gives the originals and the copies.
    pub fn repeat_in_parallel(&mut self, nodes: &[NodeId], count: usize) -> Vec<NodeId> {
        let (nodes, (right, width, height)) = self.repeatable(nodes);
        let bottom =
            self.outermost(&nodes).iter().filter_map(|node| self.layout.places.get(node)).map(|place| place.y).max();
        let is_below = |place: &Place| Some(place.y) > bottom && (right - width..right + WIDTH).contains(&place.x);
        self.move_nodes(&self.neighbours(&nodes, is_below), 0, height * (count as i32 - 1));
        let outsiders: Vec<(NodeId, NodeId)> = (nodes.iter())
            .flat_map(|node| self.feeders(*node).into_iter().map(|feeder| (feeder, *node)))
            .filter(|(feeder, _)| !nodes.contains(feeder))
            .collect();
        let sets: Vec<Copies> = (1..count as i32).map(|set| self.twins(&nodes, 0, height * set)).collect();
        for (from, original) in outsiders {
            let Some(mut feeder) = self.node(from).cloned() else { continue };
            let copies: Vec<NodeId> = sets.iter().map(|set| set[&original]).collect();
            if feeder.links.len() > 1 && feeder.kind.routes() {
                feeder.spell_out_chances(self);
            }
            feeder.share_among(original, &copies);
            self.node_mut(from).into_iter().for_each(|slot| *slot = feeder.clone());
        }
        self.link_arcs();
        nodes.iter().copied().chain(sets.iter().flat_map(|set| nodes.iter().map(|node| set[node]))).collect()
    }

    /// Makes it `count` of each node, side by side, so that jobs pass through one set after another.
    pub fn repeat_in_series(&mut self, nodes: &[NodeId], count: usize) -> Vec<NodeId> {
        let (nodes, (right, width, _)) = self.repeatable(nodes);
        let is_fed = |node: &&NodeId| self.feeders(**node).iter().any(|feeder| !nodes.contains(feeder));
        let Some(entrance) = nodes.iter().find(is_fed).or(nodes.first()).copied() else { return nodes };
        self.move_nodes(&self.neighbours(&nodes, |at| at.x > right), width * (count as i32 - 1), 0);
        let mut sets = vec![nodes.iter().map(|node| (*node, *node)).collect::<Copies>()];
        sets.extend((1..count as i32).map(|set| self.twins(&nodes, width * set, 0)));
        for [set, next] in sets.array_windows() {
            let (members, next): (HashSet<NodeId>, NodeId) = (set.values().copied().collect(), next[&entrance]);
            for id in &members {
                let Some(mut node) = self.node(*id).filter(|node| !node.kind.is_resource()).cloned() else { continue };
                if node.links.len() > 1 && node.kind.routes() {
                    node.spell_out_chances(self);
                }
                let before = node.queue().cloned();
                node.retarget(|link| Some(if members.contains(&link) { link } else { next }));
                // The jobs that a station loses still go where they did.
                if let (NodeKind::Queue(queue), Some(before)) = (&mut node.kind, before) {
                    *queue = before;
                }
                node.merge_twin_links();
                if node.links.is_empty() {
                    node.links.push(next);
                }
                self.layout.bends.retain(|(from, to), _| from != id || node.targets().contains(to));
                self.node_mut(*id).into_iter().for_each(|slot| *slot = node.clone());
            }
        }
        self.forget_dead_knobs();
        sets.iter().flat_map(|set| nodes.iter().map(|node| set[node])).collect()
    }
}

impl Node {
    /// Links it to the copies too. They divide the original's probability; a fork sends tasks to each.
    fn share_among(&mut self, original: NodeId, copies: &[NodeId]) {
        self.links.extend(copies);
        let parts = copies.len() + 1;
        for (shares, are_turns) in self.share_lists_mut() {
            let Some((_, share)) = shares.iter_mut().find(|(link, _)| *link == original) else { continue };
            *share = if are_turns { share.clone() } else { part_of(share, parts) };
            let share = share.clone();
            shares.extend(copies.iter().map(|copy| (*copy, share.clone())));
        }
        for rule in self.routing.values_mut() {
            let Routing::Switching(routes) = rule else { continue };
            for route in routes.extract_if(.., |route| route.to == original).collect::<Vec<_>>() {
                let probability = part_of(&route.probability, parts);
                let targets = std::iter::once(&original).chain(copies);
                routes.extend(targets.map(|to| SwitchRoute { to: *to, probability: probability.clone(), ..route }));
            }
        }
        for branches in self.branches_mut() {
            let taken: Vec<Branch> = branches.iter().filter(|branch| branch.to == original).cloned().collect();
            branches
                .extend(copies.iter().flat_map(|to| taken.iter().map(|branch| Branch { to: *to, ..branch.clone() })));
        }
    }
}
