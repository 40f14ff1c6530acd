//! One server that visits the classes in turn.

use super::discipline::came_before;
use super::{Station, StationEvent};
use crate::model::Discipline;
use crate::sim::engine::SimulationState;

#[derive(Clone, Default)]
pub struct Poller {
    /// The queue that the server is at, or on its way to.
    queue: usize,
    is_moving: bool,
    /// The last ticket issued when the server got there, and the jobs that it has started since.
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
        self.poller = Poller { queue: self.poller.queue, is_moving: false, gate: self.tickets, started: 0 };
    }

    /// Serves the next job of this visit, or moves on. If a whole round takes no time, the server waits for a job.
    pub(super) fn poll(&mut self, state: &mut SimulationState) {
        if self.poller.is_moving || self.idle[0].is_empty() || !self.has_tokens_for_more(state) {
            return;
        }
        for _ in 0..=self.queues.len() {
            let Poller { queue, gate, started, .. } = self.poller;
            let belongs_to_visit = |key: u128| match self.discipline {
                Discipline::GatedPolling => came_before(key, gate),
                Discipline::LimitedPolling => started < self.settings.polling_limit,
                _ => true,
            };
            if self.queues[queue].waiting.first_key().is_some_and(belongs_to_visit) {
                self.poller.started = started.saturating_add(1);
                return self.start(queue, 0, state);
            }
            self.poller.queue = (queue + 1) % self.queues.len();
            let switchover =
                self.settings.switchover(Some(self.queues[queue].class), self.queues[self.poller.queue].class);
            let switchover = switchover.map(|index| &mut self.switchovers[index]).filter(|time| time.mean() > 0.0);
            if let Some(time) = switchover.map(|time| time.draw(state.now)) {
                self.poller.is_moving = true;
                self.set_timer(state.now + time, StationEvent::SwitchoverEnd);
                return;
            }
            self.reach_class();
        }
    }
}
