//! What sizing minimises. The rest of the search knows a design's *cost* only from here.
//!
//! The cost is the mass, in the model's unit. The search relies on two things: the cost of a design
//! is a sum over its variables, and no cost is negative.

use crate::frame::model::Model;
use crate::frame::model::design::Variable;
use crate::frame::model::section::Section;

/// Gives the cost of candidates and of whole designs.
pub struct Objective {
    /// For each variable, the sum over its members of density times length.
    mass_per_area: Vec<f64>,
}

impl Objective {
    pub fn new(model: &Model, variables: &[Variable]) -> Self {
        let of_member = |&position: &usize| {
            let member = &model.members[position];
            model.materials[member.material].density * model.length(member)
        };
        let of_variable = |variable: &Variable| variable.members.iter().map(of_member).sum();
        Self { mass_per_area: variables.iter().map(of_variable).collect() }
    }

    /// The cost of all the members of one variable, if they take this section.
    pub fn of_candidate(&self, variable: usize, section: &Section) -> f64 {
        self.mass_per_area[variable] * section.area
    }

    /// The cost of a whole design, including the members that are not sized.
    pub fn of_design(&self, model: &Model, design: &[usize]) -> f64 {
        model.mass(design)
    }
}
