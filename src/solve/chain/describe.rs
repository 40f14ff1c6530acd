//! A state in words.

use super::state::{Job, Line, ORPHAN, STARTED, State, WHOLE};
use crate::solve::input::{MarkovNetwork, Role, Stream};

/// The nodes that have tokens or jobs, each with their number unless that is one, and their class if it has several.
pub fn marking(net: &MarkovNetwork, state: &State) -> Vec<String> {
    let traffic = &net.traffic;
    let term = |(index, stream): (usize, &Stream)| {
        let (node, has_classes) = (&traffic.nodes[stream.node], traffic.at(stream.node).len() > 1);
        let class = if has_classes { format!(".{}", traffic.classes[stream.class].name) } else { String::new() };
        match net.jobs(state, stream.node, |job| job.stream == index) {
            0 => None,
            1 => Some(format!("{}{class}", node.name)),
            jobs => Some(format!("{jobs} {}{class}", node.name)),
        }
    };
    traffic.streams.iter().enumerate().filter_map(term).collect()
}

pub fn description(net: &MarkovNetwork, state: &State) -> String {
    let node = |runs: &[(Job, u32)]| {
        let parts: Vec<String> = runs.iter().filter_map(|(job, count)| run(net, job, *count)).collect();
        (!parts.is_empty()).then(|| format!("{}: {}", net.traffic.nodes[runs[0].0.node].name, parts.join(", ")))
    };
    let nodes: Vec<String> = state.runs.chunk_by(|a, b| a.0.node == b.0.node).filter_map(node).collect();
    if nodes.is_empty() { "Empty".to_owned() } else { nodes.join("; ") }
}

fn run(net: &MarkovNetwork, job: &Job, count: u32) -> Option<String> {
    let (traffic, role) = (&net.traffic, net.traffic.nodes[job.node].role);
    let name = |stream: usize| &traffic.nodes[net.node(stream)].name;
    let class = match traffic.classes.len() {
        2.. if job.line != Line::Firing => format!(" {}", traffic.classes[traffic[job.stream].class].name),
        _ => String::new(),
    };
    let has_phases = net.running(job).is_some_and(|time| time.count() > 1);
    let phase = if has_phases { format!(" in phase {}", job.phase + 1) } else { String::new() };
    let jobs = match job.group {
        WHOLE => format!("{count}{class}"),
        ORPHAN => format!("{count}{class} left behind"),
        group => format!("{count}{class} of job {}", group - ORPHAN),
    };
    let plural = if count == 1 { "" } else { "s" };
    let text = match job.line {
        Line::Passing | Line::Served => format!("{jobs} in service{phase}"),
        Line::Switching => format!("{jobs} being switched to{phase}"),
        Line::SettingUp => format!("{jobs} being set up for{phase}"),
        Line::Waiting if matches!(role, Role::Place(_)) => format!("{jobs} token{plural}"),
        Line::Waiting if job.mark > STARTED => format!("{jobs} interrupted in phase {}", job.mark - STARTED),
        Line::Waiting if job.mark > 0 => format!("{jobs} interrupted"),
        Line::Waiting if job.phase > 0 => format!("{jobs} within the gate"),
        Line::Waiting if net.node(job.stream) != job.node => format!("{jobs} waiting at {}", name(job.stream)),
        Line::Waiting | Line::Joined => format!("{jobs} waiting"),
        Line::Outside if job.mark > 0 && !matches!(role, Role::Region(_)) => {
            format!("{jobs} blocking {}", name(job.mark - 1))
        }
        Line::Outside => format!("{jobs} outside"),
        Line::Orbit => format!("{jobs} in orbit{phase}"),
        Line::Forked => format!("job {}{class} forked", job.mark - ORPHAN as usize),
        Line::Blocked if net.has_server(job) => format!("{count} server{plural} blocked"),
        Line::Idle if job.server.is_off => format!("{count} server{plural} off"),
        Line::Idle => format!("{count} server{plural} idle{phase}"),
        Line::Held => format!("{count}{class} holding it"),
        Line::Health if net.wearing(job)?.count() > 1 => format!("all in phase {}", job.server.wear + 1),
        Line::Vacation => format!("on vacation{phase}"),
        Line::Rested => "back from vacation".to_owned(),
        Line::Visit => format!("visiting{class}"),
        Line::Walk => format!("switching over to{class}{phase}"),
        Line::Gap if has_phases => format!("next{class}{phase}"),
        Line::Stalled => format!("{jobs} waiting"),
        Line::Firing => format!("{count} {}{phase}", net.modes[job.mark].settings.name),
        Line::Cached if job.phase > 0 => format!("item {} in list {}", job.mark + 1, job.phase + 1),
        Line::Cached => format!("item {}", job.mark + 1),
        Line::Phase => format!("idle{class} in phase {}", job.mark + 1),
        Line::Turn if traffic[job.stream].is_round_robin => {
            format!("next{class} to {}", traffic.nodes[traffic[job.stream].routing.exits.get(job.mark)?.node].name)
        }
        Line::Turn => format!("next{class} has turn {}", job.mark + 1),
        Line::Rota => format!("next to {}", net.station(job.node)?.server_types[job.mark].name),
        Line::Blocked | Line::Health | Line::Gap => return None,
    };
    Some(text + &if net.has_server(job) { server(net, job) } else { String::new() })
}

/// What tells a job's server from the others, in brackets.
fn server(net: &MarkovNetwork, job: &Job) -> String {
    let server = job.server;
    let kind = net.station(job.node).and_then(|station| station.server_types.get(usize::from(server.kind)));
    let last = usize::from(server.last).checked_sub(1).filter(|_| job.line != Line::Served);
    let traits = [
        kind.map(|kind| kind.name.clone()),
        last.map(|class| format!("after {}", net.traffic.classes[class].name)),
        server.is_broken.then(|| "broken".to_owned()),
        net.wearing(job).filter(|time| time.count() > 1).map(|_| format!("phase {}", server.wear + 1)),
        server.is_off_duty.then(|| "off duty".to_owned()),
    ];
    let traits: Vec<String> = traits.into_iter().flatten().collect();
    if traits.is_empty() { String::new() } else { format!(" ({})", traits.join(", ")) }
}
