//! What the layout needs to know of a network. Nodes are named by their positions in it.

use std::collections::{BTreeMap, HashMap, HashSet};

use emath::{Pos2, Rect, Vec2};

use super::search::Search;
use crate::drawing::scene::note_block;
use crate::drawing::{Captions, Facts, Figure, centre, footprints};
use crate::model::{Class, ClassKind, Network, Node, NodeId, NodeKind, Place, limits};

pub struct Structure<'a> {
    pub network: &'a Network,
    /// By region: its frame round a point, and how far a frame reaches past large contents.
    frames: HashMap<usize, [Rect; 2]>,
    /// The rooms of the notes.
    pub notes: Vec<Rect>,
    /// Of each node with its texts and answers, around its place.
    pub rooms: Vec<Rect>,
    /// The nodes of each drawing, by the group whose inside it is. A region with a frame is not among them.
    pub views: BTreeMap<Option<usize>, Vec<usize>>,
    /// Where each node's links lead in its drawing. A group stands for the nodes in it.
    pub next: Vec<Vec<usize>>,
    pub previous: Vec<Vec<usize>>,
    /// When a search from where jobs start comes to each node.
    pub rank: Vec<usize>,
    /// The region whose frame is round each node.
    pub region: Vec<Option<usize>>,
    /// For a pool, the first node in its drawing that acquires it.
    pub acquirer: Vec<Option<usize>>,
    /// Whether it is a Petri net's place with tokens at the start.
    pub is_marked: Vec<bool>,
}

/// The group that each node is directly in.
struct Nesting(Vec<Option<usize>>);

impl Nesting {
    /// A node and the groups round it. The limit is for a file whose groups hold each other.
    fn outwards(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |inner| self.0[*inner]).take(limits::NESTING)
    }

    /// What stands for `node` in the drawing that `other` is in.
    fn beside(&self, node: usize, other: usize) -> Option<usize> {
        self.outwards(node).find(|outer| self.0[*outer] == self.0[other])
    }

    /// What stands for the two ends of a link in the one drawing that shows both.
    fn ends(&self, from: usize, to: usize) -> Option<(usize, usize)> {
        self.outwards(from).find_map(|from| Some((from, self.beside(to, from)?))).filter(|(from, to)| from != to)
    }
}

impl<'a> Structure<'a> {
    pub fn new(network: &'a Network, facts: &Facts) -> Self {
        let (nodes, count) = (&network.nodes, network.nodes.len());
        let positions: HashMap<NodeId, usize> = nodes.iter().enumerate().map(|(at, node)| (node.id, at)).collect();
        let find = |ids: &[NodeId]| ids.iter().filter_map(|id| positions.get(id).copied()).collect::<Vec<usize>>();

        let mut nesting = Nesting(vec![None; count]);
        for (at, group) in nodes.iter().enumerate().filter_map(|(at, node)| Some((at, node.group()?))) {
            find(&group.nodes).into_iter().for_each(|member| nesting.0[member] = Some(at));
        }
        let (mut next, mut previous) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut region, mut has_frame) = (vec![None; count], vec![false; count]);
        for (at, node) in nodes.iter().enumerate() {
            for (from, to) in find(&node.targets()).into_iter().filter_map(|to| nesting.ends(at, to)) {
                next[from].push(to);
                previous[to].push(from);
            }
            let members = node.region().map(|region| find(&region.nodes)).unwrap_or_default();
            for member in members.into_iter().filter_map(|member| nesting.beside(member, at)) {
                if region[member].is_none() && nodes[member].region().is_none() {
                    (region[member], has_frame[at]) = (Some(at), true);
                }
            }
        }

        let starts = network.flow_starts().flat_map(|id| nesting.outwards(positions[&id]));
        let reached = Search::new(&next, starts).preorder;
        let (mut rank, mut acquirer) = (vec![0; count], vec![None; count]);
        let first_pool = network.pools().next();
        for (order, at) in reached.iter().copied().enumerate() {
            rank[at] = order;
            if let NodeKind::Acquire(acquire) = &nodes[at].kind
                && let Some(pool) = acquire.pool.or(first_pool).and_then(|id| positions.get(&id).copied())
                && matches!(nodes[pool].kind, NodeKind::Pool(_))
            {
                acquirer[pool] = acquirer[pool].or(nesting.beside(at, pool));
            }
        }
        let mut views: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        reached
            .into_iter()
            .filter(|at| !has_frame[*at])
            .for_each(|at| views.entry(nesting.0[at]).or_default().push(at));
        let holders = |class: &'a Class| {
            let reference = match class.kind {
                ClassKind::Closed { reference, .. } => reference.filter(|_| class.initial.is_empty()),
                ClassKind::Open { .. } => None,
            };
            class.initial.iter().map(|(node, _)| *node).chain(reference)
        };
        let has_jobs: HashSet<NodeId> = network.classes.iter().flat_map(holders).collect();
        let captions = Captions::new(network, facts, None);
        let is_marked = |node: &Node| matches!(node.kind, NodeKind::Place(_)) && has_jobs.contains(&node.id);
        let is_marked = nodes.iter().map(is_marked).collect();
        let frames = (0..count).filter(|at| has_frame[*at]).map(|at| (at, frames(&nodes[at], &captions))).collect();
        let notes = network.layout.annotations.iter().map(|note| note_block(note).rect).collect();
        let rooms = footprints(&captions);
        Self { network, frames, notes, rooms, views, next, previous, rank, region, acquirer, is_marked }
    }

    pub fn place(&self, node: usize) -> Option<Place> {
        self.network.layout.places.get(&self.network.nodes[node].id).copied()
    }

    pub fn room_at(&self, node: usize, place: Place) -> Rect {
        self.rooms[node].translate(centre(place).to_vec2())
    }

    /// The frame of a region whose nodes take this room.
    pub fn frame(&self, region: usize, contents: Rect) -> Rect {
        let [least, reach] = self.frames[&region];
        let frame = Rect::from_min_max(contents.min + reach.min.to_vec2(), contents.max + reach.max.to_vec2());
        frame.union(least.translate(contents.center().round().to_vec2()))
    }

    /// These nodes by the region that they are in.
    pub fn by_region(&self, nodes: impl IntoIterator<Item = usize>) -> BTreeMap<Option<usize>, Vec<usize>> {
        let mut regions: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        nodes.into_iter().for_each(|node| regions.entry(self.region[node]).or_default().push(node));
        regions
    }

    pub fn is_delay(&self, node: usize) -> bool {
        matches!(self.network.nodes[node].kind, NodeKind::Delay(_))
    }
}

fn frames(region: &Node, captions: &Captions) -> [Rect; 2] {
    let large = Rect::from_center_size(Pos2::ZERO, Vec2::splat(10_000.0));
    let [least, frame] = [Rect::ZERO, large].map(|contents| {
        let mut figure = Figure::new(region, captions);
        figure.enclose(contents);
        figure.footprint
    });
    [least, Rect::from_min_max((frame.min - large.min).to_pos2(), (frame.max - large.max).to_pos2())]
}
