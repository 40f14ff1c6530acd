//! The response times through a day, with a given number of servers for each application in each period.

use std::sync::atomic::AtomicBool;

use super::{Application, Tenant};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Note};
use crate::study::{Refusal, check_cancelled};

const MOST_ALLOCATIONS: usize = 6;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Allocation {
    pub name: String,
    /// By tenant, then period: the servers, and the mean response time by the `locking` method. That is `None` with no
    /// load, or with more than the servers can carry.
    pub servers: Vec<Vec<u32>>,
    pub responses: Vec<Vec<Option<f64>>>,
}

impl Allocation {
    /// Each list gives every tenant its servers for the whole day.
    pub(super) fn check(fixed: &[Vec<u32>], tenants: &[Tenant]) -> Result<(), Refusal> {
        let fits = |(servers, tenant): (&u32, &Tenant)| {
            (1..=super::MOST_SERVERS).contains(servers)
                && Application { servers: *servers, ..tenant.application.clone() }.is_affordable()
        };
        let is_whole = |servers: &Vec<u32>| servers.len() == tenants.len();
        let name = "allocations";
        Refusal::unless(fixed.len() <= MOST_ALLOCATIONS, name, "Give at most six allocations.")?;
        Refusal::unless(fixed.iter().all(is_whole), name, "Give each allocation one number for each application.")?;
        let remedy = "Give each application at least one server, and no more than the method can solve.";
        Refusal::unless(fixed.iter().all(|servers| servers.iter().zip(tenants).all(fits)), name, remedy)
    }

    /// The `fixed` ones, and then that of the hot servers, which gives each tenant what it `needed`. None without a fixed one.
    pub(super) fn all(
        fixed: &[Vec<u32>],
        tenants: &[Tenant],
        needed: &[Vec<u32>],
        cancel: &AtomicBool,
    ) -> Result<Vec<Self>, Refusal> {
        let all_day = |counts: &Vec<u32>| {
            let name = counts.iter().map(u32::to_string).collect::<Vec<_>>().join(" + ");
            (name, counts.iter().map(|count| vec![*count; needed[0].len()]).collect())
        };
        let hot = fixed.first().map(|_| ("hot servers".to_owned(), needed.to_vec()));
        let solved = |(name, servers): (String, Vec<Vec<u32>>)| {
            let of_tenant = |(tenant, servers): (&Tenant, &Vec<u32>)| {
                let in_period = |(rate, servers): (&f64, &u32)| {
                    check_cancelled(cancel)?;
                    Ok((*rate > 0.0).then(|| tenant.application.response_with(*servers, *rate)).flatten())
                };
                tenant.rates.iter().zip(servers).map(in_period).collect::<Result<Vec<_>, Refusal>>()
            };
            let responses = tenants.iter().zip(&servers).map(of_tenant).collect::<Result<_, _>>()?;
            Ok(Self { name, servers, responses })
        };
        fixed.iter().map(all_day).chain(hot).map(solved).collect()
    }

    /// Who misses the target with it, and when.
    pub(super) fn note(&self, tenants: &[Tenant], target: f64, unit: &str) -> Note {
        let of_tenant = |(tenant, responses): (&Tenant, &Vec<Option<f64>>)| {
            let loaded = || responses.iter().zip(&tenant.rates).filter(|(_, rate)| **rate > 0.0).map(|(time, _)| *time);
            let missed = loaded().filter(|time| time.is_none_or(|time| time > target)).count();
            let worst = match loaded().try_fold(0.0, |most: f64, time| Some(most.max(time?))) {
                Some(time) => format!("takes about {} {unit}", rounded(time, 3)),
                None => "is overloaded".to_owned(),
            };
            let (name, periods) = (quote(&tenant.name), responses.len());
            (missed > 0)
                .then(|| format!("{name} misses it in {missed} of the {periods} periods, and at worst {worst}."))
        };
        let misses = Vec::from_iter(tenants.iter().zip(&self.responses).filter_map(of_tenant));
        let verdict = if misses.is_empty() { "meet the target" } else { "don't meet the target" };
        let message = format!("By the locking method, {} servers {verdict}. {}", self.name, misses.join(" "));
        Note::info(Code::Approximate, message.trim_end())
    }

    /// A line for each tenant and period, and a column for each allocation.
    pub fn lines(all: &[Self], tenants: &[Tenant], number: fn(f64) -> String) -> Vec<Vec<String>> {
        let names = all.iter().map(|allocation| format!("With {}", allocation.name));
        let mut lines = vec![["Application", "Period"].map(str::to_owned).into_iter().chain(names).collect()];
        for (index, tenant) in tenants.iter().enumerate() {
            for (period, rate) in tenant.rates.iter().enumerate() {
                let lack = || if *rate > 0.0 { "unstable" } else { "none" }.to_owned();
                let times = all.iter().map(|allocation| allocation.responses[index][period].map_or_else(lack, number));
                lines.push([tenant.name.clone(), (period + 1).to_string()].into_iter().chain(times).collect());
            }
        }
        lines
    }
}
