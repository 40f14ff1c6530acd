//! What each command does: it makes a `Question` of its options, and prints the answer.

use std::path::Path;

use super::arguments::{Command, RunOptions};
use super::job::{self, Job};
use super::transient::{self, TransientOptions};
use super::{Error, Outcome, bottlenecks, difference, interrupt, print, progress, seek, sensitivity, solve, sweep};
use crate::files::figure::{self, Page};
use crate::files::report::Report;
use crate::files::{self, Fault, FileError, html};
use crate::model::{Code, DelayTarget, Question};
use crate::study::Answer;

const ONLY_MODELS: &str = "Only a model can be read from standard input. Give this command a file.";
const ONLY_DRAWINGS: &str = "--answers and --group are for a drawing. End the name with .svg, .png or .pdf.";

pub fn run(mut command: Command) -> Outcome {
    // These are simulated days, of which there may be more than a run to a precision can have replications.
    if let Command::Staff { options, run, .. } = &mut command {
        options.days = run.replications.take();
    }
    let usual = RunOptions::default();
    let (input, options) = match &command {
        Command::Check { input } | Command::Bottlenecks { input, .. } => (input, &usual),
        Command::Solve { input, run, .. }
        | Command::Simulate { input, run, .. }
        | Command::Size { input, run, .. }
        | Command::Admit { input, run, .. }
        | Command::Compare { input, run }
        | Command::Sweep { input, run, .. }
        | Command::Study { input, run, .. }
        | Command::Convert { input, run, .. }
        | Command::Seek { input, run, .. }
        | Command::Fit { input, run, .. }
        | Command::Assign { input, run, .. }
        | Command::Mark { input, run, .. }
        | Command::Scenarios { input, run, .. }
        | Command::Staff { input, run, .. }
        | Command::Threshold { input, run, .. }
        | Command::Sensitivity { input, run, .. }
        | Command::Difference { input, run, .. } => (input, run),
        Command::Workload(options) if options.log == Path::new("-") => return Err(Error::Usage(ONLY_MODELS)),
        Command::Merge { parts, .. } if parts.contains(&"-".into()) => return Err(Error::Usage(ONLY_MODELS)),
        Command::Workload(options) => return Ok(super::workload::run(options)?),
        Command::Sample(options) => return super::sample::run(options),
        Command::Merge { parts, format, options } => return sweep::merge(parts, options, *format),
    };
    let made = if let Command::Fit { options, .. } = &command { options.model_for(&input.file)? } else { None };
    let job = match made.map_or_else(|| job::open(&input.file), Ok) {
        Ok(opened) => Job::new(opened, input, options)?,
        Err(FileError { fault: Fault::Unsupported(notes), .. }) => {
            return print(&Report::of_notes(notes), input.format, String::new).map(|()| false);
        }
        Err(error) => return Err(error.into()),
    };
    let answer = |job: Job, question| job.answer(&job.request(question, None)?, None, None);
    let work = || match &command {
        Command::Check { .. } => answer(job, Question::Check),
        Command::Solve { options, .. } => solve::run(job, options),
        Command::Simulate { over_time: options @ TransientOptions { transient: Some(points), .. }, .. } => {
            transient::run(job, *points, options)
        }
        Command::Simulate { logs, .. } => super::logs::simulate(job, logs.as_deref()),
        Command::Compare { .. } => answer(job, Question::Compare),
        Command::Sweep { options, .. } => sweep::run(job, options),
        Command::Study { name, figure, .. } => {
            let study = sweep::saved(&job.network, name.as_deref(), |_| true)?.clone();
            let figure = figure.over(&study.figure);
            let outcome = match study.sweep() {
                Some(_) => sweep::run_saved(job, study.clone(), figure),
                None => job.answer(&job.request(study.question.clone(), Some(&figure))?, None, Some(&figure)),
            };
            outcome.map_err(|error| error.in_study(&study.name))
        }
        Command::Threshold { delay, rooms, .. } => {
            answer(job, Question::Threshold(DelayTarget { delay: *delay, rooms: rooms.clone() }))
        }
        Command::Scenarios { options, run, .. } => super::scenarios::run(job, options, input, run),
        Command::Staff { options, .. } => super::staff::run(job, options),
        Command::Assign { class, out, .. } => super::homework::assign(job, class, out),
        Command::Mark { class, answers, .. } => super::homework::mark(job, class, answers),
        Command::Seek { options, .. } => seek::run(job, options),
        Command::Fit { options, .. } => super::fit::run(job, options),
        Command::Size { options, .. } => super::size::run(job, options),
        Command::Admit { options, .. } => super::admit::run(job, options),
        Command::Sensitivity { options, .. } => sensitivity::run(job, options),
        Command::Difference { options, run, .. } => difference::run(job, options, input, run),
        Command::Merge { .. } | Command::Workload(_) | Command::Sample(_) => unreachable!("it has no model"),
        Command::Bottlenecks { mix, .. } => bottlenecks::run(job, mix),
        Command::Convert { out, answers, group, jmt_version, .. } => match figure::Format::of(out) {
            Some(format) => draw(job, out, format, *answers, group.as_deref()),
            None if *answers || group.is_some() => Err(Error::Usage(ONLY_DRAWINGS)),
            None => convert(job, out, *jmt_version),
        },
    };
    rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build()?.install(work)
}

fn draw(job: Job, out: &Path, format: figure::Format, has_answers: bool, group: Option<&str>) -> Outcome {
    let group = group.map(|name| job.network.group_named(name)).transpose()?;
    let answer = if has_answers { job.ask(&job.request(Question::Solve { method: None }, None)?)? } else { None };
    let results = match answer {
        Some(Answer::Results(results)) => Some(results),
        _ if has_answers => return Ok(false),
        _ => None,
    };
    files::write(out, &Page::of_network(&job.network, group, results.as_ref()).encode(format))?;
    let is_answered = results.as_ref().is_none_or(|results| !results.rows.is_empty());
    let notes = job.import_notes.into_iter().chain(results.into_iter().flat_map(|results| results.notes));
    print(&Report::of_notes(notes.collect()), job.format, String::new).map(|()| is_answered)
}

fn convert(mut job: Job, out: &Path, version: files::JmtVersion) -> Outcome {
    let network = &job.network;
    if files::has_extension(out, "html") {
        let Answer::Compared(mut answers, _) = progress::ask(&job.request(Question::Compare, None)?)? else {
            unreachable!("it is the answer to that question")
        };
        answers.notes.extend_from_slice(&job.import_notes);
        files::write(out, html::report(network, &answers, interrupt::flag()).as_bytes())?;
    } else if files::JMT_EXTENSIONS.iter().any(|extension| files::has_extension(out, extension)) {
        let left_out = match files::export_jmt(network, out, version) {
            Err(FileError { fault: Fault::Inexpressible(notes), .. }) => {
                return print(&Report::of_notes(notes), job.format, String::new).map(|()| false);
            }
            written => written?,
        };
        // How Kendall's answers differ doesn't matter in JMT, but what the import left out does.
        job.import_notes.retain(|note| note.code != Code::DiffersFromJmt);
        job.import_notes.extend(left_out);
    } else if files::has_native_extension(out) {
        files::save(network, out)?;
    } else {
        return Err(Error::at(out, "End the name with .ron, .jsimg, .jmva, .pnml, .svg, .png, .pdf or .html."));
    }
    print(&Report::of_notes(job.import_notes), job.format, String::new).map(|()| true)
}
