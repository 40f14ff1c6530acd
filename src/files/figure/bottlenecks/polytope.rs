//! The stations by their demands: the polytope, or for one class a ranking.

use super::Chart;
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::results::words;
use crate::sorting::Order;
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
        if self.demands.classes.len() == 2 {
            let mut front: Vec<[f64; 2]> =
                self.with(Role::Potential).map(|station| self.station_at(station, classes)).collect();
            front.order_by(|a, b| a[0].total_cmp(&b[0]));
            let mut left = 0.0;
            for (index, [x, y]) in front.iter().copied().enumerate() {
                let below = [[left, 0.0], [x, 0.0], [x, y], [left, y]];
                plot.add(Series::new("", Ink::Weak, Style::Area, below).backdrop());
                let corner = index.checked_sub(1).map(|before| [front[before], [left, y], [x, y]]);
                plot.add(Series::new("", Ink::Warning, Style::Area, corner.into_iter().flatten()).backdrop());
                left = x;
            }
        }
        for (ends, sector) in self.edges() {
            let is_marked = self.at_mix.is_some_and(|point| point.saturated() == sector.stations);
            let ink = if is_marked { Ink::Accent } else { Ink::Weak };
            plot.draw("", ink, Style::Line(Dash::Solid), ends.map(|station| self.station_at(station, classes)));
        }
        for (role, name, ink, marker) in [
            (Role::Potential, "Can saturate", Ink::Error, Marker::Dot),
            (Role::MaskedOff, "Masked off", Ink::Warning, Marker::Diamond),
            (Role::Dominated, "Dominated", Ink::Weak, Marker::Ring),
        ] {
            let station = |station: usize| {
                Datum::from(self.station_at(station, classes)).noted(&self.demands.stations[station].name)
            };
            plot.draw(name, ink, Style::NamedPoints(marker), self.with(role).map(station));
        }
        plot
    }

    /// For one class: the stations by their demands.
    pub fn ranking(&self) -> Plot {
        let stations = &self.demands.stations;
        let mut order: Vec<usize> = (0..stations.len()).collect();
        let demand = |station: usize| stations[station].demands[0];
        order.order_by(|a, b| demand(*b).total_cmp(&demand(*a)));
        order.truncate(MOST_BARS);
        order.reverse();
        let y =
            Ruler { names: order.iter().map(|station| stations[*station].name.clone()).collect(), ..Ruler::default() };
        let mut plot =
            Plot::new("Demands", Ruler::with_zero(words::titled_unit("Demand per server", self.time_unit)), y);
        plot.x.includes.extend(order.last().map(|busiest| 1.12 * demand(*busiest)));
        let bar = |row: usize| Datum::at(demand(order[row]), row as f64).spanning(0.0, demand(order[row]));
        let saturates = |row: &usize| self.bottlenecks.roles[order[*row]] == Role::Potential;
        plot.draw("Bottleneck", Ink::Error, Style::Rows, (0..order.len()).filter(saturates).map(bar));
        plot.draw("Never saturates", Ink::Weak, Style::Rows, (0..order.len()).filter(|row| !saturates(row)).map(bar));
        plot
    }
}
