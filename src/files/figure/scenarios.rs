//! Scenarios as plots: for each measure, a bar for each scenario, or its curve over a knob.

use indexmap::IndexSet;

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Scale, Series, Style};
use crate::model::{Lineup, Metric, Network, Values};
use crate::results::{Kind, Reading, words};
use crate::sorting::Order;
use crate::study::{Outcome, Outcomes};

pub fn plots(lineup: &Lineup, outcomes: &Outcomes, network: &Network) -> Vec<Plot> {
    let plot = |metric: &Metric| {
        let reading = |outcome: &Outcome| outcome.results.reading(metric, network);
        let kinds: IndexSet<&str> =
            outcomes.all.iter().flatten().filter_map(reading).map(|it| it.kind.name()).collect();
        let (title, mut y) = (metric.title(network), Ruler::with_zero(metric.heading(network)));
        y.label.extend((!kinds.is_empty()).then(|| format!(", {}", Vec::from_iter(kinds).join(" or "))));
        let Some(axis) = &lineup.over else {
            let mut plot = Plot::new(title, Ruler { names: outcomes.names.clone(), ..Ruler::new("Scenario") }, y);
            add_bars(&mut plot, &Vec::from_iter(outcomes.all[0].iter().map(reading)));
            return plot;
        };
        let x = Ruler {
            scale: Scale::logarithmic_if(matches!(axis.values, Values::Logarithmic { .. })),
            is_whole: axis.knob.counts(network),
            ..Ruler::new(words::knob(&axis.knob, network))
        };
        let mut plot = Plot::new(title, x, y);
        for (index, name) in outcomes.names.iter().enumerate() {
            let own = outcomes.all.iter().map(|at| &at[index]).chain(&outcomes.between[index]);
            let mut curve: Vec<_> = own.filter_map(|outcome| Some((outcome.at?, reading(outcome)))).collect();
            curve.order_by(|a, b| a.0.total_cmp(&b.0));
            let asked = outcomes.all.iter().flatten().filter_map(|outcome| reading(outcome)?.value);
            add_curve(&mut plot, (name, Ink::Class(index)), &curve, asked.fold(f64::MIN, f64::max));
        }
        plot
    };
    lineup.shown(network).iter().map(plot).collect()
}

fn datum(x: f64, reading: Option<Reading>) -> Datum {
    Datum::at(x, reading.and_then(|it| it.value).unwrap_or(f64::NAN)).with_interval(reading.and_then(|it| it.interval))
}

/// All are one series, so that each has the whole width of its category.
fn add_bars(plot: &mut Plot, readings: &[Option<Reading>]) {
    let has_value = |reading: &Option<Reading>| reading.is_some_and(|reading| reading.value.is_some());
    let bars = || readings.iter().zip(0..).map(|(reading, x)| (has_value(reading), datum(f64::from(x), *reading)));
    plot.draw("", Ink::Accent, Style::Columns, bars().filter(|(has_value, _)| *has_value).map(|(_, bar)| bar));
    plot.draw("No value", Ink::Error, Style::Gaps, bars().filter(|(has_value, _)| !has_value).map(|(_, bar)| bar));
}

/// Only exact values get a solid line. The axes aren't stretched to a value above the `ceiling`.
fn add_curve(plot: &mut Plot, (name, ink): (&str, Ink), curve: &[(f64, Option<Reading>)], ceiling: f64) {
    let is_of = |kind: Kind| move |(_, reading): &&(f64, Option<Reading>)| reading.is_some_and(|it| it.kind == kind);
    let kind = [Kind::Simulated, Kind::Approximate].into_iter().find(|kind| curve.iter().any(|at| is_of(*kind)(&at)));
    let series = |style: Style, data: Vec<Datum>| Series {
        group: words::label(kind.unwrap_or(Kind::Exact).name()),
        ceiling,
        ..Series::new(name, ink, style, data)
    };
    let line = curve.iter().map(|(x, reading)| Datum { span: None, ..datum(*x, *reading) });
    plot.add(series(Style::Line(if kind.is_some() { Dash::Dashed } else { Dash::Solid }), line.collect()));
    let simulated = curve.iter().filter(is_of(Kind::Simulated)).map(|(x, reading)| datum(*x, *reading));
    plot.add(series(Style::Points(Marker::Dot), simulated.collect()));
}
