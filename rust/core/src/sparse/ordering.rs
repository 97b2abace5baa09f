//! Chooses the order in which nodes are eliminated, and finds the elimination tree of that order.

use feral_amf::{CscPattern, amf_order};

use crate::error::{InputError, Result, refuse};
use crate::platform::interrupt::{Pace, checkpoint};

/// This allows 8 GB of values, and keeps every index within 32 bits.
const MAX_FACTOR_ENTRIES: usize = 1_000_000_000;
/// This many orderings are tried. The way that ties are broken moves the cost of the factor by a
/// tenth or more, and an ordering is cheap beside the many factorisations that use it.
pub const ATTEMPTS: usize = 8;

/// Says which nodes are coupled with which.
pub struct Graph {
    /// The number of equations of each node.
    pub sizes: Vec<usize>,
    /// For each node, where its part of `neighbours` starts.
    starts: Vec<usize>,
    neighbours: Vec<usize>,
}

impl Graph {
    /// Builds the graph, leaving out repeated links and links to nodes that have no equations.
    pub fn new(sizes: Vec<usize>, links: impl Iterator<Item = [usize; 2]>) -> Self {
        let links: Vec<_> = links.filter(|&[a, b]| a != b && sizes[a] * sizes[b] > 0).collect();
        let mut ends = vec![0; sizes.len() + 1];
        links.as_flattened().iter().for_each(|&node| ends[node + 1] += 1);
        (1..ends.len()).for_each(|node| ends[node] += ends[node - 1]);
        let mut listed = vec![0; 2 * links.len()];
        for (node, other) in links.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]) {
            listed[ends[node]] = other;
            ends[node] += 1;
        }
        let (mut starts, mut neighbours) = (vec![0], Vec::with_capacity(listed.len()));
        let (mut seen_from, mut start) = (vec![usize::MAX; sizes.len()], 0);
        for (node, &end) in ends[..sizes.len()].iter().enumerate() {
            let is_new = |&&other: &&usize| std::mem::replace(&mut seen_from[other], node) != node;
            neighbours.extend(listed[start..end].iter().filter(is_new));
            starts.push(neighbours.len());
            start = end;
        }
        Self { sizes, starts, neighbours }
    }

    pub fn neighbours(&self, node: usize) -> &[usize] {
        &self.neighbours[self.starts[node]..self.starts[node + 1]]
    }

    /// Sorts the nodes by their distance from the first node of their connected component.
    fn breadth_first(&self, nodes: &[usize]) -> Vec<usize> {
        let (mut is_seen, mut order) = (vec![false; self.sizes.len()], Vec::new());
        let mut is_new = |node: usize| !std::mem::replace(&mut is_seen[node], true);
        for &first in nodes {
            let mut next = order.len();
            order.extend(is_new(first).then_some(first));
            while let Some(&node) = order.get(next) {
                order.extend(self.neighbours(node).iter().copied().filter(|&other| is_new(other)));
                next += 1;
            }
        }
        order
    }

    /// Inverts a list of nodes, giving the position of each node in it.
    fn positions(&self, nodes: &[usize]) -> Vec<usize> {
        let mut positions = vec![0; self.sizes.len()];
        nodes.iter().enumerate().for_each(|(position, &node)| positions[node] = position);
        positions
    }
}

/// An order of elimination of the nodes that have equations. Each list follows that order.
pub struct Elimination {
    pub nodes: Vec<usize>,
    /// The position of each node's parent in the elimination tree.
    pub parents: Vec<Option<usize>>,
    /// The number of rows that the factor has below each node's own.
    pub heights: Vec<usize>,
    pub flops: f64,
}

impl Elimination {
    /// Finds the cheapest of `attempts` orderings by approximate minimum fill.
    ///
    /// Ties are best broken in the same way all over a regular mesh. So the first attempt numbers
    /// the nodes as given, and the others number them in sweeps across the mesh.
    pub fn new(graph: &Graph, attempts: usize) -> Result<Self> {
        let mut nodes: Vec<_> = (0..graph.sizes.len()).filter(|&it| graph.sizes[it] > 0).collect();
        let Some(mut best) = Self::in_order(graph, minimum_fill(graph, &nodes)?) else {
            refuse!(
                "the factor of the stiffness matrix would hold too many numbers; \
                 the limit is {MAX_FACTOR_ENTRIES:e}"
            );
        };
        for attempt in 1..attempts {
            nodes.reverse();
            if attempt % 2 == 1 {
                // Each sweep starts far from where the last one ended.
                let start = nodes.len() * (attempt - 1) / attempts;
                nodes.rotate_left(start);
                nodes = graph.breadth_first(&nodes);
            }
            let other = Self::in_order(graph, minimum_fill(graph, &nodes)?);
            best = other.filter(|other| other.flops < best.flops).unwrap_or(best);
        }
        Ok(best)
    }

    /// Finds the tree and the size of the factor for one order. Gives up with `None` as soon as the
    /// factor proves too large.
    fn in_order(graph: &Graph, nodes: Vec<usize>) -> Option<Self> {
        let (count, positions) = (nodes.len(), graph.positions(&nodes));
        let sizes: Vec<_> = nodes.iter().map(|&node| graph.sizes[node]).collect();
        let (mut parents, mut heights) = (vec![None; count], vec![0; count]);
        let (mut reached_from, mut entries): (Vec<_>, _) = ((0..count).collect(), 0);
        let mut pace = Pace::default();
        for (row, &node) in nodes.iter().enumerate() {
            let entries_before = entries;
            let others = graph.neighbours(node).iter().map(|&other| positions[other]);
            for mut column in others.filter(|&column| column < row) {
                while reached_from[column] != row {
                    reached_from[column] = row;
                    heights[column] += sizes[row];
                    entries += sizes[row] * sizes[column];
                    column = *parents[column].get_or_insert(row);
                }
            }
            pace.spend(entries - entries_before);
            if entries > MAX_FACTOR_ENTRIES {
                return None;
            }
        }
        let flops = sizes.iter().zip(&heights).map(|(&size, &height)| flops(size, height)).sum();
        Some(Self { nodes, parents, heights, flops })
    }
}

/// Counts the operations that eliminate `width` dense columns with `height` rows below them.
pub fn flops(width: usize, height: usize) -> f64 {
    let sum_of_squares = |last: f64| last * (last + 1.0) * (2.0 * last + 1.0) / 6.0;
    sum_of_squares((width + height) as f64) - sum_of_squares(height as f64)
}

/// Orders the nodes by approximate minimum fill. Their order in `nodes` decides ties.
fn minimum_fill(graph: &Graph, nodes: &[usize]) -> Result<Vec<usize>> {
    checkpoint();
    let numbers = graph.positions(nodes);
    let (mut starts, mut rows) = (vec![0], Vec::with_capacity(graph.neighbours.len()));
    for &node in nodes {
        let start = rows.len();
        rows.extend(graph.neighbours(node).iter().map(|&other| numbers[other] as i32));
        rows[start..].sort_unstable();
        starts.push(rows.len() as i32);
    }
    let pattern = CscPattern::new(nodes.len(), &starts, &rows).expect("the rows are sorted");
    let order = amf_order(&pattern)
        .map_err(|error| InputError::new(format!("cannot order the equations: {error}")))?;
    Ok(order.into_iter().map(|number| nodes[number as usize]).collect())
}
