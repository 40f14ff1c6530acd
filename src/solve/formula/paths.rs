//! A network of M/M/c queues and delays, whose times along each path are independent. The time from end to end is a
//! mixture of their sums, and its distribution is inverted numerically from the product of their transforms.

use std::collections::BTreeMap;

use crate::model::{Distribution, Measure};
use crate::results::{Kind, Results};
use crate::solve::birth_death::BirthDeath;
use crate::solve::erlang;
use crate::solve::flows::{Flows, Tally};
use crate::solve::input::{OvertakeFree, Traffic};
use crate::solve::percentiles::{self, Survival};
use crate::solve::transforms::{Point, transform};

/// With some chance an exponential wait, and then a service.
#[derive(Clone)]
struct Visit {
    chance: f64,
    wait: f64,
    service: Distribution,
}

impl Visit {
    fn new(traffic: &Traffic, stream: usize) -> Self {
        let (stream, load) = (&traffic[stream], traffic.open_load(traffic[stream].node));
        let (chance, wait) = traffic.station(stream.node).map_or((0.0, 0.0), |station| {
            (erlang::waiting(station.servers, load), stream.mean / (f64::from(station.servers) - load))
        });
        Self { chance, wait, service: stream.time.clone() }
    }

    fn mean(&self) -> f64 {
        self.chance * self.wait + self.service.mean()
    }

    fn variance(&self) -> f64 {
        let of_service = if self.service.mean() > 0.0 { self.service.cv() * self.service.mean() } else { 0.0 };
        self.chance * (2.0 - self.chance) * self.wait * self.wait + of_service * of_service
    }

    fn transform(&self, s: Point) -> Point {
        (self.chance / (s * self.wait + 1.0) + (1.0 - self.chance)) * transform(&self.service, s).unwrap_or_default()
    }
}

/// Of the sum of some visits.
fn survival(visits: impl Iterator<Item = Visit>) -> Survival {
    let (constant, varying): (Vec<_>, Vec<_>) = visits.partition(|visit| visit.service.cv() == 0.0);
    let shift: f64 = constant.iter().map(Visit::mean).sum();
    let rest: Survival = match &varying[..] {
        [] => Box::new(|_| 0.0),
        [only] if only.service.is_exponential() => {
            percentiles::after_exponential_wait(only.chance, only.wait.max(f64::MIN_POSITIVE), only.service.mean())
        }
        _ => {
            let phases = varying.iter().map(|visit| visit.service.cv().powi(-2).max(1.0)).sum();
            percentiles::of_transform(phases, move |s| varying.iter().map(|visit| visit.transform(s)).product())
        }
    };
    Box::new(move |time| if time < shift { 1.0 } else { rest(time - shift) })
}

pub fn solve(input: &OvertakeFree, method: &'static str) -> Results {
    let traffic = &input.traffic;
    let used = || input.stations.iter().flat_map(|node| traffic.used_at(*node));
    let visits: BTreeMap<usize, Visit> = used().map(|(index, _)| (index, Visit::new(traffic, index))).collect();
    let tally = |index: usize| {
        let passing = Tally::passing(
            if traffic.is_used(&traffic[index]) { traffic[index].flow } else { 0.0 },
            traffic[index].mean,
        );
        Tally { jobs: visits.get(&index).map_or(passing.jobs, |visit| passing.arrivals * visit.mean()), ..passing }
    };
    let mut flows = Flows::new(traffic, (0..traffic.streams.len()).map(tally).collect());

    // A visit to a station is a path of its own. Each counts at some places, for its class and for all.
    let whole = input.paths.iter().map(|path| (path.rate, path.streams.clone(), path.end));
    let ways: Vec<_> = whole.chain(used().map(|(index, stream)| (stream.flow, vec![index], index))).collect();
    let mut mixtures: BTreeMap<(Option<usize>, Option<usize>), Vec<usize>> = BTreeMap::new();
    for (way, (_, _, end)) in ways.iter().enumerate() {
        for node in [Some(traffic[*end].node)].into_iter().chain((way < input.paths.len()).then_some(None)) {
            for class in [Some(traffic[*end].class), None] {
                mixtures.entry((node, class)).or_default().push(way);
            }
        }
    }
    let on = |way: usize| ways[way].1.iter().map(|stream| visits[stream].clone());
    let survivals: Vec<Survival> = (0..ways.len()).map(|way| survival(on(way))).collect();
    let mut known: BTreeMap<&[usize], Vec<(Measure, f64)>> = BTreeMap::new();
    for (&(node, class), parts) in &mixtures {
        let values = known.entry(parts).or_insert_with(|| {
            let rate: f64 = parts.iter().map(|way| ways[*way].0).sum();
            let mixed = |of: &dyn Fn(usize) -> f64| parts.iter().map(|way| ways[*way].0 * of(*way)).sum::<f64>() / rate;
            let mean = mixed(&|way| on(way).map(|visit| visit.mean()).sum());
            let survival = |time: f64| mixed(&|way| survivals[way](time));
            let mut values = percentiles::of_response(&survival, mean, traffic.response_limit());
            let offset = |way: usize| on(way).map(|visit| visit.mean()).sum::<f64>() - mean;
            let variance = mixed(&|way| on(way).map(|visit| visit.variance()).sum::<f64>() + offset(way).powi(2));
            values.push((Measure::ResponseTimeSd, variance.sqrt()));
            if let Some(visit) = visits.get(&ways[parts[0]].2) {
                // Burke's theorem.
                values.push((Measure::DepartureScv, 1.0));
                let wait = percentiles::exponential(visit.chance, visit.wait);
                values.extend(percentiles::of_wait(visit.chance, Some(&wait), mean));
                let late = |limit: f64| if limit > 0.0 { wait(limit) } else { visit.chance };
                values.extend(traffic.wait_limit().map(|limit| (Measure::ServiceLevel, 1.0 - late(limit))));
            }
            values
        });
        flows.special.extend(values.iter().map(|(measure, value)| ((*measure, node, class), *value)));
    }

    let mut results = flows.results(method, Kind::Exact);
    for &node in &input.stations {
        let (load, servers) = (traffic.open_load(node), traffic.station(node).map(|station| station.servers as usize));
        let chain = BirthDeath::new(|_| load, |jobs| servers.map_or(jobs, |most| jobs.min(most)) as f64, servers);
        results
            .job_counts
            .extend(chain.map(|chain| traffic.job_counts(node, method, Kind::Exact, chain.probabilities())));
    }
    results
}
