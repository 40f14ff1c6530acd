//! The first screen: the built-in samples, and the ways to start a model of one's own.

use std::cell::OnceCell;
use std::path::PathBuf;

use eframe::egui::{
    Align2, Button, CentralPanel, CursorIcon, Frame, Margin, Rect, Response, RichText, Role, ScrollArea, Sense, Stroke,
    StrokeKind, Ui, WidgetInfo, pos2, vec2,
};

use super::command::Command;
use super::theme::{self, Tokens};
use super::widgets::{self, paint_thumbnail};
use crate::drawing::Scene;
use crate::files;
use crate::files::samples::{EXERCISES, LESSONS, SAMPLES};
use crate::model::{Network, Node};

const SHELVES: [(&str, &[(&str, &str)]); 3] = [("Samples", SAMPLES), ("Lessons", LESSONS), ("Exercises", EXERCISES)];
const CARD_WIDTH: f32 = 226.0;
const CARD_HEIGHT: f32 = 208.0;
const PICTURE_HEIGHT: f32 = 112.0;
const GAP: f32 = 14.0;

pub enum Choice {
    Command(Command),
    File(PathBuf),
    Sample(Box<Network>),
}

pub struct Gallery {
    /// Each with the title of its shelf.
    samples: Vec<(Network, Scene, &'static str)>,
    words: OnceCell<Vec<String>>,
    shelf: &'static str,
}

impl Gallery {
    pub fn new() -> Self {
        let read = |shelf: &'static str, text: &str| {
            let network = files::parse(text).expect("a test reads every sample").network;
            let scene = Scene::new(&network, Default::default());
            (network, scene, shelf)
        };
        let samples = SHELVES.iter().flat_map(|(shelf, files)| files.iter().map(move |(_, text)| read(shelf, text)));
        Self { samples: samples.collect(), words: OnceCell::new(), shelf: SHELVES[0].0 }
    }

    pub fn models(&self) -> impl Iterator<Item = &Network> {
        self.samples.iter().map(|(network, ..)| network)
    }

    /// For each model, the words that it may be looked for by.
    pub fn words(&self) -> &[String] {
        self.words.get_or_init(|| self.models().map(words_of).collect())
    }

    pub fn show(&mut self, ui: &mut Ui, recent: &[PathBuf]) -> Option<Choice> {
        let mut choice = None;
        CentralPanel::default().frame(Frame::new().fill(Tokens::of(ui).canvas)).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                Frame::new().inner_margin(Margin::symmetric(36, 26)).show(ui, |ui| {
                    choice = heading(ui, recent).or(self.cards(ui));
                });
            });
        });
        choice
    }

    fn cards(&mut self, ui: &mut Ui) -> Option<Choice> {
        ui.add_space(14.0);
        ui.horizontal(|ui| widgets::tabs(ui, &mut self.shelf, SHELVES.map(|(title, _)| (title, title))));
        let shown: Vec<_> = self.samples.iter().filter(|(.., shelf)| *shelf == self.shelf).collect();
        ui.spacing_mut().item_spacing = vec2(GAP, GAP);
        ui.add_space(4.0);
        let columns = ((ui.available_width() + GAP) / (CARD_WIDTH + GAP)).floor().max(1.0);
        let width = ((ui.available_width() + GAP) / columns - GAP).floor();
        let mut choice = None;
        for row in shown.chunks(columns as usize) {
            ui.horizontal(|ui| {
                for (network, scene, _) in row {
                    if card(ui, network, scene, width).clicked() {
                        choice = Some(Choice::Sample(Box::new(network.clone())));
                    }
                }
            });
        }
        choice
    }
}

/// What it says of itself, and the textbook's words for what is in it.
fn words_of(network: &Network) -> String {
    let mut words = vec![network.description.clone()];
    words.extend(network.lesson.iter().map(|lesson| lesson.text.text(network)));
    words.extend(network.classes.iter().map(|class| if class.is_closed() { "closed" } else { "open" }.to_owned()));
    let disciplines = network.nodes.iter().filter_map(Node::queue).flat_map(|queue| queue.discipline.values());
    words.extend(disciplines.map(|discipline| crate::model::Choice::label(discipline).to_owned()));
    let rules = network.nodes.iter().filter(|node| node.links.len() > 1).flat_map(|node| node.routing.values());
    words.extend(rules.map(|rule| crate::model::Choice::label(rule).to_owned()));
    if let Ok(model) = network.resolve() {
        words.extend(model.kendall_notations().into_iter().flatten());
        words.extend(model.features().into_iter().map(|(feature, _)| feature.phrase()));
    }
    words.join(" ")
}

fn heading(ui: &mut Ui, recent: &[PathBuf]) -> Option<Choice> {
    let mut choice = None;
    ui.label(RichText::new("Kendall").font(theme::bold(28.0)));
    let summary = "Draw a queueing network, and see its answers on the drawing. JMT's files open too.";
    ui.label(RichText::new(summary).size(14.0).weak());
    ui.add_space(8.0);
    ui.horizontal_wrapped(|ui| {
        if widgets::primary(ui, Command::New.label()).clicked() {
            choice = Some(Choice::Command(Command::New));
        }
        for command in [Command::Wizard, Command::Open, Command::OpenLog, Command::Classroom] {
            let button = Button::new(command.label()).fill(Tokens::of(ui).hover).min_size(vec2(90.0, 26.0));
            choice = choice.take().or(ui.add(button).clicked().then_some(Choice::Command(command)));
        }
        if !recent.is_empty() {
            ui.add_space(16.0);
            ui.weak("Recent");
        }
        for path in recent {
            let name = widgets::shortened(&path.file_name().unwrap_or_default().to_string_lossy(), 28);
            let link = Button::new(RichText::new(name).color(Tokens::of(ui).accent)).frame_when_inactive(false);
            if ui.add(link).on_hover_text(path.to_string_lossy()).clicked() {
                choice = Some(Choice::File(path.clone()));
            }
        }
    });
    choice
}

fn card(ui: &mut Ui, network: &Network, scene: &Scene, width: f32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(width, CARD_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &network.name));
    let tokens = Tokens::of(ui);
    let border = if response.hovered() || response.has_focus() { tokens.accent } else { tokens.border };
    let painter = ui.painter_at(rect);
    painter.rect(rect, 8, tokens.panel, Stroke::new(1.0, border), StrokeKind::Inside);
    let picture = Rect::from_min_size(rect.min, vec2(width, PICTURE_HEIGHT));
    paint_thumbnail(&painter, scene, picture.shrink2(vec2(14.0, 10.0)), tokens, false);
    let corner = pos2(rect.left() + 12.0, picture.bottom() + 2.0);
    painter.text(corner, Align2::LEFT_TOP, &network.name, theme::bold(14.0), tokens.text);
    let description = widgets::fitted(&painter, &network.description, theme::regular(12.0), width - 24.0, 4);
    painter.galley(corner + vec2(0.0, 23.0), description, tokens.weak);
    response.on_hover_cursor(CursorIcon::PointingHand)
}
