//! `kendall workload`: reads a log, and finds what the options ask for.

mod error;
mod json;
mod model;
mod options;
mod plots;
mod text;

use std::sync::atomic::AtomicBool;

pub use error::WorkloadError;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
pub use options::WorkloadOptions;
use options::option_for;

use super::arguments::Format;
use super::write_out;
use crate::files;
use crate::model::text::quote;
use crate::workload::calibrate::{self, Calibration};
use crate::workload::cluster::{Clustering, Partition};
use crate::workload::fit::{Estimator, Fits};
use crate::workload::modelling;
use crate::workload::read::{ReadError, Reader, Source};
use crate::workload::sessions::{self, Sessions};
use crate::workload::{
    Arrivals, Column, Error, Hurst, Log, Operation, Remark, Sample, Step, Summary, TimeUnit, Transform,
    autocorrelation, gaps, lagged_correlations,
};

/// The lags at which autocorrelations are given.
const LAGS: usize = 10;
/// Past this, a count of each column's different texts is not worth its time.
const LARGE_LOG_BYTES: u64 = 50 << 20;

struct Findings {
    log: Log,
    /// Before the log was prepared.
    records_read: usize,
    arrivals: Option<(Arrivals, Series)>,
    column: Option<(usize, Series, Option<Hurst>)>,
    /// With the number of clusters to report.
    clustering: Option<(Clustering, usize)>,
    calibration: Option<Calibration>,
    sessions: Option<Sessions>,
    operation: Option<Operation>,
    remarks: Vec<Remark>,
}

/// A column, or the gaps between arrivals.
struct Series {
    summary: Summary,
    fits: Fits,
    /// From lag 1.
    autocorrelation: Vec<f64>,
    /// The lags that were asked for.
    lags: Vec<(usize, f64)>,
}

impl Series {
    fn of(values: Vec<f64>, subject: &str, options: &WorkloadOptions) -> Result<Self, WorkloadError> {
        let lags = options.lag.iter().map(|lag| (*lag, autocorrelation(&values, *lag))).collect();
        let autocorrelation = lagged_correlations(&values, &values, LAGS).split_off(1);
        let sample = Sample::new(values).ok_or_else(|| WorkloadError::NoValues(subject.to_owned()))?;
        let estimator = if options.moments { Estimator::Moments } else { Estimator::Likelihood };
        Ok(Self { fits: Fits::of(&sample, estimator, subject), summary: sample.summary, autocorrelation, lags })
    }
}

pub fn run(options: &WorkloadOptions) -> Result<bool, WorkloadError> {
    options.figure.check().map_err(Box::new)?;
    if options.modelling.model.as_ref().is_some_and(|path| !files::has_native_extension(path)) {
        return Err(WorkloadError::ModelExtension);
    }
    let findings = read(options).and_then(|log| Findings::of(log, options));
    let findings = findings.map_err(|why| WorkloadError::About(options.log.display().to_string(), Box::new(why)))?;
    if let Some(path) = &options.modelling.model {
        let network = findings.network(path, options);
        files::save(&network.map_err(|why| WorkloadError::About("--model".to_owned(), Box::new(why)))?, path)?;
    }
    if options.figure.plot.is_some() {
        let plots = Some(findings.plots()).filter(|plots| !plots.is_empty()).ok_or(WorkloadError::NothingToPlot)?;
        options.figure.save(|| plots).map_err(Box::new)?;
    }
    write_out(|out| match options.format {
        Format::Json => writeln!(out, "{:#}", findings.json()),
        Format::Csv => out.write_all(&json::as_csv(&findings.json())),
        Format::Table => out.write_all(findings.text().as_bytes()),
    })
    .map_err(Box::new)?;
    Ok(true)
}

fn read(options: &WorkloadOptions) -> Result<Log, WorkloadError> {
    let mut reader = match Reader::open(&Source::File(options.log.clone()), &options.reading.options()) {
        Err(ReadError::Question { text: question, answers }) => {
            return Err(WorkloadError::Ambiguous { question, options: answers.into_iter().map(option_for).collect() });
        }
        reader => reader?,
    };
    let needs_texts = options.sessions.is_some() || options.steps().iter().any(|step| matches!(step, Step::Filter(_)));
    if !needs_texts && options.log.metadata().is_ok_and(|file| file.len() > LARGE_LOG_BYTES) {
        reader.skip_texts();
    }
    let bar = ProgressBar::new(1_000).with_finish(ProgressFinish::AndClear);
    bar.set_style(ProgressStyle::with_template("reading {wide_bar} {percent}%").unwrap_or_else(|_| bar.style()));
    Ok(reader.read(&AtomicBool::new(false), |share| bar.set_position((1e3 * share) as u64))?)
}

/// Adds the column that a name such as `log(bytes)` asks for.
fn with_column(log: Log, name: &str) -> Result<Log, Error> {
    let (transform, inner) = match (log.find(name), Transform::in_name(name)) {
        (Err(_), Some(parts)) => parts,
        (found, _) => return found.map(|_| log),
    };
    let log = with_column(log, inner)?;
    let step = Step::Transform(transform, log.columns[log.find(inner)?].name.clone());
    log.after(&step).and_then(|log| log.find(name).map(|_| log))
}

impl Findings {
    fn of(log: Log, options: &WorkloadOptions) -> Result<Self, WorkloadError> {
        let records_read = log.records();
        if options.modelling.model.is_some() || options.sessions.is_some() {
            log.check_whole().map_err(WorkloadError::BadLines)?;
        }
        let mut log = options.steps().iter().try_fold(log, Log::after)?;
        let or_all = |names: Vec<String>| if names.is_empty() { log.names(Column::is_quantity) } else { names };
        let clustered = options.clustering.cluster.clone().map(or_all);
        for name in options.column.iter().chain(clustered.iter().flatten()) {
            log = with_column(log, name)?;
        }
        let mut remarks = log.remarks.clone();

        let mut arrivals = None;
        match (log.times().filter(|_| !options.calibrating.calibrate), Arrivals::of(&log)) {
            (Some(times), Ok(found)) => {
                let series = Series::of(gaps(times).collect(), "the gaps", options)?;
                for remark in &found.remarks {
                    let remedy = if found.may_be_spread(remark) { " Add --spread to spread them out." } else { "" };
                    remarks.push(Remark::new(remark.code, remark.message.clone() + remedy));
                }
                remarks.extend(series.fits.remarks.iter().filter(|_| !found.is_coarse()).cloned());
                arrivals = Some((found, series));
            }
            (Some(_), Err(why @ Error::Partial { .. })) => {
                remarks.push(Remark::new("no-rate", WorkloadError::BadLines(why).to_string()));
            }
            (Some(_), Err(why)) => remarks.push(Remark::new("no-rate", why.to_string())),
            (None, Err(why)) if !options.calibrating.calibrate => {
                remarks.push(Remark::new("no-time", format!("{why} Choose one with --time, or with --gaps.")));
            }
            (None, _) => {}
        }

        let only = log.columns.first().filter(|only| log.columns.len() == 1 && only.numbers().is_some());
        let makes_queue = options.modelling.model.is_some()
            && clustered.is_none()
            && options.sessions.is_none()
            && !options.calibrating.calibrate;
        let of_requests =
            log.columns.iter().find(|column| makes_queue && column.is_request_time && column.is_duration());
        let (chosen, mut column) = (options.column.as_ref().or(only.or(of_requests).map(|its| &its.name)), None);
        if makes_queue && chosen.is_none() {
            let message = "The model's service time is only a placeholder. Add --column for the log's own.";
            remarks.push(Remark::new("service-assumed", message));
        }
        if let Some(name) = chosen {
            let (found, values) = log.numbers(name)?;
            let series = Series::of(values.to_vec(), &quote(&found.name), options)?;
            if series.summary.missing > 0 {
                let message = format!("Records with no value in {}: {}.", quote(&found.name), series.summary.missing);
                remarks.push(Remark::new("missing", message));
            }
            remarks.extend_from_slice(&series.fits.remarks);
            column = Some((log.find(name)?, series, Hurst::of(values)));
        }

        let mut clustering = None;
        if let Some(columns) = clustered {
            let request = options.cluster_request(columns);
            let found = Clustering::find(&log, &request, &AtomicBool::new(false))?;
            remarks.extend(found.caveat(&request));
            let has_bursts = arrivals.as_ref().is_some_and(|(arrivals, _)| arrivals.bursts.is_some());
            let loses_bursts = has_bursts && options.modelling.model.is_some();
            remarks.extend(loses_bursts.then(|| Remark::new("bursts-lost", modelling::BURSTS_LOST)));
            let count = options.clustering.clusters.unwrap_or(found.suggested);
            found.partition(count).ok_or(WorkloadError::ClusterCount(found.partitions.len() + 1))?;
            clustering = Some((found, count));
        }

        let calibration = options.calibrating.calibrate.then(|| calibrate(&log, options)).transpose()?;
        remarks.extend(calibration.iter().flat_map(|calibration| calibration.remarks.clone()));
        let sessions =
            options.sessions.as_deref().map(|columns| sessions(&log, columns, options.modelling.unit)).transpose()?;
        remarks.extend(sessions.iter().flat_map(|sessions| sessions.remarks.clone()));
        let completion = options.completion.as_deref().or(log.likely_completion());
        let operation = match completion.map(|name| Operation::of(&log, name, options.servers as usize)).transpose() {
            Err(why) if options.completion.is_none() => {
                remarks.push(Remark::new("no-laws", format!("The operational laws are not applied. {why}")));
                None
            }
            found => found?,
        };
        remarks.extend(operation.iter().flat_map(|operation| operation.remarks.clone()));
        Ok(Self { log, records_read, arrivals, column, clustering, calibration, sessions, operation, remarks })
    }

    fn partition(&self) -> Option<(&Clustering, &Partition)> {
        self.clustering.as_ref().and_then(|(clustering, count)| Some((clustering, clustering.partition(*count)?)))
    }

    fn rate(&self) -> Option<f64> {
        self.arrivals.as_ref().map(|(arrivals, _)| arrivals.rate)
    }
}

fn sessions(log: &Log, columns: &[String], unit: Option<TimeUnit>) -> Result<Sessions, WorkloadError> {
    let guess = sessions::Request::guess(log);
    let [visitor, stage, delay] = match [guess.visitor, guess.stage, guess.delay] {
        guessed if columns.is_empty() && guessed.iter().all(|name| !name.is_empty()) => guessed,
        _ => columns.to_vec().try_into().map_err(|_| WorkloadError::SessionColumns)?,
    };
    Ok(Sessions::of(log, &sessions::Request { visitor, stage, delay, unit })?)
}

fn calibrate(log: &Log, options: &WorkloadOptions) -> Result<Calibration, WorkloadError> {
    let (given, guess) = (&options.calibrating, calibrate::Request::guess(log));
    let choose = |given: &[String], mut guessed: Vec<String>, others: &[String]| {
        guessed.retain(|name| !others.contains(name));
        if given.is_empty() { guessed } else { given.to_vec() }
    };
    let request = calibrate::Request {
        utilizations: choose(&given.utilization, guess.utilizations, &given.throughput),
        throughputs: choose(&given.throughput, guess.throughputs, &given.utilization),
        has_background: given.background,
    };
    if request.utilizations.is_empty() || request.throughputs.is_empty() {
        return Err(WorkloadError::CalibrationColumns);
    }
    Ok(Calibration::of(log, &request)?)
}
