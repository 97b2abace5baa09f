//! Lays out each supernode's front: its rows, and where the matrix and its children's updates land.
//!
//! A front's rows are first those of its pivots and then those of its update. Each part is padded
//! to whole *strips*, which have as many rows as the dense kernels take at once.

use std::ops::Range;

use super::pattern::Pattern;

/// The shape of the dense matrix in which one supernode is eliminated.
pub struct Front {
    pub first_equation: usize,
    /// The number of equations that it eliminates, which are its pivots.
    pub width: usize,
    /// The number of pivots, with padding.
    pub pivot_rows: usize,
    /// The number of rows below the pivots, with padding. Its update is a square of this size.
    pub update_rows: usize,
    /// Its part of [`Fronts::rows`].
    pub rows: Range<usize>,
    /// Its part of [`Fronts::runs`], which says where its update's rows lie in its parent.
    pub runs: Range<usize>,
}

/// Rows that are adjacent both in an update and in the parent's front.
#[derive(Clone, Copy)]
pub struct Run {
    /// The first row in the update.
    pub from: usize,
    /// The first row in the parent's front.
    pub to: usize,
    pub length: usize,
}

/// The layout of all the fronts of a pattern.
pub struct Fronts {
    /// One front for each supernode.
    pub fronts: Vec<Front>,
    /// The equation of each row. A row of padding has the equation one past the last.
    pub rows: Vec<u32>,
    pub runs: Vec<Run>,
    /// For each block of the matrix, the row at which it starts in its front.
    pub block_starts: Vec<u32>,
}

impl Front {
    pub fn height(&self) -> usize {
        self.pivot_rows + self.update_rows
    }

    /// Estimates the floating-point operations that eliminating it takes.
    pub fn flops(&self) -> usize {
        self.width.saturating_mul(self.height() * self.height())
    }
}

impl Fronts {
    pub fn new(pattern: &Pattern, strip: usize) -> Self {
        let (columns, padding) = (&pattern.columns, pattern.equation_count() as u32);
        let (mut fronts, mut rows, mut runs) = (Vec::<Front>::new(), Vec::new(), Vec::new());
        let mut block_starts = Vec::with_capacity(pattern.block_rows.len());
        // The nodes below each supernode, kept until its parent has them.
        let mut nodes_below: Vec<Vec<usize>> = Vec::new();
        let (mut starts, mut seen_by) = (vec![0; columns.len()], vec![usize::MAX; columns.len()]);
        for (index, supernode) in pattern.supernodes.iter().enumerate() {
            let nodes = supernode.nodes.clone();
            let (first, last) = (&columns[nodes.start], &columns[nodes.end - 1]);
            let coupled = &pattern.block_rows[first.blocks.start..last.blocks.end];
            let inherited = supernode.children.iter().flat_map(|&child| &nodes_below[child]);
            let mut below: Vec<_> = (coupled.iter().map(|&node| node as usize))
                .chain(inherited.copied())
                .filter(|&node| node >= nodes.end)
                .filter(|&node| std::mem::replace(&mut seen_by[node], index) != index)
                .collect();
            below.sort_unstable();

            let first_row = rows.len();
            let mut add_rows = |nodes: &mut dyn Iterator<Item = usize>| {
                for node in nodes {
                    starts[node] = rows.len() - first_row;
                    rows.extend(columns[node].equations.clone().map(|equation| equation as u32));
                }
                rows.resize(rows.len().next_multiple_of(strip), padding);
                rows.len() - first_row
            };
            let pivot_rows = add_rows(&mut nodes.clone());
            let height = add_rows(&mut below.iter().copied());
            block_starts.extend(coupled.iter().map(|&node| starts[node as usize] as u32));
            for &child in &supernode.children {
                let nodes = std::mem::take(&mut nodes_below[child]).into_iter();
                let places = nodes.map(|node| (starts[node], columns[node].equations.len()));
                fronts[child].runs = add_runs(&mut runs, places);
            }
            fronts.push(Front {
                first_equation: first.equations.start,
                width: last.equations.end - first.equations.start,
                pivot_rows,
                update_rows: height - pivot_rows,
                rows: first_row..rows.len(),
                runs: 0..0,
            });
            nodes_below.push(below);
        }
        Self { fronts, rows, runs, block_starts }
    }
}

/// Appends the runs of one update, and returns their range. For each node of the update, `places`
/// gives its first row in the parent and its number of rows.
fn add_runs(runs: &mut Vec<Run>, places: impl Iterator<Item = (usize, usize)>) -> Range<usize> {
    let (first, mut from) = (runs.len(), 0);
    for (to, length) in places {
        match runs[first..].last_mut() {
            Some(last) if last.to + last.length == to => last.length += length,
            _ => runs.push(Run { from, to, length }),
        }
        from += length;
    }
    first..runs.len()
}
