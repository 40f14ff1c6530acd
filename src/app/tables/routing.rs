//! The routing matrix: from each node to each other. Typing in an empty cell makes the link.

use super::grid::{Cell, Column, Table};
use crate::app::widgets::{EntryError, Unit};
use crate::model::edit::equal_shares;
use crate::model::*;
use crate::sorting::Order;

/// In the row of a rule that has no numbers.
const LINKED: &str = "✓";

pub struct Routes {
    /// `None` for the rule that the classes share.
    class: Option<ClassId>,
    senders: Vec<NodeId>,
    targets: Vec<NodeId>,
}

impl Routes {
    pub fn new(network: &Network, class: Option<ClassId>) -> Self {
        let having = |fits: fn(&NodeKind) -> bool| {
            network.nodes.iter().filter(|node| fits(&node.kind)).map(|node| node.id).collect()
        };
        let takes_jobs = |kind: &NodeKind| NodeKind::Router.may_feed(kind).is_ok();
        Self { class, senders: having(NodeKind::routes), targets: having(takes_jobs) }
    }

    fn rule<'a>(&self, node: &'a Node) -> &'a Routing {
        self.class.map_or(&node.routing.shared, |class| node.routing.of(class))
    }

    fn store(&self, network: &mut Network, from: NodeId, rule: Routing) {
        let is_alone = network.classes.len() < 2;
        let Some(node) = network.node_mut(from).filter(|node| *self.rule(node) != rule) else { return };
        match self.class {
            Some(class) if !is_alone || node.routing.own.contains_key(&class) => *node.routing.own_mut(class) = rule,
            _ => node.routing.shared = rule,
        }
    }

    /// The rule with a number for each link, where it can be had.
    fn numbers(&self, network: &Network, node: &Node) -> Routing {
        let mut node = node.clone();
        node.spell_out_chances(network);
        self.rule(&node).clone()
    }
}

impl Table<Network> for Routes {
    fn title(&self) -> &'static str {
        "Routing"
    }

    fn columns(&self, network: &Network) -> Vec<Column> {
        let targets = self.targets.iter().map(|to| Column::new(network.node_name(*to), 76.0));
        [Column::new("From", 150.0), Column::new("Rule", 170.0)].into_iter().chain(targets).collect()
    }

    fn rows(&self, _: &Network) -> usize {
        self.senders.len()
    }

    fn cell(&self, network: &Network, row: usize, column: usize) -> Cell {
        let Some(node) = network.node(self.senders[row]) else { return Cell::Blank };
        let to = match column {
            0 => return Cell::Title(node.name.clone()),
            1 => return Cell::choice(self.rule(node).label(), Routing::at(&node.kind).iter().map(Choice::label)),
            _ => self.targets[column - 2],
        };
        let text = match node.links.contains(&to).then(|| self.numbers(network, node)) {
            None => String::new(),
            Some(rule) => match rule.shares() {
                Some(shares) => {
                    shares.iter().find(|(link, _)| *link == to).map(|(_, share)| share.to_string()).unwrap_or_default()
                }
                None => LINKED.to_owned(),
            },
        };
        Cell::field(text, "", "")
    }

    fn set(&self, network: &mut Network, row: usize, column: usize, text: &str) -> Result<(), EntryError> {
        let from = self.senders[row];
        let Some(node) = network.node(from).cloned() else { return Ok(()) };
        if column == 1 {
            let chosen = Routing::at(&node.kind).into_iter().find(|rule| rule.label() == text);
            if let Some(mut rule) = chosen.filter(|rule| rule.label() != self.rule(&node).label()) {
                rule.start_evenly(&node.links);
                self.store(network, from, rule);
            }
            return Ok(());
        }
        let to = self.targets[column - 2];
        if self.cell(network, row, column).text() == text {
            return Ok(());
        }
        let mut rule = self.numbers(network, &node);
        let unit = if matches!(rule, Routing::Probabilities(_)) { Unit::Probability } else { Unit::Plain };
        let Some(shares) = rule.shares_mut() else {
            (if matches!(text, "" | "0") { Network::unlink } else { Network::link })(network, from, to);
            return Ok(());
        };
        let share = (!text.is_empty()).then(|| unit.read(text, network)).transpose()?;
        shares.retain(|(link, _)| *link != to);
        shares.extend(share.map(|share| (to, share)));
        shares.order_by_key(|(link, _)| node.links.iter().position(|other| other == link).unwrap_or(usize::MAX));
        if !text.is_empty() && !node.links.contains(&to) {
            // The other classes go on as before.
            let mut spelt_out = node.clone();
            if !node.links.is_empty() {
                spelt_out.spell_out_chances(network);
            }
            spelt_out.links.push(to);
            network.node_mut(from).into_iter().for_each(|slot| *slot = spelt_out.clone());
        }
        self.store(network, from, rule);
        let is_used = |node: &Node| {
            let shared = network.classes.is_empty().then_some(&node.routing.shared);
            let mut rules = network.classes.iter().map(|class| node.routing.of(class.id)).chain(shared);
            rules.any(|rule| rule.shares().is_none() || rule.targets().contains(&to))
        };
        if !network.node(from).is_some_and(is_used) {
            network.forget_link(from, to);
        }
        if let Some(node) = network.node_mut(from).filter(|node| node.links.len() < 2) {
            let certain = Routing::Probabilities(equal_shares(&node.links));
            node.routing.values_mut().filter(|rule| **rule == certain).for_each(|rule| *rule = Routing::Random);
        }
        Ok(())
    }
}
