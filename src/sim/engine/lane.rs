//! One class at one node: its times, its way onwards, and its running sums.

use super::jobs::Job;
use crate::sim::random::{Sampler, Stream};

#[derive(Clone, Copy)]
pub enum LaneSum {
    /// The jobs present, and those of them waiting, integrated over time.
    JobTime,
    WaitingTime,
    Arrivals,
    Departures,
    Drops,
    /// Over the departures. At a sink, the time since the job entered the network.
    Response,
    Wait,
}

pub const LANE_SUMS: usize = 7;

/// What the node does with a job.
#[derive(Clone, Copy)]
pub enum Role {
    Served { station: u32 },
    Shared { station: u32 },
    Passing,
    Leaving,
}

pub struct Lane {
    pub role: Role,
    pub class: u32,
    /// Which of the station's lines it waits in, and at which end.
    pub line: u32,
    pub at_front: bool,
    pub ends_cycle: bool,
    pub thinking: bool,
    /// Service times; at a source, the gaps between arrivals.
    pub time: Sampler,
    pub route: Route,
    pub present: f64,
    pub waiting: f64,
    /// The time, and under sharing the station's lag, up to which the integrals are done.
    pub since: f64,
    pub since_lag: f64,
    pub sums: [f64; LANE_SUMS],
}

impl Lane {
    #[inline]
    pub fn add(&mut self, sum: LaneSum, amount: f64) {
        self.sums[sum as usize] += amount;
    }

    /// Must come before any change to `present` or `waiting`.
    #[inline]
    pub fn catch_up(&mut self, now: f64) {
        let elapsed = now - std::mem::replace(&mut self.since, now);
        self.add(LaneSum::JobTime, self.present * elapsed);
        self.add(LaneSum::WaitingTime, self.waiting * elapsed);
    }

    #[inline]
    pub fn depart(&mut self, job: &mut Job, now: f64) {
        let response = now - job.arrived;
        self.present -= 1.0;
        self.add(LaneSum::Departures, 1.0);
        self.add(LaneSum::Response, response);
        self.add(LaneSum::Wait, job.waited);
        if self.thinking {
            job.thought += response;
        }
    }
}

/// Chooses the next lane.
pub enum Route {
    Fixed(u32),
    /// Each lane with the running total of the probabilities up to it.
    Chance {
        lanes: Box<[(f64, u32)]>,
        stream: Stream,
    },
    InTurn {
        lanes: Box<[u32]>,
        turn: usize,
    },
}

impl Route {
    #[inline]
    pub fn next(&mut self) -> u32 {
        match self {
            Self::Fixed(lane) => *lane,
            Self::Chance { lanes, stream } => {
                let chance = stream.uniform();
                lanes[lanes[..lanes.len() - 1].partition_point(|(total, _)| *total <= chance)].1
            }
            Self::InTurn { lanes, turn } => {
                let lane = lanes[*turn];
                *turn = if *turn + 1 == lanes.len() { 0 } else { *turn + 1 };
                lane
            }
        }
    }
}
