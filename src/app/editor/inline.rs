//! Fields on the drawing itself: a link's probability, a node's name and a note's text.

use eframe::egui::{Rect, Response, TextEdit, Ui, UiBuilder, vec2};

use super::Editor;
use super::overlay::card;
use crate::app::widgets::{self, Entry};
use crate::drawing::Link;
use crate::model::{Network, NodeId};

pub struct Inline {
    subject: Subject,
    /// It takes the keyboard as soon as it is shown.
    is_new: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Name(NodeId),
    Note(usize),
    Share(Link),
}

impl Inline {
    pub fn name(node: NodeId) -> Self {
        Self { subject: Subject::Name(node), is_new: true }
    }

    pub fn note(index: usize) -> Self {
        Self { subject: Subject::Note(index), is_new: true }
    }

    pub fn share(link: Link) -> Self {
        Self { subject: Subject::Share(link), is_new: true }
    }
}

impl Editor {
    pub(super) fn inline_field(&mut self, ui: &mut Ui, network: &mut Network) {
        let Some(Inline { subject, is_new }) = self.inline.take() else { return };
        let Some(rect) = self.room_for(subject) else { return };
        let mut ui = ui.new_child(UiBuilder::new().id_salt("inline").max_rect(rect));
        let field = card(&mut ui, 2, |ui| self.field(ui, subject, is_new, network));
        match field {
            Some(field) if is_new => field.request_focus(),
            Some(field) if field.has_focus() => {}
            _ => return,
        }
        self.inline = Some(Inline { subject, is_new: false });
    }

    fn room_for(&self, subject: Subject) -> Option<Rect> {
        let around = |point, width: f32| Rect::from_center_size(self.camera.to_screen(point), vec2(width, 30.0));
        Some(match subject {
            Subject::Name(node) => {
                let figure = self.scene.figure(node)?;
                around(if figure.title.lines.is_empty() { figure.centre } else { figure.title.rect.center() }, 150.0)
            }
            Subject::Note(index) => {
                let corner = self.camera.to_screen(self.scene.notes.get(index)?.rect.min);
                Rect::from_min_size(corner - vec2(8.0, 8.0), vec2(300.0, 60.0))
            }
            Subject::Share(link) => {
                let wire = self.scene.wire(link)?;
                around(wire.label_spot.map_or(wire.anchor, |spot| spot.rect.center()), 96.0)
            }
        })
    }

    fn field(&self, ui: &mut Ui, subject: Subject, is_new: bool, network: &mut Network) -> Option<Response> {
        let (field, text) = match subject {
            Subject::Name(node) => {
                let mut name = network.node(node)?.name.clone();
                let others = network.nodes.iter().filter(|other| other.id != node).map(|other| other.name.as_str());
                let field = Entry::named("New name").name(ui, &mut name, others);
                network.node_mut(node)?.name.clone_from(&name);
                (field, name)
            }
            Subject::Note(index) => {
                let text = &mut network.layout.annotations.get_mut(index)?.text;
                let field = ui.add(TextEdit::multiline(text).desired_rows(2).desired_width(f32::INFINITY).margin(6));
                (field.accessible_name("Note on the drawing"), text.clone())
            }
            Subject::Share(link) => (self.share_field)(ui, network, link, self.class)?,
        };
        if is_new {
            widgets::select_all(ui, field.id, &text);
        }
        Some(field)
    }
}
