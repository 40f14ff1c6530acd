//! What each command does. Each gives `Ok(true)` with answers, `Ok(false)` without, and an error for a wrong call.

use std::path::Path;

use super::arguments::{Command, RunOptions};
use super::job::Job;
use super::transient::{self, TransientOptions};
use super::{bottlenecks, difference, interrupt, print, progress, seek, sensitivity, solve, sweep, table, threshold};
use crate::files::figure::{self, Page};
use crate::files::report::Report;
use crate::files::{self, Fault, FileError, html};
use crate::model::{Code, Network, Note};
use crate::results::Results;
use crate::study::{self, Control, Point};

pub fn run(command: Command) -> Result<bool, String> {
    let usual = RunOptions::default();
    let (input, options) = match &command {
        Command::Check { input } | Command::Bottlenecks { input, .. } => (input, &usual),
        Command::Solve { input, run, .. }
        | Command::Simulate { input, run, .. }
        | Command::Size { input, run, .. }
        | Command::Admit { input, run, .. }
        | Command::Compare { input, run }
        | Command::Sweep { input, run, .. }
        | Command::Convert { input, run, .. }
        | Command::Seek { input, run, .. }
        | Command::Threshold { input, run, .. }
        | Command::Sensitivity { input, run, .. }
        | Command::Difference { input, run, .. } => (input, run),
        Command::Workload(options) => return super::workload::run(options),
        Command::Merge { parts, format, options } => return sweep::merge(parts, options, *format),
    };
    let job = match files::open(&input.file) {
        Ok(opened) => Job::new(opened, input, options)?,
        Err(FileError { fault: Fault::Unsupported(notes), .. }) => {
            return print(&Report::of_notes(notes), input.format, String::new).map(|()| false);
        }
        Err(error) => return Err(error.to_string()),
    };
    let work = || match &command {
        Command::Check { .. } => job.check(),
        Command::Solve { options, .. } => solve::run(job, options),
        Command::Simulate { over_time: options @ TransientOptions { transient: Some(points), .. }, .. } => {
            transient::run(job, *points, options)
        }
        Command::Simulate { logs, .. } => super::logs::simulate(job, logs.as_deref()),
        Command::Compare { .. } => job.answer(study::compare),
        Command::Sweep { options, .. } => sweep::run(job, options),
        Command::Threshold { options, .. } => threshold::run(job, options),
        Command::Seek { options, .. } => seek::run(job, options),
        Command::Size { options, .. } => super::size::run(job, options),
        Command::Admit { options, .. } => super::admit::run(job, options),
        Command::Sensitivity { options, .. } => sensitivity::run(job, options),
        Command::Difference { options, run, .. } => difference::run(job, options, input, run),
        Command::Merge { .. } | Command::Workload(_) => unreachable!("it has no model"),
        Command::Bottlenecks { mix, .. } => bottlenecks::run(&job.adjusted()?, mix, job.import_notes, job.format),
        Command::Convert { out, jmt_version, .. } => job.convert(out, *jmt_version),
    };
    let threads = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build();
    threads
        .map_err(|error| format!("The worker threads can't be started: {error}. Ask for fewer with --threads."))?
        .install(work)
}

impl Job {
    fn check(self) -> Result<bool, String> {
        let resolved = self.adjusted()?.resolve();
        let mut report = Report::of_notes(self.import_notes);
        report.notes.extend_from_slice(resolved.as_ref().map_or_else(|problems| problems, |model| &model.warnings));
        report.verdicts = Some(resolved.as_ref().map(study::verdicts).unwrap_or_default());
        print(&report, self.format, || table::verdicts(&report))?;
        Ok(report.verdicts.iter().flatten().any(|(_, notes)| !notes.iter().any(Note::is_error)))
    }

    pub fn answer(self, ask: impl FnOnce(&Network, Control) -> Results) -> Result<bool, String> {
        let network = self.adjusted()?;
        let spinner = progress::Spinner::new();
        let show = |results: Results| spinner.show(&results);
        let results = ask(
            &network,
            Control { progress: spinner.is_visible().then_some(&show), ..Control::until(interrupt::flag()) },
        );
        drop(spinner);
        let report =
            Report { points: vec![Point { values: Vec::new(), results }], ..Report::of_notes(self.import_notes) };
        print(&report, self.format, || table::answers(&report.points[0].results, &network))?;
        Ok(report.has_answers())
    }

    fn convert(mut self, out: &Path, version: files::JmtVersion) -> Result<bool, String> {
        let network = self.adjusted()?;
        let written = if let Some(format) = figure::Format::of(out) {
            files::write(out, &Page::of_network(&network, None).encode(format))
        } else if files::has_extension(out, "html") {
            let mut answers = study::compare(&network, Control::until(interrupt::flag()));
            answers.notes.extend_from_slice(&self.import_notes);
            files::write(out, html::report(&network, &answers, interrupt::flag()).as_bytes())
        } else if files::JMT_EXTENSIONS.iter().any(|extension| files::has_extension(out, extension)) {
            match files::export_jmt(&network, out, version) {
                Err(FileError { fault: Fault::Inexpressible(notes), .. }) => {
                    return print(&Report::of_notes(notes), self.format, String::new).map(|()| false);
                }
                written => written.map(|left_out| {
                    // How Kendall's answers differ doesn't matter in JMT, but what the import left out does.
                    self.import_notes.retain(|note| note.code != Code::DiffersFromJmt);
                    self.import_notes.extend(left_out);
                }),
            }
        } else if files::has_native_extension(out) {
            files::save(&network, out)
        } else {
            return Err(format!(
                "{}: End the name with .ron, .jsimg, .jmva, .pnml, .svg, .png, .pdf or .html.",
                out.display()
            ));
        };
        written.map_err(|error| error.to_string())?;
        let report = Report::of_notes(self.import_notes);
        print(&report, self.format, String::new).map(|()| true)
    }
}
