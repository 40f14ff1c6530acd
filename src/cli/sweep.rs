//! `kendall sweep` and `kendall merge`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use clap::Args;

use super::arguments::Format;
use super::figure::PlotOptions;
use super::job::{Job, parse_each, typed_knobs};
use super::{Error, Outcome, complain, interrupt, print, table, write_out};
use crate::files::{self, SweepFile};
use crate::model::{Axis, Metric, NameError, Network, Question, Study, Sweep};
use crate::study::{self, Answer, Listener, Method, Overlays, Purpose, Shard};

/// The output file is saved at most this often, and so that saving takes a tenth of the time at most.
const BETWEEN_SAVES: Duration = Duration::from_millis(500);

#[derive(Args, Default)]
pub struct SweepOptions {
    /// A knob and its values, with :log after a range for equal ratios; given twice, every combination
    #[arg(long, value_name = "KNOB=FROM..TO:POINTS|KNOB=A,B,C")]
    over: Vec<String>,
    /// One of the model's saved sweeps [default without --over: the first]
    #[arg(long, value_name = "NAME", conflicts_with = "over")]
    study: Option<String>,
    /// One of those that `check` lists, or several with commas [default: the best that applies at each point]
    #[arg(long, value_delimiter = ',')]
    method: Vec<Method>,
    /// Compute only the Kth of N equal shares of the points, and print JSON for `kendall merge`
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    output: OutputOptions,
}

#[derive(Args, Default)]
pub struct OutputOptions {
    /// A measure for the table and the plot, such as CPU.utilization or '*.utilization', or a formula such as 'cost = 20 * CPU.servers + jobs'; may be repeated
    #[arg(long, value_name = "[NODE.][CLASS.]MEASURE|[NAME=]FORMULA")]
    show: Vec<String>,
    #[command(flatten)]
    figure: PlotOptions,
    /// Plot the measures on a logarithmic axis
    #[arg(long)]
    log_scale: bool,
    /// Plot two knobs as a heat map, and not as a family of curves
    #[arg(long)]
    heat_map: bool,
    /// Keep the JSON in this file in place of printing. A sweep saves it as it goes, and resumes from it
    #[arg(long, short, value_name = "FILE.json")]
    output: Option<PathBuf>,
}

impl OutputOptions {
    fn apply(&self, sweep: &mut Sweep, network: &Network) -> Outcome<()> {
        let shown = parse_each("show", &self.show, |text| Metric::parse_list(text, network))?.concat();
        if !shown.is_empty() {
            sweep.plot = shown;
        }
        sweep.log_scale |= self.log_scale;
        sweep.heat_map |= self.heat_map;
        if self.heat_map && sweep.over.len() != 2 {
            return Err(Error::Usage("--heat-map: A heat map needs two knobs. Give --over twice."));
        }
        if let Some(path) = self.output.as_ref().filter(|path| !files::has_extension(path, "json")) {
            return Err(Error::at(path, "--output writes JSON. End the name with .json, or use --format and >."));
        }
        self.figure.check()
    }
}

/// The study of that name among those that `suit`, or else the first.
pub fn saved<'a>(network: &'a Network, name: Option<&str>, suits: fn(&&Study) -> bool) -> Outcome<&'a Study> {
    let studies = || network.studies.iter().filter(suits);
    studies().find(|study| name.is_none_or(|name| study.name == name)).ok_or_else(|| match name {
        Some(name) if network.studies.iter().any(|study| study.name == name) => {
            Error::Usage("That study is not a sweep. Run it with `kendall study FILE NAME`.")
        }
        Some(name) => NameError::unknown("study", name, studies().map(|study| &study.name)).into(),
        None if !network.studies.is_empty() => {
            Error::Usage("None of the model's studies is a sweep. Add --over, or use `kendall study`.")
        }
        None => Error::Usage("The model has no saved study. Sweep it with --over KNOB=FROM..TO:POINTS."),
    })
}

pub fn run(job: Job, options: &SweepOptions) -> Outcome {
    let (over, typed) =
        (parse_each("over", &options.over, |text| Axis::parse(text, &job.network))?, typed_knobs(&options.over));
    let study = match over.is_empty() {
        true => saved(&job.network, options.study.as_deref(), |study| study.sweep().is_some())?.clone(),
        false => Study::new(&typed.join(" and "), Question::Sweep(Sweep::over(over))),
    };
    run_study(job, study, typed, options)
}

pub fn run_saved(job: Job, study: Study, figure: PlotOptions) -> Outcome {
    let output = OutputOptions { figure, ..OutputOptions::default() };
    run_study(job, study, Vec::new(), &SweepOptions { output, ..SweepOptions::default() })
}

fn run_study(job: Job, mut study: Study, typed: Vec<String>, options: &SweepOptions) -> Outcome {
    let mut sweep = study.sweep().cloned().unwrap_or_default();
    options.output.apply(&mut sweep, &job.network)?;
    if !options.method.is_empty() {
        sweep.methods = options.method.iter().map(|method| method.name().to_owned()).collect();
    }
    study.figure.follow(&study.question, &Question::Sweep(sweep.clone()), &job.network);
    let figure = options.output.figure.over(&study.figure);
    let mut file = SweepFile {
        knobs: if typed.is_empty() { sweep.knob_names(&job.network) } else { typed },
        traces: files::trace::checksums(&job.original),
        network: Network::clone(&job.original),
        fixed: job.settings,
        name: (study.name, study.comment),
        sweep,
        import_notes: job.import_notes,
        shard: options.shard.unwrap_or(Shard::WHOLE),
        points: BTreeMap::new(),
    };
    let output = options.output.output.as_deref();
    // A sweep that is refused leaves no file.
    file.sweep.parsed_methods().map_err(study::Refusal::from).and_then(|_| file.missing())?;
    output.iter().try_for_each(|path| resume(&mut file, path))?;
    let overlays = compute(&mut file, figure.purpose(), output)?;
    let missing = file.missing()?.len();
    if missing > 0 {
        let remedy =
            if output.is_some() { "The same command resumes it." } else { "With --output, a sweep can be resumed." };
        complain(&format!("The sweep was stopped with {missing} of its points to go. {remedy}"));
    }
    present(&file, &job.network, &overlays, &options.output, &figure, job.format)
}

pub fn merge(paths: &[PathBuf], options: &OutputOptions, format: Format) -> Outcome {
    let read = |path: &PathBuf| Ok((path.display().to_string(), SweepFile::open(path)?));
    let mut file = SweepFile::merge(paths.iter().map(read).collect::<Outcome<_>>()?)?;
    options.apply(&mut file.sweep, &file.network)?;
    // The knee depends on the traces, which the JSON doesn't hold.
    let mut with_traces = file.network.clone();
    files::load_traces(&mut with_traces, files::folder_of(&paths[0]));
    if files::trace::checksums(&with_traces) == file.traces {
        file.network = with_traces;
    }
    file.work_out()?;
    options.output.iter().try_for_each(|path| save_merged(&mut file, path))?;
    let network = file.request(Purpose::Numbers)?.model().map_err(study::Refusal::from)?.into_owned();
    let overlays = compute(&mut file, options.figure.purpose(), None)?;
    present(&file, &network, &overlays, options, &options.figure, format)
}

/// What an output file holds already. Any other content is refused.
fn earlier_sweep(path: &Path) -> Outcome<Option<SweepFile>> {
    let earlier = path.metadata().is_ok_and(|about| about.len() > 0).then(|| SweepFile::open(path));
    earlier.transpose().map_err(Error::Resume)
}

/// It replaces only the same sweep, whichever measures that showed.
fn save_merged(file: &mut SweepFile, path: &Path) -> Outcome<()> {
    if let Some(mut earlier) = earlier_sweep(path)? {
        earlier.sweep.plot.clear();
        let shown = std::mem::take(&mut file.sweep.plot);
        let is_same = earlier.is_same_work(file);
        file.sweep.plot = shown;
        if !is_same {
            return Err(Error::at(path, "It holds another sweep. Delete it, or choose another name."));
        }
    }
    Ok(file.save(path)?)
}

/// Takes over the points in the file. Saving at once finds a bad path before any work is done.
fn resume(file: &mut SweepFile, path: &Path) -> Outcome<()> {
    if let Some(earlier) = earlier_sweep(path)? {
        if !earlier.is_same_work(file) || earlier.shard != file.shard {
            let why = "It holds another sweep or shard, or a trace has changed, so it can't be resumed. Delete it, or choose another name.";
            return Err(Error::at(path, why));
        }
        file.points = earlier.points;
        file.work_out()?;
    }
    Ok(file.save(path)?)
}

/// Adds the missing points to the file.
fn compute(file: &mut SweepFile, purpose: Purpose, output: Option<&Path>) -> Outcome<Overlays> {
    let (request, bar) = (file.request(purpose)?, indicatif::ProgressBar::new(file.missing()?.len() as u64));
    let (sender, receiver) = channel();
    // On a thread of its own, so that a finished point is saved even while every worker is busy.
    let keep = move || {
        let (mut is_saved, mut due, mut saving) = (true, Instant::now(), Ok(()));
        loop {
            let received = receiver.recv_timeout(BETWEEN_SAVES);
            let is_last = matches!(received, Err(RecvTimeoutError::Disconnected));
            if let Ok(Answer::Point { index, point, .. }) = received {
                file.points.insert(index, point);
                bar.inc(1);
                is_saved = false;
            }
            if let Some(path) = output.filter(|_| !is_saved && (is_last || Instant::now() >= due)) {
                let began = Instant::now();
                saving = file.save(path);
                (is_saved, due) = (saving.is_ok(), Instant::now() + BETWEEN_SAVES.max(10 * began.elapsed()));
            }
            if is_last {
                bar.finish_and_clear();
                return saving;
            }
        }
    };
    std::thread::scope(|scope| {
        let keeper = scope.spawn(keep);
        let progress = move |answer| _ = sender.send(answer);
        let answer = study::ask(&request, Listener { cancel: interrupt::flag(), progress: Some(&progress) });
        drop(progress);
        keeper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        Ok(if let Answer::Sweep(swept) = answer? { swept.overlays } else { Overlays::default() })
    })
}

fn present(
    file: &SweepFile,
    network: &Network,
    overlays: &Overlays,
    options: &OutputOptions,
    plot: &PlotOptions,
    format: Format,
) -> Outcome {
    let report = file.report();
    match format {
        _ if options.output.is_some() => table::notes(&report).lines().for_each(complain),
        Format::Json => write_out(|mut out| file.write_json(&mut out))?,
        _ => print(&report, format, || table::sweep(&report, network, &file.sweep.plot, overlays.knee.clone()))?,
    }
    plot.save(|| file.plots(network, overlays))?;
    // A shard may have no points, or only such as have no answer, in a sweep that has answers.
    Ok(report.has_answers() || file.shard != Shard::WHOLE)
}
