//! A model as the command line was given it, and the way from a question about it to the printed answer.

use std::path::Path;
use std::sync::Arc;

use super::arguments::{Format, Input, RunOptions};
use super::figure::PlotOptions;
use super::{Error, Outcome, difference, print, progress, seek, sensitivity, size, table};
use crate::files::figure;
use crate::files::report::Report;
use crate::files::{self, FileError, Opened, findings};
use crate::model::knob::{Knob, Setting};
use crate::model::{Network, Note, Quantity, Question};
use crate::study::{Answer, Method, Purpose, Refusal, Request};

#[derive(Clone)]
pub struct Job {
    /// With the options applied, but not yet the `settings`.
    pub original: Arc<Network>,
    pub settings: Vec<Setting>,
    /// With those too.
    pub network: Network,
    pub import_notes: Vec<Note>,
    pub format: Format,
}

pub fn open(path: &Path) -> Result<Opened, FileError> {
    if path == "-" { files::open_standard_input() } else { files::open(path) }
}

impl Job {
    pub fn new(Opened { mut network, notes, .. }: Opened, input: &Input, options: &RunOptions) -> Outcome<Self> {
        if let Some(name) = &input.scenario {
            network = network.as_scenario(name).map_err(Error::in_option("scenario"))?;
        }
        let settings = parse_settings("set", &input.set, &network)?;
        let was_sound = network.simulation.resolve(&network.scope()).is_ok();
        options.apply(&mut network.simulation);
        let original = Arc::new(network.clone());
        network.set_all(&settings, &[]).map_err(Error::in_option("set"))?;
        // A fault that the file had already is the model's, and is reported with its others.
        let scope = network.scope();
        if was_sound && network.parameters.iter().all(|p| scope.parameter(&p.name).is_some_and(Result::is_ok)) {
            network.simulation.resolve(&scope)?;
        }
        Ok(Self { original, settings, network, import_notes: notes, format: input.format })
    }

    /// A plot's name is checked before the work, which may be long.
    pub fn request(&self, question: Question, plot: Option<&PlotOptions>) -> Outcome<Request> {
        plot.map_or(Ok(()), PlotOptions::check)?;
        let purpose = plot.map_or(Purpose::Numbers, PlotOptions::purpose);
        Ok(Request { fixed: self.settings.clone(), ..Request::new(self.original.clone(), question, purpose) })
    }

    /// If the model can't be answered, it prints why and gives `None`.
    pub fn ask(&self, request: &Request) -> Outcome<Option<Answer>> {
        match progress::ask(request) {
            Err(Refusal::Unanswered(notes)) => self.print(Report::of_notes(notes), |_| String::new()).map(|_| None),
            answer => Ok(Some(answer?)),
        }
    }

    /// Asks, prints the answer, and draws its plots. `typed` are the knobs as the user wrote them, if any were.
    pub fn answer(&self, request: &Request, typed: Option<Vec<String>>, plot: Option<&PlotOptions>) -> Outcome {
        self.ask(request)?.map_or(Ok(false), |answer| self.show(&request.question, &answer, typed, plot))
    }

    /// The same for an answer that is there already.
    pub fn show(
        &self,
        question: &Question,
        answer: &Answer,
        typed: Option<Vec<String>>,
        plot: Option<&PlotOptions>,
    ) -> Outcome {
        let network = &self.network;
        let report = Report::of(question, answer, network);
        let report = Report { knobs: typed.unwrap_or(report.knobs), ..report };
        let is_answered = match answer {
            Answer::Sizing(sizing) => size::of_sizing(sizing, &network.time_unit).print(self.format)?,
            Answer::Admission(found) => super::admit::findings(found, &network.time_unit).print(self.format)?,
            Answer::HotServers(found) => size::of_hot_servers(found).print(self.format)?,
            Answer::Staff(roster) => {
                self.print(report, |_| as_findings(question, answer, network))? && roster.meets_goals()
            }
            _ => self.print(report, |report| as_table(question, answer, report, network))?,
        };
        let Some((options, path)) = plot.and_then(|options| Some((options, options.plot.as_ref()?))) else {
            return Ok(is_answered);
        };
        let plots = figure::plots(question, answer, network);
        if plots.is_empty() && matches!(question, Question::Solve { .. }) {
            let why = "This answer has no distribution to draw. Try --method simulation.";
            return if is_answered { Err(Error::at(path, why)) } else { Ok(false) };
        }
        options.save(|| plots).map(|()| is_answered)
    }

    /// With the import's notes first.
    pub fn print(&self, mut report: Report, table: impl FnOnce(&Report) -> String) -> Outcome {
        report.notes.splice(..0, self.import_notes.iter().cloned());
        print(&report, self.format, || table(&report))?;
        let has_method = report.verdicts.iter().flatten().any(|(_, notes)| !notes.iter().any(Note::is_error));
        Ok(has_method || report.has_answers())
    }
}

pub fn as_table(question: &Question, answer: &Answer, report: &Report, network: &Network) -> String {
    let answers = |point: usize| table::answers(&report.points[point].results, network);
    match (question, answer) {
        (_, Answer::Checked { .. }) => table::verdicts(report),
        (_, Answer::Explained(_, working)) => working.text() + &answers(0),
        (_, Answer::AtTimes(points)) => {
            let section = |point: usize| format!("{}\n{}", report.label(&points[point]), answers(point));
            (0..points.len()).map(section).collect::<Vec<_>>().join("\n")
        }
        (Question::Seek(search), _) => format!("{}\n\n{}", seek::verdict(search, report, network), answers(0)),
        (Question::Fit(fitting), Answer::Fit(fitted)) => super::fit::as_table(fitting, fitted, network) + &answers(0),
        (_, Answer::Scenarios(_)) => as_findings(question, answer, network),
        (_, Answer::Sensitivity(found)) => sensitivity::as_table(found, network),
        (_, Answer::Difference(found)) => difference::as_table(found, network),
        (_, Answer::Threshold(found)) => table::aligned(&findings::rooms(found).lines, 0),
        _ => answers(0),
    }
}

/// As the report has it.
fn as_findings(question: &Question, answer: &Answer, network: &Network) -> String {
    let (sentence, tables) = findings::of_study(question, answer, network);
    let tables = tables.iter().map(|table| table::aligned_printable(&table.lines, table.text_columns));
    format!("{}\n\n{}", crate::model::text::printable(&sentence), tables.collect::<String>())
}

pub fn name_of(method: Option<Method>) -> Option<String> {
    method.map(|method| method.name().to_owned())
}

/// Each value of an option that may be repeated.
pub fn parse_each<T, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
    option: &'static str,
    texts: &[String],
    parse: impl Fn(&str) -> Result<T, E>,
) -> Outcome<Vec<T>> {
    texts.iter().map(|text| parse(text).map_err(Error::in_option(option))).collect()
}

pub fn parse_settings(option: &'static str, texts: &[String], network: &Network) -> Outcome<Vec<Setting>> {
    parse_each(option, texts, |text| Knob::parse_setting(text, network))
}

pub fn parse_shown(texts: &[String], network: &Network) -> Outcome<Vec<Quantity>> {
    Ok(parse_each("show", texts, |text| Quantity::parse_list(text, network))?.concat())
}

/// The knobs of `KNOB=...`, as they were typed.
pub fn typed_knobs(texts: &[String]) -> Vec<String> {
    texts
        .iter()
        .filter_map(|text| crate::model::knob::split_assignment(text))
        .map(|(knob, _)| knob.to_owned())
        .collect()
}
