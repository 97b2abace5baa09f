//! The ordering and the pattern of a matrix made of dense blocks.

use std::ops::Range;

use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};

use super::ordering::{ATTEMPTS, elimination_order};
use crate::error::Result;

/// The lower triangle, by columns. Equations are numbered in the order they are eliminated, so
/// nothing is permuted when values change.
#[derive(Debug)]
pub struct Pattern {
    first_equation: Vec<u32>,
    entries: SymbolicSparseColMat<u32>,
    blocks: Vec<Block>,
}

#[derive(Debug)]
pub(super) struct Block {
    pub equations: Range<u32>,
    /// The positions of the earlier blocks that it is coupled with, rising.
    pub earlier: Vec<usize>,
}

impl Pattern {
    /// Block `i` has `block_sizes[i]` equations; each link couples all those of two blocks.
    pub fn new(block_sizes: &[usize], links: impl Iterator<Item = [usize; 2]>) -> Result<Self> {
        Self::with_attempts(block_sizes, links, ATTEMPTS)
    }

    /// As [`Pattern::new`], with the best of so many orderings.
    pub fn with_attempts(
        block_sizes: &[usize],
        links: impl Iterator<Item = [usize; 2]>,
        attempts: u64,
    ) -> Result<Self> {
        let mut neighbours = vec![Vec::new(); block_sizes.len()];
        for [a, b] in links.filter(|&[a, b]| a != b && block_sizes[a] * block_sizes[b] > 0) {
            neighbours[a].push(b as u32);
            neighbours[b].push(a as u32);
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        let order = elimination_order(block_sizes, &neighbours, attempts)?;
        let mut first_equation = vec![0; block_sizes.len()];
        let mut positions = vec![0; block_sizes.len()];
        let (mut blocks, mut next) = (Vec::new(), 0);
        for &block in &order {
            (first_equation[block], positions[block]) = (next, blocks.len());
            let equations = next..next + block_sizes[block] as u32;
            next = equations.end;
            if !equations.is_empty() {
                blocks.push(Block { equations, earlier: Vec::new() });
            }
        }

        let (mut column_starts, mut rows) = (vec![0], Vec::new());
        let (mut later, mut column) = (Vec::new(), Vec::new());
        for &block in order.iter().filter(|&&block| block_sizes[block] > 0) {
            let own = positions[block];
            later.clear();
            later.extend(neighbours[block].iter().map(|&other| positions[other as usize]));
            later.retain(|&other| other > own);
            later.sort_unstable();
            column.clear();
            column.extend(blocks[own].equations.clone());
            for &other in &later {
                column.extend(blocks[other].equations.clone());
                blocks[other].earlier.push(own);
            }
            for above in 0..block_sizes[block] {
                rows.extend_from_slice(&column[above..]);
                column_starts.push(rows.len() as u32);
            }
        }
        let size = next as usize;
        let entries = SymbolicSparseColMat::new_checked(size, size, column_starts, None, rows);
        Ok(Self { first_equation, entries, blocks })
    }

    pub fn equation_count(&self) -> usize {
        self.entries.ncols()
    }

    pub fn entry_count(&self) -> usize {
        self.entries.row_idx().len()
    }

    pub fn first_equation(&self, block: usize) -> usize {
        self.first_equation[block] as usize
    }

    /// Where the value coupling two equations is stored. Their blocks must be the same or linked.
    pub fn slot(&self, a: usize, b: usize) -> usize {
        let (row, column) = (a.max(b) as u32, a.min(b));
        let start = self.diagonal_slot(column);
        let rows = &self.entries.row_idx()[start..self.entries.col_ptr()[column + 1] as usize];
        start + rows.binary_search(&row).expect("the equations are coupled")
    }

    pub fn diagonal_slot(&self, equation: usize) -> usize {
        self.entries.col_ptr()[equation] as usize
    }

    /// Adds `factor` times the outer product of a sparse vector with itself.
    pub fn add_outer_product(
        &self,
        matrix: &mut [f64],
        factor: f64,
        vector: impl Iterator<Item = (usize, f64)> + Clone,
    ) {
        for (row, a) in vector.clone() {
            for (column, b) in vector.clone().filter(|&(column, _)| column <= row) {
                matrix[self.slot(row, column)] += factor * a * b;
            }
        }
    }

    /// Those that have equations, in the order they are eliminated.
    pub(super) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(super) fn with_values<'a>(&'a self, values: &'a [f64]) -> SparseColMatRef<'a, u32, f64> {
        SparseColMatRef::new(self.entries.as_ref(), &values[..self.entry_count()])
    }
}
