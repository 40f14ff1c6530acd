//! Where each line meets its nodes, and how it is to run between them.

use std::f32::consts::PI;
use std::ops::Range;

use emath::{Pos2, Vec2};

use super::route::{End, PortId, Request};
use super::{Figure, Role};
use crate::model::{Bend, LinkStyle, NodeKind};
use crate::sorting::Order;

/// Between the ports along a transition.
const PITCH: f32 = 12.0;
/// From a node's port to where a pool is tied to it.
const TIE_OFFSET: f32 = 12.0;
/// A place so far along the way through a transition is joined to the face that looks at it. An arc to one that is further
/// back goes round to its usual face, as a loop does.
const NEIGHBOUR: Range<f32> = 20.0..420.0;
const PLACE_RADIUS: f32 = 18.0;
/// The widest angle, in radians, at which a straight link leaves a port.
const STRAIGHT_SLACK: f32 = 1.0;
/// The same for a curved arc at a transition. At other nodes a curve leaves straight ahead.
const CURVED_SLACK: f32 = 0.95;

/// A line to be drawn, between two figures by their positions.
pub struct Connection {
    pub ends: [usize; 2],
    pub role: Role,
    pub bend: Option<Bend>,
}

fn is_of_petri_net(kind: &NodeKind) -> bool {
    matches!(kind, NodeKind::Place(_) | NodeKind::Transition(_))
}

/// One for each connection. A transition is lengthened to have room for its ports.
pub fn requests<'a>(
    figures: &mut [Figure],
    kinds: &[&NodeKind],
    connections: impl Iterator<Item = &'a Connection>,
    style: LinkStyle,
) -> Vec<Request> {
    let mut requests: Vec<Request> = Vec::new();
    // The ports on each face of a transition: the figure, the face, how far across the other end is, and whose they are.
    let mut own_ports: Vec<(usize, bool, f32, usize, usize)> = Vec::new();
    for (index, Connection { ends, role, bend }) in connections.enumerate() {
        let style = match style {
            _ if bend.is_some_and(|bend| bend.via().is_none()) => LinkStyle::Square,
            LinkStyle::Automatic if ends.iter().any(|end| is_of_petri_net(kinds[*end])) => LinkStyle::Curved,
            LinkStyle::Automatic => LinkStyle::Square,
            chosen => chosen,
        };
        let mut end_at = |end: usize| {
            let (figure, kind) = (&figures[ends[end]], kinds[ends[end]]);
            let other = bend.and_then(Bend::via).map_or(figures[ends[1 - end]].centre, super::centre);
            let (towards, is_exit) = (other - figure.centre, end == 0);
            let faces_ahead = match (role, kind, towards.dot(figure.heading)) {
                (Role::Tie, _, ahead) if ahead.abs() > figure.symbol.reach.max_elem() => ahead > 0.0,
                (Role::Tie, ..) => false,
                (_, NodeKind::Transition(_), ahead)
                    if style != LinkStyle::Square && NEIGHBOUR.contains(&ahead.abs()) =>
                {
                    ahead > 0.0
                }
                _ => is_exit,
            };
            let outwards = if faces_ahead { figure.heading } else { -figure.heading };
            let mut port = End {
                figure: ends[end],
                port: PortId::Shared(ends[end], faces_ahead),
                at: figure.centre + outwards * figure.symbol.reach,
                outwards,
                slack: if style == LinkStyle::Straight { STRAIGHT_SLACK } else { 0.0 },
                radius: 0.0,
            };
            let (own, across) = (PortId::Own(index, is_exit), figure.heading.yx().abs());
            match (role, kind) {
                (Role::Tie, NodeKind::Pool(_)) => {}
                (Role::Tie, _) => {
                    port.at += across * TIE_OFFSET * towards.dot(across).signum();
                    port.port = own;
                }
                (_, NodeKind::Transition(_)) => {
                    own_ports.push((ends[end], faces_ahead, towards.normalized().dot(across), index, end));
                    port = End { port: own, slack: port.slack.max(CURVED_SLACK), ..port };
                }
                (_, NodeKind::Place(_)) if style != LinkStyle::Square => {
                    let (at, outwards) = (figure.centre, Vec2::ZERO);
                    port = End { port: own, at, outwards, slack: PI, radius: PLACE_RADIUS, ..port };
                }
                _ => {}
            }
            port
        };
        requests.push(Request { ends: [end_at(0), end_at(1)], style, bend: *bend });
    }
    // Two arcs with one other end are told apart by which of them leaves, so that they don't cross.
    own_ports.order_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)).then(a.4.cmp(&b.4)));
    for face in own_ports.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let figure = &mut figures[face[0].0];
        let (across, half) = (figure.heading.yx().abs(), PITCH * (face.len() - 1) as f32 / 2.0);
        figure.symbol.lengthen(across, half + PITCH / 2.0);
        figure.put_text(figure.usual_side());
        for (slot, (.., request, end)) in face.iter().enumerate() {
            let at: &mut Pos2 = &mut requests[*request].ends[*end].at;
            *at += across * (PITCH * slot as f32 - half);
        }
    }
    requests
}
