//! Solves the subproblem: pick one option for each variable, at least cost, so that no row's sum is
//! positive. This is a multiple-choice knapsack problem, and nothing here knows about structures.
//!
//! An augmented Lagrangian is minimised one variable at a time, which finds the multipliers and a
//! good point. A tabu search on the same function then looks for a better point. A row's
//! *stiffness* is the weight of its quadratic penalty.

use std::collections::HashSet;
use std::ops::Range;

use fastrand::Rng;
use pulp::{Arch, Simd, WithSimd};

use crate::platform::interrupt::Pace;

/// Rows are padded to a multiple of the widest SIMD register.
const ROW_BLOCK: usize = 16;
/// Rows are summed in single precision, so they are known no better than this.
pub const ROW_PRECISION: f64 = 2e-6;

/// The multipliers are averaged over these sweeps through the variables.
const AVERAGED_SWEEPS: Range<usize> = 5..10;
const MOST_SWEEPS: usize = 40;
/// Each sweep after the averaged ones multiplies the stiffnesses by this.
const STIFFENING: f32 = 1.4;
/// The tabu search begins at this multiple of the natural stiffness.
const TABU_STIFFNESS: f32 = 3.0;
/// Each tabu step stiffens the broken rows and softens the others by these factors, so that the
/// search keeps crossing the boundary of the feasible points.
const TABU_STIFFENING: f32 = 1.2;
const TABU_SOFTENING: f32 = 0.95;
/// No row gets stiffer than this many times its stiffness at the start of the tabu search.
const TABU_MOST_STIFFENING: f32 = 1e6;
/// A tabu step moves the multipliers by this share of a full update.
const TABU_MULTIPLIER_STEP: f32 = 0.1;
/// An option that has been left is barred for a random number of steps, up to this many.
const LONGEST_TENURE: usize = 12;
/// The costs of all variables sum to about 1, so a smaller saving is round-off.
const LEAST_SAVING: f64 = 1e-14;

/// One option of one variable.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub cost: f64,
    /// A point's fingerprint is the exclusive-or of the hashes of its options.
    pub hash: u64,
}

/// The variables, their options and what each option adds to each row.
pub struct Subproblem {
    /// Each row's sum before any option is added. The rows of padding have negative sums.
    sums: Vec<f32>,
    /// Each variable's part of `choices`. The search starts from its first option.
    ranges: Vec<Range<usize>>,
    choices: Vec<Choice>,
    /// What the options add to the sums, stored by option and then by row.
    effects: Vec<f32>,
}

/// The best point that was found.
pub struct Solution {
    /// Each variable's option, counted from its first. It is `None` if every point met was
    /// excluded.
    pub picks: Option<Vec<usize>>,
    /// For each row, the cost that one more unit of room would save.
    pub multipliers: Vec<f32>,
    /// The number of options evaluated, which counts towards the effort.
    pub evaluations: usize,
}

impl Subproblem {
    /// Begins a problem whose rows have these sums before any option is added.
    pub fn new(mut sums: Vec<f32>) -> Self {
        sums.resize(sums.len().next_multiple_of(ROW_BLOCK).max(ROW_BLOCK), -1.0);
        Self { sums, ranges: Vec::new(), choices: Vec::new(), effects: Vec::new() }
    }

    pub fn add_variable(&mut self) {
        self.ranges.push(self.choices.len()..self.choices.len());
    }

    /// Adds an option to the last variable.
    pub fn add_option(&mut self, choice: Choice, effects: &[f32]) {
        self.choices.push(choice);
        self.effects.extend(effects);
        self.effects.resize(self.choices.len() * self.sums.len(), 0.0);
        self.ranges.last_mut().expect("a variable comes first").end += 1;
    }

    pub fn option_count(&self) -> usize {
        self.choices.len()
    }

    /// Looks for the cheapest point that meets the rows, or else for the one that breaks them
    /// least. It never returns a point whose fingerprint is `excluded`.
    pub fn solve(&self, excluded: &HashSet<u64>, tabu_steps: usize, random: &mut Rng) -> Solution {
        Arch::new().dispatch(Task { problem: self, excluded, tabu_steps, random })
    }

    #[inline(always)]
    fn effects_of(&self, option: usize) -> &[f32] {
        &self.effects[option * self.sums.len()..][..self.sums.len()]
    }

    /// Finds a stiffness for each row that suits its scale. At that stiffness, breaking the row by
    /// as much as the options can change it costs about as much as those options do.
    #[inline(always)]
    fn natural_stiffnesses(&self) -> Vec<f32> {
        const LEAST: f32 = 1e-9;
        let [mut costs, mut squares, mut reaches] = [(); 3].map(|()| vec![0.0; self.sums.len()]);
        for range in &self.ranges {
            let (first, share) = (range.start, 1.0 / (range.len() - 1) as f32);
            for option in range.clone().skip(1) {
                let cost = (self.choices[option].cost - self.choices[first].cost).abs() as f32;
                let changes = self.effects_of(option).iter().zip(self.effects_of(first));
                let sums = costs.iter_mut().zip(&mut squares).zip(&mut reaches);
                for (((costs, squares), reach), (to, from)) in sums.zip(changes) {
                    let change = (to - from).abs();
                    *costs += share * change * cost;
                    *squares += share * change * change;
                    *reach += share * change;
                }
            }
        }
        let stiffness = |row: usize| match reaches[row] > ROW_PRECISION as f32 {
            true => (costs[row] / squares[row] / reaches[row]).max(LEAST),
            false => LEAST,
        };
        (0..self.sums.len()).map(stiffness).collect()
    }
}

/// The solution of a subproblem, as a task that is compiled for each SIMD width.
struct Task<'a> {
    problem: &'a Subproblem,
    excluded: &'a HashSet<u64>,
    tabu_steps: usize,
    random: &'a mut Rng,
}

impl WithSimd for Task<'_> {
    type Output = Solution;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Solution {
        let mut search = PointSearch::new(simd, self.problem, self.excluded);
        let natural = self.problem.natural_stiffnesses();
        let mut order: Vec<_> = (0..self.problem.ranges.len())
            .filter(|&variable| self.problem.ranges[variable].len() > 1)
            .collect();
        self.random.shuffle(&mut order);

        search.stiffnesses.clone_from(&natural);
        let multipliers = search.coordinate_descent(&order);

        search.multipliers.clone_from(&multipliers);
        search.stiffnesses = natural.iter().map(|each| each * TABU_STIFFNESS).collect();
        search.tabu_search(&order, self.tabu_steps, self.random);

        let picks = search.best_options.iter().zip(&self.problem.ranges);
        let picks = picks.map(|(option, range)| option - range.start).collect();
        let picks = search.best_excess.is_finite().then_some(picks);
        Solution { picks, multipliers, evaluations: search.evaluations }
    }
}

/// The current point of the search, and the best point that it has evaluated on its way.
struct PointSearch<'a, S: Simd> {
    simd: S,
    problem: &'a Subproblem,
    excluded: &'a HashSet<u64>,
    /// Each variable's current option.
    options: Vec<usize>,
    cost: f64,
    fingerprint: u64,
    /// This and the next three lists have one entry for each row.
    sums: Vec<f32>,
    multipliers: Vec<f32>,
    stiffnesses: Vec<f32>,
    /// A row's penalty begins this far inside its limit. It is the multiplier over the stiffness.
    shifts: Vec<f32>,
    /// The sum of the rows' excesses at the best point.
    best_excess: f32,
    best_cost: f64,
    best_options: Vec<usize>,
    evaluations: usize,
}

impl<'a, S: Simd> PointSearch<'a, S> {
    #[inline(always)]
    fn new(simd: S, problem: &'a Subproblem, excluded: &'a HashSet<u64>) -> Self {
        let options: Vec<_> = problem.ranges.iter().map(|range| range.start).collect();
        let zeros = vec![0.0; problem.sums.len()];
        let mut search = Self {
            simd,
            problem,
            excluded,
            cost: 0.0,
            fingerprint: 0,
            sums: problem.sums.clone(),
            multipliers: zeros.clone(),
            stiffnesses: zeros.clone(),
            shifts: zeros,
            best_excess: f32::INFINITY,
            best_cost: f64::INFINITY,
            best_options: Vec::new(),
            evaluations: 0,
            options: options.clone(),
        };
        for option in options {
            search.cost += problem.choices[option].cost;
            search.fingerprint ^= problem.choices[option].hash;
            search.sums.iter_mut().zip(problem.effects_of(option)).for_each(|(sum, by)| *sum += by);
        }
        search.evaluate(0, search.options[0], f64::INFINITY);
        search
    }

    /// Evaluates the augmented Lagrangian with one variable changed to this option, and keeps that
    /// point if it is the best so far.
    ///
    /// If the cost alone reaches `ceiling`, it may be returned without the penalties.
    #[inline(always)]
    fn evaluate(&mut self, variable: usize, option: usize, ceiling: f64) -> f64 {
        let (simd, problem, current) = (self.simd, self.problem, self.options[variable]);
        let (new, old) = (problem.choices[option], problem.choices[current]);
        let cost = self.cost + new.cost - old.cost;
        let is_cheapest = cost < self.best_cost - LEAST_SAVING;
        let may_be_best = is_cheapest || self.best_excess > 0.0;
        if cost >= ceiling && !may_be_best {
            return cost;
        }
        self.evaluations += 1;
        let zero = simd.splat_f32s(0.0);
        let (mut penalty, mut excess) = (zero, zero);
        let lanes = |values| S::as_simd_f32s(values).0.iter();
        let changes = lanes(problem.effects_of(option)).zip(lanes(problem.effects_of(current)));
        let rows = lanes(&self.sums).zip(lanes(&self.shifts)).zip(lanes(&self.stiffnesses));
        for (((&sum, &shift), &stiffness), (&to, &from)) in rows.zip(changes) {
            let sum = simd.add_f32s(sum, simd.sub_f32s(to, from));
            excess = simd.add_f32s(excess, simd.max_f32s(sum, zero));
            let depth = simd.max_f32s(simd.add_f32s(sum, shift), zero);
            penalty = simd.mul_add_e_f32s(simd.mul_f32s(depth, depth), stiffness, penalty);
        }
        if may_be_best {
            let excess = simd.reduce_sum_f32s(excess);
            if (excess < self.best_excess || excess == self.best_excess && is_cheapest)
                && !self.excluded.contains(&(self.fingerprint ^ new.hash ^ old.hash))
            {
                (self.best_excess, self.best_cost) = (excess, cost);
                self.best_options.clone_from(&self.options);
                self.best_options[variable] = option;
            }
        }
        cost + 0.5 * f64::from(simd.reduce_sum_f32s(penalty))
    }

    #[inline(always)]
    fn move_to(&mut self, variable: usize, option: usize) {
        let (problem, current) = (self.problem, self.options[variable]);
        let changes = problem.effects_of(option).iter().zip(problem.effects_of(current));
        self.sums.iter_mut().zip(changes).for_each(|(sum, (to, from))| *sum += to - from);
        self.cost += problem.choices[option].cost - problem.choices[current].cost;
        self.fingerprint ^= problem.choices[option].hash ^ problem.choices[current].hash;
        self.options[variable] = option;
    }

    #[inline(always)]
    fn update_shifts(&mut self) {
        let terms = self.multipliers.iter().zip(&self.stiffnesses);
        for (shift, (multiplier, stiffness)) in self.shifts.iter_mut().zip(terms) {
            *shift = multiplier / stiffness;
        }
    }

    #[inline(always)]
    fn update_multipliers(&mut self, step: f32) {
        let terms = self.stiffnesses.iter().zip(&self.sums);
        for (multiplier, (stiffness, sum)) in self.multipliers.iter_mut().zip(terms) {
            *multiplier = (*multiplier + step * stiffness * sum).max(0.0);
        }
    }

    /// Sweeps through the variables until the rows hold, and returns the rows' multipliers. The
    /// early sweeps find these under soft penalties, and the later ones stiffen the penalties.
    #[inline(always)]
    fn coordinate_descent(&mut self, order: &[usize]) -> Vec<f32> {
        let mut means = vec![0.0; self.multipliers.len()];
        let mut pace = Pace::default();
        for sweep in 0..MOST_SWEEPS {
            pace.spend(self.problem.effects.len());
            let has_moved = self.sweep(order);
            self.update_multipliers(1.0);
            if AVERAGED_SWEEPS.contains(&sweep) {
                for (mean, each) in means.iter_mut().zip(&self.multipliers) {
                    *mean += each / AVERAGED_SWEEPS.len() as f32;
                }
            } else if sweep >= AVERAGED_SWEEPS.end {
                if !has_moved && self.sums.iter().all(|&sum| sum <= 0.0) {
                    break;
                }
                self.stiffnesses.iter_mut().for_each(|each| *each *= STIFFENING);
            }
        }
        means
    }

    /// Moves each variable in turn to its best option, and tells whether any moved.
    #[inline(always)]
    fn sweep(&mut self, order: &[usize]) -> bool {
        self.update_shifts();
        let mut has_moved = false;
        let mut value = self.evaluate(0, self.options[0], f64::INFINITY);
        for &variable in order {
            let (current, mut best) = (self.options[variable], None);
            for option in self.problem.ranges[variable].clone().filter(|&each| each != current) {
                let other = self.evaluate(variable, option, value);
                if other < value {
                    (value, best) = (other, Some(option));
                }
            }
            if let Some(option) = best {
                self.move_to(variable, option);
                has_moved = true;
            }
        }
        has_moved
    }

    /// In each step, takes the best move that undoes no recent one, even if it leads uphill.
    #[inline(always)]
    fn tabu_search(&mut self, variables: &[usize], steps: usize, random: &mut Rng) {
        let mut barred_until = vec![0; self.problem.choices.len()];
        let softest = self.stiffnesses.clone();
        for step in 1..=steps {
            self.update_shifts();
            let (mut lowest, mut best) = (f64::INFINITY, None);
            for &variable in variables {
                let current = self.options[variable];
                for option in self.problem.ranges[variable].clone().filter(|&each| each != current)
                {
                    let is_barred = barred_until[option] >= step;
                    // A barred option is still evaluated if it could be the best point so far.
                    let ceiling = if is_barred { f64::MIN } else { lowest };
                    let value = self.evaluate(variable, option, ceiling);
                    if value < lowest && !is_barred {
                        (lowest, best) = (value, Some((variable, option)));
                    }
                }
            }
            if let Some((variable, option)) = best {
                barred_until[self.options[variable]] = step + random.usize(1..=LONGEST_TENURE);
                self.move_to(variable, option);
            }
            self.update_multipliers(TABU_MULTIPLIER_STEP);
            let terms = self.sums.iter().zip(&softest);
            for (stiffness, (&sum, &softest)) in self.stiffnesses.iter_mut().zip(terms) {
                let factor = if sum > 0.0 { TABU_STIFFENING } else { TABU_SOFTENING };
                *stiffness = (*stiffness * factor).max(softest).min(TABU_MOST_STIFFENING * softest);
            }
        }
    }
}
