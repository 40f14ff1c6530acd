//! The rows of groups, and of the drawn nodes that have copies. Each follows from the rows of resolved nodes.

use std::collections::{HashMap, HashSet};

use super::{Cell, Key, Kind, Results, Row, Sheet};
use crate::model::Measure::{self, *};
use crate::model::check::{GroupSums, Parts, Resolved, Term};

/// Copies whose values differ by less than this share are alike.
const ALIKE: f64 = 1e-6;

/// Cells, each with its weight.
pub type Sum = Vec<(Cell, f64)>;

/// How an aggregate's cell follows from others.
pub enum Recipe {
    /// Over the copies of a node. A time or a probability is that of all their jobs together.
    Mean(Vec<Cell>),
    Sum(Sum),
    /// Jobs over throughput.
    Little(Sum, Sum),
    Largest(Vec<Cell>),
}

impl Cell {
    /// `None` unless it is an aggregate's.
    pub fn recipe(&self, model: &Resolved) -> Option<Recipe> {
        let sum = |terms: &Option<Vec<Term>>| {
            let ours = terms.iter().flatten().filter(|term| self.class.is_none_or(|class| class == term.class));
            ours.map(|term| (Self::new(term.measure, Some(term.node), Some(term.class)), term.weight)).collect()
        };
        Some(match (&model.grouping.aggregates[self.aggregate?].parts, self.measure) {
            (Parts::Copies(_), _) => Recipe::Mean(self.copies(model)),
            (Parts::Members { sums, .. }, Jobs) => Recipe::Sum(sum(&sums.jobs)),
            (Parts::Members { sums, .. }, Throughput) => Recipe::Sum(sum(&sums.throughput)),
            (Parts::Members { sums, .. }, ResponseTime) => Recipe::Little(sum(&sums.jobs), sum(&sums.throughput)),
            (Parts::Members { stations, are_alike, .. }, measure) => {
                let aggregate = |node: usize| model.grouping.aggregate_of(model.nodes[node].id).filter(|_| *are_alike);
                let cell = |node: &usize| Self { aggregate: aggregate(*node), ..Self::new(measure, Some(*node), None) };
                Recipe::Largest(stations.iter().map(cell).collect())
            }
        })
    }

    /// The same cell of each copy, if it is their mean. Otherwise itself.
    pub fn copies(&self, model: &Resolved) -> Vec<Self> {
        match self.aggregate.map(|aggregate| &model.grouping.aggregates[aggregate].parts) {
            Some(Parts::Copies(nodes)) => {
                nodes.iter().map(|node| Self { node: Some(*node), aggregate: None, ..*self }).collect()
            }
            Some(Parts::Members { .. }) | None => vec![*self],
        }
    }

    pub fn group_sums<'a>(&self, model: &'a Resolved) -> Option<&'a GroupSums> {
        match &model.grouping.aggregates[self.aggregate?].parts {
            Parts::Members { sums, .. } => Some(sums),
            Parts::Copies(_) => None,
        }
    }

    /// Whether its recipe holds only while as many jobs leave its group as enter.
    pub fn needs_balance(&self, model: &Resolved) -> bool {
        let needs =
            |sums: &GroupSums| self.measure == ResponseTime || (self.measure == Throughput && sums.needs_balance);
        self.group_sums(model).is_some_and(needs)
    }

    /// The cells of resolved nodes that must have a long-run value for an aggregate's to have one.
    pub(super) fn rests_on(&self, model: &Resolved) -> Vec<Self> {
        let cells = |sum: Sum| sum.into_iter().map(|(cell, _)| cell);
        match self.recipe(model) {
            None => Vec::new(),
            Some(Recipe::Mean(cells) | Recipe::Largest(cells)) => cells,
            Some(Recipe::Little(jobs, flow)) => cells(jobs).chain(cells(flow)).collect(),
            Some(Recipe::Sum(_)) if self.needs_balance(model) => {
                Self { measure: ResponseTime, ..*self }.rests_on(model)
            }
            Some(Recipe::Sum(sum)) => cells(sum).collect(),
        }
    }
}

impl Sheet<'_> {
    /// Adds the cells of the groups and of the nodes with copies, which no method sees.
    pub fn with_aggregates(mut self) -> Self {
        let (model, mut added) = (self.model, Vec::new());
        let known = std::cell::LazyCell::new(|| self.cells.iter().copied().collect::<HashSet<Cell>>());
        for (index, aggregate) in model.grouping.aggregates.iter().enumerate() {
            let own = |cell: Cell| Cell { aggregate: Some(index), ..cell };
            match &aggregate.parts {
                Parts::Copies(nodes) => {
                    // The cells are in the order of their nodes.
                    let first = &self.cells[self.cells.partition_point(|cell| cell.node < Some(nodes[0]))..];
                    let cells = first.iter().copied().take_while(|cell| cell.node == Some(nodes[0])).map(own);
                    added.extend(cells.filter(|cell| cell.copies(model).iter().all(|copy| known.contains(copy))));
                }
                Parts::Members { sums, stations, .. } => {
                    added.extend(stations.first().map(|_| own(Cell::new(Utilization, None, None))));
                    for class in std::iter::once(None).chain(sums.classes.iter().copied().map(Some)) {
                        added.extend(measures_of(sums, class).map(|measure| own(Cell::new(measure, None, class))));
                    }
                }
            }
        }
        drop(known);
        self.cells.append(&mut added);
        self
    }
}

/// Those that a group has for a class, or for all together.
fn measures_of(sums: &GroupSums, class: Option<usize>) -> impl Iterator<Item = Measure> {
    let is_ours = |other: &usize| class.is_none_or(|class| class == *other);
    let switches = class.is_some_and(|class| sums.switching.contains(&class));
    let leaves = sums.throughput.iter().flatten().any(|term| is_ours(&term.class));
    let has_flow = sums.throughput.as_ref().is_some_and(|terms| !terms.is_empty()) && !(switches && sums.needs_balance);
    let has_time = sums.jobs.is_some() && leaves && !switches && !sums.losing.iter().any(is_ours);
    let all = [(ResponseTime, has_time), (Throughput, has_flow), (Jobs, sums.jobs.is_some())];
    all.into_iter().filter(|(_, has)| *has).map(|(measure, _)| measure)
}

/// A value, or a pair of bounds on it. NaN stands for a mean that doesn't exist.
#[derive(Clone, Copy)]
struct Span {
    low: f64,
    high: f64,
    kind: Kind,
}

impl Span {
    fn with(self, other: Self, (low, high): (f64, f64)) -> Self {
        Self { low, high, kind: self.kind.with(other.kind) }
    }

    fn over(self, other: Self) -> Self {
        self.with(other, (self.low / other.high, self.high / other.low))
    }
}

/// One analytic method's rows.
struct Reader<'a> {
    sheet: &'a Sheet<'a>,
    rows: HashMap<Key<'a>, &'a Row>,
    /// Of an empty sum.
    zero: Span,
}

impl Reader<'_> {
    /// `None` if the method lacks one of the rows.
    fn span(&self, cell: Cell) -> Option<Span> {
        match cell.recipe(self.sheet.model) {
            None if is_system_level(&cell) => {
                let queues = cell.queues(self.sheet.model).into_iter();
                self.mean(&Vec::from_iter(queues.map(|node| Cell { node: Some(node), ..cell })))
            }
            None => {
                let row = self.rows.get(&self.sheet.key(cell))?;
                let value = row.value.unwrap_or(f64::NAN);
                let (low, high) = row.interval.filter(|_| row.kind == Kind::Bound).unwrap_or((value, value));
                Some(Span { low, high, kind: row.kind })
            }
            Some(Recipe::Mean(copies)) => self.mean(&copies),
            Some(Recipe::Sum(_)) if cell.needs_balance(self.sheet.model) && !self.settles(cell) => None,
            Some(Recipe::Sum(sum)) => self.sum(&sum),
            Some(Recipe::Little(jobs, flow)) => Some(self.sum(&jobs)?.over(self.sum(&flow)?)),
            Some(Recipe::Largest(cells)) => {
                let larger = |a: f64, b: f64| if a > b || a.is_nan() { a } else { b };
                let spans: Vec<Span> = cells.into_iter().map(|cell| self.span(cell)).collect::<Option<_>>()?;
                spans.into_iter().reduce(|a, b| a.with(b, (larger(a.low, b.low), larger(a.high, b.high))))
            }
        }
    }

    fn settles(&self, cell: Cell) -> bool {
        self.span(Cell { measure: Jobs, ..cell }).is_some_and(|jobs| jobs.high.is_finite())
    }

    fn sum(&self, sum: &[(Cell, f64)]) -> Option<Span> {
        let add = |total: Option<Span>, (cell, weight): &(Cell, f64)| {
            let term = self.span(*cell)?;
            let total = total.unwrap_or(Span { low: 0.0, high: 0.0, ..term });
            Some(Some(total.with(term, (total.low + weight * term.low, total.high + weight * term.high))))
        };
        Some(sum.iter().try_fold(None, add)?.unwrap_or(self.zero))
    }

    fn mean(&self, copies: &[Cell]) -> Option<Span> {
        let evenly: Sum = copies.iter().map(|cell| (*cell, 1.0 / copies.len() as f64)).collect();
        let mean = self.sum(&evenly)?;
        let differs =
            |cell: &Cell| self.span(*cell).is_some_and(|it| (it.high - mean.high).abs() > ALIKE * mean.high.abs());
        match copies[0].measure {
            Utilization | Throughput | Jobs | QueueLength | ResidenceTime | ArrivalRate | DropRate | CapacityUsed => {
                Some(mean)
            }
            _ if !copies.iter().any(differs) => Some(mean),
            ResponseTime | WaitTime | WaitProbability | ExceedProbability | ServiceLevel
                if mean.kind != Kind::Bound =>
            {
                let measure = if copies[0].measure == ServiceLevel { ArrivalRate } else { Throughput };
                let flow = |cell: &Cell| Some((*cell, self.span(Cell { measure, ..*cell })?.high));
                let flows: Sum = copies.iter().map(flow).collect::<Option<_>>()?;
                let total = flows.iter().map(|(_, flow)| flow).sum();
                Some(self.sum(&flows)?.over(Span { low: total, high: total, ..mean }))
            }
            _ => None,
        }
    }
}

fn is_system_level(cell: &Cell) -> bool {
    cell.measure == ServiceLevel && cell.node.is_none()
}

impl Results {
    /// Adds the aggregates' rows and the system's service level to those of one analytic method, for the long run or else
    /// for one moment.
    pub(crate) fn with_aggregates(mut self, model: &Resolved, is_long_run: bool) -> Self {
        let has_any = !model.grouping.aggregates.is_empty() || model.settings.wait_limit.is_some();
        let Some(first) = self.rows.first().filter(|_| has_any) else { return self };
        let sheet = Sheet::with_tails(model).with_aggregates();
        let rows = self.rows.iter().map(|row| (row.key(), row)).collect();
        let reader = Reader { sheet: &sheet, rows, zero: Span { low: 0.0, high: 0.0, kind: first.kind } };
        let row = |cell: &Cell| {
            let Span { low, high, kind } = reader.span(*cell)?;
            match kind {
                Kind::Bound => (low.is_finite() && high.is_finite())
                    .then(|| Row { interval: Some((low, high)), ..sheet.row(*cell, first.method, kind, None) }),
                _ => Some(sheet.row(*cell, first.method, kind, Some(low))),
            }
        };
        let cells = sheet.cells.iter().filter(|cell| cell.aggregate.is_some() || is_system_level(cell));
        let added: Vec<Row> = cells.filter(|cell| is_long_run || !cell.needs_balance(model)).filter_map(row).collect();
        for row in added {
            // The system's rows of a class stay together.
            let last = self.rows.iter().take_while(|it| row.node.is_none() && it.node.is_none()).enumerate();
            let last = last.filter(|(_, other)| other.class == row.class).last();
            self.rows.insert(last.map_or(self.rows.len(), |(index, _)| index + 1), row);
        }
        self
    }
}
