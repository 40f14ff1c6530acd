//! A goal seek as plots: its objective and each goal's measure against each knob, or against the cost of the
//! allocations that were tried.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Style, sweep};
use crate::model::text::rounded;
use crate::model::{Goal, Metric, Network, Search, Sweep};
use crate::results::words;
use crate::sorting::Order;
use crate::study::{Overlays, Point, Solution};

/// A ceiling's axis ends at this many times the target, since the curve may go off to infinity. An objective's ends at
/// this many times the way from its optimum to its median.
const HEADROOM: f64 = 2.5;

pub fn plots(search: &Search, solution: &Solution, network: &Network) -> Vec<Plot> {
    let knobs = if search.has_curves() { (0..search.vary.len()).map(Some).collect() } else { vec![None] };
    let of_objective = search.objective().map(|objective| (objective, None));
    let subjects = of_objective.into_iter().chain(search.goals.iter().map(|goal| (&goal.metric, Some(goal))));
    let mut plots = Vec::new();
    for (metric, goal) in subjects {
        let subject = Subject { search, solution, network, metric };
        plots.extend(knobs.iter().map(|knob| subject.plot(*knob, goal)));
    }
    plots
}

struct Subject<'a> {
    search: &'a Search,
    solution: &'a Solution,
    network: &'a Network,
    metric: &'a Metric,
}

impl Subject<'_> {
    fn value(&self, point: &Point) -> Option<f64> {
        point.results.reading(self.metric, self.network)?.value
    }

    /// With no `goal`, it is the objective.
    fn plot(&self, knob: Option<usize>, goal: Option<&Goal>) -> Plot {
        let found = &self.solution.found;
        let (mut plot, x) = match knob {
            Some(knob) => (self.against_knob(knob), found.values[knob]),
            None => (self.against_cost(), self.search.cost(&found.values)),
        };
        if let Some(goal) = goal {
            let side = if goal.is_ceiling { "At most" } else { "At least" };
            let target = Datum::at(f64::NAN, goal.target).noted(format!("{side} {}", rounded(goal.target, 6)));
            plot.draw("Target", Ink::Error, Style::Level(Dash::Dashed), [target]);
        }
        plot.draw("Found", Ink::Good, Style::NamedPoints(Marker::Diamond), self.value(found).map(|value| [x, value]));
        let [low, high] = plot.extent()[1];
        plot.y.ends = match goal {
            Some(Goal { is_ceiling: true, target, .. }) if *target > 0.0 && high > HEADROOM * target => {
                Some([low.min(0.0), HEADROOM * target])
            }
            Some(_) => None,
            None => knob.and_then(|knob| self.around_optimum(knob, [low, high])),
        };
        plot
    }

    /// Those at which the other knobs are as they were found, each with the value of this one alone.
    fn along(&self, knob: usize, points: &[Point]) -> Vec<Point> {
        let found = &self.solution.found.values;
        let is_on = |point: &&Point| (0..found.len()).all(|other| other == knob || point.values[other] == found[other]);
        let alone = |point: &Point| Point { values: vec![point.values[knob]], results: point.results.clone() };
        points.iter().filter(is_on).map(alone).collect()
    }

    fn against_knob(&self, knob: usize) -> Plot {
        let asked = Sweep { plot: vec![self.metric.clone()], ..self.search.along(knob) };
        let overlays = Overlays { extra: self.along(knob, &self.solution.extra), ..Overlays::default() };
        let mut plot = sweep::plots(self.network, &asked, &self.along(knob, &self.solution.curve), &overlays).remove(0);
        if self.search.vary.len() > 1 {
            plot.title += &format!(" by {}, with the rest as found", asked.over[0].knob.text(self.network));
        }
        plot
    }

    fn against_cost(&self) -> Plot {
        let (title, cost) = (self.metric.title(self.network), |point: &Point| self.search.cost(&point.values));
        let y = Ruler::with_zero(words::titled_unit(&title, &self.metric.unit(&self.network.time_unit)));
        let mut plot = Plot::new(title, Ruler::new("Cost"), y);
        let counts = |point: &Point| point.values.iter().map(|count| rounded(*count, 9)).collect::<Vec<_>>().join(", ");
        let near = self.solution.curve.iter().filter(|point| cost(point) <= 2.0 * cost(&self.solution.found));
        let data = near.filter_map(|point| Some(Datum::at(cost(point), self.value(point)?).noted(counts(point))));
        plot.draw("Allocations tried", Ink::Accent, Style::Points(Marker::Ring), data);
        plot
    }

    /// The ends of the axis, if those that hold the whole curve would flatten it.
    fn around_optimum(&self, knob: usize, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let points = self.along(knob, &self.solution.curve);
        let mut values: Vec<f64> = points.iter().filter_map(|point| self.value(point)).collect();
        values.order_by(f64::total_cmp);
        let is_least = self.search.minimize.is_some();
        let (best, median) = (*if is_least { values.first() } else { values.last() }?, values[values.len() / 2]);
        let (found, reach) = (self.value(&self.solution.found)?, HEADROOM * (median - best));
        let ends = [best, found, found + reach];
        let [least, most] = [f64::min, f64::max].map(|end| ends.into_iter().fold(best, end));
        let margin = 0.08 * (most - least);
        let is_flattened = points.iter().all(|point| point.results.run.is_none()) && high - low > 2.0 * (most - least);
        (is_flattened && least < most).then_some([least - margin, most + margin])
    }
}
