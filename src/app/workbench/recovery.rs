//! Copies of the unsaved models, from which the next start recovers them if this one is killed or reloaded.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use eframe::egui::Context;
use serde::{Deserialize, Serialize};

use crate::app::desk::Desk;
use crate::app::document::Document;
use crate::files;
use crate::files::link::slug;
use crate::platform::IS_BROWSER;
use crate::platform::window::Copies;

/// The most work that a kill can lose, in seconds.
const INTERVAL: f64 = 2.0;

#[derive(Serialize, Deserialize)]
struct Copy {
    path: Option<PathBuf>,
    origin: Option<PathBuf>,
    model: String,
    #[serde(default)]
    is_saved: bool,
    /// As a link names them.
    view: Option<String>,
    page: Option<String>,
}

pub struct Recovered {
    pub document: Document,
    pub view: Option<String>,
    pub page: Option<String>,
}

/// A browser's saved model is kept too, since a page can't open its download again, nor know that there is one.
fn needs_copy(desk: &Desk) -> bool {
    desk.document.is_modified() || (IS_BROWSER && desk.document.path.is_some())
}

pub struct Recovery {
    /// The version of each desk's copy.
    written: HashMap<u64, u64>,
    last_time: f64,
    copies: Copies,
}

impl Recovery {
    /// Also gives the models that were left behind.
    pub fn start(root: &Path) -> std::io::Result<(Self, Vec<Recovered>)> {
        let (copies, documents) = Copies::start(root, read)?;
        let written = (1..=documents.len() as u64).map(|number| (number, 0)).collect();
        Ok((Self { written, last_time: f64::NEG_INFINITY, copies }, documents))
    }

    pub fn keep_up(&mut self, context: &Context, desks: &[Desk]) {
        let is_needed = |number: u64| desks.iter().any(|desk| desk.number == number && needs_copy(desk));
        self.written.extract_if(|number, _| !is_needed(*number)).for_each(|(number, _)| self.copies.set(number, None));
        let now = context.input(|input| input.time);
        match self.last_time + INTERVAL - now {
            _ if self.stale(desks).is_empty() => {}
            wait if wait > 0.0 => context.request_repaint_after(Duration::from_secs_f64(wait)),
            _ => {
                self.write(self.stale(desks));
                self.last_time = now;
            }
        }
    }

    fn stale<'a>(&self, desks: &'a [Desk]) -> Vec<&'a Desk> {
        let changed = desks.iter().filter(|desk| needs_copy(desk));
        changed.filter(|desk| self.written.get(&desk.number) != Some(&desk.document.version)).collect()
    }

    /// Without waiting for the interval.
    pub fn write_all(&mut self, desks: &[Desk]) {
        self.write(desks.iter().filter(|desk| needs_copy(desk)).collect());
    }

    fn write(&mut self, desks: Vec<&Desk>) {
        for desk @ Desk { number, document, .. } in desks {
            let view = desk.views().find(|(view, _)| *view == desk.view).map(|(_, title)| slug(title));
            let (page, is_saved) = (desk.page().map(slug), !document.is_modified());
            let as_text = |path: &Option<PathBuf>| path.clone().filter(|path| path.to_str().is_some());
            let (path, origin, network) = (as_text(&document.path), as_text(&document.origin), document.snapshot());
            let copy = move || {
                serde_json::to_string(&Copy { path, origin, model: files::to_ron(&network), is_saved, view, page })
            };
            self.copies.set(*number, Some(Box::new(|| copy().unwrap_or_default())));
            self.written.insert(*number, document.version);
        }
    }
}

fn read(text: &str) -> Option<Recovered> {
    let Copy { path, origin, model, is_saved, view, page } = serde_json::from_str(text).ok()?;
    let network = files::parse(&model).ok()?.network;
    let mut document = if is_saved { Document::new(network) } else { Document::unsaved(network) };
    (document.path, document.origin) = (path, origin);
    Some(Recovered { document, view, page })
}
