//! The panel under the drawing: every answer side by side, the answers over time, and the model's problems.

mod by_class;
mod compare;
mod detail;
mod over_time;
mod problems;
mod summary;
mod table;

use by_class::ByClass;
use compare::Compare;
use detail::Detail;
use eframe::egui::{Align, Frame, Label, Layout, Panel, RichText, Ui};
use over_time::OverTime;
pub use summary::summary;
use table::Table;

use super::answers::{Answers, IndexedResults};
use super::document::Document;
use super::selection::Selection;
use super::theme::Tokens;
use super::widgets;
use crate::files::report::Report;
use crate::model::text::rounded;
use crate::model::{ClassId, Measure, NodeId, Severity};
use crate::results::{Row, StopReason, words};
use crate::study::Point;

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Results,
    ByClass,
    Compare,
    OverTime,
    Problems,
}

/// In a narrower panel, the plot would lie over the table.
const NARROWEST_WITH_PLOT: f32 = 820.0;

/// Each with its title, and other words that it may be looked for by.
const TABS: [(Tab, &str, &str); 5] = [
    (Tab::Results, "Results", "answers measures performance indices"),
    (Tab::ByClass, "By class", "table of stations and classes JMVA visits service demands residence times utilisation"),
    (Tab::Compare, "Compare", "methods exact approximate simulation errors bounds MVA"),
    (Tab::OverTime, "Over time", "transient analysis warm-up"),
    (Tab::Problems, "Problems", "errors warnings notes diagnostics"),
];

/// Names a row of every method's results.
type Key = (Measure, Option<String>, Option<String>);

#[derive(Default)]
pub struct ResultsPanel {
    /// It takes the place of the drawing and the inspector.
    pub fills_window: bool,
    tab: Tab,
    by_class: ByClass,
    /// The row that is plotted.
    chosen: Option<Key>,
    detail: Option<Detail>,
    compare: Compare,
    over_time: OverTime,
}

impl ResultsPanel {
    pub fn pages() -> Vec<(&'static str, &'static str)> {
        TABS.map(|(_, title, words)| (title, words)).into()
    }

    pub fn page(&self) -> usize {
        self.tab as usize
    }

    pub fn turn_to(&mut self, page: usize) {
        if std::mem::replace(&mut self.tab, TABS[page].0) != self.tab {
            self.rest();
        }
    }

    pub fn is_running(&self) -> bool {
        self.compare.inquiry.is_running() || self.over_time.inquiry.is_running()
    }

    pub fn stop(&self) {
        self.compare.inquiry.stop();
        self.over_time.inquiry.stop();
    }

    /// For when it is out of sight.
    pub fn rest(&mut self) {
        self.compare = Compare::default();
        self.over_time.inquiry.forget();
    }

    /// The `focus` is the selection and the class that the drawing shows. Gives a node that the user wants to see.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        document: &mut Document,
        answers: &Answers,
        focus: (&Selection, Option<ClassId>),
    ) -> Option<NodeId> {
        ui.take_available_space();
        // With nothing to show, the reason is what the user needs.
        let is_unanswered = answers.leading().is_empty() && !answers.is_solving() && !answers.is_simulating();
        let shown = if is_unanswered && self.tab != Tab::OverTime { Tab::Problems } else { self.tab };
        if shown == Tab::Compare {
            self.compare.update(ui, document);
        } else {
            self.compare = Compare::default();
        }
        let network = &document.network;
        let methods: Vec<&IndexedResults> = match shown {
            Tab::Compare if let Some(compared) = &self.compare.compared => compared.answers.iter().collect(),
            // The slowest method can take seconds, and meanwhile the usual answers stand in.
            Tab::Results | Tab::Compare => answers.current().collect(),
            _ => Vec::new(),
        };
        let rows = table::rows(network, &methods, focus);
        let is_chosen = |row: &&&Row| {
            self.chosen.as_ref().is_some_and(|key| (key.0, &key.1, &key.2) == (row.measure, &row.node, &row.class))
        };
        let chosen = rows.iter().find(is_chosen).or(rows.first()).copied();
        let chosen = chosen.filter(|_| shown == Tab::Results && ui.available_width() >= NARROWEST_WITH_PLOT);
        let plots = chosen.map(|row| detail::plots(network, answers, row)).unwrap_or_default();
        let table =
            Table { network, answers, methods: &methods, rows: &rows, chosen: chosen.filter(|_| !plots.is_empty()) };
        if !plots.is_empty() {
            let width = (ui.available_width() - table.width().max(520.0) - 12.0).clamp(324.0, 520.0);
            let side =
                Panel::right("detail").resizable(false).exact_size(width).frame(Frame::NONE).show_separator_line(false);
            side.show(ui, |ui| detail::show(ui, &plots, &mut self.detail));
        }
        let is_in_front = !ui.ctx().any_popup_open() && ui.memory(|memory| memory.top_modal_layer().is_none());
        let is_escaped = is_in_front && ui.input(|input| input.key_pressed(eframe::egui::Key::Escape));
        let mut fills_window = self.fills_window && !is_escaped;
        let tab =
            ui.horizontal(|ui| self.heading(ui, &mut fills_window, shown, answers, &methods, &network.time_unit)).inner;
        self.fills_window = fills_window;
        self.compare.inquiry.refusal.iter().for_each(|why| widgets::complaint(ui, why.message()));
        let clicked = match shown {
            Tab::Results | Tab::Compare => table.show(ui).map(|row| (row.measure, row.node.clone(), row.class.clone())),
            _ => None,
        };
        let mut wanted = None;
        match shown {
            Tab::Problems => wanted = problems::show(ui, &mut document.network, answers),
            Tab::ByClass => self.by_class.show(ui, network, answers, self.fills_window),
            Tab::OverTime => self.over_time.show(ui, document, answers),
            _ if clicked.is_some() => (self.chosen, self.detail) = (clicked, None),
            _ => {}
        }
        tab.into_iter().for_each(|tab| self.turn_to(tab as usize));
        wanted
    }

    /// Gives the tab that was clicked.
    fn heading(
        &self,
        ui: &mut Ui,
        fills_window: &mut bool,
        shown: Tab,
        answers: &Answers,
        methods: &[&IndexedResults],
        unit: &str,
    ) -> Option<Tab> {
        let grave = answers.notes.iter().filter(|note| note.severity != Severity::Info).count();
        let problems = match (grave, answers.notes.len()) {
            (0, 0) => "Problems".to_owned(),
            (0, notes) => format!("Notes ({notes})"),
            _ => format!("Problems ({grave})"),
        };
        ui.spacing_mut().item_spacing.x = 2.0;
        let tabs = TABS.map(|(tab, title, _)| (tab, if tab == Tab::Problems { &problems } else { title }));
        let clicked = tabs.into_iter().filter(|(tab, label)| widgets::tab(ui, label, shown == *tab).clicked()).last();
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if !methods.is_empty() {
                widgets::export::table_button(ui, "Results", || lines(methods.iter().copied()));
            }
            let (sign, name) = if *fills_window { ("↙", "Back to the drawing") } else { ("↗", "Fill the window") };
            *fills_window ^= widgets::icon(ui, sign, name).clicked();
            self.compare.compared.iter().for_each(|compared| compared.reasons(ui));
            if self.is_running() || answers.is_simulating() {
                ui.spinner();
            }
            // While a run goes on, what it waits for is news, and the problems have their tab.
            let is_running = answers.is_simulating() && shown == Tab::Results;
            match answers.notes.first().filter(|_| grave > 0 && shown != Tab::Problems && !is_running) {
                Some(note) => {
                    let (sign, color) = Tokens::of(ui).severity(note.severity);
                    ui.add(
                        Label::new(RichText::new(format!("{sign} {}", note.message())).small().color(color)).truncate(),
                    );
                }
                None if matches!(shown, Tab::Results | Tab::ByClass) => status(ui, answers, unit),
                None => {}
            }
        });
        clicked.map(|(tab, _)| tab)
    }
}

fn status(ui: &mut Ui, answers: &Answers, unit: &str) {
    let Some(run) = &answers.simulated.results.run else { return };
    let precision = run.precision.map(|precision| format!(", ±{}%", rounded(100.0 * precision, 2))).unwrap_or_default();
    let is_as_asked = matches!(run.stop, StopReason::Running | StopReason::Precision | StopReason::Horizon);
    let ending = if is_as_asked { String::new() } else { format!("It {}. ", run.stop.outcome()) };
    let color = if is_as_asked { Tokens::of(ui).weak } else { Tokens::of(ui).warning };
    let waiting = run.waiting_for.as_ref().filter(|_| run.stop == StopReason::Running);
    // The line is often cut short, so what matters most comes first.
    let waiting = waiting.map(|what| format!("Waiting for {what}. ")).unwrap_or_default();
    let text = format!("{ending}{waiting}{} services{precision}", words::count(run.services));
    let text = RichText::new(text).small().color(color);
    let label = ui.add(Label::new(text).truncate().show_tooltip_when_elided(false));
    label
        .accessible_name(format!("{waiting}Simulation {}", run.stop.outcome()))
        .on_hover_text(waiting + &words::run(run, unit));
}

fn csv_of<'a>(methods: impl Iterator<Item = &'a IndexedResults>) -> String {
    let point = |answer: &IndexedResults| Point { values: Vec::new(), results: answer.results.clone() };
    Report::of_points([""; 0], methods.map(point).collect()).csv()
}

/// With the command line's columns.
fn lines<'a>(methods: impl Iterator<Item = &'a IndexedResults>) -> Vec<Vec<String>> {
    let text = csv_of(methods);
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.records().flatten().map(|record| record.iter().map(str::to_owned).collect()).collect()
}

pub fn as_csv(answers: &Answers) -> String {
    csv_of(answers.each())
}
