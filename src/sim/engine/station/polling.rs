//! One server that visits the classes in turn.

use super::line::came_before;
use super::{Due, Station};
use crate::model::Discipline;
use crate::sim::engine::floor::Floor;

#[derive(Clone, Default)]
pub struct Poller {
    /// The line that the server is at, or on its way to.
    line: usize,
    is_moving: bool,
    /// The last ticket given out when it got there, and the jobs that it has started since.
    gate: u64,
    started: u32,
}

impl Poller {
    /// An interrupted job doesn't count twice against the limit of a visit.
    pub(super) fn take_back(&mut self) {
        self.started = self.started.saturating_sub(1);
    }
}

impl Station {
    pub(super) fn reach_class(&mut self) {
        self.poller = Poller { line: self.poller.line, is_moving: false, gate: self.tickets, started: 0 };
    }

    /// Serves the next job of this visit, or moves on. If a whole round takes no time, the server waits for a job.
    pub(super) fn poll(&mut self, floor: &mut Floor) {
        if self.poller.is_moving || self.idle[0].is_empty() || !self.has_tokens_for_more(floor) {
            return;
        }
        for _ in 0..=self.lines.len() {
            let Poller { line, gate, started, .. } = self.poller;
            let belongs_to_visit = |key: u128| match self.discipline {
                Discipline::GatedPolling => came_before(key, gate),
                Discipline::LimitedPolling => started < self.settings.polling_limit,
                _ => true,
            };
            if self.lines[line].waiting.first_key().is_some_and(belongs_to_visit) {
                self.poller.started = started.saturating_add(1);
                return self.start(line, 0, floor);
            }
            self.poller.line = (line + 1) % self.lines.len();
            let switchover = self.settings.switchover(Some(self.lines[line].class), self.lines[self.poller.line].class);
            let switchover = switchover.map(|index| &mut self.switchovers[index]).filter(|time| time.mean() > 0.0);
            if let Some(time) = switchover.map(|time| time.draw(floor.now)) {
                self.poller.is_moving = true;
                self.set_timer(floor.now + time, Due::Moved);
                return;
            }
            self.reach_class();
        }
    }
}
