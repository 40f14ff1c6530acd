//! Measures against time, each as a line in its confidence band.

use indexmap::IndexSet;

use super::{Dash, Datum, Ink, Plot, Ruler, Style};
use crate::model::{Measure, Network, Quantity};
use crate::results::{Results, words};

/// A plot for each measure, with a curve for each place where it is asked for.
pub fn plots(points: &[(f64, Results)], quantities: &[Quantity], network: &Network) -> Vec<Plot> {
    let measures: IndexSet<Measure> = quantities.iter().map(|quantity| quantity.measure).collect();
    let plot = |measure| {
        let shown: Vec<Quantity> = quantities.iter().copied().filter(|quantity| quantity.measure == measure).collect();
        let title =
            if let [only] = shown[..] { words::quantity(only, network) } else { words::shared_title(&shown, network) };
        let time = Ruler::with_zero(words::titled_unit("Time", &network.time_unit));
        let mut plot = Plot::new(&title, time, Ruler::of_measure(&title, measure, network));
        for (index, quantity) in shown.iter().enumerate() {
            let datum = |(time, results): &(f64, Results)| {
                let row = results.find(*quantity, network)?;
                Some(Datum::at(*time, row.value?).with_interval(row.interval))
            };
            let data: Vec<Datum> = points.iter().filter_map(datum).collect();
            let (name, ink) = match shown.len() {
                1 => (String::new(), Ink::Simulated),
                _ => (
                    words::place(*quantity, network),
                    Ink::by_class(&shown, index, network).unwrap_or(Ink::Class(index)),
                ),
            };
            plot.draw(&name, ink, Style::Band, data.iter().filter(|datum| datum.span.is_some()).cloned());
            plot.draw(&name, ink, Style::Line(Dash::Solid), data.iter().map(|datum| [datum.x, datum.y]));
        }
        plot
    };
    measures.into_iter().map(plot).collect()
}
