//! The firings of transitions.

use super::movement::{Pending, Trip};
use super::{Event, Mover};
use crate::model::Discipline;
use crate::solve::chain::state::{Fate, Job, Line, State};
use crate::solve::input::{MarkovNetwork, Mode};

/// By stream: the jobs that wait, which at a place are its tokens.
#[derive(Default)]
pub struct Marking(Vec<u32>);

impl Marking {
    pub fn read(&mut self, net: &MarkovNetwork, state: &State) {
        self.0.clear();
        self.0.resize(net.times.len(), 0);
        let waiting = state.runs.iter().filter(|(job, _)| job.line == Line::Waiting);
        waiting.for_each(|(token, count)| self.0[token.stream] += count);
    }

    /// The enabling degree: how many firings a mode can have under way.
    pub fn degree(&self, mode: &Mode) -> u32 {
        let mut degree = mode.settings.servers.unwrap_or(if mode.inputs.is_empty() { 1 } else { u32::MAX });
        for &(stream, needed) in &mode.inputs {
            if self.0[stream] < needed {
                return 0;
            }
            degree = degree.min(if needed == 1 { self.0[stream] } else { self.0[stream] / needed });
        }
        if mode.inhibitors.iter().any(|(stream, limit)| self.0[*stream] >= *limit) { 0 } else { degree }
    }
}

impl Mover<'_> {
    /// Lists the immediate modes that are enabled, and have the highest priority of those.
    pub(super) fn find_rivals(&mut self) {
        if self.immediate.is_empty() {
            return;
        }
        let (net, priority) = (self.net, |mode: usize| self.net.modes[mode].settings.priority);
        self.marking.read(net, &self.state);
        self.rivals.clear();
        self.rivals.extend(self.immediate.iter().filter(|mode| self.marking.degree(&net.modes[**mode]) > 0));
        let highest = self.rivals.iter().map(|mode| priority(*mode)).fold(f64::NEG_INFINITY, f64::max);
        self.rivals.retain(|mode| priority(*mode) == highest);
        self.work += (30 + 5 * self.immediate.len() + 2 * self.state.runs.len()) as f64;
    }

    pub(super) fn fire_rival(&mut self) {
        let (net, rivals) = (self.net, &self.rivals);
        let weight = |rival: usize| net.modes[rivals[rival]].settings.weight;
        let total: f64 = (0..rivals.len()).map(weight).sum();
        let chance = |rival: usize| if total > 0.0 { weight(rival) / total } else { 1.0 / rivals.len() as f64 };
        let chosen = self.choices.draw(rivals.len(), chance);
        self.fire(self.rivals[chosen]);
    }

    /// Starts and cancels the firings that have phases, to suit the marking.
    pub(super) fn update_firings(&mut self) {
        if !self.phased.is_empty() {
            self.marking.read(self.net, &self.state);
        }
        for index in 0..self.phased.len() {
            let (mark, mode) = (self.phased[index], &self.net.modes[self.phased[index]]);
            let is_own = |job: &Job| job.line == Line::Firing && job.mark == mark;
            let (degree, under_way) = (self.marking.degree(mode), self.state.count_at(mode.node, is_own));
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
