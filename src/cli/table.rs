//! Answers as text for a person to read.

use std::collections::HashSet;

use unicode_width::UnicodeWidthStr;

use crate::files::findings::percentage;
use crate::files::report::Report;
use crate::model::check::Invariants;
use crate::model::text::{list, printable, quote, rounded, with_interval};
use crate::model::{Measure, Metric, Network, Note, Quantity};
use crate::results::{Kind, Reading, Results, Row, words};
use crate::study::{Comparison, Knee, Point};

const DIGITS: usize = 7;
const APPROXIMATE_DIGITS: usize = 5;
const SYSTEM: &str = "(system)";
/// A sweep's table shows this many stations' utilisations, unless it is told what to show.
const STATIONS_SHOWN: usize = 4;
const STATES_SHOWN: usize = 8;

/// Lines of cells in columns. The first `text_columns` are set left, and the others right.
pub fn aligned(lines: &[Vec<String>], text_columns: usize) -> String {
    let columns = lines.iter().map(Vec::len).max().unwrap_or(0);
    let width =
        |column: usize| lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns).map(width).collect();
    let padded = |(column, cell): (usize, &String)| {
        let gap = " ".repeat(widths[column] - cell.width());
        if column < text_columns { format!("{cell}{gap}") } else { format!("{gap}{cell}") }
    };
    let joined = |line: &Vec<String>| line.iter().enumerate().map(padded).collect::<Vec<_>>().join("  ");
    lines.iter().map(|line| joined(line).trim_end().to_owned() + "\n").collect()
}

/// The same for cells that may hold control characters.
pub fn aligned_printable(lines: &[Vec<String>], text_columns: usize) -> String {
    let spelt = |line: &Vec<String>| line.iter().map(|cell| printable(cell)).collect();
    aligned(&lines.iter().map(spelt).collect::<Vec<_>>(), text_columns)
}

/// In memory, since a CSV writer's errors hide that a pipe was closed.
pub fn csv(lines: &[Vec<String>]) -> Vec<u8> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    lines.iter().for_each(|line| csv.write_record(line).expect("the lines are equally long"));
    csv.into_inner().unwrap_or_default()
}

pub fn value(row: Option<&Row>) -> String {
    let spell = |row: &Row| match row.value.filter(|_| row.kind == Kind::Exact) {
        Some(value) => rounded(value, DIGITS.max(4 + words::nines(row.measure, value))),
        None => reading(row.into()),
    };
    row.map(spell).unwrap_or_default()
}

pub fn reading(row: Reading) -> String {
    let roughly = |value: f64| rounded(value, APPROXIMATE_DIGITS);
    match (row.value, row.interval) {
        (None, Some((low, high))) => format!("{} to {}", roughly(low), roughly(high)),
        (None, None) => "none".to_owned(),
        (Some(value), interval) if row.kind == Kind::Simulated => with_interval(value, interval),
        (Some(value), _) if row.kind == Kind::Approximate => format!("≈{}", roughly(value)),
        (Some(value), _) => rounded(value, DIGITS),
    }
}

pub fn unit(measure: Measure, network: &Network) -> String {
    printable(&measure.unit(&network.time_unit))
}

/// The names that begin a row's line. With one class, there is no column for it, and a server type or a mode follows its
/// node.
pub fn place(row: &Row, network: &Network) -> Vec<String> {
    let node = printable(row.node.as_deref().unwrap_or(SYSTEM));
    match row.class.as_deref().map(printable) {
        class if network.classes.len() > 1 => vec![node, class.unwrap_or_else(|| "(all)".to_owned())],
        Some(part) if is_listed(row, network) => vec![format!("{node}: {part}")],
        _ => vec![node],
    }
}

/// With one class, its own rows only repeat those of all.
pub fn is_listed(row: &Row, network: &Network) -> bool {
    row.class.is_none() || network.classes.len() > 1 || words::part_of(row, None, network).is_some()
}

pub fn place_heading(network: &Network) -> Vec<String> {
    ["node", "class"].into_iter().take(1 + usize::from(network.classes.len() > 1)).map(str::to_owned).collect()
}

/// One value of each measure as a grid, or several methods' side by side.
pub fn answers(results: &Results, network: &Network) -> String {
    let rows: Vec<&Row> = results.rows.iter().filter(|row| is_listed(row, network)).collect();
    let table = if rows.is_empty() {
        return String::new();
    } else if rows.iter().map(|row| row.key()).collect::<HashSet<_>>().len() == rows.len() {
        let (system, nodes) = rows.split_at(rows.partition_point(|row| row.node.is_none()));
        let title = |rows: &Vec<&Row>| format!("{} ({})", rows[0].method, rows[0].kind.name());
        let titles: Vec<String> = results.by_method().iter().map(title).collect();
        let grids = [system, nodes].into_iter().filter(|rows| !rows.is_empty()).map(|rows| grid(rows, network));
        format!("{}\n\n{}", titles.join(" and "), grids.collect::<Vec<_>>().join("\n"))
    } else {
        side_by_side(&Comparison::new(results), network)
    };
    let has_span = rows.iter().any(|row| row.measure == Measure::SpanTime);
    let table = table + if has_span { "\nspan_time is the fork-join response time.\n" } else { "" };
    table + &results.run.as_ref().map(|run| format!("\n{}\n", words::run(run, &network.time_unit))).unwrap_or_default()
}

fn grid(rows: &[&Row], network: &Network) -> String {
    // The arrival rate says something of its own only where jobs are dropped.
    let is_shown = |measure: &Measure| {
        let wanted = if *measure == Measure::ArrivalRate { Measure::DropRate } else { *measure };
        rows.iter().any(|row| row.measure == wanted) && rows.iter().any(|row| row.measure == *measure)
    };
    let measures: Vec<Measure> = Measure::ALL.into_iter().filter(is_shown).collect();
    let heading = place_heading(network);
    let mut lines = vec![
        heading.iter().cloned().chain(measures.iter().map(|measure| measure.name().to_owned())).collect(),
        heading.iter().map(|_| String::new()).chain(measures.iter().map(|measure| unit(*measure, network))).collect(),
    ];
    for group in rows.chunk_by(|a, b| (&a.node, &a.class) == (&b.node, &b.class)) {
        if group[0].class.is_none() || group[0].node.is_none() || group.iter().any(|row| row.value != Some(0.0)) {
            let values =
                measures.iter().map(|measure| value(group.iter().copied().find(|row| row.measure == *measure)));
            lines.push(place(group[0], network).into_iter().chain(values).collect());
        }
    }
    aligned(&lines, heading.len())
}

/// Each estimate is followed by its error.
fn side_by_side(comparison: &Comparison, network: &Network) -> String {
    let mut heading = place_heading(network);
    heading.extend(["measure", "unit"].map(str::to_owned));
    let text_columns = heading.len();
    let mut has_errors = Vec::new();
    for (column, method) in comparison.methods.iter().enumerate() {
        let rows = || comparison.lines.iter().filter_map(|line| Some((line, line.rows[column]?)));
        heading.push(format!("{method} ({})", rows().next().map_or("", |(_, row)| row.kind.name())));
        has_errors.push(rows().any(|(line, row)| line.error(row).is_some()));
        heading.extend(has_errors[column].then(|| "error".to_owned()));
    }
    heading.extend(comparison.lines.iter().any(|line| line.is_covered().is_some()).then(|| "covered".to_owned()));
    let mut lines = vec![heading];
    for line in comparison.lines.iter().filter(|line| is_listed(line.subject, network)) {
        let mut cells = place(line.subject, network);
        cells.extend([line.subject.measure.name().to_owned(), unit(line.subject.measure, network)]);
        for (row, has_errors) in line.rows.iter().zip(&has_errors) {
            cells.push(value(*row));
            cells.extend(has_errors.then(|| row.and_then(|row| line.error(row)).map(percentage).unwrap_or_default()));
        }
        cells.extend(line.is_covered().map(|covers| if covers { "yes" } else { "no" }.to_owned()));
        lines.push(cells);
    }
    aligned(&lines, text_columns)
}

/// The fewest digits, from six, that keep a knob's values apart.
fn knob_digits(report: &Report, knob: usize) -> usize {
    let distinct = |digits: usize| {
        report.points.iter().map(|point| rounded(point.values[knob], digits)).collect::<HashSet<_>>().len()
    };
    (6..17).find(|digits| distinct(*digits) == distinct(17)).unwrap_or(17)
}

/// A line for each point and method.
pub fn sweep(report: &Report, network: &Network, shown: &[Metric], knee: Option<Knee>) -> String {
    let usual: Vec<Metric> = if network.is_state_diagram() {
        let states = crate::files::figure::transient::usual(network).into_iter().take(STATES_SHOWN);
        [Quantity::leading(network)]
            .into_iter()
            .filter(|it| it.node.is_none())
            .chain(states)
            .map(Metric::from)
            .collect()
    } else {
        let is_closed = network.classes.iter().any(|class| class.is_closed());
        let of_system = [Measure::Throughput, Measure::ResponseTime]
            .into_iter()
            .chain(is_closed.then_some(Measure::UserResponseTime));
        let stations = network.nodes.iter().filter(|node| node.queue().is_some()).take(STATIONS_SHOWN);
        let of_stations = stations.map(|node| Quantity::new(Measure::Utilization, Some(node.id), None));
        of_system.map(|measure| Quantity::new(measure, None, None)).chain(of_stations).map(Metric::from).collect()
    };
    let shown = if shown.is_empty() { &usual } else { shown };
    let titles = shown.iter().map(|metric| printable(&metric.label(network)));
    let units = shown.iter().map(|metric| printable(&metric.unit(&network.time_unit)));
    let mut lines: Vec<Vec<String>> = vec![
        report.knobs.iter().map(|knob| printable(knob)).chain(["method".to_owned()]).chain(titles).collect(),
        std::iter::repeat_n(String::new(), report.knobs.len() + 1).chain(units).collect(),
    ];
    let digits: Vec<usize> = (0..report.knobs.len()).map(|knob| knob_digits(report, knob)).collect();
    for point in &report.points {
        let values = || point.values.iter().zip(&digits).map(|(value, digits)| rounded(*value, *digits));
        if point.results.rows.is_empty() {
            lines.push(values().chain(["(no answer)".to_owned()]).collect());
        }
        for rows in point.results.by_method() {
            let found =
                |metric| point.results.readings(metric, network).into_iter().find(|it| it.method == rows[0].method);
            let cells = shown.iter().map(|metric| found(metric).map(reading).unwrap_or_default());
            lines.push(values().chain([rows[0].method.to_owned()]).chain(cells).collect());
        }
    }
    let knee = knee.map(|Knee { value, station }| {
        let (knob, value, station) = (printable(&report.knobs[0]), rounded(value, 4), quote(&station));
        format!("\nThe knee is at {knob}={value}, where {station} would saturate if no job waited.\n")
    });
    aligned(&lines, report.knobs.len() + 1) + &knee.unwrap_or_default()
}

pub fn verdicts(report: &Report) -> String {
    let mut lines = Vec::new();
    for (method, objections) in report.verdicts.iter().flatten() {
        let verdict = match objections.iter().any(Note::is_error) {
            true if objections.iter().all(|note| note.code == crate::model::Code::TooLarge) => "may be too large:",
            true => "does not apply:",
            false if objections.is_empty() => "applies",
            false if objections.iter().any(|note| note.code == crate::model::Code::NotProductForm) => {
                "solves the closest product-form model, since:"
            }
            false => "applies, but:",
        };
        lines.push(vec![(*method).to_owned(), verdict.to_owned()]);
        lines.extend(objections.iter().map(|note| vec![String::new(), format!("- {}", note.message)]));
    }
    let invariants = report.invariants.as_ref().map(invariants).unwrap_or_default();
    aligned(&lines, 2) + &invariants + if report.notes.is_empty() { "\nNo problems.\n" } else { "" }
}

fn invariants(Invariants { places, transitions, uncovered, is_complete }: &Invariants) -> String {
    const MOST_LINES: usize = 12;
    const MOST_TERMS: usize = 16;
    let mut text = String::new();
    for (kind, sums) in [("Place", places), ("Transition", transitions)] {
        text += &format!("\n{kind} invariants:{}\n", if sums.is_empty() { " none" } else { "" });
        for sum in sums.iter().take(MOST_LINES) {
            let mut terms = Vec::from_iter(sum.split(" + "));
            if terms.len() > MOST_TERMS {
                terms.splice(MOST_TERMS - 2..terms.len() - 1, ["…"]);
            }
            text += &format!("  {}\n", printable(&terms.join(" + ")));
        }
        if sums.len() > MOST_LINES {
            text += &format!("  and {} more, which --format json lists\n", sums.len() - MOST_LINES);
        }
    }
    if !is_complete {
        text += "\nThe net is too intricate to find all its invariants, so it may have more.\n";
    }
    if !uncovered.is_empty() {
        text += &format!("\nNone of these invariants bounds the tokens in {}.\n", list(uncovered));
    }
    text
}

pub fn notes(report: &Report) -> String {
    // Among the points of a sensitivity analysis, one has no knob turned.
    let label = |point: &Point| {
        Some(report.label(point)).filter(|label| !label.is_empty()).unwrap_or("the model as it stands".to_owned())
    };
    let lines = report.distinct_notes().into_iter().map(|(note, points)| {
        let place = match points[..] {
            [] => String::new(),
            [only] => format!(" at {}", label(only)),
            [first, .., last] => format!(" at {} points, {} to {}", points.len(), label(first), label(last)),
        };
        format!("{} [{}]{}: {}\n", note.severity.name(), note.code(), printable(&place), printable(&note.message))
    });
    lines.collect()
}
