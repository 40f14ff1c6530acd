//! The table of answers: a row for each measure, and a column for each method.

use eframe::egui::{Align, Color32, Pos2, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

use crate::app::answers::{Answer, Answers};
use crate::app::editor::Editor;
use crate::app::theme::{self, Tokens};
use crate::app::{widgets, words};
use crate::model::Network;
use crate::model::text::rounded;
use crate::results::{Kind, Row};

const ROW_HEIGHT: f32 = 21.0;
const WIDEST: f32 = 900.0;

/// Those of the selected nodes, or else all, for the class that the drawing shows.
pub fn rows<'a>(network: &Network, answers: &'a Answers, editor: &Editor) -> Vec<&'a Row> {
    let nodes: Vec<&str> = editor.selection.nodes.iter().map(|node| network.node_name(*node)).collect();
    let class = editor.class.map(|class| network.class_name(class));
    // The simulation has every measure; an analytic method may have fewer.
    let fullest = if answers.simulated.is_empty() { &answers.analytic } else { &answers.simulated };
    let is_chosen = |row: &&Row| nodes.is_empty() || row.node.as_deref().is_some_and(|node| nodes.contains(&node));
    fullest.results.rows.iter().filter(|row| row.class.as_deref() == class).filter(is_chosen).collect()
}

struct Cell {
    text: String,
    color: Color32,
}

struct Column {
    title: String,
    /// Its part of the width.
    weight: f32,
    align: Align,
}

/// Gives the row that was clicked.
pub fn show<'a>(
    ui: &mut Ui,
    network: &Network,
    answers: &Answers,
    rows: &[&'a Row],
    chosen: Option<&Row>,
) -> Option<&'a Row> {
    let tokens = Tokens::of(ui);
    let methods: Vec<&Answer> =
        [&answers.analytic, &answers.simulated].into_iter().filter(|answer| !answer.is_empty()).collect();
    let columns = columns(&methods);
    let width = ui.available_width().min(WIDEST * columns.iter().map(|column| column.weight).sum::<f32>() / 6.0) - 10.0;
    ui.spacing_mut().item_spacing.y = 0.0;
    let (heading, _) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::hover());
    let titles: Vec<Cell> =
        columns.iter().map(|column| Cell { text: column.title.clone(), color: tokens.weak }).collect();
    paint_line(ui, heading, &columns, &titles);
    ui.painter().hline(heading.x_range(), heading.bottom() - 0.5, (1.0, tokens.border));

    let mut clicked = None;
    ScrollArea::vertical().id_salt("answers").auto_shrink(false).show_rows(
        ui,
        ROW_HEIGHT,
        rows.len(),
        |ui, visible| {
            for index in visible.clone() {
                let row = rows[index];
                let (rect, response) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::click());
                let mut cells = cells(row, network, answers, &methods, tokens);
                let sentence = || cells.iter().map(|cell| cell.text.as_str()).collect::<Vec<_>>().join("; ");
                response.widget_info(|| WidgetInfo::labeled(Role::Row, true, sentence()));
                if response.hovered()
                    || chosen.is_some_and(|chosen| std::ptr::eq(chosen, row) && !answers.simulated.is_empty())
                {
                    ui.painter().rect_filled(rect, 4, tokens.well);
                }
                if index > visible.start && rows[index - 1].node == row.node {
                    cells[0].text.clear();
                }
                paint_line(ui, rect, &columns, &cells);
                clicked = clicked.or(response.clicked().then_some(row));
            }
        },
    );
    clicked
}

fn columns(methods: &[&Answer]) -> Vec<Column> {
    let column = |title: &str, weight: f32, align: Align| Column { title: title.to_owned(), weight, align };
    let mut columns = vec![column("Where", 0.9, Align::Min), column("Measure", 1.9, Align::Min)];
    for row in methods.iter().map(|answer| &answer.results.rows[0]) {
        columns.push(match row.kind {
            Kind::Simulated => column("Simulated", 1.6, Align::Max),
            kind => column(&format!("{} ({})", words::label(kind.name()), row.method), 1.2, Align::Max),
        });
    }
    if methods.len() > 1 {
        columns.push(column("Gap", 0.8, Align::Max));
    }
    columns
}

fn cells(row: &Row, network: &Network, answers: &Answers, methods: &[&Answer], tokens: &Tokens) -> Vec<Cell> {
    let cell = |text: String, color: Color32| Cell { text, color };
    let place = row.node.clone().unwrap_or("System".to_owned());
    let mut cells = vec![cell(place, tokens.text), cell(words::row_title(row, network), tokens.text)];
    let is_current = |found: &&Row| found.kind == Kind::Simulated || !answers.is_solving();
    let found: Vec<Option<&Row>> = methods
        .iter()
        .map(|answer| answer.row(row.measure, row.node.as_deref(), row.class.as_deref()).filter(is_current))
        .collect();
    cells.extend(found.iter().map(|found| match found {
        Some(row) if row.kind == Kind::Simulated => {
            cell(words::value_with_unit(row, &network.time_unit), tokens.simulated)
        }
        Some(row) => cell(words::value_with_unit(row, &network.time_unit), tokens.accent),
        None => cell(String::new(), tokens.weak),
    }));
    if let [Some(analytic), .., Some(simulated)] = found[..] {
        cells.extend(gap(analytic, simulated, tokens));
    }
    cells
}

/// How far the simulation is from the analytic value, and whether its interval covers an exact one.
fn gap(analytic: &Row, simulated: &Row, tokens: &Tokens) -> Option<Cell> {
    let (reference, estimate) = analytic.value.zip(simulated.value)?;
    let percent = (1000.0 * (estimate / reference - 1.0)).round() / 10.0 + 0.0;
    let text = if percent.is_finite() {
        format!("{}{}%", if percent > 0.0 { "+" } else { "" }, rounded(percent, 4))
    } else {
        String::new()
    };
    Some(match simulated.covers(reference).filter(|_| analytic.kind == Kind::Exact) {
        Some(true) => Cell { text: format!("{text} ✓"), color: tokens.good },
        Some(false) => Cell { text: format!("{text} ✗"), color: tokens.warning },
        None => Cell { text, color: tokens.weak },
    })
}

fn paint_line(ui: &Ui, rect: Rect, columns: &[Column], cells: &[Cell]) {
    let total: f32 = columns.iter().map(|column| column.weight).sum();
    let mut left = rect.left();
    for (column, cell) in columns.iter().zip(cells) {
        let width = rect.width() * column.weight / total;
        let galley = widgets::fitted(ui.painter(), &cell.text, theme::regular(12.5), width - 8.0, 1);
        let x = if column.align == Align::Min { left + 6.0 } else { left + width - 4.0 - galley.size().x };
        let corner: Pos2 = pos2(x, rect.center().y - galley.size().y / 2.0);
        ui.painter().galley(corner, galley, cell.color);
        left += width;
    }
}
