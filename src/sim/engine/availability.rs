//! When a station's servers fail, are repaired, and come on or go off duty.

use std::cmp::Ordering;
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
    /// By server type.
    rosters: Vec<Roster>,
    stream: Stream,
    breakdowns: Option<Breakdown<Sampler>>,
    /// Each server's next failure or repair; if they fail together, only the first's.
    changes: Heap<usize>,
    shifts: Option<Schedule<f64>>,
    /// The number of the shift, counted on through the periods, and its start and end.
    shift: u64,
    shift_start: f64,
    shift_end: f64,
}

/// The servers of one type.
#[derive(Clone)]
struct Roster {
    /// The `on_duty` that are so come first.
    servers: Vec<usize>,
    on_duty: usize,
    /// The number that each step of the shifts asks for.
    wanted: Vec<u32>,
}

impl Roster {
    fn wanted(&self, shift: u64) -> usize {
        self.wanted[(shift % self.wanted.len() as u64) as usize] as usize
    }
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
        let mut first = 0;
        let mut roster = |count: u32, wanted: Vec<u32>| {
            first += count as usize;
            Roster { servers: (first - count as usize..first).collect(), on_duty: wanted[0] as usize, wanted }
        };
        let rosters: Vec<Roster> = match (&shifts, &station.server_types[..]) {
            (None, _) => vec![roster(station.servers, vec![station.servers])],
            (Some(shifts), []) => vec![roster(station.servers, shifts.steps.iter().map(|it| it.1 as u32).collect())],
            (Some(_), kinds) => kinds.iter().map(|kind| roster(kind.servers, kind.on_duty.clone())).collect(),
        };
        let is_on_duty = rosters.iter().flat_map(|it| (0..it.servers.len()).map(|place| place < it.on_duty)).collect();
        Self {
            node,
            timer,
            is_broken: vec![false; servers],
            is_on_duty,
            rosters,
            stream,
            breakdowns,
            changes,
            shift: 0,
            shift_start: 0.0,
            shift_end: shifts.as_ref().map_or(f64::INFINITY, |shifts| shifts.step(0).1),
            shifts,
        }
    }

    /// A type that has yet to follow the shift. Servers go before others come, so that no job starts on one that goes.
    fn unsettled(&self) -> Option<usize> {
        let with = |order| self.rosters.iter().position(|it| it.on_duty.cmp(&it.wanted(self.shift)) == order);
        with(Ordering::Greater).or_else(|| with(Ordering::Less))
    }

    pub fn next_change(&self) -> f64 {
        if self.unsettled().is_some() { self.shift_start } else { self.shift_end.min(self.changes.earliest()) }
    }

    /// Takes one server off duty, or puts one on. It is drawn at random, so that it doesn't matter which are busy.
    fn change_duty(&mut self) -> Option<Range<usize>> {
        let kind = self.unsettled()?;
        let roster = &mut self.rosters[kind];
        let (on_duty, comes_on) = (roster.on_duty, roster.wanted(self.shift) > roster.on_duty);
        let (among, border) =
            if comes_on { (on_duty..roster.servers.len(), on_duty) } else { (0..on_duty, on_duty - 1) };
        roster.servers.swap(among.start + self.stream.below(among.len()), border);
        let server = roster.servers[border];
        (self.is_on_duty[server], roster.on_duty) = (comes_on, border + usize::from(comes_on));
        Some(server..server + 1)
    }

    /// Applies the failure, repair or shift change that is due. Returns the servers affected.
    pub fn change(&mut self, now: f64) -> Range<usize> {
        if let Some(changed) = self.change_duty() {
            return changed;
        }
        match (&self.shifts, &mut self.breakdowns) {
            (Some(shifts), _) if self.shift_end <= now => {
                self.shift += 1;
                (self.shift_start, self.shift_end) = (now, shifts.step(self.shift).1.max(now));
                self.change_duty().unwrap_or(0..0)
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

    pub fn on_duty(&self) -> usize {
        self.rosters.iter().map(|roster| roster.on_duty).sum()
    }

    pub fn working(&self) -> usize {
        let on_duty = self.rosters.iter().flat_map(|roster| &roster.servers[..roster.on_duty]);
        on_duty.filter(|server| !self.is_broken[**server]).count()
    }
}
