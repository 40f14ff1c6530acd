//! Changes to a network's structure that leave every reference in it whole.

use super::knob::Knob;
use super::network::unused_name;
use super::text::{quote, rounded};
use super::{
    Class, ClassId, ClassKind, Expr, Network, Node, NodeId, NodeKind, Parameter, Place, Process, Quantity, Routing,
};

impl Network {
    /// A source comes with jobs to send: an open class that has no source yet, or a new one.
    pub fn add_node(&mut self, name: &str, kind: NodeKind, place: Place) -> NodeId {
        let id = NodeId(self.nodes.iter().map(|node| node.id.0 + 1).max().unwrap_or(0));
        if kind == NodeKind::Source {
            let first = self.sources().next();
            let mut is_taken = false;
            for class in &mut self.classes {
                if let ClassKind::Open { source: source @ None, .. } = &mut class.kind {
                    *source = first.or(Some(id));
                    is_taken |= first.is_none();
                }
            }
            if !is_taken {
                self.add_open_class(Some(id));
            }
        }
        self.nodes.push(Node::new(id, self.unused_node_name(name), kind));
        self.layout.places.insert(id, place);
        id
    }

    pub fn sources(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.iter().filter(|node| node.kind == NodeKind::Source).map(|node| node.id)
    }

    /// The open classes that enter at a source.
    pub fn entering_at(&self, node: NodeId) -> Vec<ClassId> {
        let is_only = self.sources().eq([node]);
        let enters = |class: &&Class| match class.kind {
            ClassKind::Open { source, .. } => source.map_or(is_only, |source| source == node),
            ClassKind::Closed { .. } => false,
        };
        self.classes.iter().filter(enters).map(|class| class.id).collect()
    }

    /// A source takes its classes with it.
    pub fn remove_node(&mut self, id: NodeId) {
        for class in self.entering_at(id) {
            self.remove_class(class);
        }
        let feeders = self.nodes.iter().filter(|node| node.links.contains(&id));
        for from in feeders.map(|node| node.id).collect::<Vec<_>>() {
            self.unlink(from, id);
        }
        self.nodes.retain(|node| node.id != id);
        self.forget_node(id);
        self.drop_stale_questions();
    }

    /// Why the link can't be drawn, if it can't.
    pub fn check_link(&self, from: NodeId, to: NodeId) -> Result<(), &'static str> {
        match (self.node(from), self.node(to)) {
            (Some(from), _) if from.kind == NodeKind::Sink => Err("Nothing leaves a sink."),
            (_, Some(to)) if to.kind == NodeKind::Source => Err("Nothing enters a source."),
            (Some(from), Some(_)) if from.links.contains(&to) => Err("These are linked already."),
            (Some(_), Some(_)) => Ok(()),
            _ => Err("The node is gone."),
        }
    }

    /// The first cycle of a model with no jobs gets a closed class.
    pub fn link(&mut self, from: NodeId, to: NodeId) {
        if self.check_link(from, to).is_err() {
            return;
        }
        if self.classes.is_empty() && self.leads(to, from) {
            self.add_closed_class();
        }
        let Some(node) = self.node_mut(from) else { return };
        node.links.push(to);
        for shares in node.routing.values_mut().filter_map(Routing::shares_mut) {
            shares.push((to, f64::from(shares.is_empty()).into()));
        }
    }

    fn leads(&self, from: NodeId, to: NodeId) -> bool {
        let mut seen = std::collections::HashSet::from([from]);
        let mut frontier = vec![from];
        while let Some(node) = frontier.pop().and_then(|id| self.node(id)) {
            frontier.extend(node.links.iter().filter(|next| seen.insert(**next)));
        }
        seen.contains(&to)
    }

    pub fn unlink(&mut self, from: NodeId, to: NodeId) {
        self.forget_link(from, to);
        if let Some(node) = self.node_mut(from) {
            node.links.retain(|link| *link != to);
            // With one way out there is nothing left to choose.
            if node.links.len() < 2 {
                node.routing
                    .values_mut()
                    .filter(|rule| rule.shares().is_some())
                    .for_each(|rule| *rule = Routing::Random);
            }
        }
        self.drop_stale_questions();
    }

    /// Sends the jobs of a link through `node` on their way.
    pub fn insert_in_link(&mut self, from: NodeId, to: NodeId, node: NodeId) {
        if self.check_link(from, node).and(self.check_link(node, to)).is_err() {
            return;
        }
        let Some(feeder) = self.node_mut(from) else { return };
        let shares = feeder.routing.values_mut().filter_map(Routing::shares_mut).flatten().map(|(link, _)| link);
        shares.chain(&mut feeder.links).filter(|link| **link == to).for_each(|link| *link = node);
        self.forget_link(from, to);
        self.link(node, to);
        self.drop_stale_questions();
    }

    pub fn add_open_class(&mut self, source: Option<NodeId>) -> ClassId {
        self.add_class(ClassKind::Open { arrivals: Process::exponential_rate(0.5), source })
    }

    pub fn add_closed_class(&mut self) -> ClassId {
        self.add_class(ClassKind::Closed { population: 10.0.into(), reference: None })
    }

    fn add_class(&mut self, kind: ClassKind) -> ClassId {
        let id = ClassId(self.classes.iter().map(|class| class.id.0 + 1).max().unwrap_or(0));
        let name = unused_name("Jobs", " ", self.classes.iter().map(|class| class.name.as_str()));
        self.classes.push(Class::new(id, name, kind));
        id
    }

    pub fn remove_class(&mut self, id: ClassId) {
        self.classes.retain(|class| class.id != id);
        self.forget_class(id);
        self.drop_stale_questions();
    }

    /// A parameter with this value and a slider around it, named as nearly `wanted` as can be.
    pub fn new_parameter(&self, wanted: &str, value: f64, most: Option<f64>) -> Parameter {
        let words = wanted.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let name = words.collect::<Vec<_>>().join("_").to_lowercase();
        let name = if Parameter::check_name(&name).is_ok() { name } else { "x".to_owned() };
        let name = unused_name(&name, "_", self.parameters.iter().map(|parameter| parameter.name.as_str()));
        let range = Some(Parameter::range_around(value, most));
        Parameter { name, comment: String::new(), value: value.into(), range }
    }

    pub fn check_parameter_name(&self, old: &str, new: &str) -> Result<(), String> {
        if old != new && self.parameters.iter().any(|parameter| parameter.name == new) {
            return Err(format!("Another parameter is called {}. Choose another name.", quote(new)));
        }
        Parameter::check_name(new)
    }

    /// Changes nothing if the new name would make a formula too long.
    pub fn rename_parameter(&mut self, old: &str, new: &str) -> Result<(), String> {
        self.check_parameter_name(old, new)?;
        let mut renamed = self.clone();
        let mut outcome = Ok(());
        renamed.for_each_expr_mut(&mut |expr: &mut Expr| {
            if outcome.is_ok() && expr.parameters().any(|name| name == old) {
                outcome = expr.rename_parameter(old, new);
            }
        });
        outcome?;
        renamed.parameters.iter_mut().filter(|p| p.name == old).for_each(|p| p.name = new.to_owned());
        let knobs = renamed.studies.iter_mut().flat_map(|study| &mut study.over).map(|axis| &mut axis.knob);
        for knob in knobs.filter(|knob| matches!(knob, Knob::Parameter(name) if name == old)) {
            *knob = Knob::Parameter(new.to_owned());
        }
        *self = renamed;
        Ok(())
    }

    /// The fields that used it keep their values.
    pub fn remove_parameter(&mut self, name: &str) {
        let scope = self.scope();
        self.for_each_expr_mut(&mut |expr: &mut Expr| {
            if !expr.parameters().any(|used| used == name) {
                return;
            }
            match (scope.number(expr), scope.parameter(name)) {
                (Ok(value), _) if expr.parameters().all(|used| used == name) => *expr = value.into(),
                // If that fails, the formula stays as it is, and the checks name it.
                (_, Some(Ok(value))) => drop(expr.rename_parameter(name, &format!("({})", Expr::from(*value)))),
                _ => {}
            }
        });
        self.parameters.retain(|parameter| parameter.name != name);
        self.drop_stale_questions();
    }

    pub fn has_quantity(&self, quantity: Quantity) -> bool {
        quantity.node.is_none_or(|id| self.node(id).is_some())
            && quantity.class.is_none_or(|id| self.class(id).is_some())
    }

    /// Drops the studies and watched measures that refer to something that is gone.
    pub fn drop_stale_questions(&mut self) {
        let (mut studies, mut watch) = (std::mem::take(&mut self.studies), std::mem::take(&mut self.simulation.watch));
        studies.retain(|study| study.over.iter().all(|axis| axis.knob.check(self).is_ok()));
        studies.iter_mut().for_each(|study| study.plot.retain(|plot| self.has_quantity(*plot)));
        watch.retain(|quantity| self.has_quantity(*quantity));
        (self.studies, self.simulation.watch) = (studies, watch);
    }
}

impl Parameter {
    /// The ends of a slider for a parameter that has none.
    pub fn range_around(value: f64, most: Option<f64>) -> (f64, f64) {
        let reach = if value == 0.0 { 1.0 } else { rounded(3.0 * value, 1).parse().unwrap_or(value) };
        (reach.min(0.0), most.unwrap_or(reach.max(0.0)))
    }
}
