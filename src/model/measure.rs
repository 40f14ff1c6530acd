//! What can be measured, and where.

use super::text::{quote, suggestion};
use super::{ClassId, NodeId};

/// A long-run mean. `docs/methods.md` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// The busy share of one server; for a delay, the mean number of jobs in it.
    Utilization,
    /// A closed class's cycle, less the thinking.
    UserResponseTime,
    /// At a node, the time of one visit. For the system, end to end or a whole cycle.
    ResponseTime,
    /// Departures per unit of time; for the system, completions.
    Throughput,
    /// Jobs waiting and in service.
    Jobs,
    /// Jobs waiting.
    QueueLength,
    /// The part of a visit spent waiting.
    WaitTime,
    /// The time at a station over all visits, per completion of the system.
    ResidenceTime,
    /// Arrivals per unit of time, dropped ones included.
    ArrivalRate,
    /// Dropped jobs per unit of time.
    DropRate,
    /// The share of arrivals that is dropped.
    LossProbability,
    /// The system's throughput divided by its response time.
    Power,
}

impl Measure {
    pub(crate) const ALL: [Self; 12] = [
        Self::Utilization,
        Self::UserResponseTime,
        Self::ResponseTime,
        Self::Throughput,
        Self::Jobs,
        Self::QueueLength,
        Self::WaitTime,
        Self::ResidenceTime,
        Self::ArrivalRate,
        Self::DropRate,
        Self::LossProbability,
        Self::Power,
    ];

    /// The name in files and in the command line's output, such as `response_time`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Utilization => "utilization",
            Self::UserResponseTime => "user_response_time",
            Self::ResponseTime => "response_time",
            Self::Throughput => "throughput",
            Self::Jobs => "jobs",
            Self::QueueLength => "queue_length",
            Self::WaitTime => "wait_time",
            Self::ResidenceTime => "residence_time",
            Self::ArrivalRate => "arrival_rate",
            Self::DropRate => "drop_rate",
            Self::LossProbability => "loss_probability",
            Self::Power => "power",
        }
    }

    pub(crate) fn named(name: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|measure| measure.name() == name)
            .ok_or_else(|| format!("{} is not a measure. {}", quote(name), suggestion(name, Self::ALL.map(Self::name))))
    }

    /// The unit, given the model's unit of time. Shares have none.
    pub(crate) fn unit(self, time: &str) -> String {
        match self {
            Self::UserResponseTime | Self::ResponseTime | Self::WaitTime | Self::ResidenceTime => time.to_owned(),
            Self::Throughput | Self::ArrivalRate | Self::DropRate => format!("/{time}"),
            Self::Jobs | Self::QueueLength => "jobs".to_owned(),
            Self::Power => format!("/{time}²"),
            Self::Utilization | Self::LossProbability => String::new(),
        }
    }
}

/// A measure at a node or for the system (`None`), of a class or of all together (`None`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub measure: Measure,
    pub node: Option<NodeId>,
    pub class: Option<ClassId>,
}
