//! How many application servers a tiered application needs, by the `locking` method and then by simulation.

mod check;
mod hot_servers;

pub use check::{Check, Simulator};
pub use hot_servers::{HotServers, Tenant, read_profiles};

use crate::model::text::{quote, rounded};
use crate::model::{Network, Note};
pub use crate::solve::locking::{Application, Estimate, Verdict};
use crate::solve::roots::bisect;

const MOST_SERVERS: u32 = 100_000;
/// The limits are listed for this many servers on either side of those needed.
const NEIGHBOURS: u32 = 7;

#[derive(Clone, Debug)]
pub struct Sizing {
    pub application: Application,
    pub target: f64,
    /// Of the model as it stands.
    pub verdict: Verdict,
    /// The fewest servers that meet the target, or why none do.
    pub needed: Result<(u32, Verdict), String>,
    /// Of those by simulation, once it has been `checked`, or why they can't be.
    pub check: Option<Result<Check, String>>,
    /// Numbers of servers, each with the highest rate that it carries within the target.
    pub limits: Vec<(u32, f64)>,
    /// The rate that those limits tend to.
    pub ceiling: f64,
}

impl Application {
    pub fn in_network(network: &Network) -> Result<Self, Vec<Note>> {
        Self::of(&network.resolve()?)
    }

    /// That of an `other` model, to be sized with this one.
    pub fn beside(network: &Network, other: &Network) -> Result<Self, String> {
        if network.time_unit != other.time_unit {
            return Err(format!("{} has another unit of time. Give the models the same.", quote(&other.name)));
        }
        Self::in_network(other).map_err(|notes| format!("{}: {}", quote(&other.name), notes[0].message))
    }

    /// Where a service is nearly full, the method can come out below the time with no wait for a channel, which is exact.
    pub fn response_with(&self, servers: u32, rate: f64) -> Option<f64> {
        let sized = Self { servers, rate, ..self.clone() };
        Some(sized.locking()?.response.max(sized.unlimited()?.0))
    }

    fn meets(&self, servers: u32, rate: f64, target: f64) -> bool {
        self.response_with(servers, rate).is_some_and(|response| response <= target)
    }

    fn fewest_servers(&self, rate: f64, target: f64) -> Result<u32, String> {
        let loaded = Self { rate, ..self.clone() };
        let (service, utilization) = loaded.busiest_service();
        let (name, percent) = (quote(&service.name), rounded(100.0 * utilization, 3));
        match loaded.unlimited() {
            _ if rate == 0.0 => return Ok(0),
            None => {
                return Err(format!(
                    "{name} would be offered {percent}% of what it can do, whatever the servers. Give it more channels."
                ));
            }
            Some((least, _)) if least >= target => {
                let least = rounded(least, 4);
                return Err(format!(
                    "Even with no wait for a channel, a request takes {least}. The busiest service is {name}, at {percent}%."
                ));
            }
            Some(_) => {}
        }
        let doubling =
            std::iter::successors(Some(1), |servers| Some(2 * servers)).take_while(|servers| *servers <= MOST_SERVERS);
        let mut doubling = doubling.filter(|servers| self.meets(*servers, rate, target));
        let mut enough =
            doubling.next().ok_or("The target is so near the time with no wait that no number of servers meets it.")?;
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
    pub fn of(application: Application, target: f64) -> Self {
        let needed = application.fewest_servers(application.rate, target).and_then(|servers| {
            let sized = Application { servers, ..application.clone() };
            sized
                .is_affordable()
                .then(|| (servers, Verdict::of(&sized)))
                .ok_or(format!("It takes about {servers} servers, which is more than the method can check."))
        });
        let middle = needed.as_ref().map_or(application.servers, |(servers, _)| *servers);
        let counts = middle.saturating_sub(NEIGHBOURS).max(1)..=middle + NEIGHBOURS;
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
            ceiling: application.highest_rate(is_within),
            target,
            application,
        }
    }

    pub fn checked(self, simulator: Simulator) -> Self {
        let check = |(servers, _): &(u32, Verdict)| {
            simulator.check(&Application { servers: *servers, ..self.application.clone() }, self.target)
        };
        Self { check: self.needed.as_ref().ok().map(check), ..self }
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
            Some(Err(why)) => format!("{response} {unit} by the method. No simulation could check it. {why}"),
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
        let line = |(servers, limit): &(u32, f64)| {
            let response = self.application.response_with(*servers, self.application.rate);
            vec![servers.to_string(), number(*limit), response.map_or("unstable".to_owned(), number)]
        };
        let heading = ["Servers", "Highest rate", "Response time now"].map(str::to_owned).to_vec();
        [heading].into_iter().chain(self.limits.iter().map(line)).collect()
    }
}
