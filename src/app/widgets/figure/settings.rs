//! Editing a plot's labels and target, and where the edits are kept.

use eframe::egui::{CursorIcon, Id, Rect, Sense, Ui};

use super::Shown;
use crate::app::widgets::{self, Entry, EntryError};
use crate::files::figure::Plot;
use crate::model::text::{in_full, round_to};
use crate::model::{FigureSettings, PlotSettings};

/// The settings of the study that is being shown, and how many of its plots have been.
#[derive(Clone, Default)]
struct OfStudy(FigureSettings, usize);

/// The plots that `show` shows are those of one figure, whose settings these are.
pub fn kept_in(ui: &mut Ui, settings: &mut FigureSettings, show: impl FnOnce(&mut Ui)) {
    ui.data_mut(|data| data.insert_temp(Id::NULL, OfStudy(settings.clone(), 0)));
    show(ui);
    *settings = ui.data_mut(|data| data.remove_temp::<OfStudy>(Id::NULL)).unwrap_or_default().0;
}

/// The settings of a page, whose plot at `position` is about to be shown. Those of no study last for the session.
pub fn load(ui: &Ui, page: Id, position: usize) -> FigureSettings {
    match ui.data(|data| data.get_temp(Id::NULL)) {
        Some(OfStudy(mut settings, shown)) => {
            settings.plots.drain(..shown.saturating_sub(position).min(settings.plots.len()));
            settings
        }
        None => ui.data(|data| data.get_temp(page)).unwrap_or_default(),
    }
}

pub fn store(ui: &Ui, page: Id, position: usize, settings: FigureSettings) {
    match ui.data(|data| data.get_temp(Id::NULL)) {
        Some(OfStudy(FigureSettings { plots, .. }, shown)) => {
            let (own, mut whole) = (settings.plot(position), FigureSettings { plots, ..settings });
            whole.edit_plot(shown, |plot| *plot = own);
            ui.data_mut(|data| _ = data.insert_temp(Id::NULL, OfStudy(whole, shown + 1)));
        }
        None => ui.data_mut(|data| _ = data.insert_temp(page, settings)),
    }
}

/// For the plot at `position`, as it is without them.
pub fn fields(ui: &mut Ui, plot: &Plot, position: usize, settings: &mut FigureSettings) {
    settings.edit_plot(position, |PlotSettings { title, x_label, y_label, target }| {
        let texts = [
            ("Title", "An exported figure has a title only if you give one.", title, &plot.title),
            ("Horizontal axis", "Its label.", x_label, &plot.x.label),
            ("Vertical axis", "Its label.", y_label, &plot.y.label),
        ];
        for (name, help, text, hint) in texts.into_iter().take(if plot.is_bare { 1 } else { 3 }) {
            widgets::row(ui, name, help, |ui| Entry { name, hint, suffix: "" }.text(ui, text));
        }
        if plot.value_axis().is_some() {
            let (name, help) = ("Target line", "A line at this value, with the places where the curves cross it.");
            let spell = |target: &Option<f64>| target.map(in_full).unwrap_or_default();
            let refusal = |_| EntryError::Refused("type a number, in the unit of the axis.");
            let read = |text: &str| PlotSettings::parse_target(text).map_err(refusal);
            widgets::row(ui, name, help, |ui| Entry { name, hint: "none", suffix: "" }.show(ui, target, spell, read));
        }
    });
    if plot.can_be_bars() {
        widgets::check(ui, ("Bars in place of curves", "A bar at each value of the knob."), &mut settings.bars);
    }
}

/// Lets a level target line be dragged up and down.
pub fn drag_target(ui: &Ui, shown: &Shown, target: &mut f64) {
    let (frame, area) = (shown.frame, shown.response.rect);
    let Some(y) = frame.scales[1].place(*target).map(|place| frame.of_place(1, place)) else { return };
    let line = Rect::from_x_y_ranges(area.x_range(), y - 4.0..=y + 4.0).intersect(area);
    let handle = ui.interact(line, shown.response.id.with("target"), Sense::DRAG);
    let handle = handle.on_hover_cursor(CursorIcon::ResizeVertical).on_hover_text("Drag to move the target.");
    if let Some(at) = handle.interact_pointer_pos().filter(|_| handle.drag_delta().y != 0.0) {
        *target = round_to(shown.value_at(area.clamp(at))[1], 3);
    }
}
