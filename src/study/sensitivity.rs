//! How far a measure moves when each knob, alone, is turned a little down and a little up.

use rayon::prelude::*;

use super::default::has_doubt;
use super::method::never_settles;
use super::{Answer, Listener, Method, Probe, Refusal, check_cancelled};
use crate::model::knob::Knob;
use crate::model::text::tidy;
use crate::model::{Code, Network, Note, Perturbation, Quantity};
use crate::results::Results;
use crate::sorting::Order;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Sensitivity {
    pub quantity: Quantity,
    /// Of the model as it stands.
    pub base: Results,
    /// The largest first.
    pub effects: Vec<Effect>,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Effect {
    pub knob: Knob,
    /// Turned down, then up. A side that the model can't take, such as no servers, is missing.
    pub sides: [Option<Side>; 2],
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Side {
    pub setting: f64,
    /// `None` in an overload.
    pub value: Option<f64>,
    pub results: Results,
}

impl Sensitivity {
    /// The parameters, and the rates, populations, service times, servers and capacities that no parameter sets.
    fn usual_knobs(network: &Network) -> Vec<Knob> {
        let is_single = network.classes.len() == 1;
        let free = network.parameters.iter().filter(|parameter| parameter.value.parameters().next().is_none());
        let parameters: Vec<Knob> = free.map(|parameter| Knob::Parameter(parameter.name.clone())).collect();
        let nudged = |knob: &Knob| {
            let mut nudged = network.clone();
            nudged.turn(knob, turned(knob, network, 1.0, Perturbation::default().by)?).ok().map(|()| nudged)
        };
        let nudged: Vec<Network> = parameters.iter().filter_map(nudged).collect();
        let is_plain = |knob: &Knob| {
            let reading = network.reading(knob);
            reading.is_some() && nudged.iter().all(|nudged| nudged.reading(knob) == reading)
        };
        let is_wanted = |knob: &Knob| match knob {
            Knob::ClassPopulation(_) | Knob::ClassRate(_) | Knob::Servers(_) | Knob::Capacity(_) => is_plain(knob),
            Knob::Copies(_) | Knob::Rate(..) | Knob::Holding(_) | Knob::Reward(_) => is_plain(knob),
            Knob::Route(from, _) => {
                network.node(*from).is_some_and(|it| it.state().is_some() && it.links.len() > 1) && is_plain(knob)
            }
            Knob::Service(_, None) => is_single && is_plain(knob),
            Knob::ServiceScale(_) => true,
            _ => false,
        };
        parameters.iter().cloned().chain(Knob::all(network).into_iter().filter(is_wanted)).collect()
    }

    /// A count moves by at least 1.
    pub(super) fn of(asked: &Perturbation, probe: Probe, listener: Listener) -> Result<Self, Refusal> {
        let (quantity, step) = (asked.show.unwrap_or(Quantity::leading(probe.network)), asked.by);
        Refusal::unless(0.0 < step && step < 1.0, "by", "Give a share below 1, such as 0.1 for 10%.")?;
        let knobs = if asked.vary.is_empty() { &Self::usual_knobs(probe.network) } else { &asked.vary };
        let base = probe.at(&[], &[quantity]);
        check_cancelled(probe.cancel)?;
        let Some(row) = probe.row(&base, quantity) else { return Err(probe.objections(&base, quantity).into()) };
        let Some(middle) = row.value else {
            let message = "The measure has no value in the model as it stands. Mend that first, or choose another.";
            return Err([base.notes, vec![Note::error(Code::NotApplicable, message)]].concat().into());
        };
        // A change of method between the sides would pass for an effect, so it is a last resort.
        let same = Probe { method: row.method.parse::<Method>().unwrap_or(probe.method), ..probe };
        let effect = |knob: &Knob| {
            let side = |sign: f64| {
                let setting = turned(knob, probe.network, sign, step)?;
                let settings = [(knob.clone(), setting)];
                let mut results = same.at(&settings, &[quantity]);
                let is_unlike = probe.row(&results, quantity).is_none_or(|own| own.kind != row.kind);
                if matches!(probe.method, Method::Best) && (is_unlike || has_doubt(&results)) {
                    results = probe.at(&settings, &[quantity]);
                }
                // Some methods give no rows at all in an overload.
                let value = probe.row(&results, quantity).map(|row| row.value);
                let value = value.or(results.notes.iter().any(never_settles).then_some(None))?;
                Some(Side { setting, value, results })
            };
            let sides = [-1.0, 1.0].map(side);
            listener.send(|| Answer::Step);
            Effect { knob: knob.clone(), sides }
        };
        let mut effects: Vec<Effect> = knobs.par_iter().with_max_len(1).map(effect).collect();
        check_cancelled(probe.cancel)?;
        effects.order_by(|a, b| b.swing(middle).total_cmp(&a.swing(middle)));
        Ok(Self { quantity, base, effects })
    }
}

fn turned(knob: &Knob, network: &Network, sign: f64, step: f64) -> Option<f64> {
    let now = network.reading(knob)?;
    let change = if knob.counts(network) { (step * now.abs()).round().max(1.0) } else { step * now.abs() };
    (change > 0.0).then(|| tidy(now + sign * change))
}

impl Effect {
    /// From the lowest value to the highest, the model's own included.
    fn swing(&self, middle: f64) -> f64 {
        let values = || self.sides.iter().flatten().map(|side| side.value.unwrap_or(f64::INFINITY));
        values().fold(middle, f64::max) - values().fold(middle, f64::min)
    }
}
