//! One measure as a table, with a row for each station and a column for each class.

use std::collections::{BTreeSet, HashMap, HashSet};

use eframe::egui::{Align2, Color32, Event, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};
use indexmap::IndexMap;

use crate::app::answers::{Answers, IndexedResults};
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::files::report::delimited;
use crate::model::text::in_full;
use crate::model::{Measure, Network, Node, NodeId};
use crate::results::{Kind, Row, words};

pub struct ByClass {
    measure: Measure,
    /// Where there is an analytic answer too.
    prefers_simulation: bool,
}

impl Default for ByClass {
    fn default() -> Self {
        Self { measure: Measure::Utilization, prefers_simulation: false }
    }
}

impl ByClass {
    pub fn show(&mut self, ui: &mut Ui, network: &Network, answers: &Answers, is_large: bool) {
        // A transition's firings are by mode, and not by class.
        let has =
            |answer: &IndexedResults, measure: Measure| answer.has_at_nodes(measure) && measure != Measure::FiringRate;
        let measures: BTreeSet<Measure> =
            Measure::ALL.into_iter().filter(|measure| answers.current().any(|answer| has(answer, *measure))).collect();
        let measure = measures.get(&self.measure).or(measures.first()).copied();
        let sources: Vec<&IndexedResults> =
            answers.current().filter(|answer| measure.is_some_and(|it| has(answer, it))).collect();
        let source = if self.prefers_simulation { sources.last() } else { sources.first() };
        let Some((mut measure, source)) = measure.zip(source) else { return widgets::working(ui) };
        let matrix = Matrix::new(network, source, measure);
        ui.horizontal(|ui| {
            let options = measures.iter().map(|it| (*it, words::measure(*it, false), it.explanation()));
            if widgets::narrow(ui, 200.0, |ui| widgets::choice(ui, "Measure of the table", &mut measure, options)) {
                self.measure = measure;
            }
            if let [analytic, simulated] = sources[..] {
                let options = [(false, standing(analytic), ""), (true, standing(simulated), "")];
                widgets::narrow(ui, 150.0, |ui| widgets::choice(ui, "Answer", &mut self.prefers_simulation, options));
            } else {
                ui.weak(standing(source));
            }
            widgets::from_right(ui, |ui| {
                widgets::export::table_button(ui, "By class", || matrix.lines());
                let copy = ui.add(widgets::quiet(ui, "Copy")).accessible_name("Copy the table");
                // Beside the drawing, the keys copy its selection.
                let by_keys = is_large && ui.input(|input| input.events.contains(&Event::Copy));
                if copy.on_hover_text("With every digit, for a spreadsheet.").clicked() || by_keys {
                    ui.copy_text(delimited(&matrix.lines(), b'\t'));
                }
            });
        });
        matrix.show(ui, if is_large { 15.0 } else { 12.5 }, &|row| match row.has_number() {
            true => words::value(row),
            false => answers.spell(row, network),
        });
    }
}

fn standing(answer: &IndexedResults) -> String {
    match &answer.results.rows[0] {
        row if row.kind == Kind::Simulated => "Simulated".to_owned(),
        row => format!("{} ({})", words::label(row.kind.name()), row.method),
    }
}

struct Matrix<'a> {
    /// The measure with its unit, and then the title of each column of values.
    heading: Vec<String>,
    /// The colours of the classes that have a column. The column after them is of all classes together.
    classes: Vec<crate::drawing::Ink>,
    stations: IndexMap<String, Vec<Option<&'a Row>>>,
    /// The last line, with its name.
    total: Option<(&'static str, Vec<Option<Row>>)>,
}

impl<'a> Matrix<'a> {
    fn new(network: &'a Network, answer: &'a IndexedResults, measure: Measure) -> Self {
        // With one class, its column would only repeat that of all.
        let classes = if network.classes.len() > 1 { &network.classes[..] } else { &[] };
        let names = classes.iter().map(|class| Some(class.name.as_str())).chain([None]);
        let columns: HashMap<Option<&str>, usize> = names.clone().zip(0..).collect();
        let (mut stations, mut system) = (IndexMap::new(), vec![None; columns.len()]);
        let is_passed = |name: &str| answer.row(Measure::Jobs, Some(name), None).is_none();
        for row in answer.results.rows.iter().filter(|row| row.measure == measure) {
            match (columns.get(&row.class.as_deref()), row.node.as_deref()) {
                (None, _) => {}
                (Some(column), None) => system[*column] = Some(row.clone()),
                (Some(column), Some(node)) => {
                    stations.entry(node).or_insert_with(|| vec![None; columns.len()])[*column] = Some(row);
                }
            }
        }
        // Sources, routers and sinks have a throughput too, but are no stations.
        if stations.keys().any(|name| !is_passed(name)) {
            stations.retain(|name, _| !is_passed(name));
        }
        let averages = averages(network);
        let total = match measure {
            Measure::Visits | Measure::Demand | Measure::ResidenceTime => {
                // The time in a region or with a pool's units is spent at other nodes, and an average copy is no further one.
                let is_counted = |name: &str| {
                    answer.row(Measure::CapacityUsed, Some(name), None).is_none() && !averages.contains(name)
                };
                let counted =
                    Vec::from_iter(stations.iter().filter(|(name, _)| is_counted(name)).map(|(_, rows)| rows));
                let column = |column: usize| sum(counted.iter().filter_map(|rows| rows[column]));
                Some(("Total", (0..columns.len()).map(column).collect()))
            }
            _ if system.iter().all(Option::is_none) => None,
            Measure::ResponseTime if words::is_whole_cycle(network, None, None) => {
                Some(("System, with thinking", system))
            }
            _ => Some(("System", system)),
        };
        let titled =
            |name: &str| if averages.contains(name) { format!("{name}, mean of the copies") } else { name.to_owned() };
        let all = if let [only] = &network.classes[..] { &only.name } else { "All classes" };
        let title = words::titled_unit(&words::measure(measure, false), &measure.unit(&network.time_unit));
        Self {
            heading: [title].into_iter().chain(names.map(|name| name.unwrap_or(all).to_owned())).collect(),
            classes: classes.iter().map(|class| crate::drawing::Ink::of_class(class.id, network)).collect(),
            stations: stations.into_iter().map(|(name, rows)| (titled(name), rows)).collect(),
            total,
        }
    }

    fn len(&self) -> usize {
        self.stations.len() + usize::from(self.total.is_some())
    }

    fn line(&self, index: usize) -> (&str, Vec<Option<&Row>>) {
        match (self.stations.get_index(index), &self.total) {
            (Some((name, rows)), _) => (name, rows.clone()),
            (None, Some((name, rows))) => (name, rows.iter().map(Option::as_ref).collect()),
            (None, None) => Default::default(),
        }
    }

    /// With the numbers in full.
    fn lines(&self) -> Vec<Vec<String>> {
        let line = |index: usize| {
            let (name, rows) = self.line(index);
            let values = rows.into_iter().map(|row| row.and_then(|row| row.value).map(in_full).unwrap_or_default());
            [name.to_owned()].into_iter().chain(values).collect()
        };
        [self.heading.clone()].into_iter().chain((0..self.len()).map(line)).collect()
    }

    /// Only the lines in view are made. The titles and the names stay in view.
    fn show(&self, ui: &mut Ui, size: f32, spell: &dyn Fn(&Row) -> String) {
        let (tokens, columns) = (Tokens::of(ui), self.heading.len() - 1);
        let (height, names, width) = ((1.7 * size).round(), 14.0 * size, 11.0 * size);
        let whole = vec2(names + columns as f32 * width, (1 + self.len()) as f32 * height);
        ScrollArea::both().id_salt("by class").auto_shrink(false).show_viewport(ui, |ui, seen| {
            let origin = ui.allocate_exact_size(whole, Sense::hover()).0.min;
            let corner = origin + seen.min.to_vec2();
            let in_view = (seen.left() / width) as usize..columns.min((seen.right() / width) as usize + 1);
            let paint = |top: f32, name: &str, cells: &[(String, Color32)], is_total: bool, is_heading: bool| {
                let rect = Rect::from_min_size(pos2(origin.x, top), vec2(whole.x, height));
                let response = ui.interact(rect, ui.scope_id().with((is_heading, name, is_total)), Sense::hover());
                let sentence = || cells.iter().fold(name.to_owned(), |all, (text, _)| format!("{all}; {text}"));
                response.widget_info(|| WidgetInfo::labeled(Role::Row, true, sentence()));
                let fill = if response.hovered() && !is_heading { tokens.well } else { tokens.panel };
                let (painter, font) = (ui.painter(), if is_total { theme::bold(size) } else { theme::regular(size) });
                painter.rect_filled(rect, 0, fill);
                for (column, (text, color)) in in_view.clone().zip(cells) {
                    let text = widgets::fitted(painter, text, font.clone(), width - 22.0, 1);
                    let end = pos2(origin.x + names + (1 + column) as f32 * width - 6.0, rect.center().y);
                    let place = Align2::RIGHT_CENTER.anchor_size(end, text.size());
                    painter.galley(place.min, text, *color);
                    if let Some(ink) = self.classes.get(column).filter(|_| is_heading) {
                        let color = widgets::figure::paint::color(*ink, tokens);
                        painter.circle_filled(place.left_center() - vec2(9.0, 0.0), 4.0, color);
                    }
                }
                painter.rect_filled(Rect::from_min_size(pos2(corner.x, top), vec2(names, height)), 0, fill);
                let text = widgets::fitted(painter, name, font, names - 10.0, 1);
                let place = Align2::LEFT_CENTER.anchor_size(pos2(corner.x + 6.0, rect.center().y), text.size());
                painter.galley(place.min, text, if is_heading { tokens.weak } else { tokens.text });
                if is_heading || is_total {
                    painter.hline(
                        rect.x_range(),
                        if is_total { top + 0.5 } else { rect.bottom() - 0.5 },
                        (1.0, tokens.border),
                    );
                }
            };
            let cell = |row: &Option<&Row>| match row {
                Some(row) if row.value == Some(0.0) && row.interval.is_none_or(|(_, high)| high == 0.0) => {
                    ("0".to_owned(), tokens.weak)
                }
                Some(row) => (spell(row), if row.kind == Kind::Simulated { tokens.simulated } else { tokens.accent }),
                None => (String::new(), tokens.weak),
            };
            for index in (seen.top() / height) as usize..self.len().min((seen.bottom() / height) as usize) {
                let (name, rows) = self.line(index);
                let cells = Vec::from_iter(rows.iter().skip(in_view.start).take(in_view.len()).map(cell));
                paint(origin.y + (1 + index) as f32 * height, name, &cells, index == self.stations.len(), false);
            }
            let titles = self.heading.iter().skip(1 + in_view.start).take(in_view.len());
            let titles = Vec::from_iter(titles.map(|title| (title.clone(), tokens.weak)));
            paint(corner.y, &self.heading[0], &titles, false, true);
        });
    }
}

/// The nodes that have copies. The rows under their own names are those of an average copy.
fn averages(network: &Network) -> HashSet<&str> {
    let has_copies =
        |group: &NodeId| network.node(*group).and_then(Node::group).is_some_and(|group| group.copies.is_some());
    let members = network.nodes.iter().filter_map(Node::group).flat_map(|group| &group.nodes);
    members
        .filter(|member| network.groups_around(**member).iter().any(has_copies))
        .map(|member| network.node_name(*member))
        .collect()
}

/// The ends of the intervals are added up too. That is the widest that the sum's interval could be.
fn sum<'a>(mut rows: impl Iterator<Item = &'a Row>) -> Option<Row> {
    let ends = |row: &Row| row.interval.or(row.value.filter(|value| *value == 0.0).map(|zero| (zero, zero)));
    let first = rows.next()?.clone();
    Some(rows.fold(first, |sum, row| Row {
        value: sum.value.zip(row.value).map(|(sum, value)| crate::model::text::tidy(sum + value)),
        interval: ends(&sum).zip(ends(row)).map(|(sum, own)| (sum.0 + own.0, sum.1 + own.1)),
        kind: sum.kind.with(row.kind),
        ..sum
    }))
}
