//! Takes a drawing apart into what is laid out by itself: regions, banks of parallel branches, and unconnected parts.

use std::collections::{BTreeMap, HashMap};

use emath::{Vec2, vec2};
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::block::{Block, PAGE, out_to_grid};
use super::layers::Layered;
use super::ranking::{Flow, Link};
use super::structure::Structure;
use super::{order, rows};
use crate::sorting::Order;

/// More parallel branches than this stand in several columns. Fewer read better in one, where no link passes a node.
const TALLEST_BANK: usize = 24;
/// Between the branches of a bank, for their links and labels.
const BANK_GAP: Vec2 = vec2(130.0, 70.0);
const PART_GAP: Vec2 = vec2(80.0, 80.0);
/// Of a crossing, where a link that passes a layer costs 2.
const CROSSING_COST: usize = 4;
/// Between a pool and what is below it.
pub const POOL_GAP: f32 = 30.0;

/// The parts of a drawing of these nodes that no link joins, each laid out.
pub fn laid_out(structure: &Structure, nodes: &[usize]) -> Vec<Block> {
    let single = |node: &usize| Block::of(*node, structure.rooms[*node]);
    let mut blocks = Vec::new();
    for (region, members) in structure.by_region(nodes.iter().copied()) {
        let members: Vec<Block> = members.iter().map(single).collect();
        match region {
            None => blocks.extend(members),
            Some(region) => {
                let inside = layered(structure, banked(structure, members));
                blocks.push(Block { room: out_to_grid(structure.frame(region, inside.room)), ..inside });
            }
        }
    }
    let blocks = with_pools(structure, blocks);
    let mut sets = UnionFind::new(blocks.len());
    for link in links(structure, &blocks) {
        sets.union(link.from, link.to);
    }
    let mut parts: IndexMap<usize, Vec<Block>> = IndexMap::new();
    blocks.into_iter().enumerate().for_each(|(at, block)| parts.entry(sets.find_mut(at)).or_default().push(block));
    parts.into_values().map(|part| layered(structure, banked(structure, part))).collect()
}

/// Side by side, with the loose nodes last.
pub fn packed(mut parts: Vec<Block>) -> Block {
    parts.order_by_key(|part| part.members.len() == 1);
    Block::packed(&parts, PART_GAP, PAGE)
}

fn in_flow_order(structure: &Structure, mut blocks: Vec<Block>) -> Vec<Block> {
    let rank = |node: usize| (structure.acquirer[node].is_some(), structure.rank[node]);
    blocks.sort_by_cached_key(|block| block.members.iter().map(|member| rank(member.node)).min());
    blocks
}

/// For each node, its block and its position among that block's members.
fn homes(blocks: &[Block]) -> HashMap<usize, (usize, usize)> {
    let of_block = |(at, block): (usize, &Block)| {
        block.members.iter().enumerate().map(|(index, member)| (member.node, (at, index))).collect::<Vec<_>>()
    };
    blocks.iter().enumerate().flat_map(of_block).collect()
}

/// Puts each pool above the node that acquires it.
fn with_pools(structure: &Structure, mut blocks: Vec<Block>) -> Vec<Block> {
    let homes = homes(&blocks);
    for at in 0..blocks.len() {
        let [pool] = blocks[at].members[..] else { continue };
        let Some((home, index)) = structure.acquirer[pool.node].and_then(|node| homes.get(&node).copied()) else {
            continue;
        };
        let pool = std::mem::replace(&mut blocks[at], Block::EMPTY);
        let shift = vec2(blocks[home].members[index].at.x, blocks[home].room.top() - POOL_GAP - pool.room.bottom());
        blocks[home].add(&pool, shift);
    }
    blocks.retain(|block| !block.members.is_empty());
    in_flow_order(structure, blocks)
}

/// One for each pair of blocks, between the mean heights of the nodes that are linked.
fn links(structure: &Structure, blocks: &[Block]) -> Vec<Link> {
    let homes = homes(blocks);
    let mut links = Vec::new();
    for (from, block) in blocks.iter().enumerate() {
        let mut sums: IndexMap<usize, (Vec2, f32, bool)> = IndexMap::new();
        for member in &block.members {
            let next = &structure.next[member.node];
            for (to, index) in next.iter().filter_map(|to| homes.get(to)).filter(|(to, _)| *to != from) {
                let (heights, count, is_labelled) = sums.entry(*to).or_default();
                *heights += vec2(member.at.y, blocks[*to].members[*index].at.y);
                *count += 1.0;
                *is_labelled |= next.len() > 1;
            }
        }
        let link = |(to, (heights, count, is_labelled)): (usize, (Vec2, f32, bool))| Link {
            from,
            to,
            ports: (heights / count).round().into(),
            is_labelled,
        };
        links.extend(sums.into_iter().map(link));
    }
    links
}

/// Makes one block of each large set of parallel branches. A branch is a series of blocks, and those of a set come
/// from the same blocks and lead to the same.
fn banked(structure: &Structure, blocks: Vec<Block>) -> Vec<Block> {
    let (mut next, mut previous) = (vec![Vec::new(); blocks.len()], vec![Vec::new(); blocks.len()]);
    for link in links(structure, &blocks) {
        next[link.from].push(link.to);
        previous[link.to].push(link.from);
    }
    next.iter_mut().for_each(|targets| targets.sort_unstable());
    let follower = |at: &usize| Some(*next[*at].first()?).filter(|to| next[*at].len() == 1 && previous[*to].len() == 1);
    let is_first = |at: &usize| previous[*at].first().is_none_or(|from| follower(from).is_none());
    let mut sets: BTreeMap<[&[usize]; 2], Vec<Vec<usize>>> = BTreeMap::new();
    for first in (0..blocks.len()).filter(is_first) {
        let branch: Vec<usize> = std::iter::successors(Some(first), follower).collect();
        sets.entry([&previous[first], &next[branch[branch.len() - 1]]]).or_default().push(branch);
    }
    let mut blocks: Vec<Option<Block>> = blocks.into_iter().map(Some).collect();
    for branches in sets.into_values().filter(|branches| branches.len() > TALLEST_BANK) {
        let row = |branch: &Vec<usize>| layered(structure, branch.iter().filter_map(|at| blocks[*at].take()).collect());
        let rows: Vec<Block> = branches.iter().map(row).collect();
        blocks.push(Some(Block::packed(&rows, BANK_GAP, vec2(4.0, 3.0))));
    }
    in_flow_order(structure, blocks.into_iter().flatten().collect())
}

fn layered(structure: &Structure, blocks: Vec<Block>) -> Block {
    let which = |is: &dyn Fn(usize) -> bool| -> Vec<bool> {
        blocks.iter().map(|block| matches!(block.members[..], [only] if is(only.node))).collect()
    };
    let flow = Flow {
        links: links(structure, &blocks),
        is_delay: which(&|node| structure.is_delay(node)),
        is_marked: which(&|node| structure.is_marked[node]),
    };
    let candidates = flow.rankings().into_iter().enumerate().map(|(index, ranking)| {
        let mut graph = Layered::new(blocks.clone(), ranking);
        let cost = CROSSING_COST * order::minimise_crossings(&mut graph) + graph.size();
        // The first follows the jobs' way, so another has to be plainly better.
        (cost * if index == 0 { 9 } else { 10 }, graph)
    });
    candidates.min_by_key(|(cost, _)| *cost).map_or(Block::EMPTY, |(_, graph)| rows::wrapped(&graph))
}
