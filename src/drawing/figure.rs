//! One node on the drawing: its symbol, and where its text goes.

use emath::{Align, Pos2, Rect, Vec2, pos2, vec2};

use super::captions::Captions;
use super::display_list::Font;
use super::symbol::STATE_RADII;
use super::wrap::wrapped;
use super::{Anchor, Symbol, centre, heading};
use crate::model::{Measure, Network, Node, NodeId, NodeKind, Place};

pub const ANSWER: Font = Font { size: 12.0, is_bold: false, room: 108.0 };
pub(super) const NAME: Font = Font { size: 13.0, is_bold: true, room: 140.0 };
pub(super) const CAPTION: Font = Font { size: 11.5, is_bold: false, room: 140.0 };
/// From one line of a node's text to the next.
pub const LINE: f32 = 15.0;
pub(super) const NAME_LINE: f32 = 16.0;
/// Between a symbol and its text.
const GAP: f32 = 5.0;
/// Text at a corner keeps this far from the line through the node's ports.
const BESIDE_LINKS: f32 = 13.0;
/// A caption's room grows in such steps, so that links stay put while a slider changes its digits.
const WIDTH_STEP: f32 = 16.0;

pub struct Figure {
    pub id: NodeId,
    pub name: String,
    pub centre: Pos2,
    pub heading: Vec2,
    /// Already turned to `heading`.
    pub symbol: Symbol,
    /// A region's outline around its nodes. It has no symbol then.
    pub frame: Option<Rect>,
    /// The symbol with its text.
    pub footprint: Rect,
    /// How the lines of text are aligned in their blocks.
    pub anchor: Anchor,
    pub title: TextBlock,
    pub caption: TextBlock,
    /// The room for a bar and two values. It is empty for a node that has no answers.
    pub answers: Rect,
    /// The chosen class never comes here.
    pub is_faded: bool,
    /// It stands for a node outside the open group, at the end of a link.
    pub is_outside: bool,
}

pub struct TextBlock {
    pub lines: Vec<String>,
    pub rect: Rect,
}

/// Where a node's text is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    /// The name above, and the rest below.
    Split,
    /// All of it together, on this side across and down.
    At(Align, Align),
}

impl TextBlock {
    pub(super) fn new(text: &str, font: Font, line_height: f32) -> Self {
        let lines: Vec<String> = text
            .split('\n')
            .flat_map(|paragraph| match wrapped(paragraph, font) {
                none if none.is_empty() && !text.is_empty() => vec![String::new()],
                lines => lines,
            })
            .collect();
        let width = lines.iter().map(|line| font.width(line)).fold(0.0, f32::max).ceil();
        Self { rect: Rect::from_min_size(Pos2::ZERO, vec2(width, line_height * lines.len() as f32)), lines }
    }
}

impl Figure {
    pub(super) fn new(node: &Node, captions: &Captions) -> Self {
        let place = captions.network.layout.places.get(&node.id).copied().unwrap_or_default();
        let mut figure = Self::plain(node, captions, place);
        figure.caption = TextBlock::new(&captions.node(node), CAPTION, LINE);
        figure.caption.rect.max.x = (figure.caption.rect.width() / WIDTH_STEP).ceil() * WIDTH_STEP;
        if shown_measure(&node.kind, Measure::Jobs).is_some() {
            figure.answers.max = pos2(ANSWER.room, LINE * if has_load(&node.kind) { 3.0 } else { 2.0 });
        }
        figure.put_text(figure.usual_side());
        figure
    }

    /// A node outside the open group, with only its name.
    pub(super) fn outside(node: &Node, captions: &Captions, place: Place) -> Self {
        let mut figure = Self { is_outside: true, ..Self::plain(node, captions, place) };
        figure.put_text(Side::Split);
        figure
    }

    fn plain(node: &Node, captions: &Captions, place: Place) -> Self {
        let mut symbol = Symbol::of(&node.kind, &captions.scope).facing(heading(place));
        if let NodeKind::Place(_) = node.kind {
            symbol.add_tokens(captions.tokens(node.id));
        }
        let mut title = TextBlock::new(&node.name.replace('\n', " "), NAME, NAME_LINE);
        if node.state().is_some() {
            let is_inside = radius_for(&node.name) <= captions.state_radius;
            let is_absorbing = captions.network.is_absorbing(node, &captions.scope);
            symbol = Symbol::of_state(captions.state_radius, is_absorbing, is_inside.then_some(&node.name));
            title = if is_inside { TextBlock { lines: Vec::new(), rect: Rect::ZERO } } else { title };
        }
        Self {
            id: node.id,
            name: node.name.clone(),
            centre: centre(place),
            heading: heading(place),
            symbol,
            frame: None,
            footprint: Rect::NOTHING,
            anchor: Anchor::Middle,
            title,
            caption: TextBlock { lines: Vec::new(), rect: Rect::ZERO },
            answers: Rect::ZERO,
            is_faded: false,
            is_outside: false,
        }
    }

    pub(super) fn usual_side(&self) -> Side {
        if self.heading.x == 0.0 { Side::At(Align::Max, Align::Center) } else { Side::Split }
    }

    /// The name, the caption and the answers, one below the other.
    pub(super) fn put_text(&mut self, side: Side) {
        let symbol = self.symbol_rect().expand(GAP);
        let height: f32 = [self.title.rect, self.caption.rect, self.answers].iter().map(Rect::height).sum();
        let (across, down) =
            if let Side::At(across, down) = side { (across, down) } else { (Align::Center, Align::Max) };
        // At a corner the text moves in along the side that has no ports.
        let is_corner = across != Align::Center && down != Align::Center;
        let around = match is_corner {
            true if self.heading.x == 0.0 => {
                symbol.with_min_x(self.centre.x - BESIDE_LINKS).with_max_x(self.centre.x + BESIDE_LINKS)
            }
            true => symbol.with_min_y(self.centre.y - BESIDE_LINKS).with_max_y(self.centre.y + BESIDE_LINKS),
            false => symbol,
        };
        let (anchor, x) = match across {
            Align::Min => (Anchor::End, around.left()),
            Align::Center => (Anchor::Middle, self.centre.x),
            Align::Max => (Anchor::Start, around.right()),
        };
        let mut y = match down {
            Align::Min => around.top() - height,
            Align::Center => self.centre.y - (height / 2.0).round(),
            Align::Max => around.bottom(),
        };
        self.anchor = anchor;
        if side == Side::Split {
            self.title.rect = aligned(self.title.rect, anchor, pos2(x, symbol.top() - self.title.rect.height()));
        }
        let blocks = [&mut self.title.rect, &mut self.caption.rect, &mut self.answers];
        for block in blocks.into_iter().skip(usize::from(side == Side::Split)) {
            *block = aligned(*block, anchor, pos2(x, y));
            y = block.bottom();
        }
        self.footprint = self.texts().fold(self.symbol_rect(), Rect::union);
    }

    /// Makes it a frame around `contents`, with its name and limits above them and its answers below.
    pub(super) fn enclose(&mut self, contents: Rect) {
        const MARGIN: f32 = 22.0;
        let middle = contents.center().x.round();
        let top = contents.top() - MARGIN - self.caption.rect.height();
        self.caption.rect = aligned(self.caption.rect, Anchor::Middle, pos2(middle, top));
        self.title.rect = aligned(self.title.rect, Anchor::Middle, pos2(middle, top - self.title.rect.height()));
        self.answers = aligned(self.answers, Anchor::Middle, pos2(middle, contents.bottom() + 2.0 * GAP));
        let frame = self.texts().fold(contents, Rect::union).expand2(vec2(MARGIN, GAP));
        (self.frame, self.footprint, self.anchor) = (Some(frame), frame, Anchor::Middle);
        self.centre = self.title.rect.center();
        self.symbol = Symbol { marks: Vec::new(), reach: self.title.rect.size() / 2.0 };
    }

    /// The room of each of its texts.
    pub fn texts(&self) -> impl Iterator<Item = Rect> + use<> {
        [self.title.rect, self.caption.rect, self.answers].into_iter().filter(Rect::is_positive)
    }

    /// Where the first line of one of its texts is written.
    pub fn first_line(&self, block: Rect) -> Pos2 {
        pos2(block.left() + self.anchor.share() * block.width(), block.top() + LINE / 2.0)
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

    /// Where a click takes hold of it: the symbol, and the text just above and below it.
    pub fn handle(&self) -> Rect {
        let symbol = Rect::from_center_size(self.centre, 2.0 * self.symbol.reach.max(vec2(12.0, 12.0))).expand(3.0);
        let is_split = self.frame.is_none() && self.anchor == Anchor::Middle;
        if is_split { symbol.expand2(vec2(0.0, 18.0)) } else { symbol }
    }
}

/// Of a state that has room for this name.
fn radius_for(name: &str) -> f32 {
    NAME.width(name) / 2.0 + 8.0
}

/// That of all a diagram's states. A name that is too long for the largest goes beside its state.
pub(super) fn state_radius(network: &Network) -> f32 {
    let radii = network.states().map(|(node, _)| radius_for(&node.name));
    radii.filter(|radius| *radius <= STATE_RADII[1]).fold(STATE_RADII[0], f32::max).ceil()
}

/// The block, moved so that the `anchor` of its upper edge is at a point.
fn aligned(block: Rect, anchor: Anchor, at: Pos2) -> Rect {
    Rect::from_min_size(at - vec2(anchor.share() * block.width(), 0.0), block.size())
}

/// The room that each node takes with its texts and answers, around its place.
pub fn footprints(captions: &Captions) -> Vec<Rect> {
    let figures = captions.network.nodes.iter().map(|node| Figure::new(node, captions));
    figures.map(|figure| figure.footprint.translate(-figure.centre.to_vec2())).collect()
}

/// The measure under a node when the user wants `wanted`. Some kinds have one of their own that says more, and those
/// where nothing stays have none.
pub fn shown_measure(kind: &NodeKind, wanted: Measure) -> Option<Measure> {
    use NodeKind::*;
    Some(match (kind, wanted) {
        (Source | Router | Sink | ClassSwitch(_) | Logger(_) | Release(_), _) => return None,
        (State(_), wanted) => Some(wanted).filter(|it| it.is_of_states()).unwrap_or(Measure::Probability),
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
        Queue(_) | Pool(_) | Group(_) => true,
        Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
        | Logger(_) | Place(_) | Transition(_) | Acquire(_) | Release(_) | Region(_) | Gate(_) | Cache(_)
        | State(_) => false,
    }
}
