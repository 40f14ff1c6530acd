//! Labelled numeric fields that take formulas, show their values, and can become parameters.

use eframe::egui::{Key, Modifiers, Response, Role, Sense, Stroke, Ui, WidgetInfo, vec2};

use super::{Entry, EntryError, ICON_WIDTH, Unit, narrow, row};
use crate::app::theme::Tokens;
use crate::model::text::rounded;
use crate::model::{Expr, Network, Parameter, Scope};
use crate::results::words;

/// What the fields of one node or class need to know.
pub struct Form<'a> {
    /// The model as it was at the start of the frame. The fields edit a copy of their part of it.
    pub network: &'a Network,
    pub scope: Scope,
    /// Whose fields these are, for naming a new parameter.
    pub subject: String,
    /// The parameters made from fields, which the model must be given afterwards.
    pub promoted: Vec<Parameter>,
}

impl<'a> Form<'a> {
    pub fn new(network: &'a Network, subject: &str) -> Self {
        Self { network, scope: network.scope(), subject: subject.to_owned(), promoted: Vec::new() }
    }

    pub fn number(&mut self, ui: &mut Ui, (label, help): (&str, &str), field: &mut Expr, unit: Unit) {
        row(ui, label, help, |ui| self.bare_number(ui, label, field, unit));
    }

    /// Without a label.
    pub fn bare_number(&mut self, ui: &mut Ui, name: &str, field: &mut Expr, unit: Unit) {
        ui.horizontal_top(|ui| {
            let entry = before_icon(ui, |ui| self.cell(ui, name, field, unit));
            self.promoter(ui, &entry, name, field, unit);
        });
    }

    /// Without a label or the slider sign, as in a table.
    pub fn cell(&self, ui: &mut Ui, name: &str, field: &mut Expr, unit: Unit) -> Response {
        let entry = Entry { name, hint: "", suffix: &self.suffix(ui, name, Some(field), unit) };
        entry.show(ui, field, |field| unit.spell(field, self.network).0, |text| unit.read(text, self.network))
    }

    /// A number that may be left out; `absent` says what that means.
    pub fn optional(&mut self, ui: &mut Ui, label: (&str, &str), field: &mut Option<Expr>, unit: Unit, absent: &str) {
        let (label, help) = label;
        let network = self.network;
        let spell = |field: &Option<Expr>| field.as_ref().map(|field| unit.spell(field, network).0).unwrap_or_default();
        let read = |text: &str| if text.is_empty() { Ok(None) } else { unit.read(text, network).map(Some) };
        row(ui, label, help, |ui| {
            ui.horizontal_top(|ui| {
                let entry = before_icon(ui, |ui| {
                    let suffix = self.suffix(ui, label, field.as_ref(), unit);
                    Entry { name: label, hint: absent, suffix: &suffix }.show(ui, field, spell, read)
                });
                field.iter_mut().for_each(|field| self.promoter(ui, &entry, label, field, unit));
            })
        });
    }

    /// A bound that may be left out.
    pub fn limit(&mut self, ui: &mut Ui, label: (&str, &str), field: &mut Option<Expr>, unit: Unit) {
        self.optional(ui, label, field, unit, "unlimited");
    }

    /// Numbers with semicolons between them, since a comma may be a decimal one.
    pub fn list(&mut self, ui: &mut Ui, (label, help): (&str, &str), fields: &mut Vec<Expr>, unit: Unit) {
        let (network, suffix) = (self.network, unit.sign(self.network));
        let entry = Entry { name: label, hint: "such as 1; 2; 3", suffix: &suffix };
        let spell =
            |fields: &Vec<Expr>| Vec::from_iter(fields.iter().map(|field| unit.spell(field, network).0)).join("; ");
        let read = |text: &str| {
            let items = text.split([';', '\t']).map(str::trim).filter(|item| !item.is_empty());
            items.map(|item| unit.read(item, network).map_err(|why| EntryError::InList(why.into()))).collect()
        };
        row(ui, label, help, |ui| before_icon(ui, |ui| entry.show(ui, fields, spell, read)));
    }

    /// The unit, after a formula's value. A formula that is long, or is being typed, needs the room itself.
    fn suffix(&self, ui: &Ui, name: &str, field: Option<&Expr>, unit: Unit) -> String {
        let sign = field.map_or_else(|| unit.sign(self.network), |field| unit.spell(field, self.network).1);
        let is_typed = ui.memory(|memory| memory.has_focus(ui.scope_id().with(name)));
        let Some(formula @ Expr::Formula(_)) = field.filter(|_| !is_typed) else { return sign };
        let value = self.scope.number(formula);
        let shown =
            value.map_or("= ?".to_owned(), |value| words::with_unit(&format!("= {}", rounded(value, 3)), &sign));
        let letters = formula.to_string().chars().count() + shown.chars().count() + 2;
        if 7.0 * letters as f32 <= ui.available_width() { shown } else { sign }
    }

    fn promoter(&mut self, ui: &mut Ui, entry: &Response, name: &str, field: &mut Expr, unit: Unit) {
        let value = self.scope.number(field).ok().filter(|_| field.parameters().next().is_none());
        let Some(value) = value else { return };
        let sign =
            slider_sign(ui, &format!("Slider for {name}")).on_hover_text("Make it a parameter with a slider (Ctrl+P)");
        if sign.clicked() || (entry.has_focus() && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::P)))
        {
            let most = (unit == Unit::Probability).then_some(1.0);
            let mut parameter = self.network.new_parameter(&format!("{} {name}", self.subject), value, most);
            if unit == Unit::Count {
                parameter.range = parameter.range.map(|(_, most)| (value.min(1.0), most.max(10.0)));
            }
            if let Ok(formula) = parameter.name.parse() {
                *field = formula;
                self.promoted.push(parameter);
            }
        }
    }
}

/// Leaves room for an icon at the right.
pub fn before_icon<T>(ui: &mut Ui, control: impl FnOnce(&mut Ui) -> T) -> T {
    narrow(ui, ui.available_width() - ICON_WIDTH - ui.spacing().item_spacing.x, control)
}

fn slider_sign(ui: &mut Ui, name: &str) -> Response {
    // Not in the Tab order, which goes from number to number.
    let (rect, response) = ui.allocate_exact_size(vec2(ICON_WIDTH, ui.spacing().interact_size.y), Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    let tokens = Tokens::of(ui);
    let stroke = Stroke::new(1.3, if response.hovered() { tokens.accent } else { tokens.link });
    ui.painter().hline(rect.x_range().shrink(3.0), rect.center().y, stroke);
    ui.painter().circle(rect.center() + vec2(2.0, 0.0), 3.2, tokens.panel, stroke);
    response
}
