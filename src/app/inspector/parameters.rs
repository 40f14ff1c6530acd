//! The named parameters, each with its slider.

use eframe::egui::{Button, Popup, PopupCloseBehavior, Slider, SliderClamping, Ui};

use crate::app::theme::Tokens;
use crate::app::widgets::{self, Entry, EntryError};
use crate::model::knob::Knob;
use crate::model::text::{rounded, tidy};
use crate::model::{Expr, Network, Parameter};

const ROW_HEIGHT: f32 = 29.0;
const NAME_WIDTH: f32 = 92.0;
const VALUE_WIDTH: f32 = 62.0;

pub fn height(network: &Network) -> f32 {
    48.0 + ROW_HEIGHT * network.parameters.len().max(1) as f32
}

pub fn show(ui: &mut Ui, network: &mut Network) {
    let buttons = |ui: &mut Ui| {
        widgets::help::button(ui, "parameters", "window.md#parameters-and-sliders");
        ui.add(widgets::quiet(ui, "+ Parameter"))
    };
    if widgets::section_with(ui, "Parameters", buttons).clicked() {
        network.parameters.push(network.new_parameter("x", 1.0, None));
    }
    if network.parameters.is_empty() {
        widgets::hint(ui, "Click the slider sign beside any number to slide it from here.");
    }
    let mut removed = None;
    for index in 0..network.parameters.len() {
        ui.push_id(index, |ui| {
            ui.horizontal_top(|ui| {
                removed = name(ui, network, index).or(removed.take());
                value(ui, network, index);
            })
        });
    }
    if let Some(name) = removed {
        network.remove_parameter(&name);
    }
}

/// The sliders alone, side by side.
pub fn sliders(ui: &mut Ui, network: &mut Network) {
    let count = network.parameters.len().min(9);
    let columns = if count == 4 { 2 } else { count.min(3) };
    let width = (ui.available_width() / columns.max(2) as f32 - 20.0).min(440.0);
    for first in (0..count).step_by(columns) {
        ui.horizontal_top(|ui| {
            for index in first..count.min(first + columns) {
                let slider = |ui: &mut Ui| {
                    ui.horizontal(|ui| ui.label(widgets::shortened(&network.parameters[index].name, 16)));
                    value(ui, network, index);
                };
                ui.push_id(index, |ui| widgets::narrow(ui, width, |ui| ui.horizontal_top(slider)));
                ui.add_space(10.0);
            }
        });
    }
}

/// A button with the name, which opens the parameter's other settings. Gives the name if it is to be removed.
fn name(ui: &mut Ui, network: &mut Network, index: usize) -> Option<String> {
    let old = network.parameters[index].name.clone();
    let button = widgets::narrow(ui, NAME_WIDTH, |ui| {
        ui.spacing_mut().button_padding.x = 2.0;
        ui.add(Button::new(&old).frame_when_inactive(false).truncate())
    });
    let button = button
        .accessible_name(format!("Settings of {old}"))
        .on_hover_text(format!("{old}: rename it, or change its range"));
    let popup = Popup::from_toggle_button_response(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let settings = popup.show(|ui| {
        ui.set_width(240.0);
        let mut new = old.clone();
        let read = |text: &str| Ok(network.clone().rename_parameter(&old, text).map(|()| text.to_owned())?);
        widgets::row(ui, "Name", "", |ui| Entry::named("Parameter name").show(ui, &mut new, String::clone, read));
        if new != old {
            // `read` has just tried it.
            network.rename_parameter(&old, &new).ok();
        }
        let parameter = &mut network.parameters[index];
        let before = ends(parameter);
        let (mut low, mut high) = before;
        let below =
            |low: f64| if low < before.1 { Ok(low) } else { Err(EntryError::Refused("keep it below the upper end.")) };
        let above = |high: f64| {
            if high > before.0 { Ok(high) } else { Err(EntryError::Refused("keep it above the lower end.")) }
        };
        widgets::row(ui, "Slider from", "", |ui| widgets::checked_number(ui, "Slider from", &mut low, below));
        widgets::row(ui, "to", "", |ui| widgets::checked_number(ui, "Slider to", &mut high, above));
        if (low, high) != before {
            parameter.range = Some((low, high));
        }
        let delete = ui.button("Delete parameter").on_hover_text("The fields that use it keep their values.");
        delete.clicked().then(|| (ui.close(), new).1)
    });
    settings?.inner
}

fn ends(parameter: &Parameter) -> (f64, f64) {
    let value = if let Expr::Number(value) = parameter.value { value } else { 1.0 };
    parameter.range.unwrap_or_else(|| Parameter::range_around(value, None))
}

fn value(ui: &mut Ui, network: &mut Network, index: usize) {
    let name = network.parameters[index].name.clone();
    let mut suffix = String::new();
    if let Expr::Number(mut value) = network.parameters[index].value {
        let (low, high) = ends(&network.parameters[index]);
        ui.spacing_mut().slider_width = ui.available_width() - VALUE_WIDTH - ui.spacing().item_spacing.x;
        let slider = ui.scope(|ui| {
            ui.visuals_mut().selection.bg_fill = Tokens::of(ui).accent;
            ui.spacing_mut().interact_size.y = 16.0;
            ui.add_space(0.0);
            let slider = Slider::new(&mut value, low..=high).show_value(false).clamping(SliderClamping::Never);
            ui.vertical(|ui| {
                ui.add_space(4.0);
                ui.add(slider)
            })
            .inner
        });
        if slider.inner.accessible_name(format!("Slider of {name}")).changed() {
            let value = value.clamp(low.min(high), high.max(low));
            let is_count = Knob::Parameter(name.clone()).counts(network);
            let parameter = &mut network.parameters[index];
            parameter.value = if is_count { value.round() } else { tidy(value) }.into();
            // A range that followed the value would run away from the pointer.
            parameter.range = Some((low, high));
        }
    } else {
        let value = network.scope().parameter(&name).cloned().and_then(Result::ok);
        suffix = format!("= {}", value.map_or("?".to_owned(), |value| rounded(value, 4)));
    }
    let entry = Entry { name: "Value", hint: "", suffix: &suffix };
    let field = widgets::narrow(ui, ui.available_width(), |ui| {
        entry.show(ui, &mut network.parameters[index].value, Expr::to_string, |text| Ok(text.parse()?))
    });
    field.accessible_name(format!("Value of {name}"));
}
