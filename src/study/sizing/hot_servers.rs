//! Several applications through a day, and the servers that they save by sharing.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::{Allocation, Application, Check, Simulator, target_of};
use crate::model::text::{quote, tidy};
use crate::model::{Code, LoadProfile, Network, Note, Tenancy};
use crate::sorting::Order;
use crate::study::{Refusal, check_cancelled};
use crate::workload::read::{ReadError, read_rates};
use crate::workload::{self, Log, TimeUnit};

/// An application, and its rate in each period of a day.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Tenant {
    pub name: String,
    pub application: Application,
    pub rates: Vec<f64>,
}

/// Servers that any of several applications may use, against servers that each keeps for its own peak.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct HotServers {
    pub tenants: Vec<Tenant>,
    /// By tenant, then period.
    pub needed: Vec<Vec<u32>>,
    /// The same, before the simulation corrected any.
    pub by_method: Vec<Vec<u32>>,
    pub dedicated: u32,
    pub shared: u32,
    /// Those of the shared that no application needs all day.
    pub hot: u32,
    pub target: f64,
    /// Those that were given to compare with, and then that of the hot servers. Empty if none were given.
    pub allocations: Vec<Allocation>,
    /// What the simulation found for each tenant, and then how each allocation that was given fares.
    pub notes: Vec<Note>,
}

#[derive(Debug, thiserror::Error)]
pub enum ProfileError {
    #[error("It has no column of rates.")]
    NoRates,
    #[error("Line {line}: {reason} A profile needs every period.")]
    BadLine { line: u64, reason: String },
    #[error("{why} Give the model one of them, or take the unit out of {}.", quote(column))]
    Unit { why: workload::Error, column: String },
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Column(#[from] workload::Error),
}

/// Each application's name and rates, in a model's `time_unit`. The name of one that was converted says so.
pub fn read_profiles(path: &Path, time_unit: &str) -> Result<Vec<LoadProfile>, ProfileError> {
    let log = read_rates(path)?;
    let profiles = load_profiles(&log)?;
    if profiles.is_empty() {
        return Err(ProfileError::NoRates);
    }
    let converted = |(name, rates): (String, Vec<f64>)| match log.numbers(&name)?.0.rate_factor(time_unit) {
        Ok(None | Some(1.0)) => Ok(LoadProfile { name, rates, model: None }),
        Ok(Some(factor)) => {
            let rates = rates.iter().map(|rate| tidy(rate * factor)).collect();
            Ok(LoadProfile { name: format!("{name} as /{time_unit}"), rates, model: None })
        }
        Err(why) => Err(ProfileError::Unit { why, column: name }),
    };
    profiles.into_iter().map(converted).collect()
}

/// A table's columns of numbers, but for one that only numbers the periods, and those of durations such as `4:12`.
fn load_profiles(log: &Log) -> Result<Vec<(String, Vec<f64>)>, ProfileError> {
    if let Some(bad) = log.bad_lines.first() {
        return Err(ProfileError::BadLine { line: bad.line, reason: bad.reason.to_string() });
    }
    let columns = (0..log.columns.len()).filter(|index| !log.numbers_periods(*index)).map(|index| &log.columns[index]);
    // A unit in the heading may be a rate's, as in `calls_min`.
    let columns = columns.filter(|column| !column.is_duration() || TimeUnit::of_heading(&column.name).is_some());
    Ok(columns.filter_map(|column| Some((column.name.clone(), column.numbers()?.to_vec()))).collect())
}

impl Tenant {
    /// Corrects `needed` by simulation, from the highest rate down. Servers that carry one rate carry any lower one,
    /// so most periods need no run. It gives the check of the peak, if there is any load.
    fn check(&self, needed: &mut [u32], target: f64, simulator: Simulator) -> Result<Option<Check>, Note> {
        let mut periods: Vec<usize> = (0..needed.len()).filter(|period| needed[*period] > 0).collect();
        periods.order_by(|a, b| self.rates[*b].total_cmp(&self.rates[*a]));
        let (mut peak, mut last) = (None, None);
        for period in periods {
            let rate = self.rates[period];
            needed[period] = match last {
                Some((higher, enough)) if higher == rate || enough == needed[period] => enough,
                _ => {
                    let sized = Application { servers: needed[period], rate, ..self.application.clone() };
                    let check = simulator.check(&sized, target)?;
                    let enough = last.map_or(check.servers, |(_, enough)| check.servers.min(enough));
                    peak.get_or_insert(check);
                    enough
                }
            };
            last = Some((rate, needed[period]));
        }
        Ok(peak)
    }

    fn note(&self, [needed, by_method]: [&[u32]; 2], peak: &Check, target: f64, unit: &str) -> Note {
        let verdict = match needed.iter().zip(by_method).filter(|(now, before)| now != before).count() {
            0 => "confirms the method's servers".to_owned(),
            wrong => format!("corrects the method's servers in {wrong} of the periods"),
        };
        let (name, response) = (quote(&self.name), peak.words(target, unit));
        Note::info(Code::Goal, format!("{name}: A simulation {verdict}. At the peak, the response time is {response}."))
    }
}

impl HotServers {
    pub(in crate::study) fn find(network: &Network, tenancy: &Tenancy, cancel: &AtomicBool) -> Result<Self, Refusal> {
        let (own, target) = (Application::of(&network.resolve()?)?, target_of(network, tenancy.target)?);
        let tenant = |LoadProfile { name, rates, model }: &LoadProfile| {
            let application = match model {
                None => own.clone(),
                Some(other) if other.time_unit != network.time_unit => {
                    return Err(Refusal::OtherUnit(other.name.clone()));
                }
                Some(other) => (other.resolve().and_then(|model| Application::of(&model))).map_err(|mut notes| {
                    Refusal::OtherModel { model: other.name.clone(), why: notes.swap_remove(0) }
                })?,
            };
            Ok(Tenant { name: name.clone(), application, rates: rates.clone() })
        };
        let tenants = tenancy.applications.iter().map(tenant).collect::<Result<Vec<_>, _>>()?;
        Allocation::check(&tenancy.allocations, &tenants)?;
        let mut found = Self::of(tenants, target, Simulator { network, cancel })?;
        check_cancelled(cancel)?;
        found.allocations = Allocation::all(&tenancy.allocations, &found.tenants, &found.needed, cancel)?;
        let fixed = &found.allocations[..tenancy.allocations.len()];
        found.notes.extend(fixed.iter().map(|it| it.note(&found.tenants, target, &network.time_unit)));
        Ok(found)
    }

    fn of(tenants: Vec<Tenant>, target: f64, simulator: Simulator) -> Result<Self, Note> {
        let periods = tenants.first().map_or(0, |tenant| tenant.rates.len());
        let is_sound = |tenant: &Tenant| tenant.rates.len() == periods && tenant.rates.iter().all(|rate| *rate >= 0.0);
        if !(1..=10_000).contains(&periods) || !tenants.iter().all(is_sound) {
            let message = "Give each application a rate of 0 or more for each of the same 1 to 10,000 periods.";
            return Err(Note::error(Code::Goal, message));
        }
        let size = |tenant: &Tenant| -> Result<Vec<u32>, Note> {
            let in_period = |(period, rate): (usize, &f64)| {
                tenant.application.fewest_servers(*rate, target).map_err(|why| {
                    let name = quote(&tenant.name);
                    Note::error(Code::Goal, format!("The target is unreachable for {name} in period {period}. {why}"))
                })
            };
            (1..).zip(&tenant.rates).map(in_period).collect()
        };
        let by_method = tenants.iter().map(size).collect::<Result<Vec<_>, _>>()?;
        let (mut needed, mut notes) = (by_method.clone(), Vec::new());
        for ((tenant, needed), by_method) in tenants.iter().zip(&mut needed).zip(&by_method) {
            notes.extend(match tenant.check(needed, target, simulator) {
                Ok(peak) => {
                    peak.map(|peak| tenant.note([needed, by_method], &peak, target, &simulator.network.time_unit))
                }
                Err(why) => Some(Note::warning(
                    Code::Approximate,
                    format!("{}: No simulation could check the method's servers. {}", quote(&tenant.name), why.message),
                )),
            });
        }
        let shared = (0..periods).map(|period| needed.iter().map(|servers| servers[period]).sum()).max().unwrap_or(0);
        let dedicated = needed.iter().filter_map(|servers| servers.iter().max()).sum();
        let hot = shared - needed.iter().filter_map(|servers| servers.iter().min()).sum::<u32>();
        Ok(Self { tenants, needed, by_method, dedicated, shared, hot, target, allocations: Vec::new(), notes })
    }

    pub fn recommendation(&self) -> String {
        let Self { dedicated, shared, hot, .. } = self;
        match dedicated - shared {
            0 if *dedicated == 1 => "Sharing saves nothing: 1 server is enough.".to_owned(),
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
