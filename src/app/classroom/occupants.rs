//! A node in an animation: the state of its servers, and the places of the jobs in it.

use std::collections::HashSet;

use eframe::egui::{Align, Color32, Pos2, Stroke, Ui, Vec2, vec2};

use crate::app::editor::Pen;
use crate::app::{theme, widgets};
use crate::drawing::{ANSWER_LINE, Figure};
use crate::model::{Node, NodeKind};
use crate::study::{JobTag, NodeState, ServerState};

/// Of each kind of job at a node.
pub const MOST: usize = 64;
/// Along a queue's symbol from its centre, the next to be served first.
const SLOTS: [f32; 5] = [1.0, -9.0, -19.0, -28.5, -37.7];
const IN_A_ROW: usize = 11;

/// Gives the jobs that can be seen there.
pub fn paint(ui: &Ui, pen: Pen, figure: &Figure, node: &Node, state: &NodeState) -> Vec<(JobTag, Pos2)> {
    let tokens = pen.tokens;
    pen.figure(figure, tokens.symbol, tokens.panel);
    pen.aligned(figure.name_at, figure.align, &figure.name, theme::bold(13.0), tokens.text);
    let served: Vec<JobTag> = state.servers.iter().filter_map(|server| job_of(*server)).collect();
    let mut words = summary(node, state, pen);
    let mut at = figure.frame.and(figure.answers_at).unwrap_or(figure.caption_at);
    let blank = |centre: Pos2, fill: Color32, ink: Color32| {
        pen.painter.circle(
            pen.camera.to_screen(centre),
            16.4 * pen.camera.zoom,
            fill,
            Stroke::new(1.6 * pen.camera.zoom, ink),
        );
    };
    let mut jobs = Vec::new();
    let mut in_rows: Vec<JobTag> = Vec::new();
    match node.kind {
        NodeKind::Queue(_) => {
            let server = figure.centre + figure.heading * 24.0;
            let alarm = words.iter().map(|(_, color)| *color).find(|color| ![tokens.text, tokens.weak].contains(color));
            let fill = alarm.map_or(if served.is_empty() { tokens.panel } else { tokens.selected }, |color| {
                tokens.panel.lerp_to_gamma(color, 0.3)
            });
            blank(server, fill, alarm.unwrap_or(tokens.symbol));
            jobs.extend(cluster(&served, server));
            jobs.extend(
                state.waiting.iter().zip(SLOTS).map(|(job, along)| (*job, figure.centre + figure.heading * along)),
            );
            in_rows.extend(state.waiting.iter().skip(SLOTS.len()));
        }
        NodeKind::Acquire(_) => {
            jobs.extend(
                state.waiting.iter().zip(SLOTS).map(|(job, along)| (*job, figure.centre + figure.heading * along)),
            );
            in_rows.extend(state.waiting.iter().skip(SLOTS.len()));
        }
        NodeKind::Place(_) => {
            blank(figure.centre, tokens.panel, tokens.symbol);
            jobs.extend(cluster(&state.waiting, figure.centre));
        }
        NodeKind::Pool(_) | NodeKind::Region(_) => {}
        _ => in_rows.extend(served.iter().chain(&state.waiting)),
    }
    let entrance =
        figure.frame.map_or(figure.entrance() - figure.heading * 14.0, |frame| frame.left_top() + vec2(-8.0, 30.0));
    jobs.extend(
        state.outside.iter().take(4).zip(0..).map(|(job, index)| (*job, entrance + vec2(-10.0 * index as f32, -10.0))),
    );
    words.truncate(3);
    for (text, color) in &words {
        pen.aligned(at, figure.align, text, theme::regular(12.0), *color);
        at.y += ANSWER_LINE;
    }
    for (row, members) in in_rows.chunks(IN_A_ROW).take(3).enumerate() {
        let left = if figure.align == Align::Center { -5.0 * (members.len() - 1) as f32 } else { 5.0 };
        jobs.extend(
            members
                .iter()
                .zip(0..)
                .map(|(job, index)| (*job, at + vec2(left + 10.0 * index as f32, 10.0 * row as f32))),
        );
    }
    let said =
        || format!("At {}: {}", node.name, words.iter().map(|(text, _)| text.as_str()).collect::<Vec<_>>().join(", "));
    widgets::speak(ui, pen.camera.rect_to_screen(figure.handle()), figure.id, said);
    jobs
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
fn summary(node: &Node, state: &NodeState, pen: Pen) -> Vec<(String, Color32)> {
    let tokens = pen.tokens;
    let counted = |count: usize, one: &str| format!("{count} {one}{}", if count == 1 { "" } else { "s" });
    let jobs = state.jobs as usize;
    let main = match node.kind {
        NodeKind::Queue(_) if state.servers.len().max(state.outside.len()) < MOST => {
            let (waiting, served) = waiting_and_served(state);
            format!("{waiting} waiting · {served} in service")
        }
        NodeKind::Pool(_) => format!("{} in use", state.in_use),
        NodeKind::Transition(_) if state.in_use > 0 => format!("{} firing", state.in_use),
        NodeKind::Place(_) => counted(jobs, "token"),
        NodeKind::Join(_) | NodeKind::Scaler(_) | NodeKind::Semaphore(_) => {
            format!("{} waiting", counted(jobs, "task"))
        }
        NodeKind::Queue(_) | NodeKind::Delay(_) | NodeKind::Region(_) | NodeKind::Acquire(_) => counted(jobs, "job"),
        _ if jobs > 0 => counted(jobs, "job"),
        _ => return Vec::new(),
    };
    let servers = |is: fn(&ServerState) -> bool| state.servers.iter().filter(|server| is(server)).count();
    let others = [
        (servers(|server| *server == ServerState::Broken), "broken", tokens.error),
        (servers(|server| matches!(server, ServerState::Blocked(_))), "blocked", tokens.warning),
        (servers(|server| matches!(server, ServerState::Preparing(_))), "setting up", tokens.good),
        (servers(|server| *server == ServerState::Off), "off", tokens.weak),
        (state.outside.len(), "held outside", tokens.weak),
        (state.orbit as usize, "in orbit", tokens.weak),
    ];
    let others = others.into_iter().filter(|(count, ..)| *count > 0);
    let spell = |(count, word, color): (usize, &str, Color32)| {
        (format!("{count}{} {word}", if count == MOST { "+" } else { "" }), color)
    };
    std::iter::once((main, tokens.text)).chain(others.map(spell)).collect()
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
