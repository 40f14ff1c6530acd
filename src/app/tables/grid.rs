//! A table of fields, in which a block of cells from a spreadsheet can be pasted. Only the cells in view are made.

use std::sync::Arc;

use eframe::egui::{
    Align, Align2, Event, Key, Label, Layout, Rect, RichText, ScrollArea, Sense, Ui, UiBuilder, pos2, vec2,
};

use crate::app::theme::{self, Tokens};
use crate::app::widgets::{self, Entry, EntryError};
use crate::model::text::{quote, suggestion};

const ROW_HEIGHT: f32 = 27.0;
const GAP: f32 = 4.0;
const ROWS_IN_VIEW: f32 = 12.5;
const MOST_PASTED_CELLS: usize = 100_000;

pub struct Column {
    pub title: String,
    pub width: f32,
}

impl Column {
    pub fn new(title: impl Into<String>, width: f32) -> Self {
        Self { title: title.into(), width }
    }
}

pub enum Cell {
    Blank,
    /// A row's name that can't be edited here.
    Title(String),
    Field {
        text: String,
        hint: String,
        suffix: String,
    },
    Choice {
        chosen: String,
        options: Vec<String>,
    },
}

impl Cell {
    pub fn field(text: impl ToString, hint: &str, suffix: &str) -> Self {
        Self::Field { text: text.to_string(), hint: hint.to_owned(), suffix: suffix.to_owned() }
    }

    pub fn choice<S: Into<String>>(chosen: &str, options: impl IntoIterator<Item = S>) -> Self {
        Self::Choice { chosen: chosen.to_owned(), options: options.into_iter().map(Into::into).collect() }
    }

    pub fn text(self) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Title(text) | Self::Field { text, .. } | Self::Choice { chosen: text, .. } => text,
        }
    }
}

/// What a table edits.
pub trait Data: Clone + Send + Sync + 'static {
    /// Takes back what has been typed in a cell since `earlier`, for another text to be applied.
    fn rewind(&mut self, earlier: &Self) {
        self.clone_from(earlier);
    }
}

/// Some data as rows of cells. The first cell of a row names it.
pub trait Table<D> {
    fn title(&self) -> &'static str;
    fn columns(&self, data: &D) -> Vec<Column>;
    fn rows(&self, data: &D) -> usize;
    fn cell(&self, data: &D, row: usize, column: usize) -> Cell;
    /// A choice gets one of its options.
    fn set(&self, data: &mut D, row: usize, column: usize, text: &str) -> Result<(), EntryError>;

    /// What a row is, if rows can be added and removed.
    fn row_name(&self) -> Option<&'static str> {
        None
    }

    fn add_row(&self, _: &mut D) {}

    fn remove_row(&self, _: &mut D, _row: usize) {}
}

#[derive(Clone, Debug, thiserror::Error)]
enum EditError {
    #[error("{cell}: not applied: {why}")]
    Typed { cell: String, why: EntryError },
    #[error("Nothing was pasted. Paste at most {MOST_PASTED_CELLS} cells at a time.")]
    TooManyCells,
    #[error(
        "Nothing was pasted. The block has {rows} rows of {cells} cells, which don't fit from here. Paste it further up or left."
    )]
    NoRoom { rows: usize, cells: usize },
    #[error("Nothing was pasted. Line {line}, under {}: {why}", quote(column))]
    Pasted { line: usize, column: String, why: EntryError },
}

/// `controls` go beside the title.
pub fn show<D: Data>(ui: &mut Ui, table: &impl Table<D>, data: &mut D, controls: impl FnOnce(&mut Ui)) {
    let fault_id = ui.scope_id().with((table.title(), "fault"));
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.label(RichText::new(table.title()).font(theme::bold(14.0)));
        controls(ui);
        if let Some(name) = table.row_name()
            && ui.add(widgets::quiet(ui, &format!("+ {name}"))).clicked()
        {
            table.add_row(data);
        }
        widgets::export::table_button(ui, table.title(), || as_rows(table, data));
    });
    let columns = table.columns(data);
    let lefts: Vec<f32> =
        columns.iter().scan(0.0, |left, column| Some(std::mem::replace(left, *left + column.width + GAP))).collect();
    let width = columns.iter().map(|column| column.width + GAP).sum::<f32>() + widgets::ICON_WIDTH;
    let height = (1 + table.rows(data)) as f32 * ROW_HEIGHT;
    let area =
        ScrollArea::both().id_salt(table.title()).max_height(ROWS_IN_VIEW * ROW_HEIGHT).auto_shrink([false, true]);
    let mut fault = ui.data(|data| data.get_temp::<Option<EditError>>(fault_id)).flatten();
    area.min_scrolled_height(height.min(ROWS_IN_VIEW * ROW_HEIGHT) + 8.0).show_viewport(ui, |ui, seen| {
        let origin = ui.allocate_exact_size(vec2(width, height + 6.0), Sense::hover()).0.min;
        // One more on each side, so that Tab finds the next cell and scrolls to it.
        let first_row = (seen.top() / ROW_HEIGHT) as usize;
        let rows = first_row.saturating_sub(1)..table.rows(data).min((seen.bottom() / ROW_HEIGHT) as usize + 1);
        let is_seen =
            |column: &usize| *column == 0 || (seen.left() - 300.0..seen.right() + 120.0).contains(&lefts[*column]);
        let shown: Vec<usize> = (0..columns.len()).filter(is_seen).collect();
        // The titles and the names stay in view.
        let (names_end, titles_end) =
            (origin.x + seen.left() + columns[0].width + GAP, origin.y + seen.top() + ROW_HEIGHT);
        let left_of = |column: usize| origin.x + if column == 0 { seen.left() } else { lefts[column] };
        let clip = ui.clip_rect();
        let clip_of = |column: usize| if column == 0 { clip } else { clip.with_min_x(names_end.max(clip.left())) };
        for column in shown.iter().copied() {
            let painter = ui.painter().with_clip_rect(clip_of(column));
            let Column { title, width } = &columns[column];
            let title = widgets::fitted(&painter, title, theme::regular(12.0), width - 6.0, 1);
            let corner =
                Align2::LEFT_BOTTOM.anchor_size(pos2(left_of(column) + 6.0, titles_end - 5.0), title.size()).min;
            painter.galley(corner, title, Tokens::of(ui).weak);
        }
        let mut removed = None;
        for row in rows {
            let top = origin.y + (1 + row) as f32 * ROW_HEIGHT;
            let name = table.cell(data, row, 0).text();
            let mut child = |column: usize, left: f32, width: f32| {
                let rect = Rect::from_min_size(pos2(left, top), vec2(width, ROW_HEIGHT - 3.0));
                let builder = UiBuilder::new().id_salt((table.title(), row, column)).max_rect(rect);
                let mut child = ui.new_child(builder.layout(Layout::top_down(Align::Min)));
                child.set_clip_rect(clip_of(column).with_min_y(titles_end.max(clip.top())));
                child
            };
            for column in shown.iter().copied() {
                let spoken = if column == 0 {
                    format!("Name of {} {}", columns[0].title.to_lowercase(), row + 1)
                } else {
                    format!("{}: {name}, {}", table.title(), columns[column].title)
                };
                let mut ui = child(column, left_of(column), columns[column].width);
                if let Some(outcome) = cell(&mut ui, table, data, (row, column), &spoken) {
                    fault = outcome.err();
                }
            }
            if table.row_name().is_some() {
                let mut end = child(columns.len(), origin.x + width - widgets::ICON_WIDTH, widgets::ICON_WIDTH);
                removed = removed.or(widgets::icon(&mut end, "×", &format!("Remove {name}")).clicked().then_some(row));
            }
        }
        removed.into_iter().for_each(|row| table.remove_row(data, row));
    });
    fault.iter().for_each(|fault| widgets::complaint(ui, fault));
    ui.data_mut(|data| _ = data.insert_temp(fault_id, fault));
}

/// Gives what came of an edit, if there was one.
fn cell<D: Data>(
    ui: &mut Ui,
    table: &impl Table<D>,
    data: &mut D,
    (row, column): (usize, usize),
    name: &str,
) -> Option<Result<(), EditError>> {
    match table.cell(data, row, column) {
        Cell::Blank => None,
        Cell::Title(text) => {
            ui.horizontal_centered(|ui| (ui.add_space(6.0), ui.add(Label::new(text).truncate())));
            None
        }
        Cell::Choice { mut chosen, options } => {
            let options = options.into_iter().map(|option| (option.clone(), option, ""));
            widgets::choice(ui, name, &mut chosen, options).then(|| {
                table.set(data, row, column, &chosen).map_err(|why| EditError::Typed { cell: name.to_owned(), why })
            })
        }
        Cell::Field { text, hint, suffix } => {
            field(ui, table, data, (row, column), name, Entry { name: "cell", hint: &hint, suffix: &suffix }, &text)
        }
    }
}

/// The typing in one cell. Each keystroke is applied to the data as it was before the first, so that the texts on the
/// way leave no mark: an empty one would cost a time its distribution, and a link its studies.
#[derive(Clone)]
struct Typing<D> {
    before: Arc<D>,
    /// If the cell no longer has this, something else has changed it.
    text: String,
}

fn field<D: Data>(
    ui: &mut Ui,
    table: &impl Table<D>,
    data: &mut D,
    (row, column): (usize, usize),
    name: &str,
    entry: Entry,
    text: &str,
) -> Option<Result<(), EditError>> {
    let id = ui.scope_id().with(entry.name);
    let typing = ui.data(|memory| memory.get_temp::<Typing<D>>(id)).filter(|typing| typing.text == text);
    ui.data_mut(|memory| memory.remove::<Typing<D>>(id));
    if let Some(block) = ui.memory(|memory| memory.has_focus(id)).then(|| take_block(ui)).flatten() {
        return Some(paste(table, data, (row, column), &block));
    }
    let mut before = typing.map(|typing| typing.before);
    let text_in = |data: &D| table.cell(data, row, column).text();
    let read = |typed: &str| {
        let mut trial = before.as_deref().unwrap_or(data).clone();
        table.set(&mut trial, row, column, typed).map(|()| text_in(&trial))
    };
    let mut edited = text.to_owned();
    let (response, fault) = entry.quietly(ui, &mut edited, &String::clone, &read);
    let response = response.accessible_name(name);
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    // Escape takes back a text that was refused, and the complaint goes with it.
    let is_escaped = response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape));
    let mut outcome = (response.changed() || is_escaped).then_some(Ok(()));
    if edited != text {
        let start = before.take().unwrap_or_else(|| Arc::new(data.clone()));
        if edited == text_in(&start) {
            data.clone_from(&start);
            outcome = Some(Ok(()));
        } else {
            data.rewind(&start);
            (outcome, before) = (Some(table.set(data, row, column, &edited)), Some(start));
        }
    }
    if let Some(before) = before.filter(|_| response.has_focus()) {
        ui.data_mut(|memory| memory.insert_temp(id, Typing { before, text: edited }));
    }
    Some(fault.map(Err).or(outcome)?.map_err(|why| EditError::Typed { cell: name.to_owned(), why }))
}

/// Takes pasted text away from the field if it is more than one cell.
fn take_block(ui: &Ui) -> Option<String> {
    let block = widgets::pasted(ui.ctx()).filter(|text| text.trim_end_matches(['\r', '\n']).contains(['\t', '\n']))?;
    ui.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Paste(_))));
    Some(block)
}

/// All of the block, or nothing. A line of the column titles is passed over.
fn paste<D: Clone>(
    table: &impl Table<D>,
    data: &mut D,
    (top, left): (usize, usize),
    block: &str,
) -> Result<(), EditError> {
    // In a single column, an empty line is an empty cell. The reader would skip it, and move the rest up.
    let empty = if block.contains('\t') { "" } else { " " };
    let block = block.lines().map(|line| if line.is_empty() { empty } else { line }).collect::<Vec<_>>().join("\n");
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b'\t').has_headers(false).flexible(true).from_reader(block.as_bytes());
    // Text in memory, in lines of any length, can't fail to be read.
    let lines: Vec<_> = reader.records().flatten().collect();
    if lines.iter().map(csv::StringRecord::len).sum::<usize>() > MOST_PASTED_CELLS {
        return Err(EditError::TooManyCells);
    }
    let (mut trial, columns) = (data.clone(), table.columns(data));
    let is_titles = |line: &csv::StringRecord| {
        line.len() > 1 && line.iter().zip(&columns[left..]).all(|(text, column)| text.trim() == column.title)
    };
    let lines = &lines[usize::from(lines.first().is_some_and(is_titles))..];
    for (row, line) in (top..).zip(lines) {
        if row == table.rows(&trial) {
            table.add_row(&mut trial);
        }
        if row >= table.rows(&trial) || left + line.len() > columns.len() {
            return Err(EditError::NoRoom { rows: lines.len(), cells: line.len() });
        }
        for (column, text) in (left..).zip(line.iter().map(str::trim)) {
            let outcome = match table.cell(&trial, row, column) {
                Cell::Choice { options, .. } => match options.iter().find(|option| is_named(option, text)) {
                    Some(option) => table.set(&mut trial, row, column, option),
                    None => Err(EntryError::NoChoice { text: text.to_owned(), suggestion: suggestion(text, options) }),
                },
                Cell::Field { .. } => table.set(&mut trial, row, column, text),
                other if text.is_empty() || matches!(&other, Cell::Title(title) if title == text) => Ok(()),
                _ => Err(EntryError::NoPlace(text.to_owned())),
            };
            let line = row - top + 1;
            outcome.map_err(|why| EditError::Pasted { line, column: columns[column].title.clone(), why })?;
        }
    }
    *data = trial;
    Ok(())
}

/// An option such as `First come (FCFS)` goes by either name too.
fn is_named(option: &str, text: &str) -> bool {
    let names = option.strip_suffix(')').and_then(|option| option.split_once(" ("));
    names.into_iter().flat_map(<[&str; 2]>::from).chain([option]).any(|name| name.eq_ignore_ascii_case(text))
}

fn as_rows<D>(table: &impl Table<D>, data: &D) -> Vec<Vec<String>> {
    let titles: Vec<String> = table.columns(data).into_iter().map(|column| column.title).collect();
    let line = |row: usize| (0..titles.len()).map(|column| table.cell(data, row, column).text()).collect();
    std::iter::once(titles.clone()).chain((0..table.rows(data)).map(line)).collect()
}
