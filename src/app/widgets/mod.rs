//! Widgets that several views share.

mod camera;
pub mod dialog;
mod entry;
pub mod export;
mod families;
pub mod figure;
mod form;
pub mod help;
mod listing;
pub mod lists;
mod pairing;
pub mod pickers;
mod quantity;
pub mod tiles;
mod units;

use std::sync::Arc;

pub use camera::{Camera, paint_thumbnail};
pub use dialog::{file_from, file_to};
use eframe::egui::text::{CCursor, CCursorRange, LayoutJob};
use eframe::egui::{
    Align, Button, Color32, ComboBox, Event, FontId, Galley, Id, Label, Layout, Painter, Popup, Rect, Response,
    RichText, Role, ScrollArea, Sense, Stroke, TextEdit, Ui, WidgetInfo, vec2,
};
pub use entry::{Entry, EntryError, Keystroke, constant, unique_name};
pub use families::describe;
pub use figure::Figure;
pub use figure::paint::shapes as paint_shapes;
pub use form::{Form, before_icon};
pub use listing::Listing;
pub use lists::schedule;
pub use pairing::{pairing, role_label};
pub use quantity::quantity;
pub use units::{Unit, time_unit};

use super::theme::{self, Tokens};
use crate::model::{Choice, Expr};

const LABEL_WIDTH: f32 = 96.0;
pub const ICON_WIDTH: f32 = 22.0;

/// The one button that a screen suggests.
pub fn primary(ui: &mut Ui, label: &str) -> Response {
    let tokens = Tokens::of(ui);
    let text = RichText::new(label).font(theme::bold(13.0)).color(tokens.on_accent);
    // Centred both ways, whatever the layout around it.
    let width = ui.painter().layout_no_wrap(label.to_owned(), theme::bold(13.0), tokens.text).size().x;
    ui.add_sized([(width + 24.0).max(96.0), 26.0], Button::new(text).fill(tokens.accent))
}

/// A small button that shows a sign, and says its name on hover.
pub fn icon(ui: &mut Ui, sign: &str, name: &str) -> Response {
    let button = Button::new(RichText::new(sign).size(15.0).weak()).frame_when_inactive(false).small();
    let response = ui.scope(|ui| {
        ui.spacing_mut().button_padding = vec2(2.0, 0.0);
        ui.add_sized([ICON_WIDTH, ICON_WIDTH], button)
    });
    response.inner.accessible_name(name).on_hover_text(name)
}

pub fn tab(ui: &mut Ui, label: &str, is_selected: bool) -> Response {
    let tokens = Tokens::of(ui);
    let galley = ui.painter().layout_no_wrap(label.to_owned(), theme::bold(13.0), Color32::PLACEHOLDER);
    let (rect, response) = ui.allocate_exact_size(vec2(galley.size().x + 18.0, 26.0), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_selected, label));
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 5, tokens.well);
    }
    if is_selected {
        ui.painter().hline(rect.x_range().shrink(7.0), rect.bottom() - 1.0, Stroke::new(2.0, tokens.accent));
    }
    let color = if is_selected { tokens.text } else { tokens.weak };
    ui.painter().galley(rect.center() - galley.size() / 2.0, galley, color);
    response
}

/// A tab for each of `pages`, which sets `shown`.
pub fn tabs<'a, T: PartialEq>(ui: &mut Ui, shown: &mut T, pages: impl IntoIterator<Item = (T, &'a str)>) {
    for (page, label) in pages {
        if tab(ui, label, *shown == page).clicked() {
            *shown = page;
        }
    }
}

/// A line of a list, after a button called `remove`. Tells whether that was clicked.
pub fn removable(ui: &mut Ui, text: &str, remove: &str) -> bool {
    let (button, _) = ui.horizontal(|ui| (icon(ui, "×", remove), ui.add(Label::new(text).truncate()))).inner;
    button.clicked()
}

/// Adds controls to a row from its right end.
pub fn from_right<T>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), add).inner
}

/// A section's title, with room at its right for buttons.
pub fn section_with<T>(ui: &mut Ui, title: &str, buttons: impl FnOnce(&mut Ui) -> T) -> T {
    ui.add_space(6.0);
    let row = ui.horizontal(|ui| {
        ui.label(RichText::new(title).font(theme::bold(13.0)));
        from_right(ui, buttons)
    });
    row.inner
}

pub fn section(ui: &mut Ui, title: &str) {
    section_with(ui, title, |_| ());
}

/// A label with its explanation on hover, and a control beside it.
pub fn row<T>(ui: &mut Ui, label: &str, help: &str, control: impl FnOnce(&mut Ui) -> T) -> T {
    let row = ui.horizontal_top(|ui| {
        let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            let label = ui.add(Label::new(RichText::new(label).weak()).truncate());
            if !help.is_empty() {
                label.on_hover_text(help);
            }
        });
        ui.vertical(control).inner
    });
    row.inner
}

pub fn hint(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).small().weak()).wrap());
}

/// A drop-down list of `(value, label, explanation)`. Tells whether the value changed.
pub fn choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    options: impl IntoIterator<Item = (T, impl Into<String>, &'static str)>,
) -> bool {
    let options: Vec<(T, String, _)> =
        options.into_iter().map(|(option, label, help)| (option, label.into(), help)).collect();
    let current = options.iter().find(|(option, ..)| option == value).map_or("", |(_, label, _)| label);
    let width = ui.available_width();
    let list = ComboBox::from_id_salt(name).selected_text(current).width(width).truncate();
    let mut has_changed = false;
    let list = list.show_ui(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for (option, label, help) in options {
            let line = ui.selectable_label(option == *value, label);
            let line = if help.is_empty() { line } else { line.on_hover_text(help) };
            if line.clicked() && option != *value {
                (*value, has_changed) = (option, true);
            }
        }
    });
    list.response.accessible_name(name);
    has_changed
}

/// A labelled drop-down list.
pub fn choice_row<T: PartialEq>(
    ui: &mut Ui,
    (label, help): (&str, &str),
    value: &mut T,
    options: impl IntoIterator<Item = (T, impl Into<String>, &'static str)>,
) -> bool {
    row(ui, label, help, |ui| choice(ui, label, value, options))
}

/// The options of a value that may be `None`, which comes first and is called `absent`.
pub fn or_none<T>(
    absent: &str,
    named: impl IntoIterator<Item = (T, impl Into<String>)>,
) -> Vec<(Option<T>, String, &'static str)> {
    let named = named.into_iter().map(|(option, label)| (Some(option), label.into(), ""));
    [(None, absent.to_owned(), "")].into_iter().chain(named).collect()
}

/// Lays out a control in just this width.
pub fn narrow<T>(ui: &mut Ui, width: f32, control: impl FnOnce(&mut Ui) -> T) -> T {
    let size = vec2(width.max(20.0), ui.spacing().interact_size.y);
    let inner = ui.allocate_ui_with_layout(size, Layout::top_down(Align::Min), |ui| {
        ui.set_width(size.x);
        control(ui)
    });
    inner.inner
}

pub fn dot(ui: &mut Ui, color: Color32) {
    let (rect, _) = ui.allocate_exact_size(vec2(10.0, 18.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.5, color);
}

pub fn select_all(ui: &Ui, field: Id, text: &str) {
    let mut state = TextEdit::load_state(ui.ctx(), field).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()))));
    state.store(ui.ctx(), field);
}

pub fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.to_owned() } else { text.chars().take(most - 1).chain(['…']).collect() }
}

/// Text in at most this width and this many lines, ending in an ellipsis if there is more.
pub fn fitted(painter: &Painter, text: &str, font: FontId, width: f32, lines: usize) -> Arc<Galley> {
    let mut job = LayoutJob::simple(text.to_owned(), font, Color32::PLACEHOLDER, width);
    job.wrap.max_rows = lines;
    job.wrap.break_anywhere = lines == 1;
    painter.layout_job(job)
}

pub fn working(ui: &mut Ui) {
    ui.horizontal(|ui| (ui.spinner(), ui.weak("Working…")));
}

pub fn complaint(ui: &mut Ui, text: impl ToString) {
    ui.add(Label::new(RichText::new(text.to_string()).small().color(Tokens::of(ui).error)).wrap());
}

/// A quiet button that opens a list of things to add. Gives the one that was chosen.
pub fn adder<T: Clone>(ui: &mut Ui, label: &str, options: &[(T, &str)]) -> Option<T> {
    if options.is_empty() {
        return None;
    }
    let button = ui.add(quiet(ui, label));
    let list = |ui: &mut Ui| {
        options.iter().filter(|(_, name)| ui.button(*name).clicked()).last().map(|(option, _)| option.clone())
    };
    // As tall as the window allows, so that no option hides below the fold.
    let height = 0.8 * ui.ctx().content_rect().height();
    let area = ScrollArea::vertical().min_scrolled_height(height).max_height(height);
    Popup::menu(&button).show(|ui| area.show(ui, list).inner)?.inner
}

/// A button that looks like a link.
pub fn quiet(ui: &Ui, label: &str) -> Button<'static> {
    Button::new(RichText::new(label).size(12.0).color(Tokens::of(ui).accent)).frame_when_inactive(false)
}

/// A section that can be folded away.
pub fn fold(ui: &mut Ui, title: &str, starts_open: bool, body: impl FnOnce(&mut Ui)) {
    let header = eframe::egui::CollapsingHeader::new(RichText::new(title).font(theme::bold(13.0)));
    header.default_open(starts_open).show_unindented(ui, body);
}

/// A field for a number that keeps no formula. `1/3` and `0,5` are read all the same.
pub fn plain_number(ui: &mut Ui, name: &str, value: &mut f64) -> Response {
    checked_number(ui, name, value, Ok)
}

/// The same for a number that `check` may refuse.
pub fn checked_number(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    check: impl Fn(f64) -> Result<f64, EntryError>,
) -> Response {
    let read = |text: &str| check(constant(&text.parse()?)?);
    Entry::named(name).show(ui, value, |value| Expr::from(*value).to_string(), read)
}

/// The text that was pasted in this frame.
pub fn pasted(context: &eframe::egui::Context) -> Option<String> {
    let text = |event: &Event| if let Event::Paste(text) = event { Some(text.clone()) } else { None };
    context.input(|input| input.events.iter().find_map(text))
}

/// A drop-down list of an enum's variants. Choosing another gives it the values that the variant starts with.
pub fn variant<T: Choice>(ui: &mut Ui, label: (&str, &str), value: &mut T) -> bool {
    variant_among(ui, label, value, T::all())
}

pub fn variant_among<T: Choice>(ui: &mut Ui, label: (&str, &str), value: &mut T, among: Vec<T>) -> bool {
    let mut name = value.label();
    let options = among.iter().map(|option| (option.label(), option.label(), option.explanation()));
    let has_changed = choice_row(ui, label, &mut name, options);
    if let Some(chosen) = among.into_iter().find(|option| has_changed && option.label() == name) {
        *value = chosen;
    }
    has_changed
}

/// How time passes in a state diagram.
pub fn chain_kind(ui: &mut Ui, network: &mut crate::model::Network) {
    let mut kind = network.chain_kind();
    if variant(ui, ("Time", kind.explanation()), &mut kind) {
        network.set_chain_kind(kind);
    }
}

pub fn check(ui: &mut Ui, (label, help): (&str, &str), value: &mut bool) {
    ui.checkbox(value, label).on_hover_text(help);
}

/// Says what is painted in `rect`, to screen readers. `key` tells it from its neighbours.
pub fn speak(
    ui: &Ui,
    rect: Rect,
    key: impl std::hash::Hash + std::fmt::Debug,
    sentence: impl Fn() -> String,
) -> Response {
    let response = ui.interact(rect, ui.scope_id().with(key), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, sentence()));
    response
}
