//! The choices open to sizing. A point is one *level* a variable: a place in its candidate list.

use std::sync::Arc;

use crate::frame::model::Model;
use crate::frame::model::design::Variable;

pub struct Space {
    pub model: Arc<Model>,
    pub variables: Vec<Variable>,
    /// By member.
    pub variable_of: Vec<Option<usize>>,
    /// By variable.
    mass_per_area: Vec<f64>,
    own_design: Vec<usize>,
}

impl Space {
    pub fn new(model: Arc<Model>) -> Self {
        let variables = model.variables();
        let mut variable_of = vec![None; model.members.len()];
        let mut mass_per_area = vec![0.0; variables.len()];
        for (index, variable) in variables.iter().enumerate() {
            for &position in &variable.members {
                let member = &model.members[position];
                variable_of[position] = Some(index);
                mass_per_area[index] +=
                    model.materials[member.material].density * model.length(member);
            }
        }
        Self { own_design: model.design(), variables, variable_of, mass_per_area, model }
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Sections by ascending area.
    pub fn candidates(&self, variable: usize) -> &[usize] {
        &self.model.groups[self.variables[variable].group].candidates
    }

    pub fn top_levels(&self) -> Vec<usize> {
        (0..self.len()).map(|variable| self.candidates(variable).len() - 1).collect()
    }

    pub fn area(&self, variable: usize, level: usize) -> f64 {
        self.model.sections[self.candidates(variable)[level]].area
    }

    pub fn mass(&self, variable: usize, level: usize) -> f64 {
        self.mass_per_area[variable] * self.area(variable, level)
    }

    /// The first level with at least this area, or else the last.
    pub fn level_of_area(&self, variable: usize, area: f64) -> usize {
        let candidates = self.candidates(variable);
        let smaller = candidates.partition_point(|&each| self.model.sections[each].area < area);
        smaller.min(candidates.len() - 1)
    }

    /// Each member's section.
    pub fn design(&self, levels: &[usize]) -> Vec<usize> {
        let members = self.variable_of.iter().zip(&self.own_design);
        let sections = members.map(|(variable, &own)| {
            variable.map_or(own, |variable| self.candidates(variable)[levels[variable]])
        });
        sections.collect()
    }

    /// Each variable's largest section in a design or, if that is no candidate, the next larger.
    pub fn levels(&self, design: &[usize]) -> Vec<usize> {
        let area = |section: usize| self.model.sections[section].area;
        let levels = self.variables.iter().enumerate().map(|(index, variable)| {
            let sections = variable.members.iter().map(|&member| design[member]);
            let largest = sections.max_by(|&a, &b| area(a).total_cmp(&area(b)));
            let largest = largest.expect("a variable has members");
            let listed = self.candidates(index).iter().position(|&each| each == largest);
            listed.unwrap_or_else(|| self.level_of_area(index, area(largest)))
        });
        levels.collect()
    }
}

/// One variable's part of a point's fingerprint.
pub fn mark(variable: usize, level: usize) -> u64 {
    // The finaliser of SplitMix64.
    let mut bits = ((variable as u64) << 32 | level as u64).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Identifies a point. Changing one level changes it by two marks.
pub fn fingerprint(levels: &[usize]) -> u64 {
    levels.iter().enumerate().fold(0, |sum, (variable, &level)| sum ^ mark(variable, level))
}
