//! The few questions that need an answer before going on. Workers keep running behind them.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::app::widgets::dialog::{self, Purpose, Reply};
use eframe::egui::{Context, Id, ScrollArea};

use super::Workbench;
use super::browser::{Browser, MODEL_EXTENSIONS, Wanted, with_extension};
use super::finder::{Finder, Found};
use super::prompts::{busy, help, notice, repeat, unfinished_wizard, unsaved_changes};
use crate::app::manual::Manual;
use crate::app::wizard::Wizard;
use crate::app::worker::Worker;
use crate::files;
use crate::model::Network;

/// With no desktop portal, the desktop's dialog reports "cancelled" at once. No person cancels this fast.
const TOO_SOON: Duration = Duration::from_millis(400);

/// Whose file dialog is used.
#[derive(Clone, Copy, PartialEq)]
pub enum Picker {
    Desktop,
    BuiltIn,
}

pub enum Dialog {
    DesktopPicker {
        purpose: Purpose,
        chosen: Worker<(Option<PathBuf>, Duration)>,
    },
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
    /// It is being made.
    Report(Worker<String>),
    /// They are being written. The worker gives the fault, if there is one.
    Logs(Worker<Option<files::FileError>>),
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
        let stem = stem.or(self.desk().map(|desk| desk.document.title().replace(['/', '\\', ':'], "-")));
        let (stem, extension) = (stem.as_deref().unwrap_or("Untitled"), purpose.extension());
        let name = extension.map(|extension| format!("{stem}.{extension}")).unwrap_or_default();
        let wanted = match purpose {
            Purpose::Read(_) | Purpose::Log => Wanted::AnyFile,
            Purpose::Folder(_) => Wanted::Folder,
            _ => Wanted::ByExtension,
        };
        self.dialog = Some(match self.picker {
            Picker::BuiltIn => Dialog::Browser { purpose, browser: Browser::new(folder, name, extension, wanted) },
            Picker::Desktop => {
                let chosen = Worker::start(context, move |reporter| {
                    let (dialog, began) = (rfd::FileDialog::new().set_directory(folder), Instant::now());
                    let path = match extension {
                        None if wanted == Wanted::Folder => dialog.pick_folder(),
                        None if wanted == Wanted::AnyFile => dialog.pick_file(),
                        None => {
                            dialog.add_filter("Models", &MODEL_EXTENSIONS).add_filter("All files", &["*"]).pick_file()
                        }
                        Some(extension) => dialog.add_filter(extension, &[extension]).set_file_name(name).save_file(),
                    };
                    reporter.send((path, began.elapsed()));
                });
                Dialog::DesktopPicker { purpose, chosen }
            }
        });
    }

    fn picked(&mut self, context: &Context, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Open => self.open(context, path),
            Purpose::Log => self.open_log(context, path),
            Purpose::Read(button) | Purpose::Write(button, _) | Purpose::Folder(button) => {
                context.data_mut(|data| _ = data.insert_temp(button, path))
            }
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
        let Some(mut dialog) = self.dialog.take() else { return };
        let title = self.desk().map(|desk| desk.document.title()).unwrap_or_default();
        let modal = dialog::modal(context, Id::unique("dialog")).show(context, |ui| match &mut dialog {
            Dialog::DesktopPicker { chosen, .. } => match chosen.next() {
                None => busy(ui, "Choose the file in the other window."),
                Some(Ok((Some(path), _))) => Reply::Given(Decision::File(path)),
                Some(Ok((None, taken))) if taken > TOO_SOON => Reply::Cancelled,
                Some(_) => Reply::Given(Decision::UseBuiltInPicker),
            },
            Dialog::Browser { browser, .. } => browser.show(ui).map(Decision::File),
            Dialog::Wizard(wizard) => wizard.show(ui).map(|network| Decision::Model(Box::new(network))),
            Dialog::Report(report) => match report.next() {
                Some(report) => {
                    Reply::Given(report.map_or_else(|fault| Decision::Fault(fault.to_string()), Decision::Report))
                }
                None => busy(ui, "Running the model's studies for the report…"),
            },
            Dialog::Logs(logs) => match logs.next() {
                Some(Ok(None)) => Reply::Cancelled,
                Some(Ok(Some(error))) => Reply::Given(Decision::Fault(error.to_string())),
                Some(Err(fault)) => Reply::Given(Decision::Fault(fault.to_string())),
                None => busy(ui, "Writing the loggers' files…"),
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
        let is_dismissed = !matches!(dialog, Dialog::Wizard(_) | Dialog::DesktopPicker { .. }) && modal.should_close();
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
            (Reply::Given(Decision::UseBuiltInPicker), Dialog::DesktopPicker { purpose, .. }) => {
                self.picker = Picker::BuiltIn;
                self.pick(context, purpose);
            }
            (Reply::Given(Decision::File(path)), Dialog::DesktopPicker { purpose, .. }) => {
                self.picked_on_desktop(context, purpose, path);
            }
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
    fn picked_on_desktop(&mut self, context: &Context, purpose: Purpose, typed: PathBuf) {
        let path = with_extension(typed.clone(), purpose.extension());
        if path != typed && path.exists() {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let browser =
                Browser::new(path.parent().unwrap_or(&path).to_owned(), name, purpose.extension(), Wanted::ByExtension);
            self.dialog = Some(Dialog::Browser { purpose, browser });
        } else {
            self.picked(context, purpose, path);
        }
    }
}

pub enum Decision {
    File(PathBuf),
    UseBuiltInPicker,
    Save,
    Discard,
    Model(Box<Network>),
    Found(Found),
    Report(String),
    Fault(String),
    Count(usize),
}
