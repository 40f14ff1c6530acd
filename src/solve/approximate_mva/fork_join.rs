//! Closed jobs that fork, by the method of Heidelberger and Trivedi (1983).
//!
//! The tasks go through the network as jobs of their own, and a job's time from fork to join is the mean of the longest
//! of its tasks' times. The queues and those times are worked out in turn, until they agree.
//!
//! Their paper takes each task's time to be exponential. Here it has two moments, as in `decomposition`. A task never
//! meets the job that it is part of, and meets its siblings only while that job is forked.

use super::Network;
use crate::model::Note;
use crate::results::{Kind, Results};
use crate::solve::decomposition::{Queue, forks};
use crate::solve::flows::{Flows, Tally};
use crate::solve::input::{ForkingNetwork, Traffic};

const MOST_ROUNDS: usize = 200;
/// The rounds that it usually takes.
pub const ROUNDS: f64 = 20.0;
const TOLERANCE: f64 = 1e-10;

/// What forks change about the jobs of a stream.
#[derive(Clone, Copy)]
pub struct Task {
    /// What each counts for in its chain's population, since a job's tasks overlap in time.
    pub counts: f64,
    /// The other tasks of its own job that it finds.
    pub siblings: f64,
}

impl Task {
    pub const WHOLE_JOB: Self = Self { counts: 1.0, siblings: 0.0 };
}

/// The tallies that `solve` gives once the tasks agree with them. `streams` are those of each entry of the network.
pub fn settle(
    input: &ForkingNetwork,
    (mut network, streams): (Network, &[Vec<usize>]),
    solve: impl Fn(&Network) -> Result<Vec<Tally>, Note>,
) -> Result<Vec<Tally>, Note> {
    let mut tallies = solve(&network)?;
    let mut tasks = vec![Task::WHOLE_JOB; tallies.len()];
    let (mut step, mut last_change) = (1.0, f64::INFINITY);
    for _ in (0..MOST_ROUNDS).take_while(|_| !input.spans.is_empty()) {
        let next = tasks_of(input, &tallies);
        let change = |(old, new): (&Task, &Task)| {
            (new.counts / old.counts - 1.0).abs() + (new.siblings - old.siblings).abs() / (1.0 + old.siblings)
        };
        let change = tasks.iter().zip(&next).map(change).fold(0.0, f64::max);
        // The full step can swing to and fro.
        step *= if change > 0.9 * last_change { 0.7 } else { 1.0 };
        if step * change < TOLERANCE {
            break;
        }
        last_change = change;
        for (old, new) in tasks.iter_mut().zip(next) {
            old.counts += step * (new.counts - old.counts);
            old.siblings += step * (new.siblings - old.siblings);
        }
        apply(input, &tasks, streams, &mut network);
        tallies = solve(&network)?;
    }
    Ok(tallies)
}

fn apply(ForkingNetwork { form, .. }: &ForkingNetwork, tasks: &[Task], streams: &[Vec<usize>], network: &mut Network) {
    let traffic = &form.traffic;
    for (entry, streams) in network.stations.iter_mut().flat_map(|station| &mut station.entries).zip(streams) {
        let weight = |stream: &usize| if streams.len() == 1 { 1.0 } else { traffic[*stream].demand() };
        let mean = |of: fn(Task) -> f64| {
            streams.iter().map(|it| weight(it) * of(tasks[*it])).sum::<f64>() / streams.iter().map(weight).sum::<f64>()
        };
        entry.task = Task { counts: mean(|task| task.counts), siblings: mean(|task| task.siblings) };
    }
    for (think, chain) in network.think.iter_mut().zip(&form.closed) {
        let streams = traffic.chains[*chain].streams.iter().map(|stream| (&traffic[*stream], tasks[*stream]));
        let delays = streams.filter(|(stream, _)| form.contended.binary_search(&stream.node).is_err());
        *think = delays.map(|(stream, task)| stream.demand() * task.counts).sum();
    }
}

/// By stream.
fn tasks_of(input: &ForkingNetwork, tallies: &[Tally]) -> Vec<Task> {
    let times = with_queues(input, tallies, |traffic, queues| forks::times(&input.spans, queues, traffic, tallies));
    let mut jobs: Vec<f64> = tallies.iter().map(|tally| tally.jobs).collect();
    input.spans.iter().zip(times).for_each(|(span, time)| jobs[span.fork] = tallies[span.fork].departures * time);
    let mut tasks = vec![Task::WHOLE_JOB; tallies.len()];
    for span in input.spans.iter().rev() {
        let in_all: f64 = span.tasks.iter().map(|stream| jobs[*stream]).sum();
        let counts = tasks[span.fork].counts * if in_all > 0.0 { jobs[span.fork] / in_all } else { 1.0 };
        span.tasks.iter().for_each(|stream| tasks[*stream].counts = counts);
    }
    let traffic = &input.form.traffic;
    for meeting in input.meetings.iter().filter(|meeting| jobs[input.spans[meeting.span].fork] > 0.0) {
        let (fork, others) = (input.spans[meeting.span].fork, meeting.tasks - 1.0);
        let (forked, all) = (jobs[fork], traffic.chains[traffic[fork].chain].jobs.unwrap_or(1) as f64);
        let present = meeting.streams.iter().map(|stream| jobs[*stream]).sum::<f64>() / forked;
        // Of the tasks that come together, half are ahead. Where all the jobs are forked, they come just as another
        // job's tasks begin, and so find more of those than there are on average.
        let ahead = (1.0 + (forked / all).min(1.0) * (1.0 - 1.0 / all)) / 2.0;
        for stream in &meeting.streams {
            let together = input.mates[*stream].min(others);
            tasks[*stream].siblings += together * ahead + (others - together) * present / meeting.tasks;
        }
    }
    tasks
}

/// Calls `work` with the traffic at its real rates, and the queues under the load that an arriving task finds.
fn with_queues<T>(input: &ForkingNetwork, tallies: &[Tally], work: impl FnOnce(&Traffic, &[Queue]) -> T) -> T {
    let mut paced = input.form.traffic.clone();
    paced.streams.iter_mut().zip(tallies).for_each(|(stream, tally)| stream.flow = tally.departures);
    let mut found = paced.clone();
    for stream in &mut found.streams {
        let tasks = |jobs: u64| jobs.max(1) as f64 * input.form.most_tasks(stream.node, stream.chain);
        stream.flow *= paced.chains[stream.chain].jobs.map_or(1.0, |jobs| 1.0 - 1.0 / tasks(jobs));
    }
    found.chains.iter_mut().for_each(|chain| chain.jobs = None);
    let queue = |node: &usize| {
        let mut queue = Queue::new(&found, *node, 1.0)?.with_batches(&input.mates);
        queue.arrival_scv = 1.0;
        Some(queue)
    };
    work(&paced, &Vec::from_iter(input.form.contended.iter().filter_map(queue)))
}

/// With the rows of the forks and the joins.
pub fn results(input: &ForkingNetwork, tallies: &[Tally], method: &'static str) -> Results {
    if input.spans.is_empty() {
        return Flows::new(&input.form.traffic, tallies.to_vec()).results(method, Kind::Approximate);
    }
    with_queues(input, tallies, |traffic, queues| {
        let mut flows = Flows::new(traffic, tallies.to_vec());
        forks::fill(&input.spans, queues, &mut flows);
        flows.results(method, Kind::Approximate)
    })
}
