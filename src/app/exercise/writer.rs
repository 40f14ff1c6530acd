//! The form in which a lecturer writes a lesson.

use eframe::egui::{TextEdit, Ui};

use crate::app::widgets::{self, Entry, EntryError, lists, pickers};
use crate::model::knob::Knob;
use crate::model::{Axis, Goal, Lesson, Metric, Network, Prose, Task, Tolerance};

pub fn show(ui: &mut Ui, network: &mut Network) {
    let mut lesson = network.lesson.clone().unwrap_or_default();
    widgets::section(ui, "Statement");
    widgets::hint(
        ui,
        r"Write {rate} or {Disk.service} for a value of the model, and $\rho = \lambda / \mu$ for mathematics.",
    );
    prose(ui, network, "Text of the lesson", &mut lesson.text, 3);
    widgets::section(ui, "Questions");
    let mut number = 0;
    lists::cards(
        ui,
        "Question",
        &mut lesson.questions,
        |_| Some(Task::default()),
        |ui, task| {
            number += 1;
            question(ui, network, task, number);
        },
    );
    ranges(ui, network, &mut lesson);
    network.lesson = Some(lesson).filter(|lesson| *lesson != Lesson::default());
}

/// What is typed is kept while the field has the keyboard, since the text's own spelling of a value may differ.
fn prose(ui: &mut Ui, network: &Network, name: &str, text: &mut Prose, rows: usize) {
    let id = ui.scope_id().with(name);
    let draft = ui.data(|data| data.get_temp::<(String, Prose)>(id)).filter(|(_, applied)| applied == text);
    let mut typed = draft.map_or_else(|| text.text(network), |(typed, _)| typed);
    let field = TextEdit::multiline(&mut typed).id(id).desired_rows(rows).desired_width(f32::INFINITY).margin(6);
    let field = ui.add(field).accessible_name(name);
    if field.changed() {
        *text = Prose::parse(&typed, network);
    }
    match field.has_focus() {
        true => ui.data_mut(|data| _ = data.insert_temp(id, (typed, text.clone()))),
        false => ui.data_mut(|data| data.remove::<(String, Prose)>(id)),
    }
    if let Some((name, why)) = text.mistake(network).filter(|_| !field.has_focus()) {
        widgets::complaint(ui, format!("{{{name}}} gives no value. {why}"));
    }
}

fn question(ui: &mut Ui, network: &Network, task: &mut Task, number: usize) {
    let name = |what: &str| format!("{what} of question {number}");
    prose(ui, network, &name("Text"), &mut task.text, 1);
    let help = "The right number: a measure such as Disk.utilization, or a formula over measures and knobs.";
    widgets::row(ui, "Check", help, |ui| {
        let spell = |check: &Option<Metric>| check.as_ref().map(|check| check.text(network)).unwrap_or_default();
        let read = |text: &str| Ok((!text.is_empty()).then(|| Metric::parse(text, network)).transpose()?);
        let hint = format!(
            "such as {}. Leave it empty for a discussion",
            crate::model::Quantity::leading(network).text(network)
        );
        Entry { name: &name("Check"), hint: &hint, suffix: "" }.show(ui, &mut task.check, spell, read)
    });
    if task.check.is_some() {
        widgets::row(ui, "With", "The question is about the model with these knobs set.", |ui| {
            let spell = |set: &Vec<_>| {
                Vec::from_iter(set.iter().map(|(knob, value): &(Knob, _)| format!("{}={value}", knob.text(network))))
                    .join(", ")
            };
            let entry = Entry {
                name: &name("Settings"),
                hint: "the model as it is, or a change such as Disk.servers=2",
                suffix: "",
            };
            entry.show(ui, &mut task.set, spell, |text| Ok(Task::parse_settings(text, network)?))
        });
        ui.columns_const(|[left, middle, right]| {
            widgets::row(
                left,
                "Tolerance",
                "A share of the right number, such as 1%, or an amount, such as 0.05.",
                |ui| {
                    let read = |text: &str| {
                        text.parse().map_err(|_| EntryError::Refused("type a share such as 1%, or an amount."))
                    };
                    Entry::named(&name("Tolerance")).show(ui, &mut task.tolerance, Tolerance::to_string, read)
                },
            );
            let usual = Task { unit: String::new(), ..task.clone() }.unit(network);
            widgets::row(middle, "Unit", "A time or a rate is converted to it, and with % a share.", |ui| {
                Entry { name: &name("Unit"), hint: &usual, suffix: "" }.text(ui, &mut task.unit)
            });
            widgets::row(right, "Points", "", |ui| Entry::named(&name("Points")).whole(ui, &mut task.points, 0..=1000));
        });
    }
    widgets::row(ui, "Hint", "", |ui| prose(ui, network, &name("Hint"), &mut task.hint, 1));
    let help = "The worked answer. It is hidden until it is asked for, and is never on a sheet.";
    widgets::row(ui, "Answer", help, |ui| prose(ui, network, &name("Answer"), &mut task.answer, 1));
}

fn ranges(ui: &mut Ui, network: &Network, lesson: &mut Lesson) {
    widgets::section(ui, "Each student's numbers");
    widgets::hint(
        ui,
        "A range is drawn from to three digits. Write 2,4,8 for a choice, or 0.5..0.9:5 for five even steps.",
    );
    if lesson.vary.is_empty() {
        widgets::hint(ui, "With no range here, the sliders' ranges are taken.");
    }
    list(ui, "Range", &mut lesson.vary, &|range| Lesson::range_text(range, network), &|text| {
        Ok(Lesson::parse_range(text, network)?)
    });
    let free = Knob::all(network)
        .into_iter()
        .filter(|knob| *knob != Knob::Seed && lesson.vary.iter().all(|it| it.knob != *knob));
    let free = Vec::from_iter(free.take(200).map(|knob| (knob.text(network), knob)));
    if let Some(knob) = widgets::adder(ui, "+ Range", &Vec::from_iter(free.iter().map(|(name, knob)| (knob, &**name))))
    {
        lesson.vary.push(around(knob, network));
    }
    list(ui, "Requirement", &mut lesson.require, &|goal| goal.text(network), &|text| Ok(Goal::parse(text, network)?));
    let help = "What each student's model must meet, besides being stable.";
    if ui.add(widgets::quiet(ui, "+ Requirement")).on_hover_text(help).clicked() {
        let busy = network
            .queues()
            .next()
            .map(|node| crate::model::Quantity::new(crate::model::Measure::Utilization, Some(node.id), None));
        let metric = busy.unwrap_or_else(|| crate::model::Quantity::leading(network)).into();
        lesson.require.push(Goal { metric, is_ceiling: true, target: 0.95 });
    }
    widgets::narrow(ui, 260.0, |ui| {
        widgets::row(ui, "Seed", "Another seed gives every student other numbers.", |ui| {
            Entry::named("Seed of the lesson").whole(ui, &mut lesson.seed, 0..=u64::MAX)
        })
    });
    let help = "For a question whose answer is one of the settings. The text must then state all that is given.";
    widgets::check(ui, ("Leave the settings off the sheet's drawing", help), &mut lesson.hides_settings);
}

/// From a quarter below where it stands to a quarter above.
fn around(knob: &Knob, network: &Network) -> Axis {
    let ends = network.reading(knob).filter(|now| *now > 0.0).map(|now| match knob.counts(network) {
        true => ((0.75 * now).round().max(1.0), (1.25 * now).ceil()),
        false => (crate::model::text::round_to(0.75 * now, 2), crate::model::text::round_to(1.25 * now, 2)),
    });
    let (from, to) = ends.unwrap_or_else(|| pickers::likely_range(knob, network));
    Lesson::range(
        knob.clone(),
        (from, if matches!(knob, Knob::Route(..) | Knob::ClassShare(_)) { to.min(1.0) } else { to }),
    )
}

/// A field for each item, with a button that removes it.
fn list<T: Clone + PartialEq + Send + Sync + 'static>(
    ui: &mut Ui,
    what: &str,
    items: &mut Vec<T>,
    spell: &dyn Fn(&T) -> String,
    read: &dyn Fn(&str) -> Result<T, EntryError>,
) {
    let mut number = 0;
    items.retain_mut(|item| {
        number += 1;
        let name = format!("{what} {number}");
        let row = |ui: &mut Ui| {
            widgets::before_icon(ui, |ui| Entry::named(&name).show(ui, item, spell, read));
            widgets::icon(ui, "×", &format!("Remove {}", name.to_lowercase())).clicked()
        };
        !widgets::row(ui, what, "", |ui| ui.horizontal_top(row).inner)
    });
}
