//! `locking`, `coupled-pools` and `no-locking`: requests that hold a channel of one of several equal application
//! servers while they follow a fixed route through shared services. All times are exponential.
//!
//! The methods are those of Mohan and others: see `estimate`. The capacity is exact. The times are not, and near the
//! capacity they can be far off, which a warning says.

mod estimate;
mod rows;

use std::sync::atomic::AtomicBool;

pub use estimate::{Application, Call, Estimate, SharedService};

use super::input::TieredApplication;
use super::{Algorithm, Assessment};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Note};
use crate::results::Results;

/// Beyond these, the methods have been seen to be 15% off and more.
const MOST_UTILIZATION: f64 = 0.9;
const MOST_DISAGREEMENT: f64 = 0.05;
/// A few seconds' work. The exact capacity can't be cancelled.
const MOST_OPERATIONS: f64 = 1e10;

pub struct Locking {
    name: &'static str,
    pick: fn(&Verdict) -> Option<Estimate>,
}

pub static LOCKING: Locking = Locking { name: "locking", pick: Verdict::best };
pub static COUPLED: Locking = Locking { name: "coupled-pools", pick: |verdict| verdict.coupled };
pub static NO_LOCKING: Locking = Locking { name: "no-locking", pick: |verdict| verdict.no_locking };

/// The three estimates. There are none at or past the capacity.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Verdict {
    pub capacity: f64,
    pub locking: Option<Estimate>,
    pub coupled: Option<Estimate>,
    pub no_locking: Option<Estimate>,
    /// That it is overloaded, or why it should be simulated.
    pub warning: Option<Note>,
}

impl Verdict {
    pub fn of(application: &Application) -> Self {
        let capacity = application.capacity();
        let estimates = [Application::locking, Application::coupled, Application::no_locking];
        let [locking, coupled, no_locking] =
            estimates.map(|estimate| (application.rate < capacity).then(|| estimate(application)).flatten());
        let (service, external) = application.busiest_service();
        let percent = |share: f64| rounded(100.0 * share, 3);
        let simulate = |why: String| {
            let message = format!("{why}, so the estimate may be far off. Trust a simulation.");
            Some(Note::warning(Code::Approximate, message))
        };
        let warning = match (locking, coupled) {
            (_, None) => {
                let remedy = if external < 1.0 {
                    "Add servers or channels".to_owned()
                } else {
                    format!("Give {} more channels", quote(&service.name))
                };
                let [rate, capacity] = [application.rate, capacity].map(|rate| rounded(rate, 4));
                let message = format!(
                    "The application is overloaded: it can carry a rate of {capacity}, and is offered {rate}. {remedy}, or lower the rate."
                );
                Some(Note::warning(Code::Unstable, message))
            }
            (None, _) => {
                simulate("The load is so near the capacity that only the coupled pools give a value".to_owned())
            }
            _ if external > MOST_UTILIZATION => {
                simulate(format!("{} is {}% busy", quote(&service.name), percent(external)))
            }
            (Some(own), _) if application.channel_utilization(own.hold) > MOST_UTILIZATION => {
                simulate(format!("The channels are {}% busy", percent(application.channel_utilization(own.hold))))
            }
            (Some(own), Some(other)) if (other.response / own.response - 1.0).abs() > MOST_DISAGREEMENT => {
                let gap = percent((other.response / own.response - 1.0).abs());
                simulate(format!("The paper's method and the coupled pools differ by {gap}%"))
            }
            _ => None,
        };
        Self { capacity, locking, coupled, no_locking, warning }
    }

    /// The paper's, which gives up a little short of the capacity.
    pub fn best(&self) -> Option<Estimate> {
        self.locking.or(self.coupled)
    }
}

impl Application {
    pub fn is_affordable(&self) -> bool {
        self.operations() <= MOST_OPERATIONS
    }
}

impl Algorithm for Locking {
    type Input<'a> = TieredApplication<'a>;

    fn name(&self) -> &'static str {
        self.name
    }

    /// Outside the range where its error is small, it warns.
    fn is_reliable<'a>(&self, _: impl FnOnce() -> Option<TieredApplication<'a>>) -> bool {
        self.name == LOCKING.name
    }

    fn assess(&self, input: &TieredApplication) -> Assessment {
        Assessment { notes: Vec::new(), operations: input.application.operations() }
    }

    fn solve(&self, input: TieredApplication, _: Option<f64>, _: &AtomicBool) -> Result<Results, Note> {
        let verdict = Verdict::of(&input.application);
        let mut notes: Vec<Note> = verdict.warning.iter().cloned().collect();
        if verdict.coupled.is_some() {
            let [own, coupled, plain] = [verdict.locking, verdict.coupled, verdict.no_locking]
                .map(|estimate| estimate.map_or("none".to_owned(), |estimate| rounded(estimate.response, 4)));
            let (class, capacity) = (quote(&input.traffic.classes[input.requests].name), rounded(verdict.capacity, 4));
            let message = format!(
                "The response time of {class} is {own} by locking, {coupled} by coupled-pools and {plain} by no-locking. \
                 The application can carry a rate of up to {capacity}. The time for all classes together includes \
                 any background traffic."
            );
            notes.push(Note::info(Code::Approximate, message));
        }
        Ok(Results { notes, ..rows::results(&input, (self.pick)(&verdict), verdict.capacity, self.name) })
    }
}
