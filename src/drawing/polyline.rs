//! Lines of straight pieces: their measures, where they cross, and how they are smoothed.

use emath::{Pos2, Rect, Vec2};

use crate::sorting::Order;

pub type Piece = [Pos2; 2];

/// Of the arc by which a line hops over another.
pub const HOP_RADIUS: f32 = 4.5;

pub fn pieces(line: &[Pos2]) -> impl DoubleEndedIterator<Item = Piece> + Clone {
    line.windows(2).map(|ends| [ends[0], ends[1]]).filter(|[a, b]| a != b)
}

pub fn around(rect: Rect) -> [Pos2; 5] {
    [rect.left_top(), rect.right_top(), rect.right_bottom(), rect.left_bottom(), rect.left_top()]
}

pub fn length(line: &[Pos2]) -> f32 {
    pieces(line).map(|[a, b]| a.distance(b)).sum()
}

pub fn direction([a, b]: Piece) -> Vec2 {
    (b - a).normalized()
}

/// The point this far along a line, and the line's direction there.
pub fn point_at(line: &[Pos2], mut distance: f32) -> (Pos2, Vec2) {
    for piece @ [a, b] in pieces(line) {
        if distance <= a.distance(b) {
            return (a + direction(piece) * distance, direction(piece));
        }
        distance -= a.distance(b);
    }
    (line[line.len() - 1], pieces(line).next_back().map_or(Vec2::RIGHT, direction))
}

/// The point of a piece that is nearest to `point`.
pub fn nearest([a, b]: Piece, point: Pos2) -> Pos2 {
    a.lerp(b, ((point - a).dot(b - a) / a.distance_sq(b).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0))
}

pub fn distance(line: &[Pos2], point: Pos2) -> f32 {
    pieces(line).map(|piece| nearest(piece, point).distance(point)).fold(f32::INFINITY, f32::min)
}

/// How far along a line its point nearest to `point` is.
pub fn distance_along(line: &[Pos2], point: Pos2) -> f32 {
    let (mut best, mut travelled) = ((f32::INFINITY, 0.0), 0.0);
    for piece @ [a, b] in pieces(line) {
        let foot = nearest(piece, point);
        if foot.distance(point) < best.0 {
            best = (foot.distance(point), travelled + a.distance(foot));
        }
        travelled += a.distance(b);
    }
    best.1
}

pub fn touches([a, b]: Piece, rect: Rect) -> bool {
    let across = (b - a).rot90();
    Rect::from_two_pos(a, b).intersects(rect)
        && across.dot(rect.center() - a).abs() <= across.abs().dot(rect.size()) / 2.0
}

pub fn crossing([a, b]: Piece, [c, d]: Piece) -> Option<Pos2> {
    let (ours, theirs) = ((b - a).rot90(), (d - c).rot90());
    let shares = [theirs.dot(c - a) / theirs.dot(b - a), ours.dot(a - c) / ours.dot(d - c)];
    shares.iter().all(|share| (0.0..=1.0).contains(share)).then(|| a.lerp(b, shares[0]))
}

/// The length for which the second piece runs along the first, less than `gap` from it.
pub fn run_alongside(piece @ [a, b]: Piece, other @ [c, d]: Piece, gap: f32) -> f32 {
    /// The sine of the least angle at which two lines plainly cross.
    const CROSSES: f32 = 0.2;
    let (along, across) = (direction(piece), direction(piece).rot90());
    let slope = across.dot(direction(other));
    if slope.abs() > CROSSES {
        return 0.0;
    }
    let ([from, to], offset) = ([c, d].map(|end| along.dot(end - a)), across.dot(c - a));
    let (mut low, mut high) = (from.min(to).max(0.0), from.max(to).min(a.distance(b)));
    let rise = slope / along.dot(direction(other));
    if rise.abs() > 1e-4 {
        let [first, second] = [-gap, gap].map(|edge| from + (edge - offset) / rise);
        (low, high) = (low.max(first.min(second)), high.min(first.max(second)));
    } else if offset.abs() >= gap {
        return 0.0;
    }
    (high - low).max(0.0)
}

/// Without the points at which it goes straight on.
pub fn simplified(line: impl IntoIterator<Item = Pos2>) -> Vec<Pos2> {
    let mut kept: Vec<Pos2> = Vec::new();
    for point in line {
        if let [.., before, last] = kept[..]
            && (last - before).rot90().dot(point - last).abs() < 0.01
        {
            kept.pop();
        }
        kept.push(point);
        kept.dedup();
    }
    kept
}

/// Points on a cubic Bézier curve, near enough to each other to look smooth.
pub fn bezier([a, b, c, d]: [Pos2; 4]) -> Vec<Pos2> {
    let bulge = distance(&[a, d], b).max(distance(&[a, d], c));
    let steps = (2.5 * bulge.sqrt()).clamp(1.0, 28.0) as u32;
    let point = |share: f32| {
        let [first, second, third] = [a.lerp(b, share), b.lerp(c, share), c.lerp(d, share)];
        first.lerp(second, share).lerp(second.lerp(third, share), share)
    };
    (0..steps).map(|step| point(step as f32 / steps as f32)).chain([d]).collect()
}

/// The curve that takes the place of the middle point, beginning at most `radius` before it.
pub fn corner([before, at, after]: [Pos2; 3], radius: f32) -> Vec<Pos2> {
    let radius = radius.min(at.distance(before) / 2.0).min(at.distance(after) / 2.0);
    let [start, end] = [before, after].map(|other| at + (other - at).normalized() * radius);
    bezier([start, start.lerp(at, 0.6), end.lerp(at, 0.6), end])
}

/// With each corner replaced by what `curve` gives for it and its neighbours.
pub fn rounded(line: &[Pos2], curve: impl Fn([Pos2; 3]) -> Vec<Pos2>) -> Vec<Pos2> {
    let corners = line.array_windows().flat_map(|points| curve(*points));
    let mut points: Vec<Pos2> = line.first().copied().into_iter().chain(corners).chain(line.last().copied()).collect();
    points.dedup();
    points
}

/// The part between two distances from its start.
pub fn part(line: &[Pos2], from: f32, to: f32) -> Vec<Pos2> {
    let mut travelled = 0.0;
    let inner = pieces(line).filter_map(|[a, b]| {
        travelled += a.distance(b);
        (from < travelled && travelled < to).then_some(b)
    });
    [point_at(line, from).0].into_iter().chain(inner).chain([point_at(line, to).0]).collect()
}

/// With an arc upwards at each of these distances from its start. Arcs that would touch become one bridge.
pub fn with_hops(line: &[Pos2], mut hops: Vec<f32>) -> Vec<Pos2> {
    hops.order_by(f32::total_cmp);
    let (mut points, mut done) = (Vec::new(), 0.0);
    for bridge in hops.chunk_by(|a, b| b - a < 2.0 * HOP_RADIUS) {
        let (from, to) = (bridge[0] - HOP_RADIUS, bridge[bridge.len() - 1] + HOP_RADIUS);
        points.extend(part(line, done, from));
        let [start, end] = [from, to].map(|distance| point_at(line, distance).0);
        let along = direction([start, end]);
        let up = along.rot90() * along.x.signum();
        let arc = |centre: Pos2, first: u8| {
            let angles = (first..first + 3).map(|step| Vec2::angled(f32::from(step) * std::f32::consts::PI / 6.0));
            angles.map(move |angle| centre + (up * angle.y - along * angle.x) * HOP_RADIUS)
        };
        points.extend(arc(start + along * HOP_RADIUS, 1).chain(arc(end - along * HOP_RADIUS, 3)));
        done = to;
    }
    points.extend(part(line, done, f32::INFINITY));
    points.dedup_by(|a, b| a.distance_sq(*b) < 0.01);
    points
}

#[cfg(test)]
mod tests {
    use emath::pos2;

    use super::*;

    #[test]
    fn a_hop_is_half_a_circle_above_the_line_whichever_way_that_runs() {
        for line in [[pos2(0.0, 0.0), pos2(100.0, 0.0)], [pos2(100.0, 0.0), pos2(0.0, 0.0)]] {
            let hopped = with_hops(&line, vec![50.0]);
            let arc: Vec<&Pos2> = hopped.iter().filter(|point| !line.contains(point)).collect();
            assert_eq!(arc.len(), 7);
            assert!(arc.iter().all(|at| at.y <= 0.0 && (at.distance(pos2(50.0, 0.0)) - HOP_RADIUS).abs() < 0.01));
        }
    }

    #[test]
    fn lines_run_alongside_only_where_they_are_near_and_nearly_parallel() {
        let level = [pos2(0.0, 0.0), pos2(100.0, 0.0)];
        let alongside = |from: [f32; 2], to: [f32; 2]| run_alongside(level, [from.into(), to.into()], 4.0).round();
        assert_eq!(alongside([130.0, 3.0], [70.0, 3.0]), 30.0);
        assert_eq!(alongside([0.0, 5.0], [100.0, 5.0]), 0.0);
        assert_eq!(alongside([0.0, 0.0], [100.0, 10.0]), 40.0);
        assert_eq!(alongside([50.0, -9.0], [50.0, 9.0]), 0.0);
    }
}
