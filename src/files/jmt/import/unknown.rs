//! Attributes and elements that nothing reads: misspelt ones, or those of a newer JMT.

use super::Remarks;
use super::xml::Element;
use crate::model::text::{quote, suggestion};
use crate::model::{Code, Note};

const STATIONS: &str = "listation ldstation delaystation prsstation holstation";

/// Only elements with optional attributes are listed, since a missing required one is a fault anyway.
const ATTRIBUTES: [(&str, &str); 10] = [
    (
        "sim",
        "name seed maxSamples minSamples maxTime maxSimulated maxEvents disableStatisticStop polling debug logPath \
         logDelimiter logDecimalSeparator logReplaceMode lastRunTime jmtVersion",
    ),
    ("userClass", "name type priority customers referenceSource softDeadline color cacheHitClass cacheMissClass"),
    ("node", "name"),
    ("section", "className"),
    ("measure", "name type referenceNode referenceUserClass nodeType alpha precision verbose serverType"),
    ("connection", "source target"),
    ("closedclass", "name population priority"),
    ("openclass", "name rate priority"),
    (STATIONS, "name servers"),
    ("whatIf", "type values className stationName"),
];

/// The readers of `sim`, `node` and `blockingRegion` refuse what they don't know, so those are not listed.
const ELEMENTS: [(&str, &str); 6] = [
    ("archive", "sim jmodel results solutions"),
    ("userClass measure connection closedclass openclass whatIf", ""),
    ("section", "parameter subParameter"),
    ("model", "description parameters algParams whatIf solutions"),
    ("parameters", "classes stations ReferenceStation"),
    (STATIONS, "servicetimes visits"),
];

/// Finding a line is slow, so a file full of them gets only the first few named.
const MOST_NAMED: usize = 10;

fn has(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|listed| listed == word)
}

pub fn check(root: Element, lines_before: usize, remarks: &mut Remarks) {
    let (mut elements, mut seen) = (vec![root], std::collections::HashSet::new());
    while let Some(element) = elements.pop() {
        let tag = element.tag();
        if !matches!(tag, "results" | "solutions" | "jmodel" | "section" | "pnml") {
            elements.extend(element.elements());
        }
        let attributes = element.0.attributes().filter(|attribute| attribute.namespace().is_none());
        let attributes = attributes.map(|attribute| (&ATTRIBUTES[..], "attribute", attribute.name(), element));
        let children = element.elements().map(|child| (&ELEMENTS[..], "element", child.tag(), child));
        for (table, kind, name, place) in attributes.chain(children) {
            let Some((_, known)) = table.iter().find(|(listed, _)| has(listed, tag)) else { continue };
            if !has(known, name) && seen.len() < MOST_NAMED && seen.insert((tag, name)) {
                let remedy =
                    if known.is_empty() { "Remove it.".to_owned() } else { suggestion(name, known.split_whitespace()) };
                let (line, name) = (lines_before + place.line(), quote(name));
                let message = format!("Line {line}: <{tag}> has no {kind} {name}, so it is left out. {remedy}");
                remarks.add(Note::warning(Code::Unsupported, message));
            }
        }
    }
}
