//! One station under arrivals of a known rate and variability: its waits, its losses and its departures.

use crate::solve::birth_death::BirthDeath;
use crate::solve::erlang;
use crate::solve::flows::Tally;
use crate::solve::input::{ServiceCenter, Traffic, is_impartial, is_symmetric};
use crate::solve::priority::stream_waits;

/// Below this, a waiting room would count for too many places.
const LEAST_VARIABILITY: f64 = 0.02;
const MOST_PLACES: f64 = 2e6;

/// An SCV is a squared coefficient of variation.
#[derive(Clone, Copy)]
pub struct Queue<'a> {
    traffic: &'a Traffic<'a>,
    pub node: usize,
    pub station: ServiceCenter<'a>,
    rate: f64,
    /// The work that is offered per unit of time.
    load: f64,
    pub arrival_scv: f64,
    /// Over all classes.
    pub service_scv: f64,
    /// Whether a job's wait is in proportion to its own service.
    pub shares: bool,
    /// By stream of the model: the others that a job arrives together with. Empty if there are none.
    mates: &'a [f64],
}

impl<'a> Queue<'a> {
    /// `None` unless jobs can wait at the node.
    pub fn new(traffic: &'a Traffic, node: usize, arrival_scv: f64) -> Option<Self> {
        let station = traffic.station(node).filter(|_| traffic.is_contended(node))?;
        let streams = || traffic.streams_at(node);
        let (rate, load): (f64, f64) = (streams().map(|stream| stream.flow).sum(), traffic.open_load(node));
        let second: f64 = streams().map(|stream| stream.demand() * stream.mean * (1.0 + stream.scv())).sum();
        let service_scv = (second / load * rate / load - 1.0).max(0.0);
        let shares = is_symmetric(traffic, node);
        Some(Self { traffic, node, station, rate, load, arrival_scv, service_scv, shares, mates: &[] })
    }

    /// Its arrivals are then those of the batches, each of which acts as one long job.
    pub fn with_batches(self, mates: &'a [f64]) -> Self {
        let shares = self.traffic.used_at(self.node).map(|(index, stream)| stream.flow / self.rate * mates[index]);
        let size = 1.0 + shares.sum::<f64>();
        Self { arrival_scv: self.arrival_scv / size, mates, ..self }
    }

    fn mates(&self, stream: usize) -> f64 {
        self.mates.get(stream).copied().unwrap_or(0.0)
    }

    /// The mean wait of a job for the others of its own batch.
    pub fn wait_in_batch(&self, stream: usize) -> f64 {
        let (size, servers) = (1.0 + self.mates(stream), f64::from(self.station.servers));
        let beyond = (size - servers).max(0.0);
        beyond * (beyond + 1.0) / (2.0 * size * servers) * self.traffic[stream].mean
    }

    pub fn utilization(&self) -> f64 {
        (self.load / self.station.top_speed()).min(1.0)
    }

    pub fn chance_of_waiting(&self) -> f64 {
        erlang::waiting(self.station.servers, self.utilization() * f64::from(self.station.servers))
    }

    /// The queue as a multiple of the one with Poisson arrivals and exponential service.
    pub fn variability(&self) -> f64 {
        let (rho, arrivals, service) = (self.utilization(), self.arrival_scv, self.service_scv);
        let squares =
            self.traffic.used_at(self.node).map(|(index, stream)| stream.demand() * stream.mean * self.mates(index));
        let of_batches = arrivals * squares.sum::<f64>() / self.load * self.rate / self.load / 2.0;
        of_batches
            + match self.shares {
                true => (arrivals + service) / (1.0 + service),
                false => (1.0 + service) / (2.0 - rho + rho * service) * ((2.0 - rho) * arrivals + rho * service) / 2.0,
            }
    }

    /// The SCV of the departures is the first of these, plus the second times that of the arrivals.
    pub fn departures(&self, kept: f64) -> (f64, f64) {
        let rho = (kept * self.load / self.station.top_speed()).min(1.0);
        let service = if self.shares { 1.0 } else { self.service_scv };
        let slope =
            ((1.0 - rho * rho) * (2.0 - rho) + rho * service * (1.0 - rho).powi(2)) / (2.0 - rho + rho * service);
        (1.0 + rho * rho * (service - 1.0) / f64::from(self.station.servers) - slope, slope)
    }

    /// The share of arrivals that gets in, the jobs that wait and the servers that are busy, in the exponential
    /// station with so many `places` to wait in.
    fn exponential(&self, places: Option<usize>) -> (f64, f64, f64) {
        let servers = self.station.servers.min(self.station.capacity.unwrap_or(u32::MAX)) as usize;
        let most = places.map(|places| servers + places);
        let is_open = |jobs: usize| f64::from(most.is_none_or(|most| jobs < most));
        let steady_from = Some(most.unwrap_or(self.station.steady_from() as usize));
        let chain =
            BirthDeath::new(|jobs| self.load * is_open(jobs), |jobs| self.station.speed(jobs as u32), steady_from);
        let Some(chain) = chain.filter(|_| !self.load.is_nan()) else {
            return (1.0, self.load * f64::INFINITY, self.load);
        };
        let waiting = chain.mean_of(|jobs| jobs.saturating_sub(servers) as f64);
        (chain.mean_of(is_open), waiting, chain.mean_of(|jobs| jobs.min(servers) as f64))
    }

    /// The same for the station itself. A queue that varies twice as much fills a room of twice the size as often.
    pub fn with_capacity(&self) -> (f64, f64, f64) {
        let Some(capacity) = self.station.capacity else {
            let (kept, waiting, busy) = self.exponential(None);
            return (kept, if self.variability() == 0.0 { 0.0 } else { waiting * self.variability() }, busy);
        };
        let variability = self.variability().max(LEAST_VARIABILITY);
        let places = (f64::from(capacity.saturating_sub(self.station.servers)) / variability).min(MOST_PLACES);
        let (fewer, more) = (self.exponential(Some(places as usize)), self.exponential(Some(places.ceil() as usize)));
        let between = |low: f64, high: f64| low + places.fract() * (high - low);
        (between(fewer.0, more.0), variability * between(fewer.1, more.1), between(fewer.2, more.2))
    }

    /// Adds the waiting jobs to `tallies` that have the rates and the work.
    pub fn fill(&self, tallies: &mut [Tally], is_saturated: bool) {
        let traffic = self.traffic;
        if !self.shares && !is_impartial(traffic, self.node) {
            let stretch = self.variability() / Self { arrival_scv: 1.0, mates: &[], ..*self }.variability();
            for (stream, wait) in stream_waits(traffic, self.node) {
                let waiting = if wait.is_finite() {
                    tallies[stream].departures * (wait * stretch + self.wait_in_batch(stream))
                } else {
                    wait
                };
                tallies[stream].jobs += if self.load.is_nan() { f64::NAN } else { waiting };
            }
            return;
        }
        let (_, waiting, busy) = if is_saturated { (1.0, f64::INFINITY, 0.0) } else { self.with_capacity() };
        for (index, stream) in traffic.used_at(self.node) {
            let (tally, of_load) = (&mut tallies[index], stream.demand() / self.load);
            let share = if self.shares { of_load } else { stream.flow / self.rate };
            if !self.station.speeds.is_empty() {
                tally.busy = if is_saturated { tally.busy / self.station.top_speed() } else { busy * of_load };
            }
            let waiting = if share == 0.0 { 0.0 } else { share * waiting };
            // A queue without limit is one even if its departures are not known.
            tally.jobs = match waiting.is_infinite() {
                true => waiting,
                false => tally.busy + tally.departures * self.wait_in_batch(index) + waiting,
            };
        }
    }
}
