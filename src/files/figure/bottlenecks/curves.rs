//! Throughput and utilisation against the mix.

use super::{Chart, MOST_CURVES};
use crate::files::figure::{Dash, Datum, Ink, Marker, Plot, Ruler, Series, Style};
use crate::model::text::rounded;
use crate::results::Kind;
use crate::study::bottleneck::{FiniteCurve, MixPoint};

/// Against the share of one class.
pub struct Curves {
    pub class: usize,
    pub limit: Vec<MixPoint>,
    /// With its population.
    pub finite: Option<(usize, FiniteCurve)>,
}

impl Chart<'_> {
    pub fn throughputs(&self, curves: &Curves) -> Plot {
        let y = Ruler::with_zero(format!("Throughput (/{})", self.time_unit));
        let mut plot = Plot::new("Throughput by the mix", self.share_ruler(curves.class), y);
        add_pair(&mut plot, curves, ("All classes", Ink::Text), &MixPoint::throughput);
        for (class, named) in self.demands.classes.iter().enumerate().take(MOST_CURVES) {
            add_pair(&mut plot, curves, (&named.name, Ink::Class(class)), &|point| point.throughputs[class]);
        }
        let finite = curves.finite.as_ref().and_then(|(_, curve)| curve.best());
        let best = finite.or(self.bottlenecks.best.as_ref().filter(|_| self.demands.classes.len() == 2));
        let mark = |best: &MixPoint| {
            let note = format!("Best: {} at {}", rounded(best.throughput(), 4), rounded(best.mix[curves.class], 3));
            Datum::at(best.mix[curves.class], best.throughput()).noted(note)
        };
        plot.y.includes.extend(curves.limit.iter().map(|point| 1.14 * point.throughput()).reduce(f64::max));
        plot.draw("", Ink::Text, Style::NamedPoints(Marker::Diamond), best.map(mark));
        self.finish(plot, curves)
    }

    pub fn utilizations(&self, curves: &Curves) -> Plot {
        let y = Ruler::between("Utilization", 0.0, 1.04);
        let mut plot = Plot::new("Utilization by the mix", self.share_ruler(curves.class), y);
        for station in self.busiest().take(MOST_CURVES) {
            let name = &self.demands.stations[station].name;
            add_pair(&mut plot, curves, (name, self.ink(station)), &|point| point.utilizations[station]);
        }
        self.finish(plot, curves)
    }

    fn finish(&self, mut plot: Plot, curves: &Curves) -> Plot {
        for (name, style) in standings(curves) {
            plot.draw(&name, Ink::Weak, style, [[f64::NAN; 2]]);
        }
        let marked = self.at_mix.map(|point| [point.mix[curves.class], f64::NAN]);
        plot.draw("", Ink::Weak, Style::Upright(Dash::Dotted), marked);
        plot
    }
}

fn standings(curves: &Curves) -> impl Iterator<Item = (String, Style)> {
    let marker = if curves.finite.as_ref().is_some_and(|(jobs, _)| *jobs > 30) { Marker::Speck } else { Marker::Dot };
    // Whole jobs can't keep several other classes in proportion, so a line through those points would zigzag.
    let is_exact = curves.finite.as_ref().is_some_and(|(_, curve)| curve.kind == Kind::Exact);
    let line = Style::Line(if is_exact { Dash::Solid } else { Dash::Dotted });
    let style = if curves.limit[0].mix.len() > 2 { Style::Points(marker) } else { line };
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
