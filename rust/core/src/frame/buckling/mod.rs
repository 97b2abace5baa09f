//! Linear buckling: the lowest factor on a strength combination at which its first-order axial
//! forces make the structure unstable. Members bend in shapes of their own, so none needs cutting.

mod forces;
mod held;
mod lanczos;
mod modes;
mod scope;
mod search;
mod shapes;
mod tangent;

use std::sync::OnceLock;

use pulp::Arch;

pub(super) use self::forces::AxialForces;
pub(super) use self::modes::ModeSlopes;
pub(super) use self::scope::Scope;
pub(super) use self::search::{Form, Mode};
use self::search::{Search, first_to_buckle};
use self::shapes::Shape;
pub(super) use self::tangent::{Joints, Tangent};
use crate::error::Result;
use crate::frame::analysis::Analysis;
use crate::frame::model::vector::{Vector, dominant, inner};

/// Evenly spaced points on each member, ends included, at which a mode is given.
pub const MODE_POINTS: usize = 17;
/// The sway factor is an estimate, so combinations within this share of it need not be told apart.
const SWAY_SLACK: f64 = 0.03;

/// The lowest elastic buckling mode of an [`Analysis`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Buckling {
    /// What the combination's loads can be multiplied by before the frame buckles.
    pub factor: f64,
    /// The combination with the lowest factor.
    pub combination: usize,
    /// The member whose compression does most work in the mode.
    pub member: usize,
    /// Whether compression works more through the turning of chords than through the bowing of
    /// members between their ends.
    pub moves_joints: bool,
    /// The lowest factor at which joints move, and its combination. It is `factor` if that mode
    /// moves them, and otherwise an estimate.
    pub sway: Option<(f64, usize)>,
    /// Nodes at which a compressed member ends and which nothing stiffens in some direction.
    /// They are taken as braced in it.
    pub assumed_braced: Vec<usize>,
    /// Compressed truss members whose sections lack an inertia, so that they cannot bow.
    pub assumed_straight: Vec<usize>,
    /// The mode by node, in global axes, scaled so that the largest movement of `curves` is one.
    pub displacements: Vec<[f64; 6]>,
    /// The mode's translations along each member.
    pub curves: Vec<[Vector; MODE_POINTS]>,
}

/// A mode, with what the axial forces do in it.
#[derive(Debug, Clone)]
pub(super) struct Critical {
    pub mode: Mode,
    /// The member whose compression does most work.
    pub member: usize,
    pub moves_joints: bool,
}

/// What is found when it is first asked for.
#[derive(Default)]
pub(super) struct Findings {
    forces: OnceLock<AxialForces>,
    envelope: OnceLock<Vec<f64>>,
    whole: OnceLock<Scope>,
    sway_scope: OnceLock<Scope>,
    lowest: OnceLock<Result<Option<Critical>>>,
    sway: OnceLock<Result<Option<Critical>>>,
}

impl Analysis {
    /// The lowest buckling mode over the strength combinations; `None` if none has one.
    pub fn buckling(&self) -> Result<Option<Buckling>> {
        let Some(lowest) = self.lowest_buckling()? else { return Ok(None) };
        let sway = self.sway()?.map(|(factor, combination, _)| (factor, combination));
        Ok(Some(Buckling { sway, ..lowest }))
    }

    /// As [`Analysis::buckling`] with `sway` left empty, which can cost many times the rest.
    pub fn lowest_buckling(&self) -> Result<Option<Buckling>> {
        let found = self.joints().and_then(|mut joints| self.lowest_mode(&mut joints));
        let found = found.map_err(|error| self.model().locate(error))?;
        Ok(found.map(|Critical { mode, member, moves_joints }| {
            let (displacements, curves) = mode.shape(self).draw(self);
            let (assumed_braced, assumed_straight) = self.assumptions();
            Buckling {
                factor: mode.factor,
                combination: mode.combination,
                member: *member,
                moves_joints: *moves_joints,
                sway: None,
                assumed_braced,
                assumed_straight,
                displacements,
                curves,
            }
        }))
    }

    /// [`Buckling::sway`], with the global axis along which the joints move most.
    pub fn sway(&self) -> Result<Option<(f64, usize, usize)>> {
        let found = self.joints().and_then(|mut joints| self.sway_mode(&mut joints));
        let found = found.map_err(|error| self.model().locate(error))?;
        Ok(found.map(|Critical { mode, .. }| {
            let (_, curves) = mode.shape(self).draw(self);
            let ends = curves.iter().flat_map(|curve| [curve[0], curve[MODE_POINTS - 1]]);
            let reach =
                [0, 1, 2].map(|axis| ends.clone().map(|it| it[axis].abs()).fold(0.0, f64::max));
            (mode.factor, mode.combination, dominant(reach))
        }))
    }

    /// New memory for a tangent stiffness.
    pub(super) fn joints(&self) -> Result<Joints> {
        let joints = Joints::new(&self.structure, Arch::new())?;
        self.require_memory_for_buckling()?;
        Ok(joints)
    }

    pub(super) fn require_memory_for_buckling(&self) -> Result<()> {
        self.structure.require_memory_for_buckling(self.shared.buckling.forces.get().is_some())
    }

    pub(super) fn axial_forces(&self) -> &AxialForces {
        self.shared.buckling.forces.get_or_init(|| AxialForces::new(self))
    }

    /// The greatest compression at each sample, over the strength combinations.
    pub(super) fn envelope(&self) -> &[f64] {
        let envelope = || self.axial_forces().envelope(&self.structure.strength_combinations);
        self.shared.buckling.envelope.get_or_init(envelope)
    }

    pub(super) fn whole(&self) -> &Scope {
        self.shared.buckling.whole.get_or_init(|| Scope::whole(&self.structure))
    }

    pub(super) fn sway_scope(&self) -> &Scope {
        self.shared.buckling.sway_scope.get_or_init(|| Scope::sway(&self.structure, |_| true))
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

    pub(super) fn lowest_mode(&self, joints: &mut Joints) -> Result<Option<&Critical>> {
        let found = self.shared.buckling.lowest.get_or_init(|| {
            let mode = self.search(joints, self.whole()).lowest(0.0)?;
            Ok(mode.map(|mode| self.locate(&mode.shape(self), mode)))
        });
        found.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// The lowest mode in which the joints move.
    pub(super) fn sway_mode(&self, joints: &mut Joints) -> Result<Option<&Critical>> {
        let lowest = match self.lowest_mode(joints)? {
            Some(lowest) if !lowest.moves_joints => lowest.mode.factor,
            other => return Ok(other),
        };
        let found = self.shared.buckling.sway.get_or_init(|| {
            let mut sway = self.estimate_sway(joints, self.sway_scope())?;
            sway.iter_mut().for_each(|sway| sway.mode.factor = sway.mode.factor.max(lowest));
            Ok(sway)
        });
        found.as_ref().map(Option::as_ref).map_err(Clone::clone)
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
    fn assumptions(&self) -> (Vec<usize>, Vec<usize>) {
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
