//! The rows of each supernode's front, and where the matrix and the children's updates land in it.
//!
//! A front's rows are its pivots and then those below them, each part padded to whole *strips*: as
//! many rows as a register holds.

use std::ops::Range;

use super::pattern::Pattern;

pub struct Front {
    pub first_equation: usize,
    /// Its pivots.
    pub width: usize,
    /// The padded rows of its pivots, and those below: the side of its update.
    pub top: usize,
    pub side: usize,
    pub rows: Range<usize>,
    /// Where its update's rows lie in its parent.
    pub runs: Range<usize>,
}

/// Rows that are adjacent both in an update and in the parent's front.
#[derive(Clone, Copy)]
pub struct Run {
    pub from: usize,
    pub to: usize,
    pub length: usize,
}

pub struct Fronts {
    /// By supernode.
    pub fronts: Vec<Front>,
    /// The equation of each row. Padding names one past the last.
    pub rows: Vec<u32>,
    pub runs: Vec<Run>,
    /// By block of the matrix: the row at which it starts in its front.
    pub block_starts: Vec<u32>,
}

impl Front {
    pub fn height(&self) -> usize {
        self.top + self.side
    }

    /// Roughly the work of eliminating it.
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
            let top = add_rows(&mut nodes.clone());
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
                top,
                side: height - top,
                rows: first_row..rows.len(),
                runs: 0..0,
            });
            nodes_below.push(below);
        }
        Self { fronts, rows, runs, block_starts }
    }
}

/// `places` holds the first row in the parent, and the number of rows, of each node of an update.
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
