//! Measures against time, each as a line in its confidence band.

use indexmap::IndexSet;

use super::{Dash, Datum, Ink, Plot, Ruler, Style};
use crate::model::text::tidy;
use crate::model::{Measure, Network, Profile, Quantity, TimeOfDay};
use crate::results::{Kind, Results, words};
use crate::workload::TimeUnit;

/// A model's times along an axis: on the clock if they are those of a day, and otherwise in its own unit.
pub struct TimeAxis {
    pub ruler: Ruler,
    start: f64,
    unit: f64,
}

impl TimeAxis {
    pub fn of(network: &Network) -> Self {
        let unit = TimeUnit::of_model(&network.time_unit).ok().map(|unit| unit.seconds);
        let shifts = network.nodes.iter().filter_map(|node| node.queue()?.shifts.as_ref()).map(|shifts| &shifts.period);
        let profiles = network.classes.iter().filter_map(|class| class.schedule.as_ref());
        let periods = profiles.map(|(Profile::Steps { period, .. } | Profile::Formula { period, .. })| period);
        let mut periods = periods.chain(shifts).flatten().filter_map(|period| network.scope().number(period).ok());
        let is_daily = unit.is_some_and(|unit| periods.any(|period| tidy(period * unit) == TimeOfDay::DAY));
        match network.starts_at.map(TimeOfDay::seconds).or(is_daily.then_some(0.0)).zip(unit) {
            Some((start, unit)) => Self { ruler: Ruler { includes: vec![start], ..Ruler::clock() }, start, unit },
            None => {
                Self { ruler: Ruler::with_zero(words::titled_unit("Time", &network.time_unit)), start: 0.0, unit: 1.0 }
            }
        }
    }

    pub fn x(&self, time: f64) -> f64 {
        self.start + self.unit * time
    }
}

/// What is shown unless something else is asked for.
pub fn usual(network: &Network) -> Vec<Quantity> {
    match network.is_state_diagram() {
        true => network.nodes.iter().map(|node| Quantity::new(Measure::Probability, Some(node.id), None)).collect(),
        false => {
            [Measure::Jobs, Measure::Throughput, Measure::ResponseTime].map(|it| Quantity::new(it, None, None)).into()
        }
    }
}

/// A plot for each measure that has values, with a curve for each place where it is asked for.
pub fn plots(points: &[(f64, Results)], quantities: &[Quantity], network: &Network) -> Vec<Plot> {
    let measures: IndexSet<Measure> = quantities.iter().map(|quantity| quantity.measure).collect();
    let axis = TimeAxis::of(network);
    let is_simulated =
        points.iter().flat_map(|(_, results)| results.rows.first()).any(|row| row.kind == Kind::Simulated);
    let (usual_ink, dash) = if is_simulated { (Ink::Simulated, Dash::Dotted) } else { (Ink::Accent, Dash::Solid) };
    let plot = |measure| {
        let shown: Vec<Quantity> = quantities.iter().copied().filter(|quantity| quantity.measure == measure).collect();
        let title =
            if let [only] = shown[..] { words::quantity(only, network) } else { words::shared_title(&shown, network) };
        let mut plot = Plot::new(&title, axis.ruler.clone(), Ruler::of_measure(&title, measure, network));
        for (index, quantity) in shown.iter().enumerate() {
            let datum = |(time, results): &(f64, Results)| {
                let row = results.find(*quantity, network)?;
                Some(Datum::at(axis.x(*time), row.value?).with_interval(row.interval))
            };
            let data: Vec<Datum> = points.iter().filter_map(datum).collect();
            let (name, ink) = match shown.len() {
                1 => (String::new(), usual_ink),
                _ => (
                    words::place(*quantity, network),
                    Ink::by_class(&shown, index, network).unwrap_or(Ink::Class(index)),
                ),
            };
            plot.draw(&name, ink, Style::Band, data.iter().filter(|datum| datum.span.is_some()).cloned());
            plot.draw(&name, ink, Style::Line(dash), data.iter().map(|datum| [datum.x, datum.y]));
        }
        plot
    };
    let (plots, empty): (Vec<Plot>, _) = measures.into_iter().map(plot).partition(|plot| !plot.series.is_empty());
    if plots.is_empty() { empty } else { plots }
}
