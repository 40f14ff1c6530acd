//! A network's drawing on a page.

use emath::{Rect, TSTransform, Vec2};

use super::{Page, Shape};
use crate::drawing::{DisplayList, Emphasis, Reading, Scene, Style};
use crate::model::{Measure, Network};
use crate::results::{Results, words};

/// From the window's points to the page's, which makes a name about 10 points high.
const ZOOM: f32 = 0.75;
const MARGIN: f32 = 6.0;

impl Page {
    /// With `answers`, each station's utilisation and response time stand below it.
    pub fn of_network(network: &Network, answers: Option<&Results>) -> Self {
        let readings = |index: usize| {
            let node = &network.nodes[index];
            let reading = |(sign, measure): (&str, Measure)| {
                let row = answers?.row(measure, Some(&node.name), None)?;
                let text = format!("{sign}: {}", words::value_with_unit(row, &network.time_unit));
                Some(Reading { measure, kind: row.kind, emphasis: Emphasis::Plain, text })
            };
            let utilization = node.queue().map(|_| ("U", Measure::Utilization));
            utilization.into_iter().chain([("R", Measure::ResponseTime)]).filter_map(reading).collect()
        };
        let scene = Scene::new(network, None);
        let shapes = |shift: Vec2| {
            let mut list = DisplayList::new(TSTransform::new(shift, ZOOM), Rect::EVERYTHING);
            list.network(&scene, Style { readings: &readings, ..Style::PLAIN });
            list.shapes
        };
        // The page is cropped to the text, whose extent is known only once it has been placed.
        let with_text = |bounds: Rect, shape| if let Shape::Text(text) = shape { bounds | text.rect() } else { bounds };
        let bounds: Rect = shapes(Vec2::ZERO).into_iter().fold(scene.bare_bounds() * ZOOM, with_text);
        let bounds = if bounds.is_finite() { bounds } else { Rect::ZERO }.expand(MARGIN);
        Self { title: network.name.clone(), size: bounds.size().into(), shapes: shapes(-bounds.min.to_vec2()) }
    }
}
