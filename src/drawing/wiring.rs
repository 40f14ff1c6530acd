//! From the lines of a drawing to its wires, routed and labelled. After an edit, those that it doesn't touch are kept.

use emath::{Pos2, Rect, Vec2};

use super::route::{Owner, Request, Router};
use super::space::{Extent, Space};
use super::{Link, Role, Wire, labels, polyline};
use crate::model::NodeId;

/// A drawing with no more lines than this is routed afresh after a change, so that it doesn't depend on its past.
const FEW_LINES: usize = 40;
/// A link that passes so near to something that has moved may have been going round it.
const TOUCHED: f32 = 24.0;

/// During a drag, a longer link than this waits for its end, unless it is the dragged node's own.
const LONG: f32 = 700.0;
/// During a drag, only what is this near to a change is looked at.
const NEARBY: f32 = 400.0;

/// A wire before it is routed.
pub struct Line {
    pub ends: [NodeId; 2],
    pub links: Vec<Link>,
    pub copies: f64,
    pub role: Role,
    pub label: String,
    /// The room that its flow needs, if it has one.
    pub flow: Option<Vec2>,
    pub can_bend: bool,
}

impl Line {
    /// With no spots for its labels yet.
    pub fn wire(self, request: Request, path: Vec<Pos2>, line: Vec<Pos2>) -> Wire {
        Wire {
            ends: self.ends,
            links: self.links,
            copies: self.copies,
            role: self.role,
            line,
            bounds: Rect::from_points(&path).expand(polyline::HOP_RADIUS),
            label: self.label,
            label_spot: None,
            flow_spot: None,
            anchor: path[0],
            can_bend: self.can_bend,
            is_faded: false,
            is_rough: false,
            request,
            path,
        }
    }
}

/// What links go round.
pub type Obstacles = [(Extent, Owner)];

/// There is a request for each line. `before` are the wires and the obstacles of the scene before.
///
/// While something `is_dragged`, a large drawing is mended quickly and roughly. The next call after the drag finishes it.
pub fn wires(
    lines: Vec<Line>,
    requests: &[Request],
    obstacles: &Obstacles,
    before: (Vec<Wire>, &Obstacles),
    is_dragged: bool,
) -> Vec<Wire> {
    let is_hurried = is_dragged && lines.len() > FEW_LINES;
    // After a drag, any wire may have a hop or a label that was right only on the way.
    let was_rough = !is_hurried && before.0.iter().any(|wire| wire.is_rough);
    let mut changes = difference(before.1, obstacles);
    let (mut kept, dropped) = reusable(&lines, requests, before.0, &changes, is_hurried);
    let is_same = dropped.is_empty() && kept.iter().all(Option::is_some) && changes.is_free(Rect::EVERYTHING);
    if lines.len() <= FEW_LINES && !is_same {
        kept.fill(None);
    }
    let paths = kept.iter().map(|wire| wire.as_ref().map(|wire| wire.path.clone()).unwrap_or_default());
    let unlaid = requests.iter().zip(&kept).filter(|(_, wire)| wire.is_none()).flat_map(|(request, _)| request.ends);
    let moved = changes.touching(Rect::EVERYTHING).map(|change| change.extent.bounds());
    let area = unlaid.map(|end| Rect::from_pos(end.at)).chain(moved).fold(Rect::NOTHING, Rect::union).expand(NEARBY);
    let mut router = Router::new(obstacles, requests, paths.collect(), is_hurried.then_some(area));

    // A kept wire has the same hops, and its labels the same room, unless a line near it has come or gone.
    let laid = (0..lines.len()).filter(|index| router.was_laid[*index]);
    let ripped: Vec<Wire> = laid.clone().filter_map(|index| kept[index].take()).collect();
    if kept.iter().any(Option::is_some) {
        let gone = dropped.iter().chain(&ripped).map(|wire| &wire.path);
        gone.chain(laid.map(|index| &router.paths[index])).for_each(|path| changes.add_line(path, ()));
    }
    let (mut wires, mut needs) = (Vec::new(), Vec::new());
    for (index, (line, old)) in lines.into_iter().zip(kept).enumerate() {
        let is_apart = |old: &Wire| !was_rough && changes.is_free(old.bounds.expand(TOUCHED));
        let is_settled = old.as_ref().is_some_and(|old| is_apart(old) || (is_hurried && is_long(old)));
        let is_rough = is_hurried && old.as_ref().is_none_or(|old| old.is_rough);
        let (label_spot, flow_spot) = old.as_ref().map_or((None, None), |old| (old.label_spot, old.flow_spot));
        let path: Vec<Pos2> = router.paths[index].clone();
        needs.push(labels::Need {
            flow: line.flow,
            room: (!is_settled).then(|| router.lead(index)).flatten().map(|lead| lead.room().center()),
            side: None,
            is_settled,
        });
        let smooth = old.filter(|_| is_settled).map_or_else(|| router.line(index), |old| old.line);
        wires.push(Wire { label_spot, flow_spot, is_rough, ..line.wire(requests[index], path, smooth) });
    }
    labels::place(&mut router.space, &mut wires, &needs);
    wires
}

fn is_long(wire: &Wire) -> bool {
    wire.bounds.width() + wire.bounds.height() > LONG
}

/// For each line, the old wire whose path it can keep; and the other old wires.
fn reusable(
    lines: &[Line],
    requests: &[Request],
    old: Vec<Wire>,
    moved: &Space<()>,
    is_hurried: bool,
) -> (Vec<Option<Wire>>, Vec<Wire>) {
    let is_untouched = |wire: &Wire| {
        moved.is_free(wire.bounds.expand(TOUCHED))
            || polyline::pieces(&wire.path).all(|piece| moved.is_free(Rect::from_points(&piece).expand(TOUCHED)))
    };
    let positions: foldhash::HashMap<_, usize> =
        lines.iter().map(|line| (line.ends, line.role, line.links.first().copied())).zip(0..).collect();
    let (mut kept, mut dropped) = (vec![None; lines.len()], Vec::new());
    for mut wire in old {
        wire.is_rough |= !is_untouched(&wire);
        let stays = !wire.is_rough || (is_hurried && (is_long(&wire) || is_untouched(&wire)));
        match positions.get(&(wire.ends, wire.role, wire.link())) {
            Some(index) if wire.request.is_like(&requests[*index]) && stays => kept[*index] = Some(wire),
            _ => dropped.push(wire),
        }
    }
    (kept, dropped)
}

/// What is in only one of two lists.
fn difference(before: &Obstacles, after: &Obstacles) -> Space<()> {
    let key = |extent: Extent| match extent {
        Extent::Area(Rect { min: a, max: b }) | Extent::Line([a, b]) => [a.x, a.y, b.x, b.y].map(f32::to_bits),
    };
    // Most edits leave the two lists in step, and then nothing need be looked up.
    if before.len() == after.len() {
        return before
            .iter()
            .zip(after)
            .filter(|(old, new)| old.0 != new.0)
            .flat_map(|(old, new)| [(old.0, ()), (new.0, ())])
            .collect();
    }
    let only_in = |ours: &Obstacles, theirs: &Obstacles| {
        let theirs: foldhash::HashSet<[u32; 4]> = theirs.iter().map(|(extent, _)| key(*extent)).collect();
        ours.iter()
            .filter(|(extent, _)| !theirs.contains(&key(*extent)))
            .map(|(extent, _)| (*extent, ()))
            .collect::<Vec<_>>()
    };
    only_in(before, after).into_iter().chain(only_in(after, before)).collect()
}
