//! Decides which links point backwards, which blocks stand on those ways back, and the layer of each other block.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::search::Search;

/// A longer way back is not turned, since its loop is wrapped into rows.
const MOST_TURNED: usize = 7;
/// With more links than this, only one ranking is tried.
const MOST_COMPARED: usize = 2_000;

pub struct Link {
    pub from: usize,
    pub to: usize,
    /// The heights of its ends within their blocks.
    pub ports: [f32; 2],
    pub is_labelled: bool,
}

/// Blocks, in the order that jobs reach them, and their links.
pub struct Flow {
    pub links: Vec<Link>,
    pub is_delay: Vec<bool>,
    /// Whether it is a Petri net's place with tokens at the start.
    pub is_marked: Vec<bool>,
}

pub struct Ranking<'a> {
    /// By block. That of a block on a way back means nothing.
    pub ranks: Vec<usize>,
    pub forward: Vec<&'a Link>,
    pub returns: Vec<Return>,
}

/// The way back that closes one or more loops, with the blocks on it, which face left.
pub struct Return {
    pub from: Vec<usize>,
    pub via: Vec<usize>,
    pub to: usize,
    /// It ends in the users' delay, which a textbook draws above the system.
    pub is_overhead: bool,
}

impl Flow {
    fn next(&self, is_kept: impl Fn(&Link) -> bool) -> Vec<Vec<usize>> {
        let mut next = vec![Vec::new(); self.is_delay.len()];
        self.links.iter().filter(|link| is_kept(link)).for_each(|link| next[link.from].push(link.to));
        next
    }

    /// First that of a depth-first search, which suits most networks. It makes one long line of a mesh, so the others
    /// also open the loops where tokens start, or where a link leads back towards the start.
    pub fn rankings(&self) -> Vec<Ranking<'_>> {
        let next = self.next(|_| true);
        let graph = DiGraph::<(), ()>::from_edges(self.links.iter().map(|link| (link.from as u32, link.to as u32)));
        let mut component = vec![0; next.len()];
        for (index, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| component[member.index()] = index);
        }
        let levels = levels(&next);
        let in_loop = |link: &Link| component[link.from] == component[link.to];
        let cuts: [&dyn Fn(&Link) -> bool; 2] = [&|link| in_loop(link) && self.is_marked[link.to], &|link| {
            in_loop(link) && levels[link.to] < levels[link.from]
        }];
        let others =
            cuts.into_iter().filter(|is_cut| self.links.len() <= MOST_COMPARED && self.links.iter().any(is_cut));
        [self.ranking(&|_| false)].into_iter().chain(others.map(|is_cut| self.ranking(is_cut))).collect()
    }

    /// The links that are cut have no say in the layers.
    fn ranking(&self, is_cut: &dyn Fn(&Link) -> bool) -> Ranking<'_> {
        let (next, count) = (self.next(|_| true), self.is_delay.len());
        let mut fed = vec![0; count];
        self.links.iter().for_each(|link| fed[link.to] += 1);
        let search = Search::new(&self.next(|link| !is_cut(link)), 0..count);
        let order: Vec<usize> = search.postorder.iter().copied().rev().collect();
        let mut position = vec![0; count];
        order.iter().enumerate().for_each(|(index, at)| position[*at] = index);
        let (cut, kept): (Vec<&Link>, Vec<&Link>) = self.links.iter().partition(|link| is_cut(link));
        let (mut forward, closing): (Vec<&Link>, Vec<&Link>) =
            kept.into_iter().partition(|link| position[link.from] < position[link.to]);
        let mut returns = returns(&next, &fed, &search, &closing, &self.is_delay);
        let mut turned: HashSet<usize> = returns.iter().flat_map(|way| way.via.iter().copied()).collect();
        let is_between =
            |link: &Link, turned: &HashSet<usize>| !turned.contains(&link.from) && !turned.contains(&link.to);
        forward.retain(|link| is_between(link, &turned));
        let ranks = ranks(&order, &forward);

        // A place that only hands tokens back stands on their way back.
        let mut ends: HashSet<usize> =
            returns.iter().flat_map(|way| way.from.iter().copied().chain([way.to])).collect();
        for link in cut.iter().filter(|link| self.is_marked[link.to] && fed[link.to] == 1 && next[link.to].len() == 1) {
            let (from, place, to) = (link.from, link.to, next[link.to][0]);
            if ranks[to] <= ranks[from]
                && !ends.contains(&place)
                && [from, place, to].iter().all(|at| !turned.contains(at))
            {
                returns.push(Return { from: vec![from], via: vec![place], to, is_overhead: false });
                ends.extend([from, to]);
                turned.insert(place);
            }
        }
        let mut backward: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for link in cut.into_iter().filter(|link| is_between(link, &turned)) {
            match ranks[link.from] < ranks[link.to] {
                true => forward.push(link),
                false => backward.entry(link.to).or_default().push(link.from),
            }
        }
        forward.retain(|link| is_between(link, &turned));
        returns.extend(backward.into_iter().map(|(to, from)| Return { from, via: Vec::new(), to, is_overhead: false }));
        Ranking { ranks, forward, returns }
    }
}

/// The fewest links to each block from the first that leads to it.
fn levels(next: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut levels = vec![None; next.len()];
    for root in 0..next.len() {
        let mut waiting = VecDeque::from([(root, 0)]);
        while let Some((at, level)) = waiting.pop_front() {
            if levels[at].is_none() {
                levels[at] = Some(level);
                waiting.extend(next[at].iter().map(|to| (*to, level + 1)));
            }
        }
    }
    levels
}

/// The ways back for the links that close loops. Up to half of a loop's blocks go on its way back.
fn returns(next: &[Vec<usize>], fed: &[usize], search: &Search, closing: &[&Link], is_delay: &[bool]) -> Vec<Return> {
    let mut by_target: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    closing.iter().for_each(|link| by_target.entry(link.to).or_default().push(link.from));
    // A block, and those before it as far as the first where ways part or meet.
    let series = |last: usize| -> Vec<usize> {
        let before = |at: &usize| search.parent[*at].filter(|_| fed[*at] == 1 && next[*at].len() == 1);
        std::iter::successors(Some(last), before).collect()
    };
    let mut returns = Vec::new();
    for (target, sources) in by_target {
        let is_overhead = is_delay[target] && next[target].len() == 1 && fed[target] == sources.len();
        let (to, last) = if is_overhead { (next[target][0], vec![target]) } else { (target, Vec::new()) };
        let tails: Vec<Vec<usize>> = sources.iter().map(|source| series(*source)).collect();
        let mut branches: HashMap<usize, usize> = HashMap::new();
        tails.iter().for_each(|tail| *branches.entry(tail[tail.len() - 1]).or_default() += 1);
        let mut shared = Vec::new();
        for tail in &tails {
            // Parallel branches, such as a central server's disks, all face forwards.
            let is_alone = sources.len() == 1 || (!is_overhead && branches[&tail[tail.len() - 1]] == 1);
            let half = (search.depth[tail[0]] + 1 - search.depth[target]) / 2;
            let turned = (tail.len() - 1).min(half - last.len());
            if is_alone && (1..=MOST_TURNED - last.len()).contains(&turned) {
                let via = tail[..turned].iter().rev().chain(&last).copied().collect();
                returns.push(Return { from: vec![tail[turned]], via, to, is_overhead });
            } else {
                shared.push(tail[0]);
            }
        }
        if !shared.is_empty() {
            returns.push(Return { from: shared, via: last, to, is_overhead });
        }
    }
    returns
}

/// Each block's layer, so that these links point right and are short. `order` has them all pointing forwards.
fn ranks(order: &[usize], links: &[&Link]) -> Vec<usize> {
    let (mut next, mut previous) = (vec![Vec::new(); order.len()], vec![Vec::new(); order.len()]);
    for link in links {
        next[link.from].push(link.to);
        previous[link.to].push(link.from);
    }
    let mut ranks = vec![0; order.len()];
    let earliest = |ranks: &[usize], at: usize| previous[at].iter().map(|from| ranks[*from] + 1).max();
    order.iter().for_each(|at| ranks[*at] = earliest(&ranks, *at).unwrap_or(0));
    for at in order.iter().copied().rev().filter(|at| next[*at].len() >= previous[*at].len()) {
        ranks[at] = next[at].iter().map(|to| ranks[*to] - 1).min().unwrap_or(ranks[at]);
    }
    for at in order.iter().copied().filter(|at| previous[*at].len() >= next[*at].len()) {
        ranks[at] = earliest(&ranks, at).unwrap_or(ranks[at]);
    }
    ranks
}
