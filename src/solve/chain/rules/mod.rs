//! The moves out of a state. They follow the rules of `docs/simulation.md`, with every draw taken each way.
//!
//! A move begins when a time ends, and takes in all that this sets off in no time.

mod cache;
mod choices;
mod forks;
mod instants;
mod movement;
mod petri;
mod polling;
mod resources;
mod routing;
mod servers;
mod start;
mod station;

use std::collections::VecDeque;

use choices::Choices;
use movement::{Pending, Trip};
use petri::Marking;

use super::cuts::Cuts;
use super::state::{Fate, Job, Line, State};
use super::tagged::Watch;
use super::timetable::Timetable;
use crate::model::Note;
use crate::solve::input::MarkovNetwork;
use crate::solve::phases::Phases;

/// What is counted of a move. The numbers are streams, unless they are named otherwise.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Event {
    Arrival(usize),
    /// With the type of its server.
    Departure(usize, u16),
    /// A stay that ends, but counts in no time.
    Unfinished(usize),
    Drop(usize),
    Balk(usize),
    Renege(usize),
    Retry(usize),
    Hit(usize),
    Miss(usize),
    /// Only for the tagged job: it has a server.
    Start(usize),
    /// A job goes on from a join, and a forked job has all its tasks back.
    Passed(usize),
    Span(usize),
    Firing {
        mode: usize,
    },
    /// These three are of whole jobs, and not of tasks. A job comes `from` where it was last let in, unless its clock has
    /// only just started.
    Birth(usize),
    Hop {
        from: Option<usize>,
        to: usize,
    },
    End {
        from: Option<usize>,
        at: usize,
        fate: Fate,
    },
    Cut {
        node: usize,
    },
}

/// One way in which a move can go, or a part of one that is shared by several ways.
pub struct Step<'a> {
    /// `None` for such a part.
    pub next: Option<&'a State>,
    /// See `Timetable`.
    pub clock: usize,
    /// At which the time ends, and how often this follows from it.
    pub rate: f64,
    pub chance: f64,
    pub events: &'a [Event],
    /// What ended the watch on the tagged job.
    pub ending: Option<Event>,
    /// The timed mode whose firing began the move.
    pub mode: Option<usize>,
}

pub type Visitor<'a> = &'a mut dyn FnMut(Step);

pub struct Mover<'a> {
    net: &'a MarkovNetwork<'a>,
    cuts: &'a Cuts,
    timetable: &'a Timetable,
    pub watch: Option<Watch>,
    /// In operations, so far.
    pub work: f64,
    state: State,
    is_untidy: bool,
    is_vanishing: bool,
    choices: Choices,
    events: Vec<Event>,
    ending: Option<Event>,
    mode: Option<usize>,
    /// What is still to happen at this instant, in order.
    agenda: VecDeque<Pending>,
    /// The station at which no service starts, while jobs are being let in.
    paused: Option<usize>,
    /// The node whose cut undoes this way of the move.
    undone_at: Option<usize>,
    /// The last number of a group of tasks.
    groups: u32,
    /// What this way of the move would need to know, and no state keeps.
    fault: Option<Note>,
    /// As it was last read, with the immediate modes that may fire in it.
    marking: Marking,
    rivals: Vec<usize>,
    /// The tokens that a firing has taken.
    taken: Vec<Trip>,
    /// The modes that are immediate, and those whose firings have phases.
    immediate: Vec<usize>,
    phased: Vec<usize>,
    has_instant_times: bool,
    has_forks: bool,
}

impl<'a> Mover<'a> {
    pub fn new(net: &'a MarkovNetwork, cuts: &'a Cuts, timetable: &'a Timetable) -> Self {
        let modes = |phases: fn(usize) -> bool| {
            let count = |mode: &usize| net.modes[*mode].time.as_ref().map_or(0, Phases::count);
            (0..net.modes.len()).filter(|mode| phases(count(mode))).collect()
        };
        let is_instant = |stream: usize| {
            let (node, times) = (net.node(stream), &net.times[stream]);
            let passes = times.main.is_none() || times.own.iter().flatten().any(Option::is_none);
            (net.traffic.nodes[node].is_station && passes) || net.servers[node].have_setups
        };
        Self {
            net,
            cuts,
            timetable,
            watch: None,
            work: 0.0,
            state: State::default(),
            is_untidy: false,
            is_vanishing: false,
            choices: Choices::default(),
            events: Vec::new(),
            ending: None,
            mode: None,
            agenda: VecDeque::new(),
            paused: None,
            undone_at: None,
            groups: 0,
            fault: None,
            marking: Marking::default(),
            rivals: Vec::new(),
            taken: Vec::new(),
            immediate: modes(|phases| phases == 0),
            phased: modes(|phases| phases > 1),
            has_instant_times: (0..net.times.len()).any(is_instant),
            has_forks: net.traffic.streams.iter().any(|stream| stream.forks()),
        }
    }

    pub fn moves(&mut self, from: &State, visit: Visitor) -> Result<(), Note> {
        let mut firings = Vec::new();
        self.other_moves(from, visit)?;
        self.list_firings(from, &mut firings);
        firings.into_iter().try_for_each(|firing| self.firing(from, firing, visit))
    }

    /// The enabled modes whose time is exponential, each with its rate.
    pub fn list_firings(&mut self, from: &State, firings: &mut Vec<(usize, f64)>) {
        if !self.net.modes.is_empty() {
            self.marking.read(self.net, from);
        }
        for (index, mode) in self.net.modes.iter().enumerate() {
            let ending = mode.time.as_ref().filter(|time| time.count() == 1).map(|time| time.ending[0]);
            let rate = ending.map_or(0.0, |ending| f64::from(self.marking.degree(mode)) * ending);
            firings.extend((rate > 0.0).then_some((index, rate)));
        }
        self.work += 5.0 * self.net.modes.len() as f64;
    }

    pub fn firing(&mut self, from: &State, (mode, rate): (usize, f64), visit: Visitor) -> Result<(), Note> {
        self.mode = Some(mode);
        self.outcomes(from, 0, rate, visit, &|it| it.fire(mode))
    }

    /// All but those firings.
    pub fn other_moves(&mut self, from: &State, visit: Visitor) -> Result<(), Note> {
        let (net, timetable) = (self.net, self.timetable);
        for (index, (job, count)) in from.runs.iter().enumerate() {
            let count = f64::from(*count);
            self.mode = (job.line == Line::Firing).then_some(job.mark);
            if let Some(time) = net.running(job) {
                let (clock, pace) = match job.line {
                    Line::Served => (0, net.pace(from, job).0),
                    Line::Gap => timetable.clock_of(job.stream),
                    _ => (0, 1.0),
                };
                for &(phase, rate) in &time.moves[job.phase] {
                    self.outcomes(from, clock, count * pace * rate, visit, &|it| {
                        _ = it.change(index, Job { phase, ..*job })
                    })?;
                }
                self.outcomes(from, clock, count * pace * time.ending[job.phase], visit, &|it| it.expire(index))?;
            }
            if let Some(time) = net.wearing(job) {
                for &(wear, rate) in &time.moves[usize::from(job.server.wear)] {
                    let mut worn = *job;
                    worn.server.wear = wear as u16;
                    self.outcomes(from, 0, count * rate, visit, &|it| _ = it.change(index, worn))?;
                }
                let rate = count * time.ending[usize::from(job.server.wear)];
                self.outcomes(from, 0, rate, visit, &|it| it.fail_or_mend(index))?;
            }
            let is_shared = job.line == Line::Served && net.servers[job.node].discipline.shares();
            if (is_shared || (job.line == Line::Waiting && job.mark == 0))
                && let Some(patience) = net.traffic[job.stream].patience
            {
                self.outcomes(from, 0, count / patience.mean(), visit, &|it| it.renege(index))?;
            }
        }
        for (clock, node, goes_off) in timetable.changes_of_staff(net, from) {
            self.outcomes(from, clock, 1.0, visit, &|it| it.change_duty(node, goes_off))?;
        }
        Ok(())
    }

    /// The time of one in a run has ended.
    fn expire(&mut self, index: usize) {
        let job = self.state.job(index);
        match job.line {
            Line::Served | Line::Passing => return self.finish(index),
            Line::Idle => return self.switch_off(index),
            _ => self.state.take(index),
        };
        match job.line {
            Line::Gap => self.emit(job),
            Line::SettingUp => self.switch_over(job),
            Line::Switching => self.serve(job),
            Line::Walk => self.end_walk(job),
            Line::Orbit => self.retry(job),
            Line::Vacation => self.end_vacation(job),
            Line::Firing => self.fire(job.mark),
            _ => unreachable!("no time runs in the other lines"),
        }
    }

    /// Changes any one of a run where it stands. Returns its new run.
    fn change(&mut self, index: usize, job: Job) -> usize {
        let count = if self.net.is_ordered(&job) { self.state.runs[index].1 } else { 1 };
        let ahead = self.choices.draw(count as usize, |_| 1.0 / f64::from(count));
        self.is_untidy = true;
        self.state.replace(index, ahead as u32, job)
    }

    /// One of the runs that are `wanted` among some, by the jobs that each has.
    fn draw_run(&mut self, among: std::ops::Range<usize>, wanted: impl Fn(&Job) -> bool) -> Option<usize> {
        let runs = &self.state.runs[among.clone()];
        let jobs = |run: usize| if wanted(&runs[run].0) { f64::from(runs[run].1) } else { 0.0 };
        let total = Some((0..runs.len()).map(jobs).sum::<f64>()).filter(|total| *total > 0.0)?;
        Some(among.start + self.choices.draw(runs.len(), |run| jobs(run) / total))
    }

    fn draw_phase(&mut self, time: &Phases) -> usize {
        self.choices.draw(time.count(), |phase| time.start[phase])
    }

    /// Starts the time of a job's line. A MAP goes on from the phase that it was left in.
    fn begin(&mut self, job: Job) {
        let time = self.net.running(&job).expect("only a time that lasts is begun");
        let is_own = |other: &Job| other.stream == job.stream;
        let carried = time.carried.as_ref().and_then(|_| self.state.take_first(job.node, Line::Phase, is_own));
        let phase = carried.map_or_else(|| self.draw_phase(time), |carried| carried.mark);
        self.state.add(Job { phase, ..job });
    }

    /// Keeps the phase in which a MAP's next time will begin.
    fn carry_phase(&mut self, ended: &Job) {
        if let Some(time) = self.net.running(ended).filter(|time| time.carried.is_some()) {
            let mark = self.choices.draw(time.count(), |phase| time.after(ended.phase)[phase]);
            self.state.add(Job { mark, ..Job::new(ended.node, Line::Phase, ended.stream) });
        }
    }

    /// Counts what happens to a job.
    fn note(&mut self, job: &mut Job, event: Event) {
        if job.is_tagged && self.watch.is_some_and(|watch| watch.ends_with(self.net, event)) {
            (job.is_tagged, self.ending) = (false, Some(event));
        }
        if !matches!(event, Event::Start(_)) {
            self.events.push(event);
        }
    }

    fn refuse(&mut self, node: usize, what: &str) {
        self.fault = Some(self.net.uncovered(node, what));
    }
}
