//! The ways by which a job goes on without its service: to another node if it is dropped or gives up, and into another
//! class if it has waited long.

use std::collections::{BTreeSet, HashMap};

use super::class_at_node::field;
use super::{ClassAtNode, Context, Hop, Named, Resolved, ResolvedNode, SettingError, reachable};
use crate::model::text::{list, quote};
use crate::model::{Code, Distribution, Loss, Note, Queue, WhenFull};

/// Stands in for the chance of each way, which depends on the state. It only tells the nodes visited from the others.
const SHARE: f64 = 0.25;

impl Context<'_> {
    /// Where the jobs of a class go that a node loses. A route for a loss that can't happen is left out.
    pub fn diversions(&self, node: usize, class: usize) -> Vec<(Loss, Hop)> {
        let Some(queue) = self.network.nodes[node].queue() else { return Vec::new() };
        let id = self.network.classes[class].id;
        let can_happen = |loss: &Loss| match loss {
            Loss::Drop => {
                let is_pushed = queue.when_full.values().any(|rule| *rule == WhenFull::PushOut);
                queue.capacity.is_some() && (queue.when_full.of(id).drops() || is_pushed)
            }
            Loss::Balk => queue.balking.of(id).is_some(),
            Loss::Renege => queue.patience.of(id).is_some(),
        };
        let way =
            |loss| Some((loss, Hop { node: self.position((*queue.route_of(loss).of(id))?)?, class, share: SHARE }));
        Loss::ALL.into_iter().filter(can_happen).filter_map(way).collect()
    }

    /// The class that a waiting job becomes, and after how long.
    pub fn change(&self, queue: &Queue, class: usize) -> Result<Option<(usize, Distribution)>, SettingError> {
        let of_class = &self.network.classes[class];
        let Some(change) = queue.change.of(of_class.id) else { return Ok(None) };
        let after = self.gap(&change.after).of(&field("time to a change of class", Some(&queue.change), of_class))?;
        let to = self.class_position(change.to).filter(|to| *to != class && after != Distribution::Never);
        Ok(to.map(|to| (to, after)))
    }

    /// The diversions and the change of class. A faulty change is left for `class_at_node` to report.
    pub fn side_steps(&self, node: usize, class: usize) -> Result<Vec<Hop>, Note> {
        let (from, mut steps) = (&self.network.nodes[node], Vec::new());
        for (_, hop) in self.diversions(node, class) {
            self.check_exit(from, &hop).map_err(|note| note.about(&from.name))?;
            steps.push(hop);
        }
        let change = from.queue().and_then(|queue| self.change(queue, class).ok()?);
        steps.extend(change.map(|(class, _)| Hop { node, class, share: SHARE }));
        Ok(steps)
    }

    /// Warns of the routes that no job can take.
    pub fn idle_diversions(&self, nodes: &[ResolvedNode], notes: &mut Vec<Note>) {
        for (drawn, node) in self.network.nodes.iter().zip(nodes).filter(|(_, node)| node.is_used()) {
            for (loss, _) in drawn.diversions() {
                let lack = match loss {
                    _ if node.classes().any(|(_, at)| at.diversion(loss).is_some()) => continue,
                    Loss::Drop => "are dropped, but drops none of them. Give it a capacity at which it drops",
                    Loss::Balk => "balk, but none of them does. Give it balking",
                    Loss::Renege => "renege, but none of them does. Give it a patience",
                };
                let message = format!("has a route for jobs that {lack}, or remove the route.");
                notes.push(Note::warning(Code::InvalidValue, message).about(&node.name));
            }
        }
    }
}

impl ClassAtNode {
    pub fn diversion(&self, loss: Loss) -> Option<&Hop> {
        self.diversions.iter().find(|(its, _)| *its == loss).map(|(_, hop)| hop)
    }

    /// The exits of its routing, and its diversions.
    pub fn ways_on(&self) -> impl Iterator<Item = &Hop> {
        self.routing.exits.iter().chain(self.diversions.iter().map(|(_, hop)| hop))
    }

    /// Whether a job that is lost in this way leaves the network.
    pub fn loses(&self, loss: Loss) -> bool {
        self.diversion(loss).is_none()
    }
}

impl ResolvedNode {
    /// Those of all its classes.
    pub fn ways_on(&self) -> impl Iterator<Item = &Hop> {
        self.classes().flat_map(|(_, at_node)| at_node.ways_on())
    }

    /// Whether waiting jobs can change class here. Its measures still count them in the class that they came in.
    pub fn changes_class(&self) -> bool {
        self.classes().any(|(_, at_node)| at_node.change.is_some())
    }

    pub fn has_side_steps(&self) -> bool {
        self.changes_class() || self.classes().any(|(_, at_node)| !at_node.diversions.is_empty())
    }
}

impl Resolved {
    /// Whether a job of a class can be pushed out of a node that is full.
    pub fn may_be_pushed_out(&self, node: usize, class: usize) -> bool {
        let (at, priority) = (&self.nodes[node], |class: usize| self.classes[class].priority);
        at.classes().any(|(other, its)| {
            its.when_full == WhenFull::PushOut && (priority(other) > priority(class) || at.changes_class())
        })
    }

    /// Whether a job that came to a node in this class can wait there, and then be sent on with no service.
    pub fn diverts_after_waiting(&self, node: usize, class: usize) -> bool {
        let at = &self.nodes[node];
        at.classes()
            .filter(|(its, _)| *its == class || at.changes_class())
            .any(|(its, at)| !at.loses(Loss::Renege) || (!at.loses(Loss::Drop) && self.may_be_pushed_out(node, its)))
    }

    /// Marks the classes that a waiting job can change into, and then be lost in. The station itself counts its losses
    /// in the class that they came in.
    pub(super) fn mark_changed_classes(&mut self) {
        let next = |node: usize| self.nodes[node].ways_on().map(|hop| hop.node);
        let may_lose = |node: &ResolvedNode| {
            let loses = |at: &ClassAtNode| at.capacity.is_some() || at.can_abandon() || at.routing.rule.may_lose();
            node.capacity().is_some() || node.region.is_some() || node.classes().any(|(_, at)| loses(at))
        };
        let changing = (0..self.nodes.len()).filter(|node| self.nodes[*node].changes_class());
        let risky = changing.filter(|node| reachable(next(*node), next).iter().any(|to| may_lose(&self.nodes[*to])));
        let changes = risky.flat_map(|node| self.nodes[node].classes()).flat_map(|(_, at)| &at.change);
        for class in Vec::from_iter(changes.map(|(to, _)| *to)) {
            self.classes[class].takes_others = true;
        }
    }

    /// Whether a job of a class can be dropped at a node that is full, on arrival or later.
    pub fn drops_when_full(&self, node: usize, class: usize) -> bool {
        self.nodes[node].class(class).is_some_and(|at| at.when_full.drops()) || self.may_be_pushed_out(node, class)
    }

    /// Whether a class's visits to a node follow from the routing alone.
    pub fn has_known_visits(&self, node: usize, class: usize) -> bool {
        let chain = self.chain_of(class);
        let turning = (0..self.nodes.len()).filter(|node| self.nodes[*node].has_side_steps());
        chain.has_exact_visits
            || (chain.is_exact_until_diverted
                && !self.nodes[node].has_side_steps()
                && !self.downstream(class, turning)[node])
    }

    /// Whether jobs pass a node ever more often as they pile up at another, from which each comes back in its own time.
    pub fn circulates_ever_faster(&self, pile: usize, node: usize) -> bool {
        let at = &self.nodes[pile];
        (at.is_free_delay() || at.classes().any(|(_, at)| at.diversion(Loss::Renege).is_some()))
            && self.is_on_return_loop(pile)
            && self.is_on_return_loop(node)
    }

    /// Whether a node is on a loop by which the jobs that a station loses come back to it.
    pub fn is_on_return_loop(&self, node: usize) -> bool {
        let next = |from: usize| self.nodes[from].ways_on().map(|hop| hop.node);
        let diversions = |from: usize| self.nodes[from].classes().flat_map(|(_, at)| &at.diversions);
        (0..self.nodes.len()).any(|from| diversions(from).next().is_some()) && {
            let ahead = reachable([node], next).into_iter();
            reachable(ahead.flat_map(diversions).map(|(_, hop)| hop.node), next).contains(&node)
        }
    }
}

/// An error if a job that full stations turn away can only go round and round among them in no time.
pub fn endless_loop(model: &Resolved) -> Option<Note> {
    // From a node and class, the next ones of a job that doesn't stay, and whether the state chooses rather than chance.
    let passes = |(node, class): (usize, usize)| {
        let (at, its) = (&model.nodes[node], model.nodes[node].class(class)?);
        let is_certain = |loss: Loss| match loss {
            Loss::Drop => its.when_full.drops() && model.may_drop(node),
            Loss::Balk => its.balking.iter().flat_map(|balking| &balking.steps).any(|(_, chance)| *chance >= 1.0),
            Loss::Renege => its.patience.as_ref().is_some_and(|patience| patience.mean() == 0.0),
        };
        let is_instant =
            !at.keeps_jobs() || (at.is_free_delay() && its.time.mean() == 0.0 && its.times_by_load.is_none());
        let diverted = its.diversions.iter().filter(|(loss, _)| is_certain(*loss)).map(|(_, hop)| hop);
        let hops = its.hops.iter().filter(|_| is_instant).chain(diverted);
        let next: Vec<(usize, usize)> = hops.map(|hop| (hop.node, hop.class)).collect();
        (!next.is_empty()).then_some(((node, class), (next, !is_instant)))
    };
    model.nodes.iter().find(|node| node.has_side_steps())?;
    let all = model.nodes.iter().zip(0..).flat_map(|(at, node)| at.classes().map(move |(class, _)| (node, class)));
    let mut trapped: HashMap<_, _> = all.filter_map(passes).collect();
    loop {
        let is_trapped = |to: &(usize, usize)| trapped.contains_key(to);
        let escapes = |(next, by_state): &(Vec<_>, bool)| {
            if *by_state { !next.iter().any(is_trapped) } else { !next.iter().all(is_trapped) }
        };
        let free: Vec<_> = trapped.iter().filter(|(_, ways)| escapes(ways)).map(|(from, _)| *from).collect();
        if free.is_empty() {
            break;
        }
        free.iter().for_each(|from| _ = trapped.remove(from));
    }
    let stations: BTreeSet<usize> = trapped.iter().filter(|(_, ways)| ways.1).map(|((node, _), _)| *node).collect();
    let names = stations.iter().map(|node| &model.nodes[*node].name);
    let (_, class) = trapped.keys().filter(|(node, _)| stations.contains(node)).min()?;
    let message = format!(
        "A job of {} that is turned away at {} can be sent round for ever in no time. Put a delay on its way back, or \
         let it leave.",
        quote(&model.classes[*class].name),
        list(names.clone())
    );
    Some(Note::error(Code::ZeroTimeLoop, message).at_all(names))
}
