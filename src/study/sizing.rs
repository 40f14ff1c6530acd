//! How many application servers a tiered application needs, by the `locking` method.

use crate::model::text::{quote, rounded};
use crate::model::{Network, Note};
pub use crate::solve::locking::{Application, Estimate, Verdict};
use crate::solve::roots::bisect;
use crate::workload::{Column, Log, TimeUnit};

/// Headings of a column that only numbers the periods.
const PERIODS: [&str; 15] = [
    "period", "hour", "slot", "interval", "day", "minute", "time", "stunde", "zeit", "heure", "hora", "ora", "uur",
    "periode", "periodo",
];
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

    pub fn response_with(&self, servers: u32, rate: f64) -> Option<f64> {
        Self { servers, rate, ..self.clone() }.locking().map(|estimate| estimate.response)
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
            limits: limits.collect(),
            ceiling: application.highest_rate(is_within),
            target,
            application,
        }
    }

    pub fn recommendation(&self, unit: &str) -> String {
        let (target, rate) = (rounded(self.target, 4), rounded(self.application.rate, 4));
        match &self.needed {
            Ok((servers, verdict)) => {
                let response = rounded(verdict.best().map_or(f64::NAN, |estimate| estimate.response), 3);
                let servers = if *servers == 1 {
                    "1 application server meets".to_owned()
                } else {
                    format!("{servers} application servers meet")
                };
                format!(
                    "{servers} the target of {target} {unit} at {rate} /{unit}, with a response time of {response} {unit}."
                )
            }
            Err(why) => format!("The target of {target} {unit} is unreachable at {rate} /{unit}. {why}"),
        }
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

/// An application, and its rate in each period of a day.
#[derive(Clone, Debug, PartialEq)]
pub struct Tenant {
    pub name: String,
    pub application: Application,
    pub rates: Vec<f64>,
}

/// Servers that any of several applications may use, against servers that each keeps for its own peak.
#[derive(Clone, Debug)]
pub struct HotServers {
    pub tenants: Vec<Tenant>,
    /// By tenant, then period.
    pub needed: Vec<Vec<u32>>,
    pub dedicated: u32,
    pub shared: u32,
    /// Those of the shared that no application needs all day.
    pub hot: u32,
    /// For each tenant, on its hardest period.
    pub warnings: Vec<Note>,
}

/// A table's columns of numbers, but for one that only numbers the periods.
pub fn load_profiles(log: &Log) -> Result<Vec<(String, Vec<f64>)>, String> {
    if let Some(bad) = log.bad_lines.first() {
        return Err(format!("Line {}: {} A profile needs every period.", bad.line, bad.reason));
    }
    let is_period = |(index, column): &(usize, &Column)| {
        let (name, values) = (column.name.to_lowercase(), column.numbers().unwrap_or_default());
        let is_named = name.split(|c: char| !c.is_alphabetic()).any(|word| PERIODS.contains(&word))
            && TimeUnit::of_rate(&name).is_none();
        let counts_up = values.len() > 2 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        *index == 0 && counts_up || is_named && (*index == 0 || PERIODS.contains(&name.as_str()))
    };
    let columns = log.columns.iter().enumerate().filter(|column| !is_period(column)).map(|(_, column)| column);
    Ok(columns.filter_map(|column| Some((column.name.clone(), column.numbers()?.to_vec()))).collect())
}

impl Tenant {
    /// Of the period with the highest rate, or else that with the most for each server.
    fn warning(&self, needed: &[u32]) -> Option<Note> {
        let busy = || (0..needed.len()).filter(|period| needed[*period] > 0);
        let most = |load: &dyn Fn(usize) -> f64| busy().max_by(|a, b| load(*a).total_cmp(&load(*b)));
        let hardest =
            [most(&|period| self.rates[period]), most(&|period| self.rates[period] / f64::from(needed[period]))];
        hardest.into_iter().flatten().find_map(|period| {
            let sized = Application { servers: needed[period], rate: self.rates[period], ..self.application.clone() };
            let note = sized.is_affordable().then(|| Verdict::of(&sized))?.warning?;
            Some(Note { message: format!("{}, period {}: {}", quote(&self.name), period + 1, note.message), ..note })
        })
    }
}

impl HotServers {
    pub fn of(tenants: Vec<Tenant>, target: f64) -> Result<Self, String> {
        let periods = tenants.first().map_or(0, |tenant| tenant.rates.len());
        let is_sound = |tenant: &Tenant| tenant.rates.len() == periods && tenant.rates.iter().all(|rate| *rate >= 0.0);
        if !(1..=10_000).contains(&periods) || !tenants.iter().all(is_sound) {
            return Err(
                "Give each application a rate of 0 or more for each of the same 1 to 10,000 periods.".to_owned()
            );
        }
        let size = |tenant: &Tenant| -> Result<Vec<u32>, String> {
            let unreachable = |period: usize, why: String| {
                format!("The target is unreachable for {} in period {period}. {why}", quote(&tenant.name))
            };
            (1..)
                .zip(&tenant.rates)
                .map(|(period, rate)| {
                    tenant.application.fewest_servers(*rate, target).map_err(|why| unreachable(period, why))
                })
                .collect()
        };
        let needed = tenants.iter().map(size).collect::<Result<Vec<_>, _>>()?;
        let shared = (0..periods).map(|period| needed.iter().map(|servers| servers[period]).sum()).max().unwrap_or(0);
        let dedicated = needed.iter().filter_map(|servers| servers.iter().max()).sum();
        let hot = shared - needed.iter().filter_map(|servers| servers.iter().min()).sum::<u32>();
        let warnings = tenants.iter().zip(&needed).filter_map(|(tenant, needed)| tenant.warning(needed)).collect();
        Ok(Self { tenants, needed, dedicated, shared, hot, warnings })
    }

    pub fn recommendation(&self) -> String {
        let Self { dedicated, shared, hot, .. } = self;
        match dedicated - shared {
            0 => format!("Sharing saves nothing: the peaks come together, and need {dedicated} servers."),
            saved => format!(
                "Shared, {shared} servers are enough, {hot} of them hot. Dedicated, it takes {dedicated}: {saved} more."
            ),
        }
    }

    pub fn lines(&self, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let names = self.tenants.iter().flat_map(|tenant| [format!("{}: rate", tenant.name), "Servers".to_owned()]);
        let line = |period: usize| {
            let cells = self
                .tenants
                .iter()
                .zip(&self.needed)
                .flat_map(|(tenant, needed)| [number(tenant.rates[period]), needed[period].to_string()]);
            let total = self.needed.iter().map(|needed| needed[period]).sum::<u32>();
            [(period + 1).to_string()].into_iter().chain(cells).chain([total.to_string()]).collect()
        };
        let heading = ["Period".to_owned()].into_iter().chain(names).chain(["Total".to_owned()]).collect();
        [heading].into_iter().chain((0..self.needed[0].len()).map(line)).collect()
    }
}
