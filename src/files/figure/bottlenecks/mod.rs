//! A bottleneck analysis as plots: the sectors, the demand polytope, and the curves against the mix.

mod curves;
mod polytope;
mod sectors;

pub use curves::Curves;
#[cfg(feature = "app")]
pub use sectors::{from_triangle, middle_of, share_of};

use super::{Ink, Plot, Ruler};
use crate::study::bottleneck::{Bottlenecks, Demands, MixPoint, Role};

/// As many as the palette has colours.
const MOST_CURVES: usize = 7;

#[derive(Clone, Copy)]
pub struct Chart<'a> {
    pub demands: &'a Demands,
    pub bottlenecks: &'a Bottlenecks,
    pub time_unit: &'a str,
    /// A mix to mark.
    pub at_mix: Option<&'a MixPoint>,
}

impl Chart<'_> {
    /// All that there are for this many classes.
    pub fn plots(&self, curves: &Curves) -> Vec<Plot> {
        match self.demands.classes.len() {
            1 => vec![self.ranking()],
            _ => self
                .sectors()
                .into_iter()
                .chain([self.polytope([0, 1]), self.throughputs(curves), self.utilizations(curves)])
                .collect(),
        }
    }

    pub fn names(&self, stations: &[usize]) -> String {
        stations.iter().map(|station| self.demands.stations[*station].name.as_str()).collect::<Vec<_>>().join(" + ")
    }

    /// Those that can saturate get the first colours. Beyond the palette they would repeat.
    fn ink(&self, station: usize) -> Ink {
        Ink::Series(if self.demands.stations.len() <= MOST_CURVES {
            station
        } else {
            self.busiest().position(|other| other == station).unwrap_or(0)
        })
    }

    fn busiest(&self) -> impl Iterator<Item = usize> {
        let with = |role: Role| {
            (0..self.demands.stations.len()).filter(move |station| self.bottlenecks.roles[*station] == role)
        };
        with(Role::Potential).chain(with(Role::MaskedOff)).chain(with(Role::Dominated))
    }

    fn share_ruler(&self, class: usize) -> Ruler {
        Ruler::between(format!("Share of {} in the jobs", self.demands.classes[class].name), 0.0, 1.0)
    }
}
