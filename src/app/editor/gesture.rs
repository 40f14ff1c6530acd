//! Drags under way: moving, linking, bending and boxing.

use eframe::egui::containers::menu::menu_style;
use eframe::egui::{Key, Popup, Pos2, Rect, Stroke, StrokeKind, Ui, vec2};

use super::canvas::{LINK_TOLERANCE, PORT_SIZE};
use super::groups::link_between;
use super::{Editor, Selection, palette, snapped};
use crate::app::theme::{self, Tokens};
use crate::drawing::{Ink, Pen, Wire, centre};
use crate::model::{Layout, Network, NodeId, Place};

#[derive(Default)]
pub enum Gesture {
    #[default]
    None,
    /// Something is being moved from where `before` has it, by the pointer's way since `grip`.
    Moving {
        what: Moved,
        grip: Pos2,
        before: Box<Layout>,
    },
    Linking {
        from: NodeId,
    },
    /// A link was dropped on nothing, and a new node for its end is being chosen.
    Offering {
        from: NodeId,
        at: Pos2,
        is_new: bool,
    },
    Boxing {
        corner: Pos2,
        kept: Vec<NodeId>,
    },
}

pub enum Moved {
    /// The selection, held by this node.
    Nodes(NodeId),
    Note(usize),
    /// A piece of the link, as it ran at first.
    Piece(Box<Wire>),
}

impl Editor {
    /// Leaves what is being moved where it is. A move starts from its old layout in each frame, which would take back
    /// another change.
    pub fn let_go(&mut self) {
        if matches!(self.gesture, Gesture::Moving { .. }) {
            self.gesture = Gesture::None;
        }
    }

    /// The grid point nearby, or one in line with a node that nearly is, so that links come out straight.
    pub(super) fn in_line_with_neighbour(&self, point: Pos2, moving: &[NodeId]) -> Place {
        let others = self
            .scene
            .figures
            .iter()
            .filter(|figure| figure.frame.is_none() && !figure.is_outside && !moving.contains(&figure.id));
        let nearest = |axis: usize, reach: f32, snapped: i32| {
            let lines = others.clone().map(|figure| figure.centre[axis]).filter(|at| (at - point[axis]).abs() < reach);
            lines.min_by_key(|at| (at - point[axis]).abs() as u32).map_or(snapped, |at| at as i32)
        };
        let place = snapped(point);
        Place { x: nearest(0, 8.0, place.x), y: nearest(1, 14.0, place.y), ..place }
    }

    pub(super) fn continue_gesture(&mut self, ui: &Ui, network: &mut Network) {
        let pointer = ui.ctx().pointer_interact_pos().unwrap_or_default();
        let point = self.camera.to_drawing(pointer);
        let (is_held, is_abandoned) = ui.input(|input| (input.pointer.primary_down(), input.key_pressed(Key::Escape)));
        // A second finger turns the drag into a pinch.
        let is_abandoned = is_abandoned || ui.ctx().multi_touch().is_some();
        let gesture = std::mem::take(&mut self.gesture);
        match &gesture {
            Gesture::None => return,
            Gesture::Moving { before, .. } if is_abandoned => network.layout.clone_from(before),
            _ if is_abandoned => {}
            Gesture::Moving { what, grip, before } => {
                network.layout.clone_from(before);
                self.displace(what, *grip, point, network);
                if let Moved::Nodes(node) = what {
                    self.offer_insertion(ui, *node, pointer, is_held, network);
                    self.offer_membership(ui, point, is_held, network);
                }
            }
            Gesture::Boxing { corner, kept } => {
                let area = Rect::from_two_pos(*corner, point);
                let inside = self.scene.figures.iter().filter(|figure| !figure.is_outside).filter(|figure| {
                    figure.frame.map_or(figure.handle().intersects(area), |frame| area.contains_rect(frame))
                });
                let added = inside.map(|figure| figure.id).filter(|id| !kept.contains(id));
                self.selection = Selection::nodes(kept.iter().copied().chain(added).collect());
                let (accent, area) = (Tokens::of(ui).accent, self.camera.rect_to_screen(area));
                ui.painter().rect(area, 2, accent.gamma_multiply(0.08), Stroke::new(1.0, accent), StrokeKind::Inside);
            }
            Gesture::Linking { from } => return self.draw_link(ui, *from, pointer, is_held, network),
            Gesture::Offering { from, at, is_new } => return self.offer_node(ui, (*from, *at), *is_new, network),
        }
        if is_held && !is_abandoned {
            self.gesture = gesture;
        }
    }

    fn displace(&self, what: &Moved, grip: Pos2, point: Pos2, network: &mut Network) {
        match what {
            Moved::Nodes(held) => {
                let nodes = network.with_members(&self.selection.nodes);
                let Some(old) = network.layout.places.get(held).copied() else { return };
                let new = self.in_line_with_neighbour(centre(old) + (point - grip), &nodes);
                network.move_nodes(&nodes, new.x - old.x, new.y - old.y);
            }
            Moved::Note(index) => {
                let Some(note) = network.layout.annotations.get_mut(*index) else { return };
                let place = snapped(Pos2::new(note.x as f32, note.y as f32) + (point - grip));
                (note.x, note.y) = (place.x, place.y);
            }
            Moved::Piece(wire) => {
                network.layout.bends.extend(wire.link().map(|link| (link, wire.bent(grip, snapped(point)))))
            }
        }
    }

    /// A node without links joins the link that it is dropped on.
    fn offer_insertion(&self, ui: &Ui, node: NodeId, pointer: Pos2, is_held: bool, network: &mut Network) {
        let is_loose = self.selection.nodes == [node]
            && self.scene.wires.iter().all(|wire| wire.links.is_empty() || !wire.ends.contains(&node));
        // Links swerve around the node, so it is their straight way that counts.
        let point = self.camera.to_drawing(pointer);
        let passes = |wire: &&Wire| {
            let straight = Rect::from_two_pos(wire.path[0], wire.path[wire.path.len() - 1]);
            let distance =
                if straight.height() == 0.0 { straight.distance_to_pos(point) } else { wire.distance(point) };
            distance < 2.0 * LINK_TOLERANCE
                && matches!(wire.links[..], [(from, to)] if network.check_link(from, node).and(network.check_link(node, to)).is_ok())
        };
        match self.scene.wires.iter().filter(|_| is_loose).find(passes) {
            Some(wire) if is_held => _ = self.camera.paint(ui.painter(), Tokens::of(ui), |list| list.highlight(wire)),
            Some(wire) => wire.links.iter().for_each(|(from, to)| network.insert_in_link(*from, *to, node)),
            None => {}
        }
    }

    /// The selection joins the group on whose box it is dropped.
    fn offer_membership(&mut self, ui: &Ui, point: Pos2, is_held: bool, network: &mut Network) {
        let Some(group) = self.box_at(point, &self.selection.nodes, network) else { return };
        if is_held {
            let (target, tokens) = (self.scene.figure(group).map(|figure| figure.symbol_rect()), Tokens::of(ui));
            let target = self.camera.rect_to_screen(target.unwrap_or(Rect::ZERO)).expand(6.0);
            ui.painter().rect_stroke(target, 8, Stroke::new(2.0, tokens.accent), StrokeKind::Outside);
            return;
        }
        self.drop_into(group, &self.selection.nodes.clone(), network);
    }

    fn paint_new_link(&self, ui: &Ui, ends: [Pos2; 2], ink: Ink) {
        self.camera.paint(ui.painter(), Tokens::of(ui), |list| list.arrow(&ends, Pen::new(ink, 2.0), false));
    }

    fn draw_link(&mut self, ui: &Ui, from: NodeId, pointer: Pos2, is_held: bool, network: &mut Network) {
        let Some(exit) = self.scene.figure(from).map(|figure| figure.exit()) else { return };
        let point = self.camera.to_drawing(pointer);
        // A mere click on the exit must not make a loop.
        let has_left = self.camera.to_screen(exit).distance(pointer) > PORT_SIZE;
        let target = self.scene.figure_at(point).filter(|_| has_left);
        let link = target.map(|target| link_between(network, from, target.id));
        let refusal = link.and_then(|(from, to)| network.check_link(from, to).err());
        let tip = target.map_or(point, |target| target.entrance());
        self.paint_new_link(ui, [exit, tip], if refusal.is_some() { Ink::Error } else { Ink::Accent });
        if let Some((target, why)) = target.zip(refusal) {
            // Not scaled, so that it can be read at any zoom.
            let galley = ui.painter().layout_no_wrap(why.to_string(), theme::regular(12.0), Tokens::of(ui).error);
            let above = self.camera.to_screen(target.footprint.center_top() - vec2(0.0, 10.0));
            let rect = Rect::from_center_size(above, galley.size());
            ui.painter().rect_filled(rect.expand(4.0), 4, Tokens::of(ui).panel);
            ui.painter().galley(rect.min, galley, Tokens::of(ui).error);
        }
        match link {
            _ if is_held => self.gesture = Gesture::Linking { from },
            Some((from, to)) => {
                network.link(from, to);
                // An arc says nothing without its number, so that is asked for at once.
                if network.state(from).is_some() && refusal.is_none() {
                    (self.selection, self.inline) = (Selection::link(from, to), Some(super::Inline::share((from, to))));
                }
            }
            None if has_left && self.camera.screen.contains(pointer) => {
                self.gesture = Gesture::Offering { from, at: point, is_new: true }
            }
            None => {}
        }
        ui.ctx().request_repaint();
    }

    fn offer_node(&mut self, ui: &Ui, (from, at): (NodeId, Pos2), is_new: bool, network: &mut Network) {
        let Some((figure, feeder)) = self.scene.figure(from).zip(network.node(link_between(network, from, from).0))
        else {
            return;
        };
        let spot = self.camera.to_screen(at);
        self.paint_new_link(ui, [figure.exit(), at], Ink::Accent);
        let popup = Popup::new(ui.scope_id().with("new node"), ui.ctx().clone(), spot, ui.layer_id());
        let chosen = popup.style(menu_style).show(|ui| palette::offer(ui, &feeder.kind));
        match chosen.map(|popup| (popup.inner, popup.response.should_close())) {
            Some((Some(tool), _)) => {
                self.camera.fits = false;
                let node = self.add(tool, self.in_line_with_neighbour(at + vec2(30.0, 0.0), &[]), network);
                let (from, to) = link_between(network, from, node);
                network.link(from, to);
            }
            Some((None, true)) if !is_new => {}
            _ => self.gesture = Gesture::Offering { from, at, is_new: false },
        }
    }
}
