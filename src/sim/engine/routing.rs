//! The routing rules that keep a turn, or that look at the network.

use super::floor::{Floor, Site};
use super::jobs::JobId;
use super::lane::Lane;
use crate::model::Basis;
use crate::model::check::Rule;
use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Chooser {
    rule: Rule,
    /// The lanes to choose among.
    exits: Box<[u32]>,
    stream: Stream,
    /// For the shortest queue.
    ranking: Option<u32>,
    /// For turns: the next exit, and the round.
    turn: usize,
    round: u32,
    /// For the power of k: the exits as last shuffled, and the lengths last seen.
    shuffled: Vec<usize>,
    remembered: Vec<u32>,
}

impl Chooser {
    pub fn new(rule: Rule, exits: Box<[u32]>, ranking: Option<u32>, stream: Stream) -> Self {
        let sampled = if matches!(rule, Rule::PowerOfK { .. }) { exits.len() } else { 0 };
        let (shuffled, remembered) = ((0..sampled).collect(), vec![0; sampled]);
        Self { rule, exits, stream, ranking, turn: 0, round: 0, shuffled, remembered }
    }

    /// The next lane for a job that has just left its own.
    pub fn next(&mut self, job: JobId, floor: &Floor) -> u32 {
        let from = floor.jobs[job].lane;
        let Self { exits, stream, .. } = self;
        let lane = |exit: usize| &floor.lanes[exits[exit] as usize];
        let site = |exit: usize| &floor.sites[lane(exit).node as usize];
        let all = 0..exits.len();
        let exit = match &self.rule {
            Rule::ShortestQueue => match self.ranking {
                Some(ranking) => floor.rankings[ranking as usize].shortest(stream),
                None => least(all, stream, |exit| site(exit).present),
            },
            Rule::HitOrMiss => usize::from(floor.jobs[job].has_missed),
            Rule::InTurn => {
                let exit = self.turn;
                self.turn = (exit + 1) % exits.len();
                exit
            }
            Rule::Turns(turns) => loop {
                if self.turn == turns.len() {
                    let is_last = turns.iter().all(|turns| *turns <= self.round + 1);
                    (self.turn, self.round) = (0, if is_last { 0 } else { self.round + 1 });
                }
                self.turn += 1;
                if turns[self.turn - 1] > self.round {
                    break self.turn - 1;
                }
            },
            Rule::PowerOfK { k, memory } => {
                let k = exits.len().min(*k as usize);
                stream.bring_forward(&mut self.shuffled, k);
                let sample = self.shuffled[..k].iter().copied();
                if *memory {
                    sample.for_each(|exit| self.remembered[exit] = site(exit).present);
                    let exit = least(all, stream, |exit| self.remembered[exit]);
                    self.remembered[exit] += 1;
                    exit
                } else {
                    least(sample, stream, |exit| site(exit).present)
                }
            }
            Rule::LeastUtilization(basis) => least(all, stream, |exit| utilization(site(exit), *basis, floor.now)),
            Rule::ShortestResponse(Basis::Expected) => least(all, stream, |exit| expected_response(lane(exit), floor)),
            Rule::FastestService(Basis::Expected) => {
                least(all, stream, |exit| expected_service(lane(exit), site(exit)))
            }
            Rule::ShortestResponse(Basis::Recent) => {
                least(all, stream, |exit| (site(exit).present > 0, lane(exit).last.0))
            }
            Rule::FastestService(Basis::Recent) => {
                least(all, stream, |exit| (site(exit).present > 0, lane(exit).last.0 - lane(exit).last.1))
            }
            Rule::ByLoad(ranges) => {
                let jobs = floor.lanes[from as usize].present as u32 + 1;
                let range = ranges.partition_point(|(from, _)| *from <= jobs).saturating_sub(1);
                stream.pick(ranges[range].1.iter().copied())
            }
            Rule::Chance | Rule::Branches(_) | Rule::RandomLinks(_) => unreachable!("lanes and forks do these"),
        };
        exits[exit]
    }
}

/// One of those with the least value, at random.
pub fn least<V: PartialOrd>(
    among: impl Iterator<Item = usize>,
    stream: &mut Stream,
    value: impl Fn(usize) -> V,
) -> usize {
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

fn utilization(site: &Site, basis: Basis, now: f64) -> f64 {
    let servers = f64::from(site.servers);
    match basis {
        Basis::Expected => site.watch.as_ref().map_or(0.0, |watch| watch.busy.until(now) / servers),
        Basis::Recent if site.shares => f64::from(site.present.min(site.servers)) / servers,
        Basis::Recent => f64::from(site.present >= site.servers),
    }
}

/// At the speed that the station has with one job more.
fn expected_service(lane: &Lane, site: &Site) -> f64 {
    let speeds = &lane.extra.speeds;
    lane.extra.mean_service / speeds.get(site.present as usize).or(speeds.last()).unwrap_or(&1.0)
}

/// As if the times were exponential, and nobody came later.
fn expected_response(lane: &Lane, floor: &Floor) -> f64 {
    let site = &floor.sites[lane.node as usize];
    let (present, servers, own) = (f64::from(site.present), f64::from(site.servers), expected_service(lane, site));
    if present < servers {
        own
    } else if site.shares {
        own * (present + 1.0) / servers
    } else {
        let work: f64 =
            floor.lanes_at(lane.node as usize).iter().map(|lane| lane.present * lane.extra.mean_service).sum();
        own + work / present * (present - servers + 1.0) / servers
    }
}
