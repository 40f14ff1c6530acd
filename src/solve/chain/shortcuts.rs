//! Firings that do nothing but move like tokens between places. Such a firing only changes a few counts, which is done on
//! the packed state, twice as quickly as by the rules. What it counts is learnt from its first firing by the rules.

use super::cuts::Cuts;
use super::state::{Job, Line, State, pack_run};
use crate::solve::input::{MarkovNetwork, Mode, Role};

pub struct Shortcuts {
    /// By mode.
    modes: Vec<Option<Shortcut>>,
    /// With no more jobs and tokens than this, no firing meets a cut.
    room: u32,
    /// The present state, packed, and where each of its runs begins. No run, if it is too near a cut.
    packed: Vec<u8>,
    starts: Vec<usize>,
    next: Vec<u8>,
}

struct Shortcut {
    /// In the order of a state's runs.
    changes: Vec<(Job, i64)>,
    happening: Option<u32>,
}

impl Shortcuts {
    pub fn new(net: &MarkovNetwork, cuts: &Cuts) -> Self {
        let traffic = &net.traffic;
        let are_alike = net.holdings.is_empty() && !traffic.streams.iter().any(|stream| stream.forks());
        let sets_off_nothing = net.modes.iter().all(|mode| mode.time.as_ref().is_some_and(|time| time.count() == 1));
        let is_plain = |(stream, _): &(usize, u32)| {
            traffic.role(*stream) == Role::Place(None)
                && traffic.all_at(net.node(*stream)).all(|it| it.capacity.is_none())
        };
        let shortcut = |mode: &Mode| {
            let mut changes = std::collections::BTreeMap::new();
            for (arcs, sign) in [(&mode.inputs, -1), (&mode.outputs, 1)] {
                for &(stream, tokens) in arcs {
                    *changes.entry(Job::new(net.node(stream), Line::Waiting, stream)).or_default() +=
                        sign * i64::from(tokens);
                }
            }
            let applies = are_alike && sets_off_nothing && mode.inputs.iter().chain(&mode.outputs).all(is_plain);
            applies.then(|| Shortcut { changes: changes.into_iter().collect(), happening: None })
        };
        let outputs = net.modes.iter().flat_map(|mode| &mode.outputs);
        let nearest = outputs.filter_map(|(stream, _)| cuts.limits[net.node(*stream)]).min().unwrap_or(u32::MAX);
        let made = net.modes.iter().map(|mode| mode.outputs.iter().map(|(_, tokens)| tokens).sum()).max().unwrap_or(0);
        let (modes, room) = (net.modes.iter().map(shortcut).collect(), nearest.saturating_sub(made));
        Self { modes, room, packed: Vec::new(), starts: Vec::new(), next: Vec::new() }
    }

    /// Before the firings from a state.
    pub fn read(&mut self, state: &State) {
        self.packed.clear();
        self.starts.clear();
        if state.runs.iter().map(|(_, count)| count).sum::<u32>() <= self.room {
            for (job, count) in &state.runs {
                self.starts.push(self.packed.len());
                pack_run(job, *count, &mut self.packed);
            }
            self.starts.push(self.packed.len());
        }
    }

    /// The packed state after a firing, and what happens in it; unless it has to go by the rules.
    pub fn fire(&mut self, state: &State, mode: usize) -> Option<(&[u8], u32)> {
        let shortcut = self.modes[mode].as_ref().filter(|_| !self.starts.is_empty())?;
        let (happening, mut run, mut copied) = (shortcut.happening?, 0, 0);
        self.next.clear();
        for (token, change) in &shortcut.changes {
            let place = |job: &Job| (job.node, job.line, job.stream);
            while state.runs.get(run).is_some_and(|(job, _)| place(job) < place(token)) {
                run += 1;
            }
            self.next.extend_from_slice(&self.packed[self.starts[copied]..self.starts[run]]);
            let before =
                state.runs.get(run).filter(|(job, _)| place(job) == place(token)).map_or(0, |(_, count)| *count);
            if i64::from(before) + change > 0 {
                pack_run(token, (i64::from(before) + change) as u32, &mut self.next);
            }
            run += usize::from(before > 0);
            copied = run;
        }
        self.next.extend_from_slice(&self.packed[self.starts[copied]..]);
        Some((&self.next, happening))
    }

    /// From a firing by the rules.
    pub fn learn(&mut self, mode: usize, happening: u32) {
        if let Some(shortcut) = self.modes[mode].as_mut().filter(|_| !self.starts.is_empty()) {
            shortcut.happening = Some(happening);
        }
    }
}
