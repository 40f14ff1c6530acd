//! Attributes that nothing reads: misspelt ones, or those of a newer JMT.

use super::Remarks;
use super::xml::Element;
use crate::model::text::{quote, suggestion};
use crate::model::{Code, Note};

const STATION: &str = "name servers";

/// Only elements with optional attributes are listed, since a missing required one is a fault anyway.
const KNOWN: [(&str, &str); 14] = [
    (
        "sim",
        "name seed maxSamples minSamples maxTime maxSimulated maxEvents disableStatisticStop polling debug logPath \
         logDelimiter logDecimalSeparator logReplaceMode lastRunTime jmtVersion",
    ),
    ("userClass", "name type priority customers referenceSource softDeadline color"),
    ("node", "name"),
    ("section", "className"),
    ("measure", "name type referenceNode referenceUserClass nodeType alpha precision verbose serverType"),
    ("connection", "source target"),
    ("closedclass", "name population priority"),
    ("openclass", "name rate priority"),
    ("listation", STATION),
    ("ldstation", STATION),
    ("delaystation", STATION),
    ("prsstation", STATION),
    ("holstation", STATION),
    ("whatIf", "type values className stationName"),
];

/// Finding a line is slow, so a file full of them gets only the first few named.
const MOST_NAMED: usize = 10;

pub fn check(root: Element, remarks: &mut Remarks) {
    let (mut elements, mut seen) = (vec![root], std::collections::HashSet::new());
    while let Some(element) = elements.pop() {
        if !matches!(element.tag(), "results" | "solutions" | "jmodel" | "section") {
            elements.extend(element.elements());
        }
        let Some((tag, known)) = KNOWN.into_iter().find(|(tag, _)| *tag == element.tag()) else { continue };
        for attribute in element.0.attributes().filter(|attribute| attribute.namespace().is_none()) {
            let (name, mut known) = (attribute.name(), known.split_whitespace());
            let remedy = known.clone();
            if !known.any(|known| known == name) && seen.len() < MOST_NAMED && seen.insert((tag, name)) {
                let message = format!(
                    "Line {}: <{tag}> has no attribute {}, so it is left out. {}",
                    element.line(),
                    quote(name),
                    suggestion(name, remedy)
                );
                remarks.add(Note::warning(Code::Unsupported, message));
            }
        }
    }
}
