//! Adds nodes to a drawing: each new part is laid out by itself, and goes to the free spot nearest to its neighbours.

use std::collections::{BTreeMap, HashMap};

use emath::{Pos2, Rect, Vec2, vec2};

use super::block::{Block, Member, on_grid, out_to_grid};
use super::structure::Structure;
use super::{CLEARANCE, parts};
use crate::drawing::centre;
use crate::model::{Place, limits};
use crate::sorting::Order;

/// Between a new node and the one that it is linked to.
const GAP: f32 = 60.0;
const WAYS: [Vec2; 4] = [Vec2::DOWN, Vec2::UP, Vec2::RIGHT, Vec2::LEFT];

struct Drawing<'a> {
    structure: &'a Structure<'a>,
    places: HashMap<usize, Place>,
    /// The rooms of the nodes and notes.
    rooms: Vec<Rect>,
    /// By region: the room of its nodes, its frame, and one of the nodes.
    regions: BTreeMap<usize, (Rect, Rect, usize)>,
}

/// Places for those nodes of a view that have none, and for their regions.
pub fn missing(structure: &Structure, view: &[usize]) -> Vec<(usize, Place)> {
    let mut drawing = Drawing::new(structure, view);
    drawing.rooms.extend(&structure.notes);
    let new: Vec<usize> = view.iter().copied().filter(|node| structure.place(*node).is_none()).collect();
    // Those that join a region with a frame go first, each by itself, since the frame will grow round them.
    let (joining, others): (Vec<usize>, Vec<usize>) =
        new.iter().partition(|node| structure.region[**node].is_some_and(|at| drawing.regions.contains_key(&at)));
    let joining = joining.into_iter().map(|node| Block::of(node, structure.rooms[node]));
    let mut loose = Vec::new();
    for part in joining.chain(parts::laid_out(structure, &others)) {
        match part.members.iter().find_map(|member| drawing.wanted(&part, member)) {
            Some(shift) => drawing.insert(&part, shift),
            None => loose.push(part),
        }
    }
    let loose = parts::packed(loose);
    if let Some(first) = loose.members.first() {
        let bounds = drawing.obstacles(None).into_iter().fold(Rect::NOTHING, Rect::union);
        let below = out_to_grid(bounds).left_bottom() + vec2(0.0, GAP) - loose.room.min;
        drawing.insert(&loose, if drawing.places.is_empty() { -first.at.to_vec2() } else { below });
    }

    // A frame is drawn round its nodes. The region's own place matters only once they are gone.
    let regions = drawing.regions.iter().filter(|(region, _)| structure.place(**region).is_none());
    let regions = regions.map(|(region, (_, frame, _))| (*region, place_at(frame.center_top())));
    new.into_iter().map(|node| (node, drawing.places[&node])).chain(regions).collect()
}

fn place_at(point: Pos2) -> Place {
    Place::at(point.x.into(), point.y.into())
}

/// For each note, the step that takes it off the nodes that it covers.
pub fn steps_of_notes(structure: &Structure) -> Vec<Vec2> {
    let mut rooms = structure.views.get(&None).map_or(Vec::new(), |view| Drawing::new(structure, view).rooms);
    let step = |note: &Rect| {
        let is_covering = rooms.iter().any(|room| room.intersects(*note));
        let steps = WAYS.into_iter().filter(|_| is_covering).map(|way| slide(*note, way, &rooms));
        let step = steps.min_by_key(|step| step.length() as u64).unwrap_or_default();
        rooms.push(note.translate(step));
        step
    };
    structure.notes.iter().take(limits::NODES).map(step).collect()
}

impl<'a> Drawing<'a> {
    /// With those nodes of a view that have a place.
    fn new(structure: &'a Structure, view: &[usize]) -> Self {
        let mut drawing = Self { structure, places: HashMap::new(), rooms: Vec::new(), regions: BTreeMap::new() };
        drawing.add(view.iter().filter_map(|node| Some((*node, structure.place(*node)?))));
        drawing
    }

    fn add(&mut self, places: impl Iterator<Item = (usize, Place)>) {
        let mut grown = BTreeMap::new();
        for (node, place) in places {
            let room = self.structure.room_at(node, place);
            self.places.insert(node, place);
            self.rooms.push(room);
            if let Some(region) = self.structure.region[node] {
                let (contents, ..) = self.regions.entry(region).or_insert((room, room, node));
                *contents = contents.union(room);
                grown.insert(region, *contents);
            }
        }
        for (region, contents) in grown {
            self.regions.entry(region).and_modify(|(_, frame, _)| *frame = self.structure.frame(region, contents));
        }
    }

    /// What a part must keep clear of, if it is to join that region.
    fn obstacles(&self, joined: Option<usize>) -> Vec<Rect> {
        let frames = self.regions.iter().filter(|(region, _)| Some(**region) != joined);
        self.rooms.iter().copied().chain(frames.map(|(_, (_, frame, _))| *frame)).collect()
    }

    /// The shift that puts a part beside what this member has to do with, if any of that is drawn.
    fn wanted(&self, part: &Block, member: &Member) -> Option<Vec2> {
        let (structure, node) = (self.structure, member.node);
        let drawn = |other: &usize| {
            let place = *self.places.get(other)?;
            Some((centre(place), out_to_grid(structure.room_at(*other, place)), place.flipped))
        };
        let beside = |(at, room, flipped): (Pos2, Rect, bool), is_after: bool| match is_after != flipped {
            true => vec2(room.right() + GAP - part.room.left(), at.y - member.at.y),
            false => vec2(room.left() - GAP - part.room.right(), at.y - member.at.y),
        };
        let above = |(at, room, _): (Pos2, Rect, bool)| vec2(at.x, room.top() - parts::POOL_GAP - part.room.bottom());
        let fellow = structure.region[node].and_then(|region| drawn(&self.regions.get(&region)?.2));
        (fellow.map(|(at, ..)| at - member.at))
            .or_else(|| structure.previous[node].iter().find_map(drawn).map(|from| beside(from, true)))
            .or_else(|| structure.next[node].iter().find_map(drawn).map(|to| beside(to, false)))
            .or_else(|| structure.acquirer[node].as_ref().and_then(drawn).map(above))
    }

    fn insert(&mut self, part: &Block, wanted: Vec2) {
        let region = self.structure.region[part.members[0].node];
        let joined = region.and_then(|region| Some((region, *self.regions.get(&region)?)));
        let obstacles = self.obstacles(region);
        let room = part.room.translate(wanted);
        let swallows = |step: &Vec2| {
            joined.is_some_and(|(region, (contents, frame, _))| {
                let grown = self.structure.frame(region, contents.union(room.translate(*step))).expand(CLEARANCE);
                obstacles.iter().any(|other| other.intersects(grown) && !other.intersects(frame))
            })
        };
        // A step sideways takes the part out of its column, so it counts for more.
        let cost = |step: &Vec2| (swallows(step), (2.0 * step.x.abs() + step.y.abs()) as u64);
        let steps = WAYS.map(|way| slide(room, way, &obstacles));
        let shift = wanted + steps.into_iter().min_by_key(cost).unwrap_or_default();
        let placed = |member: &Member| (member.node, Place { flipped: member.flipped, ..place_at(member.at + shift) });
        self.add(part.members.iter().map(placed));
    }
}

/// The shortest step in one direction that takes a room clear of the obstacles.
fn slide(room: Rect, way: Vec2, obstacles: &[Rect]) -> Vec2 {
    let room = room.expand(CLEARANCE);
    let along = |rect: Rect, axis: Vec2| {
        let [a, b] = [rect.min, rect.max].map(|corner| corner.to_vec2().dot(axis));
        (a.min(b), a.max(b))
    };
    let ((back, front), (left, right)) = (along(room, way), along(room, way.rot90()));
    let is_in_line = |other: &&Rect| matches!(along(**other, way.rot90()), (from, to) if from < right && left < to);
    let mut ahead: Vec<(f32, f32)> = obstacles.iter().filter(is_in_line).map(|other| along(*other, way)).collect();
    ahead.order_by(|a, b| a.0.total_cmp(&b.0));
    let past = |step: f32, (near, far): (f32, f32)| match near < front + step && back + step < far {
        true => on_grid(far - back + 5.0),
        false => step,
    };
    way * ahead.into_iter().fold(0.0, past)
}
