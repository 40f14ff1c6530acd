//! Results as JSON and CSV. `docs/command-line.md` describes the fields.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::model::check::Invariants;
use crate::model::text::in_full;
use crate::model::{Code, Expr, Network, Note, Question};
use crate::results::{Reading, Results, Run, StopReason};
use crate::study::{Answer, Difference, Point, Sensitivity, Transient, Verdicts};

/// The answers of one command: at one point with no knobs, or at each point of a sweep.
#[derive(Debug, Default)]
pub struct Report {
    /// The swept knobs, as they were typed.
    pub knobs: Vec<String>,
    pub points: Vec<Point>,
    /// Those that hold at every point, such as an import's.
    pub notes: Vec<Note>,
    /// From `check`: each method, with its objections.
    pub verdicts: Option<Verdicts>,
    /// From `check`, for a model with a Petri net.
    pub invariants: Option<Invariants>,
    /// From `fit`: the standard errors, and the measurements beside the model.
    pub fit: Option<Value>,
    /// If there are any, the first knob is the scenario, and its values are positions among these.
    pub scenarios: Vec<String>,
    /// Of the other scenarios from the first.
    pub differences: Vec<Point>,
}

#[derive(Serialize)]
struct JsonRow<'a> {
    point: &'a Value,
    method: &'a str,
    kind: &'a str,
    measure: &'a str,
    node: Option<&'a str>,
    class: Option<&'a str>,
    value: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
    /// For a formula, whose name stands as the measure.
    #[serde(skip_serializing_if = "Option::is_none")]
    formula: Option<&'a str>,
}

impl Report {
    pub fn of_notes(notes: Vec<Note>) -> Self {
        Self { notes, ..Self::default() }
    }

    pub fn of_points(knobs: impl IntoIterator<Item = impl ToString>, points: Vec<Point>) -> Self {
        Self { knobs: knobs.into_iter().map(|knob| knob.to_string()).collect(), points, ..Self::of_notes(Vec::new()) }
    }

    pub fn of_results(results: Results) -> Self {
        Self::of_points([""; 0], vec![Point { values: Vec::new(), results }])
    }

    /// An answer's rows and notes. A study that doesn't give rows has tables of its own.
    pub fn of(question: &Question, answer: &Answer, network: &Network) -> Self {
        let knobs = match question {
            Question::Sweep(sweep) => sweep.knob_names(network),
            Question::Seek(search) => search.vary.iter().map(|range| range.knob.text(network)).collect(),
            Question::Scenarios(lineup) if let Answer::Scenarios(outcomes) = answer => {
                return Self::of_scenarios(lineup, outcomes, network);
            }
            Question::Staff(asked) if let Answer::Staff(roster) = answer => {
                return Self::of_staffing(asked, roster, network);
            }
            _ => Vec::new(),
        };
        match answer {
            Answer::Checked { notes, verdicts, invariants } => Self {
                verdicts: Some(verdicts.clone()),
                invariants: invariants.clone(),
                ..Self::of_notes(notes.clone())
            },
            Answer::Results(results) | Answer::Compared(results, _) | Answer::Explained(results, _) => {
                Self::of_results(results.clone())
            }
            Answer::AtTimes(points) => Self::of_points(["time"], points.clone()),
            Answer::Transient(Transient { points, notes, run }, _) => {
                let point = |(time, results): (f64, Results)| Point { values: vec![time], results };
                let mut points: Vec<Point> = points.iter().cloned().map(point).collect();
                points.last_mut().into_iter().for_each(|last| last.results.run.clone_from(run));
                Self { notes: notes.clone(), ..Self::of_points(["time"], points) }
            }
            Answer::Sweep(swept) => Self::of_points(knobs, swept.points.values().cloned().collect()),
            Answer::Seek(solution) => Self::of_points(knobs, vec![solution.found.clone()]),
            Answer::Fit(fitted) => {
                let Question::Fit(fitting) = question else { return Self::of_notes(Vec::new()) };
                let knobs = fitting.vary.iter().map(|range| range.knob.text(network));
                let fit = Some(super::findings::fit::json(fitting, fitted, network));
                Self { fit, ..Self::of_points(knobs, vec![fitted.found.clone()]) }
            }
            Answer::Sensitivity(sensitivity) => Self::of_sensitivity(sensitivity, network),
            Answer::Difference(Difference { changes, notes, run }) => {
                let rows = changes.iter().map(|change| change.difference.clone()).collect();
                Self::of_results(Results { rows, notes: notes.clone(), run: run.clone(), ..Results::default() })
            }
            Answer::Threshold(found) => Self {
                notes: [found.conclusion()].into_iter().chain(found.warning()).collect(),
                ..Self::of_points(["room"], found.trials.iter().map(|trial| trial.point.clone()).collect())
            },
            Answer::Exercise(_) => Self::of_notes(Vec::new()),
            Answer::Assigned(assignment) => Self::of_notes(assignment.notes.clone()),
            Answer::HotServers(found) => {
                Self::of_notes([&[Note::info(Code::Goal, found.recommendation())], &found.notes[..]].concat())
            }
            Answer::Step
            | Answer::Point { .. }
            | Answer::Overlays(_)
            | Answer::Choice(_)
            | Answer::Series(_)
            | Answer::Scenarios(_)
            | Answer::Staff(_)
            | Answer::Chain(_)
            | Answer::Demands(_)
            | Answer::Bottlenecks(_)
            | Answer::Sizing(_)
            | Answer::Admission(_) => Self::of_notes(Vec::new()),
        }
    }

    /// The model as it stands, then each knob turned. Each has the one measure.
    fn of_sensitivity(Sensitivity { quantity, base, effects }: &Sensitivity, network: &Network) -> Self {
        let point = |results: &Results, turned: Option<(usize, f64)>| {
            let mut point = Point { values: vec![f64::NAN; effects.len()], results: results.clone() };
            point.results.rows.retain(|row| row.is_of(*quantity, network));
            turned.into_iter().for_each(|(knob, setting)| point.values[knob] = setting);
            point
        };
        let sides = effects.iter().enumerate().flat_map(|(knob, effect)| {
            effect.sides.iter().flatten().map(move |side| point(&side.results, Some((knob, side.setting))))
        });
        let knobs = effects.iter().map(|effect| effect.knob.text(network));
        Self::of_points(knobs, [point(base, None)].into_iter().chain(sides).collect())
    }

    /// The note of a sweep that has only some of its points.
    pub fn partial(done: usize, all: usize) -> Note {
        Note::warning(Code::Cancelled, format!("Partial: {done} of {all} points are finished."))
    }

    /// Why the rows are not all that was asked for, if they aren't.
    fn shortfall(&self) -> Option<&str> {
        let mut runs = self.points.iter().filter_map(|point| point.results.run.as_ref());
        let is_unfinished = runs.any(|run| matches!(run.stop, StopReason::Running | StopReason::Cancelled));
        let note = self.notes.iter().find(|note| note.code == Code::Cancelled);
        note.map(Note::message).or(is_unfinished.then_some("Partial: the simulation has not finished."))
    }

    pub fn has_answers(&self) -> bool {
        self.points.iter().any(|point| !point.results.rows.is_empty())
    }

    /// Each knob's value at a point, as text and for JSON. One that is not set there has NaN, and so none.
    fn values(&self, point: &Point) -> Vec<Option<(String, Value)>> {
        let value = |(position, value): (usize, &f64)| match self.scenarios.get(*value as usize) {
            Some(name) if position == 0 => Some((name.clone(), json!(name))),
            _ if value.is_nan() => None,
            _ if value.fract() == 0.0 && value.abs() < 1e15 => {
                Some((Expr::from(*value).to_string(), json!(*value as i64)))
            }
            _ => Some((Expr::from(*value).to_string(), json!(value))),
        };
        point.values.iter().enumerate().map(value).collect()
    }

    fn settings(&self, point: &Point) -> impl Iterator<Item = (&String, (String, Value))> {
        self.knobs.iter().zip(self.values(point)).filter_map(|(knob, value)| Some((knob, value?)))
    }

    /// As in `N=50, CPU.servers=2`.
    pub fn label(&self, point: &Point) -> String {
        self.settings(point).map(|(knob, (value, _))| format!("{knob}={value}")).collect::<Vec<_>>().join(", ")
    }

    /// Each note once, with the points that have it; with none, if all do.
    pub fn distinct_notes(&self) -> Vec<(&Note, Vec<&Point>)> {
        let mut notes: Vec<(&Note, Vec<&Point>)> = self.notes.iter().map(|note| (note, Vec::new())).collect();
        let mut positions = std::collections::HashMap::new();
        for (point, note) in
            self.points.iter().flat_map(|point| point.results.notes.iter().map(move |note| (point, note)))
        {
            let position = *positions.entry(&note.message).or_insert(notes.len());
            if position == notes.len() {
                notes.push((note, Vec::new()));
            }
            notes[position].1.push(point);
        }
        notes.iter_mut().filter(|(_, points)| points.len() == self.points.len()).for_each(|(_, points)| points.clear());
        notes
    }

    fn point_json(&self, point: &Point) -> Value {
        Value::Object(self.settings(point).map(|(knob, (_, value))| (knob.clone(), value)).collect::<Map<_, _>>())
    }

    fn write_rows(&self, out: &mut impl Write, key: &str, points: &[Point]) -> io::Result<()> {
        let labels: Vec<Value> = points.iter().map(|point| self.point_json(point)).collect();
        write_array(out, key, points.iter().zip(&labels).flat_map(|(point, label)| json_rows(label, &point.results)))
    }

    /// One row or note a line, so that the output can be read and diffed as it is.
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        self.write_json_fields(out)?;
        writeln!(out, "}}")
    }

    /// All but the closing brace.
    pub(super) fn write_json_fields(&self, out: &mut impl Write) -> io::Result<()> {
        self.write_rows(out, "{\"rows\"", &self.points)?;
        if !self.scenarios.is_empty() {
            self.write_rows(out, ",\n\"differences\"", &self.differences)?;
        }
        let notes = self.distinct_notes().into_iter().flat_map(|(note, points)| {
            let labels: Vec<Value> =
                if points.is_empty() { vec![json!({})] } else { points.iter().map(|p| self.point_json(p)).collect() };
            labels.into_iter().map(|label| note_json(note, label))
        });
        write_array(out, ",\n\"notes\"", notes)?;
        if let Some(verdicts) = &self.verdicts {
            let methods = verdicts.iter().map(|(method, objections)| {
                let reasons: Vec<Value> = objections.iter().map(|note| note_json(note, json!({}))).collect();
                json!({"method": method, "applies": !objections.iter().any(Note::is_error), "reasons": reasons})
            });
            write_array(out, ",\n\"methods\"", methods)?;
        }
        if let Some(invariants) = &self.invariants {
            write!(out, ",\n\"invariants\": {}", serde_json::to_string(invariants)?)?;
        }
        if let Some(fit) = &self.fit {
            write!(out, ",\n\"fit\": {fit}")?;
        }
        let total = self.points.iter().filter_map(|point| point.results.run.clone()).reduce(Run::together_with);
        write!(out, ",\n\"run\": {}", serde_json::to_string(&total)?)
    }

    pub fn csv(&self) -> String {
        let mut bytes = Vec::new();
        self.write_csv(&mut bytes).expect("writing to memory can't fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The columns of a JSON row, and then one for each swept knob. A last line of the kind `partial` says if it is.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(out);
        let as_io = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        };
        if let Some(verdicts) = &self.verdicts {
            csv.write_record(["method", "applies", "reasons"]).map_err(as_io)?;
            for (method, objections) in verdicts {
                let reasons: Vec<&str> = objections.iter().map(Note::message).collect();
                csv.write_record([
                    method,
                    &(!objections.iter().any(Note::is_error)).to_string(),
                    &inert(&reasons.join(" ")),
                ])
                .map_err(as_io)?;
            }
            return csv.flush();
        }
        let columns = ["point", "method", "kind", "measure", "node", "class", "value", "low", "high"];
        let knob_column =
            |knob: &String| if columns.contains(&knob.as_str()) { format!("point.{knob}") } else { inert(knob) };
        csv.write_record(columns.map(str::to_owned).into_iter().chain(self.knobs.iter().map(knob_column)))
            .map_err(as_io)?;
        let number = |value: Option<f64>| value.map(in_full).unwrap_or_default();
        let less_first = |name: &String| format!("{name} less {}", self.scenarios[0]);
        let of_differences = Self {
            knobs: self.knobs.clone(),
            scenarios: self.scenarios.iter().map(less_first).collect(),
            ..Self::default()
        };
        let points = self.points.iter().map(|point| (self, point));
        for (names, point) in points.chain(self.differences.iter().map(|point| (&of_differences, point))) {
            let label = names.label(point);
            let mut settings: Vec<String> = point.values.iter().copied().map(in_full).collect();
            if let Some(name) = point.values.first().and_then(|position| names.scenarios.get(*position as usize)) {
                settings[0] = inert(name);
            }
            for row in json_rows(&Value::Null, &point.results) {
                let texts = [
                    &label,
                    row.method,
                    row.kind,
                    row.measure,
                    row.node.unwrap_or_default(),
                    row.class.unwrap_or_default(),
                ];
                let numbers = [row.value, row.low, row.high].map(number).into_iter().chain(settings.clone());
                csv.write_record(texts.into_iter().map(inert).chain(numbers)).map_err(as_io)?;
            }
        }
        if let Some(shortfall) = self.shortfall() {
            let cells = [shortfall, "", "partial"].into_iter().chain(std::iter::repeat(""));
            csv.write_record(cells.take(columns.len() + self.knobs.len())).map_err(as_io)?;
        }
        csv.flush()
    }
}

/// Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text.
pub fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}

/// Rows of cells as CSV, or with tabs for the clipboard. A negative number stays a number.
pub fn delimited(rows: &[Vec<String>], delimiter: u8) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
    for row in rows {
        let cells = row.iter().map(|cell| if cell.parse::<f64>().is_ok() { cell.clone() } else { inert(cell) });
        writer.write_record(cells).expect("writing to memory can't fail");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

pub(super) fn write_array(
    out: &mut impl Write,
    key: &str,
    items: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, "{key}: [")?;
    for (index, item) in items.enumerate() {
        write!(out, "{}\n  ", if index == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut *out, &item)?;
    }
    write!(out, "]")
}

/// Those of the measures, and then those of the formulas.
fn json_rows<'a>(point: &'a Value, results: &'a Results) -> impl Iterator<Item = JsonRow<'a>> {
    let row = move |measure: &'a str, Reading { method, kind, value, interval }| {
        let ((low, high), (node, class, formula)) = (interval.unzip(), Default::default());
        JsonRow { point, method, kind: kind.name(), measure, node, class, value, low, high, formula }
    };
    let measures = results.rows.iter().map(move |own| JsonRow {
        node: own.node.as_deref(),
        class: own.class.as_deref(),
        ..row(own.measure.name(), own.into())
    });
    let formulas = results.formulas.iter();
    measures.chain(formulas.map(move |own| JsonRow { formula: Some(&own.text), ..row(&own.label, own.reading) }))
}

pub fn note_json(note: &Note, point: Value) -> Value {
    json!({"code": note.code(), "severity": note.severity.name(), "nodes": note.nodes, "message": note.message, "point": point})
}
