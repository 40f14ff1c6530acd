//! The routing rules that have state, such as round robin, or that depend on the state of the network.

use super::{ClassAtNodeState, JobId, NodeStatus, SimulationState};
use crate::model::Basis;
use crate::model::check::RoutingRule;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Router {
    rule: RoutingRule,
    /// The `node_class` of each exit.
    exits: Box<[u32]>,
    stream: Stream,
    /// For the shortest queue.
    ranking: Option<u32>,
    /// For round robin: the next exit, and the round.
    turn: usize,
    round: u32,
    /// For the power of k: the exits as last shuffled, and the lengths last seen.
    shuffled: Vec<usize>,
    remembered: Vec<u32>,
}

impl Router {
    pub fn new(rule: RoutingRule, exits: Box<[u32]>, ranking: Option<u32>, stream: Stream) -> Self {
        let sampled = if matches!(rule, RoutingRule::PowerOfK { .. }) { exits.len() } else { 0 };
        let (shuffled, remembered) = ((0..sampled).collect(), vec![0; sampled]);
        Self { rule, exits, stream, ranking, turn: 0, round: 0, shuffled, remembered }
    }

    /// Chooses the next `node_class` of a job that has just left its node.
    pub fn next(&mut self, job: JobId, state: &SimulationState) -> u32 {
        use RoutingRule::*;
        let from = state.jobs[job].node_class;
        let Self { exits, stream, .. } = self;
        let node_class = |exit: usize| &state.node_classes[exits[exit] as usize];
        let status = |exit: usize| &state.nodes[node_class(exit).node as usize];
        let all = 0..exits.len();
        let exit = match &self.rule {
            ShortestQueue => match self.ranking {
                Some(ranking) => state.rankings[ranking as usize].shortest(stream),
                None => least(all, stream, |exit| status(exit).present),
            },
            HitOrMiss => usize::from(state.jobs[job].has_missed),
            RoundRobin => {
                let exit = self.turn;
                self.turn = (exit + 1) % exits.len();
                exit
            }
            WeightedRoundRobin(turns) => loop {
                if self.turn == turns.len() {
                    let is_last = turns.iter().all(|turns| *turns <= self.round + 1);
                    (self.turn, self.round) = (0, if is_last { 0 } else { self.round + 1 });
                }
                self.turn += 1;
                if turns[self.turn - 1] > self.round {
                    break self.turn - 1;
                }
            },
            PowerOfK { k, memory } => {
                let k = exits.len().min(*k as usize);
                stream.partial_shuffle(&mut self.shuffled, k);
                let sample = self.shuffled[..k].iter().copied();
                if *memory {
                    sample.for_each(|exit| self.remembered[exit] = status(exit).present);
                    let exit = least(all, stream, |exit| self.remembered[exit]);
                    self.remembered[exit] += 1;
                    exit
                } else {
                    least(sample, stream, |exit| status(exit).present)
                }
            }
            LeastUtilization(basis) => least(all, stream, |exit| utilization(status(exit), *basis, state.now)),
            ShortestResponse(Basis::Expected) => least(all, stream, |exit| expected_response(node_class(exit), state)),
            FastestService(Basis::Expected) => {
                least(all, stream, |exit| expected_service(node_class(exit), status(exit)))
            }
            ShortestResponse(Basis::Recent) => {
                least(all, stream, |exit| (status(exit).present > 0, node_class(exit).last.0))
            }
            FastestService(Basis::Recent) => {
                least(all, stream, |exit| (status(exit).present > 0, node_class(exit).last.0 - node_class(exit).last.1))
            }
            ByLoad(ranges) => {
                let jobs = state.node_classes[from as usize].present as u32 + 1;
                let range = ranges.partition_point(|(from, _)| *from <= jobs).saturating_sub(1);
                stream.pick(ranges[range].1.iter().copied())
            }
            Probabilistic | Branches(_) | RandomLinks(_) => {
                unreachable!("`Route` and `Splitter` do these")
            }
        };
        exits[exit]
    }
}

/// The candidate with the least value. Ties are broken at random.
fn least<V: PartialOrd>(among: impl Iterator<Item = usize>, stream: &mut Stream, value: impl Fn(usize) -> V) -> usize {
    let (mut best, mut ties) = (None, 0);
    for (candidate, value) in among.map(|candidate| (candidate, value(candidate))) {
        ties = match &best {
            Some((_, least)) if value > *least => continue,
            Some((_, least)) if value == *least => ties + 1,
            _ => 1,
        };
        if ties == 1 || stream.below(ties) == 0 {
            best = Some((candidate, value));
        }
    }
    best.map_or(0, |(candidate, _)| candidate)
}

fn utilization(status: &NodeStatus, basis: Basis, now: f64) -> f64 {
    let servers = f64::from(status.servers);
    match basis {
        Basis::Expected => {
            status.routing_stats.as_ref().map_or(0.0, |routing_stats| routing_stats.busy.until(now) / servers)
        }
        Basis::Recent if status.shares => f64::from(status.present.min(status.servers)) / servers,
        Basis::Recent => f64::from(status.present >= status.servers),
    }
}

/// The mean service time at the speed that the station would have with one more job.
fn expected_service(node_class: &ClassAtNodeState, status: &NodeStatus) -> f64 {
    let speeds = &node_class.extra.speeds;
    node_class.extra.mean_service / speeds.get(status.present as usize).or(speeds.last()).unwrap_or(&1.0)
}

/// The expected response time if service times were exponential and no job arrived later.
fn expected_response(node_class: &ClassAtNodeState, state: &SimulationState) -> f64 {
    let status = &state.nodes[node_class.node as usize];
    let (present, servers, own) =
        (f64::from(status.present), f64::from(status.servers), expected_service(node_class, status));
    if present < servers {
        own
    } else if status.shares {
        own * (present + 1.0) / servers
    } else {
        let classes = state.classes_at(node_class.node as usize).iter();
        let work: f64 = classes.map(|class| class.present * class.extra.mean_service).sum();
        own + work / present * (present - servers + 1.0) / servers
    }
}
