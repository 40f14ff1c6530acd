//! The mixes of two or three classes, divided by the stations that saturate.
//!
//! A set of stations saturates on a face of the polytope of throughputs. Its mixes are those at a corner of that face
//! with all the jobs at one of its stations, and all the mixes between those.

use std::collections::BTreeSet;

use super::{Scaled, TIE, dot};
use crate::sorting::Order;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Sector {
    /// By position in the demands.
    pub stations: Vec<usize>,
    /// Mixes. For two classes, the one with less of the first class and the one with more. For three, a polygon.
    pub corners: Vec<Vec<f64>>,
    /// By class, where they are the same all over the sector: as many stations saturate as there are classes.
    pub throughputs: Option<Vec<f64>>,
}

/// A corner of the polytope, and the stations that are saturated there.
struct Vertex {
    point: Vec<f64>,
    saturated: BTreeSet<usize>,
}

/// The sectors, and by station whether it can saturate.
pub fn find(scaled: &Scaled, candidates: &[usize]) -> (Vec<Sector>, Vec<bool>) {
    let demands = &scaled.demands;
    let mut vertices: Vec<Vertex> = Vec::new();
    for point in candidates.iter().flat_map(|station| face(demands, candidates, *station)) {
        if vertices.iter().all(|vertex| !is_near(&vertex.point, &point)) {
            let saturated =
                candidates.iter().copied().filter(|station| dot(&point, &demands[*station]) >= 1.0 - TIE).collect();
            vertices.push(Vertex { point, saturated });
        }
    }
    let mut is_potential = vec![false; demands.len()];
    vertices.iter().flat_map(|vertex| &vertex.saturated).for_each(|station| is_potential[*station] = true);

    // In three dimensions, any face is where at most three of its vertices agree.
    let mut sets: BTreeSet<BTreeSet<usize>> = vertices.iter().map(|vertex| vertex.saturated.clone()).collect();
    for _ in 0..2 {
        let pairs = sets.iter().flat_map(|set| vertices.iter().map(move |vertex| (set, &vertex.saturated)));
        let common: Vec<_> =
            pairs.filter(|(set, other)| !set.is_disjoint(other)).map(|(set, other)| set & other).collect();
        sets.extend(common);
    }
    let mut sectors: Vec<Sector> = sets.iter().filter_map(|set| sector(scaled, &vertices, set)).collect();
    match scaled.units.len() {
        2 => sectors.order_by(|a, b| a.corners[0][0].total_cmp(&b.corners[0][0])),
        _ => sectors.order_by_key(|sector| sector.stations.len()),
    }
    (sectors, is_potential)
}

fn is_near(one: &[f64], other: &[f64]) -> bool {
    one.iter().zip(other).all(|(one, other)| (one - other).abs() <= TIE)
}

/// The corners of the throughputs at which a station is saturated and no other is overloaded.
fn face(demands: &[Vec<f64>], candidates: &[usize], station: usize) -> Vec<Vec<f64>> {
    let own = &demands[station];
    let Some(heaviest) = (0..own.len()).filter(|class| own[*class] > 0.0).max_by(|a, b| own[*a].total_cmp(&own[*b]))
    else {
        return Vec::new();
    };
    let square: &[&[f64]] =
        if own.len() == 2 { &[&[0.0], &[2.0]] } else { &[&[0.0, 0.0], &[2.0, 0.0], &[2.0, 2.0], &[0.0, 2.0]] };
    let lifted = |others: &&[f64]| {
        let mut point = others.to_vec();
        point.insert(heaviest, 0.0);
        point[heaviest] = (1.0 - dot(&point, own)) / own[heaviest];
        point
    };
    let polygon = clip(square.iter().map(lifted).collect(), |point| point[heaviest]);
    let polygon =
        candidates.iter().fold(polygon, |polygon, other| clip(polygon, |point| 1.0 - dot(point, &demands[*other])));
    let rounded = |point: Vec<f64>| point.into_iter().map(|rate| if rate < 1e-14 { 0.0 } else { rate }).collect();
    polygon.into_iter().map(rounded).collect()
}

/// The part of a convex polygon where a linear `slack` is not negative.
fn clip(polygon: Vec<Vec<f64>>, slack: impl Fn(&[f64]) -> f64) -> Vec<Vec<f64>> {
    let is_inside = |point: &[f64]| slack(point) >= -TIE / 100.0;
    if polygon.iter().all(|point| is_inside(point)) {
        return polygon;
    }
    let mut clipped: Vec<Vec<f64>> = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        clipped.extend(is_inside(from).then(|| from.clone()));
        if is_inside(from) != is_inside(to) {
            let along = (slack(from) / (slack(from) - slack(to))).clamp(0.0, 1.0);
            clipped.push(from.iter().zip(to).map(|(from, to)| from + along * (to - from)).collect());
        }
    }
    clipped.dedup_by(|one, other| is_near(one, other));
    clipped
}

/// `None` if those stations saturate together only on the border of other sectors.
fn sector(scaled: &Scaled, vertices: &[Vertex], stations: &BTreeSet<usize>) -> Option<Sector> {
    let on_face: Vec<&Vertex> = vertices.iter().filter(|vertex| vertex.saturated.is_superset(stations)).collect();
    let mixes = on_face.iter().flat_map(|vertex| stations.iter().map(|station| scaled.mix(&vertex.point, *station)));
    let corners = hull(mixes.collect());
    (corners.len() >= scaled.units.len()).then(|| Sector {
        stations: stations.iter().copied().collect(),
        corners,
        throughputs: if let [only] = on_face[..] { Some(scaled.throughputs(&only.point)) } else { None },
    })
}

/// The corners of the convex hull, in order, by Andrew's (1979) monotone chain over the first two shares.
fn hull(mut mixes: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    // Shares that differ only by rounding must sort as equal, or an upright side would zigzag.
    let key = |mix: &Vec<f64>| [mix[0], mix[1]].map(|share| (share / TIE).round() as i64);
    mixes.order_by_key(key);
    mixes.dedup_by(|one, other| is_near(one, other));
    let half = |points: &mut dyn Iterator<Item = &Vec<f64>>| {
        let mut chain: Vec<Vec<f64>> = Vec::new();
        for next in points {
            while let [.., from, via] = &chain[..]
                && (via[0] - from[0]) * (next[1] - from[1]) - (via[1] - from[1]) * (next[0] - from[0]) <= 1e-13
            {
                chain.pop();
            }
            chain.push(next.clone());
        }
        chain.pop();
        chain
    };
    [half(&mut mixes.iter()), half(&mut mixes.iter().rev())].concat()
}
