//! What an approximation predicts for one variable at each of its candidates.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::approximation::{Approximation, Check};
use super::proposal::Stance;
use super::sensitivity::{ByProperty, PROPERTIES, Redundancy};
use super::space::Space;
use crate::frame::check::FEASIBLE_RATIO;
use crate::frame::check::single::Limit;
use crate::frame::model::section::Section;
use crate::frame::solved::SolvedDesign;

/// A window is sampled if it holds more than its share of these, which bound the memory.
const MOST_IN_ALL: usize = 300_000;
const MOST_IN_A_WINDOW: RangeInclusive<usize> = 8..=64;
/// Past a window, a longer list is searched in strides.
const MOST_BEYOND: usize = 512;
/// A deflection that is sure to stay below this ratio is not worked out.
const REMOTE_RATIO: f64 = 0.8;
/// A larger gain in resistance would swamp a row's other terms in single precision.
const MOST_GAIN: f64 = 20.0;

pub struct Candidate {
    pub level: usize,
    /// Of each property, in the reciprocal measures.
    pub changes: ByProperty,
    /// Mass and price, as a share of the whole mass.
    pub cost: f64,
    /// The largest of its own checks that are no rows.
    pub ratio: f64,
    /// The largest of all its own checks.
    own_ratio: f64,
    first_effect: usize,
}

pub struct Predictor<'a> {
    solved: SolvedDesign<'a>,
    space: &'a Space,
    around: &'a Approximation,
    stance: Stance,
    /// On the rows, for the candidates of the last variable.
    effects: Vec<f32>,
    pub checks_made: usize,
}

impl<'a> Predictor<'a> {
    pub fn new(space: &'a Space, around: &'a Approximation, stance: Stance) -> Self {
        Self {
            solved: around.at.analysis.solved(),
            space,
            around,
            stance,
            effects: Vec::new(),
            checks_made: 0,
        }
    }

    /// By row. It holds until the next variable's candidates are asked for.
    pub fn effects(&self, candidate: &Candidate) -> &[f32] {
        &self.effects[candidate.first_effect..][..self.around.rows.len()]
    }

    pub fn at_levels(
        &mut self,
        variable: usize,
        levels: impl IntoIterator<Item = usize>,
    ) -> Vec<Candidate> {
        self.effects.clear();
        levels.into_iter().map(|level| self.candidate(variable, level)).collect()
    }

    /// The candidates in a window, nearest first. A list in the order of area is in no order of
    /// strength or stiffness, so they go on past the window to one that passes and is nowhere softer.
    pub fn within(
        &mut self,
        variable: usize,
        window: &RangeInclusive<usize>,
        random: &mut Rng,
    ) -> Vec<Candidate> {
        let held = self.around.at.levels[variable];
        let mut levels: Vec<_> = window.clone().collect();
        let most = (MOST_IN_ALL / self.space.len())
            .clamp(*MOST_IN_A_WINDOW.start(), *MOST_IN_A_WINDOW.end());
        if levels.len() > most {
            let mut remoteness = |level: &usize| level.abs_diff(held) as f64 * random.f64().powi(2);
            levels.sort_by_cached_key(|level| remoteness(level).to_bits());
            levels.truncate(most);
        }
        levels.sort_by_key(|level| level.abs_diff(held));
        let mut candidates = self.at_levels(variable, levels);

        let is_softer = |changes: &ByProperty| changes.iter().any(|&change| change < 0.0);
        let is_way_out = |each: &Candidate| {
            each.level > held && each.own_ratio <= FEASIBLE_RATIO && !is_softer(&each.changes)
        };
        if window.start() == window.end() || candidates.iter().any(is_way_out) {
            return candidates;
        }
        let mut lowest = candidates.iter().map(|each| each.own_ratio).fold(f64::INFINITY, f64::min);
        let beyond = window.end() + 1..self.space.candidates(variable).len();
        let stride = beyond.len().div_ceil(MOST_BEYOND).max(1);
        for level in beyond.step_by(stride) {
            let [from, to] = [held, level].map(|level| self.section(variable, level));
            if lowest <= FEASIBLE_RATIO && is_softer(&Redundancy::default().changes(from, to)) {
                continue;
            }
            let candidate = self.candidate(variable, level);
            let is_last = is_way_out(&candidate);
            if is_last || candidate.own_ratio < lowest {
                lowest = candidate.own_ratio;
                candidates.push(candidate);
            }
            if is_last {
                break;
            }
        }
        candidates
    }

    fn section(&self, variable: usize, level: usize) -> &'a Section {
        &self.space.model.sections[self.space.candidates(variable)[level]]
    }

    fn candidate(&mut self, variable: usize, level: usize) -> Candidate {
        let (around, Stance { caution, is_bold, .. }) = (self.around, self.stance);
        let [from, to] = [around.at.levels[variable], level].map(|at| self.section(variable, at));
        let alone = around.redundancies[variable].changes(from, to);
        let together = Redundancy::default().changes(from, to);

        let first_effect = self.effects.len();
        self.effects.resize(first_effect + around.rows.len(), 0.0);
        let mut cost = self.space.mass(variable, level) / around.mass;
        for property in (0..PROPERTIES).filter(|&property| alone[property] != 0.0) {
            // A change acts by less when its neighbours change with it, so a bold step counts on
            // the lesser benefit and the greater harm.
            let (harm, benefit) =
                (alone[property], if is_bold { together } else { alone }[property]);
            let price = around.prices[variable][property];
            cost += (price * harm).max(price * benefit);
            // Changes of stiffness also interact, by about their squares.
            let doubt = if property + 1 < PROPERTIES { caution * harm * harm } else { 0.0 };
            let [harm, benefit] = [harm + doubt, benefit - doubt].map(|change| change as f32);
            let effects = self.effects[first_effect..].iter_mut();
            for (effect, &slope) in effects.zip(around.slopes(variable, property)) {
                *effect += slope * if slope > 0.0 { harm } else { benefit };
            }
        }
        let mut candidate =
            Candidate { level, changes: together, cost, ratio: 0.0, own_ratio: 0.0, first_effect };
        self.add_own_checks(variable, &alone, &mut candidate);
        candidate
    }

    fn add_own_checks(&mut self, variable: usize, changes: &ByProperty, candidate: &mut Candidate) {
        let (around, held) = (self.around, self.around.at.levels[variable]);
        let [from, to] = [held, candidate.level].map(|level| self.section(variable, level));
        let softening = (0..2).map(|axis| from.inertia[axis] / to.inertia[axis]);
        let most_deflection = softening.fold(to.area / from.area, f64::max).max(1.0).powi(2);
        let trusted = changes.map(|change| change.max(change * self.stance.trust));
        for Check { reading, rows, elastic_forces } in &around.checks[variable] {
            let is_deflection = reading.check.limit == Limit::Deflection;
            if is_deflection && rows.is_empty() && reading.ratio * most_deflection < REMOTE_RATIO {
                continue;
            }
            let mut ratio = reading.ratio;
            if candidate.level != held {
                let mut forces = reading.forces;
                if rows.is_empty() {
                    forces.add(&around.redundancies[variable].attracted(elastic_forces, &trusted));
                }
                let section = self.space.candidates(variable)[candidate.level];
                ratio = reading.with_section(&self.solved, section)(&forces);
                self.checks_made += 1;
            }
            // A row follows the nodes through its slopes.
            let with_nodes = ratio + reading.nodal_change(from, to);
            candidate.own_ratio = candidate.own_ratio.max(with_nodes);
            if rows.is_empty() || !ratio.is_normal() {
                candidate.ratio = candidate.ratio.max(with_nodes);
                continue;
            }
            // A ratio is about force over resistance, and a row is linear in both.
            let lost_resistance = match reading.nodal_sag() {
                Some(_) => ratio - reading.ratio,
                None => (1.0 - reading.ratio / ratio).max(-MOST_GAIN),
            } as f32;
            let effects = &mut self.effects[candidate.first_effect..][rows.clone()];
            effects.iter_mut().for_each(|effect| *effect += lost_resistance);
        }
    }
}
