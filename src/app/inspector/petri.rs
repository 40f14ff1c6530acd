//! The fields of places and transitions.

use eframe::egui::Ui;

use super::{lists, per_class, process, queue};
use crate::app::widgets::{self, Form, Unit};
use crate::model::process::ZERO;
use crate::model::*;

pub fn place(ui: &mut Ui, form: &mut Form, place: &mut PetriPlace) {
    form.limit(ui, ("Capacity", "The most tokens that it holds."), &mut place.capacity, Unit::Count);
    let is_limited_by_class = place.capacity_each.values().any(Option::is_some);
    if form.network.classes.len() > 1 || is_limited_by_class {
        per_class::limit(ui, form, ("Of one class", ""), &mut place.capacity_each, Unit::Count);
    }
    if place.capacity.is_some() || is_limited_by_class {
        per_class::fields(ui, form, "when full", &mut place.when_full, |ui, form, rule| {
            queue::when_full(ui, form, rule, false)
        });
    }
    per_class::fields(ui, form, "order", &mut place.discipline, |ui, _, order| {
        widgets::variant_among(ui, ("Taken next", ""), order, Discipline::AT_PLACES.into());
    });
}

/// The place's marking at the start. A closed class's population follows it.
pub fn tokens(ui: &mut Ui, network: &mut Network, place: NodeId) {
    widgets::section(ui, "Tokens at the start");
    for id in network.classes.iter().map(|class| class.id).collect::<Vec<_>>() {
        super::edit_class(ui, network, id, |ui, form, class| {
            let before = class.initial.iter().find(|(node, _)| *node == place).map(|(_, jobs)| jobs.clone());
            let mut field = before.clone();
            let absent = match class.kind {
                ClassKind::Closed { reference, .. } if reference == Some(place) => "the rest",
                _ => "none",
            };
            form.optional(ui, (&class.name.clone(), ""), &mut field, Unit::Count, absent);
            if field == before {
                return;
            }
            class.initial.retain(|(node, _)| *node != place);
            class.initial.extend(field.map(|jobs| (place, jobs)));
            if let ClassKind::Closed { population, reference } = &mut class.kind
                && reference.is_none_or(|home| class.initial.iter().any(|(node, _)| *node == home))
                && let Some(total) = super::routing::sum_of(class.initial.iter().map(|(_, jobs)| jobs))
            {
                *population = total;
            }
        });
    }
    ui.add_space(4.0);
    if ui.button("+ Class of tokens").on_hover_text("A closed class, with one token in this place.").clicked() {
        let name = unused_name("Tokens", " ", network.classes.iter().map(|class| class.name.as_str()));
        let id = network.add_closed_class();
        if let Some(class) = network.class_mut(id) {
            class.kind = ClassKind::Closed { population: 1.0.into(), reference: None };
            (class.name, class.initial) = (name, vec![(place, 1.0.into())]);
        }
    }
}

pub fn transition(ui: &mut Ui, form: &mut Form, transition: &mut Transition, id: NodeId) {
    let network = form.network;
    let Some(node) = network.node(id) else { return };
    let names: Vec<String> = transition.modes.iter().map(|mode| mode.name.clone()).collect();
    let new = |_: &[Mode]| (1..).map(|n| format!("Mode {n}")).find(|name| !names.contains(name)).map(Mode::new);
    lists::cards(ui, "Mode", &mut transition.modes, new, |ui, mode| {
        let own = mode.name.clone();
        super::name_row(ui, &mut mode.name, names.iter().map(String::as_str).filter(|name| *name != own));
        timing(ui, form, mode);
        let mut arcs = mode.clone();
        if !mode.has_arcs() {
            (arcs.inputs, arcs.outputs) = DrawnArcs::new(network).of(node);
        }
        let (before, feeders) = (arcs.clone(), network.feeders(id));
        self::arcs(ui, form, ("Input", "It needs and takes these tokens."), &mut arcs.inputs, &feeders);
        let inhibitor = ("Inhibitor", "It can't fire while a place has this many.");
        self::arcs(ui, form, inhibitor, &mut arcs.inhibitors, &feeders);
        self::arcs(ui, form, ("Output", "It puts out these tokens."), &mut arcs.outputs, &node.links);
        if arcs != before {
            *mode = arcs;
        }
    });
}

/// Of a station that places feed.
pub fn enabling(ui: &mut Ui, form: &Form, node: &mut Node) {
    let network = form.network;
    let drawn = node.enabling().and_then(|_| DrawnArcs::new(network).enabling(node));
    let Some(before) = drawn else { return };
    let (mut needs, mut places) = (before.clone(), network.feeders(node.id));
    places.retain(|id| network.node(*id).is_some_and(|node| matches!(node.kind, NodeKind::Place(_))));
    widgets::section(ui, "Tokens for each job in service");
    arcs(ui, form, ("Input", "Needed, and taken when the service ends."), &mut needs.inputs, &places);
    arcs(ui, form, ("Resource", "Needed, but left in their place."), &mut needs.resources, &places);
    arcs(ui, form, ("Inhibitor", "Nobody is served while a place has this many."), &mut needs.inhibitors, &places);
    if let Some(own) = node.enabling_mut().filter(|_| needs != before) {
        *own = needs;
    }
}

fn timing(ui: &mut Ui, form: &mut Form, mode: &mut Mode) {
    let mut is_immediate = mode.is_immediate();
    let kinds = [(false, "Timed", ""), (true, "Immediate", "It fires before any timed one.")];
    if widgets::choice_row(ui, ("Timing", ""), &mut is_immediate, kinds) {
        mode.time = if is_immediate { Process::of(&ZERO, &[]) } else { Process::default() };
    }
    if !is_immediate {
        process::show(ui, form, &mut mode.time);
        form.limit(ui, ("Servers", "The most firings under way at once."), &mut mode.servers, Unit::Count);
    }
    let priority = ("Priority", "Of the modes due at one instant, the highest fires.");
    form.number(ui, priority, &mut mode.priority, Unit::Plain);
    form.number(ui, ("Weight", "Among equal priorities, its chance is in proportion."), &mut mode.weight, Unit::Plain);
}

fn arcs(ui: &mut Ui, form: &Form, (name, help): (&str, &str), arcs: &mut Vec<TokenArc>, among: &[NodeId]) {
    let network = form.network;
    let nodes: Vec<(NodeId, &str)> = among.iter().map(|node| (*node, network.node_name(*node))).collect();
    let heading = ui.horizontal(|ui| {
        ui.label(format!("{name}s")).on_hover_text(help);
        widgets::adder(ui, &format!("+ {name}"), &nodes)
    });
    arcs.extend(heading.inner.map(TokenArc::new));
    let mut number = 0;
    arcs.retain_mut(|arc| {
        number += 1;
        let place = network.node_name(arc.node);
        let subject = format!("{} {place}", name.to_lowercase());
        let controls = |ui: &mut Ui| {
            let width = if network.classes.len() > 1 { 50.0 } else { ui.available_width() - 28.0 };
            let name = format!("Tokens of {subject}");
            widgets::narrow(ui, width, |ui| form.cell(ui, &name, &mut arc.tokens, Unit::Count));
            if let [first, _, ..] = &network.classes[..] {
                let (name, mut class) = (format!("Class of {subject}"), arc.class.unwrap_or(first.id));
                let options = network.classes.iter().map(|class| (class.id, &class.name, ""));
                if widgets::before_icon(ui, |ui| widgets::choice(ui, &name, &mut class, options)) {
                    arc.class = Some(class);
                }
            }
            !widgets::icon(ui, "×", &format!("Remove {subject}")).clicked()
        };
        ui.push_id((name, number), |ui| widgets::row(ui, place, "", |ui| ui.horizontal_top(controls).inner)).inner
    });
}
