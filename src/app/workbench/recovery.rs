//! Copies of the unsaved models, from which the next start recovers them if this one is killed or reloaded.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use eframe::egui::Context;
use serde::{Deserialize, Serialize};

use crate::app::desk::Desk;
use crate::app::document::Document;
use crate::files;
use crate::platform::window::Copies;

/// The most work that a kill can lose, in seconds.
const INTERVAL: f64 = 2.0;

#[derive(Serialize, Deserialize)]
struct Copy {
    path: Option<PathBuf>,
    origin: Option<PathBuf>,
    model: String,
}

pub struct Recovery {
    /// The version of each desk's copy.
    written: HashMap<u64, u64>,
    last_time: f64,
    copies: Copies,
}

impl Recovery {
    /// Also gives the models that were left behind.
    pub fn start(root: &Path) -> std::io::Result<(Self, Vec<Document>)> {
        let (copies, documents) = Copies::start(root, read)?;
        let written = (1..=documents.len() as u64).map(|number| (number, 0)).collect();
        Ok((Self { written, last_time: f64::NEG_INFINITY, copies }, documents))
    }

    pub fn keep_up(&mut self, context: &Context, desks: &[Desk]) {
        let is_needed = |number: u64| desks.iter().any(|desk| desk.number == number && desk.document.is_modified());
        self.written.extract_if(|number, _| !is_needed(*number)).for_each(|(number, _)| self.copies.set(number, None));
        let now = context.input(|input| input.time);
        match self.last_time + INTERVAL - now {
            _ if self.stale(desks).is_empty() => {}
            wait if wait > 0.0 => context.request_repaint_after(Duration::from_secs_f64(wait)),
            _ => {
                self.write(desks);
                self.last_time = now;
            }
        }
    }

    fn stale<'a>(&self, desks: &'a [Desk]) -> Vec<&'a Desk> {
        let changed = desks.iter().filter(|desk| desk.document.is_modified());
        changed.filter(|desk| self.written.get(&desk.number) != Some(&desk.document.version)).collect()
    }

    /// Without waiting for the interval.
    pub fn write(&mut self, desks: &[Desk]) {
        for Desk { number, document, .. } in self.stale(desks) {
            let as_text = |path: &Option<PathBuf>| path.clone().filter(|path| path.to_str().is_some());
            let (path, origin, network) = (as_text(&document.path), as_text(&document.origin), document.snapshot());
            let copy = move || serde_json::to_string(&Copy { path, origin, model: files::to_ron(&network) });
            self.copies.set(*number, Some(Box::new(|| copy().unwrap_or_default())));
            self.written.insert(*number, document.version);
        }
    }
}

fn read(text: &str) -> Option<Document> {
    let copy: Copy = serde_json::from_str(text).ok()?;
    Some(Document::recovered(files::parse(&copy.model).ok()?.network, copy.path, copy.origin))
}
