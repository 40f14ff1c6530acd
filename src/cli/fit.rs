//! `kendall fit`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::figure::PlotOptions;
use super::job::{self, Job, name_of, parse_each, typed_knobs};
use super::{Error, Outcome, interrupt, table};
use crate::files::{self, Opened, findings};
use crate::model::knob::Knob;
use crate::model::text::{printable, quote, rounded};
use crate::model::{ColumnRole, Fitting, Network, Question, SearchRange};
use crate::study::fit::{FitError, Fitted, model_of_load_test};
use crate::study::{Answer, Method, Refusal};
use crate::workload::{self, find_column, measurements, read};

const NO_DATA: &str = "Give the measurements after the model, as in: kendall fit model.ron load-test.csv";
const NO_MODEL: &str = "--vary needs a model. Give one before the measurements, or leave --vary out to have one made.";

#[derive(Args)]
#[command(mut_arg("plot", |plot| plot.help("Also draw the points over the model's curves, in an .svg, .png or .pdf file")))]
pub struct FitOptions {
    /// A table with a row for each measured point; given alone, a closed model is made for it
    #[arg(value_name = "DATA.csv")]
    data: Option<PathBuf>,
    /// A knob to fit, and its range; may be repeated [default: none, which only compares]
    #[arg(long, value_name = "KNOB=LOW..HIGH")]
    vary: Vec<String>,
    /// The knob or the measure that a column stands for; an empty NAME leaves it out [default: by its heading]
    #[arg(long, value_name = "HEADING=NAME")]
    column: Vec<String>,
    /// One of those that `check` lists [default: the best that applies and gives the measures]
    #[arg(long)]
    method: Option<Method>,
    /// Write the fitted model, with the fit as a saved study
    #[arg(long, value_name = "FILE.ron")]
    out: Option<PathBuf>,
    #[command(flatten)]
    figure: PlotOptions,
}

impl FitOptions {
    /// The model that is made for `file`, if that is the measurements and there is no other.
    pub fn model_for(&self, file: &Path) -> Outcome<Option<Opened>> {
        if self.out.as_ref().is_some_and(|out| !files::has_native_extension(out)) {
            return Err(Error::in_option("out")("End the name with .ron."));
        } else if self.data.is_some() {
            return Ok(None);
        } else if file == "-" || job::open(file).is_ok() || files::has_native_extension(file) {
            return Err(Error::Usage(NO_DATA));
        } else if !self.vary.is_empty() {
            return Err(Error::Usage(NO_MODEL));
        }
        let mut measured = read(file)?;
        // With no model yet, a name is one more heading. An empty one has no meaning.
        for (column, name) in self.named_columns(&measured)? {
            name.clone_into(&mut measured.columns[column].heading);
        }
        measured.columns.retain(|column| !column.heading.is_empty());
        let source = file.file_name().unwrap_or_default().to_string_lossy();
        let network = model_of_load_test(&source, &measured, interrupt::flag()).map_err(|why| Error::at(file, why))?;
        Ok(Some(Opened { network, notes: Vec::new(), is_imported: false, swept: None }))
    }

    fn named_columns(&self, measured: &Fitting) -> Outcome<Vec<(usize, &str)>> {
        let headings = Vec::from_iter(measured.columns.iter().map(|column| &*column.heading));
        let mut named = Vec::new();
        for text in &self.column {
            let unsplit = || Error::in_option("column")(format!("{} has no name. Write HEADING=NAME.", quote(text)));
            let (heading, name) = text.rsplit_once('=').ok_or_else(unsplit)?;
            let column = find_column(heading, &headings)
                .or_else(|why| find_column(heading.trim_matches('"'), &headings).map_err(|_| why));
            named.push((column.map_err(Error::in_option("column"))?, name.trim()));
        }
        Ok(named)
    }

    fn fitting(&self, data: &Path, job: &Job) -> Outcome<Fitting> {
        let (network, mut fitting) = (&job.network, read(data)?);
        let named = self.named_columns(&fitting)?;
        for (column, name) in named.iter().filter(|(_, name)| !name.is_empty()) {
            fitting.columns[*column].role = Some(ColumnRole::parse(name, network).map_err(Error::in_option("column"))?);
        }
        let is_kept = |column: &usize| !named.contains(&(*column, ""));
        fitting.columns = (0..fitting.columns.len()).filter(is_kept).map(|it| fitting.columns[it].clone()).collect();
        measurements::pair(&mut fitting.columns, network);
        fitting.vary = parse_each("vary", &self.vary, |text| SearchRange::parse(text, network))?;
        Ok(fitting)
    }
}

fn read(path: &Path) -> Outcome<Fitting> {
    let log = read::read_table(path, &read::Options::default()).map_err(|why| Error::at(path, why))?;
    measurements::from_log(&log).map_err(|why: workload::Error| Error::at(path, why))
}

/// What was found. The fitted model's own answers follow it.
pub fn as_table(fitting: &Fitting, fitted: &Fitted, network: &Network) -> String {
    let tables = [findings::fit::knobs, findings::fit::columns].map(|table| table(fitting, fitted, network));
    let tables = tables
        .iter()
        .filter(|it| it.lines.len() > 1)
        .map(|it| table::aligned_printable(&it.lines, it.text_columns) + "\n");
    let setting = |knob: &Knob| Some(format!(", {}={}", knob.text(network), rounded(network.reading(knob)?, 6)));
    let settings = String::from_iter(fitting.columns.iter().filter_map(|column| setting(column.knob()?)));
    let [finding, settings] =
        [findings::fit::sentence(fitting, fitted, network), settings].map(|text| printable(&text));
    format!("{finding}\n\n{}The model with these values{settings}: ", String::from_iter(tables))
}

pub fn run(job: Job, options: &FitOptions) -> Outcome {
    let fitting = match (&options.data, job.network.studies.first().map(|study| &study.question)) {
        (Some(data), _) => options.fitting(data, &job)?,
        (None, Some(Question::Fit(made))) => made.clone(),
        (None, _) => unreachable!("a model that is made has its fit"),
    };
    let (fitting, plot) = (Fitting { method: name_of(options.method), ..fitting }, Some(&options.figure));
    let request = job.request(Question::Fit(fitting.clone()), plot)?;
    let answer = job.ask(&request).map_err(|error| match (error, &options.data) {
        (Error::Question(Refusal::Fit(why @ FitError::Cell { .. })), Some(data)) => Error::at(data, why),
        (Error::Question(Refusal::Fit(why @ FitError::NoMeasure(_))), _) => Error::in_option("column")(why),
        (other, _) => other,
    });
    let Some(answer) = answer? else { return Ok(false) };
    let typed = Some(typed_knobs(&options.vary)).filter(|typed| !typed.is_empty());
    let is_answered = job.show(&request.question, &answer, typed, plot)?;
    if let (Some(out), Answer::Fit(fitted)) = (&options.out, &answer) {
        files::save(&fitting.applied(&job.network, fitted)?, out)?;
    }
    Ok(is_answered)
}
