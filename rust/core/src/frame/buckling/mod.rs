//! Linear buckling: the lowest factor on a strength combination at which its first-order axial
//! forces make the structure unstable. Members bend in shapes of their own, so none needs cutting.

mod held;
mod lanczos;
mod modes;
mod search;
mod shapes;
mod tangent;

use std::sync::OnceLock;

use pulp::Arch;

pub(super) use self::modes::ModeSlopes;
pub(super) use self::search::{Form, Mode};
use self::search::{Search, first_to_buckle};
use self::shapes::Shape;
pub(super) use self::tangent::{Joints, Tangent};
use crate::error::Result;
use crate::frame::fem::scope::Scope;
use crate::frame::fem::solution::Solution;
use crate::frame::model::vector::inner;

/// Evenly spaced points on each member, ends included, at which a mode is given.
pub const MODE_POINTS: usize = 17;
/// The sway factor is an estimate, so combinations within this share of it need not be told apart.
const SWAY_SLACK: f64 = 0.03;

/// A mode, with what the axial forces do in it.
#[derive(Debug, Clone)]
pub(super) struct Critical {
    pub mode: Mode,
    /// The member whose compression does most work.
    pub member: usize,
    pub moves_joints: bool,
}

/// The critical modes of one solution. Each is found when it is first asked for.
#[derive(Default)]
pub(super) struct Findings {
    lowest: OnceLock<Result<Option<Critical>>>,
    sway: OnceLock<Result<Option<Critical>>>,
}

impl Findings {
    pub(super) fn lowest_mode(
        &self,
        solution: &Solution,
        joints: &mut Joints,
    ) -> Result<Option<&Critical>> {
        let found = self.lowest.get_or_init(|| {
            let mode = solution.search(joints, solution.whole()).lowest(0.0)?;
            Ok(mode.map(|mode| solution.locate(&mode.shape(solution), mode)))
        });
        found.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// The lowest mode in which the joints move.
    pub(super) fn sway_mode(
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
    /// New memory for a tangent stiffness.
    pub(super) fn joints(&self) -> Result<Joints> {
        let joints = Joints::new(&self.structure, Arch::new())?;
        self.require_memory_for_buckling()?;
        Ok(joints)
    }

    fn search<'a>(&'a self, joints: &'a mut Joints, scope: &'a Scope) -> Search<'a> {
        let combinations = &self.structure.strength_combinations;
        Search { tangent: Tangent::new(self, scope, joints), combinations }
    }

    /// Whether every strength combination stands at a factor. It is quicker than finding the lowest.
    pub(super) fn stands_at(&self, joints: &mut Joints, scope: &Scope, factor: f64) -> bool {
        self.search(joints, scope).buckled_at(factor, 1).is_empty()
    }

    /// Up to `most` of some combinations that buckle below their loads, in order.
    pub(super) fn buckled(&self, joints: &mut Joints, among: &[usize], most: usize) -> Vec<usize> {
        let tangent = Tangent::new(self, self.whole(), joints);
        Search { tangent, combinations: among }.buckled_at(1.0, most)
    }

    /// With the forces on the chords alone, only modes that move the joints remain. That leaves
    /// out the bowing in them, up to a fifth of the factor; Rayleigh's quotient puts it back.
    fn estimate_sway(&self, joints: &mut Joints, scope: &Scope) -> Result<Option<Critical>> {
        let Some(mut mode) = self.search(joints, scope).lowest(SWAY_SLACK)? else {
            return Ok(None);
        };
        let Form::Nodal(displacements, factor) = &mut mode.form else {
            return Ok(Some(self.locate(&mode.shape(self), mode)));
        };
        let forces = self.axial_forces();
        let samples = forces.of_combination(mode.combination);
        let straight = Shape::new(self, scope, displacements.clone(), (&samples, *factor));
        let energy = -mode.factor * inner(&samples, &straight.shortenings(self, scope));
        *factor = 0.0;
        let shape = mode.shape(self);
        let combinations = &self.structure.strength_combinations;
        let (combination, per_energy) =
            first_to_buckle(forces, combinations, &shape.shortenings(self, self.whole()));
        if energy * per_energy < mode.factor {
            (mode.factor, mode.combination) = (energy * per_energy, combination);
        }
        Ok(Some(self.locate(&shape, mode)))
    }

    fn locate(&self, shape: &Shape, mode: Mode) -> Critical {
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

    /// The nodes taken as braced, and the members taken as straight.
    pub(super) fn assumptions(&self) -> (Vec<usize>, Vec<usize>) {
        let Self { structure, design, .. } = self;
        let (mut is_pushed, mut straight) = (vec![false; structure.model.nodes.len()], Vec::new());
        for (member, element) in structure.elements.iter().enumerate() {
            if self.envelope()[self.axial_forces().samples(member)].iter().any(|&force| force < 0.0)
            {
                element.nodes.iter().for_each(|&node| is_pushed[node] = true);
                if structure.model.sections[design[member]].inertia.contains(&0.0) {
                    straight.push(member);
                }
            }
        }
        let idle = structure.freedoms.dropped.iter().chain(&structure.freedoms.sprung);
        let idle = idle.filter(|idle| idle.offset == 0 && is_pushed[idle.node]);
        let mut nodes: Vec<_> = idle.map(|idle| idle.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        (nodes, straight)
    }
}
