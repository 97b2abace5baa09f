//! Lends the solver's memory for tangent stiffnesses, and solves with one.

use super::Solver;
use crate::error::Result;
use crate::frame::analysis::Analysis;
use crate::frame::buckling::{Joints, Tangent};

impl Solver {
    /// Returns the memory for tangent stiffnesses, making it on first use.
    pub(in crate::frame) fn joints(&mut self) -> Result<&mut Joints> {
        if self.joints.is_none() {
            self.joints = Some(Joints::new(&self.structure, self.instructions)?);
        }
        Ok(self.joints.as_mut().expect("they were just made"))
    }

    /// Returns and resets the counts of tangent factorisations, solves and steps.
    pub(in crate::frame) fn take_tangent_counts(&mut self) -> [usize; 3] {
        self.joints.as_mut().map_or([0; 3], |it| {
            [&mut it.factorisations, &mut it.solves, &mut it.steps].map(std::mem::take)
        })
    }

    /// Returns displacements as [`Solver::displace`] does, while the mean axial forces of some
    /// combinations soften the structure. If it cannot carry those forces, they are left out.
    pub(in crate::frame) fn displace_under(
        &mut self,
        analysis: &Analysis,
        combinations: impl Iterator<Item = usize> + Clone,
        loads: &[[f64; 6]],
    ) -> Vec<[f64; 6]> {
        let count = combinations.clone().count();
        if let (1.., Some(joints)) = (count, &mut self.joints) {
            let mut factors: Vec<_> =
                (0..self.structure.case_count()).map(|case| (case, 0.0)).collect();
            for &(case, factor) in
                combinations.flat_map(|it| &analysis.model().combinations[it].factors)
            {
                factors[case].1 += factor / count as f64;
            }
            let mut tangent = Tangent::new(&analysis.solution, analysis.solution.whole(), joints);
            if tangent.factorise(&analysis.solution.axial_forces().of_factors(&factors), 1.0) {
                return tangent.solve(loads);
            }
        }
        self.displace(loads)
    }
}
