//! A bottleneck analysis as plots: the sectors, the demand polytope, and the curves against the mix.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::text::rounded;
use crate::results::words;
use crate::study::bottleneck::{Bottlenecks, Demands, FiniteCurve, MixPoint, Role, Sector};

const MOST_CURVES: usize = 7;
const MOST_BARS: usize = 20;
/// Of the triangle, whose sides are 1.
const HEIGHT: f64 = 0.866_025_403_784_438_6;

#[derive(Clone, Copy)]
pub struct Chart<'a> {
    pub demands: &'a Demands,
    pub bottlenecks: &'a Bottlenecks,
    pub time_unit: &'a str,
    /// A mix to mark.
    pub at_mix: Option<&'a MixPoint>,
}

/// Against the share of one class.
pub struct Curves {
    pub class: usize,
    pub limit: Vec<MixPoint>,
    /// With its population.
    pub finite: Option<(usize, FiniteCurve)>,
}

/// Where a mix of three classes is in the triangle.
pub fn in_triangle(mix: &[f64]) -> [f64; 2] {
    [mix[1] + mix[2] / 2.0, mix[2] * HEIGHT]
}

/// The mix at a point of the triangle, or near it.
#[cfg(feature = "app")]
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
    /// All that there are for this many classes.
    pub fn plots(&self, curves: &Curves) -> Vec<Plot> {
        match self.demands.classes.len() {
            1 => vec![self.ranking()],
            _ => self
                .sectors()
                .into_iter()
                .chain([self.polytope([0, 1]), self.throughputs(curves), self.utilizations(curves)])
                .collect(),
        }
    }

    pub fn names(&self, stations: &[usize]) -> String {
        stations.iter().map(|station| self.demands.stations[*station].name.as_str()).collect::<Vec<_>>().join(" + ")
    }

    /// Those that can saturate get the first colours. Beyond the palette they would repeat.
    fn ink(&self, station: usize) -> Ink {
        Ink::Series(if self.demands.stations.len() <= MOST_CURVES {
            station
        } else {
            self.busiest().position(|other| other == station).unwrap_or(0)
        })
    }

    fn busiest(&self) -> impl Iterator<Item = usize> {
        let with = |role: Role| {
            (0..self.demands.stations.len()).filter(move |station| self.bottlenecks.roles[*station] == role)
        };
        with(Role::Potential).chain(with(Role::MaskedOff)).chain(with(Role::Dominated))
    }

    fn share_ruler(&self, class: usize) -> Ruler {
        Ruler::between(format!("Share of {} in the jobs", self.demands.classes[class].name), 0.0, 1.0)
    }

    /// A bar for two classes, and a triangle for three. Where several stations saturate, their colours overlap.
    pub fn sectors(&self) -> Option<Plot> {
        let (title, classes) = ("Saturation sectors", &self.demands.classes);
        let mut plot = match classes.len() {
            2 => Plot::new(
                title,
                self.share_ruler(0),
                Ruler { names: vec![String::new(); 3], ..Ruler::between("", 0.0, 1.5) },
            ),
            3 => Plot {
                is_bare: true,
                ..Plot::new(title, Ruler::between("", -0.12, 1.12), Ruler::between("", -0.09, HEIGHT + 0.09))
            },
            _ => return None,
        };
        let place = |mix: &[f64]| if classes.len() == 2 { [mix[0], 0.66] } else { in_triangle(mix) };
        let mut notes: Vec<Datum> = Vec::new();
        for sector in &self.bottlenecks.sectors {
            let corners: Vec<[f64; 2]> = match &sector.corners[..] {
                [from, to] => vec![[from[0], 0.0], [to[0], 0.0], [to[0], 1.0], [from[0], 1.0]],
                corners => corners.iter().map(|mix| in_triangle(mix)).collect(),
            };
            for station in sector.stations.iter().copied() {
                plot.add(Series::new(
                    &self.demands.stations[station].name,
                    self.ink(station),
                    Style::Area,
                    corners.clone(),
                ));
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
                let line = |class: usize| {
                    [1, 2].map(|other| {
                        in_triangle(&[0, 1, 2].map(|n| {
                            if n == class {
                                share
                            } else if n == (class + other) % 3 {
                                1.0 - share
                            } else {
                                0.0
                            }
                        }))
                    })
                };
                (0..3).for_each(|class| {
                    plot.series.insert(0, Series::new("", Ink::Grid, Style::Line(Dash::Solid), line(class)).backdrop())
                });
            }
        } else {
            let borders = self.bottlenecks.sectors.iter().skip(1).map(|sector| sector.corners[0][0]);
            notes.extend(borders.map(|share| Datum::at(share, 1.25).noted(format!("{share:.3}"))));
        }
        plot.add(Series::new("", Ink::Text, Style::Notes, notes));
        let on_rim = |mix: &[f64]| if classes.len() == 2 { [mix[0], 0.22] } else { in_triangle(mix) };
        let best =
            self.bottlenecks.best.as_ref().filter(|_| classes.len() == 3).map(|best| self.names(&best.saturated()));
        plot.add(Series::new(
            &best.map_or("Best mix".to_owned(), |names| format!("Best mix ({names})")),
            Ink::Text,
            Style::NamedPoints(Marker::Diamond),
            self.bottlenecks.best.as_ref().map(|best| on_rim(&best.mix)),
        ));
        plot.add(Series::new(
            "This mix",
            Ink::Text,
            Style::NamedPoints(Marker::Ring),
            self.at_mix.map(|point| on_rim(&point.mix)),
        ));
        Some(plot)
    }

    pub fn station_at(&self, station: usize, classes: [usize; 2]) -> [f64; 2] {
        classes.map(|class| self.demands.stations[station].demands[class])
    }

    /// The polytope's edges: each pair of stations that saturate together, with their sector.
    pub fn edges(&self) -> impl Iterator<Item = ([usize; 2], &Sector)> {
        let is_edge = |sector: &&Sector| sector.stations.len() == 2 || self.demands.classes.len() == 2;
        let sectors = self.bottlenecks.sectors.iter().filter(is_edge);
        sectors.flat_map(|sector| sector.stations.windows(2).map(move |pair| ([pair[0], pair[1]], sector)))
    }

    /// Each station at its demands for two of the classes.
    pub fn polytope(&self, classes: [usize; 2]) -> Plot {
        let [x, y] = classes.map(|class| {
            let most = self.demands.stations.iter().map(|station| station.demands[class]).fold(0.0, f64::max);
            let label = words::titled_unit(&format!("Demand of {}", self.demands.classes[class].name), self.time_unit);
            Ruler::between(label, 0.0, 1.2 * most)
        });
        let mut plot = Plot::new("Demand polytope", x, y);
        let with = |role: Role| self.busiest().filter(move |station| self.bottlenecks.roles[*station] == role);
        if self.demands.classes.len() == 2 {
            let mut front: Vec<[f64; 2]> =
                with(Role::Potential).map(|station| self.station_at(station, classes)).collect();
            front.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let mut left = 0.0;
            for (index, [x, y]) in front.iter().copied().enumerate() {
                plot.add(
                    Series::new("", Ink::Weak, Style::Area, [[left, 0.0], [x, 0.0], [x, y], [left, y]]).backdrop(),
                );
                let corner = index.checked_sub(1).map(|before| [front[before], [left, y], [x, y]]);
                plot.add(Series::new("", Ink::Warning, Style::Area, corner.into_iter().flatten()).backdrop());
                left = x;
            }
        }
        for (ends, sector) in self.edges() {
            let is_marked = self.at_mix.is_some_and(|point| point.saturated() == sector.stations);
            let ink = if is_marked { Ink::Accent } else { Ink::Weak };
            plot.add(Series::new(
                "",
                ink,
                Style::Line(Dash::Solid),
                ends.map(|station| self.station_at(station, classes)),
            ));
        }
        for (role, name, ink, marker) in [
            (Role::Potential, "Can saturate", Ink::Error, Marker::Dot),
            (Role::MaskedOff, "Masked off", Ink::Warning, Marker::Diamond),
            (Role::Dominated, "Dominated", Ink::Weak, Marker::Ring),
        ] {
            let station = |station: usize| {
                Datum::from(self.station_at(station, classes)).noted(&self.demands.stations[station].name)
            };
            plot.add(Series::new(name, ink, Style::NamedPoints(marker), with(role).map(station)));
        }
        plot
    }

    /// For one class: the stations by their demands.
    pub fn ranking(&self) -> Plot {
        let stations = &self.demands.stations;
        let mut order: Vec<usize> = (0..stations.len()).collect();
        order.sort_by(|a, b| stations[*b].demands[0].total_cmp(&stations[*a].demands[0]));
        order.truncate(MOST_BARS);
        order.reverse();
        let y =
            Ruler { names: order.iter().map(|station| stations[*station].name.clone()).collect(), ..Ruler::default() };
        let mut plot =
            Plot::new("Demands", Ruler::with_zero(words::titled_unit("Demand per server", self.time_unit)), y);
        plot.x.includes.extend(order.last().map(|busiest| 1.12 * stations[*busiest].demands[0]));
        for (name, ink, saturates) in [("Bottleneck", Ink::Error, true), ("Never saturates", Ink::Weak, false)] {
            let own = order
                .iter()
                .enumerate()
                .filter(|(_, station)| (self.bottlenecks.roles[**station] == Role::Potential) == saturates);
            let bar = |(y, station): (usize, &usize)| {
                Datum::at(stations[*station].demands[0], y as f64).spanning(0.0, stations[*station].demands[0])
            };
            plot.add(Series::new(name, ink, Style::Rows, own.map(bar)));
        }
        plot
    }

    pub fn throughputs(&self, curves: &Curves) -> Plot {
        let y = Ruler::with_zero(format!("Throughput (/{})", self.time_unit));
        let mut plot = Plot::new("Throughput by the mix", self.share_ruler(curves.class), y);
        add_pair(&mut plot, curves, ("All classes", Ink::Text), &MixPoint::throughput);
        for (class, named) in self.demands.classes.iter().enumerate().take(MOST_CURVES) {
            // From the palette's far end, so that a class is not taken for a station.
            add_pair(&mut plot, curves, (&named.name, Ink::Series([5, 4, 3, 2, 1, 0, 6][class])), &|point| {
                point.throughputs[class]
            });
        }
        let finite = curves.finite.as_ref().and_then(|(_, curve)| curve.best());
        let best = finite.or(self.bottlenecks.best.as_ref().filter(|_| self.demands.classes.len() == 2));
        let mark = |best: &MixPoint| {
            let note = format!("Best: {} at {}", rounded(best.throughput(), 4), rounded(best.mix[curves.class], 3));
            Datum::at(best.mix[curves.class], best.throughput()).noted(note)
        };
        plot.y.includes.extend(curves.limit.iter().map(|point| 1.14 * point.throughput()).reduce(f64::max));
        plot.add(Series::new("", Ink::Text, Style::NamedPoints(Marker::Diamond), best.map(mark)));
        self.finish(plot, curves)
    }

    pub fn utilizations(&self, curves: &Curves) -> Plot {
        let mut plot = Plot::new(
            "Utilization by the mix",
            self.share_ruler(curves.class),
            Ruler::between("Utilization", 0.0, 1.04),
        );
        for station in self.busiest().take(MOST_CURVES) {
            add_pair(&mut plot, curves, (&self.demands.stations[station].name, self.ink(station)), &|point| {
                point.utilizations[station]
            });
        }
        self.finish(plot, curves)
    }

    fn finish(&self, mut plot: Plot, curves: &Curves) -> Plot {
        for (name, style) in standings(curves) {
            plot.add(Series::new(&name, Ink::Weak, style, [[f64::NAN; 2]]));
        }
        plot.add(Series::new(
            "",
            Ink::Weak,
            Style::Upright(Dash::Dotted),
            self.at_mix.map(|point| [point.mix[curves.class], f64::NAN]),
        ));
        plot
    }
}

fn standings(curves: &Curves) -> impl Iterator<Item = (String, Style)> {
    // Whole jobs can't keep several other classes in proportion, so a line through those points would zigzag.
    let style = if curves.limit[0].mix.len() > 2 {
        Style::Points(if curves.finite.as_ref().is_some_and(|(jobs, _)| *jobs > 30) {
            Marker::Speck
        } else {
            Marker::Dot
        })
    } else {
        Style::Line(Dash::Solid)
    };
    let finite = curves.finite.as_ref().map(|(jobs, curve)| (format!("{jobs} jobs, {}", curve.kind.name()), style));
    [("In the limit".to_owned(), Style::Line(Dash::Dashed))].into_iter().chain(finite)
}

/// One quantity in the limit, and at the finite population.
fn add_pair(plot: &mut Plot, curves: &Curves, (name, ink): (&str, Ink), value: &dyn Fn(&MixPoint) -> f64) {
    let points = [&curves.limit].into_iter().chain(curves.finite.as_ref().map(|(_, curve)| &curve.points));
    for ((group, style), points) in standings(curves).zip(points) {
        let data = points.iter().map(|point| [point.mix[curves.class], value(point)]);
        plot.add(Series { group, ..Series::new(name, ink, style, data) });
    }
}
