//! Reads the trace files that a model has come to name, without holding up the window.

use eframe::egui::{Context, Event};

use crate::app::document::Document;
use crate::app::worker::Worker;
use crate::files;
use crate::model::Network;
use crate::model::process::TraceFile;

#[derive(Default)]
pub struct Traces {
    version: Option<u64>,
    reader: Option<Worker<Vec<TraceFile>>>,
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
            self.reader = is_needed.then(|| start_reading(context, document));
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

fn start_reading(context: &Context, document: &Document) -> Worker<Vec<TraceFile>> {
    let (mut network, origin) = (document.network.clone(), document.origin.clone().unwrap_or_default());
    Worker::start(context, move |reporter| {
        files::load_traces(&mut network, files::folder_of(&origin));
        let mut read = Vec::new();
        network.for_each_process_mut(|process| read.extend(process.trace.clone()));
        reporter.send(read);
    })
}
