//! Changes to a network's structure that leave every reference in it whole.

mod copy;
mod groups;
mod links;
mod parameters;

pub use links::equal_shares;

use super::network::unused_name;
use super::{Class, ClassId, ClassKind, Network, Node, NodeId, NodeKind, Place, Process, Quantity, Region};

impl Network {
    fn next_class_id(&self) -> ClassId {
        ClassId(self.classes.iter().map(|class| class.id.0 + 1).max().unwrap_or(0))
    }

    /// A source comes with jobs to send: an open class that has no source yet, or a new one.
    pub fn add_node(&mut self, name: &str, mut kind: NodeKind, place: Place) -> NodeId {
        let id = self.next_node_id();
        if let NodeKind::State(state) = &mut kind {
            state.holding = state.holding.take().or(self.chain_kind().holding());
        }
        if kind == NodeKind::Source && !self.settle_sources(id) {
            self.add_open_class(Some(id));
        }
        if matches!(kind, NodeKind::Pool(_)) {
            self.settle_pools();
        }
        self.nodes.push(Node::new(id, self.unused_node_name(name), kind));
        self.layout.places.insert(id, place);
        self.avoid_names_of_copies(&[id]);
        id
    }

    /// Names the source of the classes that rely on there being only one. Tells whether `new` got any.
    fn settle_sources(&mut self, new: NodeId) -> bool {
        let first = self.sources().next();
        let mut is_taken = false;
        for class in &mut self.classes {
            if let ClassKind::Open { source: source @ None, .. } = &mut class.kind {
                *source = first.or(Some(new));
                is_taken |= first.is_none();
            }
        }
        is_taken
    }

    /// Names the pool of the nodes that rely on there being only one.
    pub(super) fn settle_pools(&mut self) {
        use NodeKind::*;
        let [only] = self.pools().collect::<Vec<_>>()[..] else { return };
        for node in &mut self.nodes {
            match &mut node.kind {
                Acquire(acquire) => acquire.pool = acquire.pool.or(Some(only)),
                Release(release) => release.pool = release.pool.or(Some(only)),
                Source | Queue(_) | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_)
                | Semaphore(_) | Logger(_) | Place(_) | Transition(_) | Pool(_) | Region(_) | Group(_) | State(_)
                | Gate(_) | Cache(_) => {}
            }
        }
    }

    /// A source takes its classes with it, and a group its members.
    pub fn remove_node(&mut self, id: NodeId) {
        // The group is emptied first, since a file may have it within itself.
        for member in self.group_mut(id).map(|group| std::mem::take(&mut group.nodes)).unwrap_or_default() {
            self.remove_node(member);
        }
        for class in self.entering_at(id) {
            self.forget_class(class);
        }
        self.feeders(id).into_iter().for_each(|from| self.unlink(from, id));
        self.forget_node(id);
    }

    pub fn region_mut(&mut self, id: NodeId) -> Option<&mut Region> {
        if let NodeKind::Region(region) = &mut self.node_mut(id)?.kind { Some(region) } else { None }
    }

    pub fn region_of(&self, member: NodeId) -> Option<NodeId> {
        let holds = |node: &&Node| node.region().is_some_and(|region| region.nodes.contains(&member));
        self.nodes.iter().find(holds).map(|node| node.id)
    }

    /// Takes the node out of any other region. Sources, sinks, pools and regions can't be in one.
    pub fn put_in_region(&mut self, member: NodeId, region: NodeId) {
        if !self.node(member).is_some_and(Node::fits_in_region) || self.region_mut(region).is_none() {
            return;
        }
        if let Some(old) = self.region_of(member).and_then(|old| self.region_mut(old)) {
            old.nodes.retain(|node| *node != member);
        }
        self.region_mut(region).into_iter().for_each(|region| region.nodes.push(member));
    }

    /// These nodes, and those within the regions and groups among them, at any depth.
    pub fn with_members(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let mut all: indexmap::IndexSet<NodeId> = nodes.iter().copied().collect();
        let mut next = 0;
        while let Some(id) = all.get_index(next) {
            if let Some(node) = self.node(*id) {
                all.extend(node.region().map(|region| &region.nodes).into_iter().flatten());
                all.extend(node.group().map(|group| &group.nodes).into_iter().flatten());
            }
            next += 1;
        }
        all.into_iter().collect()
    }

    /// Links between two of the nodes keep their shape.
    pub fn move_nodes(&mut self, nodes: &[NodeId], right: i32, down: i32) {
        for (_, place) in self.layout.places.iter_mut().filter(|(node, _)| nodes.contains(node)) {
            *place = place.moved_to(f64::from(place.x) + f64::from(right), f64::from(place.y) + f64::from(down));
        }
        let bends = self.layout.bends.iter_mut();
        for (_, bend) in bends.filter(|((from, to), _)| nodes.contains(from) && nodes.contains(to)) {
            for (piece, shift) in [(&mut bend.out, right), (&mut bend.lane, down), (&mut bend.back, right)] {
                *piece = piece.map(|at| Place::coordinate(f64::from(at) + f64::from(shift)));
            }
        }
    }

    pub fn add_open_class(&mut self, source: Option<NodeId>) -> ClassId {
        self.add_class(ClassKind::Open { arrivals: Process::exponential_rate(0.5), source })
    }

    pub fn add_closed_class(&mut self) -> ClassId {
        self.add_class(ClassKind::Closed { population: 10.0.into(), reference: None })
    }

    fn add_class(&mut self, kind: ClassKind) -> ClassId {
        let id = self.next_class_id();
        let name = unused_name("Jobs", " ", self.classes.iter().map(|class| class.name.as_str()));
        self.classes.push(Class::new(id, name, kind));
        id
    }

    pub fn has_quantity(&self, quantity: Quantity) -> bool {
        quantity
            .node
            .map_or(!quantity.copy.is_copy(), |id| self.node(id).is_some() && self.may_have_copy(id, quantity.copy))
            && quantity.class.is_none_or(|id| self.class(id).is_some())
            && (quantity.part.is_none() || quantity.part_name(self).is_some())
    }
}

#[cfg(test)]
mod tests;
