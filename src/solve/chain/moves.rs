//! The moves out of a state. They follow the rules of `docs/simulation.md`, with every draw taken each way.

use super::choices::Choices;
use super::state::{Job, Line, State};
use crate::model::check::RoutingRule;
use crate::model::{Count, Discipline, WhenFull};
use crate::solve::formula::balking_chance;
use crate::solve::input::{MarkovNetwork, Role};

/// The most outcomes of one move, as when a large batch is routed at random.
const MOST_OUTCOMES: usize = 100_000;

/// What is counted of a move. The numbers are streams, but for the node of a cut.
#[derive(Clone, Copy)]
pub enum Event {
    Arrival { from: Option<usize>, to: usize },
    Departure(usize),
    Drop(usize),
    Balk(usize),
    Renege(usize),
    Cut(usize),
}

pub struct Mover<'a> {
    net: &'a MarkovNetwork<'a>,
    state: State,
    choices: Choices,
    events: Vec<Event>,
    /// The streams of the jobs that a region has given seats to. They enter once the job that left has come to rest.
    seated: Vec<usize>,
}

/// Is shown a next state, the rate of getting there, and what happened on the way.
pub type Visitor<'a> = &'a mut dyn FnMut(&State, f64, &[Event]);

impl<'a> Mover<'a> {
    pub fn new(net: &'a MarkovNetwork) -> Self {
        Self { net, state: State::default(), choices: Choices::default(), events: Vec::new(), seated: Vec::new() }
    }

    /// `None` if there are too many.
    fn outcomes(&mut self, from: &State, rate: f64, visit: Visitor, change: impl Fn(&mut Self)) -> Option<()> {
        self.choices.first();
        for _ in 0..MOST_OUTCOMES {
            self.state.runs.clone_from(&from.runs);
            self.events.clear();
            change(self);
            self.enter_seated();
            visit(&self.state, rate * self.choices.chance, &self.events);
            if !self.choices.advance() {
                return Some(());
            }
        }
        None
    }

    /// The states at time zero, with their chances. Unless they are `all` wanted, it may be just one.
    pub fn starts(&mut self, all: bool) -> Option<Vec<(State, f64)>> {
        let (net, traffic) = (self.net, &self.net.traffic);
        let sources = (0..net.phases.len()).filter(|stream| net.is_source(*stream)).map(|stream| (stream, 1));
        let placed = traffic.classes.iter().enumerate().flat_map(|(class, of)| {
            of.initial.iter().filter_map(move |(node, jobs)| Some((net.traffic.stream(*node, class)?, *jobs)))
        });
        let maps = (0..net.phases.len()).filter_map(|stream| Some((stream, net.phases[stream].as_ref()?)));
        let mut states = vec![(State::default(), 1.0)];
        let mut each = |change: &dyn Fn(&mut Self)| {
            let mut next: std::collections::BTreeMap<_, f64> = Default::default();
            for (state, chance) in &states {
                let mut keep =
                    |state: &State, chance: f64, _: &[Event]| *next.entry(state.runs.clone()).or_default() += chance;
                self.outcomes(state, *chance, &mut keep, change)?;
            }
            let kept = next.into_iter().take(if all { usize::MAX } else { 1 });
            states = kept.map(|(runs, chance)| (State { runs }, chance)).collect();
            (states.len() <= MOST_OUTCOMES).then_some(())
        };
        for (stream, phases) in maps.filter(|(_, phases)| phases.carried.is_some()) {
            each(&|it| {
                let mark = it.choices.draw(phases.count(), |phase| phases.start[phase]);
                it.state.add(Job { node: net.node(stream), line: Line::Phase, stream, mark });
            })?;
        }
        for (stream, jobs) in placed.chain(sources) {
            (0..jobs).try_for_each(|_| {
                each(&|it| if net.is_source(stream) { it.begin(stream, 0) } else { it.place(stream) })
            })?;
        }
        Some(states)
    }

    pub fn moves(&mut self, from: &State, visit: Visitor) -> Option<()> {
        let net = self.net;
        for (index, &(job, count)) in from.runs.iter().enumerate().filter(|(_, (job, _))| job.line <= Line::Waiting) {
            let stream = &net.traffic[job.stream];
            if let Some(patience) = stream.patience.filter(|_| job.line == Line::Waiting || stream.discipline.shares())
            {
                self.outcomes(from, f64::from(count) / patience.mean(), visit, |it| {
                    it.state.take(index);
                    it.events.push(Event::Renege(job.stream));
                    it.refill(job.node);
                    it.admit_waiting(net.traffic.nodes[job.node].region);
                })?;
            }
            let Some(phases) = net.phases[job.stream].as_ref().filter(|_| job.line == Line::Served) else { continue };
            let pace = f64::from(count) * net.pace(from, &job).0;
            for &(mark, rate) in &phases.moves[job.mark] {
                self.outcomes(from, pace * rate, visit, |it| {
                    it.state.take(index);
                    it.state.add(Job { mark, ..job });
                })?;
            }
            if phases.ending[job.mark] > 0.0 {
                self.outcomes(from, pace * phases.ending[job.mark], visit, |it| it.finish(index))?;
            }
        }
        Some(())
    }

    /// Starts a service or a gap, or resumes one that is `marked`.
    fn begin(&mut self, stream: usize, marked: usize) {
        let (node, Some(phases)) = (self.net.node(stream), &self.net.phases[stream]) else { return };
        let known = marked.checked_sub(1).or_else(|| self.state.take_mark(node, Line::Phase, stream));
        let mark = known.unwrap_or_else(|| self.choices.draw(phases.count(), |phase| phases.start[phase]));
        self.state.add(Job { node, line: Line::Served, stream, mark });
    }

    fn finish(&mut self, index: usize) {
        let (net, job) = (self.net, self.state.take(index));
        if let Some(phases) = net.phases[job.stream].as_ref().filter(|phases| phases.carried.is_some()) {
            let mark = self.choices.draw(phases.count(), |phase| phases.after(job.mark)[phase]);
            self.state.add(Job { line: Line::Phase, mark, ..job });
        }
        if net.station(job.node).is_none() && net.held(&self.state, job.node) > 0 {
            self.state.insert(Job { line: Line::Waiting, mark: 0, ..job }, |_| false);
        } else if net.is_source(job.stream) {
            self.emit(job.stream);
        } else if net.has_blocking && net.can_be_held(job.stream) && net.can_be_blocked(job.node) {
            self.leave(job.stream);
            self.refill(job.node);
        } else {
            self.refill(job.node);
            self.leave(job.stream);
        }
        self.admit_waiting(net.traffic.nodes[job.node].region);
    }

    /// An arrival from outside.
    fn emit(&mut self, stream: usize) {
        let size = match self.net.traffic.classes[self.net.traffic[stream].class].batch {
            Count::Table(rows) => rows[self.choices.draw(rows.len(), |row| rows[row].1)].0,
            fixed => fixed.mean(),
        };
        for _ in 0..size as usize {
            self.events.push(Event::Arrival { from: None, to: stream });
            self.leave(stream);
        }
        self.begin(stream, 0);
    }

    /// Sends a job on from a stream.
    fn leave(&mut self, from: usize) {
        let (traffic, node) = (&self.net.traffic, self.net.node(from));
        self.events.push(Event::Departure(from));
        let becomes = traffic[from].becomes;
        let leaving = match becomes.len() {
            0 => Some(from),
            options => traffic.stream(node, becomes[self.choices.draw(options, |option| becomes[option].1)].0),
        };
        let Some(to) = leaving.and_then(|stream| self.route(stream)) else { return };
        let region = |node: usize| traffic.nodes[node].region;
        if region(node) != region(self.net.node(to)) {
            self.admit_waiting(region(node));
        }
        match traffic.gate(from, to) {
            Some(gate) => self.at_gate(from, gate, to),
            None => self.offer(Some(from), Some(from), to),
        }
    }

    fn route(&mut self, stream: usize) -> Option<usize> {
        let (net, state, node) = (self.net, &mut self.state, self.net.node(stream));
        let routing = net.traffic[stream].routing;
        let options = Some(routing.exits.len()).filter(|options| *options > 0)?;
        let taken = match &routing.rule {
            RoutingRule::RoundRobin => {
                let turn = state.take_mark(node, Line::Turn, stream).unwrap_or(0);
                if turn + 1 < options {
                    state.add(Job { node, line: Line::Turn, stream, mark: turn + 1 });
                }
                turn
            }
            RoutingRule::ShortestQueue | RoutingRule::PowerOfK { .. } => {
                let drawn =
                    if let RoutingRule::PowerOfK { k, .. } = routing.rule { options.min(k as usize) } else { options };
                let lengths: Vec<u32> = routing.exits.iter().map(|exit| net.jobs(state, exit.node, |_| true)).collect();
                // The chance that all the stations drawn are among so many.
                let among = |some: usize| {
                    (0..drawn).map(|k| some.saturating_sub(k) as f64 / (options - k) as f64).product::<f64>()
                };
                self.choices.draw(options, |exit| {
                    let longer = lengths.iter().filter(|length| **length > lengths[exit]).count();
                    let tied = lengths.iter().filter(|length| **length == lengths[exit]).count();
                    (among(longer + tied) - among(longer)) / tied as f64
                })
            }
            RoutingRule::ByLoad(ranges) => {
                let jobs = 1 + net.jobs(state, node, |job| job.stream == stream);
                let (_, chances) = ranges.iter().rfind(|(from, _)| *from <= jobs).unwrap_or(&ranges[0]);
                self.choices.draw(options, |exit| chances[exit])
            }
            _ => self.choices.draw(options, |exit| routing.exits[exit].share),
        };
        net.traffic.stream(routing.exits[taken].node, routing.exits[taken].class)
    }

    /// An initial job, which waits outside a region that it doesn't fit into.
    fn place(&mut self, stream: usize) {
        match self.net.traffic.nodes[self.net.node(stream)].region {
            Some(node) if !self.net.fits(&self.state, &self.seated, node, stream) => {
                self.state.insert(Job { node, line: Line::Outside, stream, mark: 0 }, |_| false);
            }
            _ => self.enter(stream),
        }
    }

    fn at_gate(&mut self, from: usize, gate: usize, to: usize) {
        let (traffic, node) = (&self.net.traffic, self.net.node(gate));
        let priority = |stream: usize| traffic[stream].priority;
        self.events.push(Event::Arrival { from: Some(from), to: gate });
        if self.net.fits(&self.state, &self.seated, node, to) {
            self.events.push(Event::Departure(gate));
            self.offer(Some(gate), Some(from), to);
        } else if traffic.nodes[node].limits().is_some_and(|region| region.drops[traffic[to].class]) {
            self.events.push(Event::Drop(gate));
        } else if !self.is_cut(node, to) {
            self.state.insert(Job { node, line: Line::Outside, stream: to, mark: 0 }, |other| {
                priority(other.stream) < priority(to)
            });
        }
    }

    fn admit_waiting(&mut self, region: Option<usize>) {
        let (net, Some(region)) = (self.net, region) else { return };
        let fitting = |Self { state, seated, .. }: &Self| {
            state
                .range(region, Line::Outside)
                .find(|index| net.fits(state, seated, region, state.runs[*index].0.stream))
        };
        while let Some(index) = fitting(self) {
            self.seated.push(self.state.take(index).stream);
        }
    }

    fn enter_seated(&mut self) {
        while !self.seated.is_empty() {
            let (traffic, stream) = (&self.net.traffic, self.seated.remove(0));
            let region = traffic.nodes[self.net.node(stream)].region;
            let gate = region.and_then(|region| traffic.stream(region, traffic[stream].class));
            self.events.extend(gate.map(Event::Departure));
            self.offer(gate, None, stream);
            self.admit_waiting(region);
        }
    }

    fn is_cut(&mut self, node: usize, stream: usize) -> bool {
        let (net, is_open) = (self.net, |stream: usize| !self.net.traffic.is_closed(&self.net.traffic[stream]));
        let is_cut = net.cuts[node]
            .is_some_and(|cut| is_open(stream) && net.jobs(&self.state, node, |job| is_open(job.stream)) >= cut);
        self.events.extend(is_cut.then_some(Event::Cut(node)));
        is_cut
    }

    /// A job comes to a node. It comes `from` its `sender`, unless through a region's gate.
    fn offer(&mut self, from: Option<usize>, sender: Option<usize>, to: usize) {
        let (net, node, when_full) = (self.net, self.net.node(to), self.net.traffic[to].when_full);
        let is_full = !net.has_room(&self.state, node);
        let holder = sender.filter(|stream| *when_full == WhenFull::Block && net.can_be_held(*stream));
        self.events.push(Event::Arrival { from, to });
        if is_full && *when_full == WhenFull::Drop {
            self.events.push(Event::Drop(to));
        } else if !is_full && self.balks(to) {
            self.events.push(Event::Balk(to));
        } else if self.is_cut(node, to) {
        } else if is_full {
            let mark = holder.map_or(0, |stream| stream + 1);
            self.state.insert(Job { node, line: Line::Outside, stream: to, mark }, |_| false);
        } else {
            self.enter(to);
        }
    }

    fn has_free_server(&self, node: usize) -> bool {
        let taken = self.state.count(node, Line::Served) + self.net.held(&self.state, node);
        self.net.station(node).is_none_or(|station| taken < station.servers)
    }

    fn balks(&mut self, stream: usize) -> bool {
        let (traffic, node) = (&self.net.traffic, self.net.node(stream));
        let Some(balking) = traffic[stream].balking else { return false };
        let priority = |stream: usize| traffic[stream].priority;
        let is_ahead =
            |job: &Job| job.line == Line::Waiting && (!balking.by_priority || priority(job.stream) >= priority(stream));
        let chance = balking_chance(balking, self.net.jobs(&self.state, node, is_ahead) as usize);
        let would_wait = !self.has_free_server(node) || self.state.count(node, Line::Waiting) > 0;
        would_wait && self.choices.draw(2, |leaves| if leaves == 1 { chance } else { 1.0 - chance }) == 1
    }

    /// A job is let in.
    fn enter(&mut self, stream: usize) {
        let (net, node) = (self.net, self.net.node(stream));
        let discipline = net.traffic[stream].discipline;
        if net.phases[stream].is_none() {
            return if net.traffic.role(stream) == Role::Sink {
                self.events.push(Event::Departure(stream))
            } else {
                self.leave(stream)
            };
        } else if net.station(node).is_none() || discipline.shares() {
            return self.begin(stream, 0);
        }
        let line_up = |state: &mut State, job: Job, is_first: bool| {
            let rank = net.rank(job.stream);
            state.insert(job, |other| net.rank(other.stream) < rank || (is_first && net.rank(other.stream) == rank));
        };
        if discipline.preempts() && !self.has_free_server(node) {
            let rank = |index: &usize| net.rank(self.state.runs[*index].0.stream);
            let lowest = self.state.range(node, Line::Served).min_by(|a, b| rank(a).total_cmp(&rank(b)));
            if let Some(index) = lowest.filter(|index| discipline.newest_first() || rank(index) < net.rank(stream)) {
                let job = self.state.take(index);
                let has_phases = net.phases[job.stream].as_ref().is_some_and(|phases| phases.count() > 1);
                let mark = if has_phases { job.mark + 1 } else { 0 };
                line_up(&mut self.state, Job { line: Line::Waiting, mark, ..job }, true);
            }
        }
        let job = Job { node, line: Line::Waiting, stream, mark: 0 };
        match discipline {
            Discipline::RandomOrder => self.state.add(job),
            _ => line_up(&mut self.state, job, discipline.newest_first()),
        }
        self.serve_waiting(node);
    }

    fn serve_waiting(&mut self, node: usize) {
        while let Some(waiting) =
            Some(self.state.range(node, Line::Waiting)).filter(|line| !line.is_empty() && self.has_free_server(node))
        {
            let (runs, total) = (&self.state.runs[waiting.clone()], f64::from(self.state.count(node, Line::Waiting)));
            let is_random = self.net.traffic[runs[0].0.stream].discipline == Discipline::RandomOrder;
            let taken = if is_random { self.choices.draw(runs.len(), |run| f64::from(runs[run].1) / total) } else { 0 };
            let job = self.state.take(waiting.start + taken);
            self.begin(job.stream, job.mark);
        }
    }

    /// After a job has gone from a node: the next gets its room and its server, and a blocked sender is freed.
    fn refill(&mut self, node: usize) {
        let (net, mut freed) = (self.net, Vec::new());
        while let Some(first) = self.state.range(node, Line::Outside).next().filter(|_| net.has_room(&self.state, node))
        {
            let job = self.state.take(first);
            self.enter(job.stream);
            freed.extend(net.holder(&job).map(|sender| net.node(sender)));
        }
        if net.station(node).is_some() {
            self.serve_waiting(node);
        } else {
            while let Some(first) =
                self.state.range(node, Line::Waiting).next().filter(|_| net.held(&self.state, node) == 0)
            {
                let stream = self.state.take(first).stream;
                if net.is_source(stream) { self.emit(stream) } else { self.leave(stream) }
            }
        }
        freed.into_iter().for_each(|sender| self.refill(sender));
    }
}
