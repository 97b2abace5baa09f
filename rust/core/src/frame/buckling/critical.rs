//! Finds a design's critical modes, which are its lowest mode and its lowest sway mode, and says
//! which member drives each.

use std::sync::OnceLock;

use pulp::Arch;

use super::search::{Form, Mode, Search, first_to_buckle};
use super::shapes::Shape;
use super::tangent::{Joints, Tangent};
use crate::error::Result;
use crate::frame::fem::scope::Scope;
use crate::frame::fem::solution::Solution;
use crate::frame::model::vector::inner;

/// The sway factor is an estimate, so combinations within this share of it need not be told apart.
const SWAY_SLACK: f64 = 0.03;

/// A critical mode, with what drives it.
#[derive(Debug, Clone)]
pub(in crate::frame) struct Critical {
    pub mode: Mode,
    /// The member whose compression does most work.
    pub member: usize,
    /// Whether compression does more work by turning the members' chords than by bowing them.
    pub moves_joints: bool,
}

/// The critical modes of one solution. Each is found when it is first asked for.
#[derive(Default)]
pub(in crate::frame) struct Findings {
    lowest: OnceLock<Result<Option<Critical>>>,
    sway: OnceLock<Result<Option<Critical>>>,
}

impl Findings {
    /// Returns the lowest mode over the strength combinations, or `None` if nothing can buckle.
    pub(in crate::frame) fn lowest_mode(
        &self,
        solution: &Solution,
        joints: &mut Joints,
    ) -> Result<Option<&Critical>> {
        let found = self.lowest.get_or_init(|| {
            let mode = solution.search(joints, solution.whole()).lowest(0.0)?;
            Ok(mode.map(|mode| solution.find_driver(&mode.shape(solution), mode)))
        });
        found.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// Returns the lowest mode in which the joints move. Unless that is the lowest of all, its
    /// factor is an estimate.
    pub(in crate::frame) fn sway_mode(
        &self,
        solution: &Solution,
        joints: &mut Joints,
    ) -> Result<Option<&Critical>> {
        let lowest = match self.lowest_mode(solution, joints)? {
            Some(lowest) if !lowest.moves_joints => lowest.mode.factor,
            other => return Ok(other),
        };
        let found = self.sway.get_or_init(|| {
            let mut sway = solution.estimate_sway(joints, solution.sway_scope())?;
            sway.iter_mut().for_each(|sway| sway.mode.factor = sway.mode.factor.max(lowest));
            Ok(sway)
        });
        found.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }
}

impl Solution {
    /// Takes the memory for a tangent stiffness and its factor.
    pub(in crate::frame) fn joints(&self) -> Result<Joints> {
        let joints = Joints::new(&self.structure, Arch::new())?;
        self.require_memory_for_buckling()?;
        Ok(joints)
    }

    fn search<'a>(&'a self, joints: &'a mut Joints, scope: &'a Scope) -> Search<'a> {
        let combinations = &self.structure.strength_combinations;
        Search { tangent: Tangent::new(self, scope, joints), combinations }
    }

    /// Tells whether every strength combination stands at a factor. This is quicker than finding
    /// the lowest factor.
    pub(in crate::frame) fn stands_at(
        &self,
        joints: &mut Joints,
        scope: &Scope,
        factor: f64,
    ) -> bool {
        self.search(joints, scope).buckled_at(factor, 1).is_empty()
    }

    /// Lists, in order, up to `most` combinations from `among` that buckle below their loads.
    pub(in crate::frame) fn buckled(
        &self,
        joints: &mut Joints,
        among: &[usize],
        most: usize,
    ) -> Vec<usize> {
        let tangent = Tangent::new(self, self.whole(), joints);
        Search { tangent, combinations: among }.buckled_at(1.0, most)
    }

    /// Estimates the lowest sway mode.
    ///
    /// With the forces on the chords alone, only modes that move the joints remain. That leaves out
    /// the members' bowing, which is worth up to a fifth of the factor. Rayleigh's quotient then
    /// puts the bowing back.
    fn estimate_sway(&self, joints: &mut Joints, scope: &Scope) -> Result<Option<Critical>> {
        let Some(mut mode) = self.search(joints, scope).lowest(SWAY_SLACK)? else {
            return Ok(None);
        };
        let Form::Nodal(displacements, factor) = &mut mode.form else {
            return Ok(Some(self.find_driver(&mode.shape(self), mode)));
        };
        let forces = self.axial_forces();
        let samples = forces.of_combination(mode.combination);
        let straight = Shape::new(self, scope, displacements.clone(), (&samples, *factor));
        let energy = -mode.factor * inner(&samples, &straight.shortenings(self, scope));
        // From here on the members take the shapes that their ends alone give them.
        *factor = 0.0;
        let shape = mode.shape(self);
        let combinations = &self.structure.strength_combinations;
        let (combination, per_energy) =
            first_to_buckle(forces, combinations, &shape.shortenings(self, self.whole()));
        if energy * per_energy < mode.factor {
            (mode.factor, mode.combination) = (energy * per_energy, combination);
        }
        Ok(Some(self.find_driver(&shape, mode)))
    }

    /// Finds the member that drives a mode, and whether the mode moves the joints.
    fn find_driver(&self, shape: &Shape, mode: Mode) -> Critical {
        let forces = self.axial_forces();
        let samples = forces.of_combination(mode.combination);
        let weights = shape.shortenings(self, self.whole());
        let chord_weights = shape.chord_shortenings(self, self.sway_scope());
        let (mut member, mut most, mut total, mut through_chords) = (0, 0.0, 0.0, 0.0);
        for index in 0..self.design.len() {
            let own = forces.samples(index);
            let work_by = |weights: &[f64]| -inner(&samples[own.clone()], &weights[own.clone()]);
            let work = work_by(&weights);
            if work > most {
                (member, most) = (index, work);
            }
            if work > 0.0 {
                (total, through_chords) = (total + work, through_chords + work_by(&chord_weights));
            }
        }
        if let Form::Held(held) = mode.form {
            member = held.member;
        }
        Critical { mode, member, moves_joints: through_chords > total / 2.0 }
    }

    /// Lists what the analysis has to assume: the compressed nodes that nothing stiffens in some
    /// direction, which are taken as braced, and the compressed members that lack an inertia, which
    /// are taken as straight.
    pub(in crate::frame) fn assumptions(&self) -> (Vec<usize>, Vec<usize>) {
        let Self { structure, design, .. } = self;
        let (mut is_compressed, mut straight) =
            (vec![false; structure.model.nodes.len()], Vec::new());
        for (member, element) in structure.elements.iter().enumerate() {
            let least_forces = &self.envelope()[self.axial_forces().samples(member)];
            if least_forces.iter().any(|&force| force < 0.0) {
                element.nodes.iter().for_each(|&node| is_compressed[node] = true);
                if structure.model.sections[design[member]].inertia.contains(&0.0) {
                    straight.push(member);
                }
            }
        }
        let idle = structure.freedoms.dropped.iter().chain(&structure.freedoms.sprung);
        let idle = idle.filter(|idle| idle.offset == 0 && is_compressed[idle.node]);
        let mut nodes: Vec<_> = idle.map(|idle| idle.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        (nodes, straight)
    }
}
