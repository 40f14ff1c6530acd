//! `--model`: the findings as a model's file.

use std::path::Path;

use super::options::{Timing, WorkloadOptions};
use super::{Findings, Series};
use crate::files;
use crate::model::Network;
use crate::model::text::quote;
use crate::workload::modelling::{self, Shape};
use crate::workload::read::Source;
use crate::workload::{Arrivals, TimeUnit, gaps};

impl Findings {
    pub fn save_model(&self, path: &Path, options: &WorkloadOptions) -> Result<(), String> {
        let network = self.network(path, options).map_err(|why| format!("--model: {why}"))?;
        files::save(&network, path).map_err(|error| error.to_string())
    }

    fn network(&self, path: &Path, options: &WorkloadOptions) -> Result<Network, String> {
        let (log, with, source) = (&self.log, &options.modelling, Source::File(options.log.clone()).name());
        let unit = |column: usize| {
            let unit = log.columns[column].unit.or(with.unit);
            unit.ok_or_else(|| {
                format!("The unit of {} is unknown. Add --unit, such as ms.", quote(&log.columns[column].name))
            })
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
            let demands = columns.into_iter().map(|column| Ok((column, unit(column)?)));
            let demands = demands.collect::<Result<Vec<(usize, TimeUnit)>, String>>()?;
            return modelling::from_clusters(
                &source,
                log,
                partition,
                &demands,
                self.arrivals.as_ref().map(|(arrivals, _)| arrivals),
            );
        }
        if with.arrivals != Timing::Usual && self.arrivals.is_none() {
            return Err("The log has no arrival times for --arrivals. Add --time or --gaps.".to_owned());
        } else if with.service != Timing::Usual && self.column.is_none() {
            return Err("No column is chosen for --service. Add --column.".to_owned());
        }
        let shape = |timing: Timing, series: &Series, role: &str, times: &mut dyn Iterator<Item = f64>| match timing {
            Timing::Usual => Ok(Shape::usual(&series.summary, &series.fits)),
            Timing::Exponential => Ok(Shape::Exponential),
            Timing::Fit => {
                let best = series.fits.ranked.first().cloned().map(Shape::Fitted);
                best.ok_or_else(|| format!("Nothing fits the {role}. Add --{role} trace."))
            }
            Timing::Bursts | Timing::Noise if role == "service" => {
                Err("Only arrivals can be fitted with bursts or noise.".to_owned())
            }
            Timing::Map => Shape::two_phase(times.collect()),
            Timing::Noise => Shape::noise(log, &Arrivals::of(log)?),
            Timing::Bursts => {
                let bursts = self.arrivals.as_ref().and_then(|(arrivals, _)| arrivals.bursts);
                bursts
                    .map(Shape::Bursts)
                    .ok_or("The arrivals are no burstier than Poisson ones. Use their fit.".to_owned())
            }
            Timing::Trace => {
                let name = format!("{}-{role}.txt", path.file_stem().unwrap_or_default().to_string_lossy());
                if path
                    .with_file_name(&name)
                    .canonicalize()
                    .is_ok_and(|file| options.log.canonicalize().ok() == Some(file))
                {
                    return Err(format!(
                        "Its trace would replace the log {}. Give the model another name.",
                        quote(&name)
                    ));
                }
                let (text, mut shape) = Shape::trace(times, &path.with_file_name(&name))?;
                files::write(&path.with_file_name(&name), text.as_bytes()).map_err(|error| error.to_string())?;
                if let Shape::Trace(file) = &mut shape {
                    file.name = name;
                }
                Ok(shape)
            }
        };
        let (mut arrivals, mut service) = (None, None);
        if let Some(((found, series), times)) = self.arrivals.as_ref().zip(log.times()) {
            if found.is_coarse() && matches!(with.arrivals, Timing::Fit | Timing::Map) {
                return Err("So many gaps are zero that a fit to them would mislead. Leave --arrivals out, or add --spread if the arrivals are random.".to_owned());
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
        modelling::single_queue(&source, arrivals, service)
    }
}
