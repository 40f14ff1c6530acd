//! A threshold study as a plot: the jobs that wait against the waiting room at the entry.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Style};
use crate::study::{Threshold, Trial};

const CURVE_STEPS: u32 = 60;

pub fn plot(study: &Threshold) -> Plot {
    let x = Ruler::new(format!("Waiting room at {} (jobs)", study.node));
    let mut plot = Plot::new("Jobs waiting in all", x, Ruler::with_zero("Jobs waiting"));
    let (least, most) = (study.trials[0].room(), study.trials[2].room());
    let rooms = (0..=CURVE_STEPS).map(|step| least + (most - least) * f64::from(step) / f64::from(CURVE_STEPS));
    let fitted = rooms.clone().map(|room| [room, study.fitted(room)]);
    plot.draw("Parabola", Ink::Accent, Style::Line(Dash::Dashed), fitted);
    let allowed = rooms.map(|room| [room, study.allowed(room)]);
    plot.draw("What the target allows", Ink::Error, Style::Line(Dash::Dashed), allowed);
    let datum = |trial: &Trial| Datum::at(trial.room(), trial.waiting.value).with_interval(trial.waiting.interval);
    plot.draw("Simulated", Ink::Simulated, Style::Points(Marker::Dot), study.trials[..3].iter().map(datum));
    plot.draw("The check", Ink::Good, Style::Points(Marker::Diamond), [datum(study.chosen())]);
    plot
}
