//! What the user should know before trusting a fit.

use super::estimates::Estimate;
use super::least_squares::Slopes;
use super::{Compared, percent};
use crate::model::text::{list, quote, rounded};
use crate::model::{Code, Fitting, Measure, MeasuredColumn, Network, Note, SearchRange};
use crate::results::words;

/// An interval that reaches further than this share of its value says little.
const WIDE: f64 = 0.5;
/// Two estimates whose correlation is stronger trade off against each other.
const CORRELATED: f64 = 0.95;
/// A column with a larger error fits poorly.
const POOR: f64 = 0.1;
/// So does one with this error, if it follows a trend.
const POOR_WITH_TREND: f64 = 0.03;

pub fn of_knobs(fitting: &Fitting, network: &Network, slopes: &Slopes, estimates: &[Estimate]) -> Vec<Note> {
    let names = |is_named: &dyn Fn(usize) -> bool| {
        Vec::from_iter(
            (0..estimates.len()).filter(|knob| is_named(*knob)).map(|knob| fitting.vary[knob].knob.text(network)),
        )
    };
    let inverse = slopes.inverse(0.0);
    let has_effect = |knob: usize| slopes.lengths[knob] > 0.0;
    let is_at_end = |knob: usize| [fitting.vary[knob].low, fitting.vary[knob].high].contains(&estimates[knob].value);
    let is_wide = |knob: usize| {
        let Estimate { value, interval, .. } = estimates[knob];
        interval.is_some_and(|(low, high)| (high - value).max(value - low) > WIDE * value.abs())
    };
    let are_correlated =
        |a: usize, b: usize| a != b && inverse[(a, b)].powi(2) > CORRELATED.powi(2) * inverse[(a, a)] * inverse[(b, b)];
    let trades_off = |a: usize| (0..estimates.len()).any(|b| are_correlated(a, b) && (is_wide(a) || is_wide(b)));
    let is_tangled = |knob: usize| has_effect(knob) && (slopes.is_free[knob] || trades_off(knob));
    let warnings: [(&dyn Fn(usize) -> bool, &str); 3] = [
        (
            &|knob| !has_effect(knob),
            "No measured column depends on {}, so the fit leaves it alone. Measure something that does.",
        ),
        (
            &is_tangled,
            "The data can't tell {} apart: other values match about as well. Set one of them, or measure something that \
             depends on one alone, such as a utilisation.",
        ),
        (
            &|knob| is_wide(knob) && !is_tangled(knob) && !is_at_end(knob),
            "The data say little about {}: see the interval. Measure more points, or at a higher load.",
        ),
    ];
    let mut notes = Vec::new();
    for (is_named, message) in warnings {
        let names = Some(names(is_named)).filter(|names| !names.is_empty());
        notes.extend(names.map(|names| Note::warning(Code::NotIdentifiable, message.replace("{}", &list(names)))));
    }
    for knob in (0..estimates.len()).filter(|knob| is_at_end(*knob) && !slopes.is_free[*knob]) {
        let (SearchRange { knob, low, .. }, value) = (&fitting.vary[knob], estimates[knob].value);
        let (name, end) = (quote(&knob.text(network)), if value == *low { "low" } else { "high" });
        let remedy = if value == 0.0 { "The data show no sign of it" } else { "Widen the range" };
        notes.push(Note::warning(
            Code::AtBound,
            format!("{name} ends on the {end} end of its range, {}. {remedy}.", rounded(value, 6)),
        ));
    }
    if estimates.iter().zip(&slopes.is_free).any(|(estimate, is_free)| !is_free && estimate.standard_error.is_none()) {
        let message = "There are as many knobs as measurements, so a match proves nothing and has no standard errors.";
        notes.push(Note::warning(Code::NotIdentifiable, message));
    }
    notes
}

/// Another local minimum, whose `values` differ in some `knobs` and match as well.
pub fn of_rival(fitting: &Fitting, network: &Network, values: &[f64], knobs: &[usize]) -> Note {
    let name = |knob: &usize| fitting.vary[*knob].knob.text(network);
    let settings = Vec::from_iter(knobs.iter().map(|knob| format!("{}={}", name(knob), rounded(values[*knob], 3))));
    let (names, what) = (list(knobs.iter().map(name)), if knobs.len() > 1 { " apart" } else { "" });
    let message = format!(
        "The data can't tell {names}{what}: they are matched as well by {}. Narrow the ranges to choose.",
        settings.join(", ")
    );
    Note::warning(Code::NotIdentifiable, message)
}

/// Whether neighbours are more alike than chance allows once in a hundred: von Neumann's (1941) ratio.
fn has_trend(errors: &[f64]) -> bool {
    let count = errors.len() as f64;
    let steps: f64 = errors.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    let ratio = steps / errors.iter().map(|error| error * error).sum::<f64>();
    ratio < 2.0 - 2.33 * 2.0 * ((count - 2.0) / (count * count - 1.0)).sqrt() && count > 4.0
}

/// `errors` are each column's, in the order of the load.
pub fn of_columns(fitting: &Fitting, network: &Network, columns: &[Compared], errors: &[Vec<f64>]) -> Vec<Note> {
    let is_poor = |(column, errors): &(&Compared, &Vec<f64>)| {
        column.error > POOR || column.error > POOR_WITH_TREND && has_trend(errors)
    };
    let poor = columns.iter().zip(errors).filter(is_poor);
    let poor =
        Vec::from_iter(poor.map(|(column, _)| format!("{} by {}", quote(&column.heading), percent(column.error))));
    let mut notes = Vec::from_iter((!poor.is_empty()).then(|| {
        let message = format!(
            "The model misses {}, so don't trust its predictions yet. Check the columns and their units, and look for \
             what the model lacks, such as a limit on threads.",
            poor.join(", and ")
        );
        Note::warning(Code::PoorFit, message)
    }));
    for Compared { heading, quantity, .. } in columns {
        let (node, class) = quantity.names(network);
        if quantity.measure == Measure::ResponseTime && words::is_whole_cycle(network, node, class) {
            let message = format!(
                "{} is taken as the whole cycle, with thinking. If it is what users wait, pair it with user_response_time.",
                quote(heading)
            );
            notes.push(Note::warning(Code::Fit, message));
        }
    }
    let headings = |is_named: fn(&MeasuredColumn) -> bool| {
        let named =
            Vec::from_iter(fitting.columns.iter().filter(|column| is_named(column)).map(|column| &column.heading));
        (!named.is_empty()).then(|| list(named))
    };
    let unpaired = headings(|column| column.role.is_none());
    let gaps = headings(|column| column.role.is_some() && column.values.contains(&None));
    let unpaired = unpaired.map(|names| format!("Left out, as paired with no knob or measure: {names}."));
    let gaps = gaps.map(|names| format!("The empty cells of {names} are left out."));
    notes.extend(unpaired.into_iter().chain(gaps).map(|message| Note::info(Code::Fit, message)));
    if fitting.columns.iter().all(|column| column.knob().is_none() && column.values.len() > 1) {
        let message = "No column sets a knob, so all rows are taken as measurements of one load. If they are not, pair \
                       the column of the load with its knob.";
        notes.push(Note::warning(Code::Fit, message));
    }
    notes
}
