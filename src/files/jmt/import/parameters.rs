//! The nested `parameter` elements that hold a section's settings.

use super::xml::Element;
use crate::files::Fault;
use crate::model::text::quote;
use crate::model::{ClassId, Expr};

impl<'a> Element<'a> {
    pub fn parameters(self) -> impl Iterator<Item = Self> + Clone {
        self.elements().filter(|child| matches!(child.tag(), "parameter" | "subParameter"))
    }

    pub fn name(self) -> &'a str {
        // PNML gives it as an element.
        self.get("name").or_else(|| self.child("name")?.0.text().map(str::trim)).unwrap_or_default()
    }

    /// The last part of its Java class, which stays the same across JMT's versions.
    pub fn kind(self) -> &'a str {
        self.get("classPath").and_then(|path| path.rsplit('.').next()).unwrap_or_default()
    }

    /// A parameter by its name, or else by its position.
    pub fn field(self, name: &str, position: usize) -> Result<Self, Fault> {
        let found = self.parameters().find(|field| field.name() == name).or_else(|| self.parameters().nth(position));
        found.ok_or_else(|| self.lacks(name))
    }

    pub fn value(self) -> Result<String, Fault> {
        Ok(self.required_child("value")?.text())
    }

    pub fn value_number(self) -> Result<f64, Fault> {
        let value = self.required_child("value")?;
        value.number_in(&value.text())
    }

    /// The value of a `field`.
    pub fn number_at(self, name: &str, position: usize) -> Result<f64, Fault> {
        self.field(name, position)?.value_number()
    }

    pub fn limit_at(self, name: &str, position: usize) -> Result<Option<Expr>, Fault> {
        Ok(self.field(name, position)?.limit()?.map(Expr::from))
    }

    /// A limit, or `None` for JMT's -1.
    pub fn limit(self) -> Result<Option<f64>, Fault> {
        self.limit_in(&self.value()?)
    }

    pub fn flag(self) -> Result<bool, Fault> {
        self.flag_in(&self.value()?)
    }

    pub fn named(self, name: &str) -> Option<Self> {
        self.settings().into_iter().find(|field| field.name().eq_ignore_ascii_case(name))
    }

    pub fn of_kind(self, kind: &str) -> Option<Self> {
        self.parameters().find(|field| field.kind() == kind)
    }

    /// The first parameter of that name, at any depth.
    pub fn find(self, name: &str) -> Result<Self, Fault> {
        self.below(name).ok_or_else(|| self.lacks(name))
    }

    pub fn below(self, name: &str) -> Option<Self> {
        self.0.descendants().map(Self).find(|field| field.name() == name)
    }

    fn lacks(self, name: &str) -> Fault {
        let owner = self.get("className").unwrap_or(self.kind());
        self.fault(format!("{} has no {name}. Save the model again from JMT.", quote(owner)))
    }

    pub fn is_array(self) -> bool {
        self.is_true("array")
    }

    /// The entries of the array that it holds.
    pub fn entries(self) -> impl Iterator<Item = Self> + Clone {
        self.parameters().filter(|array| array.is_array()).flat_map(Self::parameters)
    }

    pub fn is_null(self) -> bool {
        self.child("value").is_some_and(|value| value.text().trim() == "null")
    }

    /// The entries of a per-class array. Each follows the names of its classes, or else counts by position.
    pub fn per_class(self, classes: &[&str]) -> Result<Vec<(ClassId, Self)>, Fault> {
        let (mut entries, mut named, mut position) = (Vec::new(), Vec::new(), 0);
        for child in self.elements() {
            if child.tag() == "refClass" {
                let name = child.text();
                let class = Some(position)
                    .filter(|next| classes.get(*next) == Some(&name.as_str()))
                    .or_else(|| classes.iter().position(|class| *class == name))
                    .or_else(|| classes.iter().position(|c| c.trim() == name.trim()));
                named.push(class.ok_or_else(|| {
                    child.fault(format!("There is no class {}. Correct the name, or remove the entry.", quote(&name)))
                })?);
                continue;
            }
            if !matches!(child.tag(), "parameter" | "subParameter") {
                let tag = child.tag();
                return Err(child.fault(format!("<{tag}> doesn't belong here. Write <refClass> or <subParameter>.")));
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
