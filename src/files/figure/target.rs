//! A target line, and the places where a plot's curves cross it.

use super::{Dash, Datum, Ink, Plot, Ruler, Scale, Series, Style};
use crate::model::text::rounded;

/// A crossing is written to this many digits of its value, or of the axis's length if that is less.
const DIGITS: i32 = 3;

impl Plot {
    /// Whether its values lie along x (0) or y (1). A heat map and a diagram have no such axis.
    pub fn value_axis(&self) -> Option<usize> {
        (!self.is_bare && self.heat.is_none()).then_some(usize::from(self.y.names.is_empty()))
    }
}

pub(super) fn mark(plot: &mut Plot, target: f64) {
    let Some(axis) = plot.value_axis().filter(|_| target.is_finite()) else { return };
    let (style, datum, ruler) = match axis {
        0 => (Style::Upright(Dash::Dashed), Datum::at(target, f64::NAN), &mut plot.x),
        _ => (Style::Level(Dash::Dashed), Datum::at(f64::NAN, target), &mut plot.y),
    };
    if let Some([low, high]) = &mut ruler.ends
        && target > *high
    {
        *high = target + 0.06 * (target - *low);
    }
    let note = format!("Target {}", ruler.spell(target));
    let mut marks = vec![Series::new("", Ink::Error, style, [datum.noted(note)])];
    for series in plot.series.iter().filter(|series| axis == 1 && is_curve(series) && plot.x.names.is_empty()) {
        let mut found = crossings(plot, series, target);
        // Simulated points beside an analytic line check it, and are no second curve.
        if matches!(series.style, Style::Points(_)) {
            let lines = || plot.series.iter().filter(|line| matches!(line.style, Style::Line(_)) && is_curve(line));
            let passes = |line: &Series, x: f64| stretches(line).any(|[from, to]| (from.x..=to.x).contains(&x));
            found.retain(|at| !lines().any(|line| line.curve_name() == series.curve_name() && passes(line, at.x)));
        }
        marks.push(Series { group: series.title(), ..Series::new("Crossing", series.ink, Style::Crossings, found) });
    }
    marks.into_iter().for_each(|series| plot.add(series));
}

fn is_curve(series: &Series) -> bool {
    match series.style {
        _ if series.is_backdrop => false,
        Style::Line(_) | Style::Steps(_) => true,
        Style::Points(_) => series.further_knobs.is_some() || series.data.iter().any(|datum| datum.span.is_some()),
        _ => false,
    }
}

fn stretches(series: &Series) -> impl Iterator<Item = [&Datum; 2]> {
    series.data.windows(2).map(|pair| [&pair[0], &pair[1]]).filter(|pair| pair.iter().all(|end| !end.y.is_nan()))
}

/// Each with its x as a note.
fn crossings(plot: &Plot, series: &Series, target: f64) -> Vec<Datum> {
    let Some(level) = plot.y.scale.place(target) else { return Vec::new() };
    // Each point's place along the axis, and how far it is above the target.
    let place = |datum: &Datum| Some([plot.x.scale.place(datum.x)?, plot.y.scale.place(datum.y)? - level]);
    let places: Vec<Option<[f64; 2]>> = series.data.iter().map(place).collect();
    let at = |index: usize, shift: isize| *places.get(index.checked_add_signed(shift)?)?;
    let is_on = |place: Option<[f64; 2]>| place.is_some_and(|[_, above]| above.abs() <= 1e-12 * level.abs());
    let has_intervals =
        |other: &Series| other.title() == series.title() && other.data.iter().any(|it| it.span.is_some());
    let is_exact = matches!(series.style, Style::Line(Dash::Solid) | Style::Steps(Dash::Solid))
        && series.ink != Ink::Simulated
        && !plot.series.iter().any(has_intervals);
    let [low, high] = plot.extent()[0].map(|end| plot.x.scale.value(end));
    let last_digit = |x: f64| {
        let size = if x == 0.0 { high - low } else { x.abs().min(high - low) };
        10f64.powi(size.log10().floor() as i32 + 1 - DIGITS)
    };
    let found = |x: f64, is_sure: bool| {
        let about = if is_exact && is_sure { "" } else { "about " };
        Datum::at(x, target).noted(format!("{about}{}", spell(&plot.x, x, last_digit(x))))
    };
    let crossing = |index: usize| {
        let here = at(index, 0)?;
        if is_on(Some(here)) {
            // Of a stretch that lies on the target, only the start.
            return (!is_on(at(index, -1))).then(|| found(series.data[index].x, true));
        }
        let next = at(index, 1).filter(|next| !is_on(Some(*next)) && (next[1] < 0.0) != (here[1] < 0.0))?;
        let [from, to] = [index, index + 1].map(|index| series.data[index].x);
        if matches!(series.style, Style::Steps(_)) {
            return Some(found(to, true));
        }
        let straight = plot.x.scale.value(here[0] + (next[0] - here[0]) * here[1] / (here[1] - next[1]));
        let between = |x: f64| Datum::at(x, target).noted(format!("{}–{}", x.floor(), x.ceil()));
        if plot.x.is_whole && to - from == 1.0 && is_exact {
            return Some(between(straight));
        }
        // A parabola through the neighbour on either side follows the bend. It shows how far off the straight line is,
        // unless the slope changes so fast that the points don't tell the curve's shape.
        let neighbours = [(here, at(index, -1)), (next, at(index, 2))].map(|(end, other)| Some((end, other?)));
        let bent = neighbours.into_iter().flatten().map(|(end, other)| {
            let is_gentle = (0.67..1.5).contains(&(slope(end, other) / slope(here, next)));
            let x = plot.x.scale.value(root_of_parabola([here, next, other]));
            (is_gentle && (x - straight).abs() < last_digit(straight)).then_some(x)
        });
        Some(match bent.collect::<Option<Vec<f64>>>().as_deref() {
            Some(estimates @ [_, ..]) if is_exact => {
                let x = estimates.iter().sum::<f64>() / estimates.len() as f64;
                if plot.x.is_whole && (x - x.round()).abs() > last_digit(x) { between(x) } else { found(x, true) }
            }
            _ => found(straight, false),
        })
    };
    (0..places.len()).filter_map(crossing).collect()
}

fn slope(from: [f64; 2], to: [f64; 2]) -> f64 {
    (to[1] - from[1]) / (to[0] - from[0])
}

/// Between the first two points, which lie on either side of zero.
fn root_of_parabola([first @ [x0, y0], second, third]: [[f64; 2]; 3]) -> f64 {
    let chord = slope(first, second);
    let bend = (slope(second, third) - chord) / (third[0] - x0);
    // With u = x - x0, it is bend·u² + b·u + y0. This form of the root is the one that passes zero as the chord does.
    let b = chord - bend * (second[0] - x0);
    x0 - 2.0 * y0 / (b + (b * b - 4.0 * bend * y0).sqrt().copysign(chord))
}

fn spell(ruler: &Ruler, x: f64, last_digit: f64) -> String {
    match ruler.scale {
        Scale::Linear if ruler.is_clock => ruler.spell(if last_digit > 1.0 { 60.0 * (x / 60.0).round() } else { x }),
        _ => rounded((x / last_digit).round() * last_digit, 12),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOLID: Style = Style::Line(Dash::Solid);

    fn said(x: Ruler, y: Ruler, style: Style, data: impl IntoIterator<Item = [f64; 2]>, target: f64) -> Vec<String> {
        let mut plot = Plot::new("", x, y);
        plot.draw("", Ink::Accent, style, data);
        mark(&mut plot, target);
        plot.series.iter().skip(2).flat_map(|series| &series.data).map(|datum| datum.note.clone()).collect()
    }

    fn plainly(style: Style, data: impl IntoIterator<Item = [f64; 2]>, target: f64) -> Vec<String> {
        said(Ruler::default(), Ruler::default(), style, data, target)
    }

    #[test]
    fn a_crossing_without_about_is_right_to_its_last_digit() {
        for points in [3, 5, 9, 17, 40, 150] {
            let rates = (0..points).map(|step| 0.1 + 0.85 * f64::from(step) / f64::from(points - 1));
            for target in (12..195).map(|tenths| f64::from(tenths) / 10.0) {
                let notes = plainly(SOLID, rates.clone().map(|rate| [rate, 1.0 / (1.0 - rate)]), target);
                match notes[0].parse::<f64>() {
                    Ok(rate) => assert!((rate - (1.0 - 1.0 / target)).abs() <= 0.001, "{points} {target} {rate}"),
                    Err(_) => assert!(notes[0].starts_with("about 0.") && points < 150, "{points} {notes:?}"),
                }
            }
        }
    }

    #[test]
    fn every_crossing_is_found_on_the_curves_own_scale_and_none_across_a_gap() {
        let bowl = (-60..60).map(|step| f64::from(step) / 20.0).map(|x| [x, x * x]);
        assert_eq!(plainly(SOLID, bowl.clone(), 2.0), ["-1.41", "1.41"]);
        assert_eq!(plainly(SOLID, bowl.clone(), 4.0), ["-2", "2"]);
        assert_eq!(plainly(Style::Line(Dash::Dashed), bowl, 4.0), ["about -2", "about 2"]);
        assert!(plainly(SOLID, [[0.0, 0.0], [1.0, f64::NAN], [2.0, 2.0]], 1.0).is_empty());
        let power = [1.0, 10.0, 100.0].map(|x| [x, x * x]);
        assert_eq!(said(Ruler::logarithmic(""), Ruler::logarithmic(""), SOLID, power, 9.0), ["3"]);
        let counts = [[1.0, 9.0], [2.0, 3.0], [3.0, 1.0]];
        assert_eq!(said(Ruler::default().whole(), Ruler::default(), SOLID, counts, 2.0), ["2–3"]);
        let shifts = [[28_800.0, 2.0], [30_600.0, 5.0], [43_200.0, 1.0]];
        assert_eq!(said(Ruler::clock(), Ruler::default(), Style::Steps(Dash::Solid), shifts, 3.0), ["08:30", "12:00"]);
    }
}
