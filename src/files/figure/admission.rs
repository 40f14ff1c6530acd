//! The plots of an admission policy.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::sorting::Order;
use crate::study::admission::{Admission, Optimum, Policy, Site, Slope};

/// The values are approximate.
const LINE: Style = Style::Line(Dash::Dashed);
const SLOPES_SHOWN: usize = 14;

/// As far as they are known: two of the slopes against the rate, or else three of the policy. Then the present slopes.
pub fn plots(found: &Admission, unit: &str) -> Vec<Plot> {
    let policy = found.policy.iter().filter(|_| found.slopes_by_rate.is_empty());
    let of_policy = policy.flat_map(|policy| of_policy(policy, &found.problem.site, unit));
    let by_rate = found.slopes_by_rate.first().into_iter().flat_map(|_| slopes_by_rate(found, unit));
    let present = found.present.as_ref().filter(|_| !found.slopes.is_empty());
    of_policy.chain(by_rate).chain(present.map(|present| slopes(&found.slopes, present.reward))).collect()
}

fn rate_ruler(unit: &str) -> Ruler {
    Ruler::with_zero(format!("Admitted sessions (/{unit})"))
}

/// How the reward and the longest delay change with the chances of the transitions, at each rate's best weights.
fn slopes_by_rate(found: &Admission, unit: &str) -> [Plot; 2] {
    let plot = |title: String, label: String, slope: &dyn Fn(&Slope) -> f64| {
        let mut plot = Plot::new(title, rate_ruler(unit), Ruler::with_zero(label));
        for (ink, (name, values)) in found.steepest(slope).into_iter().enumerate() {
            let points = found.slopes_by_rate.iter().zip(values).map(|((rate, _), value)| [*rate, value]);
            plot.draw(name, Ink::Series(ink), LINE, points);
        }
        plot
    };
    let (stage, stages) = (found.slowest_stage(), &found.problem.site.stages);
    let delay = format!("Sensitivity of the delay at {}", stages[stage].name);
    [
        plot("Sensitivity of the reward".to_owned(), format!("Δ reward / Δ chance (/{unit})"), &|slope| slope.reward),
        plot(delay, format!("Δ delay / Δ chance ({unit})"), &|slope| slope.delays[stage]),
    ]
}

/// The reward, the delays and the weights against the admitted rate.
fn of_policy(policy: &Policy, site: &Site, unit: &str) -> [Plot; 3] {
    let against_rate = |title: &str, y: Ruler| Plot::new(title, rate_ruler(unit), y);
    let of_best = |value: &dyn Fn(&Optimum) -> f64| -> Vec<[f64; 2]> {
        policy.table.iter().map(|row| [row.rate, row.best.as_ref().map_or(f64::NAN, value)]).collect()
    };
    let mut rewards = against_rate("Reward by the rate", Ruler::with_zero(format!("Reward (/{unit})")));
    let first_come =
        policy.table.iter().map(|row| [row.rate, row.first_come.as_ref().map_or(f64::NAN, |found| found.reward)]);
    rewards.draw("Best weights", Ink::Series(0), LINE, of_best(&|best| best.solution.reward));
    rewards.draw("First come (FCFS)", Ink::Series(1), LINE, first_come);
    let peaks = [
        policy.peak.as_ref().map(|(rate, best)| [*rate, best.solution.reward]),
        policy.first_come_peak.as_ref().map(|(rate, found)| [*rate, found.reward]),
    ];
    for (index, peak) in peaks.into_iter().enumerate() {
        rewards.draw("", Ink::Series(index), Style::Points(Marker::Dot), peak);
    }
    let offered = Datum::at(site.rate, 0.0).noted("offered");
    rewards.add(Series::new("", Ink::Weak, Style::Upright(Dash::Dotted), [offered]).backdrop());

    let by_stage = |title: &str, label: String, value: fn(&Optimum, usize) -> f64| {
        let mut plot = against_rate(title, Ruler::logarithmic(label));
        for (index, stage) in site.stages.iter().enumerate() {
            plot.draw(&stage.name, Ink::Class(index), LINE, of_best(&|best| value(best, index)));
        }
        plot
    };
    let delays = by_stage("Delays with the best weights", format!("Mean delay ({unit})"), |best, stage| {
        best.solution.delays[stage]
    });
    [rewards, delays, by_stage("Best weights", "Weight".to_owned(), |best, stage| best.weights[stage])]
}

/// The parameters that move the reward most.
fn slopes(slopes: &[Slope], reward: f64) -> Plot {
    let mut effects: Vec<(&str, f64)> =
        slopes.iter().map(|slope| (&*slope.parameter, slope.value * slope.reward / reward)).collect();
    effects.order_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    effects.truncate(SLOPES_SHOWN);
    effects.reverse();
    let y = Ruler { names: effects.iter().map(|(name, _)| (*name).to_owned()).collect(), ..Ruler::default() };
    let mut plot = Plot::new("What moves the reward", Ruler::with_zero("Change in % for 1% more"), y);
    // Room for the numbers at the bars' ends.
    let widest = effects.last().map_or(0.0, |(_, effect)| effect.abs());
    plot.x.includes.extend(effects.iter().map(|(_, effect)| effect + 0.22 * widest * effect.signum()));
    let bars = (0..).zip(&effects).map(|(row, (_, effect))| Datum::at(*effect, f64::from(row)).spanning(0.0, *effect));
    plot.draw("", Ink::Accent, Style::Rows, bars);
    plot
}
