//! The "?" beside a panel. A topic is a page of the manual and a heading's anchor, as in `studies.md#sweeps`.

use eframe::egui::{Context, Id, Rect, Ui, UiBuilder, vec2};

/// The right margin of a panel that has one in its corner.
pub const GUTTER: i8 = 26;

pub fn button(ui: &mut Ui, subject: &str, topic: &'static str) {
    if super::icon(ui, "?", &format!("Help on {subject}")).clicked() {
        ui.data_mut(|data| data.insert_temp(Id::unique("help"), topic));
    }
}

/// At the top right of a panel that has been shown.
pub fn in_corner(ui: &mut Ui, panel: Rect, subject: &str, topic: &'static str) {
    let corner = Rect::from_min_size(panel.right_top() + vec2(-24.0, 9.0), vec2(20.0, 20.0));
    button(&mut ui.new_child(UiBuilder::new().id_salt(subject).max_rect(corner)), subject, topic);
}

pub fn take_request(context: &Context) -> Option<&'static str> {
    context.data_mut(|data| data.remove_temp(Id::unique("help")))
}
