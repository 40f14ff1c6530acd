//! A file dialog of Kendall's own, for desktops that offer none.

use std::path::PathBuf;

use eframe::egui::{Align, Button, Frame, Key, Layout, ScrollArea, TextEdit, Ui};

use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::app::widgets::dialog::{Reply, buttons};
use crate::platform::{Wanted, disk};

pub struct Browser {
    folder: PathBuf,
    name: String,
    /// Of the file to write; `None` when opening.
    extension: Option<&'static str>,
    /// Whether each is a file, and its name. So they sort with the folders first.
    entries: std::io::Result<Vec<(bool, String)>>,
    wants_keyboard: bool,
    wanted: Wanted,
}

impl Browser {
    pub fn new(folder: PathBuf, name: String, wanted: Wanted) -> Self {
        let extension = wanted.extension();
        let name = extension.map(|_| name).unwrap_or_default();
        let mut browser =
            Self { folder: PathBuf::new(), name, extension, entries: Ok(Vec::new()), wants_keyboard: true, wanted };
        browser.enter(folder);
        browser
    }

    fn wants_folder(&self) -> bool {
        matches!(self.wanted, Wanted::Folder | Wanted::NewFolder)
    }

    fn enter(&mut self, folder: PathBuf) {
        self.folder = disk::canonical(&folder);
        let wanted = if let Wanted::Model(extensions) = self.wanted { extensions } else { self.extension.as_slice() };
        let describe = |entry: std::fs::DirEntry| {
            let (path, name) = (entry.path(), entry.file_name().into_string().ok()?);
            let fits = path.extension().is_some_and(|has| wanted.iter().any(|wanted| has.eq_ignore_ascii_case(wanted)));
            (!name.starts_with('.') && (fits || wanted.is_empty() || path.is_dir())).then(|| (!path.is_dir(), name))
        };
        let listing = std::fs::read_dir(&self.folder);
        self.entries = listing.map(|entries| entries.flatten().filter_map(describe).collect());
        if let Ok(entries) = &mut self.entries {
            entries.sort_by_cached_key(|(is_file, name)| (*is_file, name.to_lowercase()));
        }
    }

    fn typed(&self) -> PathBuf {
        let name = self.name.trim();
        match name.strip_prefix("~/").zip(std::env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.folder.join(name),
        }
    }

    pub fn show(&mut self, ui: &mut Ui) -> Reply<PathBuf> {
        ui.set_width(520.0);
        let wants_folder = self.wants_folder();
        ui.heading(match self.extension {
            Some(_) => "Save as",
            None if wants_folder => "Choose a folder",
            None => "Open",
        });
        ui.horizontal(|ui| {
            if ui.button("↑ Up").clicked() {
                self.enter(self.folder.join(".."));
            }
            ui.add(eframe::egui::Label::new(self.folder.to_string_lossy()).truncate());
        });
        let mut is_confirmed = self.listing(ui);

        let hint = if wants_folder { "This folder, or the name of one in it" } else { "File name, or a whole path" };
        let field = TextEdit::singleline(&mut self.name).hint_text(hint);
        let field = ui.add(field.desired_width(f32::INFINITY).margin(5)).accessible_name("File name");
        if std::mem::take(&mut self.wants_keyboard) {
            field.request_focus();
            widgets::select_all(ui, field.id, &self.name);
        }
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let path = with_extension(self.typed(), self.extension);
        let replaces = self.extension.is_some() && !self.name.trim().is_empty() && path.exists();
        let verb = match self.extension {
            None if wants_folder => "Choose",
            None => "Open",
            Some(_) if replaces => "Replace",
            Some(_) => "Save",
        };
        let is_cancelled = buttons(ui, |ui| {
            // Replacing a file takes the button: Enter alone won't do it.
            is_confirmed |= widgets::primary(ui, verb).clicked() || (is_entered && !replaces);
            let is_cancelled = ui.button("Cancel").clicked();
            if replaces {
                ui.colored_label(Tokens::of(ui).warning, "⚠ There is a file of that name already.");
            }
            is_cancelled
        });
        if is_confirmed && self.typed().is_dir() && !wants_folder {
            self.enter(self.typed());
            (self.name, self.wants_keyboard) = (String::new(), true);
        } else if is_confirmed {
            return Reply::Given(path);
        }
        if is_cancelled { Reply::Cancelled } else { Reply::Pending }
    }

    /// Tells whether a file was double-clicked to open it.
    fn listing(&mut self, ui: &mut Ui) -> bool {
        let mut clicked = None;
        Frame::new().fill(Tokens::of(ui).canvas).corner_radius(5).inner_margin(4).show(ui, |ui| {
            let entries = self
                .entries
                .as_deref()
                .map_err(|why| ui.label(format!("This folder can't be read: {why}.")))
                .unwrap_or_default();
            let area = ScrollArea::vertical().max_height(260.0).min_scrolled_height(260.0).auto_shrink(false);
            area.show_rows(ui, ui.spacing().interact_size.y, entries.len(), |ui, rows| {
                ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                    for (is_file, name) in &entries[rows] {
                        let label = if *is_file { name.clone() } else { format!("{name}/") };
                        let row = ui.add(Button::selectable(*name == self.name, label).truncate());
                        if row.clicked() {
                            clicked = Some((*is_file, name.clone(), row.double_clicked()));
                        }
                    }
                });
            });
        });
        match clicked {
            Some((true, name, is_double)) if !self.wants_folder() => {
                self.name = name;
                return is_double && self.extension.is_none();
            }
            Some((false, name, false)) => self.enter(self.folder.join(name)),
            _ => {}
        }
        false
    }
}

/// Adds the extension, unless the name ends in it already.
pub fn with_extension(mut path: PathBuf, extension: Option<&str>) -> PathBuf {
    if let Some(wanted) =
        extension.filter(|wanted| path.extension().is_none_or(|has| !has.eq_ignore_ascii_case(wanted)))
    {
        path.as_mut_os_string().push(format!(".{wanted}"));
    }
    path
}
