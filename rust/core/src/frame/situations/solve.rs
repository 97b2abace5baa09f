//! Solves blocks of situations: together through a shared factor, and alone where that is too slow.

use pulp::Arch;
use rayon::prelude::*;

use super::block::{Block, WIDTH};
use super::equilibrium::{BLOCKS_PER_SOLVE, Equilibrate, Outcome, Problem, Workspace};
use super::stable::{LeastForces, unstable_among};
use crate::frame::buckling::{Joints, Tangent};
use crate::platform::interrupt::checkpoint;
use crate::platform::threads::on_threads;
use crate::sparse::Cholesky;

/// A situation that takes more steps than this through the shared factor gets one of its own.
const SHARED_STEPS: usize = 12;
/// The steps through a situation's own factor before that is renewed.
const OWN_STEPS: usize = 6;
/// A situation that has not converged after this many factors of its own counts as unstable.
const MOST_OWN_FACTORS: usize = 8;

/// What a solver lends for the solution.
pub struct SolverResources<'a> {
    /// The factor of the design's first-order stiffness.
    pub elastic: &'a Cholesky,
    pub joints: &'a mut Joints,
    pub threads: usize,
    pub instructions: Arch,
}

/// Brings the blocks into equilibrium. Returns any combinations that turn out to be unstable.
pub fn equilibrate(
    problem: Problem,
    blocks: &mut [Block],
    resources: &mut SolverResources,
) -> Vec<usize> {
    let SolverResources { elastic, joints, threads, instructions } = resources;
    let (solution, instructions) = (problem.solution, *instructions);
    let mut tangent = Tangent::new(solution, solution.whole(), joints);
    let mut workspace = Workspace::default();
    for alike in blocks.chunk_by_mut(|a, b| a.kind == b.kind) {
        // The stable forces are a convex set, so their mean is stable too.
        let is_shared = !alike[0].kind.is_linear
            && tangent.factorise(&solution.axial_forces().of_factors(&mean_factors(alike)), 1.0);
        let factor = if is_shared { &tangent.joints.factor } else { *elastic };
        let solve = |workspace: &mut Workspace, blocks: &mut [Block]| {
            checkpoint();
            let most_steps = SHARED_STEPS;
            instructions.dispatch(Equilibrate { problem, blocks, factor, workspace, most_steps })
        };
        let threads = alike.len().div_ceil(BLOCKS_PER_SOLVE).min(*threads);
        let outcomes: Vec<_> = on_threads(threads, |is_parallel| match is_parallel {
            true => {
                alike.par_chunks_mut(BLOCKS_PER_SOLVE).map_init(Workspace::default, solve).collect()
            }
            false => {
                alike.chunks_mut(BLOCKS_PER_SOLVE).map(|some| solve(&mut workspace, some)).collect()
            }
        });
        let mut failed = Vec::new();
        for (block, Outcome { steps, open_lanes }) in
            alike.iter_mut().zip(outcomes.into_iter().flatten())
        {
            tangent.joints.steps += steps * block.situations.len();
            for lane in open_lanes {
                match equilibrate_alone(problem, (block, lane), &mut tangent, instructions) {
                    Some(own) => block.displacements.copy_lane(lane, (&own.displacements, 0)),
                    None => failed.push(block.situations[lane].combination),
                }
            }
        }
        if !failed.is_empty() {
            return failed;
        }
    }
    let blocks = blocks.iter().filter(|block| !block.kind.is_linear);
    let lanes = blocks.flat_map(|block| (0..block.situations.len()).map(move |lane| (block, lane)));
    unstable_among(&problem.prepared, lanes.collect(), &mut tangent, instructions)
}

/// Returns each load case with its mean factor over the situations of some blocks.
fn mean_factors(blocks: &[Block]) -> Vec<(usize, f64)> {
    let count: usize = blocks.iter().map(|block| block.situations.len()).sum();
    let mut sums = vec![0.0; blocks[0].factors.view().len()];
    for block in blocks {
        for (sum, row) in sums.iter_mut().zip(block.factors.view()) {
            *sum += row[..block.situations.len()].iter().sum::<f64>() / count as f64;
        }
    }
    sums.into_iter().enumerate().collect()
}

/// Solves one situation near its buckling load, through its own tangent stiffness. Returns `None`
/// if it finds no equilibrium.
fn equilibrate_alone(
    problem: Problem,
    (shared, lane): (&Block, usize),
    tangent: &mut Tangent,
    instructions: Arch,
) -> Option<Block> {
    let (solution, situation) = (problem.solution, shared.situations[lane]);
    let mut own = Block::new(&solution.structure, shared.kind, &[situation]);
    let mut stable = solution.axial_forces().of_combination(situation.combination);
    let (mut forces, workspace) = (stable.clone(), &mut Workspace::default());
    for _ in 0..MOST_OWN_FACTORS {
        // A step may overshoot into forces that the structure cannot carry.
        if tangent.factorise(&forces, 1.0) {
            stable = forces;
        } else if !tangent.factorise(&stable, 1.0) {
            return None;
        }
        let (blocks, factor, most_steps) =
            (std::slice::from_mut(&mut own), &tangent.joints.factor, OWN_STEPS);
        let Outcome { steps, open_lanes } = instructions
            .dispatch(Equilibrate { problem, blocks, factor, workspace, most_steps })
            .remove(0);
        tangent.joints.steps += steps * WIDTH;
        if open_lanes.is_empty() {
            return Some(own);
        }
        forces = instructions.dispatch(LeastForces(&problem.prepared, &[(&own, 0)]));
    }
    None
}
