//! A tree of XML elements, and JMT's typed parameters in it.

use std::fmt::{Display, Write};

use crate::model::text::tidy;

pub const STRATEGIES: &str = "jmt.engine.NetStrategies";
pub const RANDOM: &str = "jmt.engine.random";

#[derive(Clone, Default)]
pub struct Tag {
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Tag>,
}

impl Tag {
    pub fn new(name: &'static str) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn text(name: &'static str, text: impl Display) -> Self {
        Self { text: text.to_string(), ..Self::new(name) }
    }

    pub fn set(mut self, attribute: &'static str, value: impl Display) -> Self {
        self.attributes.push((attribute, value.to_string()));
        self
    }

    pub fn set_some(self, attribute: &'static str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |tag, value| tag.set(attribute, value))
    }

    pub fn schema(self, file: &str) -> Self {
        self.set("xsi:noNamespaceSchemaLocation", file)
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// In ASCII, so that it reads alike in any encoding. An error is a text that XML can't hold.
    pub fn document(self) -> Result<String, String> {
        let mut out = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\" standalone=\"no\"?>\n".to_owned();
        self.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance").write(&mut out, "", 0)?;
        Ok(out)
    }

    fn write(&self, out: &mut String, parent: &str, depth: usize) -> Result<(), String> {
        let name = if self.name == "subParameter" && parent == "section" { "parameter" } else { self.name };
        _ = write!(out, "{:depth$}<{name}", "");
        for (attribute, value) in &self.attributes {
            _ = write!(out, " {attribute}=\"{}\"", escaped(value)?);
        }
        if self.children.is_empty() {
            _ = match escaped(&self.text)? {
                text if text.is_empty() => writeln!(out, "/>"),
                text => writeln!(out, ">{text}</{name}>"),
            };
            return Ok(());
        }
        out.push_str(">\n");
        self.children.iter().try_for_each(|child| child.write(out, name, depth + 2))?;
        _ = writeln!(out, "{:depth$}</{name}>", "");
        Ok(())
    }
}

fn escaped(text: &str) -> Result<String, String> {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => {
                return Err(text.to_owned());
            }
            ' '..='~' if !"<>&\"".contains(c) => out.push(c),
            _ => _ = write!(out, "&#{};", u32::from(c)),
        }
    }
    Ok(out)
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
    format!("{STRATEGIES}.{path}")
}

/// Texts with their probabilities.
pub fn chances(name: &str, field: &str, entries: impl IntoIterator<Item = (impl Display, f64)>) -> Tag {
    let entries = entries.into_iter().map(|(text, probability)| chance("EmpiricalEntry", field, text, probability));
    array(&format!("{RANDOM}.EmpiricalEntry"), name, entries)
}

pub fn chance(name: &str, field: &str, text: impl Display, probability: f64) -> Tag {
    object(
        &format!("{RANDOM}.EmpiricalEntry"),
        name,
        [scalar("String", field, text), double("probability", probability)],
    )
}
