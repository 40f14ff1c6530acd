//! A forked job and its tasks, from the fork to the join.

use super::movement::{Pending, Trip};
use super::{Event, Mover};
use crate::model::check::{Quorum, RoutingRule};
use crate::solve::chain::state::{Fate, Job, Line, WHOLE};
use crate::solve::input::Role;

impl Mover<'_> {
    pub(super) fn reach_fork(&mut self, trip: Trip, limit: Option<u32>) {
        if limit.is_some_and(|limit| self.state.count(trip.job.node, Line::Forked) >= limit) {
            self.state.append(trip.job);
        } else {
            self.split(trip, true);
        }
    }

    /// `has_entered` is false at a scaler, which counted the arriving tasks and not the job.
    fn split(&mut self, mut trip: Trip, has_entered: bool) {
        let (net, Job { node, stream, .. }) = (self.net, trip.job);
        let tasks = self.draw_tasks(stream);
        if tasks.is_empty() {
            self.events.extend([Event::Drop(stream), Event::Unfinished(stream)]);
            return self.agenda.push_back(Pending::End(trip, Fate::Dropped));
        } else if has_entered {
            self.note(&mut trip.job, Event::Departure(stream, 0));
        }
        self.groups += 1;
        let parent = trip.job.moved(node, Line::Forked, stream);
        self.state.add(Job { mark: self.groups as usize, phase: tasks.len(), ..parent });
        let task = Trip::of(net, Job { group: self.groups, ..Job::new(node, Line::Served, stream) });
        self.agenda.extend(tasks.into_iter().map(|to| Pending::MoveTo(task, to)));
    }

    /// The first stream of each, in the order in which they leave.
    fn draw_tasks(&mut self, stream: usize) -> Vec<usize> {
        let (traffic, routing) = (&self.net.traffic, self.net.traffic[stream].routing);
        let exits = &routing.exits;
        let mut counts = vec![0; exits.len()];
        match &routing.rule {
            RoutingRule::Branches(branches) => {
                for (count, (chance, tasks)) in counts.iter_mut().zip(branches) {
                    *count = if self.choices.happens(*chance) { self.draw_count(tasks) } else { 0 };
                }
            }
            RoutingRule::RandomLinks(links) => {
                let mut missing = self.draw_count(links);
                for (exit, count) in counts.iter_mut().enumerate() {
                    *count = usize::from(self.choices.happens((missing as f64 / (exits.len() - exit) as f64).min(1.0)));
                    missing -= *count;
                }
            }
            _ => {}
        }
        let keeps_apart = |exit: usize| {
            let node = &traffic.nodes[exits[exit].node];
            let stays = node.is_station || matches!(node.role, Role::Place(_));
            stays && node.region.is_none() && exits[..exit].iter().all(|other| other.node != exits[exit].node)
        };
        let (is_shuffled, mut tasks) = (!(0..exits.len()).all(keeps_apart), Vec::new());
        while let Some(first) = counts.iter().position(|count| *count > 0) {
            let left = counts.iter().sum::<usize>() as f64;
            let exit =
                if is_shuffled { self.choices.draw(counts.len(), |exit| counts[exit] as f64 / left) } else { first };
            counts[exit] -= 1;
            tasks.extend(traffic.stream(exits[exit].node, exits[exit].class));
        }
        tasks
    }

    /// The run of the job that a group's tasks belong to, unless it has gone on.
    pub(super) fn parent(&self, group: u32) -> Option<usize> {
        self.state.runs.iter().position(|(job, _)| job.line == Line::Forked && job.mark == group as usize)
    }

    /// Returns whether the job goes on at once.
    pub(super) fn reach_join(&mut self, trip: &mut Trip) -> bool {
        let (net, Job { node, stream, group, .. }) = (self.net, trip.job);
        if group == WHOLE {
            self.events.push(Event::Departure(stream, 0));
            return self.leave_join(*trip);
        }
        self.release(&mut trip.job, |resource| net.traffic.nodes[resource].limits().is_none(), Fate::Done);
        if self.parent(group).is_none() {
            self.merge(trip.job);
        } else {
            self.state.add(Job { line: Line::Joined, ..trip.job });
            self.end_task(group, Fate::Done, Some(node));
        }
        false
    }

    /// Returns whether the job goes on at once, rather than being forked by a scaler.
    fn leave_join(&mut self, trip: Trip) -> bool {
        self.events.push(Event::Passed(trip.job.stream));
        let forks = self.net.traffic[trip.job.stream].forks();
        if forks {
            self.split(trip, false);
        }
        !forks
    }

    fn merge(&mut self, mut task: Job) {
        let departure = Event::Departure(task.stream, 0);
        self.note(&mut task, departure);
        if task.holds != 0 {
            self.agenda.push_back(Pending::End(Trip::of(self.net, task), Fate::Merged));
        }
    }

    /// A task is no longer on its way: it has ended, or got to a `join`.
    pub(super) fn end_task(&mut self, group: u32, fate: Fate, join: Option<usize>) {
        let (traffic, Some(index)) = (&self.net.traffic, self.parent(group)) else { return };
        let parent = &mut self.state.runs[index].0;
        (parent.phase, parent.fate) = (parent.phase - 1, if parent.fate == Fate::Done { fate } else { parent.fate });
        let parent = *parent;
        let is_met = join.and_then(|join| traffic.stream(join, traffic[parent.stream].class)).is_some_and(|at| {
            let tasks = |class: Option<usize>| {
                let is_of = |task: &Job| class.is_none_or(|class| class == traffic[task.stream].class);
                self.state
                    .count_at(traffic[at].node, |task| task.line == Line::Joined && task.group == group && is_of(task))
            };
            match traffic[at].wait_for {
                Quorum::All => false,
                Quorum::Any(needed) => tasks(None) >= *needed,
                Quorum::Each(needs) => needs.iter().all(|(class, needed)| tasks(Some(*class)) >= *needed),
            }
        });
        if is_met || parent.phase == 0 {
            self.state.take(index);
            self.resume_parent(parent, if is_met { Fate::Done } else { parent.fate }, join);
        }
    }

    /// Merges the tasks that have arrived. The job goes on from the join of the last, or ends if none arrived.
    fn resume_parent(&mut self, parent: Job, fate: Fate, last_join: Option<usize>) {
        let (net, mut join) = (self.net, last_join);
        let is_own = |(task, _): &(Job, u32)| task.line == Line::Joined && task.group as usize == parent.mark;
        while let Some(index) = self.state.runs.iter().position(is_own) {
            let task = self.state.take(index);
            if *join.get_or_insert(task.node) != task.node && last_join.is_none() && fate == Fate::Done {
                self.refuse(parent.node, "has tasks that go to several joins and to sinks");
            }
            self.merge(task);
        }
        self.events.push(if fate == Fate::Done {
            Event::Span(parent.stream)
        } else {
            Event::Unfinished(parent.stream)
        });
        let trip = Trip::of(net, parent);
        self.agenda.push_back(match join.and_then(|join| net.traffic.stream(join, net.traffic[parent.stream].class)) {
            Some(join) if fate == Fate::Done => Pending::Resume(trip, join),
            _ => Pending::End(trip, fate),
        });
        let Role::Fork(Some(limit)) = net.traffic.nodes[parent.node].role else { return };
        while self.state.count(parent.node, Line::Forked) < limit {
            let Some(next) = self.state.take_first(parent.node, Line::Waiting, |_| true) else { break };
            self.split(Trip::of(net, next), true);
        }
    }

    /// A job that a join resumes inside a region is let in whether it fits or not.
    pub(super) fn resume(&mut self, mut trip: Trip, join: usize) {
        let node = self.net.node(join);
        trip.job = trip.job.moved(node, Line::Waiting, join);
        let region = self.net.traffic.nodes[node].region;
        if trip.region != region {
            self.leave_region(&mut trip);
            region.into_iter().for_each(|region| self.force_into(&mut trip, region));
        }
        self.hop(&mut trip, join);
        if self.leave_join(trip) {
            self.route_on(trip);
        }
    }
}
