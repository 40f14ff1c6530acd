//! Which stations saturate as a closed population grows, for each mix of its classes.
//!
//! With demands D, the throughputs X that the stations can bear are the polytope D·X ≤ 1. At the mix β, they tend to
//! the point of it that maximises Σ β ln X, and the stations whose faces hold that point saturate (Balbo and Serazzi,
//! 1997; Casale and Serazzi, 2004). That is exact for a product-form network in the limit, and a guide for others.

mod curves;
mod limit;
mod roles;
mod sectors;

pub use curves::{FiniteCurve, MixPoint, with_share};
pub use roles::Role;
pub use sectors::Sector;

use super::dot;
pub use super::input::{Demands, pressure};

/// A utilisation this near to 1 is 1, whatever the rounding of the demands.
const TIE: f64 = 1e-9;

/// All that follows from the demands alone. For two or three classes, it is quick enough to redo in every frame.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Bottlenecks {
    /// By station.
    pub roles: Vec<Role>,
    /// For two classes, by the first one's share. For three, by the number of stations. Otherwise there are none.
    pub sectors: Vec<Sector>,
    /// A mix with the most throughput in the limit.
    pub best: Option<MixPoint>,
}

impl Demands {
    pub fn analyse(&self) -> Bottlenecks {
        let scaled = self.scaled();
        let candidates = roles::undominated(&scaled.demands);
        let (sectors, is_potential) = match self.classes.len() {
            2 | 3 => sectors::find(&scaled, &candidates),
            _ => (Vec::new(), roles::can_saturate(&scaled.demands, &candidates)),
        };
        let role = |station: usize| match (is_potential[station], candidates.contains(&station)) {
            (true, _) => Role::Potential,
            (false, true) => Role::MaskedOff,
            (false, false) => Role::Dominated,
        };
        let best = roles::best_mix(&scaled, &candidates).map(|mix| self.limit(&mix));
        Bottlenecks { roles: (0..self.stations.len()).map(role).collect(), sectors, best }
    }

    /// With each class's largest demand as its unit, which puts every throughput between 0 and 1.
    fn scaled(&self) -> Scaled {
        let largest =
            |class: usize| self.stations.iter().map(|station| station.demands[class]).fold(f64::MIN_POSITIVE, f64::max);
        let units: Vec<f64> = (0..self.classes.len()).map(largest).collect();
        let scale = |demands: &[f64]| demands.iter().zip(&units).map(|(demand, unit)| demand / unit).collect();
        Scaled { demands: self.stations.iter().map(|station| scale(&station.demands)).collect(), units }
    }
}

struct Scaled {
    /// By station, then class.
    demands: Vec<Vec<f64>>,
    /// By class.
    units: Vec<f64>,
}

impl Scaled {
    fn throughputs(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.units).map(|(rate, unit)| rate / unit).collect()
    }

    /// The mix at which the throughputs are at `point` and all the jobs queue at `station`.
    fn mix(&self, point: &[f64], station: usize) -> Vec<f64> {
        let total = dot(point, &self.demands[station]);
        point.iter().zip(&self.demands[station]).map(|(rate, demand)| rate * demand / total).collect()
    }
}
