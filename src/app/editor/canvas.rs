//! The canvas, one frame at a time: what the pointer is over, and what it starts.

use eframe::egui::{
    CursorIcon, DragAndDrop, Key, PointerButton, Pos2, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo, vec2,
};

use super::gesture::Moved;
use super::{Editor, Gesture, Inline, Selection, Tool};
use crate::app::answers::Answers;
use crate::app::command::Command;
use crate::app::document::Document;
use crate::drawing::{Link, centre};
use crate::model::{Network, Node, NodeId};

/// How near a click must be to a link, on the screen.
pub const LINK_TOLERANCE: f32 = 7.0;
pub const PORT_SIZE: f32 = 18.0;
const FINGERTIP: f32 = 30.0;

/// What the pointer is over, for the painter.
pub struct Hover {
    pub node: Option<NodeId>,
    pub link: Option<Link>,
}

/// Whether a link can be drawn from it.
pub fn has_port(node: &Node) -> bool {
    node.has_exit() || node.group().is_some()
}

impl Editor {
    pub fn canvas(&mut self, ui: &mut Ui, document: &mut Document, answers: &Answers, commands: &mut Vec<Command>) {
        let (screen, background) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        background.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Drawing"));
        ui.shrink_clip_rect(screen);
        self.refresh(document, screen);
        let network = &mut document.network;

        self.camera.navigate(ui, &background);
        let mut hover = Hover { node: None, link: self.on_background(ui, &background, network, commands) };
        self.on_notes(ui, network, commands);
        self.on_nodes(ui, network, &mut hover, commands);

        let carried = DragAndDrop::payload::<Tool>(ui.ctx())
            .zip(ui.ctx().pointer_interact_pos().filter(|at| screen.contains(*at)));
        if let Some((_, pointer)) = carried {
            hover.link = self.link_at(pointer, 2.0 * LINK_TOLERANCE);
        }
        self.paint_drawing(ui, network, answers, &hover);
        if let Some((tool, pointer)) = carried {
            self.carry(ui, *tool, pointer, hover.link, network);
        }
        // A field that a gesture opens on a new arc waits for the next frame, which has that arc's place.
        self.inline_field(ui, network);
        self.continue_gesture(ui, network);
        self.nudge(ui, network);
        self.overlay(ui, network, answers, commands);
    }

    fn refresh(&mut self, document: &Document, screen: Rect) {
        self.refresh_scene(document);
        self.camera.resize(screen);
        if let Some(figure) = self.camera.wanted.take().and_then(|node| self.scene.figure(node)) {
            self.camera.bring_into_view(figure.footprint);
        }
        if self.camera.fits {
            let top = if self.group.is_some() { 80.0 } else { 46.0 };
            let room = Rect::from_min_max(screen.min + vec2(20.0, top), screen.max - vec2(20.0, 42.0));
            self.camera.fit(self.scene.bounds(), room);
        }
    }

    fn link_at(&self, pointer: Pos2, tolerance: f32) -> Option<Link> {
        self.scene.wire_at(self.camera.to_drawing(pointer), tolerance / self.camera.zoom)?.link()
    }

    /// Where the button went down, which is some way back by the time that a drag is recognised.
    fn press_origin(&self, ui: &Ui) -> Pos2 {
        let pointer = ui.input(|input| input.pointer.press_origin().or(input.pointer.latest_pos()));
        self.camera.to_drawing(pointer.unwrap_or_default())
    }

    fn start_moving(&mut self, ui: &Ui, what: Moved, network: &Network) {
        self.gesture = Gesture::Moving { what, grip: self.press_origin(ui), before: Box::new(network.layout.clone()) };
        self.camera.fits = false;
    }

    /// Gives the link that the pointer is over.
    fn on_background(&mut self, ui: &Ui, area: &Response, network: &Network, out: &mut Vec<Command>) -> Option<Link> {
        use Command::*;
        let pointer = area.hover_pos().or(area.interact_pointer_pos()).filter(|_| !area.dragged());
        let link = pointer.and_then(|pointer| self.link_at(pointer, LINK_TOLERANCE));
        if let Some((wire, pointer)) = link.and_then(|link| self.scene.wire(link)).zip(pointer) {
            ui.ctx().set_cursor_icon(match wire.direction_at(self.camera.to_drawing(pointer)) {
                _ if !wire.can_bend => CursorIcon::Default,
                Some(way) if way.x == 0.0 => CursorIcon::ResizeColumn,
                Some(_) => CursorIcon::ResizeRow,
                None => CursorIcon::Move,
            });
        }
        if area.clicked() || area.secondary_clicked() {
            self.selection = link.map(|(from, to)| Selection::link(from, to)).unwrap_or_default();
        }
        if area.double_clicked() {
            self.inline = link.map(Inline::share);
        }
        if area.drag_started_by(PointerButton::Primary) && !ui.input(|input| input.key_down(Key::Space)) {
            let corner = self.press_origin(ui);
            let held = self.scene.wire_at(corner, LINK_TOLERANCE / self.camera.zoom).filter(|wire| wire.can_bend);
            if let Some((wire, (from, to))) = held.and_then(|wire| Some((wire.clone(), wire.link()?))) {
                self.selection = Selection::link(from, to);
                self.start_moving(ui, Moved::Piece(Box::new(wire)), network);
            } else {
                let adds = ui.input(|input| input.modifiers.shift);
                self.gesture =
                    Gesture::Boxing { corner, kept: if adds { self.selection.nodes.clone() } else { Vec::new() } };
            }
        }
        let offered: &[Command] = match self.selection.link {
            Some(_) => &[Straighten, Delete],
            None => {
                &[LeaveGroup, Paste, AddNote, SelectAll, Arrange, SquareLinks, StraightLinks, CurvedLinks, ZoomToFit]
            }
        };
        self.context_menu(area, offered, network, out);
        link
    }

    fn on_notes(&mut self, ui: &Ui, network: &Network, commands: &mut Vec<Command>) {
        for (index, note) in network.layout.annotations.iter().enumerate() {
            let Some(rect) = self.scene.notes.get(index).map(|note| self.camera.rect_to_screen(note.rect)) else {
                continue;
            };
            let body = ui.interact(rect.expand(4.0), ui.scope_id().with(("note", index)), Sense::click_and_drag());
            body.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Note: {}", note.text)));
            if body.clicked() || body.secondary_clicked() || body.drag_started() {
                self.selection = Selection::annotation(index);
            }
            if body.double_clicked() {
                self.inline = Some(Inline::note(index));
            }
            if !self.camera.pan_by_dragging(ui, &body) && body.drag_started() {
                self.start_moving(ui, Moved::Note(index), network);
            }
            self.context_menu(&body, &[Command::Delete], network, commands);
        }
    }

    fn on_nodes(&mut self, ui: &Ui, network: &Network, hover: &mut Hover, commands: &mut Vec<Command>) {
        use Command::*;
        let visible = self.camera.visible();
        let held = if let Gesture::Linking { from } = self.gesture { Some(from) } else { None };
        let mut responses = Vec::new();
        let mut leaves = false;
        let port_size = Vec2::splat(if ui.input(|input| input.has_touch_screen()) { FINGERTIP } else { PORT_SIZE });
        for (index, figure) in self.scene.figures.iter().enumerate() {
            let is_seen = figure.footprint.intersects(visible) || held == Some(figure.id);
            let Some(node) = network.node(figure.id).filter(|_| is_seen) else { continue };
            if figure.is_outside {
                let body = ui.interact(
                    self.camera.rect_to_screen(figure.handle()),
                    ui.scope_id().with(("outside", index)),
                    Sense::CLICK,
                );
                body.widget_info(|| {
                    WidgetInfo::labeled(Role::Button, true, format!("{}, outside the group", figure.name))
                });
                leaves |= body.on_hover_text("Outside this group. Double-click to leave the group.").double_clicked();
                continue;
            }
            let id = ui.scope_id().with(figure.id);
            let body = ui.interact(self.camera.rect_to_screen(figure.handle()), id, Sense::click_and_drag());
            body.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Node {}", figure.name)));
            let port = (has_port(node) && self.camera.zoom > 0.3).then(|| {
                let spot = self.camera.to_screen(figure.exit() + figure.heading * 6.0);
                let port = ui.interact(Rect::from_center_size(spot, port_size), id.with("exit"), Sense::DRAG);
                port.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Exit of {}", figure.name)));
                port.on_hover_cursor(CursorIcon::Crosshair)
            });
            responses.push((figure.id, body, port));
        }
        commands.extend(leaves.then_some(LeaveGroup));
        for (node, body, port) in responses {
            if body.hovered() || body.has_focus() || port.as_ref().is_some_and(Response::hovered) {
                *hover = Hover { node: Some(node), link: None };
            }
            if port.is_some_and(|port| port.drag_started_by(PointerButton::Primary)) {
                self.gesture = Gesture::Linking { from: node };
            }
            self.on_node(ui, node, &body, network);
            let edits =
                [OpenGroup, Rename, Cut, Copy, Duplicate, InParallel, InSeries, Group, Ungroup, Enclose, Command::Link];
            let moves = [Flip, Rotate, AlignRow, AlignColumn, Delete];
            self.context_menu(&body, &[&edits[..], &moves].concat(), network, commands);
        }
    }

    fn on_node(&mut self, ui: &Ui, node: NodeId, body: &Response, network: &Network) {
        if self.camera.pan_by_dragging(ui, body) {
            return;
        }
        let is_selected = self.selection.nodes.contains(&node);
        if body.clicked() && ui.input(|input| input.modifiers.shift || input.modifiers.command) {
            self.selection.toggle(node);
        } else if body.clicked() || (!is_selected && (body.drag_started() || body.secondary_clicked())) {
            self.selection = Selection::node(node);
            match network.node(node).and_then(Node::group) {
                Some(_) if body.double_clicked() => self.open(Some(node)),
                _ => self.inline = body.double_clicked().then(|| Inline::name(node)),
            }
        }
        if body.drag_started() {
            self.start_moving(ui, Moved::Nodes(node), network);
        }
    }

    /// Shows a tool from the palette under the pointer, and adds its node when it is dropped.
    fn carry(&mut self, ui: &Ui, tool: Tool, pointer: Pos2, link: Option<Link>, network: &mut Network) {
        let point = self.camera.to_drawing(pointer);
        let place = self.in_line_with_neighbour(point, &[]);
        tool.paint(ui, self.camera.to_screen(centre(place)), self.camera.zoom);
        if ui.input(|input| input.pointer.primary_released()) {
            self.camera.fits = false;
            let node = self.add(tool, place, network);
            if let Some(group) = self.box_at(point, &[node], network) {
                return self.drop_into(group, &[node], network);
            }
            link.into_iter().for_each(|(from, to)| network.insert_in_link(from, to, node));
            // A region takes in the node that it is dropped on, and a node joins the region that it is dropped in.
            self.scene.figure_at(point).into_iter().for_each(|under| network.put_in_region(under.id, node));
            let around =
                self.scene.figures.iter().filter(|figure| figure.frame.is_some_and(|frame| frame.contains(point)));
            around.for_each(|region| network.put_in_region(node, region.id));
        }
    }

    fn context_menu(&self, response: &Response, offered: &[Command], network: &Network, commands: &mut Vec<Command>) {
        response.context_menu(|ui| {
            ui.set_min_width(220.0);
            ui.spacing_mut().item_spacing.y = 0.0;
            commands.extend(offered.iter().filter(|it| self.can(**it, network) && it.menu_item(ui, true)));
        });
    }
}
