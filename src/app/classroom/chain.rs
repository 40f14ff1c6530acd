//! The Markov chain of the open model, as a state diagram.

use eframe::egui::{Popup, Pos2, Rect, Role, Sense, Ui, Vec2, WidgetInfo, pos2, vec2};
use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::app::document::Document;
use crate::app::inquiry::Inquiry;
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Camera, export};
use crate::drawing::Arrow;
use crate::files::figure::{Anchor, Ink, Outline, Page, Pen, Shape, Text};
use crate::model::Question;
use crate::model::text::{rounded, significant, tidy};
use crate::study::{Answer, Diagram, DiagramState};

const PITCH: Vec2 = vec2(132.0, 112.0);
const RADIUS: f32 = 27.0;
/// The generator is exported as a dense matrix.
const MOST_EXPORTED: usize = 1_000;

pub struct Chain {
    most: usize,
    camera: Camera,
    inquiry: Inquiry,
}

struct Drawn {
    diagram: Diagram,
    places: Vec<Pos2>,
}

impl Default for Chain {
    fn default() -> Self {
        Self { most: 10, camera: Camera::filling(), inquiry: Inquiry::default() }
    }
}

impl Drawn {
    /// The first states of a `whole` chain.
    fn new(whole: &Diagram, most: usize) -> Self {
        let states: Vec<DiagramState> = whole.states.iter().take(most).cloned().collect();
        let moves = whole.moves.iter().copied().filter(|(from, to, _)| *from < most && *to < most).collect();
        let hidden = whole.hidden + whole.states.len() - states.len();
        let diagram = Diagram { stations: whole.stations.clone(), states, moves, hidden, notes: Vec::new() };
        Self { places: places(&diagram), diagram }
    }

    fn bounds(&self) -> Rect {
        Rect::from_points(&self.places).expand(RADIUS + 26.0)
    }

    fn name(&self, state: usize) -> String {
        self.diagram.states[state].jobs.iter().map(u32::to_string).collect::<Vec<_>>().join(",")
    }

    /// `place` takes a point of the diagram to the page or the screen, which is `zoom` times as large.
    fn shapes(&self, place: impl Fn(Pos2) -> Pos2, zoom: f32, has_probabilities: bool) -> Vec<Shape> {
        let spot = |point: &Pos2| <[f32; 2]>::from(place(*point));
        let text = |at: Pos2, text: String, size: f32, ink: Ink, is_bold: bool| {
            let size = (size * zoom * 2.0).round() / 2.0;
            (size >= 5.0).then(|| {
                Shape::Text(Text { at: spot(&at), anchor: Anchor::Middle, text, size, ink, is_bold, is_turned: false })
            })
        };
        let (mut shapes, mut labels) = (Vec::new(), Vec::new());
        for (from, to, rate) in &self.diagram.moves {
            let ends = [self.places[*from], self.places[*to]];
            let (arrow, middle, outwards) = Arrow::bowed(ends, RADIUS, 6.0 + 0.09 * ends[0].distance(ends[1]));
            let line = Outline::Open(arrow.line.iter().map(spot).collect());
            shapes.push(Shape::Stroke(line, Pen::new(Ink::Weak, 1.3 * zoom)));
            shapes.push(Shape::Fill(Outline::Closed(arrow.head.iter().map(spot).collect()), Ink::Weak, 1.0));
            labels.extend(text(middle + outwards * vec2(15.0, 9.0), rounded(*rate, 3), 12.0, Ink::Text, false));
        }
        let likeliest = self.diagram.states.iter().map(|state| state.probability).fold(f64::MIN_POSITIVE, f64::max);
        for (index, (state, at)) in self.diagram.states.iter().zip(&self.places).enumerate() {
            let circle = || Outline::Circle(spot(at), RADIUS * zoom);
            let shade = if has_probabilities { 0.4 * (state.probability / likeliest) as f32 } else { 0.0 };
            shapes.extend([Shape::Fill(circle(), Ink::Paper, 1.0), Shape::Fill(circle(), Ink::Accent, shade)]);
            shapes.push(Shape::Stroke(circle(), Pen::new(Ink::Text, 1.5 * zoom)));
            let (name, lift) = (self.name(index), vec2(0.0, if has_probabilities { 7.0 } else { 0.0 }));
            let size = (84.0 / name.len() as f32).min(15.0);
            labels.extend(text(*at - lift, name, size, Ink::Text, true));
            if has_probabilities {
                labels.extend(text(*at + 1.4 * lift, format!("{:.4}", state.probability), 11.0, Ink::Text, false));
            }
        }
        shapes.extend(labels);
        shapes
    }

    fn page(&self) -> Page {
        let bounds = self.bounds();
        let shapes = self.shapes(|point| (point - bounds.min).to_pos2() * 0.7, 0.7, true);
        Page { title: "The Markov chain".to_owned(), size: (bounds.size() * 0.7).into(), shapes }
    }
}

/// In columns by the number of moves from an end of the chain, so that most moves go to the next column.
fn places(diagram: &Diagram) -> Vec<Pos2> {
    let states = &diagram.states;
    let moves = diagram.moves.iter().map(|(from, to, _)| (*from as u32, *to as u32));
    let distances = dijkstra(&DiGraph::<(), ()>::from_edges(moves.chain([(0, 0)])), 0.into(), None, |_| 1);
    let levels: Vec<Option<usize>> = (0..states.len()).map(|at| distances.get(&NodeIndex::new(at)).copied()).collect();
    let last = levels.iter().flatten().max().map_or(0, |level| level + 1);
    let mut columns: Vec<Vec<usize>> = vec![Vec::new(); last + 1];
    levels.iter().enumerate().for_each(|(state, level)| columns[level.unwrap_or(last)].push(state));
    let mut places = vec![Pos2::ZERO; states.len()];
    for (level, column) in columns.iter_mut().enumerate() {
        column.sort_by_key(|state| states[*state].jobs.iter().rev().copied().collect::<Vec<u32>>());
        for (row, state) in column.iter().enumerate() {
            places[*state] = pos2(level as f32 * PITCH.x, (row as f32 - (column.len() - 1) as f32 / 2.0) * PITCH.y);
        }
    }
    places
}

fn generator(diagram: &Diagram) -> Vec<Vec<String>> {
    let names = diagram.states.iter().map(|state| state.description.clone());
    let rest = (diagram.hidden > 0).then(|| format!("To the {} other states", diagram.hidden));
    let titles = ["State".to_owned(), "Probability".to_owned()].into_iter().chain(names).chain(rest).collect();
    let line = |(state, rates): (&DiagramState, Vec<f64>)| {
        // Where all of a state's moves are listed, their sum is only rounding.
        let unlisted = Some(-rates.iter().sum::<f64>()).filter(|rate| *rate > 1e-12 * state.leaving);
        let rest = (diagram.hidden > 0).then(|| unlisted.map_or(0.0, tidy));
        let numbers = [state.probability].into_iter().chain(rates).chain(rest).map(|number| number.to_string());
        [state.description.clone()].into_iter().chain(numbers).collect()
    };
    std::iter::once(titles).chain(diagram.states.iter().zip(diagram.generator()).map(line)).collect()
}

impl Chain {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, hides_probabilities: bool) {
        self.inquiry.ask(ui.ctx(), document.request(Question::Chain { states: MOST_EXPORTED }));
        let found = self.inquiry.show(ui, "This model has no Markov chain that can be drawn.");
        let Some(Answer::Chain(whole)) = found.map(|found| &found.answer) else { return };
        let drawn = Drawn::new(whole, self.most);
        let diagram = &drawn.diagram;
        ui.horizontal(|ui| {
            let sizes = [6, 10, 21, 45, 120].map(|most| (most, format!("Up to {most} states"), ""));
            self.camera.fits |=
                widgets::narrow(ui, 136.0, |ui| widgets::choice(ui, "States shown", &mut self.most, sizes));
            Popup::menu(&ui.add(widgets::quiet(ui, "Export the diagram")))
                .show(|ui| export::page_items(ui, || drawn.page()));
            Popup::menu(&ui.add(widgets::quiet(ui, "Export the generator")))
                .show(|ui| export::table_items(ui, || generator(whole)));
        });
        let share: f64 = diagram.states.iter().map(|state| state.probability).sum();
        let rest = match diagram.hidden {
            0 => "That is all of them.".to_owned(),
            _ if hides_probabilities => "There are more.".to_owned(),
            _ => format!("The others have {} of the probability.", significant((1.0 - share).max(0.0), 3)),
        };
        let stations = widgets::shortened(&diagram.stations.join(", "), 70);
        ui.label(format!("{} states, named by the jobs at {stations}. {rest}", diagram.states.len()));

        let (screen, background) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        background.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "State diagram"));
        ui.shrink_clip_rect(screen);
        self.camera.resize(screen);
        self.camera.navigate(ui, &background);
        self.camera.fits |= background.double_clicked();
        if self.camera.fits {
            self.camera.fit(drawn.bounds(), screen);
        }
        let (camera, tokens) = (self.camera, Tokens::of(ui));
        ui.painter().rect_filled(screen, 8, tokens.canvas);
        let shapes = drawn.shapes(|point| camera.to_screen(point), camera.zoom, !hides_probabilities);
        widgets::paint_shapes(ui.painter(), tokens, shapes);
        for (index, (state, at)) in diagram.states.iter().zip(&drawn.places).enumerate() {
            let mut sentence = format!("State {}. {}.", drawn.name(index), state.description);
            if !hides_probabilities {
                sentence += &format!(" Probability {}.", significant(state.probability, 4));
            }
            let rect = camera.rect_to_screen(Rect::from_center_size(*at, Vec2::splat(2.0 * RADIUS)));
            widgets::speak(ui, rect, index, || sentence.clone()).on_hover_text(&sentence);
        }
    }
}
