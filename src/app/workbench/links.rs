//! Sharing a model as a link to the browser version, and following such a link.

use eframe::egui::{Label, TextEdit, Ui};

use super::Workbench;
use super::dialogs::Decision;
use crate::app::desk::{Desk, View};
use crate::app::document::Document;
use crate::app::widgets::dialog::{Reply, buttons};
use crate::app::widgets::{self, hint};
use crate::files::figure::escaped;
use crate::files::link::{Link, LinkError, slug};
use crate::files::trace;
use crate::model::text::{grouped, list, quote};

pub struct Sharing {
    base: String,
    view: View,
    /// For the base and the view as they stand.
    link: Option<Result<String, LinkError>>,
}

impl Sharing {
    pub fn new(desk: &Desk, base: String) -> Self {
        Self { base, view: desk.view, link: None }
    }

    /// Gives the base address once a link has been copied.
    pub fn show(&mut self, ui: &mut Ui, desk: &Desk) -> Reply<Decision> {
        ui.set_width(500.0);
        ui.heading("Copy a link");
        ui.label(
            "The model travels inside the link, so nothing is uploaded. Whoever opens it gets a copy of their own.",
        );
        ui.add_space(6.0);
        let help = "Where Kendall's browser version is, such as on your course's site. It is remembered.";
        let is_typed = widgets::row(ui, "Address", help, |ui| {
            let field = TextEdit::singleline(&mut self.base).hint_text("https://…").margin(5);
            ui.add(field.desired_width(f32::INFINITY)).accessible_name("Address").changed()
        });
        let views = desk.views().map(|(view, title)| (view, title, ""));
        if widgets::choice_row(ui, ("Opens at", "The view that the reader sees first."), &mut self.view, views)
            || is_typed
        {
            self.link = None;
        }
        let link = self.link.get_or_insert_with(|| {
            let view = desk.views().find(|(view, _)| *view == self.view).map(|(_, title)| slug(title));
            let page = desk.page().filter(|_| self.view == desk.view).map(slug);
            let own = &desk.document.network;
            let with_study = (self.view == View::WhatIf).then(|| desk.what_if.with_study_first(own)).flatten();
            Link { network: with_study.unwrap_or_else(|| own.clone()), view, page }.write(&self.base)
        });
        ui.add_space(6.0);
        match link {
            Ok(link) => {
                ui.add(Label::new(widgets::shortened(link, 120)).truncate().show_tooltip_when_elided(false));
                hint(ui, &format!("It has {} characters.", grouped(link.len() as u64)));
            }
            Err(why) => widgets::complaint(ui, why),
        }
        if self.view == View::Classroom {
            hint(ui, "The page Queue and chain has a queue of its own, whose settings are not in the link.");
        }
        let traces = trace::names(&desk.document.network, |_| true);
        if !traces.is_empty() {
            let names = list(traces.iter().map(|name| trace::base_name(name)));
            hint(ui, &format!("A link holds no traces, so send {names} along. Kendall asks the reader for it."));
        }
        buttons(ui, |ui| {
            let clicks = ui.add_enabled_ui(link.is_ok(), |ui| {
                let embed = |ui: &mut Ui| ui.button("Copy as HTML").on_hover_text("An iframe, for a course's page.");
                (widgets::primary(ui, "Copy link").clicked(), embed(ui).clicked())
            });
            let text = match (link, clicks.inner) {
                (Ok(link), (true, _)) => link.clone(),
                (Ok(link), (_, true)) => iframe(link, &desk.document.title()),
                _ => return if ui.button("Cancel").clicked() { Reply::Cancelled } else { Reply::Pending },
            };
            ui.copy_text(text);
            Reply::Given(Decision::Address(self.base.trim().to_owned()))
        })
    }
}

fn iframe(link: &str, title: &str) -> String {
    format!(
        r#"<iframe src="{}" title="{}" width="100%" height="640" allow="fullscreen; clipboard-read; clipboard-write"></iframe>"#,
        escaped(link),
        escaped(title)
    )
}

impl Workbench {
    pub fn follow(&mut self, address: &str) {
        let Link { network, view, page } = match Link::read(address) {
            Ok(link) => link,
            Err(why) => return self.fail("The link can't be opened", why.to_string()),
        };
        self.add(Document::new(network));
        self.turn_to_named(view, page);
    }

    /// Of the model in front, by the names that a link gives them.
    pub fn turn_to_named(&mut self, view: Option<String>, page: Option<String>) {
        let Some(desk) = self.desk_mut() else { return };
        let turned = named("view", view, desk.views().map(|(view, title)| (title, view))).and_then(|view| {
            let pages = view.unwrap_or(desk.view).pages().into_iter().enumerate();
            desk.turn_to(view.unwrap_or(desk.view), None);
            let page = named("page", page, pages.map(|(index, (title, _))| (title, index)))?;
            desk.turn_to(desk.view, page);
            Ok(())
        });
        turned.unwrap_or_else(|message| self.fail("The link was opened at another place", message));
    }
}

/// The one whose title the link gives, if it gives one.
fn named<T>(
    kind: &str,
    name: Option<String>,
    all: impl Iterator<Item = (&'static str, T)>,
) -> Result<Option<T>, String> {
    let Some(name) = name else { return Ok(None) };
    let (titles, values): (Vec<String>, Vec<T>) = all.map(|(title, value)| (slug(title), value)).unzip();
    let found = titles.iter().zip(values).find(|(title, _)| **title == name).map(|(_, value)| Some(value));
    found.ok_or_else(|| {
        let known = if titles.is_empty() { "none".to_owned() } else { titles.join(", ") };
        format!("There is no {kind} {}. The choices here are: {known}.", quote(&widgets::shortened(&name, 40)))
    })
}
