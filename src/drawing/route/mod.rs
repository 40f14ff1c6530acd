//! Paths for links. They go round nodes and their text, and run together only from one port or to one port.
//!
//! The links are laid one at a time, each among those before it. A link that finds no clean way is laid again before
//! those that blocked it, as in the rip-up and reroute of circuit boards.

mod bent;
mod grid;
mod hops;
mod label_room;
mod slanted;

use emath::{Pos2, Rect, Vec2};

use super::polyline::{self, Piece};
use super::space::{Extent, Space};
use crate::model::{Bend, LinkStyle};
use crate::sorting::Order;

/// Between links side by side. Square links run on multiples of it where they can.
const PITCH: f32 = 10.0;
/// The least length of the straight piece at a port, which holds an arrowhead.
const STUB: f32 = 14.0;
/// Nearer than this, a link seems to touch a text, a node or another link.
const CLEARANCE: f32 = 4.0;
const CORNER_RADIUS: f32 = 8.0;
/// What a stretch costs that a link shares with others of its port. Being less than 1, it gathers them into trunks.
const SHARING: f32 = 0.6;
/// Rounds of rip-up and reroute.
const ROUNDS: usize = 3;
/// The work for each link to be laid, after which none gets a second try. Some can't be clean, as while a node is
/// dragged over another.
const WORK_A_LINK: usize = 12_000;
/// The same during a drag on a large drawing, which must be done within a frame.
const WORK_A_LINK_IN_A_FRAME: usize = 1_500;
/// A search in such a frame heads for its goal more greedily with every step.
const IMPATIENCE: f32 = 1.0 / 1_500.0;

/// The weights of a path's faults.
const THROUGH_OBSTACLE: u32 = 100;
const ALONG_STRANGER: u32 = 10;
/// Along a link that has the same node at one end, but another port.
const ALONG_SIBLING: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PortId {
    /// A figure's exit, or else its entrance.
    Shared(usize, bool),
    /// The start of one request, or else its end.
    Own(usize, bool),
}

/// A link's end at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub figure: usize,
    pub port: PortId,
    pub at: Pos2,
    /// The way that the port faces.
    pub outwards: Vec2,
    /// The widest angle between that and a slanted link.
    pub slack: f32,
    /// If it is not 0, the link ends anywhere on this circle around `at`.
    pub radius: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    pub ends: [End; 2],
    /// Never `Automatic`.
    pub style: LinkStyle,
    pub bend: Option<Bend>,
}

/// What takes room on a drawing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    /// Of a figure.
    Symbol(usize),
    Text,
    /// The outline of a region.
    Frame,
    /// The way out of a port, which is kept free for that port's links.
    Stub(PortId),
    /// Of a request.
    Wire(usize),
    /// Of a link, with its leader.
    Label,
}

pub struct Router<'a> {
    pub space: Space<Owner>,
    /// Beside each request's own stretch, where other links had better not run.
    label_rooms: Space<usize>,
    requests: &'a [Request],
    /// The number of links at each port.
    sharers: foldhash::HashMap<PortId, u32>,
    /// For each request: its corners if it is square or straight, and many points if it is curved.
    pub paths: Vec<Vec<Pos2>>,
    /// Whether its path is new, and not one that was kept.
    pub was_laid: Vec<bool>,
    spare_work: usize,
    impatience: f32,
}

impl End {
    /// Where a link is clear of its port, and may turn.
    pub fn foot(self) -> Pos2 {
        let clear = self.at + self.outwards * STUB;
        let on_pitch = |axis: usize| match self.outwards[axis] {
            0.0 => clear[axis],
            sign => sign * (sign * clear[axis] / PITCH).ceil() * PITCH,
        };
        Pos2::new(on_pitch(0), on_pitch(1))
    }
}

impl Request {
    fn shares_a_port(&self, other: &Self) -> bool {
        self.ends[0].port == other.ends[0].port || self.ends[1].port == other.ends[1].port
    }

    fn has_port(&self, port: PortId) -> bool {
        self.ends.iter().any(|end| end.port == port)
    }

    /// Whether a path for the other is one for this, though the figures may have been renumbered.
    pub fn is_like(&self, other: &Self) -> bool {
        let shape =
            |request: &Self| (request.ends.map(|end| (end.at, end.outwards, end.slack)), request.style, request.bend);
        shape(self) == shape(other)
    }

    /// The path as it is drawn.
    pub fn smoothed(&self, path: &[Pos2]) -> Vec<Pos2> {
        match self.style {
            LinkStyle::Curved => path.to_vec(),
            _ => polyline::rounded(path, |points| polyline::corner(points, CORNER_RADIUS)),
        }
    }
}

impl<'a> Router<'a> {
    /// Lays each request that has no path among `kept`. With an area, it `hurries`, and sees nothing outside that.
    pub fn new(
        obstacles: &[(Extent, Owner)],
        requests: &'a [Request],
        kept: Vec<Vec<Pos2>>,
        hurries: Option<Rect>,
    ) -> Self {
        let mut items = obstacles.to_vec();
        let mut sharers: foldhash::HashMap<PortId, u32> = Default::default();
        for request in requests {
            for end in request.ends {
                let count = sharers.entry(end.port).or_default();
                if *count == 0 && request.style == LinkStyle::Square {
                    items.push((Extent::Line([end.at, end.foot()]), Owner::Stub(end.port)));
                }
                *count += 1;
            }
        }
        for (index, path) in kept.iter().enumerate() {
            items.extend(polyline::pieces(path).map(|piece| (Extent::Line(piece), Owner::Wire(index))));
        }
        let mut order: Vec<usize> = (0..requests.len()).filter(|index| kept[*index].is_empty()).collect();
        // The user's bends are fixed. Then short links first, so that they get the straight ways and long ones go round.
        order.order_by_key(|index| {
            let Request { ends: [from, to], bend, .. } = requests[*index];
            (bend.is_none(), (to.at - from.at).dot(from.outwards) < 0.0, from.at.distance(to.at) as u32)
        });
        items.retain(|(extent, _)| hurries.is_none_or(|area| extent.touches(area)));
        let (work_a_link, impatience) =
            if hurries.is_some() { (WORK_A_LINK_IN_A_FRAME, IMPATIENCE) } else { (WORK_A_LINK, 0.0) };
        let (space, was_laid) = (items.into_iter().collect(), vec![false; kept.len()]);
        let mut router = Self {
            space,
            label_rooms: Space::from_iter([]),
            requests,
            sharers,
            paths: kept,
            was_laid,
            spare_work: work_a_link * order.len(),
            impatience,
        };
        let leads = order.iter().filter_map(|index| Some((Extent::Area(router.lead(*index)?.room()), *index)));
        router.label_rooms = leads.collect();
        let mut faulty: Vec<usize> = order.iter().copied().filter(|index| router.lay(*index)).collect();
        for _ in 0..ROUNDS {
            faulty = faulty.into_iter().flat_map(|index| router.lay_before_others(index)).collect();
        }
        for index in order {
            if router.may_try_again() && router.is_hidden(index) {
                router.put(index, Vec::new());
                router.lay(index);
            }
        }
        router
    }

    fn may_try_again(&self) -> bool {
        self.space.work() < self.spare_work && !self.space.is_exhausted()
    }

    /// Tells whether the path runs along a stranger.
    fn lay(&mut self, index: usize) -> bool {
        let request = &self.requests[index];
        let path = match (request.bend, request.style) {
            _ if self.space.is_exhausted() => bent::plain(request),
            (Some(bend), _) => self.bent(index, bend),
            (None, LinkStyle::Square) => self.square_with_label_room(index),
            (None, _) => self.slanted(index),
        };
        let is_faulty = !self.space.is_exhausted() && !self.strangers(index, &path).is_empty();
        self.put(index, path);
        is_faulty
    }

    fn put(&mut self, index: usize, path: Vec<Pos2>) {
        self.space.remove_line(&self.paths[index], Owner::Wire(index));
        self.space.add_line(&path, Owner::Wire(index));
        (self.paths[index], self.was_laid[index]) = (path, true);
    }

    /// Lays a link again, and then those that it ran along. Gives the ones that now run along a stranger.
    fn lay_before_others(&mut self, index: usize) -> Vec<usize> {
        let others = if self.may_try_again() { self.strangers(index, &self.paths[index]) } else { Vec::new() };
        if others.is_empty() {
            return others;
        }
        let all: Vec<usize> = std::iter::once(index).chain(others).collect();
        let faults = |router: &Self| all.iter().map(|index| router.faults(*index, &router.paths[*index])).sum::<u32>();
        let (before, old_paths) =
            (faults(self), all.iter().map(|index| self.paths[*index].clone()).collect::<Vec<_>>());
        all.iter().for_each(|index| self.put(*index, Vec::new()));
        let faulty = all.iter().copied().filter(|index| self.lay(*index)).collect();
        if faults(self) <= before {
            return faulty;
        }
        all.into_iter().zip(old_paths).for_each(|(index, path)| self.put(index, path));
        Vec::new()
    }

    /// In level and upright pieces. Running with a link of the same port costs `sharing` times as much as running alone.
    fn square(&self, index: usize, sharing: f32) -> Vec<Pos2> {
        let request = &self.requests[index];
        let [from, to] = request.ends;
        let (way, direct) = (to.at - from.at, vec![from.at, to.at]);
        let are_facing = from.outwards == -to.outwards && way.dot(from.outwards) > 0.0;
        // Ports that are nearly in line, or too near each other for their stubs, need no search.
        let plain = match way.dot(from.outwards.rot90()) {
            _ if !are_facing => None,
            0.0 => Some(direct),
            _ => ((to.foot() - from.foot()).dot(from.outwards) < 0.0).then(|| bent::stepped(request)),
        };
        // It looks for a way nearby, and if that has faults, further off.
        let further = [520.0, 1_500.0].into_iter().take_while(|_| self.may_try_again());
        let reaches = std::iter::once((110.0 + 0.4 * way.length()).min(340.0)).chain(further);
        let searched = reaches.filter_map(|reach| grid::search(self, index, reach, sharing));
        self.best(index, plain.into_iter().chain(searched), ALONG_STRANGER).unwrap_or_else(|| bent::plain(request))
    }

    /// The first path whose faults weigh less than `enough`, or else the one whose faults weigh least.
    fn best(&self, index: usize, paths: impl Iterator<Item = Vec<Pos2>>, enough: u32) -> Option<Vec<Pos2>> {
        let mut best: Option<(u32, Vec<Pos2>)> = None;
        for path in paths.filter(|path| path.len() > 1) {
            match self.faults(index, &path) {
                faults if faults < enough => return Some(path),
                faults if best.as_ref().is_none_or(|(least, _)| faults < *least) => best = Some((faults, path)),
                _ => {}
            }
        }
        best.map(|(_, path)| path)
    }

    /// The weight of all that is wrong with a path.
    fn faults(&self, index: usize, path: &[Pos2]) -> u32 {
        let [from, to] = self.requests[index].ends;
        let weight = |other: Owner| match other {
            Owner::Wire(other) => match self.requests[other].ends {
                [start, end] if start.figure == from.figure || end.figure == to.figure => {
                    match self.requests[index].style {
                        LinkStyle::Square => ALONG_STRANGER,
                        _ => ALONG_SIBLING,
                    }
                }
                _ => ALONG_STRANGER,
            },
            _ => ALONG_SIBLING,
        };
        let blocked = polyline::pieces(path).filter(|piece| self.is_blocked(index, *piece, CLEARANCE - 1.0)).count();
        THROUGH_OBSTACLE * blocked as u32 + self.alongside(index, path).into_iter().map(weight).sum::<u32>()
    }

    /// Whether a piece of a link comes within `clearance` of a text or another node, or enters a node of its own.
    fn is_blocked(&self, index: usize, piece: Piece, clearance: f32) -> bool {
        let ends = self.requests[index].ends;
        self.space.touching(Rect::from_points(&piece).expand(clearance)).any(|item| {
            let Extent::Area(area) = item.extent else { return false };
            match ends.iter().find(|end| item.owner == Owner::Symbol(end.figure)) {
                // A path to a circle is found up to its centre, and cut at the rim.
                Some(end) if end.radius > 0.0 => {
                    !piece.contains(&end.at) && polyline::distance(&piece, end.at) < end.radius - 1.0
                }
                Some(_) => polyline::touches(piece, area.shrink(1.0)),
                None => polyline::touches(piece, area.expand(clearance)),
            }
        })
    }

    /// The lines that a path runs along, though it shares no port with them.
    fn alongside(&self, index: usize, path: &[Pos2]) -> Vec<Owner> {
        /// A shorter run is only a crossing at a flat angle.
        const NOTICED: f32 = 6.0;
        let request = &self.requests[index];
        let mut runs: Vec<(Owner, f32)> = Vec::new();
        for piece in polyline::pieces(path) {
            for item in self.space.touching(Rect::from_points(&piece).expand(CLEARANCE)) {
                let line = match (item.extent, item.owner) {
                    (_, Owner::Wire(other)) if other == index || request.shares_a_port(&self.requests[other]) => {
                        continue;
                    }
                    (_, Owner::Stub(port)) if request.has_port(port) => continue,
                    (Extent::Area(_), _) => continue,
                    (Extent::Line(line), _) => line,
                };
                let run = polyline::run_alongside(piece, line, CLEARANCE);
                match runs.iter_mut().find(|(owner, _)| *owner == item.owner) {
                    Some((_, length)) => *length += run,
                    None => runs.extend((run > 0.0).then_some((item.owner, run))),
                }
            }
        }
        runs.into_iter().filter(|(_, length)| *length > NOTICED).map(|(owner, _)| owner).collect()
    }

    /// The other links that a path runs along.
    fn strangers(&self, index: usize, path: &[Pos2]) -> Vec<usize> {
        let wire = |owner: Owner| if let Owner::Wire(other) = owner { Some(other) } else { None };
        self.alongside(index, path).into_iter().filter_map(wire).collect()
    }
}
