//! A sweep's JSON, which holds all that is needed to resume it, to merge its shards, and to plot it again.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::figure::{self, Plot};
use super::report::Report;
use super::{Fault, FileError, Opened};
use crate::model::knob::{Knob, KnobError, Setting};
use crate::model::text::{list, quote};
use crate::model::{Layout, Measure, Network, Note, Question, Study, Sweep, limits};
use crate::results::{Kind, Results, Row, Run};
use crate::study::{Grid, Method, Overlays, Point, Purpose, Refusal, Request, Shard, ShardError};

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Debug, thiserror::Error)]
pub enum SweepFileError {
    #[error("Give the files of the shards.")]
    NoParts,
    #[error("{} and {} are from different sweeps: their models, traces, knobs, methods or options differ. Merge the shards of one.", quote(.0), quote(.1))]
    DifferentSweeps(String, String),
    /// A sentence on those that are absent, and one on each that is unfinished.
    #[error("{}", .0.join("\n"))]
    MissingShards(Vec<String>),
    #[error("In its model, {0}")]
    Model(#[from] FileError),
    #[error("{0}")]
    Inconsistent(&'static str),
    #[error(transparent)]
    Knob(#[from] KnobError),
    #[error(transparent)]
    Shard(#[from] ShardError),
    #[error(transparent)]
    Sweep(#[from] Refusal),
}

#[derive(Clone, Debug)]
pub struct SweepFile {
    pub network: Network,
    /// Set at every point.
    pub fixed: Vec<Setting>,
    /// The study's name and comment.
    pub name: (String, String),
    pub sweep: Sweep,
    /// The swept knobs, as they were typed.
    pub knobs: Vec<String>,
    pub import_notes: Vec<Note>,
    /// From `trace::checksums`, since the model's text has only their names.
    pub traces: Vec<u32>,
    pub shard: Shard,
    /// Those that are done, by their number in the whole sweep.
    pub points: BTreeMap<usize, Point>,
}

#[derive(Serialize, Deserialize)]
struct Recipe {
    kendall: String,
    shard: String,
    knobs: Vec<String>,
    set: Vec<String>,
    notes: Vec<Note>,
    traces: Vec<u32>,
    /// With the study as its only one.
    model: String,
}

/// A point's `rows` are the next so many of the file's, those of formulas aside.
#[derive(Serialize, Deserialize)]
struct Entry {
    index: usize,
    rows: usize,
    notes: Vec<Note>,
    run: Option<Run>,
}

#[derive(Deserialize)]
struct StoredRow {
    method: String,
    kind: Kind,
    /// The row of a formula is worked out again, from the others.
    formula: Option<String>,
    measure: String,
    node: Option<String>,
    class: Option<String>,
    value: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
}

#[derive(Deserialize)]
struct Stored {
    rows: Vec<StoredRow>,
    sweep: Recipe,
    points: Vec<Entry>,
}

impl SweepFile {
    fn grid(&self) -> Result<Grid, Refusal> {
        Grid::new(self.network.clone().into(), self.fixed.clone(), &self.sweep.over)
    }

    fn study(&self) -> Study {
        let (name, comment) = self.name.clone();
        Study { comment, ..Study::new(&name, Question::Sweep(self.sweep.clone())) }
    }

    /// The numbers of its shard's points that are not done.
    pub fn missing(&self) -> Result<Vec<usize>, Refusal> {
        let all = 0..self.grid()?.points();
        Ok(all.filter(|index| self.shard.holds(*index) && !self.points.contains_key(index)).collect())
    }

    /// The request for those.
    pub fn request(&self, purpose: Purpose) -> Result<Request, Refusal> {
        let (missing, request) = (self.missing()?, Request::new(self.network.clone(), self.study().question, purpose));
        let skipped = (0..self.grid()?.points()).filter(|index| missing.binary_search(index).is_err()).collect();
        Ok(Request { fixed: self.fixed.clone(), skipped, ..request })
    }

    pub fn report(&self) -> Report {
        let (done, missing) = (self.points.len(), self.missing().map_or(0, |missing| missing.len()));
        let partial = (missing > 0).then(|| Report::partial(done, done + missing));
        Report {
            knobs: self.knobs.clone(),
            points: self.points.values().cloned().collect(),
            ..Report::of_notes(self.import_notes.iter().cloned().chain(partial).collect())
        }
    }

    /// Those of a shard, or of a sweep that was stopped, say that they are partial.
    pub fn plots(&self, network: &Network, overlays: &Overlays) -> Vec<Plot> {
        let mut plots = figure::sweep::plots(network, &self.sweep, self.points.values(), overlays);
        let (done, all) = (self.points.len(), self.grid().map_or(0, |grid| grid.points()));
        if done < all {
            figure::sweep::remark(&mut plots, Report::partial(done, all).message());
        }
        plots
    }

    /// Whether its points would be the other's. How they are drawn doesn't matter.
    pub fn is_same_work(&self, other: &Self) -> bool {
        let work = |file: &Self| {
            let sweep = Sweep { log_scale: false, heat_map: false, ..file.sweep.clone() };
            let study = Study { name: String::new(), question: Question::Sweep(sweep), ..file.study() };
            let network = Network {
                name: String::new(),
                layout: Layout::default(),
                studies: vec![study],
                ..file.network.clone()
            };
            (super::to_ron(&network), file.settings())
        };
        self.traces == other.traces && work(self) == work(other)
    }

    fn settings(&self) -> Vec<String> {
        self.fixed.iter().map(|(knob, value)| format!("{}={value}", knob.text(&self.network))).collect()
    }

    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let recipe = Recipe {
            kendall: VERSION.to_owned(),
            shard: self.shard.to_string(),
            knobs: self.knobs.clone(),
            set: self.settings(),
            notes: self.import_notes.clone(),
            traces: self.traces.clone(),
            model: super::to_ron(&Network { studies: vec![self.study()], ..self.network.clone() }),
        };
        let entry = |(index, Point { results, .. }): (&usize, &Point)| Entry {
            index: *index,
            rows: results.rows.len(),
            notes: results.notes.clone(),
            run: results.run.clone(),
        };
        self.report().write_json_fields(out)?;
        super::report::write_array(out, ",\n\"points\"", self.points.iter().map(entry))?;
        writeln!(out, ",\n\"sweep\": {}}}", serde_json::to_string(&recipe)?)
    }

    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        let mut bytes = Vec::new();
        self.write_json(&mut bytes).expect("writing to memory can't fail");
        super::write(path, &bytes)
    }

    pub fn open(path: &Path) -> Result<Self, FileError> {
        let text = super::disk::read(path, limits::SWEEP_BYTES, "sweep", "Sweep fewer points.");
        text.and_then(|text| Self::parse(&text)).map_err(|fault| fault.in_file(path))
    }

    /// Its model, with its study and its points.
    pub(super) fn into_model(mut self, path: &Path) -> Result<Opened, FileError> {
        self.network.set_all(&self.fixed, &[]).map_err(|why| Fault::whole(why).in_file(path))?;
        self.network.studies.push(self.study());
        super::load_traces(&mut self.network, super::folder_of(path));
        Ok(Opened { network: self.network, notes: self.import_notes, is_imported: true, swept: Some(self.points) })
    }

    pub(super) fn parse(text: &str) -> Result<Self, Fault> {
        let stored: Stored = serde_json::from_str(text).map_err(|error| {
            let message = match error.is_eof() {
                true => "The file is empty or cut short. Run its sweep again.".to_owned(),
                false => {
                    format!("This is not a sweep's JSON ({error}). Write one with `kendall sweep --output FILE.json`.")
                }
            };
            Fault::at(error.line().max(1), message)
        })?;
        if stored.sweep.kendall != VERSION {
            let version = quote(&stored.sweep.kendall);
            return Err(Fault::whole(format!(
                "It is from Kendall {version}, and this is {VERSION}. Use that version, or run the sweep again."
            )));
        }
        Self::restore(stored)
            .map_err(|why| Fault::whole(format!("The file has been altered. {why} Run its sweep again.")))
    }

    fn restore(Stored { mut rows, sweep: recipe, points }: Stored) -> Result<Self, SweepFileError> {
        rows.retain(|row| row.formula.is_none());
        let mut network = super::parse(&recipe.model)?.network;
        let missing = || SweepFileError::Inconsistent("Its study is missing.");
        let study = network.studies.pop().ok_or_else(missing)?;
        let sweep = study.sweep().filter(|sweep| sweep.over.len() == recipe.knobs.len()).ok_or_else(missing)?.clone();
        let Study { name, comment, .. } = study;
        let fixed = recipe.set.iter().map(|text| Knob::parse_setting(text, &network)).collect::<Result<_, _>>()?;
        let (shard, knobs) = (recipe.shard.parse()?, recipe.knobs);
        let mut file = Self {
            network,
            fixed,
            name: (name, comment),
            sweep,
            knobs,
            import_notes: recipe.notes,
            traces: recipe.traces,
            shard,
            points: BTreeMap::new(),
        };
        if points.iter().try_fold(0usize, |sum, entry| sum.checked_add(entry.rows)) != Some(rows.len()) {
            return Err(SweepFileError::Inconsistent("Its rows are not those of its points."));
        }
        let (grid, mut rows) = (file.grid()?, rows.into_iter());
        for Entry { index, rows: count, notes, run } in points {
            let values = grid
                .values(index)
                .ok_or(SweepFileError::Inconsistent("It has a point that its study hasn't."))?
                .to_vec();
            let rows = rows.by_ref().take(count).map(StoredRow::restore).collect::<Result<_, _>>()?;
            file.points.insert(index, Point { values, results: Results { rows, notes, run, ..Results::default() } });
        }
        file.work_out()?;
        Ok(file)
    }

    /// Gives its points the values of the formulas that it now shows.
    pub fn work_out(&mut self) -> Result<(), Refusal> {
        let grid = self.grid()?.showing(&self.sweep.plot);
        self.points.values_mut().for_each(|point| grid.work_out(point));
        Ok(())
    }

    /// Joins the parts of one sweep, each with its name. They may overlap, and may come from different shardings.
    pub fn merge(parts: Vec<(String, Self)>) -> Result<Self, SweepFileError> {
        let (first_name, first) = parts.first().ok_or(SweepFileError::NoParts)?;
        if let Some((name, _)) = parts.iter().find(|(_, part)| !part.is_same_work(first)) {
            return Err(SweepFileError::DifferentSweeps(first_name.clone(), name.clone()));
        }
        let count = first.shard.count;
        let mut whole = Self { shard: Shard::WHOLE, ..first.clone() };
        let mut given: Vec<(String, Shard)> = Vec::new();
        for (name, part) in parts {
            given.push((name, part.shard));
            whole.points.extend(part.points);
        }
        let mut lacking: BTreeMap<usize, usize> = BTreeMap::new();
        whole.missing()?.into_iter().for_each(|index| *lacking.entry(Shard::of(index, count).number).or_default() += 1);
        let (mut absent, mut faults) = (Vec::new(), Vec::new());
        for (shard, points) in lacking.into_iter().map(|(number, points)| (Shard { number, count }, points)) {
            match given.iter().find(|(_, own)| *own == shard) {
                Some((name, _)) => faults.push(format!(
                    "Shard {shard}, in {}, lacks {points} of its points. Run it again with that file as --output.",
                    quote(name)
                )),
                None => absent.push(shard.to_string()),
            }
        }
        if !absent.is_empty() {
            let names =
                if absent.len() > 1 && absent.len() < 10 { list(&absent).replace('"', "") } else { absent.join(", ") };
            let subject = if absent.len() == 1 { format!("Shard {names} is") } else { format!("Shards {names} are") };
            faults.insert(0, format!("{subject} missing. Run what is missing, and give every file."));
        }
        if faults.is_empty() { Ok(whole) } else { Err(SweepFileError::MissingShards(faults)) }
    }
}

impl StoredRow {
    fn restore(self) -> Result<Row, SweepFileError> {
        Ok(Row {
            method: self.method.parse::<Method>().map_err(Refusal::from)?.name(),
            kind: self.kind,
            measure: Measure::named(&self.measure).map_err(KnobError::from)?,
            node: self.node,
            class: self.class,
            value: self.value,
            interval: self.low.zip(self.high),
        })
    }
}
