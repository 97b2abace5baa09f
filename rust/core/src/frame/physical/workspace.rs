//! Solves the structure with other stiffnesses than its own, in a solver's memory.

use crate::frame::fem::assembly::{StiffnessMatrix, solve};
use crate::frame::fem::element::Stiffness;
use crate::frame::fem::structure::Structure;
use crate::sparse::Cholesky;

/// A solver's matrix and factor, on loan. Both are overwritten.
pub struct Workspace<'a> {
    pub matrix: &'a mut StiffnessMatrix,
    pub factor: &'a mut Cholesky,
}

impl Workspace<'_> {
    /// Returns the displacements under some loads, or `None` if round-off spoils the factor.
    ///
    /// Both are by node, then by load. `tether` gives the stiffness of an extra spring to the
    /// ground, for a node and a freedom.
    pub fn displace(
        &mut self,
        structure: &Structure,
        stiffnesses: &[Stiffness],
        tether: impl Fn(usize, usize) -> f64,
        loads: &[[f64; 6]],
    ) -> Option<Vec<[f64; 6]>> {
        let pattern = &structure.freedoms.pattern;
        self.matrix.assemble(structure, stiffnesses, |_, stiffness| stiffness);
        for (node, freedom, equation) in structure.freedoms.numbered() {
            *pattern.entry(&mut self.matrix.blocks, equation, equation) += tether(node, freedom);
        }
        self.factor.factorise(pattern, &self.matrix.blocks, 0.0).ok()?;
        Some(solve(structure, self.factor, loads, &mut Vec::new()))
    }
}
