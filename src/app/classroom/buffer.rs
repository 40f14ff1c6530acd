//! The picture of the queue, in which numbered jobs glide to their places.

use std::collections::HashMap;

use eframe::egui::{Align2, Color32, Pos2, Rect, Stroke, StrokeKind, Ui, pos2, vec2};

use super::birth_death::{EventKind, Room, Walk};
use super::transport::Transport;
use crate::app::theme::{self, Tokens};
use crate::app::widgets;

const SLOT: f32 = 34.0;
const SERVERS_SHOWN: usize = 12;

#[derive(Default)]
pub struct Buffer {
    /// Where each job in view is, by its number, and whether it is lost.
    jobs: HashMap<u64, (Pos2, bool)>,
    /// The last job whose coming has been shown.
    newest: u64,
}

/// Where things are in this frame.
struct Plan {
    entrance: Pos2,
    exit: Pos2,
    line: Rect,
    slots: usize,
    servers: Vec<Pos2>,
    radius: f32,
}

impl Plan {
    fn new(room: Rect, walk: &Walk) -> Self {
        let count = walk.queue.servers.unwrap_or(SERVERS_SHOWN).min(SERVERS_SHOWN);
        let rows = count.min(if room.height() > 140.0 { 3 } else { 2 });
        let (columns, pitch) =
            (count.div_ceil(rows), ((room.height() - 26.0) / rows as f32).min(if count == 1 { 64.0 } else { 48.0 }));
        let middle = room.center().y - 6.0;
        let left = room.right() - 70.0 - columns as f32 * pitch;
        let server = |index: usize| {
            let (column, row) = ((index / rows) as f32, (index % rows) as f32);
            pos2(left + (column + 0.5) * pitch, middle + (row - (rows - 1) as f32 / 2.0) * pitch)
        };
        let fitting = ((left - room.left() - 130.0) / SLOT).max(1.0) as usize;
        let queue = walk.queue;
        let needed = queue.servers.map_or(Some(0), |servers| Some(queue.last_state()?.saturating_sub(servers)));
        let slots = needed.map_or(fitting, |needed| needed.min(fitting));
        let line =
            Rect::from_x_y_ranges(left - 12.0 - slots as f32 * SLOT..=left - 12.0, middle - 22.0..=middle + 22.0);
        let (entrance, exit) = (pos2(line.left() - 90.0, middle), pos2(room.right() - 14.0, middle));
        Self { entrance, exit, line, slots, servers: (0..count).map(server).collect(), radius: pitch / 2.0 - 3.0 }
    }

    fn slot(&self, position: usize) -> Pos2 {
        self.line.right_center() - vec2((position as f32 + 0.5) * SLOT, 0.0)
    }
}

impl Buffer {
    pub fn show(&mut self, ui: &Ui, walk: &Walk, transport: &Transport) {
        let (room, tokens) = (ui.max_rect(), Tokens::of(ui));
        let plan = Plan::new(room, walk);
        furniture(ui, &plan, walk);
        let waiting =
            walk.waiting.iter().take(plan.slots).enumerate().map(|(position, job)| (job.number, plan.slot(position)));
        let served = walk.servers.iter().zip(&plan.servers).filter_map(|(job, at)| Some((job.as_ref()?.number, *at)));
        let places: HashMap<u64, Pos2> = waiting.chain(served).collect();
        places.keys().for_each(|job| _ = self.jobs.entry(*job).or_insert((plan.entrance, false)));
        for (_, _, event_kind) in walk.path.iter().rev().take(4).rev() {
            if let EventKind::Loss(job) = *event_kind
                && job > self.newest
            {
                self.jobs.insert(job, (plan.entrance, true));
                self.newest = job;
            }
        }
        let share = 1.0 - (-4.0 * ui.input(|input| input.stable_dt) / transport.glide_time() as f32).exp();
        let share = if transport.is_flat_out() { 1.0 } else { share };
        let lost_at = plan.line.left_bottom() + vec2(-22.0, 26.0);
        let painter = ui.painter_at(room);
        self.jobs.retain(|job, (at, is_lost)| {
            let target = places.get(job).copied().unwrap_or(if *is_lost { lost_at } else { plan.exit });
            *at = at.lerp(target, share);
            let distance = at.distance(target);
            if distance > 0.5 {
                ui.ctx().request_repaint();
            }
            let opacity = if places.contains_key(job) { 1.0 } else { (distance / 14.0).min(1.0) };
            let color = if *is_lost { tokens.error } else { tokens.simulated };
            painter.circle_filled(*at, plan.radius.min(18.0) - 4.0, color.gamma_multiply(opacity));
            let ink = tokens.on_accent.gamma_multiply(opacity);
            painter.text(*at, Align2::CENTER_CENTER, job % 100, theme::bold(13.0), ink);
            places.contains_key(job) || distance > 1.0
        });
        widgets::speak(ui, room, "buffer", || {
            format!("{} waiting, {} in service", walk.waiting.len(), walk.jobs() - walk.waiting.len())
        });
    }
}

fn furniture(ui: &Ui, plan: &Plan, walk: &Walk) {
    let (painter, tokens, line) = (ui.painter(), Tokens::of(ui), plan.line);
    let (ink, faint) = (Stroke::new(2.0, tokens.symbol), Stroke::new(1.0, tokens.link));
    let caption = |at: Pos2, align: Align2, text: String, color: Color32| {
        painter.text(at, align, text, theme::regular(14.0), color)
    };
    let arrow = |from: Pos2, length: f32| {
        let stroke = Stroke::new(2.0, tokens.link);
        painter.line_segment([from, from + vec2(length, 0.0)], stroke);
        painter.line([-6.0, 0.0, 6.0].map(|y: f32| from + vec2(length - y.abs() * 1.4, y)).into(), stroke);
    };
    arrow(plan.entrance, 76.0);
    arrow(plan.exit - vec2(44.0, 0.0), 44.0);
    let source = match walk.queue.room {
        Room::Customers(all) => format!("{} away", all.saturating_sub(walk.jobs())),
        _ => "arrivals".to_owned(),
    };
    caption(plan.entrance + vec2(34.0, -18.0), Align2::CENTER_BOTTOM, source, tokens.weak);
    if plan.slots > 0 {
        let is_closed =
            walk.queue.last_state().zip(walk.queue.servers).is_some_and(|(last, servers)| last - servers == plan.slots);
        for position in 1..plan.slots {
            painter.vline(line.right() - position as f32 * SLOT, line.y_range(), faint);
        }
        if is_closed {
            painter.rect_stroke(line, 0, ink, StrokeKind::Middle);
        } else {
            painter.line(vec![line.left_top(), line.right_top(), line.right_bottom(), line.left_bottom()], ink);
        }
        let below = line.center_bottom() + vec2(0.0, 5.0);
        caption(below, Align2::CENTER_TOP, format!("{} waiting", walk.waiting.len()), tokens.text);
    }
    for (index, at) in plan.servers.iter().enumerate() {
        let is_busy = walk.servers.get(index).is_some_and(Option::is_some);
        painter.circle(*at, plan.radius - 1.0, if is_busy { tokens.selected } else { tokens.panel }, ink);
    }
    let servers = Rect::from_points(&plan.servers);
    let below = servers.center_bottom() + vec2(0.0, plan.radius + 3.0);
    caption(below, Align2::CENTER_TOP, format!("{} in service", walk.jobs() - walk.waiting.len()), tokens.text);
}
