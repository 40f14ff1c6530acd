//! One panel of a sweep: its curves, by each method.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::Chart;
use super::tracks::{Track, is_line, lone_ink, standing, style};
use crate::files::figure::heat::shade;
use crate::files::figure::{Dash, Datum, Ink, Plot, Series, Style};
use crate::model::text::rounded;
use crate::model::{Code, Metric, Quantity, Severity};
use crate::results::{Kind, Reading, words};
use crate::sorting::Order;
use crate::study::{Knee, Point};

const DISTINCT_INKS: usize = 7;

/// One measure or formula at one setting of the knobs after the first.
struct Curve<'a> {
    /// Empty if it is the only one.
    name: String,
    ink: Ink,
    metric: &'a Metric,
    others: &'a [f64],
}

impl Chart<'_> {
    /// Of measures alone, or of formulas alone.
    pub(super) fn panel(&self, metrics: &[Metric]) -> Plot {
        let network = self.network;
        let quantities: Vec<Quantity> = metrics.iter().filter_map(Metric::quantity).collect();
        let first = quantities.first().map(|quantity| quantity.measure);
        let is_one_measure = first.is_some_and(|first| quantities.iter().all(|quantity| quantity.measure == first));
        let title = match (metrics, first) {
            ([only], _) => only.title(network),
            _ if is_one_measure => words::shared_title(&quantities, network),
            (_, None) => "Value".to_owned(),
            (_, Some(first)) => match (first.unit("").as_str(), first.is_share()) {
                (_, true) => "Share",
                ("/", _) => "Rate",
                _ if first.unit("t") == "t" => "Time",
                _ => "Number",
            }
            .to_owned(),
        };
        let y = self.measure_ruler(&title, &metrics[0]);
        let mut plot = Plot::new(&title, self.knob_ruler(&self.sweep.over[0]), y);
        let curves = self.curves(metrics, &quantities, is_one_measure);
        let mut tracks: Vec<Track> = Vec::new();
        for curve in &curves {
            self.add_baseline(&mut plot, curve);
            self.add_curve(&mut plot, curve, &mut tracks);
        }
        // Among several curves, colour tells the curve and style tells the method.
        for (index, track) in tracks.iter().enumerate().filter(|_| curves.iter().any(|curve| !curve.name.is_empty())) {
            let span = matches!(track.1, Kind::Simulated | Kind::Bound).then_some([f64::NAN; 2]);
            let sample = Datum { span, ..Datum::at(f64::NAN, f64::NAN) };
            plot.draw(&standing(*track), Ink::Weak, style(&tracks, index), [sample]);
        }
        curves.iter().for_each(|curve| self.add_gaps(&mut plot, curve));
        if let Some(Knee { value, station }) = self.knee {
            let knee = Datum::at(*value, f64::NAN).noted(format!("Knee at {} ({station})", rounded(*value, 3)));
            plot.draw("", Ink::Weak, Style::Upright(Dash::Dashed), [knee]);
        }
        plot
    }

    fn curves<'c>(&'c self, metrics: &'c [Metric], quantities: &[Quantity], is_one_measure: bool) -> Vec<Curve<'c>> {
        let mut settings: Vec<&[f64]> = self.points.iter().map(|point| &point.values[1..]).collect();
        settings.order_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        settings.dedup();
        // Colours follow the study, not the points so far, so that they stay as the curves fill in.
        let further: Vec<Vec<f64>> = self.sweep.over[1..].iter().map(|axis| axis.points(self.network)).collect();
        let family: usize = further.iter().map(Vec::len).product();
        let rank = |others: &[f64]| {
            let position = |(values, own): (&Vec<f64>, &f64)| {
                (values.len(), values.iter().position(|value| value == own).unwrap_or(0))
            };
            further.iter().zip(others).map(position).fold(0, |rank, (count, position)| rank * count + position)
        };
        let mut curves = Vec::new();
        for (index, metric) in metrics.iter().enumerate() {
            let own = match metrics.len() {
                1 => None,
                _ if is_one_measure => Some(words::place(quantities[index], self.network)),
                _ => Some(metric.title(self.network)),
            };
            let by_class =
                (family == 1 && !quantities.is_empty()).then(|| Ink::by_class(quantities, index, self.network));
            for others in settings.iter().copied() {
                // A knob with one value tells no curves apart.
                let knobs = self.sweep.over[1..].iter().zip(others).zip(&further).filter(|(_, all)| all.len() > 1);
                let parts =
                    knobs.map(|((axis, value), _)| words::setting(&axis.knob, &rounded(*value, 6), self.network));
                let (number, all) = (index * family + rank(others), metrics.len() * family);
                let ink = if let Some(own) = by_class.flatten() {
                    own
                } else if all <= DISTINCT_INKS {
                    Ink::Class(number)
                } else {
                    shade(0.2 + 0.7 * number as f64 / (all - 1) as f64)
                };
                let name = own.clone().into_iter().chain(parts).collect::<Vec<_>>().join(", ");
                curves.push(Curve { name, ink, metric, others });
            }
        }
        curves
    }

    /// At each of the points on the curve, in order, every method's value.
    fn rows<'p>(&self, points: &[&'p Point], curve: &Curve) -> Vec<(&'p Point, Vec<Reading>)> {
        let on_curve = points.iter().filter(|point| point.values[1..] == *curve.others);
        let mut found: Vec<_> =
            on_curve.map(|point| (*point, point.results.readings(curve.metric, self.network))).collect();
        found.order_by(|a, b| a.0.values[0].total_cmp(&b.0.values[0]));
        found
    }

    fn add_curve(&self, plot: &mut Plot, curve: &Curve, tracks: &mut Vec<Track>) {
        let (asked, mut extra) = (self.rows(self.points, curve), self.rows(self.extra, curve));
        // Among several curves, bounds that nobody asked for would be clutter.
        let has_bounds =
            curve.name.is_empty() || asked.iter().flat_map(|(_, rows)| rows).any(|row| row.kind == Kind::Bound);
        let has_line = asked.iter().flat_map(|(_, rows)| rows).any(|row| is_line(row.kind) && row.has_number());
        let is_drawn = |row: &Reading| if row.kind == Kind::Bound { has_bounds } else { has_line };
        extra.iter_mut().for_each(|(_, rows)| rows.retain(is_drawn));
        let mut own: Vec<Track> = Vec::new();
        for row in asked.iter().chain(&extra).flat_map(|(_, rows)| rows).filter(|row| row.has_number()) {
            own.extend((!own.contains(&(row.method, row.kind))).then_some((row.method, row.kind)));
        }
        own.order_by_key(|(_, kind)| (*kind != Kind::Bound, *kind == Kind::Simulated));
        // Near an overload the extra points go off towards infinity, and would flatten the rest.
        let [floor, ceiling] = sight(&asked, &extra);
        for track in own.iter().copied() {
            tracks.extend((!tracks.contains(&track)).then_some(track));
            let index = tracks.iter().position(|known| *known == track).unwrap_or(0);
            let datum = |(point, rows): &(&Point, Vec<Reading>)| {
                rows.iter().find(|row| (row.method, row.kind) == track).map(|row| datum(point, Some(*row)))
            };
            // An analytic line breaks where its method has no answer. A simulated point may be yet to come.
            let gap = |point: &Point| (track.1 != Kind::Simulated).then(|| Datum::at(point.values[0], f64::NAN));
            // Another method may take over between two points, and so may an overload.
            let breaks = |(point, rows): &(&Point, Vec<Reading>)| {
                let is_overloaded = point.results.notes.iter().any(|note| note.code == Code::Unstable);
                is_line(track.1) && (is_overloaded || rows.iter().any(|row| is_line(row.kind)))
            };
            let between = extra.iter().filter_map(|at| datum(at).or_else(|| gap(at.0).filter(|_| breaks(at))));
            let mut data: Vec<Datum> = between.filter(|datum| datum.y.is_nan() || datum.y >= floor).collect();
            let is_asked = asked.iter().any(|at| datum(at).is_some());
            let marked: Vec<Datum> =
                asked.iter().filter(|_| is_asked).filter_map(|at| datum(at).or_else(|| gap(at.0))).collect();
            data.retain(|datum| marked.iter().all(|other| other.x != datum.x));
            data.extend(marked);
            data.order_by(|a, b| a.x.total_cmp(&b.x));

            let (name, ink) = match (curve.name.is_empty(), track.1) {
                (false, _) => (curve.name.clone(), curve.ink),
                (true, Kind::Simulated) => (standing(track), Ink::Simulated),
                (true, kind) => (standing(track), lone_ink(tracks, index, kind)),
            };
            let series = |style: Style, data: Vec<Datum>| Series {
                group: standing(track),
                further_knobs: Some(curve.others.to_vec()),
                ..Series::new(&name, ink, style, data)
            };
            if track.1 == Kind::Simulated && !has_line && data.len() > 1 {
                plot.add(series(Style::Line(Dash::Dotted), data.clone()));
            }
            let is_backdrop = track.1 == Kind::Bound && own.iter().any(|(_, kind)| *kind != Kind::Bound);
            plot.add(Series { is_backdrop, ceiling, ..series(style(tracks, index), data) });
        }
    }

    fn add_baseline(&self, plot: &mut Plot, curve: &Curve) {
        let rows = self.rows(self.baseline, curve);
        let firsts = rows.iter().filter_map(|(_, rows)| rows.first());
        let standings: IndexSet<String> = firsts.map(|row| standing((row.method, row.kind)).to_lowercase()).collect();
        if standings.is_empty() {
            return;
        }
        let value = |(point, rows): &(&Point, Vec<Reading>)| datum(point, rows.first().copied());
        let (group, style) =
            (format!("Baseline, {}", Vec::from_iter(standings).join(" or ")), Style::Line(Dash::Dotted));
        let (name, ink) = if curve.name.is_empty() { (&group, Ink::Text) } else { (&curve.name, curve.ink) };
        let asked: HashSet<u64> = self.sweep.over[0].points(self.network).into_iter().map(f64::to_bits).collect();
        let at_asked = rows.iter().map(value).filter(|datum| asked.contains(&datum.x.to_bits()));
        let ceiling = at_asked.map(|datum| datum.y).fold(f64::MIN, f64::max);
        plot.add(Series { group: group.clone(), ceiling, ..Series::new(name, ink, style, rows.iter().map(value)) });
        if !plot.legend().contains(&&*group) {
            plot.draw(&group, Ink::Weak, style, [[f64::NAN; 2]]);
        }
    }

    fn add_gaps(&self, plot: &mut Plot, curve: &Curve) {
        let gaps =
            self.rows(self.points, curve).into_iter().filter(|(_, rows)| !rows.iter().any(|row| row.has_number()));
        let gap = |(point, _): (&Point, _)| {
            let why = point.results.notes.iter().find(|note| note.severity != Severity::Info);
            Datum::at(point.values[0], f64::NAN).noted(why.map_or("", |note| note.message()))
        };
        let ink = if curve.name.is_empty() { Ink::Error } else { curve.ink };
        let series = Series::new("No value", ink, Style::Gaps, gaps.map(gap));
        plot.add(Series { group: curve.name.clone(), further_knobs: Some(curve.others.to_vec()), ..series });
    }
}

/// The lowest value that is drawn, and the highest that stretches the axis. They take in a trough or a peak between two
/// of the points that were `asked` for, but not a pole.
fn sight(asked: &[(&Point, Vec<Reading>)], extra: &[(&Point, Vec<Reading>)]) -> [f64; 2] {
    let data = |points: &[(&Point, Vec<Reading>)]| -> Vec<Datum> {
        let all = points.iter().flat_map(|(point, rows)| rows.iter().map(|row| datum(point, Some(*row))));
        all.filter(|datum| !datum.y.is_nan()).collect()
    };
    let asked = data(asked);
    let Some((first, last)) = asked.first().zip(asked.last()) else { return [f64::MIN; 2] };
    let [lowest, highest] = [f64::min, f64::max].map(|end| asked.iter().map(|datum| datum.y).fold(first.y, end));
    let (size, within) = (lowest.abs().max(highest.abs()), first.x..=last.x);
    let peak =
        data(extra).iter().filter(|datum| within.contains(&datum.x)).map(|datum| datum.y).fold(highest, f64::max);
    if size == 0.0 { [f64::MIN, peak] } else { [lowest - size, peak.min(highest + 3.0 * size)] }
}

fn datum(point: &Point, row: Option<Reading>) -> Datum {
    let value = row.and_then(|row| row.value).unwrap_or(f64::NAN);
    Datum::at(point.values[0], value).with_interval(row.and_then(|row| row.interval))
}
