//! The drawing, and everything that is done to it with the pointer.

mod camera;
mod canvas;
mod captions;
mod drawing;
mod overlay;
mod paint;
mod palette;
mod scene;
mod selection;
mod symbol;
mod wiring;

use camera::Camera;
use eframe::egui::{Pos2, Vec2, pos2, vec2};
pub use paint::paint_thumbnail;
pub use palette::{PALETTE_WIDTH, kind_name};
pub use scene::Scene;
pub use selection::Selection;

use super::command::Command;
use crate::model::{ClassId, Measure, Network, NodeId, Place};

/// Dragged nodes land on multiples of this.
const GRID: f32 = 10.0;

pub struct Editor {
    pub selection: Selection,
    /// The class whose routes and answers are shown; `None` for all together.
    pub class: Option<ClassId>,
    /// What is written under each station.
    measure: Measure,
    camera: Camera,
    scene: Scene,
    /// The document's version and the class that `scene` shows.
    scene_of: Option<(u64, Option<ClassId>)>,
    gesture: Gesture,
}

#[derive(Default)]
enum Gesture {
    #[default]
    None,
    /// With where the pointer and each node began.
    Moving {
        from: Pos2,
        places: Vec<(NodeId, Place)>,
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

impl Editor {
    pub fn new(network: &Network) -> Self {
        Self {
            selection: Selection::default(),
            class: None,
            measure: Measure::ResponseTime,
            camera: Camera::new(!network.nodes.is_empty()),
            scene: Scene::default(),
            scene_of: None,
            gesture: Gesture::None,
        }
    }

    /// Selects a node, and moves the view to it if it is out of sight.
    pub fn reveal(&mut self, node: NodeId) {
        self.selection = Selection::node(node);
        self.camera.wanted = Some(node);
    }

    pub fn perform(&mut self, command: Command, network: &mut Network) {
        let selected = &self.selection.nodes;
        let first = selected.first().and_then(|id| network.layout.places.get(id)).copied().unwrap_or_default();
        let places = network.layout.places.iter_mut().filter(|(id, _)| selected.contains(id)).map(|(_, place)| place);
        match command {
            Command::Flip => places.for_each(|place| place.flipped ^= true),
            Command::AlignRow => places.for_each(|place| place.y = first.y),
            Command::AlignColumn => places.for_each(|place| place.x = first.x),
            Command::SelectAll => self.selection = Selection::nodes(network.nodes.iter().map(|node| node.id).collect()),
            Command::Delete => std::mem::take(&mut self.selection).delete(network),
            Command::Arrange => {
                network.layout.places.clear();
                network.complete_layout();
                self.camera.fits = true;
            }
            Command::ZoomIn => self.camera.zoom_by(1.25),
            Command::ZoomOut => self.camera.zoom_by(0.8),
            Command::ZoomToFit => self.camera.fits = true,
            _ => {}
        }
    }
}

fn snapped(point: Pos2) -> Place {
    let snap = |value: f32| f64::from((value / GRID).round() * GRID);
    Place::at(snap(point.x), snap(point.y))
}

fn centre(place: Place) -> Pos2 {
    pos2(place.x as f32, place.y as f32)
}

/// The way that jobs pass through a node.
fn heading(place: Place) -> Vec2 {
    vec2(if place.flipped { -1.0 } else { 1.0 }, 0.0)
}
