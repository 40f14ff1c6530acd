//! How a station's state changes, by the rules of `docs/simulation.md`. An event ends a phase, and the station then
//! settles in no time: failed servers give up their jobs, and free ones take jobs.

use std::collections::BTreeMap;

use super::state::{Health, Job, Mode, Row, Server, State};
use crate::solve::input::Servers;
use crate::solve::phases::Phases;

pub struct Event {
    pub rate: f64,
    /// Before it has settled.
    pub state: State,
    pub departs: bool,
}

/// A state, with the last job in line if that has just begun.
pub type Outcome = (State, Option<Job>);

/// The phases that have a chance, with that chance.
fn likely(chances: &[f64]) -> impl Iterator<Item = (f64, usize)> {
    chances.iter().copied().zip(0..).filter(|(chance, _)| *chance > 0.0)
}

/// The ways out of a phase with their rates: to another, or to the time's end.
fn exits(time: &Phases, phase: usize) -> impl Iterator<Item = (f64, Option<usize>)> {
    let moves = time.moves[phase].iter().map(|(to, rate)| (*rate, Some(*to)));
    moves.chain([(time.ending[phase], None)]).filter(|(rate, _)| *rate > 0.0)
}

fn changed(state: &State, change: impl FnOnce(&mut State)) -> State {
    let mut next = state.clone();
    change(&mut next);
    next
}

impl Servers {
    /// A state with no jobs.
    pub(super) fn empty(&self) -> State {
        let first = |chances: &[f64]| likely(chances).next().map_or(0, |(_, phase)| phase);
        let health =
            Health { is_broken: false, phase: self.breakdown.as_ref().map_or(0, |it| first(&it.uptime.start)) };
        let (own, shared) = if self.fail_apart() { (health, Health::default()) } else { (Health::default(), health) };
        let server = Server { mode: if self.setup.is_some() { Mode::Off } else { Mode::Idle(0) }, health: own };
        let ended = if self.service.carried.is_some() { first(&self.service.ending) } else { 0 };
        let idle = Row(vec![(server, 1); self.count]);
        self.tidied(State { jobs: Row(Vec::new()), idle, health: shared, vacation: None, ended })
    }

    /// Forgets each order that makes no difference. The longest idle server is taken first, which tells only if the
    /// idle ones can be in different phases.
    fn tidied(&self, mut state: State) -> State {
        let wear_out = self.fail_apart() && self.breakdown.as_ref().is_some_and(|it| it.uptime.count() > 1);
        let count_down = self.switch_off.as_ref().is_some_and(|time| time.count() > 1);
        state.idle.tidy(|server| wear_out || (count_down && server.mode != Mode::Off));
        state.jobs.tidy(|_| self.resume_by_age());
        state
    }

    /// With so many `jobs` at the station. Arrivals are not among them.
    pub(super) fn events(&self, state: &State, jobs: usize) -> Vec<Event> {
        let mut events = Vec::new();
        let mut add = |rate: f64, change: &dyn Fn(&mut State)| {
            events.push(Event { rate, state: changed(state, change), departs: false });
        };
        for (rate, health) in self.health_changes(state.health, true) {
            add(rate, &|next| next.health = health);
        }
        if let Some((vacation, phase)) = self.vacation.as_ref().zip(state.vacation) {
            for (rate, to) in exits(&vacation.time, phase) {
                if to.is_none() && jobs == 0 && !vacation.single {
                    likely(&vacation.time.start)
                        .for_each(|(chance, to)| add(rate * chance, &|next| next.vacation = Some(to)));
                } else {
                    add(rate, &|next| next.vacation = to);
                }
            }
        }
        for (run, &(server, count)) in state.idle.0.iter().enumerate() {
            for (rate, server) in self.server_changes(server) {
                add(rate * count as f64, &|next| next.idle.replace(run, server));
            }
        }
        let mut departures = Vec::new();
        for (run, &(job, count)) in state.jobs.0.iter().enumerate() {
            let Some(server) = job.server else { continue };
            for (rate, server) in self.server_changes(server) {
                add(rate * count as f64, &|next| next.jobs.replace(run, Job { server: Some(server), ..job }));
            }
            for (rate, to) in exits(&self.service, job.phase).filter(|_| server.mode == Mode::Serving) {
                match to {
                    Some(phase) => add(rate * count as f64, &|next| next.jobs.replace(run, Job { phase, ..job })),
                    None => departures.extend(self.departures(state, run, jobs, rate * count as f64)),
                }
            }
        }
        events.append(&mut departures);
        events
    }

    /// Of all the servers `together`, or else of one.
    fn health_changes(&self, health: Health, together: bool) -> Vec<(f64, Health)> {
        let Some(breakdown) = self.breakdown.as_ref().filter(|it| it.together == together) else { return Vec::new() };
        let time = |is_broken: bool| if is_broken { &breakdown.repair } else { &breakdown.uptime };
        let (mut changes, is_broken) = (Vec::new(), !health.is_broken);
        for (rate, to) in exits(time(health.is_broken), health.phase) {
            match to {
                Some(phase) => changes.push((rate, Health { phase, ..health })),
                None => changes.extend(
                    likely(&time(is_broken).start).map(|(chance, phase)| (rate * chance, Health { is_broken, phase })),
                ),
            }
        }
        changes
    }

    /// All but those of its service.
    fn server_changes(&self, server: Server) -> Vec<(f64, Server)> {
        let modes: Vec<(f64, Mode)> = match (server.mode, &self.setup, &self.switch_off) {
            (Mode::Setup(phase), Some(time), _) => {
                exits(time, phase).map(|(rate, to)| (rate, to.map_or(Mode::Serving, Mode::Setup))).collect()
            }
            (Mode::Idle(phase), _, Some(time)) => {
                exits(time, phase).map(|(rate, to)| (rate, to.map_or(Mode::Off, Mode::Idle))).collect()
            }
            _ => Vec::new(),
        };
        let healths = self.health_changes(server.health, false).into_iter();
        let modes = modes.into_iter().map(|(rate, mode)| (rate, Server { mode, ..server }));
        modes.chain(healths.map(|(rate, health)| (rate, Server { health, ..server }))).collect()
    }

    /// The end of the service of one job of a `run`. A vacation may begin.
    fn departures(&self, state: &State, run: usize, jobs: usize, rate: f64) -> Vec<Event> {
        let mut vacations = vec![(1.0, state.vacation)];
        if let Some(vacation) = self.vacation.as_ref().filter(|_| state.vacation.is_none()) {
            let was_full = state.free_server().is_none();
            let leaves = if jobs == 1 { 1.0 } else { f64::from(was_full) * vacation.after_service };
            vacations[0].0 -= leaves;
            vacations.extend(likely(&vacation.time.start).map(|(chance, phase)| (leaves * chance, Some(phase))));
        }
        let mut events = Vec::new();
        for (chance, vacation) in vacations.into_iter().filter(|(chance, _)| *chance > 0.0) {
            let mut next = State { vacation, ..state.clone() };
            let job = next.jobs.take(run);
            next.ended = if self.service.carried.is_some() { job.phase } else { 0 };
            let released = job.server.into_iter().flat_map(|server| self.release(&next, server));
            events.extend(released.map(|(share, state)| Event { rate: rate * chance * share, state, departs: true }));
        }
        events
    }

    /// Makes a server idle. One whose set-up didn't end is still off.
    fn release(&self, state: &State, server: Server) -> Vec<(f64, State)> {
        let modes: Vec<(f64, Mode)> = match (server.mode, &self.switch_off) {
            (Mode::Setup(_), _) => vec![(1.0, Mode::Off)],
            (_, Some(time)) => likely(&time.start).map(|(chance, phase)| (chance, Mode::Idle(phase))).collect(),
            (_, None) => vec![(1.0, Mode::Idle(0))],
        };
        let idle = |(chance, mode)| (chance, changed(state, |next| next.idle.push(Server { mode, ..server })));
        modes.into_iter().map(idle).collect()
    }

    /// What a state can come to at once, with the chances. The sizes of the states on the way are added to the `work`.
    pub(super) fn settle(&self, state: State, jobs: usize, work: &mut usize) -> BTreeMap<Outcome, f64> {
        let (mut settled, mut unsettled) = (BTreeMap::new(), BTreeMap::from([((state, None), 1.0)]));
        while !unsettled.is_empty() && *work < super::levels::MOST_WORK {
            for ((mut state, last), chance) in std::mem::take(&mut unsettled) {
                *work += state.size();
                if let Some(steps) = self.step(&state, jobs) {
                    for (share, (next, begun)) in steps {
                        *unsettled.entry((self.tidied(next), begun)).or_default() += chance * share;
                    }
                    continue;
                }
                if self.setup.is_some() && self.switch_off.is_none() {
                    state.idle.0.iter_mut().for_each(|(server, _)| server.mode = Mode::Off);
                }
                *settled.entry((self.tidied(state), last)).or_default() += chance;
            }
        }
        settled
    }

    /// One job loses its server, or gets one. `None` if neither is due.
    fn step(&self, state: &State, jobs: usize) -> Option<Vec<(f64, Outcome)>> {
        let mut next = state.clone();
        if let Some(run) = state.jobs.find(|job| job.server.is_some_and(|server| !state.works(&server))) {
            let job = state.jobs.0[run].0;
            match self.keep_progress() {
                true => next.jobs.replace(run, Job { server: None, ..job }),
                false => drop(next.jobs.take(run)),
            }
            return Some(
                self.release(&next, job.server?).into_iter().map(|(chance, it)| (chance, (it, None))).collect(),
            );
        }
        let server = next.idle.take(state.free_server().filter(|_| state.busy() < jobs)?);
        let modes: Vec<(f64, Mode)> = match self.setup.as_ref().filter(|_| server.mode == Mode::Off) {
            Some(setup) => likely(&setup.start).map(|(chance, phase)| (chance, Mode::Setup(phase))).collect(),
            None => vec![(1.0, Mode::Serving)],
        };
        let mut outcomes = Vec::new();
        for (chance, mode) in modes {
            let server = Some(Server { mode, ..server });
            if let Some(run) = state.jobs.find(|job| job.server.is_none()) {
                let job = Job { server, ..state.jobs.0[run].0 };
                outcomes.push((chance, (changed(&next, |next| next.jobs.replace(run, job)), None)));
                continue;
            }
            for (share, phase) in likely(self.service.after(state.ended)) {
                let (job, mut begun) = (Job { phase, server }, State { ended: 0, ..next.clone() });
                begun.jobs.push(job);
                outcomes.push((chance * share, (begun, (state.begun() + 1 == jobs).then_some(job))));
            }
        }
        Some(outcomes)
    }
}
