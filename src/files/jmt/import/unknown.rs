//! Attributes and elements that nothing reads: misspelt ones, or those of a newer JMT.

use super::Remarks;
use super::xml::Element;
use crate::model::text::{quote, suggestion};
use crate::model::{Code, Note};

const STATION: &str = "name servers";
const DEMANDS: &str = "servicetimes visits";

/// Only elements with optional attributes are listed, since a missing required one is a fault anyway.
const ATTRIBUTES: [(&str, &str); 14] = [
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
    ("listation", STATION),
    ("ldstation", STATION),
    ("delaystation", STATION),
    ("prsstation", STATION),
    ("holstation", STATION),
    ("whatIf", "type values className stationName"),
];

/// The readers of `sim`, `node` and `blockingRegion` refuse what they don't know, so those are not listed.
const ELEMENTS: [(&str, &str); 15] = [
    ("archive", "sim jmodel results solutions"),
    ("userClass", ""),
    ("section", "parameter subParameter"),
    ("measure", ""),
    ("connection", ""),
    ("model", "description parameters algParams whatIf solutions"),
    ("parameters", "classes stations ReferenceStation"),
    ("closedclass", ""),
    ("openclass", ""),
    ("listation", DEMANDS),
    ("ldstation", DEMANDS),
    ("delaystation", DEMANDS),
    ("prsstation", DEMANDS),
    ("holstation", DEMANDS),
    ("whatIf", ""),
];

/// Finding a line is slow, so a file full of them gets only the first few named.
const MOST_NAMED: usize = 10;

pub fn check(root: Element, remarks: &mut Remarks) {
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
            let Some((_, known)) = table.iter().find(|(listed, _)| *listed == tag) else { continue };
            let is_known = known.split_whitespace().any(|known| known == name);
            if !is_known && seen.len() < MOST_NAMED && seen.insert((tag, name)) {
                let remedy =
                    if known.is_empty() { "Remove it.".to_owned() } else { suggestion(name, known.split_whitespace()) };
                let message = format!(
                    "Line {}: <{tag}> has no {kind} {}, so it is left out. {remedy}",
                    place.line(),
                    quote(name)
                );
                remarks.add(Note::warning(Code::Unsupported, message));
            }
        }
    }
}
