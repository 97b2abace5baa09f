//! The design cycle: assemble, factorise, solve all load cases, recover forces, check.

use std::sync::Arc;

use pulp::Arch;
use rayon::prelude::*;

use super::analysis::Analysis;
use super::assembly::{StiffnessMatrix, add_member_loads, nodal_loads};
use super::check::{Checker, MemberCheck, SolvedDesign};
use super::element::{Basic, Rigidity, Stiffness};
use super::model::Model;
use super::stability::{check_geometry, check_idle_loads, ill_conditioned};
use super::structure::Structure;
use crate::error::{InputError, Result, refuse};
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
    threads: Option<rayon::ThreadPool>,
    matrix: StiffnessMatrix,
    factor: Cholesky,
    /// The design that `factor`, `rigidities` and `stiffnesses` belong to; empty if none.
    factorised: Vec<usize>,
    rigidities: Vec<Rigidity>,
    stiffnesses: Vec<Stiffness>,
    /// By node, then by case: the model's nodal loads, and those plus the members'.
    nodal_loads: Vec<[f64; 6]>,
    loads: Vec<[f64; 6]>,
    /// By equation, then by case.
    solution: Vec<f64>,
}

impl Solver {
    /// Prepares a model, refusing a mechanism. It uses at most `threads` threads, or one for each
    /// core if that is zero; results are the same for any number.
    pub fn new(model: Arc<Model>, threads: usize) -> Result<Self> {
        Self::prepare(Arc::clone(&model), threads, Arch::new()).map_err(|error| model.locate(error))
    }

    fn prepare(model: Arc<Model>, threads: usize, instructions: Arch) -> Result<Self> {
        let threads = thread_pool(threads, model.members.len() / MEMBERS_PER_THREAD)?;
        let structure = Arc::new(Structure::new(model)?);
        let mut matrix = StiffnessMatrix::new(&structure);
        let mut factor = Cholesky::new(&structure.freedoms.pattern, instructions)?;
        check_geometry(&structure, &mut matrix, &mut factor)?;
        Ok(Self {
            checker: Checker::new(&structure, instructions),
            threads,
            matrix,
            factor,
            factorised: Vec::new(),
            rigidities: Vec::new(),
            stiffnesses: Vec::new(),
            nodal_loads: nodal_loads(&structure),
            loads: Vec::new(),
            solution: Vec::new(),
            structure,
        })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.structure.model
    }

    pub fn equation_count(&self) -> usize {
        self.structure.freedoms.pattern.equation_count()
    }

    /// Floating-point operations in one factorisation.
    pub fn factor_flops(&self) -> f64 {
        self.factor.flops()
    }

    /// One whole design cycle; nothing is remembered from earlier ones.
    pub fn analyze(&mut self, design: &[usize]) -> Result<Analysis> {
        self.model().check_design(design)?;
        self.cycle(design).map_err(|error| self.model().locate(error))
    }

    fn cycle(&mut self, design: &[usize]) -> Result<Analysis> {
        self.factorise(design)?;
        let (structure, case_count) = (&*self.structure, self.structure.case_count());
        self.loads.clone_from(&self.nodal_loads);
        add_member_loads(&mut self.loads, structure, &self.rigidities, &self.stiffnesses);
        let displacements = solve(structure, &mut self.factor, &self.loads, &mut self.solution);
        check_idle_loads(structure, &self.matrix, &self.loads, &self.solution)?;

        let solved = SolvedDesign {
            structure,
            design,
            rigidities: &self.rigidities,
            stiffnesses: &self.stiffnesses,
            displacements: &displacements,
        };
        let mut forces = vec![Basic::default(); design.len() * case_count];
        let mut members = vec![MemberCheck::default(); design.len()];
        let checker = &self.checker;
        match &self.threads {
            None => checker.check_members(&solved, 0, &mut forces, &mut members),
            Some(threads) => threads.install(|| {
                let forces = forces.par_chunks_mut(MEMBERS_PER_TASK * case_count);
                let tasks = forces.zip(members.par_chunks_mut(MEMBERS_PER_TASK)).enumerate();
                tasks.for_each(|(task, (forces, members))| {
                    checker.check_members(&solved, task * MEMBERS_PER_TASK, forces, members);
                });
            }),
        }
        let analysis = Analysis {
            structure: Arc::clone(&self.structure),
            design: design.to_vec(),
            mass: structure.model.mass(design),
            members,
            worst_displacement: checker.check_displacements(&solved),
            displacements,
            forces,
        };
        if !(self.solution.iter().all(|value| value.is_finite())
            && analysis.max_utilisation().is_finite())
        {
            refuse!("the results overflow; look for a load or a property in the wrong units");
        }
        Ok(analysis)
    }

    fn factorise(&mut self, design: &[usize]) -> Result<()> {
        let structure = &*self.structure;
        self.factorised.clear();
        self.rigidities.clear();
        self.stiffnesses.clear();
        for ((member, element), &section) in
            structure.model.members.iter().zip(&structure.elements).zip(design)
        {
            let rigidity = Rigidity::new(&structure.model, member, section);
            self.stiffnesses.push(element.stiffness(&rigidity));
            self.rigidities.push(rigidity);
        }
        self.matrix.assemble(structure, &self.stiffnesses, |_, stiffness| stiffness);
        self.factor
            .factorise(&structure.freedoms.pattern, &self.matrix.values, LEAST_PIVOT_SHARE)
            .map_err(|equation| ill_conditioned(structure, equation))?;
        self.factorised.extend(design);
        Ok(())
    }

    /// Each member's share of the worst displacement, per unit of its volume: the virtual work of
    /// its real strains under a unit load there. Positive adds to the displacement; all are zero
    /// if no displacement is limited. Straight after [`Solver::analyze`] it costs one more solve.
    pub fn virtual_work_density(&mut self, analysis: &Analysis) -> Result<Vec<f64>> {
        if !Arc::ptr_eq(&analysis.structure, &self.structure) {
            refuse!("the analysis was made by another solver");
        }
        let Some(worst) = analysis.worst_displacement else {
            return Ok(vec![0.0; analysis.design.len()]);
        };
        if self.factorised != analysis.design {
            self.factorise(&analysis.design)?;
        }
        let structure = &*self.structure;
        let mut unit_load = vec![[0.0; 6]; structure.model.nodes.len()];
        unit_load[worst.node][worst.direction] = worst.value.signum();
        let imagined = solve(structure, &mut self.factor, &unit_load, &mut self.solution);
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

/// Displacements under `loads`, both by node and then by case.
fn solve(
    structure: &Structure,
    factor: &mut Cholesky,
    loads: &[[f64; 6]],
    solution: &mut Vec<f64>,
) -> Vec<[f64; 6]> {
    let freedoms = &structure.freedoms;
    let case_count = loads.len() / freedoms.equations.len();
    solution.resize(freedoms.pattern.equation_count() * case_count, 0.0);
    freedoms.numbered().for_each(|(node, freedom, equation)| {
        let row = &mut solution[equation * case_count..][..case_count];
        row.iter_mut()
            .zip(&loads[node * case_count..])
            .for_each(|(value, load)| *value = load[freedom]);
    });
    factor.solve(solution, case_count);
    let mut displacements = vec![[0.0; 6]; loads.len()];
    freedoms.numbered().for_each(|(node, freedom, equation)| {
        let row = &solution[equation * case_count..][..case_count];
        row.iter()
            .zip(&mut displacements[node * case_count..])
            .for_each(|(value, moved)| moved[freedom] = *value);
    });
    displacements
}

fn thread_pool(requested: usize, useful: usize) -> Result<Option<rayon::ThreadPool>> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let count = useful.min(if requested == 0 { cores() } else { requested });
    if count < 2 {
        return Ok(None);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    pool.map(Some)
        .map_err(|error| InputError::new(format!("cannot start {count} threads: {error}")))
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
