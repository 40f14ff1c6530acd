//! A plot in the window: its title, a legend that hides series, zoom, a read-out on hover, and an export menu.

mod hover;
pub mod paint;

use std::collections::BTreeSet;

use eframe::egui::{
    Align, Id, Label, Layout, Popup, Rect, Response, RichText, Role, Sense, Ui, WidgetInfo, pos2, vec2,
};
use egui_plot::{AxisHints, GridInput, GridMark};
use paint::color;

use super::export;
use crate::app::theme::{self, Tokens};
use crate::files::figure::{Frame, Page, Plot, Ruler, as_table, equally_scaled, font, heat, marks, ticks};

const EM: f32 = 12.0;
const LEGEND_NAMES: usize = 24;
const GRID_SPACING: f32 = 8.0;

pub struct Figure<'a> {
    plot: &'a Plot,
    /// What is exported, if more than the plot.
    whole: Option<&'a [Plot]>,
    height: Option<f32>,
    can_zoom: bool,
    has_legend: bool,
    reads_out: bool,
}

pub struct Shown {
    pub response: Response,
    /// For painting or placing widgets over the data.
    pub frame: Frame,
    /// The knobs' values at a point of a sweep that was clicked.
    pub clicked: Option<Vec<f64>>,
}

impl Shown {
    pub fn value_at(&self, at: eframe::egui::Pos2) -> [f64; 2] {
        let Frame { top_left, bottom_right, extent, scales, .. } = self.frame;
        let shares = [
            (at.x - top_left[0]) / (bottom_right[0] - top_left[0]),
            (bottom_right[1] - at.y) / (bottom_right[1] - top_left[1]),
        ];
        [0, 1].map(|axis| {
            scales[axis].value(extent[axis][0] + f64::from(shares[axis]) * (extent[axis][1] - extent[axis][0]))
        })
    }
}

impl<'a> Figure<'a> {
    /// It fills the space that is left.
    pub fn new(plot: &'a Plot) -> Self {
        Self { plot, whole: None, height: None, can_zoom: true, has_legend: true, reads_out: true }
    }

    /// Of all of it, title and legend included.
    pub fn height(self, height: f32) -> Self {
        Self { height: Some(height), ..self }
    }

    /// Dragging is left to the caller.
    pub fn fixed(self) -> Self {
        Self { can_zoom: false, ..self }
    }

    /// An export has one all the same.
    pub fn without_legend(self) -> Self {
        Self { has_legend: false, ..self }
    }

    pub fn without_read_out(self) -> Self {
        Self { reads_out: false, ..self }
    }

    /// It is one panel of these, which are exported together.
    pub fn panel_of(self, whole: &'a [Plot]) -> Self {
        Self { whole: Some(whole), ..self }
    }

    pub fn show(self, ui: &mut Ui) -> Shown {
        let bottom = ui.cursor().top() + self.height.unwrap_or(ui.available_height());
        let shown = ui.push_id(&self.plot.title, |ui| {
            let id = ui.scope_id().with("figure");
            let is_reset = self.heading(ui, id);
            let hidden = self.legend(ui, id);
            let mut thinned = (!hidden.is_empty()).then(|| self.plot.clone());
            thinned.iter_mut().for_each(|plot| hide(plot, &hidden));
            self.area(ui, thinned.as_ref().unwrap_or(self.plot), id, (bottom - ui.cursor().top()).max(60.0), is_reset)
        });
        shown.inner
    }

    /// Tells whether the zoom is to be undone.
    fn heading(&self, ui: &mut Ui, id: Id) -> bool {
        let right_to_left = |ui: &mut Ui| {
            let button = ui.add(super::quiet(ui, "Export")).accessible_name(format!("Export {}", self.plot.title));
            Popup::menu(&button).show(|ui| self.menu(ui, id));
            let is_zoomed = zoom(ui, id).is_some();
            let is_reset = is_zoomed && ui.add(super::quiet(ui, "Show all")).clicked();
            let title = Label::new(RichText::new(&self.plot.title).font(theme::bold(13.0))).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(title));
            is_reset
        };
        ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), right_to_left).inner).inner
    }

    fn menu(&self, ui: &mut Ui, id: Id) {
        let hidden: BTreeSet<String> = ui.data(|data| data.get_temp(id.with("hidden"))).unwrap_or_default();
        let zoom = zoom(ui, id);
        let plots = || {
            let mut plots = self.whole.unwrap_or(std::slice::from_ref(self.plot)).to_vec();
            for plot in plots.iter_mut().filter(|plot| plot.title == self.plot.title) {
                hide(plot, &hidden);
                for (ruler, places) in [&mut plot.x, &mut plot.y].into_iter().zip(zoom.into_iter().flatten()) {
                    ruler.ends = Some(places.map(|place| ruler.scale.value(place)));
                }
            }
            plots
        };
        export::page_items(ui, || Page::of_plots(&plots()));
        ui.separator();
        export::table_items(ui, || as_table(&plots()));
    }

    /// Gives the names that are hidden.
    fn legend(&self, ui: &mut Ui, id: Id) -> BTreeSet<String> {
        let mut hidden: BTreeSet<String> = ui.data(|data| data.get_temp(id.with("hidden"))).unwrap_or_default();
        let names = if self.has_legend { self.plot.legend() } else { Vec::new() };
        hidden.retain(|name| names.contains(&name.as_str()));
        if !names.is_empty() {
            ui.scope(|ui| {
                (ui.spacing_mut().item_spacing, ui.spacing_mut().interact_size.y) = (vec2(14.0, 0.0), 18.0);
                ui.horizontal_wrapped(|ui| {
                    for name in names.iter().take(LEGEND_NAMES) {
                        if self.legend_entry(ui, name, hidden.contains(*name)).clicked() && !hidden.remove(*name) {
                            hidden.insert((*name).to_owned());
                        }
                    }
                    if names.len() > LEGEND_NAMES {
                        ui.weak(format!("and {} more", names.len() - LEGEND_NAMES));
                    }
                });
            });
        }
        ui.data_mut(|data| data.insert_temp(id.with("hidden"), hidden.clone()));
        hidden
    }

    fn legend_entry(&self, ui: &mut Ui, name: &str, is_hidden: bool) -> Response {
        let (indent, tokens) = ((marks::SWATCH + 0.5) * EM, Tokens::of(ui));
        let text = super::fitted(ui.painter(), name, theme::regular(EM), 300.0, 1);
        let (rect, response) = ui.allocate_exact_size(vec2(indent + text.size().x, 18.0), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, !is_hidden, format!("Show {name}")));
        let mut painter = ui.painter().clone();
        if response.hovered() || response.has_focus() {
            painter.rect_filled(rect.expand2(vec2(4.0, 0.0)), 4, tokens.well);
        }
        painter.multiply_opacity(if is_hidden { 0.3 } else { 1.0 });
        paint::shapes(&painter, tokens, marks::swatch(self.plot, name, [rect.left(), rect.center().y], EM));
        painter.galley(pos2(rect.left() + indent, rect.center().y - text.size().y / 2.0), text, tokens.text);
        response.on_hover_text(if is_hidden { "Click to show it" } else { "Click to hide it" })
    }

    fn area(&self, ui: &mut Ui, plot: &Plot, id: Id, height: f32, is_reset: bool) -> Shown {
        let tokens = Tokens::of(ui);
        let width = ui.available_width() - EM * if plot.heat.is_some() { heat::COLOR_BAR } else { 1.0 };
        let extent = if plot.is_bare { equally_scaled(plot.extent(), [width, height]) } else { plot.extent() };
        let can_zoom = self.can_zoom && !plot.is_bare && plot.y.names.is_empty();
        let is_zoomed = zoom(ui, id).is_some();
        // A zoom belongs to the axes that it was made on.
        let axes = [&plot.x, &plot.y].map(|ruler| (ruler.label.clone(), ruler.scale, ruler.includes.first().copied()));
        let has_new_axes = ui.data(|data| data.get_temp(id.with("axes"))).as_ref() != Some(&axes);
        ui.data_mut(|data| data.insert_temp(id.with("axes"), axes));
        let x_axis = AxisHints::new_x().min_thickness(if plot.x.label.is_empty() { 16.0 } else { 38.0 });
        let area = egui_plot::Plot::new("area")
            .width(width)
            .height(height)
            .min_size(vec2(1.0, 1.0))
            .include_x(extent[0][0])
            .include_x(extent[0][1])
            .include_y(extent[1][0])
            .include_y(extent[1][1])
            .set_margin_fraction(vec2(0.0, 0.0))
            .allow_drag(can_zoom && is_zoomed)
            .allow_zoom(can_zoom)
            .allow_boxed_zoom(can_zoom)
            .allow_scroll(false)
            .allow_axis_zoom_drag(can_zoom)
            .show_x(false)
            .show_y(false)
            .show_crosshair(false)
            .show_background(false)
            .show_axes(!plot.is_bare)
            .show_grid([true, plot.y.names.is_empty()].map(|has| has && !plot.is_bare && plot.heat.is_none()))
            .grid_color(tokens.border)
            .grid_spacing(GRID_SPACING..=100.0)
            .x_grid_spacer(|input| grid(&plot.x, input, 90.0))
            .y_grid_spacer(|input| grid(&plot.y, input, 42.0))
            .custom_x_axes(vec![hints(x_axis, &plot.x, width, tokens)])
            .custom_y_axes(vec![hints(AxisHints::new_y().min_thickness(54.0), &plot.y, height - 24.0, tokens)]);
        let area = if is_reset || (has_new_axes && is_zoomed) { area.reset() } else { area };
        let drawn = area.show(ui, |area| !area.auto_bounds().all());

        let (rect, bounds): (Rect, _) = (*drawn.transform.frame(), drawn.transform.bounds());
        let frame = Frame {
            top_left: rect.min.into(),
            bottom_right: rect.max.into(),
            extent: [0, 1].map(|axis| [bounds.min()[axis], bounds.max()[axis]]),
            scales: [plot.x.scale, plot.y.scale],
            em: EM,
        };
        ui.data_mut(|data| data.insert_temp(id.with("zoom"), drawn.inner.then_some(frame.extent)));
        if !plot.is_bare {
            ui.painter().hline(rect.x_range(), rect.bottom(), (1.0, tokens.link));
        }
        paint::shapes(&ui.painter().with_clip_rect(rect.expand(5.0)), tokens, marks::of_plot(plot, frame));
        plot.heat.iter().for_each(|map| paint::shapes(ui.painter(), tokens, heat::color_bar(map, frame)));
        drawn.response.widget_info(|| WidgetInfo::labeled(Role::Image, true, hover::as_sentence(plot)));
        drawn.response.context_menu(|ui| self.menu(ui, id));

        let mut shown = Shown { response: drawn.response, frame, clicked: None };
        if let Some(at) = shown.response.hover_pos().filter(|_| self.reads_out && !shown.response.dragged()) {
            let hit = hover::read_out(ui, plot, &shown, at);
            shown.clicked = hit.filter(|_| shown.response.clicked());
        }
        shown
    }
}

/// The places at the ends of the axes, if the user has zoomed.
fn zoom(ui: &Ui, id: Id) -> Option<[[f64; 2]; 2]> {
    ui.data(|data| data.get_temp(id.with("zoom"))).flatten()
}

fn hide(plot: &mut Plot, names: &BTreeSet<String>) {
    plot.series.retain(|series| !names.contains(&series.name) && !names.contains(&series.group));
}

/// Every tick that has a label gets a step long enough to be shown in full.
fn grid(ruler: &Ruler, input: GridInput, spacing: f32) -> Vec<GridMark> {
    let ((low, high), per_point) = (input.bounds, input.base_step_size / f64::from(GRID_SPACING));
    let ticks = ticks::along(ruler, [low, high], ((high - low) / per_point) as f32 / spacing).into_iter();
    let step = |is_named: bool| per_point * if is_named { 400.0 } else { 20.0 };
    ticks.map(|tick| GridMark { value: tick.place, step_size: step(!tick.label.is_empty()) }).collect()
}

fn hints<'a>(hints: AxisHints<'a>, ruler: &'a Ruler, room: f32, tokens: &Tokens) -> AxisHints<'a> {
    let label = RichText::new(font::fitted(&ruler.label, EM, room)).size(EM);
    let hints = hints.label(label).label_spacing(30.0..=31.0).tick_label_color(tokens.weak);
    hints.tick_label_font(theme::regular(EM)).formatter(|mark, _| match ticks::label_at(ruler, mark.value) {
        label if label.is_empty() => label,
        // The spaces keep it off the axis.
        label => format!(" {} ", font::fitted(&label, EM, 220.0)),
    })
}
