//! A model being edited: its file, and its undo history.
//!
//! Views change `network` directly. Once a frame, `settle` compares it with the last state, so no edit can escape undo.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::Id;

use crate::drawing::Facts;
use crate::files::{self, FileError, Opened};
use crate::model::{Network, Note, Question};
use crate::study::{Purpose, Request};

const UNDO_STEPS: usize = 300;

pub struct Document {
    pub network: Network,
    /// Where Save writes. An imported model has none, so that the other program's file is never overwritten.
    pub path: Option<PathBuf>,
    /// The file that it was read from, if any.
    pub origin: Option<PathBuf>,
    pub import_notes: Vec<Note>,
    /// Counts every change.
    pub version: u64,
    /// Counts the changes that can alter an answer.
    pub revision: u64,
    settled: Arc<Network>,
    /// Of the settled model, worked out when they are first asked for.
    facts: OnceCell<Facts>,
    saved: Network,
    is_modified: bool,
    undo: VecDeque<Network>,
    redo: Vec<Network>,
    /// The widget whose drag or typing made the last change, while that goes on.
    pub gesture: Option<Id>,
}

impl Document {
    pub fn new(network: Network) -> Self {
        Self {
            settled: Arc::new(network.clone()),
            facts: OnceCell::new(),
            saved: network.clone(),
            network,
            path: None,
            origin: None,
            import_notes: Vec::new(),
            version: 0,
            revision: 0,
            is_modified: false,
            undo: VecDeque::new(),
            redo: Vec::new(),
            gesture: None,
        }
    }

    pub fn from_file(opened: Opened, path: PathBuf) -> Self {
        Self {
            path: Some(path.clone()).filter(|path| !opened.is_imported && files::has_native_extension(path)),
            origin: Some(path),
            import_notes: opened.notes,
            ..Self::new(opened.network)
        }
    }

    /// Work that would be lost if it were closed.
    pub fn unsaved(network: Network) -> Self {
        Self { saved: Network::default(), is_modified: true, ..Self::new(network) }
    }

    pub fn facts(&self) -> &Facts {
        self.facts.get_or_init(|| Facts::of(&self.settled))
    }

    pub fn title(&self) -> String {
        match self.path.as_deref().and_then(Path::file_name) {
            Some(name) => name.to_string_lossy().into_owned(),
            None if self.network.name.trim().is_empty() => "Untitled".to_owned(),
            None => self.network.name.clone(),
        }
    }

    /// The model of the present revision, for a worker.
    pub fn snapshot(&self) -> Arc<Network> {
        self.settled.clone()
    }

    /// A question to that model.
    pub fn request(&self, question: Question) -> Request {
        Request::new(self.snapshot(), question, Purpose::Live)
    }

    pub fn is_modified(&self) -> bool {
        self.is_modified
    }

    pub fn save(&mut self, path: PathBuf) -> Result<(), FileError> {
        files::save(&self.network, &path)?;
        self.saved = self.network.clone();
        self.is_modified = false;
        // As a file is named when it is opened, so that it is known to be open.
        let path = crate::platform::disk::canonical(&path);
        self.origin = Some(path.clone());
        self.path = Some(path);
        Ok(())
    }

    /// For when another model has been saved in its file, which leaves this one nowhere else.
    pub fn lose_file(&mut self) {
        (self.path, self.saved, self.is_modified) = (None, Network::default(), true);
        self.version += 1;
    }

    /// Records what has changed as one step, or as more of the last step if the same `gesture` goes on.
    /// Tells whether anything had changed.
    pub fn settle(&mut self, gesture: Option<Id>) -> bool {
        let goes_on = gesture.is_some() && gesture == self.gesture;
        if self.network == *self.settled {
            self.gesture = gesture.filter(|_| goes_on);
            return false;
        }
        self.network.reconcile_form(&self.settled);
        // A file with a study of a knob that is gone can't be read.
        self.network.forget_dead_knobs();
        let before = self.accept();
        self.gesture = gesture;
        self.redo.clear();
        if !goes_on {
            self.undo.push_back(before);
        } else if self.undo.back() == Some(&self.network) {
            // The gesture is back where it began.
            self.undo.pop_back();
            self.gesture = None;
        }
        if self.undo.len() > UNDO_STEPS {
            self.undo.pop_front();
        }
        true
    }

    /// Takes in a change that follows from the last step, and is none of its own.
    pub fn amend(&mut self) {
        self.accept();
        self.revision += 1;
    }

    /// Makes `network` the settled state, and returns the one before.
    fn accept(&mut self) -> Network {
        self.version += 1;
        if self.network.without_annotations() != self.settled.without_annotations() {
            self.revision += 1;
            self.facts.take();
        }
        self.is_modified = self.network != self.saved;
        self.gesture = None;
        Arc::unwrap_or_clone(std::mem::replace(&mut self.settled, Arc::new(self.network.clone())))
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.undo.pop_back() {
            self.network = earlier;
            let undone = self.accept();
            self.redo.push(undone);
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.redo.pop() {
            self.network = later;
            let before = self.accept();
            self.undo.push_back(before);
        }
    }
}
