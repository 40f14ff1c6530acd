//! Goal seek: the setting that only just meets a target, with the measure's curve around it.

use eframe::egui::Ui;

use super::verdict::{remark, verdict};
use crate::app::answers::IndexedResults;
use crate::app::widgets::{self, Entry, Figure, pickers};
use crate::files::figure::Plot;
use crate::model::knob::Knob;
use crate::model::text::{round_to, rounded};
use crate::model::{Code, Goal, Measure, Network, Quantity, Search, SearchRange, Severity};
use crate::results::words;
use crate::study::Point;

pub fn likely_search(network: &Network, now: &IndexedResults) -> Search {
    let vary = vec![likely_range(pickers::first_knob(network), network)];
    Search { vary, goals: vec![likely_goal(Quantity::leading(network), network, now)], method: None }
}

pub fn controls(ui: &mut Ui, network: &Network, now: &IndexedResults, search: &mut Search) {
    goals(ui, network, now, &mut search.goals);
    ranges(ui, network, &mut search.vary);
    ui.add_space(8.0);
    pickers::method(ui, &mut search.method);
}

pub fn show(ui: &mut Ui, network: &mut Network, (search, point): (&Search, &Point), plots: &[Plot], is_current: bool) {
    let settings = search.settings(&point.values);
    let said = settings.iter().map(|(knob, value)| format!("{} = {}", knob.text(network), rounded(*value, 6)));
    verdict(ui, &said.collect::<Vec<_>>().join(",  "), network, &settings, is_current);
    let reached = |goal: &Goal| {
        let row = point.results.find(goal.quantity, network)?;
        let (title, value) = (words::quantity(goal.quantity, network), words::value_with_unit(row, &network.time_unit));
        Some(format!("{title}: {value} ({}).", row.kind.name()))
    };
    let cost = (settings.len() > 1).then(|| format!("Cost: {}.", rounded(search.cost(&point.values), 9)));
    ui.label(search.goals.iter().filter_map(reached).chain(cost).collect::<Vec<_>>().join("  "));
    let notes = point.results.notes.iter().filter(|note| note.code == Code::Goal || note.severity != Severity::Info);
    notes.take(3).for_each(|note| remark(ui, note.severity, note.message()));
    ui.add_space(4.0);
    let height = ui.available_height() / plots.len() as f32 - ui.spacing().item_spacing.y;
    for (index, plot) in plots.iter().enumerate() {
        ui.push_id(index, |ui| Figure::new(plot).panel_of(plots).height(height).show(ui));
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
    Goal { quantity, is_ceiling, target: now.filter(|now| now.is_finite() && *now > 0.0).map_or(1.0, round) }
}

fn goals(ui: &mut Ui, network: &Network, now: &IndexedResults, goals: &mut Vec<Goal>) {
    if widgets::section_with(ui, "Keep", |ui| ui.add(widgets::quiet(ui, "+ Goal")).clicked()) {
        let throughput = Quantity::new(Measure::Throughput, None, None);
        goals.push(likely_goal(throughput, network, now));
    }
    for index in 0..goals.len() {
        let prefix = if index == 0 { String::new() } else { format!("Goal {} ", index + 1) };
        if index > 0 && pickers::is_removed(ui, "And", &format!("goal {}", index + 1)) {
            goals.remove(index);
            break;
        }
        let goal = &mut goals[index];
        let mut quantity = goal.quantity;
        pickers::quantity(ui, &prefix, network, &mut quantity);
        if quantity != goal.quantity {
            *goal = likely_goal(quantity, network, now);
        }
        widgets::row(ui, "Target", "", |ui| {
            ui.horizontal_top(|ui| {
                let sides = [(true, "At most".to_owned(), ""), (false, "At least".to_owned(), "")];
                widgets::narrow(ui, 88.0, |ui| {
                    widgets::choice(ui, &format!("{prefix}Side"), &mut goal.is_ceiling, sides)
                });
                widgets::narrow(ui, ui.available_width(), |ui| {
                    pickers::target(ui, &format!("{prefix}Target"), network, quantity.measure, &mut goal.target)
                });
            })
        });
    }
}

fn ranges(ui: &mut Ui, network: &Network, ranges: &mut Vec<SearchRange>) {
    let taken: Vec<Knob> = ranges.iter().map(|range| range.knob.clone()).collect();
    let mut spare =
        Knob::all(network).into_iter().filter(|knob| matches!(knob, Knob::Servers(_)) && !taken.contains(knob));
    let spare = spare.next().filter(|_| taken.iter().all(|knob| knob.counts(network)));
    let add = |ui: &mut Ui| {
        let help = "With several, each with a cost, the cheapest allocation is found.";
        ui.add_enabled(spare.is_some(), widgets::quiet(ui, "+ Servers"))
            .on_hover_text(help)
            .on_disabled_hover_text(help)
            .clicked()
    };
    if widgets::section_with(ui, "By varying", add) {
        ranges.extend(spare.map(|knob| likely_range(knob, network)));
    }
    let is_allocation = ranges.len() > 1;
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
