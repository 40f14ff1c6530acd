//! Goal seek: the setting that only just meets a target, with the measure's curve around it.

use std::cell::RefCell;
use std::sync::atomic::AtomicBool;

use eframe::egui::Ui;

use super::pickers::{self, MethodChoice};
use super::{essence, found_or_said, remark, verdict};
use crate::app::answers::Answer;
use crate::app::task::Task;
use crate::app::widgets::{self, Entry, Figure};
use crate::app::words;
use crate::files::figure::{Plot, search};
use crate::model::knob::Knob;
use crate::model::text::{round_to, rounded};
use crate::model::{Code, Goal, Measure, Network, Note, Quantity, Severity};
use crate::study::{Lever, Point, Probe, Search};

#[derive(Default)]
pub struct Seeking {
    search: Option<Search>,
    pub method: MethodChoice,
    pub task: Task<(Network, Search, MethodChoice), Result<Solution, Vec<Note>>>,
}

pub struct Solution {
    search: Search,
    point: Point,
    plots: Vec<Plot>,
}

impl Seeking {
    pub fn found(&self) -> Option<&Solution> {
        self.task.latest()?.as_ref().ok()?.as_ref().ok()
    }

    pub fn as_csv(&self, network: &Network) -> String {
        let Some(Solution { search, point, .. }) = self.found() else { return String::new() };
        let knobs = search.levers.iter().map(|lever| lever.knob.text(network)).collect();
        crate::app::results::points_as_csv(knobs, vec![point.clone()])
    }

    /// The search, mended after edits to the model; at first, a likely one.
    fn search(&mut self, network: &Network, answer: &Answer) -> &mut Search {
        let search = self.search.get_or_insert(Search { levers: Vec::new(), goals: Vec::new() });
        search.levers.retain(|lever| lever.knob.check(network).is_ok());
        search.goals.retain(|goal| network.has_quantity(goal.quantity));
        if search.levers.is_empty() {
            search.levers.push(likely_lever(Knob::all(network).into_iter().next().unwrap_or(Knob::Seed), network));
        }
        if search.goals.is_empty() {
            search.goals.push(likely_goal(Quantity::leading(network), network, answer));
        }
        search
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &Network, answer: &Answer) {
        let search = self.search(network, answer);
        goals(ui, network, answer, &mut search.goals);
        levers(ui, network, &mut search.levers);
        ui.add_space(8.0);
        pickers::method(ui, &mut self.method);
    }

    pub fn show(&mut self, ui: &mut Ui, network: &mut Network, answer: &Answer) {
        let search = self.search(network, answer).clone();
        let question = (essence(network, search.levers.iter().map(|lever| &lever.knob)), search, self.method);
        let model = Network::clone(network);
        self.task.ask_in_steps(ui.ctx(), question, move |(_, search, method), cancel, step| {
            solve((model, search, method), cancel, step)
        });
        ui.multiply_opacity(self.task.opacity());
        let Some(Solution { search, point, plots }) = found_or_said(ui, self.task.latest()) else { return };
        let settings = search.settings(&point.values);
        let said = settings.iter().map(|(knob, value)| format!("{} = {}", knob.text(network), rounded(*value, 6)));
        verdict(ui, &said.collect::<Vec<_>>().join(",  "), network, &settings, !self.task.is_running());
        let reached = |goal: &Goal| {
            let row = point.results.rows.iter().find(|row| row.is_of(goal.quantity, network))?;
            let (title, value) =
                (words::quantity(goal.quantity, network), words::value_with_unit(row, &network.time_unit));
            Some(format!("{title}: {value} ({}).", row.kind.name()))
        };
        let cost = (settings.len() > 1).then(|| format!("Cost: {}.", rounded(search.cost(&point.values), 9)));
        ui.label(search.goals.iter().filter_map(reached).chain(cost).collect::<Vec<_>>().join("  "));
        let notes =
            point.results.notes.iter().filter(|note| note.code == Code::Goal || note.severity != Severity::Info);
        notes.take(3).for_each(|note| _ = remark(ui, note.severity, note.message()));
        ui.add_space(4.0);
        let height = ui.available_height() / plots.len() as f32 - ui.spacing().item_spacing.y;
        for (index, plot) in plots.iter().enumerate() {
            ui.push_id(index, |ui| Figure::new(plot).panel_of(plots).height(height).show(ui));
        }
    }
}

fn solve(
    (network, search, method): (Network, Search, MethodChoice),
    cancel: &AtomicBool,
    step: &(dyn Fn() + Sync),
) -> Result<Solution, Vec<Note>> {
    search.check(&network).map_err(|why| vec![Note::error(Code::InvalidValue, why)])?;
    let probe = Probe { network: &network, fixed: &[], method: pickers::method_of(method), cancel };
    let tried = RefCell::new(Vec::new());
    let keep = |point: &Point| {
        let mut point = point.clone();
        point.results.rows.retain(|row| search.goals.iter().any(|goal| row.is_of(goal.quantity, &network)));
        tried.borrow_mut().push(point);
        step();
    };
    let point = search.run(probe, &keep)?;
    let plots = search::plots(&search, probe, &tried.into_inner(), &point);
    Ok(Solution { search, point, plots })
}

fn likely_lever(knob: Knob, network: &Network) -> Lever {
    let (low, high) = pickers::likely_range(&knob, network);
    let has_slider = network.parameters.iter().any(|p| knob == Knob::Parameter(p.name.clone()) && p.range.is_some());
    let is_bounded = has_slider || matches!(knob, Knob::ClassShare(_) | Knob::Route(..));
    Lever { knob, low: low.min(high), high: if is_bounded { high.max(low) } else { 5.0 * high }, cost: 1.0 }
}

/// A round number near the measure's present value, on the side that the model meets.
fn likely_goal(quantity: Quantity, network: &Network, answer: &Answer) -> Goal {
    let now = answer.results.rows.iter().find(|row| row.is_of(quantity, network)).and_then(|row| row.value);
    let is_ceiling = quantity.measure != Measure::Throughput;
    let round = |now: f64| {
        let step = 10f64.powf(now.log10().floor());
        let steps = round_to(now / step, 6);
        round_to(step * if is_ceiling { steps.ceil() } else { steps.floor() }, 1)
    };
    Goal { quantity, is_ceiling, target: now.filter(|now| now.is_finite() && *now > 0.0).map_or(1.0, round) }
}

fn goals(ui: &mut Ui, network: &Network, answer: &Answer, goals: &mut Vec<Goal>) {
    if widgets::section_with(ui, "Keep", |ui| ui.add(widgets::quiet(ui, "+ Goal")).clicked()) {
        let throughput = Quantity::new(Measure::Throughput, None, None);
        goals.push(likely_goal(throughput, network, answer));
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
            *goal = likely_goal(quantity, network, answer);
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

fn levers(ui: &mut Ui, network: &Network, levers: &mut Vec<Lever>) {
    let taken: Vec<Knob> = levers.iter().map(|lever| lever.knob.clone()).collect();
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
        levers.extend(spare.map(|knob| likely_lever(knob, network)));
    }
    let is_allocation = levers.len() > 1;
    for index in 0..levers.len() {
        let prefix = if index == 0 { String::new() } else { format!("Knob {} ", index + 1) };
        if index > 0 && pickers::is_removed(ui, "And", &format!("knob {}", index + 1)) {
            levers.remove(index);
            break;
        }
        let lever = &mut levers[index];
        if pickers::knob(ui, &format!("{prefix}Knob"), network, &mut lever.knob, &taken) {
            *lever = Lever { cost: lever.cost, ..likely_lever(lever.knob.clone(), network) };
        }
        pickers::range(ui, &prefix, &mut lever.low, &mut lever.high);
        if is_allocation {
            let entry = Entry { name: &format!("Cost of {}", lever.knob.text(network)), hint: "", suffix: "each" };
            widgets::row(ui, "Cost", "", |ui| {
                pickers::checked_number(ui, entry, &mut lever.cost, |cost| cost > 0.0, "make it more than 0.")
            });
        }
    }
}
