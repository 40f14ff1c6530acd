//! The kinds of node that can be drawn, and the strip that offers them.

use eframe::egui::{Align2, CursorIcon, Pos2, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use super::symbol::Symbol;
use super::{Editor, Selection, centre, heading, paint, snapped};
use crate::app::theme::{self, Tokens};
use crate::model::{Delay, Network, NodeId, NodeKind, PerClass, Place, Queue, Scope};

pub const PALETTE_WIDTH: f32 = 132.0;
/// From a node to the next, and from one branch to the next.
const STEP: f32 = 190.0;
const BRANCH_STEP: f32 = 140.0;

#[derive(Clone, Copy)]
pub struct Tool {
    pub name: &'static str,
    pub help: &'static str,
    pub kind: fn() -> NodeKind,
}

pub const TOOLS: [Tool; 5] = [
    Tool { name: "Source", help: "Jobs arrive from outside.", kind: || NodeKind::Source },
    Tool { name: "Queue", help: "Jobs wait for one server or several.", kind: || NodeKind::Queue(Queue::default()) },
    Tool {
        name: "Delay",
        help: "Every job is served at once, as users who think.",
        kind: || NodeKind::Delay(Delay { service: PerClass::default(), thinking: None }),
    },
    Tool { name: "Router", help: "Sends each job on at once, along one of its links.", kind: || NodeKind::Router },
    Tool { name: "Sink", help: "Jobs leave the model.", kind: || NodeKind::Sink },
];

pub fn kind_name(kind: &NodeKind) -> &'static str {
    let is_its = |tool: &Tool| std::mem::discriminant(&(tool.kind)()) == std::mem::discriminant(kind);
    TOOLS.into_iter().find(is_its).map_or("Node", |tool| tool.name)
}

impl Tool {
    pub fn paint(self, painter: &eframe::egui::Painter, at: Pos2, scale: f32, tokens: &Tokens) {
        let symbol = Symbol::of(&(self.kind)(), &Scope::default());
        paint::symbol(painter, &symbol, at, vec2(scale, scale), tokens.symbol, tokens.panel);
    }
}

impl Editor {
    pub fn palette(&mut self, ui: &mut Ui, network: &mut Network) {
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().show(ui, |ui| {
            for tool in TOOLS {
                if tool_button(ui, tool) {
                    self.append(tool, network);
                }
            }
        });
    }

    pub(super) fn add(&mut self, tool: Tool, place: Place, network: &mut Network) -> NodeId {
        let node = network.add_node(tool.name, (tool.kind)(), place);
        self.selection = Selection::node(node);
        node
    }

    /// Adds a node after the selected ones and links them to it, or else adds it in a free place.
    fn append(&mut self, tool: Tool, network: &mut Network) {
        let is_source = (tool.kind)() == NodeKind::Source;
        let feeders = if is_source { Vec::new() } else { self.selection.nodes.clone() };
        let places: Vec<Place> = feeders.iter().filter_map(|id| network.layout.places.get(id).copied()).collect();
        let mut spot = match places.iter().max_by_key(|place| place.x) {
            Some(last) => {
                let middle = places.iter().map(|place| centre(*place).y).sum::<f32>() / places.len() as f32;
                Pos2::new(centre(*last).x, middle) + heading(*last) * STEP
            }
            None => self.camera.visible().left_center() + vec2(110.0, -10.0),
        };
        let is_taken = |spot: Pos2| {
            let offsets = network.layout.places.values().map(|place| (centre(*place) - spot).abs());
            offsets.into_iter().any(|offset| offset.x < STEP * 0.75 && offset.y < BRANCH_STEP * 0.9)
        };
        while is_taken(spot) {
            spot.y += BRANCH_STEP;
        }
        let flipped = places.len() == 1 && places[0].flipped;
        let node = self.add(tool, Place { flipped, ..snapped(spot) }, network);
        feeders.into_iter().for_each(|feeder| network.link(feeder, node));
        self.reveal(node);
    }
}

/// Tells whether it was clicked. Dragged, it carries its tool to the canvas.
fn tool_button(ui: &mut Ui, tool: Tool) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 29.0), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Add {}", tool.name)));
    response.dnd_set_drag_payload(tool);
    let tokens = Tokens::of(ui);
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 5, tokens.well);
    }
    tool.paint(ui.painter(), rect.left_center() + vec2(23.0, 0.0), 0.5, tokens);
    ui.painter().text(
        rect.left_center() + vec2(51.0, 0.0),
        Align2::LEFT_CENTER,
        tool.name,
        theme::regular(12.5),
        tokens.text,
    );
    let help = format!("{}\nDrag it to the drawing, or click to add it after the selection.", tool.help);
    response.on_hover_cursor(CursorIcon::Grab).on_hover_text(help).clicked()
}
