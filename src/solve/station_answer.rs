//! From the answer for a model's only station to all the model's rows.

use super::flows::{Flows, Tally};
use super::input::{Output, Role, SingleStation, Stream};
use super::percentiles::{self, Survival};
use crate::model::Measure;
use crate::results::{Kind, Results};

#[derive(Default)]
pub struct Answer {
    /// For each of the station's streams.
    pub tallies: Vec<Tally>,
    pub job_counts: Option<Vec<f64>>,
    /// Of the response time, for each stream, or one for them all.
    pub survivals: Vec<Survival>,
    /// That a job waits at all, whatever its class.
    pub wait_chance: Option<f64>,
    /// Of the wait, whatever the class.
    pub wait: Option<Survival>,
    /// Of the response time, if there is one survival for all.
    pub response_sd: Option<f64>,
    /// Of all classes together.
    pub departure_scv: Option<f64>,
    /// For each stream, the servers that are being set up, which count as busy. Empty if there are no set-ups.
    pub setting_up: Vec<f64>,
    pub active_servers: Option<f64>,
    /// The rate at which a job in orbit tries again. The jobs in orbit are the tallies' `overflow`.
    pub retrying: Option<f64>,
}

impl SingleStation<'_> {
    pub fn results(mut self, answer: Answer, method: &'static str) -> Results {
        let tallies = self.all_tallies(&answer.tallies);
        let mut flows = Flows::new(&self.traffic, tallies);
        self.add_features(&answer, &mut flows);
        self.add_percentiles(&answer, &mut flows);
        let mut results = flows.results(method, Kind::Exact);
        let counts = |node: usize, chances: Vec<f64>| self.traffic.job_counts(node, method, Kind::Exact, chances);
        if let Some(mut chances) = answer.job_counts {
            results.job_counts.push(counts(self.node, chances.clone()));
            if let Some((jobs, _)) = self.source {
                let mut others = self.traffic.streams.iter().filter(|stream| stream.node != self.node);
                chances.resize(jobs + 1, 0.0);
                chances.reverse();
                let away = others.find(|stream| stream.mean > 0.0 && self.traffic.is_used(stream));
                results.job_counts.extend(away.map(|stream| counts(stream.node, chances)));
            }
        }
        results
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

    /// The measures of set-ups, absences and retrials.
    fn add_features(&self, answer: &Answer, flows: &mut Flows) {
        let (node, classes) = (Some(self.node), &self.traffic.classes);
        flows.special.extend(answer.active_servers.map(|active| ((Measure::ActiveServers, node, None), active)));
        for class in (0..classes.len()).map(Some).chain([None]) {
            let is_ours = |position: &usize| class.is_none_or(|it| it == self.traffic[self.streams[*position]].class);
            let sum = |term: &dyn Fn(usize) -> f64| (0..self.streams.len()).filter(is_ours).map(term).sum::<f64>();
            let (busy, rate) = (sum(&|at| answer.tallies[at].busy), sum(&|at| answer.tallies[at].departures));
            if !answer.setting_up.is_empty() {
                let serving = (busy - sum(&|at| answer.setting_up[at])) / self.servers() as f64;
                flows.special.insert((Measure::EffectiveUtilization, node, class), serving);
            }
            if let Some(retrying) = answer.retrying {
                let orbit = sum(&|at| answer.tallies[at].overflow);
                let offered = class.map_or(classes.iter().map(|it| it.rate).sum(), |class| classes[class].rate);
                let at_station = [
                    (Measure::Jobs, busy),
                    (Measure::ResponseTime, busy / rate),
                    (Measure::ResidenceTime, if busy > 0.0 { busy / offered } else { 0.0 }),
                    (Measure::OrbitJobs, orbit),
                    (Measure::OrbitTime, orbit / rate),
                    (Measure::RetryRate, orbit * retrying),
                ];
                flows.special.extend(at_station.map(|(measure, value)| ((measure, node, class), value)));
                flows.special.insert((Measure::RetryRate, None, class), orbit * retrying);
            }
        }
    }

    /// Of the jobs that are served, the share that starts within the wait limit. The wait tells it only if all of it
    /// comes before the start, and in the queue itself.
    fn prompt_share(&self, answer: &Answer) -> Option<f64> {
        let (limit, chance) = (self.traffic.wait_limit()?, answer.wait_chance?);
        let is_outside = answer.retrying.is_some() || answer.tallies.iter().any(|tally| tally.overflow > 0.0);
        let is_interrupted = self.station?.breakdown.is_some() || self.first().discipline.shares() && chance > 0.0;
        let late = if limit == 0.0 || chance == 0.0 { chance } else { answer.wait.as_ref()?(limit) };
        // Less than this is the rounding error of a long sum.
        (!is_outside && !is_interrupted).then_some(if late < 1.0 - 1e-10 { 1.0 - late } else { 0.0 })
    }

    fn add_percentiles(&self, answer: &Answer, flows: &mut Flows) {
        let traffic = &self.traffic;
        let mut places = vec![Some(self.node)];
        let offered: f64 = traffic.classes.iter().map(|class| class.rate).sum();
        let arrivals: f64 = answer.tallies.iter().map(|tally| tally.arrivals).sum();
        if self.source.is_none() && answer.retrying.is_none() && arrivals >= offered * (1.0 - 1e-12) {
            let is_sink = |node: &usize| traffic.nodes[*node].role == Role::Sink && traffic.is_visited(*node);
            let sinks: Vec<usize> = (0..traffic.nodes.len()).filter(is_sink).collect();
            places.push(None);
            places.extend((sinks.len() == 1).then(|| Some(sinks[0])));
        }
        let mut add = |places: &[Option<usize>], classes: &[Option<usize>], values: Vec<(Measure, f64)>| {
            for (measure, value) in values {
                let keys = places.iter().flat_map(|place| classes.iter().map(move |class| (measure, *place, *class)));
                flows.special.extend(keys.map(|key| (key, value)));
            }
        };
        let mean = |tallies: &[Tally]| {
            tallies.iter().map(|it| it.jobs).sum::<f64>() / tallies.iter().map(|it| it.departures).sum::<f64>()
        };
        let response = |survival: &dyn Fn(f64) -> f64, tallies: &[Tally]| {
            percentiles::of_response(survival, mean(tallies), traffic.response_limit())
        };
        let classes: Vec<Option<usize>> = self.each_stream().map(|stream| Some(stream.class)).chain([None]).collect();
        if let Some(chance) = answer.wait_chance {
            add(&places[..1], &classes, percentiles::of_wait(chance, answer.wait.as_deref(), mean(&answer.tallies)));
        }
        add(&places, &classes, Vec::from_iter(answer.response_sd.map(|sd| (Measure::ResponseTimeSd, sd))));
        let of_all = if self.streams.len() == 1 { &classes[..] } else { &[None] };
        add(&places[..1], of_all, Vec::from_iter(answer.departure_scv.map(|scv| (Measure::DepartureScv, scv))));
        if let Some(prompt) = self.prompt_share(answer) {
            let served: f64 = answer.tallies.iter().map(|tally| tally.departures).sum();
            let shares =
                answer.tallies.iter().map(|tally| tally.departures / tally.arrivals).chain([served / arrivals]);
            for (class, share) in classes.iter().zip(shares) {
                add(&places[..1], &[*class], vec![(Measure::ServiceLevel, (share * prompt).min(1.0))]);
            }
        }
        match &answer.survivals[..] {
            [] => {}
            [common] => add(&places, &classes, response(common, &answer.tallies)),
            each => {
                let parts = || each.iter().zip(&answer.tallies);
                for ((survival, tally), class) in parts().zip(&classes) {
                    add(&places, &[*class], response(survival, &[*tally]));
                }
                let mixed =
                    |time| parts().map(|(survival, tally)| tally.arrivals * survival(time)).sum::<f64>() / arrivals;
                add(&places, &[None], response(&mixed, &answer.tallies));
            }
        }
    }
}
