//! A model prepared for analysis: everything that no change of design can alter.

use std::sync::{Arc, OnceLock};

use super::element::Element;
use super::freedoms::Freedoms;
use super::loading::MemberLoading;
use super::segments::Segments;
use crate::error::Result;
use crate::frame::model::Model;

/// A model with its elements, its members' loads and the numbering of its equations.
#[derive(Debug)]
pub struct Structure {
    pub model: Arc<Model>,
    pub elements: Vec<Element>,
    pub loadings: Vec<MemberLoading>,
    pub freedoms: Freedoms,
    /// The mean member length, for comparing moments with forces and rotations with translations.
    pub typical_length: f64,
    /// The positions in the model of the combinations that strength is checked under.
    pub strength_combinations: Vec<usize>,
    segments: OnceLock<Segments>,
    numbering: OnceLock<Numbering>,
}

/// The equations as the rows of a table, which situations index without testing for fixed freedoms.
#[derive(Debug)]
struct Numbering {
    rows: Vec<[u32; 6]>,
    levers: Vec<Option<f64>>,
    springs: Vec<(usize, f64)>,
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
            strength_combinations: (0..model.combinations.len())
                .filter(|&combination| model.combinations[combination].for_strength)
                .collect(),
            segments: OnceLock::new(),
            numbering: OnceLock::new(),
            elements,
            model,
        })
    }

    /// Returns the members' segments, cutting them on first use.
    #[inline(always)]
    pub fn segments(&self) -> &Segments {
        self.segments.get_or_init(|| Segments::new(&self.elements, &self.loadings))
    }

    /// Returns whether [`Structure::segments`] has been called.
    pub fn is_cut(&self) -> bool {
        self.segments.get().is_some()
    }

    /// Returns the row of each freedom of each node. Those with no equation share the row after the
    /// last.
    pub fn rows(&self) -> &[[u32; 6]] {
        &self.numbering().rows
    }

    /// Returns, for each equation that is a rotation, the length that makes it comparable with a
    /// translation.
    pub fn levers(&self) -> &[Option<f64>] {
        &self.numbering().levers
    }

    /// Returns the equations that have a support's spring, each with its stiffness.
    pub fn springs(&self) -> &[(usize, f64)] {
        &self.numbering().springs
    }

    fn numbering(&self) -> &Numbering {
        self.numbering.get_or_init(|| {
            let count = self.freedoms.pattern.equation_count();
            let (mut levers, mut springs) = (vec![None; count], Vec::new());
            for (node, freedom, equation) in self.freedoms.numbered() {
                levers[equation] = (freedom >= 3).then_some(self.typical_length);
                let stiffness = self.model.nodes[node].springs[freedom];
                springs.extend((stiffness > 0.0).then_some((equation, stiffness)));
            }
            let equations = self.freedoms.equations.iter();
            let rows = equations.map(|own| own.map(|it| it.unwrap_or(count as u32))).collect();
            Numbering { rows, levers, springs }
        })
    }

    pub fn case_count(&self) -> usize {
        self.model.load_cases.len()
    }
}
