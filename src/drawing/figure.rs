//! One node on the drawing: its symbol, and where its text goes.

use emath::{Pos2, Rect, Vec2, pos2, vec2};

use super::captions::Captions;
use super::wiring::End;
use super::{Anchor, Symbol, centre, heading};
use crate::model::{Measure, Network, Node, NodeId, NodeKind};

/// Names and captions are cut to this width.
pub const TEXT_WIDTH: f32 = 128.0;
/// From one line of answers to the next.
pub const ANSWER_LINE: f32 = 14.0;
/// Roughly, of a letter in a name. Only the room kept free for links depends on it.
pub(super) const LETTER_WIDTH: f32 = 6.8;
const ROOM_ABOVE: f32 = 42.0;
const ROOM_BELOW_CAPTION: f32 = 40.0;
const ROOM_BELOW_ANSWERS: f32 = 82.0;

pub struct Figure {
    pub id: NodeId,
    pub name: String,
    pub caption: String,
    pub centre: Pos2,
    pub heading: Vec2,
    /// Already turned to `heading`.
    pub symbol: Symbol,
    /// A region's outline around its nodes. It has no symbol then.
    pub frame: Option<Rect>,
    /// The symbol with its text, which links go around.
    pub footprint: Rect,
    /// Which part of each text is at its point below: the middle, or the left end.
    pub anchor: Anchor,
    pub name_at: Pos2,
    pub caption_at: Pos2,
    /// The first line of answers, which a bar takes if there is one; `None` for a node that has none written.
    pub answers_at: Option<Pos2>,
    /// The chosen class never comes here.
    pub is_faded: bool,
}

impl Figure {
    pub(super) fn new(node: &Node, captions: &Captions) -> Self {
        let place = captions.network.layout.places.get(&node.id).copied().unwrap_or_default();
        let (centre, heading, caption) = (centre(place), heading(place), captions.node(node));
        let mut symbol = Symbol::of(&node.kind, &captions.scope).facing(heading);
        if let NodeKind::Place(_) = node.kind {
            symbol.add_tokens(captions.tokens(node.id));
        }
        let (reach, is_measured) = (symbol.reach, shown_measure(&node.kind, Measure::Jobs).is_some());
        let letters = node.name.chars().count().max(caption.chars().count() * 7 / 8) as f32;
        // A station's width is fixed, so that its links stay put while a slider changes its caption.
        let least = if is_measured { 104.0 } else { 2.0 * reach.x };
        let width =
            if node.service().is_some() { TEXT_WIDTH } else { (letters * LETTER_WIDTH).clamp(least, TEXT_WIDTH) };
        let (anchor, footprint, [name_at, caption_at, answers_at]) = if place.upright {
            let (left, top) = (centre.x + reach.x + 8.0, if is_measured { -28.0 } else { -8.0 });
            let text = Rect::from_x_y_ranges(left..=left + width, centre.y + top - 10.0..=centre.y - top + 10.0);
            let lines = [0.0, 16.0, 31.0].map(|down| pos2(left, centre.y + top + down));
            (Anchor::Start, Rect::from_center_size(centre, 2.0 * reach).union(text), lines)
        } else {
            let below = if is_measured { ROOM_BELOW_ANSWERS } else { ROOM_BELOW_CAPTION };
            let room = Rect::from_min_max(centre - vec2(width / 2.0, ROOM_ABOVE), centre + vec2(width / 2.0, below));
            (Anchor::Middle, room, [-32.0, 30.0, 45.0].map(|down| centre + vec2(0.0, down)))
        };
        Self {
            id: node.id,
            name: node.name.clone(),
            caption,
            centre,
            heading,
            symbol,
            frame: None,
            footprint,
            anchor,
            name_at,
            caption_at,
            answers_at: is_measured.then_some(answers_at),
            is_faded: false,
        }
    }

    /// Makes it a frame around `contents`, with its name and limits above them and its answers below.
    pub(super) fn enclose(&mut self, contents: Rect) {
        let frame = Rect::from_min_max(contents.min - vec2(22.0, 46.0), contents.max + vec2(22.0, 44.0));
        self.name_at = frame.center_top() + vec2(0.0, 13.0);
        self.caption_at = self.name_at + vec2(0.0, 15.0);
        self.answers_at = Some(frame.center_bottom() - vec2(0.0, 11.0 + ANSWER_LINE));
        (self.frame, self.footprint, self.centre, self.anchor) = (Some(frame), frame, self.name_at, Anchor::Middle);
        self.symbol = Symbol { marks: Vec::new(), reach: vec2(TEXT_WIDTH / 2.0, 0.0) };
    }

    pub fn symbol_rect(&self) -> Rect {
        Rect::from_center_size(self.centre, 2.0 * self.symbol.reach)
    }

    pub fn exit(&self) -> Pos2 {
        self.centre + self.heading * self.symbol.reach
    }

    pub fn entrance(&self) -> Pos2 {
        self.centre - self.heading * self.symbol.reach
    }

    /// Where a click takes hold of it: the symbol and the name.
    pub fn handle(&self) -> Rect {
        let symbol = Rect::from_center_size(self.centre, 2.0 * self.symbol.reach.max(vec2(12.0, 12.0))).expand(3.0);
        match self.anchor {
            Anchor::Middle => symbol.with_min_y(self.footprint.top()).with_max_y(symbol.bottom() + 17.0),
            _ => symbol.with_max_x(symbol.right() + 40.0),
        }
    }

    pub(super) fn end(&self, port: Pos2, outwards: Vec2) -> End {
        End { node: self.id, port, outwards, footprint: self.footprint }
    }
}

/// The room that each node takes with its texts and answers, around its place.
pub fn footprints(network: &Network) -> Vec<Rect> {
    let captions = Captions { network, scope: network.scope(), class: None };
    let figures = network.nodes.iter().map(|node| Figure::new(node, &captions));
    figures.map(|figure| figure.footprint.translate(-figure.centre.to_vec2())).collect()
}

/// The measure under a node when the user wants `wanted`. Some kinds have one of their own that says more, and those
/// where nothing stays have none.
pub fn shown_measure(kind: &NodeKind, wanted: Measure) -> Option<Measure> {
    use NodeKind::*;
    Some(match (kind, wanted) {
        (Source | Router | Sink | ClassSwitch(_) | Logger(_) | Release(_), _) => return None,
        (Transition(_), _) => Measure::FiringRate,
        (Cache(_), wanted) if wanted != Measure::Throughput => Measure::HitRatio,
        (Fork(_), Measure::ResponseTime) => Measure::SpanTime,
        (Fork(_), Measure::Jobs) => Measure::SpanJobs,
        (Place(_), Measure::ResponseTime) => Measure::Jobs,
        (Queue(_) | Delay(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_), _) => wanted,
        (Place(_) | Pool(_) | Acquire(_) | Region(_) | Group(_) | Gate(_) | Cache(_), _) => wanted,
    })
}

/// Whether its utilisation is a share of a capacity, and so is shown as a bar.
pub fn has_load(kind: &NodeKind) -> bool {
    use NodeKind::*;
    match kind {
        Queue(_) | Pool(_) => true,
        Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
        | Logger(_) | Place(_) | Transition(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | Gate(_)
        | Cache(_) => false,
    }
}
