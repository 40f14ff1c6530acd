//! Runs a move to its end, through immediate firings and times of zero.
//!
//! A state that lasts no time is *vanishing*. Where a move meets a choice or a loop among such states, they make a small
//! graph, whose flows are solved for. Only the *tangible* states that it leads to are part of the chain (Ajmone Marsan,
//! Conte and Balbo, 1984).

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Event, Mover, Step, Visitor};
use crate::model::check::{leading_to, visits};
use crate::model::text::list;
use crate::model::{Code, Note};
use crate::solve::chain::state::{Line, ORPHAN, State};

/// The most outcomes of one move, as when a large batch is routed at random.
pub const MOST_OUTCOMES: usize = 100_000;
/// So many steps with no choice are simply taken. More may be a loop.
const MOST_PLAIN_STEPS: usize = 6;

pub type Change<'c, 'a> = &'c dyn Fn(&mut Mover<'a>);

/// What happens next in a vanishing state.
#[derive(Clone, Copy)]
enum Instant {
    /// One of the rivals fires.
    Firing,
    /// The time of a run ends.
    Expiry(usize),
}

/// Between two vertices of the graph. Vertex 0 is where the move starts, and stands for every tangible state too.
struct Arc {
    from: usize,
    to: usize,
    tangible: Option<State>,
    chance: f64,
    events: Vec<Event>,
    ending: Option<Event>,
}

pub fn too_many_outcomes() -> Note {
    let message = "One event of the model can go in too many ways for a Markov chain. \
                   Use smaller batches or fewer tasks, or simulate.";
    Note::error(Code::TooLarge, message)
}

impl<'a> Mover<'a> {
    /// Makes a `change` in every way that it can go, and shows the state after each.
    pub(super) fn each_way(
        &mut self,
        from: &State,
        change: Change<'_, 'a>,
        show: &mut dyn FnMut(&mut Self),
    ) -> Result<(), Note> {
        self.choices.first();
        for _ in 0..MOST_OUTCOMES {
            self.state.runs.clone_from(&from.runs);
            self.events.clear();
            (self.ending, self.undone_at, self.groups) = (None, None, ORPHAN + from.runs.len() as u32);
            change(self);
            self.run_agenda();
            if std::mem::take(&mut self.is_untidy) || self.has_forks {
                self.state.tidy(|job| self.net.is_ordered(job));
            }
            let (runs, each) = (self.state.runs.len(), if self.has_forks { 70 } else { 25 });
            self.work += (200 + each * runs + 30 * self.events.len()) as f64;
            self.fault.take().map_or(Ok(()), Err)?;
            show(self);
            if !self.choices.advance() {
                return Ok(());
            }
        }
        Err(too_many_outcomes())
    }

    /// Shows each tangible state that a `change` at this rate leads to.
    pub(super) fn outcomes(
        &mut self,
        from: &State,
        clock: usize,
        rate: f64,
        visit: Visitor,
        change: Change<'_, 'a>,
    ) -> Result<(), Note> {
        if rate == 0.0 {
            return Ok(());
        }
        let (mut vanishing, mut arcs) = (IndexSet::<State, foldhash::fast::FixedState>::default(), Vec::new());
        let (mut vertex, mode) = (0, self.mode);
        while vertex <= vanishing.len() {
            let passed = vertex.checked_sub(1).map(|index| vanishing[index].clone());
            let step = |it: &mut Self| {
                if passed.is_some() {
                    let instant = it.instant();
                    it.take(instant)
                } else {
                    change(it)
                }
                it.settle();
            };
            self.each_way(passed.as_ref().unwrap_or(from), &step, &mut |it| {
                if let Some(node) = it.undone_at {
                    it.state.runs.clone_from(&from.runs);
                    (it.events, it.ending) = (vec![Event::Cut { node }], None);
                }
                let (chance, ending) = (it.choices.chance, it.ending);
                let is_tangible = !it.is_vanishing;
                if vertex == 0 && is_tangible {
                    return visit(Step {
                        next: Some(&it.state),
                        clock,
                        rate,
                        chance,
                        events: &it.events,
                        ending,
                        mode,
                    });
                }
                let to = if is_tangible { 0 } else { vanishing.insert_full(it.state.clone()).0 + 1 };
                let (tangible, events) = (is_tangible.then(|| it.state.clone()), it.events.clone());
                arcs.push(Arc { from: vertex, to, tangible, chance, events, ending });
                it.work += 1e3;
            })?;
            if arcs.len() > MOST_OUTCOMES {
                return Err(self.endless(&arcs));
            }
            vertex += 1;
        }
        if !arcs.is_empty() {
            let passes = self.passes(&arcs, vertex)?;
            for Arc { from, tangible, chance, events, ending, .. } in &arcs {
                let chance = chance * passes[*from];
                visit(Step { next: tangible.as_ref(), clock, rate, chance, events, ending: *ending, mode });
            }
        }
        Ok(())
    }

    /// By vertex: how often a move passes it.
    fn passes(&self, arcs: &[Arc], vertices: usize) -> Result<Vec<f64>, Note> {
        if arcs.iter().all(|arc| arc.to == 0 || arc.to > arc.from) {
            let mut passes = vec![0.0; vertices];
            passes[0] = 1.0;
            arcs.iter().filter(|arc| arc.to > 0).for_each(|arc| passes[arc.to] += passes[arc.from] * arc.chance);
            return Ok(passes);
        }
        let escapes = leading_to([0], &Vec::from_iter(arcs.iter().map(|arc| (arc.from, arc.to))));
        if escapes.len() < vertices {
            let names = self.nodes_of(arcs.iter().filter(|arc| !escapes.contains(&arc.from)));
            let message = format!(
                "Sooner or later the network is caught in a loop that takes no time, through {}. Give one of them a time.",
                list(&names)
            );
            return Err(Note::error(Code::ZeroTimeLoop, message).at_all(names));
        }
        let routes = arcs.chunk_by(|a, b| a.from == b.from);
        let routes = routes.map(|arcs| (arcs[0].from, arcs.iter().map(|arc| (arc.to, arc.chance)).collect()));
        Ok(visits(&routes.collect(), 0, vertices))
    }

    fn endless(&self, arcs: &[Arc]) -> Note {
        let names = self.nodes_of(arcs.iter());
        let message = format!(
            "{} can take too many steps at one instant for a Markov chain. Give one of them a time, or simulate.",
            list(&names)
        );
        Note::error(Code::TooLarge, message).at_all(names)
    }

    /// The transitions and stations that act on some arcs.
    fn nodes_of<'b>(&self, arcs: impl Iterator<Item = &'b Arc>) -> Vec<&'a str> {
        let net = self.net;
        let node = |event: &Event| match *event {
            Event::Firing { mode } => Some(net.modes[mode].node),
            Event::Departure(stream, _) => Some(net.node(stream)).filter(|node| net.traffic.nodes[*node].is_station),
            _ => None,
        };
        let nodes: BTreeSet<usize> = arcs.flat_map(|arc| &arc.events).filter_map(node).collect();
        nodes.into_iter().map(|node| net.traffic.nodes[node].name.as_str()).collect()
    }

    /// Lets every job come to rest, and goes on for as long as there is no choice.
    fn settle(&mut self) {
        for step in 0.. {
            self.run_agenda();
            self.update_firings();
            let instant = self.instant();
            self.is_vanishing = instant.is_some() && self.undone_at.is_none();
            if !self.is_vanishing || self.rivals.len() > 1 || step == MOST_PLAIN_STEPS {
                return;
            }
            self.take(instant);
        }
    }

    /// Immediate modes go first. Then the last station of a line does, with its services before its servers.
    fn instant(&mut self) -> Option<Instant> {
        self.find_rivals();
        if !self.rivals.is_empty() || !self.has_instant_times {
            return self.rivals.first().map(|_| Instant::Firing);
        }
        let net = self.net;
        let is_due = |index: &usize| match &self.state.runs[*index].0 {
            job if job.line == Line::Idle => net.switch_off(job.node, job.server).is_some_and(Option::is_none),
            job => job.line == Line::Passing,
        };
        let place =
            |index: &usize| net.traffic.flow_order.iter().rev().position(|node| *node == self.state.job(*index).node);
        (0..self.state.runs.len()).filter(is_due).min_by_key(place).map(Instant::Expiry)
    }

    fn take(&mut self, instant: Option<Instant>) {
        match instant {
            Some(Instant::Firing) => self.fire_rival(),
            Some(Instant::Expiry(index)) if self.state.job(index).line == Line::Passing => self.finish(index),
            Some(Instant::Expiry(index)) => self.switch_off_first(index),
            None => {}
        }
    }
}
