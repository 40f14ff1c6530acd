//! Reading a plot's values: with the pointer, and with a screen reader.

use eframe::egui::{Grid, Pos2, Rect, RichText, Stroke, StrokeKind, Ui};

use super::{Shown, color};
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::files::figure::{Datum, Frame, Heat, Plot, Series, Style};
use crate::model::text::rounded;

/// How near the pointer must be to a point, on the screen.
const REACH: f32 = 14.0;
const LINES_READ: usize = 14;
const VALUES_SAID: usize = 150;

/// Shows the values at the pointer, and gives the knobs' values if it is on a point of a sweep.
pub fn read_out(ui: &Ui, plot: &Plot, shown: &Shown, at: Pos2) -> Option<Vec<f64>> {
    if let Some(heat) = &plot.heat {
        return read_tile(ui, plot, heat, shown, at);
    }
    let (frame, tokens) = (shown.frame, Tokens::of(ui));
    let is_guide = |series: &&Series| series.is_backdrop && series.name.is_empty();
    let readable = || plot.series.iter().filter(|series| !is_guide(series));
    let data = || readable().flat_map(|series| series.data.iter().map(move |datum| (series, datum)));
    let sides = plot.column_sides();
    let placed = || {
        plot.series.iter().zip(&sides).filter(|(series, _)| !is_guide(series)).flat_map(|(series, sides)| {
            let place = move |(index, datum)| Some((series, datum, extent(frame, series, index, sides)?));
            series.data.iter().enumerate().filter_map(place)
        })
    };
    let nearest = |distance: &dyn Fn(&Series, Rect) -> Option<f32>| {
        let measured =
            placed().filter_map(|(series, datum, rect)| Some((distance(series, rect)?, series, datum, rect)));
        measured.min_by(|a, b| a.0.total_cmp(&b.0))
    };
    // A marked point wins over the line that passes through it.
    let is_line = |series: &Series| matches!(series.style, Style::Line(_) | Style::Steps(_) | Style::Band);
    let handicap = |series: &Series| if is_line(series) { REACH * 0.7 } else { 0.0 };
    let on = nearest(&|series, rect| {
        Some(rect.distance_to_pos(at)).filter(|gap| *gap < REACH).map(|gap| gap + handicap(series))
    });
    let is_curve =
        |series: &Series| (is_line(series) || matches!(series.style, Style::Gaps | Style::Columns)) && !plot.is_bare;
    let beside = || nearest(&|series, rect| is_curve(series).then(|| (rect.x_range().clamp(at.x) - at.x).abs()));
    let (_, series, datum, rect) = on.or_else(beside)?;

    let is_alone =
        matches!(series.style, Style::NamedPoints(_) | Style::Rows) || !data().any(|(series, _)| is_curve(series));
    let mut lines: Vec<(&Series, &Datum)> = vec![(series, datum)];
    if !is_alone {
        if series.style != Style::Columns {
            ui.painter().vline(rect.center().x, shown.response.rect.y_range(), Stroke::new(1.0, tokens.link));
        }
        lines = data().filter(|(series, other)| other.x == datum.x && series.reading(other).is_some()).collect();
        lines.dedup_by_key(|(series, _)| series.title());
    }
    if on.is_some() && rect.area() == 0.0 {
        ui.painter().circle_stroke(rect.center(), 6.5, Stroke::new(1.5, color(series.ink, tokens)));
    }
    let heading = match (series.style, datum.span) {
        (Style::Rows, _) => plot.y.spell(datum.y),
        (Style::Bars, Some([from, to])) if !plot.x.is_whole && plot.x.names.is_empty() => {
            let [from, to] = [from, to].map(|end| if plot.x.is_clock { plot.x.spell(end) } else { rounded(end, 4) });
            format!("{}: {from} to {to}", plot.x.label)
        }
        _ => format!("{}: {}", plot.x.label, plot.x.spell(datum.x)),
    };
    if !plot.is_bare {
        shown.response.clone().on_hover_ui_at_pointer(|ui| {
            ui.label(RichText::new(heading).font(theme::bold(12.0)));
            ui.spacing_mut().interact_size.y = 16.0;
            Grid::new("read-out").min_col_width(0.0).spacing([8.0, 1.0]).show(ui, |ui| {
                for (series, datum) in lines.into_iter().take(LINES_READ) {
                    widgets::dot(ui, color(series.ink, tokens));
                    let name = if series.name.is_empty() { plot.y.label.clone() } else { series.title() };
                    ui.weak(widgets::shortened(&name, 44));
                    ui.label(series.reading(datum).unwrap_or_default());
                    ui.end_row();
                }
            });
            if !datum.note.is_empty() {
                widgets::hint(ui, &datum.note);
            }
        });
    }
    on.and(series.further_knobs.as_ref()).map(|others| [&[datum.x], &others[..]].concat())
}

/// Where a datum that can be read is on the screen. `sides` are those of the series's columns.
fn extent(frame: Frame, series: &Series, index: usize, sides: &[[f64; 2]]) -> Option<Rect> {
    let datum = &series.data[index];
    let spot = |x: f64, y: f64| frame.spot(x, y).map(Pos2::from);
    let floor = frame.scales[1].value(frame.extent[1][0]);
    let (one, other) = match (series.style, datum.span) {
        (Style::Area | Style::Notes | Style::Upright(_) | Style::Level(_) | Style::Crossings, _) => return None,
        (Style::Columns, _) => (spot(sides[index][0], datum.y)?, spot(sides[index][1], floor.max(0.0))?),
        (Style::Steps(_), _) => {
            (spot(datum.x, datum.y)?, spot(series.data.get(index + 1).unwrap_or(datum).x, datum.y)?)
        }
        (Style::Bars, Some([from, to])) => (spot(from, datum.y)?, spot(to, floor.max(0.0))?),
        (Style::Rows, Some([from, to])) => (spot(from, datum.y - 0.3)?, spot(to, datum.y + 0.3)?),
        (Style::Band, Some([low, _])) => (spot(datum.x, low)?, spot(datum.x, low)?),
        (Style::Gaps, _) => (spot(datum.x, floor)?, spot(datum.x, floor)?),
        _ => (spot(datum.x, datum.y)?, spot(datum.x, datum.y)?),
    };
    Some(Rect::from_two_pos(one, other))
}

fn tile_value(value: Option<f64>) -> String {
    value.map_or(
        "yet to come".to_owned(),
        |value| if value.is_nan() { "no value".to_owned() } else { rounded(value, 5) },
    )
}

fn read_tile(ui: &Ui, plot: &Plot, heat: &Heat, shown: &Shown, at: Pos2) -> Option<Vec<f64>> {
    let frame = shown.frame;
    let find = |axis: usize| {
        let borders: Vec<f32> =
            heat.borders(axis, frame.scales[axis]).into_iter().map(|place| frame.of_place(axis, place)).collect();
        let index = borders.windows(2).position(|pair| (pair[0] - at[axis]) * (pair[1] - at[axis]) <= 0.0)?;
        Some((index, borders[index], borders[index + 1]))
    };
    let ((column, left, right), (row, bottom, top)) = (find(0)?, find(1)?);
    let (x, y) = (*heat.xs.get(column)?, *heat.ys.get(row)?);
    let tile = Rect::from_x_y_ranges(left..=right, top..=bottom).intersect(shown.response.rect);
    ui.painter().rect_stroke(tile, 0, Stroke::new(2.0, Tokens::of(ui).text), StrokeKind::Inside);
    shown.response.clone().on_hover_ui_at_pointer(|ui| {
        let value = tile_value(heat.values[column * heat.ys.len() + row]);
        ui.label(RichText::new(format!("{}: {value}", heat.shade.label)).font(theme::bold(12.0)));
        ui.weak(format!("{}: {}\n{}: {}", plot.x.label, plot.x.spell(x), plot.y.label, plot.y.spell(y)));
    });
    Some(vec![x, y])
}

/// As in `Plot of Throughput. Exact: 1 at 10; 2 at 20.`
pub fn as_sentence(plot: &Plot) -> String {
    let say = |series: &Series| {
        let share = if series.is_backdrop { VALUES_SAID / 20 } else { VALUES_SAID };
        let place =
            |datum: &Datum| if series.style == Style::Rows { plot.y.spell(datum.y) } else { plot.x.spell(datum.x) };
        let data = series.data.iter().step_by(series.data.len().div_ceil(share).max(1));
        let said = data.filter_map(|datum| match series.reading(datum) {
            Some(reading) => Some(format!("{reading} at {}", place(datum))),
            None => Some(datum.note.clone()).filter(|note| !note.is_empty()),
        });
        let said: Vec<String> = said.collect();
        (!said.is_empty()).then(|| format!(" {}: {}.", series.title(), said.join("; ")))
    };
    let tiles = plot.heat.iter().flat_map(|heat| {
        let places = heat.xs.iter().flat_map(|x| heat.ys.iter().map(move |y| (*x, *y)));
        let tile =
            |((x, y), value): (_, &_)| format!(" {} at {}, {}.", tile_value(*value), plot.x.spell(x), plot.y.spell(y));
        places.zip(&heat.values).take(VALUES_SAID).map(tile)
    });
    let values: String = plot.series.iter().filter_map(say).take(LINES_READ).chain(tiles).collect();
    format!("Plot of {}.{values}", plot.title)
}
