//! The limits on buckling, as the approximation sees them.
//!
//! Each of the lowest modes is a row, so that a repeated eigenvalue is met in all its modes. Members
//! that would buckle by themselves are too many for that, and each gets a check of its own.

use std::rc::Rc;

use super::sensitivity::{ByProperty, Loading, Response};
use super::watch::Reading;
use crate::frame::analysis::Analysis;
use crate::frame::buckling::{Form, Joints, ModeSlopes};
use crate::frame::check::Surroundings;
use crate::frame::check::single::{Limit, SingleCheck};
use crate::frame::fem::basic_forces::Basic;
use crate::frame::model::Order;
use crate::frame::steel::FIRST_ORDER_FACTOR;

/// The combinations that have lately buckled first are remembered, and each gives this many modes.
const REMEMBERED: usize = 3;
const MODES_EACH: usize = 6;
/// A mode is a row up to this many times the factor that is needed.
const REACH: f64 = 2.0;
/// A design that barely stands would fail its second-order checks, so an unstable one aims higher.
const FROM_UNSTABLE: f64 = 1.25;

/// One mode, as the factor needed over its own.
pub struct ModeRow {
    pub ratio: f64,
    /// How the ratio follows the axial forces.
    pub response: Response,
    /// By member: how it follows the stiffness.
    pub slopes: Vec<ByProperty>,
}

impl ModeRow {
    fn new(mode: ModeSlopes, ratio: f64) -> Self {
        let pulls = mode.per_tension.iter().enumerate().filter(|(_, slope)| **slope != 0.0);
        let forces = pulls
            .map(|(member, slope)| (member, Basic { axial: -ratio * slope, ..Basic::default() }));
        let loading = Loading::Combination(mode.combination);
        let slopes =
            mode.energies.iter().map(|&[a, b, c, d]| [a, b, c, d, 0.0].map(|share| -ratio * share));
        Self {
            ratio,
            response: Response { loading, displacements: Vec::new(), forces: forces.collect() },
            slopes: slopes.collect(),
        }
    }
}

#[derive(Default)]
pub struct StabilityWatch {
    /// The latest comes first.
    critical: Vec<usize>,
}

impl StabilityWatch {
    /// The buckling factor to size for, if buckling needs watching.
    fn aim(&self, analysis: &Analysis, is_coupled: bool) -> Option<f64> {
        let limit = analysis.model().limits.buckling_factor;
        let checks = analysis.stability().iter().filter(|check| check.limit != "sway");
        match checks.clone().any(|check| check.ratio > check.needed) {
            true if limit.is_none() || analysis.order == Order::Second => {
                Some(limit.unwrap_or(0.0).max(FROM_UNSTABLE))
            }
            _ => checks
                .map(|check| check.needed)
                .next()
                .or((is_coupled && !self.critical.is_empty()).then_some(1.0)),
        }
    }

    pub fn rows(
        &mut self,
        analysis: &Analysis,
        joints: &mut Joints,
        is_coupled: bool,
    ) -> Vec<ModeRow> {
        let mut rows = Vec::new();
        if let Some(aim) = self.aim(analysis, is_coupled)
            && let Ok(Some(lowest)) = analysis.lowest_mode(joints)
        {
            let lowest = &lowest.mode;
            self.critical.retain(|&each| each != lowest.combination);
            self.critical.insert(0, lowest.combination);
            self.critical.truncate(REMEMBERED);
            let ceiling = REACH * aim.min(2.0 * lowest.factor);
            let mut modes = Vec::new();
            if lowest.factor < ceiling {
                modes = analysis.solution.nearby_modes(
                    joints,
                    &self.critical,
                    MODES_EACH,
                    [lowest.factor, ceiling],
                );
                // The first of them is the lowest mode again, found less closely.
                let is_repeated = matches!(lowest.form, Form::Nodal(..))
                    && modes.first().is_some_and(|mode| mode.combination == lowest.combination);
                match is_repeated {
                    true => modes[0].factor = lowest.factor,
                    false => modes.push(lowest.clone()),
                }
            }
            rows.extend(modes.iter().map(|mode| {
                ModeRow::new(
                    analysis.solution.mode_slopes(mode, analysis.solution.whole()),
                    aim / mode.factor,
                )
            }));
        }
        if analysis.order == Order::First && analysis.model().limits.steel().is_some() {
            let scope = analysis.solution.sway_scope();
            let modes = analysis.solution.sway_modes(
                joints,
                scope,
                MODES_EACH,
                [REACH * FIRST_ORDER_FACTOR, REACH],
            );
            let modes: Vec<_> =
                modes.iter().map(|(mode, _)| analysis.solution.mode_slopes(mode, scope)).collect();
            // The lowest is scaled to the verdict's own estimate.
            let lowest = modes.iter().map(|mode| mode.factor).fold(f64::INFINITY, f64::min);
            let judged = analysis.stability().iter().find(|check| check.limit == "sway");
            let needed = judged.map_or(analysis.sway_factor_needed(), |check| check.ratio * lowest);
            rows.extend(modes.into_iter().map(|mode| {
                let ratio = needed / mode.factor;
                ModeRow::new(mode, ratio)
            }));
        }
        rows
    }

    /// By member: its check against buckling by itself, unless a steel code's covers that.
    pub fn readings(
        &self,
        analysis: &Analysis,
        joints: &mut Joints,
        is_coupled: bool,
    ) -> Vec<Option<Reading>> {
        let (model, forces) = (analysis.model(), analysis.solution.axial_forces());
        let must_stand = analysis.order == Order::Second && model.limits.steel().is_none();
        let aim = model.limits.buckling_factor.unwrap_or(0.0).max(f64::from(must_stand));
        let pinned_load = |member: usize| {
            let planes =
                analysis.solution.planes()[member].iter().filter(|plane| plane.rigidity > 0.0);
            planes
                .map(|plane| plane.euler_load(plane.length) / plane.bowing)
                .fold(f64::INFINITY, f64::min)
        };
        // With too few rows for all modes, the joints are taken to stiffen every member as much as
        // they do the most slender one.
        let members = 0..analysis.design().len();
        let lowest = (!is_coupled).then(|| analysis.lowest_mode(joints).ok().flatten()).flatten();
        let softness = lowest.map_or(0.0, |lowest| {
            let shares = members
                .clone()
                .map(|member| analysis.solution.compression(member) / pinned_load(member));
            (1.0 / (lowest.mode.factor * shares.fold(0.0, f64::max))).min(1.0)
        });
        let solved = analysis.solved();
        let readings = members.map(|member| {
            let compression =
                Some(analysis.solution.compression(member)).filter(|&force| force > 0.0)?;
            let mean = |&combination: &usize| -> f64 {
                let terms = model.combinations[combination].factors.iter();
                terms.map(|&(case, factor)| factor * forces.means(member)[case]).sum()
            };
            let combinations =
                analysis.structure().strength_combinations.iter().map(|it| (mean(it), *it));
            let (_, combination) = combinations.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let check = Rc::new(SingleCheck::new(
                analysis.structure(),
                member,
                Limit::Buckling,
                combination,
            ));
            let forces = Basic { axial: -compression, ..Basic::default() };
            let held = check.with_section(&solved, analysis.design()[member], &Surroundings::None)(
                &forces,
            );
            let ratio = aim * held.max(softness * compression / pinned_load(member));
            let loading = Loading::Combination(combination);
            (held > 0.0).then(|| Reading {
                check,
                loading,
                forces,
                ratio,
                calibration: ratio / held,
                surroundings: Surroundings::None,
            })
        });
        readings.collect()
    }

    pub fn has_readings(analysis: &Analysis) -> bool {
        let limits = &analysis.model().limits;
        let must_stand = analysis.order == Order::Second && limits.steel().is_none();
        must_stand || limits.buckling_factor.is_some()
    }
}
