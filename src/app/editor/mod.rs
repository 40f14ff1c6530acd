//! The drawing, and everything that is done to it with the pointer and the keys.

mod canvas;
mod commands;
mod drawing;
mod gesture;
mod inline;
mod overlay;
mod palette;
mod readings;

use super::selection::Selection;
use super::widgets::Camera;
use eframe::egui::{Pos2, Response, Ui};
use gesture::Gesture;
use inline::Inline;
pub use palette::{PALETTE_WIDTH, Tool};

use crate::drawing::{Link, Scene};
use crate::model::{ClassId, Measure, Network, NodeId, Place};

/// Dragged nodes land on multiples of this.
const GRID: f32 = 10.0;

/// Shows the field for a link's share in a class or in all, and gives its text too. `None` if the link has no share.
pub type ShareField = fn(&mut Ui, &mut Network, Link, Option<ClassId>) -> Option<(Response, String)>;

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
    share_field: ShareField,
}

impl Editor {
    pub fn new(network: &Network, share_field: ShareField) -> Self {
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
            share_field,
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
