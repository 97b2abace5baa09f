//! Proves that the equilibria which the iteration found are stable ones.

use pulp::{Arch, Simd, WithSimd};

use super::block::Block;
use super::member::{MemberSolver, PreparedDesign};
use crate::frame::buckling::Tangent;
use crate::frame::fem::segments::Segment;
use crate::lanes::Lanes;
use crate::platform::interrupt::checkpoint;

/// Returns the combinations of the lanes whose equilibrium is unstable.
///
/// One factorisation, under the least forces of a set of situations, proves them all stable. A set
/// that fails is halved.
pub fn unstable_among(
    prepared: &PreparedDesign,
    lanes: Vec<(&Block, usize)>,
    tangent: &mut Tangent,
    instructions: Arch,
) -> Vec<usize> {
    let (mut sets, mut unstable) = (vec![lanes], Vec::new());
    while let Some(set) = sets.pop().filter(|set| !set.is_empty()) {
        if tangent.factorise(&instructions.dispatch(LeastForces(prepared, &set)), 1.0) {
            continue;
        }
        let combination = |&(block, lane): &(&Block, usize)| block.situations[lane].combination;
        let mut combinations: Vec<_> = set.iter().map(combination).collect();
        combinations.sort_unstable();
        combinations.dedup();
        match combinations[..] {
            [only] if set.len() == 1 => unstable.push(only),
            [_] => sets.extend(set.into_iter().map(|lane| vec![lane])),
            _ => {
                let [first, _] = tangent.solution.axial_forces().split(&combinations);
                let halves = set.into_iter().partition(|lane| first.contains(&combination(lane)));
                sets.extend(<[Vec<_>; 2]>::from(halves));
            }
        }
    }
    unstable
}

/// A SIMD task that finds the least axial force at each sample, over some lanes. The lanes of one
/// block must be adjacent in the list.
pub struct LeastForces<'a>(pub &'a PreparedDesign<'a>, pub &'a [(&'a Block, usize)]);

impl WithSimd for LeastForces<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let (prepared, structure) = (self.0, self.0.solved.structure);
        let ignored = Lanes::splat(simd, f64::MAX);
        let mut least = vec![ignored; structure.segments().sample_count()];
        let mut member_solver = MemberSolver::default();
        let is_same = |a: &(&Block, usize), b: &(&Block, usize)| {
            std::ptr::eq(a.0, b.0) && a.1 / S::F64_LANES == b.1 / S::F64_LANES
        };
        for lanes in self.1.chunk_by(is_same) {
            checkpoint();
            let register = lanes[0].0.register(simd, lanes[0].1 / S::F64_LANES);
            // The floor lifts the lanes that are not in the set out of the minimum.
            let mut floor = ignored;
            for (_, lane) in lanes {
                floor.set_lane(lane % S::F64_LANES, f64::MIN);
            }
            let mut samples = least.as_chunks_mut::<2>().0.iter_mut();
            for member in 0..structure.elements.len() {
                let state = MemberSolver::stretch(prepared, register, member);
                let length = prepared.bars[member].length;
                let whole =
                    [Segment::under_uniform([0.0, length], length, state.axial, state.intensity)];
                let mut segments = &whole[..];
                if prepared.bars[member].is_irregular {
                    member_solver.cut(prepared, register, member, &state);
                    segments = &member_solver.segments;
                }
                for (segment, [start, end]) in segments.iter().zip(&mut samples) {
                    let [mean, rise] = segment.forces.axial;
                    *start = start.min((mean - rise).max(floor));
                    *end = end.min((mean + rise).max(floor));
                }
            }
        }
        let mut forces = Vec::with_capacity(least.len());
        for lanes in least {
            forces.push(simd.reduce_min_f64s(lanes.values));
        }
        forces
    }
}
