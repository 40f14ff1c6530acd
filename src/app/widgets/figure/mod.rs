//! A plot in the window: its title, a legend that hides series, zoom, a read-out on hover, editing and export.

mod hover;
pub mod paint;
mod preview;
mod settings;

use std::borrow::Cow;
use std::collections::BTreeSet;

use eframe::egui::{
    Align, Id, Label, Layout, Popup, PopupCloseBehavior, Rect, RectAlign, Response, RichText, Role, Sense, Ui,
    WidgetInfo, pos2, vec2,
};
use egui_plot::{AxisHints, GridInput, GridMark};
use paint::color;
pub use settings::kept_in;

use super::export;
use crate::app::theme::{self, Tokens};
use crate::files::figure::{
    Frame, Ink, Legends, Names, Page, Plot, Ruler, Series, as_table, equally_scaled, font, heat, marks, presented,
    ticks,
};
use crate::model::FigureSettings;

const EM: f32 = 12.0;
const LEGEND_NAMES: usize = 24;
const FIELDS_WIDTH: f32 = 330.0;
const GRID_SPACING: f32 = 8.0;

pub struct Figure<'a> {
    plot: &'a Plot,
    /// What is exported, if more than the plot.
    whole: Option<&'a [Plot]>,
    /// Why an export would be partial.
    partial: Option<&'a str>,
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
        Self { plot, whole: None, partial: None, height: None, can_zoom: true, has_legend: true, reads_out: true }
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

    /// An export then has this remark. On the screen it would make the legend jump as the work goes on.
    pub fn partial(self, partial: Option<&'a str>) -> Self {
        Self { partial, ..self }
    }

    pub fn show(self, ui: &mut Ui) -> Shown {
        let bottom = ui.cursor().top() + self.height.unwrap_or(ui.available_height());
        ui.push_id(&self.plot.title, |ui| self.show_until(ui, bottom)).inner
    }

    fn show_until(&self, ui: &mut Ui, bottom: f32) -> Shown {
        let (id, (plain, position)) = (ui.scope_id().with("figure"), self.page());
        // The panels of a page have their legend and their settings in common.
        let names = Vec::from_iter(plain.iter().map(|plot| (&plot.title, &plot.x.label, &plot.y.label)));
        let page_id = if plain.len() > 1 { Id::unique(names) } else { id.with(names) };
        let mut settings = settings::load(ui, page_id, position);
        let page: Cow<[Plot]> = match settings.bars || !settings.plots.is_empty() {
            true => (0..plain.len()).map(|at| presented(plain[at].clone(), at, &plain[0], &settings)).collect(),
            false => plain.into(),
        };
        let mut hidden: BTreeSet<String> = ui.data(|data| data.get_temp(page_id)).unwrap_or_default();
        hidden.retain(|name| page.iter().any(|plot| plot.legend().contains(&name.as_str())));

        let is_reset = self.heading(ui, id, &page[position].title, &hidden, &mut settings);
        if self.has_legend {
            let Legends { shared, mut own } = Legends::of(&page);
            let entries = shared.into_iter().filter(|_| position == 0).chain(own.swap_remove(position));
            legend(ui, &Vec::from_iter(entries), &mut hidden);
        }
        let thinned =
            (!hidden.is_empty()).then(|| presented(without(self.plot, &hidden), position, &plain[0], &settings));
        let plot = thinned.as_ref().unwrap_or(&page[position]);
        let shown = self.area(ui, plot, id, (bottom - ui.cursor().top()).max(60.0), is_reset);
        shown.response.context_menu(|ui| self.menu(ui, id, &hidden, &settings));
        if plot.value_axis() == Some(1) {
            settings
                .edit_plot(position, |own| own.target.iter_mut().for_each(|at| settings::drag_target(ui, &shown, at)));
        }
        if ui.data(|data| data.get_temp(id.with("dialog"))).unwrap_or(false) {
            let is_open = preview::show(ui, &self.exported(ui, id, &hidden), position, &mut settings);
            ui.data_mut(|data| data.insert_temp(id.with("dialog"), is_open));
        }
        ui.data_mut(|data| data.insert_temp(page_id, hidden));
        settings::store(ui, page_id, position, settings);
        shown
    }

    /// The plots that are exported together, and this one's place among them.
    fn page(&self) -> (&'a [Plot], usize) {
        let place = |whole: &'a [Plot]| Some((whole, whole.iter().position(|plot| std::ptr::eq(plot, self.plot))?));
        self.whole.and_then(place).unwrap_or((std::slice::from_ref(self.plot), 0))
    }

    /// Those plots, with the curves and the zoom that the screen has.
    fn exported(&self, ui: &Ui, id: Id, hidden: &BTreeSet<String>) -> Vec<Plot> {
        let (plain, position) = self.page();
        let mut plots: Vec<Plot> = plain.iter().map(|plot| without(plot, hidden)).collect();
        self.partial.into_iter().for_each(|text| crate::files::figure::sweep::remark(&mut plots, text));
        let Plot { x, y, .. } = &mut plots[position];
        for (ruler, places) in [x, y].into_iter().zip(zoom(ui, id).into_iter().flatten()) {
            ruler.ends = Some(places.map(|place| ruler.scale.value(place)));
        }
        plots
    }

    /// Tells whether the zoom is to be undone.
    fn heading(
        &self,
        ui: &mut Ui,
        id: Id,
        title: &str,
        hidden: &BTreeSet<String>,
        settings: &mut FigureSettings,
    ) -> bool {
        let right_to_left = |ui: &mut Ui| {
            let button = ui.add(super::quiet(ui, "Export")).accessible_name(format!("Export {}", self.plot.title));
            Popup::menu(&button).show(|ui| self.menu(ui, id, hidden, settings));
            let button = ui.add(super::quiet(ui, "Edit")).accessible_name(format!("Edit {}", self.plot.title));
            let button = button.on_hover_text("Change the title and the labels, or add a target line.");
            let popup = Popup::from_toggle_button_response(&button).align(RectAlign::BOTTOM_END);
            popup.close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
                super::narrow(ui, FIELDS_WIDTH, |ui| settings::fields(ui, self.plot, self.page().1, settings));
            });
            let is_zoomed = zoom(ui, id).is_some();
            let is_reset = is_zoomed && ui.add(super::quiet(ui, "Show all")).clicked();
            let title = Label::new(RichText::new(title).font(theme::bold(13.0))).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(title));
            is_reset
        };
        ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), right_to_left).inner).inner
    }

    fn menu(&self, ui: &mut Ui, id: Id, hidden: &BTreeSet<String>, settings: &FigureSettings) {
        if ui.button("Choose a size, with a preview…").clicked() {
            ui.data_mut(|data| data.insert_temp(id.with("dialog"), true));
        }
        let plots = self.exported(ui, id, hidden);
        export::page_items(ui, || Page::of_figure(&plots, settings));
        ui.separator();
        let present = |(at, plot): (usize, &Plot)| presented(plot.clone(), at, &plots[0], settings);
        export::table_items(ui, || as_table(&Vec::from_iter(plots.iter().enumerate().map(present))));
    }

    fn area(&self, ui: &mut Ui, plot: &Plot, id: Id, height: f32, is_reset: bool) -> Shown {
        let tokens = Tokens::of(ui);
        let width = ui.available_width() - EM * if plot.heat.is_some() { heat::COLOR_BAR } else { 1.0 };
        let extent = if plot.is_bare { equally_scaled(plot.extent(), [width, height]) } else { plot.extent() };
        let can_zoom = self.can_zoom && !plot.is_bare && plot.y.names.is_empty() && plot.x.names.is_empty();
        let is_zoomed = zoom(ui, id).is_some();
        // A zoom belongs to the axes that it was made on.
        let axes = [&self.plot.x, &self.plot.y]
            .map(|ruler| (ruler.label.clone(), ruler.scale, ruler.includes.first().copied()));
        let axes = (axes, plot.x.names.len());
        let has_new_axes = ui.data(|data| data.get_temp(id.with("axes"))).as_ref() != Some(&axes);
        ui.data_mut(|data| data.insert_temp(id.with("axes"), axes));
        let names = Names::new(&plot.x.names, width - 80.0, EM);
        let numbers = if plot.x.names.is_empty() { 16.0 } else { names.height + 0.6 * EM };
        let x_axis = AxisHints::new_x().min_thickness(numbers + if plot.x.label.is_empty() { 0.0 } else { 22.0 });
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
            .x_grid_spacer(|input| if plot.x.names.is_empty() { grid(&plot.x, input, 90.0) } else { Vec::new() })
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
        paint::shapes(ui.painter(), tokens, names.shapes(frame, Ink::Weak));
        plot.heat.iter().for_each(|map| paint::shapes(ui.painter(), tokens, heat::color_bar(map, frame)));
        drawn.response.widget_info(|| WidgetInfo::labeled(Role::Image, true, hover::as_sentence(plot)));

        let mut shown = Shown { response: drawn.response, frame, clicked: None };
        if let Some(at) = shown.response.hover_pos().filter(|_| self.reads_out && !shown.response.dragged()) {
            let hit = hover::read_out(ui, plot, &shown, at);
            shown.clicked = hit.filter(|_| shown.response.clicked());
        }
        shown
    }
}

/// A click on a name hides its series, or shows them again.
fn legend(ui: &mut Ui, entries: &[(&Plot, &str)], hidden: &mut BTreeSet<String>) {
    if entries.is_empty() {
        return;
    }
    ui.scope(|ui| {
        (ui.spacing_mut().item_spacing, ui.spacing_mut().interact_size.y) = (vec2(14.0, 0.0), 18.0);
        ui.horizontal_wrapped(|ui| {
            for (plot, name) in entries.iter().take(LEGEND_NAMES) {
                if legend_entry(ui, plot, name, hidden.contains(*name)).clicked() && !hidden.remove(*name) {
                    hidden.insert((*name).to_owned());
                }
            }
            if entries.len() > LEGEND_NAMES {
                ui.weak(format!("and {} more", entries.len() - LEGEND_NAMES));
            }
        });
    });
}

fn legend_entry(ui: &mut Ui, plot: &Plot, name: &str, is_hidden: bool) -> Response {
    let (indent, tokens) = ((marks::SWATCH + 0.5) * EM, Tokens::of(ui));
    let text = super::fitted(ui.painter(), name, theme::regular(EM), 300.0, 1);
    let (rect, response) = ui.allocate_exact_size(vec2(indent + text.size().x, 18.0), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, !is_hidden, format!("Show {name}")));
    let mut painter = ui.painter().clone();
    if response.hovered() || response.has_focus() {
        painter.rect_filled(rect.expand2(vec2(4.0, 0.0)), 4, tokens.well);
    }
    painter.multiply_opacity(if is_hidden { 0.3 } else { 1.0 });
    paint::shapes(&painter, tokens, marks::swatch(plot, name, [rect.left(), rect.center().y], EM));
    painter.galley(pos2(rect.left() + indent, rect.center().y - text.size().y / 2.0), text, tokens.text);
    response.on_hover_text(if is_hidden { "Click to show it" } else { "Click to hide it" })
}

/// The places at the ends of the axes, if the user has zoomed.
fn zoom(ui: &Ui, id: Id) -> Option<[[f64; 2]; 2]> {
    ui.data(|data| data.get_temp(id.with("zoom"))).flatten()
}

/// The series with these names are emptied but stay, so that the others keep their colours as bars.
fn without(plot: &Plot, names: &BTreeSet<String>) -> Plot {
    let is_hidden =
        |series: &&mut Series| [&series.name, &series.group, &series.title()].iter().any(|name| names.contains(*name));
    let mut plot = plot.clone();
    plot.series.iter_mut().filter(is_hidden).for_each(|series| series.data.clear());
    plot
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
    hints.tick_label_font(theme::regular(EM)).formatter(|mark, all| {
        match ticks::label_at(ruler, mark.value, *all.end()) {
            label if label.is_empty() => label,
            // The spaces keep it off the axis.
            label => format!(" {} ", font::fitted(&label, EM, 320.0)),
        }
    })
}
