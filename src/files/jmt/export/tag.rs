//! XML elements, and JMT's typed parameters as such.

use std::fmt::{Display, Write};

use crate::model::text::{quote, tidy};
use crate::model::{Code, Note};

pub const RANDOM: &str = "jmt.engine.random";

/// Its parts are kept as XML at once. A tree of a large model's elements would be a million small allocations.
#[derive(Clone, Default)]
pub struct Tag {
    name: &'static str,
    attributes: String,
    text: String,
    /// Their lines, indented once.
    children: String,
    /// A text within it that XML can't hold.
    unwritable: Option<String>,
}

impl Tag {
    pub fn new(name: &'static str) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn text(name: &'static str, text: impl Display) -> Self {
        let mut tag = Self::new(name);
        tag.text = tag.escaped(text.to_string());
        tag
    }

    pub fn set(mut self, attribute: &'static str, value: impl Display) -> Self {
        let value = self.escaped(value.to_string());
        _ = write!(self.attributes, " {attribute}=\"{value}\"");
        self
    }

    pub fn set_some(self, attribute: &'static str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |tag, value| tag.set(attribute, value))
    }

    /// An element that holds only this one.
    pub fn within(self, name: &'static str) -> Self {
        Self::new(name).with([self])
    }

    pub fn schema(self, file: &str) -> Self {
        self.set("xsi:noNamespaceSchemaLocation", file)
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        for child in children {
            child.write(&mut self.children, self.name, "  ");
            self.unwritable = self.unwritable.or(child.unwritable);
        }
        self
    }

    /// In ASCII, so that it reads alike in any encoding.
    pub fn document(self) -> Result<String, Note> {
        let mut out = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\" standalone=\"no\"?>\n".to_owned();
        let root = self.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");
        root.write(&mut out, "", "");
        let Some(text) = root.unwritable else { return Ok(out) };
        let message = format!("{} has a control character, which XML can't hold. Remove it.", quote(&text));
        Err(Note::error(Code::Unsupported, message))
    }

    fn write(&self, out: &mut String, parent: &str, indent: &str) {
        let name = if self.name == "subParameter" && parent == "section" { "parameter" } else { self.name };
        out.extend([indent, "<", name, &self.attributes]);
        match (&self.text[..], &self.children[..]) {
            ("", "") => out.push_str("/>\n"),
            (text, "") => out.extend([">", text, "</", name, ">\n"]),
            (_, children) => {
                out.push_str(">\n");
                out.extend(children.split_inclusive('\n').flat_map(|line| [indent, line]));
                out.extend([indent, "</", name, ">\n"]);
            }
        }
    }

    fn escaped(&mut self, text: String) -> String {
        let is_plain = |c: char| matches!(c, ' '..='~') && !matches!(c, '<' | '>' | '&' | '"');
        if text.chars().all(is_plain) {
            return text;
        }
        if text.contains(
            |c| matches!(c, '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}'),
        ) {
            self.unwritable.get_or_insert_with(|| text.clone());
        }
        text.chars().map(|c| if is_plain(c) { c.to_string() } else { format!("&#{};", u32::from(c)) }).collect()
    }
}

/// A number as Java reads it, without the last digit's noise from a division.
pub fn decimal(value: f64) -> String {
    let is_noise = (tidy(value) - value).abs() <= 2.0 * f64::EPSILON * value.abs();
    format!("{:?}", if is_noise { tidy(value) } else { value })
}

pub fn section(class: &str, parameters: impl IntoIterator<Item = Tag>) -> Tag {
    Tag::new("section").set("className", class).with(parameters)
}

pub fn object(class_path: &str, name: &str, fields: impl IntoIterator<Item = Tag>) -> Tag {
    Tag::new("subParameter").set("classPath", class_path).set("name", name).with(fields)
}

pub fn array(class_path: &str, name: &str, entries: impl IntoIterator<Item = Tag>) -> Tag {
    object(class_path, name, entries).set("array", true)
}

/// `kind` is a class of `java.lang`.
pub fn scalar(kind: &str, name: &str, value: impl Display) -> Tag {
    object(&java(kind), name, [Tag::text("value", value)])
}

/// An array of scalars that are each called `entry`.
pub fn scalars(kind: &str, name: &str, entry: &str, values: impl IntoIterator<Item = impl Display>) -> Tag {
    array(&java(kind), name, values.into_iter().map(|value| scalar(kind, entry, value)))
}

pub fn double(name: &str, value: f64) -> Tag {
    scalar("Double", name, decimal(value))
}

pub fn null(class_path: &str, name: &str) -> Tag {
    object(class_path, name, [Tag::text("value", "null")])
}

pub fn java(kind: &str) -> String {
    format!("java.lang.{kind}")
}

pub fn strategy(path: &str) -> String {
    format!("jmt.engine.NetStrategies.{path}")
}

/// Texts with their probabilities.
pub fn chances(name: &str, field: &str, entries: impl IntoIterator<Item = (impl Display, f64)>) -> Tag {
    let entries = entries.into_iter().map(|(text, probability)| chance("EmpiricalEntry", field, text, probability));
    array(&format!("{RANDOM}.EmpiricalEntry"), name, entries)
}

pub fn chance(name: &str, field: &str, text: impl Display, probability: f64) -> Tag {
    let fields = [scalar("String", field, text), double("probability", probability)];
    object(&format!("{RANDOM}.EmpiricalEntry"), name, fields)
}
