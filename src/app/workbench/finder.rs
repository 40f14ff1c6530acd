//! The command palette: type a few letters of any command, view, page, kind of node, node or sample.

use eframe::egui::{Button, Context, Key, Modifiers, ScrollArea, TextEdit, Ui};

use super::Workbench;
use crate::app::command::Command;
use crate::app::desk::View;
use crate::app::document::Document;
use crate::app::editor::Tool;
use crate::app::widgets::dialog::Reply;
use crate::model::{Choice, Discipline, NodeId, NodeKind, Routing, WhenFull};
use crate::sorting::Order;

const SHOWN: usize = 50;

#[derive(Clone, Copy)]
pub enum Found {
    Command(Command),
    /// A view, or one of its pages.
    Page(View, Option<usize>),
    Add(Tool),
    Node(NodeId),
    Sample(usize),
}

struct Entry {
    found: Found,
    label: String,
    /// Its keys, or the view that it is in.
    aside: String,
    /// Other words that it is found by, as `comparable` gives them.
    words: String,
}

pub struct Finder {
    entries: Vec<Entry>,
    query: String,
    cursor: usize,
}

/// In lower case, and the same in British and American spelling.
fn comparable(text: &str) -> String {
    text.to_lowercase()
        .replace('z', "s")
        .replace("center", "centre")
        .replace("queuing", "queueing")
        .replace(['\'', '’'], "")
}

/// What a kind of node does, and the rules that it can have.
fn words_of(kind: &NodeKind) -> String {
    fn labels<T: Choice>() -> impl Iterator<Item = &'static str> {
        T::all().into_iter().map(|choice| choice.label())
    }
    let mut words = vec![kind.explanation()];
    if matches!(kind, NodeKind::Queue(_)) {
        words.extend(labels::<Discipline>().chain(labels::<WhenFull>()).chain(["station service centre"]));
    }
    words.extend(labels::<Routing>().filter(|_| *kind == NodeKind::Router));
    words.extend(matches!(kind, NodeKind::Delay(_)).then_some("infinite server (IS) think time terminals"));
    words.join(" ")
}

impl Entry {
    /// The lower, the better it matches: a word of the label counts before any other, and an early one before a late.
    fn rank(&self, query: &str) -> Option<usize> {
        const IN_OTHER_WORDS: usize = 1000;
        let label = comparable(&self.label);
        // Among so many words, letters within one would match by chance.
        let starts_word = |(at, _): (usize, &str)| !self.words[..at].ends_with(char::is_alphanumeric);
        let of_word =
            |word| label.find(word).or(self.words.match_indices(word).any(starts_word).then_some(IN_OTHER_WORDS));
        query.split_whitespace().map(of_word).sum()
    }
}

impl Finder {
    pub fn new(workbench: &Workbench, context: &Context) -> Self {
        let mut entries = Vec::new();
        let mut add = |found: Found, label: String, aside: &str, words: &str| {
            entries.push(Entry { found, label, aside: aside.to_owned(), words: comparable(words) });
        };
        for command in Command::all().filter(|command| workbench.can(*command) && *command != Command::Find) {
            let keys = command.shortcut().map(|keys| context.format_shortcut(&keys)).unwrap_or_default();
            add(Found::Command(command), command.label().to_owned(), &keys, "");
        }
        let views = workbench.desk().map_or(View::ALL.into(), |desk| Vec::from_iter(desk.views()));
        for (view, name) in views {
            add(Found::Page(view, None), format!("Show {name}"), "", view.words());
            for (page, (title, words)) in view.pages().into_iter().enumerate() {
                add(Found::Page(view, Some(page)), format!("Show {title}"), name, words);
            }
        }
        if let Some(desk) = workbench.desk() {
            for (tool, kind) in Tool::all() {
                add(Found::Add(tool), format!("Add a node: {}", kind.name()), "", &words_of(&kind));
            }
            for node in &desk.document.network.nodes {
                add(Found::Node(node.id), format!("Go to {}", node.name), "", "");
            }
        }
        for (index, (sample, words)) in workbench.gallery.models().zip(workbench.gallery.words()).enumerate() {
            let kind = if sample.lesson.is_some() { "lesson" } else { "sample" };
            add(Found::Sample(index), format!("Open the {kind} {}", sample.name), "", words);
        }
        Self { entries, query: String::new(), cursor: 0 }
    }

    pub fn show(&mut self, ui: &mut Ui) -> Reply<Found> {
        ui.set_width(440.0);
        let pressed = |key: Key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key));
        let (down, up, is_entered) = (pressed(Key::ArrowDown), pressed(Key::ArrowUp), pressed(Key::Enter) > 0);
        let field = TextEdit::singleline(&mut self.query).hint_text("A command, a page, a node or a sample").margin(7);
        let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Search");
        field.request_focus();

        let query = comparable(&self.query);
        let mut matches: Vec<_> = self.entries.iter().filter_map(|entry| Some((entry.rank(&query)?, entry))).collect();
        matches.order_by_key(|(rank, _)| *rank);
        matches.truncate(SHOWN);
        let moved = (self.cursor + down).saturating_sub(up);
        self.cursor = if field.changed() { 0 } else { moved.min(matches.len().saturating_sub(1)) };

        let mut chosen = matches.get(self.cursor).filter(|_| is_entered).map(|(_, entry)| entry.found);
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(300.0).max_height(300.0).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (index, (_, Entry { found, label, aside, .. })) in matches.iter().enumerate() {
                let line =
                    Button::selectable(index == self.cursor, label.as_str()).shortcut_text(aside.as_str()).truncate();
                let line = ui.add(line.min_size([ui.available_width(), 26.0].into())).accessible_name(label);
                if index == self.cursor && down + up > 0 {
                    line.scroll_to_me(None);
                }
                chosen = chosen.or(line.clicked().then_some(*found));
            }
            if matches.is_empty() {
                ui.weak("Nothing has that name.");
            }
        });
        chosen.map_or(Reply::Pending, Reply::Given)
    }
}

impl Workbench {
    pub fn go_to(&mut self, found: Found, context: &Context) {
        if matches!(found, Found::Page(..)) && self.desk().is_none() {
            self.perform(Command::New, context);
        }
        match (found, self.desk_mut()) {
            (Found::Command(command), _) => self.perform(command, context),
            (Found::Sample(index), _) => {
                let sample = self.gallery.models().nth(index).cloned();
                sample.into_iter().for_each(|network| self.add(Document::new(network)));
            }
            (Found::Page(view, page), Some(desk)) => desk.turn_to(view, page),
            (Found::Add(tool), Some(desk)) => {
                desk.turn_to(View::Draw, None);
                desk.editor.append(tool, &mut desk.document.network);
            }
            (Found::Node(node), Some(desk)) => {
                desk.turn_to(View::Draw, None);
                desk.editor.reveal(node);
            }
            (_, None) => {}
        }
    }
}
