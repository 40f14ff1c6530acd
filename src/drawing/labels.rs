//! The spots of the links' labels: first the probabilities, which are part of the model, and then the flows.

use emath::{Pos2, Rect, Vec2, vec2};

use super::Wire;
use super::display_list::Font;
use super::polyline;
use super::route::Owner;
use super::space::{Extent, Space, Spot};

pub const SHARE: Font = Font { size: 11.5, is_bold: false, room: f32::INFINITY };
pub const FLOW: Font = Font { size: 10.5, ..SHARE };
/// The longest leader.
const REACH: f32 = 220.0;
/// On a long link, a probability stands about this far from the node that chooses by it.
const NEAR_START: f32 = 150.0;

/// The room for a flow of three digits, however the answer changes.
pub fn flow_size(time_unit: &str) -> Vec2 {
    vec2(FLOW.width(&format!("≈0.888 /{time_unit}")).ceil(), 1.2 * FLOW.size)
}

pub struct Need {
    /// The room for the wire's flow.
    pub flow: Option<Vec2>,
    /// The middle of the stretch that was left for its labels, at one of its ends.
    pub room: Option<Pos2>,
    /// The way that an arc bows. Its label goes on that side of its middle.
    pub side: Option<Vec2>,
    /// Nothing near it has changed since its spots were found.
    pub is_settled: bool,
}

/// A wire may come with its spots of before, which stay if they suit.
pub fn place(space: &mut Space<Owner>, wires: &mut [Wire], needs: &[Need]) {
    let own = |index: usize| {
        move |owner: Owner| owner == Owner::Wire(index) || matches!(owner, Owner::Stub(_) | Owner::Label)
    };
    let mut wanted: Vec<(bool, usize, Vec2)> = Vec::new();
    for (index, wire) in wires.iter_mut().enumerate() {
        // In steps, so that it stays put while a slider changes its digits.
        let share = vec2((SHARE.width(&wire.label) / 6.0).ceil() * 6.0, 1.2 * SHARE.size);
        let share = (!wire.label.is_empty()).then_some(share);
        for (is_flow, spot, size) in
            [(false, &mut wire.label_spot, share), (true, &mut wire.flow_spot, needs[index].flow)]
        {
            let has_its_size = |spot: &Spot| size.is_some_and(|size| (size - spot.rect.size()).length() < 0.1);
            spot.take_if(|spot| !has_its_size(spot) || !(needs[index].is_settled || space.suits(*spot, &own(index))));
            wanted.extend(size.filter(|_| spot.is_none()).map(|size| (is_flow, index, size)));
        }
    }
    let near: Space<()> = (wanted.iter().map(|(_, index, size)| wires[*index].bounds.expand(REACH + size.x)))
        .map(|area| (Extent::Area(area), ()))
        .collect();
    let kept = wires.iter().flat_map(|wire| [wire.label_spot, wire.flow_spot]).flatten();
    kept.filter(|spot| !near.is_free(spot.rect.union(Rect::from_pos(spot.anchor))))
        .for_each(|spot| space.add_spot(spot, Owner::Label));

    // A short link has the fewest spots to choose from.
    wanted.sort_by_cached_key(|(is_flow, index, _)| (*is_flow, polyline::length(&wires[*index].path) as u32));
    for (is_flow, index, size) in wanted {
        let (wire, is_own) = (&mut wires[index], own(index));
        let middle = polyline::length(&wire.path) / 2.0;
        let room = needs[index].room.map(|room| polyline::distance_along(&wire.path, room));
        let (along, side) = match wire.label_spot {
            Some(share) => (polyline::distance_along(&wire.path, share.anchor), share.anchor - share.rect.center()),
            None if let Some(side) = needs[index].side => (middle, side),
            None if is_flow => (room.unwrap_or(middle), vec2(0.1, 1.0)),
            None => (room.filter(|room| *room < 2.0 * NEAR_START).unwrap_or(middle.min(NEAR_START)), vec2(0.1, -1.0)),
        };
        let search = || space.find_spot(space.anchors(&wire.path, along, &is_own), size, side, REACH, &is_own);
        let spot = if space.is_exhausted() { None } else { search() };
        // A probability is part of the model, and is written even where nothing is free.
        let anchor = polyline::point_at(&wire.path, along).0;
        let on_the_link = Spot { rect: Rect::from_center_size(anchor, size), anchor, has_leader: false };
        spot.into_iter().for_each(|spot| space.add_spot(spot, Owner::Label));
        if is_flow { wire.flow_spot = spot } else { wire.label_spot = spot.or(Some(on_the_link)) }
    }
    for wire in wires {
        let spots = || [wire.label_spot, wire.flow_spot].into_iter().flatten();
        wire.anchor = spots().next().map_or_else(|| wire.point_at(0.5), |spot| spot.anchor);
        wire.bounds = spots().map(|spot| spot.rect).fold(wire.bounds, Rect::union);
    }
}
