//! The commands that act on the drawing.

use eframe::egui::{Context, Key, Modifiers, Rect, Ui, Vec2, ViewportCommand, vec2};

use super::groups::link_between;
use super::{Editor, GRID, Inline, Selection, snapped};
use crate::app::command::Command;
use crate::drawing::{arrange, centre};
use crate::files;
use crate::model::{Annotation, LinkStyle, Network, NodeId, NodeKind, Region};
use crate::sorting::Order;

impl Editor {
    pub fn can(&self, command: Command, network: &Network) -> bool {
        use Command::*;
        let (nodes, link) = (&self.selection.nodes, self.selection.link);
        let chosen = || nodes.iter().filter_map(|id| network.node(*id));
        match command {
            Group | Flip | Rotate | SquareLinks | StraightLinks | CurvedLinks if network.is_state_diagram() => false,
            Delete => !self.selection.is_empty(),
            Flip | Rotate | Cut | Copy | Duplicate | Group => !nodes.is_empty(),
            // Its copies would be lost.
            Ungroup => chosen().any(|node| node.group().is_some_and(|group| group.copies.is_none())),
            OpenGroup => nodes.len() == 1 && chosen().all(|node| node.group().is_some()),
            LeaveGroup => self.group.is_some(),
            AddNote => self.group.is_none(),
            SquareLinks => network.layout.links != LinkStyle::Square,
            StraightLinks => network.layout.links != LinkStyle::Straight,
            CurvedLinks => network.layout.links != LinkStyle::Curved,
            Rename => nodes.len() == 1,
            Enclose => chosen().any(|node| node.fits_in_region()),
            InParallel | InSeries => chosen().any(|node| node.fits_in_region() || node.kind.is_resource()),
            AlignRow | AlignColumn | Link => nodes.len() > 1,
            Straighten => link.is_some_and(|link| network.layout.bends.contains_key(&link)),
            _ => true,
        }
    }

    pub fn perform(&mut self, command: Command, network: &mut Network, context: &Context) {
        let selected = self.selection.nodes.clone();
        let first = selected.first().and_then(|id| network.layout.places.get(id)).copied().unwrap_or_default();
        let places = network.layout.places.iter_mut().filter(|(id, _)| selected.contains(id)).map(|(_, place)| place);
        match command {
            Command::Flip => places.for_each(|place| place.flipped ^= true),
            Command::Rotate => places.for_each(|place| {
                place.flipped ^= place.upright;
                place.upright ^= true;
            }),
            Command::AlignRow => places.for_each(|place| place.y = first.y),
            Command::AlignColumn => places.for_each(|place| place.x = first.x),
            Command::SelectAll => {
                let all = self.scene.figures.iter().filter(|figure| !figure.is_outside);
                self.selection = Selection::nodes(all.map(|figure| figure.id).collect());
            }
            Command::Group => self.make_group(network),
            Command::Ungroup => self.ungroup(network),
            Command::OpenGroup => self.open(selected.first().copied()),
            Command::LeaveGroup => self.leave_group(network),
            Command::SquareLinks => network.layout.links = LinkStyle::Square,
            Command::StraightLinks => network.layout.links = LinkStyle::Straight,
            Command::CurvedLinks => network.layout.links = LinkStyle::Curved,
            Command::Minimap => self.shows_minimap ^= true,
            Command::Delete => std::mem::take(&mut self.selection).delete(network),
            Command::Cut | Command::Copy => {
                let nodes = network.with_members(&selected);
                context.copy_text(files::to_ron(&network.fragment(&nodes)));
                if command == Command::Cut {
                    Selection::nodes(nodes).delete(network);
                }
            }
            Command::Paste => context.send_viewport_cmd(ViewportCommand::RequestPaste),
            Command::Duplicate => self.paste(network.fragment(&network.with_members(&selected)), network),
            Command::Rename => self.inline = selected.first().map(|node| Inline::name(*node)),
            Command::Link => {
                for [from, to] in selected.array_windows() {
                    let (from, to) = link_between(network, *from, *to);
                    network.link(from, to);
                }
            }
            Command::Straighten => self.selection.link.iter().for_each(|link| _ = network.layout.bends.remove(link)),
            Command::Enclose => self.enclose(network),
            Command::AddNote => {
                let middle = Rect::from_center_size(self.camera.visible().center(), vec2(140.0, 40.0));
                let (place, index) = (snapped(self.free_spot(middle).min), network.layout.annotations.len());
                network.layout.annotations.push(Annotation { text: "Note".to_owned(), x: place.x, y: place.y });
                (self.selection, self.inline) = (Selection::annotation(index), Some(Inline::note(index)));
            }
            Command::Arrange => {
                arrange::afresh(network);
                self.fit();
            }
            Command::ZoomIn => self.camera.zoom_by(1.25),
            Command::ZoomOut => self.camera.zoom_by(0.8),
            Command::ZoomToFit => self.fit(),
            _ => {}
        }
    }

    /// Puts a new region around the selected nodes.
    pub(super) fn enclose(&mut self, network: &mut Network) {
        let place = self.selection.nodes.first().and_then(|id| network.layout.places.get(id)).copied();
        let kind = NodeKind::Region(Region { capacity: Some(10.0.into()), ..Region::default() });
        let region = network.add_node("Region", kind, place.unwrap_or_default());
        self.selection.nodes.iter().for_each(|member| network.put_in_region(*member, region));
        self.adopt(&[region], network);
        self.selection = Selection::node(region);
    }

    /// Adds another model's nodes where there is room, and selects them.
    pub fn paste(&mut self, mut part: Network, network: &mut Network) {
        let all: Vec<NodeId> = part.nodes.iter().map(|node| node.id).collect();
        let bounds = crate::drawing::Scene::new(&part, Default::default()).bounds();
        if !bounds.is_positive() {
            return;
        }
        self.let_go();
        let visible = self.camera.visible();
        let wanted =
            if visible.intersects(bounds) { bounds } else { Rect::from_center_size(visible.center(), bounds.size()) };
        let shift = snapped((self.free_spot(wanted).min - bounds.min).to_pos2());
        part.move_nodes(&all, shift.x, shift.y);
        let pasted = network.paste(part);
        self.selection = Selection::nodes(self.adopt(&pasted, network));
        self.camera.wanted = self.selection.nodes.first().copied();
    }

    /// The rectangle, moved down until it covers nothing.
    fn free_spot(&self, mut wanted: Rect) -> Rect {
        let figures = self.scene.figures.iter().map(|figure| figure.footprint);
        let mut taken: Vec<Rect> = figures.chain(self.scene.notes.iter().map(|note| note.rect)).collect();
        taken.order_by(|a, b| a.top().total_cmp(&b.top()));
        for other in taken {
            if other.intersects(wanted) {
                wanted = wanted.translate(vec2(0.0, other.bottom() + 2.0 * GRID - wanted.top()));
            }
        }
        wanted
    }

    pub fn repeat(&mut self, network: &mut Network, count: usize, in_series: bool) {
        let repeat = if in_series { Network::repeat_in_series } else { Network::repeat_in_parallel };
        self.selection = Selection::nodes(repeat(network, &self.selection.nodes, count));
        self.fit();
    }

    /// The arrow keys move the selection. While a control has the keyboard they are its, unless Shift is held.
    pub(super) fn nudge(&mut self, ui: &Ui, network: &mut Network) {
        let is_covered = ui.memory(|memory| memory.top_modal_layer().is_some()) || ui.ctx().any_popup_open();
        if self.selection.nodes.is_empty() || ui.ctx().text_edit_focused() || is_covered {
            return;
        }
        let held = if ui.memory(|memory| memory.focused().is_none()) { Modifiers::NONE } else { Modifiers::SHIFT };
        let keys = [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown];
        let ways = keys.into_iter().zip([Vec2::LEFT, Vec2::RIGHT, Vec2::UP, Vec2::DOWN]);
        for (_, way) in ways.filter(|(key, _)| ui.input_mut(|input| input.consume_key(held, *key))) {
            let step = centre(snapped((way * GRID).to_pos2()));
            network.move_nodes(&network.with_members(&self.selection.nodes), step.x as i32, step.y as i32);
            self.camera.fits = false;
        }
    }
}
