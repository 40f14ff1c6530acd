//! How a node chooses among its links, and a single link's share.

use eframe::egui::{Response, Ui};

use super::{edit_node, lists, per_class, title};
use crate::app::widgets::{self, Entry, Form, Unit};
use crate::model::edit::equal_shares;
use crate::model::text::{rounded, tidy};
use crate::model::*;

pub fn show(ui: &mut Ui, form: &mut Form, node: &mut Node) {
    let has_choice = node.links.len() > 1 || node.routing.values().any(|rule| *rule != Routing::Random);
    if node.kind.routes() && has_choice {
        per_class::show(ui, form, "Routing", &mut node.routing, |ui, form, routing| {
            rule(ui, form, routing, Routing::at(&node.kind), &node.links)
        });
    }
    if let [hits, _] = node.links[..]
        && node.routing.values().any(|rule| *rule == Routing::HitOrMiss)
    {
        let mut chosen = hits;
        lists::node(ui, form.network, "Hits go to", &node.links, &mut chosen);
        if chosen != hits {
            node.links.reverse();
        }
    }
}

pub fn rule(ui: &mut Ui, form: &mut Form, routing: &mut Routing, rules: Vec<Routing>, links: &[NodeId]) {
    if widgets::variant_among(ui, ("Rule", routing.explanation()), routing, rules) {
        routing.start_evenly(links);
    }
    match routing {
        Routing::Probabilities(shares) => self::shares(ui, form, shares, links, Unit::Probability),
        Routing::Weights(shares) => self::shares(ui, form, shares, links, Unit::Plain),
        Routing::WeightedRoundRobin(turns) => shares(ui, form, turns, links, Unit::Count),
        Routing::PowerOfK { k, memory } => {
            form.number(ui, ("k", "The stations that are compared."), k, Unit::Count);
            let help = "The lengths last seen are remembered, and the least of all of them is taken.";
            widgets::check(ui, ("With memory", help), memory);
        }
        Routing::LeastUtilization(basis) | Routing::ShortestResponse(basis) | Routing::FastestService(basis) => {
            widgets::variant(ui, ("Judged by", basis.explanation()), basis);
        }
        Routing::ByLoad(ranges) => {
            let next = |ranges: &[LoadRoute]| {
                let from = ranges.last().map_or(Ok(1.0.into()), |last| last.from.plus(1.0)).ok()?;
                Some(LoadRoute { from, probabilities: equal_shares(links) })
            };
            lists::cards(ui, "Range", ranges, next, |ui, range| {
                let from = ("From jobs", "Of the class at this node, the leaving one included.");
                form.number(ui, from, &mut range.from, Unit::Count);
                shares(ui, form, &mut range.probabilities, links, Unit::Probability);
            });
        }
        Routing::Switching(routes) => {
            let new =
                |_: &[SwitchRoute]| Some(SwitchRoute { to: *links.first()?, class: None, probability: 0.0.into() });
            lists::cards(ui, "Route", routes, new, |ui, route| {
                lists::node(ui, form.network, "To", links, &mut route.to);
                lists::class(ui, form.network, ("As class", ""), "Its own", &mut route.class);
                form.number(ui, ("Probability", ""), &mut route.probability, Unit::Probability);
            });
            complain_of_sum(ui, form, routes.iter().map(|route| &route.probability));
        }
        Routing::HitOrMiss | Routing::Random | Routing::RoundRobin | Routing::ShortestQueue | Routing::Disabled => {}
    }
}

fn shares(ui: &mut Ui, form: &mut Form, shares: &mut Vec<(NodeId, Expr)>, links: &[NodeId], unit: Unit) {
    for to in links {
        let label = format!("To {}", form.network.node_name(*to));
        edit_share(shares, links, *to, unit, |field| form.number(ui, (&label, ""), field, unit));
    }
    if unit == Unit::Probability {
        complain_of_sum(ui, form, shares.iter().map(|(_, share)| share));
    }
}

/// Lets `control` edit one link's probability or weight. Of two probabilities, the other follows.
pub fn edit_share<T>(
    shares: &mut Vec<(NodeId, Expr)>,
    links: &[NodeId],
    to: NodeId,
    unit: Unit,
    control: impl FnOnce(&mut Expr) -> T,
) -> T {
    let before = shares.iter().find(|(link, _)| *link == to).map_or(0.0.into(), |(_, share)| share.clone());
    let mut field = before.clone();
    let outcome = control(&mut field);
    if field == before {
        return outcome;
    }
    let rest = rest_of_one([&field].into_iter());
    let mut set = |link: NodeId, value: Expr| match shares.iter_mut().find(|(other, _)| *other == link) {
        Some((_, share)) => *share = value,
        None => shares.push((link, value)),
    };
    set(to, field);
    if let (&[first, second], Some(rest), Unit::Probability) = (links, rest, unit) {
        set(if first == to { second } else { first }, rest);
    }
    outcome
}

/// The same for a node's rule, if it has a number for each link. Typing one is enough to leave the random rule.
fn edit_link<T>(
    routing: &mut Routing,
    links: &[NodeId],
    to: NodeId,
    control: impl FnOnce(&mut Expr, Unit) -> T,
) -> Option<T> {
    let before =
        if *routing == Routing::Random { Routing::Probabilities(equal_shares(links)) } else { routing.clone() };
    let unit = if matches!(before, Routing::Probabilities(_)) { Unit::Probability } else { Unit::Plain };
    let mut edited = before.clone();
    let outcome = edit_share(edited.shares_mut()?, links, to, unit, |field| control(field, unit));
    if edited != before {
        *routing = edited;
    }
    Some(outcome)
}

/// As a number if they all are, or else as a formula. There is none of nothing.
pub fn sum_of<'e>(fields: impl Iterator<Item = &'e Expr> + Clone) -> Option<Expr> {
    let number = |field: &Expr| if let Expr::Number(value) = field { Some(*value) } else { None };
    fields.clone().next()?;
    match fields.clone().map(number).sum::<Option<f64>>() {
        Some(sum) => Some(tidy(sum).into()),
        None => fields.map(Expr::to_string).collect::<Vec<_>>().join(" + ").parse().ok(),
    }
}

/// What these probabilities leave of 1, unless they exceed it.
pub fn rest_of_one<'e>(shares: impl Iterator<Item = &'e Expr> + Clone) -> Option<Expr> {
    match sum_of(shares)? {
        Expr::Number(sum) => (0.0..=1.0).contains(&sum).then(|| tidy(1.0 - sum).into()),
        formula => format!("1 - ({formula})").parse().ok(),
    }
}

pub fn complain_of_sum<'e>(ui: &mut Ui, form: &Form, shares: impl Iterator<Item = &'e Expr>) {
    if let Ok(sum) = shares.map(|share| form.scope.number(share)).sum::<Result<f64, _>>()
        && (sum - 1.0).abs() > limits::SUM_TOLERANCE
    {
        widgets::row(ui, "", "", |ui| widgets::complaint(ui, format!("They sum to {}, not 1.", rounded(sum + 0.0, 6))));
    }
}

pub fn link(ui: &mut Ui, network: &mut Network, from: NodeId, to: NodeId) {
    title(ui, &format!("{} → {}", network.node_name(from), network.node_name(to)));
    edit_node(ui, network, from, |ui, form, node| {
        if let NodeKind::State(state) = &mut node.kind {
            return super::state::arc(ui, form, state, &node.links, to);
        }
        if !node.kind.routes() {
            return widgets::hint(ui, "What passes here is set at the fork or the transition that it belongs to.");
        }
        for (loss, _) in node.diversions().into_iter().filter(|(_, its)| *its == to) {
            widgets::hint(ui, &format!("The {} jobs take it.", loss.word()));
        }
        if !node.links.contains(&to) {
            return;
        }
        if node.links.len() < 2 {
            return widgets::hint(ui, "It is the only way out, so every job that goes on takes it.");
        }
        per_class::show(ui, form, "Share of the jobs", &mut node.routing, |ui, form, routing| {
            let control = |field: &mut Expr, unit: Unit| {
                form.number(ui, (if unit == Unit::Probability { "Probability" } else { "Weight" }, ""), field, unit);
            };
            match (edit_link(routing, &node.links, to, control), routing) {
                (None, routing) => rule(ui, form, routing, Routing::at(&node.kind), &node.links),
                (_, Routing::Probabilities(shares)) => complain_of_sum(ui, form, shares.iter().map(|(_, share)| share)),
                _ => {}
            }
        });
    });
    ui.add_space(8.0);
    if ui.button("Delete link").clicked() {
        network.unlink(from, to);
    }
}

/// A bare field for a link's share, with its text. There is none if the classes differ and none is chosen.
pub fn share_on_link(
    ui: &mut Ui,
    network: &mut Network,
    (from, to): (NodeId, NodeId),
    class: Option<ClassId>,
) -> Option<(Response, String)> {
    if network.state(from).is_some() {
        return super::state::on_arc(ui, network, (from, to));
    }
    let node = network.node(from).filter(|node| node.kind.routes() && node.links.len() > 1)?;
    let only = network.classes.first().filter(|_| network.classes.len() == 1).map(|only| only.id);
    let class = class.or(only.filter(|only| node.routing.own.contains_key(only)));
    let shared = node.routing.own.is_empty().then_some(&node.routing.shared);
    let before = class.map(|class| node.routing.of(class)).or(shared)?;
    let mut routing = before.clone();
    let outcome = edit_link(&mut routing, &node.links, to, |field, unit| {
        let read = |text: &str| unit.read(text, network);
        (Entry::named("Share on the link").show(ui, field, Expr::to_string, read), field.to_string())
    });
    if routing != *before {
        let setting = &mut network.node_mut(from)?.routing;
        *(if let Some(class) = class { setting.own_mut(class) } else { &mut setting.shared }) = routing;
    }
    outcome
}
