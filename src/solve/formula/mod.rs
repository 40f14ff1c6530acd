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

use super::flows::{Flows, Tally};
use super::input::{Input, OpenNetwork, Output, Role, SingleStation, Stream};
use super::{Algorithm, Assessment};
use crate::model::{Measure, Note};
use crate::results::{Kind, Results};

pub struct Formula;

/// What a formula gives.
pub struct Answer {
    /// For each of the station's streams.
    pub tallies: Vec<Tally>,
    pub job_counts: Option<Vec<f64>>,
    /// Of the response time, for each stream, or one for them all.
    survivals: Vec<Survival>,
}

impl Algorithm for Formula {
    type Input<'a> = SingleStation<'a>;
    const KIND: Kind = Kind::Exact;

    fn name(&self) -> &'static str {
        "formula"
    }

    fn assess(&self, _: &SingleStation) -> Assessment {
        Assessment { notes: Vec::new(), operations: 1e6 }
    }

    fn solve(&self, mut input: SingleStation, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        if !input.traffic.overloads.is_empty() {
            // A station that works flat out has exact rates, and Cobham's waits for the priorities that it spares.
            return Ok(OpenNetwork::new(input.traffic)?.solve(cancel)?.flows.results(self.name(), Kind::Exact));
        }
        let answer = input.answer()?;
        let tallies = input.all_tallies(&answer.tallies);
        let mut flows = Flows::new(&input.traffic, tallies);
        input.add_percentiles(&answer, &mut flows);
        let mut results = flows.results(self.name(), Kind::Exact);
        let counts = |node: usize, chances: Vec<f64>| input.traffic.job_counts(node, self.name(), Kind::Exact, chances);
        if let Some(mut chances) = answer.job_counts {
            results.job_counts.push(counts(input.node, chances.clone()));
            if let Some((jobs, _)) = input.source {
                let mut others = input.traffic.streams.iter().filter(|stream| stream.node != input.node);
                chances.resize(jobs + 1, 0.0);
                chances.reverse();
                let away = others.find(|stream| stream.mean > 0.0 && input.traffic.is_used(stream));
                results.job_counts.extend(away.map(|stream| counts(stream.node, chances)));
            }
        }
        Ok(results)
    }
}

impl SingleStation<'_> {
    fn answer(&self) -> Result<Answer, Note> {
        if self.is_markovian { markovian::solve(self) } else { Ok(general::solve(self)) }
    }

    /// By stream of the whole model.
    fn all_tallies(&mut self, own: &[Tally]) -> Vec<Tally> {
        let at_station = |stream: usize| self.streams.binary_search(&stream).ok().map(|position| own[position]);
        let pace = if self.source.is_some() { own[0].departures } else { 1.0 };
        if self.source.is_none() {
            let served = |stream| at_station(stream).map_or(1.0, |tally| (tally.departures / tally.arrivals).min(1.0));
            self.traffic.reroute(|stream| Output::Share(served(stream)));
        }
        let passing = |stream: &Stream| {
            Tally::passing(if self.traffic.is_used(stream) { pace * stream.flow } else { 0.0 }, stream.mean)
        };
        let streams = self.traffic.streams.iter().enumerate();
        streams.map(|(index, stream)| at_station(index).unwrap_or_else(|| passing(stream))).collect()
    }

    fn add_percentiles(&self, answer: &Answer, flows: &mut Flows) {
        let traffic = &self.traffic;
        let mut places = vec![Some(self.node)];
        let offered: f64 = traffic.classes.iter().map(|class| class.rate).sum();
        let arrivals: f64 = answer.tallies.iter().map(|tally| tally.arrivals).sum();
        if self.source.is_none() && arrivals >= offered * (1.0 - 1e-12) {
            let is_sink = |node: &usize| traffic.nodes[*node].role == Role::Sink && traffic.is_visited(*node);
            let sinks: Vec<usize> = (0..traffic.nodes.len()).filter(is_sink).collect();
            places.push(None);
            places.extend((sinks.len() == 1).then(|| Some(sinks[0])));
        }
        let mut add = |classes: &[Option<usize>], survival: &dyn Fn(f64) -> f64, tallies: &[Tally]| {
            let total = |term: fn(&Tally) -> f64| tallies.iter().map(term).sum::<f64>();
            let mean = total(|tally| tally.jobs) / total(|tally| tally.departures);
            let levels = Measure::ALL.into_iter().filter_map(|measure| Some((measure, measure.percentile()?)));
            let values = levels.map(|(measure, level)| (measure, percentiles::quantile(survival, level, mean)));
            let exceeding = self.response_limit.map(|limit| (Measure::ExceedProbability, survival(limit)));
            for (measure, value) in values.chain(exceeding) {
                let keys = places.iter().flat_map(|place| classes.iter().map(move |class| (measure, *place, *class)));
                flows.special.extend(keys.map(|key| (key, value)));
            }
        };
        let classes: Vec<Option<usize>> = self.each_stream().map(|stream| Some(stream.class)).chain([None]).collect();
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
