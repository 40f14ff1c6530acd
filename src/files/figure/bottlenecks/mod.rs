//! A bottleneck analysis as plots: the sectors, the demand polytope, and the curves against the mix.

mod curves;
mod polytope;
mod sectors;

pub use curves::Curves;
pub use sectors::{from_triangle, middle_of, share_of};

use super::{Ink, Plot, Ruler};
use crate::model::Network;
use crate::study::Saturation;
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

impl<'a> Chart<'a> {
    pub fn of(found: &'a Saturation, network: &'a Network) -> Self {
        let Saturation { demands, bottlenecks, at_mix, .. } = found;
        Self { demands, bottlenecks, time_unit: &network.time_unit, at_mix: at_mix.as_ref() }
    }

    /// All that there are for this many classes.
    pub fn plots(&self, found: &Saturation) -> Vec<Plot> {
        if self.demands.classes.len() == 1 {
            return vec![self.ranking()];
        }
        let finite = found.finite.as_ref().map(|(jobs, _)| *jobs).zip(found.curve().cloned());
        let curves = &Curves { class: found.class, limit: found.limit.clone(), finite };
        let others = [self.polytope([0, 1]), self.throughputs(curves), self.utilizations(curves)];
        self.sectors().into_iter().chain(others).collect()
    }

    pub fn names(&self, stations: &[usize]) -> String {
        stations.iter().map(|station| self.demands.stations[*station].name.as_str()).collect::<Vec<_>>().join(" + ")
    }

    /// Those that can saturate get the first colours. Beyond the palette they would repeat.
    fn ink(&self, station: usize) -> Ink {
        let rank = || self.busiest().position(|other| other == station).unwrap_or(0);
        Ink::Series(if self.demands.stations.len() <= MOST_CURVES { station } else { rank() })
    }

    fn with(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.demands.stations.len()).filter(move |station| self.bottlenecks.roles[*station] == role)
    }

    fn busiest(&self) -> impl Iterator<Item = usize> {
        [Role::Potential, Role::MaskedOff, Role::Dominated].into_iter().flat_map(|role| self.with(role))
    }

    fn share_ruler(&self, class: usize) -> Ruler {
        Ruler::between(format!("Share of {} in the jobs", self.demands.classes[class].name), 0.0, 1.0)
    }
}
