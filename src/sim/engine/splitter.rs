//! How a job of one class is split into tasks.

use crate::model::Count;
use crate::model::check::RoutingRule;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Splitter {
    rule: RoutingRule,
    exits: Box<[u32]>,
    /// Whether the tasks can meet at this instant, so that their order matters.
    shuffles: bool,
    /// Whether each link gets one task.
    is_plain: bool,
    stream: Stream,
}

impl Splitter {
    pub fn new(rule: RoutingRule, exits: Box<[u32]>, shuffles: bool, stream: Stream) -> Self {
        let is_one_task = |(chance, count): &(f64, Count<f64>)| *chance >= 1.0 && *count == Count::Fixed(1.0);
        let is_plain = matches!(&rule, RoutingRule::Branches(branches) if branches.iter().all(is_one_task));
        Self { rule, exits, shuffles, is_plain, stream }
    }

    /// Fills `tasks` with the destination of each task. It stops early once there are more than `most`.
    #[inline]
    pub fn split(&mut self, tasks: &mut Vec<u32>, most: usize) {
        tasks.clear();
        match &self.rule {
            _ if self.is_plain => tasks.extend_from_slice(&self.exits),
            RoutingRule::Branches(branches) => {
                for ((chance, count), exit) in branches.iter().zip(&self.exits) {
                    if tasks.len() <= most && (*chance >= 1.0 || self.stream.uniform() < *chance) {
                        (0..self.stream.count(count)).for_each(|_| tasks.push(*exit));
                    }
                }
            }
            RoutingRule::RandomLinks(count) => {
                let count = self.stream.count(count) as usize;
                self.stream.partial_shuffle(&mut self.exits, count);
                tasks.extend_from_slice(&self.exits[..count]);
            }
            _ => unreachable!("a fork has one of those two rules"),
        }
        if self.shuffles {
            let count = tasks.len();
            self.stream.partial_shuffle(tasks, count);
        }
    }
}
