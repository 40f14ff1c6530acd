//! Finding each fork's join, and the streams that its tasks take between them.

use super::{Role, Stream, Traffic};
use crate::model::check::{Hop, Quorum, RoutingRule};
use crate::model::{Count, Note};

/// Its numbers are streams.
#[derive(Clone)]
pub struct Span {
    pub fork: usize,
    /// In the class of the job that was forked.
    pub join: usize,
    /// Where its own tasks go. Of a span within it, the fork alone.
    pub tasks: Vec<usize>,
}

/// Each after those that are within it.
pub fn spans(traffic: &Traffic) -> Result<Vec<Span>, Note> {
    let mut search = Search { traffic, owners: vec![None; traffic.streams.len()], spans: Vec::new() };
    let starts = |stream: &Stream| {
        traffic.inflow(stream) > 0.0 || (traffic.is_closed(stream) && traffic.is_used(stream) && traffic.begins(stream))
    };
    let sources = (0..traffic.streams.len()).filter(|stream| starts(&traffic[*stream]));
    search.follow(None, sources.collect(), 0)?;
    Ok(search.spans)
}

struct Search<'a> {
    traffic: &'a Traffic<'a>,
    /// By stream that has been reached: the fork whose tasks come there.
    owners: Vec<Option<Option<usize>>>,
    spans: Vec<Span>,
}

impl Search<'_> {
    const DEEPEST: usize = 50;

    fn refuse<T>(&self, stream: usize, reason: &str) -> Result<T, Note> {
        let reason = format!("{reason}, which the approximations for forks don't cover.");
        Err(self.traffic.objection(self.traffic[stream].node, &reason))
    }

    /// The streams that the tasks of a fork, or else whole jobs, reach from the `frontier`, and the joins that end them.
    fn follow(
        &mut self,
        fork: Option<usize>,
        mut frontier: Vec<usize>,
        depth: usize,
    ) -> Result<(Vec<usize>, Vec<usize>), Note> {
        let (traffic, mut streams, mut joins) = (self.traffic, Vec::new(), Vec::new());
        while let Some(mut stream) = frontier.pop() {
            match (self.owners[stream].replace(fork), traffic.role(stream)) {
                (Some(owner), _) if owner == fork => continue,
                (Some(_), _) => return self.refuse(stream, "gets one class both as the tasks of a fork and otherwise"),
                (_, Role::Join) if fork.is_some() => {
                    joins.push(traffic[stream].node);
                    continue;
                }
                (_, Role::Sink) if fork.is_some() => return self.refuse(stream, "gets tasks that were never joined"),
                _ => streams.push(stream),
            }
            if let Role::Fork(limit) = traffic.role(stream) {
                stream = self.enter(stream, limit.is_some(), depth)?;
            }
            frontier.extend(traffic[stream].route.iter().map(|(to, _)| *to));
        }
        Ok((streams, joins))
    }

    /// Gives the stream on which the job goes on.
    fn enter(&mut self, fork: usize, is_limited: bool, depth: usize) -> Result<usize, Note> {
        let stream = &self.traffic[fork];
        if is_limited || depth > Self::DEEPEST {
            return self
                .refuse(fork, if is_limited { "limits the jobs that are forked" } else { "is nested very deeply" });
        } else if branches(self.traffic, fork).is_none() || stream.routing.rule.may_lose() {
            return self.refuse(fork, "makes a random number of tasks");
        }
        let (tasks, joins) = self.follow(Some(fork), stream.route.iter().map(|(to, _)| *to).collect(), depth + 1)?;
        let join = joins.first().filter(|first| joins.iter().all(|join| join == *first));
        let Some(join) = join.and_then(|join| self.traffic.stream(*join, stream.class)) else {
            return self.refuse(fork, "has tasks that end at several joins");
        };
        if *self.traffic[join].wait_for != Quorum::All {
            return self.refuse(join, "waits for only some of the tasks");
        }
        self.spans.push(Span { fork, join, tasks });
        Ok(join)
    }
}

/// The first stream of each, the chance that it is taken, and its tasks.
pub fn branches(traffic: &Traffic, fork: usize) -> Option<Vec<(usize, f64, f64)>> {
    let routing = traffic[fork].routing;
    let RoutingRule::Branches(branches) = &routing.rule else { return None };
    let branch = |(exit, (chance, tasks)): (&Hop, &(f64, Count<f64>))| {
        let is_fixed = matches!(tasks, Count::Fixed(_)) || matches!(tasks, Count::Table(rows) if rows.len() == 1);
        is_fixed.then_some((traffic.stream(exit.node, exit.class)?, *chance, tasks.mean()))
    };
    routing.exits.iter().zip(branches).map(branch).collect()
}
