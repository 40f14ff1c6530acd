//! Someone at the window, who finds things by their names and counts each click, drag and typed field.

use std::time::{Duration, Instant};

use eframe::egui::{
    Event, Key, Modifiers, OutputCommand, PointerButton, Pos2, Rect, Vec2, ViewportEvent, ViewportId, vec2,
};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use crate::app::desk::Desk;
use crate::app::workbench::Picker;
use crate::app::workbench::Workbench;
use crate::files::samples::{LESSONS, SAMPLES};
use crate::model::Network;
use crate::platform::STARTED;

/// M/D/1, with a study that names its station.
pub const DESK: &str = r#"(version: 1, parameters: {"rate": (value: 0.5)},
    classes: [Open(name: "Jobs", arrivals: Exponential(rate: "rate"))],
    nodes: [Source(name: "In", to: ["Desk"]), Queue(name: "Desk", service: Deterministic(mean: 1), to: ["Out"]),
            Sink(name: "Out")],
    studies: [(name: "Staff", over: ["Desk.servers=1..3:3"], plot: "Desk.response_time")])"#;

/// A person takes longer than this between two actions, so work that is as quick is done before the next.
const REACTION_TIME: Duration = Duration::from_millis(400);

pub struct User {
    pub window: Harness<'static, Workbench>,
    pub interactions: usize,
}

impl User {
    pub fn at_gallery() -> Self {
        let builder = Harness::builder().with_size(vec2(1280.0, 720.0)).with_step_dt(0.1);
        let mut user =
            Self { window: builder.build_eframe(|context| Workbench::new(context, Picker::BuiltIn)), interactions: 0 };
        user.pause();
        user
    }

    pub fn with_sample(name: &str) -> Self {
        Self::with_text(SAMPLES.iter().chain(LESSONS).find(|(file, _)| *file == name).unwrap().1)
    }

    pub fn with_text(model: &str) -> Self {
        let mut user = Self::at_gallery();
        user.window.state_mut().add(crate::app::document::Document::new(crate::files::parse(model).unwrap().network));
        user.wait_for_answers();
        user
    }

    pub fn with_empty_model() -> Self {
        let mut user = Self::at_gallery();
        user.click("New model");
        user
    }

    pub fn desk(&self) -> &Desk {
        self.window.state().desk().unwrap()
    }

    pub fn network(&self) -> &Network {
        &self.desk().document.network
    }

    pub fn links(&self, from: &str) -> Vec<&str> {
        self.network().node_named(from).unwrap().links.iter().map(|to| self.network().node_name(*to)).collect()
    }

    pub fn pause(&mut self) {
        self.window.run_steps(4);
        while let Some((since, worker)) = STARTED.with_borrow_mut(Vec::pop) {
            while !worker.is_finished() && since.elapsed() < REACTION_TIME {
                std::thread::sleep(Duration::from_millis(1));
            }
            if STARTED.with_borrow(Vec::is_empty) {
                self.window.run_steps(2);
            }
        }
    }

    /// The name and the text of everything on the screen.
    pub fn texts(&self) -> Vec<String> {
        let nodes = self.window.root().children_recursive().map(|node| node.accesskit_node());
        nodes.flat_map(|node| [node.label(), node.value()]).flatten().collect()
    }

    pub fn sees(&self, text: &str) -> bool {
        self.texts().iter().any(|seen| seen.contains(text))
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        // Only so that a fault ends the test.
        let deadline = Instant::now() + Duration::from_secs(180);
        while !holds(self) {
            assert!(Instant::now() < deadline, "never came: {what}\n{:#?}", self.texts());
            std::thread::sleep(Duration::from_millis(10));
            self.window.step();
        }
        self.pause();
    }

    pub fn wait_for_answers(&mut self) {
        self.pause();
        self.wait_until("an open model", |user| user.window.state().readers.is_empty());
        self.wait_until("the solution", |user| !user.desk().answers.is_solving());
    }

    pub fn wait_for_the_run(&mut self) {
        self.wait_for_answers();
        self.wait_until("the run's end", |user| !user.desk().is_running());
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) {
        if self.window.state().desk().is_some() {
            self.wait_for_answers();
            self.wait_until(text, |user| user.sees(text) || !user.desk().answers.is_simulating());
        }
        assert!(self.sees(text), "not seen: {text}\n{:#?}", self.texts());
    }

    /// Of several with this name, the one drawn last: a control rather than its label, a menu rather than what it covers.
    #[track_caller]
    pub fn rect(&mut self, name: &str) -> Rect {
        let Some(node) = self.window.query_all_by_label(name).last() else {
            panic!("not found: {name}\n{:#?}", self.texts())
        };
        if node.rect().bottom() > 440.0 {
            node.scroll_to_me();
            self.window.run_steps(8);
        }
        self.window.query_all_by_label(name).last().unwrap().rect()
    }

    #[track_caller]
    pub fn place(&mut self, name: &str) -> Pos2 {
        self.rect(name).center()
    }

    /// A point of the canvas, from its upper left corner.
    pub fn on_canvas(&self, x: f32, y: f32) -> Pos2 {
        self.window.get_by_label("Drawing").rect().min + vec2(x, y)
    }

    fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool, modifiers: Modifiers) {
        let event = Event::PointerButton { pos, button, pressed, modifiers };
        if modifiers.is_none() { self.window.event(event) } else { self.window.event_modifiers(event, modifiers) }
    }

    pub fn queue_click(&mut self, at: Pos2, modifiers: Modifiers) {
        self.window.hover_at(at);
        [true, false].into_iter().for_each(|pressed| self.button(at, PointerButton::Primary, pressed, modifiers));
        self.interactions += 1;
    }

    pub fn click_at(&mut self, at: Pos2, modifiers: Modifiers) {
        self.queue_click(at, modifiers);
        self.pause();
    }

    #[track_caller]
    pub fn double_click(&mut self, name: &str) {
        let pos = self.place(name);
        self.window.hover_at(pos);
        [true, false, true, false].into_iter().for_each(|pressed| {
            let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
            self.window.event(Event::PointerButton { pos, button, pressed, modifiers });
        });
        self.interactions += 1;
        self.pause();
    }

    /// What the last of the events puts on the clipboard.
    #[track_caller]
    pub fn copied_by(&mut self, act: impl FnOnce(&mut Self)) -> String {
        act(self);
        self.window.step();
        let text = |command: &OutputCommand| {
            if let OutputCommand::CopyText(text) = command { Some(text.clone()) } else { None }
        };
        let copied = self.window.output().platform_output.commands.iter().find_map(text).expect("something is copied");
        self.pause();
        copied
    }

    #[track_caller]
    pub fn copy_with(&mut self, button: &str) -> String {
        let at = self.place(button);
        self.copied_by(|user| user.queue_click(at, Modifiers::NONE))
    }

    pub fn paste(&mut self, text: &str) {
        self.window.event(Event::Paste(text.to_owned()));
        self.pause();
    }

    #[track_caller]
    pub fn tab_to(&mut self, name: &str) {
        for _ in 0..200 {
            if self.window.query_all_by_label(name).any(|node| node.is_focused()) {
                return;
            }
            self.window.key_press(Key::Tab);
            self.window.run_steps(2);
        }
        panic!("Tab never reaches {name}");
    }

    #[track_caller]
    pub fn click(&mut self, name: &str) {
        let at = self.place(name);
        self.click_at(at, Modifiers::NONE);
    }

    pub fn drag_with(&mut self, button: PointerButton, from: Pos2, to: Pos2) {
        self.window.hover_at(from);
        self.button(from, button, true, Modifiers::NONE);
        [0.3, 0.6, 1.0, 1.0].into_iter().for_each(|along| self.window.hover_at(from.lerp(to, along)));
        self.button(to, button, false, Modifiers::NONE);
        self.interactions += 1;
        self.pause();
    }

    #[track_caller]
    pub fn drag(&mut self, name: &str, to: Pos2) {
        let from = self.place(name);
        self.drag_with(PointerButton::Primary, from, to);
    }

    #[track_caller]
    pub fn drag_by(&mut self, name: &str, shift: Vec2) {
        let to = self.place(name) + shift;
        self.drag(name, to);
    }

    #[track_caller]
    pub fn link(&mut self, from: &str, to: &str) {
        let target = self.place(&format!("Node {to}"));
        self.drag(&format!("Exit of {from}"), target);
    }

    /// Clicks a field, types letter by letter, and presses Enter.
    #[track_caller]
    pub fn fill(&mut self, field: &str, text: &str) {
        self.click(field);
        self.write(text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    pub fn write(&mut self, text: &str) {
        text.chars().for_each(|letter| self.window.event(Event::Text(letter.to_string())));
        self.pause();
    }

    #[track_caller]
    pub fn choose(&mut self, list: &str, option: &str) {
        self.click(list);
        self.click(option);
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.window.key_press_modifiers(modifiers, key);
        self.pause();
    }

    /// By the desktop's button.
    pub fn close_window(&mut self) {
        self.window.input_mut().viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
        self.pause();
    }

    pub fn undo(&mut self) {
        self.press(Modifiers::COMMAND, Key::Z);
    }

    /// Types a path in the file dialog.
    pub fn name_file(&mut self, path: &std::path::Path) {
        self.window.event(Event::Text(path.to_str().unwrap().to_owned()));
        self.press(Modifiers::NONE, Key::Enter);
    }

    pub fn open(&mut self, path: &std::path::Path) {
        self.press(Modifiers::COMMAND, Key::O);
        self.name_file(path);
        self.wait_until("the file", |user| user.window.state().readers.is_empty());
    }

    /// Names the file of an export, once it has been made.
    pub fn save_export(&mut self, path: &std::path::Path) -> Vec<u8> {
        self.wait_until("the file dialog", |user| user.sees("Save as") && user.sees("File name"));
        self.name_file(path);
        self.interactions += 1;
        self.wait_until("the file", |_| path.exists());
        std::fs::read(path).unwrap()
    }

    /// What the plots show of the series whose name starts so: each x, with the value and its half-width.
    pub fn plotted(&self, series: &str) -> Vec<(f64, f64, f64)> {
        let sentences: Vec<String> = self.texts().into_iter().filter(|text| text.starts_with("Plot of")).collect();
        let parts = sentences.iter().flat_map(|sentence| sentence.trim_end_matches('.').split(". "));
        let values = parts
            .filter(|part| part.starts_with(series))
            .find_map(|part| part.split_once(": "))
            .map_or("", |(_, values)| values);
        let read = |point: &str| {
            let (value, x) = point.split_once(" at ")?;
            let (value, width) = value.split_once(" ± ").unwrap_or((value, "0"));
            Some((x.parse().ok()?, value.parse().ok()?, width.parse().ok()?))
        };
        values.split("; ").filter_map(read).collect()
    }

    #[track_caller]
    pub fn plotted_at(&self, series: &str, x: f64) -> f64 {
        let found = self.plotted(series).into_iter().find(|point| point.0 == x);
        found.unwrap_or_else(|| panic!("no {series} at {x}\n{:#?}", self.texts())).1
    }

    /// Where the shares of the way across and up the plot with this title are.
    pub fn on_plot(&self, title: &str, across: f32, up: f32) -> Pos2 {
        self.window.get_by_label_contains(&format!("Plot of {title}")).rect().lerp_inside(vec2(across, 1.0 - up))
    }
}
