//! XML elements whose faults carry their line.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use roxmltree::{Document, Error, Node};

use crate::files::Fault;
use crate::model::limits;
use crate::model::text::quote;

/// The parser compares each with every other.
const MOST_ATTRIBUTES: usize = 100;
/// A demand table may gain two routers, a source and a sink.
const MOST_STATIONS: usize = limits::NODES - 4;

/// Document types are refused, so no entity is ever expanded.
pub fn parse(text: &str) -> Result<Document<'_>, Fault> {
    check_shape(text)?;
    Document::parse(text).map_err(|error| match error {
        Error::DtdDetected => Fault::whole("The file has a <!DOCTYPE>, which a model doesn't need. Remove it."),
        error if is_cut_short(&error, text) => {
            Fault::at(text.lines().count(), "The file ends in the middle of the model. Copy or save it again.")
        }
        error => {
            let line = error.pos().row as usize;
            let shown = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
            let fault = match error {
                Error::InvalidChar2(..) if shown.contains(['“', '”', '‘', '’']) => {
                    "it has curly quotes. Replace them with straight ones.".to_owned()
                }
                Error::MalformedEntityReference(_) => "it has a bare &. Write &amp; for that.".to_owned(),
                error => format!("{error}. Mend it, or save it again."),
            };
            Fault::at(line, format!("The XML is not well formed: {fault}"))
        }
    })
}

/// A cut within a tag shows as some other fault, in the last line.
fn is_cut_short(error: &Error, text: &str) -> bool {
    let text = text.trim_end();
    matches!(error, Error::UnexpectedEndOfStream | Error::UnclosedRootNode | Error::NoRootNode)
        || (text.rfind('<') > text.rfind('>') && error.pos().row as usize >= text.lines().count())
}

/// What an element counts as within its parent, and the most of those that a model may have.
fn limited_as(parent: &str, name: &str) -> Option<(&'static str, usize)> {
    match (parent, name) {
        ("sim", "node" | "blockingRegion") | ("net" | "page", "place" | "transition") => Some(("nodes", limits::NODES)),
        ("sim", "userClass") | ("classes", _) => Some(("classes", limits::CLASSES)),
        ("stations", _) => Some(("stations", MOST_STATIONS)),
        _ => None,
    }
}

/// Without its attributes and its namespace.
fn name_in(tag: &str) -> &str {
    let name = tag.split([' ', '\t', '\r', '\n', '/']).next().unwrap_or(tag);
    name.rsplit(':').next().unwrap_or(name)
}

/// The parser recurses, and builds the whole tree, so the limits are checked before it runs.
fn check_shape(text: &str) -> Result<(), Fault> {
    let (mut open, mut counts, mut rest) = (Vec::new(), BTreeMap::new(), text);
    while let Some((_, markup)) = rest.split_once('<') {
        let (mut quote, mut attributes) = (None, 0);
        let closes_tag = |c: char| {
            attributes += usize::from(c == '=' && quote.is_none());
            quote = if quote == Some(c) { None } else { quote.or(matches!(c, '"' | '\'').then_some(c)) };
            c == '>' && quote.is_none()
        };
        let section =
            [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find(|(start, _)| markup.starts_with(start));
        let Some((tag, after)) =
            section.map_or_else(|| markup.split_once(closes_tag), |(_, end)| markup.split_once(end))
        else {
            break;
        };
        let line = || text[..text.len() - markup.len()].lines().count();
        if tag.starts_with('/') {
            open.pop();
        } else if section.is_none() {
            let name = name_in(tag);
            if let Some((kind, most)) = open.last().copied().and_then(|parent| limited_as(parent, name)) {
                let count = counts.entry(kind).or_insert(0);
                *count += 1;
                if *count > most {
                    return Err(Fault::at(line(), format!("The model has more than {most} {kind}. Make it smaller.")));
                }
            }
            open.extend((!tag.ends_with('/')).then_some(name));
        }
        if attributes > MOST_ATTRIBUTES {
            let message = format!("An element has more than {MOST_ATTRIBUTES} attributes. Remove some.");
            return Err(Fault::at(line(), message));
        } else if open.len() > limits::NESTING {
            let message = format!("Elements are nested more than {} deep. Look for unclosed ones.", limits::NESTING);
            return Err(Fault::at(line(), message));
        }
        rest = after;
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub struct Element<'a>(pub Node<'a, 'a>);

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.0.tag_name().name()
    }

    /// Slow, since it counts from the start of the file.
    pub fn line(self) -> usize {
        self.0.document().text_pos_at(self.0.range().start).row as usize
    }

    pub fn fault(self, message: impl ToString) -> Fault {
        Fault::at(self.line(), message)
    }

    pub fn elements(self) -> impl Iterator<Item = Self> + Clone {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn children(self, tag: &'a str) -> impl Iterator<Item = Self> + Clone {
        self.elements().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &'a str) -> Option<Self> {
        self.children(tag).next()
    }

    pub fn required_child(self, tag: &'a str) -> Result<Self, Fault> {
        let mut children = self.children(tag);
        match (children.next(), children.next()) {
            (Some(only), None) => Ok(only),
            (_, Some(second)) => Err(second.fault(format!("<{tag}> is given twice. Remove one."))),
            (None, None) => Err(self.fault(format!("<{}> has no <{tag}>. Save the model again from JMT.", self.tag()))),
        }
    }

    /// An attribute that is there and not empty.
    pub fn get(self, attribute: &str) -> Option<&'a str> {
        self.0.attribute(attribute).filter(|value| !value.is_empty())
    }

    pub fn required(self, attribute: &str) -> Result<&'a str, Fault> {
        self.get(attribute)
            .ok_or_else(|| self.fault(format!("<{}> has no {attribute}. Save the model again from JMT.", self.tag())))
    }

    /// All its own text, even if a comment splits it.
    pub fn text(self) -> String {
        self.0.children().filter(Node::is_text).filter_map(|node| node.text()).collect()
    }

    pub fn number_in(self, text: &str) -> Result<f64, Fault> {
        text.trim().parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| {
            let remedy = if text.contains(',') {
                "Write it with a decimal point and no commas"
            } else if text.contains(['$', '{', '%', '@', '#']) {
                "If it is a template's placeholder, fill it in"
            } else {
                "Put a finite number there"
            };
            self.fault(format!("{} is not a number. {remedy}.", quote(text.trim())))
        })
    }

    pub fn number(self, attribute: &str) -> Result<Option<f64>, Fault> {
        self.get(attribute).map(|text| self.number_in(text)).transpose()
    }

    pub fn required_number(self, attribute: &str) -> Result<f64, Fault> {
        self.number_in(self.required(attribute)?)
    }

    /// A limit, or `None` for JMT's -1.
    pub fn limit_in(self, text: &str) -> Result<Option<f64>, Fault> {
        if text.trim() == "Infinity" {
            return Ok(None);
        }
        // Generators write the largest integer for none.
        Ok(Some(self.number_in(text)?).filter(|limit| *limit != -1.0 && *limit != f64::from(i32::MAX)))
    }

    pub fn flag_in(self, text: &str) -> Result<bool, Fault> {
        match text.trim().to_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(self.fault(format!("{} is neither true nor false. Write one of those.", quote(text.trim())))),
        }
    }

    /// Numbers with semicolons between them.
    pub fn numbers_in(self, text: &str) -> Result<Vec<f64>, Fault> {
        text.trim().trim_end_matches(';').split(';').map(|number| self.number_in(number)).collect()
    }

    pub fn is_true(self, attribute: &str) -> bool {
        self.get(attribute).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }
}

/// An attribute of each of some elements.
pub fn numbers_or_zeros(elements: &[Element], attribute: &str) -> Result<Vec<f64>, Fault> {
    elements.iter().map(|element| Ok(element.number(attribute)?.unwrap_or(0.0))).collect()
}

/// The `name`s of some elements, which must differ.
pub fn distinct_names<'a>(elements: &[Element<'a>], kind: &str) -> Result<IndexSet<&'a str>, Fault> {
    let mut names = IndexSet::new();
    for element in elements {
        let name = element.required("name")?;
        if name.trim().is_empty() {
            return Err(element.fault(format!("One of the {kind} has an empty name. Give it one.")));
        } else if !names.insert(name) {
            return Err(element.fault(format!("Two {kind} are named {}. Rename one.", quote(name))));
        }
    }
    Ok(names)
}
