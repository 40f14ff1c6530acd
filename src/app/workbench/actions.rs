//! What each command does, and when it can.

use std::path::{Path, PathBuf};

use eframe::egui::{Context, ThemePreference, ViewportCommand};

use super::Workbench;
use super::dialogs::Dialog;
use super::finder::Finder;
use super::links::Sharing;
use crate::app::command::Command;
use crate::app::desk::{Desk, View};
use crate::app::document::Document;
use crate::app::manual::{CONTENTS, Manual};
use crate::app::widgets::dialog::Purpose;
use crate::app::wizard::Wizard;
use crate::app::worker::Worker;
use crate::files::JmtVersion;
use crate::files::job::{Job, Task};
use crate::files::link;
use crate::model::{Network, NodeKind, Note};
use crate::platform::{IS_BROWSER, window};
use crate::results::Results;

impl Workbench {
    pub fn can(&self, command: Command) -> bool {
        use Command::*;
        let drawing = self.desk().filter(|desk| desk.shows_drawing());
        match command {
            New | NewApplication | NewSite | Classroom | Wizard | Find | Open | OpenLog | Gallery | LightTheme
            | DarkTheme | SystemTheme | Help | Contents | Keys => true,
            ExportJsimg | ExportOldJsimg | ExportJmva | ExportPnml | Present | NextModel | EditInWizard | Save
            | SaveAs | CopyLink | Close | Simulate => self.desk().is_some(),
            Quit => !IS_BROWSER,
            ExportResults => self.desk().is_some_and(Desk::has_results),
            Reveal => self.is_presenting,
            ExportSvg | ExportPng | ExportPdf | ExportBareSvg | ExportBarePng | ExportBarePdf | ExportReport => {
                self.desk().is_some_and(|desk| !desk.document.network.nodes.is_empty() && !desk.answers.is_solving())
            }
            WriteLogs => self.desk().is_some_and(|desk| {
                let has_logger =
                    desk.document.network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Logger(_)));
                has_logger && desk.answers.simulated.results.run.is_some() && !desk.answers.is_simulating()
            }),
            Undo => self.desk().is_some_and(|desk| desk.document.can_undo() || desk.can_undo_step(false)),
            Redo => self.desk().is_some_and(|desk| desk.document.can_redo() || desk.can_undo_step(true)),
            Stop => self.desk().is_some_and(Desk::is_running),
            _ => drawing.is_some_and(|desk| desk.editor.can(command, &desk.document.network)),
        }
    }

    pub fn perform(&mut self, command: Command, context: &Context) {
        if !self.can(command) {
            return;
        }
        context.request_repaint();
        self.desk_mut().into_iter().for_each(|desk| desk.editor.let_go());
        match command {
            Command::New => self.add(Document::new(Network::default())),
            Command::Open => self.pick(context, Purpose::Open),
            Command::Wizard | Command::EditInWizard => {
                let open =
                    self.desk().filter(|_| command == Command::EditInWizard).map(|desk| desk.document.network.clone());
                self.dialog = Some(Dialog::Wizard(Box::new(Wizard::new(open))));
            }
            Command::Find => self.dialog = Some(Dialog::Finder(Finder::new(self, context))),
            Command::NextModel => self.active = self.active.map(|index| (index + 1) % self.desks.len()),
            Command::Present => self.present(context, !self.is_presenting),
            Command::NewApplication | Command::NewSite => {
                self.add(Document::new(crate::app::plan::empty_form(command == Command::NewSite)));
                self.desk_mut().into_iter().for_each(|desk| desk.view = View::Plan);
            }
            Command::OpenLog => self.pick(context, Purpose::Log),
            Command::Classroom => {
                if self.desk().is_none() {
                    self.add(Document::new(Network::default()));
                }
                self.desk_mut()
                    .into_iter()
                    .for_each(|desk| (desk.view, desk.classroom) = (View::Classroom, Default::default()));
            }
            Command::ExportReport => {
                let Some((network, results)) = self.desk().map(Desk::with_answers) else { return };
                let job = Job { network, task: Task::Report(results) };
                self.export(context, job, "Running the model's studies for the report…");
            }
            Command::CopyLink => {
                let base = self.preferences.web_address.clone().unwrap_or_else(window::web_address);
                self.dialog = self.desk().map(|desk| Dialog::Sharing(Sharing::new(desk, base)));
            }
            Command::ExportJsimg => {
                self.pick(context, Purpose::Jmt { extension: "jsimg", version: JmtVersion::Current })
            }
            Command::ExportOldJsimg => {
                self.pick(context, Purpose::Jmt { extension: "jsimg", version: JmtVersion::V1_2_1 })
            }
            Command::ExportJmva => self.pick(context, Purpose::Jmt { extension: "jmva", version: JmtVersion::Current }),
            Command::ExportPnml => self.pick(context, Purpose::Jmt { extension: "pnml", version: JmtVersion::Current }),
            Command::WriteLogs => self.pick(context, Purpose::LogFolder),
            Command::Gallery => self.active = None,
            Command::Save => self.save_model(context, false),
            Command::SaveAs => self.pick(context, Purpose::Save { then_close: false }),
            Command::ExportResults => {
                let text = self.desk().map(Desk::results_as_csv).unwrap_or_default();
                self.pick(context, Purpose::Export { extension: "csv", bytes: text.into_bytes() });
            }
            Command::Close if self.desk().is_some_and(|desk| desk.document.is_modified()) => {
                self.dialog = Some(Dialog::UnsavedChanges);
            }
            Command::Close => self.close_desk(),
            Command::Quit => self.is_quitting = true,
            Command::LightTheme => self.set_theme(context, ThemePreference::Light),
            Command::DarkTheme => self.set_theme(context, ThemePreference::Dark),
            Command::SystemTheme => self.set_theme(context, ThemePreference::System),
            Command::InParallel | Command::InSeries => {
                self.dialog = Some(Dialog::Repeat { in_series: command == Command::InSeries, count: None });
            }
            Command::Help => self.dialog = Some(Dialog::Manual(Manual::at(self.desk().map_or(CONTENTS, Desk::topic)))),
            Command::Contents => self.dialog = Some(Dialog::Manual(Manual::at(CONTENTS))),
            Command::Keys => self.dialog = Some(Dialog::Keys),
            _ => self.desk_mut().into_iter().for_each(|desk| desk.perform(command, context)),
        }
    }

    /// Follows a link that was pasted, or adds the nodes of a model whose text was pasted on the drawing.
    pub fn take_paste(&mut self, context: &Context) {
        let text =
            crate::app::widgets::pasted(context).filter(|_| !context.text_edit_focused() && self.dialog.is_none());
        if let Some(address) = text.as_ref().filter(|text| link::is_link(text)) {
            return self.follow(address);
        }
        let Some((text, desk)) = text.zip(self.desk_mut().filter(|desk| desk.shows_drawing())) else { return };
        match crate::files::parse(&text) {
            Ok(part) => desk.editor.paste(part.network, &mut desk.document.network),
            Err(error) => {
                let message = format!("The clipboard holds no nodes. Copy some, or the text of a model.\n\n{error}");
                self.fail("Nothing was pasted", message);
            }
        }
    }

    pub fn finish_wizard(&mut self, wizard: &Wizard, network: Network) {
        match self.desk_mut().filter(|_| wizard.is_editing) {
            Some(desk) => desk.document.network = network,
            None => self.add(Document::unsaved(network)),
        }
        if let Some(desk) = self.desk_mut().filter(|_| wizard.study().is_some()) {
            (desk.view, desk.what_if) = (View::WhatIf, Default::default());
        }
    }

    fn set_theme(&mut self, context: &Context, theme: ThemePreference) {
        self.preferences.theme = theme;
        context.set_theme(theme);
    }

    pub fn save_model(&mut self, context: &Context, then_close: bool) {
        match self.desk().and_then(|desk| desk.document.path.clone()) {
            Some(path) => self.save_model_to(path, then_close),
            None => self.pick(context, Purpose::Save { then_close }),
        }
    }

    pub fn save_model_to(&mut self, path: PathBuf, then_close: bool) {
        let Some(desk) = self.desk_mut() else { return };
        match desk.document.save(path) {
            Ok(()) => {
                let (number, path) = (desk.number, desk.document.path.clone());
                let others = self.desks.iter_mut().filter(|other| other.number != number);
                others.filter(|other| other.document.path == path).for_each(|other| other.document.lose_file());
                path.into_iter().for_each(|path| self.remember(path));
                if then_close {
                    self.close_desk();
                }
            }
            Err(error) => self.fail("The model was not saved", error.to_string()),
        }
    }

    /// Repeats the simulation that is shown, and writes its logs into a folder.
    pub fn write_logs(&mut self, context: &Context, folder: PathBuf) {
        let Some((network, Results { run: Some(run), .. })) = self.desk().map(Desk::with_answers) else { return };
        let job = Job { network, task: Task::Logs { until: run.time, folder } };
        self.export(context, job, "Writing the loggers' files…");
    }

    fn export(&mut self, context: &Context, job: Job, doing: &'static str) {
        self.dialog = Some(Dialog::Exporting(doing, Worker::delegate(context, job, |reply| reply)));
    }

    pub fn export_jmt(&mut self, path: &Path, version: JmtVersion) {
        match self.desk().map(|desk| crate::files::export_jmt(&desk.document.network, path, version)) {
            Some(Err(error)) => self.fail("Nothing was exported", error.to_string()),
            Some(Ok(notes)) if !notes.is_empty() => {
                let messages: Vec<&str> = notes.iter().map(Note::message).collect();
                self.fail("It was exported, with these differences", messages.join("\n\n"));
            }
            _ => {}
        }
    }

    pub fn fail(&mut self, title: &'static str, message: String) {
        self.is_quitting = false;
        self.dialog = Some(Dialog::Failure { title, message });
    }

    /// Without asking.
    pub fn close_desk(&mut self) {
        if let Some(index) = self.active {
            self.desks.remove(index);
            self.active = self.desks.len().checked_sub(1).map(|last| index.min(last));
        }
    }

    /// Asks about the next piece of unsaved work, or closes the window if there is none.
    pub fn go_on_quitting(&mut self, context: &Context) {
        match self.dialog.take() {
            Some(dialog) if dialog.holds_work() => {
                self.covered.push(dialog);
                self.dialog = Some(Dialog::UnfinishedWizard);
            }
            Some(
                Dialog::Wizard(_)
                | Dialog::Finder(_)
                | Dialog::Keys
                | Dialog::Sharing(_)
                | Dialog::MissingTrace(_)
                | Dialog::Manual(_)
                | Dialog::Repeat { .. }
                | Dialog::Failure { .. },
            ) => {
                self.dialog = self.covered.pop();
            }
            // A question, or a file on its way.
            Some(dialog) => return self.dialog = Some(dialog),
            None => match self.desks.iter().position(|desk| desk.document.is_modified()) {
                Some(index) => (self.active, self.dialog) = (Some(index), Some(Dialog::UnsavedChanges)),
                None => context.send_viewport_cmd(ViewportCommand::Close),
            },
        }
        context.request_repaint();
    }
}
