//! Knobs in plain words, with their units.

use super::words::{label, titled_unit};
use crate::model::knob::Knob;
use crate::model::process::Role;
use crate::model::{ClassId, ClassKind, CopyPath, Expr, Network, NodeId, NodeKind, Parameter, Process};

/// A longer comment explains a parameter, and doesn't name it.
const LONGEST_COMMENT: usize = 48;

/// A knob's name with its unit, for an axis.
pub fn knob(knob: &Knob, network: &Network) -> String {
    let (name, unit) = name_and_unit(knob, &[], network);
    titled_unit(&name, &unit)
}

/// A knob with one or more values, as in `Think time = 5 s`.
pub fn setting(knob: &Knob, values: &str, network: &Network) -> String {
    let (name, unit) = name_and_unit(knob, &[], network);
    format!("{name} = {values}{}{unit}", if unit.is_empty() || unit.starts_with('/') { "" } else { " " })
}

fn name_and_unit(knob: &Knob, copies: &[CopyPath], network: &Network) -> (String, String) {
    let node = |id: &NodeId| {
        let copy = knob.nodes().zip(copies).find(|((_, node), _)| node == id).map(|(_, copy)| *copy);
        format!("{}{}", network.node_name(*id), copy.unwrap_or_default())
    };
    let of = |class: Option<ClassId>| {
        let named = class.filter(|_| network.classes.len() > 1);
        named.map(|class| format!(" of {}", network.class_name(class))).unwrap_or_default()
    };
    let is = |id: &NodeId, kind: fn(&NodeKind) -> bool| network.node(*id).is_some_and(|node| kind(&node.kind));
    let (time, rate) = (&*network.time_unit, &*format!("/{}", network.time_unit));
    let (name, unit) = match knob {
        Knob::Parameter(name) => {
            let parameter = network.parameters.iter().find(|parameter| parameter.name == *name);
            return parameter.map_or_else(|| (name.clone(), String::new()), |found| of_parameter(found, network));
        }
        Knob::OfCopy(knob, copies) => return name_and_unit(knob, copies, network),
        Knob::Population => ("Population".to_owned(), "jobs"),
        Knob::RateScale => ("Factor on the arrival rates".to_owned(), ""),
        Knob::Seed => ("Seed".to_owned(), ""),
        Knob::WaitLimit => ("Wait limit".to_owned(), time),
        Knob::ClassPopulation(class) => (format!("Population{}", of(Some(*class))), "jobs"),
        Knob::ClassRate(class) => (format!("Arrival rate{}", of(Some(*class))), rate),
        Knob::ClassShare(class) => (format!("Share{} in the jobs", of(Some(*class))), ""),
        Knob::Servers(at) => (format!("Servers at {}", node(at)), ""),
        Knob::Copies(group) => (format!("Copies of {}", node(group)), ""),
        Knob::Capacity(at) => {
            let is_cache = is(at, |kind| matches!(kind, NodeKind::Cache(_)));
            (format!("Capacity of {}", node(at)), if is_cache { "items" } else { "jobs" })
        }
        Knob::Service(at, class) => {
            let what = if is(at, |kind| matches!(kind, NodeKind::Delay(_))) { "Mean time" } else { "Service time" };
            (format!("{what}{} at {}", of(*class), node(at)), time)
        }
        Knob::ServiceScale(at) => (format!("Factor on the service times at {}", node(at)), ""),
        Knob::Demand(at, class) => (format!("Service demand{} at {}", of(Some(*class)), node(at)), time),
        Knob::Rate(from, to) => (format!("Rate from {} to {}", node(from), node(to)), rate),
        Knob::Holding(at) => (format!("Holding time in {}", node(at)), time),
        Knob::Reward(at) => (format!("Reward in {}", node(at)), rate),
        Knob::Route(from, to) => (format!("Probability from {} to {}", node(from), node(to)), ""),
    };
    (name, unit.to_owned())
}

/// By its comment if that is short, or else by its name. It has the unit of the fields that it fills.
fn of_parameter(Parameter { name, comment, .. }: &Parameter, network: &Network) -> (String, String) {
    let is_it = |field: &Expr| field.parameters().next().is_some() && field.to_string().trim() == name;
    let roles_in = |process: &Process| -> Vec<Role> {
        let fields = process.fields().iter().zip(&process.arguments);
        fields.filter(|(_, entries)| entries.iter().any(is_it)).map(|(field, _)| field.role).collect()
    };
    let (mut roles, mut model) = (Vec::new(), network.without_annotations());
    model.for_each_process_mut(|process| roles.extend(roles_in(process)));
    let shifts = network.nodes.iter().filter_map(|node| node.queue()?.shifts.as_ref());
    roles.extend(shifts.flat_map(|shifts| &shifts.steps).filter(|(time, _)| is_it(time)).map(|_| Role::Time));
    let rates = network.states().filter(|(_, state)| state.holding.is_none()).flat_map(|(_, state)| &state.arcs);
    roles.extend(rates.filter(|(_, rate)| is_it(rate)).map(|_| Role::Rate));
    let is_all = |role: Role| !roles.is_empty() && roles.iter().all(|other| *other == role);
    let is_of_arrivals = network.classes.iter().any(|class| match &class.kind {
        ClassKind::Open { arrivals, .. } => !roles_in(arrivals).is_empty(),
        ClassKind::Closed { .. } => false,
    });
    let unit = match () {
        () if is_all(Role::Time) => network.time_unit.clone(),
        () if is_all(Role::Rate) => format!("/{}", network.time_unit),
        () => String::new(),
    };

    let comment = comment.trim().trim_end_matches('.');
    if (1..=LONGEST_COMMENT).contains(&comment.chars().count())
        && !comment.contains(['\n', ':', ';'])
        && !comment.contains(". ")
    {
        return (label(comment), if comment.ends_with(')') { String::new() } else { unit });
    }
    // `cpu_speed` is spelt as the node "CPU" is.
    let capitals = || network.nodes.iter().flat_map(|node| node.name.split(' ')).chain(["CV", "SCV"]);
    let spelt = |word: &str| {
        let upper = word.to_uppercase();
        if word.len() > 1 && capitals().any(|known| known == upper) { upper } else { word.to_owned() }
    };
    let words = name.split('_').map(spelt).collect::<Vec<_>>().join(" ");
    let title = match &*words {
        "rate" if is_of_arrivals => "Arrival rate".to_owned(),
        "think" | "service" | "repair" | "setup" if is_all(Role::Time) => label(&format!("{words} time")),
        // A symbol keeps its case.
        symbol if symbol.chars().count() == 1 || matches!(symbol, "lambda" | "mu") => match () {
            () if is_all(Role::Rate) && is_of_arrivals => format!("Arrival rate {symbol}"),
            () if is_all(Role::Rate) => format!("Rate {symbol}"),
            () if is_all(Role::Time) => format!("Time {symbol}"),
            () => words.clone(),
        },
        _ => label(&words),
    };
    (title, unit)
}
