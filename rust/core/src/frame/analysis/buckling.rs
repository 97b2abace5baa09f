//! The elastic buckling modes of an analysed design, as results.

use super::Analysis;
use crate::error::Result;
use crate::frame::buckling::{Critical, Joints, MODE_POINTS};
use crate::frame::model::vector::{Vector, dominant};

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
    /// The lowest factor at which joints move, with its combination. It equals `factor` if the
    /// lowest mode moves them, and is otherwise an estimate.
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

impl Analysis {
    /// Returns the lowest buckling mode over the strength combinations, or `None` if none has one.
    pub fn buckling(&self) -> Result<Option<Buckling>> {
        let Some(lowest) = self.lowest_buckling()? else { return Ok(None) };
        let sway = self.sway()?.map(|(factor, combination, _)| (factor, combination));
        Ok(Some(Buckling { sway, ..lowest }))
    }

    /// Returns what [`Analysis::buckling`] does, but leaves out `sway`, which can cost many times
    /// the rest.
    pub fn lowest_buckling(&self) -> Result<Option<Buckling>> {
        let solution = &*self.solution;
        let found = solution.joints().and_then(|mut joints| self.lowest_mode(&mut joints));
        let found = found.map_err(|error| self.model().locate(error))?;
        Ok(found.map(|Critical { mode, member, moves_joints }| {
            let (displacements, curves) = mode.shape(solution).draw(solution);
            let (assumed_braced, assumed_straight) = solution.assumptions();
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

    /// Returns the factor and the combination of [`Buckling::sway`], with the global axis along
    /// which the joints move most.
    pub fn sway(&self) -> Result<Option<(f64, usize, usize)>> {
        let solution = &*self.solution;
        let found = solution.joints().and_then(|mut joints| self.sway_mode(&mut joints));
        let found = found.map_err(|error| self.model().locate(error))?;
        Ok(found.map(|Critical { mode, .. }| {
            let (_, curves) = mode.shape(solution).draw(solution);
            let ends = curves.iter().flat_map(|curve| [curve[0], curve[MODE_POINTS - 1]]);
            let reach =
                [0, 1, 2].map(|axis| ends.clone().map(|it| it[axis].abs()).fold(0.0, f64::max));
            (mode.factor, mode.combination, dominant(reach))
        }))
    }

    /// Returns the mode with the lowest factor over the strength combinations.
    pub(in crate::frame) fn lowest_mode(&self, joints: &mut Joints) -> Result<Option<&Critical>> {
        self.shared.modes.lowest_mode(&self.solution, joints)
    }

    /// Returns the lowest mode in which the joints move.
    pub(in crate::frame) fn sway_mode(&self, joints: &mut Joints) -> Result<Option<&Critical>> {
        self.shared.modes.sway_mode(&self.solution, joints)
    }
}
