//! Gathers nodes into supernodes: sets that are eliminated together, as dense columns.

use std::ops::Range;

use super::ordering::{Elimination, flops};

/// Three strips of a supernode's factor then stay in the nearest caches.
const MAX_WIDTH: usize = 288;
/// What the parts of a supernode's work cost, in floating-point operations: an entry of the update
/// that it hands on, an entry of its factor in the solves, and its loops and calls.
const PER_UPDATE_ENTRY: f64 = 32.0;
const PER_FACTOR_ENTRY: f64 = 64.0;
const PER_SUPERNODE: f64 = 10_000.0;

#[derive(Debug)]
pub struct Supernode {
    /// Positions in the order of elimination.
    pub nodes: Range<usize>,
    pub children: Vec<usize>,
}

pub fn cost(width: usize, height: usize) -> f64 {
    flops(width, height)
        + PER_UPDATE_ENTRY * (height * height / 2) as f64
        + PER_FACTOR_ENTRY * (width * (height + width / 2)) as f64
        + PER_SUPERNODE
}

#[derive(Default)]
struct Group {
    /// Last first.
    nodes: Vec<usize>,
    width: usize,
    children: Vec<usize>,
}

/// The nodes in their final order, and the supernodes, each straight after its descendants.
pub fn supernodes(elimination: &Elimination, sizes: &[usize]) -> (Vec<usize>, Vec<Supernode>) {
    let (mut groups, mut pending) = amalgamate(elimination, sizes);
    // Parents before their children, which reversed is the order wanted.
    let mut visited = Vec::new();
    while let Some(group) = pending.pop() {
        pending.extend(&groups[group].children);
        visited.push(group);
    }
    let (mut order, mut supernodes, mut numbers) = (Vec::new(), Vec::new(), vec![0; groups.len()]);
    for index in visited.into_iter().rev() {
        let Group { nodes, mut children, .. } = std::mem::take(&mut groups[index]);
        children.iter_mut().for_each(|child| *child = numbers[*child]);
        numbers[index] = supernodes.len();
        supernodes.push(Supernode { nodes: order.len()..order.len() + nodes.len(), children });
        order.extend(nodes.into_iter().rev());
    }
    (order, supernodes)
}

/// A child joins its parent where the zeros that this stores cost less than its update would.
/// Returns the groups, by the position of their last node, and the roots among them.
fn amalgamate(elimination: &Elimination, sizes: &[usize]) -> (Vec<Group>, Vec<usize>) {
    let heights = &elimination.heights;
    let mut groups: Vec<_> = heights.iter().map(|_| Group::default()).collect();
    let mut roots = Vec::new();
    for (position, &node) in elimination.nodes.iter().enumerate() {
        let mut children = std::mem::take(&mut groups[position].children);
        children.sort_by_key(|&child| std::cmp::Reverse(heights[child]));
        let mut own = Group { nodes: vec![node], width: sizes[node], children: Vec::new() };
        for child in children {
            let (width, height) = (groups[child].width, heights[position]);
            let apart = cost(own.width, height) + cost(width, heights[child]);
            if own.width + width <= MAX_WIDTH && cost(own.width + width, height) < apart {
                let mut joined = std::mem::take(&mut groups[child]);
                own.nodes.append(&mut joined.nodes);
                own.children.append(&mut joined.children);
                own.width += width;
            } else {
                own.children.push(child);
            }
        }
        groups[position] = own;
        match elimination.parents[position] {
            Some(parent) => groups[parent].children.push(position),
            None => roots.push(position),
        }
    }
    (groups, roots)
}
