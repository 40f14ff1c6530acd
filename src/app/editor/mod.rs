//! The drawing, and everything that is done to it with the pointer and the keys.

mod announce;
mod canvas;
mod commands;
mod drawing;
mod gesture;
mod groups;
mod inline;
mod minimap;
mod overlay;
mod palette;

use super::document::Document;
use super::selection::Selection;
use super::widgets::Camera;
use eframe::egui::{Pos2, Response, Ui};
use gesture::Gesture;
use inline::Inline;
pub use palette::{PALETTE_WIDTH, Tool};

use crate::app::answers::Answers;
use crate::drawing::{Link, Readings, Scene, View};
use crate::files::figure::Page;
use crate::model::{ClassId, Measure, Network, NodeId, Place};

/// Dragged nodes land on multiples of this.
const GRID: f32 = 10.0;

/// Shows the field for a link's share in a class or in all, and gives its text too. `None` if the link has no share.
pub type ShareField = fn(&mut Ui, &mut Network, Link, Option<ClassId>) -> Option<(Response, String)>;

pub struct Editor {
    pub selection: Selection,
    /// The class whose routes and answers are shown; `None` for all together.
    pub class: Option<ClassId>,
    /// The group whose inside is shown; `None` for the top level.
    group: Option<NodeId>,
    /// What is written under each station.
    measure: Measure,
    shows_flows: bool,
    /// Whether a large drawing has one while a part of it is out of sight.
    shows_minimap: bool,
    camera: Camera,
    scene: Scene,
    /// The document's version and the view that `scene` shows, and whether that was during a drag.
    scene_of: Option<(u64, View, bool)>,
    gesture: Gesture,
    inline: Option<Inline>,
    share_field: ShareField,
}

impl Editor {
    pub fn new(network: &Network, share_field: ShareField) -> Self {
        Self {
            selection: Selection::default(),
            class: None,
            group: None,
            measure: Measure::ResponseTime,
            shows_flows: true,
            shows_minimap: true,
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

    /// The drawing as it is on the screen, with the `answers` unless they are hidden there.
    pub fn page(&mut self, document: &Document, answers: Option<&Answers>) -> Page {
        self.refresh_scene(document);
        let network = &document.network;
        Page::of_scene(network, &self.scene, answers.and_then(|answers| self.readings(network, answers)))
    }

    fn readings<'a>(&self, network: &'a Network, answers: &'a Answers) -> Option<Readings<'a>> {
        let (class, measure, has_flows) = (self.class, self.measure, self.shows_flows);
        (!answers.are_hidden).then_some(Readings { network, values: answers, class, measure, has_flows })
    }

    fn refresh_scene(&mut self, document: &Document) {
        let network = &document.network;
        self.selection.prune(network);
        self.class.take_if(|class| network.class(*class).is_none() || network.classes.len() < 2);
        self.measure = match network.is_state_diagram() {
            true if !self.measure.is_of_states() => Measure::Probability,
            false if self.measure == Measure::Probability => Measure::ResponseTime,
            _ => self.measure,
        };
        self.follow_selection(network);
        let view = View { class: self.class, group: self.group };
        let is_dragged = matches!(self.gesture, Gesture::Moving { .. });
        let wanted = (document.version, view, is_dragged);
        if self.scene_of.replace(wanted) != Some(wanted) {
            self.scene = std::mem::take(&mut self.scene).followed_by(network, document.facts(), view, is_dragged);
        }
    }

    pub fn fit(&mut self) {
        self.camera.fits = true;
    }
}

fn snapped(point: Pos2) -> Place {
    let snap = |value: f32| f64::from((value / GRID).round() * GRID);
    Place::at(snap(point.x), snap(point.y))
}
