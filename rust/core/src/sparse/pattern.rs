//! Numbers the equations, and says where each value of the matrix is stored.

use std::ops::Range;

use super::ordering::{ATTEMPTS, Elimination, Graph};
use super::supernodes::{Supernode, supernodes};
use crate::error::Result;

/// The entries that couple two nodes. The first index is a freedom of the node that is eliminated
/// first, and the second is a freedom of the other.
///
/// Freedoms with no equation keep their places, but are never read. Nor is the part of a node's own
/// block that lies above the diagonal.
pub type Block = [[f64; 6]; 6];

/// The sparsity pattern of a matrix, whose values are kept apart in a slice of [`Block`]s.
///
/// Equations are numbered in the order of elimination, so nothing is permuted when values change.
#[derive(Debug)]
pub struct Pattern {
    /// Each node's position in the order of elimination, or `None` if it has no equation.
    positions: Vec<Option<u32>>,
    /// One column of blocks for each position.
    pub(super) columns: Vec<Column>,
    /// For each block, the position of the node that its rows belong to.
    pub(super) block_rows: Vec<u32>,
    /// For each equation, its node's position and its freedom.
    owners: Vec<(u32, u8)>,
    pub(super) supernodes: Vec<Supernode>,
    flops: f64,
}

/// One node's part of the lower triangle.
#[derive(Debug)]
pub(super) struct Column {
    pub equations: Range<usize>,
    /// The node's own block, followed by those that couple it with later nodes.
    pub blocks: Range<usize>,
}

impl Pattern {
    /// Orders and numbers the equations. A node has one for each freedom that `is_free` marks, and
    /// each link couples two nodes.
    pub fn new(is_free: &[[bool; 6]], links: impl Iterator<Item = [usize; 2]>) -> Result<Self> {
        Self::with_attempts(is_free, links, ATTEMPTS)
    }

    /// Works like [`Pattern::new`], but takes the best of `attempts` orderings.
    pub fn with_attempts(
        is_free: &[[bool; 6]],
        links: impl Iterator<Item = [usize; 2]>,
        attempts: usize,
    ) -> Result<Self> {
        let freedoms = |node: usize| (0..6).filter(move |&it| is_free[node][usize::from(it)]);
        let sizes = (0..is_free.len()).map(|node| freedoms(node).count());
        let graph = Graph::new(sizes.collect(), links);
        let elimination = Elimination::new(&graph, attempts)?;
        let (order, supernodes) = supernodes(&elimination, &graph.sizes);
        let mut positions = vec![None; is_free.len()];
        order.iter().zip(0..).for_each(|(&node, position)| positions[node] = Some(position));

        let (mut columns, mut block_rows, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (&node, own) in order.iter().zip(0_u32..) {
            let (first_equation, first_block) = (owners.len(), block_rows.len());
            owners.extend(freedoms(node).map(|freedom: u8| (own, freedom)));
            let others = graph.neighbours(node).iter().filter_map(|&other| positions[other]);
            block_rows.extend(others.filter(|&other| other > own).chain([own]));
            block_rows[first_block..].sort_unstable();
            let (equations, blocks) = (first_equation..owners.len(), first_block..block_rows.len());
            columns.push(Column { equations, blocks });
        }
        Ok(Self { positions, columns, block_rows, owners, supernodes, flops: elimination.flops })
    }

    pub fn equation_count(&self) -> usize {
        self.owners.len()
    }

    /// The number of floating-point operations in one factorisation, not counting stored zeros.
    pub fn flops(&self) -> f64 {
        self.flops
    }

    /// Makes a matrix of zeros. Its last block is spare: it takes whatever is added for nodes that
    /// have no equations, so that assembly needs no test for them.
    pub fn zeros(&self) -> Vec<Block> {
        vec![Block::default(); self.block_rows.len() + 1]
    }

    /// The memory that a matrix from [`Pattern::zeros`] takes.
    pub fn matrix_bytes(&self) -> f64 {
        size_of::<Block>() as f64 * (self.block_rows.len() + 1) as f64
    }

    /// A node's equations, in the order of its free freedoms.
    pub fn equations(&self, node: usize) -> Range<usize> {
        self.positions[node].map_or(0..0, |at| self.columns[at as usize].equations.clone())
    }

    /// Whether node `a` is eliminated no later than `b`, and so gives their block its first index.
    pub fn leads(&self, [a, b]: [usize; 2]) -> bool {
        self.positions[a] <= self.positions[b]
    }

    /// The index of the block of two nodes, which must be the same or linked.
    pub fn block(&self, nodes: [usize; 2]) -> usize {
        match nodes.map(|node| self.positions[node]) {
            [Some(a), Some(b)] => self.block_between(a.min(b), a.max(b)),
            _ => self.block_rows.len(),
        }
    }

    /// An equation's entry on the diagonal.
    pub fn diagonal(&self, matrix: &[Block], equation: usize) -> f64 {
        let (position, freedom) = self.owners[equation];
        let block = &matrix[self.columns[position as usize].blocks.start];
        block[usize::from(freedom)][usize::from(freedom)]
    }

    /// The value that couples two equations. Their nodes must be the same or linked.
    pub fn entry<'a>(&self, matrix: &'a mut [Block], a: usize, b: usize) -> &'a mut f64 {
        let ((earlier, column), (later, row)) = (self.owners[a.min(b)], self.owners[a.max(b)]);
        &mut matrix[self.block_between(earlier, later)][usize::from(column)][usize::from(row)]
    }

    /// Adds `factor` times the outer product of a sparse vector with itself.
    pub fn add_outer_product(
        &self,
        matrix: &mut [Block],
        factor: f64,
        vector: impl Iterator<Item = (usize, f64)> + Clone,
    ) {
        for (row, a) in vector.clone() {
            for (column, b) in vector.clone().filter(|&(column, _)| column <= row) {
                *self.entry(matrix, row, column) += factor * a * b;
            }
        }
    }

    /// Lists the row, the column and the value of each entry in the lower triangle.
    pub fn triplets<'a>(
        &'a self,
        matrix: &'a [Block],
    ) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
        (0..self.equation_count()).flat_map(move |column| {
            let blocks = self.columns[self.owners[column].0 as usize].blocks.clone();
            blocks.flat_map(move |block| {
                let rows = self.columns[self.block_rows[block] as usize].equations.clone();
                let values = &matrix[block][self.freedom(column)];
                let rows = rows.filter(move |&row| row >= column);
                rows.map(move |row| (row, column, values[self.freedom(row)]))
            })
        })
    }

    #[inline(always)]
    pub(super) fn freedom(&self, equation: usize) -> usize {
        self.owners[equation].1.into()
    }

    fn block_between(&self, earlier: u32, later: u32) -> usize {
        let blocks = self.columns[earlier as usize].blocks.clone();
        blocks.start + self.block_rows[blocks].binary_search(&later).expect("the nodes are linked")
    }
}
