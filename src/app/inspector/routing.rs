//! How a node chooses among its links, and a single link's share.

use std::mem::discriminant;

use eframe::egui::Ui;

use super::{edit_node, per_class, title};
use crate::app::widgets::{self, Form, Unit};
use crate::model::text::{rounded, tidy};
use crate::model::{Expr, Network, Node, NodeId, Routing};

fn rules(links: &[NodeId]) -> [(Routing, &'static str, &'static str); 5] {
    let ones = links.iter().map(|link| (*link, 1.0.into())).collect();
    [
        (Routing::Random, "Random", "Each link is as likely as the others."),
        (Routing::Probabilities(equal_shares(links)), "Probabilities", "Each link has its probability. They sum to 1."),
        (Routing::Weights(ones), "Weights", "Each link is taken at random, in proportion to its weight."),
        (Routing::RoundRobin, "Round robin", "The links take turns."),
        (Routing::Disabled, "Disabled", "The class is not meant to come here."),
    ]
}

fn equal_shares(links: &[NodeId]) -> Vec<(NodeId, Expr)> {
    let exact = 1.0 / links.len() as f64;
    let share = if rounded(exact, 4).parse() == Ok(exact) { None } else { format!("1/{}", links.len()).parse().ok() };
    links.iter().map(|link| (*link, share.clone().unwrap_or(exact.into()))).collect()
}

pub fn show(ui: &mut Ui, form: &mut Form, node: &mut Node) {
    if node.links.len() > 1 || node.routing.values().any(|rule| *rule != Routing::Random) {
        per_class::show(ui, form, "Routing", &mut node.routing, |ui, form, routing| {
            rule(ui, form, routing, &node.links)
        });
    }
}

fn rule(ui: &mut Ui, form: &mut Form, routing: &mut Routing, links: &[NodeId]) {
    let (rules, mut chosen) = (rules(links), discriminant(routing));
    let options = rules.iter().map(|(rule, name, help)| (discriminant(rule), (*name).to_owned(), *help));
    if widgets::choice_row(ui, ("Rule", "How a job chooses among the links."), &mut chosen, options) {
        *routing =
            rules.into_iter().map(|(rule, ..)| rule).find(|rule| discriminant(rule) == chosen).unwrap_or_default();
    }
    if routing.shares().is_some() {
        for to in links {
            share(ui, form, routing, links, *to, &format!("To {}", form.network.node_name(*to)));
        }
        sum(ui, form, routing);
    }
}

/// One link's probability or weight. Of two probabilities, the other follows.
fn share(ui: &mut Ui, form: &mut Form, routing: &mut Routing, links: &[NodeId], to: NodeId, label: &str) {
    let are_probabilities = matches!(routing, Routing::Probabilities(_));
    let Some(shares) = routing.shares_mut() else { return };
    let before = shares.iter().find(|(link, _)| *link == to).map_or(0.0.into(), |(_, share)| share.clone());
    let mut field = before.clone();
    form.number(ui, (label, ""), &mut field, if are_probabilities { Unit::Probability } else { Unit::Plain });
    if field == before {
        return;
    }
    let rest = match field {
        Expr::Number(share) => (0.0..=1.0).contains(&share).then(|| tidy(1.0 - share).into()),
        Expr::Formula(_) => format!("1 - ({field})").parse().ok(),
    };
    let mut set = |link: NodeId, value: Expr| match shares.iter_mut().find(|(other, _)| *other == link) {
        Some((_, share)) => *share = value,
        None => shares.push((link, value)),
    };
    set(to, field);
    if let (&[first, second], Some(rest), true) = (links, rest, are_probabilities) {
        set(if first == to { second } else { first }, rest);
    }
}

fn sum(ui: &mut Ui, form: &Form, routing: &Routing) {
    if let Routing::Probabilities(shares) = routing
        && let Ok(sum) = shares.iter().map(|(_, share)| form.scope.number(share)).sum::<Result<f64, _>>()
        && (sum - 1.0).abs() > 1e-6
    {
        widgets::row(ui, "", "", |ui| widgets::complaint(ui, &format!("They sum to {}, not 1.", rounded(sum, 6))));
    }
}

pub fn link(ui: &mut Ui, network: &mut Network, from: NodeId, to: NodeId) {
    title(ui, &format!("{} → {}", network.node_name(from), network.node_name(to)));
    edit_node(ui, network, from, |ui, form, node| {
        if node.links.len() < 2 {
            return widgets::hint(ui, "It is the only way out, so every job takes it.");
        }
        per_class::show(ui, form, "Share of the jobs", &mut node.routing, |ui, form, routing| match routing {
            // Typing a probability is enough to leave the random rule.
            Routing::Random => {
                let equal = Routing::Probabilities(equal_shares(&node.links));
                let mut edited = equal.clone();
                share(ui, form, &mut edited, &node.links, to, "Probability");
                if edited != equal {
                    *routing = edited;
                }
            }
            Routing::Probabilities(_) => {
                share(ui, form, routing, &node.links, to, "Probability");
                sum(ui, form, routing);
            }
            _ if routing.shares().is_some() => share(ui, form, routing, &node.links, to, "Weight"),
            _ => rule(ui, form, routing, &node.links),
        });
    });
    ui.add_space(8.0);
    if ui.button("Delete link").clicked() {
        network.unlink(from, to);
    }
}
