//! The firings of transitions.

use super::movement::{Pending, Trip};
use super::{Event, Mover};
use crate::model::Discipline;
use crate::solve::chain::state::{Fate, Job, Line};

impl Mover<'_> {
    /// The immediate modes that are enabled, and have the highest priority of those.
    pub(super) fn rivals(&self) -> Vec<usize> {
        let (net, priority) = (self.net, |mode: usize| self.net.modes[mode].settings.priority);
        let is_enabled = |mode: &usize| net.degree(&self.state, &net.modes[*mode]) > 0;
        let mut enabled: Vec<usize> = self.immediate.iter().copied().filter(is_enabled).collect();
        let highest = enabled.iter().map(|mode| priority(*mode)).fold(f64::NEG_INFINITY, f64::max);
        enabled.retain(|mode| priority(*mode) == highest);
        enabled
    }

    pub(super) fn fire_immediate(&mut self) {
        let (net, rivals) = (self.net, self.rivals());
        let weight = |rival: usize| net.modes[rivals[rival]].settings.weight;
        let total: f64 = (0..rivals.len()).map(weight).sum();
        let chance = |rival: usize| if total > 0.0 { weight(rival) / total } else { 1.0 / rivals.len() as f64 };
        let chosen = self.choices.draw(rivals.len(), chance);
        self.fire(rivals[chosen]);
    }

    /// Starts and cancels the firings that have phases, to suit the marking.
    pub(super) fn update_firings(&mut self) {
        for index in 0..self.phased.len() {
            let (mark, mode) = (self.phased[index], &self.net.modes[self.phased[index]]);
            let is_own = |job: &Job| job.line == Line::Firing && job.mark == mark;
            let (degree, under_way) = (self.net.degree(&self.state, mode), self.state.count_at(mode.node, is_own));
            (under_way..degree).for_each(|_| self.begin(Job { mark, ..Job::new(mode.node, Line::Firing, 0) }));
            for _ in degree..under_way {
                let span = self.state.span(mode.node);
                let cancelled = if degree == 0 {
                    self.state.find(mode.node, Line::Firing, is_own)
                } else {
                    self.draw_run(span, is_own)
                };
                cancelled.into_iter().for_each(|run| _ = self.state.take(run));
            }
        }
    }

    /// Each output token is an input token of its class, or else a new job. The other input tokens end.
    pub(super) fn fire(&mut self, index: usize) {
        let (net, mode) = (self.net, &self.net.modes[index]);
        self.events.push(Event::Firing { mode: index });
        for &(stream, tokens) in &mode.inputs {
            for _ in 0..tokens {
                let mut token = self.take_token(stream);
                self.note(&mut token, Event::Departure(stream, 0));
                let mut trip = Trip::of(net, token);
                if trip.region != net.traffic.nodes[mode.node].region {
                    self.leave_region(&mut trip);
                }
                self.taken.push(trip);
            }
        }
        for &(to, tokens) in &mode.outputs {
            for _ in 0..tokens {
                let is_alike = |trip: &Trip| net.traffic[trip.job.stream].class == net.traffic[to].class;
                let reused = self.taken.iter().position(is_alike).map(|position| self.taken.remove(position));
                self.events.extend(reused.is_none().then_some(Event::Birth(to)));
                self.agenda.push_back(Pending::MoveTo(reused.unwrap_or_else(|| Trip::new(net, to)), to));
            }
        }
        while let Some(trip) = self.taken.pop() {
            self.agenda.push_back(Pending::End(trip, Fate::Done));
        }
        let queued = self.agenda.len();
        mode.inputs.iter().for_each(|(stream, _)| self.admit_waiting(net.node(*stream)));
        self.unblock_senders(queued);
    }

    fn take_token(&mut self, stream: usize) -> Job {
        let (tokens, is_own) =
            (self.state.range(self.net.node(stream), Line::Waiting), |job: &Job| job.stream == stream);
        let index = match self.net.traffic[stream].discipline {
            Discipline::RandomOrder => self.draw_run(tokens, is_own),
            Discipline::LastCome => tokens.rev().find(|index| is_own(&self.state.runs[*index].0)),
            _ => tokens.into_iter().find(|index| is_own(&self.state.runs[*index].0)),
        };
        self.state.take(index.expect("a mode fires only while it is enabled"))
    }
}
