//! Everywhere that a job can be: at which node, in which class, and as a task of which forks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::context::Context;
use super::{FiringMode, Population, ResolvedClass, ResolvedNode, ResolvedRouting, Service};
use crate::model::process::DISABLED;
use crate::model::text::{list, quote};
use crate::model::{ClassKind, Code, NodeKind, Note, limits};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Spot {
    pub node: usize,
    pub class: usize,
    /// The span that the task belongs to; `WHOLE` for a job that is not a task.
    pub span: usize,
    /// On its way out of the node, rather than in.
    pub leaving: bool,
}

pub const WHOLE: usize = 0;

/// The life of a fork's tasks.
#[derive(Default)]
pub struct Span {
    /// The spots from which a job forks into it: one, unless its own tasks come back to the fork.
    pub forks: Vec<usize>,
    pub joins: Vec<usize>,
    /// The spots that the tasks start at, with the mean number for each.
    pub starts: Vec<(usize, f64)>,
}

pub struct Graph<'a> {
    context: &'a Context<'a>,
    pub spots: Vec<Spot>,
    numbers: HashMap<Spot, usize>,
    /// By spot: the next ones in the same span, with their probabilities. From a fork they are its joins' exits.
    pub next: Vec<Vec<(usize, f64)>>,
    pub spans: Vec<Span>,
    /// By node and class.
    pub ways: BTreeMap<(usize, usize), ResolvedRouting>,
    pub becomes: BTreeMap<(usize, usize), Vec<(usize, f64)>>,
    /// The spots before this one can have jobs. The others belong to classes that have none.
    pub populated: usize,
    /// The classes that places and transitions handle.
    pub tokens: BTreeSet<usize>,
    followed: usize,
    faults: Vec<Note>,
}

impl<'a> Graph<'a> {
    /// Marks the transitions' modes that can fire.
    pub fn explore(
        context: &'a Context,
        classes: &[ResolvedClass],
        nodes: &mut [ResolvedNode],
    ) -> Result<Self, Vec<Note>> {
        let mut graph = Self {
            context,
            spots: Vec::new(),
            numbers: HashMap::new(),
            next: Vec::new(),
            spans: vec![Span::default()],
            ways: BTreeMap::new(),
            becomes: BTreeMap::new(),
            populated: 0,
            tokens: BTreeSet::new(),
            followed: 0,
            faults: Vec::new(),
        };
        let start = |class: usize| Spot {
            node: classes[class].reference_node,
            class,
            span: WHOLE,
            leaving: !classes[class].is_closed(),
        };
        for (index, class) in classes.iter().enumerate() {
            let placed: u32 = class.initial.iter().fold(0, |placed, (_, jobs)| placed.saturating_add(*jobs));
            let comes_home = match &class.population {
                Population::Open(gap) => gap.mean().is_finite(),
                Population::Closed(jobs) => *jobs > placed,
            };
            let initial =
                class.initial.iter().map(|(node, _)| Spot { node: *node, class: index, span: WHOLE, leaving: false });
            comes_home.then(|| start(index)).into_iter().chain(initial).for_each(|spot| _ = graph.number(spot));
        }
        graph.follow_all(nodes);
        graph.populated = graph.spots.len();

        // A class without jobs keeps its rows and its checks, unless it is one that only others turn into.
        let has_helpers = graph.spans.len() > 1 || !graph.tokens.is_empty() || graph.changes().next().is_some();
        let present: BTreeSet<usize> = graph.spots.iter().map(|spot| spot.class).collect();
        for (index, class) in
            context.network.classes.iter().enumerate().filter(|(index, _)| !has_helpers && !present.contains(index))
        {
            if !matches!(&class.kind, ClassKind::Open { arrivals, .. } if arrivals.is(&DISABLED)) {
                graph.number(start(index));
            }
        }
        graph.follow_all(nodes);
        if graph.faults.is_empty() {
            graph.faults.extend(graph.mixed_kinds(classes).into_iter().chain(graph.traps(classes, nodes)));
        }
        if graph.faults.is_empty() { Ok(graph) } else { Err(graph.faults) }
    }

    fn number(&mut self, spot: Spot) -> usize {
        *self.numbers.entry(spot).or_insert_with(|| {
            self.spots.push(spot);
            self.next.push(Vec::new());
            self.spots.len() - 1
        })
    }

    fn follow_all(&mut self, nodes: &mut [ResolvedNode]) {
        // By place and class: the spans of the tokens that get there.
        let mut marked: HashMap<(usize, usize), Vec<usize>> = HashMap::new();
        // By place: the transitions that take from it.
        let mut takers: Vec<Vec<usize>> = vec![Vec::new(); nodes.len()];
        for (index, node) in nodes.iter().enumerate() {
            node.modes().iter().flat_map(|mode| &mode.inputs).for_each(|arc| takers[arc.node].push(index));
        }
        // After the first round, only the transitions that new tokens have reached can put out anything new.
        let mut due: BTreeSet<usize> = (0..nodes.len()).collect();
        loop {
            while self.followed < self.spots.len() {
                if self.spots.len() > limits::ROUTE_STATES {
                    let message = "The classes and forks combine in too many ways to check. Use fewer, or nest the forks less deeply.";
                    return self.faults.push(Note::error(Code::TooLarge, message));
                }
                let spot = self.spots[self.followed];
                if let Service::Place { .. } = nodes[spot.node].service {
                    marked.entry((spot.node, spot.class)).or_default().push(spot.span);
                    self.tokens.insert(spot.class);
                    due.extend(&takers[spot.node]);
                } else if let Err(fault) = self.follow(self.followed) {
                    self.faults.push(fault);
                }
                self.followed += 1;
            }
            for node in std::mem::take(&mut due) {
                let Service::Transition(modes) = &mut nodes[node].service else { continue };
                for mode in modes
                    .iter_mut()
                    .filter(|mode| mode.inputs.iter().all(|arc| marked.contains_key(&(arc.node, arc.class))))
                {
                    mode.can_fire = true;
                    self.put_out(mode, &marked);
                }
            }
            if self.followed == self.spots.len() {
                return;
            }
        }
    }

    /// A token that comes out is one of its class that went in, or else a new job.
    fn put_out(&mut self, mode: &FiringMode, marked: &HashMap<(usize, usize), Vec<usize>>) {
        let mut spans_by_class: HashMap<usize, Vec<usize>> = HashMap::new();
        for arc in &mode.inputs {
            spans_by_class.entry(arc.class).or_default().extend(&marked[&(arc.node, arc.class)]);
        }
        for (class, gain) in mode.gains() {
            let spans = spans_by_class.entry(class).or_default();
            spans.extend((gain > 0).then_some(WHOLE));
            spans.dedup();
        }
        for output in &mode.outputs {
            for &span in &spans_by_class[&output.class] {
                self.number(Spot { node: output.node, class: output.class, span, leaving: false });
            }
            self.tokens.insert(output.class);
        }
    }

    fn follow(&mut self, index: usize) -> Result<(), Note> {
        let spot = self.spots[index];
        let Spot { node, class, span, leaving } = spot;
        let kind = &self.context.network.nodes[node].kind;
        if leaving {
            let way = self.context.routing(node, class)?;
            let forks = matches!(kind, NodeKind::Fork(_) | NodeKind::Scaler(_));
            let span = if forks { self.open_span(index) } else { span };
            let arrival =
                |exit: &super::Hop| (Spot { node: exit.node, class: exit.class, span, leaving: false }, exit.share);
            let next = way.exits.iter().map(arrival).map(|(spot, share)| (self.number(spot), share)).collect();
            *(if forks { &mut self.spans[span].starts } else { &mut self.next[index] }) = next;
            self.ways.insert((node, class), way);
        } else if span != WHOLE && matches!(kind, NodeKind::Join(_) | NodeKind::Scaler(_)) {
            if !self.spans[span].joins.contains(&node) {
                self.spans[span].joins.push(node);
                self.spans[span].forks.clone().into_iter().for_each(|fork| self.resume(fork, node));
            }
        } else if *kind != NodeKind::Sink {
            let becomes = self.context.becomes(node, class)?;
            self.next[index] = becomes
                .iter()
                .map(|&(class, chance)| (self.number(Spot { class, leaving: true, ..spot }), chance))
                .collect();
            self.becomes.insert((node, class), becomes);
        }
        Ok(())
    }

    fn open_span(&mut self, fork: usize) -> usize {
        let spot = self.spots[fork];
        let opener = |span: usize| self.spots[self.spans[span].forks[0]];
        let mut around = std::iter::successors(Some(spot.span), |span| (*span != WHOLE).then(|| opener(*span).span));
        let same =
            around.find(|span| *span != WHOLE && (opener(*span).node, opener(*span).class) == (spot.node, spot.class));
        let span = same.unwrap_or_else(|| {
            self.spans.push(Span::default());
            self.spans.len() - 1
        });
        self.spans[span].forks.push(fork);
        self.spans[span].joins.clone().into_iter().for_each(|join| self.resume(fork, join));
        span
    }

    fn resume(&mut self, fork: usize, join: usize) {
        let resumed = self.number(Spot { node: join, leaving: true, ..self.spots[fork] });
        self.next[fork].push((resumed, 1.0));
    }

    /// The steps on which the class changes, as pairs of spots.
    pub fn changes(&self) -> impl Iterator<Item = (Spot, Spot)> {
        let steps = self.next.iter().enumerate().flat_map(|(from, next)| next.iter().map(move |(to, _)| (from, *to)));
        let births = self.spans.iter().flat_map(|span| span.starts.iter().map(|(to, _)| (span.forks[0], *to)));
        steps
            .chain(births)
            .map(|(from, to)| (self.spots[from], self.spots[to]))
            .filter(|(from, to)| from.class != to.class)
    }

    fn mixed_kinds(&self, classes: &[ResolvedClass]) -> Option<Note> {
        let mixes = |(from, to): &(Spot, Spot)| {
            to.span == WHOLE && classes[from.class].is_closed() != classes[to.class].is_closed()
        };
        let (from, to) = self.changes().find(mixes)?;
        let node = &self.context.network.nodes[from.node].name;
        let message = format!(
            "{} turns {} into {}, but one of them is open and the other closed. Make them both open or both closed.",
            quote(node),
            quote(&classes[from.class].name),
            quote(&classes[to.class].name)
        );
        Some(Note::error(Code::InvalidValue, message).at(node))
    }

    /// Whether a job there ends a cycle.
    pub fn is_home(&self, spot: usize, classes: &[ResolvedClass]) -> bool {
        let Spot { node, class, span, leaving } = self.spots[spot];
        span == WHOLE && !leaving && classes[class].is_closed() && classes[class].reference_node == node
    }

    /// By spot: whether one of the `goals` can be reached from it.
    pub fn leading_to(&self, goals: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut feeders = vec![Vec::new(); self.spots.len()];
        for (from, next) in self.next.iter().enumerate() {
            next.iter().for_each(|(to, _)| feeders[*to].push(from));
        }
        let mut leads = vec![false; self.spots.len()];
        let mut frontier: Vec<usize> = goals.into_iter().collect();
        while let Some(spot) = frontier.pop() {
            leads[spot] = true;
            frontier.append(&mut feeders[spot]);
        }
        leads
    }

    /// Names the nodes from which a class can never finish: reach a sink, its reference node or its join.
    fn traps(&self, classes: &[ResolvedClass], nodes: &[ResolvedNode]) -> Vec<Note> {
        let is_goal = |index: &usize| {
            let spot = self.spots[*index];
            // A fork without a join is the end of an open job, and of a task.
            let is_end = self.next[*index].is_empty()
                && (!spot.leaving
                    || spot.span != WHOLE
                    || !classes[spot.class].is_closed()
                    || self.tokens.contains(&spot.class));
            is_end || self.is_home(*index, classes)
        };
        let finishes = self.leading_to((0..self.spots.len()).filter(is_goal));
        let mut trapped: BTreeMap<(usize, bool), BTreeSet<usize>> = BTreeMap::new();
        for (spot, _) in self
            .spots
            .iter()
            .zip(finishes)
            .filter(|(spot, finishes)| !finishes && nodes[spot.node].service != Service::Source)
        {
            trapped.entry((spot.class, spot.span == WHOLE)).or_default().insert(spot.node);
        }
        let note = |((class, is_whole), at): ((usize, bool), BTreeSet<usize>)| {
            let (class, names) = (&classes[class], at.iter().map(|node| &nodes[*node].name));
            if is_whole && class.is_closed() && nodes[class.reference_node].service == Service::Join {
                let (class, join) = (quote(&class.name), &nodes[class.reference_node].name);
                let message = format!(
                    "{} can't be the reference node of {class}, since only tasks arrive at a join. Choose a node \
                     before the fork or after the join.",
                    quote(join)
                );
                return Note::error(Code::DeadEnd, message).at(join);
            }
            let goal = match class.is_closed() {
                _ if !is_whole => "a join".to_owned(),
                true => format!("its reference node {}", quote(&nodes[class.reference_node].name)),
                false => "a sink".to_owned(),
            };
            let message = format!(
                "From {}, {} can never get to {goal}. Add a route that leads there.",
                list(names.clone()),
                quote(&class.name)
            );
            Note::error(Code::DeadEnd, message).at_all(names)
        };
        trapped.into_iter().map(note).collect()
    }
}
