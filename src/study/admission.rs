//! Whom to admit, and whom to serve first: the lookup table of the best weights, the best rate, and the sensitivities.

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::{Answer, Control, Listener, Method, Refusal, answer, check_cancelled};
use crate::model::form::Form;
use crate::model::text::{quote, round_to, rounded, suggestion, tidy};
use crate::model::{Code, Measure, Network, NodeKind, Note, Quantity};
use crate::results::{self, words};
pub use crate::solve::admission::{Optimum, Site, Solution};

const ROWS: usize = 50;
/// The transitions whose slopes are shown against the rate.
const CURVES: usize = 5;
/// The bounds on the delays are soft, so one counts as kept up to this many times its value.
const SLACK: f64 = 1.02;

/// The limit on the admitted rate, and the best weights for what that lets in.
pub type Advice = (Option<f64>, Optimum);

/// A site with its optional bound on each stage's mean delay.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Problem {
    /// At the rate that is offered, before any limit.
    pub site: Site,
    pub bounds: Vec<Option<f64>>,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Row {
    pub rate: f64,
    pub best: Option<Optimum>,
    pub first_come: Option<Solution>,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Policy {
    pub table: Vec<Row>,
    /// The admitted rate that earns most within the bounds, and the one that does under first come. `None` if the
    /// reward still rises at the end of the table.
    pub peak: Option<(f64, Optimum)>,
    pub first_come_peak: Option<(f64, Solution)>,
}

/// What the simulation makes of some advice.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Check {
    pub reward: results::Row,
    /// By stage. One that nobody reaches has none.
    pub delays: Vec<Option<results::Row>>,
}

/// How the reward and each stage's delay change with one parameter, the weights held fixed.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Slope {
    pub parameter: String,
    /// Whether that is the chance of going from one stage to another.
    pub is_transition: bool,
    pub value: f64,
    pub reward: f64,
    pub delays: Vec<f64>,
}

/// What is known so far. The last four come one after the other.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Admission {
    pub problem: Problem,
    /// The solution of the model with its own weights.
    pub present: Option<Solution>,
    /// Of that solution, if they were asked for.
    pub slopes: Vec<Slope>,
    pub policy: Option<Policy>,
    /// Each rate of the policy's table, with the slopes at its best weights. Empty unless slopes were asked for.
    pub slopes_by_rate: Vec<(f64, Vec<Slope>)>,
    pub advice: Option<Advice>,
    pub check: Option<Check>,
}

impl Admission {
    pub(super) fn start(
        network: &Network,
        bounds: &[(Option<String>, f64)],
        has_slopes: bool,
        keeps_limit: bool,
    ) -> Result<Self, Refusal> {
        let mut problem = Problem::of(network)?;
        for (stage, time) in bounds {
            Refusal::unless(*time > 0.0 && time.is_finite(), "bounds", "Give each bound a time above 0.")?;
            let names = || problem.site.stages.iter().map(|stage| &stage.name);
            match stage.as_ref().map(|stage| (stage, names().position(|name| name == stage))) {
                None => problem.bounds.fill(Some(*time)),
                Some((_, Some(index))) => problem.bounds[index] = Some(*time),
                Some((stage, None)) => {
                    return Err(Refusal::NoStage { stage: stage.clone(), suggestion: suggestion(stage, names()) });
                }
            }
        }
        let (mut steady, follows_form) = (network.clone(), !network.has_left_form());
        if let Some(Form::SessionAdmission(form)) = steady.form.as_mut().filter(|_| follows_form) {
            (form.control, form.profile) = (None, None);
            steady.follow_form();
        }
        let site = if keeps_limit { Site::of(&steady.resolve()?)? } else { problem.site.clone() };
        let slopes = if has_slopes { Slope::all(&site) } else { Vec::new() };
        Ok(Self {
            problem,
            present: site.solve(),
            slopes,
            policy: None,
            slopes_by_rate: Vec::new(),
            advice: None,
            check: None,
        })
    }

    pub(super) fn finish(
        mut self,
        network: &Network,
        rates: Option<&[f64]>,
        has_slopes: bool,
        earlier: Option<&Answer>,
        listener: Listener,
    ) -> Result<Self, Refusal> {
        let (problem, cancel) = (self.problem.clone(), listener.cancel);
        let rates = rates.map_or_else(|| problem.usual_rates(), <[f64]>::to_vec);
        let are_rising = rates.is_sorted_by(|a, b| a < b) && rates.first().is_some_and(|first| *first > 0.0);
        Refusal::unless(are_rising, "rates", "Give rising rates above 0.")?;
        // The table depends on neither the rate nor the weights, so it stays while their sliders move.
        let key = |of: &Problem| (Site { rate: 1.0, weights: None, ..of.site.clone() }, of.bounds.clone());
        if let Some(Answer::Admission(earlier)) = earlier {
            let has_same_rates = |policy: &Policy| policy.table.iter().map(|row| &row.rate).eq(&rates);
            self.policy =
                earlier.policy.clone().filter(has_same_rates).filter(|_| key(&earlier.problem) == key(&problem));
        }
        let publish =
            |so_far: &Self| check_cancelled(cancel).map(|()| listener.send(|| Answer::Admission(so_far.clone())));
        publish(&self)?;
        let policy = self.policy.get_or_insert_with(|| problem.policy(&rates, cancel));
        let slopes = |row: &Row| {
            let weights = Some(row.best.as_ref().filter(|_| check_cancelled(cancel).is_ok())?.weights.clone());
            Some((row.rate, Slope::all(&Site { rate: row.rate, weights, ..problem.site.clone() })))
        };
        self.slopes_by_rate = policy.table.par_iter().filter(|_| has_slopes).filter_map(slopes).collect();
        self.advice = policy.advice(&problem, cancel);
        publish(&self)?;
        let none = || Note::error(Code::NotConverged, "No weights with a steady state were found. Lower the rate.");
        let check = problem.check(network, self.advice.as_ref().ok_or_else(none)?, cancel);
        check_cancelled(cancel)?;
        Ok(Self { check: Some(check?), ..self })
    }

    /// The stage with the longest delay at the highest rate.
    pub fn slowest_stage(&self) -> usize {
        let last = self.policy.iter().flat_map(|policy| &policy.table).rev().find_map(|row| row.best.as_ref());
        let delays = last.into_iter().flat_map(|best| best.solution.delays.iter().enumerate());
        delays.max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(stage, _)| stage)
    }

    /// The transitions that move the reward most, each with a `slope` at the rates of `slopes_by_rate`.
    pub fn steepest(&self, slope: &dyn Fn(&Slope) -> f64) -> Vec<(&str, Vec<f64>)> {
        let mut curves: indexmap::IndexMap<&str, (f64, Vec<f64>)> = Default::default();
        for (row, (_, slopes)) in self.slopes_by_rate.iter().enumerate() {
            for it in slopes.iter().filter(|it| it.is_transition) {
                let (size, values) =
                    curves.entry(&it.parameter).or_insert_with(|| (0.0, vec![f64::NAN; self.slopes_by_rate.len()]));
                (*size, values[row]) = (size.max(it.reward.abs()), slope(it));
            }
        }
        curves.sort_by(|_, a, _, b| b.0.total_cmp(&a.0));
        curves.into_iter().take(CURVES).map(|(name, (_, values))| (name, values)).collect()
    }

    /// The slopes of the reward in those transitions, against the rate.
    pub fn slope_lines(&self, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let curves = self.steepest(&|slope| slope.reward);
        let heading = ["Rate"].into_iter().chain(curves.iter().map(|(name, _)| *name)).map(str::to_owned).collect();
        let line = |(row, (rate, _)): (usize, &(f64, _))| {
            [*rate].into_iter().chain(curves.iter().map(|(_, values)| values[row])).map(number).collect()
        };
        [heading].into_iter().chain(self.slopes_by_rate.iter().enumerate().map(line)).collect()
    }
}

/// The place of the greatest value between two ends, by golden sections.
fn golden_section_maximum([mut low, mut high]: [f64; 2], value: impl Fn(f64) -> f64) -> f64 {
    const SHARE: f64 = 0.381_966_011_250_105;
    let mut best = low + SHARE * (high - low);
    let mut most = value(best);
    for _ in 0..12 {
        let next = if best - low > high - best { best - SHARE * (best - low) } else { best + SHARE * (high - best) };
        let found = value(next);
        let worse = if found > most { std::mem::replace(&mut best, next) } else { next };
        most = most.max(found);
        *if worse < best { &mut low } else { &mut high } = worse;
    }
    round_to(best, 4)
}

impl Problem {
    /// Of a network's steady load, without the limit and the control that an earlier study may have given it.
    fn of(network: &Network) -> Result<Self, Vec<Note>> {
        let site = Site::of(&network.without_policy().resolve()?)?;
        let bounds = network.delay_bounds().map_err(|why| vec![Note::error(Code::InvalidValue, why.to_string())])?;
        Ok(Self { bounds: bounds.unwrap_or_else(|| vec![None; site.stages.len()]), site })
    }

    fn best_at(&self, rate: f64, cancel: &AtomicBool) -> Option<Optimum> {
        Site { rate, ..self.site.clone() }.optimum(&self.bounds, cancel)
    }

    /// Its reward, if it keeps the bounds.
    fn reward_within_bounds(&self, optimum: &Optimum) -> Option<f64> {
        let is_kept = |(delay, bound): (&f64, &Option<f64>)| bound.is_none_or(|bound| *delay <= SLACK * bound);
        optimum.solution.delays.iter().zip(&self.bounds).all(is_kept).then_some(optimum.solution.reward)
    }

    /// The simulation has the last word.
    pub fn broken_bound(&self, check: &Check) -> Option<String> {
        self.site.stages.iter().zip(&check.delays).zip(&self.bounds).find_map(|((stage, delay), bound)| {
            let (delay, bound) = (delay.as_ref()?, (*bound)?);
            (delay.interval?.0 > SLACK * bound).then(|| {
                let (name, delay, bound) = (quote(&stage.name), words::value(delay), rounded(bound, 3));
                format!("The simulated delay of {name} is {delay}, above its bound of {bound}. Admit fewer, or loosen the bound.")
            })
        })
    }

    /// Simulates `network` at its steady load, with these weights and this limit.
    fn check(&self, network: &Network, (limit, optimum): &Advice, cancel: &AtomicBool) -> Result<Check, Vec<Note>> {
        let mut network = network.without_policy();
        network.apply_policy(&optimum.weights, *limit, None);
        let node = network.nodes.iter().find(|node| matches!(node.kind, NodeKind::Queue(_))).map(|node| node.id);
        let reward = Quantity::new(Measure::RewardRate, None, None);
        let delay = |stage: usize| Quantity::new(Measure::ResponseTime, node, Some(network.classes[stage].id));
        let results = answer(&network, &[Method::Simulation], Control { wanted: &[reward], ..Control::until(cancel) });
        let row = |quantity| results.rows.iter().find(|row| row.is_of(quantity, &network)).cloned();
        match row(reward) {
            Some(reward) => {
                Ok(Check { reward, delays: (0..self.site.stages.len()).map(|stage| row(delay(stage))).collect() })
            }
            None => Err(results.notes),
        }
    }

    fn first_come_at(&self, rate: f64) -> Option<Solution> {
        Site { rate, weights: None, ..self.site.clone() }.solve()
    }

    /// Up to a round number well past the rate that would fill the server if nobody left for its delay.
    fn usual_rates(&self) -> Vec<f64> {
        let site = Site { rate: 1.0, ..self.site.clone() };
        let load =
            Some(site.load_at(0.0)).filter(|load| load.is_finite()).unwrap_or_else(|| site.load_at(f64::INFINITY));
        let top = if load > 0.0 { round_to(1.6 / load, 2) } else { 1.0 };
        (1..=ROWS).map(|row| tidy(top * row as f64 / ROWS as f64)).collect()
    }

    /// `rates` rise.
    fn policy(&self, rates: &[f64], cancel: &AtomicBool) -> Policy {
        let row =
            |rate: &f64| Row { rate: *rate, best: self.best_at(*rate, cancel), first_come: self.first_come_at(*rate) };
        let table: Vec<Row> = rates.par_iter().map(row).collect();
        let peak = |in_table: &dyn Fn(&Row) -> Option<f64>, at: &dyn Fn(f64) -> Option<f64>| {
            let rewards = table.iter().enumerate().filter_map(|(index, row)| Some((index, in_table(row)?)));
            let (index, _) = rewards.max_by(|a, b| a.1.total_cmp(&b.1))?;
            let ends = [index.checked_sub(1).map_or(0.0, |before| rates[before]), *rates.get(index + 1)?];
            Some(golden_section_maximum(ends, |rate| at(rate).unwrap_or(f64::NEG_INFINITY)))
        };
        let best = peak(&|row| self.reward_within_bounds(row.best.as_ref()?), &|rate| {
            self.reward_within_bounds(&self.best_at(rate, cancel)?)
        });
        let first_come =
            peak(&|row| Some(row.first_come.as_ref()?.reward), &|rate| Some(self.first_come_at(rate)?.reward));
        Policy {
            peak: best.and_then(|rate| Some((rate, self.best_at(rate, cancel)?))),
            first_come_peak: first_come.and_then(|rate| Some((rate, self.first_come_at(rate)?))),
            table,
        }
    }
}

impl Policy {
    fn advice(&self, problem: &Problem, cancel: &AtomicBool) -> Option<Advice> {
        match &self.peak {
            Some((limit, optimum)) if *limit <= problem.site.rate => Some((Some(*limit), optimum.clone())),
            peak => Some((peak.as_ref().map(|(limit, _)| *limit), problem.best_at(problem.site.rate, cancel)?)),
        }
    }

    pub fn recommendation(&self, unit: &str) -> String {
        let Some((rate, Optimum { solution, .. })) = &self.peak else {
            return "The reward has no peak at these rates, so there is no limit to set.".to_owned();
        };
        let gain = self
            .first_come_peak
            .as_ref()
            .filter(|(_, other)| other.reward > 0.0 && other.reward <= solution.reward)
            .map(|(_, other)| {
                format!(", {}% more than first come can", rounded(100.0 * (solution.reward / other.reward - 1.0), 2))
            });
        format!(
            "Admit at most {} sessions /{unit}. With the best weights they earn {} /{unit}{}.",
            rounded(*rate, 3),
            rounded(solution.reward, 4),
            gain.unwrap_or_default()
        )
    }

    /// Each rate with its weights, for the simulator to switch between.
    pub fn switching_table(&self) -> Vec<(f64, Vec<f64>)> {
        self.table.iter().filter_map(|row| Some((row.rate, row.best.as_ref()?.weights.clone()))).collect()
    }

    pub fn lines(&self, site: &Site, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let weights = site.stages.iter().map(|stage| format!("{} weight", stage.name));
        let heading =
            ["Rate".to_owned()].into_iter().chain(weights).chain(["Reward", "First-come reward"].map(str::to_owned));
        let line = |row: &Row| {
            let weights = (0..site.stages.len()).map(|stage| row.best.as_ref().map(|best| best.weights[stage]));
            let rewards =
                [row.best.as_ref().map(|best| best.solution.reward), row.first_come.as_ref().map(|found| found.reward)];
            [Some(row.rate)]
                .into_iter()
                .chain(weights)
                .chain(rewards)
                .map(|value| number(value.unwrap_or(f64::NAN)))
                .collect()
        };
        [heading.collect()].into_iter().chain(self.table.iter().map(line)).collect()
    }
}

impl Check {
    pub fn words(&self, optimum: &Optimum, unit: &str) -> String {
        format!(
            "At the model's own rate, this advice earns {} /{unit} by the method, and {} by simulation.",
            rounded(optimum.solution.reward, 4),
            words::value_with_unit(&self.reward, unit)
        )
    }
}

impl Optimum {
    pub fn lines(&self, site: &Site, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let Solution { delays, rates, survivals, .. } = &self.solution;
        let line = |at: usize| {
            [site.stages[at].name.clone()]
                .into_iter()
                .chain([self.weights[at], delays[at], rates[at], survivals[at]].map(number))
                .collect()
        };
        let heading = ["Stage", "Weight", "Delay", "Requests", "Share that stay"].map(str::to_owned).to_vec();
        [heading].into_iter().chain((0..site.stages.len()).map(line)).collect()
    }
}

impl Slope {
    /// By central differences. The transitions that are impossible are left out.
    fn all(site: &Site) -> Vec<Self> {
        type Place = Box<dyn Fn(&mut Site) -> &mut f64>;
        let mut places: Vec<(String, bool, Place)> =
            vec![("session rate".to_owned(), false, Box::new(|site| &mut site.rate))];
        for (at, stage) in site.stages.iter().enumerate() {
            let named = |what: &str| format!("{}: {what}", stage.name);
            places.push((named("service time"), false, Box::new(move |site| &mut site.stages[at].time)));
            places.push((named("reward"), false, Box::new(move |site| &mut site.stages[at].reward)));
            places.push((named("survival"), false, Box::new(move |site| &mut site.stages[at].survival)));
            places.push((named("impatience"), false, Box::new(move |site| &mut site.stages[at].impatience)));
            for to in (0..site.stages.len()).filter(|to| stage.next[*to] > 0.0) {
                places.push((
                    named(&format!("on to {}", site.stages[to].name)),
                    true,
                    Box::new(move |site| &mut site.stages[at].next[to]),
                ));
            }
        }
        let slope = |(parameter, is_transition, place): (String, bool, Place)| {
            let value = *place(&mut site.clone());
            // Nothing may go below zero, so from zero the difference is one-sided.
            let ends = if value == 0.0 { [0.0, 1e-7] } else { [value * (1.0 - 1e-5), value * (1.0 + 1e-5)] };
            let [low, high] = ends.map(|end| {
                let mut moved = site.clone();
                *place(&mut moved) = end;
                moved.solve()
            });
            let (low, high, width) = (low?, high?, ends[1] - ends[0]);
            let delays = high.delays.iter().zip(&low.delays).map(|(high, low)| (high - low) / width).collect();
            Some(Self { parameter, is_transition, value, reward: (high.reward - low.reward) / width, delays })
        };
        places.into_iter().filter_map(slope).collect()
    }

    pub fn lines(slopes: &[Self], site: &Site, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let delays = site.stages.iter().map(|stage| format!("{} delay", stage.name));
        let heading = ["Parameter", "Value", "Reward"].map(str::to_owned).into_iter().chain(delays).collect();
        let line = |slope: &Self| {
            let numbers = [slope.value, slope.reward].into_iter().chain(slope.delays.iter().copied());
            [slope.parameter.clone()].into_iter().chain(numbers.map(number)).collect()
        };
        [heading].into_iter().chain(slopes.iter().map(line)).collect()
    }
}
