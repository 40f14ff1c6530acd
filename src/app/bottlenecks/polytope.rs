//! The demand polytope, whose stations can be dragged and whose edges can be clicked.

use eframe::egui::{CursorIcon, EventFilter, Key, Pos2, Rect, Response, RichText, Role, Sense, Ui, WidgetInfo, vec2};

use super::Gestures;
use crate::app::theme::{self, Tokens};
use crate::app::widgets::Figure;
use crate::app::widgets::figure::Shown;
use crate::files::figure::bottlenecks::{Chart, middle_of};
use crate::files::figure::{Dash, Ink, Ruler, Series, Style};
use crate::model::text::{round_to, rounded};
use crate::study::bottleneck::Demands;

const HANDLE: f32 = 18.0;
/// An arrow key moves a station by this share of the axis.
const NUDGE: f64 = 0.01;

#[derive(Default)]
pub struct Polytope {
    /// The axes keep still during a drag.
    held_axes: Option<[Ruler; 2]>,
}

impl Polytope {
    pub fn is_dragged(&self) -> bool {
        self.held_axes.is_some()
    }

    /// `own` are the model's demands, where the stations began.
    pub fn show(&mut self, ui: &mut Ui, chart: Chart, own: Option<&Demands>, classes: [usize; 2]) -> Gestures {
        let mut plot = chart.polytope(classes);
        if let Some([x, y]) = self.held_axes.take() {
            (plot.x, plot.y) = (x, y);
        }
        let own = own.filter(|own| own.classes == chart.demands.classes).map_or(&[][..], |own| &own.stations);
        for (before, now) in own.iter().zip(&chart.demands.stations).filter(|(before, now)| before != now) {
            let ends = [before, now].map(|station| classes.map(|class| station.demands[class]));
            plot.series.insert(0, Series::new("", Ink::Accent, Style::Line(Dash::Dotted), ends));
        }
        let shown = Figure::new(&plot).fixed().without_read_out().show(ui);
        let place = |station: usize| {
            let [x, y] = chart.station_at(station, classes);
            shown.frame.spot(x, y).map_or(Pos2::ZERO, Pos2::from)
        };
        let mut gestures = Gestures::default();
        for (ends, sector) in chart.edges() {
            let (line, names) = (ends.map(place), chart.names(&sector.stations));
            let spot = Rect::from_center_size(line[0].lerp(line[1], 0.5), vec2(HANDLE, HANDLE));
            let button = ui.interact(spot, ui.scope_id().with(("edge", ends)), Sense::click());
            button.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Edge {names}")));
            let is_on_line = shown.response.hover_pos().is_some_and(|at| distance(at, line) < HANDLE / 3.0);
            if is_on_line || button.hovered() || button.has_focus() {
                ui.painter().line_segment(line, (3.5, Tokens::of(ui).accent));
                ui.set_cursor_icon(CursorIcon::PointingHand);
                if is_on_line { &shown.response } else { &button }
                    .clone()
                    .on_hover_text_at_pointer(format!("{names}: click for their throughputs"));
            }
            if button.clicked() || (is_on_line && shown.response.clicked()) {
                gestures.mix = Some(middle_of(sector));
            }
        }
        for station in 0..chart.demands.stations.len() {
            let handle = handle(ui, chart, station, place(station), classes);
            if handle.dragged() {
                self.held_axes = Some([plot.x.clone(), plot.y.clone()]);
            }
            if let Some(target) = target(&handle, &shown, chart.station_at(station, classes)) {
                let mut demands = chart.demands.clone();
                for (axis, class) in classes.into_iter().enumerate() {
                    // A class that never comes to the station has no service time there to change.
                    let (demand, least) =
                        (&mut demands.stations[station].demands[class], shown.frame.extent[axis][1] / 1e3);
                    if *demand > 0.0 && *demand != target[axis] {
                        *demand = round_to(target[axis].max(least), 3);
                    }
                }
                gestures.demands = Some(demands);
            }
        }
        gestures
    }
}

fn handle(ui: &mut Ui, chart: Chart, station: usize, at: Pos2, classes: [usize; 2]) -> Response {
    let own = &chart.demands.stations[station];
    let handle = ui.interact(
        Rect::from_center_size(at, vec2(HANDLE, HANDLE)),
        ui.scope_id().with(own.id),
        Sense::click_and_drag(),
    );
    let role = chart.bottlenecks.roles[station].name();
    handle.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Station {}, {role}", own.name)));
    if handle.hovered() || handle.dragged() || handle.has_focus() {
        ui.painter().circle_stroke(at, HANDLE / 2.0, (1.5, Tokens::of(ui).accent));
    }
    handle.on_hover_cursor(CursorIcon::Grab).on_hover_ui(|ui| {
        ui.label(RichText::new(format!("{} ({role})", own.name)).font(theme::bold(12.0)));
        for class in classes {
            ui.label(format!(
                "{}: {} {}",
                chart.demands.classes[class].name,
                rounded(own.demands[class], 4),
                chart.time_unit
            ));
        }
        ui.weak("Drag it to try other demands.");
    })
}

/// Where the pointer or the arrow keys have taken a station in this frame.
fn target(handle: &Response, shown: &Shown, now: [f64; 2]) -> Option<[f64; 2]> {
    if handle.has_focus() {
        let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
        handle.ctx.memory_mut(|memory| memory.set_focus_lock_filter(handle.id, arrows));
        let presses = |key: Key| handle.ctx.input(|input| input.num_presses(key)) as f64;
        let steps =
            [presses(Key::ArrowRight) - presses(Key::ArrowLeft), presses(Key::ArrowUp) - presses(Key::ArrowDown)];
        if steps != [0.0; 2] {
            return Some([0, 1].map(|axis| now[axis] + steps[axis] * NUDGE * shown.frame.extent[axis][1]));
        }
    }
    let pointer = handle.interact_pointer_pos().filter(|_| handle.dragged())?;
    Some(shown.value_at(shown.response.rect.clamp(pointer)))
}

fn distance(point: Pos2, [from, to]: [Pos2; 2]) -> f32 {
    let along = ((point - from).dot(to - from) / (to - from).length_sq().max(1e-6)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, along))
}
