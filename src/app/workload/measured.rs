//! Two columns of measurements, to be laid over the what-if curve of a knob and a measure.

use eframe::egui::Ui;

use super::choices::{numeric_names, pick_column};
use super::model_bar::Outcome;
use super::{Page, PageError, PageState};
use crate::app::widgets::{self, Figure, Unit, pickers};
use crate::files::figure::workload as plots;
use crate::model::knob::Knob;
use crate::model::text::{quote, tidy};
use crate::model::{Axis, Network, Quantity, Sweep, Values};
use crate::workload::calibrate::measured_points;
use crate::workload::modelling::units_in_a_second;
use crate::workload::{Column, TimeUnit};

#[derive(Default)]
pub struct Measured {
    /// Of the knob, and of the measure.
    columns: [String; 2],
    knob: Option<Knob>,
    quantity: Option<Quantity>,
}

impl Page for Measured {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let (log, network) = (&state.data.log, state.network);
        let knob =
            self.knob.take().filter(|knob| knob.check(network).is_ok()).or(Knob::all(network).into_iter().next());
        let Some(knob) = knob.filter(|_| !network.nodes.is_empty() && numeric_names(log).len() > 1) else {
            ui.weak("With a model open, two columns of numbers can be laid over its what-if curves here.");
            return;
        };
        let knob = self.knob.insert(knob);
        self.quantity.take_if(|quantity| !network.has_quantity(*quantity));
        let quantity = self.quantity.get_or_insert_with(|| Quantity::leading(network));
        let is_clicked = state.model_bar.show(ui, |ui| widgets::primary(ui, "Show in What-if").clicked());
        widgets::hint(ui, "Choose two columns, and say which knob and which measure of the model they stand for.");
        widgets::tiles::halves(ui, |left, right| {
            left.horizontal(|ui| pick_column(ui, "Across", log, &mut self.columns[0], 0));
            widgets::narrow(left, 320.0, |ui| pickers::knob(ui, "Knob", network, knob, &[]));
            right.horizontal(|ui| pick_column(ui, "Up", log, &mut self.columns[1], usize::MAX));
            widgets::narrow(right, 320.0, |ui| pickers::quantity(ui, "Measured", network, quantity));
        });
        let [x, y] = &self.columns;
        if let (Ok(across), Ok(up)) = (log.find(x), log.find(y)) {
            let roles = [(across, ("knob", unit_of(knob))), (up, ("measure", pickers::unit_of(quantity.measure)))];
            let said = roles.into_iter().filter_map(|(column, role)| treatment(&log.columns[column], role, network));
            widgets::hint(ui, &said.collect::<Vec<_>>().join(" "));
            Figure::new(&plots::scatter(log, [across, up])).show(ui);
        }
        if is_clicked {
            let outcome = overlay(state, [x, y], knob, *quantity);
            state.model_bar.start(ui.ctx(), || outcome);
        }
    }
}

/// The columns' points in the model's units, and a sweep over their range.
fn overlay(state: &PageState, [x, y]: [&str; 2], knob: &Knob, quantity: Quantity) -> Result<Outcome, PageError> {
    let (log, network) = (&state.data.log, state.network);
    let across = conversion(log.numbers(x)?.0, unit_of(knob), network).unwrap_or(1.0);
    let up = conversion(log.numbers(y)?.0, pickers::unit_of(quantity.measure), network).unwrap_or(1.0);
    let points: Vec<[f64; 2]> =
        measured_points(log, x, y)?.into_iter().map(|[x, y]| [across * x, up * y].map(tidy)).collect();
    let [from, to] = [f64::min, f64::max].map(|end| points.iter().map(|point| point[0]).reduce(end));
    let (from, to) = from.zip(to).ok_or(PageError::NoPairs)?;
    let axis = Axis { knob: knob.clone(), values: Values::Range { from, to, points: 21 } };
    let sweep = Sweep { plot: vec![quantity.into()], ..Sweep::over(vec![axis]) };
    Ok(Outcome::Points(sweep, format!("Measured {y}"), points))
}

fn unit_of(knob: &Knob) -> Unit {
    match knob {
        Knob::ClassRate(_) => Unit::Rate,
        Knob::Service(..) | Knob::Demand(..) => Unit::Time,
        _ => Unit::Plain,
    }
}

/// What becomes of a column's unit, if there is anything to say. `unit` is that of `what` it stands for.
fn treatment(column: &Column, (what, unit): (&str, Unit), network: &Network) -> Option<String> {
    let (name, sign) = (quote(&column.name), unit.sign(network));
    let has_unit = column.unit.is_some() || TimeUnit::of_rate(&column.name).is_some();
    match conversion(column, unit, network) {
        Some(factor) => (tidy(factor) != 1.0).then(|| format!("{name} is converted to {sign}.")),
        None if !sign.is_empty() => Some(format!("{name} is taken to be in {sign}.")),
        None => has_unit.then(|| format!("{name} is not converted, since the {what} has no unit of time.")),
    }
}

/// The factor from a column's unit to the model's, if both are known.
fn conversion(column: &Column, unit: Unit, network: &Network) -> Option<f64> {
    match unit {
        Unit::Time => Some(column.unit?.seconds * units_in_a_second(network).ok()?),
        Unit::Rate => column.rate_factor(&network.time_unit).ok()?,
        _ => None,
    }
}
