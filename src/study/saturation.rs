//! Which stations saturate, at one mix of the classes and along the share of one class.

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::bottleneck::{Bottlenecks, Demands, FiniteCurve, MixPoint};
use super::{Purpose, Refusal};
use crate::model::text::list;
use crate::model::{Mix, Network, Note};

#[derive(Clone, Serialize, Deserialize)]
pub struct Saturation {
    pub demands: Demands,
    pub bottlenecks: Bottlenecks,
    /// At the mix that was asked for, or else at the model's own, if it has one.
    pub at_mix: Option<MixPoint>,
    /// The class whose share the curves follow.
    pub class: usize,
    /// The curve as the population grows without limit, for a plot.
    pub limit: Vec<MixPoint>,
    /// The population that was asked for, with its curve.
    pub finite: Option<(usize, Result<FiniteCurve, Note>)>,
}

impl Saturation {
    pub(super) fn of(network: &Network, mix: &Mix, purpose: Purpose, cancel: &AtomicBool) -> Result<Self, Refusal> {
        let mut demands = Demands::of(network)?;
        let (count, class) = (demands.classes.len(), mix.class);
        let is_sound = |shares: &Vec<f64>| shares.len() == count && shares.iter().sum::<f64>().is_normal();
        if class >= count || !mix.shares.iter().all(is_sound) {
            return Err(Refusal::Mix { classes: list(demands.classes.iter().map(|class| &class.name)) });
        }
        for (station, moved) in demands.stations.iter_mut().zip(mix.demands.iter().flatten()) {
            station.demands.iter_mut().zip(moved).for_each(|(demand, moved)| *demand = *moved);
        }
        let shares = mix.shares.clone().or_else(|| demands.own_mix());
        let base = shares.clone().unwrap_or_else(|| vec![1.0; count]);
        Ok(Self {
            bottlenecks: demands.analyse(),
            at_mix: shares.map(|shares| demands.limit(&shares)),
            limit: if purpose >= Purpose::Plots { demands.limit_curve(class, &base) } else { Vec::new() },
            finite: mix.population.map(|jobs| (jobs, demands.finite_curve(class, &base, jobs, cancel))),
            class,
            demands,
        })
    }

    pub fn curve(&self) -> Option<&FiniteCurve> {
        self.finite.as_ref()?.1.as_ref().ok()
    }
}
