//! The few questions that need an answer before going on. Workers keep running behind them.

use std::path::{Path, PathBuf};

use crate::app::widgets::dialog::{self, Purpose, Reply};
use eframe::egui::{Context, Id, ScrollArea};

use super::Workbench;
use super::browser::{Browser, with_extension};
use super::finder::{Finder, Found};
use super::links::Sharing;
use super::prompts::{busy, file_name, help, missing_trace, notice, repeat, unfinished_wizard, unsaved_changes};
use crate::app::manual::Manual;
use crate::app::wizard::Wizard;
use crate::app::worker::{Worker, sole_outcome};
use crate::files;
use crate::files::job::{self, Outcome};
use crate::model::Network;
use crate::platform::{self, Chosen, IS_BROWSER};

/// Windows forbids them in a file's name.
const NOT_IN_NAMES: [char; 9] = ['/', '\\', ':', '*', '?', '"', '<', '>', '|'];

/// Whose file dialog is used.
#[derive(Clone, Copy, PartialEq)]
pub enum Picker {
    /// The desktop's or the browser's.
    System,
    BuiltIn,
}

pub enum Dialog {
    SystemPicker {
        purpose: Purpose,
        chosen: Worker<Chosen>,
    },
    /// Of a download.
    Name {
        purpose: Purpose,
        name: String,
        is_new: bool,
    },
    /// The open model names it, and it is nowhere to be found.
    MissingTrace(String),
    Sharing(Sharing),
    Browser {
        purpose: Purpose,
        browser: Browser,
    },
    UnsavedChanges,
    /// In front of the wizard, when the window is to close.
    UnfinishedWizard,
    Failure {
        title: &'static str,
        message: String,
    },
    /// The count is unset until the dialog has been shown.
    Repeat {
        in_series: bool,
        count: Option<usize>,
    },
    Wizard(Box<Wizard>),
    Finder(Finder),
    /// An export that takes time, with what is being done.
    Exporting(&'static str, Worker<job::Reply>),
    Keys,
    Manual(Manual),
}

impl Dialog {
    /// Whether closing it would lose some.
    pub fn holds_work(&self) -> bool {
        matches!(self, Self::Wizard(wizard) if wizard.has_entries())
    }
}

impl Workbench {
    /// Asks for a file, starting beside the model or the last file used.
    pub fn pick(&mut self, context: &Context, purpose: Purpose) {
        let origin = self.desk().and_then(|desk| desk.document.origin.as_deref());
        let near = origin.or(self.preferences.recent.first().map(PathBuf::as_path)).and_then(Path::parent);
        let folder = near
            .filter(|folder| folder.is_dir())
            .map_or_else(|| std::env::current_dir().unwrap_or_default(), Path::to_owned);
        let stem = origin.and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned());
        let stem = stem.or(self.desk().map(|desk| desk.document.title().replace(NOT_IN_NAMES, "-")));
        let (stem, extension) = (stem.as_deref().unwrap_or("Untitled"), purpose.wanted().extension());
        let name = extension.map_or(stem.to_owned(), |extension| format!("{stem}.{extension}"));
        match purpose {
            // A browser's download is not named otherwise.
            Purpose::Save { .. } if IS_BROWSER => self.dialog = Some(Dialog::Name { purpose, name, is_new: true }),
            _ => self.pick_as(context, purpose, folder, name),
        }
    }

    fn pick_as(&mut self, context: &Context, purpose: Purpose, folder: PathBuf, name: String) {
        let wanted = purpose.wanted();
        self.dialog = Some(match self.picker {
            Picker::BuiltIn => Dialog::Browser { purpose, browser: Browser::new(folder, name, wanted) },
            Picker::System => {
                let (chosen, reporter) = Worker::with_reporter(context);
                platform::window::choose(wanted, folder, name, move |choice| reporter.send(choice));
                Dialog::SystemPicker { purpose, chosen }
            }
        });
    }

    pub fn picked(&mut self, context: &Context, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Open => self.open(context, path),
            Purpose::Log => self.open_log(context, path),
            Purpose::Trace(name) => self.desk_mut().into_iter().for_each(|desk| desk.supply_trace(&name, &path)),
            Purpose::Read(button)
            | Purpose::Write(button, _)
            | Purpose::Folder(button)
            | Purpose::NewFolder(button) => context.data_mut(|data| _ = data.insert_temp(button, path)),
            Purpose::Save { then_close } => self.save_model_to(path, then_close),
            Purpose::LogFolder => self.write_logs(context, path),
            Purpose::Jmt { version, .. } => self.export_jmt(&path, version),
            Purpose::Export { bytes, .. } => {
                if let Err(error) = files::write(&path, &bytes) {
                    self.fail("Nothing was exported", error.to_string());
                }
            }
        }
    }

    pub fn show_dialog(&mut self, context: &Context) {
        if let Some(purpose) = dialog::take_request(context) {
            self.covered.extend(self.dialog.take());
            self.pick(context, purpose);
        }
        if let Some(topic) = crate::app::widgets::help::take_request(context) {
            self.covered.extend(self.dialog.replace(Dialog::Manual(Manual::at(topic))));
        }
        if self.dialog.is_none() {
            self.dialog = self.desk_mut().and_then(|desk| desk.missing_traces.pop()).map(Dialog::MissingTrace);
        }
        let Some(mut dialog) = self.dialog.take() else { return };
        let title = self.desk().map(|desk| desk.document.title()).unwrap_or_default();
        let modal = dialog::modal(context, Id::unique("dialog")).show(context, |ui| match &mut dialog {
            Dialog::SystemPicker { chosen, .. } => match chosen.next() {
                None => busy(ui, "Choose the file in the other window."),
                Some(Ok(Chosen::Paths(paths))) => Reply::Given(Decision::Files(paths)),
                Some(Ok(Chosen::Cancelled)) => Reply::Cancelled,
                Some(_) => Reply::Given(Decision::UseBuiltInPicker),
            },
            Dialog::Name { name, is_new, .. } => file_name(ui, name, std::mem::take(is_new)),
            Dialog::MissingTrace(name) => missing_trace(ui, name),
            Dialog::Sharing(sharing) => self.desk().map_or(Reply::Cancelled, |desk| sharing.show(ui, desk)),
            Dialog::Browser { browser, .. } => browser.show(ui).map(Decision::File),
            Dialog::Wizard(wizard) => wizard.show(ui).map(|network| Decision::Model(Box::new(network))),
            Dialog::Exporting(doing, worker) => match worker.next().map(sole_outcome) {
                Some(Ok(Outcome::Report(html))) => Reply::Given(Decision::Report(html)),
                Some(Ok(_)) => Reply::Cancelled,
                Some(Err(why)) => Reply::Given(Decision::Fault(why)),
                None => busy(ui, doing),
            },
            Dialog::Finder(finder) => finder.show(ui).map(Decision::Found),
            Dialog::UnsavedChanges => unsaved_changes(ui, &title),
            Dialog::UnfinishedWizard => unfinished_wizard(ui),
            Dialog::Failure { title, message } => notice(ui, title, |ui| {
                ScrollArea::vertical()
                    .max_height(320.0)
                    .show(ui, |ui| ui.add(eframe::egui::Label::new(&*message).selectable(true)));
            }),
            Dialog::Repeat { in_series, count } => repeat(ui, *in_series, count),
            Dialog::Keys => notice(ui, "Mouse and keys", help),
            Dialog::Manual(manual) => {
                if manual.show(ui) {
                    Reply::Cancelled
                } else {
                    Reply::Pending
                }
            }
        });
        // A stray click must not lose what was entered in the wizard, nor leave the desktop's dialog saving nothing.
        let is_dismissed = !matches!(dialog, Dialog::Wizard(_) | Dialog::SystemPicker { .. }) && modal.should_close();
        match (modal.inner, dialog) {
            (Reply::Pending, dialog) if !is_dismissed => return self.dialog = Some(dialog),
            (Reply::Pending | Reply::Cancelled, _) => self.is_quitting = false,
            (Reply::Given(Decision::Save), _) => self.save_model(context, true),
            (Reply::Given(Decision::Count(count)), Dialog::Repeat { in_series, .. }) => {
                self.desk_mut()
                    .into_iter()
                    .for_each(|desk| desk.editor.repeat(&mut desk.document.network, count, in_series));
            }
            (Reply::Given(Decision::Model(network)), Dialog::Wizard(wizard)) => self.finish_wizard(&wizard, *network),
            (Reply::Given(Decision::Found(found)), _) => self.go_to(found, context),
            (Reply::Given(Decision::Report(html)), _) => {
                self.pick(context, Purpose::Export { extension: "html", bytes: html.into_bytes() });
            }
            (Reply::Given(Decision::Fault(fault)), _) => self.fail("Nothing was exported", fault),
            (Reply::Given(Decision::Discard), Dialog::UnfinishedWizard) => _ = self.covered.pop(),
            (Reply::Given(Decision::Discard), _) => self.close_desk(),
            (Reply::Given(Decision::UseBuiltInPicker), Dialog::SystemPicker { purpose, .. }) => {
                self.picker = Picker::BuiltIn;
                self.pick(context, purpose);
            }
            (Reply::Given(Decision::Files(paths)), Dialog::SystemPicker { purpose: Purpose::Open, .. }) => {
                self.open_together(context, paths);
            }
            (Reply::Given(Decision::Files(mut paths)), Dialog::SystemPicker { purpose, .. }) => {
                self.picked_by_system(context, purpose, paths.swap_remove(0));
            }
            (Reply::Given(Decision::Yes), Dialog::Name { purpose, name, .. }) => {
                self.pick_as(context, purpose, PathBuf::new(), name.trim().replace(NOT_IN_NAMES, "-"));
            }
            (Reply::Given(Decision::Yes), Dialog::MissingTrace(name)) => self.pick(context, Purpose::Trace(name)),
            (Reply::Given(Decision::Address(base)), _) if base != platform::window::web_address() => {
                self.preferences.web_address = Some(base);
            }
            (Reply::Given(Decision::Address(_)), _) => self.preferences.web_address = None,
            (Reply::Given(Decision::File(path)), Dialog::Browser { purpose, .. }) => {
                self.picked(context, purpose, path)
            }
            (Reply::Given(_), _) => {}
        }
        // Quitting may go on in this frame, and must know of the dialog's edit.
        self.desk_mut().into_iter().for_each(|desk| _ = desk.document.settle(None));
        self.dialog = self.dialog.take().or_else(|| self.covered.pop());
        context.request_repaint();
    }

    /// The desktop's dialog asked before replacing the name as typed, but not the name with its extension added.
    fn picked_by_system(&mut self, context: &Context, purpose: Purpose, typed: PathBuf) {
        let path = with_extension(typed.clone(), purpose.wanted().extension());
        if path != typed && path.exists() {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let browser = Browser::new(path.parent().unwrap_or(&path).to_owned(), name, purpose.wanted());
            self.dialog = Some(Dialog::Browser { purpose, browser });
        } else {
            self.picked(context, purpose, path);
        }
    }
}

pub enum Decision {
    File(PathBuf),
    Files(Vec<PathBuf>),
    Yes,
    /// Of the browser version.
    Address(String),
    UseBuiltInPicker,
    Save,
    Discard,
    Model(Box<Network>),
    Found(Found),
    Report(String),
    Fault(String),
    Count(usize),
}
