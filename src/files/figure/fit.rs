//! A fit as plots: each measured column's points over the model's curve.

use super::{Dash, Ink, Marker, Plot, Ruler, Style};
use crate::model::{MeasuredColumn, Network};
use crate::results::{Kind, words};
use crate::study::fit::{Compared, Fitted, percent};

pub fn plots(fitted: &Fitted, network: &Network) -> Vec<Plot> {
    let x = match &fitted.across {
        Some(knob) => Ruler { is_whole: knob.counts(network), ..Ruler::new(words::knob(knob, network)) },
        None => Ruler::new("Row").whole(),
    };
    let model = format!("Model, {}", fitted.kind.name());
    let plot = |Compared { quantity, measured, fitted: values, error, curve, .. }: &Compared| {
        let title = words::quantity(*quantity, network);
        // The title says the rest.
        let name = words::shared_title(&[*quantity], network);
        let y = Ruler::of_measure(name.split(',').next().unwrap_or(&name), quantity.measure, network);
        let mut plot = Plot::new(format!("{title}: {} off", percent(*error)), x.clone(), y);
        let points = |values: &[f64]| {
            Vec::from_iter(fitted.places.iter().zip(values).filter(|(_, y)| !y.is_nan()).map(|(x, y)| [*x, *y]))
        };
        let ink = if fitted.kind == Kind::Simulated { Ink::Simulated } else { Ink::Accent };
        let line = Style::Line(if fitted.kind == Kind::Exact { Dash::Solid } else { Dash::Dashed });
        match curve.is_empty() {
            true => plot.draw(&model, ink, Style::Points(Marker::Ring), points(values)),
            false => plot.draw(&model, ink, line, curve.iter().copied()),
        }
        plot.draw("Measured", Ink::Text, Style::Points(Marker::Diamond), points(measured));
        plot
    };
    fitted.columns.iter().map(plot).collect()
}

/// One column against another, as they were written.
pub fn measured(across: &MeasuredColumn, up: &MeasuredColumn) -> Plot {
    let mut plot = Plot::new(&up.heading, Ruler::with_zero(&across.heading), Ruler::with_zero(""));
    let points = across.values.iter().zip(&up.values).filter_map(|(x, y)| Some([(*x)?, (*y)?]));
    plot.draw("", Ink::Text, Style::Points(Marker::Diamond), points);
    plot
}
