//! Finds how much each member adds to the worst displacement, which the FCD method sizes by.

use std::sync::Arc;

use super::Solver;
use crate::error::{Result, refuse};
use crate::frame::analysis::Analysis;

impl Solver {
    /// Returns each member's share of the worst displacement, per unit of its volume.
    ///
    /// The share is the virtual work of the member's real strains under a unit load at that
    /// displacement. A positive share adds to the displacement, and all are zero if no displacement
    /// is limited. Straight after [`Solver::analyze`] this costs one more solve.
    pub fn virtual_work_density(&mut self, analysis: &Analysis) -> Result<Vec<f64>> {
        if !Arc::ptr_eq(&analysis.solution.structure, &self.structure) {
            refuse!("the analysis was made by another solver");
        }
        let Some(worst) = analysis.worst_displacement else {
            return Ok(vec![0.0; analysis.design().len()]);
        };
        if self.current != analysis.design() {
            self.factorise(analysis.design())?;
        }
        let structure = analysis.structure();
        let mut unit_load = vec![[0.0; 6]; structure.model.nodes.len()];
        unit_load[worst.node][worst.direction] = worst.value.signum();
        let imagined = self.displace(&unit_load);
        let real: Vec<_> = (0..unit_load.len())
            .map(|node| analysis.combined_displacement(node, worst.combination))
            .collect();
        let densities = structure.elements.iter().enumerate().map(|(member, element)| {
            let [start, end] = element.nodes;
            let forces = self.stiffnesses[member]
                .forces(&element.deformation(&imagined[start], &imagined[end]));
            forces.dot(&element.deformation(&real[start], &real[end]))
                / (self.rigidities[member].area * element.length)
        });
        Ok(densities.collect())
    }
}
