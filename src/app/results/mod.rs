//! The panel under the drawing: every answer side by side, and the model's problems.

mod detail;
mod problems;
mod summary;
mod table;

use eframe::egui::{Align, Label, Layout, Panel, RichText, Ui};
pub use summary::summary;

use super::answers::Answers;
use super::editor::Editor;
use super::theme::Tokens;
use super::{widgets, words};
use crate::files::report::Report;
use crate::model::text::rounded;
use crate::model::{Measure, Network, Severity};
use crate::results::{Results, Row, Stop};
use crate::study::Point;

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Results,
    Problems,
}

/// Names a row of every method's results.
#[derive(Clone, PartialEq)]
struct Key {
    measure: Measure,
    node: Option<String>,
    class: Option<String>,
}

impl Key {
    fn of(row: &Row) -> Self {
        Self { measure: row.measure, node: row.node.clone(), class: row.class.clone() }
    }

    fn is(&self, row: &Row) -> bool {
        (self.measure, &self.node, &self.class) == (row.measure, &row.node, &row.class)
    }
}

#[derive(Default)]
pub struct ResultsPanel {
    tab: Tab,
    /// The row that is plotted.
    chosen: Option<Key>,
}

impl ResultsPanel {
    pub fn show(&mut self, ui: &mut Ui, network: &mut Network, answers: &Answers, editor: &mut Editor) {
        ui.take_available_space();
        // With nothing to show, the reason is what the user needs.
        let is_unanswered = answers.leading().is_empty() && !answers.is_solving() && !answers.is_simulating();
        let shown = if is_unanswered { Tab::Problems } else { self.tab };
        ui.horizontal(|ui| self.heading(ui, shown, answers));
        if shown == Tab::Problems {
            return problems::show(ui, network, answers, editor);
        }
        let rows = table::rows(network, answers, editor);
        let chosen = self.chosen.as_ref().and_then(|key| rows.iter().find(|row| key.is(row))).or(rows.first()).copied();
        if let Some(row) = chosen.filter(|row| detail::exists(answers, row)) {
            let side = Panel::right("detail").resizable(false).exact_size((ui.available_width() * 0.34).min(460.0));
            side.frame(eframe::egui::Frame::NONE)
                .show_separator_line(false)
                .show(ui, |ui| detail::show(ui, network, answers, row));
        }
        if let Some(row) = table::show(ui, network, answers, &rows, chosen) {
            self.chosen = Some(Key::of(row));
        }
    }

    fn heading(&mut self, ui: &mut Ui, shown: Tab, answers: &Answers) {
        let grave = answers.notes.iter().filter(|note| note.severity != Severity::Info).count();
        let problems = match (grave, answers.notes.len()) {
            (0, 0) => "Problems".to_owned(),
            (0, notes) => format!("Notes ({notes})"),
            _ => format!("Problems ({grave})"),
        };
        for (tab, label) in [(Tab::Results, "Results"), (Tab::Problems, &problems)] {
            if widgets::tab(ui, label, shown == tab).clicked() {
                self.tab = tab;
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            status(ui, answers);
            if let Some(note) = answers.notes.first().filter(|_| grave > 0 && shown == Tab::Results) {
                let (sign, color) = Tokens::of(ui).severity(note.severity);
                let text = RichText::new(format!("{sign} {}", note.message())).small().color(color);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).truncate()));
            }
        });
    }
}

fn status(ui: &mut Ui, answers: &Answers) {
    if answers.is_simulating() {
        ui.spinner();
    }
    let Some(run) = &answers.simulated.results.run else { return };
    let precision =
        run.precision.map(|precision| format!(", within {}%", rounded(100.0 * precision, 2))).unwrap_or_default();
    let text = format!("Simulation {}: {} services{precision}", run.stop.outcome(), words::count(run.services));
    let is_as_asked = matches!(run.stop, Stop::Running | Stop::Precision | Stop::Horizon);
    let color = if is_as_asked { Tokens::of(ui).weak } else { Tokens::of(ui).warning };
    ui.label(RichText::new(text).small().color(color)).on_hover_text(format!(
        "{} replications with seed {}, in {} s.\nEach ran to time {}, of which {} was warm-up.\nThe intervals have {}% confidence.",
        run.replications,
        run.seed,
        rounded(run.seconds, 2),
        rounded(run.time, 3),
        rounded(run.warmup, 3),
        rounded(100.0 * run.confidence, 6),
    ));
}

pub fn as_csv(answers: &Answers) -> String {
    let rows = answers.analytic.results.rows.iter().chain(&answers.simulated.results.rows).cloned().collect();
    points_as_csv(Vec::new(), vec![Point { values: Vec::new(), results: Results { rows, ..Results::default() } }])
}

/// As the command line writes it.
pub fn points_as_csv(knobs: Vec<String>, points: Vec<Point>) -> String {
    let mut bytes = Vec::new();
    let report = Report { knobs, points, notes: Vec::new(), verdicts: None };
    report.write_csv(&mut bytes).expect("writing to memory can't fail");
    String::from_utf8_lossy(&bytes).into_owned()
}
