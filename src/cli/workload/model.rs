//! `--model`: the findings as a model's file.

use std::path::Path;

use super::options::{Timing, WorkloadOptions};
use super::{Findings, Series, WorkloadError};
use crate::files;
use crate::model::Network;
use crate::workload::modelling::{self, Shape};
use crate::workload::read::Source;
use crate::workload::{Arrivals, gaps};

impl Findings {
    pub fn network(&self, path: &Path, options: &WorkloadOptions) -> Result<Network, WorkloadError> {
        let (log, with, source) = (&self.log, &options.modelling, Source::File(options.log.clone()).name());
        let found = self.arrivals.as_ref().map(|(arrivals, _)| arrivals);
        let unit = |column: usize| {
            let column = &log.columns[column];
            column.unit.or(with.unit).ok_or_else(|| WorkloadError::UnknownUnit(column.name.clone()))
        };
        if let Some(sessions) = &self.sessions {
            return Ok(modelling::from_sessions(&source, sessions));
        } else if let Some(calibration) = &self.calibration {
            return Ok(modelling::from_calibration(&source, calibration));
        } else if let Some((_, partition)) = self.partition() {
            let named = with.demands.iter().map(|name| log.numbers(name).and_then(|_| log.find(name)));
            let mut columns = named.collect::<Result<Vec<_>, _>>()?;
            if columns.is_empty() {
                columns.extend((0..log.columns.len()).filter(|column| log.columns[*column].is_duration()));
            }
            let demands: Result<Vec<_>, WorkloadError> = columns.into_iter().map(|it| Ok((it, unit(it)?))).collect();
            return Ok(modelling::from_clusters(&source, log, partition, &demands?, found)?);
        }
        if with.arrivals != Timing::Usual && self.arrivals.is_none() {
            return Err(WorkloadError::NoArrivals);
        } else if with.service != Timing::Usual && self.column.is_none() {
            return Err(WorkloadError::NoService);
        }
        let shape = |timing: Timing, series: &Series, role, times: &mut dyn Iterator<Item = f64>| match timing {
            Timing::Usual => Ok(Shape::usual(&series.summary, &series.fits)),
            Timing::Exponential => Ok(Shape::Exponential),
            Timing::Fit => series.fits.ranked.first().cloned().map(Shape::Fitted).ok_or(WorkloadError::NoFit { role }),
            Timing::Bursts | Timing::Noise if role == "service" => Err(WorkloadError::OnlyForArrivals),
            Timing::Map => Ok(Shape::two_phase(times.collect())?),
            Timing::Noise => Ok(Shape::noise(log, &Arrivals::of(log)?)?),
            Timing::Bursts => found.and_then(|found| found.bursts).map(Shape::Bursts).ok_or(WorkloadError::NoBursts),
            Timing::Trace => {
                let name = format!("{}-{role}.txt", path.file_stem().unwrap_or_default().to_string_lossy());
                let beside = path.with_file_name(&name);
                if beside.canonicalize().is_ok_and(|file| options.log.canonicalize().ok() == Some(file)) {
                    return Err(WorkloadError::TraceReplacesLog(name));
                }
                let (text, mut shape) = Shape::trace(times, &beside)?;
                files::write(&beside, text.as_bytes())?;
                if let Shape::Trace(file) = &mut shape {
                    file.name = name;
                }
                Ok(shape)
            }
        };
        let (mut arrivals, mut service) = (None, None);
        if let Some(((found, series), times)) = self.arrivals.as_ref().zip(log.times()) {
            if found.is_coarse() && matches!(with.arrivals, Timing::Fit | Timing::Map) {
                return Err(WorkloadError::CoarseGaps);
            }
            arrivals = Some(match with.arrivals {
                Timing::Usual => Shape::of_arrivals(log, found),
                timing => (shape(timing, series, "arrivals", &mut gaps(times))?, 1.0 / found.rate),
            });
        }
        if let Some((column, series, _)) = &self.column {
            let mean = series.summary.mean * unit(*column)?.seconds;
            let mut times = log.columns[*column].numbers().into_iter().flatten().copied();
            service = Some((shape(with.service, series, "service", &mut times)?, mean));
        }
        Ok(modelling::single_queue(&source, arrivals, service)?)
    }
}
