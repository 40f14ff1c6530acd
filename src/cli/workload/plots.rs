//! `--plot`: the plots of what was asked for.

use super::Findings;
use crate::files::figure::{Plot, workload as plots};
use crate::workload::{Sample, gaps, lagged_correlations};

const LAGS: usize = 40;

impl Findings {
    pub fn plots(&self) -> Vec<Plot> {
        let (log, mut all) = (&self.log, Vec::new());
        if let Some((arrivals, series)) = &self.arrivals {
            all.push(plots::rate(log, arrivals));
            all.extend(plots::bursts(arrivals));
            all.extend(arrivals.hurst_estimates.iter().flat_map(plots::memory));
            // The gaps' fits stand in for a column's.
            let is_wanted = self.column.is_none() && !arrivals.is_coarse() && !series.fits.ranked.is_empty();
            let sample = log.times().filter(|_| is_wanted).and_then(|times| Sample::new(gaps(times).collect()));
            all.extend(sample.map(|sample| plots::all_fits(&sample, &series.fits.ranked, "Gap between arrivals (s)")));
        }
        if let Some((column, series, _)) = &self.column
            && let Some(values) = log.columns[*column].numbers()
            && let Some(sample) = Sample::new(values.to_vec())
        {
            let (name, correlations) = (&log.columns[*column].name, lagged_correlations(values, values, LAGS));
            all.extend(plots::of_sample(&sample, &correlations, name));
            all.extend(series.fits.ranked.iter().take(1).flat_map(|fit| plots::of_fit(&sample, fit, name)));
            all.extend(series.fits.ranked.first().map(|_| plots::all_fits(&sample, &series.fits.ranked, name)));
        }
        all.extend(self.operation.iter().flat_map(plots::operation));
        if let Some((clustering, partition)) = self.partition() {
            all.extend(plots::scores(clustering));
            let axes = [0, 1].map(|axis| clustering.columns[axis % clustering.columns.len()]);
            all.push(plots::clusters(log, clustering, partition, axes));
        }
        all.extend(self.calibration.as_ref().map(plots::calibration));
        all
    }
}
