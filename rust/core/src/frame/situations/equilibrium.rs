//! Brings a block into equilibrium. Every lane corrects its own residual through one shared factor,
//! and Anderson's method makes up for the difference between that stiffness and its own.

use pulp::{Simd, WithSimd};

use super::block::{Block, Row, Rows, Superpose, WIDTH, get, set};
use super::imperfections::Imperfections;
use super::member::{Bender, Setting};
use crate::frame::fem::solution::Solution;
use crate::frame::fem::structure::Structure;
use crate::lanes::Lanes;
use crate::platform::interrupt::checkpoint;
use crate::sparse::Cholesky;

/// The error left in any translation or rotation, as a share of the largest of its kind.
const TOLERANCE: f64 = 2e-5;
/// The steps to come are taken to shrink as the last one did, but by a share between these.
const CONTRACTIONS: [f64; 2] = [0.1, 0.99];
/// Where a structure hardly turns or hardly shifts, that kind is judged beside the other.
const LEAST_KIND_SHARE: f64 = 1e-3;

/// What all blocks of a design share.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub solution: &'a Solution,
    pub setting: Setting<'a>,
    pub imperfections: &'a Imperfections,
    /// By node and then by case: the nodal loads, and the reactions of simply supported spans.
    pub loads: &'a [[f64; 6]],
}

/// The blocks that share one pass through the factor, which is what a solve waits for.
pub const TOGETHER: usize = 3;

#[derive(Default)]
pub struct Workspace {
    /// By equation, then by block.
    steps: Rows,
    blocks: [Progress; TOGETHER],
}

#[derive(Default)]
struct Progress {
    loads: Rows,
    /// The last two steps, and where each led; the newer comes first.
    history: [[Rows; 2]; 2],
    /// Of the last step, by lane.
    sizes: Row,
}

/// For each block, gives the steps taken and the lanes that have not converged. A block that has
/// displacements goes on from them; another starts from those of first order.
pub struct Balance<'a> {
    pub problem: Problem<'a>,
    /// All of one kind.
    pub blocks: &'a mut [Block],
    pub factor: &'a Cholesky,
    pub workspace: &'a mut Workspace,
    pub most_steps: usize,
}

impl WithSimd for Balance<'_> {
    type Output = Vec<(usize, Vec<usize>)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Problem { solution, setting, imperfections, loads } = self.problem;
        let (structure, is_linear) = (&*solution.structure, self.blocks[0].kind.is_linear);
        let (rows, count) = (structure.rows(), structure.levers().len() + 1);
        let Workspace { steps, blocks: progress } = self.workspace;
        let (mut outcomes, mut bender) =
            (vec![(0, Vec::new()); self.blocks.len()], Bender::default());
        let mut active = Vec::new();
        for (index, (block, own)) in self.blocks.iter_mut().zip(&mut *progress).enumerate() {
            if block.displacements.0.is_empty() {
                Superpose(block, solution).with_simd(simd);
            }
            own.loads.0.reset(count * WIDTH);
            own.sizes = [0.0; WIDTH];
            if !is_linear {
                block.superpose(simd, loads, (rows, own.loads.edit()));
                for earlier in
                    own.history.as_flattened_mut().iter_mut().filter(|it| it.0.is_empty())
                {
                    *earlier = Rows::zeros(count);
                }
            }
            let is_imperfect = imperfections.push(simd, solution, block, (rows, own.loads.edit()));
            active.extend((is_imperfect || !is_linear).then_some(index));
        }
        if steps.view().len() < count * active.len() {
            *steps = Rows::zeros(count * active.len());
        }
        for turn in 0..self.most_steps {
            let stride = active.len();
            if stride == 0 {
                break;
            }
            let steps = &mut steps.edit()[..count * stride];
            for (slot, &index) in active.iter().enumerate() {
                checkpoint();
                let (block, residual) = (&self.blocks[index], &mut steps[slot..]);
                let pairs = residual.iter_mut().step_by(stride).zip(progress[index].loads.view());
                pairs.for_each(|(residual, load)| *residual = *load);
                if !is_linear {
                    bender.resist(simd, (&setting, block), (None, residual, stride));
                }
                support(structure, block, (residual, stride));
            }
            self.factor.solve_in_place(steps.as_flattened_mut(), stride * WIDTH);
            for (slot, &index) in active.iter().enumerate() {
                let (block, own, step) =
                    (&mut self.blocks[index], &mut progress[index], &steps[slot..]);
                outcomes[index] = (turn + 1, Vec::new());
                if is_linear {
                    for (moved, step) in
                        block.displacements.edit().iter_mut().zip(step.iter().step_by(stride))
                    {
                        moved.iter_mut().zip(step).for_each(|(moved, step)| *moved += step);
                    }
                    continue;
                }
                for register in block.registers::<S>() {
                    let moved = block.displacements.edit();
                    let sizes =
                        own.advance(simd, structure, (moved, register), (step, stride), turn);
                    let first = register * S::F64_LANES;
                    let lanes = first..block.situations.len().min(first + S::F64_LANES);
                    outcomes[index]
                        .1
                        .extend(lanes.filter(|&it| !own.settles(it, sizes.lane(it - first))));
                }
                own.history.iter_mut().for_each(|pair| pair.swap(0, 1));
            }
            active.retain(|&index| !outcomes[index].1.is_empty());
        }
        outcomes
    }
}

/// Takes from a residual, whose rows are `stride` apart, what the springs and the ground carry.
fn support(structure: &Structure, block: &Block, (residual, stride): (&mut [Row], usize)) {
    for &(row, stiffness) in structure.springs().iter().filter(|_| !block.kind.is_linear) {
        let pairs = residual[row * stride].iter_mut().zip(block.displacements.view()[row]);
        pairs.for_each(|(load, moved)| *load -= stiffness * moved);
    }
    // An idle direction is held, so what pushes along it goes to the ground.
    for idle in structure.freedoms.sprung.iter().filter(|idle| idle.offset == 0) {
        let components = structure.freedoms.components(idle);
        let pushes: Row = std::array::from_fn(|lane| {
            components.clone().map(|(row, share)| residual[row * stride][lane] * share).sum()
        });
        for (row, share) in components {
            residual[row * stride]
                .iter_mut()
                .zip(pushes)
                .for_each(|(load, push)| *load -= push * share);
        }
    }
}

impl Progress {
    /// Takes down the size of a lane's step, and says whether the rest are negligible.
    fn settles(&mut self, lane: usize, size: f64) -> bool {
        let before = std::mem::replace(&mut self.sizes[lane], size);
        let contraction = (size / before).clamp(CONTRACTIONS[0], CONTRACTIONS[1]);
        size == 0.0 || size * contraction / (1.0 - contraction) < TOLERANCE
    }

    /// Moves one register on. Gives the size of its step beside that of its displacements.
    #[inline(always)]
    fn advance<S: Simd>(
        &mut self,
        simd: S,
        structure: &Structure,
        (moved, register): (&mut [Row], usize),
        (step, stride): (&[Row], usize),
        turn: usize,
    ) -> Lanes<S> {
        let (levers, zero, [steps, ends]) =
            (structure.levers(), Lanes::splat(simd, 0.0), &mut self.history);
        // What the history holds from other blocks is passed over.
        let [known, other] = [turn >= 1, turn >= 2].map(f64::from);
        let (mut sizes, mut sums) = ([[zero; 2]; 2], [zero; 5]);
        let rows = levers
            .iter()
            .zip(step.iter().step_by(stride))
            .zip(&*moved)
            .zip(steps[0].view())
            .zip(steps[1].view());
        for ((((lever, own), moved), newer), older) in rows {
            let (own, moved) = (get(simd, own, register), get(simd, moved, register));
            let (turning, lever) = (f64::from(lever.is_some()), lever.unwrap_or(1.0));
            for (sizes, share) in sizes.iter_mut().zip([1.0 - turning, turning]) {
                *sizes = [sizes[0].max(moved.abs() * share), sizes[1].max(own.abs() * share)];
            }
            let (own, a, b) =
                (own * lever, own - get(simd, newer, register), own - get(simd, older, register));
            let (a, b) = (a * lever, b * lever);
            for (sum, [x, y]) in sums.iter_mut().zip([[a, a], [a, b], [b, b], [a, own], [b, own]]) {
                *sum = x.mul_add(y, *sum);
            }
        }
        // The weights that leave the least step. Steps that repeat one another get small ones.
        let (known, other, [aa, ab, bb, a, b]) = (zero.like(known), zero.like(other), sums);
        let (aa, ab) =
            (known.pick(aa.mul_add(1.0 + 1e-10, f64::MIN_POSITIVE), 1.0), other.pick(ab, 0.0));
        let (a, b, share) = (known.pick(a, 0.0), other.pick(b, 0.0), ab / aa);
        let second = b.less(share, a)
            / other.pick(bb.mul_add(1.0 + 1e-10, f64::MIN_POSITIVE).less(share, ab), 1.0);
        let (first, mut sum) = (a.less(ab, second) / aa, zero);

        let [newer, older] = ends;
        let rows = step.iter().step_by(stride).zip(moved).zip(newer.view()).zip(older.edit());
        for ((((own, moved), newer), older), kept) in rows.zip(steps[1].edit()) {
            set(kept, register, get(simd, own, register));
            let end = get(simd, moved, register) + get(simd, own, register);
            let back = known.pick((end - get(simd, newer, register)) * first, 0.0);
            let next = end - back - other.pick((end - get(simd, older, register)) * second, 0.0);
            set(older, register, end);
            set(moved, register, next);
            sum = sum + next;
        }
        let ([[shift, shift_step], [rotation, rotation_step]], lever) =
            (sizes, structure.typical_length);
        let floor =
            shift.max(rotation * lever).max(shift_step) * LEAST_KIND_SHARE + f64::MIN_POSITIVE;
        let size = (shift_step / shift.max(floor)).max(rotation_step / rotation.max(floor / lever));
        // A maximum passes over what is no number, and a sum does not.
        sum.mul_add(0.0, size)
    }
}
