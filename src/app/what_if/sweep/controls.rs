//! A sweep's side panel: the knobs and their values, the measures, the methods, and keeping it in the model.

use eframe::egui::{Button, Ui};

use super::Sweeping;
use crate::app::what_if::pickers::{self, Pick};
use crate::app::widgets::{self, Entry};
use crate::model::knob::Knob;
use crate::model::{Axis, Expr, Measure, Network, Quantity, Study, Values, limits};
use crate::study::Method;

/// A sweep of one knob with no more points than this is simulated unasked, as a check on the analytic answers.
const FEW_POINTS: usize = 25;

#[derive(Clone, Copy, PartialEq)]
enum Spacing {
    Even,
    Logarithmic,
    Listed,
}

/// Whether every point is.
pub fn is_simulated(study: &Study, network: &Network) -> bool {
    match &study.over[..] {
        [only] if study.methods.is_empty() => only.points(network).len() <= FEW_POINTS,
        _ => study.methods.iter().any(|name| name == Method::Simulation.name()),
    }
}

pub fn set_simulated(study: &mut Study, is_wanted: bool) {
    set_method(study, Method::Simulation.name(), is_wanted, false);
}

/// Spells out what naming no method has meant so far.
pub fn name_methods(study: &mut Study, was_simulated: bool) {
    if study.methods.is_empty() {
        let implied = [Method::Analytic].into_iter().chain(was_simulated.then_some(Method::Simulation));
        study.methods.extend(implied.map(|method| method.name().to_owned()));
    }
}

fn set_method(study: &mut Study, name: &str, is_wanted: bool, was_simulated: bool) {
    name_methods(study, was_simulated);
    study.methods.retain(|other| other != name);
    study.methods.extend(is_wanted.then(|| name.to_owned()));
    if study.methods.is_empty() {
        let other = if name == Method::Simulation.name() { Method::Analytic } else { Method::Simulation };
        study.methods.push(other.name().to_owned());
    }
}

impl Sweeping {
    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network) {
        let study = self.study(network);
        ui.add_space(6.0);
        saved_studies(ui, network, study);
        knobs(ui, network, study);
        measures(ui, network, study);
        methods(ui, network, study);
        keep(ui, network, study);
    }
}

fn saved_studies(ui: &mut Ui, network: &Network, study: &mut Study) {
    let mut chosen = network.studies.iter().position(|saved| saved.name == study.name);
    let options = network.studies.iter().enumerate().map(|(index, saved)| (Some(index), saved.name.clone(), ""));
    let options = options.chain(chosen.is_none().then(|| (None, "Not saved".to_owned(), "")));
    if !network.studies.is_empty()
        && widgets::choice_row(ui, ("Study", "The studies saved in this model."), &mut chosen, options)
    {
        chosen.into_iter().for_each(|index| study.clone_from(&network.studies[index]));
    }
}

fn knobs(ui: &mut Ui, network: &Network, study: &mut Study) {
    let taken: Vec<Knob> = study.over.iter().map(|axis| axis.knob.clone()).collect();
    let spare = (taken.len() == 1).then(|| Knob::all(network).into_iter().find(|knob| !taken.contains(knob))).flatten();
    let is_added = widgets::section_with(ui, "Vary", |ui| {
        spare.is_some() && ui.add(widgets::quiet(ui, "+ Second knob")).clicked()
    });
    axis(ui, "", network, &mut study.over[0], &taken);
    for index in 1..study.over.len() {
        let prefix = if index == 1 { "Second ".to_owned() } else { format!("Knob {} ", index + 1) };
        if pickers::is_removed(ui, "And for each", &taken[index].text(network)) {
            study.over.remove(index);
            break;
        }
        axis(ui, &prefix, network, &mut study.over[index], &taken);
    }
    if let Some(knob) = spare.filter(|_| is_added) {
        study.over.push(few_values(knob, network));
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

fn axis(ui: &mut Ui, prefix: &str, network: &Network, axis: &mut Axis, taken: &[Knob]) {
    if pickers::knob(ui, &format!("{prefix}Knob"), network, &mut axis.knob, taken) {
        *axis = if prefix.is_empty() { pickers::likely_axis } else { few_values }(axis.knob.clone(), network);
    }
    let mut spacing = match &mut axis.values {
        Values::List(values) => {
            let spell = |values: &Vec<f64>| {
                values.iter().map(|value| Expr::from(*value).to_string()).collect::<Vec<_>>().join("; ")
            };
            let number = |item: &str| network.scope().number(&item.parse()?).map_err(|why| format!("a value {why}"));
            let read = |text: &str| {
                let items = text
                    .split([';', '\t', '\n'])
                    .flat_map(|item| item.split(", "))
                    .filter(|item| !item.trim().is_empty());
                items
                    .map(number)
                    .collect::<Result<Vec<f64>, String>>()
                    .map_err(|why| format!("{why} Put ; between the numbers."))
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
                let read = |text: &str| {
                    let count = text.parse().ok().filter(|count| (2..=limits::SWEEP_POINTS).contains(count));
                    count.ok_or(format!("give 2 to {}.", limits::SWEEP_POINTS))
                };
                widgets::narrow(ui, 56.0, |ui| {
                    Entry::named(&format!("{prefix}Points")).show(ui, points, usize::to_string, read)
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

fn measures(ui: &mut Ui, network: &Network, study: &mut Study) {
    let plotted = study.plotted(network);
    let mut picks = Pick::gather(&plotted, network);
    let is_added = widgets::section_with(ui, "Plot", |ui| ui.add(widgets::quiet(ui, "+ Measure")).clicked());
    for index in 0..picks.len() {
        let prefix = if index == 0 { String::new() } else { format!("Plot {} ", index + 1) };
        if index > 0 && pickers::is_removed(ui, "And", &format!("plot {}", index + 1)) {
            picks.remove(index);
            break;
        }
        picks[index].edit(ui, &prefix, network, true);
    }
    if is_added {
        let of_system = |measure| Pick::from(Quantity::new(measure, None, None));
        let likely = [
            of_system(Measure::Throughput),
            Pick::at_each_station(Measure::Utilization),
            Quantity::leading(network).into(),
            of_system(Measure::Jobs),
        ];
        let is_new = |pick: &Pick| pick.quantities(network).iter().any(|quantity| !plotted.contains(quantity));
        picks.push(likely.into_iter().find(is_new).unwrap_or(likely[0]));
    }
    let chosen: Vec<Quantity> = picks.into_iter().flat_map(|pick| pick.quantities(network)).collect();
    if chosen != plotted {
        study.plot = chosen;
    }
    ui.horizontal(|ui| {
        widgets::check(ui, ("Log scale", "Plot the measures on a logarithmic axis."), &mut study.log_scale);
        if study.over.len() == 2 {
            widgets::check(
                ui,
                ("Heat map", "Show the value at each pair of the knobs as a colour."),
                &mut study.heat_map,
            );
        }
    });
}

fn methods(ui: &mut Ui, network: &Network, study: &mut Study) {
    let was_simulated = is_simulated(study, network);
    let (analytic, simulation) = (Method::Analytic.name(), Method::Simulation.name());
    let is_named = |name: &str| study.methods.iter().any(|other| other == name);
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
            study.methods.is_empty() || is_named(analytic),
        ),
        (simulation, "Simulation", "Simulate each point, with its confidence interval.", was_simulated),
    ];
    let named = study.methods.iter().filter(|name| ![analytic, simulation].contains(&name.as_str()));
    ui.horizontal_wrapped(|ui| {
        for (name, label, help, was_on) in
            usual.into_iter().chain(named.map(|name| (&name[..], &name[..], "Untick it to remove it.", true)))
        {
            let mut is_on = was_on;
            widgets::check(ui, (label, help), &mut is_on);
            change = change.take().or((is_on != was_on).then(|| (name.to_owned(), is_on)));
        }
    });
    change.into_iter().for_each(|(name, is_wanted)| set_method(study, &name, is_wanted, was_simulated));
}

/// Saves the study in the model, in place of the one that has its name.
fn keep(ui: &mut Ui, network: &mut Network, study: &mut Study) {
    let knobs = study.over.iter().map(|axis| axis.knob.text(network)).collect::<Vec<_>>().join(" and ");
    let name = |study: &Study| if study.name.is_empty() { knobs.clone() } else { study.name.clone() };
    let position = network.studies.iter().position(|saved| saved.name == name(study));
    let is_removed = widgets::section_with(ui, "Keep", |ui| {
        position.is_some() && ui.add(widgets::quiet(ui, "Remove from the model")).clicked()
    });
    let entry = Entry { name: "Study name", hint: &knobs, suffix: "" };
    ui.horizontal_top(|ui| {
        widgets::narrow(ui, ui.available_width() - 112.0, |ui| {
            entry.show(ui, &mut study.name, String::clone, |text| Ok(text.to_owned()))
        });
        let is_sound = study.over.iter().all(|axis| axis.values.check().is_ok());
        let is_new = position.is_none_or(|index| network.studies[index] != *study);
        let button = Button::new(if position.is_some() { "Update study" } else { "Save study" });
        if ui
            .add_enabled(is_sound && is_new, button)
            .on_hover_text("Keep it in the model's file, under this name.")
            .clicked()
        {
            study.name = name(study);
            match position {
                Some(index) => network.studies[index] = study.clone(),
                None => network.studies.push(study.clone()),
            }
        }
    });
    position.filter(|_| is_removed).into_iter().for_each(|index| _ = network.studies.remove(index));
}
