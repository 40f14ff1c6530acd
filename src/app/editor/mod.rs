//! The drawing, and everything that is done to it with the pointer and the keys.

mod camera;
mod canvas;
mod commands;
mod drawing;
mod gesture;
mod inline;
mod overlay;
mod paint;
mod palette;
mod readings;
mod selection;

pub use camera::Camera;
pub use canvas::has_exit;
use eframe::egui::Pos2;
use gesture::Gesture;
use inline::Inline;
pub use paint::{Pen, paint_thumbnail};
pub use palette::{PALETTE_WIDTH, Tool};
pub use selection::Selection;

use crate::drawing::Scene;
use crate::model::{ClassId, Measure, Network, NodeId, Place};

/// Dragged nodes land on multiples of this.
const GRID: f32 = 10.0;

pub struct Editor {
    pub selection: Selection,
    /// The class whose routes and answers are shown; `None` for all together.
    pub class: Option<ClassId>,
    /// What is written under each station.
    measure: Measure,
    shows_flows: bool,
    camera: Camera,
    scene: Scene,
    /// The document's version and the class that `scene` shows.
    scene_of: Option<(u64, Option<ClassId>)>,
    gesture: Gesture,
    inline: Option<Inline>,
}

impl Editor {
    pub fn new(network: &Network) -> Self {
        Self {
            selection: Selection::default(),
            class: None,
            measure: Measure::ResponseTime,
            shows_flows: true,
            camera: Camera::new(!network.nodes.is_empty()),
            scene: Scene::default(),
            scene_of: None,
            gesture: Gesture::None,
            inline: None,
        }
    }

    /// Selects a node, and moves the view to it if it is out of sight.
    pub fn reveal(&mut self, node: NodeId) {
        self.selection = Selection::node(node);
        self.camera.wanted = Some(node);
    }

    pub fn fit(&mut self) {
        self.camera.fits = true;
    }
}

fn snapped(point: Pos2) -> Place {
    let snap = |value: f32| f64::from((value / GRID).round() * GRID);
    Place::at(snap(point.x), snap(point.y))
}
