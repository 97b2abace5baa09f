//! Turns an approximation into a subproblem over the candidates, and its solution into a design.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use fastrand::Rng;

use super::approximation::{Approximation, Approximator};
use super::candidates::{Candidate, Predictor};
use super::effort;
use super::sensitivity::PROPERTIES;
use super::space::{DesignSpace, level_hash};
use super::step_policy::StepPolicy;
use super::subproblem::{Choice, ROW_PRECISION, Subproblem};
use crate::frame::check::FEASIBLE_RATIO;
use crate::frame::solver::Solver;
use crate::platform::interrupt::Pace;

/// The tabu search takes this many steps for each option, unless `TABU_WORK` runs out first.
const TABU_STEPS_PER_OPTION: usize = 5;
const TABU_WORK: f64 = 7e5;
/// Predicting an option's effects takes as much work as this many evaluations of it.
const EVALUATIONS_PER_PREDICTION: usize = 12;
/// At most this many binding rows are carried over to the next approximation.
const MOST_BINDING: usize = 32;
/// A local check's multiplier moves this share of the way to each new estimate.
const MULTIPLIER_STEP: f64 = 0.5;
/// An estimate of a multiplier is at most this many times its variable's share of the cost.
const LARGEST_MULTIPLIER: f64 = 3.0;
/// Predicting one variable's candidates takes roughly this many operations.
const OPERATIONS_PER_VARIABLE: usize = 200_000;

/// What the sizing loop allows in one step.
pub struct StepRequest<'a> {
    /// For each variable, the levels that it may take.
    pub windows: &'a [RangeInclusive<usize>],
    pub policy: StepPolicy,
    /// The fingerprints of the points that must not be proposed.
    pub excluded: &'a HashSet<u64>,
}

/// A change of one variable to a cheaper candidate.
pub struct Move {
    pub variable: usize,
    pub level: usize,
    /// The predicted change in each row's ratio.
    pub effects: Vec<f32>,
    cost_change: f64,
}

impl Move {
    /// Whether rows with these ratios might take the move. A broken row must not get worse.
    pub fn may_fit(&self, ratios: &[f64]) -> bool {
        /// The effects may be overstated, so only this share of them counts against a move.
        const COUNTED_SHARE: f64 = 0.8;
        let mut rows = ratios.iter().zip(&self.effects);
        rows.all(|(ratio, &effect)| {
            ratio + COUNTED_SHARE * f64::from(effect) <= ratio.max(1.0) + ROW_PRECISION
        })
    }
}

impl Approximator {
    /// Finds the allowed point that is best by the approximation, or `None` if every point that it
    /// met is excluded. Remembers which limits held that point back, for the next approximation.
    pub fn propose(
        &mut self,
        solver: &Solver,
        space: &DesignSpace,
        approximation: &Approximation,
        request: &StepRequest,
        random: &mut Rng,
    ) -> Option<Vec<usize>> {
        let mut predictor = Predictor::new(space, approximation, request.policy);
        let (problem, candidates) =
            build_subproblem(space, approximation, request, &mut predictor, random);

        let options = problem.option_count();
        let evaluation_work = effort::evaluation(approximation.rows.len());
        let affordable_steps = (TABU_WORK / (options as f64 * evaluation_work)) as usize;
        let tabu_steps = affordable_steps.min(TABU_STEPS_PER_OPTION * options);
        let solution = problem.solve(request.excluded, tabu_steps, random);
        let evaluations = solution.evaluations + EVALUATIONS_PER_PREDICTION * options;
        self.work_spent += predictor.checks_made as f64 * effort::check(solver)
            + evaluations as f64 * evaluation_work;

        self.remember_binding_rows(approximation, &solution.multipliers);
        let mut levels = Vec::with_capacity(candidates.len());
        for (variable, (pick, candidates)) in
            solution.picks?.into_iter().zip(&candidates).enumerate()
        {
            let chosen = &candidates[pick];
            let estimate = local_multiplier(
                approximation,
                variable,
                chosen,
                candidates,
                &solution.multipliers,
            );
            let most =
                LARGEST_MULTIPLIER * space.cost(variable, chosen.level) / approximation.sized_cost;
            let multiplier = &mut self.local_multipliers[variable];
            *multiplier += MULTIPLIER_STEP * (estimate.clamp(0.0, most) - *multiplier);
            levels.push(chosen.level);
        }
        Some(levels)
    }

    fn remember_binding_rows(&mut self, approximation: &Approximation, multipliers: &[f32]) {
        let mut binding: Vec<_> = approximation.rows.iter().zip(multipliers).collect();
        binding.retain(|(_, multiplier)| **multiplier > 0.0);
        binding.sort_by(|a, b| b.1.total_cmp(a.1));
        self.binding = binding.into_iter().take(MOST_BINDING).map(|(row, _)| row.key).collect();
    }

    /// Lists the single moves that save cost and may well pass, with the largest saving first.
    pub fn cheaper_moves(
        &mut self,
        solver: &Solver,
        space: &DesignSpace,
        approximation: &Approximation,
    ) -> Vec<Move> {
        const MOST_LEVELS_DOWN: usize = 12;
        /// A local check that is predicted to fail by no more than this may still pass.
        const HOPEFUL_RATIO: f64 = 1.01;
        let mut predictor = Predictor::new(space, approximation, StepPolicy::SINGLE_MOVE);
        let ratios = approximation.ratios();
        let (mut moves, mut pace) = (Vec::new(), Pace::default());
        for (variable, &current) in approximation.centre.levels.iter().enumerate() {
            pace.spend(OPERATIONS_PER_VARIABLE);
            let lower_levels = current.saturating_sub(MOST_LEVELS_DOWN)..current;
            for candidate in predictor.at_levels(variable, lower_levels) {
                let level = candidate.level;
                let cost_change = space.cost(variable, level) - space.cost(variable, current);
                if cost_change < 0.0 && candidate.local_ratio <= HOPEFUL_RATIO {
                    let effects = predictor.effects(&candidate).to_vec();
                    let cheaper = Move { variable, level, effects, cost_change };
                    if cheaper.may_fit(&ratios) {
                        moves.push(cheaper);
                    }
                }
            }
        }
        self.work_spent += predictor.checks_made as f64 * effort::check(solver);
        moves.sort_by(|a, b| a.cost_change.total_cmp(&b.cost_change));
        moves
    }
}

/// Builds the subproblem, whose options are the candidates that pass their local checks. If none of
/// a variable's does, the one that fails least is its option.
///
/// Also returns each variable's candidates: first its options, in order, and then those barred.
fn build_subproblem(
    space: &DesignSpace,
    approximation: &Approximation,
    request: &StepRequest,
    predictor: &mut Predictor,
    random: &mut Rng,
) -> (Subproblem, Vec<Vec<Candidate>>) {
    // Each excess is moved away from zero, so that single precision cannot change its sign.
    let excesses = approximation.rows.iter().map(|row| row.ratio - FEASIBLE_RATIO);
    let excesses = excesses.map(|excess| (excess + ROW_PRECISION.copysign(excess)) as f32);
    let mut problem = Subproblem::new(excesses.collect());
    let (mut by_variable, mut pace) = (Vec::with_capacity(request.windows.len()), Pace::default());
    for (variable, window) in request.windows.iter().enumerate() {
        pace.spend(OPERATIONS_PER_VARIABLE);
        let mut candidates = predictor.in_window(variable, window, random);
        let least = candidates.iter().map(|each| each.local_ratio).fold(f64::INFINITY, f64::min);
        let is_barred = |each: &Candidate| each.local_ratio > least.max(FEASIBLE_RATIO);
        candidates.sort_by_key(is_barred);
        let current_cost = space.cost(variable, approximation.centre.levels[variable]);
        problem.add_variable();
        for candidate in candidates.iter().take_while(|each| !is_barred(each)) {
            let cost_change = space.cost(variable, candidate.level) - current_cost;
            let moved_share = cost_change.abs() / approximation.sized_cost;
            let cost = candidate.priced_cost + request.policy.move_penalty.0 * moved_share;
            let choice = Choice { cost, hash: level_hash(variable, candidate.level) };
            problem.add_option(choice, predictor.effects(candidate));
        }
        by_variable.push(candidates);
    }
    (problem, by_variable)
}

/// Estimates the Lagrange multiplier of a variable's local checks: what they cost for each unit of
/// their ratio. If they bar the next smaller candidate, that is what it would save over how much
/// higher its ratio is. Otherwise they cost nothing.
fn local_multiplier(
    approximation: &Approximation,
    variable: usize,
    chosen: &Candidate,
    candidates: &[Candidate],
    row_multipliers: &[f32],
) -> f64 {
    let smaller = candidates.iter().filter(|each| each.level < chosen.level);
    let next = smaller.max_by_key(|each| each.level);
    let Some(barred) =
        next.filter(|each| each.local_ratio > chosen.local_ratio.max(FEASIBLE_RATIO))
    else {
        return 0.0;
    };
    let mut saving = chosen.priced_cost - barred.priced_cost;
    for property in 0..PROPERTIES {
        let slopes = approximation.slopes(variable, property).iter().zip(row_multipliers);
        let slope: f32 = slopes.map(|(slope, multiplier)| slope * multiplier).sum();
        saving += f64::from(slope) * (chosen.changes[property] - barred.changes[property]);
    }
    saving / (barred.local_ratio - chosen.local_ratio)
}
