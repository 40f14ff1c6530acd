//! Further points on an analytic curve, so that a value can be read off the straight lines between them.
//!
//! Each step between two points is halved. The halves are halved again if the middle point lay off the line, or if the
//! curve ends within them, as at an overload. The worst go first, in case the budget runs out.

use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::{Grid, Method, Point};
use crate::model::knob::Knob;
use crate::model::text::tidy;
use crate::model::{Metric, Network, Sweep, Values};
use crate::platform::{Instant, is_cancelled};
use crate::results::Kind;
use crate::sorting::Order;

/// How far a point may lie off the line between its neighbours, as a share of its value.
const TOLERANCE: f64 = 2e-3;
/// A wider step, as a share of the axis, is halved even if it looks straight, since an S-shape does.
const WIDEST_STEP: f64 = 1.0 / 16.0;
/// A narrower step is never halved, which ends the search for a jump or an edge.
const NARROWEST_STEP: f64 = 1.0 / 4096.0;
/// The most points that are added to one curve.
const POINTS_OF_A_CURVE: usize = 250;
/// The most points that are added to a family of curves. A sweep that has as many gets none.
const POINTS_OF_A_SWEEP: usize = 2_000;
/// After this long, no more points are started.
const TIME: Duration = Duration::from_secs(5);
/// The points that are solved in parallel.
const BATCH: usize = 8;
/// A curve is followed until it is off the plot by this many times the size of the sweep's own values.
const OVERSHOOT: f64 = 3.0;

/// The position of a metric, and the method that draws a line for it.
type Line = (usize, &'static str, Kind);

struct Sample {
    values: Vec<f64>,
    heights: Vec<(Line, f64)>,
}

struct Step {
    ends: [Rc<Sample>; 2],
    middle: Vec<f64>,
    urgency: f64,
}

struct Curves<'a> {
    sweep: &'a Sweep,
    network: &'a Network,
    metrics: Vec<Metric>,
    is_whole: bool,
    /// Of the axis.
    length: f64,
    /// By metric: the least and the most at the sweep's own points.
    ranges: Vec<[f64; 2]>,
}

/// The points to add to those of the sweep's `grid`, some of which may be `known`. Nothing is simulated.
pub fn refine(sweep: &Sweep, grid: &Grid, known: &[&Point], methods: &[Method], cancel: &AtomicBool) -> Vec<Point> {
    let network = grid.network();
    let analytic = |method: &Method| match method {
        Method::Simulation => None,
        Method::Solver(solver) if !solver.gives_values() => None,
        Method::Best => Some(Method::Reliable),
        other => Some(*other),
    };
    let methods: Vec<Method> = methods.iter().filter_map(analytic).collect();
    // A share is dealt in whole jobs, so between the points it would only show steps.
    let is_smooth = !matches!(sweep.over[0].knob, Knob::ClassShare(_) | Knob::Seed);
    if methods.is_empty() || !is_smooth || sweep.is_heat_map(network) || grid.points() >= POINTS_OF_A_SWEEP {
        return Vec::new();
    }
    let (began, metrics) = (Instant::now(), sweep.plotted(network));
    let goes_on = || began.elapsed() < TIME && !is_cancelled(cancel);
    let showing = grid.clone().showing(&metrics);
    let solve = |settings: Vec<Vec<f64>>| showing.at(settings).collect(&methods, cancel);
    let is_whole = sweep.over[0].knob.counts(network);
    let mut curves = Curves { sweep, network, metrics, is_whole, length: 0.0, ranges: Vec::new() };

    let mut samples: Vec<Rc<Sample>> = known.iter().map(|point| curves.sample(point)).collect();
    let asked = (0..grid.points()).filter_map(|index| grid.values(index));
    let unknown: Vec<&[f64]> = asked.filter(|values| known.iter().all(|point| point.values != *values)).collect();
    for batch in unknown.chunks(BATCH).take_while(|_| goes_on()) {
        samples.extend(solve(batch.iter().map(|values| values.to_vec()).collect()).iter().map(|at| curves.sample(at)));
    }
    let mut steps = curves.first_steps(samples);
    let count = grid.points() / sweep.over[0].points(network).len().max(1);
    let (budget, mut added) = (POINTS_OF_A_SWEEP.min(POINTS_OF_A_CURVE * count), Vec::new());
    while !steps.is_empty() && added.len() < budget && goes_on() {
        steps.order_by(|a, b| a.urgency.total_cmp(&b.urgency));
        let batch = steps.split_off(steps.len().saturating_sub(BATCH.min(budget - added.len())));
        let points = solve(batch.iter().map(|step| step.middle.clone()).collect());
        for (Step { ends: [left, right], .. }, point) in batch.into_iter().zip(&points) {
            let middle = curves.sample(point);
            let bend = curves.bend([&left, &middle, &right]);
            steps.extend(
                [[left, middle.clone()], [middle, right]].into_iter().filter_map(|ends| curves.step(ends, bend)),
            );
        }
        added.extend(points);
    }
    added
}

impl Sample {
    fn height(&self, line: Line) -> Option<f64> {
        self.heights.iter().find(|(own, _)| *own == line).map(|(_, height)| *height)
    }
}

impl Curves<'_> {
    fn sample(&self, point: &Point) -> Rc<Sample> {
        let mut heights = Vec::new();
        for (index, metric) in self.metrics.iter().enumerate() {
            let readings = point.results.readings(metric, self.network).into_iter();
            let solved = readings.filter(|reading| matches!(reading.kind, Kind::Exact | Kind::Approximate));
            heights.extend(solved.filter_map(|reading| Some(((index, reading.method, reading.kind), reading.value?))));
        }
        Rc::new(Sample { values: point.values.clone(), heights })
    }

    fn is_logarithmic(&self) -> bool {
        matches!(self.sweep.over[0].values, Values::Logarithmic { .. })
    }

    fn place(&self, sample: &Sample) -> f64 {
        if self.is_logarithmic() { sample.values[0].ln() } else { sample.values[0] }
    }

    /// Those between the sweep's own points, which also give the plot its size.
    fn first_steps(&mut self, mut samples: Vec<Rc<Sample>>) -> Vec<Step> {
        let [first, last] = ends(samples.iter().map(|sample| self.place(sample)));
        let heights = || samples.iter().flat_map(|sample| &sample.heights);
        let range = |metric| ends(heights().filter(|((own, ..), _)| *own == metric).map(|(_, height)| *height));
        (self.length, self.ranges) = (last - first, (0..self.metrics.len()).map(range).collect());
        samples.order_by(|a, b| {
            let order = (&a.values[1..], a.values[0]).partial_cmp(&(&b.values[1..], b.values[0]));
            order.unwrap_or(std::cmp::Ordering::Equal)
        });
        let pairs = samples.windows(2).filter(|pair| pair[0].values[1..] == pair[1].values[1..]);
        pairs.filter_map(|pair| self.step([pair[0].clone(), pair[1].clone()], f64::MAX)).collect()
    }

    fn is_in_sight(&self, (metric, ..): Line, height: f64) -> bool {
        let [low, high] = self.ranges[metric];
        let reach = OVERSHOOT * low.abs().max(high.abs());
        reach == 0.0 || low > high || (low - reach..=high + reach).contains(&height)
    }

    /// How far the middle one lies off the line between the others, in tolerances.
    fn bend(&self, samples: [&Sample; 3]) -> f64 {
        let [left, middle, right] = samples.map(|sample| self.place(sample));
        let along = (middle - left) / (right - left);
        let error = |[a, b, c]: [f64; 3]| (a + along * (c - a) - b).abs();
        let of_line = |(line, height): &(Line, f64)| {
            let heights = samples.map(|sample| sample.height(*line));
            heights.into_iter().flatten().find(|height| self.is_in_sight(*line, *height))?;
            // Where the curve ends within the step, nothing is known of its shape.
            let [Some(first), _, Some(last)] = heights else { return Some(f64::MAX) };
            let heights = [first, *height, last];
            let [low, high] = self.ranges[line.0];
            // Near 0 a share of the value would be invisible, and on a flat curve it would be more than the plot.
            let span = (high - low).max(1e-3 * height.abs());
            let share = match self.sweep.log_scale {
                true => error(heights.map(f64::ln)),
                false => error(heights) / height.abs().max(1e-3 * span).min(span),
            };
            Some(share / TOLERANCE)
        };
        samples[1].heights.iter().filter_map(of_line).fold(0.0, f64::max)
    }

    /// If it is to be halved, given the `bend` of the step that it is half of.
    fn step(&self, ends: [Rc<Sample>; 2], bend: f64) -> Option<Step> {
        let [left, right] = [&*ends[0], &*ends[1]];
        let width = (self.place(right) - self.place(left)) / self.length;
        let ends_after = |one: &Sample, other: &Sample| {
            one.heights.iter().any(|(line, height)| other.height(*line).is_none() && self.is_in_sight(*line, *height))
        };
        let edge = if ends_after(left, right) || ends_after(right, left) { f64::MAX } else { 0.0 };
        let need = bend.max(edge).max(width / WIDEST_STEP);
        let place = self.place(left).midpoint(self.place(right));
        let value = if self.is_logarithmic() { place.exp() } else { place };
        let value = if self.is_whole { value.round() } else { tidy(value) };
        let has_room = width > NARROWEST_STEP && left.values[0] < value && value < right.values[0];
        let has_line = !left.heights.is_empty() || !right.heights.is_empty();
        let middle = [&[value], &left.values[1..]].concat();
        (need > 1.0 && has_room && has_line).then(|| Step { ends, middle, urgency: width * need.min(100.0) })
    }
}

fn ends(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::figure::{self, Dash, Series, Style};
    use crate::files::{read_study, samples::SAMPLES};
    use crate::study::{Answer, Listener, Purpose, Request, ask};

    /// The series of a sweep's first plot, and how many points were added.
    fn drawn(sample: &str, sweep: &str) -> (Vec<Series>, usize) {
        let network = crate::files::parse(SAMPLES.iter().find(|(name, _)| *name == sample).unwrap().1).unwrap().network;
        let request = Request::new(network.clone(), read_study(sweep, &network).unwrap(), Purpose::Plots);
        let answer = ask(&request, Listener::until(&false.into())).unwrap();
        let Answer::Sweep(swept) = &answer else { panic!("a sweep gives points") };
        (figure::plots(&request.question, &answer, &network).remove(0).series, swept.overlays.extra.len())
    }

    /// As a reader would, along the straight lines.
    fn read_off(series: &Series, x: f64) -> f64 {
        let pair = series.data.windows(2).find(|pair| pair[0].x <= x && x <= pair[1].x).unwrap();
        pair[0].y + (pair[1].y - pair[0].y) * (x - pair[0].x) / (pair[1].x - pair[0].x)
    }

    #[test]
    fn a_curve_can_be_read_off_up_to_an_overload() {
        let (series, added) = drawn("single_queue", r#"Sweep(over: ["rate=0.1..1.3:4"])"#);
        for rate in (11..=96).map(|percent| f64::from(percent) / 100.0) {
            assert!((read_off(&series[0], rate) * (1.0 - rate) - 1.0).abs() < 1e-3, "at {rate}");
        }
        assert!(added < 200, "{added}");
        assert!(read_off(&series[0], 1.1).is_nan());
    }

    #[test]
    fn a_straight_line_takes_few_points_and_a_jump_stays_sharp() {
        assert_eq!(drawn("single_queue", r#"Sweep(over: ["rate=0.1..0.9:21"], plot: ["throughput"])"#).1, 20);
        let (series, _) = drawn("single_queue", r#"Sweep(over: ["rate=0.1,0.9"], plot: ["if(jobs > 2, 7, 3)"])"#);
        assert_eq!([0.666, 0.667].map(|rate| read_off(&series[0], rate)), [3.0, 7.0]);
    }

    #[test]
    fn a_curve_that_never_smooths_ends_at_the_budget() {
        let (_, added) = drawn("single_queue", r#"Sweep(over: ["rate=0.1..0.9:5"], plot: ["sin(9999 * jobs)"])"#);
        assert!(added <= POINTS_OF_A_CURVE);
    }

    #[test]
    fn only_exact_values_have_a_solid_line() {
        for (methods, solid) in [(r#""simulation""#, 0), (r#""schweitzer""#, 0), (r#""schweitzer", "mva""#, 1)] {
            let (series, _) = drawn("central_server", &format!(r#"Sweep(over: ["users=2,3"], methods: [{methods}])"#));
            let solids: Vec<_> = series.iter().filter(|series| series.style == Style::Line(Dash::Solid)).collect();
            assert!(solids.len() == solid && solids.iter().all(|series| series.name == "Exact (mva)"), "{methods}");
        }
    }
}
