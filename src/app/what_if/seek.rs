//! Goal seek: the setting that only just meets a target, or makes a formula least, with the curves around it.

use eframe::egui::{ScrollArea, Ui};

use super::formula;
use super::verdict::{remark, verdict};
use crate::app::answers::IndexedResults;
use crate::app::widgets::{self, Entry, Figure, pickers};
use crate::files::figure::Plot;
use crate::model::knob::Knob;
use crate::model::text::{round_to, rounded};
use crate::model::{Code, Goal, Measure, Metric, Network, Quantity, Search, SearchRange, Severity};
use crate::study::Point;

const LEAST_PANEL: f32 = 170.0;

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Limit,
    Minimize,
    Maximize,
}

pub fn likely_search(network: &Network, now: &IndexedResults) -> Search {
    let vary = vec![likely_range(pickers::first_knob(network), network)];
    Search { vary, goals: vec![likely_goal(Quantity::leading(network), network, now)], ..Search::default() }
}

pub fn controls(ui: &mut Ui, network: &Network, now: &IndexedResults, search: &mut Search) {
    aim(ui, network, now, search);
    let has_objective = search.objective().is_some();
    goals(ui, network, now, &mut search.goals, has_objective);
    ranges(ui, network, &mut search.vary, has_objective);
    ui.add_space(8.0);
    pickers::method(ui, &mut search.method);
}

pub fn show(ui: &mut Ui, network: &mut Network, (search, point): (&Search, &Point), plots: &[Plot], is_current: bool) {
    let settings = search.settings(&point.values);
    let said = settings.iter().map(|(knob, value)| format!("{} = {}", knob.text(network), rounded(*value, 6)));
    verdict(ui, &said.collect::<Vec<_>>().join(",  "), network, &settings, is_current);
    let reached = |metric: &Metric| {
        let reading = point.results.reading(metric, network)?;
        Some(format!("{}: {} ({}).", metric.title(network), metric.spell(reading, network), reading.kind.name()))
    };
    let cost = (!search.has_curves()).then(|| format!("Cost: {}.", rounded(search.cost(&point.values), 9)));
    ui.label(search.metrics().iter().filter_map(reached).chain(cost).collect::<Vec<_>>().join("  "));
    let notes = point.results.notes.iter().filter(|note| note.code == Code::Goal || note.severity != Severity::Info);
    notes.take(3).for_each(|note| remark(ui, note.severity, note.message()));
    ui.add_space(4.0);
    let height = (ui.available_height() / plots.len() as f32 - ui.spacing().item_spacing.y).max(LEAST_PANEL);
    ScrollArea::vertical().show(ui, |ui| {
        for (index, plot) in plots.iter().enumerate() {
            ui.push_id(index, |ui| Figure::new(plot).panel_of(plots).height(height).show(ui));
        }
    });
}

fn aim(ui: &mut Ui, network: &Network, now: &IndexedResults, search: &mut Search) {
    let before = match search {
        Search { minimize: Some(_), .. } => Aim::Minimize,
        Search { maximize: Some(_), .. } => Aim::Maximize,
        _ => Aim::Limit,
    };
    let aims = [
        (Aim::Limit, "The limit of the goals", "The fewest servers, or the highest rate, that meets the goals."),
        (Aim::Minimize, "A minimum", "Where a formula, such as a cost, is least."),
        (Aim::Maximize, "A maximum", "Where a formula, such as a profit, is greatest."),
    ];
    let mut aim = before;
    widgets::choice_row(ui, ("Find", ""), &mut aim, aims);
    if aim != before {
        let objective = search.objective().cloned().unwrap_or_else(|| formula::likely(network));
        search.minimize = (aim == Aim::Minimize).then(|| objective.clone());
        search.maximize = (aim == Aim::Maximize).then_some(objective);
        search.vary.iter_mut().for_each(|range| range.cost = 1.0);
        let likely = likely_search(network, now).goals;
        match aim {
            Aim::Limit if search.goals.is_empty() => search.goals = likely,
            // Nobody asked for it, so it must not hold the optimum back.
            Aim::Minimize | Aim::Maximize if search.goals == likely => search.goals.clear(),
            _ => {}
        }
    }
    if let Some(objective) = search.minimize.as_mut().or(search.maximize.as_mut()) {
        formula::edit(ui, "Objective", network, objective);
    }
}

fn likely_range(knob: Knob, network: &Network) -> SearchRange {
    let (low, high) = pickers::likely_range(&knob, network);
    let has_slider = network.parameters.iter().any(|p| knob == Knob::Parameter(p.name.clone()) && p.range.is_some());
    let is_bounded = has_slider || matches!(knob, Knob::ClassShare(_) | Knob::Route(..));
    SearchRange { knob, low: low.min(high), high: if is_bounded { high.max(low) } else { 5.0 * high }, cost: 1.0 }
}

/// A round number near the measure's present value, on the side that the model meets.
fn likely_goal(quantity: Quantity, network: &Network, now: &IndexedResults) -> Goal {
    let now = now.results.find(quantity, network).and_then(|row| row.value);
    let is_ceiling = quantity.measure != Measure::Throughput;
    let round = |now: f64| {
        let step = 10f64.powf(now.log10().floor());
        let steps = round_to(now / step, 6);
        round_to(step * if is_ceiling { steps.ceil() } else { steps.floor() }, 1)
    };
    Goal {
        metric: quantity.into(),
        is_ceiling,
        target: now.filter(|now| now.is_finite() && *now > 0.0).map_or(1.0, round),
    }
}

pub fn goals(ui: &mut Ui, network: &Network, now: &IndexedResults, goals: &mut Vec<Goal>, has_objective: bool) {
    let [is_added, is_formula_added] = widgets::section_with(ui, "Keep", |ui| {
        ["+ Goal", "+ Formula"].map(|label| ui.add(widgets::quiet(ui, label)).clicked())
    });
    if is_added {
        let throughput = Quantity::new(Measure::Throughput, None, None);
        goals.push(likely_goal(if goals.is_empty() { Quantity::leading(network) } else { throughput }, network, now));
    } else if is_formula_added {
        let metric = formula::likely(network);
        let now = metric.evaluate(network, &[], &now.results).first().and_then(|reading| reading.value);
        goals.push(Goal { metric, is_ceiling: true, target: now.map_or(1.0, f64::ceil) });
    }
    for index in 0..goals.len() {
        let prefix = if index == 0 { String::new() } else { format!("Goal {} ", index + 1) };
        let heading = if index == 0 { "Goal" } else { "And" };
        if (goals.len() > 1 || has_objective) && pickers::is_removed(ui, heading, &format!("goal {}", index + 1)) {
            goals.remove(index);
            break;
        }
        let goal = &mut goals[index];
        if let Some(mut quantity) = goal.metric.quantity() {
            pickers::quantity(ui, &prefix, network, &mut quantity);
            if goal.metric != quantity.into() {
                *goal = likely_goal(quantity, network, now);
            }
        } else {
            formula::edit(ui, &format!("{prefix}Formula"), network, &mut goal.metric);
        }
        widgets::row(ui, "Target", "", |ui| {
            ui.horizontal_top(|ui| {
                let sides = [(true, "At most".to_owned(), ""), (false, "At least".to_owned(), "")];
                widgets::narrow(ui, 88.0, |ui| {
                    widgets::choice(ui, &format!("{prefix}Side"), &mut goal.is_ceiling, sides)
                });
                let name = format!("{prefix}Target");
                widgets::narrow(ui, ui.available_width(), |ui| match goal.metric.quantity() {
                    Some(quantity) => pickers::target(ui, &name, network, quantity.measure, &mut goal.target),
                    None => _ = widgets::plain_number(ui, &name, &mut goal.target),
                });
            })
        });
    }
}

fn ranges(ui: &mut Ui, network: &Network, ranges: &mut Vec<SearchRange>, has_objective: bool) {
    let taken: Vec<Knob> = ranges.iter().map(|range| range.knob.clone()).collect();
    let suits = |knob: &Knob| (has_objective || matches!(knob, Knob::Servers(_))) && !taken.contains(knob);
    let spare = Knob::all(network).into_iter().find(suits);
    let spare = spare.filter(|_| has_objective || taken.iter().all(|knob| knob.counts(network)));
    let add = |ui: &mut Ui| {
        let (label, help) = match has_objective {
            true => ("+ Knob", "With several, their best combination is found."),
            false => ("+ Servers", "With several, each with a cost, the cheapest allocation is found."),
        };
        ui.add_enabled(spare.is_some(), widgets::quiet(ui, label))
            .on_hover_text(help)
            .on_disabled_hover_text(help)
            .clicked()
    };
    if widgets::section_with(ui, "By varying", add) {
        ranges.extend(spare.map(|knob| likely_range(knob, network)));
    }
    let is_allocation = ranges.len() > 1 && !has_objective;
    for index in 0..ranges.len() {
        let prefix = if index == 0 { String::new() } else { format!("Knob {} ", index + 1) };
        if index > 0 && pickers::is_removed(ui, "And", &format!("knob {}", index + 1)) {
            ranges.remove(index);
            break;
        }
        let range = &mut ranges[index];
        if pickers::knob(ui, &format!("{prefix}Knob"), network, &mut range.knob, &taken) {
            *range = SearchRange { cost: range.cost, ..likely_range(range.knob.clone(), network) };
        }
        pickers::range(ui, &prefix, &mut range.low, &mut range.high);
        if is_allocation {
            let entry = Entry { name: &format!("Cost of {}", range.knob.text(network)), hint: "", suffix: "each" };
            widgets::row(ui, "Cost", "", |ui| {
                pickers::checked_number(ui, entry, &mut range.cost, |cost| cost > 0.0, "make it more than 0.")
            });
        }
    }
}
