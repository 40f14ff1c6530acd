//! Room for a group's nodes on the drawing around it, before the group is dissolved.

use emath::{Rect, Vec2};

use super::CLEARANCE;
use crate::drawing::{Captions, Facts, centre, footprints};
use crate::model::{Network, Node, NodeId};

/// Moves the members to the place of their box. If they cover another node there, the others move outwards.
pub fn unfold(network: &mut Network, group: NodeId) {
    let Some(members) = network.node(group).and_then(Node::group).map(|group| group.nodes.clone()) else { return };
    let place = |network: &Network, id: NodeId| centre(network.layout.places.get(&id).copied().unwrap_or_default());
    let level = network.group_of(group);
    let nodes = network
        .nodes
        .iter()
        .zip(footprints(&Captions::new(network, &Facts::of(network), None)))
        .filter(|(node, _)| node.region().is_none());
    let rooms: Vec<(NodeId, Rect)> =
        nodes.map(|(node, room)| (node.id, room.translate(place(network, node.id).to_vec2()))).collect();
    let Some((_, folded)) = rooms.iter().find(|(id, _)| *id == group) else { return };
    let inside = || rooms.iter().filter(|(id, _)| members.contains(id));
    let middle = Rect::from_points(&inside().map(|(id, _)| place(network, *id)).collect::<Vec<_>>()).center();
    let shift =
        Some((place(network, group) - middle).round()).filter(|shift| shift.length() > 1.5).unwrap_or(Vec2::ZERO);
    let inside: Vec<Rect> = inside().map(|(_, room)| room.translate(shift)).collect();
    let others: Vec<&(NodeId, Rect)> =
        rooms.iter().filter(|(id, _)| *id != group && network.group_of(*id) == level).collect();
    let mut moves = vec![(members, shift)];
    if others.iter().any(|(_, other)| inside.iter().any(|room| room.intersects(*other))) {
        let unfolded = inside.into_iter().fold(*folded, Rect::union).expand(CLEARANCE);
        let growth = |room: Rect| match room.center() - folded.center() {
            _ if room.left() >= folded.right() => Vec2::X * (unfolded.right() - folded.right()),
            _ if room.right() <= folded.left() => Vec2::X * (unfolded.left() - folded.left()),
            offset if offset.y > 0.0 => Vec2::Y * (unfolded.bottom() - folded.bottom()),
            _ => Vec2::Y * (unfolded.top() - folded.top()),
        };
        for (id, room) in others {
            match moves[1..].iter_mut().find(|(_, step)| *step == growth(*room)) {
                Some((nodes, _)) => nodes.push(*id),
                None => moves.push((vec![*id], growth(*room))),
            }
        }
    }
    moves.into_iter().for_each(|(nodes, step)| network.move_nodes(&nodes, step.x as i32, step.y as i32));
}
