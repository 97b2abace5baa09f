//! A structure whose members have sections, and the recovery of their forces from displacements.

use super::basic_forces::Basic;
use super::element::Stiffness;
use super::rigidity::Rigidity;
use super::structure::Structure;

/// A structure with one design. Each list has an entry for each member.
#[derive(Clone, Copy)]
pub struct SizedStructure<'a> {
    pub structure: &'a Structure,
    pub design: &'a [usize],
    pub rigidities: &'a [Rigidity],
    pub stiffnesses: &'a [Stiffness],
}

impl SizedStructure<'_> {
    /// Fills in a member's basic forces in each case, from displacements by node and then by case.
    #[inline(always)]
    pub fn recover_forces(&self, displacements: &[[f64; 6]], member: usize, by_case: &mut [Basic]) {
        let (element, count) = (&self.structure.elements[member], by_case.len());
        let (rigidity, stiffness) = (&self.rigidities[member], &self.stiffnesses[member]);
        let [start, end] = element.nodes.map(|node| &displacements[node * count..][..count]);
        for (forces, (start, end)) in by_case.iter_mut().zip(start.iter().zip(end)) {
            *forces = stiffness.forces(&element.deformation(start, end));
        }
        for load in &self.structure.loadings[member].cases {
            let summary = load.summary(rigidity.area, element.length);
            by_case[load.case].add(&element.fixed_end_forces(rigidity, stiffness, &summary));
        }
    }

    /// Returns a member's basic forces in one case, from displacements by node and then by case.
    pub fn forces(&self, displacements: &[[f64; 6]], member: usize, case: usize) -> Basic {
        let (element, count) = (&self.structure.elements[member], self.structure.case_count());
        let (rigidity, stiffness) = (&self.rigidities[member], &self.stiffnesses[member]);
        let [start, end] = element.nodes.map(|node| &displacements[node * count..][..count][case]);
        let mut forces = stiffness.forces(&element.deformation(start, end));
        if let Some(load) = self.structure.loadings[member].case(case) {
            let summary = load.summary(rigidity.area, element.length);
            forces.add(&element.fixed_end_forces(rigidity, stiffness, &summary));
        }
        forces
    }
}
