//! Plots in the window's style.

use eframe::egui::{Color32, Ui};
use egui_plot::{AxisHints, Corner, FilledArea, GridMark, HoverPosition, Legend, Plot};

use crate::app::theme::Tokens;
use crate::model::text::rounded;

/// How an axis places its values. A logarithmic one is given their logarithms.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    Logarithmic,
}

impl Scale {
    /// Where a value goes, if it has a place.
    pub fn place(self, value: f64) -> Option<f64> {
        Some(if self == Self::Linear { value } else { value.log10() }).filter(|place| place.is_finite())
    }

    pub fn value(self, place: f64) -> f64 {
        if self == Self::Linear { place } else { 10f64.powf(place) }
    }

    fn axis(self, hints: AxisHints<'static>, label: &str) -> Vec<AxisHints<'static>> {
        let digits = if self == Self::Linear { 8 } else { 3 };
        vec![hints.label(label.to_owned()).formatter(move |mark: GridMark, _| rounded(self.value(mark.value), digits))]
    }
}

/// A plot that always shows all its data. Each axis has a label and a scale.
pub fn fixed<'a>(ui: &Ui, name: &str, (x_label, x): (&str, Scale), (y_label, y): (&str, Scale)) -> Plot<'a> {
    let read_out = move |hover: &HoverPosition| match hover {
        HoverPosition::NearDataPoint { plot_name, position, .. } => {
            Some(format!("{plot_name}\n{} at {}", rounded(y.value(position.y), 5), rounded(x.value(position.x), 5)))
        }
        HoverPosition::Elsewhere { .. } => None,
    };
    Plot::new(name)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .show_crosshair(false)
        .show_background(false)
        .grid_color(Tokens::of(ui).border)
        .grid_spacing(24.0..=160.0)
        .custom_x_axes(x.axis(AxisHints::new_x().label_spacing(44.0..=45.0), x_label))
        .custom_y_axes(y.axis(AxisHints::new_y().label_spacing(20.0..=21.0).min_thickness(40.0), y_label))
        .label_formatter(read_out)
}

pub fn legend(corner: Corner) -> Legend {
    Legend::default().position(corner).follow_insertion_order(true)
}

/// The area between the lows and highs of `[x, low, high]`.
pub fn band(name: &str, spans: &[[f64; 3]], color: Color32) -> Option<FilledArea> {
    let column = |index: usize| spans.iter().map(|span| span[index]).collect::<Vec<f64>>();
    (spans.len() > 1)
        .then(|| FilledArea::new(name, &column(0), &column(1), &column(2)).fill_color(color.gamma_multiply(0.18)))
}
