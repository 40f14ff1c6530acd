//! The findings as text for a person to read.

use super::{Findings, Series};
use crate::cli::plan::short;
use crate::cli::table::aligned_printable;
use crate::model::text::{counted, printable, rounded};
use crate::workload::calibrate::Calibration;
use crate::workload::{Arrivals, Column, Hurst, Operation};

const BAD_LINES_SHOWN: usize = 10;
const JOB_COUNTS_SHOWN: usize = 16;

fn table(heading: &[&str], lines: impl IntoIterator<Item = Vec<String>>, text_columns: usize) -> String {
    let heading = heading.iter().map(|cell| cell.to_string()).collect();
    aligned_printable(&std::iter::once(heading).chain(lines).collect::<Vec<_>>(), text_columns)
}

fn hurst(hurst: Option<&Hurst>) -> String {
    let Some(Hurst { whittle, whittle_error, variance_time, rescaled_range, .. }) = hurst else { return String::new() };
    let whittle = format!("{whittle:.3} ± {:.3} by Whittle (95%)", 1.96 * whittle_error);
    format!("Hurst parameter: {whittle}, {variance_time:.2} by variance-time, {rescaled_range:.2} by R/S.\n")
}

impl Series {
    fn text(&self, has_fits: bool) -> String {
        let s = &self.summary;
        let lag = self.autocorrelation.first().copied().unwrap_or(f64::NAN);
        let values = [s.mean, s.scv, s.skewness, lag, s.min, s.p25, s.median, s.p75, s.p90, s.p99, s.max];
        let heading =
            ["mean", "scv", "skewness", "lag-1 correlation", "min", "p25", "median", "p75", "p90", "p99", "max"];
        let mut moments =
            table(&heading, [values.map(short).to_vec()], 0) + "\n" + &aligned_printable(&s.moment_lines(short), 1);
        if !self.lags.is_empty() {
            let lines = self.lags.iter().map(|(lag, value)| vec![lag.to_string(), short(*value)]);
            moments += &format!("\n{}", table(&["lag", "autocorrelation"], lines, 0));
        }
        let fits = self.fits.ranked.iter().map(|fit| {
            let (aic, ks) = (format!("{:.1}", fit.aic), format!("{:.4}", fit.ks));
            vec![fit.family.name.to_lowercase(), fit.parameter_text(), aic, ks]
        });
        let fits = table(&["fit", "parameters", "AIC", "KS distance"], fits, 2);
        if has_fits && !self.fits.ranked.is_empty() { format!("{moments}\n{fits}") } else { moments }
    }
}

fn arrivals(arrivals: &Arrivals, gaps: &Series) -> String {
    let mut text = format!("Arrivals: {} /s, from {} to {}.\n", short(arrivals.rate), arrivals.first, arrivals.last);
    text += &hurst(arrivals.hurst_estimates.as_ref());
    if let Some(cut) = arrivals.epochs.last().filter(|_| !arrivals.dispersion.is_empty()) {
        text += &format!("In {} epochs, a = {} and b = {}.\n", cut.epochs, rounded(cut.a, 3), rounded(cut.b, 3));
    }
    if let [first, .., last] = &arrivals.dispersion[..] {
        let [first, last] =
            [first, last].map(|window| format!("{} in {} s", rounded(window.index, 3), rounded(window.seconds, 3)));
        text += &format!("Index of dispersion: {first}, {last}.\n");
    }
    if let Some(bursts) = &arrivals.bursts {
        let [high, low] =
            [0, 1].map(|at| format!("{} /s for {} s", rounded(bursts.rates[at], 3), rounded(bursts.seconds[at], 3)));
        text += &format!("As bursts: {high}, then {low}, on average.\n");
    }
    text + "\nGaps, in s\n" + &gaps.text(!arrivals.is_coarse())
}

fn operation(found: &Operation) -> String {
    let laws = [found.utilization, found.throughput, found.service_time, found.response_time, found.jobs];
    let heading = ["utilization", "throughput", "service_time", "response_time", "jobs"];
    let shares = found.jobs_distribution.iter().enumerate().take(JOB_COUNTS_SHOWN);
    let mut shares = Vec::from_iter(shares.map(|(jobs, share)| vec![jobs.to_string(), short(*share)]));
    let more = found.jobs_distribution.get(JOB_COUNTS_SHOWN..).filter(|more| !more.is_empty());
    shares.extend(more.map(|more| vec!["more".to_owned(), short(more.iter().sum())]));
    format!(
        "Operational laws: {} in {} s, with {} busy for {} s.\n{}\n{}\n{}",
        counted(found.completions, "completion"),
        short(found.seconds),
        counted(found.servers, "server"),
        short(found.busy_time),
        table(&heading, [laws.map(short).to_vec()], 0),
        aligned_printable(&found.lines(short), 1),
        table(&["jobs", "share of the time"], shares, 0)
    )
}

fn demands(calibration: &Calibration) -> String {
    let classes = calibration.classes.iter().map(String::as_str);
    let heading: Vec<&str> = ["station"].into_iter().chain(classes).chain(["background", "R²"]).collect();
    let lines = calibration.stations.iter().map(|station| station.cells(short));
    format!("Demands, in s, with their standard errors\n{}", table(&heading, lines, 1))
}

impl Findings {
    pub fn text(&self) -> String {
        let log = &self.log;
        let kept = if log.records() < self.records_read { format!(", {} kept", log.records()) } else { String::new() };
        let column = |column: &Column| {
            let mut line = vec![column.name.clone(), column.values.kind().to_owned()];
            line.extend(column.extent().map_or(Default::default(), |extent| extent.map(short)));
            line.extend(column.distinct().map(|count| count.to_string()));
            line
        };
        let mut parts = vec![
            format!("{}: {} records{kept}, {} rejected.\n", printable(&log.format), self.records_read, log.rejected),
            table(&["column", "kind", "min", "mean", "max", "distinct"], log.columns.iter().map(column), 2),
        ];
        let correlations = log.correlations();
        if !correlations.is_empty() {
            let lines = correlations.into_iter().map(|(a, b, value)| vec![a.into(), b.into(), rounded(value, 3)]);
            parts.push(table(&["column", "with", "correlation"], lines, 2));
        }
        parts.extend(self.arrivals.as_ref().map(|(found, gaps)| arrivals(found, gaps)));
        if let Some((column, series, memory)) = &self.column {
            parts.push(printable(&log.columns[*column].name) + "\n" + &series.text(true) + &hurst(memory.as_ref()));
        }
        parts.extend(self.operation.as_ref().map(operation));
        parts.extend(self.clusters());
        parts.extend(self.calibration.as_ref().map(demands));
        parts.extend(self.sessions.as_ref().map(|found| {
            let stages = aligned_printable(&found.lines(short), 1);
            let [rate, think] = [found.rate, found.think].map(short);
            format!("Sessions: {rate} /s, thinking {think} s between requests.\n{stages}")
        }));
        let bad_lines = log.bad_lines.iter().take(BAD_LINES_SHOWN);
        let mut notes: String =
            bad_lines.map(|bad| format!("line {}: {} {}\n", bad.line, bad.reason, bad.text)).collect();
        if log.bad_lines.len() > BAD_LINES_SHOWN {
            notes +=
                &format!("... and {} more. --format json lists more of them.\n", log.rejected - BAD_LINES_SHOWN as u64);
        }
        for remark in &self.remarks {
            notes += &format!("note [{}]: {}\n", remark.code, printable(&remark.message));
        }
        parts.extend(Some(notes).filter(|notes| !notes.is_empty()));
        parts.join("\n")
    }

    fn clusters(&self) -> Option<String> {
        let (clustering, partition) = self.partition()?;
        let scores = clustering.partitions.iter().map(|partition| {
            let count = partition.clusters.len();
            let mark = if count == clustering.suggested { "suggested" } else { "" };
            vec![count.to_string(), short(partition.ratio), format!("{:.4}", partition.entropy), mark.to_owned()]
        });
        let names = clustering.columns.iter().map(|column| self.log.columns[*column].name.as_str());
        let heading: Vec<&str> =
            ["cluster", "size", "share"].into_iter().chain(self.rate().map(|_| "rate")).chain(names).collect();
        let clusters = (1..).zip(&partition.clusters).map(|(number, cluster)| {
            let values = [cluster.share].into_iter().chain(self.rate().map(|rate| rate * cluster.share));
            let values = values.chain(cluster.centre.iter().copied()).map(short);
            [format!("{number}"), cluster.size.to_string()].into_iter().chain(values).collect()
        });
        Some(format!("{}\n{}", table(&["k", "mean square ratio", "entropy"], scores, 0), table(&heading, clusters, 0)))
    }
}
