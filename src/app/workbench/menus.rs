//! The top of the window: menus, the views, the Simulate button, and a tab for each open model.

use eframe::egui::{Align, Button, Frame, Layout, Margin, MenuBar, Panel, ScrollArea, Ui, vec2};

use super::Workbench;
use crate::app::command::{Command, MENUS};
use crate::app::theme::Tokens;
use crate::app::widgets;

impl Workbench {
    pub fn top_bar(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let frame = Frame::new().fill(Tokens::of(ui).panel).inner_margin(Margin::symmetric(8, 6));
        Panel::top("menus").frame(frame).show(ui, |ui| {
            MenuBar::new().ui(ui, |ui| {
                ui.spacing_mut().button_padding = vec2(8.0, 3.0);
                ui.spacing_mut().item_spacing.x = 2.0;
                for (title, groups) in MENUS {
                    ui.menu_button(title, |ui| self.menu(ui, groups, commands));
                }
                ui.add_space(24.0);
                if let Some(desk) = self.desk_mut() {
                    for (view, label) in desk.views() {
                        if widgets::tab(ui, label, desk.view == view).clicked() {
                            desk.view = view;
                        }
                    }
                }
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    self.run_button(ui, commands);
                    ui.add_space(16.0);
                    if !self.readers.is_empty() {
                        ui.spinner();
                    }
                    self.model_tabs(ui, commands);
                });
            });
        });
    }

    fn menu(&mut self, ui: &mut Ui, groups: &[&[Command]], commands: &mut Vec<Command>) {
        ui.set_min_width(230.0);
        for (index, group) in groups.iter().enumerate() {
            if index > 0 {
                ui.separator();
            }
            commands.extend(group.iter().filter(|command| command.menu_item(ui, self.can(**command))));
            if group.contains(&Command::Open) {
                self.recent_files(ui);
            }
        }
        if groups[0].contains(&Command::Simulate)
            && let Some(desk) = self.desk_mut()
        {
            ui.separator();
            ui.checkbox(&mut desk.answers.follows, "Simulate after each change");
        }
    }

    fn recent_files(&mut self, ui: &mut Ui) {
        let recent = self.preferences.recent.clone();
        ui.add_enabled_ui(!recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in recent {
                    let name = widgets::shortened(&path.file_name().unwrap_or_default().to_string_lossy(), 40);
                    if ui.button(name).on_hover_text(path.to_string_lossy()).clicked() {
                        self.open(ui.ctx(), path);
                    }
                }
            })
        });
    }

    fn run_button(&self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let Some(desk) = self.desk() else { return };
        // Work that is over in a moment doesn't make the button blink.
        let has_lasted = ui.animate_bool_with_time(ui.scope_id().with("running"), desk.is_running(), 0.3) > 0.5;
        let (command, sign) =
            if desk.is_running() && has_lasted { (Command::Stop, "■") } else { (Command::Simulate, "▶") };
        let button = widgets::primary(ui, &format!("{sign}  {}", command.label())).accessible_name(command.label());
        let keys = command.shortcut().map(|shortcut| ui.ctx().format_shortcut(&shortcut));
        if button.on_hover_text(keys.unwrap_or_default()).clicked() {
            commands.push(command);
        }
    }

    fn model_tabs(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let tabs = |ui: &mut Ui| {
            for (index, desk) in self.desks.iter().enumerate().rev() {
                let (title, is_active) = (desk.document.title(), self.active == Some(index));
                if is_active && widgets::icon(ui, "×", Command::Close.label()).clicked() {
                    commands.push(Command::Close);
                }
                let mark = if desk.document.is_modified() { " •" } else { "" };
                let tab = Button::selectable(is_active, format!("{}{mark}", widgets::shortened(&title, 24)));
                if ui.add(tab).accessible_name(format!("Model {title}")).clicked() {
                    self.active = Some(index);
                }
            }
        };
        ScrollArea::horizontal().show(ui, tabs);
    }
}
