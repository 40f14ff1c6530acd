//! Scenarios: making them in the side panel, and seeing them side by side.

use eframe::egui::{Checkbox, Frame, Margin, Ui};

use super::sweep::{axis, metrics};
use super::verdict::remarks;
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Entry, EntryError, Figure, Listing, pickers, tiles};
use crate::files::figure::Plot;
use crate::files::report::Report;
use crate::model::knob::{Knob, Setting};
use crate::model::{Expr, Lineup, Network, Scenario, unused_name};
use crate::study::Outcomes;

/// The table's share of the page, at most.
const TABLE_SHARE: f32 = 0.4;
const MOST_SIDE_BY_SIDE: usize = 3;

#[derive(Clone, Copy)]
enum Action {
    Remove,
    Draw,
    Replace,
}

pub fn controls(ui: &mut Ui, network: &mut Network, lineup: &mut Lineup) {
    let [has_design, has_numbers] = widgets::section_with(ui, "Scenarios", |ui| {
        [
            ("+ This design", "Keep a copy of the drawing, to compare with what you draw next."),
            ("+ Numbers", "The same drawing, with some knobs set."),
        ]
        .map(|(label, help)| ui.add(widgets::quiet(ui, label)).on_hover_text(help).clicked())
    });
    if has_design || has_numbers {
        add(network, lineup, has_design);
    }
    if !network.scenarios.is_empty() {
        ui.horizontal(|ui| (tick(ui, network, lineup, Scenario::BASE), ui.label("Base"), ui.weak("as it is drawn")));
    }
    for index in 0..network.scenarios.len() {
        let frame = Frame::new().fill(Tokens::of(ui).canvas).corner_radius(6).inner_margin(Margin::same(6));
        let Some(action) = ui.push_id(index, |ui| frame.show(ui, |ui| card(ui, network, lineup, index)).inner).inner
        else {
            continue;
        };
        match action {
            Action::Remove => drop(network.scenarios.remove(index)),
            Action::Replace => network.scenarios[index].design = Scenario::of_design("", network, network).design,
            Action::Draw => {
                let before = network.clone();
                network.draw_design(index);
                *lineup = lineup.within(network, &before);
            }
        }
        break;
    }
    let mut has_curves = lineup.over.is_some();
    ui.add_space(6.0);
    widgets::check(ui, ("Over a knob", "Give each scenario a curve, in place of a bar."), &mut has_curves);
    lineup.over.take_if(|_| !has_curves);
    if has_curves {
        let likely = || pickers::likely_axis(pickers::first_knob(network), network);
        axis(ui, "", network, lineup.over.get_or_insert_with(likely), &[]);
    }
    metrics(ui, network, &lineup.shown(network), &mut lineup.show);
    pickers::method(ui, &mut lineup.method);
}

fn add(network: &mut Network, lineup: &mut Lineup, has_design: bool) {
    let name = unused_name(if has_design { "Design" } else { "Scenario" }, " ", network.scenario_names());
    lineup.among.extend((!lineup.among.is_empty()).then(|| name.clone()));
    network.scenarios.push(match has_design {
        true => Scenario::of_design(&name, network, network),
        false => Scenario { set: Vec::from_iter(likely_setting(network, &[])), ..Scenario::named(&name) },
    });
}

/// A knob that is not `taken`, where it stands now.
fn likely_setting(network: &Network, taken: &[Setting]) -> Option<Setting> {
    let free = Knob::all(network).into_iter().filter(|knob| taken.iter().all(|(other, _)| other != knob));
    free.into_iter().find_map(|knob| network.reading(&knob).map(|value| (knob, value.into())))
}

/// Whether a scenario is among those compared. The last one can't be left out.
fn tick(ui: &mut Ui, network: &Network, lineup: &mut Lineup, name: &str) {
    let mut names = lineup.names(network);
    let mut is_compared = names.iter().any(|other| other == name);
    let is_last = is_compared && names.len() == 1;
    let tick = ui.add_enabled(!is_last, Checkbox::without_text(&mut is_compared));
    if tick.accessible_name(format!("Compare {name}")).changed() {
        names.retain(|other| other != name);
        names.extend(is_compared.then(|| name.to_owned()));
        let in_order = network.scenario_names().filter(|other| names.iter().any(|name| name == other));
        lineup.among = in_order.map(str::to_owned).collect();
        if lineup.among.len() > network.scenarios.len() {
            lineup.among.clear();
        }
    }
}

fn card(ui: &mut Ui, network: &mut Network, lineup: &mut Lineup, index: usize) -> Option<Action> {
    let (Scenario { name: old, mut set, design, .. }, number) = (network.scenarios[index].clone(), index + 1);
    let (mut name, mut action) = (old.clone(), None);
    ui.horizontal_top(|ui| {
        tick(ui, network, lineup, &old);
        let others = network.scenario_names().filter(|other| *other != old);
        let width = ui.available_width() - 2.0 * (widgets::ICON_WIDTH + ui.spacing().item_spacing.x);
        widgets::narrow(ui, width, |ui| {
            Entry::named(&format!("Name of scenario {number}")).name(ui, &mut name, others)
        });
        if widgets::icon(ui, "+", &format!("Add a knob to scenario {number}")).clicked() {
            set.extend(likely_setting(network, &set));
        }
        action = widgets::icon(ui, "×", &format!("Remove scenario {number}")).clicked().then_some(Action::Remove);
    });
    let (taken, mut line): (Vec<Knob>, _) = (set.iter().map(|(knob, _)| knob.clone()).collect(), 0);
    set.retain_mut(|setting| {
        line += 1;
        ui.horizontal_top(|ui| setting_row(ui, network, setting, &taken, &format!("{line} of scenario {number}"))).inner
    });
    let of_design = |ui: &mut Ui| {
        let actions = [
            (Action::Draw, "Draw it", "Make this design the drawing. The present drawing becomes a scenario."),
            (Action::Replace, "Replace by the drawing", "Keep the present drawing under this name."),
        ];
        for (own, label, help) in actions {
            action = action.or(ui.add(widgets::quiet(ui, label)).on_hover_text(help).clicked().then_some(own));
        }
    };
    if design.is_some() {
        ui.horizontal(of_design);
    }
    network.scenarios[index].set = set;
    if name != old {
        lineup.rename(&old, &name);
        network.rename_scenario(index, name);
    }
    action
}

/// Tells whether it is kept.
fn setting_row(ui: &mut Ui, network: &Network, (knob, value): &mut Setting, taken: &[Knob], place: &str) -> bool {
    if widgets::narrow(ui, 0.58 * ui.available_width(), |ui| {
        pickers::bare_knob(ui, &format!("Knob {place}"), network, knob, taken)
    }) {
        *value = network.reading(knob).unwrap_or(1.0).into();
    }
    let read = |text: &str| -> Result<Expr, EntryError> {
        let typed: Expr = text.parse()?;
        network.scope().number(&typed).map_err(|why| why.named("the value"))?;
        Ok(typed)
    };
    widgets::before_icon(ui, |ui| Entry::named(&format!("Value {place}")).show(ui, value, Expr::to_string, read));
    !widgets::icon(ui, "×", &format!("Remove knob {place}")).clicked()
}

/// If there is nothing to compare, it says what to do instead, and tells so.
pub fn offer(ui: &mut Ui, network: &Network, lineup: &Lineup) -> bool {
    let is_alone = lineup.names(network).len() < 2;
    if is_alone {
        ui.add_space(8.0);
        ui.heading("Compare designs side by side");
        ui.label(match network.scenarios.is_empty() {
            true => "Add a scenario with other numbers, or keep this design and then redraw it. Each becomes a bar or a curve.",
            false => "Tick two scenarios or more.",
        });
    }
    is_alone
}

pub fn show(ui: &mut Ui, network: &Network, (lineup, outcomes): (&Lineup, &Outcomes), plots: &[Plot]) {
    remarks(ui, &Report::of_scenarios(lineup, outcomes, network));
    let lines = &outcomes.lines(lineup, network, false);
    let table = (Listing::height(lines.len())).min(TABLE_SHARE * ui.available_height());
    let rows = plots.chunks(MOST_SIDE_BY_SIDE);
    let height = ((ui.available_height() - table) / rows.len() as f32 - ui.spacing().item_spacing.y).max(130.0);
    for (number, row) in rows.enumerate() {
        ui.push_id(number, |ui| {
            tiles::side_by_side(ui, row.len(), |columns| {
                columns
                    .iter_mut()
                    .zip(row)
                    .for_each(|(ui, plot)| _ = Figure::new(plot).panel_of(plots).height(height).show(ui));
            })
        });
    }
    let text_columns = 1 + usize::from(lineup.over.is_some());
    Listing { title: "Scenarios side by side", lines, text_columns, marked: None }
        .show(ui, || outcomes.lines(lineup, network, true));
}
