//! The Markov chain of the open model, as a state diagram.

use eframe::egui::{Popup, Pos2, Rect, Role, Sense, Ui, Vec2, WidgetInfo, vec2};

use crate::app::document::Document;
use crate::app::inquiry::Inquiry;
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Camera, export};
use crate::drawing::font;
use crate::drawing::state_diagram::{Move, RATE_SIZE, STATE_RADIUS, StateDiagram};
use crate::files::figure::{Anchor, Ink, Outline, Page, Pen, Shape, Text};
use crate::model::Question;
use crate::model::text::{rounded, significant, tidy};
use crate::study::{Answer, Diagram, DiagramMove, DiagramState};

const SIZES: [usize; 5] = [6, 10, 21, 45, 120];
/// The generator is exported as a dense matrix.
const MOST_EXPORTED: usize = 1_000;
/// Of a state's name, above its probability.
const NAME_HEIGHT: f32 = 26.0;
const SMALLEST_NAME: f32 = 7.0;
const LEGEND_SIZE: f32 = 15.0;

pub struct Chain {
    most: usize,
    camera: Camera,
    inquiry: Inquiry,
    /// Kept while the diagram stays the same, since its rates take a while to place.
    drawn: Option<Drawn>,
}

struct Drawn {
    diagram: Diagram,
    geometry: StateDiagram,
    /// By state: its name and its marking, if the markings don't fit into the states. Otherwise empty.
    legend: Vec<String>,
}

impl Default for Chain {
    fn default() -> Self {
        Self { most: 10, camera: Camera::filling(), inquiry: Inquiry::default(), drawn: None }
    }
}

fn written(arc: &DiagramMove) -> String {
    match &*arc.transitions {
        "" => rounded(arc.rate, 3),
        names => format!("{}: {}", widgets::shortened(names, 16), rounded(arc.rate, 3)),
    }
}

/// The first states of a `whole` chain.
fn first_states(whole: &Diagram, most: usize) -> Diagram {
    let states: Vec<DiagramState> = whole.states.iter().take(most).cloned().collect();
    let moves = whole.moves.iter().filter(|arc| arc.from < most && arc.to < most).cloned().collect();
    let hidden = whole.hidden + whole.states.len() - states.len();
    Diagram { stations: whole.stations.clone(), states, moves, hidden, is_solved: whole.is_solved, notes: Vec::new() }
}

/// A marking in as many lines as let its letters be largest within a state, with their size.
fn fitted(terms: &[String], height: f32) -> (Vec<String>, f32) {
    let wrapped = |each: usize| {
        let lines: Vec<String> = terms.chunks(each).map(|terms| terms.join(", ")).collect();
        let width = lines.iter().map(|line| font::width(line, 1.0, true)).fold(0.0, f32::max);
        let size = (1.6 * STATE_RADIUS / width).min(height / (1.15 * lines.len() as f32)).min(15.0);
        (lines, size)
    };
    (1..=terms.len()).map(wrapped).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((vec!["none".to_owned()], 15.0))
}

impl Drawn {
    fn new(diagram: Diagram) -> Self {
        let states: Vec<&[u32]> = diagram.states.iter().map(|state| &state.jobs[..]).collect();
        let moves: Vec<Move> = diagram.moves.iter().map(|arc| (arc.from, arc.to, written(arc))).collect();
        let markings = || diagram.states.iter().filter_map(|state| state.marking.as_ref());
        let is_cramped = markings().any(|marking| fitted(marking, NAME_HEIGHT).1 < SMALLEST_NAME);
        let line = |(state, marking): (usize, &Vec<String>)| match marking.join(" + ") {
            none if none.is_empty() => format!("M{state}: no tokens"),
            terms => format!("M{state}: {}", widgets::shortened(&terms, 100)),
        };
        let legend = markings().enumerate().filter(|_| is_cramped).map(line).collect();
        Self { geometry: StateDiagram::new(&states, &moves), legend, diagram }
    }

    /// The start of each line, to the right of the diagram.
    fn legend_places(&self) -> impl Iterator<Item = (&String, Pos2)> {
        let (corner, pitch) = (self.geometry.bounds().right_center(), 1.5 * LEGEND_SIZE);
        let top = corner + vec2(40.0, -pitch * (self.legend.len() as f32 - 1.0) / 2.0);
        self.legend.iter().enumerate().map(move |(row, line)| (line, top + vec2(0.0, pitch * row as f32)))
    }

    fn bounds(&self) -> Rect {
        let ends = self
            .legend_places()
            .map(|(line, at)| Rect::from_pos(at + vec2(font::width(line, LEGEND_SIZE, false), 0.0)));
        ends.fold(self.geometry.bounds(), Rect::union).expand(14.0)
    }

    fn name(&self, state: usize) -> String {
        let DiagramState { jobs, marking, .. } = &self.diagram.states[state];
        match marking {
            None => Vec::from_iter(jobs.iter().map(u32::to_string)).join(","),
            Some(terms) if self.legend.is_empty() => terms.join(", "),
            Some(_) => format!("M{state}"),
        }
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
        let StateDiagram { places, arcs, rates } = &self.geometry;
        for ((arrow, rate), value) in arcs.iter().zip(rates).zip(&self.diagram.moves) {
            let line = Outline::Open(arrow.line.iter().map(spot).collect());
            shapes.push(Shape::Stroke(line, Pen::new(Ink::Weak, 1.3 * zoom)));
            shapes.push(Shape::Fill(Outline::Closed(arrow.head.iter().map(spot).collect()), Ink::Weak, 1.0));
            if let Some(label) = text(rate.rect.center(), written(value), RATE_SIZE, Ink::Text, false) {
                let pen = Pen::new(Ink::Accent, 0.8 * zoom);
                labels.extend(rate.leader().map(|[from, to]| Shape::line(spot(&from), spot(&to), pen)));
                labels.push(label);
            }
        }
        let likeliest = self.diagram.states.iter().map(|state| state.probability).fold(f64::MIN_POSITIVE, f64::max);
        for (index, (state, at)) in self.diagram.states.iter().zip(places).enumerate() {
            let circle = || Outline::Circle(spot(at), STATE_RADIUS * zoom);
            let shade = if has_probabilities { 0.4 * (state.probability / likeliest) as f32 } else { 0.0 };
            shapes.extend([Shape::Fill(circle(), Ink::Paper, 1.0), Shape::Fill(circle(), Ink::Accent, shade)]);
            shapes.push(Shape::Stroke(circle(), Pen::new(Ink::Text, 1.5 * zoom)));
            let (lift, height) = if has_probabilities { (6.0, NAME_HEIGHT) } else { (0.0, 34.0) };
            let (lines, size) = fitted(
                &state.marking.clone().filter(|_| self.legend.is_empty()).unwrap_or_else(|| vec![self.name(index)]),
                height,
            );
            let top = -lift - 0.575 * size * (lines.len() - 1) as f32;
            for (line, row) in lines.into_iter().zip(0u8..) {
                labels.extend(text(*at + vec2(0.0, top + 1.15 * size * f32::from(row)), line, size, Ink::Text, true));
            }
            if has_probabilities {
                labels.extend(text(*at + vec2(0.0, 13.0), format!("{:.4}", state.probability), 10.5, Ink::Text, false));
            }
        }
        for (line, at) in self.legend_places() {
            let mut label = text(at, line.clone(), LEGEND_SIZE, Ink::Text, false);
            if let Some(Shape::Text(label)) = &mut label {
                label.anchor = Anchor::Start;
            }
            labels.extend(label);
        }
        shapes.extend(labels);
        shapes
    }

    fn page(&self) -> Page {
        let bounds = self.bounds();
        let shapes = self.shapes(|point| (point - bounds.min).to_pos2() * 0.7, 0.7, self.diagram.is_solved);
        Page { title: "The Markov chain".to_owned(), size: (bounds.size() * 0.7).into(), shapes }
    }
}

fn generator(diagram: &Diagram) -> Vec<Vec<String>> {
    let names = diagram.states.iter().map(|state| state.description.clone());
    let others = if diagram.is_solved { format!("the {} other", diagram.hidden) } else { "other".to_owned() };
    let rest = (diagram.hidden > 0).then(|| format!("To {others} states"));
    let titles = ["State".to_owned(), "Probability".to_owned()].into_iter().chain(names).chain(rest).collect();
    let line = |(state, rates): (&DiagramState, Vec<f64>)| {
        // Where all of a state's moves are listed, their sum is only rounding.
        let unlisted = Some(-rates.iter().sum::<f64>()).filter(|rate| *rate > 1e-12 * state.leaving);
        let rest = (diagram.hidden > 0).then(|| unlisted.map_or(0.0, tidy));
        let probability = if diagram.is_solved { state.probability.to_string() } else { String::new() };
        let numbers = rates.into_iter().chain(rest).map(|number| number.to_string());
        [state.description.clone(), probability].into_iter().chain(numbers).collect()
    };
    std::iter::once(titles).chain(diagram.states.iter().zip(diagram.generator()).map(line)).collect()
}

impl Chain {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, hides_probabilities: bool) {
        self.inquiry.ask(ui.ctx(), document.request(Question::Chain { states: MOST_EXPORTED }));
        let found = self.inquiry.show(ui, "This model has no Markov chain that can be drawn.");
        let Some(Answer::Chain(whole)) = found.map(|found| &found.answer) else { return };
        let shown = first_states(whole, self.most);
        self.drawn.take_if(|drawn| drawn.diagram != shown);
        let drawn = &*self.drawn.get_or_insert_with(|| Drawn::new(shown));
        let (diagram, hides_probabilities) = (&drawn.diagram, hides_probabilities || !whole.is_solved);
        ui.horizontal(|ui| {
            let sizes = SIZES.map(|most| (most, format!("Up to {most} states"), ""));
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
        ui.label(match diagram.states.iter().any(|state| state.marking.is_some()) {
            true => format!("{} markings, named by the places that have tokens. {rest}", diagram.states.len()),
            false => format!("{} states, named by the jobs at {stations}. {rest}", diagram.states.len()),
        });
        whole.notes.iter().filter(|_| !whole.is_solved).for_each(|why| _ = ui.label(&why.message));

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
        for (index, (state, at)) in diagram.states.iter().zip(&drawn.geometry.places).enumerate() {
            let mut sentence = format!("State {}. {}.", drawn.name(index), state.description);
            if !hides_probabilities {
                sentence += &format!(" Probability {}.", significant(state.probability, 4));
            }
            let rect = camera.rect_to_screen(Rect::from_center_size(*at, Vec2::splat(2.0 * STATE_RADIUS)));
            widgets::speak(ui, rect, index, || sentence.clone()).on_hover_text(&sentence);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::drawing::polyline;
    use crate::files::{self, samples};
    use crate::study::{Listener, Purpose, Request, ask};

    #[track_caller]
    fn assert_readable(drawn: &Drawn, name: &str) {
        let StateDiagram { places, arcs, rates } = &drawn.geometry;
        for (index, value @ DiagramMove { from, to, .. }) in drawn.diagram.moves.iter().enumerate() {
            let (rate, own) = (rates[index], &arcs[index].line);
            let text =
                Text::new(rate.rect.center().into(), Anchor::Middle, &written(value), RATE_SIZE, Ink::Text).rect();
            for (state, at) in places.iter().enumerate() {
                assert!(text.distance_to_pos(*at) > STATE_RADIUS, "{name}: a rate is on state {state}");
                let is_passed = ![*from, *to].contains(&state);
                assert!(
                    !is_passed || polyline::distance(own, *at) > STATE_RADIUS,
                    "{name}: an arc is on state {state}"
                );
            }
            assert!(rates[..index].iter().all(|other| !other.rect.intersects(text)), "{name}: two rates overlap");
            // Its leader ends on its own arc alone. Without one, no other arc is as near as its own.
            assert!(polyline::distance(own, rate.anchor) < 0.1);
            let near = rate.leader().map_or(text.expand(5.0), |_| Rect::from_pos(rate.anchor).expand(2.0));
            for (other, arc) in arcs.iter().enumerate() {
                let touches = |rect: Rect| polyline::pieces(&arc.line).any(|piece| polyline::touches(piece, rect));
                assert!(
                    !touches(text) && !Rect::from_points(&arc.head).intersects(text),
                    "{name}: a rate is on an arc"
                );
                assert_eq!(touches(near), other == index, "{name}: rate {index} and arc {other}");
            }
        }
    }

    #[test]
    fn every_rate_of_the_samples_chains_is_clear_and_beside_its_own_arc_at_each_size() {
        let mut chains = 0;
        for (name, text) in samples::SAMPLES.iter().chain(samples::LESSONS) {
            let question = Question::Chain { states: SIZES[SIZES.len() - 1] };
            let request = Request::new(files::parse(text).unwrap().network, question, Purpose::Numbers);
            let Ok(Answer::Chain(whole)) = ask(&request, Listener::until(&AtomicBool::new(false))) else { continue };
            chains += 1;
            for most in SIZES {
                assert_readable(&Drawn::new(first_states(&whole, most)), &format!("{name} at {most}"));
            }
        }
        assert!(chains >= 10, "{chains}");
    }
}
