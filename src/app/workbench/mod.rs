//! The whole window: the open models, the gallery, and the dialog in front of them.

mod actions;
mod browser;
mod dialogs;
mod finder;
mod links;
mod menus;
mod presentation;
mod prompts;
mod recovery;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use dialogs::Dialog;
pub use dialogs::Picker;
use eframe::egui::{Context, ThemePreference, Ui, ViewportCommand};
use recovery::{Recovered, Recovery};
use serde::{Deserialize, Serialize};

use super::command::Command;
use super::desk::{Desk, View};
use super::document::Document;
use super::gallery::{Choice, Gallery};
use super::theme;
use super::widgets::dialog::{OPENED_EXTENSIONS, Purpose};
use super::worker::Worker;
use super::workload::is_log;
use crate::files::{self, FileError, Opened};
use crate::model::Network;
use crate::platform::{Arrival, IS_BROWSER, disk, window};

const RECENT_FILES: usize = 8;

/// What is remembered from one start to the next.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub theme: ThemePreference,
    pub recent: Vec<PathBuf>,
    /// What links start with, unless that is the platform's own.
    pub web_address: Option<String>,
}

pub struct Workbench {
    pub desks: Vec<Desk>,
    /// The desk in front; `None` for the gallery.
    pub active: Option<usize>,
    pub dialog: Option<Dialog>,
    /// Those that a file dialog or a question has come in front of. They come back after it.
    pub covered: Vec<Dialog>,
    pub picker: Picker,
    pub preferences: Preferences,
    /// The user has asked to quit, and is being asked about each changed model in turn.
    pub is_quitting: bool,
    pub is_presenting: bool,
    /// In the last frame. Escape takes the keyboard from a field before its own frame begins.
    pub was_typing: bool,
    pub readers: Vec<(PathBuf, Worker<Result<Opened, FileError>>)>,
    /// Those that are still to be opened.
    arrivals: VecDeque<Arrival>,
    pub gallery: Gallery,
    recovery: Option<Recovery>,
    desks_opened: u64,
    title: String,
}

/// glibc hands a large drawing's triangles back to the system after each frame, and getting the pages again takes longer
/// than drawing. Once it has freed a block of some size, it keeps all smaller ones (mallopt(3), `M_MMAP_THRESHOLD`).
fn keep_frame_buffers() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
}

impl Workbench {
    pub fn new(context: &eframe::CreationContext, picker: Picker) -> Self {
        let stored = context.storage.and_then(|storage| eframe::get_value(storage, eframe::APP_KEY));
        let preferences: Preferences = stored.unwrap_or_default();
        keep_frame_buffers();
        theme::install(&context.egui_ctx);
        context.egui_ctx.set_theme(preferences.theme);
        Self {
            desks: Vec::new(),
            active: None,
            dialog: None,
            covered: Vec::new(),
            picker,
            preferences,
            is_quitting: false,
            is_presenting: false,
            was_typing: false,
            readers: Vec::new(),
            arrivals: VecDeque::new(),
            gallery: Gallery::new(),
            recovery: None,
            desks_opened: 0,
            title: String::new(),
        }
    }

    /// Opens the unsaved models of a window that was killed, and keeps copies of this one's. It comes before any `add`.
    pub fn recover(&mut self, folder: &Path) {
        // Without a folder for copies, everything else still works.
        let Ok((recovery, documents)) = Recovery::start(folder) else { return };
        self.recovery = Some(recovery);
        // To reload a page is nothing unusual.
        if !documents.is_empty() && !IS_BROWSER {
            let names = crate::model::text::list(documents.iter().map(|it| it.document.title()));
            let message = format!(
                "Kendall was not closed last time. It has reopened {names}, with the changes that were not saved."
            );
            self.fail("Your work was recovered", message);
        }
        for Recovered { document, view, page } in documents {
            self.add(document);
            self.turn_to_named(view, page);
        }
    }

    pub fn desk(&self) -> Option<&Desk> {
        self.desks.get(self.active?)
    }

    pub fn desk_mut(&mut self) -> Option<&mut Desk> {
        self.desks.get_mut(self.active?)
    }

    pub fn add(&mut self, document: Document) {
        self.desks_opened += 1;
        self.active = Some(self.desks.len());
        self.desks.push(Desk::new(self.desks_opened, document));
    }

    /// In the Workload view of the model in front, or of a new one.
    pub fn open_log(&mut self, context: &Context, path: PathBuf) {
        if self.desk().is_none() {
            self.add(Document::new(Network::default()));
        }
        if let Some(desk) = self.desk_mut() {
            desk.view = View::Workload;
            desk.workload.open(context, path);
        }
    }

    /// Beside a model or a log, any other file is taken for its trace or its format.
    pub fn open_together(&mut self, context: &Context, mut paths: Vec<PathBuf>) {
        let opens = |path: &PathBuf| is_log(path) || OPENED_EXTENSIONS.iter().any(|it| files::has_extension(path, it));
        if paths.iter().any(opens) {
            paths.retain(opens);
        }
        paths.into_iter().for_each(|path| self.open(context, path));
    }

    /// Brings a file to the front, reading it first unless it is open already.
    pub fn open(&mut self, context: &Context, path: PathBuf) {
        let path = disk::canonical(&path);
        if let Some(index) = self.desks.iter().position(|desk| desk.document.path.as_ref() == Some(&path)) {
            self.active = Some(index);
        } else if is_log(&path) && !files::holds_matrix(&path) {
            self.open_log(context, path);
        } else {
            self.readers
                .push((path.clone(), Worker::start(context, move |reporter| reporter.send(files::open(&path)))));
        }
    }

    pub fn remember(&mut self, path: PathBuf) {
        let recent = &mut self.preferences.recent;
        recent.retain(|known| *known != path);
        // The preferences are stored as text, and a page can't open a file again unasked.
        if path.to_str().is_some() && !IS_BROWSER {
            recent.insert(0, path);
        }
        recent.truncate(RECENT_FILES);
    }

    fn receive_files(&mut self, context: &Context) {
        for arrival in window::arrivals(context) {
            match (arrival, &self.dialog) {
                (Arrival::Files(mut paths), Some(Dialog::MissingTrace(name))) if paths.len() == 1 => {
                    self.picked(context, Purpose::Trace(name.clone()), paths.swap_remove(0));
                    self.dialog = None;
                }
                (arrival, _) => self.arrivals.push_back(arrival),
            }
        }
        // A dialog saves, discards or edits the model in front, so no other may take its place meanwhile.
        while let Some(arrival) = self.arrivals.pop_front_if(|_| self.dialog.is_none()) {
            match arrival {
                Arrival::Files(paths) => self.open_together(context, paths),
                Arrival::Link(address) => self.follow(&address),
            }
        }
        // One at a time, so that each failure is seen.
        while self.dialog.is_none()
            && let Some(report) = self.readers.first_mut().and_then(|(_, reader)| reader.next())
        {
            let (path, _) = self.readers.remove(0);
            match report.map_err(|fault| fault.to_string()).and_then(|read| read.map_err(|error| error.to_string())) {
                Ok(mut opened) => {
                    let swept = opened.swept.take();
                    self.remember(path.clone());
                    self.add(Document::from_file(opened, path));
                    if let Some((desk, points)) = self.desk_mut().zip(swept) {
                        desk.view = View::WhatIf;
                        desk.what_if.show_saved(context, &desk.document, points);
                    }
                }
                Err(message) => self.dialog = Some(Dialog::Failure { title: "The file can't be opened", message }),
            }
        }
    }

    fn has_unsaved_work(&self) -> bool {
        self.desks.iter().any(|desk| desk.document.is_modified())
            || self.dialog.iter().chain(&self.covered).any(Dialog::holds_work)
    }

    fn update_title(&mut self, context: &Context) {
        let title = self.desk().map_or("Kendall".to_owned(), |desk| {
            format!("{}{} – Kendall", desk.document.title(), if desk.document.is_modified() { " •" } else { "" })
        });
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

impl eframe::App for Workbench {
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        // Here rather than in `ui`, which doesn't run while the window is minimised.
        if context.input(|input| input.viewport().close_requested()) && self.has_unsaved_work() {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            context.send_viewport_cmd(ViewportCommand::Minimized(false));
            self.is_quitting = true;
        }
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        self.receive_files(&context);
        let mut commands: Vec<Command> = Vec::new();
        if self.dialog.is_none() {
            commands.extend(Command::pressed(&context));
        }
        self.take_paste(&context);
        let (is_presenting, was_running) = (self.is_presenting, self.desk().map(Desk::is_running));
        (if is_presenting { Self::presentation_bar } else { Self::top_bar })(self, ui, &mut commands);
        let show = if is_presenting { Desk::present } else { Desk::show };
        match self.desk_mut() {
            Some(desk) => ui.push_id(desk.number, |ui| show(desk, ui, &mut commands)).inner,
            None => match self.gallery.show(ui, &self.preferences.recent) {
                Some(Choice::Command(command)) => commands.push(command),
                Some(Choice::File(path)) => self.open(&context, path),
                Some(Choice::Sample(network)) => self.add(Document::new(*network)),
                None => {}
            },
        }
        if let Some(network) = self.desk_mut().and_then(|desk| desk.created.take()) {
            self.add(Document::new(Network::default()));
            self.desk_mut().into_iter().for_each(|desk| desk.adopt(network.clone()));
        }
        // The button at the top was drawn before the desk heard from its workers.
        if was_running != self.desk().map(Desk::is_running) {
            context.request_repaint();
        }
        for command in commands {
            self.perform(command, &context);
        }
        self.show_dialog(&context);
        if self.is_quitting {
            self.go_on_quitting(&context);
        }
        self.was_typing = context.text_edit_focused();
        self.update_title(&context);
        self.keep_scale(&context);
        window::warn_on_leaving(self.has_unsaved_work());
        self.recovery.iter_mut().for_each(|recovery| recovery.keep_up(&context, &self.desks));
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.preferences);
        // This is also the last that a page hears before it is reloaded.
        self.recovery.iter_mut().for_each(|recovery| recovery.write_all(&self.desks));
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}
