//! Taking back all that the typing in a field has done to the model.
//!
//! A field restores only its own value. But it may have led others: those of the other selected stations, the other
//! link's probability, or a class's population.

use std::sync::Arc;

use eframe::egui::Id;

use crate::app::document::Document;
use crate::app::widgets::Keystroke;
use crate::model::Network;

pub struct Typing {
    field: Id,
    before: Arc<Network>,
    /// Where the last keystroke left the document. With another version, there are other edits that must be kept.
    version: u64,
}

impl Typing {
    /// Has `settle` take in the keystroke's edit, or the model as it was if the field has gone back.
    pub fn follow(
        so_far: Option<Self>,
        stroke: Keystroke,
        document: &mut Document,
        settle: impl FnOnce(&mut Document),
    ) -> Option<Self> {
        let goes_on = |typing: &Self| typing.field == stroke.field && typing.version == document.version;
        let before = if stroke.is_first {
            Some(document.snapshot())
        } else {
            so_far.filter(goes_on).map(|typing| typing.before)
        };
        if let Some(before) = before.as_deref().filter(|_| stroke.takes_back && !stroke.is_first) {
            document.network.clone_from(before);
        }
        settle(document);
        Some(Self { field: stroke.field, before: before?, version: document.version })
    }
}
