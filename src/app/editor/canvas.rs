//! The canvas, one frame at a time: what the pointer does to the drawing.

use eframe::egui::{
    CursorIcon, DragAndDrop, Key, PointerButton, Popup, Pos2, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui,
    Vec2, WidgetInfo, vec2,
};

use super::paint::Pen;
use super::palette::{TOOLS, Tool};
use super::{Editor, Gesture, Scene, Selection, centre, snapped};
use crate::app::answers::Answers;
use crate::app::command::Command;
use crate::app::document::Document;
use crate::app::menus;
use crate::app::theme::Tokens;
use crate::model::{Network, NodeId, NodeKind, Place};

/// How near a click must be to a link, on the screen.
const LINK_TOLERANCE: f32 = 7.0;
const PORT_SIZE: f32 = 18.0;

/// What the pointer is over, for the painter.
#[derive(Default)]
pub struct Hover {
    pub node: Option<NodeId>,
    pub link: Option<(NodeId, NodeId)>,
}

impl Editor {
    pub fn canvas(&mut self, ui: &mut Ui, document: &mut Document, answers: &Answers, commands: &mut Vec<Command>) {
        let (screen, background) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        background.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Drawing"));
        ui.shrink_clip_rect(screen);
        self.refresh(document, screen);
        let network = &mut document.network;

        let mut hover = Hover::default();
        self.navigate(ui, &background);
        self.on_background(ui, &background, &mut hover, commands);
        self.on_nodes(ui, network, &mut hover, commands);

        let painter = ui.painter().clone();
        let pen = Pen { painter: &painter, camera: self.camera, tokens: Tokens::of(ui) };
        let carried =
            DragAndDrop::payload::<Tool>(ui.ctx()).zip(ui.ctx().pointer_latest_pos().filter(|at| screen.contains(*at)));
        if let Some((_, pointer)) = carried {
            hover.link = self.link_at(pointer, 2.0 * LINK_TOLERANCE);
        }
        self.paint_drawing(ui, pen, network, answers, &hover);
        if let Some((tool, pointer)) = carried {
            self.carry(ui, pen, *tool, pointer, hover.link, network);
        }
        self.go_on_with_gesture(ui, pen, network);
        self.overlay(ui, network, answers, commands);
    }

    fn refresh(&mut self, document: &Document, screen: Rect) {
        let network = &document.network;
        self.selection.prune(network);
        self.class.take_if(|class| network.class(*class).is_none() || network.classes.len() < 2);
        if self.scene_of.replace((document.version, self.class)) != Some((document.version, self.class)) {
            self.scene = Scene::new(network, self.class);
        }
        // When a panel is resized, the drawing stays where it is.
        if self.camera.screen.is_positive() && !self.camera.fits {
            self.camera.pan(self.camera.screen.center() - screen.center());
        }
        self.camera.screen = screen;
        if let Some(figure) = self.camera.wanted.take().and_then(|node| self.scene.figure(node)) {
            self.camera.bring_into_view(figure.footprint);
        }
        if self.camera.fits {
            self.camera.fit(
                self.scene.bounds(),
                Rect::from_min_max(screen.min + vec2(20.0, 52.0), screen.max - vec2(20.0, 42.0)),
            );
        }
    }

    fn navigate(&mut self, ui: &Ui, background: &Response) {
        if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| ui.rect_contains_pointer(background.rect)) {
            let (scroll, zoom) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
            self.camera.zoom_around(pointer, zoom);
            self.camera.pan(scroll);
        }
        self.pan_by_dragging(ui, background);
    }

    /// Tells whether this drag pans.
    fn pan_by_dragging(&mut self, ui: &Ui, response: &Response) -> bool {
        let pans = response.dragged()
            && (!response.dragged_by(PointerButton::Primary) || ui.input(|input| input.key_down(Key::Space)));
        if pans {
            self.camera.pan(response.drag_delta());
            ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        }
        pans
    }

    fn link_at(&self, pointer: Pos2, tolerance: f32) -> Option<(NodeId, NodeId)> {
        let wire = self.scene.wire_at(self.camera.to_drawing(pointer), tolerance / self.camera.zoom)?;
        Some((wire.from, wire.to))
    }

    /// Where the button went down, which is some way back by the time that a drag is recognised.
    fn press_origin(&self, ui: &Ui) -> Pos2 {
        let pointer = ui.input(|input| input.pointer.press_origin().or(input.pointer.latest_pos()));
        self.camera.to_drawing(pointer.unwrap_or_default())
    }

    fn on_background(&mut self, ui: &Ui, background: &Response, hover: &mut Hover, commands: &mut Vec<Command>) {
        let pointer = background.hover_pos().or(background.interact_pointer_pos()).filter(|_| !background.dragged());
        hover.link = pointer.and_then(|pointer| self.link_at(pointer, LINK_TOLERANCE));
        if background.clicked() || background.secondary_clicked() {
            self.selection = hover.link.map(|(from, to)| Selection::link(from, to)).unwrap_or_default();
        }
        if background.drag_started_by(PointerButton::Primary) && !ui.input(|input| input.key_down(Key::Space)) {
            let kept = if ui.input(|input| input.modifiers.shift) { self.selection.nodes.clone() } else { Vec::new() };
            self.gesture = Gesture::Boxing { corner: self.press_origin(ui), kept };
        }
        let offered: &[Command] = if self.selection.link.is_some() {
            &[Command::Delete]
        } else {
            &[Command::SelectAll, Command::Arrange, Command::ZoomToFit]
        };
        context_menu(background, offered, commands);
    }

    fn on_nodes(&mut self, ui: &Ui, network: &Network, hover: &mut Hover, commands: &mut Vec<Command>) {
        let visible = self.camera.visible();
        let held = if let Gesture::Linking { from } = self.gesture { Some(from) } else { None };
        let mut responses = Vec::new();
        for figure in
            self.scene.figures.iter().filter(|figure| figure.footprint.intersects(visible) || held == Some(figure.id))
        {
            let id = ui.scope_id().with(figure.id);
            let body = ui.interact(self.camera.rect_to_screen(figure.handle()), id, Sense::click_and_drag());
            body.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Node {}", figure.name)));
            let has_exit = network.node(figure.id).is_some_and(|node| node.kind != NodeKind::Sink);
            let port = (has_exit && self.camera.zoom > 0.3).then(|| {
                let spot = self.camera.to_screen(figure.exit() + figure.heading * 4.0);
                let port =
                    ui.interact(Rect::from_center_size(spot, Vec2::splat(PORT_SIZE)), id.with("exit"), Sense::DRAG);
                port.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Exit of {}", figure.name)));
                port.on_hover_cursor(CursorIcon::Crosshair)
            });
            responses.push((figure.id, body, port));
        }
        for (node, body, port) in responses {
            if body.hovered() || body.has_focus() || port.as_ref().is_some_and(Response::hovered) {
                *hover = Hover { node: Some(node), link: None };
            }
            if port.is_some_and(|port| port.drag_started_by(PointerButton::Primary)) {
                self.gesture = Gesture::Linking { from: node };
            }
            self.on_node(ui, node, &body, network);
            let is_alone = self.selection.nodes.len() < 2;
            let offered = [Command::Flip, Command::Delete, Command::AlignRow, Command::AlignColumn];
            context_menu(&body, &offered[..if is_alone { 2 } else { 4 }], commands);
        }
    }

    fn on_node(&mut self, ui: &Ui, node: NodeId, body: &Response, network: &Network) {
        if self.pan_by_dragging(ui, body) {
            return;
        }
        let is_selected = self.selection.nodes.contains(&node);
        if body.clicked() && ui.input(|input| input.modifiers.shift || input.modifiers.command) {
            self.selection.toggle(node);
        } else if body.clicked() || (!is_selected && (body.drag_started() || body.secondary_clicked())) {
            self.selection = Selection::node(node);
        }
        if body.drag_started() {
            let places = network.layout.places.iter().filter(|(id, _)| self.selection.nodes.contains(id));
            let mut places: Vec<(NodeId, Place)> = places.map(|(id, place)| (*id, *place)).collect();
            places.sort_by_key(|(id, _)| *id != node);
            self.gesture = Gesture::Moving { from: self.press_origin(ui), places };
            self.camera.fits = false;
        }
    }

    /// Shows a tool from the palette under the pointer, and adds its node when it is dropped.
    fn carry(
        &mut self,
        ui: &Ui,
        pen: Pen,
        tool: Tool,
        pointer: Pos2,
        link: Option<(NodeId, NodeId)>,
        network: &mut Network,
    ) {
        let place = self.level_with_neighbour(self.camera.to_drawing(pointer), &[]);
        tool.paint(pen.painter, self.camera.to_screen(centre(place)), self.camera.zoom, pen.tokens);
        if ui.input(|input| input.pointer.primary_released()) {
            self.camera.fits = false;
            let node = self.add(tool, place, network);
            link.into_iter().for_each(|(from, to)| network.insert_in_link(from, to, node));
        }
    }

    /// The grid point nearby, or the height of a node that is nearly level with it, so that links come out straight.
    fn level_with_neighbour(&self, point: Pos2, moving: &[NodeId]) -> Place {
        let heights =
            self.scene.figures.iter().filter(|figure| !moving.contains(&figure.id)).map(|figure| figure.centre.y);
        let level = heights.filter(|y| (y - point.y).abs() < 14.0).min_by_key(|y| (y - point.y).abs() as u32);
        let place = snapped(point);
        Place { y: level.map_or(place.y, |y| y as i32), ..place }
    }

    fn go_on_with_gesture(&mut self, ui: &Ui, pen: Pen, network: &mut Network) {
        let pointer = ui.ctx().pointer_interact_pos().unwrap_or_default();
        let point = self.camera.to_drawing(pointer);
        let (is_held, is_abandoned) = ui.input(|input| (input.pointer.primary_down(), input.key_pressed(Key::Escape)));
        let gesture = std::mem::take(&mut self.gesture);
        match &gesture {
            Gesture::None => return,
            Gesture::Moving { places, .. } if is_abandoned => network.layout.places.extend(places.iter().copied()),
            _ if is_abandoned => {}
            Gesture::Moving { from, places } => {
                let Some((_, held)) = places.first() else { return };
                let shift = centre(self.level_with_neighbour(centre(*held) + (point - *from), &self.selection.nodes))
                    - centre(*held);
                for (node, place) in places.iter().filter(|(node, _)| self.selection.nodes.contains(node)) {
                    let moved = centre(*place) + shift;
                    network
                        .layout
                        .places
                        .insert(*node, Place { flipped: place.flipped, ..Place::at(moved.x.into(), moved.y.into()) });
                }
            }
            Gesture::Boxing { corner, kept } => {
                let area = Rect::from_two_pos(*corner, point);
                let inside =
                    self.scene.figures.iter().filter(|figure| figure.handle().intersects(area)).map(|figure| figure.id);
                self.selection =
                    Selection::nodes(kept.iter().copied().chain(inside.filter(|id| !kept.contains(id))).collect());
                let (accent, area) = (pen.tokens.accent, self.camera.rect_to_screen(area));
                pen.painter.rect(area, 2, accent.gamma_multiply(0.08), Stroke::new(1.0, accent), StrokeKind::Inside);
            }
            Gesture::Linking { from } => return self.draw_link(pen, *from, pointer, is_held, network),
            Gesture::Offering { from, at, is_new } => return self.offer_node(ui, pen, (*from, *at), *is_new, network),
        }
        if is_held && !is_abandoned {
            self.gesture = gesture;
        }
    }

    fn draw_link(&mut self, pen: Pen, from: NodeId, pointer: Pos2, is_held: bool, network: &mut Network) {
        let Some(exit) = self.scene.figure(from).map(|figure| self.camera.to_screen(figure.exit())) else { return };
        let point = self.camera.to_drawing(pointer);
        // A mere click on the exit must not make a loop.
        let has_left = exit.distance(pointer) > PORT_SIZE;
        let target = self.scene.figure_at(point).filter(|_| has_left);
        let verdict = target.map(|target| network.check_link(from, target.id));
        let tip = target.map_or(pointer, |target| self.camera.to_screen(target.entrance()));
        pen.arrow(
            &[exit, tip],
            if verdict.is_some_and(|verdict| verdict.is_err()) { pen.tokens.error } else { pen.tokens.accent },
            2.0,
        );
        if let (Some(target), Some(Err(why))) = (target, verdict) {
            pen.tag(target.footprint.center_top() - vec2(0.0, 10.0), why, pen.tokens.error);
        }
        match target {
            _ if is_held => self.gesture = Gesture::Linking { from },
            Some(target) => network.link(from, target.id),
            None if has_left && self.camera.screen.contains(pointer) => {
                self.gesture = Gesture::Offering { from, at: point, is_new: true }
            }
            None => {}
        }
        pen.painter.ctx().request_repaint();
    }

    fn offer_node(&mut self, ui: &Ui, pen: Pen, (from, at): (NodeId, Pos2), is_new: bool, network: &mut Network) {
        let Some(exit) = self.scene.figure(from).map(|figure| figure.exit()) else { return };
        let spot = self.camera.to_screen(at);
        pen.arrow(&[self.camera.to_screen(exit), spot], pen.tokens.accent, 2.0);
        let popup = Popup::new(ui.scope_id().with("new node"), ui.ctx().clone(), spot, ui.layer_id());
        let popup = popup.style(eframe::egui::containers::menu::menu_style).width(130.0);
        let chosen = popup.layout(eframe::egui::Layout::top_down_justified(eframe::egui::Align::Min)).show(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let tools = TOOLS.into_iter().filter(|tool| (tool.kind)() != NodeKind::Source);
            tools.filter(|tool| ui.button(tool.name).on_hover_text(tool.help).clicked()).last()
        });
        match chosen.map(|popup| (popup.inner, popup.response.should_close())) {
            Some((Some(tool), _)) => {
                self.camera.fits = false;
                let node = self.add(tool, self.level_with_neighbour(at + vec2(30.0, 0.0), &[]), network);
                network.link(from, node);
            }
            Some((None, true)) if !is_new => {}
            _ => self.gesture = Gesture::Offering { from, at, is_new: false },
        }
    }
}

fn context_menu(response: &Response, offered: &[Command], commands: &mut Vec<Command>) {
    response.context_menu(|ui| {
        ui.set_min_width(190.0);
        commands.extend(offered.iter().filter(|command| menus::item(ui, **command, true)));
    });
}
