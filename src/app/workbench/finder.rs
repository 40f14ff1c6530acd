//! The command palette: type a few letters of any command, view, kind of node, node or sample.

use eframe::egui::{Button, Context, Key, Modifiers, ScrollArea, TextEdit, Ui};

use super::Workbench;
use crate::app::command::Command;
use crate::app::desk::View;
use crate::app::document::Document;
use crate::app::editor::Tool;
use crate::app::widgets::dialog::Reply;
use crate::model::{Choice, NodeId};

const SHOWN: usize = 50;

#[derive(Clone, Copy)]
pub enum Found {
    Command(Command),
    View(View),
    Add(Tool),
    Node(NodeId),
    Sample(usize),
}

pub struct Finder {
    /// Each with its label, and its keys.
    entries: Vec<(Found, String, String)>,
    query: String,
    cursor: usize,
}

impl Finder {
    pub fn new(workbench: &Workbench, context: &Context) -> Self {
        let commands = Command::all().filter(|command| workbench.can(*command) && *command != Command::Find);
        let keys = |command: Command| command.shortcut().map(|keys| context.format_shortcut(&keys)).unwrap_or_default();
        let mut entries: Vec<_> =
            commands.map(|command| (Found::Command(command), command.label().to_owned(), keys(command))).collect();
        let mut add = |found: Found, label: String| entries.push((found, label, String::new()));
        if let Some(desk) = workbench.desk() {
            desk.views().for_each(|(view, name)| add(Found::View(view), format!("Show {name}")));
            Tool::all().for_each(|(tool, kind)| add(Found::Add(tool), format!("Add a node: {}", kind.name())));
            desk.document
                .network
                .nodes
                .iter()
                .for_each(|node| add(Found::Node(node.id), format!("Go to {}", node.name)));
        }
        for (index, sample) in workbench.gallery.models().enumerate() {
            add(Found::Sample(index), format!("Open the sample {}", sample.name));
        }
        Self { entries, query: String::new(), cursor: 0 }
    }

    pub fn show(&mut self, ui: &mut Ui) -> Reply<Found> {
        ui.set_width(440.0);
        let pressed = |key: Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let (down, up, is_entered) = (pressed(Key::ArrowDown), pressed(Key::ArrowUp), pressed(Key::Enter));
        let field = TextEdit::singleline(&mut self.query).hint_text("A command, a node or a sample").margin(7);
        let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Search");
        field.request_focus();

        let query = self.query.to_lowercase();
        let rank =
            |label: &str| query.split_whitespace().map(|word| label.to_lowercase().find(word)).sum::<Option<usize>>();
        let mut matches: Vec<_> = self.entries.iter().filter_map(|entry| Some((rank(&entry.1)?, entry))).collect();
        matches.sort_by_key(|(rank, _)| *rank);
        matches.truncate(SHOWN);
        let moved = (self.cursor + usize::from(down)).saturating_sub(usize::from(up));
        self.cursor = if field.changed() { 0 } else { moved.min(matches.len().saturating_sub(1)) };

        let mut chosen = matches.get(self.cursor).filter(|_| is_entered).map(|(_, (found, ..))| *found);
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(300.0).max_height(300.0).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (index, (_, (found, label, keys))) in matches.iter().enumerate() {
                let line =
                    Button::selectable(index == self.cursor, label.as_str()).shortcut_text(keys.as_str()).truncate();
                let line = ui.add(line.min_size([ui.available_width(), 26.0].into())).accessible_name(label);
                if index == self.cursor && (down || up) {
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
        match (found, self.desk_mut()) {
            (Found::Command(command), _) => self.perform(command, context),
            (Found::Sample(index), _) => {
                let sample = self.gallery.models().nth(index).cloned();
                sample.into_iter().for_each(|network| self.add(Document::new(network)));
            }
            (Found::View(view), Some(desk)) => desk.view = view,
            (Found::Add(tool), Some(desk)) => {
                desk.view = View::Draw;
                desk.editor.append(tool, &mut desk.document.network);
            }
            (Found::Node(node), Some(desk)) => {
                desk.view = View::Draw;
                desk.editor.reveal(node);
            }
            (_, None) => {}
        }
    }
}
