//! The setting that makes a formula least, or greatest, among those that meet the goals.
//!
//! A grid over all the ranges comes first, so that one local optimum can't hide a better one. From the grid's best local
//! optima, a pattern search (Hooke and Jeeves, 1961) closes in. It only compares settings, so it needs no slopes, and
//! takes overloads, jumps and whole numbers in its stride.

use std::collections::HashMap;
use std::time::Duration;

use super::{Evaluator, Outcome, Trial};
use crate::model::text::{round_to, rounded, tidy};
use crate::model::{Code, Note, SearchRange};
use crate::platform::Instant;
use crate::sorting::Order;
use crate::study::grid::combinations;

/// A grid over more would be too coarse to trust.
pub const MOST_KNOBS: usize = 6;
/// The grid's steps are halved while it stays within this many settings, and within the next three limits.
const GRID_SETTINGS: usize = 2_000;
const GRID_STEPS: usize = 256;
const GRID_SIMULATIONS: usize = 16;
const GRID_TIME: Duration = Duration::from_secs(20);
/// The pattern search starts from this many of the grid's local optima, or by simulation from two.
const STARTS: usize = 5;
/// It stops early after this many simulations, or after this long in solving.
const MOST_SIMULATIONS: usize = 150;
const SOLVING_TIME: Duration = Duration::from_secs(60);
/// The last step, as a share of the knob's value.
const ANALYTIC_TOLERANCE: f64 = 1e-10;
/// The same for knobs whose every setting takes a search of other knobs.
const OUTER_TOLERANCE: f64 = 1e-6;
const SIMULATED_TOLERANCE: f64 = 0.02;
/// A smooth goal's edge takes fewer steps than this to find.
const EDGE_STEPS: usize = 12;

/// Less is better. Of two settings that fail, the one that is nearer to meeting the goals shows the way.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Score {
    /// With the objective, negated if it is to be greatest.
    Feasible(f64),
    /// With the worst goal's excess.
    Missed(f64),
    Overloaded(f64),
    Unanswered,
}

impl Score {
    fn of(trial: &Trial) -> Self {
        match trial.objective {
            Some(objective) if trial.meets() => Self::Feasible(objective),
            _ if trial.excess().is_finite() && !trial.meets() => Self::Missed(trial.excess()),
            _ if trial.is_answered() && !trial.meets() => Self::Overloaded(trial.overload),
            _ => Self::Unanswered,
        }
    }

    /// By more than a share `margin` of the objective.
    fn beats(self, other: Self, margin: f64) -> bool {
        match (self, other) {
            (Self::Feasible(own), Self::Feasible(other)) => own < other - margin * other.abs(),
            _ => self < other,
        }
    }
}

/// A gain of no more than this share is rounding.
const NOISE: f64 = 1e-14;

#[derive(Clone)]
struct Setting {
    values: Vec<f64>,
    score: Score,
    /// Of the worst goal.
    excess: f64,
    is_simulated: bool,
    /// Of the objective.
    interval: Option<(f64, f64)>,
}

#[derive(Clone, Copy)]
struct Range {
    low: f64,
    high: f64,
    is_whole: bool,
}

impl Range {
    fn nearest(self, value: f64) -> f64 {
        if self.is_whole { value.round() } else { tidy(value) }.clamp(self.low, self.high)
    }

    /// A share of it.
    fn step(self, share: f64) -> f64 {
        let step = share * (self.high - self.low);
        if self.is_whole { step.round().max(1.0) } else { step }
    }

    fn divided(self, steps: usize) -> Vec<f64> {
        let value = |step: usize| self.nearest(self.low + (self.high - self.low) * step as f64 / steps as f64);
        let mut values: Vec<f64> = (0..=steps).map(value).collect();
        values.dedup();
        values
    }
}

struct Optimizer<'a> {
    evaluator: &'a Evaluator<'a>,
    ranges: Vec<Range>,
    tried: HashMap<Vec<u64>, Setting>,
    best: Option<Trial>,
    /// Where the searches from earlier starts ended.
    optima: Vec<Setting>,
    simulations: usize,
    solving: Duration,
}

/// The notes of its point say how far it can be trusted.
pub fn find(evaluator: &Evaluator) -> Outcome<Trial> {
    let range = |range: &SearchRange| match range.knob.counts(evaluator.probe.network) {
        true => Range { low: range.low.ceil(), high: range.high.floor(), is_whole: true },
        false => Range { low: range.low, high: range.high, is_whole: false },
    };
    let ranges = evaluator.search.vary.iter().map(range).collect();
    let (tried, best, optima, simulations, solving) = Default::default();
    let mut optimizer = Optimizer { evaluator, ranges, tried, best, optima, simulations, solving };
    let (starts, share) = optimizer.scan()?;
    // The grid of many knobs alone may take more than the limit.
    optimizer.simulations = 0;
    for start in &starts[..starts.len().min(if starts[0].is_simulated { 2 } else { STARTS })] {
        let groups = optimizer.groups(start.is_simulated);
        let optimum = optimizer.descend(start.values.clone(), &groups, share / 2.0)?;
        optimizer.optima.push(optimum);
    }
    let is_cut_short = optimizer.is_spent();
    let best = optimizer.best.take().expect("the grid has a setting");
    if !matches!(Score::of(&best), Score::Feasible(_)) {
        return Err(evaluator.failure(&best));
    }
    let mut best = optimizer.shortened(best)?;
    let notes = optimizer.caveats(&best, is_cut_short)?;
    best.point.results.notes.extend(notes);
    Ok(best)
}

impl Optimizer<'_> {
    fn at(&mut self, values: Vec<f64>) -> Outcome<Setting> {
        let key: Vec<u64> = values.iter().map(|value| value.to_bits()).collect();
        if let Some(known) = self.tried.get(&key) {
            return Ok(known.clone());
        }
        let (began, trial) = (Instant::now(), self.evaluator.at(&values)?);
        if trial.is_simulated() {
            self.simulations += 1
        } else {
            self.solving += began.elapsed()
        }
        let interval = self.evaluator.objective(&trial.point.results).and_then(|reading| reading.interval);
        let setting = Setting {
            values,
            score: Score::of(&trial),
            excess: trial.excess(),
            is_simulated: trial.is_simulated(),
            interval,
        };
        if self.best.as_ref().is_none_or(|best| setting.score.beats(Score::of(best), NOISE)) {
            self.best = Some(trial);
        }
        self.tried.insert(key, setting.clone());
        Ok(setting)
    }

    fn is_spent(&self) -> bool {
        self.simulations >= MOST_SIMULATIONS || self.solving >= SOLVING_TIME
    }

    /// The grid's local optima, the best first, and its step as a share of the ranges.
    fn scan(&mut self) -> Outcome<(Vec<Setting>, f64)> {
        let ranges = self.ranges.clone();
        let axes = |steps: usize| ranges.iter().map(|range| range.divided(steps)).collect::<Vec<_>>();
        let size = |steps: usize| axes(steps).iter().map(Vec::len).product::<usize>();
        let most_steps = if ranges.iter().all(|range| range.is_whole) { 2 * GRID_SETTINGS } else { GRID_STEPS };
        let mut steps = (16 >> ranges.len()).max(2);
        loop {
            let grid = combinations(&axes(steps)).into_iter().map(|values| self.at(values));
            let grid: Vec<Setting> = grid.collect::<Outcome<_>>()?;
            let growth = size(2 * steps) as f64 / grid.len() as f64;
            let is_affordable = size(2 * steps) <= GRID_SETTINGS
                && self.simulations as f64 * growth <= GRID_SIMULATIONS as f64
                && self.solving.mul_f64(growth) <= GRID_TIME;
            if !is_affordable || growth == 1.0 || 2 * steps > most_steps {
                return Ok((local_optima(&grid, &axes(steps)), 1.0 / steps as f64));
            }
            steps *= 2;
        }
    }

    /// The knobs that move together. Each setting of a group is judged by the best of the later groups. So a server
    /// can be traded for speed, and with goals, the last knob keeps the search on the edge of what meets them.
    fn groups(&self, is_simulated: bool) -> Vec<Vec<usize>> {
        let free = (0..self.ranges.len()).filter(|knob| self.ranges[*knob].low < self.ranges[*knob].high);
        let (whole, mut continuous): (Vec<usize>, Vec<usize>) = free.partition(|knob| self.ranges[*knob].is_whole);
        let has_edge = !is_simulated && !self.evaluator.search.goals.is_empty();
        let last = Vec::from_iter(continuous.pop_if(|_| has_edge));
        [whole, continuous, last].into_iter().filter(|group| !group.is_empty()).collect()
    }

    /// The best setting near `start`, with steps of a `share` of the ranges at first.
    fn descend(&mut self, start: Vec<f64>, groups: &[Vec<usize>], mut share: f64) -> Outcome<Setting> {
        let Some((group, inner)) = groups.split_first() else { return self.at(start) };
        let mut best = self.descend(start, inner, share)?;
        while !self.is_spent() {
            let before = best.values.clone();
            for moves in self.moves(group, share) {
                for shift in moves {
                    self.follow(&mut best, &shift, inner, share)?;
                }
                if best.values != before {
                    break;
                }
            }
            if best.values != before {
                // The moves together point along a valley.
                let shift: Vec<_> = group.iter().map(|knob| (*knob, best.values[*knob] - before[*knob])).collect();
                self.follow(&mut best, &shift, inner, share)?;
                continue;
            }
            if let ([knob], []) = (&group[..], inner)
                && let Some(edge) = self.edge_beside(&best, *knob, share)?
            {
                return Ok(edge);
            }
            let tolerance = match inner {
                _ if best.is_simulated => SIMULATED_TOLERANCE,
                [] => ANALYTIC_TOLERANCE,
                _ => OUTER_TOLERANCE,
            };
            let is_close = |knob: &usize| match self.ranges[*knob] {
                range if range.is_whole => range.step(share) == 1.0,
                range => range.step(share) <= tolerance * best.values[*knob].abs().max(range.step(tolerance)),
            };
            if group.iter().all(is_close) || self.optima.iter().any(|known| self.leads_to(&best, known, share)) {
                break;
            }
            share /= if best.is_simulated { 2.0 } else { 4.0 };
        }
        Ok(best)
    }

    /// Whether a search that has come so far will only find a `known` optimum again.
    fn leads_to(&self, best: &Setting, known: &Setting, share: f64) -> bool {
        let is_near =
            |(knob, range): (usize, &Range)| (best.values[knob] - known.values[knob]).abs() < range.step(share);
        !best.score.beats(known.score, NOISE) && self.ranges.iter().enumerate().all(is_near)
    }

    fn shifted(&self, from: &Setting, shift: &[(usize, f64)], times: f64) -> Vec<f64> {
        let mut values = from.values.clone();
        shift.iter().for_each(|(knob, by)| values[*knob] = self.ranges[*knob].nearest(values[*knob] + times * by));
        values
    }

    /// Where a goal starts to be missed within a step of `best`, if the optimum along the knob is there. Regula falsi,
    /// in its Illinois form, takes far fewer settings to find that than shrinking steps do.
    fn edge_beside(&mut self, best: &Setting, knob: usize, share: f64) -> Outcome<Option<Setting>> {
        let range = self.ranges[knob];
        if range.is_whole || best.is_simulated || !matches!(best.score, Score::Feasible(_)) {
            return Ok(None);
        }
        for sign in [1.0, -1.0] {
            let (mut met, mut missed) =
                (best.clone(), self.at(self.shifted(best, &[(knob, range.step(share))], sign))?);
            let (mut weights, mut was_met) = ([1.0; 2], None);
            for _ in 0..EDGE_STEPS {
                let (true, Score::Missed(excess)) = (met.excess < -ANALYTIC_TOLERANCE, missed.score) else { break };
                let along = weights[0] * met.excess / (weights[0] * met.excess - weights[1] * excess);
                let next = self.at(self.shifted(&met, &[(knob, missed.values[knob] - met.values[knob])], along))?;
                let is_met = matches!(next.score, Score::Feasible(_));
                weights[usize::from(!is_met)] = 1.0;
                weights[usize::from(is_met)] *= if was_met.replace(is_met) == Some(is_met) { 0.5 } else { 1.0 };
                *if is_met { &mut met } else { &mut missed } = next;
            }
            let is_on_edge = matches!(missed.score, Score::Missed(_)) && met.excess >= -ANALYTIC_TOLERANCE;
            if is_on_edge && !best.score.beats(met.score, NOISE) {
                let nudge = [(knob, 1e-7 * met.values[knob].abs().max(range.step(OUTER_TOLERANCE)))];
                let [inside, outside] = [-sign, sign].map(|way| self.shifted(&met, &nudge, way));
                // The excess of a goal that jumps may be 0 all the way.
                if met.score < self.at(inside)?.score && met.score < self.at(outside)?.score {
                    return Ok(Some(met));
                }
            }
        }
        Ok(None)
    }

    /// A step each way along each knob; and for when those fail, along each two together.
    fn moves(&self, group: &[usize], share: f64) -> [Vec<Vec<(usize, f64)>>; 2] {
        let both_ways = |knob: &usize| [1.0, -1.0].map(|sign| (*knob, sign * self.ranges[*knob].step(share)));
        let steps: Vec<(usize, f64)> = group.iter().flat_map(both_ways).collect();
        let pairs = steps.iter().flat_map(|a| steps.iter().filter(|b| a.0 < b.0).map(|b| vec![*a, *b]));
        [steps.iter().map(|step| vec![*step]).collect(), pairs.collect()]
    }

    /// Goes on in one direction, in doubling strides, while that gains.
    fn follow(&mut self, best: &mut Setting, shift: &[(usize, f64)], inner: &[Vec<usize>], share: f64) -> Outcome<()> {
        let mut stride = 1.0;
        while !self.is_spent() {
            let values = self.shifted(best, shift, stride);
            if values == best.values {
                break;
            }
            match self.descend(values, inner, stride * share)? {
                next if next.score.beats(best.score, NOISE) => (*best, stride) = (next, 2.0 * stride),
                _ => break,
            }
        }
        Ok(())
    }

    /// With the fewest digits that are as good, so that 3 isn't given as 2.99999998.
    fn shortened(&self, best: Trial) -> Outcome<Trial> {
        for digits in (1..10).filter(|_| !best.is_simulated()) {
            let short = |(range, value): (&Range, &f64)| match range.is_whole {
                true => *value,
                false => range.nearest(round_to(*value, digits)),
            };
            let values: Vec<f64> = self.ranges.iter().zip(&best.point.values).map(short).collect();
            if values == best.point.values {
                break;
            }
            let trial = self.evaluator.at(&values)?;
            if !trial.is_simulated() && !Score::of(&best).beats(Score::of(&trial), 1e-13) {
                return Ok(trial);
            }
        }
        Ok(best)
    }

    fn caveats(&mut self, best: &Trial, is_cut_short: bool) -> Outcome<Vec<Note>> {
        let mut warnings = Vec::new();
        for (knob, range) in self.ranges.clone().into_iter().enumerate().filter(|(_, range)| range.low < range.high) {
            let (name, value) = (self.name(knob), best.point.values[knob]);
            if let Some((_, end)) = [(range.low, "low"), (range.high, "high")].into_iter().find(|(at, _)| *at == value)
            {
                warnings.push(format!("{name} is at the {end} end of its range. A better value may lie beyond it."));
            } else if !range.is_whole && !best.is_simulated() {
                for sign in [1.0, -1.0] {
                    let mut values = best.point.values.clone();
                    values[knob] = range.nearest(value + sign * OUTER_TOLERANCE * value.abs().max(range.step(1e-3)));
                    if matches!(self.at(values)?.score, Score::Overloaded(_) | Score::Unanswered) {
                        warnings.push(format!(
                            "{name} is at the very edge of an overload, or of where there is an answer. Add a goal, such as a limit on the response time."
                        ));
                    }
                }
            }
        }
        let cut = "The search reached its limit of work, so a better setting may exist. Narrow the ranges.";
        warnings.extend(is_cut_short.then(|| cut.to_owned()));
        let warnings = warnings.into_iter().map(|warning| Note::warning(Code::Goal, warning));
        Ok(warnings.chain(self.rivals(best)).collect())
    }

    fn name(&self, knob: usize) -> String {
        self.evaluator.search.vary[knob].knob.text(self.evaluator.probe.network)
    }

    /// Which of the simulated settings may be as good as the best.
    fn rivals(&self, best: &Trial) -> Option<Note> {
        let (low, high) = self.evaluator.objective(&best.point.results)?.interval.filter(|_| best.is_simulated())?;
        let overlaps = |setting: &&Setting| {
            let is_feasible = matches!(setting.score, Score::Feasible(_));
            is_feasible && setting.interval.is_some_and(|(least, most)| least <= high && low <= most)
        };
        let rivals: Vec<&Setting> = self.tried.values().filter(overlaps).collect();
        let span = |knob: usize| {
            let end = |end: fn(f64, f64) -> f64| rivals.iter().map(|rival| rival.values[knob]).reduce(end);
            let (least, most) = end(f64::min).zip(end(f64::max)).filter(|(least, most)| least < most)?;
            Some(format!("{} from {} to {}", self.name(knob), rounded(least, 4), rounded(most, 4)))
        };
        let spans: Vec<String> = (0..self.ranges.len()).filter_map(span).collect();
        let message = match spans.is_empty() {
            true => "Every other setting that was tried is worse by more than the intervals.".to_owned(),
            false => format!(
                "Settings with {} may be as good, since their intervals overlap this one's. A finer precision narrows that.",
                spans.join(" and ")
            ),
        };
        Some(Note::info(Code::Goal, message))
    }
}

/// The settings that no neighbour along an axis beats, the best first. A plateau counts once.
fn local_optima(grid: &[Setting], axes: &[Vec<f64>]) -> Vec<Setting> {
    let is_optimum = |index: &usize| {
        let mut stride = grid.len();
        axes.iter().all(|axis| {
            stride /= axis.len();
            let position = index / stride % axis.len();
            let neighbours =
                [(position > 0).then(|| index - stride), (position + 1 < axis.len()).then(|| index + stride)];
            neighbours.into_iter().flatten().all(|other| grid[other].score >= grid[*index].score)
        })
    };
    let mut optima: Vec<Setting> = (0..grid.len()).filter(is_optimum).map(|index| grid[index].clone()).collect();
    optima.order_by(|a, b| a.score.partial_cmp(&b.score).unwrap_or(std::cmp::Ordering::Equal));
    optima.dedup_by(|later, earlier| later.score == Score::Unanswered || !earlier.score.beats(later.score, NOISE));
    optima
}
