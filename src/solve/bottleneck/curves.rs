//! Throughput and utilisation against the mix, in the limit and for a finite population.

use std::sync::atomic::AtomicBool;

use super::{Demands, dot};
use crate::model::Note;
use crate::results::Kind;
use crate::solve::approximate_mva::LINEARIZER;
use crate::solve::product_form::{Center, ClosedNetwork};
use crate::solve::{cancelled, mva};

const MOST_POINTS: usize = 100;
/// For all the points of an exact curve together.
const MOST_OPERATIONS: f64 = 1e9;
/// On the border of a sector, the limit is found to about this.
const SATURATED: f64 = 1.0 - 1e-6;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct MixPoint {
    /// By class: its share of the jobs, and its throughput.
    pub mix: Vec<f64>,
    pub throughputs: Vec<f64>,
    /// By station, as a share of what it can do.
    pub utilizations: Vec<f64>,
}

impl MixPoint {
    pub fn throughput(&self) -> f64 {
        self.throughputs.iter().sum()
    }

    /// By position in the demands.
    pub fn saturated(&self) -> Vec<usize> {
        (0..self.utilizations.len()).filter(|station| self.utilizations[*station] >= SATURATED).collect()
    }
}

/// The product-form model of the demands, at a finite population.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct FiniteCurve {
    /// Exact, if the model has a product form and that solution is affordable.
    pub kind: Kind,
    pub points: Vec<MixPoint>,
}

impl FiniteCurve {
    pub fn best(&self) -> Option<&MixPoint> {
        self.points.iter().max_by(|a, b| a.throughput().total_cmp(&b.throughput()))
    }
}

impl Demands {
    pub(super) fn point(&self, mix: Vec<f64>, throughputs: Vec<f64>) -> MixPoint {
        let utilizations = self.stations.iter().map(|station| dot(&station.demands, &throughputs).min(1.0)).collect();
        MixPoint { mix, throughputs, utilizations }
    }

    /// The limit as the share of `class` goes from 0 to 1. The others divide the rest as they do in `base`.
    pub fn limit_curve(&self, class: usize, base: &[f64]) -> Vec<MixPoint> {
        (0..=MOST_POINTS).map(|step| self.limit(&with_share(base, class, step as f64 / MOST_POINTS as f64))).collect()
    }

    /// The same for `population` jobs. It can take a second, so it belongs on a worker.
    pub fn finite_curve(
        &self,
        class: usize,
        base: &[f64],
        population: usize,
        cancel: &AtomicBool,
    ) -> Result<FiniteCurve, Note> {
        let steps = population.min(MOST_POINTS);
        let splits: Vec<Vec<usize>> = (0..=steps)
            .filter(|_| steps > 0)
            .map(|step| deal(&with_share(base, class, step as f64 / steps as f64), population))
            .collect();
        let is_affordable =
            splits.iter().map(|jobs| mva::operations(&self.closed(jobs))).sum::<f64>() <= MOST_OPERATIONS;
        let point = |jobs: &Vec<usize>| {
            let network = self.closed(jobs);
            let solution = match is_affordable {
                true => mva::solve_closed(&network, cancel).ok_or_else(cancelled)?,
                false => LINEARIZER.solve_closed(&network, cancel)?,
            };
            let mut solved = solution.throughput.into_iter();
            let throughputs =
                jobs.iter().map(|jobs| if *jobs > 0 { solved.next().unwrap_or(0.0) } else { 0.0 }).collect();
            Ok(self.point(jobs.iter().map(|jobs| *jobs as f64 / population as f64).collect(), throughputs))
        };
        let kind = if is_affordable && self.is_product_form { Kind::Exact } else { Kind::Approximate };
        Ok(FiniteCurve { kind, points: splits.iter().map(point).collect::<Result<_, Note>>()? })
    }

    fn closed(&self, jobs: &[usize]) -> ClosedNetwork {
        let present = || (0..jobs.len()).filter(|class| jobs[*class] > 0);
        let total = jobs.iter().sum::<usize>();
        let centers = self.stations.iter().map(|station| Center {
            demands: present().map(|class| station.demands[class]).collect(),
            speeds: station.speeds[..station.speeds.len().min(total)].to_vec(),
        });
        ClosedNetwork {
            populations: present().map(|class| jobs[class]).collect(),
            think: present().map(|class| self.classes[class].think).collect(),
            centers: centers.collect(),
        }
    }
}

/// `base` with this share for one class. The others divide the rest as they did.
pub fn with_share(base: &[f64], class: usize, share: f64) -> Vec<f64> {
    let others = base.iter().sum::<f64>() - base[class];
    let part = |weight: f64| if others > 0.0 { weight / others } else { 1.0 / (base.len() - 1) as f64 };
    let own = if base.len() > 1 { share } else { 1.0 };
    let share_of = |other: usize| if other == class { own } else { (1.0 - share) * part(base[other]) };
    (0..base.len()).map(share_of).collect()
}

/// Whole numbers of jobs that add up, from rounding the running total.
fn deal(mix: &[f64], population: usize) -> Vec<usize> {
    let (mut share, mut dealt) = (0.0, 0);
    let next = |own: &f64| {
        share += own;
        let total = ((share * population as f64).round() as usize).max(dealt);
        total - std::mem::replace(&mut dealt, total)
    };
    mix.iter().map(next).collect()
}
