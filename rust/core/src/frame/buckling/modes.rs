//! Several modes at once, for imperfections and for sizing. Each is found by Lanczos steps among the
//! shapes that share nothing with the earlier ones, so a repeated eigenvalue shows all its modes.

use super::lanczos::{Effort, Estimate, iterate};
use super::search::{Form, Mode, Search, Witness, first_to_buckle};
use super::tangent::{Joints, Tangent};
use crate::frame::fem::scope::Scope;
use crate::frame::fem::solution::Solution;
use crate::frame::model::vector::inner;

const ROUGHLY: Effort = Effort { most_steps: 12, tolerance: 0.05 };
const CLOSELY: Effort = Effort { most_steps: 30, tolerance: 0.01 };
/// Modes near the lowest show quickly when the forces are this share of its own.
const SHIFT: f64 = 0.9;

/// A mode, and what its factor depends on.
pub struct ModeSlopes {
    pub factor: f64,
    pub combination: usize,
    /// By member: its shares of the strain energy in stretching, in twisting and in each plane.
    pub energies: Vec<[f64; 4]>,
    /// By member: by what share the factor rises with a unit of tension in it.
    pub per_tension: Vec<f64>,
}

impl Solution {
    /// The lowest modes of a sway scope, each for the combination that it suits best. None is above
    /// `ceiling`, or above `reach` times the lowest.
    pub(in crate::frame) fn sway_modes(
        &self,
        joints: &mut Joints,
        scope: &Scope,
        most: usize,
        [mut ceiling, reach]: [f64; 2],
    ) -> Vec<(Mode, Witness)> {
        let (combinations, envelope) = (&self.structure.strength_combinations, self.envelope());
        let mut search = Search { tangent: Tangent::new(self, scope, joints), combinations };
        let (mut found, mut modes) = (Vec::<Estimate>::new(), Vec::new());
        if combinations.is_empty()
            || search.tangent.factorise(envelope, ceiling)
            || !search.tangent.factorise(envelope, 0.0)
        {
            return modes;
        }
        let still = vec![[0.0; 6]; self.model().nodes.len()];
        while found.len() < most {
            // The envelope shows where the next mode lies, and one combination gives its shape.
            search.tangent.linearise(envelope, 0.0);
            let rough = iterate(&mut search.tangent, &still, &found, ROUGHLY);
            if rough.likely_margin > ceiling || rough.margin.is_infinite() {
                break;
            }
            let witness = search.witness(&rough.mode, (envelope, 0.0), rough.margin);
            let (combination, _) = first_to_buckle(search.forces(), combinations, &witness);
            let samples = search.forces().of_combination(combination);
            search.tangent.linearise(&samples, 0.0);
            let close = iterate(&mut search.tangent, &rough.mode, &found, CLOSELY);
            let witness = search.witness(&close.mode, (&samples, 0.0), close.margin);
            let (combination, factor) = first_to_buckle(search.forces(), combinations, &witness);
            if factor >= ceiling {
                found.push(rough);
                continue;
            }
            ceiling = ceiling.min(reach * factor);
            let form = Form::Nodal(close.mode.clone(), 0.0);
            modes.push((Mode { factor, combination, form }, witness));
            found.push(close);
        }
        modes
    }

    /// Up to `most` modes of each of some combinations, below `ceiling`. No combination buckles
    /// below `lowest`.
    pub(in crate::frame) fn nearby_modes(
        &self,
        joints: &mut Joints,
        under: &[usize],
        most: usize,
        [lowest, ceiling]: [f64; 2],
    ) -> Vec<Mode> {
        let mut tangent = Tangent::new(self, self.whole(), joints);
        let (still, shift) = (vec![[0.0; 6]; self.model().nodes.len()], SHIFT * lowest);
        let mut modes = Vec::new();
        for &combination in under {
            let (samples, mut found) =
                (self.axial_forces().of_combination(combination), Vec::new());
            if !tangent.factorise(&samples, shift) {
                continue;
            }
            tangent.linearise(&samples, shift);
            while found.len() < most {
                let estimate = iterate(&mut tangent, &still, &found, ROUGHLY);
                let (factor, form) =
                    (shift + estimate.margin, Form::Nodal(estimate.mode.clone(), shift));
                if factor >= ceiling {
                    break;
                }
                modes.push(Mode { factor, combination, form });
                found.push(estimate);
            }
        }
        modes
    }

    /// Of a mode of `scope`. Its factor becomes that with the members' bowing.
    pub(in crate::frame) fn mode_slopes(&self, mode: &Mode, scope: &Scope) -> ModeSlopes {
        let (shape, forces) = (mode.shape(self), self.axial_forces());
        let (samples, weights) =
            (forces.of_combination(mode.combination), shape.shortenings(self, self.whole()));
        let whole_work = -inner(&samples, &weights);
        let own_work = match std::ptr::eq(scope, self.whole()) {
            true => whole_work,
            false => -inner(&samples, &shape.chord_shortenings(self, scope)),
        };
        let (energy, work) = (mode.factor * own_work, whole_work.max(own_work));
        let members = 0..self.design.len();
        ModeSlopes {
            factor: energy / work,
            combination: mode.combination,
            energies: members
                .clone()
                .map(|it| shape.energies(self, it).map(|of| of / energy))
                .collect(),
            per_tension: members
                .map(|it| weights[forces.samples(it)].iter().sum::<f64>() / work)
                .collect(),
        }
    }
}
