//! The plots of an admission policy.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::study::admission::{Optimum, Policy, Site, Slope};

const LINE: Style = Style::Line(Dash::Solid);
const SLOPES_SHOWN: usize = 14;

/// The reward, the delays and the weights against the admitted rate.
pub fn plots(policy: &Policy, site: &Site, unit: &str) -> [Plot; 3] {
    let against_rate =
        |title: &str, y: Ruler| Plot::new(title, Ruler::with_zero(format!("Admitted sessions (/{unit})")), y);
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
pub fn slopes(slopes: &[Slope], reward: f64) -> Plot {
    let mut effects: Vec<(&str, f64)> =
        slopes.iter().map(|slope| (&*slope.parameter, slope.value * slope.reward / reward)).collect();
    effects.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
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
