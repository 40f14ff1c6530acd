//! The findings as JSON, and that as CSV. A number that doesn't exist is null.

use serde_json::{Map, Value, json};

use super::{Findings, Series};
use crate::cli::table;
use crate::files::report::inert;
use crate::workload::Column;
use crate::workload::cluster::{Cluster, Partition};
use crate::workload::fit::Fit;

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
        if !self.lags.is_empty() {
            fields["lags"] =
                self.lags.iter().map(|(lag, value)| json!({"lag": lag, "autocorrelation": value})).collect();
        }
        fields["fits"] = self.fits.ranked.iter().map(fit).collect();
        fields
    }
}

impl Findings {
    pub fn json(&self) -> Value {
        let log = &self.log;
        let column = |column: &Column| {
            let mut fields = json!({"name": column.name, "kind": column.values.kind()});
            if let Some([min, mean, max]) = column.extent() {
                [fields["min"], fields["mean"], fields["max"]] = [min, mean, max].map(Value::from);
            } else if let Some(count) = column.distinct() {
                fields["distinct"] = json!(count);
            }
            fields
        };
        let correlations =
            log.correlations().into_iter().map(|(a, b, value)| json!({"columns": [a, b], "value": value}));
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
            let score = |p: &Partition| json!({"k": p.clusters.len(), "ratio": p.ratio, "entropy": p.entropy});
            answer["clustering"] = json!({
                "columns": clustering.columns.iter().map(|column| &log.columns[*column].name).collect::<Vec<_>>(),
                "scores": clustering.partitions.iter().map(score).collect::<Value>(), "suggested": clustering.suggested,
                "clusters": partition.clusters.iter().map(cluster).collect::<Value>(),
            });
        }
        if let Some(calibration) = &self.calibration {
            answer["calibration"] = json!(calibration);
        }
        if let Some(sessions) = &self.sessions {
            answer["sessions"] = json!(sessions);
        }
        if let Some(operation) = &self.operation {
            answer["operation"] = json!(operation);
        }
        answer["bad_lines"] = json!(log.bad_lines);
        answer["notes"] = json!(self.remarks);
        answer
    }
}

/// A line for each value, named by its path, as in `column.fits.1.family`.
pub fn as_csv(answer: &Value) -> Vec<u8> {
    fn flatten(path: &str, value: &Value, lines: &mut Vec<Vec<String>>) {
        let within = |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
        match value {
            Value::Object(members) => members.iter().for_each(|(key, member)| flatten(&within(key), member, lines)),
            Value::Array(items) => {
                (1..).zip(items).for_each(|(at, item)| flatten(&within(&format!("{at}")), item, lines))
            }
            Value::String(text) => lines.push(vec![path.to_owned(), inert(text)]),
            Value::Null => lines.push(vec![path.to_owned(), String::new()]),
            other => lines.push(vec![path.to_owned(), other.to_string()]),
        }
    }
    let mut lines = vec![["quantity", "value"].map(str::to_owned).to_vec()];
    flatten("", answer, &mut lines);
    table::csv(&lines)
}
