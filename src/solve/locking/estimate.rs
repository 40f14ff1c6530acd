//! The response time of requests that hold a channel while they call shared services.
//!
//! Source: Mohan, Alam, Fowler, Gopalakrishnan and Printezis, "Capacity planning and allocation for web-based
//! applications", with its chain for each service replaced by that chain's product form. The exact capacity and the
//! coupled pools come from the same product form. `docs/web-applications.md` gives the measured errors.

use crate::solve::erlang;
use crate::solve::roots::bisect;
use crate::solve::wide::Wide;

/// All times are exponential.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Application {
    pub rate: f64,
    pub servers: u32,
    pub channels: u32,
    pub preprocessing: f64,
    pub services: Vec<SharedService>,
    pub route: Vec<Call>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct SharedService {
    pub name: String,
    pub channels: u32,
    pub time: f64,
    pub background: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Call {
    pub service: usize,
    /// The application server's work before it.
    pub work: f64,
    /// The chance of going on after it.
    pub success: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Estimate {
    pub response: f64,
    /// How long a channel is held, and the SCV of that.
    pub hold: f64,
    pub scv: f64,
}

/// Normalising constants by the number of requests.
type Constants = Vec<Wide>;

fn convolve(first: &[Wide], second: &[Wide], length: usize) -> Constants {
    let at = |total: usize| {
        let splits = (total + 1).saturating_sub(second.len())..first.len().min(total + 1);
        splits.fold(Wide::ZERO, |sum, part| sum + first[part] * second[total - part])
    };
    (0..length).map(at).collect()
}

/// x^n / n! for n up to `most`: the constants of a delay.
fn delay(x: f64, most: usize) -> Constants {
    let terms = std::iter::successors(Some((Wide::ONE, 1.0)), |(term, n)| Some((*term * (x / n), n + 1.0)));
    terms.map(|(term, _)| term).take(most + 1).collect()
}

fn running_sums(terms: impl IntoIterator<Item = Wide>) -> Constants {
    let add = |sum: &mut Wide, term: Wide| {
        *sum = *sum + term;
        Some(*sum)
    };
    terms.into_iter().scan(Wide::ZERO, add).collect()
}

impl SharedService {
    /// With 0 to `most` requests here, summed over the background jobs that may be here too. The infinite part of
    /// that sum is a negative binomial's tail, which is a binomial's finite head.
    fn constants(&self, visits: f64, background: f64, most: usize) -> Constants {
        let (channels, count, load) = (self.channels as usize, f64::from(self.channels), background * self.time);
        let (busy, idle) = (load / count, 1.0 - load / count);
        let heads = running_sums(delay(load, channels));
        let (of_idle, of_busy) = (delay(count * idle, channels), delay(count * busy, channels));
        let tails = running_sums((0..=channels).map(|free| of_idle[free] * of_busy[channels - free]));
        let (unqueued, mut queued) = (delay(visits * self.time, most), Wide::ONE * (1.0 / idle));
        let constant = |requests: usize| {
            let head = channels.checked_sub(requests + 1).map_or(Wide::ZERO, |room| unqueued[requests] * heads[room]);
            let tail = queued * tails[requests.min(channels)];
            queued = queued * (visits * self.time / (count * idle));
            head + tail
        };
        (0..=most).map(constant).collect()
    }
}

impl Application {
    /// Each call, with the chance that a request gets to it.
    pub fn calls(&self) -> impl Iterator<Item = (&Call, f64)> {
        self.route.iter().scan(1.0, |reach, call| Some((call, std::mem::replace(reach, *reach * call.success))))
    }

    fn per_request(&self, service: usize, amount: impl Fn(&Call) -> f64) -> f64 {
        self.calls().filter(|(call, _)| call.service == service).map(|(call, reach)| reach * amount(call)).sum()
    }

    pub fn visits(&self, service: usize) -> f64 {
        self.per_request(service, |_| 1.0)
    }

    pub fn utilization(&self, service: usize) -> f64 {
        let SharedService { channels, time, background, .. } = self.services[service];
        (background + self.rate * self.visits(service)) * time / f64::from(channels)
    }

    /// With its utilisation.
    pub fn busiest_service(&self) -> (&SharedService, f64) {
        let all = self.services.iter().enumerate().map(|(index, service)| (service, self.utilization(index)));
        all.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a route has a call")
    }

    /// The rate at which a service would fill, however many servers there were.
    pub fn ceiling(&self) -> f64 {
        let room = |(index, service): (usize, &SharedService)| {
            (f64::from(service.channels) / service.time - service.background) / self.visits(index)
        };
        self.services.iter().enumerate().map(room).fold(f64::INFINITY, f64::min).max(0.0)
    }

    /// At a service, if requests came to it as a Poisson stream.
    pub fn open_wait(&self, service: usize) -> f64 {
        let (SharedService { channels, time, .. }, utilization) = (&self.services[service], self.utilization(service));
        let count = f64::from(*channels);
        erlang::waiting(*channels, utilization * count) * time / (count * (1.0 - utilization))
    }

    /// The constants after each service is added, with `others` requests a second as more background.
    fn stages(&self, others: f64, most: usize) -> Vec<Constants> {
        let add = |so_far: &mut Constants, (index, service): (usize, &SharedService)| {
            let visits = self.visits(index);
            let block = service.constants(visits, service.background + others * visits, most);
            let block = convolve(&block, &delay(self.per_request(index, |call| call.work), most), most + 1);
            *so_far = convolve(so_far, &block, most + 1);
            Some(so_far.clone())
        };
        self.services.iter().enumerate().scan(delay(self.preprocessing, most), add).collect()
    }

    /// Of all the servers' requests together.
    fn whole(&self) -> Constants {
        let most = self.servers as usize * self.channels as usize;
        let work = self.preprocessing + self.calls().map(|(call, reach)| reach * call.work).sum::<f64>();
        let add = |so_far: Constants, (index, service): (usize, &SharedService)| {
            convolve(&so_far, &service.constants(self.visits(index), service.background, most), most + 1)
        };
        self.services.iter().enumerate().fold(delay(work, most), add)
    }

    /// The throughput with every channel always held. It is exact.
    pub fn capacity(&self) -> f64 {
        if self.ceiling() == 0.0 {
            return 0.0;
        }
        let whole = self.whole();
        whole[whole.len() - 2] / whole[whole.len() - 1]
    }

    /// The hold time's mean and SCV, given the wait at each service.
    fn hold(&self, waits: &[f64]) -> (f64, f64) {
        let add = |(mean, variance): (f64, f64), call: &Call| {
            let (SharedService { channels, time, .. }, wait, onwards) =
                (&self.services[call.service], waits[call.service], call.success);
            let drain = time / (f64::from(*channels) * (1.0 - self.utilization(call.service)));
            let own = call.work.powi(2) + time.powi(2) + (2.0 * wait * drain - wait * wait).max(0.0);
            (
                call.work + wait + time + onwards * mean,
                own + onwards * variance + onwards * (1.0 - onwards) * mean * mean,
            )
        };
        let (mean, variance) = self.route.iter().rev().fold((0.0, 0.0), add);
        let mean = mean + self.preprocessing;
        (mean, (variance + self.preprocessing.powi(2)) / (mean * mean))
    }

    /// With channels for all, the network is Jackson's, and this is exact. `None` if a service is overloaded.
    pub fn unlimited(&self) -> Option<(f64, f64)> {
        let waits: Vec<f64> = (0..self.services.len()).map(|service| self.open_wait(service)).collect();
        (self.busiest_service().1 < 1.0).then(|| self.hold(&waits))
    }

    pub fn channel_utilization(&self, hold: f64) -> f64 {
        self.rate * hold / (f64::from(self.servers) * f64::from(self.channels))
    }

    /// The wait for a channel, over what it would be with exponential hold times: between M/D/m, by Cosmetatos's
    /// formula, and M/M/m.
    fn variability(&self, hold: f64, scv: f64) -> f64 {
        let (count, busy) = (f64::from(self.channels), self.channel_utilization(hold));
        let constant =
            0.5 * (1.0 + (1.0 - busy) * (count - 1.0) * ((4.0 + 5.0 * count).sqrt() - 2.0) / (16.0 * busy * count));
        (scv + (1.0 - scv) * constant).max(0.0)
    }

    /// The M/G/m step.
    fn queued(&self, (hold, scv): (f64, f64)) -> Option<Estimate> {
        let (count, busy) = (f64::from(self.channels), self.channel_utilization(hold));
        let wait = erlang::waiting(self.channels, busy * count) * hold / (count * (1.0 - busy));
        (busy < 1.0).then(|| Estimate { response: hold + wait * self.variability(hold, scv), hold, scv })
    }

    /// The paper's method, which takes the other servers' requests for Poisson traffic. `None` where it finds no steady state.
    pub fn locking(&self) -> Option<Estimate> {
        self.unlimited()?;
        let (own, channels) = (self.rate / f64::from(self.servers), self.channels as usize);
        let mut before = self.preprocessing;
        let mut waits = Vec::new();
        for (index, constants) in self.stages(self.rate - own, channels).iter().enumerate() {
            let ratio = Some(own * (constants[channels] / constants[channels - 1])).filter(|ratio| *ratio < 1.0)?;
            let (mut power, mut total, mut held) = (Wide::ONE, Wide::ZERO, Wide::ZERO);
            for (requests, constant) in constants.iter().enumerate() {
                let weight = *constant * power * if requests == channels { 1.0 / (1.0 - ratio) } else { 1.0 };
                (power, total, held) = (power * own, total + weight, held + weight * requests as f64);
            }
            let hold = held / total / own;
            let added = hold - std::mem::replace(&mut before, hold) - self.per_request(index, |call| call.work);
            waits.push(added / self.visits(index) - self.services[index].time);
        }
        self.queued(self.hold(&waits))
    }

    /// The paper's simpler method, in which the channels don't limit the traffic to the services.
    pub fn no_locking(&self) -> Option<Estimate> {
        self.queued(self.unlimited()?)
    }

    /// Keeps all the servers' requests in one product form, in which a full server weighs more for the line behind it.
    pub fn coupled(&self) -> Option<Estimate> {
        let (_, scv) = self.unlimited()?;
        let (servers, channels, own) =
            (self.servers as usize, self.channels as usize, self.rate / f64::from(self.servers));
        let whole = self.whole();
        if self.rate >= whole[whole.len() - 2] / whole[whole.len() - 1] {
            return None;
        }
        let mut one = delay(own, channels);
        let full = one.pop()?;
        let mut unfilled = vec![vec![Wide::ONE]];
        for count in 1..=servers {
            unfilled.push(convolve(&unfilled[count - 1], &one, count * (channels - 1) + 1));
        }
        let mut factorials = vec![Wide::ONE];
        (1..whole.len()).for_each(|n| factorials.push(factorials[n - 1] * n as f64));
        // By the number of full servers: the weight, and that times the throughput and times the requests.
        let (mut sums, mut choices) = (Vec::new(), Wide::ONE);
        for filled in 0..=servers {
            let mut sum = [Wide::ZERO; 3];
            for (requests, ways) in (filled * channels..).zip(&unfilled[servers - filled]) {
                let ways = *ways * choices * factorials[requests];
                let fewer = requests.checked_sub(1).map_or(Wide::ZERO, |fewer| whole[fewer]);
                sum = [
                    sum[0] + ways * whole[requests],
                    sum[1] + ways * fewer,
                    sum[2] + ways * whole[requests] * requests as f64,
                ];
            }
            sums.push(sum);
            choices = choices * full * ((servers - filled) as f64 / (filled + 1) as f64);
        }
        // The throughput, the requests and the share of full servers, if a line grows by one with this chance.
        let means = |growth: f64| {
            let (mut boost, mut totals) = (Wide::ONE, [Wide::ZERO; 4]);
            for (filled, [weight, throughput, requests]) in sums.iter().enumerate() {
                let terms = [*weight, *throughput, *requests, *weight * (filled as f64 / servers as f64)];
                totals = [0, 1, 2, 3].map(|at| totals[at] + terms[at] * boost);
                boost = boost * (1.0 / (1.0 - growth));
            }
            [1, 2, 3].map(|at| totals[at] / totals[0])
        };
        // Where servers are hardly ever full, rounding alone must not pass for a shortfall.
        let growth = bisect(0.0, 1.0 - 1e-15, |growth| means(growth)[0] < self.rate * (1.0 - 1e-11));
        let [_, requests, share_full] = means(growth);
        let hold = requests / self.rate;
        Some(Estimate {
            response: hold + self.variability(hold, scv) * share_full * growth / ((1.0 - growth) * own),
            hold,
            scv,
        })
    }

    /// About the work of `capacity` or `coupled`.
    pub fn operations(&self) -> f64 {
        let channels = f64::from(self.servers) * f64::from(self.channels);
        let external: f64 = self.services.iter().map(|service| f64::from(service.channels)).sum();
        10.0 * channels * channels * (self.services.len() + 1) as f64 + 200.0 * external
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_service_has_the_constants_of_its_defining_sum() {
        let service = SharedService { name: String::new(), channels: 3, time: 0.5, background: 4.0 };
        let constants = service.constants(2.0, 4.0, 6);
        for (requests, constant) in constants.iter().enumerate() {
            let own: f64 = (1..=requests).map(|jobs| 2.0 * 0.5 / jobs.min(3) as f64).product();
            let terms = (1..400).scan(own, |term, others: usize| {
                *term *= (requests + others) as f64 / others as f64 * 4.0 * 0.5 / (requests + others).min(3) as f64;
                Some(*term)
            });
            assert!((*constant / Wide::ONE / (own + terms.sum::<f64>()) - 1.0).abs() < 1e-12, "{requests}");
        }
    }
}
