//! Gathers nodes into supernodes: sets that are eliminated together, as dense columns.

use std::ops::Range;

use super::ordering::{Elimination, flops};

/// Up to this many pivots, three strips of a supernode's factor stay in the nearest caches.
const MAX_WIDTH: usize = 288;
/// Handing one entry of an update to the parent takes as long as this many operations.
const PER_UPDATE_ENTRY: f64 = 32.0;
/// One entry of the factor costs the solves this many operations.
const PER_FACTOR_ENTRY: f64 = 64.0;
/// A supernode's loops and calls take as long as this many operations.
const PER_SUPERNODE: f64 = 10_000.0;

/// Nodes that are eliminated together in one front.
#[derive(Debug)]
pub struct Supernode {
    /// The positions of its nodes in the order of elimination.
    pub nodes: Range<usize>,
    pub children: Vec<usize>,
}

/// Estimates, in floating-point operations, the whole cost of a supernode that has `width` pivots
/// and `height` rows below them.
pub fn cost(width: usize, height: usize) -> f64 {
    flops(width, height)
        + PER_UPDATE_ENTRY * (height * height / 2) as f64
        + PER_FACTOR_ENTRY * (width * (height + width / 2)) as f64
        + PER_SUPERNODE
}

/// A supernode that may still grow.
#[derive(Default)]
struct Group {
    /// Its nodes, in the reverse of the order of elimination.
    nodes: Vec<usize>,
    width: usize,
    children: Vec<usize>,
}

/// Returns the nodes in their final order, and the supernodes in postorder: each comes straight
/// after its descendants.
pub fn supernodes(elimination: &Elimination, sizes: &[usize]) -> (Vec<usize>, Vec<Supernode>) {
    let (mut groups, mut pending) = amalgamate(elimination, sizes);
    // This visits parents before their children, so its reverse is a postorder.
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

/// Merges each child into its parent if the extra zeros cost less than the child's update would.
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
