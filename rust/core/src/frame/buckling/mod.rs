//! Linear buckling: the lowest factor on a strength combination at which its axial forces make
//! the structure unstable. Members bend in shapes of their own, so none needs subdividing.

mod forces;
mod joints;
mod lanczos;
mod piecewise;
mod search;
mod shapes;
mod tangent;

use self::forces::AxialForces;
use self::joints::Joints;
use self::piecewise::{Kinks, LEAST_SPACING, NO_KINKS};
use self::search::{Mode, Search, first_to_buckle};
use self::shapes::{CHORD, KINKED, OUTER, SMOOTH, inner};
use self::tangent::{Plane, Tangent, shortenings};
use super::analysis::Analysis;
use super::curves::Chord;
use super::vector::{Vector, dominant, norm, scale};
use crate::error::Result;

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

impl Analysis {
    /// The lowest buckling mode over the strength combinations; `None` if none has one.
    pub fn buckling(&self) -> Result<Option<Buckling>> {
        self.find_buckling().map_err(|error| self.model().locate(error))
    }

    fn find_buckling(&self) -> Result<Option<Buckling>> {
        let (model, forces) = (self.model(), AxialForces::new(self));
        let compresses = |&combination: &usize| {
            model.combinations[combination].for_strength
                && forces.of_combination(combination).iter().any(|&force| force < 0.0)
        };
        let combinations: Vec<_> = (0..model.combinations.len()).filter(compresses).collect();
        if combinations.is_empty() {
            return Ok(None);
        }
        let kinks = forces.members.iter().map(|member| member.kinks).collect();
        let joints = Joints::new(self)?;
        Problem { analysis: self, forces, combinations, joints, kinks }.solve()
    }
}

struct Problem<'a> {
    analysis: &'a Analysis,
    forces: AxialForces<'a>,
    /// Those for strength that compress anything.
    combinations: Vec<usize>,
    joints: Joints<'a>,
    /// By member.
    kinks: Vec<Kinks>,
}

impl Problem<'_> {
    fn solve(mut self) -> Result<Option<Buckling>> {
        match self.kinks.iter().all(|&kinks| kinks == NO_KINKS) {
            true => self.solve_with::<SMOOTH>(true),
            false => self.solve_with::<KINKED>(true),
        }
    }

    fn solve_with<const N: usize>(&mut self, may_refine: bool) -> Result<Option<Buckling>> {
        let planes = Plane::<N>::of_members(self.analysis, &self.kinks);
        let Some(mode) = self.lowest(&planes, 0.0)? else {
            return Ok(None);
        };
        if may_refine && self.kink_taut_members(&planes, &mode) {
            return self.solve_with::<KINKED>(false);
        }
        let (member, moves_joints) = self.locate(&planes, &mode);
        let sway =
            if moves_joints { Some((mode.factor, mode.combination)) } else { self.sway(&planes)? };
        let (assumed_braced, assumed_straight) = self.assumptions();
        let (displacements, curves) = self.draw(&planes, &mode);
        Ok(Some(Buckling {
            factor: mode.factor,
            combination: mode.combination,
            member,
            moves_joints,
            sway: sway.map(|(factor, combination)| (factor.max(mode.factor), combination)),
            assumed_braced,
            assumed_straight,
            displacements,
            curves,
        }))
    }

    fn lowest<const N: usize>(
        &mut self,
        planes: &[Plane<N>],
        slack: f64,
    ) -> Result<Option<Mode<N>>> {
        let tangent = Tangent::new(&self.forces, planes, &mut self.joints);
        Search { tangent, combinations: &self.combinations }.lowest(slack)
    }

    /// A rigidly joined rod in high tension bends only near its ends. Smooth shapes would make it
    /// restrain its joints too well, so it gets kinks there. False if there is no such member.
    fn kink_taut_members<const N: usize>(&mut self, planes: &[Plane<N>], mode: &Mode<N>) -> bool {
        const SHORTEST_SMOOTH_ZONE: f64 = 0.15;
        let samples = self.forces.of_combination(mode.combination);
        let mut has_changed = false;
        for (member, sampling) in self.forces.members.iter().enumerate() {
            let tension = mode.factor * samples[sampling.samples.start];
            let [y, z] = [0, 1].map(|plane| planes[2 * member + plane].bending_zone(tension));
            let zone = y.min(z).max(LEAST_SPACING);
            if zone < SHORTEST_SMOOTH_ZONE && sampling.points.is_empty() {
                (self.kinks[member], has_changed) = ([zone, 1.0 - zone], true);
            }
        }
        has_changed
    }

    /// The member that drives a mode most, and whether the mode moves the joints.
    fn locate<const N: usize>(&self, planes: &[Plane<N>], mode: &Mode<N>) -> (usize, bool) {
        let forces = &self.forces;
        let samples = forces.of_combination(mode.combination);
        let weights = shortenings(planes, forces, &mode.shape);
        let (mut leader, mut most, mut total, mut through_chords) = (0, 0.0, 0.0, 0.0);
        for (member, sampling) in forces.members.iter().enumerate() {
            let own = &samples[sampling.samples.clone()];
            let work = -inner(own, &weights[sampling.samples.clone()]);
            if work > most {
                (leader, most) = (member, work);
            }
            if work > 0.0 {
                let mean: f64 = own.iter().enumerate().map(|(at, n)| sampling.weight(at) * n).sum();
                let turns = [0, 1].map(|plane| mode.shape[2 * member + plane][CHORD]);
                through_chords -=
                    mean * self.analysis.structure.elements[member].length * inner(&turns, &turns);
                total += work;
            }
        }
        (leader, through_chords > total / 2.0)
    }

    /// With the forces on the chords alone, only modes that move the joints remain. That leaves
    /// out the bowing in them, up to a fifth of the factor; Rayleigh's quotient puts it back.
    fn sway<const N: usize>(&mut self, bowed: &[Plane<N>]) -> Result<Option<(f64, usize)>> {
        let straight = Plane::<OUTER>::of_members(self.analysis, &self.kinks);
        let mode = self.lowest(&straight, SWAY_SLACK)?;
        let (forces, combinations) = (&self.forces, &self.combinations);
        Ok(mode.map(|mode| {
            let padded =
                |outer: &[f64; OUTER]| std::array::from_fn(|i| *outer.get(i).unwrap_or(&0.0));
            let shape: Vec<_> = mode.shape.iter().map(padded).collect();
            let samples = forces.of_combination(mode.combination);
            let energy =
                -mode.factor * inner(&samples, &shortenings(&straight, forces, &mode.shape));
            let (combination, per_energy) =
                first_to_buckle(forces, combinations, &shortenings(bowed, forces, &shape));
            match energy * per_energy < mode.factor {
                true => (energy * per_energy, combination),
                false => (mode.factor, mode.combination),
            }
        }))
    }

    /// The nodes taken as braced, and the members taken as straight.
    fn assumptions(&self) -> (Vec<usize>, Vec<usize>) {
        let Analysis { structure, design, .. } = self.analysis;
        let least = self.forces.envelope(&self.combinations);
        let (mut is_pushed, mut straight) = (vec![false; structure.model.nodes.len()], Vec::new());
        for (member, sampling) in self.forces.members.iter().enumerate() {
            if least[sampling.samples.clone()].iter().any(|&force| force < 0.0) {
                structure.elements[member].nodes.iter().for_each(|&node| is_pushed[node] = true);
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

    fn draw<const N: usize>(
        &self,
        planes: &[Plane<N>],
        mode: &Mode<N>,
    ) -> (Vec<[f64; 6]>, Vec<[Vector; MODE_POINTS]>) {
        let curves =
            self.analysis.structure.elements.iter().enumerate().map(|(member, element)| {
                let both = [2 * member, 2 * member + 1];
                let slopes = both.map(|plane| planes[plane].shapes.slope(&mode.shape[plane]));
                let turns = both.map(|plane| mode.shape[plane][CHORD]);
                let chord =
                    Chord::new(element, &element.nodes.map(|node| mode.displacements[node]), turns);
                std::array::from_fn(|point| {
                    let share = point as f64 / (MODE_POINTS - 1) as f64;
                    let bow = [0, 1].map(|plane| {
                        element.length * (slopes[plane].integral(share) - share * turns[plane])
                    });
                    chord.translation(share, bow)
                })
            });
        let curves: Vec<[Vector; MODE_POINTS]> = curves.collect();
        let largest = curves.as_flattened().iter().max_by(|a, b| norm(**a).total_cmp(&norm(**b)));
        let largest = *largest.expect("there is a member");
        let factor = largest[dominant(largest)].signum() / norm(largest);
        (
            mode.displacements.iter().map(|node| node.map(|value| value * factor)).collect(),
            curves.iter().map(|curve| curve.map(|point| scale(point, factor))).collect(),
        )
    }
}
