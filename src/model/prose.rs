//! A lesson's text. `{rate}` in it stands for a value, and `$\rho = \lambda / \mu$` for mathematics.

use super::knob::{Knob, KnobError};
use super::{Metric, Network, Quantity, Term, maths};

/// Its values follow renames.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prose(Vec<Piece>);

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(String),
    Value(Metric),
}

/// The braces that may hold a value, each as its start and what it holds.
fn braces(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('{').filter_map(|(at, _)| {
        let (before, inner) = (&text[..at], text[at + 1..].split_once('}')?.0);
        // Those of a subscript, a power or a command are the mathematics' own.
        let follows_command = before.trim_end_matches(|letter: char| letter.is_ascii_alphabetic()).ends_with('\\');
        let is_group = before.ends_with(['_', '^', '}']) || follows_command;
        (!is_group && !inner.contains('{') && inner.contains(char::is_alphabetic)).then_some((at, inner))
    })
}

impl Prose {
    /// Braces that hold no value of the model stay as they are.
    pub fn parse(text: &str, network: &Network) -> Self {
        let (mut pieces, mut done) = (Vec::new(), 0);
        for (at, inner) in braces(text) {
            if let Ok(metric) = Metric::parse(inner, network) {
                pieces.extend([Piece::Text(text[done..at].to_owned()), Piece::Value(metric)]);
                done = at + inner.len() + 2;
            }
        }
        pieces.extend((done < text.len()).then(|| Piece::Text(text[done..].to_owned())));
        Self(pieces)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn joined(&self, spell: &dyn Fn(&Metric) -> String) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(metric) => spell(metric),
        };
        self.0.iter().map(piece).collect()
    }

    /// What `parse` reads.
    pub fn text(&self, network: &Network) -> String {
        self.joined(&|metric| format!("{{{}}}", metric.text(network)))
    }

    pub fn values(&self) -> impl Iterator<Item = &Metric> {
        self.0.iter().filter_map(|piece| if let Piece::Value(metric) = piece { Some(metric) } else { None })
    }

    /// As it is read. `measured` spells the values that take an answer to the model.
    pub fn typeset(&self, network: &Network, measured: &dyn Fn(&Metric) -> String) -> Vec<maths::Span> {
        let knob = |term: &Term| if let Term::Knob(knob) = term { network.reading(knob) } else { None };
        maths::typeset(&self.joined(&|metric| match metric {
            Metric::Formula(formula) if metric.quantities().is_empty() => {
                formula.value(knob).map_or("?".to_owned(), |value| super::text::rounded(value, 6))
            }
            _ => measured(metric),
        }))
    }

    /// The first braces that seem meant for a value, with why they give none.
    pub fn mistake(&self, network: &Network) -> Option<(String, KnobError)> {
        let texts = self.0.iter().filter_map(|piece| if let Piece::Text(text) = piece { Some(text) } else { None });
        let mut unread = texts.flat_map(|text| braces(text)).filter(|(_, inner)| !inner.contains([',', '\\']));
        unread.find_map(|(_, inner)| Some((inner.to_owned(), Metric::parse(inner, network).err()?)))
    }

    /// A value whose knob or measure is not kept becomes a `mistake`.
    pub(super) fn retain(
        &mut self,
        knob: &mut dyn FnMut(&mut Knob) -> bool,
        quantity: &mut dyn FnMut(&mut Quantity) -> bool,
    ) {
        for piece in &mut self.0 {
            if let Piece::Value(metric) = piece
                && !metric.retain(knob, quantity)
            {
                *piece = Piece::Text("{deleted}".to_owned());
            }
        }
    }
}
