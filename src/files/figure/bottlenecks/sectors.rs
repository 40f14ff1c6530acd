//! The saturation sectors: a bar for two classes, and a triangle for three.

use super::Chart;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::study::bottleneck::Sector;

/// Of the triangle, whose sides are 1.
const HEIGHT: f64 = 0.866_025_403_784_438_6;

/// Where a mix of three classes is in the triangle.
fn in_triangle(mix: &[f64]) -> [f64; 2] {
    [mix[1] + mix[2] / 2.0, mix[2] * HEIGHT]
}

/// The mix at a point of the triangle, or near it.
pub fn from_triangle([x, y]: [f64; 2]) -> Vec<f64> {
    let third = y / HEIGHT;
    let mix = [1.0 - x - third / 2.0, x - third / 2.0, third].map(|share| share.max(0.0));
    mix.iter().map(|share| share / mix.iter().sum::<f64>()).collect()
}

fn area(corners: &[[f64; 2]]) -> f64 {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    sides.map(|(from, to)| from[0] * to[1] - to[0] * from[1]).sum::<f64>().abs() / 2.0
}

/// Of the triangle of three classes' mixes.
pub fn share_of(sector: &Sector) -> f64 {
    2.0 * area(&sector.corners.iter().map(|mix| [mix[0], mix[1]]).collect::<Vec<_>>())
}

pub fn middle_of(sector: &Sector) -> Vec<f64> {
    let mean = |class: usize| sector.corners.iter().map(|mix| mix[class]).sum::<f64>() / sector.corners.len() as f64;
    (0..sector.corners[0].len()).map(mean).collect()
}

impl Chart<'_> {
    /// Where several stations saturate, their colours overlap.
    pub fn sectors(&self) -> Option<Plot> {
        let classes = &self.demands.classes;
        let (x, y) = match classes.len() {
            2 => (self.share_ruler(0), Ruler { names: vec![String::new(); 3], ..Ruler::between("", 0.0, 1.5) }),
            3 => (Ruler::between("", -0.12, 1.12), Ruler::between("", -0.09, HEIGHT + 0.09)),
            _ => return None,
        };
        let mut plot = Plot { is_bare: classes.len() == 3, ..Plot::new("Saturation sectors", x, y) };
        let place = |mix: &[f64]| if classes.len() == 2 { [mix[0], 0.66] } else { in_triangle(mix) };
        let mut notes: Vec<Datum> = Vec::new();
        for sector in &self.bottlenecks.sectors {
            let corners: Vec<[f64; 2]> = match &sector.corners[..] {
                [from, to] => vec![[from[0], 0.0], [to[0], 0.0], [to[0], 1.0], [from[0], 1.0]],
                corners => corners.iter().map(|mix| in_triangle(mix)).collect(),
            };
            for station in sector.stations.iter().copied() {
                plot.draw(&self.demands.stations[station].name, self.ink(station), Style::Area, corners.clone());
            }
            // The label of a sliver would lie over its neighbours.
            let area = area(&corners);
            let (name, [x, y]) = (self.names(&sector.stations), place(&middle_of(sector)));
            if classes.len() == 2 && area > 0.011 * name.chars().count() as f64 {
                notes.push(Datum::at(x, y).noted(name));
            } else if classes.len() == 3 && area > 0.007 * sector.stations.len() as f64 {
                // The best mix's mark takes the middle of its sector.
                let is_best = self.bottlenecks.best.as_ref().is_some_and(|best| best.saturated() == sector.stations);
                let top = y + 0.025 * (sector.stations.len() - 1) as f64;
                for (line, station) in sector.stations.iter().enumerate().filter(|_| !is_best) {
                    let name = format!("{}{}", if line > 0 { "+ " } else { "" }, self.names(&[*station]));
                    notes.push(Datum::at(x, top - 0.05 * line as f64).noted(name));
                }
            }
        }
        if let [first, second, third] = &classes[..] {
            let corners = [(first, [0.05, -0.045]), (second, [0.95, -0.045]), (third, [0.5, HEIGHT + 0.045])];
            notes.extend(corners.map(|(class, at)| Datum::from(at).noted(format!("Only {}", class.name))));
            for share in [0.25, 0.5, 0.75] {
                for class in 0..3 {
                    let ends = [1, 2].map(|step| {
                        let mut mix = [0.0; 3];
                        (mix[class], mix[(class + step) % 3]) = (share, 1.0 - share);
                        in_triangle(&mix)
                    });
                    plot.series.insert(0, Series::new("", Ink::Grid, Style::Line(Dash::Solid), ends).backdrop());
                }
            }
        } else {
            let borders = self.bottlenecks.sectors.iter().skip(1).map(|sector| sector.corners[0][0]);
            notes.extend(borders.map(|share| Datum::at(share, 1.25).noted(format!("{share:.3}"))));
        }
        plot.draw("", Ink::Text, Style::Notes, notes);
        let on_rim = |mix: &[f64]| if classes.len() == 2 { [mix[0], 0.22] } else { in_triangle(mix) };
        if let Some(best) = &self.bottlenecks.best {
            let names =
                if classes.len() == 3 { format!(" ({})", self.names(&best.saturated())) } else { String::new() };
            plot.draw(&format!("Best mix{names}"), Ink::Text, Style::NamedPoints(Marker::Diamond), [on_rim(&best.mix)]);
        }
        plot.draw("This mix", Ink::Text, Style::NamedPoints(Marker::Ring), self.at_mix.map(|point| on_rim(&point.mix)));
        Some(plot)
    }
}
