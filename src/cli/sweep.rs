//! `kendall sweep` and `kendall merge`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use clap::Args;

use super::arguments::Format;
use super::job::{Job, check_figure_name, parse_shown, save_plots};
use super::{complain, interrupt, print, progress, table, write_out};
use crate::files::figure::sweep::Chart;
use crate::files::{self, SweepFile};
use crate::model::knob::split_assignment;
use crate::model::text::{quote, suggestion};
use crate::model::{Axis, Network, Study};
use crate::study::{Method, Shard, Sweep};

/// The output file is saved at most this often, and so that saving takes a tenth of the time at most.
const BETWEEN_SAVES: Duration = Duration::from_millis(500);

#[derive(Args)]
pub struct SweepOptions {
    /// A knob and its values, with :log after a range for equal ratios; given twice, every combination
    #[arg(long, value_name = "KNOB=FROM..TO:POINTS|KNOB=A,B,C")]
    over: Vec<String>,
    /// One of the model's saved studies [default without --over: the first]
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

#[derive(Args)]
pub struct OutputOptions {
    /// A measure for the table and the plot, such as CPU.utilization or '*.utilization'; may be repeated
    #[arg(long, value_name = "[NODE.][CLASS.]MEASURE")]
    show: Vec<String>,
    /// Also draw them, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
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
    fn apply(&self, study: &mut Study, network: &Network) -> Result<(), String> {
        let shown = parse_shown(&self.show, network)?;
        if !shown.is_empty() {
            study.plot = shown;
        }
        study.log_scale |= self.log_scale;
        study.heat_map |= self.heat_map;
        if self.heat_map && study.over.len() != 2 {
            return Err("--heat-map: A heat map needs two knobs. Give --over twice.".to_owned());
        }
        if let Some(path) = self.output.as_ref().filter(|path| !files::has_extension(path, "json")) {
            return Err(format!(
                "{}: --output writes JSON. End the name with .json, or use --format and >.",
                path.display()
            ));
        }
        self.plot.as_deref().map_or(Ok(()), check_figure_name)
    }
}

pub fn run(job: Job, options: &SweepOptions) -> Result<bool, String> {
    let network = job.adjusted()?;
    let (mut study, knobs) = choose_study(options, &network)?;
    options.output.apply(&mut study, &network)?;
    if !options.method.is_empty() {
        study.methods = options.method.iter().map(|method| method.name().to_owned()).collect();
    }
    let methods = Method::of_study(&study)?;
    let shard = options.shard.unwrap_or(Shard::WHOLE);
    let Job { network, settings: fixed, import_notes, format } = job;
    let traces = files::trace::checksums(&network);
    let mut file = SweepFile { network, fixed, study, knobs, import_notes, traces, shard, points: BTreeMap::new() };
    let sweep = file.sweep()?;
    let output = options.output.output.as_deref();
    if let Some(path) = output {
        resume(&mut file, path)?;
    }
    compute(&mut file, &sweep, &methods, output)?;
    let missing = file.missing(&sweep).len();
    if missing > 0 {
        let remedy =
            if output.is_some() { "The same command resumes it." } else { "With --output, a sweep can be resumed." };
        complain(&format!("The sweep was stopped with {missing} of its points to go. {remedy}"));
    }
    present(&file, &sweep, &options.output, format)
}

pub fn merge(paths: &[PathBuf], options: &OutputOptions, format: Format) -> Result<bool, String> {
    let read =
        |path: &PathBuf| Ok((path.display().to_string(), SweepFile::open(path).map_err(|error| error.to_string())?));
    let mut file = SweepFile::merge(paths.iter().map(read).collect::<Result<_, String>>()?)?;
    options.apply(&mut file.study, &file.network)?;
    options.output.iter().try_for_each(|path| save_merged(&mut file, path))?;
    // The knee depends on the traces, which the JSON doesn't hold.
    let mut with_traces = file.network.clone();
    files::load_traces(&mut with_traces, files::folder_of(&paths[0]));
    if files::trace::checksums(&with_traces) == file.traces {
        file.network = with_traces;
    }
    present(&file, &file.sweep()?, options, format)
}

/// With its knobs as they were typed.
fn choose_study(options: &SweepOptions, network: &Network) -> Result<(Study, Vec<String>), String> {
    if !options.over.is_empty() {
        let axes = options.over.iter().map(|text| Axis::parse(text, network).map_err(|why| format!("--over: {why}")));
        let typed: Vec<String> =
            options.over.iter().filter_map(|text| split_assignment(text)).map(|(knob, _)| knob.to_owned()).collect();
        return Ok((Study::new(&typed.join(" and "), axes.collect::<Result<_, _>>()?), typed));
    }
    let study = match &options.study {
        None => network.studies.first().ok_or("The model has no saved study. Add --over KNOB=FROM..TO:POINTS.")?,
        Some(name) => network.studies.iter().find(|study| study.name == *name).ok_or_else(|| {
            format!(
                "There is no study {}. {}",
                quote(name),
                suggestion(name, network.studies.iter().map(|study| &study.name))
            )
        })?,
    };
    Ok((study.clone(), study.over.iter().map(|axis| axis.knob.text(network)).collect()))
}

/// What an output file holds already. Any other content is refused.
fn earlier_sweep(path: &Path) -> Result<Option<SweepFile>, String> {
    let earlier = path.metadata().is_ok_and(|about| about.len() > 0).then(|| SweepFile::open(path));
    earlier.transpose().map_err(|error| format!("{error} To start afresh, delete it or choose another name."))
}

/// It replaces only the same sweep, whichever measures that showed.
fn save_merged(file: &mut SweepFile, path: &Path) -> Result<(), String> {
    if let Some(mut earlier) = earlier_sweep(path)? {
        earlier.study.plot.clear();
        let shown = std::mem::take(&mut file.study.plot);
        let is_same = earlier.is_same_work(file);
        file.study.plot = shown;
        if !is_same {
            return Err(format!("{}: It holds another sweep. Delete it, or choose another name.", path.display()));
        }
    }
    file.save(path).map_err(|error| error.to_string())
}

/// Takes over the points in the file. Saving at once finds a bad path before any work is done.
fn resume(file: &mut SweepFile, path: &Path) -> Result<(), String> {
    if let Some(earlier) = earlier_sweep(path)? {
        if !earlier.is_same_work(file) || earlier.shard != file.shard {
            return Err(format!(
                "{}: It holds another sweep or shard, or a trace has changed, so it can't be resumed. Delete it, or choose another name.",
                path.display()
            ));
        }
        file.points = earlier.points;
    }
    file.save(path).map_err(|error| error.to_string())
}

fn compute(file: &mut SweepFile, sweep: &Sweep, methods: &[Method], output: Option<&Path>) -> Result<(), String> {
    let (missing, cancel) = (file.missing(sweep), interrupt::flag());
    let bar = progress::bar(missing.len());
    let (sender, receiver) = channel();
    // On a thread of its own, so that a finished point is saved even while every worker is busy.
    let keep = move || {
        let (mut is_saved, mut due, mut saving) = (true, Instant::now(), Ok(()));
        loop {
            let received = receiver.recv_timeout(BETWEEN_SAVES);
            let is_last = matches!(received, Err(RecvTimeoutError::Disconnected));
            if let Ok((index, point)) = received {
                file.points.insert(index, point);
                bar.inc(1);
                is_saved = false;
            }
            if let Some(path) = output.filter(|_| !is_saved && (is_last || Instant::now() >= due)) {
                let began = Instant::now();
                saving = file.save(path).map_err(|error| error.to_string());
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
        sweep.run(&missing, methods, cancel, move |index, point| _ = sender.send((index, point)));
        keeper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn present(file: &SweepFile, sweep: &Sweep, options: &OutputOptions, format: Format) -> Result<bool, String> {
    let (report, mut network) = (file.report(), file.network.clone());
    network.set_all(&file.fixed, &[])?;
    match format {
        _ if options.output.is_some() => table::notes(&report).lines().for_each(complain),
        Format::Json => write_out(|mut out| file.write_json(&mut out))?,
        _ => print(&report, format, || table::sweep(&report, &network, &file.study.plot, sweep.knee()))?,
    }
    if let Some(path) = &options.plot {
        save_plots(&Chart::of_finished(&network, &file.study, sweep, &report.points, interrupt::flag()), path)?;
    }
    // A shard may have no points, or only such as have no answer, in a sweep that has answers.
    Ok(report.has_answers() || file.shard != Shard::WHOLE)
}
