//! The kinds of node that can be drawn, and the strip that offers them.

use eframe::egui::emath::TSTransform;
use eframe::egui::{Align2, CursorIcon, Pos2, Rect, Response, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use super::groups::link_between;
use super::{Editor, Selection, snapped};
use crate::app::command::Command;
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::drawing::{DisplayList, Ink, Symbol, centre, heading};
use crate::model::{Choice, Network, NodeId, NodeKind, Place, Scope};

pub const PALETTE_WIDTH: f32 = 138.0;
/// From a node to the next, and from one branch to the next.
const STEP: f32 = 200.0;
const BRANCH_STEP: f32 = 160.0;

/// A kind of node, by its position among all of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tool(usize);

impl Tool {
    pub fn all() -> impl Iterator<Item = (Self, NodeKind)> {
        NodeKind::all().into_iter().enumerate().map(|(index, kind)| (Self(index), kind))
    }

    fn kind(self) -> NodeKind {
        NodeKind::all().swap_remove(self.0)
    }

    pub fn paint(self, ui: &Ui, at: Pos2, scale: f32) {
        let mut list = DisplayList::new(TSTransform::new(at.to_vec2(), scale), Rect::EVERYTHING);
        list.symbol(&Symbol::of(&self.kind(), &Scope::default()), Pos2::ZERO, Ink::Symbol, Ink::Paper);
        widgets::paint_shapes(ui.painter(), Tokens::of(ui), list.shapes);
    }
}

impl Editor {
    pub fn palette(&mut self, ui: &mut Ui, network: &mut Network) {
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().show(ui, |ui| {
            for (tool, kind) in Tool::all() {
                if matches!(
                    kind,
                    NodeKind::ClassSwitch(_) | NodeKind::Place(_) | NodeKind::Pool(_) | NodeKind::State(_)
                ) {
                    ui.add(eframe::egui::Separator::default().spacing(5.0));
                }
                let button = tool_button(ui, tool, &format!("Add {}", kind.name()), ui.available_width());
                button.dnd_set_drag_payload(tool);
                // The buttons leave a finger nothing else to scroll by.
                let is_within = button.interact_pointer_pos().is_some_and(|at| at.x < ui.clip_rect().right());
                if is_within && button.dragged() && ui.input(|input| input.any_touches()) {
                    let shift = vec2(0.0, button.drag_delta().y);
                    ui.scroll_with_delta_animation(shift, eframe::egui::style::ScrollAnimation::none());
                }
                let help =
                    format!("{}\nDrag it to the drawing, or click to add it after the selection.", kind.explanation());
                if button.on_hover_cursor(CursorIcon::Grab).on_hover_text(help).clicked() {
                    self.append(tool, network);
                }
            }
        });
    }

    pub(super) fn add(&mut self, tool: Tool, place: Place, network: &mut Network) -> NodeId {
        let kind = tool.kind();
        let node = network.add_node(kind.name(), kind, place);
        self.adopt(&[node], network);
        self.selection = Selection::node(node);
        node
    }

    /// Adds a node after the selected ones and links them to it, or else adds it in a free place.
    pub fn append(&mut self, tool: Tool, network: &mut Network) {
        let kind = tool.kind();
        if matches!(kind, NodeKind::Region(_)) && self.can(Command::Enclose, network) {
            return self.enclose(network);
        }
        if matches!(kind, NodeKind::Group(_)) && self.can(Command::Group, network) {
            return self.make_group(network);
        }
        let may_feed = |id: &NodeId| {
            network.node(link_between(network, *id, *id).0).is_some_and(|node| node.kind.may_feed(&kind).is_ok())
        };
        let feeders: Vec<NodeId> = self.selection.nodes.iter().copied().filter(may_feed).collect();
        let places: Vec<Place> = feeders.iter().filter_map(|id| network.layout.places.get(id).copied()).collect();
        let mut spot = match places.iter().max_by_key(|place| place.x) {
            Some(last) => {
                let middle = places.iter().map(|place| centre(*place).y).sum::<f32>() / places.len() as f32;
                Pos2::new(centre(*last).x, middle) + heading(*last) * STEP
            }
            None => self.camera.visible().left_center() + vec2(110.0, -10.0),
        };
        let is_taken = |spot: Pos2| {
            let offsets = self.scene.figures.iter().map(|figure| (figure.centre - spot).abs());
            offsets.into_iter().any(|offset| offset.x < STEP * 0.75 && offset.y < BRANCH_STEP * 0.9)
        };
        while is_taken(spot) {
            spot.y += BRANCH_STEP;
        }
        let (facing, spot) = (if let [only] = places[..] { only } else { Place::default() }, snapped(spot));
        let node = self.add(tool, Place { x: spot.x, y: spot.y, ..facing }, network);
        feeders.into_iter().for_each(|feeder| network.link(link_between(network, feeder, node).0, node));
        self.reveal(node);
    }
}

/// The kinds of node that can follow `feeder`, in two columns. Gives the one that was clicked.
pub fn offer(ui: &mut Ui, feeder: &NodeKind) -> Option<Tool> {
    let tools: Vec<(Tool, NodeKind)> = Tool::all().filter(|(_, kind)| feeder.may_feed(kind).is_ok()).collect();
    let mut chosen = None;
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.horizontal_top(|ui| {
        for column in tools.chunks(tools.len().div_ceil(2).max(1)) {
            ui.vertical(|ui| {
                for (tool, kind) in column {
                    let button = tool_button(ui, *tool, kind.name(), PALETTE_WIDTH).on_hover_text(kind.explanation());
                    chosen = chosen.or(button.clicked().then_some(*tool));
                }
            });
        }
    });
    chosen
}

fn tool_button(ui: &mut Ui, tool: Tool, spoken: &str, width: f32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 20.1), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, spoken));
    let tokens = Tokens::of(ui);
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 5, tokens.well);
    }
    tool.paint(ui, rect.left_center() + vec2(22.0, 0.0), 0.46);
    let at = rect.left_center() + vec2(48.0, 0.0);
    ui.painter().text(at, Align2::LEFT_CENTER, tool.kind().name(), theme::regular(12.5), tokens.text);
    response
}
