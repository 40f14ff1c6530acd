//! A text field for a value. What is typed applies at once if it can be read; if not, the field says why.

use std::ops::RangeInclusive;

use eframe::egui::{Context, Id, Key, Margin, Response, RichText, Stroke, StrokeKind, TextEdit, Ui};

use crate::app::theme::Tokens;
use crate::model::text::quote;
use crate::model::{Expr, FieldError, FormulaError, KnobError, NameError, NamedFieldError, ProcessError, Scope};

/// Why what was typed is not applied. The message follows "Not applied:".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EntryError {
    /// With the remedy.
    #[error("{0}")]
    Refused(&'static str),
    #[error("give a whole number from {least}{}.", most.map_or(String::new(), |most| format!(" to {most}")))]
    NotWhole { least: u64, most: Option<u64> },
    #[error("the model's unit {} can't be converted. Type the number alone.", quote(.0))]
    UnknownUnit(String),
    #[error("{0} Put ; between the numbers.")]
    InList(Box<Self>),
    #[error("{} is not a choice. {suggestion}", quote(text))]
    NoChoice { text: String, suggestion: String },
    #[error("{} has no place there. Leave that cell empty.", quote(.0))]
    NoPlace(String),
    #[error("it {0}")]
    Value(#[from] FieldError),
    #[error("the time {0}")]
    Time(#[from] ProcessError),
    #[error(transparent)]
    Field(#[from] NamedFieldError),
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Range(#[from] crate::model::RangeError),
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Knob(#[from] KnobError),
}

#[derive(Clone, Copy, Default)]
pub struct Entry<'a> {
    /// For screen readers, and to tell it from its neighbours.
    pub name: &'a str,
    /// Shown while it is empty.
    pub hint: &'a str,
    pub suffix: &'a str,
}

/// The text as typed, while it may differ from the value's own spelling.
#[derive(Clone)]
struct Draft<T> {
    text: String,
    fault: Option<EntryError>,
    /// Escape and unreadable text go back to it, so that half of a mistyped number never stays in the model.
    original: T,
    /// If the value is no longer this, something else has changed it, and the draft is void.
    applied: T,
}

/// What was last done in a field.
#[derive(Clone, Copy)]
pub struct Keystroke {
    pub field: Id,
    pub is_first: bool,
    /// The field has gone back to the value that it had before the first.
    pub takes_back: bool,
}

impl Keystroke {
    /// Gives each only once.
    pub fn take(context: &Context) -> Option<Self> {
        context.data_mut(|data| data.remove_temp::<Option<Self>>(Id::NULL)).flatten()
    }

    fn leave(self, ui: &Ui) {
        ui.data_mut(|data| _ = data.insert_temp(Id::NULL, Some(self)));
    }
}

impl<'a> Entry<'a> {
    pub fn named(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn show<T: Clone + PartialEq + Send + Sync + 'static>(
        self,
        ui: &mut Ui,
        value: &mut T,
        spell: impl Fn(&T) -> String,
        read: impl Fn(&str) -> Result<T, EntryError>,
    ) -> Response {
        let (response, fault) = self.quietly(ui, value, &spell, &read);
        fault.into_iter().for_each(|fault| super::complaint(ui, format!("Not applied: {fault}")));
        response
    }

    /// Gives the fault instead of writing it underneath, where a table has no room.
    /// It is compiled once for each type of value, and not for each field.
    pub fn quietly<T: Clone + PartialEq + Send + Sync + 'static>(
        self,
        ui: &mut Ui,
        value: &mut T,
        spell: &dyn Fn(&T) -> String,
        read: &dyn Fn(&str) -> Result<T, EntryError>,
    ) -> (Response, Option<EntryError>) {
        let id = ui.scope_id().with(self.name);
        let mut draft = ui.data(|data| data.get_temp::<Draft<T>>(id)).filter(|draft| draft.applied == *value);
        let mut text = draft.as_ref().map_or_else(|| spell(value), |draft| draft.text.clone());
        let field =
            TextEdit::singleline(&mut text).id(id).hint_text(self.hint.to_owned()).margin(Margin::symmetric(6, 4));
        let field = field.suffix(RichText::new(self.suffix).weak()).desired_width(ui.available_width());
        let response = ui.add(field).accessible_name(self.name);

        // The click that gives it the keyboard selects everything, so that typing replaces the number.
        let is_fresh = response.gained_focus() || ui.data(|data| data.get_temp(id.with("fresh")).unwrap_or(false));
        if response.gained_focus() || (is_fresh && response.clicked()) {
            super::select_all(ui, id, &text);
        }
        ui.data_mut(|data| data.insert_temp(id.with("fresh"), is_fresh && response.is_pointer_button_down_on()));

        if response.changed() {
            let reading = read(text.trim());
            Keystroke { field: id, is_first: draft.is_none(), takes_back: reading.is_err() }.leave(ui);
            let original = draft.map_or_else(|| value.clone(), |draft| draft.original);
            *value = reading.clone().unwrap_or_else(|_| original.clone());
            draft = Some(Draft { text, fault: reading.err(), original, applied: value.clone() });
        }
        let is_escaped = response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape));
        if let Some(draft) = draft.take_if(|_| is_escaped) {
            Keystroke { field: id, is_first: false, takes_back: true }.leave(ui);
            *value = draft.original;
        }
        let fault = draft.as_ref().and_then(|draft| draft.fault.clone());
        if fault.is_some() {
            ui.painter().rect_stroke(response.rect, 5, Stroke::new(1.0, Tokens::of(ui).error), StrokeKind::Inside);
        }
        match draft.filter(|_| response.has_focus() || fault.is_some()) {
            Some(draft) => ui.data_mut(|data| _ = data.insert_temp(id, draft)),
            None => ui.data_mut(|data| data.remove::<Draft<T>>(id)),
        }
        (response, fault)
    }

    pub fn text(self, ui: &mut Ui, text: &mut String) -> Response {
        self.show(ui, text, String::clone, |text| Ok(text.to_owned()))
    }

    pub fn whole<T: Copy + TryFrom<u64> + TryInto<u64>>(
        self,
        ui: &mut Ui,
        value: &mut T,
        range: RangeInclusive<T>,
    ) -> Response {
        let [mut wide, least, most] = [*value, *range.start(), *range.end()].map(|n| n.try_into().unwrap_or(u64::MAX));
        let fault = EntryError::NotWhole { least, most: (most < u32::MAX.into()).then_some(most) };
        let read = |text: &str| text.parse().ok().filter(|n| (least..=most).contains(n)).ok_or(fault.clone());
        let response = self.show(ui, &mut wide, u64::to_string, read);
        *value = wide.try_into().unwrap_or(*value);
        response
    }

    /// A name that must not be empty, nor one of those `taken`.
    pub fn name<'t>(self, ui: &mut Ui, name: &mut String, taken: impl Iterator<Item = &'t str> + Clone) -> Response {
        self.show(ui, name, String::clone, |text| unique_name(text, taken.clone()))
    }
}

pub fn unique_name<'t>(text: &str, mut taken: impl Iterator<Item = &'t str>) -> Result<String, EntryError> {
    match text {
        "" => Err(EntryError::Refused("give it a name.")),
        _ if taken.any(|other| other == text) => Err(EntryError::Refused("that name is taken. Choose another.")),
        _ => Ok(text.to_owned()),
    }
}

/// The value of a formula that has no parameters.
pub fn constant(typed: &Expr) -> Result<f64, EntryError> {
    match typed.parameters().next() {
        Some(_) => Err(EntryError::Refused("type a number.")),
        None => Ok(Scope::new(&[]).number(typed)?),
    }
}
