//! A sweep's side panel: the knobs and their values, the measures, and the methods.

use eframe::egui::Ui;

use crate::app::what_if::formula;
use crate::app::widgets::pickers::{self, Pick};
use crate::app::widgets::{self, Entry, EntryError};
use crate::model::knob::Knob;
use crate::model::{Axis, Expr, Measure, Metric, Network, Quantity, Sweep, Values, limits};
use crate::study::Method;

#[derive(Clone, Copy, PartialEq)]
enum Spacing {
    Even,
    Logarithmic,
    Listed,
}

pub fn set_simulated(sweep: &mut Sweep, is_wanted: bool) {
    set_method(sweep, Method::Simulation.name(), is_wanted, false);
}

/// Spells out what naming no method has meant so far.
pub fn name_methods(sweep: &mut Sweep, was_simulated: bool) {
    if sweep.methods.is_empty() {
        let implied = [Method::Analytic].into_iter().chain(was_simulated.then_some(Method::Simulation));
        sweep.methods.extend(implied.map(|method| method.name().to_owned()));
    }
}

fn set_method(sweep: &mut Sweep, name: &str, is_wanted: bool, was_simulated: bool) {
    name_methods(sweep, was_simulated);
    sweep.methods.retain(|other| other != name);
    sweep.methods.extend(is_wanted.then(|| name.to_owned()));
    if sweep.methods.is_empty() {
        let other = if name == Method::Simulation.name() { Method::Analytic } else { Method::Simulation };
        sweep.methods.push(other.name().to_owned());
    }
}

pub fn controls(ui: &mut Ui, network: &Network, sweep: &mut Sweep) {
    knobs(ui, network, sweep);
    measures(ui, network, sweep);
    methods(ui, network, sweep);
}

fn knobs(ui: &mut Ui, network: &Network, sweep: &mut Sweep) {
    let taken: Vec<Knob> = sweep.over.iter().map(|axis| axis.knob.clone()).collect();
    let spare = (taken.len() == 1).then(|| Knob::all(network).into_iter().find(|knob| !taken.contains(knob))).flatten();
    let is_added = widgets::section_with(ui, "Vary", |ui| {
        spare.is_some() && ui.add(widgets::quiet(ui, "+ Second knob")).clicked()
    });
    axis(ui, "", network, &mut sweep.over[0], &taken);
    for index in 1..sweep.over.len() {
        let prefix = if index == 1 { "Second ".to_owned() } else { format!("Knob {} ", index + 1) };
        if pickers::is_removed(ui, "And for each", &taken[index].text(network)) {
            sweep.over.remove(index);
            break;
        }
        axis(ui, &prefix, network, &mut sweep.over[index], &taken);
    }
    if let Some(knob) = spare.filter(|_| is_added) {
        sweep.over.push(few_values(knob, network));
    }
}

/// For a family of curves: round values, with the model's own among them.
fn few_values(knob: Knob, network: &Network) -> Axis {
    let (from, to, points) = match network.reading(&knob).filter(|now| *now > 0.0) {
        _ if matches!(knob, Knob::ClassShare(_) | Knob::Route(..)) => (0.0, 1.0, 5),
        Some(now) if now >= 4.0 || !knob.counts(network) => (now / 2.0, 2.0 * now, 4),
        _ => (1.0, 4.0, 4),
    };
    Axis { knob, values: Values::Range { from, to, points } }
}

pub fn axis(ui: &mut Ui, prefix: &str, network: &Network, axis: &mut Axis, taken: &[Knob]) {
    if pickers::knob(ui, &format!("{prefix}Knob"), network, &mut axis.knob, taken) {
        *axis = if prefix.is_empty() { pickers::likely_axis } else { few_values }(axis.knob.clone(), network);
    }
    let mut spacing = match &mut axis.values {
        Values::List(values) => {
            let spell = |values: &Vec<f64>| {
                values.iter().map(|value| Expr::from(*value).to_string()).collect::<Vec<_>>().join("; ")
            };
            let number = |item: &str| Ok(network.scope().number(&item.parse()?).map_err(|why| why.named("a value"))?);
            let read = |text: &str| {
                let items = text.split([';', '\t', '\n']).flat_map(|item| item.split(", "));
                let values: Result<_, EntryError> = items.filter(|item| !item.trim().is_empty()).map(number).collect();
                values.map_err(|why| EntryError::InList(why.into()))
            };
            widgets::row(ui, "Values", "With ; between them.", |ui| {
                Entry::named(&format!("{prefix}Values")).show(ui, values, spell, read)
            });
            Spacing::Listed
        }
        Values::Range { from, to, .. } => (pickers::range(ui, prefix, from, to), Spacing::Even).1,
        Values::Logarithmic { from, to, .. } => (pickers::range(ui, prefix, from, to), Spacing::Logarithmic).1,
    };
    let spacings = [
        (Spacing::Even, "Even", "In equal steps."),
        (Spacing::Logarithmic, "Logarithmic", "In equal ratios, on a logarithmic axis."),
        (Spacing::Listed, "Listed", "Type each value."),
    ];
    let is_respaced = widgets::row(ui, "Points", "How many, and how they are spaced.", |ui| {
        let line = ui.horizontal_top(|ui| {
            if let Values::Range { points, .. } | Values::Logarithmic { points, .. } = &mut axis.values {
                widgets::narrow(ui, 56.0, |ui| {
                    Entry::named(&format!("{prefix}Points")).whole(ui, points, 2..=limits::SWEEP_POINTS)
                });
            }
            widgets::choice(
                ui,
                &format!("{prefix}Spacing"),
                &mut spacing,
                spacings.map(|(value, label, help)| (value, label.to_owned(), help)),
            )
        });
        line.inner
    });
    if is_respaced {
        let listed: Vec<f64> = axis.points(network).into_iter().filter(|value| value.is_finite()).collect();
        let (from, to, points) = match axis.values {
            Values::Range { from, to, points } | Values::Logarithmic { from, to, points } => (from, to, points),
            Values::List(_) => {
                (listed.first().copied().unwrap_or(1.0), listed.last().copied().unwrap_or(2.0), listed.len().max(2))
            }
        };
        axis.values = match spacing {
            Spacing::Even => Values::Range { from, to, points },
            Spacing::Logarithmic => {
                Values::Logarithmic { from: if from > 0.0 { from } else { to / 100.0 }, to, points }
            }
            Spacing::Listed => Values::List(listed),
        };
    }
}

/// `plotted` are the `chosen`, or the usual ones if there are none.
pub fn metrics(ui: &mut Ui, network: &Network, plotted: &[Metric], chosen: &mut Vec<Metric>) {
    let (measures, mut formulas): (Vec<Metric>, Vec<Metric>) =
        plotted.iter().cloned().partition(|metric| metric.quantity().is_some());
    let mut picks = Pick::gather(&Metric::quantities_of(&measures), network);
    let before = (picks.clone(), formulas.clone());
    let [is_added, is_formula_added] = widgets::section_with(ui, "Plot", |ui| {
        ["+ Measure", "+ Formula"].map(|label| ui.add(widgets::quiet(ui, label)).clicked())
    });
    for index in 0..picks.len() + formulas.len() {
        let prefix = if index == 0 { String::new() } else { format!("Plot {} ", index + 1) };
        let is_removed = index > 0 && pickers::is_removed(ui, "And", &format!("plot {}", index + 1));
        match index.checked_sub(picks.len()) {
            None if is_removed => _ = picks.remove(index),
            None => picks[index].edit(ui, &prefix, network, true),
            Some(own) if is_removed => _ = formulas.remove(own),
            Some(own) => formula::edit(ui, &format!("{prefix}Formula"), network, &mut formulas[own]),
        }
        if is_removed {
            break;
        }
    }
    if is_formula_added {
        formulas.push(formula::likely(network));
        // The measure that is plotted for want of a choice makes way.
        picks.retain(|_| !chosen.is_empty());
    }
    if is_added {
        let of_system = |measure| Pick::from(Quantity::new(measure, None, None));
        let likely = [
            of_system(Measure::Throughput),
            Pick::at_each_station(Measure::Utilization),
            Quantity::leading(network).into(),
            of_system(Measure::Jobs),
        ];
        let is_new =
            |pick: &Pick| pick.quantities(network).iter().any(|quantity| !plotted.contains(&(*quantity).into()));
        picks.push(likely.into_iter().find(is_new).unwrap_or(likely[0]));
    }
    if (&picks, &formulas) != (&before.0, &before.1) {
        let measures = picks.into_iter().flat_map(|pick| pick.quantities(network));
        *chosen = measures.map(Metric::from).chain(formulas).collect();
    }
}

fn measures(ui: &mut Ui, network: &Network, sweep: &mut Sweep) {
    metrics(ui, network, &sweep.plotted(network), &mut sweep.plot);
    ui.horizontal(|ui| {
        widgets::check(ui, ("Log scale", "Plot the measures on a logarithmic axis."), &mut sweep.log_scale);
        if sweep.over.len() == 2 {
            widgets::check(
                ui,
                ("Heat map", "Show the value at each pair of the knobs as a colour."),
                &mut sweep.heat_map,
            );
        }
    });
}

fn methods(ui: &mut Ui, network: &Network, sweep: &mut Sweep) {
    let was_simulated = sweep.is_simulated(network);
    let (analytic, simulation) = (Method::Analytic.name(), Method::Simulation.name());
    let is_named = |name: &str| sweep.methods.iter().any(|other| other == name);
    let others: Vec<(&str, &str)> = Method::all()
        .map(Method::name)
        .filter(|name| *name != simulation && !is_named(name))
        .map(|name| (name, name))
        .collect();
    let mut change = widgets::section_with(ui, "Methods", |ui| widgets::adder(ui, "+ Method", &others))
        .map(|name| (name.to_owned(), true));
    let usual = [
        (
            analytic,
            "Best analytic",
            "The most exact method that is quick, at each point.",
            sweep.methods.is_empty() || is_named(analytic),
        ),
        (simulation, "Simulation", "Simulate each point, with its confidence interval.", was_simulated),
    ];
    let named = sweep.methods.iter().filter(|name| ![analytic, simulation].contains(&name.as_str()));
    ui.horizontal_wrapped(|ui| {
        for (name, label, help, was_on) in
            usual.into_iter().chain(named.map(|name| (&name[..], &name[..], "Untick it to remove it.", true)))
        {
            let mut is_on = was_on;
            widgets::check(ui, (label, help), &mut is_on);
            change = change.take().or((is_on != was_on).then(|| (name.to_owned(), is_on)));
        }
    });
    change.into_iter().for_each(|(name, is_wanted)| set_method(sweep, &name, is_wanted, was_simulated));
}
