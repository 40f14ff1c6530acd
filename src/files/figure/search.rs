//! A goal seek as plots: each goal's measure against the knob, or against the cost of the allocations that were tried.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Style, sweep};
use crate::model::text::rounded;
use crate::model::{Goal, Network, Search, Sweep};
use crate::results::words;
use crate::study::{Overlays, Point, Solution};

/// A ceiling's axis ends at this many times the target, since the curve may go off to infinity.
const HEADROOM: f64 = 2.5;

pub fn plots(search: &Search, Solution { found, curve }: &Solution, network: &Network) -> Vec<Plot> {
    let over = search.axes();
    let plot = |goal: &Goal| {
        let value = |point: &Point| point.results.find(goal.quantity, network)?.value;
        let x = |point: &Point| if over.len() == 1 { point.values[0] } else { search.cost(&point.values) };
        let mut plot = if over.len() == 1 {
            let asked = Sweep { plot: vec![goal.quantity], ..Sweep::over(over.clone()) };
            sweep::plots(network, &asked, curve, &Overlays::default()).remove(0)
        } else {
            let title = words::quantity(goal.quantity, network);
            let y = Ruler::of_measure(&title, goal.quantity.measure, network);
            let mut plot = Plot::new(title, Ruler::new("Cost"), y);
            let counts =
                |point: &Point| point.values.iter().map(|count| rounded(*count, 9)).collect::<Vec<_>>().join(", ");
            let near = curve.iter().filter(|point| x(point) <= 2.0 * x(found));
            let data = near.filter_map(|point| Some(Datum::at(x(point), value(point)?).noted(counts(point))));
            plot.draw("Allocations tried", Ink::Accent, Style::Points(Marker::Ring), data);
            plot
        };
        let side = if goal.is_ceiling { "At most" } else { "At least" };
        let target = Datum::at(f64::NAN, goal.target).noted(format!("{side} {}", rounded(goal.target, 6)));
        plot.draw("Target", Ink::Error, Style::Level(Dash::Dashed), [target]);
        plot.draw("Found", Ink::Good, Style::NamedPoints(Marker::Diamond), value(found).map(|value| [x(found), value]));
        if goal.is_ceiling && goal.target > 0.0 && plot.extent()[1][1] > HEADROOM * goal.target {
            plot.y.ends = Some([0.0, HEADROOM * goal.target]);
        }
        plot
    };
    search.goals.iter().map(plot).collect()
}
