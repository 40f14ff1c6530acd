//! A model in a message: the text of its file, and the times of its traces.

use std::path::PathBuf;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::files::FileError;
use crate::model::process::{Times, TraceFile};
use crate::model::{Network, Note};

pub struct Whole(pub Arc<Network>);

/// In the text, a trace's name is its place in the list, since two files may have one name.
#[derive(Serialize, Deserialize)]
struct Parts {
    text: String,
    traces: Vec<Trace>,
}

#[derive(Serialize, Deserialize)]
struct Trace {
    name: String,
    /// Its path, and its times as bytes in Base64.
    content: Option<Result<(String, String), Note>>,
}

impl Trace {
    fn of(file: &TraceFile) -> Self {
        let spell = |(path, times): (PathBuf, Arc<Times>)| {
            let bytes = Vec::from_iter(times.values.iter().flat_map(|time| time.to_le_bytes()));
            (path.to_string_lossy().into_owned(), STANDARD.encode(bytes))
        };
        Self { name: file.name.clone(), content: file.content.clone().map(|content| content.map(spell)) }
    }

    fn into_file(self) -> TraceFile {
        let read = |(path, times): (String, String)| {
            let bytes = STANDARD.decode(times).unwrap_or_default();
            (path.into(), Arc::new(Times::new(bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())))
        };
        TraceFile { name: self.name, content: self.content.map(|content| content.map(read)) }
    }
}

impl Serialize for Whole {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut network, mut files) = (Network::clone(&self.0), Vec::<TraceFile>::new());
        network.for_each_process_mut(|process| {
            let Some(file) = &mut process.trace else { return };
            let times = |file: &TraceFile| file.times().ok().map(Arc::as_ptr);
            let known = files.iter().position(|other| other.name == file.name && times(other) == times(file));
            files.extend(known.is_none().then(|| file.clone()));
            file.name = known.unwrap_or(files.len() - 1).to_string();
        });
        Parts { text: super::write(&network), traces: files.iter().map(Trace::of).collect() }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Parts { text, traces } = Parts::deserialize(deserializer)?;
        let mut network = super::read(&text).map_err(|fault| de::Error::custom(FileError { path: None, fault }))?;
        let files = Vec::from_iter(traces.into_iter().map(Trace::into_file));
        network.for_each_process_mut(|process| {
            let sent = process.trace.as_ref().and_then(|file| files.get(file.name.parse::<usize>().ok()?));
            sent.into_iter().for_each(|file| process.trace = Some(file.clone()));
        });
        Ok(Self(Arc::new(network)))
    }
}
