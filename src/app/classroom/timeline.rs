//! What has happened to each job in an animation, and the timeline of the one that is followed.

use std::collections::{HashMap, VecDeque};

use eframe::egui::{Align2, Rect, RichText, Sense, Stroke, StrokeKind, Ui, pos2, vec2};

use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::model::Network;
use crate::model::text::{rounded, significant};
use crate::study::{EventKind, JobOutcome, TraceEvent};

const MOVES_KEPT: usize = 24;
const JOBS_KEPT: usize = 5_000;

#[derive(Default)]
pub struct Journal {
    pub followed: Option<u64>,
    /// The latest moves of the jobs that are present, and of the followed one.
    moves: HashMap<u64, VecDeque<TraceEvent>>,
}

/// A stay at a node.
struct Visit {
    node: usize,
    start: f64,
    end: f64,
    /// The time until it was let in, which the simulator counts in no wait.
    outside: f64,
    /// Known once it has left.
    waited: Option<f64>,
}

impl Journal {
    pub fn note(&mut self, step: TraceEvent) {
        if matches!(step.what, EventKind::Ended(_)) && self.followed != Some(step.job) {
            self.moves.remove(&step.job);
        } else if self.moves.len() < JOBS_KEPT || self.moves.contains_key(&step.job) || self.followed == Some(step.job)
        {
            let moves = self.moves.entry(step.job).or_default();
            moves.drain(..usize::from(moves.len() == MOVES_KEPT));
            moves.push_back(step);
        }
    }

    pub fn follow(&mut self, job: u64) {
        if let Some(old) = self.followed.replace(job).filter(|old| *old != job && self.outcome(*old).is_some()) {
            self.moves.remove(&old);
        }
    }

    fn outcome(&self, job: u64) -> Option<JobOutcome> {
        if let EventKind::Ended(outcome) = self.moves.get(&job)?.back()?.what { Some(outcome) } else { None }
    }

    pub fn show(&mut self, ui: &mut Ui, network: &Network, now: f64) {
        let moves = self.followed.and_then(|job| self.moves.get(&job)).cloned().unwrap_or_default();
        let visits = visits(&moves, now);
        ui.horizontal(|ui| {
            let newest = self.moves.keys().copied().filter(|job| self.outcome(*job).is_none()).max();
            if ui.add_enabled(newest.is_some(), eframe::egui::Button::new("Follow the newest job")).clicked() {
                newest.into_iter().for_each(|job| self.follow(job));
            }
            let Some(last) = moves.back() else {
                return drop(ui.weak("Or click any job, to follow it and see its timeline."));
            };
            let outcome = match last.what {
                EventKind::Ended(JobOutcome::Done) => "finished at",
                EventKind::Ended(JobOutcome::Merged) => "was joined at",
                EventKind::Ended(JobOutcome::Dropped) => "was dropped at",
                EventKind::Ended(_) => "gave up at",
                _ => "is at",
            };
            let class = network.classes.get(last.class).map_or("?", |class| &class.name);
            let span = visits.first().zip(visits.last()).map_or(0.0, |(first, last)| last.end - first.start);
            let (place, unit) = (&network.nodes[last.node].name, &network.time_unit);
            let text = format!("Job {} of {class} {outcome} {place}. Shown: {} {unit}.", last.job, rounded(span, 3));
            ui.add(eframe::egui::Label::new(RichText::new(text).font(theme::bold(13.0))).truncate());
        });
        if let Some(class) = moves.back().and_then(|last| network.classes.get(last.class)) {
            bars(ui, &visits, network, Tokens::of(ui).class(network, class.id));
        }
    }
}

fn visits(moves: &VecDeque<TraceEvent>, now: f64) -> Vec<Visit> {
    let mut visits: Vec<Visit> = Vec::new();
    for step in moves {
        match (step.what, visits.last_mut()) {
            (EventKind::Arrived { waited }, Some(last)) => {
                (last.end, last.waited) = (step.time, Some(last.outside + waited))
            }
            (EventKind::Admitted, Some(last)) if last.node == step.node => {
                last.outside = step.time - last.start;
                continue;
            }
            (EventKind::Ended(_), Some(last)) => {
                (last.end, last.waited) = (step.time, Some(step.time - last.start));
                continue;
            }
            (_, Some(last)) if last.node == step.node => continue,
            (_, Some(last)) => (last.end, last.waited) = (step.time, Some(step.time - last.start)),
            (_, None) => {}
        }
        visits.push(Visit { node: step.node, start: step.time, end: now, outside: 0.0, waited: None });
    }
    visits.retain(|visit| visit.end > visit.start);
    visits
}

/// Waiting is pale, and service is solid. A visit under way is an outline, since its wait is not known yet.
fn bars(ui: &mut Ui, visits: &[Visit], network: &Network, color: eframe::egui::Color32) {
    let (Some(first), Some(last), tokens) = (visits.first(), visits.last(), Tokens::of(ui)) else { return };
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 52.0), Sense::hover());
    let x = |time: f64| rect.left() + rect.width() * ((time - first.start) / (last.end - first.start)) as f32;
    let between =
        |start: f64, end: f64| Rect::from_x_y_ranges(x(start)..=x(end), rect.top() + 18.0..=rect.top() + 34.0);
    for (index, visit) in visits.iter().enumerate() {
        let whole = between(visit.start, visit.end).shrink2(vec2(0.7, 0.0));
        let (name, unit) = (&network.nodes[visit.node].name, &network.time_unit);
        if let Some(waited) = visit.waited {
            ui.painter().rect_filled(whole, 2, color.gamma_multiply(0.3));
            ui.painter().rect_filled(whole.with_min_x(x(visit.start + waited).min(whole.right())), 2, color);
        } else {
            ui.painter().rect_stroke(whole, 2, Stroke::new(1.0, color), StrokeKind::Inside);
        }
        let spent = format!("{} {unit}", significant(visit.end - visit.start, 3));
        for (text, at, align) in [
            (name, whole.left_top(), Align2::LEFT_BOTTOM),
            (&spent, pos2(whole.left(), whole.bottom() + 2.0), Align2::LEFT_TOP),
        ] {
            let galley = ui.painter().layout_no_wrap(text.clone(), theme::regular(12.5), tokens.text);
            if galley.size().x < whole.width() {
                ui.painter().galley(align.anchor_size(at, galley.size()).min, galley, tokens.text);
            }
        }
        let waiting =
            visit.waited.map_or("so far".to_owned(), |waited| format!("of which {} waiting", significant(waited, 3)));
        let sentence = format!("Visit to {name}: {spent}, {waiting}");
        widgets::speak(ui, whole, ("visit", index), || sentence.clone())
            .on_hover_text(format!("{sentence}.\nOnce a visit is over, its waiting is pale and its service solid."));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_outside_a_full_node_is_not_drawn_as_service() {
        let mut live = crate::app::classroom::blocking_line();
        live.advance_to(22.0, u64::MAX);
        let moves = live.take_moves().into_iter().filter(|step| step.job == 2).collect();
        let stays: Vec<_> = visits(&moves, 22.0).iter().map(|visit| (visit.start, visit.end, visit.waited)).collect();
        // The first job leaves the drill at 11.5.
        assert_eq!(stays, [(2.0, 2.5, Some(0.0)), (2.5, 21.5, Some(9.0))]);
    }
}
