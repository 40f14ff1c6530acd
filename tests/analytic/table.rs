//! Random product-form models, and their answers by adding up the weight of every state.

use std::ops::RangeInclusive;

use kendall::Model;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::model;

/// The closed classes are C0, C1, ..., the open one is O, and the stations are S0, S1, ...
#[derive(Clone, Debug)]
pub struct Table {
    pub populations: Vec<u32>,
    pub rate: Option<f64>,
    pub stations: Vec<Station>,
}

#[derive(Clone, Debug)]
pub struct Station {
    pub kind: Kind,
    /// By closed class, and then of the open one.
    pub demands: Vec<f64>,
    /// The chance of coming straight back, which changes the visits and not the demands.
    pub repeat: f64,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Delay,
    Servers(u32),
    Speeds(Vec<f64>),
}

pub fn any_kind() -> BoxedStrategy<Kind> {
    prop_oneof![Just(Kind::Delay), (1..=3u32).prop_map(Kind::Servers), vec(0.8..3.0, 1..4).prop_map(Kind::Speeds)]
        .boxed()
}

/// No station slows down as it fills.
pub fn rising_kind() -> BoxedStrategy<Kind> {
    let sorted = |mut kind| {
        if let Kind::Speeds(speeds) = &mut kind {
            speeds.sort_by(f64::total_cmp);
        }
        kind
    };
    any_kind().prop_map(sorted).boxed()
}

/// Demands are from 0.05 to 1, so an open `rate` below 0.8 overloads nothing.
pub fn tables(
    classes: RangeInclusive<usize>,
    jobs: RangeInclusive<u32>,
    stations: RangeInclusive<usize>,
    kinds: BoxedStrategy<Kind>,
    rate: BoxedStrategy<Option<f64>>,
) -> impl Strategy<Value = Table> {
    vec(jobs, classes).prop_flat_map(move |populations| {
        let station = (kinds.clone(), vec(0.05..1.0, populations.len() + 1), prop_oneof![Just(0.0), 0.0..0.8])
            .prop_map(|(kind, demands, repeat)| Station { kind, demands, repeat });
        (vec(station, stations.clone()), rate.clone()).prop_map(move |(stations, rate)| Table {
            populations: populations.clone(),
            rate,
            stations,
        })
    })
}

pub fn perhaps_open() -> BoxedStrategy<Option<f64>> {
    proptest::option::of(0.05..0.5).boxed()
}

impl Table {
    pub fn class_names(&self) -> Vec<String> {
        (0..self.populations.len()).map(|class| format!("C{class}")).chain(self.rate.map(|_| "O".into())).collect()
    }

    pub fn model(&self) -> Model {
        let closed = self.populations.iter().enumerate();
        let mut classes: String = closed
            .map(|(class, jobs)| format!(r#"Closed(name: "C{class}", population: {jobs}, reference: "End"),"#))
            .collect();
        let mut nodes = String::new();
        for (index, station) in self.stations.iter().enumerate() {
            let names = self.class_names().into_iter().zip(&station.demands);
            let times: String = names
                .map(|(name, demand)| format!(r#""{name}": Exponential(mean: {}),"#, demand * (1.0 - station.repeat)))
                .collect();
            let head = match &station.kind {
                Kind::Delay => "Delay(".to_owned(),
                Kind::Servers(servers) => format!("Queue(discipline: Sharing, servers: {servers},"),
                Kind::Speeds(speeds) => format!("Queue(discipline: Sharing, speeds: {speeds:?},"),
            };
            let next = if index + 1 == self.stations.len() { "End".to_owned() } else { format!("S{}", index + 1) };
            nodes += &format!(
                r#"{head} name: "S{index}", service: Exponential(mean: 1), class_service: {{{times}}},
                   routing: Probabilities({{"S{index}": {}, "{next}": {}}})),"#,
                station.repeat,
                1.0 - station.repeat
            );
        }
        match self.rate {
            None => nodes += r#"Router(name: "End", to: ["S0"])"#,
            Some(rate) => {
                classes += &format!(r#"Open(name: "O", arrivals: Exponential(rate: {rate}))"#);
                nodes += r#"Source(name: "In", to: ["S0"]), Sink(name: "Out"),
                    Router(name: "End", routing: Probabilities({"S0": 1}), class_routing: {"O": Probabilities({"Out": 1})})"#;
            }
        }
        model(&classes, &nodes)
    }

    /// By closed class, its throughput; and by station and class, the mean jobs.
    pub fn brute_force(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let mut jobs = vec![vec![0.0; self.populations.len() + 1]; self.stations.len()];
        let total = self.weigh(0, &self.populations, 1.0, &mut jobs);
        let without_one = |class: usize| {
            let mut fewer = self.populations.clone();
            fewer[class] -= 1;
            self.weigh(0, &fewer, 1.0, &mut jobs.clone()) / total
        };
        let throughputs = (0..self.populations.len()).map(without_one).collect();
        (throughputs, jobs.iter().map(|by_class| by_class.iter().map(|sum| sum / total).collect()).collect())
    }

    /// The weight of all the ways to put the jobs `left` at the stations from `index` on.
    fn weigh(&self, index: usize, left: &[u32], so_far: f64, jobs: &mut [Vec<f64>]) -> f64 {
        let Some(station) = self.stations.get(index) else {
            return if left.iter().all(|jobs| *jobs == 0) { so_far } else { 0.0 };
        };
        let choices = left.iter().fold(vec![Vec::new()], |choices, most| {
            choices.iter().flat_map(|start| (0..=*most).map(move |n| [&start[..], &[n]].concat())).collect()
        });
        let mut total = 0.0;
        for here in choices.iter().filter(|here| index + 1 < self.stations.len() || *here == left) {
            let (own, open_jobs) = station.weight(here, self.rate.unwrap_or(0.0));
            let rest: Vec<u32> = left.iter().zip(here).map(|(left, here)| left - here).collect();
            let weight = self.weigh(index + 1, &rest, so_far * own, jobs);
            let counts = here.iter().map(|jobs| f64::from(*jobs)).chain([open_jobs]);
            jobs[index].iter_mut().zip(counts).for_each(|(sum, count)| *sum += weight * count);
            total += weight;
        }
        total
    }
}

impl Station {
    fn speed(&self, jobs: u32) -> f64 {
        match &self.kind {
            Kind::Delay => f64::from(jobs),
            Kind::Servers(servers) => f64::from(jobs.min(*servers)),
            Kind::Speeds(speeds) => speeds[speeds.len().min(jobs as usize) - 1],
        }
    }

    /// The weight of these closed jobs with any number of open ones, and the mean of that number.
    fn weight(&self, closed: &[u32], rate: f64) -> (f64, f64) {
        let (mut term, mut present) = (1.0, 0);
        let mut add = |demand: f64, of_class: u32| {
            present += 1;
            term *= demand * f64::from(present) / f64::from(of_class) / self.speed(present);
            term
        };
        let mut total = 1.0;
        for (jobs, demand) in closed.iter().zip(&self.demands) {
            (1..=*jobs).for_each(|job| total = add(*demand, job));
        }
        let mut open_jobs = 0.0;
        for job in 1..if rate > 0.0 { 200 } else { 0 } {
            let term = add(rate * self.demands[closed.len()], job);
            total += term;
            open_jobs += term * f64::from(job);
        }
        (total, open_jobs / total)
    }
}
