//! The graph of every state that a job can reach: its node, its class, and the forks of which it is a task.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use indexmap::IndexSet;

use super::{Context, FiringMode, Population, ResolvedClass, ResolvedKind, ResolvedNode, ResolvedRouting, digraph};
use crate::model::process::DISABLED;
use crate::model::text::{list, quote};
use crate::model::{ClassKind, Code, Note, limits};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RouteState {
    pub node: usize,
    pub class: usize,
    /// The span that the task belongs to; `NOT_FORKED` for a job that is not a task.
    pub span: usize,
    /// On its way out of the node, rather than in.
    pub leaving: bool,
}

pub const NOT_FORKED: usize = 0;

/// The part of the network that a fork's tasks pass, from the fork to their joins.
#[derive(Default)]
pub struct Span {
    /// The states from which a job forks into it: one, unless its own tasks come back to the fork.
    pub forks: Vec<usize>,
    pub joins: Vec<usize>,
    /// The states that the tasks start at, with the mean number for each.
    pub starts: Vec<(usize, f64)>,
}

#[derive(Default)]
pub struct RouteGraph {
    pub states: IndexSet<RouteState>,
    /// By state: the next states in the same span, with their probabilities. A fork leads to the exits of its joins.
    pub next: Vec<Vec<(usize, f64)>>,
    pub spans: Vec<Span>,
    /// By node and class.
    pub routings: BTreeMap<(usize, usize), ResolvedRouting>,
    pub becomes: BTreeMap<(usize, usize), Vec<(usize, f64)>>,
    /// The number of states that jobs can reach. The later states belong to classes with no jobs.
    pub populated: usize,
    /// The classes that places and transitions handle.
    pub tokens: BTreeSet<usize>,
    /// The classes that can be diverted, or can change as they wait.
    pub diverted: BTreeSet<usize>,
    followed: usize,
    /// The errors found. With any, the graph is incomplete.
    pub faults: Vec<Note>,
}

impl RouteGraph {
    /// Searches from each class's starting nodes. It also sets `can_fire` on the transitions' modes.
    pub fn explore(context: &Context, classes: &[ResolvedClass], nodes: &mut [ResolvedNode]) -> Self {
        let mut graph = Self { spans: vec![Span::default()], ..Self::default() };
        let whole_job = |node, class, leaving| RouteState { node, class, span: NOT_FORKED, leaving };
        let start = |class: usize| whole_job(classes[class].reference_node, class, !classes[class].is_closed());
        for (index, class) in classes.iter().enumerate() {
            let placed: u32 = class.initial.iter().fold(0, |placed, (_, jobs)| placed.saturating_add(*jobs));
            let starts_at_reference = match &class.population {
                Population::Open(gap) => gap.mean().is_finite(),
                Population::Closed(jobs) => *jobs > placed,
            };
            let initial = class.initial.iter().map(|(node, _)| whole_job(*node, index, false));
            let starts = starts_at_reference.then(|| start(index)).into_iter().chain(initial);
            starts.for_each(|state| _ = graph.number(state));
        }
        graph.follow_all(context, nodes);
        graph.populated = graph.states.len();

        // A class with no jobs is still checked and reported, unless it may exist only for other classes to turn into.
        let has_helpers = graph.spans.len() > 1 || !graph.tokens.is_empty() || graph.changes().next().is_some();
        let present: BTreeSet<usize> = graph.states.iter().map(|state| state.class).collect();
        for (index, class) in context.network.classes.iter().enumerate() {
            let is_disabled = matches!(&class.kind, ClassKind::Open { arrivals, .. } if arrivals.is(&DISABLED));
            if !has_helpers && !present.contains(&index) && !is_disabled {
                graph.number(start(index));
            }
        }
        graph.follow_all(context, nodes);
        if graph.faults.is_empty() {
            graph.faults.extend(graph.mixed_kinds(classes, nodes).into_iter().chain(graph.traps(classes, nodes)));
        }
        graph
    }

    fn number(&mut self, state: RouteState) -> usize {
        let (number, is_new) = self.states.insert_full(state);
        self.next.extend(is_new.then(Vec::new));
        number
    }

    fn follow_all(&mut self, context: &Context, nodes: &mut [ResolvedNode]) {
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
            while self.followed < self.states.len() {
                if self.states.len() > limits::ROUTE_STATES {
                    let message = "The classes and forks combine in too many ways to check. Use fewer, or nest the forks less deeply.";
                    return self.faults.push(Note::error(Code::TooLarge, message));
                }
                let state = self.states[self.followed];
                if let ResolvedKind::Place { .. } = nodes[state.node].kind {
                    marked.entry((state.node, state.class)).or_default().push(state.span);
                    self.tokens.insert(state.class);
                    due.extend(&takers[state.node]);
                } else if let Err(fault) = self.follow(context, self.followed, &nodes[state.node].kind) {
                    self.faults.push(fault);
                }
                self.followed += 1;
            }
            for node in std::mem::take(&mut due) {
                let ResolvedKind::Transition(modes) = &mut nodes[node].kind else { continue };
                let is_marked = |arc: &super::Tokens| marked.contains_key(&(arc.node, arc.class));
                for mode in modes.iter_mut().filter(|mode| mode.inputs.iter().all(is_marked)) {
                    mode.can_fire = true;
                    self.add_outputs(mode, &marked);
                }
            }
            if self.followed == self.states.len() {
                return;
            }
        }
    }

    /// An output token continues an input token of its class, or else is a new job.
    fn add_outputs(&mut self, mode: &FiringMode, marked: &HashMap<(usize, usize), Vec<usize>>) {
        let mut spans_by_class: HashMap<usize, Vec<usize>> = HashMap::new();
        for arc in &mode.inputs {
            spans_by_class.entry(arc.class).or_default().extend(&marked[&(arc.node, arc.class)]);
        }
        for (class, gain) in mode.gains() {
            let spans = spans_by_class.entry(class).or_default();
            spans.extend((gain > 0).then_some(NOT_FORKED));
            spans.dedup();
        }
        for output in &mode.outputs {
            for &span in &spans_by_class[&output.class] {
                self.number(RouteState { node: output.node, class: output.class, span, leaving: false });
            }
            self.tokens.insert(output.class);
        }
    }

    fn follow(&mut self, context: &Context, index: usize, kind: &ResolvedKind) -> Result<(), Note> {
        let state = self.states[index];
        let RouteState { node, class, span, leaving } = state;
        if leaving {
            let routing = context.routing(node, class)?;
            let forks = kind.traits().forks;
            let span = if forks { self.open_span(index) } else { span };
            let arrival = |exit: &super::Hop| {
                (RouteState { node: exit.node, class: exit.class, span, leaving: false }, exit.share)
            };
            let next = routing.exits.iter().map(arrival).map(|(state, share)| (self.number(state), share)).collect();
            *(if forks { &mut self.spans[span].starts } else { &mut self.next[index] }) = next;
            self.routings.insert((node, class), routing);
        } else if span != NOT_FORKED && kind.traits().joins {
            if !self.spans[span].joins.contains(&node) {
                self.spans[span].joins.push(node);
                self.spans[span].forks.clone().into_iter().for_each(|fork| self.resume(fork, node));
            }
        } else if !kind.traits().ends_route {
            let becomes = context.becomes(node, class)?;
            let exit =
                |&(class, chance): &(usize, f64)| (self.number(RouteState { class, leaving: true, ..state }), chance);
            self.next[index] = becomes.iter().map(exit).collect();
            self.becomes.insert((node, class), becomes);
            for hop in context.side_steps(node, class)? {
                let to = self.number(RouteState { node: hop.node, class: hop.class, ..state });
                self.next[index].push((to, hop.share));
                self.diverted.insert(class);
            }
        }
        Ok(())
    }

    fn open_span(&mut self, fork: usize) -> usize {
        let state = self.states[fork];
        let opener = |span: usize| self.states[self.spans[span].forks[0]];
        let mut around =
            std::iter::successors(Some(state.span), |span| (*span != NOT_FORKED).then(|| opener(*span).span));
        let same = around
            .find(|span| *span != NOT_FORKED && (opener(*span).node, opener(*span).class) == (state.node, state.class));
        let span = same.unwrap_or_else(|| {
            self.spans.push(Span::default());
            self.spans.len() - 1
        });
        self.spans[span].forks.push(fork);
        self.spans[span].joins.clone().into_iter().for_each(|join| self.resume(fork, join));
        span
    }

    fn resume(&mut self, fork: usize, join: usize) {
        let resumed = self.number(RouteState { node: join, leaving: true, ..self.states[fork] });
        self.next[fork].push((resumed, 1.0));
    }

    /// The steps on which the class changes, as pairs of states.
    pub fn changes(&self) -> impl Iterator<Item = (RouteState, RouteState)> {
        let births = self.spans.iter().flat_map(|span| span.starts.iter().map(|(to, _)| (span.forks[0], *to)));
        let steps = self.steps().chain(births).map(|(from, to)| (self.states[from], self.states[to]));
        steps.filter(|(from, to)| from.class != to.class)
    }

    fn steps(&self) -> impl Iterator<Item = (usize, usize)> {
        self.next.iter().enumerate().flat_map(|(from, next)| next.iter().map(move |(to, _)| (from, *to)))
    }

    fn mixed_kinds(&self, classes: &[ResolvedClass], nodes: &[ResolvedNode]) -> Option<Note> {
        let mixes = |(from, to): &(RouteState, RouteState)| {
            to.span == NOT_FORKED && classes[from.class].is_closed() != classes[to.class].is_closed()
        };
        let (from, to) = self.changes().find(mixes)?;
        let [old, new] = [from, to].map(|state| quote(&classes[state.class].name));
        let why = "one of them is open and the other closed. Make them both open or both closed.";
        Some(
            Note::error(Code::InvalidValue, format!("turns {old} into {new}, but {why}")).about(&nodes[from.node].name),
        )
    }

    /// Whether a job in this state arrives at its reference node, and so ends a cycle.
    pub fn is_reference(&self, state: usize, classes: &[ResolvedClass]) -> bool {
        let RouteState { node, class, span, leaving } = self.states[state];
        span == NOT_FORKED && !leaving && classes[class].is_closed() && classes[class].reference_node == node
    }

    /// The states from which one of the `goals` can be reached.
    pub fn leading_to(&self, goals: impl IntoIterator<Item = usize>) -> HashSet<usize> {
        digraph::leading_to(goals, &Vec::from_iter(self.steps()))
    }

    /// Names the nodes from which a class can never finish: reach a sink, its reference node or its join.
    fn traps(&self, classes: &[ResolvedClass], nodes: &[ResolvedNode]) -> Vec<Note> {
        let is_goal = |index: &usize| {
            let state = self.states[*index];
            // A fork without a join is the end of an open job, and of a task.
            let must_cycle =
                state.span == NOT_FORKED && classes[state.class].is_closed() && !self.tokens.contains(&state.class);
            (self.next[*index].is_empty() && !(state.leaving && must_cycle)) || self.is_reference(*index, classes)
        };
        let finishes = self.leading_to((0..self.states.len()).filter(is_goal));
        let mut trapped: BTreeMap<(usize, bool), BTreeSet<usize>> = BTreeMap::new();
        let unfinished = self.states.iter().zip(0..).filter(|(_, index)| !finishes.contains(index));
        for (state, _) in unfinished.filter(|(state, _)| nodes[state.node].kind != ResolvedKind::Source) {
            trapped.entry((state.class, state.span == NOT_FORKED)).or_default().insert(state.node);
        }
        let note = |((class, is_whole), at): ((usize, bool), BTreeSet<usize>)| {
            let (class, names) = (&classes[class], at.iter().map(|node| &nodes[*node].name));
            let (name, reference) = (quote(&class.name), &nodes[class.reference_node]);
            let goal = match class.is_closed() {
                _ if !is_whole => "a join".to_owned(),
                true if reference.kind == ResolvedKind::Join => {
                    let why = "only tasks arrive at a join. Choose a node before the fork or after the join.";
                    let message = format!("can't be the reference node of {name}, since {why}");
                    return Note::error(Code::DeadEnd, message).about(&reference.name);
                }
                true => format!("its reference node {}", quote(&reference.name)),
                false => "a sink".to_owned(),
            };
            let from = list(names.clone());
            let message = format!("From {from}, {name} can never get to {goal}. Add a route that leads there.");
            Note::error(Code::DeadEnd, message).at_all(names)
        };
        trapped.into_iter().map(note).collect()
    }
}
