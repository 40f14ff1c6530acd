//! Measures against time, each as a line in its confidence band.

use super::{Dash, Datum, Ink, Plot, Ruler, Series, Style};
use crate::model::{Network, Quantity};
use crate::results::{Results, words};

/// A plot for each measure, with a curve for each place where it is asked for.
pub fn plots(points: &[(f64, Results)], quantities: &[Quantity], network: &Network) -> Vec<Plot> {
    let mut measures = Vec::new();
    quantities
        .iter()
        .for_each(|quantity| measures.extend((!measures.contains(&quantity.measure)).then_some(quantity.measure)));
    let plot = |measure| {
        let shown: Vec<Quantity> = quantities.iter().copied().filter(|quantity| quantity.measure == measure).collect();
        let title =
            if let [only] = shown[..] { words::quantity(only, network) } else { words::measure(measure, false) };
        let time = Ruler::with_zero(words::titled_unit("Time", &network.time_unit));
        let mut plot =
            Plot::new(&title, time, Ruler::with_zero(words::titled_unit(&title, &measure.unit(&network.time_unit))));
        for (index, quantity) in shown.iter().enumerate() {
            let datum = |(time, results): &(f64, Results)| {
                let row = results.rows.iter().find(|row| row.is_of(*quantity, network))?;
                let datum = Datum::at(*time, row.value?);
                Some(match row.interval {
                    Some((low, high)) => datum.spanning(low, high),
                    None => datum,
                })
            };
            let data: Vec<Datum> = points.iter().filter_map(datum).collect();
            let (name, ink) = match shown.len() {
                1 => (String::new(), Ink::Simulated),
                _ => (words::place(*quantity, network), Ink::Series(index)),
            };
            plot.add(Series::new(&name, ink, Style::Band, data.iter().filter(|datum| datum.span.is_some()).cloned()));
            plot.add(Series::new(
                &name,
                ink,
                Style::Line(Dash::Solid),
                data.iter().map(|datum| Datum { span: None, ..datum.clone() }),
            ));
        }
        plot
    };
    measures.into_iter().map(plot).collect()
}
