//! From the rates and the jobs on each stream to every other measure, by the operational laws.

use std::collections::{BTreeMap, BTreeSet};

use super::input::{Role, Stream, Traffic};
use crate::model::check::{RoutingRule, visits};
use crate::model::{Code, Measure, Note};
use crate::results::{Cell, Kind, Results};

/// The long-run means of one stream. Infinity is a mean that grows without limit, and NaN one that the method can't give.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub arrivals: f64,
    pub departures: f64,
    pub drops: f64,
    pub jobs: f64,
    /// The servers that they keep busy.
    pub busy: f64,
    pub balks: f64,
    pub reneges: f64,
    /// Of the jobs, those that will renege. Their time is not part of any response time.
    pub quitters: f64,
    /// Of the jobs, those that wait for room in a full station.
    pub overflow: f64,
}

pub struct Flows<'a> {
    pub traffic: &'a Traffic<'a>,
    /// By stream.
    pub tallies: Vec<Tally>,
    /// Values that don't follow from the tallies, by measure, node and class.
    pub special: BTreeMap<(Measure, Option<usize>, Option<usize>), f64>,
    /// Whether a job's way out is independent of how long it has stayed so far.
    routes_by_chance: bool,
}

impl Tally {
    /// Jobs pass at this rate, and none waits.
    pub fn passing(rate: f64, mean: f64) -> Self {
        let jobs = if mean > 0.0 { rate * mean } else { 0.0 };
        Self { arrivals: rate, departures: rate, jobs, busy: jobs, ..Self::default() }
    }

    fn abandons(&self) -> f64 {
        self.balks + self.reneges
    }

    /// The jobs that will be served to the end.
    fn stayers(&self) -> f64 {
        self.jobs - self.quitters
    }

    pub fn waiting(&self) -> f64 {
        let waiting = self.jobs - self.busy - self.overflow;
        // Less than this is the rounding error of the two terms.
        if waiting.is_finite() && waiting <= 1e-12 * self.jobs { 0.0 } else { waiting }
    }
}

/// The jobs that will complete in a certain way: their rate, their mean number, and the number that is not thinking.
#[derive(Clone, Copy, Default)]
struct Passage {
    rate: f64,
    jobs: f64,
    active: f64,
    /// The numbers take a job's stays to be independent of its fate, and they aren't.
    is_estimate: bool,
}

impl std::iter::Sum for Passage {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            rate: sum.rate + part.rate,
            jobs: sum.jobs + part.jobs,
            active: sum.active + part.active,
            is_estimate: sum.is_estimate || part.is_estimate,
        })
    }
}

impl<'a> Flows<'a> {
    pub fn new(traffic: &'a Traffic, tallies: Vec<Tally>) -> Self {
        let routes_by_chance = traffic.streams.iter().all(|stream| stream.routing.rule == RoutingRule::Probabilistic);
        Self { traffic, tallies, special: BTreeMap::new(), routes_by_chance }
    }

    /// A measure that the method knows nothing of gets no row. Nor does one that an exact method could only estimate.
    pub fn results(&self, method: &'static str, kind: Kind) -> Results {
        let (system, kind, mut has_gaps) = (System::new(self), self.traffic.kind(kind), false);
        let mut results = self.traffic.results(method, kind, |cell| {
            let (value, is_estimate) = match self.special.get(&(cell.measure, cell.node, cell.class)) {
                Some(value) => (*value, false),
                None => system.value(cell)?,
            };
            if is_estimate && kind == Kind::Exact {
                return None;
            }
            let is_unbounded = self.traffic.is_unbounded(cell);
            has_gaps |= value.is_nan() && !is_unbounded && matches!(cell.measure, Measure::Throughput | Measure::Jobs);
            Some(if is_unbounded { f64::NAN } else { value })
        });
        if has_gaps {
            let message = "Values that depend on how an overloaded station divides its time are left out. A simulation gives those that exist.";
            results.notes.push(Note::info(Code::Unstable, message));
        }
        results
    }

    /// One value by the operational laws, for each of some cells.
    pub fn values(&self, cells: &[Cell]) -> Vec<Option<f64>> {
        let system = System::new(self);
        cells.iter().map(|cell| Some(system.value(cell)?.0)).collect()
    }

    /// The jobs of a chain that complete by arriving at one of the streams that are `wanted`.
    fn passage(&self, chain: usize, wanted: impl Fn(&Stream) -> bool) -> Passage {
        let traffic = self.traffic;
        let streams = || traffic.chains[chain].streams.iter().map(|index| (*index, &traffic[*index]));
        let ends = || streams().filter(|(index, stream)| traffic.ends(stream) && self.tallies[*index].arrivals != 0.0);
        let rate: f64 =
            ends().filter(|(_, stream)| wanted(stream)).map(|(index, _)| self.tallies[index].arrivals).sum();
        if rate == 0.0 {
            return Passage::default();
        }
        let losing =
            streams().map(|(index, _)| index).filter(|l| self.tallies[*l].drops + self.tallies[*l].abandons() > 0.0);
        let is_lost_late = losing.clone().next().is_some() && {
            let past_a_stay =
                traffic.downstream(streams().map(|(index, _)| index).filter(|l| self.tallies[*l].jobs > 0.0));
            losing.clone().any(|stream| past_a_stay.contains(&stream))
        };
        let is_everyone = !is_lost_late && ends().all(|(_, stream)| wanted(stream));
        let visit_rates = (!is_everyone).then(|| self.visits_on_the_way(chain, &wanted));
        let jobs_on = |index: usize| match (&visit_rates, self.tallies[index]) {
            (None, tally) => tally.stayers(),
            (Some(rates), tally) if rates[index] != 0.0 => tally.stayers() * rates[index] / tally.departures,
            _ => 0.0,
        };
        Passage {
            rate,
            jobs: streams().map(|(index, _)| jobs_on(index)).sum(),
            active: streams().filter(|(_, stream)| !stream.thinking).map(|(index, _)| jobs_on(index)).sum(),
            is_estimate: is_lost_late || !(is_everyone || self.routes_by_chance),
        }
    }

    /// By stream: the rate of visits by just the jobs that will complete on a `wanted` stream, from the flow run backwards.
    fn visits_on_the_way(&self, chain: usize, wanted: &impl Fn(&Stream) -> bool) -> Vec<f64> {
        let (traffic, finish) = (self.traffic, self.tallies.len());
        let mut backwards: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::from([(finish, Vec::new())]);
        for &from in traffic.chains[chain].streams.iter().filter(|stream| self.tallies[**stream].departures != 0.0) {
            backwards.entry(from).or_default();
            for &(to, chance) in &traffic[from].route {
                let (stream, rate) = (&traffic[to], self.tallies[from].departures * chance);
                if traffic.ends(stream) && wanted(stream) {
                    backwards.entry(finish).or_default().push((from, rate));
                } else if !traffic.begins(stream) && self.tallies[to].departures != 0.0 {
                    backwards.entry(to).or_default().push((from, rate / self.tallies[to].arrivals));
                }
            }
        }
        visits(&backwards, finish, finish + 1)
    }
}

/// The flows, with what many cells share worked out once.
struct System<'a> {
    flows: &'a Flows<'a>,
    /// By class.
    streams: Vec<Vec<usize>>,
    passages: Vec<Passage>,
    /// By chain.
    whole_passages: Vec<Passage>,
}

impl<'a> System<'a> {
    fn new(flows: &'a Flows) -> Self {
        let traffic = flows.traffic;
        let mut streams = vec![Vec::new(); traffic.classes.len()];
        let owner = |stream: &Stream| traffic.classes[stream.class].counts_as;
        traffic.streams.iter().enumerate().for_each(|(index, stream)| streams[owner(stream)].push(index));
        let of_class = |(class, streams): (usize, &Vec<usize>)| {
            let chain = streams.first().map(|stream| traffic[*stream].chain);
            chain.map(|chain| flows.passage(chain, |stream| stream.class == class)).unwrap_or_default()
        };
        let passages = streams.iter().enumerate().map(of_class).collect();
        let whole_passages = (0..traffic.chains.len()).map(|chain| flows.passage(chain, |_| true)).collect();
        Self { flows, streams, passages, whole_passages }
    }

    /// The value, and whether it is only an estimate.
    fn value(&self, cell: &Cell) -> Option<(f64, bool)> {
        if let Some(node) = cell.node {
            return self.value_at(node, cell);
        }
        let traffic = self.flows.traffic;
        let streams = cell.class.map_or(&self.streams[..], |class| &self.streams[class..=class]);
        let sum = |term: &dyn Fn(&Stream, &Tally) -> f64| {
            streams.iter().flatten().map(|stream| term(&traffic[*stream], &self.flows.tallies[*stream])).sum::<f64>()
        };
        let passage =
            cell.class.map_or_else(|| self.whole_passages.iter().copied().sum(), |class| self.passages[class]);
        let from_outside =
            |stream: &Stream, tally: &Tally| if traffic.inflow(stream) > 0.0 { tally.arrivals } else { 0.0 };
        let arrivals = || match cell.class.filter(|class| !traffic.classes[*class].has_own_arrivals) {
            None => sum(&from_outside),
            Some(class) => {
                let streams = traffic.chain_of(class).classes.iter().flat_map(|class| &self.streams[*class]);
                streams.map(|stream| from_outside(&traffic[*stream], &self.flows.tallies[*stream])).sum()
            }
        };
        let of_open = |term: fn(&Tally) -> f64| sum(&|it, tally| if traffic.is_closed(it) { 0.0 } else { term(tally) });
        let finite = |jobs: f64| if jobs.is_finite() { jobs } else { f64::NAN };
        let value = match cell.measure {
            Measure::ResponseTime => return Some((passage.jobs / passage.rate, passage.is_estimate)),
            Measure::UserResponseTime => return Some((passage.active / passage.rate, passage.is_estimate)),
            Measure::Power => return Some((passage.rate * passage.rate / finite(passage.jobs), passage.is_estimate)),
            Measure::Throughput => passage.rate,
            Measure::Jobs => sum(&|_, tally| tally.jobs),
            Measure::QueueLength => sum(&|_, tally| tally.waiting()),
            Measure::ArrivalRate => sum(&from_outside),
            Measure::DropRate => sum(&|_, tally| tally.drops),
            Measure::AbandonRate => sum(&|_, tally| tally.abandons()),
            Measure::BalkRate => sum(&|_, tally| tally.balks),
            Measure::RenegeRate => sum(&|_, tally| tally.reneges),
            Measure::AbandonProbability => of_open(Tally::abandons) / arrivals(),
            Measure::LossProbability => of_open(|tally| tally.drops) / arrivals(),
            _ => return None,
        };
        Some((value, false))
    }

    fn value_at(&self, node: usize, cell: &Cell) -> Option<(f64, bool)> {
        let traffic = self.flows.traffic;
        let at = &traffic.nodes[node];
        let streams = match cell.class {
            None => traffic.at(node),
            Some(class) => traffic.stream(node, class).map_or(0..0, |stream| stream..stream + 1),
        };
        let sum = |term: fn(&Tally) -> f64| self.flows.tallies[streams.clone()].iter().map(term).sum::<f64>();
        if is_by_seat(traffic, node, cell) {
            return None;
        }
        // A region's own streams have the jobs that wait outside it, and count those that get in as departures.
        let inside = |term: &dyn Fn(usize, &Tally) -> f64| {
            let members = at.limits().into_iter().flat_map(|region| &region.nodes).flat_map(|node| traffic.at(*node));
            let counted = members.filter(|stream| cell.class.is_none_or(|class| class == traffic[*stream].class));
            counted.map(|stream| term(traffic[stream].class, &self.flows.tallies[stream])).sum::<f64>()
        };
        let used = |costs: &[f64]| inside(&|class, tally| tally.jobs * costs[class]);
        let lost_inside = inside(&|_, tally| tally.drops + tally.abandons());
        let jobs = sum(|tally| tally.jobs) + inside(&|_, tally| tally.jobs);
        let (departures, stayers) = (sum(|tally| tally.departures) - lost_inside, jobs - sum(|tally| tally.quitters));
        if lost_inside > 0.0
            && matches!(cell.measure, Measure::ResponseTime | Measure::WaitTime | Measure::ResidenceTime)
        {
            return None;
        }
        let value = match cell.measure {
            _ if matches!(at.role, Role::Pool(_)) => return None,
            Measure::Throughput if at.role == Role::ClassSwitch && cell.class.is_some() => {
                let leaving = |stream: usize| {
                    let becomes = traffic[stream].becomes.iter().filter(|(to, _)| Some(*to) == cell.class);
                    becomes.map(|(_, chance)| chance * self.flows.tallies[stream].departures).sum::<f64>()
                };
                traffic.at(node).map(leaving).sum()
            }
            Measure::CapacityUsed => used(&at.limits()?.weights),
            Measure::MemoryUsed => used(&at.limits()?.sizes),
            // The methods that use these flows take no model in which a server is held.
            Measure::Blocked => at.station().map(|_| 0.0)?,
            Measure::AbandonRate => sum(Tally::abandons),
            Measure::BalkRate => sum(|tally| tally.balks),
            Measure::RenegeRate => sum(|tally| tally.reneges),
            Measure::AbandonProbability => sum(Tally::abandons) / sum(|tally| tally.arrivals),
            Measure::Throughput => departures,
            Measure::ArrivalRate => sum(|tally| tally.arrivals),
            Measure::DropRate => sum(|tally| tally.drops),
            Measure::LossProbability => sum(|tally| tally.drops) / sum(|tally| tally.arrivals),
            Measure::Utilization => match at.station() {
                None => at.is_station.then_some(jobs)?,
                Some(_) if jobs == f64::INFINITY && self.is_flat_out(node, cell) => 1.0,
                Some(station) => (sum(|tally| tally.busy) / f64::from(station.servers)).clamp(0.0, 1.0),
            },
            Measure::Jobs => jobs,
            Measure::QueueLength => sum(Tally::waiting),
            Measure::WaitTime => sum(|tally| tally.waiting() - tally.quitters) / departures,
            Measure::ResponseTime if at.role == Role::Sink => {
                let chains: BTreeSet<usize> = streams.map(|stream| traffic[stream].chain).collect();
                let is_wanted =
                    |stream: &Stream| stream.node == node && cell.class.is_none_or(|class| class == stream.class);
                let passage: Passage = chains.into_iter().map(|chain| self.flows.passage(chain, is_wanted)).sum();
                return Some((passage.jobs / passage.rate, passage.is_estimate));
            }
            Measure::ResponseTime => stayers / departures,
            Measure::ResidenceTime if jobs == 0.0 => 0.0,
            Measure::ResidenceTime => match cell.class {
                None => stayers / self.whole_passages.iter().map(|passage| passage.rate).sum::<f64>(),
                Some(class) => stayers / self.whole_passages[traffic.classes[class].chain].rate,
            },
            _ => return None,
        };
        Some((value, false))
    }

    /// Whether the cell stands for everything that comes to a saturated station.
    fn is_flat_out(&self, node: usize, cell: &Cell) -> bool {
        cell.class.is_none_or(|class| self.flows.traffic.streams_at(node).all(|stream| stream.class == class))
    }
}

/// Whether a region's value goes by the classes that its jobs came in as, which the tallies don't tell once they switch.
fn is_by_seat(traffic: &Traffic, node: usize, cell: &Cell) -> bool {
    let Some(region) = traffic.nodes[node].limits() else { return false };
    traffic.switches_within(node).any(|(from, to)| match cell.measure {
        Measure::ArrivalRate | Measure::DropRate | Measure::LossProbability | Measure::QueueLength => false,
        _ if cell.class.is_some() => true,
        Measure::CapacityUsed => region.weights[from] != region.weights[to],
        Measure::MemoryUsed => region.sizes[from] != region.sizes[to],
        _ => false,
    })
}
