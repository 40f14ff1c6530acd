//! When a station's servers go on vacation, and come back.

use super::Engine;
use super::lane::Role;
use crate::model::check::VacationRule;
use crate::sim::random::Sampler;

#[derive(Clone)]
pub struct Vacations {
    node: usize,
    timer: usize,
    time: Sampler,
    single: bool,
    after_service: f64,
    is_away: bool,
    /// Off between a single vacation and the next service.
    may_leave: bool,
}

impl Vacations {
    pub fn new(node: usize, timer: usize, rule: &VacationRule, time: Sampler) -> Self {
        let VacationRule { single, after_service, time: _ } = *rule;
        Self { node, timer, time, single, after_service, is_away: false, may_leave: !single }
    }
}

impl Engine {
    /// After a service, and before the next starts. `was_full` tells whether every server was busy.
    pub(super) fn consider_vacation(&mut self, index: usize, was_full: bool) {
        let vacations = &mut self.vacations[index];
        vacations.may_leave = true;
        let is_due = was_full && !vacations.is_away && vacations.after_service > 0.0;
        if is_due && vacations.time.stream.uniform() < vacations.after_service {
            self.set_away(index, true);
        }
    }

    pub(super) fn leave_if_empty(&mut self, index: usize) {
        let vacations = &self.vacations[index];
        let site = &self.floor.sites[vacations.node];
        if !vacations.is_away && vacations.may_leave && site.present + site.blocked == 0 {
            self.set_away(index, true);
        }
    }

    pub(super) fn end_vacation(&mut self, index: usize) {
        self.vacations[index].may_leave = !self.vacations[index].single;
        self.set_away(index, false);
        self.leave_if_empty(index);
    }

    fn set_away(&mut self, index: usize, is_away: bool) {
        let (vacations, floor) = (&mut self.vacations[index], &mut self.floor);
        vacations.is_away = is_away;
        let end = if is_away { floor.now + vacations.time.draw(floor.now) } else { f64::INFINITY };
        floor.calendar.set(vacations.timer, end);
        match floor.lanes_at(vacations.node)[0].role {
            Role::Station(station) => self.stations[station as usize].set_away(is_away, floor),
            Role::Weighted(station) => self.weighted[station as usize].set_away(is_away, floor),
            _ => unreachable!("only those two kinds of station have vacations"),
        }
    }
}
