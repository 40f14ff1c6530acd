//! How many application servers a tiered application needs, by the `locking` method and then by simulation.

mod allocation;
mod check;
mod hot_servers;

pub use allocation::Allocation;
use check::{Check, Simulator};
pub use hot_servers::{HotServers, Tenant, read_profiles};
use serde::{Deserialize, Serialize};

use super::{Answer, Listener, Refusal, check_cancelled};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Network, Note};
pub use crate::solve::locking::{Application, Estimate, Verdict};
use crate::solve::roots::bisect;

const MOST_SERVERS: u32 = 100_000;
/// The limits are listed for this many servers on either side of those needed.
const NEIGHBOURS: u32 = 7;

/// Why no number of servers meets a target.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
pub enum Unreachable {
    #[error("{} would be offered {}% of what it can do, whatever the servers. Give it more channels.", quote(service), rounded(100.0 * utilization, 3))]
    Overloaded { service: String, utilization: f64 },
    #[error("Even with no wait for a channel, a request takes {}. The busiest service is {}, at {}%.", rounded(*least, 4), quote(service), rounded(100.0 * utilization, 3))]
    TooSlow { least: f64, service: String, utilization: f64 },
    #[error("The target is so near the time with no wait that no number of servers meets it.")]
    TooNear,
    #[error("It takes about {0} servers, which is more than the method can check.")]
    TooMany(u32),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sizing {
    pub application: Application,
    pub target: f64,
    /// Of the model as it stands.
    pub verdict: Verdict,
    /// The fewest servers that meet the target, or why none do.
    pub needed: Result<(u32, Verdict), Unreachable>,
    /// Of those by simulation, once that has run, or why they can't be.
    pub check: Option<Result<Check, Note>>,
    /// Numbers of servers, each with the highest rate that it carries within the target.
    pub limits: Vec<(u32, f64)>,
    /// For each of those, the response time at the present rate.
    responses: Vec<Option<f64>>,
    /// The rate that those limits tend to.
    pub ceiling: f64,
}

fn target_of(network: &Network, given: Option<f64>) -> Result<f64, Refusal> {
    let own = || network.target().map(|own| own.map_err(|why| Note::error(Code::InvalidValue, why.to_string())));
    let target = given.map(Ok).or_else(own).transpose()?.filter(|target| target.is_normal() && *target > 0.0);
    target.ok_or(Refusal::Field { name: "target", remedy: "Give the response time to meet, as a number above 0." })
}

impl Application {
    /// Where a service is nearly full, the method can come out below the time with no wait for a channel, which is exact.
    pub fn response_with(&self, servers: u32, rate: f64) -> Option<f64> {
        let sized = Self { servers, rate, ..self.clone() };
        Some(sized.locking()?.response.max(sized.unlimited()?.0))
    }

    fn meets(&self, servers: u32, rate: f64, target: f64) -> bool {
        self.response_with(servers, rate).is_some_and(|response| response <= target)
    }

    fn fewest_servers(&self, rate: f64, target: f64) -> Result<u32, Unreachable> {
        let loaded = Self { rate, ..self.clone() };
        let (service, utilization) = loaded.busiest_service();
        let service = service.name.clone();
        match loaded.unlimited() {
            _ if rate == 0.0 => return Ok(0),
            None => return Err(Unreachable::Overloaded { service, utilization }),
            Some((least, _)) if least >= target => return Err(Unreachable::TooSlow { least, service, utilization }),
            Some(_) => {}
        }
        let doubling =
            std::iter::successors(Some(1), |servers| Some(2 * servers)).take_while(|servers| *servers <= MOST_SERVERS);
        let mut doubling = doubling.filter(|servers| self.meets(*servers, rate, target));
        let mut enough = doubling.next().ok_or(Unreachable::TooNear)?;
        let mut too_few = enough / 2;
        while too_few + 1 < enough {
            let middle = too_few.midpoint(enough);
            *if self.meets(middle, rate, target) { &mut enough } else { &mut too_few } = middle;
        }
        Ok(enough)
    }

    /// Zero if even a lone request takes too long.
    fn highest_rate(&self, holds: impl Fn(f64) -> bool) -> f64 {
        Some(bisect(0.0, self.ceiling(), holds)).filter(|rate| *rate > 1e-12 * self.ceiling()).unwrap_or(0.0)
    }
}

impl Sizing {
    /// The method's answer is sent before it is checked by simulation.
    pub(super) fn find(network: &Network, target: Option<f64>, listener: Listener) -> Result<Self, Refusal> {
        let mut sizing = Self::of(Application::of(&network.resolve()?)?, target_of(network, target)?);
        if let Ok((servers, _)) = sizing.needed {
            listener.send(|| Answer::Sizing(sizing.clone()));
            let sized = Application { servers, ..sizing.application.clone() };
            sizing.check = Some(Simulator { network, cancel: listener.cancel }.check(&sized, sizing.target));
            check_cancelled(listener.cancel)?;
        }
        Ok(sizing)
    }

    fn of(application: Application, target: f64) -> Self {
        let needed = application.fewest_servers(application.rate, target).and_then(|servers| {
            let sized = Application { servers, ..application.clone() };
            sized.is_affordable().then(|| (servers, Verdict::of(&sized))).ok_or(Unreachable::TooMany(servers))
        });
        let middle = needed.as_ref().map_or(application.servers, |(servers, _)| *servers);
        let counts = middle.saturating_sub(NEIGHBOURS).max(1)..=middle + NEIGHBOURS;
        let responses = counts.clone().map(|servers| application.response_with(servers, application.rate)).collect();
        let limits =
            counts.map(|servers| (servers, application.highest_rate(|rate| application.meets(servers, rate, target))));
        let is_within = |rate: f64| {
            Application { rate, ..application.clone() }.unlimited().is_some_and(|(least, _)| least <= target)
        };
        Self {
            verdict: Verdict::of(&application),
            needed,
            check: None,
            limits: limits.collect(),
            responses,
            ceiling: application.highest_rate(is_within),
            target,
            application,
        }
    }

    pub fn simulated(&self) -> Option<&Check> {
        self.check.as_ref()?.as_ref().ok()
    }

    /// The number to recommend.
    pub fn servers(&self) -> Option<u32> {
        self.simulated().map(|check| check.servers).or(self.needed.as_ref().ok().map(|(servers, _)| *servers))
    }

    pub fn recommendation(&self, unit: &str) -> String {
        let (target, rate) = (rounded(self.target, 4), rounded(self.application.rate, 4));
        let (needed, verdict) = match &self.needed {
            Ok(needed) => needed,
            Err(why) => return format!("The target of {target} {unit} is unreachable at {rate} /{unit}. {why}"),
        };
        let response = rounded(verdict.best().map_or(f64::NAN, |estimate| estimate.response), 3);
        let evidence = match &self.check {
            None => format!("{response} {unit} by the method."),
            Some(Err(why)) => format!("{response} {unit} by the method. No simulation could check it. {}", why.message),
            Some(Ok(check)) if check.servers == *needed => {
                format!("{response} {unit}. A simulation gives {}.", check.words(self.target, unit))
            }
            Some(Ok(check)) => format!(
                "{}. That is by simulation: the method would choose {needed}, and expect {response} {unit}.",
                check.words(self.target, unit)
            ),
        };
        let servers = match self.servers().unwrap_or(*needed) {
            1 => "1 application server meets".to_owned(),
            servers => format!("{servers} application servers meet"),
        };
        format!("{servers} the target of {target} {unit} at {rate} /{unit}, with a response time of {evidence}")
    }

    pub fn limit_lines(&self, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let line = |((servers, limit), response): (&(u32, f64), &Option<f64>)| {
            vec![servers.to_string(), number(*limit), response.map_or("unstable".to_owned(), number)]
        };
        let heading = ["Servers", "Highest rate", "Response time now"].map(str::to_owned).to_vec();
        [heading].into_iter().chain(self.limits.iter().zip(&self.responses).map(line)).collect()
    }
}
