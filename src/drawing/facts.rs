//! What the drawing can tell of a model only once that has been checked. A faulty model has no such facts.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Link;
use crate::model::{ClassId, Network, NodeId};

#[derive(Default)]
pub struct Facts {
    /// Kendall's notation of each queue.
    pub notations: HashMap<NodeId, String>,
    /// The jobs that start at each node. `None` if the model is faulty.
    pub initial: Option<HashMap<(NodeId, ClassId), u32>>,
    /// The classes that come to each node.
    pub visitors: HashMap<NodeId, BTreeSet<ClassId>>,
    /// The links that each class takes.
    pub taken: HashSet<(Link, ClassId)>,
    /// The first state that a diagram can start in.
    pub start: Option<NodeId>,
}

impl Facts {
    pub fn of(network: &Network) -> Self {
        let Ok(model) = network.resolve() else { return Self::default() };
        if let Some(chain) = &model.states {
            return Self { start: chain.starts().next().map(|(state, _)| model.nodes[state].id), ..Self::default() };
        }
        let (mut facts, mut initial) = (Self::default(), HashMap::new());
        let mut notations = HashMap::new();
        let drawn = |node: usize| model.nodes[node].id;
        for (index, (node, notation)) in model.nodes.iter().zip(model.kendall_notations()).enumerate() {
            // The copies of a node share its id, and may have been set apart.
            let agreed = notations.entry(drawn(index)).or_insert_with(|| notation.clone());
            agreed.take_if(|agreed| notation.as_ref() != Some(agreed));
            let visitors = facts.visitors.entry(drawn(index)).or_default();
            for (class, at) in node.classes().map(|(class, at)| (model.classes[class].id, at)) {
                visitors.insert(class);
                let links = at.ways_on().filter_map(|exit| model.grouping.drawn_link(index, exit.node));
                facts.taken.extend(links.map(|(link, _)| (link, class)));
            }
        }
        for class in &model.classes {
            for (node, jobs) in &class.initial {
                *initial.entry((*node, class.id)).or_default() += jobs;
            }
        }
        facts.notations = notations.into_iter().filter_map(|(node, notation)| Some((node, notation?))).collect();
        facts.initial = Some(initial.into_iter().map(|((node, class), jobs)| ((drawn(node), class), jobs)).collect());
        facts
    }

    /// Whether the class is known never to come to the node.
    pub fn avoids(&self, class: ClassId, node: NodeId) -> bool {
        self.visitors.get(&node).is_some_and(|visitors| !visitors.contains(&class))
    }
}
