//! Assembles and solves the stiffness matrix of a mesh whose connections stay fixed while its
//! dimensions change.

use super::element::Stiffness;
use crate::error::{Result, refuse};
use crate::sparse::{Block, Cholesky, Pattern};

/// A pivot below this share of its diagonal has lost nearly all its digits.
const LEAST_PIVOT_SHARE: f64 = 1e-12;
/// A layout's mesh is factorised a few times only, which would not repay a second ordering.
const ORDERING_ATTEMPTS: usize = 1;
/// The loads, the displacements and the workspace of a solve with up to eight load cases.
const BYTES_PER_EQUATION: f64 = 192.0;

/// A mesh's stiffness matrix and its factor. The equations are ordered once, and the values can be
/// refilled any number of times.
pub struct Assembly {
    is_pinned: Vec<bool>,
    quads: Vec<[usize; 4]>,
    pattern: Pattern,
    factor: Cholesky,
    matrix: Vec<Block>,
}

impl Assembly {
    /// Orders the equations of a mesh. A pinned node can rotate but not move.
    ///
    /// `require` is given the bytes that the matrix, its factor and a solve need before they are
    /// taken, and may refuse them.
    pub fn new(
        is_pinned: Vec<bool>,
        quads: Vec<[usize; 4]>,
        require: impl FnOnce(f64) -> Result<()>,
    ) -> Result<Self> {
        let is_free = |&pinned| std::array::from_fn(|freedom| freedom >= first_free(pinned));
        let is_free: Vec<_> = is_pinned.iter().map(is_free).collect();
        let links =
            quads.iter().flat_map(|&[a, b, c, d]| [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]);
        let pattern = Pattern::with_attempts(&is_free, links, ORDERING_ATTEMPTS)?;
        let beside_factor =
            pattern.matrix_bytes() + BYTES_PER_EQUATION * pattern.equation_count() as f64;
        let factor = Cholesky::within(&pattern, pulp::Arch::new(), 1, |bytes| {
            require(bytes + beside_factor)
        })?;
        Ok(Self { matrix: pattern.zeros(), is_pinned, quads, pattern, factor })
    }

    pub fn quads(&self) -> &[[usize; 4]] {
        &self.quads
    }

    pub fn node_count(&self) -> usize {
        self.is_pinned.len()
    }

    pub fn equation_count(&self) -> usize {
        self.pattern.equation_count()
    }

    /// Estimates the memory that the matrix and its factor hold.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.matrix[..]) + self.factor.bytes()
    }

    /// Returns the equation of one of a node's six freedoms, or `None` for a translation of a
    /// pinned node.
    pub fn equation(&self, node: usize, freedom: usize) -> Option<usize> {
        let skipped = first_free(self.is_pinned[node]);
        Some(self.pattern.equations(node).start + freedom.checked_sub(skipped)?)
    }

    pub fn clear(&mut self) {
        self.matrix.fill(Block::default());
    }

    /// Adds one element's stiffness to the matrix.
    pub fn add(&mut self, quad: usize, stiffness: &Stiffness) {
        let corners = self.quads[quad];
        for (a, b) in (0..4).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let nodes = [corners[a], corners[b]];
            let (first, second) = if self.pattern.leads(nodes) { (a, b) } else { (b, a) };
            let block = &mut self.matrix[self.pattern.block(nodes)];
            for (sums, terms) in block.iter_mut().zip(&stiffness.0[6 * first..]) {
                let terms = terms.as_chunks::<6>().0[second];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        }
    }

    /// Factorises the matrix, and overwrites loads with displacements. `values` holds `count` load
    /// cases, with the values of one equation side by side.
    pub fn solve(&mut self, values: &mut [f64], count: usize) -> Result<()> {
        if self.factor.factorise(&self.pattern, &self.matrix, LEAST_PIVOT_SHARE).is_err() {
            refuse!(
                "the walls and slabs differ too much in stiffness to be solved; check their \
                 thickness, and look for spaces that miss lining up by a sliver"
            );
        }
        self.factor.solve(values, count);
        Ok(())
    }
}

/// A node's three translations come first, and pinning removes them.
fn first_free(is_pinned: bool) -> usize {
    if is_pinned { 3 } else { 0 }
}
