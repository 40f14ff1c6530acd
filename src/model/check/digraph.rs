//! Searches of a directed graph whose vertices are numbered from 0.

use std::collections::HashSet;

use indexmap::IndexSet;
use petgraph::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, GraphBase, IntoNeighbors};

type Graph = petgraph::graph::DiGraph<(), (), usize>;

/// A graph that is given by a function from each vertex to the next ones, so that a search need not build it.
struct Successors<F>(F);

impl<F> GraphBase for Successors<F> {
    type NodeId = usize;
    type EdgeId = ();
}

impl<F: Fn(usize) -> I, I: Iterator<Item = usize>> IntoNeighbors for &Successors<F> {
    type Neighbors = I;

    fn neighbors(self, vertex: usize) -> I {
        self.0(vertex)
    }
}

/// The `starts`, and the vertices that `next` leads to from them.
pub fn reachable<I: Iterator<Item = usize>>(
    starts: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> I,
) -> HashSet<usize> {
    let mut search = Dfs::from_parts(starts.into_iter().collect(), HashSet::new());
    while search.next(&Successors(&next)).is_some() {}
    search.discovered
}

/// The `goals`, and the vertices from which one of them can be reached.
pub fn leading_to(goals: impl IntoIterator<Item = usize>, edges: &[(usize, usize)]) -> HashSet<usize> {
    let graph = Graph::from_edges(edges);
    reachable(goals, |vertex| graph.neighbors_directed(vertex.into(), Incoming).map(NodeIndex::index))
}

/// The vertices that lie on a cycle.
pub fn on_cycles(edges: impl IntoIterator<Item = (usize, usize)>) -> HashSet<usize> {
    let graph = Graph::from_edges(edges);
    let cyclic = kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]));
    cyclic.flatten().map(NodeIndex::index).collect()
}

/// The sets of vertices that lead to each other and to no others, each in order.
pub fn closed_sets<I: Iterator<Item = usize>>(vertices: usize, next: impl Fn(usize) -> I) -> Vec<Vec<usize>> {
    let edges = (0..vertices).flat_map(|from| next(from).chain([from]).map(move |to| (from, to)));
    let in_order = |component: Vec<NodeIndex<usize>>| {
        Vec::from_iter(component.into_iter().map(NodeIndex::index).collect::<std::collections::BTreeSet<_>>())
    };
    let mut sets = Vec::from_iter(kosaraju_scc(&Graph::from_edges(edges)).into_iter().map(in_order));
    sets.retain(|set| set.iter().flat_map(|from| next(*from)).all(|to| set.binary_search(&to).is_ok()));
    sets.sort();
    sets
}

/// The first cycle that a depth-first search meets, if it always tries the lowest vertex first.
pub fn first_cycle(starts: impl Iterator<Item = usize>, edges: &[(usize, usize)]) -> Option<IndexSet<usize>> {
    let (graph, leads) = (Graph::from_edges(edges), leading_to(on_cycles(edges.iter().copied()), edges));
    let (mut path, mut next) = (IndexSet::new(), starts.filter(|start| leads.contains(start)).min()?);
    while path.insert(next) {
        next = graph.neighbors(next.into()).map(NodeIndex::index).filter(|vertex| leads.contains(vertex)).min()?;
    }
    Some(path.split_off(path.get_index_of(&next)?))
}
