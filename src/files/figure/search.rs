//! A goal seek as plots: each goal's measure against the knob, or against the cost of the allocations that were tried.

use super::sweep::Chart;
use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::text::rounded;
use crate::model::{Axis, Goal, Study, Values};
use crate::results::words;
use crate::study::{Method, Point, Probe, Search, Sweep};

const CURVE_POINTS: usize = 81;
/// A ceiling's axis ends at this many times the target, since the curve may go off to infinity.
const HEADROOM: f64 = 2.5;

/// An analytic curve is computed for it, so it belongs on a worker.
pub fn plots(search: &Search, probe: Probe, tried: &[Point], found: &Point) -> Vec<Plot> {
    let network = probe.network;
    let axis = |lever: &crate::study::Lever| Axis {
        knob: lever.knob.clone(),
        values: Values::Range { from: lever.low, to: lever.high, points: CURVE_POINTS },
    };
    let over: Vec<Axis> = search.levers.iter().map(axis).collect();
    let method = found.results.rows.first().and_then(|row| row.method.parse::<Method>().ok());
    let curve = method.filter(|_| over.len() == 1 && found.results.run.is_none()).and_then(|method| {
        Some(Sweep::new(network.clone(), probe.fixed.to_vec(), &over).ok()?.collect(&[method], probe.cancel))
    });
    let plot = |goal: &Goal| {
        let value = |point: &Point| probe.row(&point.results, goal.quantity).and_then(|row| row.value);
        let x = |point: &Point| if over.len() == 1 { point.values[0] } else { search.cost(&point.values) };
        let mut plot = if over.len() == 1 {
            let study = Study { plot: vec![goal.quantity], ..Study::new("", over.clone()) };
            let points = Vec::from_iter(curve.as_deref().unwrap_or(tried));
            Chart { network, study: &study, points: &points, extra: &[], baseline: &[], knee: None }.plots().remove(0)
        } else {
            let title = words::quantity(goal.quantity, network);
            let y = Ruler::with_zero(words::titled_unit(&title, &goal.quantity.measure.unit(&network.time_unit)));
            let mut plot = Plot::new(title, Ruler::new("Cost"), y);
            let counts =
                |point: &Point| point.values.iter().map(|count| rounded(*count, 9)).collect::<Vec<_>>().join(", ");
            let near = tried.iter().filter(|point| x(point) <= 2.0 * x(found));
            let data = near.filter_map(|point| Some(Datum::at(x(point), value(point)?).noted(counts(point))));
            plot.add(Series::new("Allocations tried", Ink::Accent, Style::Points(Marker::Ring), data));
            plot
        };
        let target = Datum::at(f64::NAN, goal.target).noted(format!(
            "{} {}",
            if goal.is_ceiling { "At most" } else { "At least" },
            rounded(goal.target, 6)
        ));
        plot.add(Series::new("Target", Ink::Error, Style::Level(Dash::Dashed), [target]));
        plot.add(Series::new(
            "Found",
            Ink::Good,
            Style::NamedPoints(Marker::Diamond),
            value(found).map(|value| [x(found), value]),
        ));
        if goal.is_ceiling && goal.target > 0.0 && plot.extent()[1][1] > HEADROOM * goal.target {
            plot.y.ends = Some([0.0, HEADROOM * goal.target]);
        }
        plot
    };
    search.goals.iter().map(plot).collect()
}
