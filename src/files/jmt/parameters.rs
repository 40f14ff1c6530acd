//! The nested `parameter` elements that hold a section's settings.

use super::xml::Element;
use crate::files::Fault;
use crate::model::ClassId;
use crate::model::text::quote;

impl<'a> Element<'a> {
    pub fn parameters(self) -> impl Iterator<Item = Self> + Clone {
        self.elements().filter(|child| matches!(child.tag(), "parameter" | "subParameter"))
    }

    pub fn name(self) -> &'a str {
        self.get("name").unwrap_or_default()
    }

    /// The last part of its Java class, which stays the same across JMT's versions.
    pub fn kind(self) -> &'a str {
        self.get("classPath").and_then(|path| path.rsplit('.').next()).unwrap_or_default()
    }

    /// A parameter by its name, or else by its position.
    pub fn field(self, name: &str, position: usize) -> Result<Self, Fault> {
        let found = self.parameters().find(|field| field.name() == name).or_else(|| self.parameters().nth(position));
        found.ok_or_else(|| self.fault(format!("{} has no {name}. Save the model again from JMT.", quote(self.kind()))))
    }

    pub fn value(self) -> Result<String, Fault> {
        Ok(self.required_child("value")?.text())
    }

    pub fn value_number(self) -> Result<f64, Fault> {
        let value = self.required_child("value")?;
        value.number_in(&value.text())
    }

    /// A limit, or `None` for JMT's -1.
    pub fn limit(self) -> Result<Option<f64>, Fault> {
        if self.value()?.trim() == "Infinity" {
            Ok(None)
        } else {
            Ok(Some(self.value_number()?).filter(|limit| *limit != -1.0))
        }
    }

    pub fn is_null(self) -> bool {
        self.child("value").is_some_and(|value| value.text().trim() == "null")
    }

    /// Every value at any depth below it.
    pub fn leaf_values(self) -> impl Iterator<Item = String> {
        self.0.descendants().filter(|node| node.has_tag_name("value")).map(|node| Self(node).text().trim().to_owned())
    }

    /// The entries of a per-class array. Each follows the names of its classes, or else counts by position.
    pub fn per_class(self, classes: &[&str]) -> Result<Vec<(ClassId, Self)>, Fault> {
        let (mut entries, mut named, mut position) = (Vec::new(), Vec::new(), 0);
        for child in self.elements() {
            if child.tag() == "refClass" {
                let name = child.text();
                let class = classes
                    .iter()
                    .position(|class| *class == name)
                    .or_else(|| classes.iter().position(|c| c.trim() == name.trim()));
                named.push(class.ok_or_else(|| {
                    child.fault(format!("There is no class {}. Correct the name, or remove the entry.", quote(&name)))
                })?);
                continue;
            }
            if named.is_empty() && position < classes.len() {
                named.push(position);
            }
            position = named.last().map_or(position, |last| last + 1);
            entries.extend(named.drain(..).map(|class| (ClassId(class as u32), child)));
        }
        Ok(entries)
    }
}
