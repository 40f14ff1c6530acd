//! A deadlock that is certain in the long run, however rare: a job that goes round and round an acquire node, and
//! never gives its units back, ends up waiting for a pool that it holds all of.

use std::collections::HashSet;

use crate::model::check::{Resolved, Rule, Service};
use crate::model::text::quote;
use crate::model::{Code, Note};

pub fn note(model: &Resolved) -> Option<Note> {
    model.nodes.iter().enumerate().find_map(|(index, node)| {
        let Service::Acquire { pool, capacity: None | Some(1..) } = node.service else { return None };
        let mut takers = node.classes().filter(|(_, stop)| stop.units > 0 && stop.visits > 0.0);
        takers.find(|(class, _)| comes_back(model, (index, *class), pool))?;
        let (name, pool) = (&node.name, &model.nodes[pool].name);
        let message = format!(
            "The network ends in a deadlock, sooner or later: a job can come back to {} any number of times while it \
             still holds units of {}. Release them before it goes back, or send it back to a later node.",
            quote(name),
            quote(pool)
        );
        Some(Note::error(Code::Deadlock, message).at(name).at(pool))
    })
}

/// By chance alone, since another rule may limit the rounds.
fn comes_back(model: &Resolved, start: (usize, usize), pool: usize) -> bool {
    let (mut seen, mut frontier) = (HashSet::new(), vec![start]);
    while let Some((node, class)) = frontier.pop() {
        let at = &model.nodes[node];
        let passes = match at.service {
            Service::Release { pool: given } => given != pool,
            Service::Queue(_) | Service::Delay | Service::Router | Service::ClassSwitch => true,
            Service::Acquire { .. } | Service::Gate { .. } | Service::Logger { .. } => true,
            _ => false,
        };
        let stop =
            at.class(class).filter(|_| passes && at.classes().all(|(_, stop)| stop.routing.rule == Rule::Chance));
        let hops = stop.into_iter().flat_map(|stop| &stop.hops).filter(|hop| hop.share > 0.0);
        frontier.extend(hops.map(|hop| (hop.node, hop.class)).filter(|next| seen.insert(*next)));
    }
    seen.contains(&start)
}
