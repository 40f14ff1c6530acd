//! What each command does. Each gives `Ok(true)` with answers, `Ok(false)` without, and an error for a wrong call.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::arguments::{Command, Format, Input, RunOptions};
use super::{bottlenecks, print, progress, table};
use crate::files::report::Report;
use crate::files::{self, Fault, FileError};
use crate::model::knob::{Knob, split_assignment};
use crate::model::{Axis, Network, Note, Quantity};
use crate::results::Results;
use crate::study::{self, Control, Method, Point, Sweep};

pub fn run(command: Command) -> Result<bool, String> {
    let usual = RunOptions::default();
    let (input, options) = match &command {
        Command::Check { input }
        | Command::Solve { input, .. }
        | Command::Bottlenecks { input, .. }
        | Command::Convert { input, .. } => (input, &usual),
        Command::Simulate { input, run } | Command::Compare { input, run } | Command::Sweep { input, run, .. } => {
            (input, run)
        }
    };
    let job = match files::open(&input.file) {
        Ok(opened) => Job::new(opened.network, opened.notes, input, options)?,
        Err(FileError { fault: Fault::Unsupported(notes), .. }) => {
            return print(&Report::of_notes(notes), input.format, String::new).map(|()| false);
        }
        Err(error) => return Err(error.to_string()),
    };
    let work = || match &command {
        Command::Check { .. } => job.check(),
        Command::Solve { method, .. } => {
            job.answer(|network, control| study::answer(network, &[method.unwrap_or(Method::Analytic)], control))
        }
        Command::Simulate { .. } => {
            job.answer(|network, control| study::answer(network, &[Method::Simulation], control))
        }
        Command::Compare { .. } => job.answer(study::compare),
        Command::Sweep { over, method, show, .. } => job.sweep(over, method, show),
        Command::Bottlenecks { mix, .. } => bottlenecks::run(&job.adjusted()?, mix, job.import_notes, job.format),
        Command::Convert { out, .. } => job.convert(out),
    };
    let threads = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build();
    threads
        .map_err(|error| format!("The worker threads can't be started: {error}. Ask for fewer with --threads."))?
        .install(work)
}

struct Job {
    /// With the options applied, but not yet the `settings`.
    network: Network,
    settings: Vec<(Knob, f64)>,
    import_notes: Vec<Note>,
    format: Format,
}

impl Job {
    fn new(mut network: Network, import_notes: Vec<Note>, input: &Input, options: &RunOptions) -> Result<Self, String> {
        let settings =
            input.set.iter().map(|text| Knob::parse_setting(text, &network).map_err(|why| format!("--set: {why}")));
        let settings = settings.collect::<Result<_, _>>()?;
        let was_sound = network.simulation.resolve(&network.scope()).is_ok();
        options.apply(&mut network.simulation);
        let job = Self { network, settings, import_notes, format: input.format };
        let adjusted = job.adjusted()?;
        // A fault that the file had already is the model's, and is reported with its others.
        if was_sound
            && adjusted.parameters.iter().all(|p| adjusted.scope().parameter(&p.name).is_some_and(Result::is_ok))
        {
            adjusted.simulation.resolve(&adjusted.scope())?;
        }
        Ok(job)
    }

    fn adjusted(&self) -> Result<Network, String> {
        let mut network = self.network.clone();
        network.turn_all(&self.settings).map_err(|why| format!("--set: {why}"))?;
        Ok(network)
    }

    fn check(self) -> Result<bool, String> {
        let resolved = self.adjusted()?.resolve();
        let mut report = Report::of_notes(self.import_notes);
        report.notes.extend_from_slice(resolved.as_ref().map_or_else(|problems| problems, |model| &model.warnings));
        report.verdicts = Some(resolved.as_ref().map(study::verdicts).unwrap_or_default());
        print(&report, self.format, || table::verdicts(&report))?;
        Ok(report.verdicts.iter().flatten().any(|(_, notes)| !notes.iter().any(Note::is_error)))
    }

    fn answer(self, ask: impl FnOnce(&Network, Control) -> Results) -> Result<bool, String> {
        let network = self.adjusted()?;
        let spinner = progress::Spinner::new();
        let show = |results: Results| spinner.show(&results);
        let results =
            ask(&network, Control { cancel: &AtomicBool::new(false), progress: spinner.is_visible().then_some(&show) });
        drop(spinner);
        let report =
            Report { points: vec![Point { values: Vec::new(), results }], ..Report::of_notes(self.import_notes) };
        print(&report, self.format, || table::answers(&report.points[0].results, &network))?;
        Ok(report.has_answers())
    }

    fn sweep(self, over: &[String], methods: &[Method], show: &[String]) -> Result<bool, String> {
        let network = &self.adjusted()?;
        let shown = show.iter().map(|text| Quantity::parse(text, network).map_err(|why| format!("--show: {why}")));
        let mut shown = shown.collect::<Result<Vec<_>, _>>()?;
        let (axes, knobs): (Vec<Axis>, Vec<String>) = if over.is_empty() {
            let study =
                network.studies.first().ok_or("The model has no saved study. Add --over KNOB=FROM..TO:POINTS.")?;
            shown.extend(study.plot.iter().filter(|_| show.is_empty()));
            study.over.iter().map(|axis| (axis.clone(), axis.knob.text(network))).unzip()
        } else {
            let axes = over.iter().map(|text| Axis::parse(text, network).map_err(|why| format!("--over: {why}")));
            let typed = over.iter().filter_map(|text| split_assignment(text)).map(|(knob, _)| knob.to_owned());
            (axes.collect::<Result<_, _>>()?, typed.collect())
        };
        let sweep = Sweep::new(self.network, self.settings, &axes)?;
        let bar = progress::bar(sweep.points());
        let points = sweep.collect(if methods.is_empty() { &[Method::Best] } else { methods }, || bar.inc(1));
        bar.finish_and_clear();
        let report = Report { knobs, points, ..Report::of_notes(self.import_notes) };
        print(&report, self.format, || table::sweep(&report, network, &shown, sweep.knee()))?;
        Ok(report.has_answers())
    }

    fn convert(self, out: &Path) -> Result<bool, String> {
        if !files::has_native_extension(out) {
            return Err(format!(
                "{}: This version converts to Kendall's own format only. End the name with .ron.",
                out.display()
            ));
        }
        files::save(&self.adjusted()?, out).map_err(|error| error.to_string())?;
        let report = Report::of_notes(self.import_notes);
        print(&report, self.format, String::new).map(|()| true)
    }
}
