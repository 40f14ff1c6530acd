//! The birth-death chain as a row of states with their rates, above each state's observed and exact probability.

use eframe::egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::birth_death::{Averages, EventKind, Walk};
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::drawing::Arrow;
use crate::model::text::rounded;

const PITCH: f32 = 84.0;
const RADIUS: f32 = 20.0;
const CHAIN_HEIGHT: f32 = 100.0;

pub fn show(ui: &Ui, walk: &Walk, observed: &Averages, exact: Option<&Averages>) {
    let (room, tokens, painter) = (ui.max_rect(), Tokens::of(ui), ui.painter());
    let fitting = (room.width() / PITCH).max(3.0) as usize;
    let last = walk.queue.last_state().map_or(fitting - 1, |last| last.min(fitting - 1));
    // The last circle stands for all the states from there on.
    let is_cut = walk.queue.last_state() != Some(last);
    let pitch = (room.width() / (last + 1) as f32).min(1.6 * PITCH);
    let centre = |state: usize| {
        pos2(room.center().x + (state as f32 - last as f32 / 2.0) * pitch, room.top() + CHAIN_HEIGHT / 2.0)
    };
    let (now, latest) =
        (walk.jobs(), walk.path.back().filter(|(_, jobs, _)| *jobs == walk.jobs()).map(|(.., event_kind)| *event_kind));
    for state in 0..last {
        let is_birth = matches!(latest, Some(EventKind::Arrival(_))) && now == state + 1;
        let is_death = matches!(latest, Some(EventKind::Departure(_))) && now == state;
        let (here, next) = (centre(state), centre(state + 1));
        for (ends, rate, is_lit) in [
            ([here, next], walk.queue.birth_rate(state), is_birth),
            ([next, here], walk.queue.death_rate(state + 1), is_death),
        ] {
            let (color, text) = if is_lit { (tokens.simulated, tokens.simulated) } else { (tokens.link, tokens.text) };
            let apex = arc(painter, ends, Stroke::new(if is_lit { 3.5 } else { 1.6 }, color));
            let side = if apex.y < here.y { Align2::CENTER_BOTTOM } else { Align2::CENTER_TOP };
            let at = apex + vec2(0.0, 2.0 * (apex.y - here.y).signum());
            painter.text(at, side, rounded(rate, 3), theme::regular(14.0), text);
        }
    }
    for state in 0..=last {
        let is_current = state == now.min(last);
        let (fill, text) = if is_current { (tokens.simulated, tokens.on_accent) } else { (tokens.panel, tokens.text) };
        painter.circle(centre(state), RADIUS - 2.0, fill, Stroke::new(2.0, tokens.symbol));
        let name = format!("{state}{}", if state == last && is_cut { "+" } else { "" });
        let font = theme::bold(if state > 9 { 14.0 } else { 17.0 });
        painter.text(centre(state), Align2::CENTER_CENTER, name, font, text);
    }

    let shares = |averages: &Averages| -> Vec<f64> {
        let mut shares: Vec<f64> =
            (0..last).map(|state| averages.probabilities.get(state).copied().unwrap_or(0.0)).collect();
        let rest = if averages.jobs.is_finite() { (1.0 - shares.iter().sum::<f64>()).max(0.0) } else { 0.0 };
        shares.push(rest);
        shares
    };
    let series = [(Some(shares(observed)), tokens.simulated, -1.0), (exact.map(shares), tokens.accent, 1.0)];
    let tallest = series.iter().flat_map(|(shares, ..)| shares.iter().flatten()).copied().fold(0.05, f64::max);
    let (base, height) = (room.bottom() - 2.0, (room.height() - CHAIN_HEIGHT - 22.0).max(8.0));
    painter.hline(centre(0).x - pitch / 2.0..=centre(last).x + pitch / 2.0, base, Stroke::new(1.0, tokens.border));
    for (shares, color, side) in &series {
        for (state, share) in shares.iter().flatten().enumerate() {
            let middle = centre(state).x + if exact.is_some() { side * 19.0 } else { 0.0 };
            bar(painter, pos2(middle, base), (share / tallest) as f32 * height, *share, *color);
        }
    }
    widgets::speak(ui, room, "chain", || {
        let said = |shares: &Vec<f64>| shares.iter().map(|share| format!("{share:.3}")).collect::<Vec<_>>().join(" ");
        let [observed, exact] = [0, 1].map(|index| series[index].0.as_ref().map_or("hidden".to_owned(), said));
        format!("The chain is in state {now}. Observed: {observed}. Exact: {exact}")
    });
}

fn bar(painter: &Painter, foot: Pos2, height: f32, share: f64, color: Color32) {
    painter.rect_filled(Rect::from_x_y_ranges(foot.x - 16.0..=foot.x + 16.0, foot.y - height..=foot.y), 2, color);
    let text = format!("{share:.3}");
    let text = text.strip_prefix('0').unwrap_or("1");
    painter.text(foot - vec2(0.0, height + 2.0), Align2::CENTER_BOTTOM, text, theme::regular(13.0), color);
}

/// Gives its middle.
fn arc(painter: &Painter, ends: [Pos2; 2], stroke: Stroke) -> Pos2 {
    let (arrow, middle, _) = Arrow::bowed(ends, RADIUS, 24.0);
    painter.line(arrow.line, stroke);
    painter.add(Shape::convex_polygon(arrow.head.into(), stroke.color, Stroke::NONE));
    middle
}
