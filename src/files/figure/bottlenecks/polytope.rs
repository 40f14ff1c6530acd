//! The stations by their demands: the polytope, or for one class a ranking.

use super::Chart;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::results::words;
use crate::study::bottleneck::{Role, Sector};

const MOST_BARS: usize = 20;

impl Chart<'_> {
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
}
