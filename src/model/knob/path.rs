//! Dotted names, such as `CPU.servers` or `node:"v1.2".Batch.service`.

use crate::model::{ClassId, CopyPath, KnobError, Network, NodeId};

const PREFIXES: [&str; 3] = ["node:", "class:", "model:"];

pub struct Path {
    /// Each part's prefix, if it has one, and its name.
    parts: Vec<(Option<&'static str>, String)>,
}

impl Path {
    pub fn parse(text: &str) -> Result<Self, KnobError> {
        if text.matches('"').count() % 2 == 1 {
            return Err(KnobError::UnclosedQuote(text.to_owned()));
        }
        let mut parts = Vec::new();
        let mut rest = Some(text);
        while let Some(text) = rest {
            let part = split_unquoted(text, '.').map_or(text, |(part, _)| part);
            rest = text.get(part.len() + 1..);
            let part = part.trim();
            let prefix = PREFIXES.into_iter().find(|prefix| part.starts_with(prefix));
            let name = part[prefix.map_or(0, str::len)..].trim();
            let quoted = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
            parts.push((prefix, quoted.map_or_else(|| name.to_owned(), |name| name.replace("\"\"", "\""))));
        }
        Ok(Self { parts })
    }

    pub fn words(&self) -> Vec<&str> {
        self.parts.iter().map(|(_, name)| name.as_str()).collect()
    }

    pub fn has_prefix(&self, part: usize) -> bool {
        self.parts[part].0.is_some()
    }

    pub fn is_of_model(&self) -> bool {
        self.parts[0].0 == Some("model:")
    }

    fn name(&self, part: usize, wanted: &'static str) -> Result<&str, KnobError> {
        match &self.parts[part] {
            (Some(found), name) if *found != wanted => {
                Err(KnobError::WrongPrefix { name: name.clone(), found, wanted })
            }
            (_, name) => Ok(name),
        }
    }

    /// A drawn node, or one of its copies.
    pub fn copy(&self, part: usize, network: &Network) -> Result<(NodeId, CopyPath), KnobError> {
        let name = self.name(part, "node:")?;
        let drawn = network.node_named(name).map(|node| (node.id, CopyPath::default()));
        drawn.or_else(|unknown| network.copy_named(name).ok_or(unknown.into()))
    }

    pub fn class(&self, part: usize, network: &Network) -> Result<ClassId, KnobError> {
        Ok(network.class_named(self.name(part, "class:")?)?.id)
    }
}

/// A name as one part of a path.
pub fn spell(name: &str) -> String {
    if name.contains(['.', ',', '=', ':', '"']) || name.trim() != name { quoted(name) } else { name.to_owned() }
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A path with more of its names in quotes.
pub fn respell(text: &str, needs_quotes: fn(&str) -> bool) -> String {
    let Ok(Path { parts }) = Path::parse(text) else { return text.to_owned() };
    let part = |(prefix, name): &(Option<&str>, String)| {
        format!("{}{}", prefix.unwrap_or_default(), if needs_quotes(name) { quoted(name) } else { spell(name) })
    };
    parts.iter().map(part).collect::<Vec<_>>().join(".")
}

/// The two sides of `KNOB=...`.
pub fn split_assignment(text: &str) -> Option<(&str, &str)> {
    split_unquoted(text, '=').map(|(knob, value)| (knob.trim(), value.trim()))
}

/// The characters that are outside quotes and brackets, each with its offset.
pub fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut is_outermost = outermost_test();
    text.char_indices().filter(move |(_, c)| is_outermost(*c))
}

/// The items between the commas among those.
pub fn listed(text: &str) -> impl Iterator<Item = &str> {
    let mut is_outermost = outermost_test();
    text.split(move |c| is_outermost(c) && c == ',').map(str::trim)
}

/// It must be given each character of a text in turn.
fn outermost_test() -> impl FnMut(char) -> bool {
    let (mut quoted, mut depth) = (false, 0);
    move |c| {
        quoted ^= c == '"';
        depth += if quoted { 0 } else { i32::from(c == '(') - i32::from(c == ')') };
        !quoted && depth <= 0
    }
}

fn split_unquoted(text: &str, separator: char) -> Option<(&str, &str)> {
    let mut quoted = false;
    text.split_once(|c: char| {
        quoted ^= c == '"';
        c == separator && !quoted
    })
}
