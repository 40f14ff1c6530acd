//! A sensitivity analysis as a tornado chart: a pair of bars for each knob, the longest on top.

use super::{Dash, Datum, Ink, Plot, Ruler, Style};
use crate::model::Network;
use crate::model::text::rounded;
use crate::results::{Results, Row, words};
use crate::study::Sensitivity;

const MOST_KNOBS: usize = 20;

pub fn plot(sensitivity: &Sensitivity, network: &Network) -> Plot {
    let Sensitivity { quantity, base, effects } = sensitivity;
    let title = words::quantity(*quantity, network);
    let x = Ruler::new(words::titled_unit(&title, &quantity.measure.unit(&network.time_unit)));
    let shown = || effects.iter().take(MOST_KNOBS).rev();
    let kind = |results: &Results| results.find(*quantity, network).map(|row| row.kind);
    let name = |effect: &crate::study::Effect| {
        let now = network.reading(&effect.knob).unwrap_or(f64::NAN);
        let [low, high] =
            effect.sides.each_ref().map(|side| rounded(side.as_ref().map_or(now, |side| side.setting), 4));
        let mut kinds = effect.sides.iter().flatten().filter_map(|side| kind(&side.results));
        let other = kinds.find(|own| Some(*own) != kind(base)).map(|own| format!(", {}", own.name()));
        words::setting(&effect.knob, &format!("{low} to {high}"), network) + &other.unwrap_or_default()
    };
    let y = Ruler { names: shown().map(name).collect(), ..Ruler::between("", -0.6, shown().count() as f64 - 0.1) };
    let mut plot = Plot::new(format!("Effects on {}", words::in_sentence(&title)), x, y);
    if effects.len() > MOST_KNOBS {
        plot.title += &format!(": the {MOST_KNOBS} largest of {}", effects.len());
    }
    let Some(row @ &Row { value: Some(middle), .. }) = base.find(*quantity, network) else { return plot };
    let values = || shown().flat_map(|effect| effect.sides.iter().flatten()).filter_map(|side| side.value);
    let widest = values().map(|value| (value - middle).abs()).fold(0.0, f64::max);
    // An overload's bar is longer than any other, and runs to the edge.
    let edge = middle + 1.3 * if widest > 0.0 { widest } else { middle.abs() };
    // Room for the numbers at the bars' ends.
    plot.x.includes.extend(values().map(|value| value + 0.22 * widest * (value - middle).signum()));
    let mut overloads = Vec::new();
    for (side, name) in ["Turned down", "Turned up"].into_iter().enumerate() {
        let mut bars = Vec::new();
        for (y, effect) in shown().enumerate() {
            let Some(side) = &effect.sides[side] else { continue };
            let setting = words::setting(&effect.knob, &rounded(side.setting, 6), network);
            match side.value {
                Some(value) => bars.push(Datum::at(value, y as f64).spanning(middle, value).noted(setting)),
                None => overloads.push(Datum::at(f64::NAN, y as f64).spanning(middle, edge).noted(setting)),
            }
        }
        plot.draw(name, Ink::Series(side), Style::Rows, bars);
    }
    plot.draw("No value: overloaded", Ink::Weak, Style::Rows, overloads);
    let now = format!("Now: {} ({})", words::value(row), row.kind.name());
    plot.draw(&now, Ink::Text, Style::Upright(Dash::Solid), [[middle, f64::NAN]]);
    let noise = row.interval.into_iter().flat_map(|(low, high)| [[low, f64::NAN], [high, f64::NAN]]);
    plot.draw("Its interval", Ink::Weak, Style::Upright(Dash::Dotted), noise);
    plot
}
