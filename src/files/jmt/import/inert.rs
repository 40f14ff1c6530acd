//! Settings that change nothing, and the wrappers that newer releases put settings in.

use super::xml::Element;
use super::{Read, unsupported};
use crate::model::text::quote;

/// JMT's defaults: nothing, off, none, or no limit.
pub fn is_default(value: &str) -> bool {
    ["", "null", "false"].contains(&value.trim().to_lowercase().as_str())
        || matches!(value.trim().parse(), Ok(0.0 | -1.0))
}

impl<'a> Element<'a> {
    /// Whether a setting does nothing, as far as that can be told without knowing what it is for.
    pub fn is_inert(self) -> bool {
        if !matches!(self.tag(), "parameter" | "subParameter") {
            let mut values = self.0.attributes().filter(|its| !["name", "jobClass"].contains(&its.name()));
            let is_empty = is_default(&self.text()) && values.all(|attribute| is_default(attribute.value()));
            return self.tag() == "refClass" || is_empty && self.elements().all(Self::is_inert);
        }
        let is_nothing =
            |word: &str| self.kind().strip_prefix(word).is_some_and(|rest| rest.starts_with(char::is_uppercase));
        let is_holder = self.is_array() || self.is_wrapper() || self.child("value").is_some();
        ["No", "Null", "Zero", "Disabled"].into_iter().any(is_nothing)
            || is_holder && self.elements().all(Self::is_inert)
    }

    /// Whether it only holds other settings. A strategy does something of its own, whatever its values.
    fn is_wrapper(self) -> bool {
        let holds_settings =
            !self.is_array() && !self.kind().ends_with("Strategy") && self.parameters().next().is_some();
        self.is_true("map") || holds_settings
    }

    /// Its parameters, and those within wrappers.
    pub fn settings(self) -> Vec<Self> {
        let within = |setting: Self| if setting.is_wrapper() { setting.settings() } else { Vec::new() };
        self.parameters().chain(self.parameters().flat_map(within)).collect()
    }

    /// Refuses a setting after the first `skipped` that has an effect, unless it is known.
    pub fn check_settings(self, skipped: usize, is_known: &dyn Fn(Self) -> bool) -> Read<()> {
        for setting in self.parameters().skip(skipped).filter(|setting| !is_known(*setting) && !setting.is_inert()) {
            if !(setting.is_true("map") || setting.is_wrapper() && setting.settings().into_iter().any(is_known)) {
                return unsupported(format!("the setting {}", quote(setting.name())));
            }
            setting.check_settings(0, is_known)?;
        }
        Ok(())
    }

    /// Refuses a setting after the first `known` that has an effect.
    pub fn ends_after(self, known: usize) -> Read<()> {
        self.check_settings(known, &|_| false)
    }
}
