//! The arrivals of an open class: in batches, by a schedule, and held up by blocking.

use super::{ArrivalSchedule, Engine, EventKind, JobId, NodeStat, Pause, Progress, Sender, SimulationState};
use crate::model::Count;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Source {
    node: usize,
    timer: usize,
    node_class: u32,
    batch: Count<f64>,
    stream: Stream,
    pub schedule: Option<ArrivalSchedule>,
    /// Under a schedule, the process's own clock: the sum of its gaps so far.
    clock: f64,
    /// The remaining gap, if the timer marks only a step along the schedule and not an arrival.
    gap_left: Option<f64>,
    backlog: Backlog,
}

/// The jobs that have arrived but are not yet sent.
#[derive(Clone, Default)]
struct Backlog {
    jobs: u32,
    since: f64,
    /// No further arrival is scheduled until they are sent.
    is_stalled: bool,
}

impl Source {
    pub fn new(node: usize, timer: usize, node_class: u32, batch: Count<f64>, stream: Stream) -> Self {
        let (schedule, clock, gap_left, backlog) = Default::default();
        Self { node, timer, node_class, batch, stream, schedule, clock, gap_left, backlog }
    }

    fn draw_gap(&mut self, state: &mut SimulationState) -> f64 {
        let gaps = &mut state.node_classes[self.node_class as usize].time;
        if self.schedule.is_some() { gaps.draw_and_advance(&mut self.clock) } else { gaps.draw(state.now) }
    }
}

impl Engine {
    /// An arrival of one job, with no schedule and no blocking.
    #[inline(always)]
    pub(super) fn plain_arrival(&mut self, node_class: u32, timer: usize) -> Option<JobId> {
        let state = &mut self.state;
        if !state.has_room_for(1) {
            return None;
        }
        let (source, now) = (&mut state.node_classes[node_class as usize], state.now);
        source.add(NodeStat::Departures, 1.0);
        state.calendar.set(timer, now + source.time.draw(now));
        Some(state.create(node_class))
    }

    pub(super) fn schedule_arrival(&mut self, index: usize) {
        let (source, state) = (&mut self.sources[index], &mut self.state);
        let gap = source.gap_left.take().unwrap_or_else(|| source.draw_gap(state));
        let time = match source.schedule.as_ref().map(|schedule| schedule.follow(state.now, gap)) {
            None => state.now + gap,
            Some(Ok(Progress::Arrival(time))) => time,
            Some(Ok(Progress::Pending(time, left))) => {
                source.gap_left = Some(left);
                time
            }
            Some(Err(error)) => return state.stop(Pause::Fault(source.node, error.into())),
        };
        state.calendar.set(source.timer, time);
    }

    /// A source that is blocked keeps one more arrival of each class, and then draws no more.
    pub(super) fn arrival(&mut self, index: usize) {
        let (source, state) = (&mut self.sources[index], &mut self.state);
        if source.gap_left.is_none() {
            source.backlog.jobs += source.stream.count(&source.batch);
            source.backlog.since = state.now;
            if state.nodes[source.node].blocked > 0 && source.backlog.jobs > 0 {
                source.backlog.is_stalled = true;
                return state.calendar.set(source.timer, f64::INFINITY);
            }
        }
        self.schedule_arrival(index);
        self.send_backlog(index);
    }

    fn send_backlog(&mut self, index: usize) {
        let Source { node, node_class, .. } = self.sources[index];
        while self.sources[index].backlog.jobs > 0 && self.state.nodes[node].blocked == 0 && self.state.has_room_for(1)
        {
            self.sources[index].backlog.jobs -= 1;
            self.state.node_classes[node_class as usize].add(NodeStat::Departures, 1.0);
            let job = self.state.create(node_class);
            self.state.observe(job, node, EventKind::Born);
            let to = self.route(job);
            self.state.nodes[node].blocked +=
                u32::from(self.transfer(job, to, Some(Sender::Source { node: node as u32 })));
        }
        if self.sources[index].backlog.jobs == 0 && std::mem::take(&mut self.sources[index].backlog.is_stalled) {
            self.schedule_arrival(index);
        }
    }

    pub(super) fn unblock_source(&mut self, node: usize) {
        self.state.nodes[node].blocked = 0;
        while self.state.nodes[node].blocked == 0 && self.state.fatal.is_none() {
            let kept = self.sources.iter().enumerate().filter(|(_, it)| it.node == node && it.backlog.jobs > 0);
            let Some((index, _)) = kept.min_by_key(|(_, source)| source.backlog.since.to_bits()) else { break };
            self.send_backlog(index);
        }
    }
}
