//! When a station's servers go on vacation, and come back.

use super::{Engine, station_for};
use crate::sim::random::Sampler;

#[derive(Clone)]
pub struct Vacations {
    pub timer: usize,
    pub time: Sampler,
    pub single: bool,
    /// The probability of a vacation after a service: a Bernoulli schedule.
    pub after_service: f64,
    /// False from the end of a single vacation until the next service ends.
    pub may_leave: bool,
}

impl Engine {
    /// After a service, and before the next starts. `was_full` tells whether every server was busy.
    #[inline]
    pub(super) fn consider_vacation(&mut self, node: usize, was_full: bool) {
        let Some(vacations) = &mut self.vacations[node] else { return };
        vacations.may_leave = true;
        let is_due = was_full && !self.state.nodes[node].is_on_vacation && vacations.after_service > 0.0;
        if is_due && vacations.time.stream.uniform() < vacations.after_service {
            self.set_vacation(node, true);
        }
    }

    #[inline]
    pub(super) fn start_vacation_if_empty(&mut self, node: usize) {
        let (Some(vacations), status) = (&self.vacations[node], &self.state.nodes[node]) else { return };
        if !status.is_on_vacation && vacations.may_leave && status.present + status.blocked == 0 {
            self.set_vacation(node, true);
        }
    }

    pub(super) fn end_vacation(&mut self, node: usize) {
        self.vacations[node].iter_mut().for_each(|vacations| vacations.may_leave = !vacations.single);
        self.set_vacation(node, false);
        self.start_vacation_if_empty(node);
    }

    fn set_vacation(&mut self, node: usize, begins: bool) {
        let (Some(vacations), state) = (&mut self.vacations[node], &mut self.state) else { return };
        state.nodes[node].is_on_vacation = begins;
        let end = if begins { state.now + vacations.time.draw(state.now) } else { f64::INFINITY };
        state.calendar.set(vacations.timer, end);
        station_for(state.role_of(node), &mut self.stations, &mut self.weighted).on_vacation_change(state);
    }
}
