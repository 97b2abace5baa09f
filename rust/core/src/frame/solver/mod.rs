//! The design cycle: assemble, factorise, solve all load cases, recover forces, check.

mod order;
mod sway;
pub mod timings;

use std::sync::{Arc, OnceLock};

use pulp::Arch;

use self::order::Purpose;
use self::timings::Timings;
use crate::error::{Result, refuse};
use crate::frame::analysis::Analysis;
use crate::frame::buckling::Joints;
use crate::frame::check::Checker;
use crate::frame::fem::assembly::{StiffnessMatrix, add_member_loads, nodal_loads, solve};
use crate::frame::fem::element::Stiffness;
use crate::frame::fem::low_rank_update::Update;
use crate::frame::fem::mechanisms::{check_geometry, check_idle_loads, ill_conditioned};
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::sized::SizedStructure;
use crate::frame::fem::solution::Solution;
use crate::frame::fem::structure::Structure;
use crate::frame::model::{Model, Order};
use crate::frame::physical::{Restraints, Workspace};
use crate::frame::steel::SectionCache;
use crate::platform::clock::Stopwatch;
use crate::platform::threads::thread_count;
use crate::sparse::Cholesky;

/// A pivot this small beside its diagonal entry has about five correct digits left.
const LEAST_PIVOT_SHARE: f64 = 1e-11;
/// With fewer, waking a thread and moving the data to its core costs more than it saves.
const MEMBERS_PER_THREAD: usize = 4096;
const MEMBERS_PER_TASK: usize = 256;

/// Analyses any number of designs of one model, reusing the ordering and the workspaces.
pub struct Solver {
    structure: Arc<Structure>,
    checker: Checker,
    section_cache: Arc<SectionCache>,
    instructions: Arch,
    threads: usize,
    matrix: StiffnessMatrix,
    factor: Cholesky,
    /// The design that `factor` belongs to.
    factorised: Vec<usize>,
    update: Update,
    /// The design that `factor` with `update` solves for, and that `rigidities` and `stiffnesses`
    /// belong to; empty if none.
    current: Vec<usize>,
    rigidities: Vec<Rigidity>,
    stiffnesses: Vec<Stiffness>,
    /// By node, then by case: the model's nodal loads, and those plus the members'.
    nodal_loads: Vec<[f64; 6]>,
    loads: Vec<[f64; 6]>,
    /// By equation, then by case.
    solution: Vec<f64>,
    /// Of the current design, if any check needs them.
    restraints: Option<Restraints>,
    /// Made when stability is first looked at.
    joints: Option<Joints>,
    timings: Timings,
}

impl Solver {
    /// Prepares a model, refusing a mechanism. It uses at most `threads` threads, or one for each
    /// core if that is zero; results are the same for any number.
    pub fn new(model: Arc<Model>, threads: usize) -> Result<Self> {
        // Unoptimised, every inlined register keeps its own slot, and the checks overflow the stack.
        let instructions = if cfg!(unoptimised) { Arch::Scalar } else { Arch::new() };
        Self::prepare(Arc::clone(&model), threads, instructions)
            .map_err(|error| model.locate(error))
    }

    fn prepare(model: Arc<Model>, threads: usize, instructions: Arch) -> Result<Self> {
        let threads = thread_count(threads, model.members.len() / MEMBERS_PER_THREAD);
        model.require_memory_to_prepare()?;
        let structure = Arc::new(Structure::new(model)?);
        let mut factor = Cholesky::new(&structure.freedoms.pattern, instructions, threads)?;
        let mut matrix = StiffnessMatrix::new(&structure);
        check_geometry(&structure, &mut matrix, &mut factor)?;
        Ok(Self {
            checker: Checker::new(&structure, instructions),
            section_cache: Arc::new(SectionCache::new(&structure.model)),
            instructions,
            restraints: None,
            joints: None,
            threads,
            matrix,
            factor,
            factorised: Vec::new(),
            update: Update::default(),
            current: Vec::new(),
            rigidities: Vec::new(),
            stiffnesses: Vec::new(),
            nodal_loads: nodal_loads(&structure),
            loads: Vec::new(),
            solution: Vec::new(),
            timings: Timings::default(),
            structure,
        })
    }

    /// The model that it was prepared for.
    pub fn model(&self) -> &Arc<Model> {
        &self.structure.model
    }

    /// The freedoms that are solved for.
    pub fn equation_count(&self) -> usize {
        self.structure.freedoms.pattern.equation_count()
    }

    /// Floating-point operations in one factorisation.
    pub fn factor_flops(&self) -> f64 {
        self.structure.freedoms.pattern.flops()
    }

    /// The time spent so far, by phase.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    /// One whole design cycle; nothing is remembered from earlier ones.
    pub fn analyze(&mut self, design: &[usize]) -> Result<Analysis> {
        self.model().check_design(design)?;
        let analysis = self.factorise(design).and_then(|()| self.respond(Purpose::Result));
        analysis.map_err(|error| self.model().locate(error))
    }

    /// As [`Solver::analyze`] for a valid design, but by an update of the last one where that is
    /// cheaper. The results then differ from a fresh analysis's by round-off.
    /// The `perfect` combinations go without their imperfections.
    pub(super) fn reanalyze(&mut self, design: &[usize], perfect: &[usize]) -> Result<Analysis> {
        self.move_to(design, self.structure.case_count())?;
        self.respond_to_search(perfect)
    }

    /// As [`Solver::reanalyze`], with a factor of the design's own.
    pub(super) fn analyze_afresh(&mut self, design: &[usize]) -> Result<Analysis> {
        let analysis = self.factorise(design).and_then(|()| self.respond_to_search(&[]));
        analysis.map_err(|error| self.model().locate(error))
    }

    fn respond_to_search(&mut self, perfect: &[usize]) -> Result<Analysis> {
        let analysis = self.respond(Purpose::Search(perfect))?;
        analysis.stability_in(&mut self.joints)?;
        Ok(analysis)
    }

    /// Makes [`Solver::displace`] and [`Solver::stiffnesses`] answer for a design, in the way that
    /// is cheapest if `solves` loads are to follow.
    pub(super) fn move_to(&mut self, design: &[usize], solves: usize) -> Result<()> {
        if self.current.is_empty() {
            return self.factorise(design);
        }
        if self.current == design && !self.is_updated() {
            return Ok(());
        }
        if self.model().has_situations() || self.lacks_restraints(design) {
            return self.factorise(design);
        }
        let members = 0..design.len();
        let changed: Vec<_> = members.filter(|&at| design[at] != self.factorised[at]).collect();
        // Each new mode costs a solve, which runs at twice the factor's rate, and every mode adds
        // to each later solve.
        let per_mode = 12.0 * (self.model().nodes.len() * solves) as f64;
        let (afresh, per_new_mode) = (self.factor_flops(), 0.5 * self.solve_flops());
        if changed.len() as f64 * (per_mode + changed.len().pow(2) as f64) > afresh {
            return self.factorise(design);
        }
        // An update cannot tell that a design is ill-conditioned, so it must be sure that it is not.
        let spread = changed.iter().fold(1.0, |most: f64, &member| {
            let [from, to] =
                [self.factorised[member], design[member]].map(|it| &self.model().sections[it]);
            let ratios = [from.area / to.area, from.torsion_constant / to.torsion_constant];
            let ratios =
                ratios.into_iter().chain([0, 1].map(|axis| from.inertia[axis] / to.inertia[axis]));
            ratios
                .filter(|ratio| ratio.is_normal())
                .fold(most, |most, it| most.max(it).max(1.0 / it))
        });
        let (pattern, least) =
            (&self.structure.freedoms.pattern, LEAST_PIVOT_SHARE * spread * spread);
        if self.factor.weak_pivot(pattern, &self.matrix.blocks, least).is_some() {
            return self.factorise(design);
        }
        // If the update is interrupted, the solver is left with no current design.
        let mut current = std::mem::take(&mut self.current);
        self.update.retain(&changed);
        let modes = self.update.missing(&changed, &self.stiffnesses);
        let rank = (self.update.rank() + modes.len()) as f64;
        if modes.len() as f64 * per_new_mode + rank * per_mode + 3.0 * rank.powi(3) > afresh {
            return self.factorise(design);
        }
        let (structure, model) = (&*self.structure, &self.structure.model);
        let mut watch = Stopwatch::start();
        self.update.extend(structure, &modes, &self.stiffnesses, |loads| {
            solve(structure, &mut self.factor, loads, &mut self.solution)
        });
        for (member, (current, &section)) in current.iter_mut().zip(design).enumerate() {
            if *current != section {
                let rigidity = Rigidity::new(model, &model.members[member], section);
                self.stiffnesses[member] = structure.elements[member].stiffness(&rigidity);
                (self.rigidities[member], *current) = (rigidity, section);
            }
        }
        self.update.aim_at(structure, &self.stiffnesses);
        self.current = current;
        watch.lap(&mut self.timings.factorisation);
        Ok(())
    }

    /// Whether the current design is solved through an update, not a factor of its own.
    pub(super) fn is_updated(&self) -> bool {
        self.update.rank() > 0
    }

    /// Floating-point operations in one solve. The factor is taken as a band of equal cost.
    pub(super) fn solve_flops(&self) -> f64 {
        4.0 * (self.factor_flops() * self.equation_count() as f64).sqrt()
    }

    pub(super) fn structure(&self) -> &Arc<Structure> {
        &self.structure
    }

    pub(super) fn stiffnesses(&self) -> &[Stiffness] {
        &self.stiffnesses
    }

    /// The current design's displacements under any loads, both by node and then by load.
    pub(super) fn displace(&mut self, loads: &[[f64; 6]]) -> Vec<[f64; 6]> {
        let mut watch = Stopwatch::start();
        let mut displacements = solve(&self.structure, &mut self.factor, loads, &mut self.solution);
        self.update.correct(&self.structure, &mut displacements);
        watch.lap(&mut self.timings.substitution);
        displacements
    }

    /// Solves and checks the current design.
    fn respond(&mut self, purpose: Purpose) -> Result<Analysis> {
        let (structure, design) = (&*self.structure, &self.current[..]);
        let mut watch = Stopwatch::start();
        structure.model.require_memory_to_solve(self.solution.is_empty())?;
        self.loads.clone_from(&self.nodal_loads);
        add_member_loads(&mut self.loads, structure, &self.rigidities, &self.stiffnesses);
        watch.lap(&mut self.timings.assembly);
        let mut displacements = solve(structure, &mut self.factor, &self.loads, &mut self.solution);
        check_idle_loads(structure, &self.matrix, &self.loads, &self.solution)?;
        self.update.correct(structure, &mut displacements);
        watch.lap(&mut self.timings.substitution);

        let cases = Analysis {
            solution: Arc::new(Solution::new(
                Arc::clone(&self.structure),
                design.to_vec(),
                displacements,
            )),
            section_cache: Arc::clone(&self.section_cache),
            mass: structure.model.mass(design),
            members: Vec::new(),
            worst_displacement: None,
            order: Order::First,
            situations: None,
            layout: self.restraints.as_ref().map(|it| Arc::clone(&it.layout)),
            sway_lengths: Arc::default(),
            stability: OnceLock::new(),
            shared: Arc::default(),
        };
        // A square that overflows would spoil the buckling analysis, and then the checks.
        if self.solution.iter().all(|value| (value * value).is_finite()) {
            let analysis = self.check(cases, purpose)?;
            if !analysis.has_overflowed() {
                return Ok(analysis);
            }
        }
        refuse!("the results overflow; look for a load or a property in the wrong units");
    }

    fn lacks_restraints(&self, design: &[usize]) -> bool {
        let model = self.model();
        model.needs_restraints()
            && !self.restraints.as_ref().is_some_and(|it| it.validity.covers(model, design))
    }

    fn factorise(&mut self, design: &[usize]) -> Result<()> {
        let (structure, lacks_restraints) = (&*self.structure, self.lacks_restraints(design));
        let mut watch = Stopwatch::start();
        self.current.clear();
        self.update.clear();
        self.rigidities.clear();
        self.stiffnesses.clear();
        for ((member, element), &section) in
            structure.model.members.iter().zip(&structure.elements).zip(design)
        {
            let rigidity = Rigidity::new(&structure.model, member, section);
            self.stiffnesses.push(element.stiffness(&rigidity));
            self.rigidities.push(rigidity);
        }
        let sized = SizedStructure {
            structure,
            design,
            rigidities: &self.rigidities,
            stiffnesses: &self.stiffnesses,
        };
        // This borrows the matrix and the factor, so it goes first.
        if lacks_restraints {
            structure.model.require_memory_for_restraints()?;
            let workspace = &mut Workspace { matrix: &mut self.matrix, factor: &mut self.factor };
            self.restraints = Some(Restraints::new(&sized, workspace));
            watch.lap(&mut self.timings.checks);
        }
        self.matrix.assemble(structure, &self.stiffnesses, |_, stiffness| stiffness);
        watch.lap(&mut self.timings.assembly);
        self.factor
            .factorise(&structure.freedoms.pattern, &self.matrix.blocks, LEAST_PIVOT_SHARE)
            .map_err(|equation| ill_conditioned(structure, equation))?;
        watch.lap(&mut self.timings.factorisation);
        self.current.extend(design);
        self.factorised.clone_from(&self.current);
        Ok(())
    }

    /// Each member's share of the worst displacement, per unit of its volume: the virtual work of
    /// its real strains under a unit load there. Positive adds to the displacement; all are zero
    /// if no displacement is limited. Straight after [`Solver::analyze`] it costs one more solve.
    pub fn virtual_work_density(&mut self, analysis: &Analysis) -> Result<Vec<f64>> {
        if !Arc::ptr_eq(&analysis.solution.structure, &self.structure) {
            refuse!("the analysis was made by another solver");
        }
        let Some(worst) = analysis.worst_displacement else {
            return Ok(vec![0.0; analysis.design().len()]);
        };
        if self.current != analysis.design() {
            self.factorise(analysis.design())?;
        }
        let structure = analysis.structure();
        let mut unit_load = vec![[0.0; 6]; structure.model.nodes.len()];
        unit_load[worst.node][worst.direction] = worst.value.signum();
        let imagined = self.displace(&unit_load);
        let real: Vec<_> = (0..unit_load.len())
            .map(|node| analysis.combined_displacement(node, worst.combination))
            .collect();
        let densities = structure.elements.iter().enumerate().map(|(member, element)| {
            let [start, end] = element.nodes;
            let forces = self.stiffnesses[member]
                .forces(&element.deformation(&imagined[start], &imagined[end]));
            forces.dot(&element.deformation(&real[start], &real[end]))
                / (self.rigidities[member].area * element.length)
        });
        Ok(densities.collect())
    }
}

/// The lower triangle of the matrix last factorised, for other solvers to be timed on. Also each
/// equation's place when they are numbered node by node.
pub fn stiffness_triplets(solver: &Solver) -> (Vec<(usize, usize, f64)>, Vec<usize>) {
    let freedoms = &solver.structure.freedoms;
    let mut places = vec![0; solver.equation_count()];
    freedoms.numbered().enumerate().for_each(|(place, (.., equation))| places[equation] = place);
    (freedoms.pattern.triplets(&solver.matrix.blocks).collect(), places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_same_ratios() {
        let mut instruction_sets = vec![Arch::new()];
        #[cfg(target_arch = "x86_64")]
        instruction_sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for example in ["roof1955", "portal", "truss200"] {
            let model =
                Model::load(format!("../../python/bldopt/examples/{example}.json")).unwrap();
            let ratios = |instructions| {
                let mut solver = Solver::prepare(Arc::clone(&model), 1, instructions).unwrap();
                let analysis = solver.analyze(&model.design()).unwrap();
                let members =
                    analysis.members.iter().flat_map(|member| [member.stress, member.deflection]);
                let members = members.flatten().map(|ratio| ratio.value);
                members
                    .chain(analysis.worst_displacement.map(|worst| worst.ratio))
                    .collect::<Vec<_>>()
            };
            let expected = ratios(Arch::Scalar);
            assert!(expected.len() >= model.members.len());
            for &instructions in &instruction_sets {
                for (ratio, expected) in ratios(instructions).iter().zip(&expected) {
                    assert!((ratio - expected).abs() < 1e-10, "{example}: {ratio} for {expected}");
                }
            }
        }
    }
}
