//! Reads the trace files that a model has come to name, without holding up the window.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use eframe::egui::{Context, Event};

use crate::app::document::Document;
use crate::app::worker::Worker;
use crate::files::{self, trace};
use crate::model::Network;
use crate::model::process::TraceFile;

#[derive(Default)]
pub struct Traces {
    version: Option<u64>,
    reader: Option<Worker<Vec<TraceFile>>>,
    /// By a trace's name: the file that the user has given for it.
    chosen: HashMap<String, PathBuf>,
}

pub fn missing(document: &Document) -> Vec<String> {
    trace::missing(&document.network, files::folder_of(document.origin.as_deref().unwrap_or(Path::new(""))))
}

impl super::Desk {
    pub fn supply_trace(&mut self, name: &str, path: &Path) {
        self.traces.chosen.insert(name.to_owned(), path.to_owned());
        forget_faults(&mut self.document.network);
        self.traces.version = None;
    }
}

fn for_each_unread(network: &mut Network, mut visit: impl FnMut(&mut TraceFile)) {
    let is_unread = |file: &&mut TraceFile| file.content.is_none() && !file.name.is_empty();
    network.for_each_process_mut(|process| process.trace.iter_mut().filter(is_unread).for_each(&mut visit));
}

/// Tells whether there were any.
fn forget_faults(network: &mut Network) -> bool {
    let mut has_faults = false;
    network.for_each_process_mut(|process| {
        has_faults |= process.trace.as_mut().and_then(|file| file.content.take_if(|read| read.is_err())).is_some();
    });
    has_faults
}

impl Traces {
    pub fn update(&mut self, context: &Context, document: &mut Document) {
        // The user may be back from putting a file beside the model, or from mending it.
        let is_back = context.input(|input| input.events.contains(&Event::WindowFocused(true)));
        if is_back && forget_faults(&mut document.network) {
            self.version = None;
        }
        // This comes before the report, so that it is never of the names that the model had before.
        if self.version.replace(document.version) != Some(document.version) {
            let mut is_needed = false;
            for_each_unread(&mut document.network, |_| is_needed = true);
            self.reader = is_needed.then(|| start_reading(context, document, self.chosen.clone()));
        }
        if let Some(report) = self.reader.as_mut().and_then(Worker::next) {
            let read = report.unwrap_or_default();
            for_each_unread(&mut document.network, |file| {
                file.content = read.iter().find(|done| done.name == file.name).and_then(|done| done.content.clone());
            });
            document.amend();
            (self.reader, self.version) = (None, Some(document.version));
        }
    }
}

fn start_reading(context: &Context, document: &Document, chosen: HashMap<String, PathBuf>) -> Worker<Vec<TraceFile>> {
    let (mut network, origin) = (document.network.clone(), document.origin.clone().unwrap_or_default());
    Worker::start(context, move |reporter| {
        let (mut read, mut read_already) = (Vec::new(), HashMap::new());
        network.for_each_process_mut(|process| {
            let Some(file) = &mut process.trace else { return };
            let name = file.name.clone();
            chosen.get(&name).inspect(|path| file.name = path.to_string_lossy().into_owned());
            trace::load_trace(process, files::folder_of(&origin), &mut read_already);
            read.extend(process.trace.take().map(|file| TraceFile { name, ..file }));
        });
        reporter.send(read);
    })
}
