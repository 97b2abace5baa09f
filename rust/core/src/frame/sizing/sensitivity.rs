//! How responses depend on every variable's section, from the factor of the current design.
//!
//! A section acts through five *properties*: its stiffness in stretching, in twisting and in each
//! plane of bending, and its weight.

use fastrand::Rng;

use super::space::Space;
use crate::frame::analysis::Analysis;
use crate::frame::fem::assembly::{add_basic_forces, add_scaled};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::rigidity::Rigidity;
use crate::frame::fem::span::SpanSummary;
use crate::frame::fem::structure::Structure;
use crate::frame::model::section::Section;
use crate::frame::model::vector::{dot, halves, subtract};
use crate::frame::solver::Solver;

pub const PROPERTIES: usize = 5;
pub type ByProperty = [f64; PROPERTIES];

/// Loads solved together; it bounds the memory.
const BATCH: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loading {
    Case(usize),
    /// In first order.
    Combination(usize),
    /// A combination, and the place of one of its situations.
    Situation(usize, [usize; 2]),
}

impl Loading {
    #[inline(always)]
    pub fn displacement(self, analysis: &Analysis, node: usize) -> [f64; 6] {
        match (self, &analysis.situations) {
            (Self::Situation(_, place), Some(all)) => {
                all.displacement(&analysis.solution, place, node)
            }
            (Self::Case(case), _) => analysis.displacement(node, case),
            (Self::Combination(combination) | Self::Situation(combination, _), _) => {
                analysis.superposed_displacement(node, combination)
            }
        }
    }

    /// The combination whose axial forces change the stiffness under it.
    fn softening(self, analysis: &Analysis) -> Option<usize> {
        let Self::Situation(combination, [block, _]) = self else { return None };
        (!analysis.situations.as_ref()?.blocks[block].kind.is_linear).then_some(combination)
    }
}

/// A weighted sum of displacements and of members' basic forces, under one loading.
pub struct Response {
    pub loading: Loading,
    /// Nodes, each with a weight for every direction.
    pub displacements: Vec<(usize, [f64; 6])>,
    pub forces: Vec<(usize, Basic)>,
}

/// The share of a change in a variable's own flexibility that the rest of the structure takes up:
/// 0 where it is statically determinate, and towards 1 where it carries little of the load.
#[derive(Debug, Clone, Copy, Default)]
pub struct Redundancy {
    pub axial: f64,
    pub flexural: f64,
}

impl Redundancy {
    /// An estimate can stray outside what is possible.
    pub fn clamped(&self) -> Self {
        Self { axial: self.axial.clamp(0.0, 1.0), flexural: self.flexural.clamp(0.0, 1.0) }
    }

    /// The forces that a member draws to itself by these [`Redundancy::changes`].
    pub fn attracted(&self, elastic_forces: &Basic, changes: &ByProperty) -> Basic {
        let plane = |index: usize| {
            elastic_forces.bending[index].map(|moment| moment * self.flexural * changes[2 + index])
        };
        Basic {
            axial: elastic_forces.axial * self.axial * changes[0],
            torsion: elastic_forces.torsion * self.flexural * changes[1],
            bending: [plane(0), plane(1)],
        }
    }

    /// The change of each property, in measures that responses are linear in. For one truss member
    /// that is exact; with no redundancy the measures are the usual reciprocal ones.
    pub fn changes(&self, from: &Section, to: &Section) -> ByProperty {
        let change = |from: f64, to: f64, redundancy: f64| match from > 0.0 && to > 0.0 {
            true => (to - from) / (from + (1.0 - redundancy) * (to - from)),
            false => 0.0,
        };
        [
            change(from.area, to.area, self.axial),
            change(from.torsion_constant, to.torsion_constant, self.flexural),
            change(from.inertia[1], to.inertia[1], self.flexural),
            change(from.inertia[0], to.inertia[0], self.flexural),
            to.area - from.area,
        ]
    }
}

/// What a unit of section area weighs on a member whose ends are held.
struct Weight {
    forces: Basic,
    /// On the start node and the end node.
    loads: [[f64; 6]; 2],
}

pub struct Sensitivity {
    /// By member.
    weights: Vec<Weight>,
}

impl Sensitivity {
    pub fn new(structure: &Structure) -> Self {
        let model = &structure.model;
        let weights = model.members.iter().zip(&structure.elements).map(|(member, element)| {
            let weight = model.materials[member.material].density * model.units.weight_per_mass();
            let mut load = SpanSummary::default();
            load.add_uniform(element.axes.to_local([0.0, 0.0, -weight]), element.length);
            // Without shear deformation, fixed-end forces are the same for any section.
            let rigidity = Rigidity::balanced(element.length);
            let forces = element.fixed_end_forces(&rigidity, &element.stiffness(&rigidity), &load);
            let on_member = element.end_forces(&forces, &load);
            Weight { forces, loads: on_member.map(|end| element.to_global(&end).map(|each| -each)) }
        });
        Self { weights: weights.collect() }
    }

    /// Calls `add(variable, response, slopes)` with parts that sum to the response's slope against
    /// each of [`Redundancy::changes`]. It takes one adjoint solve a response, through the tangent
    /// stiffness: that of its own combination if `is_exact`, or else one that a batch shares.
    pub fn slopes(
        &self,
        solver: &mut Solver,
        analysis: &Analysis,
        space: &Space,
        (responses, is_exact): (&[Response], bool),
        mut add: impl FnMut(usize, usize, ByProperty),
    ) {
        let structure = analysis.structure();
        let mut order: Vec<_> = (0..responses.len()).collect();
        order.sort_by_key(|&index| responses[index].loading);
        let softening = |&index: &usize| responses[index].loading.softening(analysis);
        let is_alike = |a: &usize, b: &usize| match (softening(a), softening(b)) {
            (Some(a), Some(b)) => a == b || !is_exact,
            (a, b) => a == b,
        };
        for batch in order.chunk_by(is_alike).flat_map(|alike| alike.chunks(BATCH)) {
            let count = batch.len();
            let mut loads = vec![[0.0; 6]; structure.model.nodes.len() * count];
            for (column, response) in batch.iter().map(|&index| &responses[index]).enumerate() {
                for (node, weights) in &response.displacements {
                    add_scaled(&mut loads[node * count + column], weights, 1.0);
                }
                for (member, weights) in &response.forces {
                    let forces = solver.stiffnesses()[*member].forces(weights);
                    let element = &structure.elements[*member];
                    add_basic_forces(&mut loads[column..], count, element, &forces);
                }
            }
            let adjoints =
                solver.displace_under(analysis, batch.iter().filter_map(softening), &loads);

            let (mut first_column, mut sums) = (0, [[0.0; PROPERTIES]; BATCH]);
            for run in batch.chunk_by(|&a, &b| responses[a].loading == responses[b].loading) {
                let real = RealState::new(analysis, responses[run[0]].loading);
                for (index, variable) in space.variables.iter().enumerate() {
                    let sums = &mut sums[..run.len()];
                    sums.fill([0.0; PROPERTIES]);
                    for &member in &variable.members {
                        let ends = structure.elements[member].nodes;
                        let adjoints = ends.map(|node| &adjoints[node * count + first_column..]);
                        self.add_member(sums, &real, solver, member, adjoints);
                    }
                    run.iter().zip(sums).for_each(|(&response, sum)| add(index, response, *sum));
                }
                for &response in run {
                    for (member, weights) in &responses[response].forces {
                        let Some(variable) = space.variable_of[*member] else { continue };
                        let mut slopes = products(&real.forces(solver, *member), weights);
                        slopes[4] = real.gravity * self.weights[*member].forces.dot(weights);
                        add(variable, response, slopes);
                    }
                }
                first_column += run.len();
            }
        }
    }

    /// Adds the virtual work of a member's stiffness and weight on each adjoint's displacements.
    #[inline(always)]
    fn add_member(
        &self,
        sums: &mut [ByProperty],
        real: &RealState,
        solver: &Solver,
        member: usize,
        [starts, ends]: [&[[f64; 6]]; 2],
    ) {
        let (element, forces) = (&real.structure.elements[member], real.forces(solver, member));
        let [on_start, on_end] = &self.weights[member].loads;
        for ((sum, start), end) in sums.iter_mut().zip(starts).zip(ends) {
            if element.is_truss {
                let shift = subtract(halves(end)[0], halves(start)[0]);
                sum[0] -= forces.axial * dot(element.axes.0[0], shift);
            } else {
                let works = products(&forces, &element.deformation(start, end));
                sum.iter_mut().zip(works).for_each(|(sum, work)| *sum -= work);
            }
            if real.gravity != 0.0 {
                sum[4] += real.gravity * (dot6(on_start, start) + dot6(on_end, end));
            }
        }
    }
}

/// Each variable's redundancy under its own forces in one combination: release them as loads, and
/// see how much of their strain returns. Past `most_loads` variables, several share a load with
/// random signs, and the result is an unbiased estimate.
pub fn redundancies(
    solver: &mut Solver,
    analysis: &Analysis,
    space: &Space,
    combination_of: impl Fn(usize) -> usize,
    most_loads: usize,
    random: &mut Rng,
) -> Vec<Redundancy> {
    let structure = analysis.structure();
    let kinds = if structure.elements.iter().all(|element| element.is_truss) { 1 } else { 2 };
    let colours = most_loads;
    let count = colours * kinds;
    let mut loads = vec![[0.0; 6]; structure.model.nodes.len() * count];
    let mut probes = Vec::new();
    let mut order: Vec<_> = (0..space.len()).collect();
    random.shuffle(&mut order);
    for (turn, variable) in order.into_iter().enumerate() {
        let (first, mut energies) = (probes.len(), [0.0; 2]);
        for &member in &space.variables[variable].members {
            let [start, end] = structure.elements[member]
                .nodes
                .map(|node| analysis.combined_displacement(node, combination_of(variable)));
            let strain = structure.elements[member].deformation(&start, &end);
            let forces = solver.stiffnesses()[member].forces(&strain);
            let parts =
                [Basic { axial: forces.axial, ..Basic::default() }, Basic { axial: 0.0, ..forces }];
            for (kind, part) in parts.into_iter().enumerate().take(kinds) {
                energies[kind] += part.dot(&strain);
                probes.push((variable, member, kind, turn % colours * kinds + kind, part));
            }
        }
        let sign = if random.bool() { 1.0 } else { -1.0 };
        for (_, member, kind, column, part) in &mut probes[first..] {
            *part = part.scaled(if energies[*kind] > 0.0 {
                sign / energies[*kind].sqrt()
            } else {
                0.0
            });
            add_basic_forces(&mut loads[*column..], count, &structure.elements[*member], part);
        }
    }
    let moved = solver.displace(&loads);
    let mut returned = vec![[0.0; 2]; space.len()];
    for (variable, member, kind, column, part) in probes {
        let element = &structure.elements[member];
        let [start, end] = element.nodes.map(|node| &moved[node * count + column]);
        returned[variable][kind] += part.dot(&element.deformation(start, end));
    }
    // Nothing returns to a variable with no force, and the reciprocal measure is the safe one.
    let share = |returned: f64| if returned == 0.0 { 0.0 } else { 1.0 - returned };
    let shares = returned.into_iter().map(|kinds| kinds.map(share));
    shares.map(|[axial, flexural]| Redundancy { axial, flexural }).collect()
}

/// The structure under one loading.
struct RealState<'a> {
    structure: &'a Structure,
    /// By node.
    displacements: Vec<[f64; 6]>,
    /// The factor on self weight.
    gravity: f64,
}

impl<'a> RealState<'a> {
    fn new(analysis: &'a Analysis, loading: Loading) -> Self {
        let (structure, model) = (analysis.structure(), analysis.model());
        let factors = match loading {
            Loading::Case(case) => &[(case, 1.0)][..],
            Loading::Combination(combination) | Loading::Situation(combination, _) => {
                &model.combinations[combination].factors
            }
        };
        let displacements = (0..model.nodes.len()).map(|node| loading.displacement(analysis, node));
        let weights = factors.iter().map(|&(case, each)| each * model.load_cases[case].self_weight);
        Self { structure, displacements: displacements.collect(), gravity: weights.sum() }
    }

    /// The part of a member's basic forces that is in proportion to its stiffness.
    #[inline(always)]
    fn forces(&self, solver: &Solver, member: usize) -> Basic {
        let element = &self.structure.elements[member];
        let [start, end] = element.nodes.map(|node| &self.displacements[node]);
        solver.stiffnesses()[member].forces(&element.deformation(start, end))
    }
}

/// The work of forces on deformations, by the property that each acts through.
#[inline(always)]
pub fn products(a: &Basic, b: &Basic) -> ByProperty {
    let plane = |p: usize| a.bending[p][0] * b.bending[p][0] + a.bending[p][1] * b.bending[p][1];
    [a.axial * b.axial, a.torsion * b.torsion, plane(0), plane(1), 0.0]
}

#[inline(always)]
fn dot6(a: &[f64; 6], b: &[f64; 6]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
