//! When a station's servers fail, are repaired, and come on or go off duty.

use std::ops::Range;

use super::{Heap, key};
use crate::model::check::Station;
use crate::model::{Breakdown, Schedule};
use crate::sim::random::{Sampler, Stream};

#[derive(Clone)]
pub struct ServerAvailability {
    pub node: usize,
    pub timer: usize,
    pub is_broken: Vec<bool>,
    pub is_on_duty: Vec<bool>,
    /// The servers, with the `on_duty` that are so first.
    roster: Vec<usize>,
    pub on_duty: usize,
    /// The number that the shift asks for, and since when.
    staff: (usize, f64),
    stream: Stream,
    breakdowns: Option<Breakdown<Sampler>>,
    /// Each server's next failure or repair; if they fail together, only the first's.
    changes: Heap<usize>,
    shifts: Option<Schedule<f64>>,
    shift: u64,
    shift_end: f64,
}

impl ServerAvailability {
    pub fn new(
        (node, timer): (usize, usize),
        station: &Station,
        mut breakdowns: Option<Breakdown<Sampler>>,
        stream: Stream,
    ) -> Self {
        let (servers, shifts, mut changes) = (station.servers as usize, station.shifts.clone(), Heap::default());
        if let Some(Breakdown { uptime, together, .. }) = &mut breakdowns {
            for server in 0..if *together { 1 } else { servers } {
                changes.push(key(uptime.draw(0.0), server as u64), server);
            }
        }
        let (on_duty, shift_end) = shifts.as_ref().map_or((servers as f64, f64::INFINITY), |shifts| shifts.step(0));
        let (is_broken, on_duty) = (vec![false; servers], on_duty as usize);
        let (is_on_duty, roster) = (0..servers).map(|server| (server < on_duty, server)).unzip();
        let (staff, shift) = ((on_duty, 0.0), 0);
        Self {
            node,
            timer,
            is_broken,
            is_on_duty,
            roster,
            on_duty,
            staff,
            stream,
            breakdowns,
            changes,
            shifts,
            shift,
            shift_end,
        }
    }

    pub fn next_change(&self) -> f64 {
        if self.on_duty == self.staff.0 { self.shift_end.min(self.changes.earliest()) } else { self.staff.1 }
    }

    /// Takes one server off duty, or puts one on. It is drawn at random, so that it doesn't matter which are busy.
    fn change_duty(&mut self) -> Range<usize> {
        let comes_on = self.staff.0 > self.on_duty;
        let (among, border) = if comes_on {
            (self.on_duty..self.roster.len(), self.on_duty)
        } else {
            (0..self.on_duty, self.on_duty - 1)
        };
        self.roster.swap(among.start + self.stream.below(among.len()), border);
        let server = self.roster[border];
        (self.is_on_duty[server], self.on_duty) = (comes_on, border + usize::from(comes_on));
        server..server + 1
    }

    /// Applies the failure, repair or shift change that is due. Returns the servers affected.
    pub fn change(&mut self, now: f64) -> Range<usize> {
        match (&self.shifts, &mut self.breakdowns) {
            _ if self.on_duty != self.staff.0 => self.change_duty(),
            (Some(shifts), _) if self.shift_end <= now => {
                self.shift += 1;
                let (staff, end) = shifts.step(self.shift);
                (self.staff, self.shift_end) = ((staff as usize, now), end.max(now));
                if self.on_duty == self.staff.0 { 0..0 } else { self.change_duty() }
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
        self.roster[..self.on_duty].iter().filter(|server| !self.is_broken[**server]).count()
    }
}
