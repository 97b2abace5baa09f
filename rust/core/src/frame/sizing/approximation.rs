//! A model of the limits around one design, separable in the variables.
//!
//! The limits that matter most become *rows*, with their dependence on every variable. Any other
//! member check sees its own section only. What those checks gain or lose through other members is
//! charged to these members' sections as a *price*.

use std::collections::HashSet;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use fastrand::Rng;

use super::sensitivity::{
    ByProperty, Loading, PROPERTIES, Redundancy, Response, Sensitivity, products, redundancies,
};
use super::space::Space;
use super::stability::StabilityWatch;
use super::trial::Trial;
use super::watch::{Key, Reading, Watchlist, movements};
use super::work;
use crate::frame::analysis::Analysis;
use crate::frame::check::FEASIBLE_RATIO;
use crate::frame::fem::basic_forces::Basic;
use crate::frame::fem::structure::Structure;
use crate::frame::solver::Solver;
use crate::platform::interrupt::Pace;

/// Bounds rows times members, which is the cost of the slopes.
const MOST_SLOPES: usize = 250_000;
const ROW_COUNTS: RangeInclusive<usize> = 128..=512;
/// The most checks of a variable, rows apart, that are tried with other sections.
const READINGS_PER_VARIABLE: usize = 48;
/// A check is near its limit from this ratio on.
const NEAR_RATIO: f64 = 0.85;
/// With few variables, each has at least this many rows. With many, all share the other number.
const ROWS_PER_VARIABLE: usize = 3;
const UNCOUPLED_ROWS: usize = 64;
const MOST_COUPLED_VARIABLES: usize = 256;
/// The most loads that redundancies are found from, and the least weight of a new estimate.
const COUPLED_PROBES: usize = 64;
const UNCOUPLED_PROBES: usize = 12;
const LEAST_PROBE_WEIGHT: f64 = 0.1;
/// What one failure adds to a variable's trouble, and what is left of that a step later.
const TROUBLE: RangeInclusive<f64> = 0.05..=0.3;
const TROUBLE_DECAY: f64 = 0.8;

/// What one approximation hands on to the next.
pub struct Modeller {
    pub watchlist: Watchlist,
    stability: StabilityWatch,
    sensitivity: Sensitivity,
    /// The rows that held the last proposal back.
    pub binding: HashSet<Key>,
    /// By variable: the multiplier of its governing check, where that is no row.
    pub multipliers: Vec<f64>,
    /// By variable, then for the members not sized: a fading sum of its excesses. One that keeps
    /// failing depends on more than its own section, and earns a row.
    troubles: Vec<f64>,
    /// A running mean, where it is only estimated.
    redundancies: Vec<Redundancy>,
    probings: usize,
    most_rows: usize,
    last_solves: usize,
    /// Spent by the whole search so far.
    pub work: f64,
}

pub struct Row {
    pub key: Key,
    pub ratio: f64,
}

/// A watched check of one variable.
pub struct Check {
    pub reading: Reading,
    /// Empty if it sees its own section only.
    pub rows: Range<usize>,
    /// The part of its forces that is in proportion to its member's stiffness.
    pub elastic_forces: Basic,
}

pub struct Approximation {
    pub at: Rc<Trial>,
    /// Of the variables; costs are shares of it.
    pub mass: f64,
    pub rows: Vec<Row>,
    /// By variable, highest first; those of the members that are not sized come last.
    pub checks: Vec<Vec<Check>>,
    /// By variable.
    pub prices: Vec<ByProperty>,
    pub redundancies: Vec<Redundancy>,
    /// By variable, property and row.
    slopes: Vec<f32>,
}

impl Approximation {
    /// By row.
    pub fn slopes(&self, variable: usize, property: usize) -> &[f32] {
        &self.slopes[(variable * PROPERTIES + property) * self.rows.len()..][..self.rows.len()]
    }
}

impl Modeller {
    pub fn new(structure: &Structure, space: &Space) -> Self {
        Self {
            watchlist: Watchlist::new(structure),
            stability: StabilityWatch::default(),
            sensitivity: Sensitivity::new(structure),
            binding: HashSet::new(),
            multipliers: vec![0.0; space.len()],
            redundancies: vec![Redundancy::default(); space.len()],
            troubles: vec![0.0; space.len() + 1],
            probings: 0,
            most_rows: (MOST_SLOPES / structure.elements.len())
                .clamp(*ROW_COUNTS.start(), *ROW_COUNTS.end()),
            last_solves: 0,
            work: 0.0,
        }
    }

    /// Whether every variable's checks can be rows.
    pub fn is_coupled(&self) -> bool {
        self.multipliers.len() <= self.most_rows.min(MOST_COUPLED_VARIABLES)
    }

    /// The loads that an approximation is likely to solve for.
    pub fn expected_solves(&self) -> usize {
        self.last_solves
    }

    fn probe_count(&self, space: &Space) -> usize {
        space.len().min(if self.is_coupled() { COUPLED_PROBES } else { UNCOUPLED_PROBES })
    }

    /// The solver must be at the analysis's design.
    pub fn approximate(
        &mut self,
        solver: &mut Solver,
        space: &Space,
        at: &Rc<Trial>,
        random: &mut Rng,
    ) -> Approximation {
        let (levels, analysis, is_coupled) = (&at.levels, &at.analysis, self.is_coupled());
        let mut checks = self.checks(solver, space, analysis);
        let (mut rows, mut responses) = self.displacement_rows(analysis);
        let (first_mode, mut of_modes) = (rows.len(), Vec::new());
        if analysis.model().limits_stability()
            && let Ok(joints) = solver.joints()
        {
            for (rank, mode) in
                self.stability.rows(analysis, joints, is_coupled).into_iter().enumerate()
            {
                rows.push(Row { key: Key::Mode(rank), ratio: mode.ratio });
                responses.push(mode.response);
                of_modes.push(mode.slopes);
            }
        }
        for (variable, position) in self.worth_a_row(space, levels, &checks) {
            let Check { reading, rows: own, .. } = &mut checks[variable][position];
            *own = rows.len()..rows.len();
            for (ratio, gradient) in reading.tangents(analysis) {
                own.end += 1;
                rows.push(Row { key: reading.key(), ratio });
                responses.push(Response {
                    loading: reading.loading,
                    displacements: reading
                        .nodal_sag()
                        .map(|sag| sag.weights.clone())
                        .unwrap_or_default(),
                    forces: vec![(reading.check.member, gradient)],
                });
            }
        }
        self.probe_redundancies(solver, space, analysis, &checks, random);
        let redundancies: Vec<_> = self.redundancies.iter().map(Redundancy::clamped).collect();
        let (mut prices, priced) = self.priced_checks(analysis, &checks, &redundancies);
        responses.extend(priced);

        let mut slopes = vec![0.0; space.len() * PROPERTIES * rows.len()];
        let mut add = |variable: usize, row: usize, parts: ByProperty| {
            for (property, part) in parts.into_iter().enumerate().filter(|(_, part)| *part != 0.0) {
                match row < rows.len() {
                    true => {
                        slopes[(variable * PROPERTIES + property) * rows.len() + row] += part as f32
                    }
                    false => prices[variable][property] += part,
                }
            }
        };
        self.sensitivity.slopes(solver, analysis, space, (&responses, is_coupled), &mut add);
        for (row, by_member) in (first_mode..).zip(of_modes) {
            for (variable, parts) in space.variable_of.iter().zip(by_member) {
                variable.iter().for_each(|&variable| add(variable, row, parts));
            }
        }
        self.last_solves = responses.len() + 2 * self.probe_count(space);
        let reading_count: usize = checks.iter().map(Vec::len).sum();
        let gradient_count =
            rows.len() + self.multipliers.iter().filter(|each| **each > 0.0).count();
        self.work += work::tangents(solver)
            + self.last_solves as f64 * work::response(solver)
            + (3 * reading_count + 8 * gradient_count) as f64 * work::check(solver);

        for checks in &mut checks {
            let mut positions = 0..;
            checks.retain(|check| {
                positions.next() < Some(READINGS_PER_VARIABLE) || !check.rows.is_empty()
            });
        }
        let mass = (0..space.len()).map(|variable| space.mass(variable, levels[variable])).sum();
        Approximation { at: Rc::clone(at), mass, rows, checks, prices, redundancies, slopes }
    }

    fn checks(&self, solver: &mut Solver, space: &Space, analysis: &Analysis) -> Vec<Vec<Check>> {
        let mut of_buckling = Vec::new();
        if StabilityWatch::has_readings(analysis)
            && let Ok(joints) = solver.joints()
        {
            of_buckling = self.stability.readings(analysis, joints, self.is_coupled());
        }
        let all = 0..analysis.members.len();
        let fixed: Vec<_> = all.filter(|&member| space.variable_of[member].is_none()).collect();
        let check = |reading: Reading| {
            let member = reading.check.member;
            let element = &analysis.structure().elements[member];
            let [start, end] =
                element.nodes.map(|node| reading.loading.displacement(analysis, node));
            let strain = element.deformation(&start, &end);
            Check {
                reading,
                rows: 0..0,
                elastic_forces: solver.stiffnesses()[member].forces(&strain),
            }
        };
        let members = space.variables.iter().map(|variable| &variable.members).chain([&fixed]);
        let mut pace = Pace::default();
        let readings = members.map(|members| {
            pace.spend(members.len() * READINGS_PER_VARIABLE * work::check(solver) as usize);
            let others = members.iter().filter_map(|&member| of_buckling.get_mut(member)?.take());
            self.watchlist.read(analysis, members, others)
        });
        readings.map(|readings| readings.into_iter().map(check).collect()).collect()
    }

    fn displacement_rows(&self, analysis: &Analysis) -> (Vec<Row>, Vec<Response>) {
        let movements = movements(analysis, &self.binding, self.most_rows).into_iter();
        let rows = movements.map(|movement| {
            let limit = &analysis.model().limits.displacements[movement.limit];
            let mut weights = [0.0; 6];
            weights[limit.direction] = movement.share.signum() / limit.max;
            let response = Response {
                loading: movement.loading,
                displacements: vec![(limit.node, weights)],
                forces: Vec::new(),
            };
            (Row { key: movement.key(), ratio: movement.share.abs() }, response)
        });
        rows.unzip()
    }

    /// The member checks to make rows of, by variable and position.
    fn worth_a_row(
        &mut self,
        space: &Space,
        levels: &[usize],
        checks: &[Vec<Check>],
    ) -> Vec<(usize, usize)> {
        let is_coupled = self.is_coupled();
        let mut ranked = Vec::new();
        for (variable, (checks, trouble)) in checks.iter().zip(&mut self.troubles).enumerate() {
            let ratio = checks.first().map_or(0.0, |check| check.reading.ratio);
            *trouble *= TROUBLE_DECAY;
            if ratio > FEASIBLE_RATIO {
                *trouble += (ratio - 1.0).clamp(*TROUBLE.start(), *TROUBLE.end());
            }
            // Only other members can relieve one that cannot grow.
            let is_stuck =
                variable == space.len() || levels[variable] + 1 == space.candidates(variable).len();
            for (position, Check { reading, .. }) in checks.iter().enumerate() {
                let (is_near, is_binding) =
                    (reading.ratio > NEAR_RATIO, self.binding.contains(&reading.key()));
                let rank = match is_coupled {
                    _ if !reading.ratio.is_normal() => continue,
                    true if is_binding => 0.0,
                    true if is_near || position < ROWS_PER_VARIABLE => position as f64,
                    false if is_near && is_stuck => -*trouble - reading.ratio,
                    false if is_near && position == 0 && *trouble > 0.0 => -*trouble,
                    _ => continue,
                };
                ranked.push((rank, reading.ratio, variable, position));
            }
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let most = if is_coupled { self.most_rows } else { UNCOUPLED_ROWS };
        ranked.into_iter().take(most).map(|(.., variable, position)| (variable, position)).collect()
    }

    fn probe_redundancies(
        &mut self,
        solver: &mut Solver,
        space: &Space,
        analysis: &Analysis,
        checks: &[Vec<Check>],
        random: &mut Rng,
    ) {
        let worst = analysis.worst_displacement;
        let combination_of = |variable: usize| match (checks[variable].first(), worst) {
            (Some(check), Some(worst)) if check.reading.ratio < 0.8 * worst.ratio => {
                worst.combination
            }
            (Some(check), _) => check.reading.check.combination,
            (None, worst) => worst.map_or(0, |worst| worst.combination),
        };
        let most_loads = self.probe_count(space);
        let found = redundancies(solver, analysis, space, combination_of, most_loads, random);
        self.probings += 1;
        let weight = match space.len() <= most_loads {
            true => 1.0,
            false => (1.0 / self.probings as f64).max(LEAST_PROBE_WEIGHT),
        };
        for (mean, found) in self.redundancies.iter_mut().zip(found) {
            mean.axial += weight * (found.axial - mean.axial);
            mean.flexural += weight * (found.flexural - mean.flexural);
        }
    }

    /// The sum of the governing checks that are no rows, each times its multiplier, by load case.
    /// With it come prices that cancel what each check already knows of its own section.
    fn priced_checks(
        &self,
        analysis: &Analysis,
        checks: &[Vec<Check>],
        redundancies: &[Redundancy],
    ) -> (Vec<ByProperty>, Vec<Response>) {
        let model = analysis.model();
        let mut by_case = vec![Vec::new(); model.load_cases.len()];
        let mut prices = vec![[0.0; PROPERTIES]; self.multipliers.len()];
        for (variable, &multiplier) in self.multipliers.iter().enumerate() {
            let is_priced = |check: &&Check| multiplier > 0.0 && check.rows.is_empty();
            let Some(Check { reading, elastic_forces, .. }) =
                checks[variable].first().filter(is_priced)
            else {
                continue;
            };
            let gradient = reading.gradient(analysis, &reading.forces).scaled(multiplier);
            for &(case, factor) in &model.combinations[reading.check.combination].factors {
                by_case[case].push((reading.check.member, gradient.scaled(factor)));
            }
            let attracted = redundancies[variable].attracted(elastic_forces, &[1.0; PROPERTIES]);
            prices[variable] = products(&attracted, &gradient).map(|known| -known);
        }
        let cases = by_case.into_iter().enumerate().filter(|(_, forces)| !forces.is_empty());
        let responses = cases.map(|(case, forces)| Response {
            loading: Loading::Case(case),
            displacements: Vec::new(),
            forces,
        });
        (prices, responses.collect())
    }
}
