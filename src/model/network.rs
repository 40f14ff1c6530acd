//! The one model that every view edits and every method reads.

use petgraph::graphmap::DiGraphMap;

use super::{
    Class, ClassId, ClassKind, Layout, NameError, Node, NodeId, NodeKind, Parameter, Scope, SimulationSettings, Study,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub name: String,
    pub description: String,
    /// The comment at the top of the file.
    pub comment: String,
    pub time_unit: String,
    /// The time of day at time 0, for plots against time.
    pub starts_at: Option<super::TimeOfDay>,
    /// The analytic method to prefer, by its name on the command line.
    pub method: Option<String>,
    pub lesson: Option<super::Lesson>,
    pub parameters: Vec<Parameter>,
    /// What the classes and nodes are built from, if they are.
    pub form: Option<super::form::Form>,
    pub classes: Vec<Class>,
    pub nodes: Vec<Node>,
    /// Knobs of single copies of nodes, which are turned once the groups are flattened.
    pub copy_settings: Vec<(super::knob::Knob, f64)>,
    pub simulation: SimulationSettings,
    pub scenarios: Vec<super::Scenario>,
    pub studies: Vec<Study>,
    pub layout: Layout,
}

impl Default for Network {
    fn default() -> Self {
        Self {
            name: String::new(),
            description: String::new(),
            comment: String::new(),
            time_unit: Self::DEFAULT_TIME_UNIT.to_owned(),
            starts_at: None,
            method: None,
            lesson: None,
            parameters: Vec::new(),
            form: None,
            classes: Vec::new(),
            nodes: Vec::new(),
            copy_settings: Vec::new(),
            simulation: SimulationSettings::default(),
            scenarios: Vec::new(),
            studies: Vec::new(),
            layout: Layout::default(),
        }
    }
}

impl Network {
    /// Less all that can't alter an answer.
    pub fn without_annotations(&self) -> Self {
        let (name, description, lesson, scenarios, studies, layout) = Default::default();
        Self { name, description, lesson, scenarios, studies, layout, ..self.clone() }
    }

    pub const DEFAULT_TIME_UNIT: &str = "s";

    pub fn scope(&self) -> Scope {
        Scope::new(&self.parameters)
    }

    fn node_position(&self, id: NodeId) -> Option<usize> {
        // Until a node is deleted, its id is its position. After that the ids still rise, unless a form has set them.
        let is_in_place = self.nodes.get(id.0 as usize).is_some_and(|node| node.id == id);
        (is_in_place.then_some(id.0 as usize))
            .or_else(|| self.nodes.binary_search_by_key(&id, |node| node.id).ok().filter(|at| self.nodes[*at].id == id))
            .or_else(|| self.nodes.iter().position(|node| node.id == id))
    }

    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.node_position(id).map(|position| &self.nodes[position])
    }

    pub fn node_mut(&mut self, id: NodeId) -> Option<&mut Node> {
        self.node_position(id).map(|position| &mut self.nodes[position])
    }

    pub fn class(&self, id: ClassId) -> Option<&Class> {
        self.classes.iter().find(|class| class.id == id)
    }

    pub fn class_mut(&mut self, id: ClassId) -> Option<&mut Class> {
        self.classes.iter_mut().find(|class| class.id == id)
    }

    pub fn sources(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.iter().filter(|node| node.kind == NodeKind::Source).map(|node| node.id)
    }

    pub fn queues(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(|node| node.queue().is_some())
    }

    pub fn pools(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Pool(_))).map(|node| node.id)
    }

    pub(super) fn next_node_id(&self) -> NodeId {
        NodeId(self.nodes.iter().map(|node| node.id.0 + 1).max().unwrap_or(0))
    }

    pub(super) fn link_graph(&self) -> DiGraphMap<NodeId, ()> {
        let links = self.nodes.iter().flat_map(|node| node.targets().into_iter().map(|to| (node.id, to)));
        DiGraphMap::from_edges(links.filter(|(_, to)| self.node(*to).is_some()))
    }

    pub fn is_sink(&self, id: NodeId) -> bool {
        self.node(id).is_some_and(|node| node.kind == NodeKind::Sink)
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

    pub fn node_name(&self, id: NodeId) -> &str {
        self.node(id).map_or("?", |node| &node.name)
    }

    pub fn class_name(&self, id: ClassId) -> &str {
        self.class(id).map_or("?", |class| &class.name)
    }

    pub fn node_named(&self, name: &str) -> Result<&Node, NameError> {
        let unknown = || NameError::unknown("node", name, self.nodes.iter().map(|node| &node.name));
        self.nodes.iter().find(|node| node.name == name).ok_or_else(unknown)
    }

    pub fn group_named(&self, name: &str) -> Result<NodeId, NameError> {
        let groups = || self.nodes.iter().filter(|node| node.group().is_some());
        let unknown = || NameError::unknown("group", name, groups().map(|node| &node.name));
        groups().find(|node| node.name == name).map(|node| node.id).ok_or_else(unknown)
    }

    pub fn unused_node_name(&self, wanted: &str) -> String {
        unused_name(wanted, " ", self.nodes.iter().map(|node| node.name.as_str()))
    }

    pub fn class_named(&self, name: &str) -> Result<&Class, NameError> {
        let unknown = || NameError::unknown("class", name, self.classes.iter().map(|class| &class.name));
        self.classes.iter().find(|class| class.name == name).ok_or_else(unknown)
    }
}

/// `wanted`, or else `wanted 2`, `wanted 3` and so on.
pub fn unused_name<'a>(wanted: &str, separator: &str, used: impl Iterator<Item = &'a str>) -> String {
    let used: std::collections::HashSet<&str> = used.collect();
    let mut names =
        std::iter::once(wanted.to_owned()).chain((2..).map(|number| format!("{wanted}{separator}{number}")));
    names.find(|name| !used.contains(name.as_str())).unwrap_or_default()
}
