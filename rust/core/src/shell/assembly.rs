//! The stiffness matrix of a mesh whose connections stay while its dimensions change.

use std::ops::Range;

use super::element::Stiffness;
use crate::error::{Result, refuse};
use crate::sparse::{Cholesky, Pattern};

/// A pivot below this share of its diagonal has lost nearly all its digits.
const LEAST_PIVOT_SHARE: f64 = 1e-12;
/// A layout's mesh is factorised a few times only, which would not repay a second ordering.
const ORDERING_ATTEMPTS: u64 = 1;

pub struct Assembly {
    is_pinned: Vec<bool>,
    quads: Vec<[usize; 4]>,
    pattern: Pattern,
    factor: Cholesky,
    matrix: Vec<f64>,
}

impl Assembly {
    /// A pinned node turns but does not move.
    pub fn new(is_pinned: Vec<bool>, quads: Vec<[usize; 4]>) -> Result<Self> {
        let sizes: Vec<_> = is_pinned.iter().map(|&pinned| free(pinned).len()).collect();
        let links =
            quads.iter().flat_map(|&[a, b, c, d]| [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]);
        let pattern = Pattern::with_attempts(&sizes, links, ORDERING_ATTEMPTS)?;
        let factor = Cholesky::new(&pattern, pulp::Arch::new())?;
        Ok(Self { matrix: vec![0.0; pattern.entry_count()], is_pinned, quads, pattern, factor })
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

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        12 * self.matrix.len() + 8 * self.factor.value_count()
    }

    /// None for a translation of a pinned node.
    pub fn equation(&self, node: usize, freedom: usize) -> Option<usize> {
        let skipped = free(self.is_pinned[node]).start;
        Some(self.pattern.first_equation(node) + freedom.checked_sub(skipped)?)
    }

    pub fn clear(&mut self) {
        self.matrix.fill(0.0);
    }

    pub fn add(&mut self, quad: usize, stiffness: &Stiffness) {
        let corners = self.quads[quad]
            .map(|node| (self.pattern.first_equation(node), free(self.is_pinned[node])));
        for (a, (first_column, columns)) in corners.iter().enumerate() {
            for (b, (first_row, rows)) in corners.iter().enumerate() {
                if first_row < first_column {
                    continue;
                }
                // A node's columns hold the same rows, each starting one row lower than the last.
                let depth = self.pattern.slot(*first_row, *first_column)
                    - self.pattern.diagonal_slot(*first_column);
                for (k, column) in columns.clone().enumerate() {
                    let above = if a == b { k } else { 0 };
                    let values =
                        &stiffness.0[6 * a + column][6 * b + rows.start + above..6 * b + 6];
                    let start = self.pattern.diagonal_slot(first_column + k) + depth + above - k;
                    let entries = &mut self.matrix[start..start + values.len()];
                    entries.iter_mut().zip(values).for_each(|(entry, value)| *entry += value);
                }
            }
        }
    }

    /// Overwrites loads with displacements. Each equation's `count` values are adjacent.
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

fn free(is_pinned: bool) -> Range<usize> {
    if is_pinned { 3..6 } else { 0..6 }
}
