//! A question as text: in a study of the model's file, or in a message to a worker.

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::names::in_model;
use super::read::{Nesting, read_parts};
use super::{EntryError, options, syntax, write};
use crate::files::FileError;
use crate::model::{Forecast, Network, Question, Staffing};

fn question_options() -> ron::Options {
    options().with_default_extension(Extensions::UNWRAP_VARIANT_NEWTYPES)
}

/// On one line. RON has infinities and NaN, which JSON lacks.
pub fn to_text(value: &impl Serialize, network: &Network) -> String {
    let line = in_model(network, || question_options().to_string_pretty(value, PrettyConfig::new().depth_limit(0)));
    line.expect("a question or an answer has only what RON can write")
}

pub fn from_text<T: de::DeserializeOwned>(text: &str, network: &Network) -> Result<T, EntryError> {
    let read = in_model(network, || question_options().from_str(text));
    read.map_err(|error| EntryError::Syntax(syntax::explain(&error, text, false).1))
}

/// One of those that a model can save.
pub fn read_study(text: &str, network: &Network) -> Result<Question, EntryError> {
    let question: Question = from_text(text, network)?;
    // It has no periods once the classes that it was of are deleted.
    if let Question::Staff(Staffing { forecast, .. }) = &question
        && *forecast != Forecast::default()
    {
        forecast.check().map_err(EntryError::Forecast)?;
    }
    Some(question).filter(Question::can_be_saved).ok_or(EntryError::NotAStudy)
}

/// A model within a study is the text of its file.
impl Serialize for Network {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&write(&Self { studies: Vec::new(), ..self.clone() }))
    }
}

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let model = read_parts(&text, Nesting::InStudy);
        model.map_err(|fault| de::Error::custom(format!("In its model, {}", FileError { path: None, fault })))
    }
}
