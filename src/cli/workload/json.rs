//! The findings as JSON, and that as CSV. A number that doesn't exist is null.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Findings, Series};
use crate::files::report::inert;
use crate::workload::cluster::Cluster;
use crate::workload::fit::Fit;
use crate::workload::{Column, Values, correlation};

/// Between more columns than this, the correlations would swamp the rest.
const MOST_CORRELATED: usize = 12;

fn fit(fit: &Fit) -> Value {
    let parameters: Map<String, Value> =
        fit.parameters().into_iter().map(|(name, value)| (name.into(), json!(value))).collect();
    json!({"family": fit.family.name.to_lowercase(), "parameters": parameters, "mean": fit.mean(),
        "scv": fit.distribution.cv().powi(2), "aic": fit.aic, "ks": fit.ks})
}

impl Series {
    fn json(&self) -> Value {
        let mut fields = json!(self.summary);
        fields["autocorrelation"] = json!(self.autocorrelation);
        fields["fits"] = self.fits.ranked.iter().map(fit).collect();
        fields
    }
}

/// Of a column of numbers that has some: the least, the mean and the greatest.
pub fn extent(column: &Column) -> Option<[f64; 3]> {
    let known = column.numbers()?.iter().filter(|value| !value.is_nan());
    let start = (f64::INFINITY, 0.0, f64::NEG_INFINITY, 0.0);
    let (min, sum, max, count) =
        known.fold(start, |(min, sum, max, count), x| (min.min(*x), sum + x, max.max(*x), count + 1.0));
    (count > 0.0).then_some([min, sum / count, max])
}

/// Of a column of texts: how many differ.
pub fn distinct(column: &Column) -> Option<usize> {
    let Values::Texts { codes, words } = &column.values else { return None };
    if matches!(&words[..], [only] if &**only == Values::UNREAD) {
        return None;
    }
    let mut is_used = vec![false; words.len()];
    codes.iter().for_each(|code| is_used[*code as usize] = true);
    Some(is_used.into_iter().filter(|is_used| *is_used).count())
}

impl Findings {
    pub fn correlations(&self) -> Vec<(&str, &str, f64)> {
        let quantities = self.log.columns.iter().filter(|column| column.is_quantity()).take(MOST_CORRELATED);
        let columns: Vec<(&str, &[f64])> = quantities.filter_map(|c| Some((c.name.as_str(), c.numbers()?))).collect();
        let pairs = (0..columns.len()).flat_map(|first| (first + 1..columns.len()).map(move |second| (first, second)));
        pairs.map(|(a, b)| (columns[a].0, columns[b].0, correlation(columns[a].1, columns[b].1))).collect()
    }

    pub fn json(&self) -> Value {
        let log = &self.log;
        let column = |column: &Column| {
            let mut fields = json!({"name": column.name, "kind": column.values.kind()});
            if let Some([min, mean, max]) = extent(column) {
                [fields["min"], fields["mean"], fields["max"]] = [min, mean, max].map(Value::from);
            } else if let Some(count) = distinct(column) {
                fields["distinct"] = json!(count);
            }
            fields
        };
        let correlations =
            self.correlations().into_iter().map(|(a, b, value)| json!({"columns": [a, b], "value": value}));
        let mut answer = json!({
            "format": log.format, "records": log.records(), "records_read": self.records_read, "rejected": log.rejected,
            "columns": log.columns.iter().map(column).collect::<Value>(),
            "correlations": correlations.collect::<Value>(),
        });
        if let Some((arrivals, gaps)) = &self.arrivals {
            answer["arrivals"] = json!(arrivals);
            answer["arrivals"]["gaps"] = gaps.json();
        }
        if let Some((column, series, hurst)) = &self.column {
            answer["column"] = series.json();
            answer["column"]["name"] = json!(log.columns[*column].name);
            answer["column"]["hurst"] = json!(hurst.as_ref().map(|hurst| hurst.whittle));
            answer["column"]["hurst_estimates"] = json!(hurst);
        }
        if let Some((clustering, partition)) = self.partition() {
            let cluster = |cluster: &Cluster| {
                let deviations: Vec<f64> = clustering.columns.iter().map(|column| cluster.moments[*column].1).collect();
                json!({"size": cluster.size, "share": cluster.share, "rate": self.rate().map(|rate| rate * cluster.share),
                    "centroid": cluster.centre, "deviations": deviations})
            };
            let scores = clustering
                .partitions
                .iter()
                .map(|p| json!({"k": p.clusters.len(), "ratio": p.ratio, "entropy": p.entropy}));
            answer["clustering"] = json!({
                "columns": clustering.columns.iter().map(|column| &log.columns[*column].name).collect::<Vec<_>>(),
                "scores": scores.collect::<Value>(), "suggested": clustering.suggested,
                "clusters": partition.clusters.iter().map(cluster).collect::<Value>(),
            });
        }
        if let Some(calibration) = &self.calibration {
            answer["calibration"] = json!(calibration);
        }
        if let Some(sessions) = &self.sessions {
            answer["sessions"] = json!(sessions);
        }
        answer["bad_lines"] = json!(log.bad_lines);
        answer["notes"] = json!(self.remarks);
        answer
    }
}

/// A line for each value, named by its path, as in `column.fits.1.family`.
pub fn write_as_csv(answer: &Value, out: &mut dyn Write) -> io::Result<()> {
    fn flatten(path: &str, value: &Value, lines: &mut Vec<[String; 2]>) {
        let within = |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
        match value {
            Value::Object(members) => members.iter().for_each(|(key, member)| flatten(&within(key), member, lines)),
            Value::Array(items) => {
                (1..).zip(items).for_each(|(at, item)| flatten(&within(&format!("{at}")), item, lines))
            }
            Value::String(text) => lines.push([path.to_owned(), inert(text)]),
            Value::Null => lines.push([path.to_owned(), String::new()]),
            other => lines.push([path.to_owned(), other.to_string()]),
        }
    }
    let mut lines = vec![["quantity", "value"].map(str::to_owned)];
    flatten("", answer, &mut lines);
    let mut csv = csv::Writer::from_writer(out);
    lines.iter().try_for_each(|line| csv.write_record(line))?;
    csv.flush()
}
