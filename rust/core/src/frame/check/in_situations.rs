//! Checks every member in every situation, with the situations across SIMD lanes.

use pulp::{Scalar, Simd, WithSimd};

use super::bowed::Bowed;
use super::measures::allowed_stress;
use super::spans::Tracer;
use super::steel_envelope::worst;
use super::{MemberCheck, Ratio};
use crate::frame::situations::{Bender, Register, Setting, Situations};
use crate::frame::steel::{self, Resistance};
use crate::lanes::Lanes;
use crate::platform::interrupt::Pace;

/// The members whose capacities and bounds are held at a time.
const BATCH: usize = 2048;

/// Fills in the checks of the members from `first` on.
pub struct SituationTask<'a> {
    pub setting: &'a Setting<'a>,
    pub situations: &'a Situations,
    pub first: usize,
    pub checks: &'a mut [MemberCheck],
    pub scope: MemberScope,
}

/// Which members a [`SituationTask`] checks.
#[derive(Clone, Copy, PartialEq)]
pub enum MemberScope {
    All,
    /// Only those that share a span with others. The rest keep the checks that they have.
    InSpans,
}

/// Keeps the first lane with the largest value, if that beats what is known.
#[inline(always)]
fn keep_worst<S: Simd>(worst: &mut Option<Ratio>, register: Register<S>, values: Lanes<S>) {
    if worst.is_some_and(|worst| !(values - worst.value).holds_anywhere()) {
        return;
    }
    for (lane, situation) in register.situations().iter().enumerate() {
        if worst.is_none_or(|worst| values.lane(lane) > worst.value) {
            *worst = Some(Ratio { value: values.lane(lane), combination: situation.combination });
        }
    }
}

impl WithSimd for SituationTask<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (setting, blocks) = (self.setting, &self.situations.blocks);
        let (solved, model) = (&setting.solved, &*setting.solved.structure.model);
        let (is_steel, is_for_all) =
            (model.limits.steel().is_some(), self.scope == MemberScope::All);
        let mut registers = Vec::new();
        for block in blocks.iter().filter(|block| block.kind.for_strength && is_steel) {
            registers.extend(block.registers::<S>().map(|index| block.register(simd, index)));
        }
        let mut members = Vec::new();
        for (member, check) in (self.first..).zip(self.checks) {
            if is_for_all
                || solved.buckling_among(member).or(solved.deflecting_among(member)).is_some()
            {
                check.deflection = None;
                members.push((member, check));
            }
        }
        let (mut bender, mut tracer) = (Bender::default(), Tracer::new(simd));
        let mut exact = (Bender::default(), Tracer::new(Scalar));
        let (mut resistances, mut bounds) = (Vec::new(), Vec::new());
        let mut pace = Pace::default();
        for batch in members.chunks_mut(BATCH) {
            resistances.clear();
            for &(member, _) in batch.iter().filter(|_| !registers.is_empty()) {
                resistances.push(solved.resistance(member, solved.design[member]));
            }
            // By member, then by register: the largest bound on its ratios under a steel code.
            bounds.clear();
            bounds.resize(batch.len() * registers.len(), 0.0);
            let mut done = 0;
            for block in blocks {
                let for_strength = block.kind.for_strength
                    && (is_steel || is_for_all && model.limits.stress.is_some());
                let for_deflection = block.kind.for_deflection && model.limits.limits_deflection();
                for index in block.registers::<S>().filter(|_| for_strength || for_deflection) {
                    let register = block.register(simd, index);
                    for (offset, (member, check)) in batch.iter_mut().enumerate() {
                        pace.spend(solved.structure.loadings[*member].operations);
                        let bowed = Bowed::new(&mut bender, setting, register, *member);
                        let floor = check.deflection.map_or(0.0, |ratio| ratio.value);
                        if for_deflection && let Some(ratios) = bowed.deflection(floor) {
                            keep_worst(&mut check.deflection, register, ratios);
                        }
                        if !for_strength {
                            continue;
                        }
                        if let Some(resistance) = resistances.get(offset) {
                            bounds[offset * registers.len() + done] =
                                bowed.bound(resistance, &mut tracer).largest();
                        } else if let Some(allowed) = allowed_stress(model, &model.members[*member])
                        {
                            let floor = check.stress.map_or(0.0, |ratio| ratio.value);
                            keep_worst(&mut check.stress, register, bowed.stress(allowed, floor));
                        }
                    }
                    done += usize::from(for_strength);
                }
            }
            let by_member = resistances.iter().zip(bounds.chunks(registers.len().max(1)));
            for ((resistance, bounds), (member, check)) in by_member.zip(batch) {
                let (ratio, clause) = worst(
                    (bounds, 0.0),
                    #[inline(always)]
                    |index, floor| {
                        pace.spend(solved.structure.loadings[*member].operations * S::F64_LANES);
                        let register = registers[index];
                        let bowed = Bowed::new(&mut bender, setting, register, *member);
                        let bounds = [bowed.bound(resistance, &mut tracer).values];
                        let bounds =
                            &pulp::bytemuck::cast_slice(&bounds)[..register.situations().len()];
                        worst((bounds, floor), |lane, floor| {
                            let lane = register
                                .block
                                .register(Scalar, register.index * S::F64_LANES + lane);
                            check_exactly(&mut exact, (setting, lane), (*member, resistance), floor)
                        })
                    },
                );
                (check.stress, check.clause) = (Some(ratio), Some(clause));
            }
        }
    }
}

fn check_exactly(
    (bender, tracer): &mut (Bender<Scalar>, Tracer<Scalar>),
    (setting, lane): (&Setting, Register<Scalar>),
    (member, resistance): (usize, &Resistance),
    floor: f64,
) -> (Ratio, &'static str) {
    let bowed = Bowed::new(bender, setting, lane, member);
    let (value, clause) = steel::check(resistance, || bowed.forces(tracer), floor);
    (Ratio { value, combination: lane.situations()[0].combination }, clause)
}
