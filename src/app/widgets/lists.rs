//! Controls for settings that are lists, or that refer to classes and nodes.

use eframe::egui::{Frame, Stroke, Ui};

use crate::app::theme::Tokens;
use crate::app::widgets::{self, Form, Unit};
use crate::model::{Choice, ClassId, Count, Expr, Network, NodeId, Profile};

/// Each item in a box of its own with a button that removes it, and a button that adds `new`.
pub fn cards<T>(
    ui: &mut Ui,
    name: &str,
    items: &mut Vec<T>,
    new: impl FnOnce(&[T]) -> Option<T>,
    mut fields: impl FnMut(&mut Ui, &mut T),
) {
    let mut number = 0;
    items.retain_mut(|item| {
        number += 1;
        let frame = Frame::new().stroke(Stroke::new(1.0, Tokens::of(ui).border)).corner_radius(6).inner_margin(5);
        let card = |ui: &mut Ui| {
            ui.spacing_mut().interact_size.y = 22.0;
            let heading = ui.horizontal(|ui| {
                ui.weak(format!("{name} {number}"));
                let remove = format!("Remove {} {number}", name.to_lowercase());
                widgets::from_right(ui, |ui| widgets::icon(ui, "×", &remove))
            });
            fields(ui, item);
            !heading.inner.clicked()
        };
        ui.push_id((name, number), |ui| frame.show(ui, card).inner).inner
    });
    if ui.add(widgets::quiet(ui, &format!("+ {name}"))).clicked() {
        items.extend(new(items));
    }
}

/// A table of two columns of numbers. A new row starts one step past the last.
pub fn pairs(ui: &mut Ui, form: &Form, [left, right]: [(&str, Unit); 2], rows: &mut Vec<(Expr, Expr)>) {
    let width = (ui.available_width() - widgets::ICON_WIDTH) / 2.0 - ui.spacing().item_spacing.x;
    ui.horizontal(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        [left.0, right.0].map(|title| widgets::narrow(ui, width, |ui| widgets::hint(ui, title)))
    });
    let (mut number, may_remove) = (0, rows.len() > 1);
    rows.retain_mut(|(first, second)| {
        number += 1;
        let row = ui.horizontal_top(|ui| {
            for ((title, unit), field) in [(left, first), (right, second)] {
                widgets::narrow(ui, width, |ui| form.cell(ui, &format!("{title} {number}"), field, unit));
            }
            may_remove && widgets::icon(ui, "×", &format!("Remove row {number}")).clicked()
        });
        !row.inner
    });
    if ui.add(widgets::quiet(ui, "+ Row")).clicked() {
        let mut firsts = rows.iter().rev().map(|(first, _)| form.scope.number(first).unwrap_or(0.0));
        let (last, before) = (firsts.next(), firsts.next());
        let next = last.map_or(0.0, |last| before.map_or(last + 1.0, |before| 2.0 * last - before));
        rows.push((next.into(), rows.last().map_or(1.0.into(), |(_, second)| second.clone())));
    }
}

pub fn count(ui: &mut Ui, form: &mut Form, label: (&str, &str), count: &mut Count) {
    widgets::variant(ui, label, count);
    match count {
        Count::Fixed(number) => form.number(ui, ("Number", ""), number, Unit::Count),
        Count::Geometric { mean } => form.number(ui, ("Mean number", ""), mean, Unit::Plain),
        Count::Table(rows) => pairs(ui, form, [("Number", Unit::Count), ("Probability", Unit::Probability)], rows),
    }
}

/// A class, or `None`, which is called `absent`.
pub fn class(ui: &mut Ui, network: &Network, label: (&str, &str), absent: &str, class: &mut Option<ClassId>) {
    let named = network.classes.iter().map(|class| (class.id, &class.name));
    widgets::choice_row(ui, label, class, widgets::or_none(absent, named));
}

pub fn node(ui: &mut Ui, network: &Network, label: &str, among: &[NodeId], node: &mut NodeId) {
    widgets::choice_row(ui, (label, ""), node, among.iter().map(|id| (*id, network.node_name(*id), "")));
}

/// A box to tick for each class. `listed` holds the ticked ones, or with `lists_ticked` off, the others.
pub fn classes(ui: &mut Ui, network: &Network, listed: &mut Vec<ClassId>, lists_ticked: bool) {
    ui.horizontal_wrapped(|ui| {
        for class in &network.classes {
            let mut is_ticked = listed.contains(&class.id) == lists_ticked;
            if ui.checkbox(&mut is_ticked, widgets::shortened(&class.name, 24)).changed() {
                listed.retain(|other| *other != class.id);
                listed.extend((is_ticked == lists_ticked).then_some(class.id));
            }
        }
    });
}

/// A number for each class, where those left out have zero.
pub fn by_class(ui: &mut Ui, form: &mut Form, prefix: &str, entries: &mut Vec<(ClassId, Expr)>, unit: Unit) {
    for class in &form.network.classes {
        let position = entries.iter().position(|(other, _)| *other == class.id);
        let mut field = position.map_or(0.0.into(), |position| entries[position].1.clone());
        form.number(ui, (&format!("{prefix} {}", class.name), ""), &mut field, unit);
        match position {
            Some(position) => entries[position].1 = field,
            None if !field.is(0.0) => entries.push((class.id, field)),
            None => {}
        }
    }
}

pub fn schedule(ui: &mut Ui, form: &mut Form, schedule: &mut Option<Profile>) {
    let mut name = schedule.as_ref().map(Choice::name);
    let kinds = Profile::all().into_iter().map(|kind| (Some(kind.name()), kind.name(), kind.explanation()));
    let options = [(None, "Steady", "")].into_iter().chain(kinds);
    if widgets::choice_row(ui, ("Schedule", "How the rate changes with the time."), &mut name, options) {
        *schedule = Profile::all().into_iter().find(|kind| Some(kind.name()) == name);
    }
    let period = match schedule {
        Some(Profile::Steps { steps, period }) => {
            pairs(ui, form, [("From time", Unit::Time), ("Factor", Unit::Plain)], steps);
            period
        }
        Some(Profile::Formula { factor, period }) => {
            widgets::hint(ui, "The rate is multiplied by this formula in the time t:");
            widgets::Entry::named("Factor").show(ui, factor, ToString::to_string, |text| Ok(text.parse()?));
            period
        }
        None => return,
    };
    form.optional(ui, ("Repeats after", ""), period, Unit::Time, "never");
}
