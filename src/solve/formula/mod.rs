//! `formula`: the textbook results for one station.
//!
//! With Poisson arrivals or a finite source, and either one exponential time or a discipline to which only the mean
//! matters, the jobs are a birth-death chain (`markovian`): M/M/c/K, M/G/∞, Erlang's A, B and C, processor sharing.
//! One server with any service time has the Pollaczek-Khinchine and Cobham (1954) formulas (`general`), whose
//! distributions are found numerically, and only for some times. No job may come back. For a network, use `mva`.

mod general;
mod markovian;
mod percentiles;
mod transforms;

use std::sync::atomic::AtomicBool;

pub use markovian::{Rates, balking_chance};
use percentiles::Survival;

use super::decomposition::{Inlet, Parts};
use super::flows::{Flows, Tally};
use super::priority::goes_by_rank;
use super::product_form::{caveats, is_impartial, is_ranked, is_symmetric};
use super::traffic::{Lane, Output, Traffic};
use super::{Assessment, Solver, job_counts, not_applicable};
use crate::model::check::{Feature, Resolved, Service, Station};
use crate::model::{Discipline, Measure, Note};
use crate::results::{Kind, Results};

pub struct Formula;

/// A model's only station.
pub struct Lone<'a> {
    pub traffic: Traffic<'a>,
    pub node: usize,
    /// `None` at a delay.
    pub station: Option<&'a Station>,
    /// Those that are used.
    pub lanes: Vec<usize>,
    /// For a finite source: the jobs, and their mean time away.
    pub source: Option<(usize, f64)>,
    pub is_markovian: bool,
}

/// What a formula gives.
pub struct Answer {
    /// For each of the station's lanes.
    pub tallies: Vec<Tally>,
    pub job_counts: Option<Vec<f64>>,
    /// Of the response time, for each lane, or one for them all.
    survivals: Vec<Survival>,
}

impl Solver for Formula {
    fn name(&self) -> &'static str {
        "formula"
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn knows(&self, feature: Feature) -> bool {
        match feature {
            Feature::Discipline(discipline) => goes_by_rank(discipline),
            other => matches!(other, Feature::Balking | Feature::Reneging | Feature::Logger),
        }
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        Lone::new(model).map_or_else(Assessment::refusal, |_| Assessment { notes: Vec::new(), operations: 1e6 })
    }

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note> {
        let mut lone = Lone::new(model)?;
        if !model.overloads.is_empty() {
            // A station that works flat out has exact rates, and Cobham's waits for the priorities that it spares.
            return Ok(Parts::new(model)?
                .solve(&Inlet::of_each_class(model), cancel)?
                .flows
                .results(self.name(), Kind::Exact));
        }
        let answer = lone.answer()?;
        let tallies = lone.all_tallies(&answer.tallies);
        let mut flows = Flows::new(&lone.traffic, tallies);
        lone.add_percentiles(&answer, &mut flows);
        let mut results = flows.results(self.name(), Kind::Exact);
        let counts = |node: usize, chances: Vec<f64>| job_counts(model, node, self.name(), Kind::Exact, chances);
        if let Some(mut chances) = answer.job_counts {
            results.job_counts.push(counts(lone.node, chances.clone()));
            if let Some((jobs, _)) = lone.source {
                let mut others = lone.traffic.lanes.iter().filter(|lane| lane.node != lone.node);
                chances.resize(jobs + 1, 0.0);
                chances.reverse();
                let away = others.find(|lane| lane.mean > 0.0 && lone.traffic.is_used(lane));
                results.job_counts.extend(away.map(|lane| counts(lane.node, chances)));
            }
        }
        Ok(results)
    }
}

impl<'a> Lone<'a> {
    pub fn new(model: &'a Resolved) -> Result<Self, Note> {
        let traffic = Traffic::new(model);
        let is_used = |node: &usize| model.nodes[*node].holds_jobs() && traffic.used_at(*node).next().is_some();
        let mut nodes: Vec<usize> = (0..model.nodes.len()).filter(is_used).collect();
        nodes.sort_by_key(|node| model.nodes[*node].station().is_none());
        let first_lane = |node: usize| traffic.used_at(node).next().map(|(_, lane)| lane);
        let source = match (&nodes[..], &traffic.chains[..]) {
            ([_], _) if !traffic.has_closed_jobs() => None,
            ([queue, delay], [chain]) if is_finite_source(&traffic, *queue, *delay) => {
                chain.jobs.zip(first_lane(*delay)).map(|(jobs, lane)| (jobs as usize, lane.mean))
            }
            _ => {
                let message =
                    "The formulas are for one station, fed by open classes or by one closed class from a delay.";
                return Err(not_applicable(message));
            }
        };
        let (node, station) = (nodes[0], model.nodes[nodes[0]].station());
        let lanes = traffic.used_at(node).map(|(index, _)| index).collect();
        let mut lone = Self { traffic, node, station, lanes, source, is_markovian: true };
        lone.check_arrivals()?;
        lone.is_markovian = lone.check_service()?;
        Ok(lone)
    }

    pub fn each_lane(&self) -> impl Iterator<Item = &Lane<'a>> + Clone {
        self.lanes.iter().map(|lane| &self.traffic.lanes[*lane])
    }

    pub fn first(&self) -> &Lane<'a> {
        &self.traffic.lanes[self.lanes[0]]
    }

    /// The limit on its jobs, if they can reach it.
    pub fn capacity(&self) -> Option<usize> {
        self.station?.capacity.filter(|_| self.traffic.model.may_drop(self.node)).map(|most| most as usize)
    }

    /// Whether every class has the same exponential time.
    pub fn is_exponential(&self) -> bool {
        self.each_lane().all(|lane| lane.stop.time.is_exponential() && lane.mean == self.first().mean)
    }

    /// Whether jobs are served in the order of their arrival.
    fn is_first_come(&self) -> bool {
        let discipline = self.first().stop.discipline;
        is_impartial(&self.traffic, self.node) && !discipline.newest_first() && discipline != Discipline::RandomOrder
    }

    fn refuse<T>(&self, reason: &str) -> Result<T, Note> {
        Err(self.traffic.objection(self.node, reason))
    }

    fn check_arrivals(&self) -> Result<(), Note> {
        let traffic = &self.traffic;
        let after = traffic.downstream(self.lanes.iter().copied());
        if !traffic.has_poisson_arrivals() || traffic.lanes.iter().any(|lane| lane.stop.in_turn) {
            self.refuse("has arrivals that are not a Poisson stream, so there is no formula for it.")
        } else if self.source.is_none() && self.lanes.iter().any(|lane| after[*lane]) {
            self.refuse("gets its own jobs back, so there is no formula for it.")
        } else if self.each_lane().any(|lane| lane.mean == 0.0) {
            self.refuse("takes no time for a class, so there is no formula for it.")
        } else {
            Ok(())
        }
    }

    /// Whether its jobs are a birth-death chain, if it has a formula at all.
    fn check_service(&self) -> Result<bool, Note> {
        let (traffic, first) = (&self.traffic, self.first().stop);
        let Some(station) = self.station else { return Ok(true) };
        let abandons = self.each_lane().any(|lane| lane.stop.can_abandon());
        let is_limited = self.capacity().is_some();
        if self.source.is_some() {
            return match abandons || traffic.is_rigid(&traffic.chains[0]) || !caveats(traffic, false).is_empty() {
                true => self.refuse("has a finite source, whose formula needs a product form."),
                false => Ok(true),
            };
        }
        let is_plain = self.is_exponential() && is_impartial(traffic, self.node);
        let abandons_alike =
            self.each_lane().all(|lane| lane.stop.balking == first.balking && lane.stop.patience == first.patience)
                && first.balking.as_ref().is_none_or(|balking| !balking.by_priority)
                && first.patience.as_ref().is_none_or(|patience| patience.is_exponential() && self.is_first_come());
        if abandons && !(is_plain && abandons_alike && !first.discipline.preempts()) {
            return self.refuse(
                "lets jobs give up. Its formula needs one exponential service time and one exponential patience, first come.",
            );
        }
        let joining = 1.0 - first.balking.as_ref().and_then(|balking| balking.steps.last()).map_or(0.0, |step| step.1);
        let is_overloaded = joining * traffic.open_load(self.node) >= station.top_speed() * (1.0 - 1e-12);
        if is_overloaded && !is_limited && abandons && first.patience.is_none() {
            return self.refuse("is overloaded, so the formulas have no value.");
        }
        let never_waits = self.capacity().is_some_and(|most| most <= station.servers as usize);
        if is_plain || never_waits || is_symmetric(traffic, self.node) {
            return Ok(true);
        }
        let keeps_its_pace = self.is_exponential() && is_ranked(traffic, self.node) && !first.discipline.preempts();
        let is_in_one_order = self.each_lane().all(|lane| lane.stop.discipline == first.discipline);
        if is_limited || !is_in_one_order || !(station.servers == 1 || keeps_its_pace) {
            return self.refuse("has no formula: its service times and discipline need one server and no capacity.");
        }
        traffic.heavy_tail(self.node).map_or(Ok(false), Err)
    }

    pub fn answer(&self) -> Result<Answer, Note> {
        if self.is_markovian { markovian::solve(self) } else { Ok(general::solve(self)) }
    }

    /// By lane of the whole model.
    fn all_tallies(&mut self, own: &[Tally]) -> Vec<Tally> {
        let at_station = |lane: usize| self.lanes.binary_search(&lane).ok().map(|position| own[position]);
        let pace = if self.source.is_some() { own[0].departures } else { 1.0 };
        if self.source.is_none() {
            let served = |lane| at_station(lane).map_or(1.0, |tally| (tally.departures / tally.arrivals).min(1.0));
            self.traffic.reroute(|lane| Output::Share(served(lane)));
        }
        let passing =
            |lane: &Lane| Tally::passing(if self.traffic.is_used(lane) { pace * lane.flow } else { 0.0 }, lane.mean);
        self.traffic
            .lanes
            .iter()
            .enumerate()
            .map(|(index, lane)| at_station(index).unwrap_or_else(|| passing(lane)))
            .collect()
    }

    fn add_percentiles(&self, answer: &Answer, flows: &mut Flows) {
        let (traffic, model) = (&self.traffic, self.traffic.model);
        let mut places = vec![Some(self.node)];
        let offered: f64 = model.classes.iter().map(|class| class.rate()).sum();
        let arrivals: f64 = answer.tallies.iter().map(|tally| tally.arrivals).sum();
        if self.source.is_none() && arrivals >= offered * (1.0 - 1e-12) {
            let is_sink =
                |node: &usize| model.nodes[*node].service == Service::Sink && traffic.used_at(*node).count() > 0;
            let sinks: Vec<usize> = (0..model.nodes.len()).filter(is_sink).collect();
            places.push(None);
            places.extend((sinks.len() == 1).then(|| Some(sinks[0])));
        }
        let mut add = |classes: &[Option<usize>], survival: &dyn Fn(f64) -> f64, tallies: &[Tally]| {
            let total = |term: fn(&Tally) -> f64| tallies.iter().map(term).sum::<f64>();
            let mean = total(|tally| tally.jobs) / total(|tally| tally.departures);
            let levels = Measure::ALL.into_iter().filter_map(|measure| Some((measure, measure.percentile()?)));
            let values = levels.map(|(measure, level)| (measure, percentiles::quantile(survival, level, mean)));
            let exceeding = model.settings.response_limit.map(|limit| (Measure::ExceedProbability, survival(limit)));
            for (measure, value) in values.chain(exceeding) {
                let keys = places.iter().flat_map(|place| classes.iter().map(move |class| (measure, *place, *class)));
                flows.special.extend(keys.map(|key| (key, value)));
            }
        };
        let classes: Vec<Option<usize>> = self.each_lane().map(|lane| Some(lane.class)).chain([None]).collect();
        match &answer.survivals[..] {
            [] => {}
            [common] => add(&classes, common, &answer.tallies),
            each => {
                let parts = || each.iter().zip(&answer.tallies);
                parts().zip(&classes).for_each(|((survival, tally), class)| add(&[*class], survival, &[*tally]));
                let mixed =
                    |time| parts().map(|(survival, tally)| tally.arrivals * survival(time)).sum::<f64>() / arrivals;
                add(&[None], &mixed, &answer.tallies);
            }
        }
    }
}

/// Whether one closed class goes round the two nodes in turn.
fn is_finite_source(traffic: &Traffic, queue: usize, delay: usize) -> bool {
    let nodes = &traffic.model.nodes;
    traffic.has_closed_jobs()
        && nodes[queue].station().is_some()
        && nodes[delay].station().is_none()
        && traffic.used_at(delay).all(|(_, lane)| lane.mean > 0.0)
        && traffic.lanes.iter().all(|lane| !traffic.is_used(lane) || lane.route.len() == 1)
}
