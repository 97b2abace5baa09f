//! Turns an approximation into a subproblem over the candidates, and its solution into a design.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use fastrand::Rng;

use super::approximation::{Approximation, Modeller};
use super::candidates::{Candidate, Predictor};
use super::sensitivity::PROPERTIES;
use super::space::{Space, mark};
use super::subproblem::{Choice, ROW_PRECISION, Subproblem};
use super::work;
use crate::frame::check::FEASIBLE_RATIO;
use crate::frame::solver::Solver;
use crate::platform::interrupt::Pace;

/// The tabu search takes this many steps for each option, within this much work.
const TABU_STEPS_PER_OPTION: usize = 5;
const TABU_WORK: f64 = 7e5;
/// The most rows that are carried over because they bind.
const MOST_BINDING: usize = 32;
/// A check's multiplier moves this share of the way to each new estimate, which is at most this
/// many times its variable's share of the mass.
const MULTIPLIER_STEP: f64 = 0.5;
const LARGEST_MULTIPLIER: f64 = 3.0;
/// Roughly the work of predicting one variable's candidates.
const OPERATIONS_PER_VARIABLE: usize = 200_000;

/// How far the approximation is believed.
#[derive(Debug, Clone, Copy)]
pub struct Stance {
    /// What a move must gain, as a share of the mass it moves. From 1 on only repairs are made.
    pub caution: f64,
    /// Whether many variables are likely to change together.
    pub is_bold: bool,
    /// The share counted on of the force that a member sheds when it shrinks.
    pub trust: f64,
}

pub struct Reach<'a> {
    /// By variable: the levels it may take.
    pub windows: &'a [RangeInclusive<usize>],
    pub stance: Stance,
    /// Designs not to propose, by fingerprint.
    pub excluded: &'a HashSet<u64>,
}

/// One variable made lighter.
pub struct Move {
    pub variable: usize,
    pub level: usize,
    /// By row.
    pub effects: Vec<f32>,
    cost: f64,
}

impl Move {
    /// Whether the rows could take it, were its effects overstated by a fifth. A broken row must
    /// not get worse.
    pub fn may_fit(&self, ratios: &[f64]) -> bool {
        let mut rows = ratios.iter().zip(&self.effects);
        rows.all(|(ratio, &effect)| {
            ratio + 0.8 * f64::from(effect) <= ratio.max(1.0) + ROW_PRECISION
        })
    }
}

impl Modeller {
    /// The best design within reach. Remembers what held it back, for the next approximation.
    pub fn propose(
        &mut self,
        solver: &Solver,
        space: &Space,
        around: &Approximation,
        reach: &Reach,
        random: &mut Rng,
    ) -> Option<Vec<usize>> {
        let excesses = around.rows.iter().map(|row| row.ratio - FEASIBLE_RATIO);
        let excesses = excesses.map(|excess| (excess + ROW_PRECISION.copysign(excess)) as f32);
        let mut problem = Subproblem::new(excesses.collect());
        let mut predictor = Predictor::new(space, around, reach.stance);
        let (mut offers, mut pace) = (Vec::with_capacity(space.len()), Pace::default());
        for (variable, window) in reach.windows.iter().enumerate() {
            pace.spend(OPERATIONS_PER_VARIABLE);
            let mut candidates = predictor.within(variable, window, random);
            let least = candidates.iter().map(|each| each.ratio).fold(f64::INFINITY, f64::min);
            let is_barred = |each: &Candidate| each.ratio > least.max(FEASIBLE_RATIO);
            candidates.sort_by_key(is_barred);
            let held_mass = space.mass(variable, around.at.levels[variable]);
            problem.add_variable();
            for candidate in candidates.iter().take_while(|each| !is_barred(each)) {
                let moved = (space.mass(variable, candidate.level) - held_mass).abs() / around.mass;
                let cost = candidate.cost + reach.stance.caution * moved;
                let choice = Choice { cost, mark: mark(variable, candidate.level) };
                problem.add_option(choice, predictor.effects(candidate));
            }
            offers.push(candidates);
        }
        let (options, appraisal) = (problem.option_count(), work::appraisal(around.rows.len()));
        let affordable = (TABU_WORK / (options as f64 * appraisal)) as usize;
        let steps = affordable.min(TABU_STEPS_PER_OPTION * options);
        let solution = problem.solve(reach.excluded, steps, random);
        self.work += predictor.checks_made as f64 * work::check(solver)
            + (solution.appraisals + 12 * options) as f64 * appraisal;

        let mut binding: Vec<_> = around.rows.iter().zip(&solution.multipliers).collect();
        binding.retain(|(_, multiplier)| **multiplier > 0.0);
        binding.sort_by(|a, b| b.1.total_cmp(a.1));
        self.binding = binding.into_iter().take(MOST_BINDING).map(|(row, _)| row.key).collect();

        let mut levels = solution.picks?;
        for (variable, (pick, candidates)) in levels.iter_mut().zip(&offers).enumerate() {
            let chosen = &candidates[*pick];
            let most = LARGEST_MULTIPLIER * space.mass(variable, chosen.level) / around.mass;
            let found = multiplier(around, variable, chosen, candidates, &solution.multipliers);
            let own = &mut self.multipliers[variable];
            *own += MULTIPLIER_STEP * (found.clamp(0.0, most) - *own);
            *pick = chosen.level;
        }
        Some(levels)
    }

    /// The single moves that save mass and may well pass, the most worthwhile first.
    pub fn lighter_moves(
        &mut self,
        solver: &Solver,
        space: &Space,
        around: &Approximation,
    ) -> Vec<Move> {
        const LEVELS_DOWN: usize = 12;
        const HOPEFUL_RATIO: f64 = 1.01;
        let stance = Stance { caution: 0.0, is_bold: false, trust: 1.0 };
        let mut predictor = Predictor::new(space, around, stance);
        let ratios: Vec<_> = around.rows.iter().map(|row| row.ratio).collect();
        let (mut moves, mut pace) = (Vec::new(), Pace::default());
        for (variable, &held) in around.at.levels.iter().enumerate() {
            pace.spend(OPERATIONS_PER_VARIABLE);
            for candidate in predictor.at_levels(variable, held.saturating_sub(LEVELS_DOWN)..held) {
                let level = candidate.level;
                let cost = space.mass(variable, level) - space.mass(variable, held);
                if cost < 0.0 && candidate.ratio <= HOPEFUL_RATIO {
                    let effects = predictor.effects(&candidate).to_vec();
                    moves.extend(
                        Some(Move { variable, level, effects, cost })
                            .filter(|each| each.may_fit(&ratios)),
                    );
                }
            }
        }
        self.work += predictor.checks_made as f64 * work::check(solver);
        moves.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        moves
    }
}

/// What the checks that are no rows cost a variable, per unit of their ratio: the saving from its
/// next lighter candidate, if they are what bars that.
fn multiplier(
    around: &Approximation,
    variable: usize,
    chosen: &Candidate,
    candidates: &[Candidate],
    row_multipliers: &[f32],
) -> f64 {
    let lighter = candidates.iter().filter(|each| each.level < chosen.level);
    let next = lighter.max_by_key(|each| each.level);
    let Some(barred) = next.filter(|each| each.ratio > chosen.ratio.max(FEASIBLE_RATIO)) else {
        return 0.0;
    };
    let mut saving = chosen.cost - barred.cost;
    for property in 0..PROPERTIES {
        let slopes = around.slopes(variable, property).iter().zip(row_multipliers);
        let slope: f32 = slopes.map(|(slope, multiplier)| slope * multiplier).sum();
        saving += f64::from(slope) * (chosen.changes[property] - barred.changes[property]);
    }
    saving / (barred.ratio - chosen.ratio)
}
