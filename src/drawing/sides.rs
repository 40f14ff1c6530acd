//! The side of each node that its text goes on. It is the usual one, unless something is in the way there.

use emath::{Align, Rect};

use super::Figure;
use super::figure::Side;
use super::route::Request;
use super::space::{Extent, Space};
use crate::model::LinkStyle;

/// How far from its node a slanted line is expected to run straight for its other end.
const LEAD: f32 = 130.0;
/// Costs, as areas of overlap.
const OVERLAP_COST: f32 = 500.0;
const LINE_COST: f32 = 100.0;
/// From the best to the worst, for sides that are equally free.
const SIDES: [Side; 9] = {
    use Align::*;
    [
        Side::Split,
        Side::At(Center, Max),
        Side::At(Center, Min),
        Side::At(Max, Center),
        Side::At(Min, Center),
        Side::At(Max, Max),
        Side::At(Max, Min),
        Side::At(Min, Max),
        Side::At(Min, Min),
    ]
};

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Fixed,
    /// The text of a figure, where it usually is.
    Usual(usize),
    /// The start of an arc of a Petri net, which can leave its node in any direction.
    Arc,
}

/// `fixed` is what is there already: the notes, and a state diagram's arcs.
pub fn choose(figures: &mut [Figure], is_frame: &dyn Fn(usize) -> bool, requests: &[Request], fixed: &[Extent]) {
    let mut items: Vec<(Extent, Owner)> = fixed.iter().map(|extent| (*extent, Owner::Fixed)).collect();
    for (index, figure) in figures.iter().enumerate().filter(|(index, _)| !is_frame(*index)) {
        items.push((Extent::Area(figure.symbol_rect()), Owner::Fixed));
        items.extend(figure.texts().map(|text| (Extent::Area(text), Owner::Usual(index))));
    }
    let mut ports = foldhash::HashSet::default();
    for Request { ends: [from, to], style, .. } in requests {
        for (end, other) in [(from, to), (to, from)].into_iter().filter(|(end, _)| ports.insert(end.port)) {
            if end.radius == 0.0 {
                items.push((Extent::Area(Rect::from_two_pos(end.at, end.foot()).expand(3.0)), Owner::Fixed));
            }
            if *style != LinkStyle::Square && (end.radius > 0.0 || other.radius > 0.0) {
                let way = other.at - end.at;
                items.push((Extent::Line([end.at, end.at + way.normalized() * way.length().min(LEAD)]), Owner::Arc));
            }
        }
    }
    let mut space: Space<Owner> = items.into_iter().collect();
    let mut has_moved = vec![false; figures.len()];
    for (index, figure) in figures.iter_mut().enumerate().filter(|(index, _)| !is_frame(*index)) {
        let cost = |figure: &Figure| -> f32 {
            let of_text = |text: Rect| -> f32 {
                let cost = |extent: Extent, owner: Owner| match (extent, owner) {
                    (_, Owner::Usual(other)) if other == index || has_moved[other] => 0.0,
                    (Extent::Area(area), _) => OVERLAP_COST + area.intersect(text).area().max(0.0),
                    (Extent::Line(_), _) => LINE_COST,
                };
                space.touching(text.expand(1.5)).map(|item| cost(item.extent, item.owner)).sum()
            };
            figure.texts().map(of_text).sum()
        };
        if space.is_exhausted() || cost(figure) == 0.0 {
            continue;
        }
        let usual = figure.usual_side();
        let mut best = (f32::INFINITY, usual);
        for side in std::iter::once(usual).chain(SIDES) {
            figure.put_text(side);
            best = [best, (cost(figure), side)].into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(best);
        }
        figure.put_text(best.1);
        has_moved[index] = true;
        figure.texts().for_each(|text| space.add(Extent::Area(text), Owner::Fixed));
    }
}
