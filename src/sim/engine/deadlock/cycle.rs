//! The cycle of nodes that wait for each other.

use indexmap::IndexSet;

use super::tokens::TokenOutlook;
use super::{Wait, Waiter};
use crate::model::check::first_cycle;
use crate::sim::engine::{Engine, Held, Sender};
use crate::sim::plan::Plan;

impl Engine {
    /// Finds a cycle in the wait-for graph. Its vertices are the nodes, the starved node-class pairs and the modes.
    pub(super) fn cycle(&self, plan: &Plan, stuck: &[Waiter], outlook: &TokenOutlook) -> Option<Vec<usize>> {
        let (nodes, node_classes) = (self.state.nodes.len(), self.state.node_classes.len());
        let (starved, dead) = (|node_class: usize| nodes + node_class, |mode: usize| nodes + node_classes + mode);
        let fork_of = |group: usize| self.fork_join.forks[self.fork_join.groups[group].fork as usize].node;
        let mut edges: Vec<(usize, usize)> = Vec::new();
        for &Waiter { job, node, wait } in stuck {
            match wait {
                Wait::Room(Some(Sender::Server { station, .. })) => {
                    edges.push((self.stations[station as usize].node, node))
                }
                Wait::Room(Some(Sender::Source { node: source })) => edges.push((source as usize, node)),
                Wait::Units { pool } => edges.push((node, self.resources.pools[pool].node)),
                Wait::Seat { .. } => edges.push((starved(self.state.jobs[job].node_class as usize), node)),
                Wait::Siblings { group } => edges.push((node, fork_of(group))),
                Wait::Firing { place } => edges.extend(self.takers(place).map(|(mode, _)| (node, dead(mode)))),
                Wait::Tokens { mode } => edges.push((node, dead(mode))),
                _ => {}
            }
            let group = self.state.jobs[job].group.filter(|_| !matches!(wait, Wait::Siblings { .. }));
            edges.extend(group.map(|group| (fork_of(group as usize), node)));
            edges.extend(self.resources.holdings(job, &self.state).map(|held| match held {
                Held::Seat { region, .. } => (self.resources.regions[region as usize].node, node),
                Held::Units { pool, .. } => (self.resources.pools[pool as usize].node, node),
            }));
        }
        let index_of = |place: usize| self.net.places[place].node_class as usize;
        for (mode, vertex) in self.net.modes.iter().zip(dead(0)..) {
            edges.extend(self.lacking(mode, outlook).map(|place| (vertex, starved(index_of(place)))));
            edges.extend(self.inhibiting(mode, outlook).map(|place| (vertex, plan.node_classes[index_of(place)].0)));
            edges.extend(mode.outputs.iter().map(|(node_class, _)| (starved(*node_class as usize), vertex)));
        }
        for (node_class, &(node, class)) in plan.node_classes.iter().enumerate().filter(|_| !self.net.modes.is_empty())
        {
            for hop in plan.model.nodes[node]
                .class(class)
                .iter()
                .flat_map(|at_node| at_node.hops.iter().chain(at_node.diversions.iter().map(|(_, hop)| hop)))
            {
                edges.extend([starved(node_class), node].map(|to| (starved(plan.node_class(hop.node, hop.class)), to)));
            }
        }

        let node_of = |vertex: usize| match vertex {
            _ if vertex < nodes => vertex,
            _ if vertex < nodes + node_classes => plan.node_classes[vertex - nodes].0,
            _ => self.net.modes[vertex - nodes - node_classes].node,
        };
        let cycle = first_cycle(stuck.iter().map(|it| it.node), &edges)?;
        Some(Vec::from_iter(cycle.into_iter().map(node_of).collect::<IndexSet<usize>>()))
    }
}
