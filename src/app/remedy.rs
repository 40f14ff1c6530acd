//! The edits that mend a problem in one click.

use crate::model::text::{quote, tidy};
use crate::model::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    Link(NodeId, NodeId),
    AddSink(NodeId),
    Unlink(NodeId, NodeId),
    Normalise(NodeId),
    Delete(NodeId),
    Servers(NodeId, u32),
    Block(NodeId),
    AddClosedClass,
}

impl Remedy {
    /// The remedy of each note that has one.
    pub fn for_notes(notes: &[Note], network: &Network) -> Vec<Option<Self>> {
        let model = notes.iter().any(|note| note.code == Code::Unstable).then(|| network.resolve().ok()).flatten();
        notes.iter().map(|note| Self::of(note, network, model.as_ref())).collect()
    }

    fn of(note: &Note, network: &Network, model: Option<&check::Resolved>) -> Option<Self> {
        if note.code == Code::Incomplete {
            let lacks_jobs = network.classes.is_empty() && !network.nodes.is_empty() && !network.is_state_diagram();
            return lacks_jobs.then_some(Self::AddClosedClass);
        }
        let node = network.nodes.iter().find(|node| Some(&node.name) == note.nodes.first())?;
        let is_sink = |id: &NodeId| network.is_sink(*id);
        let is_all_closed = network.classes.iter().all(Class::is_closed);
        match note.code {
            Code::DeadEnd if node.links.is_empty() && node.kind.routes() => {
                let ends = if is_all_closed {
                    network.flow_order()
                } else {
                    network.nodes.iter().map(|node| node.id).filter(is_sink).collect()
                };
                let end = ends.into_iter().find(|end| network.check_link(node.id, *end).is_ok());
                Some(end.map_or(Self::AddSink(node.id), |end| Self::Link(node.id, end)))
            }
            Code::ClosedClassToSink if is_all_closed => {
                node.links.iter().copied().find(is_sink).map(|sink| Self::Unlink(node.id, sink))
            }
            Code::ProbabilitySum => {
                let scope = network.scope();
                let mut lists = node.routing.values().filter(|rule| matches!(rule, Routing::Probabilities(_)));
                lists.any(|rule| excess(rule, &scope).is_some()).then_some(Self::Normalise(node.id))
            }
            Code::Unreachable => Some(Self::Delete(node.id)),
            Code::Unstable => {
                let (queue, model) = (node.queue()?, model?);
                let is_plain = queue.speeds.is_empty() && queue.server_types.is_empty() && queue.shifts.is_none();
                let index = model.node_index(node.id)?;
                let needed = tidy(model.open_load(index)).floor() + 1.0;
                let helps = needed > f64::from(model.nodes[index].station()?.servers);
                (is_plain && helps && needed <= f64::from(limits::COUNT))
                    .then_some(Self::Servers(node.id, needed as u32))
            }
            Code::ClosedClassMayDrop => {
                let queue = node.queue().filter(|queue| queue.capacity.is_some())?;
                let is_dropped = |class: &Class| class.is_closed() && *queue.when_full.of(class.id) == WhenFull::Drop;
                network.classes.iter().any(is_dropped).then_some(Self::Block(node.id))
            }
            _ => None,
        }
    }

    pub fn label(self, network: &Network) -> String {
        let name = |node: NodeId| quote(network.node_name(node));
        match self {
            Self::Link(_, to) => format!("Link to {}", name(to)),
            Self::AddSink(_) => "Add a sink".to_owned(),
            Self::Unlink(_, to) => format!("Remove the link to {}", name(to)),
            Self::Normalise(_) => "Scale them to 1".to_owned(),
            Self::Delete(node) => format!("Delete {}", name(node)),
            Self::Servers(_, servers) => format!("Use {servers} servers"),
            Self::Block(_) => "Block instead".to_owned(),
            Self::AddClosedClass => "Add a closed class".to_owned(),
        }
    }

    pub fn apply(self, network: &mut Network) {
        let scope = network.scope();
        let closed: Vec<ClassId> =
            network.classes.iter().filter(|class| class.is_closed()).map(|class| class.id).collect();
        match self {
            Self::Link(from, to) => network.link(from, to),
            Self::AddSink(from) => {
                let after = network.layout.places.get(&from).copied().unwrap_or_default();
                let sink =
                    network.add_node("Sink", NodeKind::Sink, Place::at(f64::from(after.x) + 190.0, after.y.into()));
                network.link(from, sink);
            }
            Self::Unlink(from, to) => network.unlink(from, to),
            Self::Delete(node) => network.remove_node(node),
            Self::AddClosedClass => _ = network.add_closed_class(),
            Self::Normalise(node) => {
                for rule in network.node_mut(node).into_iter().flat_map(|node| node.routing.values_mut()) {
                    let Some((sum, shares)) = excess(rule, &scope).zip(rule.shares_mut()) else { continue };
                    for (_, share) in shares {
                        *share = match share.times(1.0 / sum) {
                            Ok(Expr::Number(share)) => tidy(share).into(),
                            scaled => scaled.unwrap_or_else(|_| share.clone()),
                        };
                    }
                }
            }
            Self::Servers(node, _) | Self::Block(node) => {
                let Some(Node { kind: NodeKind::Queue(queue), .. }) = network.node_mut(node) else { return };
                match self {
                    Self::Servers(_, servers) => queue.servers = f64::from(servers).into(),
                    _ => closed.into_iter().for_each(|class| *queue.when_full.own_mut(class) = WhenFull::Block),
                }
            }
        }
    }
}

/// The sum of probabilities that can be scaled to 1, and aren't there yet.
fn excess(rule: &Routing, scope: &Scope) -> Option<f64> {
    let Routing::Probabilities(shares) = rule else { return None };
    let sum: f64 = shares.iter().map(|(_, share)| scope.at_least_zero(share).ok()).sum::<Option<f64>>()?;
    (sum > 0.0 && (sum - 1.0).abs() > limits::SUM_TOLERANCE).then_some(sum)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::{self, samples::SAMPLES};

    #[test]
    fn each_remedy_mends_its_problem() {
        fn id(network: &Network, name: &str) -> NodeId {
            network.node_named(name).unwrap().id
        }
        type Fault = fn(&mut Network);
        let faults: [(&str, Fault); 6] = [
            ("single_queue", |network| network.unlink(network.nodes[1].id, network.nodes[2].id)),
            ("single_queue", |network| network.remove_node(network.nodes[2].id)),
            ("single_queue", |network| network.parameters[0].value = 3.0.into()),
            ("single_queue", |network| _ = network.add_node("Stray", NodeKind::Router, Place::default())),
            ("central_server", |network| network.unlink(id(network, "CPU"), id(network, "Disk B"))),
            ("central_server", |network| network.nodes[1].set_capacity(5.0.into())),
        ];
        for (index, (name, fault)) in faults.into_iter().enumerate() {
            let (_, text) = SAMPLES.iter().find(|(file, _)| *file == name).unwrap();
            let mut network = files::parse(text).unwrap().network;
            fault(&mut network);
            let problems = |network: &Network| network.resolve().map_or_else(|notes| notes, |model| model.warnings);
            let notes = problems(&network);
            let remedies = Remedy::for_notes(&notes, &network);
            remedies[0].unwrap_or_else(|| panic!("{index}: {notes:?}")).apply(&mut network);
            assert!(
                problems(&network).iter().all(|note| note.code != notes[0].code),
                "{index}: {:?}",
                problems(&network)
            );
            assert!(network.resolve().is_ok(), "{index}");
        }
    }
}
