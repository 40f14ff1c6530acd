//! The window in front of a class: full screen, large type, no panels, and no answers until they are revealed.

use eframe::egui::{Align, Context, Frame, Key, Label, Layout, Margin, Panel, Popup, RichText, Ui, ViewportCommand};

use super::Workbench;
use crate::app::command::Command;
use crate::app::desk::View;
use crate::app::theme::Tokens;
use crate::app::widgets;

const ENLARGEMENT: f32 = 1.35;
const NARROWEST: f32 = 1000.0;

impl Workbench {
    pub fn present(&mut self, context: &Context, is_on: bool) {
        self.is_presenting = is_on;
        self.desks.iter_mut().for_each(|desk| desk.answers.are_hidden = is_on);
        self.desk_mut().into_iter().for_each(|desk| (desk.editor.selection = Default::default(), desk.editor.fit()).1);
        context.send_viewport_cmd(ViewportCommand::Fullscreen(is_on));
    }

    /// Larger for a class, and smaller where a tablet or a frame is narrower than the panels need.
    pub fn keep_scale(&self, context: &Context) {
        let width = context.content_rect().width() * context.zoom_factor();
        // In steps, so that rounding can't keep it changing.
        let share = ((width + 2.0) / NARROWEST * 20.0).floor().clamp(10.0, 20.0) / 20.0;
        context.set_zoom_factor(share * if self.is_presenting { ENLARGEMENT } else { 1.0 });
    }

    /// Takes the place of the menus.
    pub fn presentation_bar(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let is_left = self.dialog.is_none() && !self.was_typing && !Popup::is_any_open(ui.ctx());
        let is_left = is_left && ui.input(|input| input.key_pressed(Key::Escape));
        let Some(desk) = self.desk_mut().filter(|_| !is_left) else { return self.present(ui.ctx(), false) };
        let frame = Frame::new().fill(Tokens::of(ui).panel).inner_margin(Margin::symmetric(12, 4));
        Panel::top("presentation").frame(frame).show(ui, |ui| {
            ui.horizontal(|ui| {
                for (view, label) in
                    View::ALL.into_iter().filter(|(view, _)| [View::Draw, View::WhatIf, View::Classroom].contains(view))
                {
                    if widgets::tab(ui, label, desk.view == view).clicked() {
                        desk.view = view;
                    }
                }
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    commands
                        .extend(widgets::icon(ui, "×", "End the presentation").clicked().then_some(Command::Present));
                    let label = if desk.answers.are_hidden { "Reveal" } else { "Hide" };
                    commands.extend(widgets::primary(ui, label).clicked().then_some(Command::Reveal));
                    let run = if desk.is_running() { Command::Stop } else { Command::Simulate };
                    commands.extend(ui.button(run.label()).clicked().then_some(run));
                    ui.add(Label::new(RichText::new(&desk.document.network.name).weak()).truncate());
                });
            });
            if desk.view != View::Classroom {
                ui.push_id(desk.number, |ui| {
                    desk.exercise.reader.present(ui, &desk.document, &mut desk.answers.are_hidden)
                });
            }
        });
    }
}
