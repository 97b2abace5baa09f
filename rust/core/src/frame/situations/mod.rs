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
mod solve;
mod stable;

use std::fmt;
use std::sync::OnceLock;

use pulp::{Arch, Scalar};

pub(super) use self::block::{Block, Register};
use self::block::{Kind, Situation, Superpose, WIDTH};
use self::equilibrium::{Problem, TOGETHER};
pub(super) use self::imperfections::Imperfections;
pub(super) use self::member::{Bar, Bars, Bender, Setting, State};
pub(super) use self::solve::Means;
use self::solve::balance;
use crate::error::{Result, refuse};
use crate::frame::buckling::Tangent;
use crate::frame::fem::beam_column::{BeamColumn, COARSE};
use crate::frame::fem::solution::Solution;
pub(super) use crate::frame::model::format::MAX_RESULT_ROWS;
use crate::frame::solved::SolvedDesign;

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
