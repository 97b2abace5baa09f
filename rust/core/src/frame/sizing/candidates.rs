//! Predicts, from an approximation, what each candidate of a variable would cost and what it would
//! do to the limits.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::approximation::{Approximation, VariableCheck};
use super::sensitivity::{ByProperty, PROPERTIES, Redundancy, WEIGHT};
use super::space::DesignSpace;
use super::step_policy::StepPolicy;
use crate::frame::check::FEASIBLE_RATIO;
use crate::frame::check::single::Limit;
use crate::frame::solved::SolvedDesign;

/// At most this many candidates are predicted in one step, which bounds the memory. A window that
/// holds more than its share of them is sampled.
const MOST_IN_ALL: usize = 300_000;
/// A window's share of `MOST_IN_ALL` is kept within these bounds.
const MOST_IN_A_WINDOW: RangeInclusive<usize> = 8..=64;
/// At most this many levels beyond a window are looked at. A longer list is searched in strides.
const MOST_BEYOND: usize = 512;
/// A deflection that is sure to stay below this ratio is not worked out.
const REMOTE_RATIO: f64 = 0.8;
/// A larger gain in resistance would swamp a row's other terms in single precision.
const MOST_GAIN: f64 = 20.0;

/// The prediction for one variable at one level, while all other variables stay as they are.
pub struct Candidate {
    pub level: usize,
    /// The change of each property, in the reciprocal measures.
    pub changes: ByProperty,
    /// Its own cost plus its price, as a share of the cost of all the variables.
    pub priced_cost: f64,
    /// The largest ratio of the variable's local checks.
    pub local_ratio: f64,
    /// The largest ratio of all the variable's checks, including those that are rows.
    worst_ratio: f64,
    /// Where its effects start in those of the [`Predictor`].
    first_effect: usize,
}

/// Makes the predictions of one approximation, one variable after another.
pub struct Predictor<'a> {
    solved: SolvedDesign<'a>,
    space: &'a DesignSpace,
    approximation: &'a Approximation,
    policy: StepPolicy,
    /// The effects on the rows of each candidate of the last variable.
    effects: Vec<f32>,
    /// The number of member checks worked out, which counts towards the effort.
    pub checks_made: usize,
}

impl<'a> Predictor<'a> {
    pub fn new(
        space: &'a DesignSpace,
        approximation: &'a Approximation,
        policy: StepPolicy,
    ) -> Self {
        let solved = approximation.centre.analysis.solved();
        Self { solved, space, approximation, policy, effects: Vec::new(), checks_made: 0 }
    }

    /// The predicted change in each row's ratio, for a candidate of the last variable asked for.
    pub fn effects(&self, candidate: &Candidate) -> &[f32] {
        &self.effects[candidate.first_effect..][..self.approximation.rows.len()]
    }

    /// Predicts the candidates at these levels.
    pub fn at_levels(
        &mut self,
        variable: usize,
        levels: impl IntoIterator<Item = usize>,
    ) -> Vec<Candidate> {
        self.effects.clear();
        levels.into_iter().map(|level| self.predict(variable, level)).collect()
    }

    /// Predicts the candidates in a window, nearest first, and perhaps some beyond it.
    ///
    /// A list that ascends by area need not ascend by strength or stiffness. So a window may hold
    /// no *safe upgrade*: a larger candidate that passes and is softer in no property. The search
    /// could then be trapped, so the nearest one beyond the window is added.
    pub fn in_window(
        &mut self,
        variable: usize,
        window: &RangeInclusive<usize>,
        random: &mut Rng,
    ) -> Vec<Candidate> {
        let current = self.approximation.centre.levels[variable];
        let levels = self.sample_window(window, current, random);
        let mut candidates = self.at_levels(variable, levels);
        let is_held = window.start() == window.end();
        if !is_held && !candidates.iter().any(|each| each.is_safe_upgrade(current)) {
            self.extend_to_safe_upgrade(variable, window.end() + 1, &mut candidates);
        }
        candidates
    }

    /// Lists a window's levels, nearest first. If there are too many, draws a sample that favours
    /// the near ones.
    fn sample_window(
        &self,
        window: &RangeInclusive<usize>,
        current: usize,
        random: &mut Rng,
    ) -> Vec<usize> {
        let mut levels: Vec<_> = window.clone().collect();
        let most = (MOST_IN_ALL / self.space.variable_count())
            .clamp(*MOST_IN_A_WINDOW.start(), *MOST_IN_A_WINDOW.end());
        if levels.len() > most {
            let mut remoteness =
                |level: &usize| level.abs_diff(current) as f64 * random.f64().powi(2);
            // Numbers that are not negative sort as their bits do.
            levels.sort_by_cached_key(|level| remoteness(level).to_bits());
            levels.truncate(most);
        }
        levels.sort_by_key(|level| level.abs_diff(current));
        levels
    }

    /// Goes up from `first_level` to the first safe upgrade. Adds that, and on the way each
    /// candidate whose worst ratio is the lowest so far.
    fn extend_to_safe_upgrade(
        &mut self,
        variable: usize,
        first_level: usize,
        candidates: &mut Vec<Candidate>,
    ) {
        let current = self.approximation.centre.levels[variable];
        let mut lowest =
            candidates.iter().map(|each| each.worst_ratio).fold(f64::INFINITY, f64::min);
        let beyond = first_level..self.space.candidates(variable).len();
        let stride = beyond.len().div_ceil(MOST_BEYOND).max(1);
        for level in beyond.step_by(stride) {
            let [from, to] = [current, level].map(|level| self.space.section(variable, level));
            if lowest <= FEASIBLE_RATIO && is_softer(&Redundancy::default().changes(from, to)) {
                continue;
            }
            let candidate = self.predict(variable, level);
            let is_last = candidate.is_safe_upgrade(current);
            if is_last || candidate.worst_ratio < lowest {
                lowest = candidate.worst_ratio;
                candidates.push(candidate);
            }
            if is_last {
                break;
            }
        }
    }

    fn predict(&mut self, variable: usize, level: usize) -> Candidate {
        let approximation = self.approximation;
        let current = approximation.centre.levels[variable];
        let [from, to] = [current, level].map(|level| self.space.section(variable, level));
        // These are the changes if the variable moves alone, and if its neighbours move with it.
        let alone = approximation.redundancies[variable].changes(from, to);
        let together = Redundancy::default().changes(from, to);

        let first_effect = self.effects.len();
        self.effects.resize(first_effect + approximation.rows.len(), 0.0);
        let mut priced_cost = self.space.cost(variable, level) / approximation.sized_cost;
        for property in (0..PROPERTIES).filter(|&property| alone[property] != 0.0) {
            // A change acts by less when its neighbours change with it. A step with many changes
            // therefore counts on the lesser benefit and the greater harm.
            let harm = alone[property];
            let benefit = if self.policy.expects_many_changes { together[property] } else { harm };
            let price = approximation.prices[variable][property];
            priced_cost += (price * harm).max(price * benefit);
            // Changes of stiffness also interact, by about their squares.
            let margin =
                if property == WEIGHT { 0.0 } else { self.policy.move_penalty.0 * harm * harm };
            let [harm, benefit] = [harm + margin, benefit - margin].map(|change| change as f32);
            let effects = self.effects[first_effect..].iter_mut();
            for (effect, &slope) in effects.zip(approximation.slopes(variable, property)) {
                *effect += slope * if slope > 0.0 { harm } else { benefit };
            }
        }
        let mut candidate = Candidate {
            level,
            changes: together,
            priced_cost,
            local_ratio: 0.0,
            worst_ratio: 0.0,
            first_effect,
        };
        self.add_own_checks(variable, &alone, &mut candidate);
        candidate
    }

    /// Works out the variable's own checks with the candidate's section. A local check raises the
    /// candidate's `local_ratio`, and one that is a row adds to the effect on that row.
    fn add_own_checks(&mut self, variable: usize, changes: &ByProperty, candidate: &mut Candidate) {
        let approximation = self.approximation;
        let current = approximation.centre.levels[variable];
        let [from, to] =
            [current, candidate.level].map(|level| self.space.section(variable, level));
        // A deflection grows with the member's flexibility and its own weight, and the square of
        // the larger growth bounds both together.
        let softening = (0..2).map(|axis| from.inertia[axis] / to.inertia[axis]);
        let most_growth = softening.fold(to.area / from.area, f64::max).max(1.0).powi(2);
        let trusted = changes.map(|change| change.max(change * self.policy.trusted_relief));
        for VariableCheck { active, rows, elastic_forces } in &approximation.checks[variable] {
            let is_local = rows.is_empty();
            let is_deflection = active.check.limit == Limit::Deflection;
            if is_deflection && is_local && active.ratio * most_growth < REMOTE_RATIO {
                continue;
            }
            let mut ratio = active.ratio;
            if candidate.level != current {
                // A row gets the change of its forces from its slopes instead.
                let mut forces = active.forces;
                if is_local {
                    let redundancy = &approximation.redundancies[variable];
                    forces.add(&redundancy.attracted(elastic_forces, &trusted));
                }
                let section = self.space.candidates(variable)[candidate.level];
                ratio = active.with_section(&self.solved, section)(&forces);
                self.checks_made += 1;
            }
            // A row also gets the movement of the nodes from its slopes.
            let with_nodes = ratio + active.nodal_change(from, to);
            candidate.worst_ratio = candidate.worst_ratio.max(with_nodes);
            if is_local || !ratio.is_normal() {
                candidate.local_ratio = candidate.local_ratio.max(with_nodes);
                continue;
            }
            // A ratio is about force over resistance, and a row is linear in both.
            let lost_resistance = match active.nodal_sag() {
                Some(_) => ratio - active.ratio,
                None => (1.0 - active.ratio / ratio).max(-MOST_GAIN),
            } as f32;
            let effects = &mut self.effects[candidate.first_effect..][rows.clone()];
            effects.iter_mut().for_each(|effect| *effect += lost_resistance);
        }
    }
}

impl Candidate {
    fn is_safe_upgrade(&self, current_level: usize) -> bool {
        self.level > current_level
            && self.worst_ratio <= FEASIBLE_RATIO
            && !is_softer(&self.changes)
    }
}

fn is_softer(changes: &ByProperty) -> bool {
    changes.iter().any(|&change| change < 0.0)
}
