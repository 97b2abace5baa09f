//! The forces along one member under one combination, as the full check reads them.

use pulp::Scalar;

use super::common::context::Context;
use super::common::diagram::{Actions, Diagram, Summary, diagram_terms};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::beam_column::Bow;
use crate::frame::fem::loading::MemberLoading;
use crate::frame::fem::structure::Structure;
use crate::frame::model::vector::{add, scale};

/// One member's forces under one combination.
#[derive(Clone)]
pub struct Forces<'a> {
    pub(super) diagram: Diagram<Scalar>,
    pub summary: Summary<Scalar>,
    /// The forces at each station, if the member has irregular loads. Otherwise it is empty.
    pub(super) irregular: Vec<Actions<Scalar>>,
    pub(super) loading: &'a MemberLoading,
    pub(super) length: f64,
    /// The member's bowing in each plane, in second order. Only the cross-section checks read it.
    pub(super) bows: Option<&'a [Vec<Bow<Scalar>>; 2]>,
    /// The forces over the member's spans, or `None` if it is its own span.
    pub context: Option<&'a Context<Scalar>>,
}

impl<'a> Forces<'a> {
    /// Adds the member's bowing, if it was traced.
    pub fn bowed(self, bows: &'a [Vec<Bow<Scalar>>; 2]) -> Self {
        Self { bows: Some(bows).filter(|bows| !bows[0].is_empty()), ..self }
    }

    /// Combines a member's basic forces with its span loads. `area` gives its self weight.
    #[inline(always)]
    pub fn new(
        structure: &'a Structure,
        member: usize,
        area: f64,
        combination: usize,
        basic: &Basic,
    ) -> Self {
        let (element, loading) = (&structure.elements[member], &structure.loadings[member]);
        let factors = structure.model.combinations[combination].factors.iter();
        let loads = factors.filter_map(|&(case, factor)| Some((loading.case(case)?, factor)));
        let intensity = loads
            .clone()
            .fold([0.0; 3], |sum, (load, factor)| add(sum, scale(load.intensity(area), factor)));
        let length = element.length;
        let diagram = Diagram::new(Scalar, diagram_terms(basic, intensity, length), length);
        if loading.stations.is_empty() {
            let (summary, irregular) = (diagram.summary(), Vec::new());
            return Self {
                diagram,
                summary,
                irregular,
                loading,
                length,
                bows: None,
                context: None,
            };
        }
        let stations = loading.stations.iter().map(|&(position, side)| {
            let spans = loads
                .clone()
                .filter_map(|(load, factor)| Some((&load.irregular.as_ref()?.span, factor)));
            spans.fold(diagram.at(position / length), |actions, (span, factor)| {
                actions.with_load(actions.axial.like(factor), &span.at(position, side))
            })
        });
        let irregular: Vec<_> = stations.collect();
        let mut summary = Summary::starting(&irregular[0]);
        for (&(position, _), actions) in loading.stations.iter().zip(&irregular) {
            summary.include(position, length, actions);
        }
        Self { diagram, summary, irregular, loading, length, bows: None, context: None }
    }
}
