//! A question as text: in a study of the model's file, or with its model in a message to a worker.

use std::sync::Arc;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::names::in_model;
use super::read::{Nesting, read_parts};
use super::{EntryError, options, syntax, write};
use crate::files::FileError;
use crate::model::knob::Knob;
use crate::model::{Expr, Forecast, Network, Question, Staffing};
use crate::study::{Answer, Purpose, Request};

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

/// A request's models, and then the `rest`, which names their parts. The times of a trace are not sent.
#[derive(Serialize, Deserialize)]
struct Message {
    network: Arc<Network>,
    baseline: Option<Arc<Network>>,
    rest: String,
}

type Rest = (Question, Vec<(Knob, Expr)>, Purpose, Vec<usize>, Option<Arc<Answer>>);

impl Serialize for Request {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { network, question, fixed, baseline, purpose, skipped, earlier } = self.clone();
        let rest: Rest = (question, fixed, purpose, skipped, earlier);
        Message { rest: to_text(&rest, &network), network, baseline }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Request {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Message { network, baseline, rest } = Message::deserialize(deserializer)?;
        let (question, fixed, purpose, skipped, earlier): Rest =
            from_text(&rest, &network).map_err(de::Error::custom)?;
        Ok(Self { network, question, fixed, baseline, purpose, skipped, earlier })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::native::read;
    use crate::files::samples::SAMPLES;
    use crate::study::{Listener, ask};

    /// As a worker in another process gets it, and as its answer comes back.
    #[test]
    fn a_request_and_its_answer_survive_being_sent() {
        let model = |name: &str| read(SAMPLES.iter().find(|(file, _)| *file == name).unwrap().1).unwrap();
        let seconds = regex::Regex::new("seconds: [^,]*").unwrap();
        let timeless = |text: &str| seconds.replace_all(text, "").into_owned();
        let other = format!("{:?}", write(&model("tiered_application")));
        let shared = format!(
            r#"HotServers(applications: [(name: "A", rates: [0, 9]), (name: "B", rates: [9, 0], model: {other})])"#
        );
        let of_a_queue = r#"Check; Solve(); Preview; Compare; Explain(); Transient(points: 3); Difference();
            Series(show: "Server.jobs", reruns: 1); Sweep(over: ["rate=0.5,1.5"]); Sensitivity();
            Fit(columns: [(heading: "N", role: Measure("jobs"), values: [2, None])], vary: [(knob: "rate", low: 0, high: 1)]);
            Seek(vary: [(knob: "rate", low: 0, high: 1)], goals: ["jobs<=3"]); Threshold(delay: 2, rooms: [1, 5, 20])"#;
        for (sample, questions) in [
            ("single_queue", of_a_queue),
            ("call_centre", "At(times: [1, 2]); Chain(states: 4)"),
            ("upgrade_options", r#"Scenarios(); Scenarios(over: "rate=9,10", method: "simulation")"#),
            (
                "call_centre",
                r#"Staff(vary: (knob: "agents", low: 1, high: 30), goals: ["loss_probability<=0.1"], method: "formula",
                forecast: (starts: [0, 30], end: 60, volumes: [(arrivals: [20, 50])]))"#,
            ),
            ("two_services", "Demands; Bottlenecks(class: 1, population: 4)"),
            ("tiered_application", &format!("Size(); {shared}")),
            ("e_store", "Admit(bounds: [], rates: [5, 10], sensitivity: true, keeps_limit: true)"),
        ] {
            let mut network = model(sample);
            (network.simulation.horizon, network.simulation.replications) = (Some(300.0.into()), Some(2.0.into()));
            // The ids are then not those that reading gives.
            if network.form.is_none() {
                network.nodes.reverse();
            }
            let answer =
                |request: &Request| to_text(&ask(request, Listener::until(&false.into())).unwrap(), &request.network);
            for text in questions.split(';') {
                let request = Request::new(network.clone(), from_text(text, &network).unwrap(), Purpose::Plots);
                let sent: Request = serde_json::from_str(&serde_json::to_string(&request).unwrap()).unwrap();
                let received: Answer = from_text(&answer(&sent), &network).unwrap();
                assert_eq!(timeless(&to_text(&received, &network)), timeless(&answer(&request)), "{text}");
            }
        }
    }
}
