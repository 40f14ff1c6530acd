//! A network's drawing on a page, as it is on the screen, with a legend below it.

use emath::{Rect, TSTransform, Vec2, pos2};

use super::{Anchor, Ink, Page, Shape};
use crate::drawing::{
    Detail, DisplayList, Emphasis, Font, Link, Readings, Scene, Style, Values, View, answer_ink, wrapped,
};
use crate::model::{ClassId, Measure, Network, Node, NodeId, NodeKind};
use crate::results::{Kind, Results, Row, words};
use crate::study::{self, LinkFlows};

/// From the window's points to the page's, which makes a name about 10 points high.
const ZOOM: f32 = 0.75;
const MARGIN: f32 = 6.0;
const LEGEND: Font = Font { size: 12.0, is_bold: false, room: 420.0 };
const LEGEND_LINE: f32 = 17.0;

/// One set of results, as answers for a drawing.
struct Solved<'a> {
    results: &'a Results,
    flows: LinkFlows,
}

impl Values for Solved<'_> {
    fn values(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Vec<(&Row, Emphasis)> {
        self.results.row(measure, node, class).map(|row| (row, Emphasis::Headline)).into_iter().collect()
    }

    fn spell(&self, row: &Row, network: &Network) -> String {
        words::value_with_unit(row, &network.time_unit)
    }

    fn flow(&self, (from, to): Link, class: Option<ClassId>) -> Option<(f64, Kind)> {
        self.flows.get(&(from, to, class)).copied()
    }
}

impl Page {
    /// Of the top level or of a group's inside. With `results`, it has the answers that the window shows at first.
    pub fn of_network(network: &Network, group: Option<NodeId>, results: Option<&Results>) -> Self {
        let solved = results.map(|results| Solved {
            results,
            flows: network.resolve().map(|model| study::link_flows(&model, results)).unwrap_or_default(),
        });
        let readings = solved.as_ref().map(|values| Readings {
            network,
            values,
            class: None,
            measure: Measure::ResponseTime,
            has_flows: true,
        });
        Self::of_scene(network, &Scene::new(network, View { class: None, group }), readings)
    }

    /// With the names, and none of the settings.
    pub fn of_outline(network: &Network) -> Self {
        Self::in_style(network, &Scene::new(network, View::default()), Style { detail: Detail::Names, ..Style::PLAIN })
    }

    pub fn of_scene(network: &Network, scene: &Scene, readings: Option<Readings>) -> Self {
        Self::in_style(network, scene, Style { readings, ..Style::PLAIN })
    }

    fn in_style(network: &Network, scene: &Scene, style: Style) -> Self {
        let draw = |shift: Vec2| {
            let mut list = DisplayList::new(TSTransform::new(shift, ZOOM), Rect::EVERYTHING);
            list.network(scene, style);
            list
        };
        // The page is cropped to the text, whose extent is known only once it has been placed.
        let with_text =
            |bounds: Rect, shape: &Shape| if let Shape::Text(text) = shape { bounds | text.rect() } else { bounds };
        let bounds: Rect = draw(Vec2::ZERO).shapes.iter().fold(scene.bare_bounds() * ZOOM, with_text);
        let mut bounds = if bounds.is_finite() { bounds } else { Rect::ZERO };
        let shift = Vec2::splat(MARGIN) - bounds.min.to_vec2();
        let (mut list, font) = (draw(shift), Font { room: LEGEND.room.max(bounds.width() / ZOOM), ..LEGEND });
        let mut at = pos2(bounds.left() / ZOOM, bounds.bottom() / ZOOM + LEGEND_LINE / 2.0);
        for (text, ink) in legend(network, scene, style.readings).into_iter().filter(|_| style.detail == Detail::All) {
            for line in wrapped(&text, font) {
                at.y += LEGEND_LINE;
                let rect = list.text(at, Anchor::Start, &line, font, ink);
                bounds = rect.map_or(bounds, |rect| bounds | rect.translate(-shift));
            }
        }
        Self { title: network.name.clone(), size: bounds.expand(MARGIN).size().into(), shapes: list.shapes }
    }
}

/// What the window shows around the drawing: the classes, the whole network's answers, and what the numbers are.
fn legend(network: &Network, scene: &Scene, readings: Option<Readings>) -> Vec<(String, Ink)> {
    let classes = scene
        .classes
        .iter()
        .filter_map(|(class, load)| Some(format!("{}: {}", network.class_name(*class), load.as_ref()?)));
    let mut lines = vec![(classes.collect::<Vec<_>>().join(", "), Ink::Text)];
    lines.extend((scene.copies > 1.0).then(|| (format!("This is one of {} copies.", scene.copies), Ink::Text)));
    let Some(readings) = readings else { return lines };
    let (class, measures) = readings.of_system();
    for measure in measures {
        let name = words::measure(measure, words::is_whole_cycle(network, None, class));
        let whose = class.map(|class| format!(" of {class}")).unwrap_or_default();
        lines.extend(readings.values.values(measure, None, class).into_iter().map(|(row, emphasis)| {
            let value = readings.values.spell(row, network);
            (format!("{name}{whose}: {value} ({})", row.kind.name()), answer_ink(row.kind, emphasis))
        }));
    }
    let measure = words::in_sentence(&words::measure(readings.measure, false));
    let whose = readings.class.map(|class| format!(", for {}", network.class_name(class))).unwrap_or_default();
    let has = |is: fn(&Node) -> bool| scene.figures.iter().filter_map(|figure| network.node(figure.id)).any(is);
    let keys = [
        (
            has(|node| node.service().is_some() || node.group().is_some()),
            format!("A station shows its utilisation and its {measure}{whose}."),
        ),
        (
            has(|node| node.state().is_some()),
            "A state shows its long-run probability, or its time to absorption.".to_owned(),
        ),
        (has(|node| matches!(node.kind, NodeKind::Transition(_))), "A transition shows its firing rate.".to_owned()),
        (
            readings.has_flows && scene.wires.iter().any(|wire| wire.flow_spot.is_some()),
            "A link shows its flow.".to_owned(),
        ),
    ];
    lines.push((
        keys.into_iter().filter_map(|(applies, key)| applies.then_some(key)).collect::<Vec<_>>().join(" "),
        Ink::Weak,
    ));
    lines
}
