//! Analysis by combination, for what cannot be superposed: second order, and imperfections.
//!
//! A *situation* is one combination with at most one imperfection. Only its nodes' displacements are
//! kept, since any member's forces follow from those.

mod block;
mod columns;
mod equilibrium;
mod imperfections;
mod member;
mod results;
mod stable;

use std::fmt;
use std::sync::OnceLock;

use pulp::{Arch, Scalar};
use rayon::prelude::*;

pub(super) use self::block::{Block, Register};
use self::block::{Kind, Superpose, WIDTH};
use self::equilibrium::{Balance, Problem, TOGETHER, Workspace};
pub(super) use self::imperfections::Imperfections;
pub(super) use self::member::{Bar, Bars, Bender, Setting, State};
use self::stable::{LeastForces, unstable_among};
use crate::error::{Result, refuse};
use crate::frame::buckling::{Joints, Tangent};
use crate::frame::fem::beam_column::{BeamColumn, COARSE};
use crate::frame::fem::solution::Solution;
pub(super) use crate::frame::model::format::MAX_RESULT_ROWS;
use crate::frame::solved::SolvedDesign;
use crate::platform::interrupt::checkpoint;
use crate::platform::threads::on_threads;
use crate::sparse::Cholesky;

/// A situation that takes more steps than this gets a factor of its own.
const SHARED_STEPS: usize = 12;
/// It gets a new one after so many steps, and is unstable if so many factors do not settle it.
const OWN_STEPS: usize = 6;
const MOST_OWN_FACTORS: usize = 8;

#[derive(Debug, Clone, Copy)]
pub struct Situation {
    pub combination: usize,
    /// One of [`Imperfections`]' patterns, and its sign.
    pub imperfection: Option<(usize, f64)>,
}

/// Every situation of one design, solved. A situation's *place* is its block and its lane.
pub struct Situations {
    pub blocks: Vec<Block>,
    pub bars: Bars,
    pub imperfections: Imperfections,
    /// By combination.
    places: Vec<Vec<[usize; 2]>>,
    shown: Vec<OnceLock<[usize; 2]>>,
    /// The combinations that have no stable equilibrium. They are solved in first order instead.
    pub unstable: Vec<usize>,
}

impl fmt::Debug for Situations {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Situations").finish_non_exhaustive()
    }
}

/// What a solver lends.
pub struct Means<'a> {
    /// Of the design's first-order stiffness.
    pub elastic: &'a Cholesky,
    pub joints: &'a mut Joints,
    pub threads: usize,
    pub instructions: Arch,
}

/// Which combinations are solved in first order.
#[derive(Clone, Copy, PartialEq)]
pub enum Linear {
    All,
    Unstable,
    /// A search need not know how many combinations a design fails under.
    AllIfAnyIsUnstable,
}

impl Situations {
    pub fn solve(
        solution: &Solution,
        design: SolvedDesign,
        imperfections: Imperfections,
        linear: Linear,
        means: &mut Means,
    ) -> Result<Self> {
        let (structure, forces) = (&*solution.structure, solution.axial_forces());
        let all: Vec<_> = (0..structure.model.combinations.len()).collect();
        let (mut planes, mut unstable) = (solution.planes().to_vec(), Vec::new());
        if linear != Linear::All {
            let most = if linear == Linear::Unstable { all.len() } else { 1 };
            let [least, greatest] = forces.extremes(&all);
            if !Tangent::new(solution, solution.whole(), means.joints).factorise(&least, 1.0) {
                unstable = solution.buckled(means.joints, &all, most);
            }
            let spreads = structure.model.shear_deformation.then(|| forces.spreads());
            for (member, planes) in planes.iter_mut().enumerate() {
                let least = least[forces.samples(member)].iter().copied().fold(0.0, f64::min);
                let most = greatest[forces.samples(member)].iter().copied().fold(0.0, f64::max);
                let spread = spreads.as_ref().map_or(0.0, |spreads| spreads[member]);
                *planes = planes.map(|plane| plane.for_forces([least, most, spread], COARSE));
            }
        }
        let mut solved = Self::new(solution, planes, imperfections, unstable)?;
        structure.model.require_memory_by_node()?;
        let loads = solution.simple_span_loads();
        loop {
            let is_all_linear = linear == Linear::All
                || linear == Linear::AllIfAnyIsUnstable && !solved.unstable.is_empty();
            solved.lay_out(solution, is_all_linear, means.threads)?;
            let Self { blocks, bars, imperfections, .. } = &mut solved;
            let setting = Setting::new(design, bars);
            let problem = Problem { solution, setting, imperfections, loads: &loads };
            let failed = balance(problem, blocks, means);
            if failed.is_empty() {
                return Ok(solved);
            }
            solved.unstable.extend(failed);
            solved.unstable.sort_unstable();
            solved.unstable.dedup();
        }
    }

    /// The combinations as sums of the load cases, which need no solving.
    pub fn superposed(solution: &Solution, instructions: Arch) -> Result<Self> {
        let planes = solution.planes().to_vec();
        let mut all = Self::new(solution, planes, Imperfections::default(), Vec::new())?;
        all.lay_out(solution, true, 0)?;
        all.blocks.iter_mut().for_each(|block| instructions.dispatch(Superpose(block, solution)));
        Ok(all)
    }

    fn new(
        solution: &Solution,
        planes: Vec<[BeamColumn; 2]>,
        imperfections: Imperfections,
        unstable: Vec<usize>,
    ) -> Result<Self> {
        solution.structure.require_memory_for_bars()?;
        let bars = Bars::new(solution, planes);
        let shown = vec![OnceLock::new(); solution.model().combinations.len()];
        Ok(Self { blocks: Vec::new(), bars, imperfections, places: Vec::new(), shown, unstable })
    }

    /// Sorts the situations into empty blocks, which so many threads will solve.
    fn lay_out(&mut self, solution: &Solution, is_all_linear: bool, threads: usize) -> Result<()> {
        let (structure, model) = (&*solution.structure, solution.model());
        let mut all = Vec::new();
        for (combination, each) in model.combinations.iter().enumerate() {
            let is_linear = is_all_linear || self.unstable.binary_search(&combination).is_ok();
            let imperfect = self.imperfections.of(combination);
            for &imperfection in imperfect {
                let kind = Kind { is_linear, for_strength: true, for_deflection: false };
                all.push((kind, Situation { combination, imperfection: Some(imperfection) }));
            }
            if imperfect.is_empty() || each.for_deflection {
                let for_strength = each.for_strength && imperfect.is_empty();
                let kind = Kind { is_linear, for_strength, for_deflection: each.for_deflection };
                all.push((kind, Situation { combination, imperfection: None }));
            }
        }
        let (nodes, count) = (model.nodes.len(), all.len());
        if nodes * count > MAX_RESULT_ROWS {
            refuse!(
                "{nodes} nodes times {count} combinations, each imperfection counted, passes the \
                 limit of {MAX_RESULT_ROWS}; analyse fewer combinations at a time"
            );
        }
        all.sort_by_key(|&(kind, _)| kind);
        (self.blocks, self.places) = (Vec::new(), vec![Vec::new(); model.combinations.len()]);
        let solving = count.next_multiple_of(WIDTH).min(threads * TOGETHER * WIDTH);
        structure.require_memory_for_situations(count, solving)?;
        for alike in all.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.chunks(WIDTH)) {
            let situations: Vec<_> = alike.iter().map(|&(_, situation)| situation).collect();
            for (lane, situation) in situations.iter().enumerate() {
                self.places[situation.combination].push([self.blocks.len(), lane]);
            }
            self.blocks.push(Block::new(structure, alike[0].0, &situations));
        }
        Ok(())
    }

    /// A combination's situations that are checked for strength, or else for deflection.
    pub fn of(&self, combination: usize, for_strength: bool) -> impl Iterator<Item = [usize; 2]> {
        self.places[combination].iter().copied().filter(move |&[block, _]| {
            let kind = self.blocks[block].kind;
            if for_strength { kind.for_strength } else { kind.for_deflection }
        })
    }

    pub fn lane(&self, [block, index]: [usize; 2]) -> Register<'_, Scalar> {
        self.blocks[block].register(Scalar, index)
    }
}

/// Solves the blocks. Gives combinations that turn out to be unstable, if there are any.
fn balance(problem: Problem, blocks: &mut [Block], means: &mut Means) -> Vec<usize> {
    let Means { elastic, joints, threads, instructions } = means;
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
            instructions.dispatch(Balance { problem, blocks, factor, workspace, most_steps })
        };
        let threads = alike.len().div_ceil(TOGETHER).min(*threads);
        let outcomes: Vec<_> = on_threads(threads, |is_shared| match is_shared {
            true => alike.par_chunks_mut(TOGETHER).map_init(Workspace::default, solve).collect(),
            false => alike.chunks_mut(TOGETHER).map(|some| solve(&mut workspace, some)).collect(),
        });
        let mut failed = Vec::new();
        for (block, (steps, open)) in alike.iter_mut().zip(outcomes.into_iter().flatten()) {
            tangent.joints.steps += steps * block.situations.len();
            for lane in open {
                match balance_alone(problem, (block, lane), &mut tangent, instructions) {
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
    unstable_among(&problem.setting, lanes.collect(), &mut tangent, instructions)
}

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

/// Solves one situation near its buckling load, through its own tangent stiffness.
fn balance_alone(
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
        let (steps, open) = instructions
            .dispatch(Balance { problem, blocks, factor, workspace, most_steps })
            .remove(0);
        tangent.joints.steps += steps * WIDTH;
        if open.is_empty() {
            return Some(own);
        }
        forces = instructions.dispatch(LeastForces(&problem.setting, &[(&own, 0)]));
    }
    None
}
