//! How columns move together: the scatter matrix with its correlations, and one pair of it enlarged.

use eframe::egui::{Align2, Rect, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};

use super::choices::{numeric_names, toggles};
use super::{Computed, Data, Page, PageError, PageState};
use crate::app::theme::{self, Tokens};
use crate::app::widgets::{self, tiles};
use crate::files::figure::{Plot, workload as plots};
use crate::workload::{correlation, lagged_correlations, random_rows};

const MOST_COLUMNS: usize = 8;
const DOTS: usize = 400;
const LAGS: usize = 20;

struct Matrix {
    /// For each column, where some records lie along it, from 0 to 1.
    places: Vec<Vec<f32>>,
    /// For each column, with those before it.
    correlations: Vec<Vec<f64>>,
}

#[derive(Default)]
pub struct Relations {
    columns: Option<Vec<String>>,
    /// Positions in the matrix: the column, and the row below its diagonal.
    pair: Option<[usize; 2]>,
    matrix: Computed<(Data, Vec<String>), Matrix>,
    enlarged: Computed<(Data, [String; 2]), [Plot; 2]>,
}

fn matrix((data, names): (Data, Vec<String>)) -> Result<Matrix, PageError> {
    let columns = names.iter().map(|name| Ok(data.log.numbers(name)?.1)).collect::<Result<Vec<_>, PageError>>()?;
    let rows = random_rows(data.log.records(), DOTS, 1);
    let places = |values: &&[f64]| {
        let values = || rows.iter().map(|row| values[*row as usize]);
        let scale = plots::ruler_for("", values()).scale;
        let places = || values().map(|value| scale.place(value).unwrap_or(f64::NAN));
        let (low, high) = (places().fold(f64::NAN, f64::min), places().fold(f64::NAN, f64::max));
        places().map(|place| ((place - low) / (high - low)) as f32).collect()
    };
    let correlations =
        (0..columns.len()).map(|row| columns[..row].iter().map(|other| correlation(other, columns[row])).collect());
    Ok(Matrix { places: columns.iter().map(places).collect(), correlations: correlations.collect() })
}

fn enlarge((data, [x, y]): (Data, [String; 2])) -> Result<[Plot; 2], PageError> {
    let log = &data.log;
    let (first, second) = (log.numbers(&x)?.1, log.numbers(&y)?.1);
    let earlier = lagged_correlations(second, first, LAGS).split_off(1);
    let lagged: Vec<f64> = earlier.iter().rev().copied().chain(lagged_correlations(first, second, LAGS)).collect();
    let mut lagged = plots::correlogram("Cross-correlation", -(earlier.len() as i32), &lagged, log.records());
    lagged.x.label = format!("Records by which {y} is later");
    Ok([plots::scatter(log, [log.find(&x)?, log.find(&y)?]), lagged])
}

impl Page for Relations {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let all = numeric_names(&state.data.log);
        let names = self.columns.get_or_insert_with(|| all.iter().take(4).cloned().collect());
        ui.horizontal_wrapped(|ui| toggles(ui, "Compare", &all, names));
        if !(2..=MOST_COLUMNS).contains(&names.len()) {
            ui.weak(format!("Choose 2 to {MOST_COLUMNS} columns of numbers."));
            return;
        }
        let Some(found) = self.matrix.show(ui, &(state.data.clone(), names.clone()), |key, _| matrix(key)) else {
            return;
        };
        let pair = self.pair.filter(|pair| pair[1] < names.len()).unwrap_or([0, 1]);
        tiles::halves(ui, |left, right| {
            widgets::section(left, "Scatter matrix and correlations");
            widgets::hint(left, "Click a pair to enlarge it.");
            self.pair = found.show(left, names, pair).or(self.pair);
            let key = (state.data.clone(), pair.map(|at| names[at].clone()));
            if let Some([scatter, lagged]) = self.enlarged.show(right, &key, |key, _| enlarge(key)) {
                tiles::plots(right, &[std::slice::from_ref(scatter), std::slice::from_ref(lagged)]);
            }
        });
    }
}

impl Matrix {
    /// Dots below the diagonal, and correlations above it. Gives the pair that was clicked.
    fn show(&self, ui: &mut Ui, names: &[String], chosen: [usize; 2]) -> Option<[usize; 2]> {
        let (tokens, count) = (Tokens::of(ui), names.len());
        let side = (ui.available_size().min_elem() - 12.0).max(120.0);
        let (area, _) = ui.allocate_exact_size(Vec2::splat(side), Sense::hover());
        let mut clicked = None;
        for (column, row) in (0..count).flat_map(|column| (0..count).map(move |row| (column, row))) {
            let size = Vec2::splat(side / count as f32);
            let cell = Rect::from_min_size(area.min + vec2(column as f32, row as f32) * size, size).shrink(2.0);
            let painter = ui.painter();
            if column == row {
                let name = widgets::fitted(painter, &names[row], theme::bold(12.0), cell.width() - 6.0, 3);
                painter.galley(cell.center() - name.size() / 2.0, name, tokens.text);
                continue;
            }
            let pair = [column.min(row), column.max(row)];
            let correlation = self.correlations[pair[1]][pair[0]];
            let text = if correlation.is_nan() { "none".to_owned() } else { format!("{correlation:.2}") };
            let response = ui.interact(cell, ui.scope_id().with((column, row)), Sense::click());
            let name = || format!("Correlation of {} with {}: {text}", names[column], names[row]);
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name()));
            clicked = clicked.or(response.clicked().then_some(pair));
            let is_active = pair == chosen || response.hovered() || response.has_focus();
            let border = if is_active { tokens.accent } else { tokens.border };
            painter.rect(cell, 4, tokens.canvas, Stroke::new(1.0, border), StrokeKind::Inside);
            if column > row {
                let size = (11.0 + 12.0 * correlation.abs().max(0.0) as f32).min(cell.width() / 3.2);
                painter.text(cell.center(), Align2::CENTER_CENTER, text, theme::bold(size.round()), tokens.text);
            } else {
                let dots =
                    self.places[column].iter().zip(&self.places[row]).filter(|(x, y)| x.is_finite() && y.is_finite());
                for at in dots.map(|(x, y)| cell.shrink(6.0).lerp_inside(vec2(*x, 1.0 - y))) {
                    painter.circle_filled(at, 1.3, tokens.nth(0).gamma_multiply(0.6));
                }
            }
        }
        clicked
    }
}
