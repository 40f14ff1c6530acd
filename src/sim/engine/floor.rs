//! What all kinds of node share: the clock, the jobs, the counts, and the work left to do at this instant.

use std::collections::VecDeque;
use std::ops::Range;

use super::calendar::{Calendar, key};
use super::heap::Heap;
use super::jobs::{Job, JobId, Jobs, Line, Zone};
use super::lane::Lane;
use super::observer::{Happening, Observer};
use super::ranking::Ranking;
use super::sums::{CLASS_SUMS, ClassSum, Gauge, LaneSum, Meter, against_deadline, exceeds};
use super::{Fate, Pause};
use crate::sim::tallies::{JobTally, TimeTally};

#[derive(Clone)]
pub struct Floor {
    pub now: f64,
    pub calendar: Calendar,
    pub jobs: Jobs,
    pub lanes: Vec<Lane>,
    /// By node.
    pub sites: Vec<Site>,
    pub classes: Vec<ClassTotals>,
    pub rankings: Vec<Ranking>,
    pub chores: VecDeque<Chore>,
    /// The jobs' own timers, which share one in the calendar.
    pub alarms: Heap<(JobId, Alarm)>,
    pub alarm_timer: usize,
    pub response_limit: f64,
    pub job_limit: usize,
    /// The engine pauses when it has done this many steps.
    pub last_step: u64,
    /// Why it can't go on.
    pub halt: Option<Pause>,
    pub observer: Option<Box<Observer>>,
}

/// What an event leaves to be done before the next, in order.
#[derive(Clone, Copy)]
pub enum Chore {
    Go {
        job: JobId,
        to: u32,
    },
    SendOn(JobId),
    /// A job that was to start at its reference node has got a seat in that node's region.
    Start(JobId),
    /// A job whose tasks have come goes on from the join of this lane.
    Resume {
        job: JobId,
        lane: u32,
    },
    End(JobId, Fate),
    Unblock(Sender),
    /// Brings the transitions up to date with the marking.
    Review,
}

/// What a blocked job holds.
#[derive(Clone, Copy)]
pub enum Sender {
    Source { node: u32 },
    Server { station: u32, server: u32 },
}

#[derive(Clone, Copy)]
pub enum Alarm {
    Renege,
    Retry,
}

/// A node, over all its classes. What every visit touches comes first.
#[derive(Clone, Default)]
#[repr(C, align(128))]
pub struct Site {
    /// With those `outside`.
    pub present: u32,
    /// The first ranking that it is in, with its number there.
    pub ranking: Option<(u32, u32)>,
    since: f64,
    pub tally: JobTally,
    pub watch: Option<Box<Watch>>,
    pub lanes: Range<u32>,
    pub capacity: u32,
    pub servers: u32,
    pub shares: bool,
    /// The jobs that wait for room, in the order of their coming.
    pub outside: VecDeque<(JobId, Option<Sender>)>,
    /// The jobs that have finished here and are blocked.
    pub blocked: u32,
    /// The most jobs that the tokens of its places let it serve at once.
    pub enabling_degree: u32,
}

/// What the routing rules that look at a node need.
#[derive(Clone, Default)]
pub struct Watch {
    /// The further rankings that it is in, with its number in each.
    pub rankings: Vec<(u32, u32)>,
    /// The busy servers, since the start of the run.
    pub busy: Gauge,
}

impl Site {
    pub fn inside(&self) -> u32 {
        self.present - self.outside.len() as u32
    }

    #[inline(always)]
    pub fn catch_up(&mut self, now: f64) {
        self.tally.add(self.present as usize, now - std::mem::replace(&mut self.since, now));
    }

    /// One job more or fewer, in one of its lanes. Gives its jobs after that.
    #[inline(always)]
    fn shift(&mut self, lane: &mut Lane, change: i32, now: f64, rankings: &mut [Ranking]) -> u32 {
        let (before, present) = (self.present, self.present.wrapping_add_signed(change));
        lane.shift_present(change.into(), now);
        self.catch_up(now);
        self.present = present;
        if let Some((ranking, member)) = self.ranking {
            rankings[ranking as usize].shift(member, before, present);
        }
        if let Some(watch) = &mut self.watch {
            watch.tell([before, present], self.servers, now, rankings);
        }
        present
    }
}

impl Watch {
    #[inline(never)]
    fn tell(&mut self, [before, present]: [u32; 2], servers: u32, now: f64, rankings: &mut [Ranking]) {
        self.busy.set(f64::from(present.min(servers)), now);
        for (ranking, member) in &self.rankings {
            rankings[*ranking as usize].shift(*member, before, present);
        }
    }
}

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct ClassTotals {
    pub sums: [f64; CLASS_SUMS],
    pub population: Gauge,
    pub responses: TimeTally,
    pub deadline: Option<f64>,
    pub priority: f64,
}

impl ClassTotals {
    #[inline(always)]
    pub fn add(&mut self, sum: ClassSum, amount: f64) {
        self.sums[sum as usize] += amount;
    }

    /// Counts a whole job out of the network.
    #[inline(always)]
    pub fn count_end(&mut self, job: &mut Job, fate: Fate, limit: f64, now: f64) {
        self.population.shift(-1.0, now);
        match fate {
            Fate::Dropped => self.add(ClassSum::Drops, 1.0),
            Fate::Balked => self.add(ClassSum::Balks, 1.0),
            Fate::Reneged => self.add(ClassSum::Reneges, 1.0),
            Fate::Discouraged => self.add(ClassSum::Exits, 1.0),
            Fate::Done | Fate::Merged => self.complete(job, limit, now),
        }
    }

    #[inline(always)]
    fn complete(&mut self, job: &mut Job, limit: f64, now: f64) {
        let (response, thinking) = job.restart(now);
        self.add(ClassSum::Completions, 1.0);
        self.add(ClassSum::Response, response);
        self.add(ClassSum::Thinking, thinking);
        self.responses.add(response);
        if exceeds(response, limit, now) {
            self.add(ClassSum::Exceeding, 1.0);
        }
        if let Some(deadline) = self.deadline {
            let sums = [ClassSum::Tardiness, ClassSum::Earliness, ClassSum::Misses].into_iter();
            sums.zip(against_deadline(response, deadline, now)).for_each(|(sum, amount)| self.add(sum, amount));
        }
    }
}

impl Floor {
    #[inline(always)]
    pub fn lane_of(&mut self, job: JobId) -> &mut Lane {
        &mut self.lanes[self.jobs[job].lane as usize]
    }

    pub fn node_of(&self, job: JobId) -> usize {
        self.lanes[self.jobs[job].lane as usize].node as usize
    }

    pub fn lanes_at(&self, node: usize) -> &[Lane] {
        let lanes = &self.sites[node].lanes;
        &self.lanes[lanes.start as usize..lanes.end as usize]
    }

    #[inline(always)]
    pub fn lane_at(&self, node: usize, class: u16) -> u32 {
        self.sites[node].lanes.start + self.lanes_at(node).partition_point(|lane| lane.zone.class < class) as u32
    }

    /// A meter of a node as a whole.
    pub fn site_meter(&mut self, node: usize, meter: Meter) -> &mut Gauge {
        self.lanes[self.sites[node].lanes.start as usize].meter(meter)
    }

    /// A whole job, in the class of a lane but in no region yet.
    #[inline(always)]
    pub fn create(&mut self, lane: u32) -> JobId {
        let (zone, now) = (Zone { region: Zone::OUTSIDE, ..self.lanes[lane as usize].zone }, self.now);
        let class = &mut self.classes[zone.class as usize];
        class.population.shift(1.0, now);
        class.add(ClassSum::Arrivals, 1.0);
        self.jobs.create(lane, zone, now).0
    }

    /// Whether this many more jobs can be made. If not, the run ends.
    #[inline(always)]
    pub fn has_room_for(&mut self, jobs: u32) -> bool {
        let has_room = self.jobs.count() + jobs as usize <= self.job_limit;
        if !has_room {
            self.stop(Pause::TooManyJobs);
        }
        has_room
    }

    #[cold]
    pub fn stop(&mut self, why: Pause) {
        self.halt.get_or_insert(why);
        self.last_step = 0;
    }

    #[inline(always)]
    pub fn count_in(&mut self, lane: u32) -> &mut Lane {
        let (lane, now) = (&mut self.lanes[lane as usize], self.now);
        self.sites[lane.node as usize].shift(lane, 1, now, &mut self.rankings);
        lane
    }

    #[inline(always)]
    pub fn count_out(&mut self, lane: u32) -> &mut Lane {
        let (lane, now) = (&mut self.lanes[lane as usize], self.now);
        self.sites[lane.node as usize].shift(lane, -1, now, &mut self.rankings);
        lane
    }

    /// Begins a job's visit to the node of its lane. It gives the lane and the jobs now at the node, since every
    /// further look-up would show in the time of a run.
    #[inline(always)]
    pub fn enter(&mut self, job: JobId) -> (&mut Lane, u32) {
        let (job, now) = (&mut self.jobs[job], self.now);
        let lane = &mut self.lanes[job.lane as usize];
        (job.arrived, job.waited) = (now, 0.0);
        let present = self.sites[lane.node as usize].shift(lane, 1, now, &mut self.rankings);
        (lane, present)
    }

    /// Ends the visit, and gives the same.
    #[inline(always)]
    pub fn depart(&mut self, job: JobId) -> (&mut Lane, u32) {
        let (job, now, limit) = (&mut self.jobs[job], self.now, self.response_limit);
        let (lane, response) = (&mut self.lanes[job.lane as usize], now - job.arrived);
        let present = self.sites[lane.node as usize].shift(lane, -1, now, &mut self.rankings);
        lane.record(response, job.waited, limit, now);
        if lane.thinking {
            job.thought += response;
        }
        (lane, present)
    }

    pub fn begin_wait(&mut self, job: JobId) {
        let now = self.now;
        self.jobs[job].queued = now;
        self.lane_of(job).shift_waiting(1.0, now);
    }

    pub fn end_wait(&mut self, job: JobId) {
        let now = self.now;
        self.jobs[job].waited += now - self.jobs[job].queued;
        self.lane_of(job).shift_waiting(-1.0, now);
    }

    /// Has a job wait in a line, or else be dropped. Gives whether it waits.
    pub fn join_if_room(&mut self, job: JobId, line: &mut Line) -> bool {
        let lane = self.jobs[job].lane;
        let has_room = self.sites[self.node_of(job)].present < self.lanes[lane as usize].extra.capacity;
        if has_room {
            self.enter(job);
            self.begin_wait(job);
            line.join(job, false, &mut self.jobs);
        } else {
            self.drop_at(lane, job);
        }
        has_room
    }

    /// Ends a visit to a station that may have a deadline and a reward. Gives whether the job stays in the network.
    pub fn finish_service(&mut self, job: JobId) -> bool {
        self.depart(job);
        let now = self.now;
        let lane = self.lane_of(job);
        if let Some(deadline) = lane.extra.deadline {
            let amounts = against_deadline(lane.last.0, deadline, now);
            for (meter, amount) in [Meter::Tardiness, Meter::Earliness, Meter::Misses].into_iter().zip(amounts) {
                lane.meter(meter).sum += amount;
            }
        }
        let chance =
            lane.extra.survival.as_ref().map(|survival| survival.chance * (-survival.impatience * lane.last.0).exp());
        let stays = chance.is_none_or(|chance| lane.extra.stream.uniform() < chance);
        let (meter, amount) = if stays { (Meter::Reward, lane.extra.reward) } else { (Meter::Exits, 1.0) };
        lane.meter(meter).sum += amount;
        stays
    }

    /// Counts a closed job's return to its reference node.
    #[inline(always)]
    pub fn end_cycle(&mut self, job: JobId) {
        let job = &mut self.jobs[job];
        self.classes[job.zone.class as usize].complete(job, self.response_limit, self.now);
    }

    /// Counts a drop at a lane, and has the job ended.
    pub fn drop_at(&mut self, lane: u32, job: JobId) {
        self.lanes[lane as usize].add(LaneSum::Drops, 1.0);
        self.chores.push_back(Chore::End(job, Fate::Dropped));
    }

    /// A service time for a job, by the load if its lane goes by that.
    pub fn draw_work(&mut self, job: JobId) -> f64 {
        let lane = &mut self.lanes[self.jobs[job].lane as usize];
        let Some(by_load) = &mut lane.extra.by_load else { return lane.time.draw(self.now) };
        let node = lane.node as usize;
        by_load.draw(self.sites[node].inside(), self.now, &mut lane.time.stream).unwrap_or_else(|why| {
            self.stop(Pause::Fault { node, why: format!("the service time {why}") });
            f64::INFINITY
        })
    }

    pub fn start_patience(&mut self, job: JobId) {
        let arrived = self.jobs[job].arrived;
        if let Some(patience) = &mut self.lane_of(job).extra.patience {
            let end = arrived + patience.draw(arrived);
            self.set_alarm(job, end.max(self.now), Alarm::Renege);
        }
    }

    /// Of simultaneous alarms, patience ends before tries are made, and the older job is first.
    pub fn set_alarm(&mut self, job: JobId, time: f64, alarm: Alarm) {
        let job_order = (alarm as u64) << 63 | self.jobs[job].serial;
        self.jobs[job].alarm = Some(self.alarms.push(key(time, job_order), (job, alarm)));
        self.calendar.set(self.alarm_timer, self.alarms.earliest());
    }

    pub fn cancel_alarm(&mut self, job: JobId) {
        if let Some(alarm) = self.jobs[job].alarm.take() {
            self.alarms.remove(alarm);
            self.calendar.set(self.alarm_timer, self.alarms.earliest());
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, job: JobId, node: usize, what: Happening) {
        if let Some(observer) = &mut self.observer {
            observer.note(self.now, &self.jobs[job], node, what);
        }
    }
}
