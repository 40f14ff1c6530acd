//! The table of answers: a row for each measure, and a column for each method, with its error.

use eframe::egui::{Align, Color32, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

use crate::app::answers::{Answers, IndexedResults};
use crate::app::selection::Selection;
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::model::{Measure, Network, Quantity};
use crate::results::{Kind, Row, words};
use crate::study::Line;

const ROW_HEIGHT: f32 = 21.0;
const PLACE_WIDTH: f32 = 78.0;
const GAP_HELP: &str = "The relative error against the exact value, or else against the simulation.\n\
                        ✓ The simulation's interval covers the exact value.\n\
                        ✗ It doesn't. At 95% confidence, that happens to one value in twenty.";

/// Those of the selected nodes, or else all, for the class that the drawing shows.
pub fn rows<'a>(
    network: &Network,
    methods: &[&'a IndexedResults],
    (selection, shown): (&Selection, Option<crate::model::ClassId>),
) -> Vec<&'a Row> {
    let nodes: Vec<&str> = selection.nodes.iter().map(|node| network.node_name(*node)).collect();
    let class = shown.map(|class| network.class_name(class));
    let of_system = shown.or(Quantity::leading(network).class).map(|class| network.class_name(class));
    let is_chosen = |row: &&Row| nodes.is_empty() || row.node.as_deref().is_some_and(|node| nodes.contains(&node));
    // Modes and server types stand where classes do.
    let is_of_part = |row: &Row| match row.measure {
        Measure::FiringRate => !nodes.is_empty(),
        _ => words::part_of(row, class, network).is_some(),
    };
    let is_of_class =
        |row: &&Row| row.class.as_deref() == (if row.node.is_none() { of_system } else { class }) || is_of_part(row);
    let fullest = methods.iter().max_by_key(|answer| answer.results.rows.len());
    let rows = fullest.into_iter().flat_map(|answer| &answer.results.rows).filter(is_of_class).filter(is_chosen);
    rows.filter(|row| !words::is_repeat(row.key(), network)).collect()
}

struct Column {
    title: String,
    width: f32,
    content: Content,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Place,
    Measure,
    /// Of the method in this position.
    Value(usize),
    Gap(usize),
}

pub struct Table<'a> {
    pub network: &'a Network,
    pub answers: &'a Answers,
    pub methods: &'a [&'a IndexedResults],
    pub rows: &'a [&'a Row],
    pub chosen: Option<&'a Row>,
}

impl<'a> Table<'a> {
    /// The width that it has use for.
    pub fn width(&self) -> f32 {
        self.columns().iter().map(|column| column.width).sum()
    }

    /// Gives the row that was clicked.
    pub fn show(&self, ui: &mut Ui) -> Option<&'a Row> {
        let mut columns = self.columns();
        let scale = ((ui.available_width() - 10.0) / self.width()).clamp(0.86, 1.25);
        columns.iter_mut().for_each(|column| column.width *= scale);
        let size = vec2(self.width() * scale, ROW_HEIGHT);
        let body = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            heading(ui, &columns, size);
            let lines = |ui: &mut Ui, visible: std::ops::Range<usize>| {
                visible.clone().filter(|index| self.line(ui, &columns, size, *index, *index == visible.start)).last()
            };
            let area = ScrollArea::vertical().id_salt("answers").auto_shrink(false);
            area.show_rows(ui, ROW_HEIGHT, self.rows.len(), lines).inner
        };
        let clicked = ScrollArea::horizontal().id_salt("methods").auto_shrink(false).show(ui, body).inner?;
        Some(self.rows[clicked])
    }

    fn columns(&self) -> Vec<Column> {
        let column = |title: String, width: f32, content: Content| Column { title, width, content };
        let mut columns = vec![
            column("Where".to_owned(), PLACE_WIDTH, Content::Place),
            column("Measure".to_owned(), 190.0, Content::Measure),
        ];
        let has = |kind: Kind| self.methods.iter().any(|answer| answer.kind() == Some(kind));
        let reference = [Kind::Exact, Kind::Simulated].into_iter().find(|kind| has(*kind));
        for (index, row) in self.methods.iter().map(|answer| &answer.results.rows[0]).enumerate() {
            let (title, width) = match row.kind {
                Kind::Simulated => ("Simulated".to_owned(), 144.0),
                Kind::Approximate => (format!("≈ {}", row.method), 94.0),
                Kind::Bound => (words::label(row.method), 116.0),
                kind => (format!("{} ({})", words::label(kind.name()), row.method), 102.0),
            };
            columns.push(column(title, width, Content::Value(index)));
            if reference.is_some_and(|kind| kind != row.kind) && row.kind != Kind::Bound {
                let width = if row.kind == Kind::Simulated { 70.0 } else { 56.0 };
                columns.push(column("Gap".to_owned(), width, Content::Gap(index)));
            }
        }
        columns
    }

    /// Tells whether it was clicked.
    fn line(&self, ui: &mut Ui, columns: &[Column], size: eframe::egui::Vec2, index: usize, is_top: bool) -> bool {
        let (row, tokens) = (self.rows[index], Tokens::of(ui));
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        let found =
            self.methods.iter().map(|answer| answer.row(row.measure, row.node.as_deref(), row.class.as_deref()));
        let line = Line { subject: row, rows: found.collect() };
        let mut cells: Vec<(String, Color32)> =
            columns.iter().map(|column| self.cell(&line, column.content, tokens)).collect();
        let sentence = || cells.iter().map(|(text, _)| text.as_str()).collect::<Vec<_>>().join("; ");
        response.widget_info(|| WidgetInfo::labeled(Role::Row, true, sentence()));
        if response.hovered() || response.has_focus() || self.chosen.is_some_and(|chosen| std::ptr::eq(chosen, row)) {
            ui.painter().rect_filled(rect, 4, tokens.well);
        }
        if !is_top && self.rows[index - 1].node == row.node {
            cells[0].0.clear();
        }
        paint_line(ui, rect, columns, cells);
        response.on_hover_text(row.measure.explanation()).clicked()
    }

    fn cell(&self, line: &Line, content: Content, tokens: &Tokens) -> (String, Color32) {
        let subject = line.subject;
        let row = if let Content::Value(method) | Content::Gap(method) = content { line.rows[method] } else { None };
        match (content, row) {
            (Content::Place, _) => {
                (subject.node.as_deref().or(subject.class.as_deref()).unwrap_or("System").to_owned(), tokens.text)
            }
            (Content::Measure, _) => {
                let is_class = |label: &&String| self.network.classes.iter().any(|class| class.name == **label);
                let mode =
                    subject.class.as_ref().filter(|label| subject.measure == Measure::FiringRate || !is_class(label));
                let of_mode = mode.map(|mode| format!(" of {mode}")).unwrap_or_default();
                (words::row_title(subject, self.network) + &of_mode, tokens.text)
            }
            (Content::Value(_), Some(row)) => {
                let color = if row.kind == Kind::Simulated { tokens.simulated } else { tokens.accent };
                (self.answers.spell(row, self.network), color)
            }
            (Content::Gap(_), Some(row)) => {
                let percent = |error: f64| format!("{:+.1}%", (1000.0 * error).round() / 10.0 + 0.0);
                let error = line.error(row).map(percent).unwrap_or_default();
                match line.is_covered().filter(|_| row.kind == Kind::Simulated) {
                    Some(true) => (format!("{error} ✓"), tokens.good),
                    Some(false) => (format!("{error} ✗"), tokens.warning),
                    None => (error, tokens.weak),
                }
            }
            (_, None) => (String::new(), tokens.weak),
        }
    }
}

fn heading(ui: &mut Ui, columns: &[Column], size: eframe::egui::Vec2) {
    let ((rect, response), tokens) = (ui.allocate_exact_size(size, Sense::hover()), Tokens::of(ui));
    paint_line(ui, rect, columns, columns.iter().map(|column| (column.title.clone(), tokens.weak)).collect());
    ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, (1.0, tokens.border));
    let titles = || columns.iter().map(|column| column.title.as_str()).collect::<Vec<_>>().join("; ");
    response.widget_info(|| WidgetInfo::labeled(Role::Row, true, titles()));
    if columns.iter().any(|column| matches!(column.content, Content::Gap(_))) {
        response.on_hover_text(GAP_HELP);
    }
}

fn paint_line(ui: &Ui, rect: Rect, columns: &[Column], cells: Vec<(String, Color32)>) {
    // Where many methods crowd the table, the text shrinks with its columns.
    let font = theme::regular(if columns[0].width < PLACE_WIDTH { 11.0 } else { 12.5 });
    let mut left = rect.left();
    for (column, (text, color)) in columns.iter().zip(cells) {
        let galley = widgets::fitted(ui.painter(), &text, font.clone(), column.width - 6.0, 1);
        let align = if matches!(column.content, Content::Place | Content::Measure) { Align::Min } else { Align::Max };
        let x = if align == Align::Min { left + 6.0 } else { left + column.width - 4.0 - galley.size().x };
        ui.painter().galley(pos2(x, rect.center().y - galley.size().y / 2.0), galley, color);
        left += column.width;
    }
}
