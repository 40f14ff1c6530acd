//! The stages of a site's form, and the chances of moving between them.

use eframe::egui::Ui;

use super::{grid, unused_name};
use crate::app::widgets::{self, Entry, Form as Fields, Unit};
use crate::model::Expr;
use crate::model::form::{SessionAdmission, SessionStage};
use crate::model::text::rounded;

const HEADINGS: [(&str, &str); 8] = [
    ("Stage", "A kind of request, such as browsing or paying."),
    ("Entry", "The share of the sessions that begin here."),
    ("Work", "The mean work of a request, in the unit of the capacity."),
    ("Reward", "Earned by each request whose visitor stays."),
    ("Survival", "The chance that a visitor stays after a request with no delay."),
    ("Impatience", "After a delay t, that chance is multiplied by exp(-impatience × t)."),
    ("Weight", "Its share of the server, against the other stages that have requests."),
    ("Delay bound", "The longest mean delay that the best weights may give it."),
];

pub fn show(ui: &mut Ui, fields: &mut Fields, form: &mut SessionAdmission) {
    let names: Vec<String> = form.stages.iter().map(|stage| stage.name.clone()).collect();
    let removed = grid(ui, &HEADINGS, names.len(), true, |index, cells| {
        let SessionStage { name, entry, work, reward, survival, impatience, weight, bound, next: _ } =
            &mut form.stages[index];
        let label = |column: usize| format!("{} of stage {}", HEADINGS[column].0, index + 1);
        let others = names.iter().filter(|other| **other != names[index]).map(String::as_str);
        Entry::named(&format!("Name of stage {}", index + 1)).name(&mut cells[0], name, others);
        let numbers = [
            (entry, Unit::Probability),
            (work, Unit::Plain),
            (reward, Unit::Plain),
            (survival, Unit::Probability),
            (impatience, Unit::Rate),
            (weight, Unit::Plain),
        ];
        for (column, (field, unit)) in (1..).zip(numbers) {
            fields.cell(&mut cells[column], &label(column), field, unit);
        }
        let read =
            |text: &str| if text.is_empty() { Ok(None) } else { Unit::Time.read(text, fields.network).map(Some) };
        let entry = Entry { name: &label(7), hint: "none", suffix: &fields.network.time_unit };
        entry.show(&mut cells[7], bound, |bound| bound.as_ref().map(Expr::to_string).unwrap_or_default(), read);
    });
    let is_added = ui.add(widgets::quiet(ui, "Add a stage")).clicked();

    widgets::section(ui, "Where a visitor who stays goes next");
    let headings: Vec<_> =
        ["From"].into_iter().chain(names.iter().map(String::as_str)).chain(["Ends"]).map(|name| (name, "")).collect();
    grid(ui, &headings, names.len(), false, |from, cells| {
        let next = &mut form.stages[from].next;
        next.resize(names.len(), 0.0.into());
        cells[0].horizontal(|ui| ui.label(widgets::shortened(&names[from], 18)));
        for (to, chance) in next.iter_mut().enumerate() {
            fields.cell(
                &mut cells[to + 1],
                &format!("From stage {} to stage {}", from + 1, to + 1),
                chance,
                Unit::Probability,
            );
        }
        let rest = 1.0 - next.iter().flat_map(|chance| fields.scope.number(chance)).sum::<f64>();
        cells[names.len() + 1].horizontal(|ui| ui.weak(rounded((1e6 * rest).round() / 1e6, 6)));
    });

    // A table of weights to switch by has a column for each stage.
    form.control.take_if(|_| is_added || removed.is_some());
    if let Some(index) = removed {
        form.stages.remove(index);
        form.stages.iter_mut().for_each(|stage| drop(stage.next.remove(index)));
    } else if is_added {
        form.stages.iter_mut().for_each(|stage| stage.next.push(0.0.into()));
        let name = unused_name("Stage", &names.iter().map(String::as_str).collect::<Vec<_>>());
        form.stages.push(SessionStage::named(name, names.len() + 1));
    }
}
