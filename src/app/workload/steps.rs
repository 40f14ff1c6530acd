//! The steps that prepare the log: their list, their history, and the fields of the next one.

use eframe::egui::{Align, Key, Label, Layout, TextEdit, Ui};

use super::Prepared;
use super::choices::numeric_names;
use crate::app::widgets::{self, Entry, EntryError};
use crate::model::text::{grouped, rounded};
use crate::workload::read::{Decimal, parse_number};
use crate::workload::{Log, Step, Transform};

#[derive(Default)]
pub struct Steps {
    pub list: Vec<Step>,
    /// The lists that Undo leads to, and those that Redo does.
    history: [Vec<Vec<Step>>; 2],
    /// The position in `kinds` of the step that is being written, and that step.
    draft: Option<(usize, Step)>,
}

/// Each kind of step that this log allows, as it starts.
fn kinds(log: &Log) -> Vec<(&'static str, &'static str, Step)> {
    let count = log.records().div_ceil(10);
    let mut kinds = vec![
        ("Filter", "Keep the records that meet a condition.", Step::Filter(String::new())),
        ("Random sample", "Keep some records, drawn at random.", Step::Random { count, seed: 1 }),
        ("Every n-th", "Keep one record in so many.", Step::Every(10)),
        ("Interval", "Keep a stretch of the records.", Step::Interval { from: 1, to: log.records() }),
    ];
    if let Some(column) = numeric_names(log).into_iter().next() {
        let transform = |transform: Transform| Step::Transform(transform, column.clone());
        let trim = Step::Trim { column: column.clone(), share: 0.01 };
        kinds.extend([
            ("Trim outliers", "Drop the records at both ends of a column.", trim),
            ("Logarithm", "Add a column of logarithms to base 10.", transform(Transform::Log)),
            ("Standardise", "Add a column with mean 0 and deviation 1.", transform(Transform::Standard)),
            ("Min-max", "Add a column that runs from 0 to 1.", transform(Transform::MinMax)),
            ("Take as gaps", "Take a column as the times between arrivals.", Step::Gaps { column, unit: None }),
        ]);
    }
    let spread = ("Spread arrivals", "Move each to a random place in its whole second.", Step::Spread { seed: 1 });
    kinds.into_iter().chain(log.time.map(|_| spread)).collect()
}

impl Steps {
    fn change(&mut self, change: impl FnOnce(&mut Vec<Step>)) {
        self.history[0].push(self.list.clone());
        self.history[1].clear();
        change(&mut self.list);
    }

    pub fn add(&mut self, step: Step) {
        self.change(|list| list.push(step));
    }

    /// As one change. Those that are there already are left out.
    pub fn add_new(&mut self, mut steps: Vec<Step>) {
        steps.retain(|step| !self.list.contains(step));
        if !steps.is_empty() {
            self.change(|list| list.extend(steps));
        }
    }

    pub fn can_undo(&self, is_redo: bool) -> bool {
        !self.history[usize::from(is_redo)].is_empty()
    }

    pub fn undo(&mut self, is_redo: bool) {
        let Some(list) = self.history[usize::from(is_redo)].pop() else { return };
        self.history[usize::from(!is_redo)].push(std::mem::replace(&mut self.list, list));
    }

    pub fn forget_history(&mut self) {
        self.history = Default::default();
    }

    /// `read` is the log before the steps. There is no `prepared` one while they are being applied.
    pub fn show(&mut self, ui: &mut Ui, read: &Log, prepared: Option<&Prepared>) {
        let log = prepared.map_or(read, |prepared| &prepared.log);
        widgets::section_with(ui, "Prepare", |ui| {
            if log.records() < read.records() {
                ui.weak(format!("{} records left", grouped(log.records() as u64)));
            }
        });
        let mut removed = None;
        for (index, step) in self.list.iter().enumerate() {
            let line = |ui: &mut Ui| {
                removed = removed.or(widgets::icon(ui, "×", &format!("Undo: {step}")).clicked().then_some(index));
                let text = Label::new(format!("{}. {step}", index + 1)).truncate();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(text));
            };
            ui.horizontal(|ui| widgets::from_right(ui, line));
            if let Some(Some(fault)) = prepared.and_then(|prepared| prepared.faults.get(index)) {
                widgets::complaint(ui, format!("Not applied: {fault}"));
            }
        }
        removed.into_iter().for_each(|index| self.change(|list| drop(list.remove(index))));

        let kinds = kinds(log);
        let (kind, step) = self.draft.get_or_insert_with(|| (0, kinds[0].2.clone()));
        let options = kinds.iter().enumerate().map(|(index, (name, help, _))| (index, *name, *help));
        if widgets::choice_row(ui, ("Next step", "The steps are applied in order. Each can be undone."), kind, options)
        {
            step.clone_from(&kinds[*kind].2);
        }
        let is_entered = fields(ui, step, log);
        let is_ready = *step != Step::Filter(String::new());
        let button = widgets::row(ui, "", "", |ui| ui.add_enabled(is_ready, eframe::egui::Button::new("Add the step")));
        if is_ready && (button.clicked() || is_entered) {
            let step =
                if let Step::Filter(condition) = step { Step::Filter(std::mem::take(condition)) } else { step.clone() };
            self.add(step);
        }
    }
}

/// Tells whether Enter has ended a condition.
fn fields(ui: &mut Ui, step: &mut Step, log: &Log) -> bool {
    let count = |ui: &mut Ui, label: &str, count: &mut usize| {
        widgets::row(ui, label, "", |ui| Entry::named(label).whole(ui, count, 1..=usize::MAX));
    };
    let choose = |ui: &mut Ui, column: &mut String| {
        let options = numeric_names(log).into_iter().map(|name| (name.clone(), name, ""));
        widgets::choice_row(ui, ("Of column", ""), column, options);
    };
    match step {
        Step::Filter(condition) => {
            let help = "A column, one of < <= = != >= > or ~ for a pattern, and a value: path~^/api, or time>=10:30.";
            let example =
                numeric_names(log).first().map_or("time>=10:30".to_owned(), |name| format!("such as {name}<100"));
            let field = TextEdit::singleline(condition).hint_text(example).margin([6, 4]).desired_width(f32::INFINITY);
            let field = widgets::row(ui, "Condition", help, |ui| ui.add(field).accessible_name("Condition"));
            return field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        }
        Step::Random { count: kept, .. } => count(ui, "How many", kept),
        Step::Every(step) => count(ui, "One in", step),
        Step::Interval { from, to } => {
            count(ui, "From record", from);
            count(ui, "To record", to);
        }
        Step::Trim { column, share } => {
            choose(ui, column);
            let read = |text: &str| {
                let share = parse_number(&format!("{}%", text.trim_end_matches('%').replace(',', ".")), Decimal::Point);
                share.filter(|share| (0.0..0.5).contains(share)).ok_or(EntryError::Refused("give 0 to under 50."))
            };
            let entry = Entry { name: "At each end", hint: "", suffix: "%" };
            widgets::row(ui, entry.name, "", |ui| entry.show(ui, share, |share| rounded(100.0 * share, 6), read));
        }
        Step::Transform(_, column) | Step::Gaps { column, .. } => choose(ui, column),
        Step::Spread { .. } => {}
    }
    false
}
