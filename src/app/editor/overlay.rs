//! The controls that float over the drawing: the classes, the system's answers, the measure shown, and the zoom.

use eframe::egui::{
    Align, Button, Frame, Layout, Margin, Rect, RichText, ScrollArea, Sense, Stroke, Ui, UiBuilder, vec2,
};

use super::{Editor, Selection};
use crate::app::answers::Answers;
use crate::app::command::Command;
use crate::app::theme::{self, Tokens};
use crate::app::widgets::{self, figure::paint::color};
use crate::drawing::{Emphasis, answer_ink};
use crate::model::{Choice, Measure, Network};
use crate::results::{Kind, words};

const STRIP_HEIGHT: f32 = 30.0;

pub fn card<T>(ui: &mut Ui, side_margin: i8, content: impl FnOnce(&mut Ui) -> T) -> T {
    let tokens = Tokens::of(ui);
    let frame = Frame::new().fill(tokens.panel).stroke(Stroke::new(1.0, tokens.border)).corner_radius(7);
    // It takes the clicks that would otherwise reach the drawing beneath.
    let solid = UiBuilder::new().sense(Sense::CLICK | Sense::DRAG);
    ui.scope_builder(solid, |ui| frame.inner_margin(Margin::symmetric(side_margin, 2)).show(ui, content).inner).inner
}

impl Editor {
    pub(super) fn overlay(&mut self, ui: &mut Ui, network: &Network, answers: &Answers, commands: &mut Vec<Command>) {
        let room = self.camera.screen.shrink(8.0);
        let (top, bottom) = (room.with_max_y(room.top() + STRIP_HEIGHT), room.with_min_y(room.bottom() - STRIP_HEIGHT));
        let mut strip = |name: &str, rect: Rect, layout: Layout| {
            ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect).layout(layout))
        };
        let (rightwards, leftwards) = (Layout::left_to_right(Align::Center), Layout::right_to_left(Align::Center));
        if network.nodes.is_empty() {
            return;
        }
        self.system_answers(&mut strip("system", top, rightwards), network, answers);
        if let Some(group) = self.group {
            let below = top.translate(vec2(0.0, STRIP_HEIGHT + 4.0));
            card(&mut strip("path", below, rightwards), 4, |ui| self.path(ui, network, group));
        }
        let mut controls = strip("view", bottom, leftwards);
        card(&mut controls, 8, |ui| self.view_controls(ui, network, answers, commands));
        let rest = bottom.with_max_x(controls.min_rect().left() - 8.0);
        card(&mut strip("classes", rest, rightwards), 8, |ui| self.class_chips(ui, network));
        self.minimap(ui, room.with_max_y(bottom.top() - 6.0), self.readings(network, answers));
    }

    fn system_answers(&self, ui: &mut Ui, network: &Network, answers: &Answers) {
        let Some(readings) = self.readings(network, answers) else { return };
        let (class, measures) = readings.of_system();
        let is_answered =
            measures.contains(&Measure::Throughput) || (network.is_state_diagram() && !measures.is_empty());
        if !is_answered && !answers.is_outdated() {
            return;
        }
        let tokens = Tokens::of(ui);
        card(ui, 8, |ui| {
            class.into_iter().for_each(|class| _ = ui.label(format!("{}:", widgets::shortened(class, 16))));
            for measure in measures {
                ui.weak(words::measure(measure, words::is_whole_cycle(network, None, class)));
                // The heading has no room for an outdated value beside the word that says so.
                let values = answers.values(measure, None, class).into_iter();
                for (row, emphasis) in values.filter(|(row, _)| row.kind == Kind::Simulated || !answers.is_outdated()) {
                    let font = if emphasis == Emphasis::Headline { theme::bold(13.0) } else { theme::regular(13.0) };
                    let text = RichText::new(answers.spell(row, network)).font(font);
                    let help = format!("Over the whole network: {}, by {}.", row.kind.name(), row.method);
                    ui.label(text.color(color(answer_ink(row.kind, emphasis), tokens))).on_hover_text(help);
                }
                ui.add_space(6.0);
            }
            if answers.is_outdated() {
                ui.weak("Solving…");
            } else if let Some(node) = readings.bottleneck() {
                let text = format!(" Bottleneck: {} ", widgets::shortened(network.node_name(node), 16));
                if ui.available_width() > 7.5 * text.chars().count() as f32 {
                    ui.label(RichText::new(text).background_color(tokens.halo()))
                        .on_hover_text("The busiest queue or pool.");
                }
            }
        });
    }

    fn class_chips(&mut self, ui: &mut Ui, network: &Network) {
        ScrollArea::horizontal().show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 4.0;
            for (class, load) in &self.scene.classes {
                widgets::dot(ui, Tokens::of(ui).class(network, *class));
                let (name, load) = (network.class_name(*class), load.as_deref().unwrap_or("no source"));
                let is_chosen = self.class == Some(*class) || self.selection.class == Some(*class);
                let chip = ui.add(Button::selectable(is_chosen, format!("{}: {load}", widgets::shortened(name, 20))));
                let chip = chip.accessible_name(format!("Class {name}"));
                let help = "Edit this class, and show its routes and answers alone. Click again for all.";
                if chip.on_hover_text(help).clicked() {
                    self.class = (!is_chosen).then_some(*class);
                    self.selection = self.class.map(Selection::class).unwrap_or_default();
                }
                ui.add_space(4.0);
            }
            if network.is_state_diagram() {
                ui.weak(network.chain_kind().label());
            } else if self.scene.classes.is_empty() {
                ui.weak("No jobs yet: add a source, or close a loop");
            }
        });
    }

    fn view_controls(&mut self, ui: &mut Ui, network: &Network, answers: &Answers, commands: &mut Vec<Command>) {
        ui.spacing_mut().item_spacing.x = 2.0;
        let mut button = |ui: &mut Ui, sign: &str, command: Command| {
            let button = ui.add(Button::new(sign).frame_when_inactive(false).min_size(vec2(24.0, 22.0)));
            let button = button.accessible_name(command.label()).on_hover_text(command.label());
            commands.extend(button.clicked().then_some(command));
        };
        button(ui, "+", Command::ZoomIn);
        button(ui, &format!("{:.0}%", 100.0 * self.camera.zoom), Command::ZoomToFit);
        button(ui, "−", Command::ZoomOut);
        ui.add_space(6.0);
        if !network.is_state_diagram() {
            ui.checkbox(&mut self.shows_flows, "Flows").on_hover_text("The jobs per unit of time along each link.");
            ui.add_space(6.0);
        }
        let shown = self.measure;
        let exists =
            |measure: &Measure| *measure == shown || answers.each().any(|answer| answer.has_at_nodes(*measure));
        let options = Measure::ALL.into_iter().filter(exists);
        let options = options.map(|measure| (measure, words::measure(measure, false), measure.explanation()));
        widgets::narrow(ui, 136.0, |ui| widgets::choice(ui, "Measure on the nodes", &mut self.measure, options));
    }
}
