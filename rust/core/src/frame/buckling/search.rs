//! Finds the lowest factor over many combinations without solving for each.
//!
//! Lanczos steps give a factor that some combination does reach. A Cholesky factorisation just
//! below it, under the envelope of a set of combinations, then proves that none of them is lower.
//! A set that fails is split; a single combination that fails gives the next, lower factor.

use super::held::HeldMode;
use super::lanczos::{Effort, iterate};
use super::shapes::Shape;
use super::tangent::{Field, Tangent};
use crate::error::{Result, refuse};
use crate::frame::fem::axial_forces::AxialForces;
use crate::frame::fem::solution::Solution;
use crate::frame::model::vector::inner;

/// No combination is left that buckles more than this share below the factor found.
const TOLERANCE: f64 = 1e-5;
/// The search ends at the factor that gives this axial strain. Far beyond it, the elastic
/// stiffness would be lost in round-off.
const LARGEST_STRAIN: f64 = 1e6;
const EFFORT: Effort = Effort { most_steps: 12, tolerance: 5e-4 };

#[derive(Debug, Clone)]
pub struct Mode {
    pub factor: f64,
    pub combination: usize,
    pub form: Form,
}

#[derive(Debug, Clone)]
pub enum Form {
    /// The nodes' displacements, and the factor under which the members bow to suit them.
    Nodal(Field, f64),
    Held(HeldMode),
}

impl Mode {
    /// With every member's bowing.
    pub fn shape(&self, solution: &Solution) -> Shape {
        match &self.form {
            Form::Held(mode) => Shape::of_held(solution, mode),
            Form::Nodal(displacements, factor) => {
                let samples = solution.axial_forces().of_combination(self.combination);
                Shape::new(solution, solution.whole(), displacements.clone(), (&samples, *factor))
            }
        }
    }
}

/// For one shape: the work of a unit of tension at each sample, over the strain energy. By
/// Rayleigh's principle, forces are unstable from the factor that brings their sum to minus one.
pub type Witness = Vec<f64>;

pub struct Search<'a> {
    pub tangent: Tangent<'a>,
    pub combinations: &'a [usize],
}

impl<'a> Search<'a> {
    pub fn forces(&self) -> &'a AxialForces {
        self.tangent.solution.axial_forces()
    }

    /// Up to `most` combinations that do not stand at this factor, in order.
    pub fn buckled_at(&mut self, factor: f64, most: usize) -> Vec<usize> {
        let (mut sets, mut buckled) = (vec![self.combinations.to_vec()], Vec::new());
        while let Some(set) = sets.pop().filter(|set| !set.is_empty() && buckled.len() < most) {
            match self.tangent.factorise(&self.forces().envelope(&set), factor) {
                true => {}
                false if set.len() == 1 => buckled.push(set[0]),
                false => sets.extend(self.forces().split(&set)),
            }
        }
        buckled.sort_unstable();
        buckled
    }

    /// Combinations within the share `slack` below the mode found may be passed over.
    pub fn lowest(&mut self, slack: f64) -> Result<Option<Mode>> {
        let (solution, scope) = (self.tangent.solution, self.tangent.scope);
        let (forces, slack, envelope) = (self.forces(), slack.max(TOLERANCE), solution.envelope());
        if envelope.iter().all(|&force| force >= 0.0) {
            return Ok(None);
        }
        let ceiling = LARGEST_STRAIN / forces.largest_strain(envelope);
        let held =
            solution.lowest_held_mode(self.combinations, envelope, ceiling, |it| scope.bows(it));
        let mut best = held.map(|mode| Mode {
            factor: mode.factor,
            combination: mode.combination,
            form: Form::Held(mode),
        });
        // A pinned member's mode owes nothing to the joints, and it is often the lowest of all.
        let is_pinned =
            |mode: &HeldMode| solution.planes()[mode.member][mode.plane].releases.count() == 2;
        if held
            .filter(is_pinned)
            .is_some_and(|it| self.tangent.factorise(envelope, it.factor * (1.0 - slack)))
        {
            return Ok(best);
        }
        let mut guide = vec![[0.0; 6]; solution.model().nodes.len()];
        let (mut witnesses, mut settled) = (Vec::new(), None);
        if self.tangent.factorise(envelope, 0.0) {
            self.tangent.linearise(envelope, 0.0);
            let estimate = iterate(&mut self.tangent, &guide, &[], EFFORT);
            guide = estimate.mode;
            let witness = self.witness(&guide, (envelope, 0.0), estimate.margin);
            let (combination, factor) = first_to_buckle(forces, self.combinations, &witness);
            if factor < held.map_or(ceiling, |mode| mode.factor) {
                best = Some(self.descend(combination, factor, &guide, &mut witnesses)?);
                settled = best.as_ref().map(|best| best.combination);
            }
            witnesses.insert(0, witness);
        }
        let mut sets = vec![self.combinations.to_vec()];
        while let Some(mut set) = sets.pop() {
            set.retain(|&each| Some(each) != settled);
            if set.is_empty() {
                continue;
            }
            let bound = best.as_ref().map_or(ceiling, |best| best.factor * (1.0 - slack));
            let envelope = forces.envelope(&set);
            let must_fail = witnesses.iter().any(|each| bound * inner(each, &envelope) < -1.0);
            if !must_fail && self.tangent.factorise(&envelope, bound) {
                continue;
            }
            if let [combination] = set[..] {
                best = Some(self.descend(combination, bound, &guide, &mut witnesses)?);
                settled = best.as_ref().map(|best| best.combination);
                sets.push(set);
                continue;
            }
            if let Some(witness) = witnesses.last() {
                let works = forces.weighted_sums(witness);
                set.sort_by(|&a, &b| works[a].total_cmp(&works[b]));
            }
            // The more critical half goes first, as a lower factor makes the rest easier to pass.
            sets.extend(forces.split(&set).into_iter().rev());
        }
        Ok(best)
    }

    /// Of a shape in a `state` of forces times a factor. Its Rayleigh quotient under them is `factor`.
    pub fn witness(&self, displacements: &Field, state: (&[f64], f64), factor: f64) -> Witness {
        let Tangent { solution, scope, .. } = self.tangent;
        let shape = Shape::new(solution, scope, displacements.clone(), state);
        let weights = shape.shortenings(solution, scope);
        let energy = -factor * inner(&weights, state.0);
        weights.into_iter().map(|weight| if energy > 0.0 { weight / energy } else { 0.0 }).collect()
    }

    /// The lowest mode of a combination that buckles at or below `upper`, or that of another
    /// combination which turns out on the way to be lower.
    fn descend(
        &mut self,
        mut combination: usize,
        mut upper: f64,
        guide: &[[f64; 6]],
        witnesses: &mut Vec<Witness>,
    ) -> Result<Mode> {
        let mut samples = self.forces().of_combination(combination);
        let mut shape = guide.to_vec();
        let (mut lower, mut retreat) = (0.0_f64, 0.8);
        let mut trial = upper * retreat;
        loop {
            let mut likely = 0.0;
            if self.tangent.factorise(&samples, trial) {
                self.tangent.linearise(&samples, trial);
                let estimate = iterate(&mut self.tangent, &shape, &[], EFFORT);
                (lower, shape) = (trial, estimate.mode);
                let reached = lower + estimate.margin;
                if reached <= upper {
                    (upper, likely) = (reached, lower + estimate.likely_margin);
                }
                let witness = self.witness(&shape, (&samples, trial), reached);
                let (rival, factor) = first_to_buckle(self.forces(), self.combinations, &witness);
                if factor < upper * (1.0 - TOLERANCE) {
                    samples = self.forces().of_combination(rival);
                    (combination, upper) = (rival, factor);
                    (lower, likely) = (0.0, likely.max(lower) * factor / reached);
                } else if lower >= upper * (1.0 - 2.0 * TOLERANCE) {
                    witnesses.push(witness);
                    return Ok(Mode {
                        factor: upper,
                        combination,
                        form: Form::Nodal(shape, trial),
                    });
                }
            } else if trial > 0.0 {
                (upper, retreat) = (trial, f64::max(retreat * retreat, 1e-3));
            } else {
                refuse!(
                    "the buckling factor is lost in round-off; look for a property in the wrong units"
                );
            }
            let safe = if lower > 0.0 { lower.sqrt() * upper.sqrt() } else { upper * retreat };
            trial = safe.max(likely).min(upper * (1.0 - TOLERANCE)).max(lower);
        }
    }
}

/// The combination that a witness shows to be unstable soonest, and the factor; it may be infinite.
pub fn first_to_buckle(
    forces: &AxialForces,
    combinations: &[usize],
    witness: &[f64],
) -> (usize, f64) {
    let works = forces.weighted_sums(witness);
    let first = combinations.iter().copied().min_by(|&a, &b| works[a].total_cmp(&works[b]));
    let first = first.expect("there is a combination");
    (first, if works[first] < 0.0 { -1.0 / works[first] } else { f64::INFINITY })
}
