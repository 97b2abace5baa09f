//! A model prepared for analysis: everything that no change of design can alter.

use std::sync::Arc;

use super::element::{Basic, Element, Rigidity, Stiffness};
use super::freedoms::Freedoms;
use super::loading::MemberLoading;
use super::model::Model;
use crate::error::Result;

#[derive(Debug)]
pub struct Structure {
    pub model: Arc<Model>,
    pub elements: Vec<Element>,
    pub loadings: Vec<MemberLoading>,
    pub freedoms: Freedoms,
    /// The mean member length, for comparing moments with forces and rotations with translations.
    pub typical_length: f64,
}

impl Structure {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let elements: Vec<_> =
            model.members.iter().map(|member| Element::new(&model, member)).collect();
        Ok(Self {
            loadings: MemberLoading::of_members(&model, &elements),
            freedoms: Freedoms::new(&model, &elements)?,
            typical_length: elements.iter().map(|element| element.length).sum::<f64>()
                / elements.len() as f64,
            elements,
            model,
        })
    }

    pub fn case_count(&self) -> usize {
        self.model.load_cases.len()
    }

    /// A member's basic forces in each case, from displacements by node and then by case.
    #[inline(always)]
    pub fn recover_forces(
        &self,
        member: usize,
        rigidity: &Rigidity,
        stiffness: &Stiffness,
        displacements: &[[f64; 6]],
        by_case: &mut [Basic],
    ) {
        let (element, count) = (&self.elements[member], by_case.len());
        let [start, end] = element.nodes.map(|node| &displacements[node * count..][..count]);
        for (forces, (start, end)) in by_case.iter_mut().zip(start.iter().zip(end)) {
            *forces = stiffness.forces(&element.deformation(start, end));
        }
        for load in &self.loadings[member].cases {
            let summary = load.summary(rigidity.area, element.length);
            by_case[load.case].add(&element.fixed_end_forces(rigidity, stiffness, &summary));
        }
    }
}
