//! A node in an animation: the state of its servers, and the places of the jobs in it.

use std::collections::HashSet;

use eframe::egui::{Pos2, Vec2, vec2};

use crate::drawing::{ANSWER, DisplayList, Figure, Font, Ink, LINE};
use crate::model::text::counted;
use crate::model::{Node, NodeKind};
use crate::study::{JobTag, NodeState, ServerState};

/// Of each kind of job at a node.
pub const MOST: usize = 64;
/// Along a queue's symbol from its centre, the next to be served first.
const SLOTS: [f32; 5] = [1.0, -9.0, -19.0, -28.5, -37.7];
const IN_A_ROW: usize = 11;
const RING: f32 = 18.0;

/// Draws over a node's symbol. Gives the jobs that can be seen there, and its state in words.
pub fn draw(list: &mut DisplayList, figure: &Figure, node: &Node, state: &NodeState) -> (Vec<(JobTag, Pos2)>, String) {
    use NodeKind::*;
    let served: Vec<JobTag> = state.servers.iter().filter_map(|server| job_of(*server)).collect();
    let mut lines = summary(node, state);
    let (mut jobs, mut in_rows) = (Vec::new(), Vec::<JobTag>::new());
    match node.kind {
        Queue(_) | Acquire(_) => {
            if node.queue().is_some() {
                let server = figure.centre + figure.heading * 24.0;
                let alarm = lines.iter().map(|(_, ink)| *ink).find(|ink| ![Ink::Text, Ink::Weak].contains(ink));
                let fill = if served.is_empty() || alarm.is_some() { Ink::Paper } else { Ink::Selected };
                list.ring(server, RING, alarm.unwrap_or(Ink::Symbol), fill);
                alarm.into_iter().for_each(|ink| list.tint(server, RING, ink));
                jobs.extend(cluster(&served, server));
            }
            jobs.extend(state.waiting.iter().copied().zip(SLOTS.map(|along| figure.centre + figure.heading * along)));
            in_rows.extend(state.waiting.iter().skip(SLOTS.len()));
        }
        Place(_) => {
            list.ring(figure.centre, RING, Ink::Symbol, Ink::Paper);
            jobs.extend(cluster(&state.waiting, figure.centre));
        }
        State(_) if state.jobs > 0 => {
            let radius = figure.symbol.reach.x;
            list.tint(figure.centre, radius, Ink::Accent);
            jobs.extend(
                served.iter().chain(&state.waiting).map(|token| (*token, figure.centre + vec2(0.0, 0.62 * radius))),
            );
            return (jobs, "the token".to_owned());
        }
        Pool(_) | Region(_) | Group(_) | State(_) => {}
        Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
        | Logger(_) | Transition(_) | Release(_) | Gate(_) | Cache(_) => {
            in_rows.extend(served.iter().chain(&state.waiting))
        }
    }
    let row = |first: Pos2, step: f32| (0..).map(move |index| first + vec2(step * index as f32, 0.0));
    let entrance =
        figure.frame.map_or(figure.entrance() - figure.heading * 14.0, |frame| frame.left_top() + vec2(-8.0, 30.0));
    jobs.extend(state.outside.iter().copied().take(4).zip(row(entrance - vec2(0.0, 10.0), -10.0)));
    let mut at = figure.first_line(if figure.frame.is_some() { figure.answers } else { figure.caption.rect });
    lines.truncate(3);
    for (text, ink) in &lines {
        list.text(at, figure.anchor, text, Font { room: 150.0, ..ANSWER }, *ink);
        at.y += LINE;
    }
    for (index, members) in in_rows.chunks(IN_A_ROW).take(3).enumerate() {
        let left = 5.0 - 10.0 * figure.anchor.share() * members.len() as f32;
        jobs.extend(members.iter().copied().zip(row(at + vec2(left, 10.0 * index as f32), 10.0)));
    }
    (jobs, lines.into_iter().map(|(text, _)| text).collect::<Vec<_>>().join(", "))
}

fn job_of(server: ServerState) -> Option<JobTag> {
    match server {
        ServerState::Busy(job) | ServerState::Preparing(job) | ServerState::Blocked(job) => Some(job),
        ServerState::Idle | ServerState::Broken | ServerState::Off => None,
    }
}

/// Up to seven, within a circle the size of a server.
fn cluster(jobs: &[JobTag], centre: Pos2) -> impl Iterator<Item = (JobTag, Pos2)> {
    let around = if jobs.len() > 1 { jobs.len().min(6) } else { 0 };
    let offset = move |index: usize| match index < around {
        true => Vec2::angled(std::f32::consts::TAU * index as f32 / around as f32) * (4.6 + 0.9 * around as f32),
        false => Vec2::ZERO,
    };
    jobs.iter().take(7).enumerate().map(move |(index, job)| (*job, centre + offset(index)))
}

/// A queue's jobs include those held outside it, and not those that it has served and can't send on.
fn waiting_and_served(state: &NodeState) -> (usize, usize) {
    let is_serving = |server: &&ServerState| matches!(server, ServerState::Busy(_) | ServerState::Preparing(_));
    // A job may take several servers.
    let served = state.servers.iter().filter(is_serving).filter_map(|server| job_of(*server));
    let served = served.map(|tag| tag.job).collect::<HashSet<_>>().len();
    ((state.jobs as usize).saturating_sub(served + state.outside.len()), served)
}

/// The lines to write under it.
fn summary(node: &Node, state: &NodeState) -> Vec<(String, Ink)> {
    use NodeKind::*;
    let jobs = state.jobs as usize;
    let main = match node.kind {
        Queue(_) if state.servers.len().max(state.outside.len()) < MOST => {
            let (waiting, served) = waiting_and_served(state);
            format!("{waiting} waiting · {served} in service")
        }
        Pool(_) => format!("{} in use", state.in_use),
        Transition(_) if state.in_use > 0 => format!("{} firing", state.in_use),
        Place(_) => counted(jobs, "token"),
        Join(_) | Scaler(_) | Semaphore(_) => format!("{} waiting", counted(jobs, "task")),
        Queue(_) | Delay(_) | Region(_) | Group(_) | Acquire(_) => counted(jobs, "job"),
        _ if jobs > 0 => counted(jobs, "job"),
        Source | Router | Sink | ClassSwitch(_) | Fork(_) | Logger(_) | Transition(_) | Release(_) | Gate(_)
        | Cache(_) | State(_) => return Vec::new(),
    };
    let servers = |is: fn(&ServerState) -> bool| state.servers.iter().filter(|server| is(server)).count();
    let others = [
        (servers(|server| *server == ServerState::Broken), "broken", Ink::Error),
        (servers(|server| matches!(server, ServerState::Blocked(_))), "blocked", Ink::Warning),
        (servers(|server| matches!(server, ServerState::Preparing(_))), "setting up", Ink::Good),
        (servers(|server| *server == ServerState::Off), "off", Ink::Weak),
        (state.outside.len(), "held outside", Ink::Weak),
        (state.orbit as usize, "in orbit", Ink::Weak),
    ];
    let others = others.into_iter().filter(|(count, ..)| *count > 0);
    let spell = |(count, word, ink)| (format!("{count}{} {word}", if count == MOST { "+" } else { "" }), ink);
    std::iter::once((main, Ink::Text)).chain(others.map(spell)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blocked_job_is_neither_waiting_nor_served() {
        let mut live = crate::app::classroom::blocking_line();
        live.advance_to(4.25, u64::MAX);
        // The first job is at the drill, the second blocks the saw, and two wait behind it.
        assert_eq!([1, 2].map(|node| waiting_and_served(&live.node(node, MOST))), [(2, 0), (0, 1)]);
    }
}
