//! The arrivals of an open class: in batches, by a schedule, and held up by blocking.

use super::floor::{Floor, Sender};
use super::jobs::JobId;
use super::observer::Happening;
use super::pace::{Pacer, Progress};
use super::sums::LaneSum;
use super::{Engine, Pause};
use crate::model::Count;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Source {
    pub node: usize,
    pub timer: usize,
    lane: u32,
    batch: Count<f64>,
    stream: Stream,
    pacer: Option<Pacer>,
    horizon: f64,
    /// Under a schedule, the process's own clock: the sum of its gaps so far.
    clock: f64,
    /// What is left of the gap, if the timer marks no arrival.
    gap_left: Option<f64>,
    /// The jobs that have come but are not yet sent, and since when.
    pub backlog: u32,
    backlog_since: f64,
    is_stalled: bool,
}

impl Source {
    pub fn new(
        (node, timer, lane): (usize, usize, u32),
        batch: Count<f64>,
        pacer: Option<Pacer>,
        horizon: Option<f64>,
        stream: Stream,
    ) -> Self {
        let horizon = horizon.unwrap_or(f64::INFINITY);
        let (gap_left, backlog, backlog_since, is_stalled) = (None, 0, 0.0, false);
        Self {
            node,
            timer,
            lane,
            batch,
            stream,
            pacer,
            horizon,
            clock: 0.0,
            gap_left,
            backlog,
            backlog_since,
            is_stalled,
        }
    }

    fn draw_gap(&mut self, floor: &mut Floor) -> f64 {
        let now = if self.pacer.is_some() { self.clock } else { floor.now };
        let gap = floor.lanes[self.lane as usize].time.draw(now);
        self.clock = now + gap;
        gap
    }
}

impl Engine {
    /// An arrival of one job, with no schedule and no blocking.
    #[inline(always)]
    pub(super) fn plain_arrival(&mut self, lane: u32, timer: usize) -> Option<JobId> {
        let floor = &mut self.floor;
        if !floor.has_room_for(1) {
            return None;
        }
        let (source, now) = (&mut floor.lanes[lane as usize], floor.now);
        source.add(LaneSum::Departures, 1.0);
        floor.calendar.set(timer, now + source.time.draw(now));
        Some(floor.create(lane))
    }

    pub(super) fn schedule_arrival(&mut self, index: usize) {
        let (source, floor) = (&mut self.sources[index], &mut self.floor);
        let gap = source.gap_left.take().unwrap_or_else(|| source.draw_gap(floor));
        let time = match source.pacer.as_ref().map(|pacer| pacer.follow(floor.now, gap, source.horizon)) {
            None => floor.now + gap,
            Some(Ok(Progress::Arrival(time))) => time,
            Some(Ok(Progress::Pending(time, left))) => {
                source.gap_left = Some(left);
                time
            }
            Some(Err(why)) => {
                return floor.stop(Pause::Fault { node: source.node, why: format!("the schedule {why}") });
            }
        };
        floor.calendar.set(source.timer, time);
    }

    /// A source that is blocked keeps one more arrival of each class, and then draws no more.
    pub(super) fn arrival(&mut self, index: usize) {
        let (source, floor) = (&mut self.sources[index], &mut self.floor);
        if source.gap_left.is_none() {
            source.backlog += source.stream.count(&source.batch);
            source.backlog_since = floor.now;
            if floor.sites[source.node].blocked > 0 && source.backlog > 0 {
                source.is_stalled = true;
                return floor.calendar.set(source.timer, f64::INFINITY);
            }
        }
        self.schedule_arrival(index);
        self.send_backlog(index);
    }

    fn send_backlog(&mut self, index: usize) {
        let Source { node, lane, .. } = self.sources[index];
        while self.sources[index].backlog > 0 && self.floor.sites[node].blocked == 0 && self.floor.has_room_for(1) {
            self.sources[index].backlog -= 1;
            self.floor.lanes[lane as usize].add(LaneSum::Departures, 1.0);
            let job = self.floor.create(lane);
            self.floor.observe(job, node, Happening::Born);
            let to = self.route(job);
            self.floor.sites[node].blocked +=
                u32::from(self.hand_over(job, to, Some(Sender::Source { node: node as u32 })));
        }
        if self.sources[index].backlog == 0 && std::mem::take(&mut self.sources[index].is_stalled) {
            self.schedule_arrival(index);
        }
    }

    pub(super) fn unblock_source(&mut self, node: usize) {
        self.floor.sites[node].blocked = 0;
        while self.floor.sites[node].blocked == 0 && self.floor.halt.is_none() {
            let kept = self.sources.iter().enumerate().filter(|(_, source)| source.node == node && source.backlog > 0);
            let Some((index, _)) = kept.min_by_key(|(_, source)| source.backlog_since.to_bits()) else { break };
            self.send_backlog(index);
        }
    }
}
