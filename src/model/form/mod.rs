//! Forms: a few fields in, a network out.
//!
//! A network keeps its `Form`, and is built again when a parameter turns. A demand table is used once.

mod demand_table;
mod sessions;
mod tiered;

use std::collections::HashMap;

pub use demand_table::{DemandTable, TableClass, TableStation};
use serde::{Deserialize, Serialize};
pub use sessions::{SessionAdmission, SessionStage};
pub use tiered::{ExternalService, TieredApplication};

use super::knob::Refusal;
use super::text::{quote, rounded, tidy};
use super::*;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "a network has one at most")]
pub enum Form {
    TieredApplication(TieredApplication),
    SessionAdmission(SessionAdmission),
}

/// Why a form gives no network.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormError {
    #[error("The form's {name} {fault}")]
    Field { name: &'static str, fault: FieldError },
    #[error("The form's fields give a formula, and {0}")]
    Formula(#[from] FormulaError),
    #[error("The form gives two things the name {}. Rename one.", quote(.0))]
    RepeatedName(String),
    #[error("Give the form 1 to {} stages, and each of its lists a number for each stage.", sessions::MOST_STAGES)]
    StageCount,
    #[error("The stages' entry shares sum to {}. Make them sum to 1.", rounded(*.0, 7))]
    EntrySum(f64),
    #[error("The chances after {} sum to {}. Make them sum to 1 or less.", quote(.stage), rounded(*.sum, 7))]
    OnwardSum { stage: String, sum: f64 },
    #[error("The form's first_come is above 1. Give 0 for weighted sharing, or 1.")]
    FirstCome,
    #[error("The route calls {}, which is no service. {remedy}", quote(.name))]
    UnknownService { name: String, remedy: String },
    #[error(
        "Give the form a route of 1 to {} calls, to at most {} services.",
        tiered::MOST_STEPS,
        tiered::MOST_SERVICES
    )]
    RouteLength,
    #[error("A drawing holds at most {} application servers. Give fewer, with more channels.", limits::POOLS)]
    TooManyServers,
}

impl Form {
    /// Only the nodes, the classes and their places. Ids are positions.
    pub fn build(&self, scope: &Scope) -> Result<Network, FormError> {
        let mut draft = Draft::default();
        match self {
            Self::TieredApplication(form) => form.draw(&mut draft, scope, &form.calls()?)?,
            Self::SessionAdmission(form) => form.draw(&mut draft, scope)?,
        }
        let Draft(network) = draft;
        let repeated = |names: Vec<&String>| {
            (1..names.len()).find(|at| names[..*at].contains(&names[*at])).map(|at| names[at].clone())
        };
        let nodes = repeated(network.nodes.iter().map(|node| &node.name).collect());
        match nodes.or_else(|| repeated(network.classes.iter().map(|class| &class.name).collect())) {
            Some(name) => Err(FormError::RepeatedName(name)),
            None => Ok(network),
        }
    }

    /// Each with whether it is a count.
    pub(super) fn fields_mut(&mut self) -> Vec<(&mut Expr, bool)> {
        match self {
            Self::TieredApplication(form) => form.fields_mut(),
            Self::SessionAdmission(form) => form.fields_mut(),
        }
    }
}

impl Network {
    pub fn of_form(name: &str, form: Form) -> Self {
        let mut network = Self { name: name.to_owned(), form: Some(form), ..Self::default() };
        network.follow_form();
        network
    }

    /// Sets a parameter, and builds the form again. Another knob may have changed the drawing, and then that stays.
    pub(super) fn set_parameter(&mut self, name: &str, value: Expr) -> Result<(), Refusal> {
        let has_left = self.has_left_form();
        if has_left {
            let uses = |mut network: Self| {
                let mut is_used = false;
                network.for_each_expr_mut(|field| is_used |= field.parameters().any(|used| used == name));
                is_used
            };
            if uses(self.clone()) && !uses(Self { form: None, ..self.clone() }) {
                return Err(Refusal::FormLeft);
            }
        }
        self.parameters.iter_mut().filter(|p| p.name == name).for_each(|p| p.value = value.clone());
        if !has_left {
            self.follow_form();
        }
        Ok(())
    }

    /// After an edit: a change to the drawing ends the form, and any other is followed.
    pub fn reconcile_form(&mut self, before: &Self) {
        let is_redrawn = self.form == before.form && (self.nodes != before.nodes || self.classes != before.classes);
        match self.built() {
            None => {}
            Some(built) if is_redrawn && (built.is_err() || self.has_left_form()) => self.form = None,
            Some(_) => {
                self.follow_form();
                // Studies forget the nodes and classes that are gone.
                let now = self.clone();
                self.renumber(|id| now.node(id).map(|_| id), |id| now.class(id).map(|_| id));
            }
        }
    }

    /// What its form builds, with the ids that the same names have now.
    pub fn built(&self) -> Option<Result<Self, FormError>> {
        fn ids<'a>(old: impl Iterator<Item = (&'a str, u32)>, new: impl Iterator<Item = &'a str>) -> Vec<u32> {
            let old: HashMap<&str, u32> = old.collect();
            let mut unused = old.values().max().map_or(0, |last| last + 1)..;
            new.filter_map(|name| old.get(name).copied().or_else(|| unused.next())).collect()
        }
        Some(self.form.as_ref()?.build(&self.scope()).map(|mut built| {
            let nodes =
                ids(self.nodes.iter().map(|node| (&*node.name, node.id.0)), built.nodes.iter().map(|node| &*node.name));
            let classes = ids(self.classes.iter().map(|c| (&*c.name, c.id.0)), built.classes.iter().map(|c| &*c.name));
            built.renumber(|id| Some(NodeId(nodes[id.0 as usize])), |id| Some(ClassId(classes[id.0 as usize])));
            built
        }))
    }

    /// Builds the nodes and classes from the form, if it has a sound one. They stay in their places unless they change.
    pub fn follow_form(&mut self) {
        let Some(Ok(built)) = self.built() else { return };
        let (old_nodes, old_classes) =
            (std::mem::replace(&mut self.nodes, built.nodes), std::mem::replace(&mut self.classes, built.classes));
        if !old_nodes.iter().map(|node| node.id).eq(self.nodes.iter().map(|node| node.id)) {
            (self.layout.places, self.layout.bends) = (built.layout.places, built.layout.bends);
        }
        for class in old_classes.iter().filter(|old| self.classes.iter().all(|class| class.id != old.id)) {
            self.layout.colors.remove(&class.id);
        }
    }

    /// Whether the nodes or classes have been changed by hand, so that the form no longer describes them.
    pub fn has_left_form(&self) -> bool {
        matches!(self.built(), Some(Ok(built)) if built.nodes != self.nodes || built.classes != self.classes)
    }
}

/// A network that is being built.
#[derive(Default)]
struct Draft(Network);

impl Draft {
    /// At a column and a row of the drawing.
    fn node(&mut self, name: &str, kind: NodeKind, [column, row]: [f64; 2]) -> NodeId {
        self.node_at(name, kind, Place::at(200.0 * column, 150.0 * row))
    }

    fn node_at(&mut self, name: &str, kind: NodeKind, place: Place) -> NodeId {
        let id = NodeId(self.0.nodes.len() as u32);
        self.0.nodes.push(Node::new(id, name, kind));
        self.0.layout.places.insert(id, place);
        id
    }

    fn class(&mut self, name: &str, kind: ClassKind) -> ClassId {
        let id = ClassId(self.0.classes.len() as u32);
        self.0.classes.push(Class::new(id, name, kind));
        id
    }

    fn at(&mut self, node: NodeId) -> &mut Node {
        &mut self.0.nodes[node.0 as usize]
    }

    fn link(&mut self, from: NodeId, to: NodeId) {
        if !self.at(from).links.contains(&to) {
            self.at(from).links.push(to);
        }
    }

    /// Where a class goes next, and in which class. Ways whose chance is plainly zero are left out.
    fn route(&mut self, from: NodeId, class: ClassId, ways: impl IntoIterator<Item = (NodeId, ClassId, Expr)>) {
        let ways = ways.into_iter().filter(|(.., chance)| !chance.is(0.0));
        let way = |(to, next, probability)| SwitchRoute { to, class: (next != class).then_some(next), probability };
        let ways: Vec<_> = ways.map(way).collect();
        ways.iter().for_each(|way| self.link(from, way.to));
        let routing = match ways.iter().all(|way| way.class.is_none()) {
            true => Routing::Probabilities(ways.into_iter().map(|way| (way.to, way.probability)).collect()),
            false => Routing::Switching(ways),
        };
        self.at(from).routing.own.insert(class, routing);
    }
}

/// An exponential time, by its `mean` or its `rate`.
fn exponential(field: &'static str, value: &Expr) -> Process {
    Process::with_fields(&super::process::EXPONENTIAL, vec![(field, vec![value.clone()])]).expect("it has both forms")
}

/// A formula of some fields, or its value if they are all plain numbers.
fn formula(text: &str) -> Result<Expr, FormError> {
    let formula: Expr = text.parse()?;
    Ok(Scope::default().number(&formula).map_or(formula, |value| tidy(value).into()))
}

/// What some chances leave of 1. Plain numbers are worked out here, since many would make too long a formula.
fn rest_of(chances: &[Expr]) -> Result<Expr, FormError> {
    let less = |rest: f64, chance: &Expr| if let Expr::Number(chance) = chance { Some(rest - chance) } else { None };
    let terms = chances.iter().filter(|chance| !chance.is(0.0)).map(|chance| format!(" - ({chance})"));
    let rest = match chances.iter().try_fold(1.0, less) {
        Some(rest) => tidy(rest).into(),
        None => formula(&format!("max(0, 1{})", terms.collect::<String>()))?,
    };
    // Chances that sum to 1 but for rounding leave nothing.
    Ok(if matches!(rest, Expr::Number(..1e-12)) { 0.0.into() } else { rest })
}

/// Names the field in an error of `Scope`'s.
fn field<T>(name: &'static str, value: Result<T, FieldError>) -> Result<T, FormError> {
    value.map_err(|fault| FormError::Field { name, fault })
}

/// Gives a field a value. A field that is a parameter stays so, and it is the parameter that changes.
fn assign(field: &mut Expr, value: f64, parameters: &mut [Parameter]) {
    match parameters.iter_mut().find(|parameter| parameter.name == field.to_string()) {
        Some(parameter) => {
            parameter.value = value.into();
            parameter.range = parameter.range.map(|(low, high)| (low.min(value), high.max(value)));
        }
        None => *field = value.into(),
    }
}
