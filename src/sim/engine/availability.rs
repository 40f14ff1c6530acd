//! When a station's servers fail, are repaired, and come on or go off duty.

use std::ops::Range;

use super::{Heap, key};
use crate::model::check::Station;
use crate::model::{Breakdown, Schedule};
use crate::sim::random::Sampler;

#[derive(Clone)]
pub struct ServerAvailability {
    pub node: usize,
    pub timer: usize,
    pub is_broken: Vec<bool>,
    /// The number of servers on duty. They are the first in the list.
    pub on_duty: usize,
    breakdowns: Option<Breakdown<Sampler>>,
    /// Each server's next failure or repair; if they fail together, only the first's.
    changes: Heap<usize>,
    shifts: Option<Schedule<f64>>,
    shift: u64,
    shift_end: f64,
}

impl ServerAvailability {
    pub fn new(node: usize, timer: usize, station: &Station, mut breakdowns: Option<Breakdown<Sampler>>) -> Self {
        let (servers, shifts, mut changes) = (station.servers as usize, station.shifts.clone(), Heap::default());
        if let Some(Breakdown { uptime, together, .. }) = &mut breakdowns {
            for server in 0..if *together { 1 } else { servers } {
                changes.push(key(uptime.draw(0.0), server as u64), server);
            }
        }
        let (on_duty, shift_end) = shifts.as_ref().map_or((servers as f64, f64::INFINITY), |shifts| shifts.step(0));
        let (is_broken, on_duty) = (vec![false; servers], on_duty as usize);
        Self { node, timer, is_broken, on_duty, breakdowns, changes, shifts, shift: 0, shift_end }
    }

    pub fn next_change(&self) -> f64 {
        self.shift_end.min(self.changes.earliest())
    }

    /// Applies the failure, repair or shift change that is due. Returns the servers affected.
    pub fn change(&mut self, now: f64) -> Range<usize> {
        match (&self.shifts, &mut self.breakdowns) {
            (Some(shifts), _) if self.shift_end <= now => {
                self.shift += 1;
                let (on_duty, end) = shifts.step(self.shift);
                let before = std::mem::replace(&mut self.on_duty, on_duty as usize);
                self.shift_end = end.max(now);
                before.min(self.on_duty)..before.max(self.on_duty)
            }
            (_, Some(Breakdown { uptime, repair, together, .. })) => {
                let (_, server) = self.changes.remove_at(0);
                let (fails, end) = (!self.is_broken[server], if *together { self.is_broken.len() } else { server + 1 });
                self.is_broken[server..end].fill(fails);
                self.changes.push(key(now + if fails { repair } else { uptime }.draw(now), server as u64), server);
                server..end
            }
            _ => 0..0,
        }
    }

    pub fn working(&self) -> usize {
        self.is_broken[..self.on_duty].iter().filter(|is_broken| !**is_broken).count()
    }
}
