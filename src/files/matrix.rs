//! A generator or a transition matrix in CSV, as a state diagram.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use super::Fault;
use super::table::{self, Line};
use crate::model::text::{counted, list, quote, rounded, tidy};
use crate::model::{Expr, Network, Node, NodeId, NodeKind, Scope, State, limits};
use crate::workload::read::{Decimal, parse_number};

/// The headings of the columns that are no states. An exported generator has its solution under the last.
const REWARD: &str = "reward";
const STARTS: [&str; 2] = ["start", "initial"];
const SOLUTION: &str = "probability";

/// The cells, with the rows in the order of the columns.
struct Matrix {
    names: Vec<String>,
    rows: Vec<Line>,
    /// Where each state's entry is in a line.
    columns: Vec<usize>,
    reward: Option<usize>,
    start: Option<usize>,
    is_named_both_ways: bool,
}

fn number(cell: &str) -> Option<f64> {
    let formula = || Scope::default().number(&cell.replace('−', "-").parse::<Expr>().ok()?).ok();
    // In a matrix, `1,250` is likelier to have a decimal comma than to be over a thousand.
    let decimal = if cell.contains(',') && !cell.contains('.') { Decimal::Comma } else { Decimal::Point };
    if ["", "-", "–", "."].contains(&cell) { Some(0.0) } else { parse_number(cell, decimal).or_else(formula) }
}

fn lines(text: &str) -> Vec<Line> {
    let mut lines = table::lines(text, ' ', limits::STATES + 10);
    // A title above the table.
    if lines.len() > 2 && lines[0].cells[1..].iter().all(String::is_empty) && number(&lines[0].cells[0]).is_none() {
        lines.remove(0);
    }
    // Separators at the ends of the lines.
    while lines.len() > 1
        && lines.iter().all(|line| line.cells.len() > lines.len() && line.cells.ends_with(&[String::new()]))
    {
        lines.iter_mut().for_each(|line| _ = line.cells.pop());
    }
    lines
}

impl Matrix {
    fn new(text: &str) -> Result<Self, Fault> {
        let mut rows = lines(text);
        let Some(first) = rows.first().filter(|_| rows.len() > 1) else {
            return Err(Fault::whole("A matrix needs two states or more. Give each a row and a column."));
        };
        let is_word = |cell: &String| number(cell).is_none();
        let width = rows[rows.len() - 1].cells.len();
        let has_corner = first.cells[0].is_empty() && rows[1..].iter().all(|row| !row.cells[0].is_empty());
        let labels_repeat = || first.cells[1..].iter().eq(rows[1..].iter().map(|row| &row.cells[0]));
        let has_headings = first.cells[1..].iter().any(is_word)
            || first.cells.len() + 1 == rows.len()
            || (width == rows.len() && (has_corner || is_word(&first.cells[0])) && labels_repeat());
        let headings = has_headings.then(|| rows.remove(0));
        if rows.len() > limits::STATES {
            return Err(Fault::whole(format!("The matrix has more than {} states, the limit.", limits::STATES)));
        }
        let is_extra =
            |name: &&String| [REWARD, SOLUTION].iter().chain(&STARTS).any(|word| name.eq_ignore_ascii_case(word));
        let extras = headings.iter().flat_map(|line| &line.cells).filter(is_extra).count();
        let has_labels = width > rows.len() + extras
            || rows.iter().all(|row| is_word(&row.cells[0]))
            || headings.as_ref().is_some_and(|line| line.cells[0].is_empty());
        if let Some(row) = rows.iter().find(|row| row.cells.len() != width) {
            let (cells, others) = (counted(row.cells.len(), "cell"), width);
            return Err(Fault::at(
                row.number,
                format!("The row has {cells}, and the last has {others}. Give each row as many."),
            ));
        }
        let labels = Vec::from_iter(rows.iter().filter(|_| has_labels).map(|row| row.cells[0].clone()));
        let skipped = usize::from(has_labels);
        let mut titled: Vec<(usize, String)> = match &headings {
            // R leaves out the corner.
            Some(line) if line.cells.len() + skipped == width => (skipped..).zip(line.cells.clone()).collect(),
            Some(line) if line.cells.len() == width => line.cells.iter().cloned().enumerate().skip(skipped).collect(),
            Some(line) => {
                let headings = counted(line.cells.len(), "heading");
                return Err(Fault::at(
                    line.number,
                    format!("There are {headings} for {width} columns. Head each column."),
                ));
            }
            None if has_labels && width == rows.len() + 1 => (1..).zip(labels.clone()).collect(),
            None => (skipped..width).zip(1..).map(|(column, number)| (column, format!("S{number}"))).collect(),
        };
        let has_extras = titled.len() > rows.len();
        let mut extra = |words: &[&str]| {
            let is_it = |name: &String| words.iter().any(|it| name.eq_ignore_ascii_case(it)) && !labels.contains(name);
            let at = titled.iter().rposition(|(_, name)| has_extras && is_it(name))?;
            Some(titled.remove(at).0)
        };
        let (reward, start, _) = (extra(&[REWARD]), extra(&STARTS), extra(&[SOLUTION]));
        let (columns, names): (Vec<usize>, Vec<String>) = titled.into_iter().unzip();
        let mut seen = HashSet::new();
        if names.len() != rows.len() {
            let (rows, columns) = (counted(rows.len(), "row"), counted(names.len(), "column"));
            return Err(Fault::whole(format!(
                "A matrix needs a row and a column for each state, but this has {rows} and {columns}: {}. For a log, use \
                 kendall workload.",
                list(&names)
            )));
        } else if let Some(name) = names.iter().find(|name| name.is_empty() || !seen.insert(*name)) {
            return Err(Fault::whole(format!(
                "Two columns are headed {}, or one is not. Name each state.",
                quote(name)
            )));
        }
        if has_labels {
            // A row may differ from its column in its capitals, or in how its accents are encoded.
            let plain = |name: &str| name.nfc().collect::<String>().to_lowercase();
            for row in rows.iter_mut().filter(|row| !names.contains(&row.cells[0])) {
                let own = plain(&row.cells[0]);
                names.iter().find(|name| plain(name) == own).into_iter().for_each(|name| row.cells[0].clone_from(name));
            }
            let mut seen = HashSet::new();
            if let Some(row) = rows.iter().find(|row| !names.contains(&row.cells[0]) || !seen.insert(&row.cells[0])) {
                let (name, columns) = (quote(&row.cells[0]), list(&names));
                let message =
                    format!("The row {name} has no column of its own. Name the rows as the columns are: {columns}.");
                return Err(Fault::at(row.number, message));
            }
            rows.sort_by_cached_key(|row| names.iter().position(|name| *name == row.cells[0]));
        }
        Ok(Self { names, rows, columns, reward, start, is_named_both_ways: has_labels && headings.is_some() })
    }

    fn number(&self, row: usize, column: usize) -> Result<f64, Fault> {
        let Line { number: line, cells } = &self.rows[row];
        number(&cells[column]).ok_or_else(|| {
            let (cell, name) = (quote(&cells[column].chars().take(40).collect::<String>()), quote(&self.names[row]));
            Fault::at(*line, format!("In the row of {name}, {cell} is not a number. Write it like 0.25 or 1/4."))
        })
    }

    fn entries(&self) -> Result<Vec<Vec<f64>>, Fault> {
        (0..self.rows.len()).map(|row| self.columns.iter().map(|column| self.number(row, *column)).collect()).collect()
    }

    /// Whether it is a generator, and not a transition matrix.
    fn has_rates(&self, entries: &[Vec<f64>]) -> Result<bool, Fault> {
        let all = 0..entries.len();
        for (from, row) in entries.iter().enumerate() {
            if let Some(to) = all.clone().find(|to| *to != from && row[*to] < 0.0) {
                let [first, second] = [from, to].map(|state| quote(&self.names[state]));
                let message =
                    format!("The entry from {first} to {second} is negative. Only a generator's diagonal can be.");
                return Err(Fault::at(self.rows[from].number, message));
            }
        }
        let has_rates = all.clone().any(|state| entries[state][state] < 0.0);
        let excess = |state: usize, sum: f64| match has_rates {
            true => sum.abs() > limits::SUM_TOLERANCE * entries[state][state].abs(),
            false => (sum - 1.0).abs() > limits::SUM_TOLERANCE,
        };
        let sums = all.clone().map(|state| (state, entries[state].iter().sum::<f64>()));
        let wrong = Vec::from_iter(sums.filter(|(state, sum)| excess(*state, *sum)));
        let Some((first, _)) = wrong.first() else { return Ok(has_rates) };

        const MOST_NAMED: usize = 8;
        let said =
            |(state, sum): &(usize, f64)| format!("{} sums to {}", quote(&self.names[*state]), rounded(tidy(*sum), 8));
        let mut rows = Vec::from_iter(wrong.iter().take(MOST_NAMED).map(said));
        rows.extend((wrong.len() > MOST_NAMED).then(|| format!("and {} more are wrong", wrong.len() - MOST_NAMED)));
        let is_transposed = all.clone().all(|to| !excess(to, entries.iter().map(|row| row[to]).sum()));
        let (rule, remedy) = match has_rates {
            true => ("a generator must sum to 0", "Make each diagonal entry minus the sum of the others in its row."),
            false => (
                "a transition matrix must sum to 1",
                "Mend the probabilities; a third can be written 1/3. If they are rates, put minus each row's sum on the diagonal.",
            ),
        };
        let remedy =
            if is_transposed { "Its columns do, so transpose it: a row has the arcs out of a state." } else { remedy };
        Err(Fault::at(self.rows[*first].number, format!("Each row of {rule}, but {}. {remedy}", rows.join(", "))))
    }
}

/// Whether a table is meant as a matrix, though perhaps a faulty one, and not as a log.
pub fn is_one(text: &str) -> bool {
    let are_like_one = |entries: Vec<Vec<f64>>| {
        entries.iter().zip(0..).any(|(row, state)| row[state] < 0.0) || entries.iter().flatten().all(|it| *it <= 1.0)
    };
    Matrix::new(text).is_ok_and(|matrix| matrix.is_named_both_ways || matrix.entries().is_ok_and(are_like_one))
}

pub fn read(text: &str) -> Result<Network, Fault> {
    let matrix = Matrix::new(text)?;
    let entries = matrix.entries()?;
    let has_rates = matrix.has_rates(&entries)?;
    // A fraction stays as it was written.
    let field = |row: usize, column: usize| {
        let (value, written) = (matrix.number(row, column)?, matrix.rows[row].cells[column].parse::<Expr>().ok());
        Ok::<_, Fault>(written.filter(|it| Scope::default().number(it) == Ok(value)).unwrap_or(value.into()))
    };
    let mut network = Network::default();
    for (from, name) in matrix.names.iter().enumerate() {
        let targets = (0..entries.len()).filter(|to| entries[from][*to] > 0.0);
        let arcs = targets.map(|to| Ok((NodeId(to as u32), field(from, matrix.columns[to])?)));
        let optional = |column: Option<usize>| column.map_or(Ok(0.0.into()), |column| field(from, column));
        let state = State {
            holding: (!has_rates).then(State::one_step),
            arcs: arcs.collect::<Result<_, Fault>>()?,
            reward: optional(matrix.reward)?,
            initial: optional(matrix.start)?,
            arc_rewards: Vec::new(),
        };
        let links = state.arcs.iter().map(|(to, _)| *to).collect();
        network.nodes.push(Node { links, ..Node::new(NodeId(from as u32), name, NodeKind::State(state)) });
    }
    if !has_rates {
        network.time_unit = "step".to_owned();
    }
    match network.nodes.iter().map(|node| node.links.len()).sum::<usize>() {
        ..=limits::ARCS => Ok(network),
        arcs => Err(Fault::whole(format!("The matrix has {arcs} arcs. Keep it to {}.", limits::ARCS))),
    }
}
