//! The top of the window: menus, the views, the Simulate button, and a tab for each open model.

use eframe::egui::{Align, Button, Frame, Layout, Margin, MenuBar, Panel, ScrollArea, Ui, vec2};

use super::Workbench;
use crate::app::command::{Command, MENUS};
use crate::app::desk::Desk;
use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::files::figure::font;
use crate::sorting::Order;

/// Below this the tabs scroll, and shrink no further.
const NARROWEST_TAB: f32 = 96.0;
const WIDEST_TAB: f32 = 280.0;
const TAB_GAP: f32 = 2.0;
const TAB_MARGINS: f32 = 18.0;
const MODIFIED: &str = " •";

impl Workbench {
    pub fn top_bar(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let frame = Frame::new().fill(Tokens::of(ui).panel).inner_margin(Margin::symmetric(8, 6));
        let mut has_own_row = self.desks.len() > 1;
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
                            desk.turn_to(view, None);
                        }
                    }
                }
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    self.run_button(ui, commands);
                    ui.add_space(16.0);
                    if !self.readers.is_empty() {
                        ui.spinner();
                    }
                    has_own_row |= !self.desks.is_empty() && ui.available_width() < NARROWEST_TAB + widgets::ICON_WIDTH;
                    if !has_own_row {
                        let room = ui.available_width() - widgets::ICON_WIDTH - 12.0;
                        (0..self.desks.len()).for_each(|index| self.model_tab(ui, index, room, commands));
                    }
                });
            });
        });
        if has_own_row {
            let frame = Frame::new().fill(Tokens::of(ui).canvas).inner_margin(Margin::symmetric(8, 2));
            Panel::top("models").frame(frame).show(ui, |ui| self.model_tabs(ui, commands));
        }
    }

    fn menu(&mut self, ui: &mut Ui, groups: &[&[Command]], commands: &mut Vec<Command>) {
        ui.set_min_width(230.0);
        for (index, group) in groups.iter().enumerate() {
            if index > 0 {
                ui.separator();
            }
            let mut items = |ui: &mut Ui| {
                let offered = group.iter().filter(|command| **command != Command::Quit || self.can(Command::Quit));
                commands.extend(offered.filter(|command| command.menu_item(ui, self.can(**command))))
            };
            // With these six in it, the menu would be taller than a small screen.
            if group.contains(&Command::ExportSvg) {
                ui.menu_button("Export the drawing", items);
            } else {
                items(ui);
            }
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

    /// In a row of their own, where they share the room.
    fn model_tabs(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let mut room = ui.available_width() - widgets::ICON_WIDTH - TAB_GAP * (1 + self.desks.len()) as f32;
        let whole = |desk: &Desk| font::width(&(desk.document.title() + MODIFIED), 13.0, false) + TAB_MARGINS;
        let mut widths = Vec::from_iter(self.desks.iter().map(whole));
        widths.order_by(|a, b| b.total_cmp(a));
        // Short names leave what they don't need to the long ones.
        while let [_, .., narrowest] = widths[..]
            && narrowest < room / widths.len() as f32
        {
            room -= narrowest;
            widths.pop();
        }
        let each = room / widths.len() as f32;
        ui.style_mut().always_scroll_the_only_direction = true;
        ScrollArea::horizontal().show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = TAB_GAP;
                (0..self.desks.len()).for_each(|index| self.model_tab(ui, index, each, commands));
            })
        });
    }

    fn model_tab(&mut self, ui: &mut Ui, index: usize, room: f32, commands: &mut Vec<Command>) {
        let (desk, is_active) = (&self.desks[index], self.active == Some(index));
        let (title, mark) = (desk.document.title(), if desk.document.is_modified() { MODIFIED } else { "" });
        let room = room.clamp(NARROWEST_TAB, WIDEST_TAB) - TAB_MARGINS;
        let text = elided(&title, room - font::width(mark, 13.0, false)) + mark;
        let mut close = |ui: &mut Ui| {
            let is_clicked = is_active && widgets::icon(ui, "×", Command::Close.label()).clicked();
            commands.extend(is_clicked.then_some(Command::Close));
        };
        let is_leftwards = ui.layout().prefer_right_to_left();
        if is_leftwards {
            close(ui);
        }
        let tab = ui.add(Button::selectable(is_active, text)).accessible_name(format!("Model {title}"));
        if !is_leftwards {
            close(ui);
        }
        let in_front = ui.scope_id().with("in front");
        if is_active && ui.data(|data| data.get_temp(in_front)) != Some(desk.number) {
            ui.data_mut(|data| data.insert_temp(in_front, desk.number));
            ui.scroll_to_rect(tab.rect.expand2(vec2(widgets::ICON_WIDTH + TAB_GAP, 0.0)), None);
        }
        if tab.on_hover_text(title).clicked() {
            self.active = Some(index);
        }
    }
}

/// Without its middle if it is too wide, since versions of a model differ at the end of their names.
fn elided(title: &str, width: f32) -> String {
    const MOST_LETTERS: usize = 60;
    let letters: Vec<char> = title.chars().collect();
    let keeping = |count: usize| match count == letters.len() {
        true => title.to_owned(),
        false => {
            letters[..count - count / 2].iter().chain(&['…']).chain(&letters[letters.len() - count / 2..]).collect()
        }
    };
    let mut shorter = (0..=letters.len().min(MOST_LETTERS)).rev().map(keeping);
    shorter.find(|text| font::width(text, 13.0, false) <= width).unwrap_or_default()
}
