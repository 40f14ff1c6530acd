//! The nodes' own fields: servers, capacities, speeds, service times and disciplines.

use std::collections::HashMap;

use super::start::Journey;
use super::{Resolved, ResolvedNode, Service, Station, Stop};
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::{
    Class, Code, Discipline, Distribution, Network, Node, NodeKind, Note, Queue, Routing, Scope, limits,
};

const NO_TIME: Distribution = Distribution::Deterministic(0.0);

pub fn nodes(network: &Network, scope: &Scope, notes: &mut Vec<Note>) -> Vec<ResolvedNode> {
    let resolve = |node: &Node| {
        let service = match &node.kind {
            NodeKind::Source => Service::Source,
            NodeKind::Router => Service::Router,
            NodeKind::Sink => Service::Sink,
            NodeKind::Delay(_) => Service::Delay,
            NodeKind::Queue(queue) => Service::Queue(station(queue, scope).unwrap_or_else(|why| {
                notes.push(Note::error(Code::InvalidValue, format!("At {}, {why}", quote(&node.name))).at(&node.name));
                Station { servers: 1, capacity: None, speeds: Vec::new() }
            })),
        };
        ResolvedNode { id: node.id, name: node.name.clone(), service, stops: Vec::new() }
    };
    network.nodes.iter().map(resolve).collect()
}

fn station(queue: &Queue, scope: &Scope) -> Result<Station, String> {
    let servers = scope.count(&queue.servers, 1).map_err(|why| format!("the number of servers {why}"))?;
    let capacity = queue.capacity.as_ref().map(|capacity| scope.count(capacity, 1)).transpose();
    let capacity = capacity.map_err(|why| format!("the capacity {why}"))?;
    let speeds = queue.speeds.iter().enumerate().map(|(index, speed)| {
        let speed = scope.positive(speed).and_then(|speed| match speed {
            limits::SHORTEST_TIME..=limits::LONGEST_TIME => Ok(speed),
            _ => Err(format!(
                "is {speed:e}. Keep it between {:e} and {:e}.",
                limits::SHORTEST_TIME,
                limits::LONGEST_TIME
            )),
        });
        speed.map_err(|why| format!("speed number {} {why}", index + 1))
    });
    let speeds = speeds.collect::<Result<Vec<f64>, String>>()?;
    if !speeds.is_empty() && (servers > 1 || queue.discipline.shared != Discipline::Sharing) {
        return Err(
            "load-dependent speeds need one server and processor sharing. Set those, or remove the speeds.".to_owned()
        );
    }
    Ok(Station { servers, capacity, speeds })
}

/// What a class meets at each node of its journey.
pub fn stops(
    class: &Class,
    journey: &Journey,
    network: &Network,
    scope: &Scope,
    notes: &mut Vec<Note>,
) -> HashMap<usize, Stop> {
    let stop = |(&index, route): (&usize, &Vec<(usize, f64)>)| {
        let node = &network.nodes[index];
        let is_reference = class.is_closed() && index == journey.class.home;
        let stop = Stop {
            time: service_time(node, class, scope, notes),
            discipline: node.queue().map(|queue| *queue.discipline.of(class.id)).unwrap_or_default(),
            thinking: matches!(&node.kind, NodeKind::Delay(delay) if class.is_closed() && delay.thinking.unwrap_or(is_reference)),
            route: route.clone(),
            in_turn: *node.routing.of(class.id) == Routing::RoundRobin && route.len() > 1,
            visits: journey.visits[index],
        };
        (index, stop)
    };
    journey.routes.iter().map(stop).collect()
}

fn service_time(node: &Node, class: &Class, scope: &Scope, notes: &mut Vec<Note>) -> Distribution {
    let Some(service) = node.service() else { return NO_TIME };
    let whose = if service.own.contains_key(&class.id) { format!(" of {}", quote(&class.name)) } else { String::new() };
    let subject = format!("At {}, the service time{whose}", quote(&node.name));
    let (note, time) = match service.of(class.id).resolve(scope) {
        _ if service.of(class.id).is(&DISABLED) => {
            let message = format!(
                "{} reaches {}, where its service is disabled, so it takes no time there. Give it a time, or route it elsewhere.",
                quote(&class.name),
                quote(&node.name)
            );
            (Some(Note::warning(Code::DisabledService, message)), NO_TIME)
        }
        Ok(Distribution::Never) => (
            Some(Note::error(
                Code::InvalidValue,
                format!("{subject} has a rate of 0 and never ends. Give a positive rate."),
            )),
            NO_TIME,
        ),
        Ok(time) => (heavy_tail(&subject, &time), time),
        Err(why) => (Some(Note::error(Code::InvalidValue, format!("{subject} {why}"))), NO_TIME),
    };
    notes.extend(note.map(|note| note.at(&node.name)));
    time
}

pub fn heavy_tail(subject: &str, time: &Distribution) -> Option<Note> {
    let message = "has an infinite variance. Mean waits may be infinite, and simulated intervals are too narrow. \
                   A Pareto shape above 2 avoids that.";
    time.cv().is_infinite().then(|| Note::warning(Code::HeavyTail, format!("{subject} {message}")))
}

/// What can be judged only once it is known which classes come to each node.
pub fn check_stations(model: &Resolved, notes: &mut Vec<Note>) {
    for (index, node) in model.nodes.iter().enumerate() {
        let name = quote(&node.name);
        let mut push = |note: Note| notes.push(note.at(&node.name));
        let Some((_, first)) = node.stops().next() else {
            let remedy = if node.service == Service::Source { "Give it an open class" } else { "Route a class to it" };
            push(Note::warning(Code::Unreachable, format!("No job ever reaches {name}. {remedy}, or delete it.")));
            continue;
        };
        let family = |stop: &Stop| (stop.discipline == Discipline::Sharing, stop.discipline.by_priority());
        let needs_sharing = node.station().is_some_and(|station| !station.speeds.is_empty());
        if node.stops().any(|(_, stop)| family(stop) != family(first) || (needs_sharing && !family(stop).0)) {
            let message = format!(
                "At {name}, the classes' disciplines don't go together. They may differ only in first-come or last-come order."
            );
            push(Note::error(Code::InvalidValue, message));
        }
        for (class, _) in
            model.visitors(index).filter(|(class, _)| model.classes[*class].is_closed() && model.may_drop(index))
        {
            let message = format!(
                "{name} drops jobs when it is full, so the closed class {} can lose jobs for good. Raise or remove the capacity.",
                quote(&model.classes[class].name)
            );
            push(Note::warning(Code::ClosedClassMayDrop, message));
        }
    }
    for class in model.classes.iter().filter(|class| !class.has_jobs()) {
        notes.push(Note::info(
            Code::NoJobs,
            format!("The class {} has no jobs, so it has no response time.", quote(&class.name)),
        ));
    }
}
