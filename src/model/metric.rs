//! What a study shows: one measure, or a formula over measures and knobs, such as `cost = 20 * Q.servers + Q.jobs`.

use super::expr::{is_name, is_operator};
use super::knob::{Knob, KnobError, listed, outermost, respell};
use super::text::suggestion;
use super::{Expr, Measure, NameError, Network, Quantity};

/// Before a parameter that has a measure's name. The measure then has `model:`.
const PARAMETER: &str = "parameter:";

#[derive(Clone, Debug, PartialEq)]
pub enum Metric {
    Measure(Quantity),
    Formula(MetricFormula),
}

#[derive(Clone, Debug, PartialEq)]
pub struct MetricFormula {
    name: Option<String>,
    /// Each of its names is a letter, which gives a position among the `terms`. So they can follow a rename.
    expr: Expr,
    terms: Vec<Term>,
}

/// A parameter is a knob too.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Measure(Quantity),
    Knob(Knob),
}

impl From<Quantity> for Metric {
    fn from(quantity: Quantity) -> Self {
        Self::Measure(quantity)
    }
}

impl Metric {
    /// Reads a measure as `Quantity::parse` does, or else `FORMULA` or `NAME = FORMULA`.
    pub fn parse(text: &str, network: &Network) -> Result<Self, KnobError> {
        let as_measure = match Quantity::parse(text, network) {
            Ok(quantity) => return Ok(quantity.into()),
            Err(why) => why,
        };
        Self::parse_formula(text, network).map_err(|why| match as_measure {
            // A misspelt measure, at a node whose name has an operator in it.
            KnobError::Name(NameError::UnknownMeasure(ref name)) if is_name(name) && text.contains(is_operator) => {
                as_measure
            }
            _ => why,
        })
    }

    /// Even a lone measure is read as a formula.
    pub fn parse_formula(text: &str, network: &Network) -> Result<Self, KnobError> {
        let (name, formula) = split_name(text)?;
        let read = |formula: &str| {
            Expr::over_paths(formula).map_err(|fault| KnobError::Metric { text: text.trim().to_owned(), fault })
        };
        let typed = read(formula)?;
        let mut names: Vec<&str> = Vec::new();
        typed.parameters().for_each(|name| names.extend((!names.contains(&name)).then_some(name)));
        let terms = names.iter().map(|name| Term::parse(name, network)).collect::<Result<_, _>>()?;
        let expr = read(&typed.respelt(|name| letter(names.iter().take_while(|other| **other != name).count())))?;
        Ok(Self::Formula(MetricFormula { name: name.map(str::to_owned), expr, terms }))
    }

    /// Reads several, with commas between. `*` in place of a measure's node stands for each queue.
    pub fn parse_list(text: &str, network: &Network) -> Result<Vec<Self>, KnobError> {
        let read = |item: &str| match item.starts_with("*.") {
            true => Ok(Quantity::parse_list(item, network)?.into_iter().map(Self::from).collect()),
            false => Self::parse(item, network).map(|metric| vec![metric]),
        };
        Ok(listed(text).filter(|item| !item.is_empty()).map(read).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// What `parse` reads.
    pub fn text(&self, network: &Network) -> String {
        match self {
            Self::Measure(quantity) => quantity.text(network),
            Self::Formula(formula) => {
                let text = formula.expr.respelt(|name| formula.term(name).text(network));
                match &formula.name {
                    Some(name) => format!("{name} = {text}"),
                    // Or a goal's own comparison couldn't be told from it.
                    None if outermost(&text).any(|(_, c)| "<>=≤≥≠".contains(c)) => format!("({text})"),
                    None => text,
                }
            }
        }
    }

    /// For a column of a table: its name, or else its text.
    pub fn label(&self, network: &Network) -> String {
        match self {
            Self::Formula(MetricFormula { name: Some(name), .. }) => split_unit(name).0.to_owned(),
            _ => self.text(network),
        }
    }

    /// Given the model's unit of time. A formula has one only if its name ends with it, as `Cost ($/h)` does.
    pub fn unit(&self, time: &str) -> String {
        match self {
            Self::Measure(quantity) => quantity.measure.unit(time),
            Self::Formula(formula) => formula.name.as_deref().map_or("", |name| split_unit(name).1).to_owned(),
        }
    }

    /// Unless it is a formula.
    pub fn quantity(&self) -> Option<Quantity> {
        if let Self::Measure(quantity) = self { Some(*quantity) } else { None }
    }

    /// The measures that it needs, which a simulation must wait for.
    pub fn quantities(&self) -> Vec<Quantity> {
        let measure = |term: &Term| if let Term::Measure(quantity) = term { Some(*quantity) } else { None };
        match self {
            Self::Measure(quantity) => vec![*quantity],
            Self::Formula(formula) => formula.terms.iter().filter_map(measure).collect(),
        }
    }

    /// Those of a formula.
    pub fn terms(&self) -> &[Term] {
        if let Self::Formula(formula) = self { &formula.terms } else { &[] }
    }

    /// Those of several, each once.
    pub fn quantities_of(metrics: &[Self]) -> Vec<Quantity> {
        metrics.iter().flat_map(Self::quantities).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    /// Lets `knob` and `quantity` change each that it names. Tells whether they keep them all.
    pub fn retain(
        &mut self,
        knob: &mut dyn FnMut(&mut Knob) -> bool,
        quantity: &mut dyn FnMut(&mut Quantity) -> bool,
    ) -> bool {
        match self {
            Self::Measure(own) => quantity(own),
            Self::Formula(formula) => formula.terms.iter_mut().all(|term| match term {
                Term::Measure(own) => quantity(own),
                Term::Knob(own) => knob(own),
            }),
        }
    }
}

impl MetricFormula {
    /// Given each term's. A term that has none matters only if an `if` doesn't pass it over.
    pub fn value(&self, term: impl Fn(&Term) -> Option<f64>) -> Option<f64> {
        self.expr.evaluate(|name| Ok::<_, super::FieldError>(term(self.term(name)).unwrap_or(f64::NAN))).ok()
    }

    /// All that it can be while each term stays within its own.
    pub fn interval(&self, term: impl Fn(&Term) -> Option<(f64, f64)>) -> Option<(f64, f64)> {
        self.expr.interval(|name| term(self.term(name)))
    }

    fn term(&self, letter: &str) -> &Term {
        &self.terms[letter.chars().next().map_or(0, |letter| letter as usize - FIRST_LETTER as usize)]
    }
}

/// The start of a long run of letters. With one for each term, the formula never grows past its limit.
const FIRST_LETTER: char = '\u{4e00}';

fn letter(position: usize) -> String {
    (FIRST_LETTER..).nth(position).into_iter().collect()
}

/// The two sides of the first `=`, unless that is part of a comparison.
fn split_name(text: &str) -> Result<(Option<&str>, &str), KnobError> {
    let sides = outermost(text).find(|(_, c)| *c == '=').map(|(at, _)| (&text[..at], &text[at + 1..]));
    match sides.filter(|(name, rest)| !name.ends_with(['<', '>', '!']) && !rest.starts_with('=')) {
        None => Ok((None, text)),
        Some((name, formula)) => {
            let name = name.trim();
            let is_plain = !split_unit(name).0.is_empty() && !name.contains(|c| ".,\"<>≤≥*".contains(c));
            // Its rows would pass for the measure's.
            let is_free = is_plain && Measure::named(split_unit(name).0).is_err();
            if is_free { Ok((Some(name), formula)) } else { Err(KnobError::MetricName(name.to_owned())) }
        }
    }
}

fn split_unit(name: &str) -> (&str, &str) {
    let parts = name.strip_suffix(')').and_then(|name| name.split_once('('));
    parts.map_or((name, ""), |(name, unit)| (name.trim(), unit.trim()))
}

impl Term {
    fn parse(text: &str, network: &Network) -> Result<Self, KnobError> {
        if let Some(name) = text.strip_prefix(PARAMETER) {
            return Knob::parse(name, network).map(Self::Knob);
        }
        match (Quantity::parse(text, network), Knob::parse(text, network)) {
            (Ok(_), Ok(Knob::Parameter(name))) => Err(KnobError::ParameterOrMeasure(name)),
            (Ok(quantity), _) => Ok(Self::Measure(quantity)),
            (_, Ok(knob)) => Ok(Self::Knob(knob)),
            (Err(KnobError::Name(NameError::UnknownMeasure(_))), Err(KnobError::Unknown { .. })) => {
                let (place, _) = text.rsplit_once('.').unwrap_or_default();
                let measures = Measure::ALL.map(|measure| [place, measure.name()].join("."));
                let measures = measures.iter().map(|name| name.trim_start_matches('.').to_owned());
                let knobs = Knob::all(network).into_iter().map(|knob| knob.text(network));
                Err(KnobError::UnknownTerm { text: text.to_owned(), remedy: suggestion(text, measures.chain(knobs)) })
            }
            (Err(why), Err(KnobError::Unknown { .. })) | (_, Err(why)) => Err(why),
        }
    }

    fn text(&self, network: &Network) -> String {
        let is_parameter = |name: &str| network.parameters.iter().any(|parameter| parameter.name == name);
        let text = match self {
            Self::Knob(Knob::Parameter(name)) if Measure::named(name).is_ok() => return format!("{PARAMETER}{name}"),
            Self::Knob(knob) => knob.text(network),
            Self::Measure(quantity) => match quantity.text(network) {
                name if is_parameter(&name) => format!("model:{name}"),
                path => path,
            },
        };
        respell(&text, |name| name.contains(is_operator) || name.starts_with(|c: char| c.is_ascii_digit()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Goal;

    fn network() -> Network {
        let text = r#"(version: 1, parameters: {"price": (value: 3), "power": (value: 2)},
            nodes: [Queue(name: "Disk A", service: Exponential(mean: 1)), Queue(name: "web-1", service: Exponential(mean: 1))],
            studies: [(name: "Cost", over: ["Disk A.servers=1..3:3"],
                plot: "jobs, cost = price * Disk A.servers + max(1, \"web-1\".jobs)")])"#;
        crate::files::parse(text).unwrap().network
    }

    #[test]
    fn its_text_is_read_back() {
        let network = network();
        for text in [
            "web-1.jobs",
            "power",
            "Cost ($/h) = 20 * Disk A.servers + if(\"web-1\".jobs >= 2, price, 0)",
            "parameter:power / model:power",
            "(jobs > 1)",
        ] {
            let metric = Metric::parse(text, &network).unwrap();
            assert_eq!(metric.text(&network), text);
            assert_eq!(Goal::parse(&format!("{text} >= if(price < 4, 1, 2)"), &network).unwrap().metric, metric);
        }
        assert_eq!(Metric::parse_list("*.jobs, x = min(jobs,1), jobs<=2", &network).unwrap().len(), 4);
    }

    #[test]
    fn a_fault_is_named() {
        for (text, remedy) in [
            ("2 * pricee", "Did you mean \"price\"?"),
            ("2 * Disk A.server", "Did you mean \"Disk A.servers\"?"),
            ("2 * Dsk A.jobs", "Did you mean \"Disk A\"?"),
            ("web-1.job", "Did you mean \"jobs\"?"),
            ("2 * power", "parameter:power"),
            ("jobs = 2 * jobs", "can't name a formula"),
            ("cost = jobs +", "missing at the end"),
        ] {
            let message = Metric::parse(text, &network()).unwrap_err().to_string();
            assert!(message.contains(remedy), "{message}");
        }
    }

    #[test]
    fn a_saved_formula_follows_renames_and_goes_with_a_deletion() {
        let mut network = network();
        network.rename_parameter("price", "rent").unwrap();
        network.nodes[0].name = "2nd (slow)".to_owned();
        let mut network = crate::files::parse(&crate::files::to_ron(&network)).unwrap().network;
        let plot = |network: &Network| network.studies[0].sweep().unwrap().plot.clone();
        assert_eq!(plot(&network)[1].text(&network), "cost = rent * \"2nd (slow)\".servers + max(1, \"web-1\".jobs)");
        network.forget_node(network.nodes[1].id);
        assert_eq!(plot(&network).len(), 1);
    }
}
