//! The contents of the small dialogs.

use eframe::egui::{Grid, Key, RichText, TextEdit, Ui};

use super::dialogs::Decision;
use crate::app::widgets;
use crate::app::widgets::dialog::{Reply, buttons};
use crate::files::trace;
use crate::model::text::quote;

pub fn unsaved_changes(ui: &mut Ui, title: &str) -> Reply<Decision> {
    ui.set_width(380.0);
    ui.heading(format!("Save the changes to {title}?"));
    ui.label("If you don't, they are lost.");
    buttons(ui, |ui| {
        let replies = [
            (widgets::primary(ui, "Save"), Reply::Given(Decision::Save)),
            (ui.button("Cancel"), Reply::Cancelled),
            (ui.button("Don't save"), Reply::Given(Decision::Discard)),
        ];
        replies.into_iter().find(|(button, _)| button.clicked()).map_or(Reply::Pending, |(_, reply)| reply)
    })
}

pub fn unfinished_wizard(ui: &mut Ui) -> Reply<Decision> {
    ui.set_width(380.0);
    ui.heading("Quit without finishing the wizard?");
    ui.label("What you have entered in it is lost.");
    buttons(ui, |ui| match (widgets::primary(ui, "Go back").clicked(), ui.button("Quit").clicked()) {
        (true, _) => Reply::Cancelled,
        (_, true) => Reply::Given(Decision::Discard),
        _ => Reply::Pending,
    })
}

pub fn repeat(ui: &mut Ui, in_series: bool, count: &mut Option<usize>) -> Reply<Decision> {
    const MOST: usize = 200;
    let (title, help) = match in_series {
        true => ("Repeat in series", "Jobs pass through one after another."),
        false => ("Repeat in parallel", "They share the jobs equally, and send them on as the original does."),
    };
    ui.set_width(340.0);
    ui.heading(title);
    ui.label(help);
    let is_new = count.is_none();
    let count = count.get_or_insert(2);
    let field = widgets::row(ui, "How many", "The original included.", |ui| {
        widgets::Entry::named("How many").whole(ui, count, 2..=MOST)
    });
    if is_new {
        field.request_focus();
        widgets::select_all(ui, field.id, "2");
    }
    let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    buttons(ui, |ui| match (widgets::primary(ui, "Repeat").clicked() || is_entered, ui.button("Cancel").clicked()) {
        (true, _) => Reply::Given(Decision::Count(*count)),
        (_, true) => Reply::Cancelled,
        _ => Reply::Pending,
    })
}

pub fn file_name(ui: &mut Ui, name: &mut String, is_new: bool) -> Reply<Decision> {
    ui.set_width(380.0);
    ui.heading("Save as");
    ui.label("The model is saved among the browser's downloads.");
    let field = ui.add(TextEdit::singleline(name).desired_width(f32::INFINITY).margin(5)).accessible_name("File name");
    if is_new {
        field.request_focus();
        widgets::select_all(ui, field.id, name);
    }
    let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    let has_name = name.chars().any(char::is_alphanumeric);
    buttons(ui, |ui| match (widgets::primary(ui, "Save").clicked() || is_entered, ui.button("Cancel").clicked()) {
        (true, _) if has_name => Reply::Given(Decision::Yes),
        (_, true) => Reply::Cancelled,
        _ => Reply::Pending,
    })
}

pub fn missing_trace(ui: &mut Ui, name: &str) -> Reply<Decision> {
    ui.set_width(420.0);
    ui.heading("The model needs its trace");
    let name = quote(&widgets::shortened(trace::base_name(name), 60));
    ui.label(format!("It replays the times in {name}, which is not with it. Choose that file, or drop it here."));
    buttons(ui, |ui| match (widgets::primary(ui, "Choose the file…").clicked(), ui.button("Not now").clicked()) {
        (true, _) => Reply::Given(Decision::Yes),
        (_, true) => Reply::Cancelled,
        _ => Reply::Pending,
    })
}

pub fn busy(ui: &mut Ui, text: &str) -> Reply<Decision> {
    ui.set_width(340.0);
    ui.horizontal(|ui| (ui.spinner(), ui.label(text)));
    if buttons(ui, |ui| ui.button("Cancel").clicked()) { Reply::Cancelled } else { Reply::Pending }
}

pub fn notice(ui: &mut Ui, title: &str, body: impl FnOnce(&mut Ui)) -> Reply<Decision> {
    ui.set_width(500.0);
    ui.heading(title);
    ui.add_space(4.0);
    body(ui);
    if buttons(ui, |ui| widgets::primary(ui, "Close").clicked()) { Reply::Cancelled } else { Reply::Pending }
}

pub fn help(ui: &mut Ui) {
    const GESTURES: [(&str, &str); 11] = [
        ("Add a node", "Drag it from the palette. Drop it on a link to insert it."),
        ("Add the next node", "Click it in the palette: it is linked from the selection."),
        ("Link", "Drag from the dot at a node's exit to another node."),
        ("Bend a link", "Drag any piece of it."),
        ("Set a probability", "Click the number on the link, or double-click the link."),
        ("Move by keys", "Tab to a node, press Space, then Shift and the arrows."),
        ("Select several", "Drag a box around them, or Shift-click."),
        ("Pan", "Scroll, or drag with the right button or with two fingers."),
        ("Zoom", "Ctrl-scroll, or pinch."),
        ("Type a number", "0.5 or 0,5 or 1/3 or 20 ms or 2*N."),
        ("Get a slider", "Click the slider sign beside a number, or press Ctrl+P in it."),
    ];
    Grid::new("gestures").spacing([18.0, 4.0]).show(ui, |ui| {
        for (aim, gesture) in GESTURES {
            ui.label(RichText::new(aim).font(crate::app::theme::bold(13.0)));
            ui.label(gesture);
            ui.end_row();
        }
    });
    ui.add_space(6.0);
    ui.weak(format!("The menus show the keys. This is Kendall {}.", env!("CARGO_PKG_VERSION")));
}
