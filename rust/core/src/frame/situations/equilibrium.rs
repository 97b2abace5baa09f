//! Brings blocks of situations into equilibrium.
//!
//! Every lane corrects its own residual through one shared factor. Anderson's acceleration makes up
//! for the difference between that stiffness and the lane's own.

use pulp::{Simd, WithSimd};

use super::block::{Block, Row, Rows, Superpose, WIDTH, get, set};
use super::imperfections::Imperfections;
use super::member::{MemberSolver, PreparedDesign};
use crate::frame::fem::solution::Solution;
use crate::frame::fem::structure::Structure;
use crate::lanes::Lanes;
use crate::platform::interrupt::checkpoint;
use crate::sparse::Cholesky;

/// The error that may be left in any translation or rotation, as a share of the largest of its
/// kind.
const TOLERANCE: f64 = 2e-5;
/// Future steps are assumed to shrink as the last one did, but by a factor between these two.
const CONTRACTIONS: [f64; 2] = [0.1, 0.99];
/// Where a structure hardly turns or hardly shifts, that kind of movement is taken as at least this
/// share of the other.
const LEAST_KIND_SHARE: f64 = 1e-3;

/// What all blocks of a design share.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub solution: &'a Solution,
    pub prepared: PreparedDesign<'a>,
    pub imperfections: &'a Imperfections,
    /// The nodal loads with the reactions of simply supported spans, by node and then by case.
    pub loads: &'a [[f64; 6]],
}

/// The number of blocks that share one pass through the factor, whose reading limits a solve's
/// speed.
pub const BLOCKS_PER_SOLVE: usize = 3;

/// The memory for [`Equilibrate`], which is kept from one call to the next.
#[derive(Default)]
pub struct Workspace {
    /// The residuals, and after the solve the steps, by equation and then by block.
    steps: Rows,
    blocks: [Progress; BLOCKS_PER_SOLVE],
}

/// The state of one block's iteration.
#[derive(Default)]
struct Progress {
    loads: Rows,
    /// The last two steps, and then the displacements that each led to. The newer comes first.
    history: [[Rows; 2]; 2],
    /// The size of each lane's last step.
    sizes: Row,
}

/// A SIMD task that iterates up to [`BLOCKS_PER_SOLVE`] blocks towards equilibrium.
///
/// A block that has displacements goes on from them. Any other starts from those of first order.
pub struct Equilibrate<'a> {
    pub problem: Problem<'a>,
    /// They must all be of one kind.
    pub blocks: &'a mut [Block],
    pub factor: &'a Cholesky,
    pub workspace: &'a mut Workspace,
    pub most_steps: usize,
}

/// How the iteration went for one block.
#[derive(Clone, Default)]
pub struct Outcome {
    pub steps: usize,
    /// The lanes that have not converged.
    pub open_lanes: Vec<usize>,
}

impl WithSimd for Equilibrate<'_> {
    type Output = Vec<Outcome>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Problem { solution, prepared, .. } = self.problem;
        let (structure, is_linear) = (&*solution.structure, self.blocks[0].kind.is_linear);
        let row_count = structure.levers().len() + 1;
        let Workspace { steps, blocks: progress } = self.workspace;
        let mut outcomes = vec![Outcome::default(); self.blocks.len()];
        let mut member_solver = MemberSolver::default();
        let mut active = Vec::new();
        for (index, (block, own)) in self.blocks.iter_mut().zip(&mut *progress).enumerate() {
            let needs_steps = own.start(simd, &self.problem, block);
            active.extend(needs_steps.then_some(index));
        }
        if steps.view().len() < row_count * active.len() {
            *steps = Rows::zeros(row_count * active.len());
        }
        for iteration in 0..self.most_steps {
            // The active blocks' rows are interleaved, so that one solve serves them all.
            let stride = active.len();
            if stride == 0 {
                break;
            }
            let steps = &mut steps.edit()[..row_count * stride];
            for (slot, &index) in active.iter().enumerate() {
                checkpoint();
                let (block, residual) = (&self.blocks[index], &mut steps[slot..]);
                let pairs = residual.iter_mut().step_by(stride).zip(progress[index].loads.view());
                pairs.for_each(|(residual, load)| *residual = *load);
                if !is_linear {
                    member_solver.resist(simd, (&prepared, block), (None, residual, stride));
                }
                subtract_supports(structure, block, (residual, stride));
            }
            self.factor.solve_in_place(steps.as_flattened_mut(), stride * WIDTH);
            for (slot, &index) in active.iter().enumerate() {
                let (block, step) = (&mut self.blocks[index], (&steps[slot..], stride));
                let open_lanes = progress[index].take_step(simd, structure, block, step, iteration);
                outcomes[index] = Outcome { steps: iteration + 1, open_lanes };
            }
            active.retain(|&index| !outcomes[index].open_lanes.is_empty());
        }
        outcomes
    }
}

/// Subtracts what the springs and the ground carry from a residual, whose rows are `stride` apart.
fn subtract_supports(
    structure: &Structure,
    block: &Block,
    (residual, stride): (&mut [Row], usize),
) {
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
    /// Gives a block its starting displacements and its loads. Returns whether it needs any step.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, problem: &Problem, block: &mut Block) -> bool {
        let Problem { solution, imperfections, loads, .. } = *problem;
        let (rows, row_count) = (solution.structure.rows(), solution.structure.levers().len() + 1);
        if block.displacements.0.is_empty() {
            Superpose(block, solution).with_simd(simd);
        }
        self.loads.0.reset(row_count * WIDTH);
        self.sizes = [0.0; WIDTH];
        // In first order the superposed displacements already carry the loads, so that only the
        // imperfection is left to solve for.
        if !block.kind.is_linear {
            block.superpose(simd, loads, (rows, self.loads.edit()));
            for earlier in self.history.as_flattened_mut().iter_mut().filter(|it| it.0.is_empty()) {
                *earlier = Rows::zeros(row_count);
            }
        }
        let is_imperfect =
            imperfections.add_forces(simd, solution, block, (rows, self.loads.edit()));
        is_imperfect || !block.kind.is_linear
    }

    /// Moves a block by a step whose rows are `stride` apart. Returns the lanes that need another.
    #[inline(always)]
    fn take_step<S: Simd>(
        &mut self,
        simd: S,
        structure: &Structure,
        block: &mut Block,
        (step, stride): (&[Row], usize),
        iteration: usize,
    ) -> Vec<usize> {
        let mut open_lanes = Vec::new();
        if block.kind.is_linear {
            let rows = block.displacements.edit().iter_mut().zip(step.iter().step_by(stride));
            for (moved, step) in rows {
                moved.iter_mut().zip(step).for_each(|(moved, step)| *moved += step);
            }
            return open_lanes;
        }
        for register in block.registers::<S>() {
            let moved = block.displacements.edit();
            let sizes = self.advance(simd, structure, (moved, register), (step, stride), iteration);
            let first = register * S::F64_LANES;
            let lanes = first..block.situations.len().min(first + S::F64_LANES);
            open_lanes
                .extend(lanes.filter(|&lane| !self.has_converged(lane, sizes.lane(lane - first))));
        }
        self.history.iter_mut().for_each(|pair| pair.swap(0, 1));
        open_lanes
    }

    /// Records the size of a lane's step, and returns whether all the steps to come would be
    /// negligible.
    fn has_converged(&mut self, lane: usize, size: f64) -> bool {
        let before = std::mem::replace(&mut self.sizes[lane], size);
        let contraction = (size / before).clamp(CONTRACTIONS[0], CONTRACTIONS[1]);
        size == 0.0 || size * contraction / (1.0 - contraction) < TOLERANCE
    }

    /// Moves one register by its accelerated step. Returns the step's size relative to the
    /// displacements.
    #[inline(always)]
    fn advance<S: Simd>(
        &mut self,
        simd: S,
        structure: &Structure,
        (moved, register): (&mut [Row], usize),
        (step, stride): (&[Row], usize),
        iteration: usize,
    ) -> Lanes<S> {
        let (levers, zero, [steps, ends]) =
            (structure.levers(), Lanes::splat(simd, 0.0), &mut self.history);
        // Until a block has made steps of its own, the history holds another block's.
        let [has_newer, has_older] =
            [1, 2].map(|needed| if iteration >= needed { 1.0 } else { 0.0 });
        // `sizes` has the largest displacement and step, for translations and then for rotations.
        // `sums` has the inner products that Anderson's weights need.
        let (mut sizes, mut sums) = ([[zero; 2]; 2], [zero; 5]);
        let rows = levers
            .iter()
            .zip(step.iter().step_by(stride))
            .zip(&*moved)
            .zip(steps[0].view())
            .zip(steps[1].view());
        for ((((lever, own), moved), newer), older) in rows {
            let (own, moved) = (get(simd, own, register), get(simd, moved, register));
            let by_kind = if lever.is_some() { [0.0, 1.0] } else { [1.0, 0.0] };
            let lever = lever.unwrap_or(1.0);
            for (sizes, share) in sizes.iter_mut().zip(by_kind) {
                *sizes = [sizes[0].max(moved.abs() * share), sizes[1].max(own.abs() * share)];
            }
            let (own, a, b) =
                (own * lever, own - get(simd, newer, register), own - get(simd, older, register));
            let (a, b) = (a * lever, b * lever);
            for (sum, [x, y]) in sums.iter_mut().zip([[a, a], [a, b], [b, b], [a, own], [b, own]]) {
                *sum = x.mul_add(y, *sum);
            }
        }
        let (has_newer, has_older) = (zero.like(has_newer), zero.like(has_older));
        let [first, second] = anderson_weights(sums, [has_newer, has_older]);

        let mut sum = zero;
        let [newer, older] = ends;
        let rows = step.iter().step_by(stride).zip(moved).zip(newer.view()).zip(older.edit());
        for ((((own, moved), newer), older), kept) in rows.zip(steps[1].edit()) {
            set(kept, register, get(simd, own, register));
            let end = get(simd, moved, register) + get(simd, own, register);
            let back = has_newer.pick((end - get(simd, newer, register)) * first, 0.0);
            let next =
                end - back - has_older.pick((end - get(simd, older, register)) * second, 0.0);
            set(older, register, end);
            set(moved, register, next);
            sum = sum + next;
        }
        let ([[shift, shift_step], [rotation, rotation_step]], lever) =
            (sizes, structure.typical_length);
        let floor =
            shift.max(rotation * lever).max(shift_step) * LEAST_KIND_SHARE + f64::MIN_POSITIVE;
        let size = (shift_step / shift.max(floor)).max(rotation_step / rotation.max(floor / lever));
        // A maximum ignores a NaN. Multiplying the sum by zero carries one into the result.
        sum.mul_add(0.0, size)
    }
}

/// Returns the weights on the last two steps that leave the least step, by least squares.
///
/// With a and b the present step's differences from those two, the sums are a·a, a·b and b·b, and
/// then the present step's products with a and with b. A step that is not there gets no weight.
#[inline(always)]
fn anderson_weights<S: Simd>(
    [aa, ab, bb, a, b]: [Lanes<S>; 5],
    [has_newer, has_older]: [Lanes<S>; 2],
) -> [Lanes<S>; 2] {
    /// Raising the diagonal by this factor keeps the weights small where steps repeat one another.
    const DAMPING: f64 = 1.0 + 1e-10;
    let aa = has_newer.pick(aa.mul_add(DAMPING, f64::MIN_POSITIVE), 1.0);
    let (ab, a, b) = (has_older.pick(ab, 0.0), has_newer.pick(a, 0.0), has_older.pick(b, 0.0));
    let share = ab / aa;
    let pivot = has_older.pick(bb.mul_add(DAMPING, f64::MIN_POSITIVE).less(share, ab), 1.0);
    let second = b.less(share, a) / pivot;
    [a.less(ab, second) / aa, second]
}
